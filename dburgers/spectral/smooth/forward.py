"""From smooth data to their first modes, each with an error (docs/strings.md, "The error").

Both sets of panels of the data are solved, and their distance is measured.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from dburgers.equation import plain
from dburgers.errors import InputError, PrecisionError
from dburgers.shapes.curve import Curve
from dburgers.smooth import Smooth
from dburgers.spectral.data import SpectralData
from dburgers.spectral.smooth.conserved import log_A, moment, scaled_invariants, unit_for
from dburgers.spectral.smooth.modes import Modes, Problem, lowest_modes, same_modes
from dburgers.spectral.smooth.spectrum import NO_DIGIT, Measured, SmoothSpectrum
from dburgers.spectral.smooth.string import PanelString
from dburgers.values.arrays import Array, Indices
from dburgers.values.text import counted

USUAL_MODES = 10
MOST_MODES = 500  # the cost grows like the square, and is some seconds there

# Of the total mass. A smaller part of the other sign is the noise of u_x on a narrow panel.
_NOISE_OF_A_SLOPE = 1e-5

# The stated error is this many times the distance between the two solves, and then what both may
# share, or may have met in by chance. These numbers come from the campaigns.
_MARGIN = 3
_ROUNDING_OF_M = 1e-14  # relative, with that of the sweeps
_ROUNDING_OF_X = 2e-15  # relative; it moves m sideways, and a jump is placed to that much
_ROUNDING_OF_U = 4e-15  # of the largest |u|; it changes each 1/λ by about as much
_PAIR_FACTOR = 2  # b_k holds 1/(λ_k − λ_i) of a close neighbour twice
_TILT = 1e-11  # relative; well above the rounding of the load, but seldom above its M

_SAME_SIZE = 9  # digits in which ±λ agree if m is odd; the positive one then counts as the lesser

_SENSITIVE_RESIDUES = (
    "A residue loses digits if its eigenvalue has a close neighbour, or if it nearly vanishes."
)


def obstacle(smooth: Smooth) -> InputError | None:
    """Why these data have no string with a discrete spectrum, or None if they have."""
    equation = smooth.equation
    if not (equation.in_family and equation.is_integrable):
        return InputError.at("equation", "the spectral problem needs b = 2 or b = 3")
    if equation.viscosity:
        return InputError.at("viscosity", "with it, the flow keeps no spectrum")
    if equation.kappa:
        return InputError.at(
            "kappa", "with it, the string has a load all along the line, and a continuous spectrum"
        )
    if smooth.background:
        return InputError.at(
            "background",
            "with it, the string has a load all along the line, and a continuous spectrum",
        )
    if smooth.boundary:
        return InputError.at(
            "boundary", "between zero ends u is half of a periodic string, which has bands"
        )
    if smooth.period:
        return InputError.at(
            "periodic", "a periodic string has bands in place of discrete eigenvalues"
        )
    if len(smooth.graphs.own.jumps.x):
        return InputError.at("formula", "u has a jump, and a shock or a fan keeps no spectrum")
    return None


def _sign_of_m(smooth: Smooth) -> int:
    """1 or −1, or 0 if it has both."""
    curve = smooth.graphs.own
    if smooth.has_momentum:
        return int(np.sign(smooth.M)) if curve.has_one_sign else 0

    # The mass left of x is ∫ μ dξ − v / q, which must only rise, or only fall.
    string = PanelString.of(curve, smooth.equation)
    q, mu, v, _ = string.fields
    before, after = string.outer_slopes or (0, 0)
    masses = np.concatenate([[-before], (curve.running_integral(mu) - v / q).ravel()])
    masses = np.append(masses, curve.integral(mu) - after)
    for sign in (1, -1):
        deepest_fall = (np.maximum.accumulate(sign * masses) - sign * masses).max()
        if deepest_fall <= _NOISE_OF_A_SLOPE * np.ptp(masses):
            return sign
    return 0


def problem_for(smooth: Smooth, curve: Curve) -> Problem:
    """The eigenvalue problem of these data, on any curve of their flow."""
    string = PanelString.of(curve, smooth.equation)
    return Problem(string, smooth.M, is_counted=string.b == 2 or _sign_of_m(smooth) != 0)


def smooth_spectrum(smooth: Smooth, count: int) -> SmoothSpectrum:
    """The `count` modes of least |λ|, or all that can be found. It warns of nothing."""
    reason = obstacle(smooth)
    if reason:
        raise reason
    problem = problem_for(smooth, smooth.graphs.own)
    _require_modes(smooth, problem)
    modes = lowest_modes(problem, count)
    if not len(modes.numbers):
        raise InputError(f"the string has no eigenvalue with 0 < |λ| < {modes.radius:.2g}")
    others = same_modes(problem_for(smooth, smooth.graphs.other), modes.eigenvalues)
    if others is None:
        raise PrecisionError("two sets of panels disagree on the eigenvalues; ask for fewer modes")

    eigenvalue_error, residue_error = _errors(smooth, problem, modes, others)
    kept = _least(modes, count)
    eigenvalues = _parted(modes.eigenvalues[kept])
    logs = np.where(residue_error < NO_DIGIT, modes.log_residues, 0.0)[kept]
    string = problem.string
    data = SpectralData(
        eigenvalues=tuple(map(Fraction, eigenvalues.tolist())),
        weights=(Fraction(1),) * len(kept),
        growth=tuple(map(Fraction, logs.tolist())),
        M=Fraction(smooth.M),
        M_plus=Fraction() if string.is_peaked else Fraction(moment(smooth.graphs.own)),
        equation=plain(smooth.equation),
    )
    measured = Measured(
        residue_signs=modes.residue_signs[kept],
        eigenvalue_error=eigenvalue_error[kept],
        residue_error=residue_error[kept],
        interactions=_interactions(problem, modes)[kept],
        M_plus_rate=_M_plus_rate(smooth, string),
        alpha=smooth.equation.alpha,
        sign=_sign_of_m(smooth),
        notes=_notes(smooth, count, modes.radius, eigenvalue_error[kept], residue_error[kept]),
    )
    return SmoothSpectrum(data, measured)


def _require_modes(smooth: Smooth, problem: Problem) -> None:
    string = problem.string
    is_constant = np.ptp(smooth.graphs.own.U) <= _ROUNDING_OF_M * smooth.size
    if is_constant and not (string.is_peaked and string.mu.any()):
        raise InputError("m is 0 everywhere, so the string has no eigenvalues")
    if string.b == 3 and problem.zero_modes == 2:
        advice = "" if smooth.has_momentum else "; for a u that ends with slopes, give its momentum"
        raise InputError(
            "u is constant far away, so M = 0 and m has both signs. The cubic string may then have "
            f"complex eigenvalues, and has a multiple one at 0{advice}"
        )


def _least(modes: Modes, count: int) -> Indices:
    """The increasing indices of so many modes of least |λ|."""
    sizes = np.array([float(f"{abs(z):.{_SAME_SIZE}e}") for z in modes.eigenvalues])
    order = np.lexsort((np.abs(modes.numbers), modes.eigenvalues < 0, sizes))
    return np.sort(order[:count])


def _parted(eigenvalues: Array) -> Array:
    """Those that coincide in float64 are moved apart by a unit in the last place."""
    parted = eigenvalues.copy()
    for k in range(1, len(parted)):
        parted[k] = max(parted[k], np.nextafter(parted[k - 1], np.inf))
    return parted


def _gaps(eigenvalues: Array, radius: float) -> Array:
    """The relative distance from each to its nearest neighbour, to 0, or to ±radius."""
    distances = np.diff(eigenvalues, prepend=-radius, append=radius)
    return np.minimum(np.minimum(distances[:-1], distances[1:]) / np.abs(eigenvalues), 1)


def _errors(smooth: Smooth, problem: Problem, modes: Modes, others: Modes) -> tuple[Array, Array]:
    """Bounds on the relative errors of the eigenvalues and of the residues."""
    z = modes.eigenvalues
    curve = smooth.graphs.own

    # The conditions come from A', which a pair that is not parted leaves all rounding.
    gaps = _gaps(z, modes.radius)
    conditions = np.where(gaps > np.sqrt(_ROUNDING_OF_M), modes.conditions, 1)
    shared = (_ROUNDING_OF_M + _ROUNDING_OF_X * _sensitivity_to_x(curve)) * conditions
    if not smooth.has_momentum:
        shared = shared + _ROUNDING_OF_U * smooth.size * np.abs(z)
    eigenvalue_error = _MARGIN * np.abs(others.eigenvalues / z - 1) + shared

    # Of two close eigenvalues, the error of either changes the residues of both.
    shifts = np.pad(eigenvalue_error * np.abs(z), 1)
    spacings = np.pad(np.diff(z), 1, constant_values=np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        by_itself = eigenvalue_error / gaps
        by_neighbours = np.max([shifts[:-2] / spacings[:-1], shifts[2:] / spacings[1:]], axis=0)
        by_rounding = _PAIR_FACTOR * (by_itself + np.maximum(by_itself, by_neighbours))
        residue_error = _MARGIN * np.abs(others.log_residues - modes.log_residues) + by_rounding
    if not problem.is_counted:
        residue_error += _MARGIN * eigenvalue_error * _sensitivity_to_a_tilt(problem, modes)
    if curve.decay:  # the residues of peakons hold a factor e^x
        residue_error += _ROUNDING_OF_X * curve.decay * np.abs(smooth.interval).max()
    is_known = (residue_error < NO_DIGIT) & (modes.residue_signs == others.residue_signs)
    return eigenvalue_error, np.where(is_known, residue_error, np.inf)


def _sensitivity_to_a_tilt(problem: Problem, modes: Modes) -> Array:
    """How many times as much each residue changes as the load, if that is tilted a little.

    On a cubic string B(λ) B(−λ) = 0 if both are eigenvalues, as for any odd m. The residue that
    vanishes is then all rounding, and only a change of the load shows which one that is.
    """
    string = problem.string
    shares = np.cumsum(np.abs(string.mu).sum(axis=1))
    fields = string.fields.copy()
    _, mu, _, _ = fields
    mu *= 1 + _TILT * (shares / shares[-1] - 1 / 2)[:, None]
    tilted = same_modes(replace(problem, string=replace(string, fields=fields)), modes.eigenvalues)
    if tilted is None:
        return np.full(len(modes.numbers), np.inf)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.expm1(np.abs(tilted.log_residues - modes.log_residues)) / _TILT


def _sensitivity_to_x(curve: Curve) -> float:
    """∫ |x| |df| / ∫ |f| dx for the given function f, which a relative change of x multiplies."""
    values = curve.U if curve.momentum is None else curve.momentum / curve.q
    changes = np.abs(np.diff(values.ravel(), prepend=0, append=0))
    places = np.append(curve.places, curve.edges[-1])
    return float(changes @ np.abs(places)) / curve.integral(np.abs(values) * curve.q)


def _interactions(problem: Problem, modes: Modes) -> Array:
    """Σ 2 log |1 − λ_k/λ_i| − (b − 2) log(1 + λ_k/λ_i) over all i ≠ k, for peakons that emerge.

    A(z) = Π (1 − z/λ_i), so the two products are |λ_k A'(λ_k)| and A(−λ_k) / 2.
    """
    string = problem.string
    if not (string.is_peaked and problem.is_counted):
        return np.full(len(modes.numbers), np.nan)
    # A' is 0 for a pair that is not parted, whose residues are unknown anyway.
    sums = 2 * np.nan_to_num(modes.log_slopes, neginf=0)
    if string.b == 3:
        sums -= log_A(string, -modes.eigenvalues.astype(complex)).real - np.log(2)
    return sums


def _M_plus_rate(smooth: Smooth, string: PanelString) -> float:
    """M_2 under Hunter–Saxton. The other equations keep M₊, or their spectral data lack it."""
    if string.is_peaked or string.b == 3:
        return 0.0
    unit = unit_for(string, 2)
    _, scaled_M_2 = scaled_invariants(string, 2, unit)
    return float(scaled_M_2 / unit / unit)


def _notes(
    smooth: Smooth, wanted: int, radius: float, eigenvalue_error: Array, residue_error: Array
) -> tuple[str, ...]:
    """On modes that are missing, and on a tolerance that was not reached."""
    notes = []
    found = len(eigenvalue_error)
    if found < wanted:
        notes.append(
            f"The string has only {counted(found, 'eigenvalue')} with |λ| below {radius:.2g}."
        )
    tolerance = smooth.tolerance
    if eigenvalue_error.max() > tolerance:
        notes.append(
            f"The tolerance {tolerance:g} was not reached: the error of the eigenvalues is up to "
            f"{eigenvalue_error.max():.1e}."
        )
    missed = int((residue_error > tolerance).sum())
    if missed:
        worst = residue_error.max()
        outcome = f"their error is up to {worst:.1e}" if worst < NO_DIGIT else "some have no digit"
        cause = "" if eigenvalue_error.max() > tolerance else f" {_SENSITIVE_RESIDUES}"
        notes.append(
            f"The tolerance {tolerance:g} was not reached for {counted(missed, 'residue')}: "
            f"{outcome}.{cause}"
        )
    return tuple(notes)

"""A flow against the string that it should keep (docs/strings.md, "The checks of a run").

A(z) is read from u alone, so it shares nothing with the solvers. Data with a discrete spectrum also
get the checks of solitons: the M_k and the eigenvalues stay, and the residues grow as they should.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError, PrecisionError
from dburgers.runs.checks.checker import FlowChecker, at_times
from dburgers.runs.history import AT_COLLISION, History
from dburgers.runs.scene import flow_frame_times
from dburgers.runs.spectral_history import SpectralHistory, spread_rows
from dburgers.runtime.progress import steps
from dburgers.shapes.curve import Curve
from dburgers.smooth import Smooth
from dburgers.spectral.invariants import USUAL_SMOOTH_COUNT
from dburgers.spectral.smooth import conserved
from dburgers.spectral.smooth.forward import USUAL_MODES, obstacle, problem_for, smooth_spectrum
from dburgers.spectral.smooth.modes import ComplexEigenvalues, same_modes
from dburgers.spectral.smooth.spectrum import SmoothSpectrum
from dburgers.spectral.smooth.string import Density, PanelString
from dburgers.values.arrays import Array, Mask

M_K = "drift of M_k in the flow"
CONSTANT = "eigenvalues constant in the flow"

_PROBED_TIMES = 9  # each costs a sweep over the panels
_TRACKED_TIMES = 5  # each costs some ten sweeps
# The values of z, in the unit at which the string begins to feel u. Real eigenvalues cannot make A
# small on the imaginary axis, and its two parts hold the even and the odd M_k.
_PROBES = np.array([0.5j, 2j])
# Times the interval. A linear u that has spread farther holds too few digits of m, which is then a
# small change of a large slope. Masses of both signs cancel as badly.
_WIDEST_SPREAD = 100
# Times the size of u. If the M_k come from u, each is judged against at least this much of the one
# before, since that is what an error of u adds to it.
_LEAST_RATIO = 0.03
_USUAL_ERROR = 1e-12  # an eigenvalue that states more is that much more sensitive to rounding
_PAIR_FACTOR = 4  # the stated error of a residue with no close neighbour, over that of its λ


class _Snapshots(NamedTuple):
    """Curves of the flow at these times, which are none but t = 0 if there is a `reason`."""

    t: Array
    curves: list[Curve]
    reason: str = ""


def _is_lossless(checker: FlowChecker, t: Array) -> Mask:
    """Marks the times before the first shock, or the first breaking that loses energy."""
    flow = checker.exact
    if len(flow.smooth.graphs.own.jumps.x):
        return np.zeros(len(t), bool)
    if not (flow.equation.has_shocks or flow.dissipation):
        return np.ones(len(t), bool)
    # The past may be asked for up to the very instant of a breaking.
    instants = np.array([point.t for point in flow.breakings]) * (1 - AT_COLLISION)
    earliest = instants.max(where=instants < 0, initial=-np.inf)
    latest = instants.min(where=instants > 0, initial=np.inf)
    return (earliest < t) & (t < latest)


def _is_readable(smooth: Smooth, curve: Curve, from_u: bool) -> bool:
    """Whether the curve holds the digits of its string."""
    if curve.decay or (curve.has_one_sign and not from_u):
        return True
    return not curve.widths.sum() > _WIDEST_SPREAD * np.ptp(smooth.interval)  # a NaN has to show


def _snapshots(checker: FlowChecker, count: int, from_u: bool) -> _Snapshots:
    """Up to `count` times after the start: those of the config, and if need be of the pictures."""
    flow = checker.exact
    if not flow.t.any():
        return _Snapshots(np.empty(0), [], "there is no time but the start")
    curves: dict[float, Curve] = {}
    is_ever_lossless = False
    for source in (flow, checker.solved_at(checker.reference, flow_frame_times(flow.t))):
        for row in np.flatnonzero(_is_lossless(checker, source.t) & (source.t != 0)):
            is_ever_lossless = True
            if _is_readable(checker.data, source.curves[row], from_u):
                curves.setdefault(source.t[row], source.curves[row])
        if len(curves) >= min(count, _TRACKED_TIMES):
            break

    if not curves:
        cause = "a shock or a fan" if flow.equation.has_shocks else "the dissipation"
        reason = f"{cause} changes the string almost from the start"
        if is_ever_lossless:
            reason = "u spreads too quickly to hold the digits of m"
        return _Snapshots(np.empty(0), [], reason)
    times = np.array(list(curves))
    times = times[spread_rows(times, count)]
    return _Snapshots(times, [curves[t] for t in times])


def _note(checker: FlowChecker, t: Array) -> str:
    """Which times were tested, and why the farthest one was not."""
    note = at_times(len(t))
    asked = checker.exact.t
    if not _is_lossless(checker, asked).all():
        return f"{note}, until the first {'shock' if checker.data.equation.has_shocks else 'loss'}"
    if np.abs(t).max() < np.abs(asked).max():
        return f"{note}, while u holds the digits of m"
    return note


def check_A(checker: FlowChecker) -> None:
    """A(z) on the line, or the trace on a circle, at two values of z."""
    smooth = checker.data
    name = f"{'trace' if smooth.period else 'A(z)'} constant in the flow"
    t, curves, reason = _snapshots(checker, _PROBED_TIMES, from_u=True)
    if reason:
        checker.skip(name, reason)
        return
    checker.judge(name, drift_of_A(smooth, curves), t, _note(checker, t), tests_motion=True)


def drift_of_A(smooth: Smooth, curves: Sequence[Curve]) -> Array:
    """For each curve, how far its A(z) or its trace is from that of the initial data."""
    equation = smooth.equation
    initial = PanelString.of(smooth.graphs.own, equation, from_u=True)
    z = _PROBES / _load_of_u(smooth)
    expected = conserved.log_A(initial, z)

    # An error of u turns φ all along the string, so it counts for each radian. And where the terms
    # of A cancel, A is judged against their size, which is 1 in the unit of a curvature or a slope.
    radians = np.maximum([initial.phase(size) for size in np.abs(z)], 1)
    is_plain_number = initial.is_peaked or smooth.period
    log_unit = 0 if is_plain_number else -(initial.b - 1) * np.log(np.ptp(smooth.interval))
    weights = np.exp(np.minimum(expected.real - log_unit, 0)) / radians

    def error_of(curve: Curve) -> float:
        if not np.isfinite(curve.fields).all():
            return np.nan
        found = conserved.log_A(PanelString.of(curve, equation, from_u=True), z)
        with np.errstate(over="ignore", invalid="ignore"):
            return float((weights * np.abs(np.exp(found - expected) - 1)).max())

    return np.array([error_of(curves[k]) for k in steps("A(z)", len(curves))])


def _load_of_u(smooth: Smooth) -> float:
    """The 1/λ that a hump of the size of u makes, and so an error of u in proportion."""
    equation = smooth.equation
    if smooth.graphs.own.decay:
        return smooth.size + abs(equation.kappa)
    return float(smooth.size * np.ptp(smooth.interval) ** (equation.b - 2))


def check_string(checker: FlowChecker) -> None:
    """The M_k, the eigenvalues and the residues. It needs the readings of the laws."""
    smooth = checker.data
    growth = "exp(t/lambda)" if smooth.graphs.own.decay else "exp(Mt)"
    residues = f"residues grow as {growth} in the flow"
    reason = obstacle(smooth)
    if reason:
        for name in (M_K, CONSTANT, residues):
            checker.skip(name, f"{reason}")
        return

    _check_M_k(checker)
    try:
        spectrum = _real_spectrum(smooth)
    except (InputError, PrecisionError) as error:
        for name in (CONSTANT, residues):
            checker.skip(name, f"{error}")
        return
    checker.spectrum = spectrum
    _check_modes(checker, spectrum, residues)


def _real_spectrum(smooth: Smooth) -> SmoothSpectrum:
    """The usual number of modes, or those before the first complex one."""
    try:
        return smooth_spectrum(smooth, USUAL_MODES)
    except ComplexEigenvalues as error:
        if not error.real_count:
            raise
        return smooth_spectrum(smooth, error.real_count)


def _check_M_k(checker: FlowChecker) -> None:
    smooth = checker.data
    flow = checker.exact
    is_readable = [_is_readable(smooth, curve, from_u=False) for curve in flow.curves]
    rows = np.flatnonzero(_is_lossless(checker, flow.t) & is_readable)
    meter = _InvariantMeter(smooth)
    values = np.full((len(flow.t), USUAL_SMOOTH_COUNT), np.nan)
    drifts = values.copy()
    for k in steps("Constants of motion M_k", len(rows)):
        values[rows[k]], drifts[rows[k]] = meter.reading(flow.curves[rows[k]])
    checker.history = _history(checker, meter, values, drifts)

    worst = checker.history.per_degree(smooth.equation.b).max(axis=1)
    checker.errors["the worst M_k"] = worst
    if flow.t[rows].any():
        note = f"k ≤ {USUAL_SMOOTH_COUNT}, per degree, {_note(checker, flow.t[rows])}"
        checker.judge(M_K, worst[rows], flow.t[rows], note)
    else:
        checker.skip(M_K, "no time of the config but t = 0 keeps them")


class _InvariantMeter:
    """Measures M_k unit^k on any curve of a flow, and its drift from the initial data."""

    def __init__(self, smooth: Smooth) -> None:
        self.equation = smooth.equation
        initial = PanelString.of(smooth.graphs.own, self.equation)
        self.unit = conserved.unit_for(initial, USUAL_SMOOTH_COUNT)
        self._initial = self._scaled(initial)

        # Terms of both signs cancel, so the scale of M_k is the same integral with |m|.
        mu, points = initial.density()
        self._sizes = np.abs(self._scaled(initial.with_load(Density(np.abs(mu), np.abs(points)))))
        self._sizes_from_u = self._sizes.copy()
        for k in range(1, USUAL_SMOOTH_COUNT):
            least_ratio = _LEAST_RATIO * _load_of_u(smooth) * self.unit
            self._sizes_from_u[k] += least_ratio * self._sizes_from_u[k - 1]

    def _scaled(self, string: PanelString) -> Array:
        return conserved.scaled_invariants(string, USUAL_SMOOTH_COUNT, self.unit)

    def reading(self, curve: Curve) -> tuple[Array, Array]:
        if not np.isfinite(curve.fields).all():
            unknown = np.full(USUAL_SMOOTH_COUNT, np.nan)
            return unknown, unknown
        values = self._scaled(PanelString.of(curve, self.equation))
        sizes = self._sizes_from_u if curve.momentum is None else self._sizes
        return values, np.abs(values - self._initial) / np.where(sizes > 0, sizes, 1)


def _history(checker: FlowChecker, meter: _InvariantMeter, values: Array, drifts: Array) -> History:
    """A peaked equation keeps no M₊, and its M is half its ∫ u dx, over α."""
    with np.errstate(divide="ignore"):
        logs = np.log(np.abs(values)) - np.log(meter.unit) * np.arange(1, USUAL_SMOOTH_COUNT + 1)
    readings = checker.readings
    if "M" in readings:
        M, drift_M = readings["M"]
        M_plus, drift_M_plus = readings["M_plus"]
    else:
        area, drift_M = readings["the integral of u"]
        M = area / (2 * checker.data.equation.alpha)
        M_plus = drift_M_plus = np.full(len(M), np.nan)
    return History(M, M_plus, logs, drift_M, drift_M_plus, drifts)


def _check_modes(checker: FlowChecker, spectrum: SmoothSpectrum, residues: str) -> None:
    t, curves, reason = _snapshots(checker, _TRACKED_TIMES, from_u=False)
    if reason:
        for name in (CONSTANT, residues):
            checker.skip(name, reason)
        return
    findings = [
        _modes_at(checker.data, spectrum, t[k], curves[k]) for k in steps("Spectral checks", len(t))
    ]
    columns = [np.array(column) for column in zip(*findings, strict=True)]
    log_eigenvalues, log_residues, eigenvalue_errors, residue_errors = columns
    no_inversion = np.full(len(t), np.nan)
    checker.tracks = SpectralHistory(
        t, log_eigenvalues, log_residues, eigenvalue_errors, residue_errors, no_inversion
    )

    note = _note(checker, t)
    checker.judge(CONSTANT, eigenvalue_errors, t, f"k ≤ {len(spectrum)}, {note}")
    known = int(np.isfinite(spectrum.log_residues).sum())
    if known:
        checker.judge(residues, residue_errors, t, f"{known} of them, {note}", tests_motion=True)
    else:
        checker.skip(residues, "float64 leaves no digit of any of them")


class _Finding(NamedTuple):
    log_eigenvalues: Array
    log_residues: Array
    eigenvalue_error: float
    residue_error: float


def _modes_at(smooth: Smooth, spectrum: SmoothSpectrum, t: float, curve: Curve) -> _Finding:
    """The modes of this curve, and their distance from the exact evolution.

    An error of u changes every 1/λ alike, so a slow mode from u counts less. And a residue counts
    less as its eigenvalue has a close neighbour.
    """
    modes = None
    if np.isfinite(curve.fields).all():
        modes = same_modes(problem_for(smooth, curve), spectrum.eigenvalues)
    if modes is None:
        unknown = np.full(len(spectrum), np.nan)
        return _Finding(unknown, unknown, np.nan, np.nan)

    sensitivities = np.ones(len(spectrum))
    if curve.momentum is None:
        sensitivities = np.maximum(_load_of_u(smooth) * np.abs(spectrum.eigenvalues), 1)
    sensitivities = np.maximum(sensitivities, spectrum.eigenvalue_error / _USUAL_ERROR)
    shifts = np.abs(modes.eigenvalues / spectrum.eigenvalues - 1) / sensitivities

    is_known = np.isfinite(spectrum.log_residues)
    closeness = spectrum.residue_error / spectrum.eigenvalue_error / _PAIR_FACTOR
    misses = np.abs(modes.log_residues - spectrum.evolve(t).log_residues)
    misses = misses[is_known] / (sensitivities * np.maximum(closeness, 1))[is_known]
    return _Finding(
        log_eigenvalues=np.log(np.abs(modes.eigenvalues)),
        log_residues=np.where(is_known, modes.log_residues, np.nan),
        eigenvalue_error=float(shifts.max()),
        residue_error=float(misses.max(initial=0)),
    )

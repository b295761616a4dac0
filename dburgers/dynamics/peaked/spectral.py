"""The inverse-spectral solution for b = 2 and 3: the residues b_k e^{t/λ_k}, inverted at each time.

Each time costs O(n²), however late it is. See "The spectral solution" in docs/peakons.md.
"""

from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.arithmetic.layouts import LANES, Double, unpack
from dburgers.arithmetic.precision import to_double, working_precision
from dburgers.arithmetic.wide import Wide
from dburgers.dynamics.settings import Settings
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral import kernels
from dburgers.spectral.cost import inversion_seconds, lone_inversion_seconds
from dburgers.spectral.data import DOUBLE_BITS, FLOAT_BITS
from dburgers.spectral.inverse import inverted
from dburgers.spectral.inversion import is_compiled, positions
from dburgers.spectral.spectrum import Spectrum
from dburgers.spectral.strings import kind_of
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, rounded
from dburgers.values.reading import read_float

# A set of lanes takes as long as about this many lone inversions, so fewer times go one by one.
_FEWEST_IN_LANES = 5
# Rounding t/λ changes a residue e^{t/λ} by a few units of 2^−53 |t/λ|. This is taken as the bound.
_ROUNDING_OF_EXPONENT = 2.0**-50
# So many of those roundings are set aside for all other errors. Raising it leaves the compiled
# arithmetic sooner, and for a looser rtol.
_ROUNDINGS_SET_ASIDE = 1000


class _States(NamedTuple):
    """The peakons at one time, or with a row for each of several."""

    x: Array
    log_gaps: Array
    log_m: Array


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    spectrum = settings.spectrum_of(solitons)
    n = len(solitons)
    x = np.empty((len(t), n))
    log_gaps = np.empty((len(t), n - 1))
    log_m = np.empty((len(t), n))

    def store(rows: int | slice, states: _States) -> None:
        x[rows] = states.x
        log_gaps[rows] = states.log_gaps
        log_m[rows] = states.log_m

    if _float_residues_suffice(spectrum, t, read_float(settings.rtol, "rtol")):
        in_lanes = len(t) >= _FEWEST_IN_LANES
        size = LANES if in_lanes else 1
        groups = [slice(start, start + size) for start in range(0, len(t), size)]

        def invert_groups(part: slice) -> None:
            for rows in groups[part]:
                store(rows, _compiled_states(spectrum, t[rows], in_lanes))

        compiled.in_parallel(invert_groups, len(groups), n * n * size, "Inversions")
    else:
        for row in steps("Inversions", len(t)):
            store(row, _precise_state(spectrum, t[row]))
    return Trajectory.positive(solitons, t, x, np.exp(log_m), log_gaps, log_m)


def seconds(solitons: Solitons, t: Array, spectrum: Spectrum | None, rtol: float) -> float:
    """What `follow` will take, or without the spectrum the least that it can."""
    n = len(solitons)
    power = kind_of(solitons.equation).power
    if spectrum is None:
        return len(t) * inversion_seconds(n, FLOAT_BITS, power, True)

    bits = spectrum.data.bits or FLOAT_BITS
    in_lanes = _float_residues_suffice(spectrum, t, rtol)
    if not in_lanes and is_compiled(spectrum, bits):  # but one time after the other
        return len(t) * lone_inversion_seconds(n, spectrum.end.kind.power)
    return len(t) * inversion_seconds(n, bits, power, in_lanes)


def _float_residues_suffice(spectrum: Spectrum, t: Array, rtol: float) -> bool:
    """Whether the compiled kernels may take the residues at all these times rounded to 53 bits."""
    bits = spectrum.data.bits
    if not is_compiled(spectrum, bits):
        return False
    return bits != DOUBLE_BITS or np.abs(t).max() < latest_rounded_time(spectrum, rtol)


def latest_rounded_time(spectrum: Spectrum, rtol: float) -> float:
    """Later, rounding t/λ would spoil eigenvalues that are known to more than 53 bits."""
    largest_exponent = rtol / _ROUNDING_OF_EXPONENT - _ROUNDINGS_SET_ASIDE
    return largest_exponent / float(np.abs(spectrum.speeds).max())


def later_weights(spectrum: Spectrum, t: Array) -> Wide:
    """The w_k = λ_k b_k e^{t/λ_k}, without the factor e^{x_1(0)} that they share: (times, n)."""
    z = spectrum.wide_eigenvalues
    return spectrum.bare_weights * z * Wide.exp((t[:, None] / z).floats())


def _compiled_states(spectrum: Spectrum, t: Array, in_lanes: bool) -> _States:
    """At up to LANES times if `in_lanes`, and otherwise at one.

    Only the eigenvalues may need more than 53 bits: the string depends mildly on the residues.
    """
    # The kernels take the largest eigenvalue first.
    eigenvalues: Wide | Double = spectrum.wide_eigenvalues
    if spectrum.data.bits == DOUBLE_BITS:
        eigenvalues = to_double(spectrum.data.eigenvalues)
    poles = eigenvalues[::-1]
    weights = later_weights(spectrum, t)[:, ::-1]

    # The masses μ and the gaps ℓ of the string, counted from the right. Shape (times, n).
    kind = spectrum.end.kind
    if in_lanes:
        mu, ell = kernels.invert_each(kind, poles, weights)
    else:
        mu, ell = (unpack(part[None]) for part in kernels.invert(kind, poles, weights[0]))

    # X = e^x is the sum of the ℓ from the wall. The factor e^{x_1(0)} comes back as a shift.
    x = ell[:, ::-1].cumsum().log() + rounded(spectrum.data.growth[0])
    gaps, masses = spectrum.end.unfold_rounded(mu, ell, Wide.of([spectrum.M]))
    return _States(x, gaps.log(), masses.log())


def _precise_state(spectrum: Spectrum, t: float) -> _States:
    """At one time, with residues of as many bits as the spectrum has."""
    inversion = inverted(spectrum.evolve(t))
    string = inversion.precise()
    floats = inversion.rounded()
    with working_precision(string.bits):
        x_1 = string.ell[-1].log()  # the last ℓ is the one at the wall
        x = np.array(positions(string.gaps, 0, x_1), dtype=float)
    return _States(x, floats.gaps.log(), floats.masses.log())

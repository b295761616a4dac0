"""The inverse-spectral solution for b = 2 and 3: the residues b_k e^{t/λ_k}, inverted at each time.

Each time costs O(n²), however late it is.
"""

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.arithmetic.layouts import LANES, unpack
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

_FEWEST_IN_LANES = 5  # a set of lanes takes as long as about this many lone inversions


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    spectrum, n = settings.spectrum_of(solitons), len(solitons)
    x, log_gaps, log_m = (np.empty((len(t), size)) for size in (n, n - 1, n))
    size = LANES if len(t) >= _FEWEST_IN_LANES else 1
    groups = [slice(start, start + size) for start in range(0, len(t), size)]

    def compiled_states(part: slice) -> None:
        for rows in groups[part]:
            x[rows], log_gaps[rows], log_m[rows] = _compiled_states(spectrum, t[rows], size > 1)

    if _float_residues_do(spectrum, t, read_float(settings.rtol, "rtol")):
        compiled.in_parallel(compiled_states, len(groups), n * n * size, "Inversions")
    else:
        for row in steps("Inversions", len(t)):
            x[row], log_gaps[row], log_m[row] = _precise_state(spectrum, t[row])
    return Trajectory.positive(solitons, t, x, np.exp(log_m), log_gaps, log_m)


def seconds(solitons: Solitons, t: Array, spectrum: Spectrum | None, rtol: float) -> float:
    """What `follow` will take, or without the spectrum the least that it can."""
    in_lanes = spectrum is None or _float_residues_do(spectrum, t, rtol)
    bits = (spectrum and spectrum.data.bits) or FLOAT_BITS
    if not in_lanes and spectrum and is_compiled(spectrum, bits):  # but one time after the other
        return len(t) * lone_inversion_seconds(len(solitons), spectrum.end.kind.power)
    return len(t) * inversion_seconds(
        len(solitons), bits, kind_of(solitons.equation).power, in_lanes
    )


def _float_residues_do(spectrum: Spectrum, t: Array, rtol: float) -> bool:
    if not is_compiled(spectrum, bits := spectrum.data.bits):
        return False
    return bits != DOUBLE_BITS or np.abs(t).max() < latest_rounded_time(spectrum, rtol)


def latest_rounded_time(spectrum: Spectrum, rtol: float) -> float:
    """Later, rounding t/λ would spoil eigenvalues that are known to more than 53 bits."""
    return (rtol * 2.0**50 - 1000) / float(np.abs(spectrum.speeds).max())


def later_weights(spectrum: Spectrum, t: Array) -> Wide:
    """The w_k at each time, without the factor e^{x_1(0)} that they share."""
    z = spectrum.wide_eigenvalues
    return spectrum.bare_weights * z * Wide.exp((t[:, None] / z).floats())


def _compiled_states(spectrum: Spectrum, t: Array, in_lanes: bool) -> tuple[Array, Array, Array]:
    """The factor e^{x_1(0)} of all residues is left out, and comes back as a shift.

    Only the eigenvalues may need more than 53 bits: the string depends mildly on the residues.
    """
    z, kind = spectrum.wide_eigenvalues, spectrum.end.kind
    weights = later_weights(spectrum, t)[:, ::-1]
    poles = (to_double(spectrum.data.eigenvalues) if spectrum.data.bits == DOUBLE_BITS else z)[::-1]
    if in_lanes:
        mu, ell = kernels.invert_each(kind, poles, weights)
    else:
        mu, ell = (unpack(part[None]) for part in kernels.invert(kind, poles, weights[0]))
    gaps, masses = spectrum.end.unfold_rounded(mu, ell, Wide.of([spectrum.M]))
    return ell[:, ::-1].cumsum().log() + rounded(spectrum.data.growth[0]), gaps.log(), masses.log()


def _precise_state(spectrum: Spectrum, t: float) -> tuple[Array, Array, Array]:
    found = inverted(spectrum.evolve(t))
    wall, (_, _, gaps, masses) = found.precise(), found.rounded()
    with working_precision(wall.bits):
        x = np.array(positions(wall.gaps, 0, wall.ell[-1].log()), dtype=float)
    return x, gaps.log(), masses.log()

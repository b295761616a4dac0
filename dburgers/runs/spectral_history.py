"""The spectral data of a numerical solution at a few times, against their exact evolution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dburgers.arithmetic.wide import Wide
from dburgers.dynamics.peaked.scales import SCALES
from dburgers.dynamics.scales import log_distance
from dburgers.errors import PrecisionError
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral.inverse import inverted
from dburgers.spectral.spectrum import Spectrum, relative_gaps
from dburgers.spectral.string import FloatString
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, spread

_RESOLVED_GAP = 1e-12
_MOST_PROBES = 100


@dataclass(frozen=True, eq=False)
class SpectralHistory:
    """log λ_k and log |b_k| of the state at each time t, and three relative errors there.

    The residues are for plots only: they are ill-conditioned, and NaN where λ_k coincide.
    """

    t: Array
    log_eigenvalues: Array
    log_residues: Array
    eigenvalue_error: Array
    weyl_error: Array
    inversion_error: Array


def spread_rows(t: Array, count: int) -> Indices:
    """Up to `count` rows that span the times, the farthest from 0 among them."""
    times, rows = np.unique(t, return_index=True)
    rows = rows[times != 0] if times.any() else rows
    if count == 1:
        return rows[[np.abs(t[rows]).argmax()]]
    return rows[spread(len(rows), count)]


# From the initial solitons and spectrum, a later string, its time and its x_1 to a relative error.
WeylError = Callable[[Solitons, Spectrum, FloatString, float, float], float]


def scaled_weyl(
    solitons: Solitons, spectrum: Spectrum, string: FloatString, t: float, x: float
) -> float:
    """For linear solitons W(−z) grows like e^{Mt}, as each residue does. It is taken at z = λ_k."""
    z = spectrum.wide_eigenvalues
    ratios = string.weyl_at_minus(z) / FloatString.of(solitons).weyl_at_minus(z)
    return float(log_distance(ratios.log(), np.array(spectrum.M * t)))


def summed_weyl(
    solitons: Solitons, spectrum: Spectrum, string: FloatString, t: float, x: float
) -> float:
    """For peakons W(−z) is Σ λ_k b_k e^{t/λ_k} / (λ_k + z). Its logarithm is like a position."""
    poles = spectrum.wide_eigenvalues
    z, log_weights = poles[spread(len(poles), _MOST_PROBES)], (spectrum.bare_weights * poles).log()
    logs = log_weights + t * spectrum.speeds - (poles + z[:, None]).log()
    found = string.weyl_at_minus(z).log() + (x - solitons.x[0])
    length = max(SCALES.length(solitons, np.array([t]))[0], SCALES.far * abs(x))
    return float(np.abs(found - np.logaddexp.reduce(logs, axis=1)).max() / length)


def track_spectrum(
    solitons: Solitons, spectrum: Spectrum, path: Trajectory, rows: Indices, weyl: WeylError
) -> SpectralHistory:
    found = [
        _at_one_time(solitons, spectrum, path, rows[k], weyl)
        for k in steps("Spectral checks", len(rows))
    ]
    return SpectralHistory(path.t[rows], *map(np.array, zip(*found, strict=True)))


def _at_one_time(
    solitons: Solitons, spectrum: Spectrum, path: Trajectory, row: int, weyl: WeylError
) -> tuple[Array | float, ...]:
    t, x, log_l, log_m = path.t[row], path.x[row, 0], path.log_gaps[row], path.log_masses[row]
    z, unknown, logs = (
        spectrum.wide_eigenvalues,
        np.full(len(spectrum), np.nan),
        np.append(log_l, log_m),
    )
    if not (np.abs(logs) < 1e15).all():
        return unknown, unknown, np.nan, np.nan, np.nan
    try:
        string = FloatString(Wide.exp(log_l), Wide.exp(log_m), spectrum.equation)
        eigenvalues = string.eigenvalues(near=z)
    except PrecisionError:  # the state is nowhere near the initial string
        return unknown, unknown, np.nan, np.nan, np.nan
    log_residues = (
        _log_weights(string, eigenvalues) - spectrum.end.weight_per_residue(eigenvalues).log()
    )
    return (
        eigenvalues.log(),
        log_residues if spectrum.constants else log_residues + x,
        log_distance((eigenvalues / z).log(), np.zeros(1)),
        weyl(solitons, spectrum, string, t, x),
        log_distance(_inverted_logs(spectrum.evolve(t)), logs),
    )


def _log_weights(string: FloatString, eigenvalues: Wide) -> Array:
    """Coinciding eigenvalues are moved apart, which changes the other residues little."""
    close = np.pad(relative_gaps(eigenvalues) < _RESOLVED_GAP, 1)
    logs = string.weights(eigenvalues * (1 + 1e-15 * np.cumsum(close[:-1]))).log()
    return np.where(close[:-1] | close[1:], np.nan, logs)


def _inverted_logs(spectrum: Spectrum) -> Array:
    """A full inversion, where the solver for linear solitons rescales the one for t = 0."""
    return Wide.joined(*inverted(spectrum).rounded()[2:]).log()

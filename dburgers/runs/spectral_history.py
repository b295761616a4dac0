"""The spectral data of a numerical solution at a few times, against their exact evolution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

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

_RESOLVED_GAP = 1e-12  # of eigenvalues; at a smaller relative one, float64 has no residues
_PARTING = 1e-15  # a few units in the last place, by which such eigenvalues are moved apart
_MOST_PROBES = 100  # values of z at which the Weyl function of peakons is taken; each costs O(n)
_LARGEST_LOG = 1e15  # of a gap or a mass; beyond it, a logarithm holds no digit of the number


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
    if times.any():
        rows = rows[times != 0]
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
    z = poles[spread(len(poles), _MOST_PROBES)]
    log_weights = (spectrum.bare_weights * poles).log()
    log_terms = log_weights + t * spectrum.speeds - (poles + z[:, None]).log()  # (z, poles)
    expected = np.logaddexp.reduce(log_terms, axis=1)
    # The string starts at its first peakon, so it does not know how far that has moved.
    measured = string.weyl_at_minus(z).log() + (x - solitons.x[0])
    length = max(SCALES.length(solitons, np.array([t]))[0], SCALES.far * abs(x))
    return float(np.abs(measured - expected).max() / length)


class _Finding(NamedTuple):
    """One time of a SpectralHistory."""

    log_eigenvalues: Array
    log_residues: Array
    eigenvalue_error: Array | float = np.nan
    weyl_error: float = np.nan
    inversion_error: Array | float = np.nan


def track_spectrum(
    solitons: Solitons, spectrum: Spectrum, path: Trajectory, rows: Indices, weyl: WeylError
) -> SpectralHistory:
    findings = [
        _at_one_time(solitons, spectrum, path, rows[k], weyl)
        for k in steps("Spectral checks", len(rows))
    ]
    columns = [np.array(column) for column in zip(*findings, strict=True)]
    return SpectralHistory(path.t[rows], *columns)


def _at_one_time(
    solitons: Solitons, spectrum: Spectrum, path: Trajectory, row: int, weyl: WeylError
) -> _Finding:
    t = path.t[row]
    first_x = path.x[row, 0]
    log_gaps = path.log_gaps[row]
    log_masses = path.log_masses[row]
    logs = np.append(log_gaps, log_masses)
    initial = spectrum.wide_eigenvalues
    unknown = np.full(len(spectrum), np.nan)
    if not (np.abs(logs) < _LARGEST_LOG).all():
        return _Finding(unknown, unknown)
    try:
        string = FloatString(Wide.exp(log_gaps), Wide.exp(log_masses), spectrum.equation)
        eigenvalues = string.eigenvalues(near=initial)
    except PrecisionError:  # the state is nowhere near the initial string
        return _Finding(unknown, unknown)

    weight_per_residue = spectrum.end.weight_per_residue(eigenvalues)
    log_residues = _log_weights(string, eigenvalues) - weight_per_residue.log()
    if not spectrum.constants:  # the residues of peakons also hold their place, as a factor e^x
        log_residues = log_residues + first_x
    return _Finding(
        eigenvalues.log(),
        log_residues,
        eigenvalue_error=log_distance((eigenvalues / initial).log(), np.zeros(1)),
        weyl_error=weyl(solitons, spectrum, string, t, first_x),
        inversion_error=log_distance(_inverted_logs(spectrum.evolve(t)), logs),
    )


def _log_weights(string: FloatString, eigenvalues: Wide) -> Array:
    """Coinciding eigenvalues are moved apart, which changes the other residues little."""
    is_close = np.pad(relative_gaps(eigenvalues) < _RESOLVED_GAP, 1)
    is_close_to_previous = is_close[:-1]
    is_close_to_next = is_close[1:]
    parted = eigenvalues * (1 + _PARTING * np.cumsum(is_close_to_previous))
    logs = string.weights(parted).log()
    return np.where(is_close_to_previous | is_close_to_next, np.nan, logs)


def _inverted_logs(spectrum: Spectrum) -> Array:
    """A full inversion, where the solver for linear solitons rescales the one for t = 0."""
    _, _, gaps, masses = inverted(spectrum).rounded()
    return Wide.joined(gaps, masses).log()

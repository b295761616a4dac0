"""The spectral data of a numerical solution at a few times, against their exact evolution."""

from dataclasses import dataclass

import numpy as np

from dburgers.arithmetic.precision import Dyadic, to_wide
from dburgers.arithmetic.wide import Wide
from dburgers.dynamics.measures import log_distance
from dburgers.errors import PrecisionError
from dburgers.numerals import Array, Indices, spread
from dburgers.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral.inverse import wall_string
from dburgers.spectral.spectrum import Spectrum, relative_gaps
from dburgers.spectral.string import FloatString
from dburgers.trajectory import Trajectory

_RESOLVED_GAP = 1e-12


@dataclass(frozen=True, eq=False)
class Tracks:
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


def track_spectrum(
    solitons: Solitons, spectrum: Spectrum, path: Trajectory, rows: Indices
) -> Tracks:
    z = spectrum.wide_eigenvalues
    weyl = FloatString.of(solitons).weyl_at_minus(z)
    found = [
        _at_one_time(
            spectrum, weyl, path.t[rows[k]], path.log_gaps[rows[k]], path.log_masses[rows[k]]
        )
        for k in steps("Spectral checks", len(rows))
    ]
    return Tracks(path.t[rows], *map(np.array, zip(*found, strict=True)))


def _at_one_time(
    spectrum: Spectrum, weyl: Wide, t: float, log_l: Array, log_m: Array
) -> tuple[Array | float, ...]:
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
    return (
        eigenvalues.log(),
        _log_residues(string, eigenvalues),
        log_distance((eigenvalues / z).log(), np.zeros(1)),
        log_distance((string.weyl_at_minus(z) / weyl).log(), np.array(spectrum.M * t)),
        log_distance(_inverted_logs(spectrum.evolve(t)), logs),
    )


def _log_residues(string: FloatString, eigenvalues: Wide) -> Array:
    """Coinciding eigenvalues are moved apart, which changes the other residues little."""
    close = np.pad(relative_gaps(eigenvalues) < _RESOLVED_GAP, 1)
    logs = string.weights(eigenvalues * (1 + 1e-15 * np.cumsum(close[:-1]))).log()
    return np.where(close[:-1] | close[1:], np.nan, logs)


def _inverted_logs(spectrum: Spectrum) -> Array:
    """A full inversion, where the spectral solver rescales the one for t = 0."""
    wall = wall_string(spectrum)
    return to_wide(map(Dyadic.of, wall.gaps + wall.masses)).log()

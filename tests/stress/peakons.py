"""Peakons against the sums over subsets in mpmath."""

import numpy as np

from tests import peakon_oracles
from tests.shockpeakon_oracle import shockpeakons
from tests.stress.burgers import WRONG


def positive(result):
    x, m, _ = peakon_oracles.by_subsets(result.solitons, result.t)
    reach = np.maximum(1, np.abs(result.t))[:, None]
    for method, path in result.paths.items():
        errors = np.maximum(np.abs(path.x - x) / reach, np.abs(path.m / m - 1))
        if not errors.max() < (1e-9 if method == "ode" else 1e-13):
            yield WRONG, f"{method} is off by {errors.max():.1e}"


def beside(x):
    """Points near the peakons, and not within a sliver of any."""
    points = np.add.outer(np.unique(x), [-1.37, -0.083, 0.0127, 0.61]).ravel()
    return points[np.abs(np.subtract.outer(points, x)).min(axis=1) > 1e-3]


def compared(result, row, x, u, columns=slice(None), points=None):
    """Positions to 1e-8 of the way travelled, and u to what follows from that."""
    speed = np.abs(result.solitons.m).sum() + np.abs(result.solitons.s).sum() or 1
    t, points = result.t[row], beside(x) if points is None else points
    for method, path in result.paths.items():
        allowed = (1e-12 if method == "spectral" else 1e-8) * max(1, abs(t) * speed)
        wave = path.profile(row)
        slopes = np.abs(wave(points + 5e-4) - wave(points - 5e-4)) * 1e3
        errors = np.append((path.x[row] - x)[columns], (wave(points) - u) / (speed + slopes))
        if not np.abs(errors).max(initial=0) < allowed:
            yield WRONG, f"{method} is off by {np.abs(errors).max():.1e} at t = {t}"


def camassa_holm(result):
    """With dissipation the oracle has no markers, and after a merger no labels."""
    solitons, alpha = result.solitons, result.dissipation
    for row, t in enumerate(result.t.tolist()):
        if not solitons.m.any():
            yield from compared(result, row, solitons.x, 0)
            continue
        x, m = (
            peakon_oracles.dissipative(solitons.without_markers(), t, alpha)
            if alpha
            else peakon_oracles.with_markers(solitons, t)
        )
        places, real = np.full(len(solitons), np.nan), (solitons.m != 0) | (not alpha)
        if alpha < 1:
            places[real] = np.array(x, dtype=float)
        points = beside(np.append(np.array(x, dtype=float), solitons.x))
        u = peakon_oracles.summed(x, m, points)
        yield from compared(result, row, places, u, np.isfinite(places), points)


def degasperis_procesi(result):
    for row, (x, u, is_merging) in enumerate(
        shockpeakons(result.solitons, result.t.tolist(), beside)
    ):
        yield from compared(result, row, x, u, slice(0 if is_merging else None))

"""A small, finely timed copy of the exact solution, from which the pictures of u are drawn.

The samples of a run may be few, or so far apart that nothing happens between them.
"""

import numpy as np

from dburgers.dynamics.solve import by_characteristics
from dburgers.numerals import Array, Indices, spread
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

MOST_FRAMES, FEWEST_FRAMES = 161, 11
MOST_COLUMNS = 300
_MOST_VALUES = 10_000_000


def stage(solitons: Solitons, exact: Trajectory) -> Trajectory:
    """From t = 0 over the times of `exact`, but not far past the action."""
    horizon = _horizon(solitons, exact)
    start, end = max(min(exact.t.min(), 0), -horizon), min(max(exact.t.max(), 0), horizon)
    frames = int(np.clip(_MOST_VALUES // len(solitons), FEWEST_FRAMES, MOST_FRAMES))
    return _thinned(by_characteristics(solitons, np.unique(np.linspace(start, end, frames))))


def _horizon(solitons: Solitons, exact: Trajectory) -> float:
    """An end soliton of mass m has swallowed the rest by e^{2Mt} ≈ M / m."""
    M = abs(solitons.M)
    if not M:
        return np.inf
    share = solitons.m[[0, -1]].min() / M if solitons.is_positive else 1.0
    last_collision = max((collision.t for collision in exact.collisions), default=0.0)
    return max(min(3.5 - np.log(share) / 2, 12) / M, 1.3 * last_collision)


def _thinned(path: Trajectory) -> Trajectory:
    columns = spread(path.x.shape[1], MOST_COLUMNS)
    rows = [_kept(path, row, columns) for row in range(len(path.t))]
    leaders, u = (np.array(part) for part in zip(*rows, strict=True))
    x, m, s, log_m = (
        np.take_along_axis(v, leaders, 1) for v in (path.x, path.m, path.s, path.log_masses)
    )
    # Solitons that float64 cannot tell apart get the least gap that it can show.
    gaps = np.maximum(np.diff(x), np.spacing(np.abs(x).max(axis=1, keepdims=True)))
    log_gaps = np.where(np.diff(leaders) == 0, -np.inf, np.log(gaps))
    return Trajectory(
        path.t,
        x,
        m,
        s,
        log_gaps,
        log_m,
        path.origin[columns],
        path.M,
        path.background,
        knot_values=u,
    )


def _kept(path: Trajectory, row: int, columns: Indices) -> tuple[Indices, Array]:
    """For each column, the one that carries its soliton, and u − background there."""
    if path.knot_values is None:
        return columns, path.profile(row).values[columns] - path.background
    alive = np.flatnonzero(np.insert(path.log_gaps[row] != -np.inf, 0, True))
    return alive[np.searchsorted(alive, columns, side="right") - 1], path.knot_values[row, columns]

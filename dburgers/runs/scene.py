"""A small, finely timed copy of the solution, from which the pictures of u are drawn.

The samples of a run may be few, or so far apart that nothing happens between them.
"""

from dataclasses import replace

import numpy as np

from dburgers.dynamics.problems import problem_of
from dburgers.runs.resampling import quickly_solved
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices

MOST_FRAMES, FEWEST_FRAMES = 201, 11
_MOST_VALUES = 10_000_000


def frame_times(solitons: Solitons, exact: Trajectory) -> Array:
    """From t = 0 over the times of `exact`, but not far past the action."""
    horizon = problem_of(solitons).view.horizon(solitons, exact.collisions)
    start, end = max(min(exact.t.min(), 0), -horizon), min(max(exact.t.max(), 0), horizon)
    frames = int(np.clip(_MOST_VALUES // len(solitons), FEWEST_FRAMES, MOST_FRAMES))
    return np.unique(np.linspace(start, end, frames))


def make_scene(
    solitons: Solitons, exact: Trajectory, dissipation: float, frames: Trajectory | None = None
) -> Trajectory:
    """`frames` is the solution at the frame times, if another solve has brought it along."""
    t = frame_times(solitons, exact)
    if np.array_equal(t, exact.t):
        frames = exact
    columns = problem_of(solitons).view.drawn_columns(exact.x.shape[1])
    return thinned(frames or quickly_solved(solitons, t, dissipation), columns)


def thinned(path: Trajectory, columns: Indices) -> Trajectory:
    rows = [_kept(path, row, columns) for row in range(len(path.t))]
    leaders, u = (np.array(part) for part in zip(*rows, strict=True))
    x, m, s, log_m = (
        np.take_along_axis(v, leaders, 1) for v in (path.x, path.m, path.s, path.log_masses)
    )
    # Solitons that float64 cannot tell apart get the least gap that it can show.
    gaps = np.maximum(np.diff(x), np.spacing(np.abs(x).max(axis=1, keepdims=True)))
    log_gaps = np.where(np.diff(leaders) == 0, -np.inf, np.log(gaps))
    return replace(
        path, x=x, m=m, s=s, log_gaps=log_gaps, log_masses=log_m, knot_values=u,
        origin=path.origin[columns], collisions=(), evaluations=0, solitons=None,
    )  # fmt: skip


def _kept(path: Trajectory, row: int, columns: Indices) -> tuple[Indices, Array]:
    """For each column, the one that carries its soliton, and u − background there."""
    if path.knot_values is None:
        return columns, path.profile(row).values[columns] - path.background
    alive = np.flatnonzero(np.insert(path.log_gaps[row] != -np.inf, 0, True))
    return alive[np.searchsorted(alive, columns, side="right") - 1], path.knot_values[row, columns]

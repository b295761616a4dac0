"""What a solver for colliding solitons finds at each time, and its layout in a Trajectory.

A Trajectory has the same columns at all times, while solitons merge. So a merged soliton takes up
several columns. They all get its x and u, and the first of them gets its mass and its shock.
"""

from typing import NamedTuple

import numpy as np

from dburgers.errors import SolverError
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import SMALLEST, Array, Indices


class Snapshots(NamedTuple):
    """The separate solitons at one or more times, in flat arrays, each time after the last.

    `sizes` counts the columns that each soliton consists of, and u leaves out the background. Each
    time has one gap fewer than solitons. `energy` has one value for each time, if the equation has
    an energy. `logs` are those of the gaps and of |m| at one time, where float64 may not hold the
    numbers themselves.
    """

    sizes: Indices
    x: Array
    m: Array
    s: Array
    u: Array
    gaps: Array
    energy: Array = np.empty(0)
    logs: tuple[Array, Array] | None = None

    def is_finite(self) -> bool:
        arrays = (self.x, self.m, self.s, self.u, self.gaps, self.energy)
        return all(np.isfinite(values).all() for values in arrays)


def columns_of(solitons: Solitons) -> Indices:
    """The soliton behind each column of a Trajectory: an upward jump has two."""
    return np.repeat(np.arange(len(solitons)), np.where(solitons.s < 0, 2, 1))


def blank_trajectory(solitons: Solitons, t: Array, energy: float | None) -> Trajectory:
    """For `write_snapshots` to fill in. What that leaves out has no mass, no shock and no gap."""
    origin = columns_of(solitons)
    shape = (len(t), len(origin))
    return Trajectory.of(
        solitons,
        t=t,
        x=np.zeros(shape),
        m=np.zeros(shape),
        s=np.zeros(shape),
        log_gaps=np.full((len(t), len(origin) - 1), -np.inf),
        log_masses=np.zeros(shape),
        origin=origin,
        knot_values=np.zeros(shape),
        energy=None if energy is None else np.full(len(t), energy),
    )


def write_snapshots(path: Trajectory, rows: Indices, snapshots: Snapshots) -> None:
    """Fill in these rows of `path`, one for each time of `snapshots`."""
    assert path.knot_values is not None
    if not snapshots.is_finite():
        raise SolverError("the solution leaves the float64 range; choose earlier times")
    sizes = snapshots.sizes
    column_count = len(path.origin)

    def in_all_columns(values: Array) -> Array:
        return np.repeat(values, sizes).reshape(len(rows), column_count)

    # Rounding must not put a soliton left of the one before it.
    path.x[rows] = np.maximum.accumulate(in_all_columns(snapshots.x), axis=1)
    path.knot_values[rows] = in_all_columns(snapshots.u)

    # The row and the first column of each soliton.
    time_index, column = np.divmod(np.cumsum(sizes) - sizes, column_count)
    row = rows[time_index]
    path.m[row, column] = snapshots.m
    path.s[row, column] = snapshots.s

    # A gap lies before each soliton but the first. Only between merged columns is its log −∞.
    has_gap = column > 0
    path.log_gaps[row[has_gap], column[has_gap] - 1] = np.log(np.maximum(snapshots.gaps, SMALLEST))
    with np.errstate(divide="ignore"):
        path.log_masses[rows] = np.log(np.abs(path.m[rows]))
    if snapshots.logs:
        log_gaps, log_masses = snapshots.logs
        path.log_gaps[rows] = log_gaps
        path.log_masses[rows] = log_masses

    if path.energy is not None and len(snapshots.energy):
        path.energy[rows] = snapshots.energy

"""What a solver for colliding solitons finds at each time, and its layout in a Trajectory."""

from typing import NamedTuple

import numpy as np

from dburgers.errors import SolverError
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import SMALLEST, Array, Indices


class Snapshots(NamedTuple):
    """The separate solitons at one or more times, each time after the last.

    `sizes` counts the columns that each soliton consists of, and u leaves out the background.
    `energy` has one value for each time, if the equation has an energy. `logs` are those of the
    gaps and of |m| at one time, where float64 may not hold the numbers themselves.
    """

    sizes: Indices
    x: Array
    m: Array
    s: Array
    u: Array
    gaps: Array
    energy: Array = np.empty(0)
    logs: tuple[Array, Array] | None = None


def columns_of(solitons: Solitons) -> Indices:
    """The soliton behind each column of a Trajectory: an upward jump has two."""
    return np.repeat(np.arange(len(solitons)), np.where(solitons.s < 0, 2, 1))


def blank_trajectory(solitons: Solitons, t: Array, energy: float | None) -> Trajectory:
    origin = columns_of(solitons)
    x, m, s, log_m, u = (np.zeros((len(t), len(origin))) for _ in range(5))
    log_gaps = np.full((len(t), len(origin) - 1), -np.inf)
    return Trajectory.of(
        solitons, t=t, x=x, m=m, s=s, log_gaps=log_gaps, log_masses=log_m, origin=origin,
        knot_values=u, energy=None if energy is None else np.full(len(t), energy),
    )  # fmt: skip


def write_snapshots(path: Trajectory, rows: Indices, snapshots: Snapshots) -> None:
    assert path.knot_values is not None
    if not all(np.isfinite(values).all() for values in snapshots[:-1]):
        raise SolverError("the solution leaves the float64 range; choose earlier times")
    shape = len(rows), len(path.origin)
    path.x[rows] = np.maximum.accumulate(
        np.repeat(snapshots.x, snapshots.sizes).reshape(shape), axis=1
    )
    path.knot_values[rows] = np.repeat(snapshots.u, snapshots.sizes).reshape(shape)
    row, first = np.divmod(np.cumsum(snapshots.sizes) - snapshots.sizes, shape[1])
    row, inner = rows[row], first > 0
    path.m[row, first], path.s[row, first] = snapshots.m, snapshots.s
    path.log_gaps[row[inner], first[inner] - 1] = np.log(np.maximum(snapshots.gaps, SMALLEST))
    with np.errstate(divide="ignore"):
        path.log_masses[rows] = np.log(np.abs(path.m[rows]))
    if snapshots.logs:
        path.log_gaps[rows], path.log_masses[rows] = snapshots.logs
    if path.energy is not None and len(snapshots.energy):
        path.energy[rows] = snapshots.energy

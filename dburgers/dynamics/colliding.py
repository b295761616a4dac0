"""Runs a solver for colliding solitons forward and backward in time, each in its own frame.

Such a solver knows only the future. It is given the initial data in the variables of a `Frame`,
increasing positive times and a log for its collisions, and it yields `Snapshots` for those times.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import Protocol, TypeVar

import numpy as np

from dburgers.dynamics.collision_log import Collided, CollisionLog
from dburgers.dynamics.snapshots import Snapshots, blank_trajectory, write_snapshots
from dburgers.errors import InputError
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import SMALLEST, Array, Indices

Start = TypeVar("Start", covariant=True)  # the form in which a solver takes its initial data


class Frame(Protocol[Start]):
    """The change of variables in which a solver sees one direction of time as the future."""

    @property
    def mirror(self) -> int:
        """−1 if left and right are exchanged, which also reverses the times in `restore`."""

    def start(self) -> Start:
        """The initial data in this frame."""

    def scaled(self, times: Array) -> Array:
        """The times |t| in this frame."""

    def restore(self, snapshots: Snapshots) -> Snapshots:
        """What the solver found, in the user's variables."""

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        """The same for a collision, in a Trajectory with so many columns."""


def follow(
    solitons: Solitons,
    t: Array,
    frame_for: Callable[[Solitons, int], Frame[Start]],
    solver: Callable[[Start, Array, CollisionLog], Iterator[Snapshots]],
    energy: float | None = None,
    dissipation: float = 0.0,
) -> Trajectory:
    """Run `solver` forward and backward. `energy` is that at t = 0, if the solver follows it."""
    # Each time is solved once, and in order.
    times, row_of_t = np.unique(t, return_inverse=True)
    path = replace(blank_trajectory(solitons, times, energy), dissipation=dissipation)
    column_count = len(path.origin)
    if times[0] < 0 and solitons.s.any():
        raise unknown_past(t, 0.0)
    if (times == 0).any():
        write_snapshots(path, np.flatnonzero(times == 0), _initial_snapshot(solitons, path.origin))

    collisions: list[Collision] = []
    for direction in (1, -1):
        rows = np.flatnonzero(direction * times > 0)[::direction]  # away from t = 0
        if not len(rows):
            continue
        frame = frame_for(solitons, direction)
        # A collision that loses something cannot be passed backward.
        log = CollisionLog(first_only=direction < 0 and not path.is_reversible)
        try:
            batches = solver(frame.start(), frame.scaled(np.abs(times[rows])), log)
            _fill(path, rows, frame, batches)
        except Collided as stop:
            obstacle = frame.restore_collision(stop.collision, column_count)
            raise unknown_past(t, obstacle.t) from None
        collisions += [frame.restore_collision(event, column_count) for event in log]

    if not np.array_equal(times, t):
        path = path.take(row_of_t)
    collisions.sort(key=attrgetter("t", "x"))
    return replace(path, t=t, collisions=tuple(collisions))


def _initial_snapshot(solitons: Solitons, origin: Indices) -> Snapshots:
    """The data themselves. `origin` gives the soliton behind each column."""
    return Snapshots(
        sizes=np.bincount(origin),
        x=solitons.x,
        m=solitons.m,
        s=solitons.s,
        u=solitons.profile_at_rest.values,
        gaps=solitons.gaps,
    )


def _fill(
    path: Trajectory, rows: Indices, frame: Frame[Start], batches: Iterator[Snapshots]
) -> None:
    """Write what a solver yields into these rows, in turn. A batch may hold several times."""
    with np.errstate(all="ignore"):  # write_snapshots refuses what overflowed
        for snapshots in batches:
            time_count = snapshots.sizes.sum() // len(path.origin)
            batch_rows = rows[:time_count]
            write_snapshots(path, batch_rows[:: frame.mirror], frame.restore(snapshots))
            rows = rows[time_count:]


def unknown_past(t: Array, earliest: float) -> InputError:
    """The refusal of times before `earliest`, which is 0 for data with a jump."""
    if earliest:
        obstacle = "a collision"
        bound = f"only times after t = {earliest:.15g}"
    else:
        obstacle = "a shock or a fan"
        bound = "no time before t = 0"
    return InputError.at(
        "t",
        f"going back to {np.min(t):g} passes through {obstacle}, beyond which the past is "
        f"not determined; the earliest time is {earliest:.15g} ({bound} can be reached)",
    )


def power_of_two(value: float) -> float:
    """A unit near `value`, by which numbers are scaled without rounding."""
    if not 0 < value < math.inf:
        return 1.0
    _, exponent = math.frexp(value)
    return math.ldexp(0.5, exponent)


def scaled_times(times: Array, rate: float) -> Array:
    """Increasing positive times, in units of 1 / `rate`."""
    first = float(times[0]) * rate
    last = float(times[-1]) * rate
    if not (first >= SMALLEST and last < np.inf):
        raise InputError.at(
            "t", "a time multiplied by the slopes of u is outside the float64 range"
        )
    return times * rate

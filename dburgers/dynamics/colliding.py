"""Runs a solver for colliding solitons forward and backward in time, each in its own frame."""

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

Start = TypeVar("Start", covariant=True)


class Frame(Protocol[Start]):
    """The change of variables in which a solver sees one direction of time as the future."""

    @property
    def mirror(self) -> int:
        """−1 if left and right are exchanged, which also reverses the times in `restore`."""

    def start(self) -> Start: ...
    def scaled(self, times: Array) -> Array: ...
    def restore(self, snapshots: Snapshots) -> Snapshots: ...
    def restore_collision(self, event: Collision, columns: int) -> Collision: ...


def follow(
    solitons: Solitons,
    t: Array,
    frame_for: Callable[[Solitons, int], Frame[Start]],
    solver: Callable[[Start, Array, CollisionLog], Iterator[Snapshots]],
    energy: float | None = None,
    dissipation: float = 0.0,
) -> Trajectory:
    """Run `solver` forward and backward. `energy` is that at t = 0, if the solver follows it."""
    times, repeat = np.unique(t, return_inverse=True)
    path, collisions = (
        replace(blank_trajectory(solitons, times, energy), dissipation=dissipation),
        list[Collision](),
    )
    if times[0] < 0 and solitons.s.any():
        raise unknown_past(t, 0.0)
    if (times == 0).any():
        u = solitons.profile_at_rest.values
        state = solitons.x, solitons.m, solitons.s, u, solitons.gaps
        write_snapshots(
            path, np.flatnonzero(times == 0), Snapshots(np.bincount(path.origin), *state)
        )
    for direction in (1, -1):
        rows = np.flatnonzero(direction * times > 0)[::direction]
        if len(rows):
            frame = frame_for(solitons, direction)
            log = CollisionLog(first_only=direction < 0 and not path.is_reversible)
            try:
                _fill(
                    path, rows, frame, solver(frame.start(), frame.scaled(np.abs(times[rows])), log)
                )
            except Collided as stop:
                raise unknown_past(
                    t, frame.restore_collision(stop.args[0], len(path.origin)).t
                ) from None
            collisions += [frame.restore_collision(event, len(path.origin)) for event in log]
    path = path if np.array_equal(times, t) else path.take(repeat)
    return replace(path, t=t, collisions=tuple(sorted(collisions, key=attrgetter("t", "x"))))


def unknown_past(t: Array, earliest: float) -> InputError:
    obstacle = "a collision" if earliest else "a shock or a fan"
    bound = f"only times after t = {earliest:.15g}" if earliest else "no time before t = 0"
    return InputError.at(
        "t",
        f"going back to {np.min(t):g} passes through {obstacle}, beyond which the past is "
        f"not determined; the earliest time is {earliest:.15g} ({bound} can be reached)",
    )


def power_of_two(value: float) -> float:
    """A unit near `value`, by which numbers are scaled without rounding."""
    return math.ldexp(0.5, math.frexp(value)[1]) if 0 < value < math.inf else 1.0


def scaled_times(times: Array, rate: float) -> Array:
    if not (float(times[0]) * rate >= SMALLEST and float(times[-1]) * rate < np.inf):
        raise InputError.at(
            "t", "a time multiplied by the slopes of u is outside the float64 range"
        )
    return times * rate


def _fill(path: Trajectory, rows: Indices, frame: Frame[Start], found: Iterator[Snapshots]) -> None:
    with np.errstate(all="ignore"):  # write_snapshots refuses what overflowed
        for snapshots in found:
            done, rows = np.split(rows, [snapshots.sizes.sum() // len(path.origin)])
            write_snapshots(path, done[:: frame.mirror], frame.restore(snapshots))

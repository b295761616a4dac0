"""What the solvers for colliding solitons share: their output, and its layout in columns."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import starmap
from operator import attrgetter
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from dburgers.errors import InputError, SolverError
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import SMALLEST, Array, Indices

SIMULTANEOUS = 1e-10  # relative; nearer collisions of the same solitons are listed as one
SLACK = 1 + 2.0**-48  # a time within rounding of a collision shows the solitons as one

Start = TypeVar("Start", covariant=True)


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


class _Collided(Exception):
    """Stops a solver that may not pass a collision."""


class CollisionLog:
    """Collisions in order, where those that finish one and the same meeting count as one."""

    def __init__(self, first_only: bool = False) -> None:
        self._first_only = first_only
        self._entries: list[tuple[float, float, int, int, float] | None] = []  # as Collision
        self._latest: dict[int, int] = {}  # by the first and the last column

    def add(
        self, t: float, x: float, first: int, joined: int, last: int, loss: float = 0.0
    ) -> None:
        """The columns first … joined − 1 meet the columns joined … last."""
        if self._first_only:
            raise _Collided(Collision(t, x, first, last))
        for column in (first, joined - 1, joined, last):
            index = self._latest.get(column)
            earlier = None if index is None else self._entries[index]
            if index is not None and earlier and t - earlier[0] <= SIMULTANEOUS * t:
                first, last, loss = min(first, earlier[2]), max(last, earlier[3]), loss + earlier[4]
                self._entries[index] = None
        self._latest[first] = self._latest[last] = len(self._entries)
        self._entries.append((t, x, first, last, loss))

    def __iter__(self) -> Iterator[Collision]:
        return starmap(Collision, filter(None, self._entries))


class Frame(Protocol[Start]):
    """The change of variables in which a solver sees one direction of time as the future."""

    @property
    def mirror(self) -> int:
        """−1 if left and right are exchanged, which also reverses the times in `restore`."""

    def start(self) -> Start: ...
    def scaled(self, times: Array) -> Array: ...
    def restore(self, snapshots: Snapshots) -> Snapshots: ...
    def restore_collision(self, event: Collision, columns: int) -> Collision: ...


def columns_of(solitons: Solitons) -> Indices:
    """The soliton behind each column of a Trajectory: an upward jump has two."""
    return np.repeat(np.arange(len(solitons)), np.where(solitons.s < 0, 2, 1))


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
        replace(_blank(solitons, times, energy), dissipation=dissipation),
        list[Collision](),
    )
    if times[0] < 0 and solitons.s.any():
        raise unknown_past(t, 0.0)
    if (times == 0).any():
        u = solitons.profile_at_rest.values
        state = solitons.x, solitons.m, solitons.s, u, solitons.gaps
        _write(path, np.flatnonzero(times == 0), Snapshots(np.bincount(path.origin), *state))
    for direction in (1, -1):
        rows = np.flatnonzero(direction * times > 0)[::direction]
        if len(rows):
            frame = frame_for(solitons, direction)
            log = CollisionLog(first_only=direction < 0 and not path.is_reversible)
            try:
                _fill(
                    path, rows, frame, solver(frame.start(), frame.scaled(np.abs(times[rows])), log)
                )
            except _Collided as stop:
                raise unknown_past(
                    t, frame.restore_collision(stop.args[0], len(path.origin)).t
                ) from None
            collisions += [frame.restore_collision(event, len(path.origin)) for event in log]
    path = path if np.array_equal(times, t) else path.take(repeat)
    return replace(path, t=t, collisions=tuple(sorted(collisions, key=attrgetter("t", "x"))))


def unknown_past(t: Array, earliest: float) -> InputError:
    obstacle = "a collision" if earliest else "a shock or a fan"
    bound = f"only times after t = {earliest:.15g}" if earliest else "no time before t = 0"
    return InputError(
        f"t: going back to {np.min(t):g} passes through {obstacle}, beyond which the past is "
        f"not determined; the earliest time is {earliest:.15g} ({bound} can be reached)"
    )


def power_of_two(value: float) -> float:
    """A unit near `value`, by which numbers are scaled without rounding."""
    return math.ldexp(0.5, math.frexp(value)[1]) if 0 < value < math.inf else 1.0


def scaled_times(times: Array, rate: float) -> Array:
    if not (float(times[0]) * rate >= SMALLEST and float(times[-1]) * rate < np.inf):
        raise InputError("t: a time multiplied by the slopes of u is outside the float64 range")
    return times * rate


def _fill(path: Trajectory, rows: Indices, frame: Frame[Start], found: Iterator[Snapshots]) -> None:
    with np.errstate(all="ignore"):  # _write refuses what overflowed
        for snapshots in found:
            done, rows = np.split(rows, [snapshots.sizes.sum() // len(path.origin)])
            _write(path, done[:: frame.mirror], frame.restore(snapshots))


def _blank(solitons: Solitons, t: Array, energy: float | None) -> Trajectory:
    origin = columns_of(solitons)
    x, m, s, log_m, u = (np.zeros((len(t), len(origin))) for _ in range(5))
    log_gaps = np.full((len(t), len(origin) - 1), -np.inf)
    return Trajectory(
        t, x, m, s, log_gaps, log_m, origin, solitons.M, solitons.background, knot_values=u,
        equation=solitons.equation, energy=None if energy is None else np.full(len(t), energy),
        period=solitons.period,
    )  # fmt: skip


def _write(path: Trajectory, rows: Indices, snapshots: Snapshots) -> None:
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

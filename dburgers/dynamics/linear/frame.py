"""What the two solvers for masses of both signs share: the set-up, and the layout of the result.

They only ever see M ≥ 0, positive times, x_1 = 0 and numbers near 1. Reversing time, mirroring
and scaling by powers of two get there without rounding.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from flint import fmpq

from dburgers.arithmetic.precision import to_float, to_fmpq
from dburgers.errors import InputError, SolverError
from dburgers.numerals import SMALLEST, Array, Indices
from dburgers.profile import Profile
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory

LARGEST_MT = 300  # masses fall like e^{−2Mt}, and have to fit float64
SIMULTANEOUS = 1e-10  # relative; nearer collisions of the same solitons are listed as one


@dataclass(frozen=True)
class Pieces:
    """The initial data, exactly, as N knots and N + 1 linear pieces. Piece j lies left of knot j.

    A piece has the width F · length and the slope (L − R) / F, where L and R = M F − L are the
    masses on either side of it, times F. F is 1, or 0 for the fan between the two knots of an
    upward jump, whose length is its rise. The two outer pieces have the length 0.
    """

    F: list[fmpq]
    L: list[fmpq]
    length: list[fmpq]
    s: list[fmpq]
    background: fmpq

    @property
    def M(self) -> fmpq:
        return self.L[-1]


class Snapshots(NamedTuple):
    """The separate solitons at one or more times, each time after the last.

    `sizes` counts the knots that each soliton consists of, and u leaves out the background.
    """

    sizes: Indices
    x: Array
    m: Array
    s: Array
    u: Array
    gaps: Array


@dataclass
class CollisionLog:
    """Collisions in order, where those that finish one and the same meeting count as one."""

    _entries: list[Collision | None] = field(default_factory=list)
    _latest: dict[int, int] = field(default_factory=dict)

    def add(self, t: float, x: float, first: int, joined: int, last: int) -> None:
        """The knots first … joined − 1 meet the knots joined … last."""
        for index in (self._latest.pop(first, None), self._latest.pop(joined, None)):
            earlier = None if index is None else self._entries[index]
            if index is not None and earlier and t - earlier.t <= SIMULTANEOUS * t:
                self._entries[index] = None
        self._latest[first] = len(self._entries)
        self._entries.append(Collision(t, x, first, last))

    def __iter__(self) -> Iterator[Collision]:
        return filter(None, self._entries)


Solver = Callable[[Pieces, Array, CollisionLog], Iterator[Snapshots]]


class _Frame:
    """The change of variables in which the solvers see one direction of time."""

    def __init__(self, solitons: Solitons, direction: int) -> None:
        self.solitons, self.direction = solitons, direction
        self.mirror = -1 if direction * solitons.M < 0 else 1
        jump, mass = float(np.abs(solitons.s).max()), float(np.abs(solitons.m).max())
        self.length = _power_of_two(solitons.width or jump / (mass or 1))
        self.rate = _power_of_two(max(mass, jump / self.length))
        self.start = float(solitons.x[:: self.mirror][0])

    def pieces(self) -> Pieces:
        solitons, order = self.solitons, slice(None, None, self.mirror)
        sign, zero = self.direction * self.mirror, fmpq(0)
        length, rate = (to_fmpq(Fraction(unit)) for unit in (self.length, self.rate))
        x = [to_fmpq(place) * self.mirror / length for place in solitons.exact_x[order]]
        L = accumulate(to_fmpq(mass) * sign / rate for mass in solitons.exact_m[order])
        s = (to_fmpq(shock) / (length * rate) for shock in solitons.exact_s[order])
        background = to_fmpq(Fraction(solitons.background)) * sign / (length * rate)
        found, one = Pieces([fmpq(1)], [zero], [zero], [], background), fmpq(1)
        for here, following, left, shock in zip(x, [*x[1:], x[-1]], L, s, strict=True):
            fan = [(zero, one / 2, -2 * shock, zero)] if shock < 0 else []
            for piece in [*fan, (one, left, following - here, max(shock, zero))]:
                for column, value in zip(
                    (found.F, found.L, found.length, found.s), piece, strict=True
                ):
                    column.append(value)
        return found

    def scaled(self, times: Array) -> Array:
        if not (times[0] * self.rate >= SMALLEST and times[-1] * self.rate < np.inf):
            raise InputError("t: a time multiplied by the slopes of u is outside the float64 range")
        return times * self.rate

    def restore(self, shots: Snapshots) -> Snapshots:
        """Mirroring also puts the times in reverse order."""
        sizes, x, m, s, u, gaps = Snapshots._make(values[:: self.mirror] for values in shots)
        sign, speed = self.direction * self.mirror, self.length * self.rate
        x, gaps = self.start + self.mirror * self.length * x, self.length * gaps
        return Snapshots(sizes, x, sign * self.rate * m, speed * s, sign * speed * u, gaps)

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        first, last = event.first, event.last
        if self.mirror < 0:
            first, last = columns - 1 - last, columns - 1 - first
        x = self.start + self.mirror * self.length * event.x
        return Collision(
            float(self.direction * event.t / self.rate), float(x), int(first), int(last)
        )


def _power_of_two(value: float) -> float:
    return math.ldexp(0.5, math.frexp(value)[1]) if 0 < value < math.inf else 1.0


def earliest_time(solitons: Solitons) -> float:
    """The past ends here: at 0 if there is a jump, else at the latest collision before 0."""
    if solitons.s.any():
        return 0.0
    frame = _Frame(solitons, -1)
    pieces = frame.pieces()
    steepest, M = -2 * to_float(min(pieces.L)), to_float(pieces.M)
    if steepest <= 0:
        return -math.inf
    return -(math.log1p(2 * M / steepest) / (2 * M) if M else 1 / steepest) / frame.rate


def require_reachable(solitons: Solitons, t: Array, largest_Mt: float = LARGEST_MT) -> None:
    """Refuse times before a collision, a shock or a fan, whose past is not determined."""
    if abs(solitons.M) * np.abs(t).max() > largest_Mt * (1 + 1e-15):
        raise InputError(
            f"t: |Mt| = {abs(solitons.M) * np.abs(t).max():g}, but with shocks or masses that "
            f"are not all positive the limit is {largest_Mt:g}"
        )
    if t.min() < 0 and t.min() <= (earliest := earliest_time(solitons)) * (1 - SIMULTANEOUS):
        obstacle = "a collision" if earliest else "a shock or a fan"
        bound = f"only times after t = {earliest:.15g}" if earliest else "no time before t = 0"
        raise InputError(
            f"t: going back to {t.min():g} passes through {obstacle}, beyond which the past is "
            f"not determined; the earliest time is {earliest:.15g} ({bound} can be reached)"
        )


def columns_of(solitons: Solitons) -> Indices:
    """The soliton behind each column of a Trajectory: an upward jump has two."""
    return np.repeat(np.arange(len(solitons)), np.where(solitons.s < 0, 2, 1))


def follow(solitons: Solitons, t: Array, solver: Solver) -> Trajectory:
    """Run `solver` forward and backward, and lay its snapshots out in columns."""
    times, repeat = np.unique(t, return_inverse=True)
    path, collisions = _blank(solitons, times), list[Collision]()
    if (times == 0).any():
        u = Profile.from_masses(solitons.x, solitons.gaps, solitons.m, solitons.s, 0).values
        state = solitons.x, solitons.m, solitons.s, u, solitons.gaps
        _write(path, np.flatnonzero(times == 0), Snapshots(np.bincount(path.origin), *state))
    for direction in (1, -1):
        rows = np.flatnonzero(direction * times > 0)[::direction]
        if len(rows):
            frame, log = _Frame(solitons, direction), CollisionLog()
            with np.errstate(all="ignore"):  # _write refuses what overflowed
                for shots in solver(frame.pieces(), frame.scaled(np.abs(times[rows])), log):
                    done, rows = np.split(rows, [shots.sizes.sum() // len(path.origin)])
                    _write(path, done[:: frame.mirror], frame.restore(shots))
            collisions += [frame.restore_collision(event, len(path.origin)) for event in log]
    path = path if np.array_equal(times, t) else path.take(repeat)
    return replace(path, t=t, collisions=tuple(sorted(collisions, key=lambda c: (c.t, c.x))))


def _blank(solitons: Solitons, t: Array) -> Trajectory:
    origin = columns_of(solitons)
    x, m, s, log_m, u = (np.zeros((len(t), len(origin))) for _ in range(5))
    log_gaps = np.full((len(t), len(origin) - 1), -np.inf)
    return Trajectory(
        t, x, m, s, log_gaps, log_m, origin, solitons.M, solitons.background, knot_values=u
    )


def _write(path: Trajectory, rows: Indices, shots: Snapshots) -> None:
    assert path.knot_values is not None
    if not all(np.isfinite(values).all() for values in shots):
        raise SolverError("the solution leaves the float64 range; choose earlier times")
    shape = len(rows), len(path.origin)
    path.x[rows] = np.maximum.accumulate(np.repeat(shots.x, shots.sizes).reshape(shape), axis=1)
    path.knot_values[rows] = np.repeat(shots.u, shots.sizes).reshape(shape)
    row, first = np.divmod(np.cumsum(shots.sizes) - shots.sizes, shape[1])
    row, inner = rows[row], first > 0
    path.m[row, first], path.s[row, first] = shots.m, shots.s
    path.log_gaps[row[inner], first[inner] - 1] = np.log(np.maximum(shots.gaps, SMALLEST))
    with np.errstate(divide="ignore"):
        path.log_masses[rows] = np.log(np.abs(path.m[rows]))

"""What the two solvers for masses of both signs share: the set-up, and the layout of the result.

They only ever see M ≥ 0, positive times, x_1 = 0 and numbers near 1. Reversing time, mirroring
and scaling by powers of two get there without rounding.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError, SolverError
from dburgers.numerals import Array, Indices, rounded
from dburgers.profile import Profile
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory

LARGEST_MT = 300  # e^{2Mt} has to fit float64
SIMULTANEOUS = 1e-10  # relative; nearer collisions of the same solitons are listed as one


@dataclass(frozen=True)
class Pieces:
    """The initial data as N knots and N + 1 linear pieces. An upward jump is two knots and a fan.

    Piece j lies left of knot j. Its width is F · length and its slope (L − R) / F, where L and R
    are the masses on either side, times F. F is 1, or 0 for a fan, whose length is its rise.
    w = u + Mx − P, taken on either side of each knot, is constant along characteristics.
    """

    x: Array
    m: Array
    s: Array
    w_left: Array
    w_right: Array
    F: Array
    L: Array
    R: Array
    length: Array
    M: float
    P: float


class Snapshot(NamedTuple):
    """The separate solitons at one time; `sizes` counts the knots that each consists of."""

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


Solver = Callable[[Pieces, Array, CollisionLog], Iterator[Snapshot]]


class _Frame:
    """The change of variables in which the solvers see one direction of time."""

    def __init__(self, solitons: Solitons, direction: int, end: float) -> None:
        self.solitons, self.direction = solitons, direction
        self.mirror = -1 if direction * solitons.M < 0 else 1
        jump = float(np.abs(solitons.s).max())
        self.length = _power_of_two(solitons.width or jump * end)
        self.rate = _power_of_two(max(float(np.abs(solitons.m).max()), jump / self.length))
        self.start = float(solitons.x[:: self.mirror][0])

    def pieces(self) -> Pieces:
        """Sums are exact, since masses of both signs may cancel down to M = 1e-17."""
        solitons, order = self.solitons, slice(None, None, self.mirror)
        per_mass = self.direction * self.mirror / Fraction(self.rate)
        m = [mass * per_mass for mass in solitons.exact_m[order]]
        l = [gap / Fraction(self.length) for gap in solitons.exact_gaps[order]]
        per_speed = 1 / (Fraction(self.length) * Fraction(self.rate))
        s = [shock * per_speed for shock in solitons.exact_s[order]]
        L, x = list(accumulate(m, initial=Fraction())), list(accumulate(l, initial=Fraction()))
        rises = (2 * (mass * gap - shock) for mass, gap, shock in zip(L[1:], l, s, strict=False))
        w = list(accumulate(rises, initial=Fraction()))
        w_right = [value - 2 * shock for value, shock in zip(w, s, strict=True)]
        P = L[-1] * x[-1] - w_right[-1] / 2
        R, length = [L[-1] - mass for mass in L], [math.inf, *map(rounded, l), math.inf]
        exact = {"x": x, "m": m, "s": s, "w_left": w, "w_right": w_right, "L": L, "R": R}
        arrays = {name: np.array(list(map(rounded, values))) for name, values in exact.items()}
        M, F = rounded(L[-1]), np.ones(len(L))
        return _with_fans(Pieces(**arrays, F=F, length=np.array(length), M=M, P=rounded(P)))

    def restore(self, shot: Snapshot) -> Snapshot:
        sizes, x, m, s, u, gaps = Snapshot._make(values[:: self.mirror] for values in shot)
        sign, speed = self.direction * self.mirror, self.length * self.rate
        x, gaps = self.start + self.mirror * self.length * x, self.length * gaps
        return Snapshot(sizes, x, sign * self.rate * m, speed * s, sign * speed * u, gaps)

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        first, last = event.first, event.last
        if self.mirror < 0:
            first, last = columns - 1 - last, columns - 1 - first
        x = self.start + self.mirror * self.length * event.x
        return Collision(float(event.t / self.rate), float(x), int(first), int(last))


def _power_of_two(value: float) -> float:
    return math.ldexp(0.5, math.frexp(value)[1]) if 0 < value < math.inf else 1.0


def _with_fans(p: Pieces) -> Pieces:
    """Split each knot with s < 0 in two, around a piece of no width and unit rise per length."""
    at = np.flatnonzero(p.s < 0)
    after, m = at + 1, p.m.copy()
    m[at] = 0.5  # F_{k−1} F_k m_k stays finite while the masses of a fan's edges do not
    return replace(
        p,
        x=np.insert(p.x, after, p.x[at]),
        m=np.insert(m, after, -0.5),
        s=np.insert(np.maximum(p.s, 0), after, 0),
        w_left=np.insert(p.w_left, after, p.w_right[at]),
        w_right=np.insert(p.w_right, at, p.w_left[at]),
        F=np.insert(p.F, after, 0),
        L=np.insert(p.L, after, 0.5),
        R=np.insert(p.R, after, -0.5),
        length=np.insert(p.length, after, -2 * p.s[at]),
    )


def earliest_time(solitons: Solitons) -> float:
    """The past ends here: at 0 if there is a jump, else at the latest collision before 0."""
    if solitons.s.any():
        return 0.0
    frame = _Frame(solitons, -1, 1.0)
    pieces = frame.pieces()
    steepest, M = -2 * float(pieces.L.min()), pieces.M
    if steepest <= 0:
        return -math.inf
    return -(math.log1p(2 * M / steepest) / (2 * M) if M else 1 / steepest) / frame.rate


def require_reachable(solitons: Solitons, t: Array) -> None:
    """Refuse times before a collision, a shock or a fan, whose past is not determined."""
    if abs(solitons.M) * np.abs(t).max() > LARGEST_MT:
        raise InputError(
            f"t: |Mt| = {abs(solitons.M) * np.abs(t).max():g}, but with shocks or masses that "
            f"are not all positive the limit is {LARGEST_MT}"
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
    path = _blank(solitons, t, columns_of(solitons))
    sizes = np.bincount(path.origin)
    u = Profile.from_masses(solitons.x, solitons.gaps, solitons.m, solitons.s, 0).values
    rows_at = defaultdict(list)
    for row, time in enumerate(t.tolist()):
        rows_at[time].append(row)
    _write(path, rows_at[0], Snapshot(sizes, solitons.x, solitons.m, solitons.s, u, solitons.gaps))
    collisions: list[Collision] = []
    for direction in (1, -1):
        times = np.unique(direction * t[direction * t > 0])
        if len(times):
            frame, log = _Frame(solitons, direction, times[-1]), CollisionLog()
            shots = solver(frame.pieces(), times * frame.rate, log)
            with np.errstate(all="ignore"):  # _write refuses what overflowed
                for time, shot in zip(times, shots, strict=True):
                    _write(path, rows_at[direction * time], frame.restore(shot))
            collisions += [frame.restore_collision(event, len(path.origin)) for event in log]
    return replace(path, collisions=tuple(sorted(collisions, key=lambda c: (c.t, c.x))))


def _blank(solitons: Solitons, t: Array, origin: Indices) -> Trajectory:
    x, m, s, log_m, u = (np.zeros((len(t), len(origin))) for _ in range(5))
    log_gaps = np.full((len(t), len(origin) - 1), -np.inf)
    return Trajectory(t, x, m, s, log_gaps, log_m, origin, solitons.M, knot_values=u)


def _write(path: Trajectory, rows: list[int], shot: Snapshot) -> None:
    assert path.knot_values is not None
    if not all(np.isfinite(values).all() for values in shot):
        raise SolverError("the solution leaves the float64 range; choose earlier times")
    first = np.cumsum(shot.sizes) - shot.sizes
    for row in rows:
        path.x[row] = np.repeat(np.maximum.accumulate(shot.x), shot.sizes)
        path.knot_values[row] = np.repeat(shot.u, shot.sizes)
        path.m[row, first], path.s[row, first] = shot.m, shot.s
        path.log_gaps[row, first[1:] - 1] = np.log(np.maximum(shot.gaps, np.finfo(float).tiny))
        with np.errstate(divide="ignore"):
            path.log_masses[row] = np.log(np.abs(path.m[row]))

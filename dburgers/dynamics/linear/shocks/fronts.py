"""The exact entropy solution for masses of both signs: each front in closed form.

The formulas run in float64 with a bound on the rounding error. Whatever that bound does not vouch
for is computed again in ball arithmetic, with as many bits as it takes. Nothing is carried from
one time or collision to the next, so an answer does not depend on the other times asked for.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from flint import arb, fmpq

from dburgers.arithmetic.bounded import Bounded
from dburgers.arithmetic.precision import doubling, to_float, working_precision
from dburgers.arithmetic.surd import Surd
from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import SLACK, CollisionLog
from dburgers.dynamics.linear.frame import Frame, Pieces
from dburgers.dynamics.linear.shocks.collisions import Graph, Meeting, meetings
from dburgers.dynamics.linear.shocks.constants import COUNT, Constants, bounded, quotients
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.progress import task
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, Mask

Ball = TypeVar("Ball", Bounded, arb)

TOLERANCE = 2.0**-43  # 1.1e-13; the bounds are about ten times the real errors
GAP_TOLERANCE = 2.0**-38  # 3.6e-12; a gap that is about to close is a small difference
_BITS = 128
_MEETINGS_AT_ONCE = 2000
_VALUES_AT_ONCE = 16_384  # temporaries stay in the cache


class _Clock(NamedTuple, Generic[Ball]):
    """x = y / growth + shift and u = growth · w + P / growth − M y / growth, at the time T."""

    T: Ball
    growth: Ball
    shift: Ball
    P: Ball
    M: Ball


class _State(NamedTuple, Generic[Ball]):
    """A front at one time, the initial lengths eaten on its two sides, and F right of it."""

    x: Ball
    m: Ball
    s: Ball
    u: Ball
    eaten_left: Ball
    eaten_right: Ball
    F: Ball


def _state(
    constants: Sequence[Ball], clock: _Clock[Ball], tighter: Callable[[Ball, Ball], Ball]
) -> _State[Ball]:
    """docs/shocks.md. Each side gives the place and the value of its own."""
    left, right, (mass, strength), (T, growth, shift, P, M) = (
        constants[:9],
        constants[9:18],
        constants[18:],
        clock,
    )
    F_i, F_k = left[0] + left[1] * T, right[0] + right[1] * T
    roots = F_i.sqrt() * F_k.sqrt()
    s, S = strength / roots, (strength + strength) * roots

    def eaten(side: Sequence[Ball], F: Ball) -> Ball:
        constant, rate, above, weight, below = side[4:]
        return (constant + rate * T + above * S) / (weight * F + below * S)

    a, b = eaten(left, F_i), eaten(right, F_k)
    y = tighter(left[2] + left[3] * T - a * F_i, right[2] + right[3] * T + b * F_k) / growth
    w = tighter(left[3] - a * left[1] - s, right[3] + b * right[1] + s)
    m = growth / F_i * (growth / F_k) * mass
    return _State(y + shift, m, s * growth, growth * w + P / growth - M * y, a, b, F_k)


def _gap(left: _State[Ball], right: _State[Ball], length: Ball, growth: Ball) -> Ball:
    return (length - left.eaten_right - right.eaten_left) * (left.F / growth)


def _is_accurate(state: _State[Bounded], reach: Array, speed: Array) -> Mask:
    return (
        state.x.within(TOLERANCE, reach)
        & state.u.within(TOLERANCE, speed + state.s.value)
        & state.m.within(TOLERANCE)
        & state.s.within(TOLERANCE)
    )


def _is_sharp(ball: arb, floor: float | arb = 0.0) -> bool:
    return ball.is_finite() and ball.rad() * 2**56 <= abs(ball.mid()) + floor


def _tighter(first: arb, second: arb) -> arb:
    return first if first.rad() <= second.rad() else second


class _Solution:
    """Evaluates fronts at given moments: times t, or the times T of collisions."""

    def __init__(self, pieces: Pieces) -> None:
        self.graph, self.background = Graph(pieces), pieces.background
        graph = self.graph
        self.count, self.M = len(graph.alpha), to_float(graph.M)
        self.constants = Constants(graph)
        lengths, x, *sides = (
            quotients(np.array(values, dtype=object), unit)
            for values, unit in (
                (graph.length, graph.per_length),
                (graph.x, graph.per_length),
                (graph.w_left, graph.per_w),
                (graph.w_right, graph.per_w),
            )
        )
        self.lengths = Bounded.rounded(lengths)
        self.width, self.speed = x[-1], np.abs(to_float(graph.P) - self.M * x + sides).max()
        self._keys, self._table = np.empty(0, dtype=int), np.empty((COUNT, 0))

    def time(self, moment: float | Surd) -> arb:
        if not isinstance(moment, Surd):
            return arb(moment)
        T, twice_M = moment.enclose(), 2 * self.graph.M
        return (T * twice_M).log1p() / twice_M if twice_M else T

    def clock(self, moment: float | Surd) -> _Clock[arb]:
        t, M, P = self.time(moment), self.graph.M, arb(self.graph.P)
        grown = (t * M).expm1()
        growth, spread = grown + 1, grown / M if M else t
        shift = P * spread / growth + t * self.background
        return _Clock(spread * (growth + 1) / 2, growth, shift, P, arb(M))

    def floors(self, t: Array) -> tuple[Array, Array]:
        """The length and the speed against which a position and a value of u near 0 are judged."""
        span = t / (1 + self.M * t)
        reach = np.full(len(t), self.width) if self.width else self.speed * span
        return reach + (reach == 0), np.minimum(self.speed or 1, (reach + (reach == 0)) / span)

    def in_floats(
        self, t: Array, rows: Indices, i: Indices, k: Indices
    ) -> tuple[_State[Bounded], Bounded]:
        """The fronts between the pieces i and k at the times t[rows], and e^{Mt} for each."""
        with working_precision(_BITS):
            clocks = np.array([list(map(float, self.clock(time))) for time in t.tolist()]).T
        clock = _Clock(*(Bounded.rounded(values)[rows] for values in clocks))
        constants = bounded(self._rounded_constants(i, k))
        return _state(constants, clock, Bounded.or_tighter), clock.growth

    def _rounded_constants(self, i: Indices, k: Indices) -> Array:
        """A column for each front. Most fronts were there at the last call too."""
        keys, index = np.unique(i * self.count + k, return_inverse=True)
        known, table = np.isin(keys, self._keys), np.empty((len(self._table), len(keys)))
        table[:, known] = self._table[:, np.searchsorted(self._keys, keys[known])]
        table[:, ~known] = self.constants.rounded(*np.divmod(keys[~known], self.count))
        self._keys, self._table = keys, table
        return table[:, index]

    def in_balls(
        self, moment: float | Surd, chain: Sequence[int], reach: float, speed: float
    ) -> tuple[list[_State[arb]], list[arb]]:
        """The fronts between the pieces of `chain`, and the gaps between those, to rounding."""
        i, k = np.array(chain[:-1]), np.array(chain[1:])
        for bits in doubling(_BITS + 3 * int(self.M * float(self.time(moment)))):
            with working_precision(bits):
                clock = self.clock(moment)
                states = [_state(row, clock, _tighter) for row in self.constants.balls(i, k)]
                gaps = [
                    _gap(*sides, arb(self.graph.length[j]) / self.graph.per_length, clock.growth)
                    for j, sides in zip(chain[1:], pairwise(states), strict=False)
                ]
                if all(map(_is_sharp, gaps)) and all(
                    _is_sharp(v.x, reach)
                    and _is_sharp(v.u, speed)
                    and _is_sharp(v.m)
                    and _is_sharp(v.s)
                    for v in states
                ):
                    return states, gaps
        raise AssertionError("doubling raises at its end")

    def snapshots(self, t: Array, alive: Mask) -> Snapshots:
        """`alive` marks the pieces that are left at each time."""
        rows, pieces = np.nonzero(alive)
        same = rows[1:] == rows[:-1]
        rows, i, k = rows[1:][same], pieces[:-1][same], pieces[1:][same]
        (state, growth), (reach, speed) = self.in_floats(t, rows, i, k), self.floors(t)
        at = np.flatnonzero(rows[1:] == rows[:-1])
        left, right = (_State(*(part[index] for part in state)) for index in (at, at + 1))
        gaps = _gap(left, right, self.lengths[k[at]], growth[at]).or_tighter(right.x - left.x)
        values = np.array([part.value for part in state[:4]])
        doubtful = ~_is_accurate(state, reach[rows], speed[rows])
        for gap in np.flatnonzero(~gaps.within(GAP_TOLERANCE)).tolist():
            f, row = at[gap], rows[at[gap]]
            chain = [int(i[f]), int(k[f]), int(k[f + 1])]
            gaps.value[gap] = float(self.in_balls(t[row], chain, reach[row], speed[row])[1][0])
        for f in np.flatnonzero(doubtful).tolist():
            row, chain = rows[f], [int(i[f]), int(k[f])]
            (sharp,), _ = self.in_balls(t[row], chain, reach[row], speed[row])
            values[:, f] = list(map(float, sharp[:4]))
        return Snapshots(k - i, values[0], values[1], values[2], values[3], gaps.value)

    def places(self, found: Sequence[Meeting], t: Array) -> Array:
        """Where each meeting takes place."""
        i, k = (np.array([meeting.chain[end] for meeting in found]) for end in (0, -1))
        constants = bounded(self.constants.rounded(i, k, [meeting.front for meeting in found]))
        clock = self._clock_of(np.array([meeting.rounded_T for meeting in found]), t)
        x = _state(constants, clock, Bounded.or_tighter).x
        reach, speed = self.floors(t)
        for f in np.flatnonzero(~x.within(TOLERANCE, reach)).tolist():
            (sharp,), _ = self.in_balls(found[f].T, [int(i[f]), int(k[f])], reach[f], speed[f])
            x.value[f] = float(sharp.x)
        return x.value

    def _clock_of(self, rounded_T: Array, rounded_t: Array) -> _Clock[Bounded]:
        exact = self.graph.M, self.graph.P, self.background
        M, P, background, one = (
            Bounded.rounded(np.array([to_float(v)])) for v in (*exact, fmpq(1))
        )
        T, t = Bounded.rounded(rounded_T), Bounded.rounded(rounded_t)
        growth = (one + M * (T + T)).sqrt()
        return _Clock(T, growth, P * (T + T) / (growth + one) / growth + t * background, P, M)


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    return colliding.follow(solitons, t, Frame, _snapshots)


def _snapshots(pieces: Pieces, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
    solution = _Solution(pieces)
    lifetimes, size = (
        _collide(solution, float(times[-1]), log),
        _VALUES_AT_ONCE // solution.count + 1,
    )
    with task("Fronts") as update:
        for start in range(0, len(times), size):
            t = times[start : start + size]
            yield solution.snapshots(t, t[:, None] * SLACK < lifetimes)
            update(start / len(times))


def _collide(solution: _Solution, end: float, log: CollisionLog) -> Array:
    """Log the collisions up to the time `end`. Returns the time at which each piece vanishes."""
    with working_precision(_BITS):
        pending = meetings(solution.graph, float(solution.clock(end * SLACK * SLACK).T))
    lifetimes, latest = np.full(solution.count, np.inf), 0.0
    while batch := list(islice(pending, _MEETINGS_AT_ONCE)):
        with working_precision(_BITS):
            times = [float(solution.time(m.T)) if solution.graph.M else m.rounded_T for m in batch]
        t = np.maximum.accumulate(np.maximum(times, latest))
        latest, count = t[-1], np.searchsorted(t, end * SLACK, side="right")
        if not count:
            continue
        batch, t = batch[:count], t[:count]
        places = solution.places(batch, t).tolist()
        for (_, _, chain, _), time, x in zip(batch, t.tolist(), places, strict=True):
            for at in range(1, len(chain) - 1):
                lifetimes[chain[at]] = time
                log.add(time, x, chain[0], chain[at], chain[at + 1] - 1)
    return lifetimes

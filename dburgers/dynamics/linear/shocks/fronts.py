"""The exact entropy solution for masses of both signs: each front in closed form (docs/shocks.md).

A front is the soliton between two pieces i and k that have become neighbours: a corner or a shock.
`collisions.py` says which pieces are left at each time, and `constants.py` gives the numbers of
each front that do not depend on the time.

The formulas run in float64 with a bound on the rounding error. Whatever that bound does not vouch
for is computed again in ball arithmetic, with as many bits as it takes. Nothing is carried from
one time or collision to the next, so an answer does not depend on the other times asked for.

The `Frame` mirrors the data, so that here t > 0 and M ≥ 0. A time within the factor `SLACK` of a
collision, which is a few roundings, counts as its instant.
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
from dburgers.dynamics.linear.frame import Frame, Pieces, neighbours
from dburgers.dynamics.linear.shocks.collisions import Graph, Meeting, meetings
from dburgers.dynamics.linear.shocks.constants import (
    COUNT,
    Constants,
    FrontConstants,
    Side,
    bounded,
    quotients,
)
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.progress import task
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, Mask

Ball = TypeVar("Ball", Bounded, arb)  # a number with a bound on its error
Moment = float | Surd  # a time t, or the exact time T of a collision

# The relative error bounds within which float64 is accepted. Lower ones send more fronts to ball
# arithmetic, which is far slower. The bounds are about ten times the real errors.
TOLERANCE = 2.0**-43  # 1.1e-13
GAP_TOLERANCE = 2.0**-38  # 3.6e-12; a gap that is about to close is a small difference

# The precision at which ball arithmetic starts. More would cost time, and less another round.
_BITS = 128
# Terms of the size T ≈ e^{2Mt} cancel, which takes 2 / log 2 ≈ 3 bits for each unit of Mt.
_BITS_PER_AGE = 3
# A ball is good enough with a few bits more than the 53 to which it is then rounded.
_SHARP_BITS = 56

# Larger batches spread the cost of numpy's calls, and smaller ones keep temporaries in the cache.
_MEETINGS_AT_ONCE = 2000
_VALUES_AT_ONCE = 16_384


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    """In O(n log n) for the collisions, and O(n) for each time."""
    return colliding.follow(solitons, t, Frame, _snapshots)


def _snapshots(pieces: Pieces, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
    solution = _Solution(pieces)
    lifetimes = _collide(solution, float(times[-1]), log)
    batch_size = _VALUES_AT_ONCE // solution.piece_count + 1
    with task("Fronts") as update:
        for start in range(0, len(times), batch_size):
            t = times[start : start + batch_size]
            is_alive = t[:, None] * SLACK < lifetimes
            yield solution.snapshots(t, is_alive)
            update(start / len(times))


def _collide(solution: "_Solution", end: float, log: CollisionLog) -> Array:
    """Log the collisions up to the time `end`. Returns the time at which each piece vanishes."""
    # Look a little further than is needed, since the order of T and t may differ by rounding.
    with working_precision(_BITS):
        last_T = float(solution.clock(end * SLACK * SLACK).T)
    pending = meetings(solution.graph, last_T)

    lifetimes = np.full(solution.piece_count, np.inf)
    latest = 0.0
    while True:
        batch = list(islice(pending, _MEETINGS_AT_ONCE))
        if not batch:
            return lifetimes

        # Rounding must not put a collision before one that it follows.
        t = np.maximum.accumulate(np.maximum(solution.times_of(batch), latest))
        latest = t[-1]
        in_time = np.searchsorted(t, end * SLACK, side="right")
        if not in_time:
            continue
        batch = batch[:in_time]
        t = t[:in_time]

        places = solution.places_of(batch, t)
        for meeting, time, x in zip(batch, t.tolist(), places.tolist(), strict=True):
            # Piece j lies between the columns j − 1 and j.
            chain = meeting.chain
            for piece, next_piece in pairwise(chain[1:]):
                lifetimes[piece] = time
                log.add(time, x, chain[0], piece, next_piece - 1)


class _Clock(NamedTuple, Generic[Ball]):
    """The change of variables to plain Burgers at one time, in which growth = e^{Mt}:

    x = y / growth + shift,    u = growth · w + P / growth − M y / growth.
    """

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
    F_right: Ball


class _Floors(NamedTuple):
    """At each time, the sizes against which a position and a value of u near 0 are judged."""

    length: Array
    speed: Array


def _state(
    front: FrontConstants[Ball], clock: _Clock[Ball], tighter: Callable[[Ball, Ball], Ball]
) -> _State[Ball]:
    """docs/shocks.md, "The closed form". `tighter` picks the better of two balls for one number."""
    left, right = front.left, front.right
    T = clock.T
    growth = clock.growth

    # The stretches of the two pieces, and the shock of w, which is half the jump J.
    F_i = left.alpha + left.beta * T
    F_k = right.alpha + right.beta * T
    root_of_stretches = F_i.sqrt() * F_k.sqrt()
    s = front.strength / root_of_stretches

    # The lengths that the shock has eaten. constants.py derives this formula.
    S = (front.strength + front.strength) * root_of_stretches

    def eaten(side: Side[Ball], F: Ball) -> Ball:
        numerator = side.constant + side.rate * T + side.S_above * S
        return numerator / (side.F_below * F + side.S_below * S)

    a_i = eaten(left, F_i)
    a_k = eaten(right, F_k)

    # The end of a piece moves to x + wT, and the front lies an eaten length inside the piece. Each
    # side thus gives the place and the mean value of the front, and either may cancel.
    y = tighter(left.x + left.w * T - a_i * F_i, right.x + right.w * T + a_k * F_k)
    w = tighter(left.w - a_i * left.beta - s, right.w + a_k * right.beta + s)

    # Back from (y, w) to (x, u).
    unshifted_x = y / growth
    return _State(
        x=unshifted_x + clock.shift,
        m=growth / F_i * (growth / F_k) * front.mass,
        s=s * growth,
        u=growth * w + clock.P / growth - clock.M * unshifted_x,
        eaten_left=a_i,
        eaten_right=a_k,
        F_right=F_k,
    )


def _gap(left: _State[Ball], right: _State[Ball], length: Ball, growth: Ball) -> Ball:
    """The width of the piece between two fronts: what is left of its `length`, stretched."""
    return (length - left.eaten_right - right.eaten_left) * (left.F_right / growth)


def _select(states: _State[Bounded], fronts: Indices) -> _State[Bounded]:
    return _State(*(values[fronts] for values in states))


def _is_accurate(states: _State[Bounded], length: Array, speed: Array) -> Mask:
    """Marks the fronts for which float64 will do."""
    return (
        states.x.within(TOLERANCE, length)
        & states.u.within(TOLERANCE, speed + states.s.value)
        & states.m.within(TOLERANCE)
        & states.s.within(TOLERANCE)
    )


def _is_sharp(ball: arb, floor: float = 0.0) -> bool:
    return ball.is_finite() and ball.rad() * 2**_SHARP_BITS <= abs(ball.mid()) + floor


def _is_sharp_state(state: _State[arb], length: float, speed: float) -> bool:
    return (
        _is_sharp(state.x, length)
        and _is_sharp(state.u, speed)
        and _is_sharp(state.m)
        and _is_sharp(state.s)
    )


def _tighter(first: arb, second: arb) -> arb:
    return first if first.rad() <= second.rad() else second


def _bounded_number(value: fmpq) -> Bounded:
    return Bounded.rounded(np.array([to_float(value)]))


class _Solution:
    """Evaluates fronts at given times, and at collisions."""

    def __init__(self, pieces: Pieces) -> None:
        graph = Graph(pieces)
        self.graph = graph
        self.constants = Constants(graph)
        self.background = pieces.background
        self.piece_count = len(graph.alpha)
        self.M = to_float(graph.M)

        def rounded(numerators: Sequence[int], denominator: int) -> Array:
            return quotients(np.array(numerators, dtype=object), denominator)

        self.lengths = Bounded.rounded(rounded(graph.length, graph.per_length))
        # The width of the data and their largest |u|, from u = P − Mx + w at t = 0.
        x = rounded(graph.x, graph.per_length)
        w_on_both_sides = [rounded(graph.w_left, graph.per_w), rounded(graph.w_right, graph.per_w)]
        self.width = x[-1]
        self.speed = np.abs(to_float(graph.P) - self.M * x + w_on_both_sides).max()

        # The fronts of the last batch of times, and their rounded constants.
        self._keys = np.empty(0, dtype=int)
        self._table = np.empty((COUNT, 0))

    def snapshots(self, t: Array, is_alive: Mask) -> Snapshots:
        """`is_alive`, of the shape (times, pieces), marks the pieces that are left.

        The arrays below run over all fronts of the first time, then all of the second, and so on.
        """
        rows, i, k = neighbours(is_alive)
        floors = self._floors(t)

        # All fronts in float64.
        clock = self._clock_at_times(t, rows)
        states = _state(bounded(self._rounded_constants(i, k)), clock, Bounded.or_tighter)
        is_doubtful = ~_is_accurate(states, floors.length[rows], floors.speed[rows])

        # A gap follows each front but the last of its time. It too can be had in two ways.
        before_gap = np.flatnonzero(rows[1:] == rows[:-1])
        left = _select(states, before_gap)
        right = _select(states, before_gap + 1)
        gaps = _gap(left, right, self.lengths[k[before_gap]], clock.growth[before_gap])
        gaps = gaps.or_tighter(right.x - left.x)

        # Whatever is in doubt, again in balls.
        for gap in np.flatnonzero(~gaps.within(GAP_TOLERANCE)).tolist():
            front = before_gap[gap]
            row = rows[front]
            chain = [int(i[front]), int(k[front]), int(k[front + 1])]
            _, (sharp_gap,) = self._in_balls(t[row], chain, floors.length[row], floors.speed[row])
            gaps.value[gap] = float(sharp_gap)
        snapshots = Snapshots(
            k - i, states.x.value, states.m.value, states.s.value, states.u.value, gaps.value
        )
        for front in np.flatnonzero(is_doubtful).tolist():
            row = rows[front]
            chain = [int(i[front]), int(k[front])]
            (sharp,), _ = self._in_balls(t[row], chain, floors.length[row], floors.speed[row])
            snapshots.x[front] = float(sharp.x)
            snapshots.m[front] = float(sharp.m)
            snapshots.s[front] = float(sharp.s)
            snapshots.u[front] = float(sharp.u)
        return snapshots

    def times_of(self, batch: Sequence[Meeting]) -> list[float]:
        """The time t of each meeting."""
        if not self.graph.M:
            return [meeting.rounded_T for meeting in batch]
        with working_precision(_BITS):
            return [float(self._time(meeting.T)) for meeting in batch]

    def places_of(self, batch: Sequence[Meeting], t: Array) -> Array:
        """Where each meeting takes place: at the front that it leaves, at its time t."""
        i = np.array([meeting.chain[0] for meeting in batch])
        k = np.array([meeting.chain[-1] for meeting in batch])
        constants = bounded(self.constants.rounded(i, k, [meeting.front for meeting in batch]))
        clock = self._clock_at_meetings(np.array([meeting.rounded_T for meeting in batch]), t)
        x = _state(constants, clock, Bounded.or_tighter).x

        floors = self._floors(t)
        for j in np.flatnonzero(~x.within(TOLERANCE, floors.length)).tolist():
            chain = [int(i[j]), int(k[j])]
            (sharp,), _ = self._in_balls(batch[j].T, chain, floors.length[j], floors.speed[j])
            x.value[j] = float(sharp.x)
        return x.value

    def _in_balls(
        self, moment: Moment, chain: Sequence[int], length: float, speed: float
    ) -> tuple[list[_State[arb]], list[arb]]:
        """The fronts between the pieces of `chain`, and the gaps between those, to rounding.

        `length` and `speed` are the floors at that moment.
        """
        graph = self.graph
        i = np.array(chain[:-1])
        k = np.array(chain[1:])
        age = int(self.M * float(self._time(moment)))
        for bits in doubling(_BITS + _BITS_PER_AGE * age):
            with working_precision(bits):
                clock = self.clock(moment)
                states = [_state(front, clock, _tighter) for front in self.constants.balls(i, k)]
                gaps = [
                    _gap(left, right, arb(graph.length[j]) / graph.per_length, clock.growth)
                    for j, (left, right) in zip(chain[1:-1], pairwise(states), strict=True)
                ]
                has_sharp_gaps = all(map(_is_sharp, gaps))
                if has_sharp_gaps and all(_is_sharp_state(each, length, speed) for each in states):
                    return states, gaps
        raise AssertionError("doubling raises at its end")

    def _floors(self, t: Array) -> _Floors:
        """The initial width and the largest |u|, or what stands in for them."""
        # The time for which the solitons keep their speeds: t at first, and 1/M in the end.
        duration = t / (1 + self.M * t)
        # A single jump has no width, but for the distance that it covers.
        length = np.full(len(t), self.width) if self.width else self.speed * duration
        length = np.where(length == 0, 1, length)
        # With M = 0, u fades as the solution spreads out, and so must its floor.
        return _Floors(length, np.minimum(self.speed or 1, length / duration))

    def _rounded_constants(self, i: Indices, k: Indices) -> Array:
        """A column for each front. Most fronts were there at the last call too."""
        keys, key_of_front = np.unique(i * self.piece_count + k, return_inverse=True)
        is_known = np.isin(keys, self._keys)
        table = np.empty((COUNT, len(keys)))
        table[:, is_known] = self._table[:, np.searchsorted(self._keys, keys[is_known])]
        new_i, new_k = np.divmod(keys[~is_known], self.piece_count)
        table[:, ~is_known] = self.constants.rounded(new_i, new_k)
        self._keys = keys
        self._table = table
        return table[:, key_of_front]

    def _time(self, moment: Moment) -> arb:
        """t, which for a collision is log(1 + 2MT) / 2M."""
        if not isinstance(moment, Surd):
            return arb(moment)
        T = moment.enclose()
        twice_M = 2 * self.graph.M
        return (T * twice_M).log1p() / twice_M if twice_M else T

    def clock(self, moment: Moment) -> _Clock[arb]:
        """docs/shocks.md, "Reduction to plain Burgers", at the working precision."""
        t = self._time(moment)
        M = self.graph.M
        P = arb(self.graph.P)
        growth_less_one = (t * M).expm1()
        growth = growth_less_one + 1
        growth_integral = growth_less_one / M if M else t
        T = growth_integral * (growth + 1) / 2
        shift = P * growth_integral / growth + t * self.background
        return _Clock(T, growth, shift, P, arb(M))

    def _clock_at_times(self, t: Array, rows: Indices) -> _Clock[Bounded]:
        """The clocks at the times t[rows]. Those times are few, so each is found in balls."""
        with working_precision(_BITS):
            fields = np.array([list(map(float, self.clock(time))) for time in t.tolist()]).T
        return _Clock(*(Bounded.rounded(values)[rows] for values in fields))

    def _clock_at_meetings(self, rounded_T: Array, rounded_t: Array) -> _Clock[Bounded]:
        """Meetings are many, so their clocks are found in float64, from e^{2Mt} = 1 + 2MT."""
        M = _bounded_number(self.graph.M)
        P = _bounded_number(self.graph.P)
        background = _bounded_number(self.background)
        one = _bounded_number(fmpq(1))
        T = Bounded.rounded(rounded_T)
        t = Bounded.rounded(rounded_t)
        growth = (one + M * (T + T)).sqrt()
        shift = P * (T + T) / (growth + one) / growth + t * background
        return _Clock(T, growth, shift, P, M)

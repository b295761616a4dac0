"""solve_ivp from one collision to the next, for masses of both signs.

This is docs/shocks.md, "The ODE solver". Each piece of u carries the masses L and R on its two
sides and its width l, and each soliton its shock strength s:

    L' = 2 L R      R' = −2 L R      l' = (L − R) l − s_left − s_right
    s' = −s (slope_left + slope_right) / 2                  x_1' = u(x_1)

What keeps its sign is carried as a logarithm. L and R are infinite where a piece turns vertical
and where a fan opens. Such a *singular* piece carries them times a stretch F, which passes through
zero, and has the length ℓ = l / F:

    F' = 2 L        L' = 2 M L       R' = 0       ℓ' = −M ℓ − (s_left + s_right) / F

The sum L + R cancels where the two differ in sign, so such a piece reads it from the slope of the
outer piece. A gap closes when F or l reaches zero, which solve_ivp detects as an event. No formula
of the exact solver is used.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.precision import to_float
from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.linear.frame import Frame, Pieces, masses_between, to_floats
from dburgers.dynamics.segments import CLOSED, integrate_segments, record
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left, sums_from_right

# Each restart renews the units of the unknowns, which keeps their errors relative, but it makes
# solve_ivp find its step size again. The next four numbers weigh the one against the other.

# In units of 1/M. While a piece is being eaten up, restarts keep its digits as it shrinks.
_SHORTEST_SEGMENT = 2.0
# A segment is calm if every piece keeps more than this share of its length.
_CALM_SHARE = 0.5
# After a calm segment, the next may be this many times as long.
_CALM_GROWTH = 2
# With a small M, sizes change like powers of t. A segment ends by this many times 1 + t.
_TIME_GROWTH = 10

# e^700 still fits float64. Only a trial step, which is then rejected, gets that far.
_LARGEST_LOG = 700


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate = Integrator(settings.ode)

    def solver(pieces: Pieces, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        return integrate_segments(_first_segment(pieces), times, log, integrate)

    path = colliding.follow(solitons, t, Frame, solver)
    return replace(path, evaluations=integrate.evaluations)


class _State(NamedTuple):
    """L and R are multiplied by F. The width of an inner piece is F · length.

    For n solitons, F, L and R are of all n + 1 pieces, and `length` is of the n − 1 inner ones.
    """

    F: Array
    L: Array
    R: Array
    length: Array
    s: Array

    @property
    def M(self) -> float:
        """All the mass lies right of the first piece."""
        return self.R[0]


class _Layout(NamedTuple):
    """Where each quantity lies among the unknowns y. The last unknown is the change in x_1.

    The first four parts are the changes in the logarithms since the restart. That of `length`
    leaves out what the shocks eat, and `shares` are the parts of the lengths that they have left.
    """

    L: slice
    R: slice
    length: slice
    s: slice
    F: slice
    shares: slice

    @classmethod
    def of(cls, state: _State) -> "_Layout":
        parts = []
        start = 0
        for values in (state.L, state.R, state.length, state.s, state.F, state.length):
            parts.append(slice(start, start + len(values)))
            start += len(values)
        return cls(*parts)


@dataclass(frozen=True)
class _Segment:
    """The equations from one restart on. It is a `Segment`, whose unknowns `_Layout` lists."""

    columns: Indices  # the first knot of each soliton, then the number of knots
    pieces: Pieces
    initial: _State  # at the restart
    t: float  # the time of the restart
    x: float  # x_1 at the restart, without the background
    span: float  # the time for which this segment is meant

    @cached_property
    def _layout(self) -> _Layout:
        return _Layout.of(self.initial)

    @cached_property
    def _is_singular(self) -> Mask:
        """Marks the pieces that are going to turn vertical, and the fans that are opening."""
        return (self.initial.L < 0) | (self.initial.F == 0)

    @cached_property
    def _is_opposed(self) -> Mask:
        """Marks the other pieces whose L and R differ in sign."""
        return (self.initial.R < 0) & ~self._is_singular

    @cached_property
    def _units(self) -> Array:
        """The initial values of all that is carried as a logarithm."""
        return np.concatenate([self.initial.L, self.initial.R, self.initial.length, self.initial.s])

    @cached_property
    def _x_unit(self) -> float:
        """How far x_1 may move, judged by the terms of its speed, which may cancel."""
        initial = self.initial
        speed = np.abs(initial.R[1:-1]) @ initial.length + initial.s.sum()
        # The speed lasts for the whole span, or for 1/M if that is shorter.
        distance = speed * self.span / (1 + initial.M * self.span)
        return float(distance) or 1.0

    def start(self) -> Array:
        logs = np.zeros(len(self._units))
        shares = np.ones(len(self.initial.length))
        return np.concatenate([logs, self.initial.F, shares, [0]])

    def _uneaten_state(self, y: Array) -> _State:
        """The state, with the lengths that the pieces would have without their shocks."""
        layout = self._layout
        logs = y[: len(self._units)]
        values = self._units * np.exp(np.minimum(logs, _LARGEST_LOG))
        R = values[layout.R]
        M = R[0]
        L = np.where(self._is_opposed, M - R, values[layout.L])
        return _State(y[layout.F], L, R, values[layout.length], values[layout.s])

    def _state(self, y: Array) -> _State:
        uneaten = self._uneaten_state(y)
        return uneaten._replace(length=uneaten.length * y[self._layout.shares])

    def _first_position(self, y: Array) -> float:
        """x_1, without the background."""
        return self.x + self._x_unit * y[-1]

    def rates(self, y: Array) -> Array:
        """The equations at the top, in the order of `_Layout`."""
        F, L, R, uneaten_length, s = self._uneaten_state(y)
        M = R[0]
        is_singular = self._is_singular
        # A fan starts with F = 0. It has no shock beside it, so its terms in 1/F drop out.
        per_F = np.divide(1, F, out=np.zeros_like(F), where=F != 0)
        slope_times_F = L - R
        slope = slope_times_F * per_F

        # What starts at 0 stays there. Its logarithm is held still, so as not to limit the steps.
        log_L_rate = 2 * np.where(is_singular, M, R) * (self.initial.L != 0)
        log_R_rate = np.where(is_singular, 0, -2 * L)
        log_length_rate = np.where(is_singular, -M, slope_times_F)[1:-1]
        log_s_rate = (slope[:-1] + slope[1:]) * (self.initial.s != 0) / -2

        F_rate = np.where(is_singular, 2 * L, 0)
        share_rate = -(s[:-1] + s[1:]) * per_F[1:-1] / uneaten_length
        first_u = R[1:-1] @ (uneaten_length * y[self._layout.shares]) + s[1:].sum()
        x_rate = first_u / self._x_unit
        return np.concatenate(
            [log_L_rate, log_R_rate, log_length_rate, log_s_rate, F_rate, share_rate, [x_rate]]
        )

    def closing_rate(self) -> float:
        """The fastest rate at which an F or a share falls, but at least M and 1 / span."""
        F_and_shares = slice(self._layout.F.start, self._layout.shares.stop)
        falls = -self.rates(self.start())[F_and_shares]
        return float(max(1 / self.span, self.initial.M, falls.max()))

    def openness(self, y: Array) -> Array:
        """Stopping short of F = 0 keeps a weak shock there from shrinking the steps without end."""
        inner_F = y[self._layout.F][1:-1]
        is_steepening = self.initial.L[1:-1] < 0
        return np.minimum(y[self._layout.shares], np.where(is_steepening, inner_F - CLOSED, 1))

    def snapshot(self, y: Array, t: float) -> Snapshots:
        F, L, R, length, s = self._state(y)
        gaps = length * F[1:-1]
        first_x = self._first_position(y) + to_float(self.pieces.background) * t
        x = first_x + sums_from_left(gaps)
        m = masses_between(L / F, R / F, self.columns, self.pieces)
        # u(x_k) is Σ L l − Σ s over what lies left of it, plus Σ R l + Σ s over what lies right.
        u = sums_from_left(L[1:-1] * length) + sums_from_right(R[1:-1] * length)
        u += sums_from_right(s)[1:] - sums_from_left(s)[:-1]
        return Snapshots(np.diff(self.columns), x, m, s, u, gaps)

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> "_Segment":
        """Closed pieces go, and their fall joins the shock that is left."""
        record(log, t, self.snapshot(y, t).x, self.columns, closed, losses=np.zeros(len(closed)))
        F, L, R, length, s = self._state(y)
        is_kept = np.concatenate([[True], ~closed, [True]])

        # The solitons between two kept pieces become one, with the shock Σ s − Σ rise / 2.
        rises = (L - R)[1:-1] * length
        s[1:] -= np.where(closed, rises / 2, 0)
        first_of_each = np.flatnonzero(is_kept[:-1])
        merged_s = np.maximum(np.add.reduceat(s, first_of_each), 0)

        # Every kept piece starts again with F = 1.
        gaps = (length * F[1:-1])[~closed]
        F = F[is_kept]
        state = _State(F / F, L[is_kept] / F, R[is_kept] / F, gaps, merged_s)

        was_calm = y[self._layout.shares].min(initial=1) > _CALM_SHARE
        span = _span(state, t, wanted=_CALM_GROWTH * self.span if was_calm else 0)
        columns = self.columns[is_kept]
        return _Segment(columns, self.pieces, state, t, self._first_position(y), span)


def _span(state: _State, t: float, wanted: float = 0) -> float:
    """How long the segment from the time t lasts, if nothing collides."""
    longest = (_TIME_GROWTH - 1) * t + _TIME_GROWTH
    M = float(state.M)
    if not M:
        return longest
    return min(longest, max(wanted, _SHORTEST_SEGMENT / M))


def _first_segment(pieces: Pieces) -> _Segment:
    exact_R = [pieces.M * F - L for F, L in zip(pieces.F, pieces.L, strict=True)]
    state = _State(
        F=to_floats(pieces.F),
        L=to_floats(pieces.L),
        R=to_floats(exact_R),
        length=to_floats(pieces.length[1:-1]),
        s=to_floats(pieces.s),
    )
    columns = np.arange(len(exact_R))
    return _Segment(columns, pieces, state, t=0.0, x=0.0, span=_span(state, 0))

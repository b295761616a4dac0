"""solve_ivp from one collision to the next, for masses of both signs.

Each piece of u carries the masses L and R on its two sides and its width l, and each soliton its
shock strength s:

    L' = 2 L R      R' = −2 L R      l' = (L − R) l − s_left − s_right
    s' = −s (slope_left + slope_right) / 2                  x_1' = u(x_1)

What keeps its sign is carried as a logarithm. L and R are infinite where a piece turns vertical
and where a fan opens, so there they are carried times a factor F with F' = 2 L F, which passes
through zero. The sum L + R cancels where the two differ in sign, so such a piece reads it from the
slope of the outer piece. A gap closes when F or l reaches zero, which solve_ivp detects as an
event. No formula of the exact solver is used.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.precision import to_float
from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.linear.frame import Frame, Pieces, masses_between
from dburgers.dynamics.segments import CLOSED, integrate_segments, record
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left, sums_from_right

# In units of 1/M. While a piece is being eaten up, restarts keep its digits as it shrinks.
_SHORTEST_SEGMENT = 2.0


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate = Integrator(settings.ode)

    def solver(pieces: Pieces, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        return integrate_segments(_first_segment(pieces), times, log, integrate)

    return replace(colliding.follow(solitons, t, Frame, solver), evaluations=integrate.evaluations)


class _State(NamedTuple):
    """L and R are multiplied by F. The width of an inner piece is F · length."""

    F: Array
    L: Array
    R: Array
    length: Array
    s: Array


@dataclass(frozen=True)
class _Segment:
    """The state at a restart, at the time `t`, and the unknowns from there on.

    They are the changes in log L, log R, the log of each stretch and log s; F; the share of each
    length that is not eaten; and the change in x_1, in units of `reach`.
    """

    columns: Indices  # the first knot of each soliton, then the number of knots
    pieces: Pieces
    initial: _State
    t: float
    x: float
    span: float  # the time for which this segment is meant

    @cached_property
    def _singular(self) -> Mask:
        return (self.initial.L < 0) | (self.initial.F == 0)

    @cached_property
    def _opposed(self) -> Mask:
        return (self.initial.R < 0) & ~self._singular

    @cached_property
    def _units(self) -> Array:
        return np.concatenate([self.initial.L, self.initial.R, self.initial.length, self.initial.s])

    @cached_property
    def reach(self) -> float:
        """How far x_1 may move, judged by the terms of its speed, which may cancel."""
        _, _, R, length, s = self.initial
        return (
            float((np.abs(R[1:-1]) @ length + s.sum()) * self.span / (1 + R[0] * self.span)) or 1.0
        )

    def start(self) -> Array:
        shares = np.ones(len(self.initial.length))
        return np.concatenate([np.zeros(len(self._units)), self.initial.F, shares, [0]])

    def shares(self, y: Array) -> Array:
        return y[len(self._units) + len(self.initial.F) : -1]

    def _uneaten(self, y: Array) -> _State:
        """The state, with the lengths that the pieces would have without their shocks."""
        n = len(self.initial.F)
        values = self._units * np.exp(np.minimum(y[: 4 * n - 3], 700))
        L, R = values[:n], values[n : 2 * n]
        L = np.where(self._opposed, R[0] - R, L)
        return _State(
            y[4 * n - 3 : 5 * n - 3], L, R, values[2 * n : 3 * n - 2], values[3 * n - 2 :]
        )

    def state(self, y: Array) -> _State:
        state = self._uneaten(y)
        return state._replace(length=state.length * self.shares(y))

    def rates(self, y: Array) -> Array:
        (F, L, R, length, s), singular = self._uneaten(y), self._singular
        per_F = np.divide(1, F, out=np.zeros_like(F), where=F != 0)
        outer, plain_slope = R[0], L - R
        slope = plain_slope * per_F
        return np.concatenate([
            2 * np.where(singular, outer, R) * (self.initial.L != 0),
            np.where(singular, 0, -2 * L),
            np.where(singular, -outer, plain_slope)[1:-1],
            (slope[:-1] + slope[1:]) * (self.initial.s != 0) / -2,
            np.where(singular, 2 * L, 0),
            -(s[:-1] + s[1:]) * per_F[1:-1] / length,
            [(R[1:-1] @ (length * self.shares(y)) + s[1:].sum()) / self.reach],
        ])  # fmt: skip

    def pace(self) -> float:
        falls = -self.rates(self.start())[len(self._units) : -1]
        return float(max(1 / self.span, self.initial.R[0], falls.max()))

    def openness(self, y: Array) -> Array:
        """Stopping short of F = 0 keeps a weak shock there from shrinking the steps without end."""
        F = y[len(self._units) :][1 : len(self.initial.F) - 1]
        return np.minimum(self.shares(y), np.where(self.initial.L[1:-1] < 0, F - CLOSED, 1))

    def snapshot(self, y: Array, t: float) -> Snapshots:
        F, L, R, length, s = self.state(y)
        gaps, m = length * F[1:-1], masses_between(L / F, R / F, self.columns, self.pieces)
        u = sums_from_left(L[1:-1] * length) + sums_from_right(R[1:-1] * length)
        u += sums_from_right(s)[1:] - sums_from_left(s)[:-1]
        first = self.x + self.reach * y[-1] + to_float(self.pieces.background) * t
        return Snapshots(np.diff(self.columns), first + sums_from_left(gaps), m, s, u, gaps)

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> "_Segment":
        """Closed pieces go, and their fall joins the shock that is left."""
        record(log, t, self.snapshot(y, t).x, self.columns, closed, np.zeros(len(closed)))
        F, L, R, length, s = self.state(y)
        s[1:] -= np.where(closed, (L - R)[1:-1] * length / 2, 0)
        keep = np.concatenate([[True], ~closed, [True]])
        s = np.maximum(np.add.reduceat(s, np.flatnonzero(keep[:-1])), 0)
        gaps, F = (length * F[1:-1])[~closed], F[keep]
        state = _State(F / F, L[keep] / F, R[keep] / F, gaps, s)
        longest = 2 * self.span if self.shares(y).min(initial=1) > 0.5 else 0
        return _Segment(
            self.columns[keep],
            self.pieces,
            state,
            t,
            self.x + self.reach * y[-1],
            _span(state, t, longest),
        )


def _span(state: _State, t: float, longest: float) -> float:
    """A segment takes the time tenfold at most, and lasts 2/M unless the one before was calm."""
    outer = float(state.R[0])
    return min(9 * t + 10, max(longest, _SHORTEST_SEGMENT / outer) if outer else np.inf)


def _first_segment(pieces: Pieces) -> _Segment:
    R = [pieces.M * F - L for F, L in zip(pieces.F, pieces.L, strict=True)]
    exact = pieces.F, pieces.L, R, pieces.length[1:-1], pieces.s
    state = _State(*(np.array(list(map(to_float, values))) for values in exact))
    return _Segment(np.arange(len(R)), pieces, state, 0.0, 0.0, _span(state, 0, 0))

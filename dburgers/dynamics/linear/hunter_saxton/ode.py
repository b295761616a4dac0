"""solve_ivp through the collisions of Hunter–Saxton, in variables that stay regular there.

Each piece carries the signed root q of its width, and A = L q and B = R q for the masses on its two
sides. Those masses are infinite at a collision, so their sum is read from the slope M outside:

    q' = A − M q / 2      A' = M A / 2      B' = −M B / 2      x_1' = Σ B q

A collision is a simple zero of q. No formula of the exact solver is used.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dburgers.arithmetic.precision import to_float
from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.linear.frame import Frame, Pieces, masses_between
from dburgers.dynamics.linear.laws import energy
from dburgers.dynamics.segments import CLOSED, integrate_segments, record
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left, sums_from_right

_LONGEST_SEGMENT = 8.0  # in units of 1/M; new units for each segment keep the error relative


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate = Integrator(settings.ode)

    def solver(pieces: Pieces, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        return integrate_segments(
            _Segment.first(pieces, settings.dissipation), times, log, integrate
        )

    path = colliding.follow(solitons, t, Frame, solver, energy(solitons)[0], settings.dissipation)
    return replace(path, evaluations=integrate.evaluations)


@dataclass(frozen=True)
class _Segment:
    """The unknowns are the rows q, A and B, and the change in x_1, each in a unit of its own."""

    pieces: Pieces
    dissipation: float
    columns: Indices  # the first knot of each soliton, then the number of knots
    initial: Array
    t: float
    x: float

    @classmethod
    def first(cls, pieces: Pieces, dissipation: float) -> "_Segment":
        exact = pieces.length, pieces.L, [pieces.M - L for L in pieces.L]
        l, L, R = (np.array(list(map(to_float, values[1:-1]))) for values in exact)
        q = np.sqrt(l)
        return cls(
            pieces, dissipation, np.arange(len(pieces.L)), np.array([q, L * q, R * q]), 0.0, 0.0
        )

    @cached_property
    def _outer_slope(self) -> float:
        return to_float(self.pieces.M)

    @property
    def span(self) -> float:
        return min(
            9 * self.t + 1, _LONGEST_SEGMENT / self._outer_slope if self._outer_slope else np.inf
        )

    @cached_property
    def _units(self) -> Array:
        q, A, B = np.abs(self.initial)
        q = np.where(self.initial[0] > 0, q, q + A * self.span)
        units = np.concatenate([q, A, B, [B @ (q + A * self.span) * self.span]])
        return units + (units == 0)

    def _state(self, y: Array) -> Array:
        return (y[:-1] * self._units[:-1]).reshape(3, -1)

    def start(self) -> Array:
        return np.append(self.initial, 0) / self._units

    def rates(self, y: Array) -> Array:
        (q, A, B), half = self._state(y), self._outer_slope / 2
        return np.concatenate([A - half * q, half * A, -half * B, [B @ q]]) / self._units

    def pace(self) -> float:
        q, A, _ = self.initial
        return float((-A[q > 0] / q[q > 0]).max(initial=1 / self.span))

    def openness(self, y: Array) -> Array:
        q, A, _ = self.initial
        return np.where((q > 0) & (A < 0), y[: len(q)], 1)

    def _positions(self, y: Array, t: float) -> Array:
        start = self.x + y[-1] * self._units[-1] + to_float(self.pieces.background) * t
        return start + sums_from_left(self._state(y)[0] ** 2)

    def snapshot(self, y: Array, t: float) -> Snapshots:
        q, A, B = self._state(y)
        u, is_open = sums_from_left(A * q) + sums_from_right(B * q), np.abs(q) > -CLOSED * t * A
        kept = 1 - self.dissipation * (~is_open & (self.initial[0] > 0))
        leaders, M = np.append(True, is_open), self._outer_slope
        columns = self.columns[np.append(leaders, True)]
        L, R = (
            np.concatenate([[first], side[is_open] / q[is_open], [M - first]])
            for first, side in ((0, A), (M, B))
        )
        m, x = masses_between(L, R, columns, self.pieces), self._positions(y, t)[leaders]
        return Snapshots(
            np.diff(columns),
            x,
            m,
            0 * m,
            u[leaders],
            q[is_open] ** 2,
            np.array([-4 * (A * kept) @ B]),
        )

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> "_Segment":
        state, alpha = self._state(y), self.dissipation
        record(
            log, t, self._positions(y, t), self.columns, closed, -4 * alpha * state[1] * state[2]
        )
        state[:, closed] *= [[0], [(1 - alpha) ** 0.5], [(1 - alpha) ** 0.5]]
        kept = ~closed | (alpha < 1)
        columns, x = (
            self.columns[np.pad(kept, 1, constant_values=True)],
            self.x + y[-1] * self._units[-1],
        )
        return replace(self, columns=columns, initial=state[:, kept], t=t, x=x)

"""solve_ivp through the collisions of Hunter–Saxton, in variables that stay regular there.

This is docs/hunter-saxton.md, "The ODE solver". Each piece carries the signed root q of its width,
and A = L q and B = R q for the masses on its two sides. Those masses are infinite at a collision,
so their sum is read from the slope M outside:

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
from dburgers.dynamics.linear.frame import Frame, Pieces, masses_between, to_floats
from dburgers.dynamics.linear.laws import energy
from dburgers.dynamics.segments import CLOSED, integrate_segments, record
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left, sums_from_right

# Each restart renews the units of the unknowns, which keeps their errors relative, but it makes
# solve_ivp find its step size again. These two numbers weigh the one against the other.
_LONGEST_SEGMENT = 8.0  # in units of 1/M, in which sizes change exponentially
_TIME_GROWTH = 10  # with a small M they change like powers of t, which may grow about so much


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate = Integrator(settings.ode)

    def solver(pieces: Pieces, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        first = _Segment.first(pieces, settings.dissipation)
        return integrate_segments(first, times, log, integrate)

    initial_energy, _ = energy(solitons)
    path = colliding.follow(solitons, t, Frame, solver, initial_energy, settings.dissipation)
    return replace(path, evaluations=integrate.evaluations)


@dataclass(frozen=True)
class _Segment:
    """The equations from one restart on, as a `Segment`.

    A state has the shape (3, inner pieces), with the rows q, A and B. The unknowns y are those
    rows and then the change in x_1, each in a unit of its own.
    """

    pieces: Pieces
    dissipation: float
    columns: Indices  # the first knot of each soliton, then the number of knots
    initial: Array  # the state at the restart
    t: float  # the time of the restart
    x: float  # x_1 at the restart, without the background

    @classmethod
    def first(cls, pieces: Pieces, dissipation: float) -> "_Segment":
        inner_L = pieces.L[1:-1]
        q = np.sqrt(to_floats(pieces.length[1:-1]))
        A = to_floats(inner_L) * q
        B = to_floats(pieces.M - L for L in inner_L) * q
        columns = np.arange(len(pieces.L))
        return cls(pieces, dissipation, columns, np.array([q, A, B]), t=0.0, x=0.0)

    @cached_property
    def _M(self) -> float:
        return to_float(self.pieces.M)

    @cached_property
    def _has_not_collided(self) -> Mask:
        """Every q starts positive, and after its one zero it stays negative."""
        q, _, _ = self.initial
        return q > 0

    @property
    def span(self) -> float:
        longest = (_TIME_GROWTH - 1) * self.t + 1
        return min(longest, _LONGEST_SEGMENT / self._M) if self._M else longest

    @cached_property
    def _units(self) -> Array:
        """The size of each unknown. A q that has collided starts near 0 and grows like At."""
        q, A, B = np.abs(self.initial)
        q_unit = np.where(self._has_not_collided, q, q + A * self.span)
        x_unit = B @ (q_unit + A * self.span) * self.span
        units = np.concatenate([q_unit, A, B, [x_unit]])
        return np.where(units == 0, 1, units)

    def start(self) -> Array:
        return np.append(self.initial, 0) / self._units

    def _state(self, y: Array) -> Array:
        return (y[:-1] * self._units[:-1]).reshape(3, -1)

    def _first_position(self, y: Array) -> float:
        """x_1, without the background."""
        return self.x + y[-1] * self._units[-1]

    def _positions(self, y: Array, t: float) -> Array:
        q, _, _ = self._state(y)
        first_x = self._first_position(y) + to_float(self.pieces.background) * t
        return first_x + sums_from_left(q**2)

    def rates(self, y: Array) -> Array:
        """The equations at the top."""
        q, A, B = self._state(y)
        half_M = self._M / 2
        return np.concatenate([A - half_M * q, half_M * A, -half_M * B, [B @ q]]) / self._units

    def closing_rate(self) -> float:
        """The fastest rate −A/q at which a piece closes, but at least 1 / span."""
        q, A, _ = self.initial
        closing_rates = -A[self._has_not_collided] / q[self._has_not_collided]
        return float(closing_rates.max(initial=1 / self.span))

    def openness(self, y: Array) -> Array:
        """q in its unit, for the pieces that are going to collide."""
        _, A, _ = self.initial
        scaled_q = y[: len(A)]
        return np.where(self._has_not_collided & (A < 0), scaled_q, 1)

    def snapshot(self, y: Array, t: float) -> Snapshots:
        q, A, B = self._state(y)
        M = self._M
        u = sums_from_left(A * q) + sums_from_right(B * q)

        # A piece is |q/A| in time from its collision. If that is tiny, its solitons are shown as
        # one, and its loss as taken, though the restart may be yet to come.
        is_open = np.abs(q) > -CLOSED * t * A
        kept = np.where(~is_open & self._has_not_collided, 1 - self.dissipation, 1.0)
        is_first_of_group = np.append(True, is_open)
        columns = self.columns[np.append(is_first_of_group, True)]

        L = np.concatenate([[0], A[is_open] / q[is_open], [M]])
        R = np.concatenate([[M], B[is_open] / q[is_open], [0]])
        m = masses_between(L, R, columns, self.pieces)
        return Snapshots(
            sizes=np.diff(columns),
            x=self._positions(y, t)[is_first_of_group],
            m=m,
            s=0 * m,
            u=u[is_first_of_group],
            gaps=q[is_open] ** 2,
            energy=np.array([-4 * (A * kept) @ B]),
        )

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> "_Segment":
        """A closed piece keeps the share 1 − α of its energy −4AB, and with α = 1 it is dropped."""
        alpha = self.dissipation
        state = self._state(y)
        q, A, B = state  # views, through which the state is changed
        record(log, t, self._positions(y, t), self.columns, closed, losses=-4 * alpha * A * B)

        q[closed] *= 0
        A[closed] *= (1 - alpha) ** 0.5
        B[closed] *= (1 - alpha) ** 0.5

        is_kept = ~closed if alpha == 1 else np.ones_like(closed)
        columns = self.columns[np.pad(is_kept, 1, constant_values=True)]
        x = self._first_position(y)
        return replace(self, columns=columns, initial=state[:, is_kept], t=t, x=x)

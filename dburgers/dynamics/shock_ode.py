"""solve_ivp from one collision to the next, for masses of both signs.

Masses blow up at a collision, so the equations are written for what stays regular. Each piece
carries its stretch F, the masses on either side times F, and its width divided by F:

    F' = LF − RF      (LF)' = M LF      (RF)' = −M RF      (l / F)' = −(s_left + s_right) / F
    s' = −s (slope_left + slope_right) / 2                  x_1' = u(x_1)

A gap closes when F or l / F reaches zero, which solve_ivp detects as an event. No formula of
the exact solver is used.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.signed import CollisionLog, Pieces, Snapshot
from dburgers.numerals import Array, Indices, Mask
from dburgers.profile import sums_from_left, sums_from_right
from dburgers.progress import task

# A piece squeezed this far has turned vertical. Stopping here keeps a weak shock beside it,
# whose equation is singular at F = 0, from shrinking the steps without end.
_CLOSED = 1e-12
_LONGEST_LEG = 2.0  # in units of 1/M, so that every variable stays near 1


@dataclass(frozen=True)
class _Leg:
    """The state at a restart. The unknowns are F, LF, RF, length and s as shares of these, x_1."""

    columns: Indices  # the first knot of each soliton, then the number of knots
    F: Array
    L: Array
    R: Array
    length: Array  # of the inner pieces
    s: Array
    x: float
    M: float

    def start(self) -> Array:
        return np.concatenate([self.F, np.ones(4 * len(self.F) - 3), [self.x]])

    def _shares(self, y: Array) -> tuple[Array, ...]:
        n = len(self.F)
        return y[:n], y[n : 2 * n], y[2 * n : 3 * n], y[3 * n : 4 * n - 2], y[4 * n - 2 : -1]

    def _state(self, y: Array) -> tuple[Array, ...]:
        F, L, R, length, s = self._shares(y)
        return F, L * self.L, R * self.R, length * self.length, s * self.s

    def rates(self, y: Array) -> Array:
        _, L_share, R_share, _, s_share = self._shares(y)
        F, L, R, length, s = self._state(y)
        # L − R, through the smaller of the two: an error in the larger one would grow.
        G = np.where(np.abs(self.L) < np.abs(self.R), 2 * L - self.M * F, self.M * F - 2 * R)
        per_F = np.divide(1, F, out=np.zeros_like(F), where=F != 0)
        slope = G * per_F
        eaten = -(s[:-1] + s[1:]) * per_F[1:-1] / self.length
        decay = -s_share * (slope[:-1] + slope[1:]) / 2 * (self.s != 0)
        speed = R[1:-1] @ length + s[1:].sum()
        return np.concatenate([G, self.M * L_share, -self.M * R_share, eaten, decay, [speed]])

    def pace(self) -> float:
        """The fastest rate of closing. solve_ivp places an event to 1e-15 of its time unit only."""
        falls = -self._shares(self.rates(self.start()))[3]
        return float(max(1, falls.max(initial=0), (self.R - self.L).max()))

    def openness(self, y: Array) -> Array:
        """For each inner piece, a number that falls through zero as it closes."""
        F, _, _, length, _ = self._shares(y)
        return np.minimum(length, np.where(self.L < 0, F - _CLOSED, 1)[1:-1])

    def snapshot(self, y: Array) -> Snapshot:
        F, L, R, length, s = self._state(y)
        gaps = length * F[1:-1]
        u = sums_from_left(L[1:-1] * length) + sums_from_right(R[1:-1] * length)
        u += sums_from_right(s)[1:] - sums_from_left(s)[:-1]
        L, R = L / F, R / F
        by_left = np.abs(L[:-1]) + np.abs(L[1:]) < np.abs(R[:-1]) + np.abs(R[1:])
        m = np.where(by_left, np.diff(L), -np.diff(R))
        return Snapshot(np.diff(self.columns), y[-1] + sums_from_left(gaps), m, s, u, gaps)

    def restarted(self, y: Array, closed: Mask) -> "_Leg":
        """The next leg: closed pieces go, and their fall joins the shock that is left."""
        F, L, R, length, s = self._state(y)
        s[1:] -= np.where(closed, (L - R)[1:-1] * length / 2, 0)
        keep = np.concatenate([[True], ~closed, [True]])
        s = np.maximum(np.add.reduceat(s, np.flatnonzero(keep[:-1])), 0)
        gaps, F = (length * F[1:-1])[~closed], F[keep]
        return _Leg(self.columns[keep], F / F, L[keep] / F, R[keep] / F, gaps, s, y[-1], self.M)

    def record(self, y: Array, closed: Mask, t: float, log: CollisionLog) -> None:
        x, first, joined = self.snapshot(y).x, 0, -1
        for j in np.flatnonzero(closed):
            first = first if joined == self.columns[j] else self.columns[j]
            joined = self.columns[j + 1]
            log.add(t, x[j], first, joined, self.columns[j + 2] - 1)


def snapshots(
    pieces: Pieces, times: Array, log: CollisionLog, integrate: Integrator
) -> Iterator[Snapshot]:
    p, now, pending = pieces, 0.0, times
    leg = _Leg(np.arange(len(p.F)), p.F, p.L, p.R, p.length[1:-1], p.s, 0.0, p.M)
    with task("Shock ODEs") as update:
        while len(pending):
            end = min(times[-1], 10 * (now + 1), now + _LONGEST_LEG / p.M if p.M else np.inf)
            # Two times may be one once `now` is taken off, and one may lie within rounding of it.
            offsets = np.maximum(np.append(pending[pending <= end], end) - now, 1e-300)
            pace = leg.pace()
            stops, index = np.unique(offsets * pace, return_inverse=True)
            solution = integrate(
                _slowed(leg, pace), leg.start(), stops, lambda _: None, _closing(leg)
            )
            reached = index[:-1][index[:-1] < len(solution.t)]
            yield from (leg.snapshot(solution.y[:, k]) for k in reached)
            pending, closed = pending[len(reached) :], np.zeros(len(leg.length), dtype=bool)
            if solution.status == 1:
                now, y = now + solution.t_events[0][0] / pace, solution.y_events[0][0]
                openness = leg.openness(y)
                closed = openness <= _CLOSED
                closed[openness.argmin()] = True
                leg.record(y, closed, now, log)
            else:
                now, y = end, solution.y[:, -1]
            leg = leg.restarted(y, closed)
            update(now / times[-1])


def _slowed(leg: _Leg, pace: float) -> Callable[[Array], Array]:
    return lambda y: leg.rates(y) / pace


def _closing(leg: _Leg) -> object:
    def event(t: float, y: Array) -> float:
        return leg.openness(y).min(initial=1)

    event.terminal = True  # type: ignore[attr-defined]
    return event

"""solve_ivp from one collision to the next, in the values and slopes of u (docs/antipeakons.md).

The equation is u_t + u u_x = −P_x with P = ¾ ∫ e^{−|x − y|} u² dy. A piece of width l has
T = tanh(l/2), the mean ū of u at its ends, and the slope σ, by which u rises 2σT across it. σ is
infinite where the piece turns vertical and where a fan opens. So the piece carries a stretch F with
F' = σ (1 − T²) F, and G = σ F and ℓ = l / F, which stay regular. It closes when F or ℓ reaches
zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.locks import cached_property
from dburgers.dynamics import layout
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.layout import CollisionLog, Snapshots
from dburgers.dynamics.legs import CLOSED, march, record
from dburgers.dynamics.peaked.frame import Frame, Train
from dburgers.dynamics.settings import Settings
from dburgers.numerals import Array, Indices, Mask
from dburgers.peaks import masses_of, scans
from dburgers.profile import sums_from_left
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

# While pieces change, restarts keep F and ℓ near 1, and masses that are zero from growing.
_SHORTEST_LEG = 2.0


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate = Integrator(settings.ode)

    def solver(train: Train, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        return march(_Leg.first(train), times, log, integrate)

    return replace(layout.follow(solitons, t, Frame, solver), evaluations=integrate.evaluations)


class _State(NamedTuple):
    """The inner pieces, the shocks, and u just left of the first knot."""

    F: Array
    G: Array
    length: Array
    s: Array
    u: float

    def geometry(self) -> tuple[Array, Array, Array, Array]:
        """l/2, T, the rise of u across each piece, and u just left of each knot."""
        half = self.F * self.length / 2
        T = np.tanh(half)
        rises = self.G * self.length * np.divide(T, half, out=np.ones_like(T), where=half != 0)
        return half, T, rises, self.u + sums_from_left(rises - 2 * self.s[:-1])


@dataclass(frozen=True)
class _Leg:
    """The unknowns are F, G, the share of ℓ, the changes in log s, u(x_1−), and x_1 less x."""

    columns: Indices  # the first knot of each peakon, then the number of knots
    is_marker: Mask  # for each knot: it has no mass and no shock
    initial: _State
    t: float
    x: float
    span: float

    @classmethod
    def first(cls, train: Train) -> "_Leg":
        """An upward jump is two knots, and between them a fan with F = 0, whose ℓ is its rise."""
        (u, slopes), at = train.sides(), np.flatnonzero(train.s < 0)
        F, G = np.insert(np.ones(len(slopes)), at, 0), np.insert(slopes, at, 1)
        length, s = (
            np.insert(train.gaps, at, -2 * train.s[at]),
            np.insert(np.maximum(train.s, 0), at, 0),
        )
        is_marker = np.insert((train.m == 0) & (train.s == 0), at, False)
        return cls(
            np.arange(len(s) + 1), is_marker, _State(F, G, length, s, u), 0.0, 0.0, _SHORTEST_LEG
        )

    def start(self) -> Array:
        F, G, _, s, u = self.initial
        return np.concatenate([F, G, np.ones(len(F)), np.zeros(len(s)), [u, 0]])

    def _shares(self, y: Array) -> Array:
        return y[2 * len(self.initial.F) : 3 * len(self.initial.F)]

    def _state(self, y: Array) -> _State:
        (_, _, length, s, _), n = self.initial, len(self.initial.F)
        return _State(
            y[:n], y[n : 2 * n], length * self._shares(y), s * np.exp(y[3 * n : -2]), y[-2]
        )

    def rates(self, y: Array) -> Array:
        F, G, length, s, first = state = self._state(y)
        half, T, rises, before = state.geometry()
        last, mean, d, T2 = before[-1] - 2 * s[-1], before[1:] - rises / 2, rises / 2, T * T
        # The integrals of ¾ u² e^{−|x − y|} over each piece, seen from its two ends.
        even, odd = 1.5 * mean * mean - mean * mean * T2 + d * d / 2, mean * d * T
        weight = T / (1 + T)
        a, c = scans(
            np.exp(-2 * half),
            np.append(first**2 / 4, (even + odd) * weight),
            np.append((even - odd) * weight, last**2 / 4),
        )
        curvature = (a[:-1] + c[1:] - even) / (1 + T)  # the rise of P_x, over 2T
        per_F = np.divide(1, F, out=np.zeros_like(F), where=F != 0)
        slopes, bends, bites = G * per_F, mean * T, s[:-1] + s[1:]
        arriving, leaving = np.append(first, slopes + bends), np.append(slopes - bends, -last)
        widening = slopes * length * _excess(half, T) - bites * per_F
        return np.concatenate([
            G * (1 - T2),
            F * (mean * (s[:-1] - s[1:]) / 2 - curvature) - G * bites * T / 2,
            widening / self.initial.length,
            (arriving + leaving) * (self.initial.s != 0) / -2,
            [a[0] - c[0] - s[0] * first, first - s[0]],
        ])  # fmt: skip

    def pace(self) -> float:
        return float((-self.rates(self.start())[self._closable]).max(initial=1))

    @cached_property
    def _closable(self) -> Indices:
        n = len(self.initial.F)
        return np.append(np.arange(n), np.arange(2 * n, 3 * n))

    def openness(self, y: Array) -> Array:
        """Stopping short of F = 0 keeps a weak shock there from shrinking the steps without end."""
        F, G = y[: 2 * len(self.initial.F)].reshape(2, -1)
        return np.minimum(self._shares(y), F - CLOSED + np.maximum(G, 0))

    def snapshot(self, y: Array, t: float) -> Snapshots:
        """A time within rounding of a collision shows it as done."""
        state, columns = self._settled(y, self.openness(y) <= CLOSED)
        half, T, rises, before = state.geometry()
        m = masses_of(state.u, before[-1] - 2 * state.s[-1], state.G, (before[1:] - rises / 2) * T)
        x, m = self.x + y[-1] + sums_from_left(2 * half), np.where(self._markers(columns), 0, m)
        return Snapshots(np.diff(columns), x, m, state.s, before - state.s, 2 * half)

    def _markers(self, columns: Indices) -> Mask:
        return self.is_marker[columns[:-1]] & (np.diff(columns) == 1)

    def _settled(self, y: Array, closed: Mask) -> tuple[_State, Indices]:
        """The state with F = 1. Closed pieces go, and their fall joins the shock that is left."""
        F, G, length, s, u = state = self._state(y)
        s[1:] -= np.where(closed, state.geometry()[2] / 2, 0)
        s, kept = np.add.reduceat(s, np.flatnonzero(np.append(True, ~closed))), ~closed
        columns = self.columns[np.pad(kept, 1, constant_values=True)]
        state = _State(np.ones(kept.sum()), G[kept] / F[kept], (F * length)[kept], s, u)
        _smooth(state, self._markers(columns))
        return state, columns

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> "_Leg":
        before, (state, columns) = self._state(y), self._settled(y, closed)
        x = self.x + y[-1] + sums_from_left(before.F * before.length)
        record(log, t, x, self.columns, closed, np.zeros(len(closed)))
        is_calm = min(before.F.min(initial=1), self._shares(y).min(initial=1)) > 0.25
        span = 2 * self.span if is_calm and not self._markers(columns).any() else _SHORTEST_LEG
        return replace(self, columns=columns, initial=state, t=t, x=x[0], span=span)


def _excess(half: Array, T: Array) -> Array:
    """T/h − (1 − T²) for h = l/2, which is of second order in h."""
    square = half * half
    series = square * (2 / 3 - square * (8 / 15 - square * (34 / 105 - square * 496 / 2835)))
    is_small = np.abs(half) < 0.02
    return np.where(is_small, series, T / np.where(is_small, 1, half) - 1 + T * T)


def _smooth(state: _State, markers: Mask) -> None:
    """Take the corner that rounding has made out of each marker, by turning its narrower side.

    In front of a peak that corner would grow like a small peakon, and end up as the peak. A steep
    piece keeps its rise, which is known better than its width.
    """
    _, T, rises, before = state.geometry()
    bends, widths = (before[1:] - rises / 2) * T, np.pad(state.length, 1, constant_values=np.inf)
    ends, slopes = (before[0], 2 * state.s[-1] - before[-1]), state.G.copy()
    for run in np.split(at := np.flatnonzero(markers), np.flatnonzero(np.diff(at) > 1) + 1):
        widest = run[0] + widths[run[0] : run[-1] + 2].argmax() if len(run) else 0
        for k in run[run >= widest]:
            if widths[k + 1] < 1:
                state.G[k] = (state.G[k - 1] + bends[k - 1] if k else ends[0]) + bends[k]
        for k in run[run < widest][::-1]:
            if widths[k] < 1:
                state.G[k - 1] = (state.G[k] - bends[k] if k < len(T) else ends[1]) - bends[k - 1]
    steep = (slopes * state.G > 1) & (T < 0.01)
    state.length[steep] *= slopes[steep] / state.G[steep]

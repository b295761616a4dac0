"""solve_ivp through the collisions of Camassa–Holm, in variables that stay regular there.

The unknowns are x_1, u_1, and for each gap v and η, where l = 2v², T = tanh v², ξ = v √(T/v²) and
u rises by 2ξη across it. With ū the mean of u at its ends, and u_t + u u_x = −P_x,

    v' = η √(T/v²) / 2          η' = ξ (ū² (1 − T²/2) + η² T/2 − P̄)

where P̄ is the mean of P at its ends. A collision is a simple zero of v, and η² is the energy that
gathers there.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dburgers.arithmetic.locks import cached_property
from dburgers.dynamics import layout
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.layout import CollisionLog, Snapshots
from dburgers.dynamics.legs import CLOSED, march
from dburgers.dynamics.peaked.camassa_holm.markers import Markers, State
from dburgers.dynamics.peaked.frame import Frame, Train
from dburgers.dynamics.peaked.laws import energy
from dburgers.dynamics.settings import Settings
from dburgers.numerals import Array, Indices, Mask
from dburgers.peaks import masses_of, scans
from dburgers.profile import sums_from_left
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate, alpha = Integrator(settings.ode), settings.dissipation

    def solver(train: Train, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        if not train.m.any():
            return at_rest(train, times)
        return march(_Leg.first(Markers(train), alpha), times, log, integrate)

    path = layout.follow(solitons, t, Frame, solver, energy(solitons)[0], alpha)
    return replace(path, evaluations=integrate.evaluations)


def at_rest(train: Train, times: Array) -> Iterator[Snapshots]:
    """u = 0 stays so."""
    zeros, sizes = np.zeros(len(train.m)), np.ones(len(train.m), dtype=int)
    return (
        Snapshots(sizes, sums_from_left(train.gaps), zeros, zeros, zeros, train.gaps) for _ in times
    )


def _geometry(v: Array) -> tuple[Array, Array]:
    """T and √(T/v²)."""
    square = np.maximum(v * v, 1e-300)
    T = np.tanh(square)
    return T, np.sqrt(T / square)


@dataclass(frozen=True)
class _Leg:
    """The unknowns are v, η, u_1, and the changes in x_1 and in the turns of any markers.

    v is positive at the start. `kept` lists the gaps that a dissipation of 1 has not removed.
    """

    markers: Markers
    dissipation: float
    kept: Indices
    v: Array
    eta: Array
    u: float
    t: float
    x: float
    turns: Array

    @classmethod
    def first(cls, markers: Markers, dissipation: float) -> "_Leg":
        v, (u, slopes) = np.sqrt(markers.core.gaps / 2), markers.core.sides()
        eta, turns = slopes * v * _geometry(v)[1], np.zeros(len(v) + 2)
        return cls(markers, dissipation, np.arange(len(v)), v, eta, u, 0.0, markers.offset, turns)

    @property
    def span(self) -> float:
        return 9 * self.t + 4

    @cached_property
    def _units(self) -> Array:
        """A narrow gap between masses of one sign has a small v and a small η."""
        size = np.minimum(self.v + np.abs(self.eta), 1)
        return np.concatenate([size, size, np.ones(2 + (len(size) + 2) * bool(self.markers))])

    def start(self) -> Array:
        y = np.concatenate([self.v, self.eta, [self.u]])
        return np.pad(y, (0, len(self._units) - len(y))) / self._units

    def _state(self, y: Array) -> tuple[Array, Array, Array, Array, Array]:
        """v, η, T, √(T/v²), and u at each peakon."""
        y, count = y * self._units, len(self.v)
        v, eta = y[:count], y[count : 2 * count]
        T, root = _geometry(v)
        return v, eta, T, root, y[2 * count] + sums_from_left(2 * v * root * eta)

    def rates(self, y: Array) -> Array:
        v, eta, T, root, u = self._state(y)
        xi, mean, q = v * root, (u[1:] + u[:-1]) / 2, np.exp(-2 * v * v)
        square, T2, eta2 = mean * mean, T * T, eta * eta
        even, odd, half = eta2 + square * T * (2 - T2), 2 * mean * xi * eta * T2, 0.5 / (1 + T)
        a, c = scans(
            q,
            np.append(u[0] ** 2 / 4, (even + odd) * half),
            np.append((even - odd) * half, u[-1] ** 2 / 4),
        )
        P = a + c
        pull = xi * (square * (1 - T2 / 2) + eta2 * T / 2 - (P[1:] + P[:-1]) / 2)
        parts: list[Array | list[float]] = [eta * root / 2, pull, [a[0] - c[0], u[0]]]
        if self.markers:
            parts += [[-u[0]], (q * u[:-1] - u[1:]) / (1 + q), [-u[-1]]]
        return np.concatenate(parts) / self._units

    def pace(self) -> float:
        closing = self.eta < 0
        return float((-self.eta[closing] / self.v[closing]).max(initial=1))

    def openness(self, y: Array) -> Array:
        """A gap that has just closed is opening, so η keeps this positive."""
        count = len(self.v)
        return y[:count] + np.maximum(y[count : 2 * count], 0)

    def _positions(self, y: Array) -> Array:
        return self.x + y[2 * len(self.v) + 1] + sums_from_left(2 * self._state(y)[0] ** 2)

    def _turns(self, y: Array) -> Array:
        turns = self.turns.copy()
        if self.markers:
            turns[np.concatenate([[0], self.kept + 1, [-1]])] += y[2 * len(self.v) + 2 :]
        return turns

    def snapshot(self, y: Array, t: float) -> Snapshots:
        v, eta, T, root, u = self._state(y)
        is_open, mean = np.abs(v) > CLOSED * min(t, 1e3) * np.abs(eta), (u[1:] + u[:-1]) / 2
        lost = self.dissipation * (~is_open & (eta < 0))
        total = (u[0] ** 2 + u[-1] ** 2) / 2 + (mean * mean * T + (1 - lost) * eta * eta).sum()
        m = masses_of(u[0], u[-1], (eta / (v * root))[is_open], (mean * T)[is_open])
        gaps, still_open = np.zeros(len(self.turns) - 2), np.zeros(len(self.turns) - 2, dtype=bool)
        gaps[self.kept], still_open[self.kept] = 2 * v * v * is_open, is_open
        own = np.searchsorted(self.kept, np.arange(len(gaps) + 1))
        state = State(self._positions(y)[own], gaps, still_open, m, u[own], self._turns(y), total)
        return self.markers.snapshot(state)

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> "_Leg":
        (v, eta, _, _, u), alpha, x = self._state(y), self.dissipation, self._positions(y)
        real, edges = self.markers.real, np.concatenate([[-1], self.kept, [len(self.turns) - 2]])
        for j in np.flatnonzero(closed):
            log.add(
                t,
                x[j],
                real[edges[j] + 1],
                real[edges[j + 1] + 1],
                real[edges[j + 2]],
                alpha * eta[j] ** 2,
            )
        v, eta = np.where(closed, 0, v), np.where(closed, np.abs(eta) * (1 - alpha) ** 0.5, eta)
        stays = ~closed | (alpha < 1)
        return replace(
            self,
            kept=self.kept[stays],
            v=v[stays],
            eta=eta[stays],
            u=u[0],
            t=t,
            x=x[0],
            turns=self._turns(y),
        )

"""solve_ivp through the collisions of Camassa–Holm, in variables that stay regular there.

Each gap has v and η, where l = 2v², T = tanh v², ξ = v √(T/v²) and u rises by 2ξη across it. With
ū the mean of u at its ends, and u_t + u u_x = −P_x,

    v' = η √(T/v²) / 2          η' = ξ (ū² (1 − T²/2) + η² T/2 − P̄)

where P̄ is the mean of P at its ends. A collision is a simple zero of v, and η² is the energy that
gathers there. The load ξ_{k−1} m_k ξ_k of a peakon grows at the rate u_k (T_k − T_{k−1}) / 2.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.peaked.frame import Frame, ScaledPeakons
from dburgers.dynamics.peaked.laws import energy
from dburgers.dynamics.peaked.particle_segments import SegmentRules
from dburgers.dynamics.peaked.pieces import Pieces
from dburgers.dynamics.peaked.rates import Floats, Rates, bound, is_long, spread
from dburgers.dynamics.segments import CLOSED, Segment, integrate_segments
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Mask

_SPAN = 2.0  # over the speed; within it, an error in a small mass grows at most e² times


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate, alpha = Integrator(settings.ode), settings.dissipation
    rules = SegmentRules(2, is_long(settings.after or solitons, t), _steep_segment, alpha)

    def solver(peakons: ScaledPeakons, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        return integrate_segments(rules.segment(peakons.pieces(), 0.0), times, log, integrate)

    path = colliding.follow(solitons, t, Frame, solver, energy(solitons)[0], alpha)
    return replace(path, evaluations=integrate.evaluations)


def _rates(y: Floats, out: Floats, units: Floats, n: int) -> None:
    """For v, η, the changes in the logarithms of the loads, u_1 and x_1, each in its unit."""
    gaps, length = (len(y) - n - 2) // 2, 0.0
    u = y[: gaps + 1].copy()
    T, root, q, a, c = u.copy(), u.copy(), u.copy(), u.copy(), u.copy()
    u[0] = y[len(y) - 2] * units[len(y) - 2]
    for j in range(gaps):
        v, eta = y[j] * units[j], y[gaps + j] * units[gaps + j]
        square = max(v * v, 1e-300)
        q[j], length = math.exp(-2 * square), length + 2 * square
        T[j] = t = (1 - q[j] if square > 0.25 else -math.expm1(-2 * square)) / (1 + q[j])
        root[j] = math.sqrt(t / square)
        d = v * root[j] * eta
        u[j + 1], mean = u[j] + 2 * d, u[j] + d
        even, odd = eta * eta + mean * mean * t * (2 - t * t), 2 * mean * d * t * t
        a[j + 1], c[j] = (even + odd) / (2 + 2 * t), (even - odd) / (2 + 2 * t)
    a[0], c[gaps] = u[0] * u[0] / 4, u[gaps] * u[gaps] / 4
    spread(q, a, c, gaps, length if gaps == n else 0.0)
    for j in range(gaps):
        v, eta = y[j] * units[j], y[gaps + j] * units[gaps + j]
        mean, P = (u[j] + u[j + 1]) / 2, (a[j] + c[j] + a[j + 1] + c[j + 1]) / 2
        pull = mean * mean * (1 - T[j] * T[j] / 2) + eta * eta * T[j] / 2 - P
        out[j], out[gaps + j] = eta * root[j] / 2 / units[j], v * root[j] * pull / units[gaps + j]
    left = T[gaps - 1] if gaps == n else 1.0
    for k in range(n):
        right = T[k] if k < gaps else 1.0
        out[2 * gaps + k], left = u[k] * (right - left) / 2, right
    out[len(y) - 2], out[len(y) - 1] = (a[0] - c[0]) / units[len(y) - 2], u[0]


def _xi(gaps: Array) -> Array:
    return np.sqrt(np.tanh(gaps / 2))


def _steep_segment(rules: SegmentRules, pieces: Pieces, t: float) -> Segment:
    if (pieces.stretch == 1).all():  # as masses give them
        pieces = pieces.with_stretch(_xi(pieces.gaps))
    return (_Segment if rules.dissipation else _ConservativeSegment)(rules, pieces, t)


@dataclass(frozen=True)
class _Segment:
    """The stretch of its pieces is ξ, and their tilt η. It ends at a collision."""

    rules: SegmentRules
    initial: Pieces
    t: float

    @cached_property
    def _speed(self) -> float:
        """u may vanish at a collision, when all the energy is in η."""
        return max(self.initial.speed, np.abs(self.initial.tilt).max())

    @property
    def span(self) -> float:
        return _SPAN / self._speed

    @cached_property
    def _v(self) -> Array:
        return np.sqrt(self.initial.gaps / 2)

    @cached_property
    def _units(self) -> Array:
        """A narrow gap between masses of one sign has a small v and a small η."""
        size = np.minimum(self._v + np.abs(self.initial.tilt) / self._speed, 1)
        ones = np.ones(len(self.initial.s))
        return np.concatenate([size, size * self._speed, ones, [self._speed, 1]])

    def start(self) -> Array:
        pieces = self.initial
        return np.concatenate([self._v, pieces.tilt, pieces.s, [pieces.u, 0]]) / self._units

    @cached_property
    def rates(self) -> Rates:
        return bound(_rates, self.rules.is_compiled, self._units, len(self.initial.s))

    def pace(self) -> float:
        closing = self.initial.tilt < 0
        return float((-self.initial.tilt[closing] / self._v[closing]).max(initial=self._speed))

    def openness(self, y: Array) -> Array:
        """A gap that has just closed is opening, so η keeps this positive."""
        count = len(self._v)
        return y[:count] + np.maximum(y[count : 2 * count], 0)

    def _pieces(self, y: Array) -> Pieces:
        """v and η may both change their signs, so v is made positive again."""
        start, count, y = self.initial, len(self._v), y * self._units
        signs, gaps = np.where(y[:count] < 0, -1.0, 1.0), 2 * y[:count] ** 2
        xi, eta = _xi(gaps), signs * y[count : 2 * count]
        loads = start.loads * np.exp(y[2 * count : -2]) * np.multiply(*start.beside(signs, 1))
        rises, x = 2 * xi * eta, start.x + y[-1]
        return replace(
            start, gaps=gaps, rises=rises, stretch=xi, tilt=eta, loads=loads, u=y[-2], x=x
        )

    def snapshot(self, y: Array, t: float) -> Snapshots:
        """A time within rounding of a collision shows the peakons as one."""
        pieces = self._pieces(y)
        closed = ~(pieces.stretch > CLOSED * min(t, 1e3) * np.abs(pieces.tilt))
        lost = self.rules.dissipation * (pieces.tilt[closed & (pieces.tilt < 0)] ** 2).sum()
        return pieces.merged(closed, False).reconciled().snapshot(pieces.energy() - lost)

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> Segment:
        pieces, alpha = self._pieces(y), self.rules.dissipation
        for j in np.flatnonzero(closed).tolist():
            pieces.record(log, t, j, alpha * pieces.tilt[j] ** 2)
        if alpha == 1:
            return self.rules.segment(pieces.merged(closed, False).reconciled(), t)
        factors = np.where(closed, np.sign(pieces.tilt) * (1 - alpha) ** 0.5, 1)
        pieces = replace(
            pieces,
            **{name: getattr(pieces, name) * ~closed for name in ("gaps", "rises", "stretch")},
            tilt=pieces.tilt * factors,
            loads=pieces.loads * np.multiply(*pieces.beside(factors, 1)),
        )
        return self.rules.segment(pieces.reconciled(), t)


class _ConservativeSegment(_Segment):
    """It runs on through its collisions, and finds them afterwards."""

    def pace(self) -> float:
        return self._speed

    def openness(self, y: Array) -> Array:
        count = len(self._v)
        return super().openness(y * np.resize(np.where(y[:count] < 0, -1, 1), len(y)))

    def look_back(
        self, steps: Array, y_at: Callable[[Array | float], Array], log: CollisionLog
    ) -> None:
        """Log each change of the sign of a v, between the times `steps` since the start."""
        from scipy.optimize import brentq

        is_negative = y_at(steps)[: len(self._v)] < 0
        found = [
            (brentq(lambda t, j: y_at(t)[j], *steps[k : k + 2], (j,), 1e-300, 1e-15), j)
            for j, k in np.argwhere(np.diff(is_negative)).tolist()
        ]
        for t, j in sorted(found):
            self._pieces(y_at(t)).record(log, self.t + t, j)

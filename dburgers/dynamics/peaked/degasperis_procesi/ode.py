"""solve_ivp from one collision to the next, in the values and slopes of u (docs/antipeakons.md).

The equation is u_t + u u_x = −P_x with P = ¾ ∫ e^{−|x − y|} u² dy. A piece of width l has
T = tanh(l/2), the mean ū of u at its ends, and the slope σ, by which u rises 2σT across it. σ is
infinite where the piece turns vertical and where a fan opens. So the piece carries a stretch F with
F' = σ (1 − T²) F, and G = σ F and ℓ = l / F, which stay regular. It closes when F or ℓ reaches
zero. A knot at which u falls from u⁻ to u⁺ has the load μ_k = F_{k−1} m_k F_k, and

    μ_k' = μ_k (u⁺ T_k − u⁻ T_{k−1}) + s_k (u⁻ + u⁺) F_{k−1} F_k
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.peaked.frame import Frame, ScaledPeakons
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

_SPAN = 1.5  # over the speed; within it, an error in a small mass grows at most e³ times


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate, rules = (
        Integrator(settings.ode),
        SegmentRules(3, is_long(settings.after or solitons, t), _Segment),
    )

    def solver(peakons: ScaledPeakons, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        return integrate_segments(
            rules.segment(_with_fans(peakons.pieces()), 0.0), times, log, integrate
        )

    return replace(colliding.follow(solitons, t, Frame, solver), evaluations=integrate.evaluations)


def _with_fans(pieces: Pieces) -> Pieces:
    """An upward jump is two knots, and between them a fan with F = 0, whose ℓ is its rise."""
    if not len(at := np.flatnonzero(pieces.s < 0)):
        return pieces
    loads = np.insert(np.where(pieces.s < 0, np.nan, pieces.loads), at, np.nan)
    return replace(
        pieces,
        gaps=np.insert(pieces.gaps, at, 0),
        rises=np.insert(pieces.rises, at, -2 * pieces.s[at]),
        stretch=np.insert(pieces.stretch, at, 0),
        tilt=np.insert(pieces.tilt, at, 1),
        s=np.insert(np.maximum(pieces.s, 0), at, 0),
        loads=loads,
        columns=np.arange(len(loads) + 1),
    ).reconciled()


def _rates(y: Floats, out: Floats, units: Floats, shocks: Floats) -> None:
    """For F, G, ℓ, the changes in log s, the loads, u(x_1−) and x_1, each in its unit."""
    n, last, length = len(shocks), len(y) - 2, 0.0
    gaps = (last - 2 * n) // 3
    s, u, d, T, q, even = shocks.copy(), y.copy(), y.copy(), y.copy(), y.copy(), y.copy()
    a, c, excess = y.copy(), y.copy(), y.copy()
    for k in range(n):
        s[k] = shocks[k] * math.exp(y[3 * gaps + k]) if shocks[k] else 0.0
    u[0] = y[last] * units[last]  # on the left of each knot
    for j in range(gaps):
        ell = y[2 * gaps + j] * units[2 * gaps + j]
        half = y[j] * ell / 2
        q[j], length = math.exp(-2 * half), length + 2 * half
        T[j] = t = (1 - q[j] if half > 0.25 else -math.expm1(-2 * half)) / (1 + q[j])
        excess[j] = _excess(half, t)
        d[j] = y[gaps + j] * units[gaps + j] * ell * (t / half if half else 1.0) / 2
        mean = u[j] - 2 * s[j] + d[j]
        u[j + 1] = mean + d[j]
        # The integrals of ¾ u² e^{−|x − y|} over the piece, seen from its two ends.
        even[j], odd = mean * mean * (1.5 - t * t) + d[j] * d[j] / 2, mean * d[j] * t
        a[j + 1], c[j] = (even[j] + odd) * t / (1 + t), (even[j] - odd) * t / (1 + t)
    end = u[n - 1] - 2 * s[n - 1]
    a[0], c[gaps] = u[0] * u[0] / 4, end * end / 4
    spread(q, a, c, gaps, length if gaps == n else 0.0)
    for j in range(gaps):
        F, G, ell = y[j], y[gaps + j] * units[gaps + j], y[2 * gaps + j] * units[2 * gaps + j]
        ahead, t = s[j + 1 if j + 1 < n else 0], T[j]
        curvature = (a[j] + c[j + 1] - even[j]) / (1 + t)  # the rise of P_x, over 2T
        turning = F * ((u[j + 1] - d[j]) * (s[j] - ahead) / 2 - curvature)
        out[j], out[gaps + j] = (
            G * (1 - t * t),
            (turning - G * (s[j] + ahead) * t / 2) / units[gaps + j],
        )
        out[2 * gaps + j] = (
            (G * ell * excess[j] - s[j] - ahead) / F / units[2 * gaps + j] if F else 0.0
        )
    T_left, F_left = (T[gaps - 1], y[gaps - 1]) if gaps == n else (1.0, 1.0)
    opening_left = out[gaps - 1] if gaps == n else 0.0
    for k in range(n):
        T_right, F_right, opening = (T[k], y[k], out[k]) if k < gaps else (1.0, 1.0, 0.0)
        growth, at = (u[k] - 2 * s[k]) * T_right - u[k] * T_left, 3 * gaps + n + k
        out[at] = y[at] * growth + 2 * s[k] * (u[k] - s[k]) * F_left * F_right / units[at]
        out[at - n] = (growth - opening_left / F_left - opening / F_right) / 2 if s[k] else 0.0
        T_left, F_left, opening_left = T_right, F_right, opening
    # A shock at the first knot runs into the slope on its left.
    slope = out[gaps - 1] / y[gaps - 1] + u[0] * T[gaps - 1] if gaps == n and s[0] else u[0]
    out[last], out[last + 1] = (a[0] - c[0] - s[0] * slope) / units[last], u[0] - s[0]


def _excess(half: float, T: float) -> float:
    """T/h − (1 − T²) for h = l/2, which is of second order in h."""
    if abs(half) >= 0.02:
        return T / half - 1 + T * T
    square = half * half
    return square * (2 / 3 - square * (8 / 15 - square * (34 / 105 - square * 496 / 2835)))


@dataclass(frozen=True)
class _Segment:
    """The stretch of its pieces is F, and their tilt G. F starts at 1, or for a fan at 0."""

    rules: SegmentRules
    initial: Pieces
    t: float

    @property
    def span(self) -> float:
        return _SPAN / self.initial.speed

    @cached_property
    def _raw_start(self) -> Array:
        pieces = self.initial
        widths = np.where(pieces.stretch, pieces.gaps, pieces.rises)
        parts = pieces.stretch, pieces.tilt, widths, 0 * pieces.s, pieces.loads, [pieces.u, 0]
        return np.concatenate(parts)

    @cached_property
    def _units(self) -> Array:
        pieces, count = self.initial, len(self.initial.gaps)
        ones, sizes = np.ones(count), np.abs(pieces.loads) + pieces.s
        widths, loads = self._raw_start[2 * count : 3 * count], np.where(sizes, sizes, 1)
        parts = ones, ones * pieces.speed, widths, np.ones(len(loads)), loads, [pieces.speed, 1]
        return np.concatenate(parts)

    def start(self) -> Array:
        return self._raw_start / self._units

    @cached_property
    def rates(self) -> Rates:
        return bound(_rates, self.rules.is_compiled, self._units, self.initial.s)

    def pace(self) -> float:
        F, _, widths = self.rates(self.start())[: 3 * len(self.initial.gaps)].reshape(3, -1)
        return float(np.maximum(-F, -widths).max(initial=self.initial.speed))

    def openness(self, y: Array) -> Array:
        """Stopping short of F = 0 keeps a weak shock there from shrinking the steps without end."""
        F, G, shares = y[: 3 * len(self.initial.gaps)].reshape(3, -1)
        return np.minimum(shares, F - CLOSED + np.maximum(G, 0))

    def _pieces(self, y: Array) -> Pieces:
        start, count, y = self.initial, len(self.initial.gaps), y * self._units
        (F, G, ell), (logs, loads) = y[: 3 * count].reshape(3, -1), y[3 * count : -2].reshape(2, -1)
        half = F * ell / 2
        rises = G * ell * np.divide(np.tanh(half), half, out=np.ones(count), where=half != 0)
        s, x = start.s * np.exp(logs), start.x + y[-1]
        return replace(
            start, gaps=2 * half, rises=rises, stretch=F, tilt=G, s=s, loads=loads, u=y[-2], x=x
        )

    def snapshot(self, y: Array, t: float) -> Snapshots:
        """A time within rounding of a collision shows it as done."""
        return self._pieces(y).merged(self.openness(y) <= CLOSED, True).reconciled().snapshot()

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> Segment:
        pieces = self._pieces(y)
        for j in np.flatnonzero(closed).tolist():
            pieces.record(log, t, j)
        pieces = pieces.merged(closed, True).reconciled()
        return self.rules.segment(pieces.with_stretch(np.ones(len(pieces.gaps))), t)

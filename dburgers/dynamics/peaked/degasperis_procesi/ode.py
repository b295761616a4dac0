"""solve_ivp from one collision to the next, in the values and slopes of u.

The formulas and their symbols are those of "The stretch" in docs/antipeakons.md.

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
from typing import NamedTuple

import numpy as np

from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.peaked.frame import Frame, ScaledPeakons
from dburgers.dynamics.peaked.particle_segments import SegmentRules
from dburgers.dynamics.peaked.pieces import Pieces
from dburgers.dynamics.peaked.rates import (
    EXPM1_RANGE,
    Floats,
    Rates,
    is_long,
    rates_of,
    sum_from_both_sides,
)
from dburgers.dynamics.segments import CLOSED, Segment, integrate_segments
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Mask

# The length of a segment, times the speed. Within it, an error in a small mass grows at most e³
# times before it is put right. Shorter segments cost more restarts.
_SPAN = 1.5
# Below this h, `_width_factor` takes its series. At this h the first term left out is 3e-15 of the
# sum, and the closed form loses nearly four digits.
_SERIES_RANGE = 0.02


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate = Integrator(settings.ode)
    is_compiled = is_long(settings.after or solitons, t)
    rules = SegmentRules(b=3, is_compiled=is_compiled, steep_segment=_Segment)

    def solver(peakons: ScaledPeakons, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        first = rules.segment(_with_fans(peakons.pieces()), 0.0)
        return integrate_segments(first, times, log, integrate)

    path = colliding.follow(solitons, t, Frame, solver)
    return replace(path, evaluations=integrate.evaluations)


def _with_fans(pieces: Pieces) -> Pieces:
    """An upward jump is two knots with no shock, and between them a fan with F = 0 and G = 1."""
    is_upward = pieces.s < 0
    if not is_upward.any():
        return pieces
    at = np.flatnonzero(is_upward)

    # The loads of both knots are not known, so `reconciled` reads them from the slopes.
    loads = np.insert(np.where(is_upward, np.nan, pieces.loads), at, np.nan)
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


class _Unknowns(NamedTuple):
    """The blocks of the vector y, in their order. Their units and their rates lie likewise."""

    F: Array  # for each piece
    G: Array
    ell: Array
    log_s: Array  # for each knot: the change in log s since the start of the segment
    loads: Array
    u: float  # just left of the first knot
    shift: float  # of the first knot, since the start of the segment

    @classmethod
    def of(cls, y: Array, gaps: int) -> "_Unknowns":
        F, G, ell = y[: 3 * gaps].reshape(3, -1)
        log_s, loads = y[3 * gaps : -2].reshape(2, -1)
        return cls(F, G, ell, log_s, loads, u=y[-2], shift=y[-1])

    def vector(self) -> Array:
        blocks = [self.F, self.G, self.ell, self.log_s, self.loads]
        return np.concatenate([*blocks, [self.u, self.shift]])


def _rates(y: Floats, out: Floats, units: Floats, initial_s: Floats) -> None:
    """The rates of the `_Unknowns`, as a kernel of peaked/rates.py.

    y and `out` count in `units`. Those of F, log s and the shift are 1.
    """
    n = len(initial_s)
    u_at = len(y) - 2
    gaps = (u_at - 2 * n) // 3
    is_circle = gaps == n
    G_at = gaps
    ell_at = 2 * gaps
    log_s_at = 3 * gaps

    s = initial_s.copy()
    for k in range(n):
        s[k] = initial_s[k] * math.exp(y[log_s_at + k]) if initial_s[k] else 0.0

    scratch = y[: gaps + 1]
    u = scratch.copy()  # u⁻, on the left of each knot
    a = scratch.copy()  # the part of P there that comes from the left
    c = scratch.copy()  # and from the right
    d = scratch.copy()  # half the rise of u across each piece
    q = scratch.copy()
    T = scratch.copy()
    S = scratch.copy()
    width_factor = scratch.copy()

    # Walk from left to right, and build u from its jumps and its rises.
    u[0] = y[u_at] * units[u_at]
    length = 0.0
    for j in range(gaps):
        G = y[G_at + j] * units[G_at + j]
        ell = y[ell_at + j] * units[ell_at + j]
        h = y[j] * ell / 2
        l = 2 * h
        length += l
        q[j] = math.exp(-l)
        one_minus_q = 1 - q[j] if l > EXPM1_RANGE else -math.expm1(-l)
        tanh = one_minus_q / (1 + q[j])
        T[j] = tanh
        width_factor[j] = _width_factor(h, tanh)

        # d = σ T = G T / F, in a form that holds at F = 0 too.
        d[j] = G * ell * (tanh / h if h else 1.0) / 2
        mean = u[j] - 2 * s[j] + d[j]
        u[j + 1] = mean + d[j]

        # The integrals of ¾ u² e^{−|x − y|} over the piece, seen from its two ends.
        S[j] = mean * mean * (1.5 - tanh * tanh) + d[j] * d[j] / 2
        D = mean * d[j] * tanh
        a[j + 1] = (S[j] + D) * tanh / (1 + tanh)
        c[j] = (S[j] - D) * tanh / (1 + tanh)

    # On the line, the two exponential tails of u add u²/4 each.
    u_end = u[n - 1] - 2 * s[n - 1]
    a[0] = u[0] * u[0] / 4
    c[gaps] = u_end * u_end / 4
    sum_from_both_sides(q, a, c, gaps, length if is_circle else 0.0)

    # F', G' and ℓ' of each piece.
    for j in range(gaps):
        F = y[j]
        G = y[G_at + j] * units[G_at + j]
        ell = y[ell_at + j] * units[ell_at + j]
        tanh = T[j]
        s_left = s[j]
        s_right = s[j + 1 if j + 1 < n else 0]
        out[j] = G * (1 - tanh * tanh)

        # The piece turns as P_x differs between its ends, and as the shocks move those along u.
        mean = u[j + 1] - d[j]
        curvature = (a[j] + c[j + 1] - S[j]) / (1 + tanh)  # the rise of P_x, over 2T
        turning = F * (mean * (s_left - s_right) / 2 - curvature)
        out[G_at + j] = (turning - G * (s_left + s_right) * tanh / 2) / units[G_at + j]

        # The ends part at l' = 2d − s_left − s_right, and F ℓ' = l' − F' ℓ.
        widening = G * ell * width_factor[j] - s_left - s_right
        out[ell_at + j] = widening / F / units[ell_at + j] if F else 0.0

    _fill_knot_rates(y, out, units, gaps, s, u, T)

    # Along a characteristic u' = −P_x = a − c. But the first knot moves at u⁻ − s, so a shock there
    # runs back along the slope u_x on its left. That is F'/F + u⁻ T, or in the tail u⁻ itself.
    slope = u[0]
    if is_circle and s[0]:
        slope = out[gaps - 1] / y[gaps - 1] + u[0] * T[gaps - 1]
    out[u_at] = (a[0] - c[0] - s[0] * slope) / units[u_at]
    out[u_at + 1] = u[0] - s[0]


def _fill_knot_rates(
    y: Floats, out: Floats, units: Floats, gaps: int, s: Floats, u: Floats, T: Floats
) -> None:
    """The rates of log s and of the loads. y starts with each F, and `out` with each F'."""
    n = len(s)
    log_s_at = 3 * gaps
    loads_at = log_s_at + n

    # Left of the first knot lies the last piece, or a tail, where T = F = 1 and F' = 0.
    if gaps == n:
        T_left = T[gaps - 1]
        F_left = y[gaps - 1]
        F_rate_left = out[gaps - 1]
    else:
        T_left = 1.0
        F_left = 1.0
        F_rate_left = 0.0

    for k in range(n):
        if k < gaps:
            T_right = T[k]
            F_right = y[k]
            F_rate_right = out[k]
        else:
            T_right = 1.0
            F_right = 1.0
            F_rate_right = 0.0

        growth = (u[k] - 2 * s[k]) * T_right - u[k] * T_left  # u⁺ T_k − u⁻ T_{k−1}
        source = 2 * s[k] * (u[k] - s[k]) * F_left * F_right
        out[loads_at + k] = y[loads_at + k] * growth + source / units[loads_at + k]
        if s[k]:
            out[log_s_at + k] = (growth - F_rate_left / F_left - F_rate_right / F_right) / 2
        else:  # nothing may be divided by the F = 0 of a new fan
            out[log_s_at + k] = 0.0

        T_left = T_right
        F_left = F_right
        F_rate_left = F_rate_right


def _width_factor(h: float, T: float) -> float:
    """T/h − (1 − T²) for T = tanh h, the bracket in ℓ'. It is of second order in h."""
    if abs(h) >= _SERIES_RANGE:
        return T / h - 1 + T * T
    square = h * h
    return square * (2 / 3 - square * (8 / 15 - square * (34 / 105 - square * 496 / 2835)))


@dataclass(frozen=True)
class _Segment:
    """A `Segment` of dynamics/segments.py in the `_Unknowns`. It ends when a piece closes.

    The stretch of its pieces is F, and their tilt G. F starts at 1, or for a fan at 0.
    """

    rules: SegmentRules
    initial: Pieces
    t: float

    @property
    def span(self) -> float:
        return _SPAN / self.initial.speed

    @cached_property
    def _initial_ell(self) -> Array:
        """The width of each piece, or the rise of a fan."""
        initial = self.initial
        return np.where(initial.stretch, initial.gaps, initial.rises)

    @cached_property
    def _units(self) -> Array:
        """Each ℓ and each load counts in its own initial size, so that small ones keep digits."""
        initial = self.initial
        ones = np.ones(len(initial.gaps))
        load_sizes = np.abs(initial.loads) + initial.s
        return _Unknowns(
            F=ones,
            G=ones * initial.speed,
            ell=self._initial_ell,
            log_s=np.ones(len(initial.s)),
            loads=np.where(load_sizes, load_sizes, 1),
            u=initial.speed,
            shift=1,
        ).vector()

    def _split(self, y: Array) -> _Unknowns:
        return _Unknowns.of(y, len(self.initial.gaps))

    def start(self) -> Array:
        initial = self.initial
        unknowns = _Unknowns(
            F=initial.stretch,
            G=initial.tilt,
            ell=self._initial_ell,
            log_s=np.zeros(len(initial.s)),
            loads=initial.loads,
            u=initial.u,
            shift=0,
        )
        return unknowns.vector() / self._units

    @cached_property
    def rates(self) -> Rates:
        return rates_of(_rates, self.rules.is_compiled, self._units, self.initial.s)

    def closing_rate(self) -> float:
        rates = self._split(self.rates(self.start()))
        closing_rates = np.maximum(-rates.F, -rates.ell)
        return float(closing_rates.max(initial=self.initial.speed))

    def openness(self, y: Array) -> Array:
        """The lesser of ℓ and F, each in its unit.

        Stopping short of F = 0 keeps a weak shock there from shrinking the steps without end. A
        fan starts from F = 0, but is opening, so its G keeps this positive.
        """
        scaled = self._split(y)
        return np.minimum(scaled.ell, scaled.F - CLOSED + np.maximum(scaled.G, 0))

    def _pieces(self, y: Array) -> Pieces:
        now = self._split(y * self._units)
        h = now.F * now.ell / 2
        T_over_h = np.divide(np.tanh(h), h, out=np.ones(len(h)), where=h != 0)
        return replace(
            self.initial,
            gaps=2 * h,
            rises=now.G * now.ell * T_over_h,
            stretch=now.F,
            tilt=now.G,
            s=self.initial.s * np.exp(now.log_s),
            loads=now.loads,
            u=now.u,
            x=self.initial.x + now.shift,
        )

    def snapshot(self, y: Array, t: float) -> Snapshots:
        """A time within rounding of a collision shows it as done."""
        closed = self.openness(y) <= CLOSED
        return self._pieces(y).merged(closed, with_shocks=True).reconciled().snapshot()

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> Segment:
        pieces = self._pieces(y)
        for j in np.flatnonzero(closed).tolist():
            pieces.record(log, t, j)
        pieces = pieces.merged(closed, with_shocks=True).reconciled()
        return self.rules.segment(pieces.unstretched(), t)

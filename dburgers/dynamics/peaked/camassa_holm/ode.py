"""solve_ivp through the collisions of Camassa–Holm, in variables that stay regular there.

The formulas and their symbols are those of "Variables that pass a collision" in
docs/antipeakons.md.

Each gap has v and η, where l = 2v², T = tanh v², ξ = v √(T/v²) and u rises by 2ξη across it. With
ū the mean of u at its ends, and u_t + u u_x = −P_x,

    v' = η √(T/v²) / 2          η' = ξ (ū² (1 − T²/2) + η² T/2 − P̄)

where P̄ is the mean of P at its ends. The first says that the gap widens by the rise of u, and the
second that this rise changes by the fall of P_x. A collision is a simple zero of v, and η² is the
energy that gathers there. The load ξ_{k−1} m_k ξ_k of a peakon grows at the rate
u_k (T_k − T_{k−1}) / 2.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.peaked.frame import Frame, ScaledPeakons
from dburgers.dynamics.peaked.laws import total_energy
from dburgers.dynamics.peaked.particle_segments import SegmentRules
from dburgers.dynamics.peaked.pieces import Pieces
from dburgers.dynamics.peaked.rates import (
    EXPM1_RANGE,
    NARROWEST,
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

# The length of a segment, times the speed. Within it, an error in a small mass grows at most e²
# times before it is put right. Shorter segments cost more restarts.
_SPAN = 2.0
# A time is at a collision if it is within the rounding of t, but only a t up to this counts.
# Without the cap, a late time would merge peakons that are plainly apart.
_CLOSED_TIME_CAP = 1e3
# The tolerances for the time of a collision: as good as none absolute, and about the least relative
# one that brentq takes.
_ROOT_ATOL = 1e-300
_ROOT_RTOL = 1e-15


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate = Integrator(settings.ode)
    rules = SegmentRules(
        b=2,
        is_compiled=is_long(settings.after or solitons, t),
        steep_segment=_steep_segment,
        dissipation=settings.dissipation,
    )

    def solver(peakons: ScaledPeakons, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        first = rules.segment(peakons.pieces(), 0.0)
        return integrate_segments(first, times, log, integrate)

    energy = total_energy(solitons)
    path = colliding.follow(solitons, t, Frame, solver, energy, settings.dissipation)
    return replace(path, evaluations=integrate.evaluations)


class _Unknowns(NamedTuple):
    """The blocks of the vector y, in their order. Their units and their rates lie likewise."""

    v: Array  # for each gap
    eta: Array
    log_loads: Array  # for each peakon: the change since the start of the segment
    u: float  # at the first peakon
    shift: float  # of the first peakon, since the start of the segment

    @classmethod
    def of(cls, y: Array, gaps: int) -> "_Unknowns":
        return cls(
            v=y[:gaps], eta=y[gaps : 2 * gaps], log_loads=y[2 * gaps : -2], u=y[-2], shift=y[-1]
        )

    def vector(self) -> Array:
        return np.concatenate([self.v, self.eta, self.log_loads, [self.u, self.shift]])


def _rates(y: Floats, out: Floats, units: Floats, n: int) -> None:
    """The rates of the `_Unknowns` of n peakons, as a kernel of peaked/rates.py.

    y and `out` count in `units`. Those of the logarithms and of the shift are 1.
    """
    u_at = len(y) - 2
    gaps = (u_at - n) // 2
    is_circle = gaps == n
    eta_at = gaps
    loads_at = 2 * gaps

    scratch = y[: gaps + 1]
    u = scratch.copy()  # at each peakon
    a = scratch.copy()  # the part of P there that comes from the left
    c = scratch.copy()  # and from the right
    q = scratch.copy()
    T = scratch.copy()
    xi_over_v = scratch.copy()  # √(T/v²), which is 1 at a collision

    # Walk from left to right, and build u from its rises.
    u[0] = y[u_at] * units[u_at]
    length = 0.0
    for j in range(gaps):
        v = y[j] * units[j]
        eta = y[eta_at + j] * units[eta_at + j]
        v_squared = max(v * v, NARROWEST)
        l = 2 * v_squared
        length += l
        q[j] = math.exp(-l)
        one_minus_q = 1 - q[j] if l > EXPM1_RANGE else -math.expm1(-l)
        tanh = one_minus_q / (1 + q[j])
        T[j] = tanh
        xi_over_v[j] = math.sqrt(tanh / v_squared)

        half_rise = v * xi_over_v[j] * eta
        mean = u[j] + half_rise
        u[j + 1] = u[j] + 2 * half_rise

        # The integrals of ½ (u² + ½ u_x²) e^{−|x − y|} over the gap, seen from its two ends.
        S = eta * eta + mean * mean * tanh * (2 - tanh * tanh)
        D = 2 * mean * half_rise * tanh * tanh
        a[j + 1] = (S + D) / (2 + 2 * tanh)
        c[j] = (S - D) / (2 + 2 * tanh)

    # On the line, the two exponential tails of u add u²/4 each.
    a[0] = u[0] * u[0] / 4
    c[gaps] = u[gaps] * u[gaps] / 4
    sum_from_both_sides(q, a, c, gaps, length if is_circle else 0.0)

    # v' and η' of each gap.
    for j in range(gaps):
        v = y[j] * units[j]
        eta = y[eta_at + j] * units[eta_at + j]
        mean = (u[j] + u[j + 1]) / 2
        mean_P = (a[j] + c[j] + a[j + 1] + c[j + 1]) / 2
        force = mean * mean * (1 - T[j] * T[j] / 2) + eta * eta * T[j] / 2 - mean_P
        out[j] = eta * xi_over_v[j] / 2 / units[j]
        out[eta_at + j] = v * xi_over_v[j] * force / units[eta_at + j]

    # The loads. In the tails, T = 1.
    T_left = T[gaps - 1] if is_circle else 1.0
    for k in range(n):
        T_right = T[k] if k < gaps else 1.0
        out[loads_at + k] = u[k] * (T_right - T_left) / 2
        T_left = T_right

    # The first peakon moves with u, and along it u' = −P_x = a − c.
    out[u_at] = (a[0] - c[0]) / units[u_at]
    out[u_at + 1] = u[0]


def _xi(gaps: Array) -> Array:
    return np.sqrt(np.tanh(gaps / 2))


def _signs(v: Array) -> Array:
    """±1, also at v = 0."""
    return np.where(v < 0, -1.0, 1.0)


def _steep_segment(rules: SegmentRules, pieces: Pieces, t: float) -> Segment:
    if (pieces.stretch == 1).all():  # as masses give them
        pieces = pieces.with_stretch(_xi(pieces.gaps))
    if rules.dissipation:
        return _Segment(rules, pieces, t)
    return _ConservativeSegment(rules, pieces, t)


@dataclass(frozen=True)
class _Segment:
    """A `Segment` of dynamics/segments.py in the `_Unknowns`. It ends at a collision.

    The stretch of its pieces is ξ, and their tilt η.
    """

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
    def _initial_v(self) -> Array:
        return np.sqrt(self.initial.gaps / 2)

    @cached_property
    def _units(self) -> Array:
        """A narrow gap between masses of one sign has a small v and a small η."""
        sizes = np.minimum(self._initial_v + np.abs(self.initial.tilt) / self._speed, 1)
        return _Unknowns(
            v=sizes,
            eta=sizes * self._speed,
            log_loads=np.ones(len(self.initial.loads)),
            u=self._speed,
            shift=1,
        ).vector()

    def _split(self, y: Array) -> _Unknowns:
        return _Unknowns.of(y, len(self.initial.gaps))

    def start(self) -> Array:
        unknowns = _Unknowns(
            v=self._initial_v,
            eta=self.initial.tilt,
            log_loads=np.zeros(len(self.initial.loads)),
            u=self.initial.u,
            shift=0,
        )
        return unknowns.vector() / self._units

    @cached_property
    def rates(self) -> Rates:
        return rates_of(_rates, self.rules.is_compiled, self._units, len(self.initial.loads))

    def closing_rate(self) -> float:
        """A narrow gap closes at l'/l = η/v."""
        eta = self.initial.tilt
        is_closing = eta < 0
        closing_rates = -eta[is_closing] / self._initial_v[is_closing]
        return float(closing_rates.max(initial=self._speed))

    def openness(self, y: Array) -> Array:
        """v in its unit. A gap that has just closed is opening, so η keeps this positive."""
        scaled = self._split(y)
        return scaled.v + np.maximum(scaled.eta, 0)

    def _pieces(self, y: Array) -> Pieces:
        """(v, η) and (−v, −η) are the same gap, so v is made positive again."""
        initial = self.initial
        now = self._split(y * self._units)
        signs = _signs(now.v)
        gaps = 2 * now.v**2
        xi = _xi(gaps)
        eta = signs * now.eta
        return replace(
            initial,
            gaps=gaps,
            rises=2 * xi * eta,
            stretch=xi,
            tilt=eta,
            loads=initial.loads * np.exp(now.log_loads) * initial.product_beside(signs),
            u=now.u,
            x=initial.x + now.shift,
        )

    def snapshot(self, y: Array, t: float) -> Snapshots:
        """A time within rounding of a collision shows the peakons as one."""
        pieces = self._pieces(y)
        xi, eta = pieces.stretch, pieces.tilt

        # Near a collision ξ' = η/2, so ξ/|η| measures the time from it.
        is_open = xi > CLOSED * min(t, _CLOSED_TIME_CAP) * np.abs(eta)
        closed = ~is_open

        # A gap that is still closing has not yet given up its share of the energy.
        lost = self.rules.dissipation * (eta[closed & (eta < 0)] ** 2).sum()
        energy = pieces.energy() - lost
        return pieces.merged(closed, with_shocks=False).reconciled().snapshot(energy)

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> Segment:
        pieces = self._pieces(y)
        dissipation = self.rules.dissipation
        for j in np.flatnonzero(closed).tolist():
            pieces.record(log, t, j, loss=dissipation * pieces.tilt[j] ** 2)
        if dissipation == 1:
            pieces = pieces.merged(closed, with_shocks=False)
        else:
            pieces = _reopened(pieces, closed, dissipation)
        return self.rules.segment(pieces.reconciled(), t)


def _reopened(pieces: Pieces, closed: Mask, dissipation: float) -> Pieces:
    """Each closed gap starts again from no width, with a positive η that has lost its share of η².

    The loads beside a closed gap are proportional to its η, so they take the same factor.
    """
    factors = np.where(closed, np.sign(pieces.tilt) * (1 - dissipation) ** 0.5, 1)
    return replace(
        pieces,
        gaps=np.where(closed, 0, pieces.gaps),
        rises=np.where(closed, 0, pieces.rises),
        stretch=np.where(closed, 0, pieces.stretch),
        tilt=pieces.tilt * factors,
        loads=pieces.loads * pieces.product_beside(factors),
    )


class _ConservativeSegment(_Segment):
    """It runs on through its collisions, and finds them afterwards."""

    def closing_rate(self) -> float:
        return self._speed

    def openness(self, y: Array) -> Array:
        """As above, for a v that may have passed through zero."""
        scaled = self._split(y)
        signs = _signs(scaled.v)
        return signs * scaled.v + np.maximum(signs * scaled.eta, 0)

    def look_back(
        self, steps: Array, y_at: Callable[[Array | float], Array], log: CollisionLog
    ) -> None:
        """Log each change of the sign of a v, between the times `steps` since the start."""
        from scipy.optimize import brentq

        def v_of_gap(t: float, j: int) -> float:
            return y_at(t)[j]

        is_negative = self._split(y_at(steps)).v < 0  # shape (gaps, steps)
        collisions = []
        for j, k in np.argwhere(np.diff(is_negative)).tolist():
            t = brentq(v_of_gap, steps[k], steps[k + 1], (j,), xtol=_ROOT_ATOL, rtol=_ROOT_RTOL)
            collisions.append((t, j))
        for t, j in sorted(collisions):
            self._pieces(y_at(t)).record(log, self.t + t, j)

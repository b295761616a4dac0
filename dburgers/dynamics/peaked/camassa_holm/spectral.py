"""The conservative solution from eigenvalues of both signs, at any time and through any collision.

A collision turns the signs (+, −) of two neighbours into (−, +). So the number of positive masses
left of a gap counts its collisions, and brackets each of them in time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from flint import arb

from dburgers.arithmetic.precision import Dyadic, to_arb, to_wide, working_precision
from dburgers.dynamics import layout
from dburgers.dynamics.layout import CollisionLog, Snapshots
from dburgers.dynamics.peaked.camassa_holm.markers import Markers, State
from dburgers.dynamics.peaked.camassa_holm.ode import at_rest
from dburgers.dynamics.peaked.frame import Frame, Train
from dburgers.dynamics.peaked.laws import energy
from dburgers.dynamics.settings import Settings
from dburgers.numerals import Array, Indices
from dburgers.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral.inverse import inverted
from dburgers.spectral.inversion import WallString, positions
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Trajectory

_TOUCHING = 2.0**-44  # a time this near to a collision, relatively, shows the two as one
_EPS = float(np.finfo(float).eps)


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    spectrum = settings.spectrum_of(solitons.without_markers()) if solitons.m.any() else None

    def solver(train: Train, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        if spectrum is None:
            return at_rest(train, times)
        return _Flow(spectrum, train, solitons.exact_x[0]).snapshots(times, log)

    return layout.follow(solitons, t, Frame, solver, energy(solitons)[0])


@dataclass(frozen=True)
class _Signs:
    """For each gap: the number of positive masses left of it, and the gap itself."""

    counts: Indices
    gaps: Array


class _Flow:
    """In the units of the frame, whose time runs forward."""

    def __init__(self, spectrum: Spectrum, train: Train, origin: Fraction) -> None:
        self.spectrum, self.clock, self.markers, self.origin = (
            spectrum,
            train.clock,
            Markers(train),
            origin,
        )
        self._known: dict[float, _Signs] = {}
        self._start = self._log_ratios(self._invert(0.0))

    def _invert(self, t: float) -> WallString:
        wall = inverted(self.spectrum.evolve(t * self.clock), at_collision=True).precise()
        positive = np.array([mass > 0 for mass in wall.masses]) == (self.clock > 0)
        self._known[t] = _Signs(np.cumsum(positive)[:-1], np.array(wall.gaps, dtype=float))
        return wall

    def _signs(self, t: float) -> _Signs:
        if t not in self._known:
            self._invert(t)
        return self._known[t]

    def _log_ratios(self, wall: WallString) -> Array:
        """log R of the markers of each gap, up to constants (docs/antipeakons.md)."""
        if not self.markers:
            return np.zeros(len(wall.mu) + 1)
        log_mu, log_ell = (to_wide(map(Dyadic.of, part)).log() for part in (wall.mu, wall.ell))
        return np.append(
            (2 * np.cumsum(log_mu + log_ell) - log_ell)[::-1], -np.logaddexp.reduce(log_ell)
        )

    def _state(self, t: float) -> State:
        wall = self._invert(t)
        with working_precision(wall.bits):
            m, q = [mass * self.clock for mass in wall.masses], [(-gap).exp() for gap in wall.gaps]
            P, Q = (_scan(q[::side], m[::side])[::side] for side in (1, -1))
            u = [left + right - own for left, right, own in zip(P, Q, m, strict=True)]
            steep = np.array(
                [abs(right - left) for left, right in zip(P, Q[1:], strict=False)], dtype=float
            )
            is_open = (steep * min(t, 1e3) * _TOUCHING < 1) | (self._known[t].gaps > 1e-10)
            edges = [0, *(np.flatnonzero(is_open) + 1).tolist(), len(m)]
            sums = [sum(m[first:stop]) for first, stop in pairwise(edges)]
            x = positions(wall.gaps, 0, wall.ell[-1].log() - to_arb(self.origin))
            total = float(sum(mass * value for mass, value in zip(m, u, strict=True)))
        places, masses, values = (np.array(part, dtype=float) for part in (x, sums, u))
        turns = self._log_ratios(wall) - self._start
        return State(places, self._known[t].gaps * is_open, is_open, masses, values, turns, total)

    def snapshots(self, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        end = float(times[-1]) * (1 + _TOUCHING)
        for k in steps("Inversions", len(times)):
            yield self.markers.snapshot(self._state(float(times[k])))
        gaps, found = len(self.spectrum) - 1, list[tuple[float, int]]()
        for gap in steps("Collisions", gaps):
            counts = range(self._signs(0.0).counts[gap], self._signs(end).counts[gap], -1)
            found += [(self._closing(gap, count), gap) for count in counts]
        real = self.markers.real
        for t, gap in sorted(found):
            log.add(t, self._state(t).x[gap], real[gap], real[gap + 1], real[gap + 1])

    def _closing(self, gap: int, count: int) -> float:
        """The time at which fewer than `count` positive masses are left of the gap."""
        from scipy.optimize import brentq

        def opening(t: float) -> float:
            """Linear in t both near the collision and far from it."""
            signs = self._signs(t)
            size = np.sqrt(signs.gaps[gap] * (1 + signs.gaps[gap]))
            return size if signs.counts[gap] >= count else -size

        low = max(t for t, signs in self._known.items() if signs.counts[gap] >= count)
        high = min(t for t, signs in self._known.items() if signs.counts[gap] < count)
        while self._signs(low).counts[gap] - self._signs(high).counts[gap] > 1:
            middle = (low + high) / 2
            if not low < middle < high:
                return middle
            low, high = (middle, high) if opening(middle) > 0 else (low, middle)
        return brentq(opening, low, high, xtol=1e-300, rtol=8 * _EPS, maxiter=500)


def _scan(q: list[arb], m: list[arb]) -> list[arb]:
    """P_k = m_k + q_{k−1} P_{k−1}."""
    return list(
        accumulate(zip(q, m[1:], strict=True), lambda P, step: step[1] + step[0] * P, initial=m[0])
    )

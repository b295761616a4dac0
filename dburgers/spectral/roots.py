"""Eigenvalues to any precision, proved by sign changes of A(z), however close they lie."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from flint import arb, arb_poly, arf, ctx

from dburgers.arithmetic.precision import (
    Dyadic,
    log2_size,
    midpoints,
    to_arb,
    to_arf,
    to_dyadics,
    working_precision,
)
from dburgers.arithmetic.wide import Wide
from dburgers.errors import PrecisionError
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral import sturm
from dburgers.spectral.cost import require_affordable
from dburgers.spectral.ends import end_of
from dburgers.spectral.spectrum import relative_gaps
from dburgers.spectral.strings.transfer import last, states

_SLACK = 2.0**-34  # far above the error of a float64 eigenvalue
_OFF_CENTRE = 0.4817  # a symmetric cluster has a root, or a tighter cluster, at its very centre
_CUTS_BEFORE_ZOOM = 3


@dataclass
class _Bracket:
    """The eigenvalues with the indices `first` … `stop` − 1 lie between `low` and `high`."""

    low: arb
    high: arb
    first: int
    stop: int
    vain_cuts: int = 0

    @property
    def depth(self) -> int:
        """log2 of the size of z over the width."""
        return log2_size(self.high) - log2_size(self.high - self.low)


class Roots:
    """The nonzero roots of A, from float64 estimates of them.

    A is held as a polynomial of balls. Whenever a ball is too wide to decide a step, the
    precision doubles, so cancellation costs time and never a digit.
    """

    def __init__(self, solitons: Solitons, estimates: Wide, seconds: float = math.inf) -> None:
        self._solitons, self._seconds, self.bits = solitons, seconds, 0
        self._end = end_of(solitons.equation)
        self._negatives = int((estimates.mantissa < 0).sum())
        with working_precision(64):
            self._use(128 + 2 * len(solitons))
            clusters = self._clusters(estimates)
            self._brackets = [
                bracket
                for k in steps("Separating close eigenvalues", len(clusters))
                for bracket in self._split(clusters[k])
            ]
            self._points = [((b.low + b.high) / 2).mid() for b in self._brackets]
            self.depth = max(bracket.depth for bracket in self._brackets)

    def enclose(self, bits: int) -> list[arb]:
        """Disjoint balls of relative radius 2^−bits or less, each proved to hold a root."""
        bits = max(bits, self.depth + 32)
        with working_precision(self.bits):
            self._use(bits + 64)
            for k in steps(f"Eigenvalues to {bits} bits", len(self._points)):
                self._points[k] = self._polish(self._brackets[k], self._points[k], bits + 4)
            balls = [self._proved(k, z, bits) for k, z in enumerate(self._points)]
            if not all(lower < upper for lower, upper in pairwise(balls)):
                return self.enclose(2 * bits)
            return balls

    def slope(self, z: arb) -> arb:
        """A'(z) at a root."""
        return z * self._taylor(1, z)

    def _use(self, bits: int) -> None:
        """Work with at least `bits` bits from here on. Callers hold `working_precision`."""
        if bits > self.bits:
            bits = max(bits, self.bits * 3 // 2)
            require_affordable(len(self._solitons), bits - 2 * len(self._solitons), self._seconds)
            ctx.prec = self.bits = bits
            give, l, loads = self._end.precise_beads(self._solitons)
            z = arb_poly([0, 1])
            start = z * 0 + give[0], z * 0, -z
            self.C, self.B, self.A = last(states(self._end.kind.cross_gap, start, l, loads, z))
            self._derivatives = [self.A.right_shift(1)]

    def _taylor(self, order: int, z: arb) -> arb:
        """A coefficient of A/z."""
        while len(self._derivatives) <= order:
            self._derivatives.append(self._derivatives[-1].derivative())
        return self._derivatives[order](z) / math.factorial(order)

    def _count_below(self, z: arb, depth: int) -> int:
        with working_precision(depth + 96):
            give, l, loads = map(midpoints, self._end.precise_beads(self._solitons))
            point, tiny = to_arf(Dyadic.of(z)), arf((1, -depth - 104))
            count = sum(
                share
                for _, share in sturm.pivots(self._end.kind.eliminate, give, l, loads, point, tiny)
            )
        return self._negatives + (count if z > 0 else -count)

    def _sign_above(self, index: int) -> int:
        """The sign of A/z just above an eigenvalue; it is negative at 0."""
        return -1 if (index - self._negatives) % 2 else 1

    def _clusters(self, estimates: Wide) -> list[_Bracket]:
        """Masses of both signs cancel, so their estimates are tested, and widened if need be."""
        slack = _SLACK
        while slack < 0.1:
            clusters = _around(estimates, slack)
            if not self._negatives or all(map(self._holds, clusters)):
                return clusters
            slack *= 2**10
        raise PrecisionError("masses of both signs cancel so far that float64 finds no eigenvalues")

    def _split(self, cluster: _Bracket) -> Iterator[_Bracket]:
        """Cut by the Sturm count until each root is alone, and zoom in where cuts are in vain."""
        pending = [cluster]
        while pending:
            b = pending.pop()
            if b.stop - b.first == 1:
                yield b
                continue
            if b.vain_cuts >= _CUTS_BEFORE_ZOOM:
                b = self._zoom(b)
            self._use(b.depth + 96)
            cut = (b.low + (b.high - b.low) * _OFF_CENTRE).mid()
            below = min(max(self._count_below(cut, b.depth), b.first), b.stop)
            vain = b.vain_cuts + 1 if below in (b.first, b.stop) else 0
            halves = (cut, b.high, below, b.stop), (b.low, cut, b.first, below)
            pending += [_Bracket(*half, vain) for half in halves if half[2] < half[3]]

    def _zoom(self, b: _Bracket) -> _Bracket:
        """Converge on a cluster of k roots as on one k-fold root, until its own size shows.

        The Taylor coefficients k − 2 … k at z give Σ (z − λ) and Σ (z − λ)² over the cluster.
        """
        k, z = b.stop - b.first, ((b.low + b.high) / 2).mid()
        for _ in range(64):
            top = self._taylor(k, z)
            offset = self._taylor(k - 1, z) / top
            square = offset * offset - 2 * self._taylor(k - 2, z) / top
            if not square.is_finite() or square.rel_accuracy_bits() < 16:
                self._use(2 * self.bits)
                continue
            spread = abs(square).sqrt().mid()
            self._use(2 * (log2_size(z) - log2_size(spread)) + 96)
            if abs(offset) < spread / 8 or not b.low < z < b.high:
                low, high = (z - 2 * spread).mid(), (z + 2 * spread).mid()
                zoomed = _Bracket(max(low, b.low), min(high, b.high), b.first, b.stop)
                if zoomed.low < zoomed.high and self._holds(zoomed):
                    return zoomed
                break
            z = (z - offset / k).mid()
        return _Bracket(b.low, b.high, b.first, b.stop)

    def _holds(self, b: _Bracket) -> bool:
        counts = self._count_below(b.low, b.depth), self._count_below(b.high, b.depth)
        return counts == (b.first, b.stop)

    def _polish(self, b: _Bracket, z: arb, bits: int) -> arb:
        """Newton's method, with bisection whenever a step would leave the bracket."""
        low, high, rising = b.low, b.high, self._sign_above(b.first)
        goal = arb((1, log2_size(z) - bits - 1))
        while high - low > goal:
            value, slope = self._taylor(0, z) * rising, self._taylor(1, z) * rising
            step = value / slope
            if slope > 0 and abs(step) < goal:
                break
            if value.contains(0) or not step.is_finite():
                self._use(2 * self.bits)
                continue
            low, high = (low, z) if value > 0 else (z, high)
            z = _shortened((z - step).mid(), bits + 8)
            if not low < z < high:
                z = ((low + high) / 2).mid()
        return z

    def _proved(self, index: int, z: arb, bits: int) -> arb:
        radius = arb((1, log2_size(z) - bits - 1))
        while True:
            below, above = (
                self._taylor(0, z + side * radius) * self._sign_above(index) for side in (-1, 1)
            )
            if below < 0 < above:
                return arb(z, radius)
            if below > 0 or above < 0:
                raise PrecisionError(f"eigenvalue {index + 1} could not be confirmed")
            self._use(2 * self.bits)


def _shortened(z: arb, bits: int) -> arb:
    """z without its meaningless bits, which makes the next evaluation much cheaper."""
    with working_precision(bits):
        return (+z).mid()


def _around(estimates: Wide, slack: float) -> list[_Bracket]:
    """A bracket for each group of estimates that lie within their `slack` of each other."""
    points = list(map(to_arb, to_dyadics(estimates)))
    edges = [0, *(np.flatnonzero(relative_gaps(estimates) > 4 * slack) + 1).tolist(), len(points)]
    ends = [(points[a], points[b - 1], a, b) for a, b in pairwise(edges)]
    return [
        _Bracket((low - abs(low) * slack).mid(), (high + abs(high) * slack).mid(), a, b)
        for low, high, a, b in ends
    ]

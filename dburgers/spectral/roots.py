"""Eigenvalues to any precision, proved by sign changes of A(z), however close they lie.

There are four stages (docs/precision.md). Estimates in float64 give a bracket for each cluster of
roots. The Sturm count splits the clusters. Newton's method polishes each root. A sign change of A
in ball arithmetic proves it.
"""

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
from dburgers.spectral.data import GUARD_BITS
from dburgers.spectral.ends import end_of
from dburgers.spectral.spectrum import relative_gaps
from dburgers.spectral.strings.transfer import last, states

# The first precision of A. It doubles where it is too low, so these only trade bits for restarts.
_FIRST_BITS = 128
_BITS_PER_SOLITON = 2  # for what cancels in the sum of its terms
_SPARE_BITS = 96  # beyond the bits in which the two ends of a bracket agree

# The relative radius of the first brackets. It is far above the error of a float64 eigenvalue, but
# masses of both signs cancel, and may need more. A larger one only makes larger clusters.
_FIRST_RADIUS = 2.0**-34
_RADIUS_GROWTH = 2**10
_LARGEST_RADIUS = 0.1  # an estimate that is further off is no estimate
_RADII_BETWEEN_CLUSTERS = 4  # twice the distance at which two brackets would touch

_OFF_CENTRE = 0.4817  # a symmetric cluster has a root, or a tighter cluster, at its very centre
# A cut gains one bit. A zoom doubles the bits with each step, but needs derivatives of A.
_CUTS_BEFORE_ZOOM = 3
_MOST_ZOOM_STEPS = 64  # then the cuts go on
_LEAST_SPREAD_BITS = 16  # a spread that is known less well asks for more precision
_SPREADS_PER_OFFSET = 8  # a zoom has arrived when its offset is so many times less than the spread

_BITS_TO_PART = 32  # a root is enclosed in a ball at least 2^this times narrower than its bracket
_BITS_TO_PROVE = 4  # it is polished so much further, so that it lies well inside that ball
_BITS_TO_KEEP = 8  # and Newton's iterates keep so many more, so that their rounding does not show


@dataclass
class _Bracket:
    """The eigenvalues with the indices `first` … `stop` − 1 lie between `low` and `high`.

    `vain_cuts` counts the cuts in a row that left all of them on one side.
    """

    low: arb
    high: arb
    first: int
    stop: int
    vain_cuts: int = 0

    @property
    def count(self) -> int:
        return self.stop - self.first

    @property
    def middle(self) -> arb:
        return ((self.low + self.high) / 2).mid()

    @property
    def depth(self) -> int:
        """The number of bits in which the two ends agree: log2 of the size of z over the width."""
        return log2_size(self.high) - log2_size(self.high - self.low)


class Roots:
    """The nonzero roots of A, from float64 estimates of them.

    A is held as a polynomial of balls. Whenever a ball is too wide to decide a step, the
    precision doubles, so cancellation costs time and never a digit.

    Attributes
    ----------
    C, B, A : arb_poly
        The state of the string at its right end, divided by the load of the first mass.
    bits : int
        Their precision.
    depth : int
        How many bits it takes to tell the closest roots apart.
    """

    def __init__(self, solitons: Solitons, estimates: Wide, seconds: float = math.inf) -> None:
        self._solitons = solitons
        self._seconds = seconds
        self._end = end_of(solitons.equation)
        self._negative_count = int((estimates.mantissa < 0).sum())
        self.bits = 0
        with working_precision(GUARD_BITS):  # only to restore the caller's precision afterwards
            self._raise_precision(_FIRST_BITS + _BITS_PER_SOLITON * len(solitons))
            clusters = self._clusters(estimates)
            self._brackets: list[_Bracket] = []
            for k in steps("Separating close eigenvalues", len(clusters)):
                self._brackets.extend(self._split(clusters[k]))
            self._points = [bracket.middle for bracket in self._brackets]
            self.depth = max(bracket.depth for bracket in self._brackets)

    def enclose(self, bits: int) -> list[arb]:
        """Disjoint balls of relative radius 2^−bits or less, each proved to hold a root."""
        bits = max(bits, self.depth + _BITS_TO_PART)
        with working_precision(self.bits):
            self._raise_precision(bits + GUARD_BITS)
            for k in steps(f"Eigenvalues to {bits} bits", len(self._points)):
                bracket = self._brackets[k]
                self._points[k] = self._polish(bracket, self._points[k], bits + _BITS_TO_PROVE)
            balls = [self._proved(k, z, bits) for k, z in enumerate(self._points)]
            # Two roots may hug the cut between them, and be much closer than their brackets tell.
            are_disjoint = all(lower < upper for lower, upper in pairwise(balls))
            return balls if are_disjoint else self.enclose(2 * bits)

    def slope(self, z: arb) -> arb:
        """A'(z) at a root."""
        return z * self._taylor(1, z)

    def _raise_precision(self, bits: int) -> None:
        """Work with at least `bits` bits from here on. Callers hold `working_precision`."""
        if bits <= self.bits:
            return
        # The polynomials must be built anew, so never do that for a small gain.
        bits = max(bits, self.bits * 3 // 2)
        n = len(self._solitons)
        require_affordable(n, bits - _BITS_PER_SOLITON * n, self._seconds)
        ctx.prec = self.bits = bits

        give, l, loads = self._end.precise_beads(self._solitons)
        z = arb_poly([0, 1])
        after_first_mass = (z * 0 + give[0], z * 0, -z)
        self.C, self.B, self.A = last(
            states(self._end.kind.cross_gap, after_first_mass, l, loads, z)
        )
        self._derivatives = [self.A.right_shift(1)]  # of A/z, as far as they have been needed

    def _taylor(self, order: int, z: arb) -> arb:
        """The Taylor coefficient of this order of A/z, at z."""
        while len(self._derivatives) <= order:
            self._derivatives.append(self._derivatives[-1].derivative())
        return self._derivatives[order](z) / math.factorial(order)

    def _count_below(self, z: arb, depth: int) -> int:
        """The number of eigenvalues of either sign below z, an end of a bracket of this depth."""
        bits = depth + _SPARE_BITS
        with working_precision(bits):
            give, l, loads = map(midpoints, self._end.precise_beads(self._solitons))
            point = to_arf(Dyadic.of(z))
            tiny = arf((1, sturm.tiny_exponent(bits)))
            pivots = sturm.pivots(self._end.kind.eliminate, give, l, loads, point, tiny)
            from_zero = sum(share for _, share in pivots)
        return self._negative_count + (from_zero if z > 0 else -from_zero)

    def _holds(self, bracket: _Bracket) -> bool:
        """Whether the Sturm count finds in the bracket just the eigenvalues that it claims."""
        below_low = self._count_below(bracket.low, bracket.depth)
        below_high = self._count_below(bracket.high, bracket.depth)
        return below_low == bracket.first and below_high == bracket.stop

    def _sign_above(self, index: int) -> int:
        """The sign of A/z just above an eigenvalue; it is negative at 0."""
        return -1 if (index - self._negative_count) % 2 else 1

    def _clusters(self, estimates: Wide) -> list[_Bracket]:
        """Masses of both signs cancel, so their estimates are tested, and widened if need be."""
        radius = _FIRST_RADIUS
        while radius < _LARGEST_RADIUS:
            clusters = _brackets_around(estimates, radius)
            if not self._negative_count or all(map(self._holds, clusters)):
                return clusters
            radius *= _RADIUS_GROWTH
        raise PrecisionError("masses of both signs cancel so far that float64 finds no eigenvalues")

    def _split(self, cluster: _Bracket) -> Iterator[_Bracket]:
        """A bracket for each root, from the left. Zoom in where cuts are in vain."""
        pending = [cluster]
        while pending:
            bracket = pending.pop()
            if bracket.count == 1:
                yield bracket
                continue
            if bracket.vain_cuts >= _CUTS_BEFORE_ZOOM:
                bracket = self._zoom(bracket)
            lower, upper = self._cut(bracket)
            pending += [half for half in (upper, lower) if half.count]

    def _cut(self, bracket: _Bracket) -> tuple[_Bracket, _Bracket]:
        """The lower and the upper half, between which the Sturm count shares out the roots."""
        self._raise_precision(bracket.depth + _SPARE_BITS)
        cut = (bracket.low + (bracket.high - bracket.low) * _OFF_CENTRE).mid()
        below = self._count_below(cut, bracket.depth)
        below = min(max(below, bracket.first), bracket.stop)
        is_in_vain = below in (bracket.first, bracket.stop)
        vain_cuts = bracket.vain_cuts + 1 if is_in_vain else 0
        lower = _Bracket(bracket.low, cut, bracket.first, below, vain_cuts)
        upper = _Bracket(cut, bracket.high, below, bracket.stop, vain_cuts)
        return lower, upper

    def _zoom(self, bracket: _Bracket) -> _Bracket:
        """Converge on a cluster of k roots as on one k-fold root, until its own size shows.

        Near the cluster, A/z is about const · Π (z − λ) over its roots. So with t_j the Taylor
        coefficients at z, Newton's identities give

            offset = Σ (z − λ) = t_{k−1} / t_k,
            spread² = Σ (z − λ)² = offset² − 2 t_{k−2} / t_k.

        If this fails, the bracket stays as it was, and the count of vain cuts starts again.
        """
        k = bracket.count
        z = bracket.middle
        for _ in range(_MOST_ZOOM_STEPS):
            leading = self._taylor(k, z)
            offset = self._taylor(k - 1, z) / leading
            square = offset * offset - 2 * self._taylor(k - 2, z) / leading
            if not square.is_finite() or square.rel_accuracy_bits() < _LEAST_SPREAD_BITS:
                self._raise_precision(2 * self.bits)
                continue
            spread = abs(square).sqrt().mid()
            # The square of the spread has to show beside that of z.
            self._raise_precision(2 * (log2_size(z) - log2_size(spread)) + _SPARE_BITS)

            has_arrived = abs(offset) < spread / _SPREADS_PER_OFFSET
            if has_arrived or not bracket.low < z < bracket.high:
                # No root is farther from z than the spread. Take twice that, to be safe.
                low = max((z - 2 * spread).mid(), bracket.low)
                high = min((z + 2 * spread).mid(), bracket.high)
                zoomed = _Bracket(low, high, bracket.first, bracket.stop)
                if low < high and self._holds(zoomed):
                    return zoomed
                break
            z = (z - offset / k).mid()  # the mean of the roots
        return _Bracket(bracket.low, bracket.high, bracket.first, bracket.stop)

    def _polish(self, bracket: _Bracket, z: arb, bits: int) -> arb:
        """Newton's method from z, with bisection whenever a step would leave the bracket."""
        low, high = bracket.low, bracket.high
        sign = self._sign_above(bracket.first)  # which makes the function rise through its root
        tolerance = _relative_radius(z, bits)
        while high - low > tolerance:
            value = self._taylor(0, z) * sign
            slope = self._taylor(1, z) * sign
            step = value / slope
            if slope > 0 and abs(step) < tolerance:
                break
            if value.contains(0) or not step.is_finite():
                self._raise_precision(2 * self.bits)
                continue
            if value > 0:
                high = z
            else:
                low = z
            z = _shortened((z - step).mid(), bits + _BITS_TO_KEEP)
            if not low < z < high:
                z = ((low + high) / 2).mid()
        return z

    def _proved(self, index: int, z: arb, bits: int) -> arb:
        """The ball of `bits` bits around z, once A is seen to change its sign across it.

        A comparison of balls is true only if it is certain, so both of these tests can fail.
        """
        radius = _relative_radius(z, bits)
        sign = self._sign_above(index)
        while True:
            below = self._taylor(0, z - radius) * sign
            above = self._taylor(0, z + radius) * sign
            if below < 0 < above:
                return arb(z, radius)
            if below > 0 or above < 0:
                raise PrecisionError(f"eigenvalue {index + 1} could not be confirmed")
            self._raise_precision(2 * self.bits)


def _relative_radius(z: arb, bits: int) -> arb:
    """A power of two that is at most |z| · 2^−bits."""
    return arb((1, log2_size(z) - bits - 1))


def _shortened(z: arb, bits: int) -> arb:
    """z without its meaningless bits, which makes the next evaluation much cheaper."""
    with working_precision(bits):
        return (+z).mid()  # the unary plus rounds


def _brackets_around(estimates: Wide, radius: float) -> list[_Bracket]:
    """A bracket for each group of estimates that lie within a few relative radii of each other."""
    points = list(map(to_arb, to_dyadics(estimates)))
    is_apart = relative_gaps(estimates) > _RADII_BETWEEN_CLUSTERS * radius
    later_starts = np.flatnonzero(is_apart) + 1
    brackets = []
    for first, stop in pairwise([0, *later_starts.tolist(), len(points)]):
        lowest, highest = points[first], points[stop - 1]
        low = (lowest - abs(lowest) * radius).mid()
        high = (highest + abs(highest) * radius).mid()
        brackets.append(_Bracket(low, high, first, stop))
    return brackets

"""u, its slope and its cell averages at any x, from a curve that does not fold.

Each starts by solving y(ξ) = x in the panel that holds x (docs/smooth.md, "Panels").
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from dburgers.arithmetic import newton
from dburgers.arithmetic.legendre import horner, integrated, powers, product
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import Interval, subdivided, wrapped
from dburgers.values.arrays import Array, Indices, sums_from_left
from dburgers.values.vector import read_points

Batch = TypeVar("Batch", Array, Indices)

# Each point takes a copy of the coefficients of its panel, so this bounds the memory.
_POINTS_AT_ONCE = 20_000
# A point is on a jump within this share of the largest |x| of the curve, whose edges are sums.
_ON_A_JUMP = 2e-14
# Over less of ξ than this, the mean of u is its value in the middle, to about the square of this.
_NARROW_PART = 1e-7
# Where q is below this share of the panel's width, dividing by it would magnify its rounding.
_NEARLY_VERTICAL = 1e-6
_TINY = 1e-300  # stands for 0 in a divisor

# An outline has the nodes of the curve, and these many even points for what lies outside them.
_EVEN_POINTS = 500
_MOST_PERIODS = 100  # after the first; further ones get only the even points
_BESIDE_A_JUMP = 1e-9  # of the window: far below a pixel, and far above the rounding of x


class CurveValues:
    """A curve as a function of x. On a jump it gives the mean of the two sides.

    `zeros` are places at which a boundary holds u at 0, also if a shock stands there.
    """

    def __init__(self, curve: Curve, zeros: tuple[float, ...] = ()) -> None:
        self.curve = curve
        self.zeros = zeros
        self.period = curve.period
        # For each panel, the coefficients of 1, ξ, ξ² … Here y counts from its left edge.
        self._u = powers(curve.U)
        self._q = powers(curve.q)
        self._w = powers(curve.w)
        self._y = integrated(self._q)
        # Rounding may give a vertical panel a negative width, but a search needs sorted edges.
        self._edges = np.maximum.accumulate(curve.edges)

    def __reduce__(self) -> tuple[object, ...]:
        return CurveValues, (self.curve, self.zeros)

    def __call__(self, points: ArrayLike) -> Array:
        at = read_points(points)
        x = wrapped(at.ravel(), self.curve.start, self.period)
        u = _in_batches(self._values, x)
        u = self._with_means_on_jumps(x, u).reshape(at.shape)
        for place in self.zeros:
            u[np.abs(at - place) <= _ON_A_JUMP * np.abs(self.zeros).max()] = 0
        return u

    def slope(self, points: ArrayLike) -> Array:
        at = read_points(points)
        x = wrapped(at.ravel(), self.curve.start, self.period)
        return _in_batches(self._slopes, x).reshape(at.shape)

    def _values(self, x: Array) -> Array:
        rows = self._rows(x)
        U = horner(self._u[rows], self._xi(x, rows))
        return self._continued(U, np.abs(self._beyond(x)))

    def _with_means_on_jumps(self, x: Array, u: Array) -> Array:
        places, before, after = self.curve.jumps
        if not len(places):
            return u
        # A jump at the seam is at both ends of the period, so each is also listed a period earlier.
        places = np.append(places - (self.period or np.inf), places)
        means = np.tile((before + after) / 2, 2)

        slack = _ON_A_JUMP * np.abs(self._edges).max()
        if self.curve.M:  # they are summed from the near end, so the far one does not count
            slack = _ON_A_JUMP * (np.abs(x) + np.abs(self._edges[[0, -1]]).min())
        nearest = np.minimum(np.searchsorted(places, x - slack), len(places) - 1)
        is_on_a_jump = np.abs(places[nearest] - x) <= slack
        return np.where(is_on_a_jump, means[nearest], u)

    def _slopes(self, x: Array) -> Array:
        rows = self._rows(x)
        xi = self._xi(x, rows)
        with np.errstate(all="ignore"):  # q is 0 at a cusp, and may be rounded to either sign
            slopes = horner(self._w[rows], xi) / np.abs(horner(self._q[rows], xi))

        sides = np.sign(self._beyond(x))  # −1 left of the panels, 1 right of them, and 0 on them
        if not self.period and self._edges[-2] == self._edges[-1]:
            # The last panel has shrunk to a point, so only the outside has a slope there.
            sides[x == self._edges[-1]] = 1
        if sides.any():
            excess = self._values(x) - self.curve.background
            outward_slopes = self.curve.M - self.curve.decay * excess
            slopes = np.where(sides != 0, sides * outward_slopes, slopes)
        return slopes

    def _beyond(self, x: Array) -> Array:
        """How far each point lies outside the panels. On the left this is negative."""
        if self.period:
            return 0 * x
        return x - np.clip(x, self._edges[0], self._edges[-1])

    def _continued(self, u: Array, distance: Array) -> Array:
        """What u at an end has become at this distance outside. At 0 it is not even rounded."""
        if self.curve.M:
            return u + self.curve.M * distance
        return u + (u - self.curve.background) * np.expm1(-self.curve.decay * distance)

    def _rows(self, x: Array) -> Indices:
        """The panel that holds each point, or the nearest one."""
        return np.clip(np.searchsorted(self._edges, x, "right") - 1, 0, len(self.curve) - 1)

    def _xi(self, x: Array, rows: Indices) -> Array:
        """The ξ of each point in the given panel, or the nearer end if it lies outside."""
        offsets = x - self.curve.edges[rows]
        widths = self.curve.widths[rows]
        xi = np.where(offsets <= 0, -1.0, 1.0)
        if not self.period:  # the last panel may be a jump, of which the far end counts
            xi[x > self._edges[-1]] = 1

        inside = np.flatnonzero((offsets > 0) & (offsets < widths))
        panels = rows[inside]

        def y_and_q(which: Indices, at: Array) -> tuple[Array, Array]:
            their_panels = panels[which]
            return horner(self._y[their_panels], at), horner(self._q[their_panels], at)

        xi[inside] = newton.roots(y_and_q, levels=offsets[inside], rises=widths[inside])
        return xi

    def cell_averages(self, edges: Array) -> Array:
        """The mean of u between each two of the increasing `edges`."""
        if self.period:
            return self._averages_on_circle(edges, self.period)
        return self._averages(edges)

    def _averages_on_circle(self, edges: Array, period: float) -> Array:
        # Bring all edges into one period, which they cut into parts.
        start = self.curve.start
        periods, offsets = np.divmod(edges - start, period)
        seams = [start, start + period]
        cuts, ranks = np.unique(np.append(offsets + start, seams), return_inverse=True)
        means = self._averages(cuts)

        # A cell reaches from the cut `first` to the cut `last`, and passes the seam some times.
        cut_of_edge = ranks[: len(edges)]
        first = cut_of_edge[:-1]
        last = cut_of_edge[1:]
        seams_passed = np.diff(periods)
        areas = sums_from_left(means * np.diff(cuts))
        averages = (areas[last] - areas[first] + seams_passed * areas[-1]) / np.diff(edges)

        # That difference of sums would lose the digits of a narrow cell.
        is_one_part = (last - first <= 1) & (seams_passed == 0)
        return np.where(is_one_part, means[np.minimum(first, len(means) - 1)], averages)

    def _averages(self, edges: Array) -> Array:
        """Each cell is cut at the edges of the panels, and its parts count by their widths."""
        cuts, shares, first_parts = subdivided(edges, self._edges)
        areas = integrated(product(self._u, self._q))

        def means(parts: Indices) -> Array:
            return self._means_of_parts(cuts[parts], cuts[parts + 1], areas)

        return np.add.reduceat(shares * _in_batches(means, np.arange(len(shares))), first_parts)

    def _means_of_parts(self, low: Array, high: Array, areas: Array) -> Array:
        """The means from x = low to high, each within one panel or outside all of them.

        `areas` holds the coefficients of ∫ U q dξ for each panel.
        """
        rows = self._rows(low)
        a = self._xi(low, rows)
        b = self._xi(high, rows)

        # The mean is ∫ U q dξ / ∫ q dξ from a to b, or else the value in the middle.
        mean_Uq = _divided_difference(areas[rows], a, b)
        mean_q = _divided_difference(self._y[rows], a, b)
        is_spread = (mean_q > _NEARLY_VERTICAL * self.curve.widths[rows]) & (mean_q > 0)
        means = horner(self._u[rows], (a + b) / 2)
        np.divide(mean_Uq, mean_q, out=means, where=is_spread & (b - a > _NARROW_PART))

        # Outside, that is u at the end of the curve, from where it goes on straight or fades.
        near, far = np.sort(np.abs([self._beyond(low), self._beyond(high)]), axis=0)
        if self.curve.M:
            return self._continued(means, (near + far) / 2)

        # The mean of e^−x over a span is its value at the near end, times (1 − e^−span) / span.
        span = np.maximum(self.curve.decay * (far - near), _TINY)
        excess = self._continued(means, near) - self.curve.background
        means_outside = self.curve.background - excess * np.expm1(-span) / span
        return np.where(far > 0, means_outside, means)

    def outline(self, window: Interval, joined: bool = False) -> tuple[Array, Array]:
        """A line through u, which breaks at each jump unless it is `joined`."""
        left, right = window
        shifts = self._shifts_into(window)
        nodes = np.add.outer(shifts, np.append(self.curve.places, self.curve.edges)).ravel()
        jumps = np.add.outer(shifts, self.curve.jumps.x).ravel()
        beside = _BESIDE_A_JUMP * (right - left)

        x = np.union1d(nodes, np.linspace(left, right, _EVEN_POINTS))
        x = np.union1d(x, np.add.outer(jumps, [-beside, 0, beside]))
        x = x[(x >= left) & (x <= right)]
        if joined:
            return x, self(x)
        return x, np.where(np.isin(x, jumps), np.nan, self(x))

    def _shifts_into(self, window: Interval) -> Array:
        """How far each copy of the curve that meets the window lies from the curve itself."""
        if not self.period:
            return np.zeros(1)
        first, last = np.floor((np.array(window) - self.curve.start) / self.period)
        return self.period * np.arange(first, min(last, first + _MOST_PERIODS) + 1)


def _divided_difference(coefficients: Array, a: Array, b: Array) -> Array:
    """(p(b) − p(a)) / (b − a) for the polynomial p in each row, with nothing subtracted.

    Horner's rule at a passes through the coefficients of (p(ξ) − p(a)) / (ξ − a), and a second
    one evaluates that quotient at b as they come.
    """
    at_a = coefficients[:, -1].copy()
    quotient = np.zeros(len(a))
    for column in coefficients.T[-2::-1]:
        quotient = quotient * b + at_a
        at_a = at_a * a + column
    return quotient


def _in_batches(work: Callable[[Batch], Array], x: Batch) -> Array:
    starts = range(0, max(len(x), 1), _POINTS_AT_ONCE)  # even no points make one batch
    return np.concatenate([work(x[k : k + _POINTS_AT_ONCE]) for k in starts])

"""u, its slope and its cell averages at any x, from a curve that does not fold."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from dburgers.arithmetic.legendre import horner, integrated, powers, product
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import Interval, subdivided, wrapped
from dburgers.values.arrays import Array, Indices, sums_from_left
from dburgers.values.vector import read_points

Batch = TypeVar("Batch", Array, Indices)
_POINTS_AT_ONCE = 20_000
_ON_A_JUMP = 2e-14  # of the largest |x| of the curve, whose edges are sums


class CurveValues:
    """A curve as a function of x. On a jump it gives the mean of the two sides."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self.period = curve, curve.period
        self._u, self._q, self._w = powers(curve.fields[:3])
        self._y, self._edges = integrated(self._q), np.maximum.accumulate(curve.edges)

    def __reduce__(self) -> tuple[object, ...]:
        return CurveValues, (self.curve,)

    def __call__(self, points: ArrayLike) -> Array:
        at = read_points(points)
        x = wrapped(at.ravel(), self.curve.start, self.period)
        found = _in_batches(self._values, x)
        places, before, after = self.curve.jumps
        if len(places):
            means = np.tile((before + after) / 2, 2)
            places = np.append(places - (self.period or np.inf), places)  # the seam is at both ends
            slack = _ON_A_JUMP * np.abs(self._edges).max()
            nearest = np.minimum(np.searchsorted(places, x - slack), len(places) - 1)
            found = np.where(np.abs(places[nearest] - x) <= slack, means[nearest], found)
        return found.reshape(at.shape)

    def slope(self, points: ArrayLike) -> Array:
        at = read_points(points)
        x = wrapped(at.ravel(), self.curve.start, self.period)
        return _in_batches(self._slopes, x).reshape(at.shape)

    def _values(self, x: Array) -> Array:
        rows, xi = self._located(x)
        return self._faded(horner(self._u[rows], xi), np.abs(self._beyond(x)))

    def _slopes(self, x: Array) -> Array:
        rows, xi = self._located(x)
        with np.errstate(all="ignore"):
            found = horner(self._w[rows], xi) / np.abs(horner(self._q[rows], xi))
        sides = np.sign(self._beyond(x))
        if not self.period and self._edges[-2] == self._edges[-1]:
            # The last panel has shrunk to a point, so only the outside has a slope there.
            sides[x == self._edges[-1]] = 1
        if sides.any():
            excess = self._values(x) - self.curve.background
            found = np.where(sides, -sides * self.curve.decay * excess, found)
        return found

    def _beyond(self, x: Array) -> Array:
        """How far each point lies outside the panels."""
        return 0 * x if self.period else x - np.clip(x, self._edges[0], self._edges[-1])

    def _faded(self, u: Array, distance: Array) -> Array:
        return u + (u - self.curve.background) * np.expm1(-self.curve.decay * distance)

    def _located(self, x: Array, rows: Indices | None = None) -> tuple[Indices, Array]:
        """The panel and the ξ of each point, by Newton's method within a bracket."""
        if rows is None:
            rows = self._rows(x)
        offsets, width = x - self.curve.edges[rows], self.curve.widths[rows]
        low, high = -np.ones(len(x)), np.ones(len(x))
        xi = np.where(offsets <= 0, low, high)
        todo = np.flatnonzero((offsets > 0) & (offsets < width))
        if not self.period:  # the outer panel may be a jump
            xi[x > self._edges[-1]] = 1
        xi[todo] = 2 * offsets[todo] / width[todo] - 1
        for _ in range(60):
            if not len(todo):
                break
            own, here = rows[todo], xi[todo]
            miss, q = horner(self._y[own], here) - offsets[todo], horner(self._q[own], here)
            low[todo], high[todo] = a, b = np.where(miss < 0, (here, high[todo]), (low[todo], here))
            with np.errstate(over="ignore"):  # where q is 0; the bracket is halved then
                step = -miss / np.maximum(q, 1e-300)
            is_inside = (a <= here + step) & (here + step <= b)
            xi[todo] = np.where(is_inside, here + step, (a + b) / 2)
            is_done = is_inside & (np.abs(step) < 1e-8 * q / width[todo])
            todo = todo[~(is_done | (np.abs(miss) < 1e-16 * width[todo]) & is_inside)]
        return rows, xi

    def _rows(self, x: Array) -> Indices:
        return np.clip(np.searchsorted(self._edges, x, "right") - 1, 0, len(self.curve) - 1)

    def cell_averages(self, edges: Array) -> Array:
        """The mean of u between each two of the increasing `edges`."""
        if not self.period:
            return self._averages(edges)
        start, period = self.curve.start, self.period
        laps, inside = np.divmod(edges - start, period)
        cuts, index = np.unique(
            np.append(inside + start, [start, start + period]), return_inverse=True
        )
        means = self._averages(cuts)
        areas, first, last = sums_from_left(means * np.diff(cuts)), index[:-3], index[1:-2]
        whole = (areas[last] - areas[first] + np.diff(laps) * areas[-1]) / np.diff(edges)
        # A difference of sums would lose the digits of a narrow cell.
        is_one_part = (last - first <= 1) & (np.diff(laps) == 0)
        return np.where(is_one_part, means[np.minimum(first, len(means) - 1)], whole)

    def _averages(self, edges: Array) -> Array:
        cuts, shares, starts = subdivided(edges, self._edges)
        moments = integrated(product(self._u, self._q))

        def means(parts: Indices) -> Array:
            low, high = cuts[parts], cuts[parts + 1]
            rows = self._rows(low)
            a, b = self._located(low, rows)[1], self._located(high, rows)[1]
            area, width = (_divided_difference(p[rows], a, b) for p in (moments, self._y))
            found = horner(self._u[rows], (a + b) / 2)
            is_wide = (b - a > 1e-7) & (width > 1e-6 * self.curve.widths[rows])
            np.divide(area, width, out=found, where=is_wide & (width > 0))
            # Outside, the mean of e^−x over a part is its value at the near end times this.
            near, far = np.sort(np.abs([self._beyond(low), self._beyond(high)]), axis=0)
            span = np.maximum(self.curve.decay * (far - near), 1e-300)
            excess = self._faded(found, near) - self.curve.background
            return np.where(far > 0, self.curve.background - excess * np.expm1(-span) / span, found)

        return np.add.reduceat(shares * _in_batches(means, np.arange(len(shares))), starts)

    def outline(self, window: Interval, joined: bool = False) -> tuple[Array, Array]:
        """A line through u, which breaks at each jump unless it is `joined`."""
        curve, shifts = self.curve, np.zeros(1)
        if self.period:
            first, last = np.floor((np.array(window) - curve.start) / self.period)
            shifts = self.period * np.arange(first, min(last, first + 100) + 1)
        own = np.add.outer(shifts, np.append(curve.places, curve.edges)).ravel()
        jumps = np.add.outer(shifts, curve.jumps.x).ravel()
        x = np.union1d(own, np.linspace(*window, 500))
        beside = 1e-9 * (window[1] - window[0])
        x = np.union1d(x, np.add.outer(jumps, [-beside, 0, beside]))
        x = x[(x >= window[0]) & (x <= window[1])]
        return x, self(x) if joined else np.where(np.isin(x, jumps), np.nan, self(x))


def _divided_difference(coefficients: Array, a: Array, b: Array) -> Array:
    """(p(b) − p(a)) / (b − a), with nothing subtracted."""
    value, found = coefficients[:, -1].copy(), np.zeros(len(a))
    for column in coefficients.T[-2::-1]:
        found = found * b + value
        value = value * a + column
    return found


def _in_batches(work: Callable[[Batch], Array], x: Batch) -> Array:
    starts = range(0, max(len(x), 1), _POINTS_AT_ONCE)
    return np.concatenate([work(x[k : k + _POINTS_AT_ONCE]) for k in starts])

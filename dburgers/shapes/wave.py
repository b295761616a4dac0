"""u as a function of x at one time, from its values at the knots."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.values.arrays import Array, Indices

Interval = tuple[float, float]

# Of a periodic u that is written out period by period. Each array of so many takes 400 MB.
_MOST_KNOTS = 50_000_000


class KnotValues(NamedTuple):
    """Knots, the mean of u at each, and half the fall of u at each."""

    x: Array
    values: Array
    s: Array


class Subdivision(NamedTuple):
    """Cells that are cut into parts.

    `cuts` are the edges of all parts, `shares` the width of each over that of its cell, and
    `starts` the index of the first part of each cell. So np.add.reduceat(shares * means, starts)
    turns means over the parts into means over the cells.
    """

    cuts: Array
    shares: Array
    starts: Indices


class Wave(ABC):
    """The knots `x`, the mean `values` of u at each, and half the fall `s` at each.

    A knot is the place of a soliton. u is values + s just left of it, and values − s just right of
    it. Each shape says what u is between its knots.
    """

    x: Array
    values: Array
    s: Array
    period: float | None

    @classmethod
    @abstractmethod
    def from_masses(
        cls,
        x: Array,
        gaps: Array,
        m: Array,
        s: Array,
        background: float,
        period: float | None = None,
        alpha: float = 1,
    ) -> Self:
        """Sum the solitons at their knots, in O(n). `alpha` is the width of a peak."""

    @classmethod
    @abstractmethod
    def from_logs(
        cls,
        x: Array,
        log_gaps: Array,
        log_m: Array,
        background: float,
        period: float | None = None,
        alpha: float = 1,
    ) -> Self:
        """The same for positive masses, which may lie outside the float64 range."""

    @classmethod
    @abstractmethod
    def from_values(
        cls,
        x: Array,
        gaps: Array,
        values: Array,
        s: Array,
        M: float,
        period: float | None = None,
        alpha: float = 1,
    ) -> Self:
        """Join known values; unlike the masses, they stay bounded near a collision."""

    @abstractmethod
    def __call__(self, points: ArrayLike) -> Array:
        """u at the points; on a jump, the mean of its two sides."""

    @abstractmethod
    def supports(self, window: Interval) -> Array:
        """The points besides the knots through which a drawing of u should pass."""

    @abstractmethod
    def _averages(self, edges: Array) -> Array:
        """`cell_averages`, for a u without a period."""

    def cell_averages(self, edges: Array) -> Array:
        """The mean of u between each two of the increasing `edges`."""
        return self.unrolled((edges[0], edges[-1]))._averages(edges)

    @property
    def extent(self) -> Interval:
        """One period, or else the range of the knots."""
        end = self.x[0] + self.period if self.period else self.x[-1]
        return self.x[0], end

    def _knots_once(self) -> KnotValues:
        """The knots of one period, of which none is a copy of another."""
        return KnotValues(self.x, self.values, self.s)

    def unrolled(self, window: Interval) -> Self:
        """The same u within `window`, as one without a period."""
        if not self.period:
            return self
        knots = self._knots_once()

        # Copy number j starts at origin + j · period. Take those in the window, and one more on
        # each side.
        origin = float(knots.x[0]) % self.period
        window_in_periods = (np.array(window) - origin) / self.period
        first, last = np.floor(window_in_periods + np.array([-1, 1]))
        if (last - first) * len(knots.x) > _MOST_KNOTS:
            raise InputError(f"the range of x spans {last - first:.3g} periods, which is too many")
        shifts = self.period * np.arange(first, last + 1)
        x = np.add.outer(shifts, origin + (knots.x - knots.x[0])).ravel()
        x = np.maximum.accumulate(x)  # rounding may put the start of a copy before the last knot
        values = np.tile(knots.values, len(shifts))
        s = np.tile(knots.s, len(shifts))

        # One knot beyond each end of the window fixes the piece that crosses that end.
        low, high = window
        start = max(np.searchsorted(x, low) - 1, 0)
        stop = np.searchsorted(x, high, "right") + 1
        kept = slice(start, stop)
        return self.from_values(x[kept], np.diff(x[kept]), values[kept], s[kept], M=0)


def wrapped(points: Array, start: float, period: float | None) -> Array:
    """The same points of a periodic u, within the period from `start`."""
    if not period:
        return points
    # Those that are there already are left alone, so that a point on a knot is not rounded off it.
    is_inside = (points >= start) & (points < start + period)
    return np.where(is_inside, points, start + (points - start) % period)


def subdivided(edges: Array, knots: Array) -> Subdivision:
    """The cells between the increasing `edges`, cut at the knots that lie in them."""
    cuts = np.union1d(edges, knots[(knots > edges[0]) & (knots < edges[-1])])
    index_of_edge = np.searchsorted(cuts, edges)
    parts_per_cell = np.diff(index_of_edge)
    shares = np.diff(cuts) / np.repeat(np.diff(edges), parts_per_cell)
    return Subdivision(cuts, shares, index_of_edge[:-1])


def distances_from(places: Array, points: Array, period: float | None) -> Array:
    """From each point to the nearest of the places, or of their copies; inf if there is none."""
    places = np.sort(wrapped(places, 0, period))
    points = wrapped(points, 0, period)
    if period:
        places = np.concatenate([places - period, places, places + period])
    places = np.concatenate([[-np.inf], places, [np.inf]])
    following = np.searchsorted(places, points)
    return np.minimum(places[following] - points, points - places[following - 1])

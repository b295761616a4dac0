"""u as a function of x at one time, from its values at the knots."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.values.arrays import Array, Indices

Interval = tuple[float, float]
_MOST_KNOTS = 50_000_000


class Wave(ABC):
    """The knots `x`, the mean `values` of u at each, and half the fall `s` at each.

    A knot is the place of a soliton. Each shape says what u is between its knots.
    """

    x: Array
    values: Array
    s: Array
    period: float | None

    @classmethod
    @abstractmethod
    def from_masses(
        cls, x: Array, gaps: Array, m: Array, s: Array, background: float,
        period: float | None = None, alpha: float = 1,
    ) -> Self:  # fmt: skip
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
        return self.x[0], self.x[0] + self.period if self.period else self.x[-1]

    def _knots_once(self) -> tuple[Array, Array, Array]:
        """x, values and s of one period."""
        return self.x, self.values, self.s

    def unrolled(self, window: Interval) -> Self:
        """The same u within `window`, as one without a period."""
        if not self.period:
            return self
        x, values, s = self._knots_once()
        origin = float(x[0]) % self.period
        first, last = np.floor((np.array(window) - origin) / self.period + np.array([-1, 1]))
        if (last - first) * len(x) > _MOST_KNOTS:
            raise InputError(f"the range of x spans {last - first:.3g} periods, which is too many")
        shifts = self.period * np.arange(first, last + 1)
        x = np.maximum.accumulate(np.add.outer(shifts, origin + (x - x[0])).ravel())
        values, s = np.tile(values, len(shifts)), np.tile(s, len(shifts))
        kept = slice(
            max(np.searchsorted(x, window[0]) - 1, 0), np.searchsorted(x, window[1], "right") + 1
        )
        return self.from_values(x[kept], np.diff(x[kept]), values[kept], s[kept], 0)


def wrapped(points: Array, start: float, period: float | None) -> Array:
    """The same points of a periodic u, within the period from `start`."""
    if not period:
        return points
    inside = (points >= start) & (points < start + period)
    return np.where(inside, points, start + (points - start) % period)


def subdivided(edges: Array, knots: Array) -> tuple[Array, Array, Indices]:
    """The edges with the knots between them, each part's share of its cell, and the first parts."""
    cuts = np.union1d(edges, knots[(knots > edges[0]) & (knots < edges[-1])])
    starts = np.searchsorted(cuts, edges)
    return cuts, np.diff(cuts) / np.repeat(np.diff(edges), np.diff(starts)), starts[:-1]


def distances_from(places: Array, points: Array, period: float | None) -> Array:
    """From each point to the nearest of the places, or of their copies."""
    places, at = np.sort(wrapped(places, 0, period)), wrapped(points, 0, period)
    if period:
        places = np.concatenate([places - period, places, places + period])
    places = np.concatenate([[-np.inf], places, [np.inf]])
    following = np.searchsorted(places, at)
    return np.minimum(places[following] - at, at - places[following - 1])

"""Evaluation of a piecewise-linear function with jumps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dburgers.values.arrays import Array, Indices, sums_from_left, sums_from_right
from dburgers.values.vector import read_points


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


@dataclass(frozen=True)
class LinearWave:
    """Knots x, the mean of u at each, half the fall s at each, and the n + 1 slopes.

    With a `period`, the last knot is the first one again, and each holds one side of it.
    """

    x: Array
    values: Array
    s: Array
    slopes: Array
    period: float | None = None

    @classmethod
    def from_masses(
        cls,
        x: Array,
        gaps: Array,
        m: Array,
        s: Array,
        background: float,
        period: float | None = None,
    ) -> "LinearWave":
        """Sum u = background + Σ m_k |x − x_k| − s_k sgn(x − x_k) at the knots, in O(n)."""
        L, R = sums_from_left(m), sums_from_right(m)
        corners = sums_from_left(L[1:-1] * gaps) + sums_from_right(R[1:-1] * gaps)
        jumps = sums_from_right(s)[1:] - sums_from_left(s)[:-1]
        return cls(x, corners + jumps + background, s, L - R, period)

    @classmethod
    def from_logs(
        cls, x: Array, log_gaps: Array, log_m: Array, background: float, period: float | None = None
    ) -> "LinearWave":
        """The same for positive masses, where R_k l_k may be 0 · ∞ in float64."""
        accumulate = np.logaddexp.accumulate
        log_L, log_R = accumulate(log_m)[:-1], accumulate(log_m[::-1])[::-1][1:]
        with np.errstate(over="ignore"):
            left, right = np.exp(log_L + log_gaps), np.exp(log_R + log_gaps)
            values = sums_from_left(left) + sums_from_right(right) + background
        m = np.exp(log_m)
        return cls(x, values, np.zeros_like(x), sums_from_left(m) - sums_from_right(m), period)

    @classmethod
    def from_values(
        cls, x: Array, gaps: Array, values: Array, s: Array, M: float, period: float | None = None
    ) -> "LinearWave":
        """Join known values; unlike the masses, they stay bounded near a collision."""
        rises = (values + s)[1:] - (values - s)[:-1]
        slopes = np.divide(rises, gaps, out=np.zeros_like(rises), where=gaps != 0)
        return cls(x, values, s, np.concatenate([[-M], slopes, [M]]), period)

    def __call__(self, points: ArrayLike) -> Array:
        at = wrapped(read_points(points), self.x[0], self.period)
        piece = np.searchsorted(self.x, at)
        left, right = np.maximum(piece - 1, 0), np.minimum(piece, len(self.x) - 1)
        # The nearer knot gives the smaller rounding error, and the other may be infinitely far.
        knot = np.where(np.abs(at - self.x[left]) < np.abs(self.x[right] - at), left, right)
        offset = at - self.x[knot]
        with np.errstate(over="ignore"):
            u = self.values[knot] - self.s[knot] * np.sign(offset) + self.slopes[piece] * offset
        return np.where(at == self.x[0], u + self.s[-1], u) if self.period else u

    def cell_averages(self, edges: Array) -> Array:
        """The mean of u between each two of the increasing `edges`, if it has no period."""
        cuts, shares, starts = subdivided(edges, self.x)
        return np.add.reduceat(shares * self(cuts[:-1] + np.diff(cuts) / 2), starts)

    def supports(self, window: tuple[float, float]) -> Array:
        """The points besides the knots through which a drawing of u should pass."""
        return np.array(window)

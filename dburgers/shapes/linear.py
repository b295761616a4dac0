"""Linear solitons: u is straight between the knots, and has the slopes ∓M outside them."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.shapes.corners import Corners, Knots, Terms
from dburgers.shapes.shape import Shape
from dburgers.shapes.wave import Wave, subdivided, wrapped
from dburgers.values.arrays import Array, sums_from_left, sums_from_right
from dburgers.values.reading import read_float
from dburgers.values.text import figures
from dburgers.values.vector import read_points


@dataclass(frozen=True)
class LinearWave(Wave):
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
        alpha: float = 1,
    ) -> "LinearWave":
        """Sum u = background + Σ m_k |x − x_k| − s_k sgn(x − x_k) at the knots, in O(n)."""
        L, R = sums_from_left(m), sums_from_right(m)
        corners = sums_from_left(L[1:-1] * gaps) + sums_from_right(R[1:-1] * gaps)
        jumps = sums_from_right(s)[1:] - sums_from_left(s)[:-1]
        return cls(x, corners + jumps + background, s, L - R, period)

    @classmethod
    def from_logs(
        cls,
        x: Array,
        log_gaps: Array,
        log_m: Array,
        background: float,
        period: float | None = None,
        alpha: float = 1,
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
        cls,
        x: Array,
        gaps: Array,
        values: Array,
        s: Array,
        M: float,
        period: float | None = None,
        alpha: float = 1,
    ) -> "LinearWave":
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

    def _averages(self, edges: Array) -> Array:
        cuts, shares, starts = subdivided(edges, self.x)
        return np.add.reduceat(shares * self(cuts[:-1] + np.diff(cuts) / 2), starts)

    def supports(self, window: tuple[float, float]) -> Array:
        return np.array(window)

    def _knots_once(self) -> tuple[Array, Array, Array]:
        if len(self.x) == 1:
            return self.x, self.values, self.s
        values, s = self.values[:-1].copy(), self.s[:-1].copy()
        values[0], s[0] = values[0] + self.s[-1], s[0] + self.s[-1]
        return self.x[:-1], values, s


def alone(u: Wave) -> LinearWave:
    """A linear u. Of a periodic one, one period with the mean on both sides of it."""
    assert isinstance(u, LinearWave)
    return replace(u, period=None)


class Linear(Shape):
    name, soliton, momentum = "linear", "soliton", "u_xx"
    wave = LinearWave
    wraps = False
    sampling_tolerance = 1e-6  # about 3500 corners for a sine

    def terms(self, corners: Corners, period: Fraction | float | None = None) -> Terms:
        """u is constant outside the corners."""
        x, before, after = corners
        rises, gaps, flat = before[1:] - after[:-1], np.diff(x), x[:1] * 0
        slopes = rises / gaps if x.dtype == object else _summable_slopes(rises, gaps)
        m = np.diff(slopes, prepend=flat, append=flat) / 2
        return Terms(x, m, (before - after) / 2, (before[0] + after[-1]) / 2)

    def sampled_terms(self, corners: Corners, period: float | None, tolerance: float) -> Terms:
        if period:
            return self.terms(corners.cut(period))
        return self.terms(corners).above(0)

    def require_repeatable(self, knots: Knots, period: Fraction) -> None:
        if M := knots.m.total():
            raise InputError.at(
                "period",
                "the slope of u must return to its start, so the masses must add up to 0, "
                f"and not to {M:g}",
            )

    def one_period(self, knots: Knots, background: float, period: Fraction) -> tuple[Knots, float]:
        x, m, s = (np.array(vector.exact) for vector in (knots.x, knots.m, knots.s))
        cut = self.terms(Corners.summed(Terms(x, m, s, background)).cut(period))
        return Knots.read(cut.x, cut.m, cut.s), read_float(cut.background, "background")

    def random_masses(self, sizes: Array) -> Array:
        return sizes / sizes.sum()

    def formula(self, has_jumps: bool, background: float) -> str:
        terms = "Σ (m_k |x − x_k| − s_k sgn(x − x_k))" if has_jumps else "Σ m_k |x − x_k|"
        return f"{figures(background)} + {terms}" if background else terms


def _summable_slopes(rises: Array, gaps: Array) -> Array:
    """Multiples of one unit, so that the masses are exact differences and M is exactly 0."""
    slopes = rises / gaps
    unit = math.ldexp(1, max(math.frexp(np.abs(slopes).max(initial=0))[1] - 52, -1000))
    if unit * gaps.sum() <= 1e-13 * np.abs(rises).sum():
        return np.rint(slopes / unit) * unit
    owed = 0.0  # beside a very steep piece the unit is coarse, and its errors must not add up
    for k, (rise, gap) in enumerate(zip(rises.tolist(), gaps.tolist(), strict=True)):
        slopes[k] = (
            round((rise + owed * (abs(owed) < 4 * unit * gap < abs(rise))) / gap / unit) * unit
        )
        owed += rise - slopes[k] * gap
    return slopes

"""Linear solitons: u is straight between the knots, and has the slopes ∓M outside them."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.shapes.corners import Corners, Knots, Terms
from dburgers.shapes.shape import Shape
from dburgers.shapes.wave import Interval, KnotValues, Wave, subdivided, wrapped
from dburgers.values.arrays import Array, Indices, sums_from_left, sums_from_right
from dburgers.values.reading import read_float
from dburgers.values.text import figures
from dburgers.values.vector import read_points

# For the slopes of sampled corners, which are rounded to multiples of one unit.
_BITS_OF_A_SLOPE = 52  # the difference of two such slopes still fits into the 53 bits of a float
_LEAST_EXPONENT = -1000  # of the unit, so that half of it is still a normal float
# Of the total variation of u. If rounding the slopes cannot shift u by more, each is rounded on its
# own. A smaller value sends more data through a loop in Python.
_HARMLESS_DRIFT = 1e-13
# In units. A slope is changed by at most so much to take back the drift of the pieces before it.
_MOST_CORRECTION = 4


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
        L = sums_from_left(m)
        R = sums_from_right(m)
        # |x_k − x_j| is a sum of gaps. So a gap l left of knot k counts once for all the mass L
        # left of that gap, and one on the right for all the mass R right of it.
        of_masses = sums_from_left(L[1:-1] * gaps) + sums_from_right(R[1:-1] * gaps)
        of_shocks = sums_from_right(s)[1:] - sums_from_left(s)[:-1]
        return cls(x, of_masses + of_shocks + background, s, L - R, period)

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
        log_L = np.logaddexp.accumulate(log_m)[:-1]
        log_R = np.logaddexp.accumulate(log_m[::-1])[::-1][1:]
        with np.errstate(over="ignore"):
            from_the_left = sums_from_left(np.exp(log_L + log_gaps))
            from_the_right = sums_from_right(np.exp(log_R + log_gaps))
            values = from_the_left + from_the_right + background
        m = np.exp(log_m)
        slopes = sums_from_left(m) - sums_from_right(m)
        return cls(x, values, np.zeros_like(x), slopes, period)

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
        knot = self._nearer_knot(at, piece)
        offset = at - self.x[knot]
        with np.errstate(over="ignore"):
            u = self.values[knot] - self.s[knot] * np.sign(offset) + self.slopes[piece] * offset
        if not self.period:
            return u
        # On the seam, the mean of the two sides also takes the part of the jump at the last knot.
        return np.where(at == self.x[0], u + self.s[-1], u)

    def _nearer_knot(self, at: Array, piece: Indices) -> Indices:
        """u from there has the smaller rounding error, and the other may be infinitely far."""
        left = np.maximum(piece - 1, 0)
        right = np.minimum(piece, len(self.x) - 1)
        return np.where(np.abs(at - self.x[left]) < np.abs(self.x[right] - at), left, right)

    def _averages(self, edges: Array) -> Array:
        """Between two knots, the mean of u is its value in the middle."""
        cuts, shares, starts = subdivided(edges, self.x)
        means = self(cuts[:-1] + np.diff(cuts) / 2)
        return np.add.reduceat(shares * means, starts)

    def supports(self, window: Interval) -> Array:
        return np.array(window)

    def _knots_once(self) -> KnotValues:
        """The last knot is dropped, and its part of the jump at the seam goes to the first."""
        if len(self.x) == 1:
            return KnotValues(self.x, self.values, self.s)
        values = self.values[:-1].copy()
        s = self.s[:-1].copy()
        values[0] += self.s[-1]
        s[0] += self.s[-1]
        return KnotValues(self.x[:-1], values, s)


def alone(u: Wave) -> LinearWave:
    """A linear u. Of a periodic one, one period with the mean on both sides of it."""
    assert isinstance(u, LinearWave)
    return replace(u, period=None)


class Linear(Shape):
    """The shape |x|, for which m = u_xx."""

    name = "linear"
    soliton = "soliton"
    momentum = "u_xx"
    wave = LinearWave
    wraps = False
    sampling_tolerance = 1e-6  # about 3500 corners for a sine

    def terms(self, corners: Corners, period: Fraction | float | None = None) -> Terms:
        """u is constant outside the corners."""
        x, before, after = corners
        rises = before[1:] - after[:-1]
        gaps = np.diff(x)
        is_exact = x.dtype == object
        slopes = rises / gaps if is_exact else _summable_slopes(rises, gaps)

        # A mass is half the rise of the slope, and a shock is half the fall of u.
        outer_slope = x[:1] * 0  # a zero of the same type as x
        m = np.diff(slopes, prepend=outer_slope, append=outer_slope) / 2
        s = (before - after) / 2
        # With M = 0 the sum has opposite values far left and far right.
        background = (before[0] + after[-1]) / 2
        return Terms(x, m, s, background)

    def sampled_terms(self, corners: Corners, period: float | None, tolerance: float) -> Terms:
        if period:
            return self.terms(corners.cut(period))
        return self.terms(corners).above(0)

    def require_repeatable(self, knots: Knots, period: Fraction) -> None:
        M = knots.m.total()
        if M:
            raise InputError.at(
                "period",
                "the slope of u must return to its start, so the masses must add up to 0, "
                f"and not to {M:g}",
            )

    def one_period(self, knots: Knots, background: float, period: Fraction) -> tuple[Knots, float]:
        exact = Terms(
            np.array(knots.x.exact), np.array(knots.m.exact), np.array(knots.s.exact), background
        )
        corners = Corners.summed(exact).cut(period)
        terms = self.terms(corners)
        return Knots.read(terms.x, terms.m, terms.s), read_float(terms.background, "background")

    def random_masses(self, sizes: Array) -> Array:
        return sizes / sizes.sum()

    def formula(self, has_jumps: bool, background: float) -> str:
        terms = "Σ (m_k |x − x_k| − s_k sgn(x − x_k))" if has_jumps else "Σ m_k |x − x_k|"
        return f"{figures(background)} + {terms}" if background else terms


def _summable_slopes(rises: Array, gaps: Array) -> Array:
    """rises / gaps, rounded so that the masses are exact differences and M is exactly 0.

    Differences of arbitrary floats are rounded, so the masses would add up to a small M, and u
    would have the slopes ∓M outside its corners. Differences of multiples of one unit are exact.
    The unit is a power of two, about the last bit of the steepest slope.
    """
    slopes = rises / gaps
    _, exponent = math.frexp(np.abs(slopes).max(initial=0))
    unit = math.ldexp(1, max(exponent - _BITS_OF_A_SLOPE, _LEAST_EXPONENT))

    most_drift = unit * gaps.sum()
    if most_drift <= _HARMLESS_DRIFT * np.abs(rises).sum():
        return np.rint(slopes / unit) * unit

    # Beside a very steep piece the unit is coarse, and its errors must not add up. So what u has
    # fallen short of its corners so far is added to the rise of a later piece. That must be wide
    # enough to take it with little change of its slope, and a level piece stays level.
    shortfall = 0.0
    for k, (rise, gap) in enumerate(zip(rises.tolist(), gaps.tolist(), strict=True)):
        most_correction = _MOST_CORRECTION * unit * gap
        can_make_up = abs(shortfall) < most_correction < abs(rise)
        wanted_rise = rise + shortfall if can_make_up else rise
        slopes[k] = round(wanted_rise / gap / unit) * unit
        shortfall += rise - slopes[k] * gap
    return slopes

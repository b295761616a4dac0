"""Sums of peakons: u'' = u between the knots, and u vanishes at infinity."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.shapes.corners import Corners, Knots, Numbers, Terms
from dburgers.shapes.peakon_sums import all_gaps, masses_through, running_sums
from dburgers.shapes.shape import Shape
from dburgers.shapes.wave import Interval, KnotValues, Wave, subdivided, wrapped
from dburgers.values.arrays import Array, rounded
from dburgers.values.text import figures
from dburgers.values.vector import read_points

# A drawing of u takes even points, and more on both sides of each peak, where u bends most. More
# of either make the line smoother and its file larger.
_EVEN_POINTS = 400
_REACH = 8  # widths α from a peak, where it has faded to 3e-4 of its height
_FARTHEST_OVER_NEAREST = 80  # so the points beside a peak start at α / 10
_POINTS_PER_FLANK = 14
_MANY_PEAKS = 500  # so many lie close together in a drawing, and each needs fewer points
_POINTS_PER_FLANK_OF_MANY = 3

# Of the tolerance of a sampling, for the masses of all peakons that are dropped. A peakon has the
# area 2 α m, so with α = 1 they take at most 1% of it.
_FAINT_SHARE = 0.005


@dataclass(frozen=True)
class PeakedWave(Wave):
    """u − background is a sum of e^{x/α} and e^{−x/α} between the knots."""

    x: Array
    values: Array
    s: Array
    period: float | None = None
    alpha: float = field(default=1.0, repr=False)
    background: float = field(default=0.0, repr=False)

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
    ) -> "PeakedWave":
        """Sum u = Σ (m_k − s_k sgn(x − x_k)) exp(−|x − x_k|) at the knots, in O(n)."""
        period_in_widths = None
        if period:
            gaps = all_gaps(gaps, period)
            period_in_widths = period / alpha
        P, Q = running_sums(gaps / alpha, m, s, period_in_widths)
        values = P + (Q - m) + background  # both sums hold the peakon itself
        return cls(x, values, s, period, alpha, background)

    @classmethod
    def from_logs(
        cls,
        x: Array,
        log_gaps: Array,
        log_m: Array,
        background: float,
        period: float | None = None,
        alpha: float = 1,
    ) -> "PeakedWave":
        """Peakons on a background do not stay peakons, so no trajectory has one to add."""
        gaps = np.exp(log_gaps)
        m = np.exp(log_m)
        return cls.from_masses(x, gaps, m, np.zeros_like(x), 0, period, alpha)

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
    ) -> "PeakedWave":
        return cls(x, values, s, period, alpha)

    def unrolled(self, window: Interval) -> "PeakedWave":
        return replace(super().unrolled(window), alpha=self.alpha, background=self.background)

    def __call__(self, points: ArrayLike) -> Array:
        """u at the points; on a jump, the mean of its two sides.

        At the distances `behind` and `ahead` from the two ends of its piece, in units of α,

            u = (u_left sinh(ahead) + u_right sinh(behind)) / sinh(behind + ahead).
        """
        if self.background:
            return self._at_rest(points) + self.background
        at = wrapped(read_points(points), self.x[0], self.period)
        x, values, s = self._with_outer_knots()
        piece = np.searchsorted(self.x, at)
        behind = (at - x[piece]) / self.alpha
        ahead = (x[piece + 1] - at) / self.alpha

        # With sinh(d) = −e^d expm1(−2d) / 2, a gap of any size neither overflows nor cancels.
        from_the_left = (values - s)[piece] * np.exp(-behind) * np.expm1(-2 * ahead)
        from_the_right = (values + s)[piece + 1] * np.exp(-ahead) * np.expm1(-2 * behind)
        u = (from_the_left + from_the_right) / np.expm1(-2 * (behind + ahead))
        is_on_a_knot = ahead == 0
        return np.where(is_on_a_knot, values[piece + 1], u)

    def _with_outer_knots(self) -> KnotValues:
        """With one more knot at each end, so that every point lies between two.

        They are at infinity, where u = 0. On a circle the last is the left side of the first copy.
        """
        last_x = self.x[0] + self.period if self.period else np.inf
        last_value = self.values[0] + self.s[0] if self.period else 0
        return KnotValues(
            x=np.pad(self.x, 1, constant_values=(-np.inf, last_x)),
            values=np.pad(self.values, 1, constant_values=(0, last_value)),
            s=np.pad(self.s, 1),
        )

    @property
    def _at_rest(self) -> "PeakedWave":
        """u without the background."""
        return replace(self, values=self.values - self.background, background=0.0)

    def _averages(self, edges: Array) -> Array:
        """Over a width l without a knot, the mean of u is (u_left + u_right) tanh(l/2) / l."""
        if self.background:
            return self._at_rest.cell_averages(edges) + self.background
        cuts, shares, starts = subdivided(edges, self.x)
        before, after = self._both_sides(cuts)
        l = np.diff(cuts) / self.alpha
        return np.add.reduceat(shares * (after[:-1] + before[1:]) * np.tanh(l / 2) / l, starts)

    def _both_sides(self, points: Array) -> tuple[Array, Array]:
        """u just left and just right of each point, which may lie on one knot or on several."""
        before = self(points)
        after = before.copy()
        first_knot = np.searchsorted(self.x, points, "left")
        last_knot = np.searchsorted(self.x, points, "right") - 1
        is_on_a_knot = first_knot <= last_knot
        before[is_on_a_knot] = (self.values + self.s)[first_knot[is_on_a_knot]]
        after[is_on_a_knot] = (self.values - self.s)[last_knot[is_on_a_knot]]
        return before, after

    def supports(self, window: Interval) -> Array:
        low, high = window
        reach = _REACH * self.alpha
        peaks = self.x[(self.x > low - reach) & (self.x < high + reach)]
        count = _POINTS_PER_FLANK if len(peaks) < _MANY_PEAKS else _POINTS_PER_FLANK_OF_MANY
        distances = np.geomspace(reach / _FARTHEST_OVER_NEAREST, reach, count)
        on_flanks = np.add.outer(peaks, np.append(-distances, distances))
        points = np.append(np.linspace(low, high, _EVEN_POINTS), on_flanks)
        return points[(points >= low) & (points <= high)]


class Peaked(Shape):
    """The shape exp(−|x| / α), for which m = u − α² u_xx."""

    name = "peaked"
    soliton = "peakon"
    momentum = "u − u_xx"
    wave = PeakedWave
    wraps = True
    sampling_tolerance = 1e-4  # about 350 peakons for a sine

    def __init__(self, alpha: float = 1.0) -> None:
        self.alpha = alpha
        self.decay = 1 / alpha

    def with_width(self, alpha: float) -> "Peaked":
        return Peaked(alpha)

    def terms(self, corners: Corners, period: Fraction | float | None) -> Terms:
        """u fades outside the corners, unless it has a period."""
        if period:
            corners = corners.unrepeated(period)
            # A mass depends only on the two pieces beside it, so one copy on each side is enough.
            m = self._masses(_between_copies(corners, period))[1:-1]
        else:
            m = self._masses(corners)
        s = (corners.before - corners.after) / 2
        return Terms(corners.x, m, s, 0.0)

    def _masses(self, corners: Corners) -> Array:
        """Of peakons on the line. Gaps and rises of exact corners are rounded only once."""
        x, before, after = corners
        gaps = _floats(np.diff(x)) / self.alpha
        rises = _floats(before[1:] - after[:-1])
        return masses_through(gaps, _floats(before), _floats(after), rises)

    def sampled_terms(self, corners: Corners, period: float | None, tolerance: float) -> Terms:
        """A faint peakon would only cost time."""
        terms = self.terms(corners, period)
        return terms.above(_FAINT_SHARE * tolerance / len(terms.x))

    def require_repeatable(self, knots: Knots, period: Fraction) -> None:
        if knots.x.exact[-1] - knots.x.exact[0] >= period:
            raise InputError.at(
                "period",
                f"x spans {knots.gaps.sum():g}, but peakons must span less than their period "
                f"of {rounded(period):g}",
            )

    def one_period(self, knots: Knots, background: float, period: Fraction) -> tuple[Knots, float]:
        return knots, background

    def random_masses(self, sizes: Array) -> Array:
        return sizes

    def formula(self, has_jumps: bool, background: float) -> str:
        factor = "(m_k − s_k sgn(x − x_k))" if has_jumps else "m_k"
        peak = "exp(−|x − x_k|)" if self.alpha == 1 else "exp(−|x − x_k| / α)"
        terms = f"Σ {factor} {peak}"
        return f"{figures(background)} + {terms}" if background else terms


def _between_copies(corners: Corners, period: Fraction | float) -> Corners:
    """With the copy of the last corner before them, and that of the first one after them."""
    x, before, after = corners
    return Corners(
        x=np.concatenate([x[-1:] - period, x, x[:1] + period]),
        before=np.pad(before, 1, mode="wrap"),
        after=np.pad(after, 1, mode="wrap"),
    )


def _floats(values: Numbers) -> Array:
    if values.dtype != object:
        return values
    return np.array([rounded(value) for value in values], float)

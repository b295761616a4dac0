"""Sums of peakons: u'' = u between the knots, and u vanishes at infinity."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.shapes.corners import Corners, Knots, Numbers, Terms
from dburgers.shapes.peakon_sums import all_gaps, masses_through, running_sums
from dburgers.shapes.shape import Shape
from dburgers.shapes.wave import Wave, subdivided, wrapped
from dburgers.values.arrays import Array, rounded
from dburgers.values.text import figures
from dburgers.values.vector import read_points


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
        gaps = all_gaps(gaps, period) if period else gaps
        P, Q = running_sums(gaps / alpha, m, s, period and period / alpha)
        return cls(x, P + (Q - m) + background, s, period, alpha, background)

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
        return cls.from_masses(
            x, np.exp(log_gaps), np.exp(log_m), np.zeros_like(x), 0, period, alpha
        )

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

    def unrolled(self, window: tuple[float, float]) -> "PeakedWave":
        return replace(super().unrolled(window), alpha=self.alpha, background=self.background)

    def __call__(self, points: ArrayLike) -> Array:
        if self.background:
            return self._at_rest(points) + self.background
        at = wrapped(read_points(points), self.x[0], self.period)
        end = self.x[0] + self.period if self.period else np.inf
        last = self.values[0] + self.s[0] if self.period else 0
        edges = np.pad(self.x, 1, constant_values=(-np.inf, end))
        values, s = np.pad(self.values, 1, constant_values=(0, last)), np.pad(self.s, 1)
        piece = np.searchsorted(self.x, at)
        behind, ahead = (at - edges[piece]) / self.alpha, (edges[piece + 1] - at) / self.alpha
        # sinh(ahead) / sinh(gap) and sinh(behind) / sinh(gap), for gaps of any size
        left = (values - s)[piece] * np.exp(-behind) * np.expm1(-2 * ahead)
        right = (values + s)[piece + 1] * np.exp(-ahead) * np.expm1(-2 * behind)
        return np.where(
            ahead == 0, values[piece + 1], (left + right) / np.expm1(-2 * (behind + ahead))
        )

    @property
    def _at_rest(self) -> "PeakedWave":
        return replace(self, values=self.values - self.background, background=0.0)

    def _averages(self, edges: Array) -> Array:
        if self.background:
            return self._at_rest.cell_averages(edges) + self.background
        cuts, shares, starts = subdivided(edges, self.x)
        before, after = np.tile(self(cuts), (2, 1))
        first, stop = (np.searchsorted(self.x, cuts, side) for side in ("left", "right"))
        on = stop > first
        before[on], after[on] = (
            (self.values + self.s)[first[on]],
            (self.values - self.s)[stop[on] - 1],
        )
        widths = np.diff(cuts) / self.alpha
        return np.add.reduceat(
            shares * (after[:-1] + before[1:]) * np.tanh(widths / 2) / widths, starts
        )

    def supports(self, window: tuple[float, float]) -> Array:
        reach = 8 * self.alpha
        near = self.x[(self.x > window[0] - reach) & (self.x < window[1] + reach)]
        steps = np.geomspace(reach / 80, reach, 14 if len(near) < 500 else 3)
        points = np.append(np.linspace(*window, 400), np.add.outer(near, np.append(-steps, steps)))
        return points[(points >= window[0]) & (points <= window[1])]


class Peaked(Shape):
    name, soliton, momentum = "peaked", "peakon", "u − u_xx"
    wave = PeakedWave
    wraps = True
    sampling_tolerance = 1e-4  # about 350 peakons for a sine

    def __init__(self, alpha: float = 1.0) -> None:
        self.alpha, self.decay = alpha, 1 / alpha

    def with_width(self, alpha: float) -> "Peaked":
        return Peaked(alpha)

    def terms(self, corners: Corners, period: Fraction | float | None) -> Terms:
        """Gaps and rises are differences, rounded once."""
        x, before, after = own = corners.unrepeated(period) if period else corners
        if period:
            x = np.concatenate([x[-1:] - period, x, x[:1] + period])
            before, after = (np.pad(side, 1, mode="wrap") for side in (before, after))
        gaps, *sides = map(_floats, (np.diff(x), before, after, before[1:] - after[:-1]))
        m = masses_through(gaps / self.alpha, *sides)
        return Terms(own.x, m[1:-1] if period else m, (own.before - own.after) / 2, 0.0)

    def sampled_terms(self, corners: Corners, period: float | None, tolerance: float) -> Terms:
        """A faint peakon would only cost time."""
        terms = self.terms(corners, period)
        return terms.above(0.005 * tolerance / len(terms.x))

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
        terms = f"Σ {factor} exp(−|x − x_k|{'' if self.alpha == 1 else ' / α'})"
        return f"{figures(background)} + {terms}" if background else terms


def _floats(values: Numbers) -> Array:
    return np.array(list(map(rounded, values)), float) if values.dtype == object else values

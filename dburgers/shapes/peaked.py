"""Sums of peakons: u'' = u between the knots, and u vanishes at infinity."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.shapes.corners import Corners, Numbers, Terms
from dburgers.shapes.knots import Knots
from dburgers.shapes.peakon_sums import all_gaps, masses_through, running_sums
from dburgers.shapes.shape import Shape
from dburgers.shapes.wave import Wave, subdivided, wrapped
from dburgers.values.arrays import Array, rounded
from dburgers.values.vector import read_points


@dataclass(frozen=True)
class PeakedWave(Wave):
    """u is a sum of e^x and e^−x between the knots."""

    x: Array
    values: Array
    s: Array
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
    ) -> "PeakedWave":
        """Sum u = Σ (m_k − s_k sgn(x − x_k)) exp(−|x − x_k|) at the knots, in O(n)."""
        P, Q = running_sums(all_gaps(gaps, period) if period else gaps, m, s, period)
        return cls(x, P + (Q - m), s, period)

    @classmethod
    def from_logs(
        cls, x: Array, log_gaps: Array, log_m: Array, background: float, period: float | None = None
    ) -> "PeakedWave":
        return cls.from_masses(x, np.exp(log_gaps), np.exp(log_m), np.zeros_like(x), 0, period)

    @classmethod
    def from_values(
        cls, x: Array, gaps: Array, values: Array, s: Array, M: float, period: float | None = None
    ) -> "PeakedWave":
        return cls(x, values, s, period)

    def __call__(self, points: ArrayLike) -> Array:
        at = wrapped(read_points(points), self.x[0], self.period)
        end = self.x[0] + self.period if self.period else np.inf
        last = self.values[0] + self.s[0] if self.period else 0
        edges = np.pad(self.x, 1, constant_values=(-np.inf, end))
        values, s = np.pad(self.values, 1, constant_values=(0, last)), np.pad(self.s, 1)
        piece = np.searchsorted(self.x, at)
        behind, ahead = at - edges[piece], edges[piece + 1] - at
        # sinh(ahead) / sinh(gap) and sinh(behind) / sinh(gap), for gaps of any size
        left = (values - s)[piece] * np.exp(-behind) * np.expm1(-2 * ahead)
        right = (values + s)[piece + 1] * np.exp(-ahead) * np.expm1(-2 * behind)
        return np.where(
            ahead == 0, values[piece + 1], (left + right) / np.expm1(-2 * (behind + ahead))
        )

    def _averages(self, edges: Array) -> Array:
        cuts, shares, starts = subdivided(edges, self.x)
        before, after = np.tile(self(cuts), (2, 1))
        first, stop = (np.searchsorted(self.x, cuts, side) for side in ("left", "right"))
        on = stop > first
        before[on], after[on] = (
            (self.values + self.s)[first[on]],
            (self.values - self.s)[stop[on] - 1],
        )
        widths = np.diff(cuts)
        return np.add.reduceat(
            shares * (after[:-1] + before[1:]) * np.tanh(widths / 2) / widths, starts
        )

    def supports(self, window: tuple[float, float]) -> Array:
        near = self.x[(self.x > window[0] - 8) & (self.x < window[1] + 8)]
        steps = np.geomspace(0.1, 8, 14 if len(near) < 500 else 3)
        points = np.append(np.linspace(*window, 400), np.add.outer(near, np.append(-steps, steps)))
        return points[(points >= window[0]) & (points <= window[1])]


class Peaked(Shape):
    name, soliton, momentum = "peaked", "peakon", "u − u_xx"
    wave = PeakedWave
    decay, wraps = 1, True
    sampling_tolerance = 1e-4  # about 350 peakons for a sine

    def terms(self, corners: Corners, period: Fraction | float | None) -> Terms:
        """Gaps and rises are differences, rounded once."""
        x, before, after = own = corners.unrepeated(period) if period else corners
        if period:
            x = np.concatenate([x[-1:] - period, x, x[:1] + period])
            before, after = (np.pad(side, 1, mode="wrap") for side in (before, after))
        m = masses_through(*map(_floats, (np.diff(x), before, after, before[1:] - after[:-1])))
        return Terms(own.x, m[1:-1] if period else m, (own.before - own.after) / 2, 0.0)

    def sampled_terms(self, corners: Corners, period: float | None, tolerance: float) -> Terms:
        """A faint peakon would only cost time."""
        terms = self.terms(corners, period)
        return terms.above(0.005 * tolerance / len(terms.x))

    def require_background(self, background: float) -> None:
        if background:
            raise InputError.at("background", "peakons vanish at infinity, and cannot have one")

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
        return f"Σ {'(m_k − s_k sgn(x − x_k))' if has_jumps else 'm_k'} exp(−|x − x_k|)"


def _floats(values: Numbers) -> Array:
    return np.array(list(map(rounded, values)), float) if values.dtype == object else values

"""The Cole–Hopf formula for smooth periodic data, from their Fourier series.

With Φ = ∫ u₀ / 2ν and θ₀ = e^−Φ, u is the solution of the heat equation from u₀ θ₀, over that from
θ₀. There are two quick ways to it, and the range of Φ tells beforehand which will do
(docs/smooth.md, "Viscosity").

- The FFT damps each mode. Its rounding is that of the largest θ₀, so it loses e^range.
- The trapezoidal rule sums positive weights, and loses next to nothing.

Here the period is 1, and u₀ has the mean 0. So t and ν are the true ones over the period.
"""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dburgers.arithmetic import fourier
from dburgers.arithmetic.fourier import Series
from dburgers.dynamics.smooth.cole_hopf import NEGLIGIBLE, Values
from dburgers.shapes.curve import Curve
from dburgers.shapes.curve_values import CurveValues
from dburgers.values.arrays import Array

ROUNDING = 4e-16  # relative; about this much of the largest θ₀, or of an exponent, reaches u
MOST_POINTS = 2**20  # of a grid over the period; early times would take more, and go to the cells

# The series of a curve is read from this many points for each panel, and no fewer than this many
# in the narrowest. So none of its features hides between them.
_POINTS_PER_PANEL = 16
_POINTS_IN_NARROWEST = 4
_NOISE_OF_PANELS = 2e-14  # of the largest |u|; modes below this come from their seams
_MOST_DROPPED = 0.1  # of the precision; more in the modes that are left out means a kink
_POINTS_PER_MODE = 4  # of the first grid, so that every other point still holds all modes

# In widths σ of a Gaussian. With twice this step, the trapezoidal rule is still exact to rounding.
_STEP = 0.37
_MOST_TERMS = 8192  # for one point; beyond that the cells are quicker, which skip what is small
_TERMS_AT_ONCE = 2**16  # so many stay in the processor's cache


def power_of_two(least: float) -> int:
    return 2 ** math.ceil(math.log2(max(least, 2)))


def series_of(curve: Curve, precision: float) -> Series | None:
    """Within this absolute precision, or None if the curve has kinks or very fine features."""
    assert curve.period
    narrowest = curve.widths.min() / curve.period
    if narrowest * MOST_POINTS < _POINTS_IN_NARROWEST:  # as for a jump, which has no width
        return None
    n = power_of_two(max(_POINTS_PER_PANEL * len(curve), _POINTS_IN_NARROWEST / narrowest))
    # The edges of many panels add up to a little more or less than the period, which must not show.
    x = np.linspace(curve.edges[0], curve.edges[-1], n, endpoint=False)
    values = CurveValues(replace(curve, period=None))(x)
    series = fourier.through(values)
    kept = series[: fourier.modes_above(series, _NOISE_OF_PANELS * curve.size)]
    dropped = np.abs(values - fourier.on_grid(kept, n)).max()
    is_resolved = _POINTS_PER_MODE * len(kept) <= n
    if not is_resolved or dropped > _MOST_DROPPED * precision + 10 * _NOISE_OF_PANELS * curve.size:
        return None
    kept[0] = 0
    return kept


def first_grid(series: Series) -> int:
    """A number of points that resolves u₀."""
    return power_of_two(_POINTS_PER_MODE * series.shape[-1])


def potential(series: Series, nu: float, n: int) -> Array:
    """Φ on a grid."""
    return fourier.on_grid(fourier.primitive(series) / (2 * nu), n)


def loss_by_fft(Phi: Array) -> Array:
    """The relative error that rounding leaves in u, for each row of Φ on a grid."""
    return ROUNDING * np.exp(np.minimum(np.ptp(Phi, axis=-1), NEGLIGIBLE))


def points_for_trapezoids(nu: float, t: float, steepest_rise: float) -> float:
    """The weight is narrowest where u₀ rises most, with 1/σ² = (1/t + u₀') / 2ν."""
    return math.sqrt((1 / t + max(steepest_rise, 0)) / (2 * nu)) / _STEP


class Heat(NamedTuple):
    """The series of θ and of u θ, which both obey the heat equation."""

    theta: Series
    weighted_u: Series

    @classmethod
    def of(cls, u: Array, theta: Array) -> "Heat":
        """From the values on a grid."""
        return cls(fourier.through(theta), fourier.through(u * theta))

    def after(self, nu: float, t: float) -> "Heat":
        """Without the modes that have faded to nothing."""
        exponents = nu * t * fourier.wave_numbers(self.theta) ** 2
        factors = np.exp(-exponents[exponents < 2 * NEGLIGIBLE])
        modes = len(factors)
        return Heat(self.theta[..., :modes] * factors, self.weighted_u[..., :modes] * factors)


def heat_of(series: Series, nu: float, precision: float) -> Heat | None:
    """For one u₀, or None if the FFT would not reach this relative precision."""
    n = first_grid(series)
    while n <= MOST_POINTS:
        Phi = potential(series, nu, n)
        if loss_by_fft(Phi) > precision:
            return None
        u = fourier.on_grid(series, n)
        heat = Heat.of(u, np.exp(Phi.min() - Phi))
        modes = max(
            fourier.modes_above(heat.theta, ROUNDING / 2),
            fourier.modes_above(heat.weighted_u, ROUNDING / 2 * np.abs(u).max()),
        )
        if _POINTS_PER_MODE * modes <= n:
            return Heat(heat.theta[:modes], heat.weighted_u[:modes])
        n *= 2
    return None


class Trapezoids:
    """The trapezoidal rule at any points, for one u₀. Each point takes out its largest exponent."""

    def __init__(self, series: Series, nu: float, precision: float) -> None:
        """`precision` is absolute."""
        self._nu = nu
        self._precision = precision
        self._least_points = first_grid(series)
        slopes = fourier.on_grid(fourier.derivative(series), self._least_points)
        self._steepest_rise = float(slopes.max())
        self._tables = cache(lambda n: (potential(series, nu, n), fourier.on_grid(series, n)))

    def __call__(self, x: Array, t: float, reach: float) -> Values | None:
        """Only the z within `reach` of a point count. None if that would take too many."""
        needed = points_for_trapezoids(self._nu, t, self._steepest_rise)
        n = power_of_two(max(min(needed, 2 * MOST_POINTS), self._least_points))
        while n <= MOST_POINTS and 2 * reach * n <= _MOST_TERMS:
            values, change = self._on_grid(x, t, reach, n)
            if (change <= self._precision + 4 * values.noise).all():
                return values
            n *= 2
        return None

    def _on_grid(self, x: Array, t: float, reach: float, n: int) -> tuple[Values, Array]:
        """With the nodes z = j / n, and by how much u changes if every other one is left out."""
        # A point takes `terms` nodes in a row, from its node `first` on.
        on_each_side = math.ceil(reach * n) + 1
        terms = 2 * on_each_side
        first = np.floor(x * n).astype(int) - on_each_side + 1
        repeated = np.arange(n + terms) % n
        Phi, u0 = (sliding_window_view(table[repeated], terms) for table in self._tables(n))

        points_at_once = max(1, _TERMS_AT_ONCE // terms)
        parts = []
        for start in range(0, len(x), points_at_once):
            rows = slice(start, start + points_at_once)
            offsets = ((first[rows] - n * x[rows])[:, None] + np.arange(terms)) / n  # z − x
            windows = first[rows] % n
            parts.append(self._means(offsets, Phi[windows], u0[windows], t))
        u, slope, noise, change = np.hstack(parts)
        return Values(u, slope, noise), change

    def _means(self, offsets: Array, Phi: Array, u0: Array, t: float) -> Array:
        """u, u_x, the noise of u and its change, from arrays of the shape (points, terms)."""
        nu = self._nu
        exponents = Phi + offsets * offsets / (4 * nu * t)
        least = exponents.min(axis=1, keepdims=True)
        weights = np.exp(np.maximum(least - exponents, -2 * NEGLIGIBLE))
        total = weights.sum(axis=1)
        u = np.vecdot(weights, u0) / total

        # u_x is the covariance of u₀ and z over 2νt. Both count from their means, lest it cancel.
        excess = weights * (u0 - u[:, None])
        offsets -= (np.vecdot(weights, offsets) / total)[:, None]
        slope = np.vecdot(excess, offsets) / total / (2 * nu * t)

        # An error in an exponent moves u by that share of its distance from u₀ there.
        size_of_exponents = 1 + np.abs(least[:, 0]) + np.abs(Phi[0]).max()
        noise = ROUNDING * size_of_exponents * np.abs(excess).sum(axis=1) / total
        change = np.abs(excess[:, ::2].sum(axis=1)) / weights[:, ::2].sum(axis=1)
        return np.array([u, slope, noise, change])

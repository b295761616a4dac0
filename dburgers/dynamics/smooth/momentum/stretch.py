"""What the two closed forms share: the stretch F of each label, and panels that resolve it.

With a = (b − 1)/2, and the masses L and R on the two sides of a label,

    F = (L e^{aMt} + R e^{−aMt}) / M,        q = q₀ F^{1/a},        m q = m₀ q₀ / F².

The solvers only meet M ≥ 0 and t > 0. Then the left end stays near, and the right one runs off.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import WEIGHTS
from dburgers.dynamics.smooth.burgers import steepest_falls
from dburgers.dynamics.smooth.solve import CurveSolver, Solution, Task
from dburgers.flow import Breaking
from dburgers.functions.momentum import Sides, masses_beside
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Mask, sums_from_left

# What is divided by changes by at most this factor on a panel, so that each value keeps its digits.
_MOST_CHANGE = 2.0
# Of 1/F² on a panel: the most that its last Legendre coefficients may be. Its rounding is 1e-13.
_PRECISION = 1e-12
# The momentum is kept while F e^{aMt} is above this everywhere. At 0 the wave breaks, and m is
# infinite. A lower value keeps it longer, on more panels.
_NEARLY_BROKEN = 0.02
# A panel is at most this many times as wide as it is far from the left end, or as the interval.
# Otherwise the large u at one of its ends would cost the digits of the small u at the other.
_WIDTH_PER_DISTANCE = 4
_MOST_HALVINGS = 120  # of one panel; F turns over within e^{−2Mt} of an end, which takes 87


class Stretch(NamedTuple):
    """An initial curve, with L, R and F at its nodes for the time t."""

    initial: Curve
    t: float
    a: float
    masses: Sides
    F: Array

    @classmethod
    def of(cls, initial: Curve, t: float, a: float) -> "Stretch":
        assert initial.momentum is not None
        masses = masses_beside(initial.momentum)
        L, R = masses
        exponent = a * initial.M * t
        if exponent > 1 / 2:
            F = (L * np.exp(exponent) + R * np.exp(-exponent)) / initial.M
        else:  # this form passes through M = 0
            sinh_over_M = np.sinh(exponent) / initial.M if exponent else a * t
            F = np.cosh(exponent) + (L - R) * sinh_over_M
        return cls(initial, t, a, masses, F)

    @property
    def growth(self) -> float:
        """e^{aMt}."""
        return float(np.exp(self.a * self.initial.M * self.t))

    @property
    def slope_times_F(self) -> Array:
        """F u_x = L e^{aMt} − R e^{−aMt}."""
        return self.masses.left * self.growth - self.masses.right / self.growth

    @property
    def is_far_from_breaking(self) -> bool:
        return bool(self.F.min() * self.growth > _NEARLY_BROKEN)

    @property
    def momentum(self) -> Array | None:
        """m q at the time t, unless the panels cannot hold it."""
        assert self.initial.momentum is not None
        return self.initial.momentum / self.F**2 if self.is_far_from_breaking else None


def refined(stretch: Stretch, is_coarse: Callable[[Stretch], Mask]) -> Stretch:
    """With its panels halved until none is marked. Halving m is exact, and L and R start anew."""
    for _ in range(_MOST_HALVINGS):
        which = is_coarse(stretch)
        if not which.any():
            break
        stretch = Stretch.of(stretch.initial.halved(which), stretch.t, stretch.a)
    return stretch


def changes_much(values: Array) -> Mask:
    """For each panel, whether these positive values are too uneven to divide by."""
    return values.max(axis=1) > _MOST_CHANGE * values.min(axis=1)


def is_too_wide(stretch: Stretch) -> Mask:
    """Marks the panels that do not resolve the solution at its time."""
    if stretch.is_far_from_breaking:
        factors = (stretch.F.min(axis=1, keepdims=True) / stretch.F) ** 2
        return changes_much(stretch.F) | (legendre.tail(factors) > _PRECISION)
    if not stretch.initial.M:
        return np.zeros(len(stretch.initial), bool)
    q = stretch.initial.q * stretch.F ** round(1 / stretch.a)
    return is_wide_for_its_place(q, stretch.initial.widths.sum())


def is_wide_for_its_place(q: Array, length: float) -> Mask:
    """Marks the panels that are wide against their distance from the left end, and `length`."""
    # The curve may have folded, and may pass its left end again within a panel.
    travels = np.abs(q) @ WEIGHTS
    edges = np.abs(sums_from_left(q @ WEIGHTS))
    distances = np.maximum((edges[:-1] + edges[1:] - travels) / 2, 0)
    return travels > _WIDTH_PER_DISTANCE * (distances + length)


def burgers_time(M: float, t: float, a: float) -> float:
    """The T for which F e^{aMt} = 1 + 2 L T. It is a t for M = 0."""
    return float(np.expm1(2 * a * M * t) / (2 * M)) if M * t else a * t


def breaking_times(L: Array, M: float, a: float) -> Array:
    """When F vanishes at labels with L < 0."""
    return np.log1p(M / -L) / (2 * a * M) if M else 1 / (2 * a * -L)


class Fall(NamedTuple):
    """The label at a negative minimum of L, and the time at which it breaks."""

    t: float
    label: float


def falls(initial: Curve, end: float, a: float) -> list[Fall]:
    """Those that break by the time `end`, the earliest first.

    In the time T of `burgers_time`, they break just as under plain Burgers with the slope 2 L.
    """
    assert initial.momentum is not None
    w = 2 * masses_beside(initial.momentum).left * initial.q
    fields = np.array([initial.running_integral(w), initial.q, w, np.zeros_like(w)])
    steepest = steepest_falls(replace(initial, fields=fields), 1, burgers_time(initial.M, end, a))
    L = np.array([-1 / (2 * fall.t) for fall in steepest])
    times = np.minimum(breaking_times(L, initial.M, a), end)
    return [Fall(t, fall.label) for t, fall in zip(times.tolist(), steepest, strict=True)]


def with_resolved_squares(initial: Curve, precision: float, halvings: int) -> Curve:
    """L² and R² have twice the degree of L and R, so panels that resolve m may be too wide."""
    for _ in range(halvings):
        assert initial.momentum is not None
        squares = np.square(masses_beside(initial.momentum))
        is_coarse = legendre.tail(squares) > precision * squares.max(axis=2)
        initial = initial.halved(is_coarse.any(axis=0))
    return initial


def for_either_sign(solver: CurveSolver) -> CurveSolver:
    """From a solver for M ≥ 0. If u solves a linear equation, then so does −u(−x), with −M."""

    @wraps(solver)
    def follow(task: Task) -> Solution:
        if task.initial.M >= 0:
            return solver(task)
        mirrored = task.initial.mirrored()
        # The mirror image is placed from its right end, but the solver starts from the left one.
        curves, breakings = solver(task._replace(initial=replace(mirrored, end=None)))
        return Solution(
            [curve.mirrored() for curve in curves],
            [Breaking(point.t, -point.x) for point in breakings],
        )

    return follow

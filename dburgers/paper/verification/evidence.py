"""What the statements are tested on, each part computed once, and how residuals are measured."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq, fmpq_poly

from dburgers.paper.approximants import INDEX_OFFSET, Approximant, approximant, lowest_order
from dburgers.paper.measure import Measure
from dburgers.paper.rational import INDETERMINATE, InZ
from dburgers.paper.string import CubicString, factor_product
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.spectral.certified import CertifiedSpectrum
from dburgers.spectral.forward import forward
from dburgers.values.arrays import SMALLEST

Exact: TypeAlias = InZ | Fraction | int

# Of the approximants and determinants. Their rationals, and so their cost, grow fast with it.
HIGHEST_ORDER = 10
# The certain digits of the eigenvalues and residues.
BALL_DIGITS = 50
# So a formula may lose 20 of those digits to cancellation, and still pass.
BALL_TOLERANCE = 1e-30
# A ball without a radius claims an unbounded accuracy, which is no precision to work at.
MOST_BITS = 2**20
# Beyond the bits that the balls hold, so that rounding adds next to nothing to their radii.
GUARD_BITS = 64
# Where balls are too wide, the digits are multiplied by this. More means fewer but dearer rounds.
DIGIT_GROWTH = 3

# Up to this n, identities in z are tested as polynomials: a proof, but some n times the work.
_LARGEST_SYMBOLIC = 40
# Beyond it they are tested here. Any point will do that is short and has nothing special about it.
_TEST_POINT = fmpq(1009, 1024)


class Transitions(NamedTuple):
    """S(z) and S(−z), by rows."""

    at_z: list[list[InZ]]
    at_minus_z: list[list[InZ]]


class Rates(NamedTuple):
    """dx_k/dt and dm_k/dt, for each soliton."""

    x: list[fmpq]
    m: list[fmpq]


class Evidence:
    """One string, and the objects of the paper that several statements need of it."""

    def __init__(self, solitons: Solitons) -> None:
        self.solitons = solitons
        self.string = CubicString(solitons)
        self.n = len(solitons)
        self.order = min(self.n - 1, HIGHEST_ORDER)  # the highest that is tested
        self.is_symbolic = self.n <= _LARGEST_SYMBOLIC

    @property
    def z(self) -> InZ:
        """The indeterminate. For a long string, one rational point stands in for it."""
        return INDETERMINATE if self.is_symbolic else _TEST_POINT

    @cached_property
    def transitions(self) -> Transitions:
        return Transitions(
            at_z=factor_product(self.string.l, self.string.m, self.z),
            at_minus_z=factor_product(self.string.l, self.string.m, -self.z),
        )

    @cached_property
    def spectrum(self) -> CertifiedSpectrum:
        return forward(self.solitons, digits=BALL_DIGITS)

    @cached_property
    def measure(self) -> Measure:
        return Measure(self.solitons)

    @cached_property
    def approximants(self) -> dict[tuple[str, int], Approximant]:
        """By type and order, from the linear systems."""
        return {
            (kind, k): approximant(self.measure, kind, k)
            for kind in INDEX_OFFSET
            for k in range(lowest_order(kind), self.order + 1)
        }

    @cached_property
    def rates(self) -> Rates:
        """dx_k/dt = Σ m_i |x_k − x_i| and dm_k/dt = 2 Σ m_k m_i sgn(x_i − x_k) (eq:ODEs).

        In terms of u, these are u(x_k) and −m_k times the sum of the slopes on both sides of x_k.
        """
        x = self.string.x
        m = self.string.m
        slopes, intercepts = linear_pieces(m, x)
        return Rates(
            x=[slopes[k] * x[k] + intercepts[k] for k in range(self.n)],
            m=[-m[k] * (slopes[k] + slopes[k + 1]) for k in range(self.n)],
        )


def left_minus_right(terms: list[fmpq]) -> list[fmpq]:
    """Σ terms_i sgn(x − x_i) on each of the n + 1 pieces into which the x_i cut the line."""
    sums_on_left = list(accumulate(terms, initial=fmpq(0)))
    total = sums_on_left[-1]
    return [2 * on_left - total for on_left in sums_on_left]


def linear_pieces(weights: list[fmpq], x: list[fmpq]) -> tuple[list[fmpq], list[fmpq]]:
    """The slope and the intercept of Σ weights_i |x − x_i| on each of the n + 1 pieces."""
    slopes = left_minus_right(weights)
    intercepts = left_minus_right([-w * place for w, place in zip(weights, x, strict=True)])
    return slopes, intercepts


def exact_residual(pairs: Iterable[tuple[Exact, Exact]]) -> float:
    """The largest relative difference within a pair; 0 only if all are exactly equal."""
    worst = 0.0
    for left, right in pairs:
        if left != right:
            ratio = _size(left - right) / max(_size(left), _size(right))
            worst = max(worst, float(ratio), SMALLEST)  # the ratio may underflow to 0
    return worst


def _size(value: Exact) -> fmpq | Fraction | int:
    """The absolute value, or for a polynomial the largest among its coefficients."""
    if isinstance(value, fmpq_poly):
        return max(map(abs, value.coeffs()), default=0)
    return abs(value)


def ball_residual(pairs: Iterable[tuple[arb, arb]]) -> float:
    """An upper bound on the largest relative difference within a pair."""
    worst = 0.0
    for left, right in pairs:
        if left == right:  # true only of equal balls without a radius, which may both be 0
            continue
        bound = abs(left / right - 1).upper()
        worst = max(worst, float(bound) if bound.is_finite() else math.inf)
    return worst

"""What the statements are tested on, each part computed once, and how residuals are measured."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate

from flint import arb, fmpq, fmpq_poly

from dburgers.paper.approximants import INDEX_OFFSET, Approximant, approximant
from dburgers.paper.measure import Measure
from dburgers.paper.rational import INDETERMINATE, InZ
from dburgers.paper.string import CubicString, factor_product
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.spectral.certified import CertifiedSpectrum
from dburgers.spectral.forward import forward
from dburgers.values.arrays import SMALLEST

HIGHEST_ORDER = 10
BALL_TOLERANCE = 1e-30
BALL_DIGITS = 50
_LARGEST_SYMBOLIC = 40


class Evidence:
    def __init__(self, solitons: Solitons) -> None:
        self.solitons, self.string, self.n = solitons, CubicString(solitons), len(solitons)
        self.order = min(self.n - 1, HIGHEST_ORDER)

    @cached_property
    def z(self) -> InZ:
        """The indeterminate. For a long string, one rational point stands in for it."""
        return INDETERMINATE if self.n <= _LARGEST_SYMBOLIC else fmpq(1009, 1024)

    @cached_property
    def transitions(self) -> list[list[list[InZ]]]:
        """S(z) and S(−z)."""
        return [factor_product(self.string.l, self.string.m, z) for z in (self.z, -self.z)]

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
            for k in range(0 if kind == "I" else 1, self.order + 1)
        }

    @cached_property
    def rates(self) -> tuple[list[fmpq], list[fmpq]]:
        """dx_k/dt = Σ m_i |x_k − x_i| and dm_k/dt = 2 Σ m_k m_i sgn(x_i − x_k) (eq:ODEs)."""
        x, m = self.string.x, self.string.m
        sides, moments = left_minus_right(m), left_minus_right(list(map(fmpq.__mul__, m, x)))
        velocities = [sides[k] * x[k] - moments[k] for k in range(self.n)]
        return velocities, [-m[k] * (sides[k] + sides[k + 1]) for k in range(self.n)]


def left_minus_right(terms: list[fmpq]) -> list[fmpq]:
    """Σ terms_i sgn(x − x_i) on each of the n + 1 pieces."""
    partial = list(accumulate(terms, initial=fmpq(0)))
    return [2 * value - partial[-1] for value in partial]


def exact_residual(pairs: Iterable[tuple[InZ | Fraction | int, InZ | Fraction | int]]) -> float:
    """The largest relative difference within a pair; 0 only if all are exactly equal."""
    worst = 0.0
    for left, right in pairs:
        if left != right:
            ratio = _size(left - right) / max(_size(left), _size(right))
            worst = max(worst, float(ratio), SMALLEST)
    return worst


def _size(value: InZ | Fraction | int) -> fmpq | Fraction | int:
    return max(map(abs, value.coeffs()), default=0) if isinstance(value, fmpq_poly) else abs(value)


def ball_residual(pairs: Iterable[tuple[arb, arb]]) -> float:
    """An upper bound on the largest relative difference within a pair."""
    bounds = [abs(left / right - 1).upper() for left, right in pairs if not left == right]  # noqa: SIM201
    return max((float(b) if b.is_finite() else math.inf for b in bounds), default=0.0)

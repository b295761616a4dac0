"""The statements of the paper's section 4 and appendix B: approximants and determinants."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

from flint import arb, arb_mat, arb_poly

from dburgers.arithmetic.precision import bits_for, to_arb, to_fraction, working_precision
from dburgers.paper.approximants import INDEX_OFFSET, approximants_by_recurrence
from dburgers.paper.rational import reflected
from dburgers.paper.verification.evidence import (
    BALL_DIGITS,
    Evidence,
    ball_residual,
    exact_residual,
)
from dburgers.spectral.forward import forward


def degrees(e: Evidence) -> float:
    faults = 0
    for (kind, k), (Q, P, P_hat) in e.approximants.items():
        top = k + (kind == "I")
        # For type I and k = 0, P is the zero polynomial.
        faults += (Q.degree(), max(P.degree(), 0), P_hat.degree()) != (top, top - 1, top - 1)
    return faults


def orders(e: Evidence) -> float:
    """QZ − P̂ = O(1/z), and QW − P = O(1/z) for type III and O(1) for the others."""
    C, B, A = e.string.polynomials
    return sum(
        (Q * C - P_hat * A).degree() >= e.n or (Q * B - P * A).degree() >= e.n + (kind != "III")
        for (kind, _), (Q, P, P_hat) in e.approximants.items()
    )


def symmetry(e: Evidence) -> float:
    """P̂ + P W* + Q Z* = O(z^−(k+1)), with W*(z) = −W(−z) and Z*(z) = Z(−z)."""
    C, B, A = map(reflected, e.string.polynomials)
    return sum(
        (P_hat * A - P * B + Q * C).degree() >= e.n - k
        for (_, k), (Q, P, P_hat) in e.approximants.items()
    )


def normalisation(e: Evidence) -> float:
    at_zero = {"III": (1,), "II": (0, 1), "I": (0, 0, 1)}
    return exact_residual(
        (polynomial[0], value)
        for (kind, _), triple in e.approximants.items()
        for polynomial, value in zip(triple, at_zero[kind], strict=False)
    )


def recurrence(e: Evidence) -> float:
    recurred = approximants_by_recurrence(e.solitons, e.order)
    return exact_residual(
        pair
        for (kind, k), triple in e.approximants.items()
        for pair in zip(triple, recurred[3 * k + INDEX_OFFSET[kind]], strict=True)
    )


def recovery(e: Evidence) -> float:
    """The masses and gaps, and the leading coefficients of Q from which they come."""
    mu, n = e.measure, e.n
    leading = {
        "I": lambda k: (-1) ** (k + 1) * mu.D(k) / mu.A(k + 1),
        "II": lambda k: (-1) ** (k - 1) * mu.D1(k) / mu.D(k),
        "III": lambda k: (-1) ** k * mu.A(k) / mu.D(k),
    }
    pairs = [(mu.mass(n - k), e.solitons.exact_m[n - k - 1]) for k in range(e.order + 1)]
    pairs += [(mu.gap(n - k), e.solitons.exact_gaps[n - k - 1]) for k in range(1, e.order + 1)]
    for (kind, k), (Q, _, _) in e.approximants.items():
        pairs.append((to_fraction(Q.leading_coefficient()), leading[kind](k)))
    return exact_residual(pairs)


def _ball_precision(e: Evidence) -> AbstractContextManager[None]:
    """Enough to keep all that the eigenvalues hold, which is more where they lie close."""
    held = (min(z.rel_accuracy_bits(), 2**20) for z in e.spectrum.eigenvalues)
    return working_precision(max([bits_for(BALL_DIGITS), *held]) + 64)


def _delta(x: Sequence[arb]) -> arb:
    return math.prod((a - b for a, b in combinations(x, 2)), start=arb(1))


def _gamma(x: Sequence[arb]) -> arb:
    return math.prod((a + b for a, b in combinations(x, 2)), start=arb(1))


def heine_sums(e: Evidence) -> float:
    z, b, mu = e.spectrum.eigenvalues, e.spectrum.residues, e.measure

    def total(k: int, power: int) -> arb:
        terms = (
            _delta(x := [z[i] for i in subset]) ** 2
            / _gamma(x)
            * math.prod(b[i] * z[i] ** power for i in subset)
            for subset in combinations(range(len(z)), k)
        )
        return sum(terms, arb(0))

    def pairs() -> Iterator[tuple[arb, Fraction]]:
        u, v, t = ([total(k, power) for k in range(e.n + 1)] for power in (0, 1, -1))
        for k in range(1, e.n):
            yield u[k] * u[k] / 2**k, mu.D(k)
            yield u[k] * u[k - 1] / 2 ** (k - 1), mu.D1(k)
            yield u[k] * v[k - 1] / 2 ** (k - 1), mu.D2(k)
            yield (t[k] * u[k] - u[k - 1] * t[k + 1]) / 2**k, mu.B(k)
            yield (u[k] * v[k] - v[k - 1] * u[k + 1]) / 2**k, mu.C(k)

    with _ball_precision(e):
        return ball_residual((ball, to_arb(exact)) for ball, exact in pairs())


def heine_integrals(e: Evidence) -> float:
    """eq:Bk and eq:Ck. A term is zero unless each half of its 2k points has no point twice."""
    z, b = e.spectrum.eigenvalues, e.spectrum.residues

    def term(first: tuple[int, ...], second: tuple[int, ...], power: int) -> arb:
        x, y = [z[i] for i in first], [z[i] for i in second]
        weight = math.prod(b[i] * z[i] ** power for i in first + second)
        value = (_delta(x) * _delta(y)) ** 2 * _gamma(x) * _gamma(y) / _gamma(x + y) * weight
        return value if first == second else 2 * value

    def total(k: int, power: int) -> arb:
        halves = combinations_with_replacement(combinations(range(len(z)), k), 2)
        return sum(term(first, second, power) for first, second in halves)

    with _ball_precision(e):
        return ball_residual(
            (total(k, power), to_arb(determinant(k)))
            for k in range(1, e.n)
            for power, determinant in enumerate((e.measure.B, e.measure.C))
        )


def cauchy(e: Evidence) -> float:
    """eq:Cauchy-type, with the factor x_1 … x_{n−1} that its integrand lacks.

    The entries come from W and the moments: ℰ_0j = −W(−λ_j), and ℰ_{i+1,j} = β_i − λ_j ℰ_ij.
    """
    data, digits = e.spectrum, BALL_DIGITS
    while True:
        z, b = data.eigenvalues, data.residues
        with working_precision(bits_for(digits) + max([0, *(value.bits() for value in z)])):
            _, B, A = map(arb_poly, e.measure.polynomials)
            rows = [[-B(-y) / A(-y) for y in z]]
            for i in range(len(z)):
                beta = arb(e.measure.moment(i))
                rows.append([beta - y * above for y, above in zip(z, rows[-1], strict=True)])
            determinant = arb_mat(rows[1:]).det() if z else arb(1)
            formula = _delta(z[::-1]) ** 3 * math.prod(z) * math.prod(b)
            formula /= math.prod(x + y for x in z for y in z)
            residual = ball_residual([(determinant, formula)])
            # The determinant cancels heavily, so overlapping balls ask for more digits.
            if residual < 1e-40 or not determinant.overlaps(formula) or digits > 3000:
                return residual
        digits *= 3
        data = forward(e.solitons, digits=digits)

"""The statements of the paper's section 4 and appendix B: approximants and determinants.

Each function returns the residual of one statement. As in the paper, Δ(x) = Π (x_i − x_j) and
Γ(x) = Π (x_i + x_j), both over i < j.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

from flint import arb, arb_mat, arb_poly

from dburgers.arithmetic.precision import bits_for, to_arb, to_fraction, working_precision
from dburgers.paper.approximants import INDEX_OFFSET, approximants_by_recurrence
from dburgers.paper.measure import Measure
from dburgers.paper.rational import reflected
from dburgers.paper.verification.evidence import (
    BALL_DIGITS,
    DIGIT_GROWTH,
    GUARD_BITS,
    MOST_BITS,
    Evidence,
    ball_residual,
    exact_residual,
)
from dburgers.spectral.certified import CertifiedSpectrum
from dburgers.spectral.forward import forward

# The values at z = 0 that each type prescribes for Q, P and P̂, in this order and as far as it does.
_VALUES_AT_ZERO = {"III": (1,), "II": (0, 1), "I": (0, 0, 1)}

# The digits of the Cauchy-type determinant rise until its residual is this far below the tolerance,
_CAUCHY_TARGET = 1e-40
# or until they exceed this. More would settle a worse cancellation, and take longer.
_MOST_CAUCHY_DIGITS = 3000


def degrees(evidence: Evidence) -> float:
    """Q has the degree k, or k + 1 for type I. Those of P and P̂ are one less."""
    violations = 0
    for (kind, k), (Q, P, P_hat) in evidence.approximants.items():
        degree = k + 1 if kind == "I" else k
        P_degree = max(P.degree(), 0)  # for type I and k = 0, P is the zero polynomial
        if Q.degree() != degree or P_degree != degree - 1 or P_hat.degree() != degree - 1:
            violations += 1
    return violations


def orders(evidence: Evidence) -> float:
    """QZ − P̂ = O(1/z), and QW − P = O(1/z) for type III and O(1) for the others.

    Z = C / A and W = B / A, and A has the degree n. So times A, a remainder of O(z^p) is a
    polynomial whose degree is at most n + p.
    """
    C, B, A = evidence.string.polynomials
    violations = 0
    for (kind, _), (Q, P, P_hat) in evidence.approximants.items():
        Z_power = (Q * C - P_hat * A).degree() - evidence.n
        W_power = (Q * B - P * A).degree() - evidence.n
        allowed_W_power = -1 if kind == "III" else 0
        if Z_power > -1 or W_power > allowed_W_power:
            violations += 1
    return violations


def symmetry(evidence: Evidence) -> float:
    """P̂ + P W* + Q Z* = O(z^−(k+1)), with W*(z) = −W(−z) and Z*(z) = Z(−z) (eq:PQsymmetry)."""
    C, B, A = map(reflected, evidence.string.polynomials)  # at −z
    violations = 0
    for (_, k), (Q, P, P_hat) in evidence.approximants.items():
        power = (P_hat * A - P * B + Q * C).degree() - evidence.n
        if power > -(k + 1):
            violations += 1
    return violations


def normalisation(evidence: Evidence) -> float:
    """The constant terms are those that the type prescribes."""
    pairs = []
    for (kind, _), approximant in evidence.approximants.items():
        for polynomial, prescribed in zip(approximant, _VALUES_AT_ZERO[kind], strict=False):
            pairs.append((polynomial[0], prescribed))
    return exact_residual(pairs)


def recurrence(evidence: Evidence) -> float:
    """The linear systems and the four-term recurrence give the same Q, P and P̂."""
    by_recurrence = approximants_by_recurrence(evidence.solitons, evidence.order)
    pairs = []
    for (kind, k), by_system in evidence.approximants.items():
        index = 3 * k + INDEX_OFFSET[kind]
        pairs += list(zip(by_system, by_recurrence[index], strict=True))
    return exact_residual(pairs)


def recovery(evidence: Evidence) -> float:
    """The masses and gaps (thm:recovery), and the leading coefficients of Q that lead to them."""
    measure = evidence.measure
    solitons = evidence.solitons
    pairs = []
    for k in range(evidence.order + 1):
        j = evidence.n - k  # the formulas work from the right end, and count from 1
        pairs.append((measure.mass(j), solitons.exact_m[j - 1]))
        if k > 0:
            pairs.append((measure.gap(j), solitons.exact_gaps[j - 1]))

    for (kind, k), approximant in evidence.approximants.items():
        leading = to_fraction(approximant.Q.leading_coefficient())
        pairs.append((leading, _leading_coefficient(measure, kind, k)))
    return exact_residual(pairs)


def _leading_coefficient(measure: Measure, kind: str, k: int) -> Fraction:
    """That of Q, by Cramer's rule (cor:q1 as docs/corrections.md has it, cor:q2 and cor:q3)."""
    if kind == "I":
        return (-1) ** (k + 1) * measure.D(k) / measure.A(k + 1)
    if kind == "II":
        return (-1) ** (k - 1) * measure.D1(k) / measure.D(k)
    return (-1) ** k * measure.A(k) / measure.D(k)


def _ball_precision(spectrum: CertifiedSpectrum) -> AbstractContextManager[None]:
    """Enough to keep all that the eigenvalues hold, which is more where they lie close."""
    accuracies = [min(z.rel_accuracy_bits(), MOST_BITS) for z in spectrum.eigenvalues]
    return working_precision(max([bits_for(BALL_DIGITS), *accuracies]) + GUARD_BITS)


def _delta(x: Sequence[arb]) -> arb:
    return math.prod((a - b for a, b in combinations(x, 2)), start=arb(1))


def _gamma(x: Sequence[arb]) -> arb:
    return math.prod((a + b for a, b in combinations(x, 2)), start=arb(1))


def _weight(spectrum: CertifiedSpectrum, indices: tuple[int, ...], power: int) -> arb:
    """Π b_i λ_i^power, over these indices."""
    return math.prod(spectrum.residues[i] * spectrum.eigenvalues[i] ** power for i in indices)


def heine_sums(evidence: Evidence) -> float:
    """The five determinants in terms of u_k, v_k and t_k (lem:super-Heine, and its 2 and 3)."""
    spectrum = evidence.spectrum
    measure = evidence.measure
    with _ball_precision(spectrum):
        sizes = range(evidence.n + 1)
        u = [_heine_sum(spectrum, k, power=0) for k in sizes]
        v = [_heine_sum(spectrum, k, power=1) for k in sizes]
        t = [_heine_sum(spectrum, k, power=-1) for k in sizes]

        pairs = []
        for k in range(1, evidence.n):
            pairs += [
                (u[k] * u[k] / 2**k, measure.D(k)),
                (u[k] * u[k - 1] / 2 ** (k - 1), measure.D1(k)),
                (u[k] * v[k - 1] / 2 ** (k - 1), measure.D2(k)),
                ((t[k] * u[k] - u[k - 1] * t[k + 1]) / 2**k, measure.B(k)),
                ((u[k] * v[k] - v[k - 1] * u[k + 1]) / 2**k, measure.C(k)),
            ]
        return ball_residual((ball, to_arb(exact)) for ball, exact in pairs)


def _heine_sum(spectrum: CertifiedSpectrum, k: int, power: int) -> arb:
    """Σ Δ²/Γ · Π b λ^power, over the k-subsets of the spectrum."""
    z = spectrum.eigenvalues
    total = arb(0)
    for subset in combinations(range(len(z)), k):
        x = [z[i] for i in subset]
        total += _delta(x) ** 2 / _gamma(x) * _weight(spectrum, subset, power)
    return total


def heine_integrals(evidence: Evidence) -> float:
    """ℬ_k and 𝒞_k as integrals in 2k variables (eq:Bk and eq:Ck)."""
    spectrum = evidence.spectrum
    measure = evidence.measure
    with _ball_precision(spectrum):
        pairs = []
        for k in range(1, evidence.n):
            pairs += [
                (_heine_integral(spectrum, k, power=0), measure.B(k)),
                (_heine_integral(spectrum, k, power=1), measure.C(k)),
            ]
        return ball_residual((ball, to_arb(exact)) for ball, exact in pairs)


def _heine_integral(spectrum: CertifiedSpectrum, k: int, power: int) -> arb:
    """Σ Δ(x)² Δ(y)² Γ(x) Γ(y) / Γ(x, y) · Π b λ^power, over the k-subsets x and y of the spectrum.

    The measure is discrete, so the integral is a sum over 2k eigenvalues, split into two halves.
    Δ makes a term zero unless each half has no point twice.
    """
    z = spectrum.eigenvalues
    subsets = combinations(range(len(z)), k)
    total = arb(0)
    for first, second in combinations_with_replacement(subsets, 2):
        x = [z[i] for i in first]
        y = [z[i] for i in second]
        integrand = (_delta(x) * _delta(y)) ** 2 * _gamma(x) * _gamma(y) / _gamma([*x, *y])
        term = integrand * _weight(spectrum, first + second, power)
        # Two different halves come up once here, and stand for both of their orders.
        total += term if first == second else 2 * term
    return total


def cauchy(evidence: Evidence) -> float:
    """eq:Cauchy-type, with the factor x_1 … x_{n−1} that its integrand lacks.

    The determinant cancels heavily, so the digits rise for as long as the two sides are wide balls
    that overlap.
    """
    digits = BALL_DIGITS
    spectrum = evidence.spectrum
    while True:
        longest = max((z.bits() for z in spectrum.eigenvalues), default=0)
        with working_precision(bits_for(digits) + longest):
            determinant = _cauchy_determinant(evidence.measure, spectrum.eigenvalues)
            formula = _cauchy_formula(spectrum)
            residual = ball_residual([(determinant, formula)])
            is_refuted = not determinant.overlaps(formula)
        if residual < _CAUCHY_TARGET or is_refuted or digits > _MOST_CAUCHY_DIGITS:
            return residual
        digits *= DIGIT_GROWTH
        spectrum = forward(evidence.solitons, digits=digits)


def _cauchy_determinant(measure: Measure, eigenvalues: Sequence[arb]) -> arb:
    """The determinant of ℰ_ij = ∫ x^i / (x + λ_j) dμ(x), for i and j from 1 to n − 1.

    The entries come from W and the moments: ℰ_0j = −W(−λ_j), and ℰ_{i+1,j} = β_i − λ_j ℰ_ij.
    """
    if not eigenvalues:
        return arb(1)
    B = arb_poly(measure.polynomials.B)
    A = arb_poly(measure.polynomials.A)
    row = [-B(-z) / A(-z) for z in eigenvalues]  # that of i = 0, which is not in the matrix
    rows = []
    for i in range(len(eigenvalues)):
        beta = arb(measure.moment(i))
        row = [beta - z * above for z, above in zip(eigenvalues, row, strict=True)]
        rows.append(row)
    return arb_mat(rows).det()


def _cauchy_formula(spectrum: CertifiedSpectrum) -> arb:
    """Δ(λ_{n−1}, …, λ_1)³ Π λ Π b / Π (λ_i + λ_j).

    The n − 1 variables of the integral must all differ, so they are the eigenvalues in some order.
    Each of the (n − 1)! orders gives the same term.
    """
    z = spectrum.eigenvalues
    numerator = _delta(z[::-1]) ** 3 * math.prod(z) * math.prod(spectrum.residues)
    return numerator / math.prod(x + y for x in z for y in z)

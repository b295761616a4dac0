"""The statements of the paper's sections 2 and 3: constants of motion and the forward problem.

Each function returns the residual of one statement. A comparison of balls is true only if it is
certain, so a violation is written `not a < b`, which also counts balls that overlap.
"""

import math
from itertools import combinations, pairwise

from flint import arb_poly, fmpq, fmpq_mat, fmpq_poly

from dburgers.arithmetic.precision import bits_for, to_fraction, working_precision
from dburgers.paper.rational import InZ, rationals
from dburgers.paper.spectra import second_spectrum
from dburgers.paper.string import Matrix, Polynomials
from dburgers.paper.verification.evidence import (
    BALL_DIGITS,
    DIGIT_GROWTH,
    GUARD_BITS,
    MOST_BITS,
    Evidence,
    ball_residual,
    exact_residual,
)
from dburgers.spectral.forward import forward
from dburgers.spectral.strings import cubic

# The matrix of eq:automorphism.
_J = (
    (0, 0, 1),
    (0, -1, 0),
    (1, 0, 0),
)

# What the terms of A may lose by cancelling near a zero. With too few bits, its sign is unknown.
_CANCELLED_BITS_PER_DEGREE = 8
# Beyond this many digits, zeros that still overlap count as violations. More would take longer.
_MOST_INTERLACING_DIGITS = 2000


def subset_sums(evidence: Evidence) -> float:
    """The coefficients M_k of A are sums over all k-subsets of the solitons (eq:Mk)."""
    x = evidence.string.x
    m = evidence.string.m

    def term(subset: tuple[int, ...]) -> fmpq:
        masses = math.prod(m[i] for i in subset)
        squared_distances = math.prod((x[i] - x[j]) ** 2 for i, j in pairwise(subset))
        return masses * squared_distances

    pairs = []
    for k, M_k in enumerate(evidence.string.M_k, 1):
        subsets = combinations(range(evidence.n), k)
        total = sum(map(term, subsets), fmpq(0))
        pairs.append((to_fraction(total), M_k))
    return exact_residual(pairs)


def automorphism(evidence: Evidence) -> float:
    """S(−z)ᵗ J S(z) = J, which is eq:automorphism since J² = I."""
    S = evidence.transitions.at_z
    T = evidence.transitions.at_minus_z
    pairs = []
    for i in range(3):
        for j in range(3):
            # The term with the minus sign goes to the right, so that no side is simply 0.
            left = T[0][i] * S[2][j] + T[2][i] * S[0][j]
            right = T[1][i] * S[1][j] + _J[i][j]
            pairs.append((left, right))
    return exact_residual(pairs)


def weyl_relation(evidence: Evidence) -> float:
    """Z(z) + Z(−z) = W(z) W(−z) (eq:ZW-relation), with the denominators A(z) A(−z) cleared."""
    plus = _first_column(evidence.transitions.at_z)
    minus = _first_column(evidence.transitions.at_minus_z)
    left = plus.C * minus.A + minus.C * plus.A
    right = plus.B * minus.B
    return exact_residual([(left, right)])


def _first_column(S: list[list[InZ]]) -> Polynomials:
    """C, B and A of a transition matrix. For a long string, they are values at one point."""
    return Polynomials(*(row[0] for row in S))


def c_b_relation(evidence: Evidence) -> float:
    """The residues of Z are c_k = −Σ_j b_j b_k / (λ_j + λ_k) (eq:cb-relation)."""
    spectrum = evidence.spectrum
    with working_precision(2 * bits_for(BALL_DIGITS)):
        c_by_formula = cubic.c_residues(spectrum.eigenvalues, spectrum.residues)
        return ball_residual(zip(c_by_formula, spectrum.c, strict=True))


def simple_spectrum(evidence: Evidence) -> float:
    """n − 1 disjoint positive balls, across each of which the exact A changes sign."""
    balls = evidence.spectrum.eigenvalues
    miscount = abs(len(balls) - (evidence.n - 1))
    out_of_order = sum(not lower < upper for lower, upper in pairwise([0, *balls]))

    # At the ends of a narrow ball A is tiny, so its sign takes more bits than the ball holds.
    accuracy = max((ball.rel_accuracy_bits() for ball in balls), default=0)
    bits = 2 * min(accuracy, MOST_BITS) + _CANCELLED_BITS_PER_DEGREE * evidence.n + GUARD_BITS
    with working_precision(bits):
        A = arb_poly(evidence.string.A)
        without_zero = sum(not A(ball.lower()) * A(ball.upper()) < 0 for ball in balls)
    return miscount + out_of_order + without_zero


def pencil(evidence: Evidence) -> float:
    """A(z) = −2z m_1 … m_n det(𝓜 − z𝓛), so both have the same zeros (thm:real-spectrum)."""
    z = evidence.z
    size = evidence.n - 1
    M, L = map(_flint_matrix, evidence.string.pencil())
    if evidence.is_symbolic:
        # flint has no matrices of polynomials, but det(𝓜 − z𝓛) = det(−𝓛) det(z − 𝓛⁻¹𝓜).
        characteristic = L.solve(M).charpoly() if size else fmpq_poly([1])
        determinant = (-1) ** size * L.det() * characteristic
    else:
        determinant = (M - z * L).det()

    by_pencil = -2 * z * math.prod(evidence.string.m) * determinant
    A = _first_column(evidence.transitions.at_z).A
    return exact_residual([(by_pencil, A)])


def _flint_matrix(rows: Matrix) -> fmpq_mat:
    entries = [entry for row in rows for entry in rationals(row)]
    return fmpq_mat(len(rows), len(rows), entries)


def negative_residues(evidence: Evidence) -> float:
    """b_k < 0 (thm:residues)."""
    return sum(not b < 0 for b in evidence.spectrum.residues)


def interlacing(evidence: Evidence) -> float:
    """λ_1 < ν_1 < λ_2 < … < ν_{n−2} < λ_{n−1}, for the nonzero zeros ν_j of B.

    A zero of B hugs λ_k where b_k is small, so the digits rise until the balls are apart.
    """
    digits = BALL_DIGITS
    eigenvalues = evidence.spectrum.eigenvalues
    while True:
        zeros = second_spectrum(evidence.solitons, digits)
        in_turn = [ball for pair in zip(eigenvalues, zeros, strict=False) for ball in pair]
        in_turn += eigenvalues[-1:]
        are_apart = not any(lower.overlaps(upper) for lower, upper in pairwise(in_turn))
        if are_apart or digits > _MOST_INTERLACING_DIGITS:
            break
        digits *= DIGIT_GROWTH
        eigenvalues = forward(evidence.solitons, digits=digits).eigenvalues

    out_of_order = sum(not lower < upper for lower, upper in pairwise(in_turn))
    miscount = abs(len(zeros) - max(evidence.n - 2, 0))
    return out_of_order + miscount

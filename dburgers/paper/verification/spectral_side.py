"""The statements of the paper's sections 2 and 3: constants of motion and the forward problem."""

import math
from itertools import combinations, pairwise

from flint import arb_poly, fmpq, fmpq_mat, fmpq_poly

from dburgers.arithmetic.precision import bits_for, to_fraction, working_precision
from dburgers.paper.rational import INDETERMINATE, rationals
from dburgers.paper.spectra import second_spectrum
from dburgers.paper.verification.evidence import (
    BALL_DIGITS,
    Evidence,
    ball_residual,
    exact_residual,
)
from dburgers.spectral.forward import forward
from dburgers.spectral.strings import cubic


def subset_sums(e: Evidence) -> float:
    x, m = e.string.x, e.string.m

    def term(subset: tuple[int, ...]) -> fmpq:
        spans = ((x[i] - x[j]) ** 2 for i, j in pairwise(subset))
        return math.prod([m[i] for i in subset]) * math.prod(spans)

    sums = (sum(map(term, combinations(range(e.n), k)), fmpq(0)) for k in range(1, e.n + 1))
    return exact_residual(zip(map(to_fraction, sums), e.string.M_k, strict=True))


def automorphism(e: Evidence) -> float:
    """S(−z)ᵗ J S(z) = J, which is the same since J² = I."""
    S, T = e.transitions
    return exact_residual(
        (T[0][i] * S[2][j] + T[2][i] * S[0][j], T[1][i] * S[1][j] + (i + j == 2) * (-1) ** i)
        for i in range(3)
        for j in range(3)
    )


def weyl_relation(e: Evidence) -> float:
    """With the denominators A(z) A(−z) cleared."""
    (C, B, A), (C_, B_, A_) = ([row[0] for row in S] for S in e.transitions)
    return exact_residual([(C * A_ + C_ * A, B * B_)])


def c_b_relation(e: Evidence) -> float:
    data = e.spectrum
    with working_precision(2 * bits_for(BALL_DIGITS)):
        c = cubic.c_residues(data.eigenvalues, data.residues)
        return ball_residual(zip(c, data.c, strict=True))


def simple_spectrum(e: Evidence) -> float:
    """n − 1 disjoint positive balls, across each of which the exact A changes sign."""
    balls = e.spectrum.eigenvalues
    faults = abs(len(balls) - (e.n - 1)) + sum(not a < b for a, b in pairwise([0, *balls]))
    bits = max((ball.rel_accuracy_bits() for ball in balls), default=0)
    with working_precision(2 * min(bits, 2**20) + 8 * e.n + 64):
        A = arb_poly(e.string.A)
        return faults + sum(not A(ball.lower()) * A(ball.upper()) < 0 for ball in balls)


def pencil(e: Evidence) -> float:
    """A(z) = −2z m_1 … m_n det(𝓜 − z𝓛)."""
    size = e.n - 1
    M, L = (
        fmpq_mat(size, size, [value for row in matrix for value in rationals(row)])
        for matrix in e.string.pencil()
    )
    scale, A = -2 * e.z * math.prod(e.string.m), e.transitions[0][2][0]
    if e.z is not INDETERMINATE:
        return exact_residual([(scale * (M - e.z * L).det(), A)])
    characteristic = L.solve(M).charpoly() if size else fmpq_poly([1])
    return exact_residual([(scale * (-1) ** size * L.det() * characteristic, A)])


def negative_residues(e: Evidence) -> float:
    return sum(not b < 0 for b in e.spectrum.residues)


def interlacing(e: Evidence) -> float:
    """A zero of B hugs λ_k where b_k is small, so the digits rise until the balls are apart."""
    eigenvalues, digits = e.spectrum.eigenvalues, BALL_DIGITS
    while True:
        second = second_spectrum(e.solitons, digits)
        merged = [ball for pair in zip(eigenvalues, second, strict=False) for ball in pair]
        neighbours = list(pairwise([*merged, *eigenvalues[-1:]]))
        if digits > 2000 or not any(a.overlaps(b) for a, b in neighbours):
            return sum(not a < b for a, b in neighbours) + abs(len(second) - max(e.n - 2, 0))
        digits *= 3
        eigenvalues = forward(e.solitons, digits=digits).eigenvalues

"""The statements about time, tested exactly along the vector field of the particle ODEs.

Nothing is integrated. Each place and mass carries its time derivative, and the rules of calculus
take these through the recurrences of the string.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly

from dburgers.paper.rational import InZ
from dburgers.paper.verification.evidence import (
    Evidence,
    exact_residual,
    left_minus_right,
    linear_pieces,
)
from dburgers.spectral.strings.transfer import right_end, wave_states


@dataclass(frozen=True)
class _Moving:
    """A value and its time derivative: a dual number. The right operand may be a constant."""

    value: InZ
    rate: InZ | int = 0

    def __add__(self, other: "_Moving | fmpq | int") -> "_Moving":
        if not isinstance(other, _Moving):
            return _Moving(self.value + other, self.rate)
        return _Moving(self.value + other.value, self.rate + other.rate)

    def __mul__(self, other: "_Moving | fmpq | int") -> "_Moving":
        if not isinstance(other, _Moving):
            return _Moving(self.value * other, self.rate * other)
        rate = self.value * other.rate + self.rate * other.value
        return _Moving(self.value * other.value, rate)

    def __sub__(self, other: "_Moving") -> "_Moving":
        return self + other * -1

    def __truediv__(self, constant: int) -> "_Moving":
        return self * fmpq(1, constant)

    __rmul__ = __mul__


class _MovingString(NamedTuple):
    """Gaps, masses and z as `_Moving`, which has the operators that `transfer` uses and no more."""

    l: list[Any]
    m: list[Any]
    z: Any


def _moving_string(evidence: Evidence) -> _MovingString:
    x = map(_Moving, evidence.string.x, evidence.rates.x)
    m = map(_Moving, evidence.string.m, evidence.rates.m)
    gaps = [right - left for left, right in pairwise(x)]
    return _MovingString(gaps, list(m), _Moving(evidence.z))


def _lines(weights: list[fmpq], x: list[fmpq]) -> list[fmpq_poly]:
    """Σ weights_i |x − x_i| on each of the n + 1 pieces, as a polynomial in x."""
    slopes, intercepts = linear_pieces(weights, x)
    return [fmpq_poly([b, a]) for a, b in zip(slopes, intercepts, strict=True)]


def evolution(evidence: Evidence) -> float:
    """A' = 0, B' = MB and C' = A/z + 2MC (eq:ABCdot)."""
    z = evidence.z
    M = sum(evidence.string.m)
    C, B, A = right_end(*_moving_string(evidence))
    return exact_residual(
        [
            (A.value + A.rate, A.value),  # so that A' is measured against A, and not against 0
            (B.rate, M * B.value),
            (z * C.rate, A.value + 2 * M * z * C.value),
        ]
    )


def lax_pair(evidence: Evidence) -> float:
    """z φ_t = φ_xx + z (M + u_x) φ − z u φ_x on each piece, power by power of x − x_k (eq:lax2).

    Right of x_k, with y = x − x_k, the wave is φ = c + b y + a y²/2, and u = u(x_k) + u_x y. Since
    x_k moves, φ_t = c' + b' y + a' y²/2 − x_k' φ_x, whose last term joins that of u(x_k).
    """
    z = evidence.z
    x = evidence.string.x
    M = sum(evidence.string.m)
    u_on_pieces = _lines(evidence.string.m, x)

    def sides() -> Iterator[tuple[InZ, InZ]]:
        for k, (c, b, a) in enumerate(wave_states(*_moving_string(evidence))):
            u = u_on_pieces[k + 1]  # right of x_k
            u_x = u[1]  # the coefficient of x
            slip = evidence.rates.x[k] - u(x[k])  # 0 if the soliton moves with u

            # The coefficients of 1, y and y².
            yield z * (c.rate - slip * b.value), a.value + z * (M + u_x) * c.value
            yield b.rate - slip * a.value, M * b.value
            yield a.rate, (M - u_x) * a.value

    return exact_residual(sides())


def weak_form(evidence: Evidence) -> float:
    """∫ u_t ψ'' dx = ∫ (u²/2) ψ''' dx, for two bumps ψ around each soliton.

    This is (u_t + u u_x)_xx = 0 after integration by parts.
    """
    x = evidence.string.x
    u = _lines(evidence.string.m, x)
    u_t = _u_t(evidence)
    edges = [x[0] - 1, *x, x[-1] + 1]  # piece j lies between the edges j and j + 1

    def sides(psi: fmpq_poly, k: int) -> tuple[fmpq, fmpq]:
        """Both integrals, over the two pieces that meet at soliton k."""
        psi_xx = psi.derivative().derivative()
        psi_xxx = psi_xx.derivative()
        left = fmpq(0)
        right = fmpq(0)
        for j in (k, k + 1):
            left += _integral(u_t[j] * psi_xx, edges[j], edges[j + 1])
            right += _integral(u[j] ** 2 * psi_xxx / 2, edges[j], edges[j + 1])
        return left, right

    return exact_residual(
        sides(psi, k) for k in range(evidence.n) for psi in _bumps(*edges[k : k + 3])
    )


def _u_t(evidence: Evidence) -> list[fmpq_poly]:
    """u_t = Σ m_i' |x − x_i| − Σ m_i x_i' sgn(x − x_i) on each of the n + 1 pieces."""
    string = evidence.string
    rates = evidence.rates
    from_masses = _lines(rates.m, string.x)
    from_places = left_minus_right([m * speed for m, speed in zip(string.m, rates.x, strict=True)])
    return [line - step for line, step in zip(from_masses, from_places, strict=True)]


def _bumps(start: fmpq, place: fmpq, end: fmpq) -> tuple[fmpq_poly, fmpq_poly]:
    """Two test functions on [start, end], of which the second is 0 at the soliton's `place`.

    Their zeros at both ends are triple, so integration by parts leaves no boundary terms.
    """
    bump = (_x_minus(start) * _x_minus(end)) ** 3
    return bump, bump * _x_minus(place)


def _x_minus(place: fmpq) -> fmpq_poly:
    return fmpq_poly([-place, 1])


def _integral(polynomial: fmpq_poly, start: fmpq, end: fmpq) -> fmpq:
    primitive = polynomial.integral()
    return primitive(end) - primitive(start)

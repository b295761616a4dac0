"""The statements about time, tested exactly along the vector field of the particle ODEs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from flint import fmpq, fmpq_poly

from dburgers.paper.rational import InZ
from dburgers.paper.verification.evidence import Evidence, exact_residual, left_minus_right
from dburgers.spectral.strings.transfer import right_end, wave_states


@dataclass(frozen=True)
class _Moving:
    """A value and its time derivative. The right operand may be a constant."""

    value: InZ
    rate: InZ | int = 0

    def __add__(self, other: "_Moving | fmpq | int") -> "_Moving":
        other = other if isinstance(other, _Moving) else _Moving(other)
        return _Moving(self.value + other.value, self.rate + other.rate)

    def __mul__(self, other: "_Moving | fmpq | int") -> "_Moving":
        if not isinstance(other, _Moving):
            return _Moving(self.value * other, self.rate * other)
        return _Moving(self.value * other.value, self.value * other.rate + self.rate * other.value)

    def __sub__(self, other: "_Moving") -> "_Moving":
        return self + other * -1

    def __truediv__(self, constant: int) -> "_Moving":
        return self * fmpq(1, constant)

    __rmul__ = __mul__


def _moving_string(e: Evidence) -> tuple[list[Any], list[Any], Any]:
    """Gaps, masses and z as `_Moving` numbers, which have just the operators that it takes."""
    x = list(map(_Moving, e.string.x, e.rates[0]))
    return [b - a for a, b in pairwise(x)], list(map(_Moving, e.string.m, e.rates[1])), _Moving(e.z)


def _lines(weights: list[fmpq], x: list[fmpq]) -> list[fmpq_poly]:
    """Σ weights_i |x − x_i| on each of the n + 1 pieces."""
    moments = left_minus_right([w * place for w, place in zip(weights, x, strict=True)])
    return [fmpq_poly([-b, a]) for a, b in zip(left_minus_right(weights), moments, strict=True)]


def evolution(e: Evidence) -> float:
    """A' = 0, B' = MB and C' = A/z + 2MC (eq:ABCdot)."""
    (C, B, A), M, z = right_end(*_moving_string(e)), sum(e.string.m), e.z
    return exact_residual(
        [
            (A.value + A.rate, A.value),
            (B.rate, M * B.value),
            (z * C.rate, A.value + 2 * M * z * C.value),
        ]
    )


def lax_pair(e: Evidence) -> float:
    """z φ_t = φ_xx + z (M + u_x) φ − z u φ_x on each piece, power by power of x − x_k (eq:lax2)."""
    x, M, z = e.string.x, sum(e.string.m), e.z
    pieces = zip(
        wave_states(*_moving_string(e)), _lines(e.string.m, x)[1:], x, e.rates[0], strict=True
    )

    def pairs() -> Iterator[tuple[InZ, InZ]]:
        for (c, b, a), u, place, velocity in pieces:
            slope, slip = u[1], velocity - u(place)
            yield z * (c.rate - slip * b.value), a.value + z * (M + slope) * c.value
            yield b.rate - slip * a.value, M * b.value
            yield a.rate, (M - slope) * a.value

    return exact_residual(pairs())


def weak_form(e: Evidence) -> float:
    """∫ u_t ψ'' dx = ∫ (u²/2) ψ''' dx, for two bumps ψ around each soliton."""
    x, m = e.string.x, e.string.m
    drift = left_minus_right([mass * speed for mass, speed in zip(m, e.rates[0], strict=True)])
    u, u_t = _lines(m, x), [line - d for line, d in zip(_lines(e.rates[1], x), drift, strict=True)]
    edges = [x[0] - 1, *x, x[-1] + 1]

    def pairs() -> Iterator[tuple[fmpq, fmpq]]:
        for k in range(e.n):
            bump = (fmpq_poly([-edges[k], 1]) * fmpq_poly([-edges[k + 2], 1])) ** 3
            for psi in (bump, bump * fmpq_poly([-x[k], 1])):
                second = psi.derivative().derivative()
                left = right = fmpq(0)
                for j in (k, k + 1):
                    left += _integral(u_t[j] * second, edges[j], edges[j + 1])
                    right += _integral(u[j] ** 2 * second.derivative() / 2, edges[j], edges[j + 1])
                yield left, right

    return exact_residual(pairs())


def _integral(polynomial: fmpq_poly, a: fmpq, b: fmpq) -> fmpq:
    primitive = polynomial.integral()
    return primitive(b) - primitive(a)

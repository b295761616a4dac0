"""Rigorous enclosures of the forward and inverse maps, in ball arithmetic.

Both rest on the paper's proved statements alone: the residues are B/A' and C/A' at enclosed
roots of A, and the string is peeled off the polynomials (C, B, A) one factor at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

from flint import arb, arb_poly

from dburgers.arithmetic.precision import (
    MAX_DIGITS,
    Dyadic,
    accurate,
    bits_for,
    doubling,
    to_arb,
    working_precision,
)
from dburgers.numerals import read_integer
from dburgers.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral.roots import Roots
from dburgers.spectral.spectrum import SpectralBalls, Spectrum, read_growth
from dburgers.spectral.string import FloatString
from dburgers.spectral.wall import anchor, positions, with_residues_scaled
from dburgers.spectral.weyl import polynomials
from dburgers.transfer import cross_gap


class _HoldsBalls:
    """flint's balls do not pickle, so they travel as midpoint and radius."""

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return _rebuilt, (type(self), [_packed(getattr(self, f.name)) for f in fields(self)])


def _packed(value: Any) -> Any:
    if isinstance(value, arb):
        return {"mid": Dyadic.of(value), "rad": Dyadic.of(value.rad())}
    return tuple(map(_packed, value)) if isinstance(value, tuple) else value


def _unpacked(value: Any) -> Any:
    if isinstance(value, dict):
        return arb(tuple(value["mid"]), tuple(value["rad"]))
    return tuple(map(_unpacked, value)) if isinstance(value, tuple) else value


def _rebuilt(kind: Callable[..., Any], values: list[Any]) -> Any:
    return kind(*map(_unpacked, values))


@dataclass(frozen=True, eq=False)
class CertifiedSpectrum(_HoldsBalls):
    """Balls around λ_k, b_k, c_k, M and M₊ of `solitons` at time `t`, each good to `digits`.

    The balls of the eigenvalues are disjoint, however many digits that takes.
    """

    eigenvalues: tuple[arb, ...]
    residues: tuple[arb, ...]
    c: tuple[arb, ...]
    M: arb
    M_plus: arb
    digits: int
    solitons: Solitons
    t: Fraction

    def evolve(self, t: Any) -> "CertifiedSpectrum":
        """The data a time t later: b_k grows by e^{Mt}, and c_k by e^{2Mt}."""
        M = self.solitons.exact_M
        return forward(self.solitons, self.digits, self.t + read_growth(M, t) / M)


@dataclass(frozen=True, eq=False)
class CertifiedSolitons(_HoldsBalls):
    """Balls around the gaps and masses, each good to `digits`, and around the positions.

    A position may be zero. It is good to `digits` digits of the smallest gap, and also of the
    larger of its own size and the mean distance of the mass from its median.
    """

    x: tuple[arb, ...]
    m: tuple[arb, ...]
    gaps: tuple[arb, ...]
    digits: int


class _Forward:
    """The spectral data of a string at time t, enclosed as tightly as asked."""

    def __init__(self, solitons: Solitons, t: Fraction) -> None:
        self.solitons, self.growth = solitons, solitons.exact_M * t
        self.c: list[arb] = []
        self.roots = None
        if len(solitons) > 1:
            string = FloatString.of(solitons)
            self.roots = Roots(solitons, string.eigenvalues())

    def enclose(self, bits: int) -> SpectralBalls:
        """Eigenvalues of `bits` bits, and residues of as many as follow from that."""
        roots, residues = self.roots, []
        eigenvalues = roots.enclose(bits) if roots else []
        with working_precision(max(bits + 64, roots.bits if roots else 0)):
            if roots:
                factor, slope = to_arb(self.growth).exp(), roots.A.derivative()
                scales = [factor / slope(z) for z in eigenvalues]
                residues = [roots.B(z) * s for z, s in zip(eigenvalues, scales, strict=True)]
                self.c = [roots.C(z) * s * factor for z, s in zip(eigenvalues, scales, strict=True)]
            M, M_plus = to_arb(self.solitons.exact_M), to_arb(self.solitons.exact_M_plus)
        return SpectralBalls(eigenvalues, residues, M, M_plus)


def forward(solitons: Solitons, digits: int, t: Fraction = Fraction(0)) -> CertifiedSpectrum:
    digits = read_integer(digits, "digits", 1, MAX_DIGITS)
    source, goal = _Forward(solitons, t), bits_for(digits)
    attempts = map(source.enclose, doubling(goal + 64 + 6 * len(solitons)))
    z, b, M, M_plus = next(data for data in attempts if accurate(data.residues + source.c, goal))
    return CertifiedSpectrum(tuple(z), tuple(b), tuple(source.c), M, M_plus, digits, solitons, t)


def inverse(spectrum: Spectrum | CertifiedSpectrum, digits: int) -> CertifiedSolitons:
    digits = read_integer(digits, "digits", 1, MAX_DIGITS)
    source, growth = _without_growth(spectrum)
    goal = bits_for(digits)

    def attempt(bits: int) -> CertifiedSolitons | None:
        data = source.enclose(bits)
        with working_precision(bits):
            gaps, masses = _peel(*polynomials(data.eigenvalues, data.residues, data.M, arb_poly))
            gaps, masses = with_residues_scaled(gaps, masses, data.M, to_arb(growth).exp())
            if not accurate(gaps + masses, goal):
                return None
            k, x_k, spread = anchor(gaps, masses, data.M, data.M_plus)
            x, ceiling = positions(gaps, k, x_k), [min(gap.mid() for gap in gaps)] if gaps else []
            scales = (min([max(abs(place.mid()), spread.mid()), *ceiling]) for place in x)
            if not all(
                place.rad() * 2**goal <= scale for place, scale in zip(x, scales, strict=True)
            ):
                return None
        return CertifiedSolitons(tuple(x), tuple(masses), tuple(gaps), digits)

    return next(filter(None, map(attempt, doubling(goal + 64 + 16 * len(spectrum.eigenvalues)))))


def _without_growth(spectrum: Spectrum | CertifiedSpectrum) -> tuple[Spectrum | _Forward, Fraction]:
    """Exact data that can be enclosed ever more tightly, and the log of a factor common to all b.

    Peeling with that factor left in would cancel e^{2|Mt|}.
    """
    if isinstance(spectrum, CertifiedSpectrum):
        return _Forward(spectrum.solitons, Fraction(0)), spectrum.solitons.exact_M * spectrum.t
    data, common = spectrum.data, max(spectrum.data.growth, default=Fraction(0))
    return Spectrum.from_data(data._replace(growth=tuple(g - common for g in data.growth))), common


def _peel(C: arb_poly, B: arb_poly, A: arb_poly) -> tuple[list[arb], list[arb]]:
    """Undo G_n, L_{n−1}, …, G_1. Each factor is the one that lowers a degree (lem:a-deg)."""
    n, gaps, masses = A.degree(), [], []
    for done in steps("Certified inverse problem", n):
        k = n - 1 - done  # the degree of B and C
        masses.append(-A[k + 1] / (2 * C[k]))
        A = (A + C.left_shift(1) * (2 * masses[-1])).truncate(k + 1)
        if k:
            gaps.append(B[k] / A[k])
            C, B = (part.truncate(k) for part in cross_gap(C, B, A, -gaps[-1]))
    return gaps[::-1], masses[::-1]

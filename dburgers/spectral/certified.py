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
    to_fraction,
    working_precision,
)
from dburgers.equation import Equation
from dburgers.errors import InputError
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral.data import SpectralBalls
from dburgers.spectral.ends import end_of, mode_count
from dburgers.spectral.given import read_growth
from dburgers.spectral.inversion import positions
from dburgers.spectral.roots import Roots
from dburgers.spectral.spectrum import Spectrum
from dburgers.spectral.string import FloatString
from dburgers.spectral.strings import Kind
from dburgers.values.reading import Numeral, read_exact, read_integer


class _HoldsBalls:
    """flint's balls do not pickle, so they travel as midpoint and radius."""

    def __reduce__(self: Any) -> tuple[object, ...]:
        return _rebuilt, (type(self), [_packed(getattr(self, f.name)) for f in fields(self)])


def _packed(value: object) -> object:
    if isinstance(value, arb):
        return {"mid": Dyadic.of(value), "rad": Dyadic.of(value.rad())}
    return tuple(map(_packed, value)) if isinstance(value, tuple) else value


def _unpacked(value: object) -> object:
    if isinstance(value, dict):
        return arb(tuple(value["mid"]), tuple(value["rad"]))
    return tuple(map(_unpacked, value)) if isinstance(value, tuple) else value


def _rebuilt(kind: Callable[..., object], values: list[object]) -> object:
    return kind(*map(_unpacked, values))


@dataclass(frozen=True, eq=False)
class CertifiedSpectrum(_HoldsBalls):
    """Rigorous enclosures of spectral data, as python-flint's arb balls.

    Attributes
    ----------
    eigenvalues, residues : tuple of arb
        The balls of the eigenvalues are disjoint, however many digits that takes.
    c : tuple of arb
        The residues of Z, which only derivative Burgers has.
    M, M_plus : arb
        The M₊ of peakons is None.
    digits : int
        How many digits of each are certain.
    solitons : Solitons
        The string at time 0.
    t : Fraction
        The time of these data.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.forward(solitons, digits=30).eigenvalues[0].str(10, radius=False)
    '0.1601131033'
    """

    eigenvalues: tuple[arb, ...]
    residues: tuple[arb, ...]
    c: tuple[arb, ...]
    M: arb
    M_plus: arb | None
    digits: int
    solitons: Solitons
    t: Fraction

    @property
    def equation(self) -> Equation:
        """The equation whose string this is."""
        return self.solitons.equation

    @property
    def speeds(self) -> tuple[arb, ...]:
        """Balls around the speeds 1/λ_k of peakons."""
        if end_of(self.equation).constants:
            raise InputError.at(
                "speeds", "only peakons have them; linear solitons part ever faster"
            )
        with working_precision(bits_for(self.digits) + 64):
            return tuple(1 / z for z in self.eigenvalues)

    def evolve(self, t: Numeral) -> "CertifiedSpectrum":
        """The data a time t later, as `Spectrum.evolve` has them. c_k grows by e^{2Mt}.

        Parameters
        ----------
        t : number
            The time, of either sign.

        Returns
        -------
        CertifiedSpectrum
            With as many digits.
        """
        time, size = read_exact(t, "t"), sum(map(abs, self.solitons.exact_m), Fraction())
        read_growth(size, time)
        return forward(self.solitons, self.digits, self.t + time)


@dataclass(frozen=True, eq=False)
class CertifiedSolitons(_HoldsBalls):
    """Rigorous enclosures of solitons, as python-flint's arb balls.

    Attributes
    ----------
    x : tuple of arb
        A position may be zero. So it is good to `digits` digits of the smallest gap, and also of
        the larger of its own size and the mean distance of the mass from its median.
    m, gaps : tuple of arb
        Each is good to `digits` digits.
    digits : int
        How many digits are certain.

    Examples
    --------
    >>> import dburgers as db
    >>> data = db.Spectrum(eigenvalues=[1, 2], residues=[-1, -1], M=1)
    >>> db.inverse(data, digits=20).gaps[0].str(10, radius=False)
    '8.583333333'
    """

    x: tuple[arb, ...]
    m: tuple[arb, ...]
    gaps: tuple[arb, ...]
    digits: int


class _Forward:
    """The spectral data of a string at time t, enclosed as tightly as asked.

    `common` is the logarithm of a factor that is left out of the residues.
    """

    def __init__(self, solitons: Solitons, t: Fraction, common: Fraction = Fraction(0)) -> None:
        self.solitons, self.t, self.end = solitons, t, end_of(solitons.equation)
        self.growth = self.end.initial_growth(solitons) - common
        self.c: list[arb] = []
        self.roots = None
        if mode_count(solitons):
            self.roots = Roots(solitons, FloatString.of(solitons).eigenvalues())

    def enclose(self, bits: int) -> SpectralBalls:
        """Eigenvalues of `bits` bits, and residues of as many as follow from that."""
        roots, solitons, end, residues = self.roots, self.solitons, self.end, []
        eigenvalues = roots.enclose(bits) if roots else []
        with working_precision(max(bits + 64, roots.bits if roots else 0)):
            M, t, self.c = to_arb(solitons.exact_M), to_arb(self.t), []
            for z in eigenvalues:
                assert roots is not None
                factor, slope = (
                    (to_arb(self.growth) + end.growth_rate(z, M) * t).exp(),
                    roots.slope(z),
                )
                weight = -roots.B(z) / slope * factor
                residues.append(end.residue_sign * weight / end.weight_per_residue(z))
                if end.has_c:
                    self.c.append(roots.C(z) / slope * factor * factor)
            M_plus = to_arb(solitons.exact_M_plus + end.M_plus_rate(solitons) * self.t)
        return SpectralBalls(eigenvalues, residues, M, M_plus)


def forward(solitons: Solitons, digits: int, t: Fraction = Fraction(0)) -> CertifiedSpectrum:
    digits = read_integer(digits, "digits", 1, MAX_DIGITS)
    source, goal = _Forward(solitons, t), bits_for(digits)
    attempts = map(source.enclose, doubling(goal + 64 + 6 * len(solitons)))
    z, b, M, M_plus = next(data for data in attempts if accurate(data.residues + source.c, goal))
    moment = M_plus if source.end.constants else None
    return CertifiedSpectrum(tuple(z), tuple(b), tuple(source.c), M, moment, digits, solitons, t)


def inverse(spectrum: Spectrum | CertifiedSpectrum, digits: int) -> CertifiedSolitons:
    digits = read_integer(digits, "digits", 1, MAX_DIGITS)
    (source, growth), end, goal = (
        _without_growth(spectrum),
        end_of(spectrum.equation),
        bits_for(digits),
    )

    def attempt(bits: int) -> CertifiedSolitons | None:
        z, b, M, M_plus = source.enclose(bits)
        with working_precision(bits):
            weights = [
                end.residue_sign * r * end.weight_per_residue(v) for v, r in zip(z, b, strict=True)
            ]
            mu, ell = _peel(end.kind, *end.kind.polynomials(z, [-w for w in weights], arb_poly))
            factor = to_arb(growth).exp()  # the determinants are homogeneous in the residues
            mu, ell = [mass / factor**end.kind.power for mass in mu], [gap * factor for gap in ell]
            gaps, masses = end.unfold(mu, ell, M)
            if not accurate(gaps + masses, goal):
                return None
            k, x_k, spread = end.anchor(ell, gaps, masses, M, M_plus)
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

    Peeling with that factor left in would cancel as much.
    """
    if isinstance(spectrum, CertifiedSpectrum):
        solitons, end = spectrum.solitons, end_of(spectrum.equation)
        rates = (
            end.growth_rate(to_fraction(Dyadic.of(z)), solitons.exact_M)
            for z in spectrum.eigenvalues
        )
        common = end.initial_growth(solitons) + max(
            (rate * spectrum.t for rate in rates), default=0
        )
        return _Forward(solitons, spectrum.t, common), common
    data, common = spectrum.data, max(spectrum.data.growth, default=Fraction(0))
    return Spectrum.from_data(data._replace(growth=tuple(g - common for g in data.growth))), common


def _peel(kind: Kind, C: arb_poly, B: arb_poly, A: arb_poly) -> tuple[list[arb], list[arb]]:
    """Undo the masses and gaps from the right. Each is the one that lowers a degree (lem:a-deg)."""
    n, mu, ell = A.degree(), [], []
    for done in steps("Certified inverse problem", n):
        k = n - 1 - done  # the degree of B and C
        load = -A[k + 1] / C[k]
        A = (A + C.left_shift(1) * load).truncate(k + 1)
        mu.append(load / kind.power)
        ell.append(B[k] / A[k])
        C, B = (part.truncate(k) for part in kind.cross_gap(C, B, A, -ell[-1]))
    return mu, ell

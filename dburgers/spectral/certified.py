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
from dburgers.spectral.data import GUARD_BITS, SpectralBalls
from dburgers.spectral.ends import End, end_of, mode_count
from dburgers.spectral.ends.end import Anchor
from dburgers.spectral.given import read_growth
from dburgers.spectral.inversion import positions
from dburgers.spectral.roots import Roots
from dburgers.spectral.spectrum import Spectrum
from dburgers.spectral.string import FloatString
from dburgers.spectral.strings import Kind
from dburgers.values.reading import Numeral, read_exact, read_integer

# Balls widen with every soliton, so the first attempt takes so many more bits for each. These are
# guesses: too few cost a second attempt with twice the bits, and never a digit.
_FORWARD_BITS_PER_SOLITON = 6
_INVERSE_BITS_PER_EIGENVALUE = 16


class _HoldsBalls:
    """flint's balls do not pickle, so they travel as midpoint and radius."""

    def __reduce__(self: Any) -> tuple[object, ...]:
        values = [_packed(getattr(self, field.name)) for field in fields(self)]
        return _rebuilt, (type(self), values)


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
        if not end_of(self.equation).is_wall:
            raise InputError.at(
                "speeds", "only peakons have them; linear solitons part ever faster"
            )
        with working_precision(bits_for(self.digits) + GUARD_BITS):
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
        time = read_exact(t, "t")
        largest_rate = sum(map(abs, self.solitons.exact_m), Fraction())
        read_growth(largest_rate, time)  # refuses a time that is too far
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

    `common` is the logarithm of a factor that is left out of the residues. `c` holds the residues
    of Z that go with the latest `enclose`, for the equation that has them.
    """

    def __init__(self, solitons: Solitons, t: Fraction, common: Fraction = Fraction(0)) -> None:
        self.solitons = solitons
        self.t = t
        self.end = end_of(solitons.equation)  # free for linear solitons, and a wall for peakons
        self.growth = self.end.initial_growth(solitons) - common
        self.c: list[arb] = []
        self.roots = None
        if mode_count(solitons):
            self.roots = Roots(solitons, FloatString.of(solitons).eigenvalues())

    def enclose(self, bits: int) -> SpectralBalls:
        """Eigenvalues of `bits` bits, and residues of as many as follow from that."""
        eigenvalues = []
        working_bits = bits + GUARD_BITS
        if self.roots:
            eigenvalues = self.roots.enclose(bits)
            working_bits = max(working_bits, self.roots.bits)

        with working_precision(working_bits):
            M = to_arb(self.solitons.exact_M)
            M_plus = self.solitons.exact_M_plus + self.end.M_plus_rate(self.solitons) * self.t
            residues, self.c = self._residues(eigenvalues, M)
            return SpectralBalls(eigenvalues, residues, M, to_arb(M_plus))

    def _residues(self, eigenvalues: list[arb], M: arb) -> tuple[list[arb], list[arb]]:
        """The b_k from B/A' and the c_k from C/A'. In time, c_k grows like the square of b_k."""
        end = self.end
        t = to_arb(self.t)
        b = []
        c = []
        for z in eigenvalues:
            assert self.roots is not None
            factor = (to_arb(self.growth) + end.growth_rate(z, M) * t).exp()
            slope = self.roots.slope(z)
            weight = -self.roots.B(z) / slope * factor
            b.append(end.residue_sign * weight / end.weight_per_residue(z))
            if end.has_c:
                c.append(self.roots.C(z) / slope * factor * factor)
        return b, c


def forward(solitons: Solitons, digits: int, t: Fraction = Fraction(0)) -> CertifiedSpectrum:
    """The spectral data at time t. The precision doubles until every residue has its digits."""
    digits = read_integer(digits, "digits", 1, MAX_DIGITS)
    goal = bits_for(digits)
    source = _Forward(solitons, t)
    for bits in doubling(goal + GUARD_BITS + _FORWARD_BITS_PER_SOLITON * len(solitons)):
        balls = source.enclose(bits)
        if accurate(balls.residues + source.c, goal):
            break
    return CertifiedSpectrum(
        eigenvalues=tuple(balls.eigenvalues),
        residues=tuple(balls.residues),
        c=tuple(source.c),
        M=balls.M,
        M_plus=None if source.end.is_wall else balls.M_plus,
        digits=digits,
        solitons=solitons,
        t=t,
    )


def inverse(spectrum: Spectrum | CertifiedSpectrum, digits: int) -> CertifiedSolitons:
    """The solitons. The precision doubles until every gap, mass and position has its digits."""
    digits = read_integer(digits, "digits", 1, MAX_DIGITS)
    goal = bits_for(digits)
    source, common_growth = _without_growth(spectrum)
    end = end_of(spectrum.equation)
    first_bits = goal + GUARD_BITS + _INVERSE_BITS_PER_EIGENVALUE * len(spectrum.eigenvalues)
    for bits in doubling(first_bits):
        balls = source.enclose(bits)
        with working_precision(bits):
            mu, ell = _wall_string(end, balls, common_growth)
            gaps, masses = end.unfold(mu, ell, balls.M)
            if not accurate(gaps + masses, goal):
                continue
            anchor = end.anchor(ell, gaps, masses, balls.M, balls.M_plus)
            x = positions(gaps, anchor.k, anchor.x)
            if _are_placed(x, gaps, anchor, goal):
                return CertifiedSolitons(tuple(x), tuple(masses), tuple(gaps), digits)
    raise AssertionError("doubling raises at its end")


def _without_growth(spectrum: Spectrum | CertifiedSpectrum) -> tuple[Spectrum | _Forward, Fraction]:
    """Exact data that can be enclosed ever more tightly, and the log of a factor common to all b.

    Peeling with that factor left in would cancel as much.
    """
    if isinstance(spectrum, Spectrum):
        common = max(spectrum.data.growth, default=Fraction(0))
        growth = tuple(log - common for log in spectrum.data.growth)
        return Spectrum.from_data(spectrum.data._replace(growth=growth)), common

    # The balls of a certified spectrum cannot be made tighter, so go back to its string.
    solitons = spectrum.solitons
    end = end_of(spectrum.equation)
    eigenvalues = (to_fraction(Dyadic.of(z)) for z in spectrum.eigenvalues)
    growths = (end.growth_rate(z, solitons.exact_M) * spectrum.t for z in eigenvalues)
    common = end.initial_growth(solitons) + max(growths, default=0)
    return _Forward(solitons, spectrum.t, common), common


def _wall_string(
    end: End, balls: SpectralBalls, common_growth: Fraction
) -> tuple[list[arb], list[arb]]:
    """μ and ℓ for these data, with each residue multiplied by e^common_growth."""
    modes = zip(balls.eigenvalues, balls.residues, strict=True)
    weights = [end.residue_sign * b * end.weight_per_residue(z) for z, b in modes]
    weyl_residues = [-w for w in weights]
    C, B, A = end.kind.polynomials(balls.eigenvalues, weyl_residues, arb_poly)
    mu, ell = _peel(end.kind, C, B, A)

    # The determinants are homogeneous in the residues, so a common factor only scales the string.
    factor = to_arb(common_growth).exp()
    mu = [mass / factor**end.kind.power for mass in mu]
    ell = [gap * factor for gap in ell]
    return mu, ell


def _peel(kind: Kind, C: arb_poly, B: arb_poly, A: arb_poly) -> tuple[list[arb], list[arb]]:
    """Undo the masses and gaps from the right. Each is the one that lowers a degree.

    The paper's lemma with the label lem:a-deg gives the degrees that they must have at each step.
    A coefficient that must cancel is only a ball around 0, so it is cut off.
    """
    n = A.degree()
    mu = []
    ell = []
    for done in steps("Certified inverse problem", n):
        k = n - 1 - done  # the degree of B and C, while A has k + 1

        # The mass took load · z C from A.
        load = -A[k + 1] / C[k]
        A = (A + C.left_shift(1) * load).truncate(k + 1)
        mu.append(load / kind.power)

        # The gap added gap · A to B.
        gap = B[k] / A[k]
        C, B = kind.cross_gap(C, B, A, -gap)
        C = C.truncate(k)
        B = B.truncate(k)
        ell.append(gap)
    return mu, ell


def _are_placed(x: list[arb], gaps: list[arb], anchor: Anchor, goal: int) -> bool:
    """Whether each position has `goal` bits, in the sense that `CertifiedSolitons` promises."""
    least_gap = min((gap.mid() for gap in gaps), default=None)
    for position in x:
        scale = max(abs(position.mid()), anchor.spread.mid())
        if least_gap is not None:
            scale = min(scale, least_gap)
        if not position.rad() * 2**goal <= scale:
            return False
    return True

"""Between flint's rationals, which are fast, and Fractions, which compare as users expect."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpq_poly

from dburgers.arithmetic.precision import MAX_DIGITS, Real, bits_for, to_fmpq, to_fraction
from dburgers.equation import Equation, require_plain
from dburgers.errors import InputError
from dburgers.spectral.spectrum import Spectrum
from dburgers.values.reading import Numeral, read_exact, read_integer
from dburgers.values.text import shown

# A function of z: a polynomial, or its value at a rational point.
InZ: TypeAlias = fmpq_poly | fmpq

INDETERMINATE = fmpq_poly([0, 1])  # z itself

# A residue of e^(10⁶) is a rational of 1.4 million bits, and determinants multiply many of them.
_LARGEST_GROWTH = 10**6
# Kept in a rounded residue beyond the digits that are asked for. More make the rationals longer.
_GUARD_BITS = 8


def require_burgers(equation: Equation) -> None:
    """Refuse any equation but that of the paper."""
    require_plain(equation, "the paper")
    if not equation.is_burgers:
        raise InputError.at(
            "equation",
            "the paper's objects and statements are about the cubic string of "
            f"derivative Burgers, and do not apply to {equation.title}",
        )


def coefficients(polynomial: fmpq_poly) -> list[Fraction]:
    """The coefficients of a polynomial.

    Parameters
    ----------
    polynomial : fmpq_poly
        Such as `CubicString.A`.

    Returns
    -------
    list of Fraction
        From the constant term up.

    Raises
    ------
    InputError
        If it is no such polynomial.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> [str(c) for c in db.paper.coefficients(db.paper.CubicString(solitons).A)]
    ['0', '-7', '45', '-8']
    """
    if not hasattr(polynomial, "coeffs"):
        raise InputError.at("polynomial", f"{shown(polynomial)} is no polynomial of python-flint")
    return [to_fraction(value) for value in polynomial.coeffs()]


def read_z(z: Numeral | None) -> InZ:
    """A rational number, or the indeterminate for None."""
    return INDETERMINATE if z is None else to_fmpq(read_exact(z, "z"))


def published(value: InZ | Sequence[object]) -> Any:
    """Rationals as Fractions, also inside nested lists; polynomials as they are."""
    if isinstance(value, list | tuple):
        return [published(item) for item in value]
    return to_fraction(value) if isinstance(value, fmpq) else value


def rationals(values: Iterable[Real]) -> list[fmpq]:
    return [to_fmpq(value) for value in values]


def rational_data(spectrum: Spectrum, digits: int) -> tuple[list[fmpq], list[fmpq]]:
    """λ and b. Residues that hold an exponential are rounded a little beyond `digits` digits."""
    if not isinstance(spectrum, Spectrum):
        raise InputError(f"expected Solitons or a Spectrum, got {shown(spectrum)}")
    require_burgers(spectrum.equation)
    digits = read_integer(digits, "digits", 1, MAX_DIGITS)
    if any(abs(growth) > _LARGEST_GROWTH for growth in spectrum.data.growth):
        raise InputError.at(
            "spectrum", "residues beyond e^±1000000 are too long for exact arithmetic"
        )

    # The roundings of n residues add up, which costs log₂ n bits.
    bits = bits_for(digits) + len(spectrum).bit_length() + _GUARD_BITS
    eigenvalues = rationals(spectrum.data.eigenvalues)
    residues = [-weight for weight in rationals(spectrum.weights(bits))]  # a weight is |b|
    return eigenvalues, residues


def reflected(polynomial: fmpq_poly) -> fmpq_poly:
    """p(−z)."""
    return polynomial(-INDETERMINATE)

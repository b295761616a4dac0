"""The residues of Z, the second spectrum, and spectral data from two spectra."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import arb

from dburgers.arithmetic.precision import (
    MAX_DIGITS,
    Dyadic,
    accurate,
    bits_for,
    to_arb,
    to_fraction,
    working_precision,
)
from dburgers.errors import InputError, PrecisionError
from dburgers.paper.measure import Measure
from dburgers.paper.rational import published, rational_data
from dburgers.solitons import Solitons
from dburgers.spectral.data import FLOAT_BITS
from dburgers.spectral.spectrum import Spectrum
from dburgers.spectral.strings import cubic
from dburgers.values.reading import Numeral, read_exact, read_integer, read_list
from dburgers.values.text import shown

# Beyond the length of the midpoints, so that rounding adds next to nothing to the given radii.
_GUARD_BITS = 64


def c_residues(spectrum: Spectrum, digits: int = 50) -> list[Fraction]:
    """The residues c_k of Z, in O(n²). For a string, see `forward(..., digits=).c`.

    Parameters
    ----------
    spectrum : Spectrum
        Of derivative Burgers.
    digits : int, default 50
        Residues that hold an exponential are rounded so that the results have this many digits.

    Returns
    -------
    list of Fraction
        They are exact if the residues are rational.

    Raises
    ------
    InputError
        For another equation.

    Examples
    --------
    >>> import dburgers as db
    >>> data = db.Spectrum(eigenvalues=[1, 2], residues=[-1, -1], M=1)
    >>> db.paper.c_residues(data)
    [Fraction(-5, 6), Fraction(-7, 12)]
    """
    return published(cubic.c_residues(*rational_data(spectrum, digits)))


def second_spectrum(source: Solitons | Spectrum, digits: int = 50) -> list[arb]:
    """The n − 2 nonzero zeros of B, which interlace the eigenvalues.

    Parameters
    ----------
    source : Solitons or Spectrum
        Of derivative Burgers, with positive masses.
    digits : int, default 50
        How many digits of each are certain.

    Returns
    -------
    list of arb
        Enclosures, in increasing order.

    Raises
    ------
    InputError
        For other solitons.

    Examples
    --------
    >>> import dburgers as db
    >>> data = db.Spectrum(eigenvalues=[1, 2], residues=[-1, -1], M=1)
    >>> [float(zero) for zero in db.paper.second_spectrum(data)]
    [1.5]
    """
    digits = read_integer(digits, "digits", 1, MAX_DIGITS)
    B = Measure(source, digits).polynomials.B
    B_over_z = B.right_shift(1)
    if B_over_z.degree() <= 0:
        return []
    with working_precision(bits_for(digits)):
        return [root.real for root, _multiplicity in B_over_z.complex_roots()]


def from_two_spectra(
    eigenvalues: Numeral | arb | Iterable[Numeral | arb],
    second: Numeral | arb | Iterable[Numeral | arb],
    M: Numeral,
    beta_0: Numeral | arb,
    M_plus: Numeral = 0,
) -> Spectrum:
    """The spectral data with W = β_0 Π (z − ν_j) / Π (z − λ_k).

    Numbers are exact, and balls count as their midpoints.

    Parameters
    ----------
    eigenvalues : (k,) numbers or arb
        The λ_k, increasing.
    second : (k − 1,) numbers or arb
        The ν_j, one between each two eigenvalues.
    M : number
        The total mass.
    beta_0 : number or arb
        Σ b_k, which is negative. The two spectra fix W up to this factor.
    M_plus : number, default 0
        It places the string.

    Returns
    -------
    Spectrum
        Of derivative Burgers.

    Raises
    ------
    InputError
        If the spectra do not interlace.
    PrecisionError
        If balls are too wide to fix each residue to 53 bits: a ν_j lies very near λ_k where b_k is
        small.

    Examples
    --------
    >>> import dburgers as db
    >>> db.paper.from_two_spectra([1, 2], ["3/2"], M=1, beta_0=-2).residues
    array([-1., -1.])
    """
    given_z = read_list(eigenvalues, "eigenvalues")
    given_nu = read_list(second, "second")
    z = [_midpoint(value, f"eigenvalues[{k}]") for k, value in enumerate(given_z)]
    nu = [_midpoint(value, f"second[{k}]") for k, value in enumerate(given_nu)]
    residue_sum = _midpoint(beta_0, "beta_0")

    if len(nu) != len(z) - 1:
        raise InputError.at("second", f"{len(nu)} values for {len(z)} eigenvalues; give one fewer")
    if residue_sum >= 0:
        raise InputError.at("beta_0", f"{shown(residue_sum)} must be negative")
    _require_narrow([*given_z, *given_nu], z, nu)
    _require_interlacing(z, nu)

    residues = [residue_sum * share for share in _shares(z, nu)]
    return Spectrum(z, residues, M, M_plus)


def _shares(z: list[Fraction | arb], nu: list[Fraction | arb]) -> list[Fraction | arb]:
    """b_k / β_0 = Π_j (λ_k − ν_j) / Π_{j≠k} (λ_k − λ_j), the residues of W / β_0."""
    shares: list[Fraction | arb] = []
    for k, pole in enumerate(z):
        other_poles = z[:k] + z[k + 1 :]
        pairs = zip(nu, other_poles, strict=True)
        shares.append(math.prod((pole - zero) / (pole - other) for zero, other in pairs))
    return shares


def _midpoint(value: object, key: str) -> Fraction:
    """The midpoint of a ball, or any other number exactly."""
    if isinstance(value, arb):
        return to_fraction(Dyadic.of(value))
    return read_exact(value, key)


def _require_narrow(given: Sequence[object], z: list[Fraction], nu: list[Fraction]) -> None:
    """Refuse balls too wide to fix the residues. The midpoints of `given` are z and then nu."""
    has_balls = any(isinstance(value, arb) for value in given)
    if not nu or not has_balls:
        return

    midpoints = [*z, *nu]
    longest = max(value.numerator.bit_length() for value in midpoints)
    with working_precision(longest + _GUARD_BITS):
        balls = [
            value if isinstance(value, arb) else to_arb(midpoint)
            for value, midpoint in zip(given, midpoints, strict=True)
        ]
        shares = _shares(balls[: len(z)], balls[len(z) :])
        if not accurate(shares, FLOAT_BITS):
            raise PrecisionError(
                "the two spectra lie too close for these balls; ask for more digits"
            )


def _require_interlacing(z: list[Fraction], nu: list[Fraction]) -> None:
    for k, zero in enumerate(nu):
        if not z[k] < zero < z[k + 1]:
            raise InputError.at(
                f"second[{k}]", f"{shown(zero)} is not between eigenvalues {k} and {k + 1}"
            )

"""The residues of Z, the second spectrum, and spectral data from two spectra."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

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
    B = Measure(source, digits).polynomials[1].right_shift(1)
    with working_precision(bits_for(digits)):
        return [root.real for root, _ in B.complex_roots()] if B.degree() > 0 else []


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
    given = read_list(eigenvalues, "eigenvalues"), read_list(second, "second")
    z = [_midpoint(value, f"eigenvalues[{k}]") for k, value in enumerate(given[0])]
    nu = [_midpoint(value, f"second[{k}]") for k, value in enumerate(given[1])]
    scale = _midpoint(beta_0, "beta_0")
    if len(nu) != len(z) - 1:
        raise InputError.at("second", f"{len(nu)} values for {len(z)} eigenvalues; give one fewer")
    if scale >= 0:
        raise InputError.at("beta_0", f"{shown(scale)} must be negative")
    _require_narrow(*given, [*z, *nu])
    for k, (value, (lower, upper)) in enumerate(zip(nu, pairwise(z), strict=True)):
        if not lower < value < upper:
            raise InputError.at(
                f"second[{k}]", f"{shown(value)} is not between eigenvalues {k} and {k + 1}"
            )
    return Spectrum(z, [scale * share for share in _shares(z, nu)], M, M_plus)


def _shares(z: list[Fraction | arb], nu: list[Fraction | arb]) -> list[Fraction | arb]:
    """b_k / β_0."""
    others = (z[:k] + z[k + 1 :] for k in range(len(z)))
    return [
        math.prod((pole - a) / (pole - b) for a, b in zip(nu, rest, strict=True))
        for pole, rest in zip(z, others, strict=True)
    ]


def _midpoint(value: object, key: str) -> Fraction:
    return to_fraction(Dyadic.of(value)) if isinstance(value, arb) else read_exact(value, key)


def _require_narrow(z: Sequence[object], nu: Sequence[object], midpoints: list[Fraction]) -> None:
    if not nu or not any(isinstance(value, arb) for value in [*z, *nu]):
        return
    with working_precision(64 + max(value.numerator.bit_length() for value in midpoints)):
        pairs = zip([*z, *nu], midpoints, strict=True)
        balls = [value if isinstance(value, arb) else to_arb(exact) for value, exact in pairs]
        if not accurate(_shares(balls[: len(z)], balls[len(z) :]), FLOAT_BITS):
            raise PrecisionError(
                "the two spectra lie too close for these balls; ask for more digits"
            )

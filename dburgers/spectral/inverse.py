"""From spectral data to the string."""

import math
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Literal, overload

import numpy as np
from flint import arb

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import (
    Dyadic,
    doubling,
    to_arb,
    to_dyadics,
    to_fmpq,
    to_fraction,
    working_precision,
)
from dburgers.arithmetic.wide import Wide
from dburgers.errors import InputError, PrecisionError
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral import certified
from dburgers.spectral.certified import CertifiedSolitons, CertifiedSpectrum
from dburgers.spectral.cost import require_affordable
from dburgers.spectral.data import DOUBLE_BITS, FLOAT_BITS
from dburgers.spectral.inversion import GUARD_BITS, Inversion, is_compiled, positions
from dburgers.spectral.spectrum import Spectrum
from dburgers.values.reading import Numeral, Numerals, read_tolerance
from dburgers.values.text import shown

DEFAULT_RTOL = 1e-9
SMALLEST_RTOL = 1e-300
LEAST_FLOAT_RTOL = 1e-12
_UNNOTICED = LEAST_FLOAT_RTOL / 8


@overload
def inverse(
    spectrum: Spectrum,
    rtol: Numeral | None = None,
    *,
    exact: bool = False,
    digits: None = None,
    max_seconds: float = ...,
) -> Solitons: ...
@overload
def inverse(
    spectrum: Spectrum | CertifiedSpectrum, *, exact: Literal[False] = False, digits: int
) -> CertifiedSolitons: ...
@overload
def inverse(spectrum: CertifiedSpectrum) -> CertifiedSolitons: ...
def inverse(
    spectrum: Spectrum | CertifiedSpectrum,
    rtol: Numeral | None = None,
    *,
    exact: bool = False,
    digits: int | None = None,
    max_seconds: float = math.inf,
) -> Solitons | CertifiedSolitons:
    """The solitons with these spectral data, in O(n²).

    Parameters
    ----------
    spectrum : Spectrum or CertifiedSpectrum
        From `forward`, or made by hand.
    rtol : number, optional
        The relative error allowed in each gap and mass. The default is what `forward` was asked
        for, or 1e-9 for data from elsewhere.
    exact : bool, default False
        Use rational arithmetic; `exact_x` and `exact_m` of the result are then exact.
    digits : int, optional
        Return rigorous enclosures of this many digits.
    max_seconds : float, default inf
        Raise PrecisionError rather than start arbitrary precision that is estimated to take longer.

    Returns
    -------
    Solitons or CertifiedSolitons
        The second for `digits` or a certified spectrum.

    Raises
    ------
    InputError
        If float64 cannot hold the gaps or masses, or `exact` is asked of irrational data.
    PrecisionError
        If the accuracy would take more than `max_seconds`.

    Examples
    --------
    >>> import dburgers as db
    >>> data = db.Spectrum(eigenvalues=[1, 2], residues=[-1, -1], M=1)
    >>> [str(m) for m in db.inverse(data, exact=True).exact_m]
    ['1/103', '1728/2369', '6/23']
    """
    if not isinstance(spectrum, Spectrum | CertifiedSpectrum):
        raise InputError.at("spectrum", f"expected a Spectrum, got {shown(spectrum)}")
    if isinstance(spectrum, CertifiedSpectrum) and digits is None:
        digits = spectrum.digits
    if (rtol is not None) + exact + (digits is not None) > 1:
        raise InputError("give only one of rtol, exact and digits (or a certified spectrum)")
    if digits is not None:
        return certified.inverse(spectrum, digits)
    assert isinstance(spectrum, Spectrum)
    x, m = (
        exact_string(spectrum)
        if exact
        else _rounded_string(spectrum, inverted(spectrum, rtol, max_seconds))
    )
    return Solitons(x, m, equation=spectrum.equation)


def inverted(
    spectrum: Spectrum,
    rtol: Numeral | None = None,
    seconds: float = math.inf,
    at_collision: bool = False,
) -> Inversion:
    """The inversion of `spectrum`, which keeps it: `forward` and `inverse` both need it.

    With `at_collision`, data at which two masses are infinite give those of an instant beside it.
    """
    bits = spectrum.data.bits
    if rtol is not None or bits is None:
        rtol = read_tolerance(DEFAULT_RTOL if rtol is None else rtol, "rtol", SMALLEST_RTOL)
        bits = _bits_to_invert(spectrum, rtol)
    if bits not in spectrum.inversions:
        limit = math.inf if is_compiled(spectrum, bits) else seconds
        require_affordable(len(spectrum) + spectrum.end.zero_modes, bits, limit)
        spectrum.inversions[bits] = (
            _invert_signed(spectrum, bits, at_collision)
            if spectrum.is_signed
            else Inversion(spectrum, bits)
        )
    return spectrum.inversions[bits]


def _invert_signed(spectrum: Spectrum, bits: int, at_collision: bool) -> Inversion:
    """Digits cancel near a collision, also one of the first peakons that the recurrence builds.

    Then Σ m is no longer Σ 1/λ. More bits cure that, once the residues are moved off the very
    instant.
    """
    data, jolt = spectrum.data, Fraction()
    for working in doubling(bits):
        growth = tuple(g + jolt * Fraction(k * k + 1, 3 * k + 2) for k, g in enumerate(data.growth))
        with suppress(PrecisionError):
            found = Inversion(Spectrum.from_data(data._replace(growth=growth)), working)
            wall = found.precise()
            with working_precision(wall.bits):
                speeds = [1 / to_arb(z) for z in data.eigenvalues]
                size = sum(map(abs, speeds))
                if abs(sum(wall.masses) - sum(speeds)) < size / 2 ** (bits - 48):
                    break
        jolt = Fraction(1, 2**bits)
    if not at_collision and not all(
        abs(mass) * to_arb(jolt) < size / 2**32 for mass in wall.masses
    ):
        raise InputError.at(
            "spectrum",
            "a peakon and an antipeakon collide at this very instant, and their masses "
            "are infinite; change a residue, which is the same as starting at another time",
        )
    return found


def safe_bits(gap_bits: int, rtol: float) -> int:
    """A precision with room to spare: a round trip loses about `gap_bits` + 4 bits."""
    return max(gap_bits + max(80, math.ceil(-math.log2(rtol)) + 40), DOUBLE_BITS + 1)


def _bits_to_invert(spectrum: Spectrum, rtol: float) -> int:
    n = len(spectrum) + spectrum.end.zero_modes
    # Nothing can be measured here, so allow for n roundings on top of the usual loss.
    loss = max(spectrum.gap_bits, n.bit_length()) + 8
    if n > compiled.LARGEST_UNCOMPILED and not spectrum.is_signed:
        for bits, kept in ((FLOAT_BITS, FLOAT_BITS), (DOUBLE_BITS, DOUBLE_BITS - 6)):
            if loss - math.log2(rtol) <= kept:
                return bits
    return safe_bits(spectrum.gap_bits, rtol)


def exact_string(spectrum: Spectrum) -> tuple[list[Fraction], list[Fraction]]:
    """Positions and masses as fractions, whatever their range."""
    data, end = spectrum.data, spectrum.end
    end.require_rational()
    if any(data.growth):
        raise InputError.at(
            "exact", "log_residues and evolved residues are irrational; ask for digits"
        )
    z, w = ([to_fmpq(value) for value in reversed(part)] for part in data[:2])
    mu, ell, M = z.copy(), z.copy(), to_fmpq(data.M)
    for N in steps("Exact inverse problem", len(z)):
        end.kind.add_eigenvalues(z, w, N, N + 1, mu, ell)
    gaps, masses = end.unfold(mu, ell, M)
    x = positions(gaps, *end.anchor(ell, gaps, masses, M, to_fmpq(data.M_plus))[:2])
    return list(map(to_fraction, x)), list(map(to_fraction, masses))


def _rounded_string(spectrum: Spectrum, found: Inversion) -> tuple[Numerals, Numerals]:
    _, _, wide_gaps, wide_masses = found.rounded()
    if not (np.abs(Wide.joined(wide_gaps, wide_masses).exponent) < 1021).all():
        raise InputError.at(
            "spectrum",
            "the gaps or masses of this string are outside the float64 range; "
            "ask for digits, or use log_gaps and log_masses of solve()",
        )
    if found.bits != FLOAT_BITS:
        _, _, gaps, masses, _ = found.precise()
        exact_masses = [to_fraction(Dyadic.of(mass)) for mass in masses]
        return _summed(*_anchor(spectrum, found, gaps, masses), map(Dyadic.of, gaps)), exact_masses
    l, m = wide_gaps.floats(), wide_masses.floats()
    k, x_k = _anchor(spectrum, found, list(map(arb, l.tolist())), list(map(arb, m.tolist())))
    with np.errstate(all="ignore"):
        x = np.array(positions(l.tolist(), k, float(x_k)))
        if (np.abs(np.diff(x) / l - 1) < _UNNOTICED).all():
            return x, m
    return _summed(k, x_k, to_dyadics(wide_gaps)), m


def _anchor(
    spectrum: Spectrum, found: Inversion, gaps: list[arb], masses: list[arb]
) -> tuple[int, arb]:
    with working_precision(found.bits + GUARD_BITS):
        M, M_plus = to_arb(spectrum.data.M), to_arb(spectrum.data.M_plus)
        return spectrum.end.anchor(found.last_ell(), gaps, masses, M, M_plus)[:2]


def _summed(k: int, x_k: arb, gaps: Iterable[Dyadic]) -> list[Fraction]:
    """Positions as exact sums, so that a small gap survives beside a large position."""
    lengths = [Dyadic.of(x_k), *gaps]
    unit = min(0, *(length.exponent for length in lengths))
    start, *integers = (mantissa << (exponent - unit) for mantissa, exponent in lengths)
    return [Fraction(place, 1 << -unit) for place in positions(integers, k, start)]

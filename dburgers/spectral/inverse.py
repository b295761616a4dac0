"""From spectral data to the string."""

import math
from contextlib import suppress
from fractions import Fraction
from typing import Literal, overload

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import (
    Dyadic,
    doubling,
    to_arb,
    to_fmpq,
    to_fraction,
    to_wide,
    working_precision,
)
from dburgers.errors import InputError, PrecisionError
from dburgers.numerals import Numeral, Numerals, read_tolerance, shown
from dburgers.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral import certified
from dburgers.spectral.certified import CertifiedSolitons, CertifiedSpectrum
from dburgers.spectral.cost import require_affordable
from dburgers.spectral.data import FLOAT_BITS
from dburgers.spectral.inversion import WallString, positions
from dburgers.spectral.spectrum import Spectrum

DEFAULT_RTOL = 1e-9
SMALLEST_RTOL = 1e-300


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
    """The string with these spectral data, in O(n²).

    Parameters
    ----------
    spectrum : Spectrum or CertifiedSpectrum
    rtol : float, optional
        The relative error allowed in each gap and mass. By default, what `forward` was asked
        for, or 1e-9 for data from elsewhere.
    exact : bool
        Use rational arithmetic; `exact_x` and `exact_m` of the result are then exact.
    digits : int, optional
        Return rigorous enclosures of this many digits.
    max_seconds : float
        As for `forward`.

    Examples
    --------
    >>> data = Spectrum(eigenvalues=[1, 2], residues=[-1, -1], M=1)
    >>> [str(m) for m in inverse(data, exact=True).exact_m]
    ['1/103', '1728/2369', '6/23']
    """
    if not isinstance(spectrum, Spectrum | CertifiedSpectrum):
        raise InputError(f"spectrum: expected a Spectrum, got {shown(spectrum)}")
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
        else _rounded_string(spectrum, wall_string(spectrum, rtol, max_seconds))
    )
    return Solitons(x, m, equation=spectrum.equation)


def wall_string(
    spectrum: Spectrum,
    rtol: Numeral | None = None,
    seconds: float = math.inf,
    at_collision: bool = False,
) -> WallString:
    """The inversion of `spectrum`, which keeps it: `forward` and `inverse` both need it.

    With `at_collision`, data at which two masses are infinite give those of an instant beside it.
    """
    bits = spectrum.data.bits
    if rtol is not None or bits is None:
        rtol = read_tolerance(DEFAULT_RTOL if rtol is None else rtol, "rtol", SMALLEST_RTOL)
        bits = _bits_to_invert(spectrum, rtol)
    if bits not in spectrum.inversions:
        require_affordable(
            len(spectrum) + spectrum.end.zero_modes,
            bits,
            seconds if bits > FLOAT_BITS else math.inf,
        )
        spectrum.inversions[bits] = (
            _invert_signed(spectrum, bits, at_collision)
            if spectrum.is_signed
            else WallString.invert(spectrum, bits)
        )
    return spectrum.inversions[bits]


def _invert_signed(spectrum: Spectrum, bits: int, at_collision: bool) -> WallString:
    """Digits cancel near a collision, also one of the first peakons that the recurrence builds.

    Then Σ m is no longer Σ 1/λ. More bits cure that, once the residues are moved off the very
    instant.
    """
    data, jolt = spectrum.data, Fraction()
    for working in doubling(bits):
        growth = tuple(g + jolt * Fraction(k * k + 1, 3 * k + 2) for k, g in enumerate(data.growth))
        with suppress(PrecisionError):
            wall = WallString.invert(Spectrum.from_data(data._replace(growth=growth)), working)
            with working_precision(wall.bits):
                speeds = [1 / to_arb(z) for z in data.eigenvalues]
                size = sum(map(abs, speeds))
                if abs(sum(wall.masses) - sum(speeds)) < size / 2 ** (bits - 48):
                    break
        jolt = Fraction(1, 2**bits)
    if not at_collision and not all(
        abs(mass) * to_arb(jolt) < size / 2**32 for mass in wall.masses
    ):
        raise InputError(
            "spectrum: a peakon and an antipeakon collide at this very instant, and their masses "
            "are infinite; change a residue, which is the same as starting at another time"
        )
    return wall


def safe_bits(gap_bits: int, rtol: float) -> int:
    """A precision with room to spare: a round trip loses about `gap_bits` + 4 bits."""
    return gap_bits + max(80, math.ceil(-math.log2(rtol)) + 40)


def _bits_to_invert(spectrum: Spectrum, rtol: float) -> int:
    n = len(spectrum) + spectrum.end.zero_modes
    # Nothing can be measured here, so allow for n roundings on top of the usual loss.
    loss = max(spectrum.gap_bits, n.bit_length()) + 8
    if (
        n > compiled.LARGEST_UNCOMPILED
        and not spectrum.is_signed
        and loss - math.log2(rtol) <= FLOAT_BITS
    ):
        return FLOAT_BITS
    return safe_bits(spectrum.gap_bits, rtol)


def exact_string(spectrum: Spectrum) -> tuple[list[Fraction], list[Fraction]]:
    """Positions and masses as fractions, whatever their range."""
    data, end = spectrum.data, spectrum.end
    end.require_rational()
    if any(data.growth):
        raise InputError("exact: log_residues and evolved residues are irrational; ask for digits")
    z, w = ([to_fmpq(value) for value in reversed(part)] for part in data[:2])
    mu, ell, M = z.copy(), z.copy(), to_fmpq(data.M)
    for N in steps("Exact inverse problem", len(z)):
        end.kind.add_eigenvalues(z, w, N, N + 1, mu, ell)
    gaps, masses = end.unfold(mu, ell, M)
    x = positions(gaps, *end.anchor(ell, gaps, masses, M, to_fmpq(data.M_plus))[:2])
    return list(map(to_fraction, x)), list(map(to_fraction, masses))


def _rounded_string(spectrum: Spectrum, wall: WallString) -> tuple[list[Fraction], Numerals]:
    with working_precision(wall.bits):
        M, M_plus = to_arb(spectrum.data.M), to_arb(spectrum.data.M_plus)
        k, x_k, _ = spectrum.end.anchor(wall.ell, wall.gaps, wall.masses, M, M_plus)
    gaps, masses = (list(map(Dyadic.of, part)) for part in (wall.gaps, wall.masses))
    rounded = to_wide(gaps + masses)
    if not (np.abs(rounded.exponent) < 1021).all():
        raise InputError(
            "spectrum: the gaps or masses of this string are outside the float64 range; "
            "ask for digits, or use log_gaps and log_masses of solve()"
        )
    # Exact sums, so that a small gap survives beside a large position.
    lengths = [Dyadic.of(x_k), *gaps]
    unit = min(0, *(length.exponent for length in lengths))
    start, *integers = (mantissa << (exponent - unit) for mantissa, exponent in lengths)
    m = rounded[len(gaps) :].floats() if wall.is_float else list(map(to_fraction, masses))
    return [Fraction(place, 1 << -unit) for place in positions(integers, k, start)], m

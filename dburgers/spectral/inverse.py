"""From spectral data to the string: the choice of a precision, and the positions.

The recurrence itself is "The inverse problem" in docs/spectral.md, and `inversion` runs it.
"""

import math
from collections.abc import Iterable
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
from dburgers.spectral.data import DOUBLE_BITS, FLOAT_BITS, GUARD_BITS
from dburgers.spectral.ends.end import Anchor
from dburgers.spectral.inversion import Inversion, is_compiled, positions
from dburgers.spectral.smooth.spectrum import SmoothSpectrum
from dburgers.spectral.spectrum import Spectrum
from dburgers.values.reading import Numeral, Numerals, read_tolerance
from dburgers.values.text import shown

DEFAULT_RTOL = 1e-9
SMALLEST_RTOL = 1e-300  # a tolerance is a float64
LEAST_FLOAT_RTOL = 1e-12  # for a tighter one, 53 bits are not tried
# Positions stay float64 if that changes no gap by this much, which no such tolerance would notice.
_UNNOTICED_ERROR = LEAST_FLOAT_RTOL / 8
_LARGEST_FLOAT_EXPONENT = 1021  # within 2^±this, a float64 is neither infinite nor subnormal

# Arbitrary precision takes so many bits beyond those lost to close eigenvalues. A few more cost
# little, and too few cost a second attempt.
_LEAST_SPARE_BITS = 80
_BITS_BEYOND_RTOL = 40
# The compiled precisions are taken untested only with this many bits to spare.
_SPARE_COMPILED_BITS = 8
_TRUSTED_DOUBLE_BITS = DOUBLE_BITS - 6  # a pair of float64 does not round as well as one does

# With antipeakons, Σ m = Σ 1/λ must hold to all but so many bits. Fewer would ask for more work.
_MOST_CANCELLED_BITS = 48
# Residues that are moved off a collision by ε give masses of about Σ |1/λ| / ε. A mass within
# 2^this of that is taken to show a collision.
_COLLISION_BITS = 32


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
        From `forward`, or made by hand. That of smooth data gives the solitons that have its modes
        alone. For a peaked equation, those are the peakons that will emerge.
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
    if sum([rtol is not None, exact, digits is not None]) > 1:
        raise InputError("give only one of rtol, exact and digits (or a certified spectrum)")
    if isinstance(spectrum, SmoothSpectrum):
        if exact or digits is not None:
            raise InputError("the spectrum of smooth data is not exact; leave out exact and digits")
        return spectrum.inverted_by(lambda modes: inverse(modes, rtol, max_seconds=max_seconds))
    if digits is not None:
        return certified.inverse(spectrum, digits)
    assert isinstance(spectrum, Spectrum)
    x: Numerals
    m: Numerals
    if exact:
        x, m = exact_string(spectrum)
    else:
        x, m = _rounded_string(spectrum, inverted(spectrum, rtol, max_seconds))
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
        require_affordable(_soliton_count(spectrum), bits, limit)
        if spectrum.is_signed:
            spectrum.inversions[bits] = _invert_signed(spectrum, bits, at_collision)
        else:
            spectrum.inversions[bits] = Inversion(spectrum, bits)
    return spectrum.inversions[bits]


def _soliton_count(spectrum: Spectrum) -> int:
    return len(spectrum) + spectrum.end.zero_modes


def _invert_signed(spectrum: Spectrum, bits: int, at_collision: bool) -> Inversion:
    """Digits cancel near a collision, also one of the first peakons that the recurrence builds.

    Then Σ m is no longer Σ 1/λ. More bits cure that, once the residues are moved off the very
    instant.
    """
    nudge = Fraction(0)  # the first attempt takes the data as they are
    for working_bits in doubling(bits):
        inversion = _invert_if_mass_is_kept(_nudged(spectrum, nudge), working_bits, bits)
        if inversion is not None:
            break
        nudge = Fraction(1, 2**bits)
    assert inversion is not None  # `doubling` raises at its end

    if not at_collision and _has_collision(spectrum, inversion, nudge):
        raise InputError.at(
            "spectrum",
            "a peakon and an antipeakon collide at this very instant, and their masses "
            "are infinite; change a residue, which is the same as starting at another time",
        )
    return inversion


def _nudged(spectrum: Spectrum, nudge: Fraction) -> Spectrum:
    """Add `nudge` times an irregular number to each log b_k.

    Any numbers would do that no symmetry of the data can share. Equal ones would only move the
    peakons along, and leave the collision as it is.
    """
    growth = tuple(
        log + nudge * Fraction(k * k + 1, 3 * k + 2) for k, log in enumerate(spectrum.data.growth)
    )
    return Spectrum.from_data(spectrum.data._replace(growth=growth))


def _invert_if_mass_is_kept(spectrum: Spectrum, working_bits: int, bits: int) -> Inversion | None:
    """The inversion in `working_bits`, or None unless it has Σ m = Σ 1/λ to nearly `bits` bits."""
    try:
        inversion = Inversion(spectrum, working_bits)
        wall = inversion.precise()
        with working_precision(wall.bits):
            speeds = _speeds(spectrum)
            allowed = sum(map(abs, speeds)) / 2 ** (bits - _MOST_CANCELLED_BITS)
            is_kept = abs(sum(wall.masses) - sum(speeds)) < allowed
    except PrecisionError:  # a divisor cancelled to 0
        return None
    return inversion if is_kept else None


def _has_collision(spectrum: Spectrum, inversion: Inversion, nudge: Fraction) -> bool:
    """Whether a mass is so large that only the nudge has kept it finite."""
    wall = inversion.precise()
    with working_precision(wall.bits):
        total_speed = sum(map(abs, _speeds(spectrum)))
    limit = total_speed / 2**_COLLISION_BITS
    return not all(abs(mass) * to_arb(nudge) < limit for mass in wall.masses)


def _speeds(spectrum: Spectrum) -> list[arb]:
    return [1 / to_arb(z) for z in spectrum.data.eigenvalues]


def safe_bits(gap_bits: int, rtol: float) -> int:
    """An arbitrary precision with bits to spare: a round trip loses about `gap_bits` + 4 bits."""
    spare = max(_LEAST_SPARE_BITS, math.ceil(-math.log2(rtol)) + _BITS_BEYOND_RTOL)
    return max(gap_bits + spare, DOUBLE_BITS + 1)  # 106 itself would mean the compiled kernels


def _bits_to_invert(spectrum: Spectrum, rtol: float) -> int:
    """A precision for data whose string is not known, so that no round trip can be measured."""
    n = _soliton_count(spectrum)
    if n > compiled.LARGEST_UNCOMPILED and not spectrum.is_signed:
        # Bits are lost to the closest eigenvalues, or else to n roundings.
        lost = max(spectrum.gap_bits, n.bit_length()) + _SPARE_COMPILED_BITS
        needed = lost - math.log2(rtol)
        if needed <= FLOAT_BITS:
            return FLOAT_BITS
        if needed <= _TRUSTED_DOUBLE_BITS:
            return DOUBLE_BITS
    return safe_bits(spectrum.gap_bits, rtol)


def exact_string(spectrum: Spectrum) -> tuple[list[Fraction], list[Fraction]]:
    """Positions and masses as fractions, whatever their range."""
    data = spectrum.data
    end = spectrum.end
    end.require_rational()
    if any(data.growth):
        raise InputError.at(
            "exact", "log_residues and evolved residues are irrational; ask for digits"
        )

    # The string with a wall, from the largest eigenvalue down.
    z = list(map(to_fmpq, reversed(data.eigenvalues)))
    w = list(map(to_fmpq, reversed(data.weights)))
    mu = z.copy()
    ell = z.copy()
    for N in steps("Exact inverse problem", len(z)):
        end.kind.add_eigenvalues(z, w, N, N + 1, mu, ell)

    M = to_fmpq(data.M)
    gaps, masses = end.unfold(mu, ell, M)
    anchor = end.anchor(ell, gaps, masses, M, to_fmpq(data.M_plus))
    x = positions(gaps, anchor.k, anchor.x)
    return list(map(to_fraction, x)), list(map(to_fraction, masses))


def _rounded_string(spectrum: Spectrum, inversion: Inversion) -> tuple[Numerals, Numerals]:
    """Positions and masses, in a form that keeps what the inversion knows of each gap and mass."""
    rounded = inversion.rounded()
    exponents = Wide.joined(rounded.gaps, rounded.masses).exponent
    if not (np.abs(exponents) < _LARGEST_FLOAT_EXPONENT).all():
        raise InputError.at(
            "spectrum",
            "the gaps or masses of this string are outside the float64 range; "
            "ask for digits, or use log_gaps and log_masses of solve()",
        )

    # More than 53 bits are kept as fractions.
    if inversion.bits != FLOAT_BITS:
        precise = inversion.precise()
        masses = [to_fraction(Dyadic.of(mass)) for mass in precise.masses]
        anchor = _anchor(spectrum, inversion, precise.gaps, precise.masses)
        return _exact_positions(anchor, map(Dyadic.of, precise.gaps)), masses

    # Otherwise float64 will do, unless a gap is lost in the rounding of its two positions.
    l = rounded.gaps.floats()
    m = rounded.masses.floats()
    anchor = _anchor(spectrum, inversion, list(map(arb, l.tolist())), list(map(arb, m.tolist())))
    with np.errstate(all="ignore"):
        x = np.array(positions(l.tolist(), anchor.k, float(anchor.x)))
        gap_errors = np.abs(np.diff(x) / l - 1)
        if (gap_errors < _UNNOTICED_ERROR).all():
            return x, m
    return _exact_positions(anchor, to_dyadics(rounded.gaps)), m


def _anchor(spectrum: Spectrum, inversion: Inversion, gaps: list[arb], masses: list[arb]) -> Anchor:
    with working_precision(inversion.bits + GUARD_BITS):
        M = to_arb(spectrum.data.M)
        M_plus = to_arb(spectrum.data.M_plus)
        return spectrum.end.anchor(inversion.last_ell(), gaps, masses, M, M_plus)


def _exact_positions(anchor: Anchor, gaps: Iterable[Dyadic]) -> list[Fraction]:
    """Positions as exact sums, so that a small gap survives beside a large position."""
    lengths = [Dyadic.of(anchor.x), *gaps]
    # Integers add far quicker than fractions, so count in the least power of two that occurs.
    least_exponent = min(0, *(length.exponent for length in lengths))
    start, *whole_gaps = (mantissa << (exponent - least_exponent) for mantissa, exponent in lengths)
    denominator = 1 << -least_exponent
    return [Fraction(x, denominator) for x in positions(whole_gaps, anchor.k, start)]

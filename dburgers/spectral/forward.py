"""From the string to its spectral data."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, overload

from flint import arf

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import (
    Dyadic,
    Real,
    doubling,
    to_arf,
    to_dyadics,
    working_precision,
)
from dburgers.arithmetic.wide import Wide
from dburgers.numerals import read_tolerance
from dburgers.progress import steps
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral import certified, sturm
from dburgers.spectral.certified import CertifiedSpectrum
from dburgers.spectral.cost import require_affordable
from dburgers.spectral.inverse import DEFAULT_RTOL, SMALLEST_RTOL, safe_bits, wall_string
from dburgers.spectral.roots import Roots
from dburgers.spectral.spectrum import FLOAT_BITS, SpectralData, Spectrum, relative_gaps
from dburgers.spectral.string import FloatString, precise_string

# A mass at a later time combines the errors of three numbers at t = 0.
_MARGIN = 4


@overload
def forward(
    solitons: Solitons, rtol: Any = ..., *, digits: None = None, max_seconds: float = ...
) -> Spectrum: ...
@overload
def forward(solitons: Solitons, *, digits: int) -> CertifiedSpectrum: ...
def forward(
    solitons: Solitons,
    rtol: Any = DEFAULT_RTOL,
    *,
    digits: int | None = None,
    max_seconds: float = math.inf,
) -> Spectrum | CertifiedSpectrum:
    """The spectral data of a string with positive masses, in O(n²).

    The round trip is measured, and the precision rises until it is good enough.

    Parameters
    ----------
    solitons : Solitons
    rtol : float
        The relative error allowed in each gap and mass of `inverse(forward(solitons))`.
    digits : int, optional
        Return rigorous enclosures of this many digits instead.
    max_seconds : float
        Raise PrecisionError rather than start arbitrary precision that is estimated to take longer.

    Examples
    --------
    >>> forward(Solitons(x=[-1, 0, 2], m=[1, 0.5, 2])).eigenvalues
    array([0.1601131, 5.4648869])
    """
    require_solitons(solitons).require_positive("the spectral problem")
    if digits is not None:
        return certified.forward(solitons, digits)
    rtol = read_tolerance(rtol, "rtol", SMALLEST_RTOL)
    if len(solitons) == 1:
        return _spectrum(solitons, [], [], safe_bits(0, rtol))
    string = FloatString.of(solitons)
    estimates = string.eigenvalues()
    if _float64_may_do(estimates, rtol):
        weights = to_dyadics(string.weights(estimates))
        spectrum = _spectrum(solitons, to_dyadics(estimates), weights, FLOAT_BITS)
        if _returns(spectrum, solitons, rtol):
            return spectrum
    return _precise_spectrum(solitons, Roots(solitons, estimates, max_seconds), rtol, max_seconds)


def _float64_may_do(eigenvalues: Wide, rtol: float) -> bool:
    """The round trip usually beats its bound of 2^−49 / gap by far, so be generous."""
    if len(eigenvalues) < compiled.LARGEST_UNCOMPILED:
        return False
    gap = relative_gaps(eigenvalues).min()
    return bool(gap > 2**-48 and rtol * gap > 2**-66)


def _precise_spectrum(solitons: Solitons, roots: Roots, rtol: float, seconds: float) -> Spectrum:
    def attempt(bits: int) -> Spectrum:
        require_affordable(len(solitons), bits, seconds)
        eigenvalues = list(map(Dyadic.of, roots.enclose(bits)))
        return _spectrum(solitons, eigenvalues, _weights(solitons, eigenvalues, bits), bits)

    attempts = map(attempt, doubling(safe_bits(roots.depth, rtol)))
    return next(spectrum for spectrum in attempts if _returns(spectrum, solitons, rtol))


def _weights(solitons: Solitons, eigenvalues: list[Dyadic], bits: int) -> list[Dyadic]:
    with working_precision(bits):
        l, m = precise_string(solitons, to_arf)
        z, tiny = list(map(to_arf, eigenvalues)), arf((1, -bits - 8))
        weights = []
        for j in steps(f"Residues to {bits} bits", len(z)):
            weight = [to_arf(1 / solitons.exact_M)]
            sturm.scale_by_residues(l, m, z, j, tiny, weight)
            weights.append(Dyadic.of(weight[0]))
    return weights


def _spectrum(
    solitons: Solitons, eigenvalues: Sequence[Real], weights: Sequence[Real], bits: int
) -> Spectrum:
    growth = (Fraction(0),) * len(weights)
    M, M_plus = solitons.exact_M, solitons.exact_M_plus
    return Spectrum.from_data(
        SpectralData(tuple(eigenvalues), tuple(weights), growth, M, M_plus, bits)
    )


def _returns(spectrum: Spectrum, solitons: Solitons, rtol: float) -> bool:
    """Whether the inverse of `spectrum` is `solitons` within `rtol`."""
    wall = wall_string(spectrum)
    given: Iterable[arf] = map(arf, [*solitons.gaps.tolist(), *solitons.m.tolist()])
    with working_precision(wall.bits):
        if rtol < 1e-12:  # the float64 views would blur the measurement
            given = map(to_arf, solitons.exact_gaps + solitons.exact_m)
        pairs, allowed = zip(wall.gaps + wall.masses, given, strict=True), arf(rtol) / _MARGIN
        return all(
            found.is_finite() and abs(found - true) < allowed * true for found, true in pairs
        )

"""From the string to its spectral data."""

import math
from collections.abc import Iterable, Sequence
from typing import overload

from flint import arb, arf

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import (
    Dyadic,
    Real,
    doubling,
    midpoints,
    to_arb,
    to_arf,
    to_dyadics,
    working_precision,
)
from dburgers.arithmetic.wide import Wide
from dburgers.numerals import Numeral, read_tolerance
from dburgers.progress import steps
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral import certified, sturm
from dburgers.spectral.certified import CertifiedSpectrum
from dburgers.spectral.cost import require_affordable
from dburgers.spectral.data import FLOAT_BITS, SpectralData
from dburgers.spectral.ends import end_of, mode_count
from dburgers.spectral.inverse import DEFAULT_RTOL, SMALLEST_RTOL, safe_bits, wall_string
from dburgers.spectral.roots import Roots
from dburgers.spectral.spectrum import Spectrum, relative_gaps
from dburgers.spectral.string import FloatString

# A mass at a later time combines the errors of three numbers at t = 0.
_MARGIN = 4


@overload
def forward(
    solitons: Solitons, rtol: Numeral = ..., *, digits: None = None, max_seconds: float = ...
) -> Spectrum: ...
@overload
def forward(solitons: Solitons, *, digits: int) -> CertifiedSpectrum: ...
def forward(
    solitons: Solitons,
    rtol: Numeral = DEFAULT_RTOL,
    *,
    digits: int | None = None,
    max_seconds: float = math.inf,
) -> Spectrum | CertifiedSpectrum:
    """The spectral data of solitons with positive masses, in O(n²). Camassa–Holm takes both signs.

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
    end_of(require_solitons(solitons).equation).require_solitons(solitons, "the spectral problem")
    if digits is not None:
        return certified.forward(solitons, digits)
    rtol = read_tolerance(rtol, "rtol", SMALLEST_RTOL)
    if not mode_count(solitons):
        return _spectrum(solitons, [], [], safe_bits(0, rtol))
    string = FloatString.of(solitons)
    estimates = string.eigenvalues()
    if _float64_may_do(estimates, rtol):
        per_residue = end_of(solitons.equation).weight_per_residue(estimates)
        weights = to_dyadics(string.weights(estimates) / per_residue)
        spectrum = _spectrum(solitons, to_dyadics(estimates), weights, FLOAT_BITS)
        if _returns(spectrum, solitons, rtol):
            return spectrum
    return _precise_spectrum(solitons, Roots(solitons, estimates, max_seconds), rtol, max_seconds)


def _float64_may_do(eigenvalues: Wide, rtol: float) -> bool:
    """The round trip usually beats its bound of 2^−49 / gap by far, so be generous."""
    if len(eigenvalues) < compiled.LARGEST_UNCOMPILED or eigenvalues.mantissa[0] < 0:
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
    end, weights = end_of(solitons.equation), []
    with working_precision(bits):
        give, l, loads = map(midpoints, end.precise_beads(solitons))
        z, tiny = list(map(to_arf, eigenvalues)), arf((1, -bits - 8))
        share = 1 / (1 + give[0] * sum(loads))  # m_1 / M
        for j in steps(f"Residues to {bits} bits", len(z)):
            weight = [share / end.weight_per_residue(z[j])]
            sturm.scale_by_residues(end.kind.eliminate, give, l, loads, z, j, tiny, weight)
            weights.append(Dyadic.of(abs(weight[0])))
    return weights


def _spectrum(
    solitons: Solitons, eigenvalues: Sequence[Real], weights: Sequence[Real], bits: int
) -> Spectrum:
    growth = (end_of(solitons.equation).initial_growth(solitons),) * len(weights)
    constants = solitons.exact_M, solitons.exact_M_plus
    return Spectrum.from_data(
        SpectralData(
            tuple(eigenvalues), tuple(weights), growth, *constants, bits, solitons.equation
        )
    )


def _returns(spectrum: Spectrum, solitons: Solitons, rtol: float) -> bool:
    """Whether the inverse of `spectrum` is `solitons` within `rtol`."""
    wall = wall_string(spectrum)
    given: Iterable[arb] = map(arb, [*solitons.gaps.tolist(), *solitons.m.tolist()])
    with working_precision(wall.bits):
        if rtol < 1e-12:  # the float64 views would blur the measurement
            given = map(to_arb, solitons.exact_gaps + solitons.exact_m)
        pairs, allowed = zip(wall.gaps + wall.masses, given, strict=True), arb(rtol) / _MARGIN
        return all(abs(found - true) < allowed * abs(true) for found, true in pairs)

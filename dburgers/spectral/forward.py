"""From the string to its spectral data."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import overload

import numpy as np
from flint import arf

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import (
    Computed,
    Dyadic,
    Real,
    doubling,
    midpoints,
    to_arb,
    to_arf,
    working_precision,
)
from dburgers.arithmetic.wide import Wide
from dburgers.errors import PrecisionError
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral import certified, sturm
from dburgers.spectral.certified import CertifiedSpectrum
from dburgers.spectral.cost import require_affordable
from dburgers.spectral.data import DOUBLE_BITS, FLOAT_BITS, SpectralData
from dburgers.spectral.ends import end_of, mode_count
from dburgers.spectral.inverse import (
    DEFAULT_RTOL,
    LEAST_FLOAT_RTOL,
    SMALLEST_RTOL,
    inverted,
    safe_bits,
)
from dburgers.spectral.roots import Roots
from dburgers.spectral.spectrum import Spectrum, relative_gaps
from dburgers.spectral.string import DoubleString, FloatString
from dburgers.values.arrays import Array
from dburgers.values.reading import Numeral, read_tolerance

# A mass at a later time combines the errors of three numbers at t = 0.
_MARGIN = 4
_TILT = 2.0**-42
_PATIENCE = 3  # seconds of arbitrary precision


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
    """The spectral data of solitons, in O(n²).

    The round trip is measured, and the precision rises until it is good enough.

    Parameters
    ----------
    solitons : Solitons
        With b = 2 or 3, positive masses and no period. Camassa–Holm takes both signs.
    rtol : number, default 1e-9
        The relative error allowed in each gap and mass of `inverse(forward(solitons))`.
    digits : int, optional
        Return rigorous enclosures of this many digits instead.
    max_seconds : float, default inf
        Raise PrecisionError rather than start arbitrary precision that is estimated to take longer.

    Returns
    -------
    Spectrum or CertifiedSpectrum
        The second if `digits` is given.

    Raises
    ------
    InputError
        If these solitons have no spectral data.
    PrecisionError
        If the accuracy would take more than `max_seconds`.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.forward(solitons).eigenvalues
    array([0.1601131, 5.4648869])
    """
    end_of(require_solitons(solitons).equation).require_solitons(solitons, "the spectral problem")
    if digits is not None:
        return certified.forward(solitons, digits)
    search = _Search(solitons, rtol)
    return search.compiled() or search.precise(max_seconds)


def spectrum_for_motion(
    solitons: Solitons, rtol: Numeral = DEFAULT_RTOL, max_seconds: float = math.inf
) -> Spectrum:
    """Like `forward`, but of a tilted string if that saves a long wait (docs/precision.md).

    The tilt moves the solution far less than `rtol`, but may change single residues entirely.
    """
    end_of(solitons.equation).require_solitons(solitons, "the spectral problem")
    search = _Search(solitons, rtol)
    if (spectrum := search.compiled()) is not None:
        return spectrum
    least = search.end.least_tilted_rtol
    if solitons.is_positive and search.rtol >= least and max_seconds >= _PATIENCE:
        with suppress(PrecisionError):
            return search.precise(_PATIENCE)
        if (spectrum := search.tilted()) is not None:
            return spectrum
    return search.precise(max_seconds)


class _Search:
    """Spectral data in one arithmetic after another. Each result has passed the round trip."""

    def __init__(self, solitons: Solitons, rtol: Numeral) -> None:
        self.solitons, self.rtol = solitons, read_tolerance(rtol, "rtol", SMALLEST_RTOL)
        self.end, self.estimates = end_of(solitons.equation), Wide.of([])
        if mode_count(solitons):
            self.string = FloatString.of(solitons)
            self.estimates = self.string.eigenvalues()

    def compiled(self) -> Spectrum | None:
        if len(self.estimates) < compiled.LARGEST_UNCOMPILED:
            return None
        in_floats = self._in_floats() if self.solitons.is_positive else None
        return in_floats or self._in_doubles(self.estimates)

    def _in_floats(self) -> Spectrum | None:
        """The round trip usually beats its bound of 2^−49 / gap by far, so be generous."""
        z, gap = self.estimates, relative_gaps(self.estimates).min()
        if self.rtol < LEAST_FLOAT_RTOL or not (gap > 2**-48 and self.rtol * gap > 2**-66):
            return None
        weights = self.string.weights(z) / self.end.weight_per_residue(z)
        return self._checked(Computed(z), Computed(weights), FLOAT_BITS)

    def _in_doubles(self, estimates: Wide, slant: Array | None = None) -> Spectrum | None:
        if self.rtol < 2**-92:
            return None
        string = DoubleString(self.solitons, slant)
        z = string.eigenvalues(estimates, least_gap=max(2**-112 / self.rtol, 2**-96))
        if z is None:
            return None
        tilt = 0.0 if slant is None else _TILT
        return self._checked(Computed(z), Computed(string.residues(z)), DOUBLE_BITS, tilt)

    def tilted(self) -> Spectrum | None:
        """The masses grow evenly from left to right, and keep their sum."""
        m, rise = self.solitons.m, np.linspace(0, _TILT, len(self.solitons))
        slant = rise - np.average(rise, weights=m / m.max())
        gaps, masses = Wide.of(self.solitons.gaps), Wide.of(m) * (1 + slant)
        estimates = FloatString(gaps, masses, self.solitons.equation).eigenvalues(self.estimates)
        return self._in_doubles(estimates, slant)

    def precise(self, seconds: float) -> Spectrum:
        if not len(self.estimates):
            return self._spectrum((), (), safe_bits(0, self.rtol))
        roots = Roots(self.solitons, self.estimates, seconds)
        for bits in doubling(safe_bits(roots.depth, self.rtol)):
            require_affordable(len(self.solitons), bits, seconds)
            z = tuple(map(Dyadic.of, roots.enclose(bits)))
            if spectrum := self._checked(z, _precise_residues(self.solitons, z, bits), bits):
                return spectrum
        raise AssertionError("doubling raises at its end")

    def _spectrum(
        self, eigenvalues: Sequence[Real], weights: Sequence[Real], bits: int, tilt: float = 0.0
    ) -> Spectrum:
        solitons = self.solitons
        growth = (self.end.initial_growth(solitons),) * len(weights)
        constants = solitons.exact_M, solitons.exact_M_plus
        return Spectrum.from_data(
            SpectralData(eigenvalues, weights, growth, *constants, bits, solitons.equation, tilt)
        )

    def _checked(
        self, eigenvalues: Sequence[Real], weights: Sequence[Real], bits: int, tilt: float = 0.0
    ) -> Spectrum | None:
        spectrum = self._spectrum(eigenvalues, weights, bits, tilt)
        return spectrum if _returns(spectrum, self.solitons, self.rtol / _MARGIN) else None


def _precise_residues(
    solitons: Solitons, eigenvalues: Sequence[Dyadic], bits: int
) -> tuple[Dyadic, ...]:
    end, weights = end_of(solitons.equation), []
    with working_precision(bits):
        give, l, loads = (midpoints(row) for row in end.precise_beads(solitons))
        z, tiny = list(map(to_arf, eigenvalues)), arf((1, -bits - 8))
        share = 1 / (1 + give[0] * sum(loads))  # m_1 / M
        for j in steps(f"Residues to {bits} bits", len(z)):
            weight, point = [share / end.weight_per_residue(z[j])], z[j : j + 1]
            sturm.scale_by_residues(
                end.kind.eliminate, give, l, loads, z, point, tiny, weight, l[:]
            )
            weights.append(Dyadic.of(abs(weight[0])))
    return tuple(weights)


def _returns(spectrum: Spectrum, solitons: Solitons, allowed: float) -> bool:
    """Whether the inverse of `spectrum` is `solitons`, within `allowed` in each gap and mass."""
    found = inverted(spectrum)
    if allowed > 1e-13:  # else the float64 views would blur the measurement
        with np.errstate(all="ignore"):
            ratios = Wide.joined(*found.rounded()[2:]) / np.append(solitons.gaps, solitons.m)
            return bool((np.abs(ratios.floats() - 1) < allowed).all())
    wall = found.precise()
    with working_precision(wall.bits):
        given = map(to_arb, solitons.exact_gaps + solitons.exact_m)
        pairs = zip(wall.gaps + wall.masses, given, strict=True)
        return all(abs(value - true) < abs(true) * allowed for value, true in pairs)

"""From the string to its spectral data, in the first arithmetic that passes a round trip.

docs/precision.md gives the order in which they are tried, and explains the tilt.
"""

import math
import warnings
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
from dburgers.errors import AccuracyWarning, InputError, PrecisionError
from dburgers.runtime.progress import steps
from dburgers.smooth import Smooth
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
from dburgers.spectral.smooth.forward import MOST_MODES, USUAL_MODES, smooth_spectrum
from dburgers.spectral.smooth.spectrum import SmoothSpectrum
from dburgers.spectral.spectrum import Spectrum, relative_gaps
from dburgers.spectral.string import DoubleString, FloatString
from dburgers.values.arrays import Array
from dburgers.values.reading import Numeral, read_integer, read_tolerance

# The round trip has to beat rtol by this factor, since a mass at a later time combines the errors
# of three numbers at t = 0.
_MARGIN = 4
# For a smaller error than this, rounding the two strings to float64 would blur the measurement.
_LEAST_ERROR_SEEN_IN_FLOATS = 1e-13

# A round trip in p bits errs by up to about 2^(4 − p) / δ, where δ is the least relative gap of
# two eigenvalues. It usually does far better, and is measured anyway. So these limits are generous:
# looser ones would waste attempts, and tighter ones would pass over an arithmetic that works.
_LEAST_FLOAT_GAP = 2**-48
_LEAST_FLOAT_GAP_TIMES_RTOL = 2**-66
_LEAST_DOUBLE_GAP = 2**-96
_LEAST_DOUBLE_GAP_TIMES_RTOL = 2**-112
_LEAST_DOUBLE_RTOL = 2**-92

# Enough to part every pair of eigenvalues for 106 bits. The solitons move by about as much.
_TILT = 2.0**-42
_SECONDS_BEFORE_TILT = 3  # of arbitrary precision; a longer wait would tilt fewer strings


@overload
def forward(solitons: Smooth, *, modes: int | None = None) -> SmoothSpectrum: ...
@overload
def forward(
    solitons: Solitons, rtol: Numeral = ..., *, digits: None = None, max_seconds: float = ...
) -> Spectrum: ...
@overload
def forward(solitons: Solitons, *, digits: int) -> CertifiedSpectrum: ...
def forward(
    solitons: Solitons | Smooth,
    rtol: Numeral = DEFAULT_RTOL,
    *,
    digits: int | None = None,
    max_seconds: float = math.inf,
    modes: int | None = None,
) -> Spectrum | CertifiedSpectrum:
    """The spectral data of solitons in O(n²), or the first modes of smooth data.

    For solitons the round trip is measured, and the precision rises until it is good enough. Smooth
    data are solved on two sets of panels, which gives each mode an error.

    Parameters
    ----------
    solitons : Solitons or Smooth
        With b = 2 or 3 and no period. Solitons need positive masses, but Camassa–Holm takes both
        signs. Smooth data take `modes` and no other option, and aim at their own `tolerance`.
    rtol : number, default 1e-9
        The relative error allowed in each gap and mass of `inverse(forward(solitons))`.
    digits : int, optional
        Return rigorous enclosures of this many digits instead.
    max_seconds : float, default inf
        Raise PrecisionError rather than start arbitrary precision that is estimated to take longer.
    modes : int, default 10
        For smooth data, how many eigenvalues of least |λ| to give, up to 500.

    Returns
    -------
    Spectrum, CertifiedSpectrum or SmoothSpectrum
        The second if `digits` is given, and the third for smooth data.

    Raises
    ------
    InputError
        If these data have no real, discrete spectrum.
    PrecisionError
        If the accuracy would take more than `max_seconds`.

    Warns
    -----
    AccuracyWarning
        If smooth data have fewer modes, or some do not reach the tolerance.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.forward(solitons).eigenvalues
    array([0.1601131, 5.4648869])
    """
    if isinstance(solitons, Smooth):
        return _of_smooth_data(solitons, modes, digits)
    require_solitons(solitons)
    if modes is not None:
        raise InputError.at("modes", "it is for smooth data; solitons give all of theirs")
    end_of(solitons.equation).require_solitons(solitons, "the spectral problem")
    if digits is not None:
        return certified.forward(solitons, digits)
    search = _Search(solitons, rtol)
    return search.compiled() or search.precise(max_seconds)


def read_modes(modes: object) -> int:
    return USUAL_MODES if modes is None else read_integer(modes, "modes", 1, MOST_MODES)


def _of_smooth_data(smooth: Smooth, modes: int | None, digits: int | None) -> SmoothSpectrum:
    if digits is not None:
        raise InputError.at("digits", "smooth data are held in float64, and cannot be certified")
    spectrum = smooth_spectrum(smooth, read_modes(modes))
    for note in spectrum.notes:
        warnings.warn(note, AccuracyWarning, stacklevel=3)
    return spectrum


def spectrum_for_motion(
    solitons: Solitons, rtol: Numeral = DEFAULT_RTOL, max_seconds: float = math.inf
) -> Spectrum:
    """Like `forward`, but of a tilted string if that saves a long wait (docs/precision.md).

    The tilt moves the solution far less than `rtol`, but may change single residues entirely.
    """
    end_of(solitons.equation).require_solitons(solitons, "the spectral problem")
    search = _Search(solitons, rtol)
    spectrum = search.compiled()
    if spectrum is not None:
        return spectrum

    may_tilt = solitons.is_positive and search.rtol >= search.end.least_tilted_rtol
    if may_tilt and max_seconds >= _SECONDS_BEFORE_TILT:
        with suppress(PrecisionError):
            return search.precise(_SECONDS_BEFORE_TILT)
        spectrum = search.tilted()
        if spectrum is not None:
            return spectrum
    return search.precise(max_seconds)


class _Search:
    """Spectral data in one arithmetic after another. Each result has passed the round trip.

    A method returns None if its arithmetic is not good enough. All start from the same `estimates`,
    the eigenvalues in 53 bits.
    """

    def __init__(self, solitons: Solitons, rtol: Numeral) -> None:
        self.solitons = solitons
        self.rtol = read_tolerance(rtol, "rtol", SMALLEST_RTOL)
        self.end = end_of(solitons.equation)
        self.estimates = Wide.of([])
        if mode_count(solitons):
            self.string = FloatString.of(solitons)
            self.estimates = self.string.eigenvalues()

    def compiled(self) -> Spectrum | None:
        """In 53 bits, or else in 106, if the string is long enough to be worth loading numba."""
        if len(self.estimates) < compiled.LARGEST_UNCOMPILED:
            return None
        spectrum = self._in_floats() if self.solitons.is_positive else None
        if spectrum is None:
            spectrum = self._in_doubles(self.estimates)
        return spectrum

    def _in_floats(self) -> Spectrum | None:
        z = self.estimates
        gap = relative_gaps(z).min()
        are_apart = gap > _LEAST_FLOAT_GAP and self.rtol * gap > _LEAST_FLOAT_GAP_TIMES_RTOL
        if self.rtol < LEAST_FLOAT_RTOL or not are_apart:
            return None
        residues = self.string.weights(z) / self.end.weight_per_residue(z)
        return self._checked(Computed(z), Computed(residues), FLOAT_BITS)

    def _in_doubles(self, estimates: Wide, slant: Array | None = None) -> Spectrum | None:
        if self.rtol < _LEAST_DOUBLE_RTOL:
            return None
        string = DoubleString(self.solitons, slant)
        least_gap = max(_LEAST_DOUBLE_GAP_TIMES_RTOL / self.rtol, _LEAST_DOUBLE_GAP)
        z = string.eigenvalues(estimates, least_gap)
        if z is None:
            return None
        tilt = 0.0 if slant is None else _TILT
        return self._checked(Computed(z), Computed(string.residues(z)), DOUBLE_BITS, tilt)

    def tilted(self) -> Spectrum | None:
        """In 106 bits, with masses that grow evenly from left to right, and keep their sum."""
        m = self.solitons.m
        rise = np.linspace(0, _TILT, len(m))
        slant = rise - np.average(rise, weights=m / m.max())
        tilted_masses = Wide.of(m) * (1 + slant)
        string = FloatString(Wide.of(self.solitons.gaps), tilted_masses, self.solitons.equation)
        return self._in_doubles(string.eigenvalues(near=self.estimates), slant)

    def precise(self, seconds: float) -> Spectrum:
        """In as many bits as it takes. Raises PrecisionError rather than take over `seconds`."""
        if not len(self.estimates):  # a single linear soliton
            return self._spectrum((), (), safe_bits(0, self.rtol))
        roots = Roots(self.solitons, self.estimates, seconds)
        for bits in doubling(safe_bits(roots.depth, self.rtol)):
            require_affordable(len(self.solitons), bits, seconds)
            z = tuple(map(Dyadic.of, roots.enclose(bits)))
            spectrum = self._checked(z, _precise_residues(self.solitons, z, bits), bits)
            if spectrum is not None:
                return spectrum
        raise AssertionError("doubling raises at its end")

    def _spectrum(
        self, eigenvalues: Sequence[Real], residues: Sequence[Real], bits: int, tilt: float = 0.0
    ) -> Spectrum:
        """`residues` are the |b_k|, but for the growth that the beads leave out."""
        solitons = self.solitons
        data = SpectralData(
            eigenvalues=eigenvalues,
            weights=residues,
            growth=(self.end.initial_growth(solitons),) * len(residues),
            M=solitons.exact_M,
            M_plus=solitons.exact_M_plus,
            bits=bits,
            equation=solitons.equation,
            tilt=tilt,
        )
        return Spectrum.from_data(data)

    def _checked(
        self, eigenvalues: Sequence[Real], residues: Sequence[Real], bits: int, tilt: float = 0.0
    ) -> Spectrum | None:
        """These data as a Spectrum, or None if they fail the round trip."""
        spectrum = self._spectrum(eigenvalues, residues, bits, tilt)
        return spectrum if _gives_back(spectrum, self.solitons, self.rtol / _MARGIN) else None


def _precise_residues(
    solitons: Solitons, eigenvalues: Sequence[Dyadic], bits: int
) -> tuple[Dyadic, ...]:
    """|b_k| in flint floats, but for the growth that the beads leave out."""
    end = end_of(solitons.equation)
    residues = []
    with working_precision(bits):
        give, l, loads = map(midpoints, end.precise_beads(solitons))
        z = list(map(to_arf, eigenvalues))
        tiny = arf((1, sturm.tiny_exponent(bits)))
        first_share = 1 / (1 + give[0] * sum(loads))  # m_1 / M
        # The recurrence takes lists. It gets one eigenvalue at a time, so that progress shows.
        for j in steps(f"Residues to {bits} bits", len(z)):
            point = z[j : j + 1]
            scaled = [first_share / end.weight_per_residue(z[j])]
            sturm.scale_by_residues(
                end.kind.eliminate, give, l, loads, z, point, tiny, scaled, scratch=l.copy()
            )
            residues.append(Dyadic.of(abs(scaled[0])))
    return tuple(residues)


def _gives_back(spectrum: Spectrum, solitons: Solitons, allowed: float) -> bool:
    """Whether the inverse of `spectrum` is `solitons`, within `allowed` in each gap and mass."""
    inversion = inverted(spectrum)
    if allowed > _LEAST_ERROR_SEEN_IN_FLOATS:
        with np.errstate(all="ignore"):
            rounded = inversion.rounded()
            returned = Wide.joined(rounded.gaps, rounded.masses)
            ratios = returned / np.append(solitons.gaps, solitons.m)
            return bool((np.abs(ratios.floats() - 1) < allowed).all())

    precise = inversion.precise()
    with working_precision(precise.bits):
        given = map(to_arb, solitons.exact_gaps + solitons.exact_m)
        pairs = zip(precise.gaps + precise.masses, given, strict=True)
        return all(abs(value - true) < abs(true) * allowed for value, true in pairs)

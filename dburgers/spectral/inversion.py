"""One run of the inverse recurrence, compiled or in arbitrary precision."""

from collections.abc import Sequence
from itertools import accumulate
from operator import sub
from typing import NamedTuple, TypeVar

from flint import arb

from dburgers.arithmetic.layouts import unpack, unpack_double
from dburgers.arithmetic.precision import (
    Computed,
    Dyadic,
    to_arb,
    to_arf,
    to_double,
    to_dyadics,
    to_wide,
    working_precision,
)
from dburgers.arithmetic.wide import Wide
from dburgers.spectral import kernels
from dburgers.spectral.data import DOUBLE_BITS, FLOAT_BITS, GUARD_BITS
from dburgers.spectral.spectrum import Spectrum

Length = TypeVar("Length", int, arb)
MuAndEll = tuple[Sequence[Dyadic], Sequence[Dyadic]]

# Arbitrary precision is slower than the kernels, so it shows its progress more often.
_EIGENVALUES_PER_STAGE = 100


class WallString(NamedTuple):
    """μ_k and ℓ_k from the right, and the solitons from the left, as points of `bits` bits."""

    mu: list[arb]
    ell: list[arb]
    gaps: list[arb]
    masses: list[arb]
    bits: int


class RoundedWall(NamedTuple):
    """The same in 53 bits."""

    mu: Wide
    ell: Wide
    gaps: Wide
    masses: Wide


def is_compiled(spectrum: Spectrum, bits: int | None) -> bool:
    """Whether a kernel inverts at this precision. Both signs cancel too much for 53 bits."""
    return bits == DOUBLE_BITS or (bits == FLOAT_BITS and not spectrum.is_signed)


class Inversion:
    """The string with a wall, found in O(n²). Its two views are made when they are asked for."""

    def __init__(self, spectrum: Spectrum, bits: int) -> None:
        self.bits = bits
        self._end = spectrum.end
        self._M = spectrum.data.M
        if not is_compiled(spectrum, bits):
            self._mu, self._ell = _in_arbitrary_precision(spectrum, bits)
        elif bits == FLOAT_BITS:
            self._mu, self._ell = _in_floats(spectrum)
        else:
            self._mu, self._ell = _in_doubles(spectrum)
        self._precise: WallString | None = None
        self._rounded: RoundedWall | None = None

    def precise(self) -> WallString:
        """The string with every bit that the recurrence found."""
        if self._precise is None:
            bits = self.bits + GUARD_BITS
            with working_precision(bits):
                mu = list(map(to_arb, self._mu))
                ell = list(map(to_arb, self._ell))
                gaps, masses = self._end.unfold(mu, ell, to_arb(self._M))
            self._precise = WallString(mu, ell, gaps, masses, bits)
        return self._precise

    def rounded(self) -> RoundedWall:
        """The string in 53 bits. If the recurrence had more, it is rounded only at the end."""
        if self._rounded is None:
            mu = to_wide(self._mu)
            ell = to_wide(self._ell)
            if self.bits == FLOAT_BITS:
                gaps, masses = self._end.unfold_rounded(mu, ell, to_wide([self._M]))
            else:
                precise = self.precise()
                gaps = to_wide(map(Dyadic.of, precise.gaps))
                masses = to_wide(map(Dyadic.of, precise.masses))
            self._rounded = RoundedWall(mu, ell, gaps, masses)
        return self._rounded

    def last_ell(self) -> list[arb]:
        """The gap at the wall, if there is one, at the working precision."""
        last = to_dyadics(to_wide(self._ell)[-1:]) if self.bits == FLOAT_BITS else self._ell[-1:]
        return list(map(to_arb, last))


def positions(gaps: list[Length], k: int, x_k: Length) -> list[Length]:
    """Outward from x_k, so that a position near 0 is no difference of huge ones."""
    leftwards = list(accumulate(reversed(gaps[:k]), sub, initial=x_k))
    rightwards = list(accumulate(gaps[k:], initial=x_k))
    return leftwards[::-1] + rightwards[1:]  # both start with x_k


def _in_floats(spectrum: Spectrum) -> MuAndEll:
    order = spectrum.largest_first
    z = spectrum.wide_eigenvalues
    w = spectrum.wide_weights * spectrum.end.weight_per_residue(z)
    mu, ell = kernels.invert(spectrum.end.kind, z[order], w[order])
    return Computed(unpack(mu)), Computed(unpack(ell))


def _in_doubles(spectrum: Spectrum) -> MuAndEll:
    order = spectrum.largest_first
    z = to_double(spectrum.data.eigenvalues)
    w = to_double(_weights(spectrum, DOUBLE_BITS + GUARD_BITS))
    mu, ell = kernels.invert(spectrum.end.kind, z[order], w[order])
    return Computed(unpack_double(mu)), Computed(unpack_double(ell))


def _in_arbitrary_precision(spectrum: Spectrum, bits: int) -> MuAndEll:
    order = spectrum.largest_first.tolist()
    weights = _weights(spectrum, bits)
    with working_precision(bits):
        z = [to_arf(spectrum.data.eigenvalues[k]) for k in order]
        w = [to_arf(weights[k]) for k in order]
        mu = z.copy()
        ell = z.copy()

        def add(start: int, stop: int) -> None:
            spectrum.end.kind.add_eigenvalues(z, w, start, stop, mu, ell)

        kernels.grow(add, len(z), _EIGENVALUES_PER_STAGE)
    return list(map(Dyadic.of, mu)), list(map(Dyadic.of, ell))


def _weights(spectrum: Spectrum, bits: int) -> list[Dyadic]:
    """The w_k that the recurrence takes: |b_k| for linear solitons, and λ_k b_k for peakons."""
    modes = zip(spectrum.weights(bits), spectrum.data.eigenvalues, strict=True)
    with working_precision(bits):
        return [Dyadic.of(to_arf(b) * spectrum.end.weight_per_residue(to_arf(z))) for b, z in modes]

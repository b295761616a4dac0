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
from dburgers.spectral.data import DOUBLE_BITS, FLOAT_BITS
from dburgers.spectral.spectrum import Spectrum

Length = TypeVar("Length", int, arb)
Rows = tuple[Sequence[Dyadic], Sequence[Dyadic]]

GUARD_BITS = 64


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
    """Both signs cancel, which 53 bits cannot afford."""
    return bits == DOUBLE_BITS or (bits == FLOAT_BITS and not spectrum.is_signed)


class Inversion:
    """The string with a wall, found in O(n²). Its two views are made when they are asked for."""

    def __init__(self, spectrum: Spectrum, bits: int) -> None:
        self.bits, self._end, self._M = bits, spectrum.end, spectrum.data.M
        run = _compiled if is_compiled(spectrum, bits) else _precise
        self._mu, self._ell = run(spectrum, bits)
        self._precise: WallString | None = None
        self._rounded: RoundedWall | None = None

    def precise(self) -> WallString:
        if self._precise is None:
            with working_precision(bits := self.bits + GUARD_BITS):
                mu, ell = (list(map(to_arb, part)) for part in (self._mu, self._ell))
                solitons = self._end.unfold(mu, ell, to_arb(self._M))
            self._precise = WallString(mu, ell, *solitons, bits)
        return self._precise

    def rounded(self) -> RoundedWall:
        if self._rounded is None:
            mu, ell = to_wide(self._mu), to_wide(self._ell)
            if self.bits == FLOAT_BITS:
                gaps, masses = self._end.unfold_rounded(mu, ell, to_wide([self._M]))
            else:
                gaps, masses = (to_wide(map(Dyadic.of, part)) for part in self.precise()[2:4])
            self._rounded = RoundedWall(mu, ell, gaps, masses)
        return self._rounded

    def last_ell(self) -> list[arb]:
        """The gap at the wall, if there is one, at the working precision."""
        last = to_dyadics(to_wide(self._ell)[-1:]) if self.bits == FLOAT_BITS else self._ell[-1:]
        return list(map(to_arb, last))


def positions(gaps: list[Length], k: int, x_k: Length) -> list[Length]:
    """Outward from x_k, so that a position near 0 is no difference of huge ones."""
    before = list(accumulate(reversed(gaps[:k]), sub, initial=x_k))
    return before[:0:-1] + list(accumulate(gaps[k:], initial=x_k))


def _compiled(spectrum: Spectrum, bits: int) -> Rows:
    end, order = spectrum.end, spectrum.largest_first
    if bits == FLOAT_BITS:
        z = spectrum.wide_eigenvalues
        w = spectrum.wide_weights * end.weight_per_residue(z)
        mu, ell = kernels.invert(end.kind, z[order], w[order])
        return Computed(unpack(mu)), Computed(unpack(ell))
    poles, weights = to_double(spectrum.data.eigenvalues), _weights(spectrum, bits + GUARD_BITS)
    mu, ell = kernels.invert(end.kind, poles[order], to_double(weights)[order])
    return Computed(unpack_double(mu)), Computed(unpack_double(ell))


def _weights(spectrum: Spectrum, bits: int) -> list[Dyadic]:
    """The w_k."""
    pairs = zip(spectrum.weights(bits), spectrum.data.eigenvalues, strict=True)
    with working_precision(bits):
        return [Dyadic.of(to_arf(b) * spectrum.end.weight_per_residue(to_arf(z))) for b, z in pairs]


def _precise(spectrum: Spectrum, bits: int) -> Rows:
    order, add = spectrum.largest_first.tolist(), spectrum.end.kind.add_eigenvalues
    rows = spectrum.data.eigenvalues, _weights(spectrum, bits)
    with working_precision(bits):
        z, w = ([to_arf(row[k]) for k in order] for row in rows)
        mu, ell = z.copy(), z.copy()
        kernels.grow(lambda start, stop: add(z, w, start, stop, mu, ell), len(z), 100)
    return list(map(Dyadic.of, mu)), list(map(Dyadic.of, ell))

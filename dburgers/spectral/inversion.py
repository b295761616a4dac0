"""One run of the inverse recurrence, compiled or in arbitrary precision."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from operator import sub
from typing import TypeVar

from flint import arb

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import Dyadic, to_arb, to_arf, to_dyadics, working_precision
from dburgers.arithmetic.wide import Wide
from dburgers.progress import steps
from dburgers.spectral.data import FLOAT_BITS
from dburgers.spectral.spectrum import Spectrum
from dburgers.spectral.strings import Kind

Length = TypeVar("Length", int, arb)

_GUARD_BITS = 64


@dataclass(frozen=True)
class WallString:
    """μ_k and ℓ_k from the right, and the solitons from the left, as points of `bits` bits."""

    mu: list[arb]
    ell: list[arb]
    gaps: list[arb]
    masses: list[arb]
    bits: int

    @property
    def is_float(self) -> bool:
        """Whether only 53 of the bits mean anything."""
        return self.bits == FLOAT_BITS + _GUARD_BITS

    @classmethod
    def invert(cls, spectrum: Spectrum, bits: int) -> "WallString":
        """Run the inverse recurrence, in O(n²): compiled if `bits` is 53, else in flint."""
        found = _compiled(spectrum) if bits == FLOAT_BITS else _precise(spectrum, bits)
        with working_precision(bits + _GUARD_BITS):
            mu, ell = (list(map(to_arb, part)) for part in found)
            gaps, masses = spectrum.end.unfold(mu, ell, to_arb(spectrum.data.M))
        return cls(mu, ell, gaps, masses, bits + _GUARD_BITS)


def positions(gaps: list[Length], k: int, x_k: Length) -> list[Length]:
    """Outward from x_k, so that a position near 0 is no difference of huge ones."""
    before = list(accumulate(reversed(gaps[:k]), sub, initial=x_k))
    return before[:0:-1] + list(accumulate(gaps[k:], initial=x_k))


def invert_wide(kind: Kind, eigenvalues: Wide, weights: Wide) -> tuple[Wide, Wide]:
    """μ and ℓ from the compiled recurrence, for eigenvalues in order of decreasing size."""
    z, w = eigenvalues.packed(), weights.packed()
    mu, ell = z.copy(), z.copy()
    _grow(lambda *span: compiled.call(kind.add_eigenvalues, z, w, *span, mu, ell), len(z))
    return Wide.unpacked(mu), Wide.unpacked(ell)


def _compiled(spectrum: Spectrum) -> tuple[list[Dyadic], list[Dyadic]]:
    z, order = spectrum.wide_eigenvalues, spectrum.largest_first
    w = spectrum.wide_weights * spectrum.end.weight_per_residue(z)
    mu, ell = invert_wide(spectrum.end.kind, z[order], w[order])
    return to_dyadics(mu), to_dyadics(ell)


def _precise(spectrum: Spectrum, bits: int) -> tuple[list[Dyadic], list[Dyadic]]:
    weights, end, order = spectrum.weights(bits), spectrum.end, spectrum.largest_first
    with working_precision(bits):
        z = [to_arf(spectrum.data.eigenvalues[k]) for k in order]
        w = [to_arf(weights[k]) * end.weight_per_residue(v) for k, v in zip(order, z, strict=True)]
        mu, ell = z.copy(), z.copy()
        _grow(lambda start, stop: end.kind.add_eigenvalues(z, w, start, stop, mu, ell), len(z))
    return list(map(Dyadic.of, mu)), list(map(Dyadic.of, ell))


def _grow(add: Callable[[int, int], None], count: int) -> None:
    """Add the eigenvalues in stages of equal cost, so that progress shows and Ctrl-C works."""
    stages = min(count // 100 + 1, 50)
    for stage in steps("Inverse problem", stages):
        add(*(round(count * (edge / stages) ** 0.5) for edge in (stage, stage + 1)))

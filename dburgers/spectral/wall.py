"""The string for M = ∞, from which the real one follows at any time in O(n)."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from operator import mul, sub
from typing import Any

from flint import arf

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import to_arf, to_arfs, working_precision
from dburgers.arithmetic.wide import Wide
from dburgers.progress import steps
from dburgers.spectral.spectrum import FLOAT_BITS, Spectrum
from dburgers.spectral.strings.cubic import add_eigenvalues

_GUARD_BITS = 64


@dataclass(frozen=True)
class WallString:
    """μ_k and ℓ_k from the right, and the real string from the left, as floats of `bits` bits."""

    mu: list[arf]
    ell: list[arf]
    gaps: list[arf]
    masses: list[arf]
    bits: int

    @property
    def is_float(self) -> bool:
        """Whether only 53 of the bits mean anything."""
        return self.bits == FLOAT_BITS + _GUARD_BITS

    @classmethod
    def invert(cls, spectrum: Spectrum, bits: int) -> "WallString":
        """Run the inverse recurrence, in O(n²): compiled if `bits` is 53, else in flint."""
        with working_precision(bits + _GUARD_BITS):
            mu, ell = _compiled(spectrum) if bits == FLOAT_BITS else _precise(spectrum, bits)
            gaps, masses = with_total_mass(mu, ell, to_arf(spectrum.data.M))
        return cls(mu, ell, gaps, masses, bits + _GUARD_BITS)


def with_total_mass(mu: list[Any], ell: list[Any], M: Any) -> tuple[list[Any], list[Any]]:
    """The gaps and masses, from the left, of the string with the same λ and b and a finite M."""
    rho = list(accumulate((mass / M for mass in mu), initial=M / M))
    masses = [mu[k] / (rho[k] * rho[k + 1]) for k in range(len(mu))] + [M / rho[-1]]
    return [ell[k] * rho[k + 1] for k in range(len(ell))][::-1], masses[::-1]


def with_residues_scaled(
    gaps: list[Any], masses: list[Any], M: Any, factor: Any
) -> tuple[list[Any], list[Any]]:
    """The string whose b_k are all `factor` times as large; the determinants are homogeneous."""
    rho = [M / left for left in accumulate(masses)][::-1]
    mu = [masses[-1 - k] * rho[k] * rho[k + 1] / (factor * factor) for k in range(len(gaps))]
    return with_total_mass(mu, [gaps[-1 - k] * factor / rho[k + 1] for k in range(len(gaps))], M)


def anchor(gaps: list[Any], masses: list[Any], M: Any, M_plus: Any) -> tuple[int, Any, Any]:
    """The index and position of the median soliton, and the mean distance of the mass from it.

    x_k = (M₊ + Σ_{j<k} L_j l_j − Σ_{j≥k} R_j l_j) / M for every k, and there the sums are least.
    """
    L, R = list(accumulate(masses[:-1])), list(accumulate(masses[:0:-1]))[::-1]
    k = sum(left < right for left, right in zip(L, R, strict=True))
    left, right = sum(map(mul, L[:k], gaps)), sum(map(mul, R[k:], gaps[k:]))
    return k, (M_plus + left - right) / M, (left + right) / M


def positions(gaps: list[Any], k: int, x_k: Any) -> list[Any]:
    """Outward from x_k, so that a position near 0 is no difference of huge ones."""
    before = list(accumulate(reversed(gaps[:k]), sub, initial=x_k))
    return before[:0:-1] + list(accumulate(gaps[k:], initial=x_k))


def _compiled(spectrum: Spectrum) -> tuple[list[arf], list[arf]]:
    z, w = spectrum.wide_eigenvalues[::-1].packed(), spectrum.wide_weights[::-1].packed()
    mu, ell = z.copy(), z.copy()
    _grow(lambda *span: compiled.call(add_eigenvalues, z, w, *span, mu, ell), len(z))
    return to_arfs(Wide.unpacked(mu)), to_arfs(Wide.unpacked(ell))


def _precise(spectrum: Spectrum, bits: int) -> tuple[list[arf], list[arf]]:
    weights = spectrum.weights(bits)
    with working_precision(bits):
        z = [to_arf(value) for value in reversed(spectrum.data.eigenvalues)]
        w = [to_arf(value) for value in reversed(weights)]
        mu, ell = z.copy(), z.copy()
        _grow(lambda start, stop: add_eigenvalues(z, w, start, stop, mu, ell), len(z))
    return mu, ell


def _grow(add: Callable[[int, int], None], count: int) -> None:
    """Add the eigenvalues in stages of equal cost, so that progress shows and Ctrl-C works."""
    stages = min(count, 50)
    for stage in steps("Inverse problem", stages):
        add(*(round(count * (edge / stages) ** 0.5) for edge in (stage, stage + 1)))

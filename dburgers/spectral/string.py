"""A string in 53-bit arithmetic of any range: its eigenvalues, residues and Weyl function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arf

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import Dyadic, Real, to_arfs, to_wide, working_precision
from dburgers.arithmetic.wide import LN2, Wide
from dburgers.errors import PrecisionError
from dburgers.numerals import Array, Indices
from dburgers.solitons import Solitons
from dburgers.spectral import sturm
from dburgers.spectral.bracketing import refine

_EPS = float(np.finfo(float).eps)
_TINY = 2.0**-60
# Binary exponents of gaps, masses and z within which no float64 intermediate overflows.
_SAFE_GAP, _SAFE_MASS, _SAFE_Z = 80, 200, 200


class FloatString:
    """Gaps and masses, scaled by powers of two so that the spectrum lies around z = 1.

    The recurrences run in float64 where that is safe, else in wide floats; long strings use the
    compiled kernels.
    """

    def __init__(self, gaps: Wide, masses: Wide) -> None:
        self.n = len(masses)
        low, high = _log2_bounds(gaps, masses)
        self._z_unit = (low + high) // 2
        self._reach = high - self._z_unit + 1
        if self._reach > 1000:
            raise PrecisionError("the eigenvalues of this string span more than 600 decades")
        self._length_unit = int(gaps.exponent.min() + gaps.exponent.max()) // 2
        self._l = gaps.shifted(-self._length_unit)
        self._m = masses.shifted(2 * self._length_unit + self._z_unit)
        self._fits_float64 = bool(
            np.abs(self._l.exponent).max() <= _SAFE_GAP
            and np.abs(self._m.exponent).max() <= _SAFE_MASS
            and self._reach <= _SAFE_Z
        )
        self._is_long = self.n > compiled.LARGEST_UNCOMPILED

    @classmethod
    def of(cls, solitons: Solitons) -> "FloatString":
        return cls(Wide.of(solitons.gaps), Wide.of(solitons.m))

    def eigenvalues(self, near: Wide | None = None) -> Wide:
        """λ_1 … λ_{n−1} to a few roundings each, in O(n²). Good guesses `near` save work."""
        z, counts, products = self._isolate(near)
        above = np.searchsorted(counts, np.arange(self.n - 1), side="right")
        reference = (products.exponent[above - 1] + products.exponent[above]) // 2

        def size(product: Wide, index: Any) -> Array:
            exponent = np.clip(product.exponent - reference[index], -300, 300).astype(np.int32)
            return np.ldexp(np.abs(product.mantissa), exponent)

        def signed_size(z: Array, index: Indices) -> Array:
            # The sign comes from the count, so a bracket holds one sign change even in a cluster.
            counts, product = self._sweep(z)
            return np.where(counts > index, 1, -1) * size(product, index)

        low, high = -size(products[above - 1], ...), size(products[above], ...)
        return Wide.of(
            np.sort(refine(signed_size, z[above - 1], z[above], low, high)), self._z_unit
        )

    def _isolate(self, near: Wide | None) -> tuple[Array, Indices, Wide]:
        """Probe until each eigenvalue has a narrow bracket, its own if float64 allows."""
        probes = np.exp2(np.linspace(-self._reach, self._reach, min(self.n, 32) + 1))
        if near is not None:
            guesses = np.clip(near.shifted(-self._z_unit).floats(), probes[0], probes[-1])
            probes = np.concatenate([probes, guesses * (1 - 1e-9), guesses * (1 + 1e-9)])
        z, counts, products = np.empty(0), np.empty(0, dtype=int), np.empty(0, dtype=complex)
        while len(probes):
            new_counts, product = self._sweep(probes)
            z, order = np.unique(np.concatenate([z, probes]), return_index=True)
            counts = np.maximum.accumulate(np.concatenate([counts, new_counts])[order])
            products = np.concatenate([products, product.packed()])[order]
            probes = _next_probes(z, np.diff(counts))
        return z, counts, Wide.unpacked(products)

    def _sweep(self, z: Array) -> tuple[Any, Wide]:
        """The number of eigenvalues below each z, and the product of the pivots there."""
        counts, product = np.zeros(len(z), dtype=np.int64), Wide.of(np.ones(len(z)))
        l, m, points = self._operands(Wide.of(z))
        if not self._is_long:
            for p in sturm.pivots(l, m, points, _TINY):
                counts, product = counts + (p < 0), product * p
            return counts, product
        products = product.packed()

        def work(part: slice) -> None:
            compiled.call(sturm.sweep, l, m, points[part], _TINY, counts[part], products[part])

        steps = self.n // 10 if self._fits_float64 else self.n  # vectorised steps are cheaper
        compiled.in_parallel(work, len(z), steps, "Eigenvalues")
        return counts, Wide.unpacked(products)

    def _operands(self, z: Wide) -> list[Any]:
        numbers = [self._l, self._m, z]
        if self._fits_float64:
            return [number.floats() for number in numbers]
        return [number.packed() for number in numbers] if self._is_long else numbers

    def weights(self, eigenvalues: Wide) -> Wide:
        """−b_k, in O(n²). The eigenvalues must be distinct."""
        z = eigenvalues.shifted(-self._z_unit)
        top = self._m.exponent.max()
        M = Wide.of(self._m.shifted(-top).floats().sum(), top)
        if not self._is_long:
            return (_interpreted_weights(self._l, self._m, z) / M).shifted(self._residue_unit)
        l, m, points = self._operands(z)
        weights = Wide.of(np.ones(len(z))).packed()

        def work(part: slice) -> None:
            compiled.call(sturm.scale_by_residues, l, m, points, part.start, _TINY, weights[part])

        compiled.in_parallel(work, len(z), self.n, "Residues")
        return (Wide.unpacked(weights) / M).shifted(self._residue_unit)

    @property
    def _residue_unit(self) -> int:
        return self._length_unit + self._z_unit

    def weyl_at_minus(self, z: Wide) -> Wide:
        """W(−z) for each z > 0, from a recurrence in which nothing cancels."""
        z = z.shifted(-self._z_unit)
        if not self._is_long:
            return sturm.weyl_at_minus(self._l, self._m, z).shifted(self._length_unit)
        l, m, points, values = self._l.packed(), self._m.packed(), z.packed(), z.packed()
        compiled.in_parallel(
            lambda part: compiled.call(sturm.weyl_at_each, l, m, points[part], values[part]),
            len(z),
            self.n,
            "Weyl function",
        )
        return Wide.unpacked(values).shifted(self._length_unit)


def precise_string(
    solitons: Solitons, convert: Callable[[Real], Any]
) -> tuple[list[Any], list[Any]]:
    """The exact gaps and masses through `to_arf` or `to_arb`, at the working precision."""
    return list(map(convert, solitons.exact_gaps)), list(map(convert, solitons.exact_m))


def _interpreted_weights(*numbers: Wide) -> Wide:
    with working_precision(64):
        l, m, z = map(to_arfs, numbers)
        weights = [arf(1)] * len(z)
        sturm.scale_by_residues(l, m, z, 0, arf(_TINY), weights)
        return to_wide(map(Dyadic.of, weights))


def _log2_bounds(gaps: Wide, masses: Wide) -> tuple[int, int]:
    """Bounds on the spectrum, from Σ 1/λ = M_2 / M ≤ (Σ l_k √(L_k R_k))² / M and the trace."""
    log_l, log_m, total = gaps.log(), masses.log(), np.logaddexp.reduce
    L, R = np.logaddexp.accumulate(log_m), np.logaddexp.accumulate(log_m[::-1])[::-1]
    low = L[-1] - 2 * total(log_l + (L[:-1] + R[1:]) / 2)
    high = total(-np.minimum(log_m[:-1], log_m[1:]) - 2 * log_l) + np.log(4)
    return int(np.floor(low / LN2)) - 1, int(np.ceil(high / LN2)) + 1


def _next_probes(z: Array, inside: Any) -> Array:
    """As many new points in each unfinished bracket as it holds eigenvalues, or a few more."""
    width = np.log2(z[1:]) - np.log2(z[:-1])
    crowded = (inside > 1) & (z[1:] - z[:-1] > 8 * _EPS * z[1:])
    brackets = np.flatnonzero(crowded | ((inside > 0) & (width > 0.5)))
    # A sweep over few points costs no less than one over 64.
    shares = np.maximum(inside[brackets], 64 // max(len(brackets), 1))
    owner = np.repeat(brackets, shares)
    rank = np.arange(len(owner)) - np.repeat(np.cumsum(shares) - shares, shares)
    fraction = (rank + 1) / (np.repeat(shares, shares) + 1)
    even = z[owner] + fraction * (z[owner + 1] - z[owner])
    return np.where(width[owner] > 0.5, np.exp2(np.log2(z[owner]) + fraction * width[owner]), even)

"""A string in 53-bit arithmetic of any range: its eigenvalues, residues and Weyl function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arf

from dburgers.arithmetic import compiled
from dburgers.arithmetic.layouts import (
    DOUBLE_LANES,
    FLOAT_LANES,
    LANES,
    WIDE_LANES,
    Double,
    unpack,
    unpack_double,
)
from dburgers.arithmetic.precision import (
    Dyadic,
    to_arb,
    to_arfs,
    to_double,
    to_dyadics,
    to_wide,
    working_precision,
)
from dburgers.arithmetic.wide import LN2, Wide
from dburgers.equation import DERIVATIVE_BURGERS, Equation
from dburgers.errors import PrecisionError
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.spectral import sturm
from dburgers.spectral.bracketing import counted_roots
from dburgers.spectral.data import Beads
from dburgers.spectral.ends import end_of
from dburgers.spectral.kernels import PackedString
from dburgers.spectral.spectrum import relative_gaps
from dburgers.values.arrays import Array, Indices, spread

_EPS = float(np.finfo(float).eps)
_TINY = 2.0**-60
# Binary exponents of gaps, masses and z within which no float64 intermediate overflows.
_SAFE_GAP, _SAFE_MASS, _SAFE_Z = 80, 200, 200


class FloatString:
    """Gaps and masses, scaled by powers of two so that the spectrum lies around z = 1.

    The recurrences run in float64 where that is safe, else in wide floats; long strings use the
    compiled kernels.
    """

    def __init__(self, gaps: Wide, masses: Wide, equation: Equation = DERIVATIVE_BURGERS) -> None:
        end = end_of(equation)
        self._kind, (give, l, loads) = end.kind, end.rounded_beads(gaps, masses)
        self._count, self._negatives = len(l), int((loads.mantissa < 0).sum())
        low, high = _log2_bounds(Beads(give, l, loads), end.kind.power)
        self._z_unit = (low + high) // 2
        self._reach = high - self._z_unit + 1
        if self._reach > 1000:
            raise PrecisionError("the eigenvalues of this string span more than 600 decades")
        self._length_unit = int(l.exponent.min() + l.exponent.max()) // 2
        shift = end.kind.power * self._length_unit + self._z_unit
        self._beads = Beads(
            give.shifted(-shift), l.shifted(-self._length_unit), loads.shifted(shift)
        )
        give, l, loads = (
            np.abs(row.exponent[row.mantissa != 0]).max(initial=0) for row in self._beads
        )
        self._fits_float64 = bool(
            l <= _SAFE_GAP and max(give, loads) <= _SAFE_MASS and self._reach <= _SAFE_Z
        )
        layout = FLOAT_LANES if self._fits_float64 else WIDE_LANES
        is_long = len(masses) > compiled.LARGEST_UNCOMPILED
        self._packed = PackedString(end.kind, self._beads, layout) if is_long else None

    @classmethod
    def of(cls, solitons: Solitons) -> "FloatString":
        return cls(Wide.of(solitons.gaps), Wide.of(solitons.m), solitons.equation)

    def eigenvalues(self, near: Wide | None = None) -> Wide:
        """The eigenvalues, to a few roundings each, in O(n²). Positive guesses `near` save work.

        As many are negative as masses are.
        """
        sides = [(1, self._count - self._negatives, near), (-1, self._negatives, None)]
        found = [
            sign * self._sizes(sign, count, guesses) for sign, count, guesses in sides if count
        ]
        return Wide.of(np.sort(np.concatenate(found)), self._z_unit)

    def _sizes(self, sign: int, count: int, near: Wide | None) -> Array:
        """|λ| for the eigenvalues of one sign."""
        z, counts, products = self._isolate(sign, near)
        if counts[0] or counts[-1] != count:
            raise PrecisionError("float64 cannot count the eigenvalues of this string")
        ranks = np.arange(count)
        high = np.searchsorted(counts, ranks, side="right")
        ends = z[high - 1], z[high], products[high - 1], products[high]
        return counted_roots(lambda points, _: self._sweep(sign * points), ranks, *ends)

    def _isolate(self, sign: int, near: Wide | None) -> tuple[Array, Indices, Wide]:
        """Probe until each eigenvalue has a narrow bracket, its own if float64 allows."""
        probes = np.exp2(np.linspace(-self._reach, self._reach, min(self._count + 1, 32) + 1))
        if near is not None:
            guesses = np.clip(near.shifted(-self._z_unit).floats(), probes[0], probes[-1])
            probes = np.concatenate([probes, guesses * (1 - 1e-9), guesses * (1 + 1e-9)])
        z, counts, products = np.empty(0), np.empty(0, dtype=int), Wide.of([])
        while len(probes):
            new_counts, product = self._sweep(sign * probes)
            z, order = np.unique(np.concatenate([z, probes]), return_index=True)
            counts = np.maximum.accumulate(np.concatenate([counts, new_counts])[order])
            products = Wide.joined(products, product)[order]
            probes = _next_probes(z, np.diff(counts))
        return z, counts, products

    def _sweep(self, z: Array) -> tuple[Indices, Wide]:
        """The number of eigenvalues between 0 and each z, and the product of the pivots there."""
        if self._packed:
            return self._packed.sweep(Wide.of(z))
        counts, product = np.zeros(len(z), dtype=np.int64), Wide.of(np.ones(len(z)))
        convert: Callable[[Wide], Any] = Wide.floats if self._fits_float64 else Wide.of
        give, l, loads, points = map(convert, (*self._beads, Wide.of(z)))
        for p, share in sturm.pivots(self._kind.eliminate, give, l, loads, points, _TINY):
            counts, product = counts + share, product * p
        return counts, product

    @cached_property
    def _left_shares(self) -> Wide:
        """L_k / M for each gap, which is 1 with a wall."""
        give, _, loads = self._beads
        sums = Wide.joined(Wide.of([1.0]), loads * give).cumsum()
        return sums[:-1] / sums[-1]

    def weights(self, eigenvalues: Wide) -> Wide:
        """The w_k, in O(n²). The eigenvalues must be distinct."""
        z, eliminate = eigenvalues.shifted(-self._z_unit), self._kind.eliminate
        if self._packed:
            weights = unpack(self._packed.weights(z, Wide.of(np.ones(len(z)))), len(z))
        else:
            with working_precision(64):
                give, l, loads, values = map(to_arfs, (*self._beads, z))
                found, tiny = [arf(1)] * len(z), arf(_TINY)
                sturm.scale_by_residues(
                    eliminate, give, l, loads, values, values, tiny, found, l[:]
                )
                weights = to_wide(map(Dyadic.of, found))
        share = 1 / (1 + self._beads.give * self._beads.loads.sum())  # m_1 / M
        return (weights * share).shifted(self._length_unit + self._z_unit)

    def weyl_at_minus(self, z: Wide) -> Wide:
        """Σ w_k / (λ_k + z) for each z > 0, from a recurrence in which nothing cancels.

        The shares take the pole at z = 0 out of the Weyl function of a free ordinary string.
        """
        z, cross, (give, l, loads) = z.shifted(-self._z_unit), self._kind.cross_gap, self._beads
        levers = l if self._kind.power == 2 else l * self._left_shares
        values = (
            self._packed.weyl_at_minus(levers, z)
            if self._packed
            else sturm.weyl_at_minus(cross, give, l, loads, levers, z)
        )
        return values.shifted(self._length_unit)


def _log2_bounds(beads: Beads[Wide], p: int) -> tuple[int, int]:
    """Bounds on the spectrum, from Σ 1/λ ≤ (Σ l_k (L_k R_k / M)^{1/p})^p and from the trace."""
    log_l, total = beads.l.log(), np.logaddexp.reduce
    log_m = np.append(-beads.give.log(), beads.loads.log()) - np.log(p)
    L, R = np.logaddexp.accumulate(log_m), np.logaddexp.accumulate(log_m[::-1])[::-1]
    low = -p * total(log_l - np.logaddexp(-L[:-1], -R[1:]) / p)
    high = total(-np.minimum(log_m[:-1], log_m[1:]) - p * log_l) + np.log(4)
    return int(np.floor(low / LN2)) - 1, int(np.ceil(high / LN2)) + 1


def _next_probes(z: Array, inside: Indices) -> Array:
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


_BITS = 160
_SLACKS = (2.0**-47, 2.0**-42, 2.0**-34)  # how far a float64 eigenvalue may be off
_RESOLUTION = 2.0**-104


class DoubleString:
    """Solitons whose masses are each multiplied by 1 + its `slant` if that is given."""

    def __init__(self, solitons: Solitons, slant: Array | None = None) -> None:
        self._end = end_of(solitons.equation)
        with working_precision(_BITS):
            give, l, loads = self._end.precise_beads(solitons)
            if slant is not None:
                give = [give[0] / (give[0] * 0 + 1 + slant[0])]
                shares = slant[-len(loads) :].tolist()
                loads = [load + load * share for load, share in zip(loads, shares, strict=True)]
            self._first_share = 1 / (1 + give[0] * sum(loads))  # m_1 / M
            beads = Beads(*(to_double(map(Dyadic.of, row)) for row in (give, l, loads)))
        self._negatives = int((solitons.m < 0).sum())
        self._packed = PackedString(self._end.kind, beads, DOUBLE_LANES)

    def eigenvalues(self, estimates: Wide, least_gap: float) -> Double | None:
        """From float64 estimates. None if two of them are relatively nearer than `least_gap`.

        A few of the pairs that float64 cannot part go first, since each takes many steps.
        """
        close = np.flatnonzero(relative_gaps(estimates) < _SLACKS[0])
        probed = close[spread(len(close), LANES // 2)]
        for ranks in (np.union1d(probed, probed + 1), np.arange(len(estimates))):
            z = self._refined(estimates[ranks], ranks) if len(ranks) else Double.of(estimates[:0])
            if z is None or not (_relative_gaps(z) > least_gap).all():
                return None
        return z

    def _refined(self, centres: Wide, ranks: Indices) -> Double | None:
        """The unknowns are the offsets from the estimates, which float64 holds well enough."""

        def moved(offsets: Array, index: Indices | slice) -> Double:
            return Double.summed(centres[index], np.abs(centres.mantissa[index]) * offsets)

        def sweep(offsets: Array, index: Indices) -> tuple[Indices, Wide]:
            counts, products = self._packed.sweep(moved(offsets, index))
            return self._negatives + np.where(
                centres.mantissa[index] < 0, -counts, counts
            ), products

        reach, open_ = np.zeros(len(ranks)), np.arange(len(ranks))
        low, high = centres.copy(), centres.copy()
        for slack in _SLACKS:
            reach[open_] = slack
            (below, low[open_]), (above, high[open_]) = (
                sweep(side * reach[open_], open_) for side in (-1, 1)
            )
            open_ = open_[(below > ranks[open_]) | (above <= ranks[open_])]
            if not len(open_):
                offsets = counted_roots(sweep, ranks, -reach, reach, low, high, _RESOLUTION)
                return moved(offsets, slice(None))
        return None

    def residues(self, eigenvalues: Double) -> Double:
        """|b_k|, but for the growth that the beads leave out."""
        with working_precision(_BITS):
            z = map(to_arb, to_dyadics(eigenvalues))
            factors = [self._first_share / self._end.weight_per_residue(value) for value in z]
        weights = self._packed.weights(eigenvalues, to_double(map(Dyadic.of, factors)))
        found = unpack_double(weights, len(eigenvalues))
        signs = np.sign(found.high.mantissa)  # those of the eigenvalues
        return Double(abs(found.high), found.low * signs)


def _relative_gaps(z: Double) -> Array:
    low = Wide.of(z.low, z.high.exponent)
    return (((z.high[1:] - z.high[:-1]) + (low[1:] - low[:-1])) / abs(z.high[1:])).floats()

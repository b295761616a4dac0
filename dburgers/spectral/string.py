"""A string in fixed precision and of any range: its eigenvalues, residues and Weyl function.

`FloatString` has 53 bits, and finds its eigenvalues from nothing. `DoubleString` has 106 compiled
bits, and refines those eigenvalues. It is the step before arbitrary precision (docs/precision.md).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arf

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
_TINY = 2.0**-60  # stands in for a zero pivot, and is well below rounding
_UNCOMPILED_BITS = 64  # of the flint floats in which a short string finds its residues

# The values of z are float64, so the spectrum must lie within 2^±this of its middle.
_MOST_OCTAVES = 1000
# Binary exponents of gaps, loads and z within which no float64 intermediate overflows.
_SAFE_GAP_EXPONENT = 80
_SAFE_LOAD_EXPONENT = 200
_SAFE_Z_EXPONENT = 200

# The search for brackets. More probes make a sweep longer, but leave fewer sweeps to do.
_MOST_FIRST_BRACKETS = 32
_FREE_PROBES = 64  # a sweep over few points costs no less than one over so many
# Probes go this far, relatively, to either side of a guess. Nearer ones save steps, but miss more.
_GUESS_ERROR = 1e-9
# A bracket is cut until it spans no more octaves than this, so that interpolation works well in it.
_NARROW_OCTAVES = 0.5
_LEAST_RELATIVE_WIDTH = 8 * _EPS  # float64 cannot usefully cut a narrower bracket

_BEAD_BITS = 160  # the beads are worked out in so many bits, and then rounded to 106
# How far a float64 eigenvalue may be off, relatively. Narrow brackets take fewer steps, so a wider
# one is tried only for the eigenvalues that the one before has missed.
_ESTIMATE_ERRORS = (2.0**-47, 2.0**-42, 2.0**-34)
_DOUBLE_RESOLUTION = 2.0**-104  # an eigenvalue is refined to this, a few roundings of 106 bits


class _Probes(NamedTuple):
    """Increasing |z|, and at each the Sturm count and the product of the pivots."""

    z: Array
    counts: Indices
    products: Wide


class FloatString:
    """Gaps and masses, scaled by powers of two so that the spectrum lies around z = 1.

    The recurrences run in float64 where that is safe, else in wide floats; long strings use the
    compiled kernels.
    """

    def __init__(self, gaps: Wide, masses: Wide, equation: Equation = DERIVATIVE_BURGERS) -> None:
        end = end_of(equation)
        beads = end.rounded_beads(gaps, masses)
        self._kind = end.kind
        self._mode_count = len(beads.l)
        self._negative_count = int((beads.loads.mantissa < 0).sum())

        # In the unit 2^z_exponent, every |λ| lies within 2^±octaves.
        low, high = _log2_bounds(beads, end.kind.power)
        self._z_exponent = (low + high) // 2
        self._octaves = high - self._z_exponent + 1
        if self._octaves > _MOST_OCTAVES:
            raise PrecisionError("the eigenvalues of this string span more than 600 decades")

        # The gaps are centred on 1 too. That fixes the unit of mass, as z m l^power has none.
        self._length_exponent = int(beads.l.exponent.min() + beads.l.exponent.max()) // 2
        load_shift = end.kind.power * self._length_exponent + self._z_exponent
        self._beads = Beads(
            give=beads.give.shifted(-load_shift),
            l=beads.l.shifted(-self._length_exponent),
            loads=beads.loads.shifted(load_shift),
        )

        self._fits_float64 = (
            _largest_exponent(self._beads.l) <= _SAFE_GAP_EXPONENT
            and _largest_exponent(self._beads.give) <= _SAFE_LOAD_EXPONENT
            and _largest_exponent(self._beads.loads) <= _SAFE_LOAD_EXPONENT
            and self._octaves <= _SAFE_Z_EXPONENT
        )
        self._packed = None
        if len(masses) > compiled.LARGEST_UNCOMPILED:
            layout = FLOAT_LANES if self._fits_float64 else WIDE_LANES
            self._packed = PackedString(end.kind, self._beads, layout)

    @classmethod
    def of(cls, solitons: Solitons) -> "FloatString":
        return cls(Wide.of(solitons.gaps), Wide.of(solitons.m), solitons.equation)

    def eigenvalues(self, near: Wide | None = None) -> Wide:
        """The eigenvalues, to a few roundings each, in O(n²). Positive guesses `near` save work.

        As many are negative as masses are.
        """
        positive_count = self._mode_count - self._negative_count
        sides = []
        if positive_count:
            sides.append(self._sizes(1, positive_count, near))
        if self._negative_count:
            sides.append(-self._sizes(-1, self._negative_count, None))
        return Wide.of(np.sort(np.concatenate(sides)), self._z_exponent)

    def _sizes(self, sign: int, count: int, near: Wide | None) -> Array:
        """|λ| for the `count` eigenvalues of one sign."""
        z, counts, products = self._isolate(sign, near)
        if counts[0] != 0 or counts[-1] != count:
            raise PrecisionError("float64 cannot count the eigenvalues of this string")

        def sweep(points: Array, _: Indices) -> tuple[Indices, Wide]:
            return self._sweep(sign * points)

        # The eigenvalue of each rank lies just below the first probe whose count exceeds that rank.
        ranks = np.arange(count)
        above = np.searchsorted(counts, ranks, side="right")
        below = above - 1
        return counted_roots(sweep, ranks, z[below], z[above], products[below], products[above])

    def _isolate(self, sign: int, near: Wide | None) -> _Probes:
        """Probe until each eigenvalue has a narrow bracket, its own if float64 allows."""
        new_z = self._first_probes(near)
        z = np.empty(0)
        counts = np.empty(0, dtype=int)
        products = Wide.of([])
        while len(new_z):
            new_counts, new_products = self._sweep(sign * new_z)
            z, order = np.unique(np.concatenate([z, new_z]), return_index=True)
            counts = np.concatenate([counts, new_counts])[order]
            counts = np.maximum.accumulate(counts)  # rounding may let a count fall in a cluster
            products = Wide.joined(products, new_products)[order]
            new_z = _next_probes(z, np.diff(counts))
        return _Probes(z, counts, products)

    def _first_probes(self, near: Wide | None) -> Array:
        """Points spread evenly in log z over the whole spectrum, and two around each guess."""
        brackets = min(self._mode_count + 1, _MOST_FIRST_BRACKETS)
        z = np.exp2(np.linspace(-self._octaves, self._octaves, brackets + 1))
        if near is None:
            return z
        guesses = np.clip(near.shifted(-self._z_exponent).floats(), z[0], z[-1])
        return np.concatenate([z, guesses * (1 - _GUESS_ERROR), guesses * (1 + _GUESS_ERROR)])

    def _sweep(self, z: Array) -> tuple[Indices, Wide]:
        """The number of eigenvalues between 0 and each z, and the product of the pivots there."""
        if self._packed:
            return self._packed.sweep(Wide.of(z))

        # One pass over the string serves all z, as one array.
        convert: Callable[[Wide], Any] = Wide.floats if self._fits_float64 else Wide.of
        give, l, loads = map(convert, self._beads)
        points = convert(Wide.of(z))
        counts = np.zeros(len(z), dtype=np.int64)
        products = Wide.of(np.ones(len(z)))
        for pivot, share in sturm.pivots(self._kind.eliminate, give, l, loads, points, _TINY):
            counts = counts + share
            products = products * pivot
        return counts, products

    def weights(self, eigenvalues: Wide) -> Wide:
        """The w_k, in O(n²). The eigenvalues must be distinct."""
        z = eigenvalues.shifted(-self._z_exponent)
        if self._packed:
            ones = Wide.of(np.ones(len(z)))
            weights = unpack(self._packed.weights(z, ones), len(z))
        else:
            weights = self._uncompiled_weights(z)
        first_share = 1 / (1 + self._beads.give * self._beads.loads.sum())  # m_1 / M
        return (weights * first_share).shifted(self._length_exponent + self._z_exponent)

    def _uncompiled_weights(self, eigenvalues: Wide) -> Wide:
        """w M / m_1 at each of the scaled eigenvalues, in flint floats, which have any range."""
        with working_precision(_UNCOMPILED_BITS):
            give, l, loads = map(to_arfs, self._beads)
            z = to_arfs(eigenvalues)
            weights = [arf(1)] * len(z)
            sturm.scale_by_residues(
                self._kind.eliminate, give, l, loads, z, z, arf(_TINY), weights, scratch=l.copy()
            )
            return to_wide(map(Dyadic.of, weights))

    def weyl_at_minus(self, z: Wide) -> Wide:
        """Σ w_k / (λ_k + z) for each z > 0, from a recurrence in which nothing cancels."""
        z = z.shifted(-self._z_exponent)
        give, l, loads = self._beads
        # The shares take the pole at z = 0 out of the Weyl function of a free ordinary string.
        levers = l if self._kind.is_cubic else l * self._left_shares
        if self._packed:
            values = self._packed.weyl_at_minus(levers, z)
        else:
            values = sturm.weyl_at_minus(self._kind.cross_gap, give, l, loads, levers, z)
        return values.shifted(self._length_exponent)

    @cached_property
    def _left_shares(self) -> Wide:
        """L_k / M, the share of the mass that is left of each gap. It is 1 with a wall."""
        in_first_masses = Wide.joined(Wide.of([1.0]), self._beads.loads * self._beads.give)
        sums = in_first_masses.cumsum()
        return sums[:-1] / sums[-1]


def _largest_exponent(values: Wide) -> int:
    """How many octaves from 1 the farthest nonzero value is."""
    return int(np.abs(values.exponent[values.mantissa != 0]).max(initial=0))


def _log2_bounds(beads: Beads[Wide], p: int) -> tuple[int, int]:
    """Integers between which every log2 |λ| lies. p is b − 1, and a wall is an infinite mass.

    With L_k and R_k the masses left and right of gap k, and M = L_k + R_k,

        1/λ ≤ Σ 1/λ_j ≤ (Σ l_k (L_k R_k / M)^{1/p})^p,
        λ ≤ Σ λ_j ≤ 4 Σ 1 / (min(m_k, m_{k+1}) l_k^p), from the trace.
    """
    log_sum = np.logaddexp.reduce
    log_l = beads.l.log()
    log_m = np.append(-beads.give.log(), beads.loads.log()) - np.log(p)

    log_L = np.logaddexp.accumulate(log_m)[:-1]
    log_R = np.logaddexp.accumulate(log_m[::-1])[::-1][1:]
    log_M_over_LR = np.logaddexp(-log_L, -log_R)  # M / (L R) = 1/L + 1/R
    log_low = -p * log_sum(log_l - log_M_over_LR / p)

    log_lighter_mass = np.minimum(log_m[:-1], log_m[1:])
    log_high = log_sum(-log_lighter_mass - p * log_l) + np.log(4)

    # An octave more at either end keeps an eigenvalue off the bound, where it could be miscounted.
    return int(np.floor(log_low / LN2)) - 1, int(np.ceil(log_high / LN2)) + 1


def _next_probes(z: Array, inside: Indices) -> Array:
    """As many new points in each unfinished bracket as it holds eigenvalues, or a few more.

    Bracket k runs from z[k] to z[k + 1], and has inside[k] eigenvalues.
    """
    low, high = z[:-1], z[1:]
    octaves = np.log2(high) - np.log2(low)
    is_wide = octaves > _NARROW_OCTAVES
    is_crowded = (inside > 1) & (high - low > _LEAST_RELATIVE_WIDTH * high)
    unfinished = np.flatnonzero(is_crowded | (is_wide & (inside > 0)))
    probe_counts = np.maximum(inside[unfinished], _FREE_PROBES // max(len(unfinished), 1))

    # For each new point: its bracket, its rank there, and so the fraction of the way across it.
    bracket = np.repeat(unfinished, probe_counts)
    first_of_bracket = np.repeat(np.cumsum(probe_counts) - probe_counts, probe_counts)
    rank = np.arange(len(bracket)) - first_of_bracket
    fraction = (rank + 1) / (np.repeat(probe_counts, probe_counts) + 1)

    even_in_z = low[bracket] + fraction * (high[bracket] - low[bracket])
    even_in_log = np.exp2(np.log2(low[bracket]) + fraction * octaves[bracket])
    return np.where(is_wide[bracket], even_in_log, even_in_z)


class DoubleString:
    """Solitons in compiled 106 bits. With a `slant`, each mass is multiplied by 1 + its entry."""

    def __init__(self, solitons: Solitons, slant: Array | None = None) -> None:
        self._end = end_of(solitons.equation)
        with working_precision(_BEAD_BITS):
            beads = self._end.precise_beads(solitons)
            if slant is not None:
                beads = _slanted(beads, slant)
            self._first_share = 1 / (1 + beads.give[0] * sum(beads.loads))  # m_1 / M
            doubles = Beads(*(to_double(map(Dyadic.of, row)) for row in beads))
        self._negative_count = int((solitons.m < 0).sum())
        self._packed = PackedString(self._end.kind, doubles, DOUBLE_LANES)

    def eigenvalues(self, estimates: Wide, least_gap: float) -> Double | None:
        """From float64 estimates. None if two of them are relatively nearer than `least_gap`."""
        # A pair that float64 cannot part takes many steps, and may be too close for 106 bits too.
        # So first try as many of them as fill one set of lanes.
        close = np.flatnonzero(relative_gaps(estimates) < _ESTIMATE_ERRORS[0])
        if len(close):
            sample = close[spread(len(close), LANES // 2)]
            if self._parted(estimates, np.union1d(sample, sample + 1), least_gap) is None:
                return None
        return self._parted(estimates, np.arange(len(estimates)), least_gap)

    def _parted(self, estimates: Wide, ranks: Indices, least_gap: float) -> Double | None:
        """The eigenvalues of these ranks, or None unless all are found, and far enough apart."""
        z = self._refined(estimates[ranks], ranks)
        if z is None or not (_double_relative_gaps(z) > least_gap).all():
            return None
        return z

    def _refined(self, estimates: Wide, ranks: Indices) -> Double | None:
        """The eigenvalues of these ranks, or None if one is far from its estimate.

        The unknowns are the relative offsets from the estimates, which float64 holds well enough.
        """

        def moved(offsets: Array, index: Indices | slice) -> Double:
            return Double.summed(estimates[index], np.abs(estimates.mantissa[index]) * offsets)

        def sweep(offsets: Array, index: Indices) -> tuple[Indices, Wide]:
            """The count from 0 becomes that of all eigenvalues below z, of either sign."""
            from_zero, products = self._packed.sweep(moved(offsets, index))
            signed = np.where(estimates.mantissa[index] < 0, -from_zero, from_zero)
            return self._negative_count + signed, products

        # Widen the bracket around each estimate until the counts show that it holds the eigenvalue.
        radii = np.zeros(len(ranks))
        at_low = estimates.copy()  # the products of the pivots at the two ends
        at_high = estimates.copy()
        missed = np.arange(len(ranks))
        for radius in _ESTIMATE_ERRORS:
            radii[missed] = radius
            low_counts, at_low[missed] = sweep(-radii[missed], missed)
            high_counts, at_high[missed] = sweep(radii[missed], missed)
            missed = missed[(low_counts > ranks[missed]) | (high_counts <= ranks[missed])]
            if not len(missed):
                break
        if len(missed):
            return None

        offsets = counted_roots(sweep, ranks, -radii, radii, at_low, at_high, _DOUBLE_RESOLUTION)
        return moved(offsets, slice(None))

    def residues(self, eigenvalues: Double) -> Double:
        """|b_k|, but for the growth that the beads leave out."""
        with working_precision(_BEAD_BITS):
            balls = map(to_arb, to_dyadics(eigenvalues))
            factors = [self._first_share / self._end.weight_per_residue(z) for z in balls]
        packed = self._packed.weights(eigenvalues, to_double(map(Dyadic.of, factors)))
        signed = unpack_double(packed, len(eigenvalues))
        signs = np.sign(signed.high.mantissa)  # those of the eigenvalues
        return Double(abs(signed.high), signed.low * signs)


def _slanted(beads: Beads[list[arb]], slant: Array) -> Beads[list[arb]]:
    """Multiply each mass by 1 + its slant. That sum is never formed in float64, which rounds it."""
    give = beads.give[0]
    one = give * 0 + 1
    # The loads belong to the last solitons: all of them with a wall, and else all but the first.
    shares = slant[-len(beads.loads) :].tolist()
    loads = [load + load * share for load, share in zip(beads.loads, shares, strict=True)]
    return Beads([give / (one + slant[0])], beads.l, loads)


def _double_relative_gaps(z: Double) -> Array:
    """`relative_gaps` in 106 bits. Close high parts subtract exactly."""
    low = Wide.of(z.low, z.high.exponent)
    differences = (z.high[1:] - z.high[:-1]) + (low[1:] - low[:-1])
    return (differences / abs(z.high[1:])).floats()

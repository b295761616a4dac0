"""A string in compiled 106-bit arithmetic: the step between float64 and arbitrary precision."""

import numpy as np

from dburgers.arithmetic.layouts import DOUBLE_LANES, LANES, Double, unpack_double
from dburgers.arithmetic.precision import (
    Dyadic,
    to_arb,
    to_double,
    to_dyadics,
    working_precision,
)
from dburgers.arithmetic.wide import Wide
from dburgers.solitons import Solitons
from dburgers.spectral.bracketing import counted_roots
from dburgers.spectral.data import Beads
from dburgers.spectral.ends import end_of
from dburgers.spectral.kernels import PackedString
from dburgers.spectral.spectrum import relative_gaps
from dburgers.values.arrays import Array, Indices, spread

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

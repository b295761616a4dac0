"""The recurrences, compiled: this packs their numbers into a layout and shares out the work.

The docstring of `dburgers.arithmetic` describes the layouts.
"""

from collections.abc import Callable

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.arithmetic.layouts import (
    DOUBLE,
    DOUBLE_LANES,
    LANES,
    LOOSE,
    WIDE,
    WIDE_LANES,
    Double,
    Layout,
    Packed,
    unpack,
)
from dburgers.arithmetic.wide import Wide
from dburgers.runtime.progress import steps
from dburgers.spectral import sturm
from dburgers.spectral.data import FLOAT_BITS, Beads
from dburgers.spectral.strings import Kind
from dburgers.spectral.strings.cubic_local import scratch_for
from dburgers.values.arrays import Array, Indices

_BITS_BELOW_ROUNDING = 7  # of what stands in for a zero pivot, so that it adds no error of its own

# Rough costs, which only decide how many threads are worth starting and how often progress shows.
_SWEEP_COST = 1  # of one step, by definition
_RESIDUE_COST = 4
_WEYL_COST = 4
_WIDE_COST_PER_WORD = 3  # how many times slower than float64 a wide float is

# More stages of the inverse problem show progress and heed Ctrl-C sooner, but each costs a call.
_EIGENVALUES_PER_STAGE = 400
_MOST_STAGES = 50


class PackedString:
    """A string for the forward recurrences, which take one z in each lane of `layout`."""

    def __init__(self, kind: Kind, beads: Beads[Wide] | Beads[Double], layout: Layout) -> None:
        self._kind = kind
        self._beads = beads
        self._layout = layout
        self._rows = [self._without_lanes(row) for row in beads]
        self._tiny = 2.0 ** (-FLOAT_BITS * layout.words - _BITS_BELOW_ROUNDING)
        # A product over the whole string needs an exponent, even if its factors do not.
        self._product_layout = layout._replace(is_wide=True)
        self._count_layout = Layout(lanes=layout.lanes, is_wide=False)

    def _without_lanes(self, values: Wide | Double) -> Packed | Array:
        """Numbers that are the same for every z, and so are stored once for all lanes."""
        if self._layout.is_wide:
            return self._layout._replace(lanes=1).pack(values)
        return Double.of(values).high.floats()

    def _share_out(
        self, work: Callable[[slice], None], points: Packed, cost: int, title: str
    ) -> None:
        """Call `work` on slices of the points. `cost` is that of crossing one gap in float64."""
        if self._layout.is_wide:
            cost *= _WIDE_COST_PER_WORD * self._layout.words
        compiled.in_parallel(work, len(points), len(self._beads.l) * cost, title)

    def sweep(self, z: Wide | Double) -> tuple[Indices, Wide]:
        """The number of eigenvalues between 0 and each z, and the product of the pivots there."""
        points = self._layout.pack(z)
        counts = np.zeros(len(points), self._count_layout.dtype)
        # Each product starts from 1 = 0.5 · 2¹.
        products = np.zeros(len(points), self._product_layout.dtype)
        products["high"] = 0.5
        products["exponent"] = 1

        def work(part: slice) -> None:
            compiled.call(
                sturm.sweep,
                self._kind.eliminate,
                *self._rows,
                points[part],
                self._tiny,
                counts[part],
                products[part],
            )

        self._share_out(work, points, _SWEEP_COST, "Eigenvalues")
        count_of_each_lane = counts["high"].ravel()
        return count_of_each_lane[: len(z)].astype(np.intp), unpack(products, len(z))

    def weights(self, z: Wide | Double, factors: Wide | Double) -> Packed:
        """factor · w M / m_1 at each of the eigenvalues z, which must be all of them."""
        spectrum = self._without_lanes(z)
        points = self._layout.pack(z)
        weights = self._product_layout.pack(factors)

        def work(part: slice) -> None:
            scratch = np.empty(len(z), self._layout.dtype)
            compiled.call(
                sturm.scale_by_residues,
                self._kind.eliminate,
                *self._rows,
                spectrum,
                points[part],
                self._tiny,
                weights[part],
                scratch,
            )

        self._share_out(work, points, _RESIDUE_COST, "Residues")
        return weights

    def weyl_at_minus(self, levers: Wide, z: Wide) -> Wide:
        """`sturm.weyl_at_minus` at each z. The waves grow without bound, so it is always wide."""
        rows = list(map(WIDE.pack, (*self._beads, levers)))
        points = WIDE_LANES.pack(z)
        values = points.copy()

        def work(part: slice) -> None:
            compiled.call(
                sturm.weyl_at_each, self._kind.cross_gap, *rows, points[part], values[part]
            )

        self._share_out(work, points, _WEYL_COST, "Weyl function")
        return unpack(values, len(z))


def invert(kind: Kind, eigenvalues: Wide | Double, weights: Wide | Double) -> tuple[Packed, Packed]:
    """μ and ℓ to the precision of the eigenvalues, which come in order of decreasing size."""
    layout = DOUBLE if isinstance(eigenvalues, Double) else LOOSE
    z = layout.pack(eigenvalues)
    w = layout.pack(weights)
    mu = z.copy()
    ell = z.copy()
    _grow_compiled(kind, z, w, mu, ell)
    return mu, ell


def _grow_compiled(kind: Kind, z: Packed, w: Packed, mu: Packed, ell: Packed) -> None:
    """Fill μ and ℓ. The quick recurrence goes as far as it can, and the general one goes on."""
    layout = Layout.of(z)
    add_locally = kind.add_locally if layout.words == 1 else None
    floats = np.dtype(float) if layout.lanes == 1 else layout._replace(is_wide=False).dtype
    scratch = scratch_for(len(z), floats) if add_locally else ()

    def add(start: int, stop: int) -> None:
        if add_locally:
            reached = np.zeros(1, np.intp)
            inputs = _as_wide(z), _as_wide(w)
            outputs = _as_wide(mu), _as_wide(ell)
            compiled.call(add_locally, *inputs, start, stop, *outputs, *scratch, reached)
            start = int(reached[0])
        if start < stop:
            compiled.call(kind.add_eigenvalues, z, w, start, stop, mu, ell)

    grow(add, len(z))


def _as_wide(loose: Packed) -> Packed:
    """The same memory. Only loose sums drift; inputs and products are normalised as WIDE is."""
    return loose.view(Layout.of(loose)._replace(is_loose=False).dtype)


def invert_each(
    kind: Kind,
    eigenvalues: Wide | Double,
    weights: Wide,
    then: Callable[..., None] | None = None,
    outputs: int = 0,
) -> list[Wide]:
    """μ and ℓ, rounded to 53 bits, for each of up to LANES rows of weights.

    Before the rounding, the kernel `then(μ, ℓ, …)` fills in so many more `outputs`, which are
    returned after μ and ℓ. Each has the shape of the weights, (rows, eigenvalues).
    """
    layout = DOUBLE_LANES if isinstance(eigenvalues, Double) else WIDE_LANES
    assert len(weights) <= LANES
    # Each row of weights takes a lane, and every lane has the same eigenvalues.
    z = layout.pack(eigenvalues[:, None]).ravel()
    w = layout.pack(weights.transposed()).ravel()
    mu = z.copy()
    ell = z.copy()
    results = [mu, ell, *(z.copy() for _ in range(outputs))]
    _grow_compiled(kind, z, w, mu, ell)
    if then:
        compiled.call(then, *results)
    return [unpack(result[:, None], len(weights)).transposed() for result in results]


def grow(
    add: Callable[[int, int], None], count: int, per_stage: int = _EIGENVALUES_PER_STAGE
) -> None:
    """Add `count` eigenvalues by calls of `add(start, stop)`, between which progress shows."""
    stages = min(count // per_stage + 1, _MOST_STAGES)
    # The first N eigenvalues cost N², so these stages all take the same time.
    edges = [round(count * (stage / stages) ** 0.5) for stage in range(stages + 1)]
    for stage in steps("Inverse problem", stages):
        add(edges[stage], edges[stage + 1])

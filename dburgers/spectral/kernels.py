"""The recurrences, compiled: this packs their numbers into a layout and shares out the work."""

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
from dburgers.spectral.data import Beads
from dburgers.spectral.strings import Kind
from dburgers.values.arrays import Array, Indices


class PackedString:
    """A string for the forward recurrences, which take one z in each lane of `layout`."""

    def __init__(self, kind: Kind, beads: Beads[Wide] | Beads[Double], layout: Layout) -> None:
        self._kind, self._layout, self._given = kind, layout, beads
        self._beads, self._tiny = list(map(self._in_a_row, beads)), 2.0 ** (-53 * layout.words - 7)
        self._wide = layout._replace(is_wide=True)
        self._plain = Layout(lanes=layout.lanes, is_wide=False)

    def _in_a_row(self, values: Wide | Double) -> Packed | Array:
        if self._layout.is_wide:
            return self._layout._replace(lanes=1).pack(values)
        return Double.of(values).high.floats()

    def _share_out(
        self, work: Callable[[slice], None], points: Packed, cost: int, title: str
    ) -> None:
        """`cost` is that of a step, in sweeps of float64."""
        slowness = 3 * self._layout.words if self._layout.is_wide else 1
        compiled.in_parallel(work, len(points), len(self._beads[1]) * cost * slowness, title)

    def sweep(self, z: Wide | Double) -> tuple[Indices, Wide]:
        """The number of eigenvalues between 0 and each z, and the product of the pivots there."""
        points = self._layout.pack(z)
        counts, products = (
            np.zeros(len(points), self._plain.dtype),
            np.zeros(len(points), self._wide.dtype),
        )
        products["high"], products["exponent"] = 0.5, 1

        def work(part: slice) -> None:
            inputs = *self._beads, points[part], self._tiny
            compiled.call(sturm.sweep, self._kind.eliminate, *inputs, counts[part], products[part])

        self._share_out(work, points, 1, "Eigenvalues")
        return counts["high"].ravel()[: len(z)].astype(np.intp), unpack(products, len(z))

    def weights(self, z: Wide | Double, factors: Wide | Double) -> Packed:
        """factor · w M / m_1 at each of the eigenvalues z, which must be all of them."""
        spectrum, points, weights = (
            self._in_a_row(z),
            self._layout.pack(z),
            self._wide.pack(factors),
        )

        def work(part: slice) -> None:
            inputs = *self._beads, spectrum, points[part], self._tiny
            room = np.empty(len(z), self._layout.dtype)
            compiled.call(
                sturm.scale_by_residues, self._kind.eliminate, *inputs, weights[part], room
            )

        self._share_out(work, points, 4, "Residues")
        return weights

    def weyl_at_minus(self, levers: Wide, z: Wide) -> Wide:
        """The waves at −z grow without bound, so this is always in wide floats."""
        rows, points = list(map(WIDE.pack, (*self._given, levers))), WIDE_LANES.pack(z)
        values = points.copy()

        def work(part: slice) -> None:
            compiled.call(
                sturm.weyl_at_each, self._kind.cross_gap, *rows, points[part], values[part]
            )

        self._share_out(work, points, 4, "Weyl function")
        return unpack(values, len(z))


def invert(kind: Kind, eigenvalues: Wide | Double, weights: Wide | Double) -> tuple[Packed, Packed]:
    """μ and ℓ to the precision of the eigenvalues, which come in order of decreasing size."""
    layout = DOUBLE if isinstance(eigenvalues, Double) else LOOSE
    z, w = layout.pack(eigenvalues), layout.pack(weights)
    mu, ell, reached = z.copy(), z.copy(), np.zeros(1, np.intp)

    def add(start: int, stop: int) -> None:
        if kind.add_locally and layout is LOOSE:  # whose products are normalised, as WIDE ones are
            views = [memory.view(WIDE.dtype) for memory in (z, w, mu, ell)]
            compiled.call(kind.add_locally, *views[:2], start, stop, *views[2:], reached)
            start = int(reached[0])
        if start < stop:
            compiled.call(kind.add_eigenvalues, z, w, start, stop, mu, ell)

    grow(add, len(z))
    return mu, ell


def invert_each(
    kind: Kind, eigenvalues: Wide | Double, weights: Wide,
    then: Callable[..., None] | None = None, outputs: int = 0,
) -> list[Wide]:  # fmt: skip
    """The same, rounded, for each of up to LANES rows of weights.

    Before the rounding, `then(μ, ℓ, …)` fills in so many more `outputs` like them.
    """
    layout = DOUBLE_LANES if isinstance(eigenvalues, Double) else WIDE_LANES
    assert len(weights) <= LANES
    z, w = layout.pack(eigenvalues[:, None]).ravel(), layout.pack(weights.transposed()).ravel()
    found = [z.copy() for _ in range(2 + outputs)]
    grow(lambda *span: compiled.call(kind.add_eigenvalues, z, w, *span, *found[:2]), len(z))
    if then:
        compiled.call(then, *found)
    return [unpack(part[:, None], len(weights)).transposed() for part in found]


def grow(add: Callable[[int, int], None], count: int, per_stage: int = 400) -> None:
    """Add the eigenvalues in stages of equal cost, so that progress shows and Ctrl-C works."""
    stages = min(count // per_stage + 1, 50)
    for stage in steps("Inverse problem", stages):
        add(*(round(count * (edge / stages) ** 0.5) for edge in (stage, stage + 1)))

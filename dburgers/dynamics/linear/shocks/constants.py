"""The numbers from which a front is evaluated at any time: whole, rounded, or as balls."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb
from numpy.typing import NDArray

from dburgers.arithmetic.bounded import Bounded
from dburgers.dynamics.linear.shocks.collisions import Front, Graph
from dburgers.values.arrays import SMALLEST, Array, Indices, quotient

Whole = NDArray[np.object_]  # Python's integers, of any size

COUNT = 20


class Constants:
    """For the left piece: α, β, x and w at its end, and five numbers for the length eaten from it.

    Then the same for the right piece, the mass times F_i F_k, and the shock times √(F_i F_k).
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._alpha, self._beta, self._x, self._w_left, self._w_right = (
            np.array(values, dtype=object)
            for values in (graph.alpha, graph.beta, graph.x, graph.w_left, graph.w_right)
        )

    def _whole(
        self, i: Indices, k: Indices, fronts: Sequence[Front] | None
    ) -> list[tuple[Whole, int]]:
        """Numerators and a denominator for each, but for the square of the last."""
        graph, per_w = self.graph, self.graph.per_w
        fronts = fronts or list(map(graph.front, i.tolist(), k.tolist()))
        dx, dw, area, mu, g_i, g_k, D = (
            np.array(v, dtype=object) for v in zip(*fronts, strict=True)
        )
        is_shock, found = D != 0, []
        for near, far, knot, w, g, sign in (
            (i, k, i, self._w_left, g_k, 1),
            (k, i, k - 1, self._w_right, -g_i, -1),
        ):
            found += [(self._alpha[near], 1), (self._beta[near], graph.per_slope)]
            found += [(self._x[knot], graph.per_length), (w[knot], per_w)]
            # Eaten is (constant + rate T + above S) / (weight F + below S), in that one of two
            # forms in which less cancels. A corner has eaten 0 / F.
            constant, rate, above, weight, below = np.zeros((5, len(i)), dtype=object)
            weight[:] = per_w
            at = np.flatnonzero(is_shock & (g >= 0))
            size, turn = g[at], area[at] if sign > 0 else -area[at]
            constant[at] = -(size * dx[at] + turn * self._alpha[far[at]])
            rate[at] = -(size * dw[at] + turn * self._beta[far[at]])
            weight[at], below[at] = size, 1
            at = np.flatnonzero(is_shock & (g < 0))
            size = g[at] * -graph.per_length
            constant[at], rate[at] = size * self._alpha[near[at]], size * self._beta[near[at]]
            weight[at], above[at] = mu[at] * (sign * graph.per_length), 1
            found += [(constant, per_w * graph.per_length), (rate, per_w * per_w)]
            found += [(above, 1), (weight, per_w), (below, 1)]
        return [*found, (mu, 2 * graph.per_slope), (D, 4 * per_w * per_w)]

    def rounded(self, i: Indices, k: Indices, fronts: Sequence[Front] | None = None) -> Array:
        """A column for the front between each i and k. `bounded` gives the errors."""
        if not len(i):
            return np.empty((COUNT, 0))
        table = np.array([quotients(*pair) for pair in self._whole(i, k, fronts)])
        table[-1] = np.where(table[-1] < SMALLEST, table[-1], np.sqrt(table[-1]))
        return table

    def balls(self, i: Indices, k: Indices) -> list[list[arb]]:
        """A row for each front, at the working precision."""
        *plain, squares = (
            [arb(top) / bottom for top in tops] for tops, bottom in self._whole(i, k, None)
        )
        return [[*row, square.sqrt()] for *row, square in zip(*plain, squares, strict=True)]


def bounded(table: Array) -> list[Bounded]:
    *plain, root = map(Bounded.rounded, table)
    return [*plain, Bounded(root.value, 2 * root.error)]  # its square was rounded too


def quotients(tops: Whole, bottom: int) -> Array:
    """Each rounded once. Underflow gives a subnormal number, which `Bounded` counts as unknown."""
    try:
        if bottom < 2**900 and not bottom & (bottom - 1):
            return tops.astype(float) / float(bottom)
        values = (tops / bottom).astype(float)
    except OverflowError:
        values = np.array([quotient(top, bottom) for top in tops])
    return np.where((values == 0) & (tops != 0), math.ulp(0), values)

"""The convolution with ½ e^{−|x|} on panels, which inverts 1 − ∂² (docs/smooth.md).

It gives the pressure of a peaked equation, and u from its momentum.
"""

from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.legendre import INTEGRAL, WEIGHTS
from dburgers.shapes.peakon_sums import scans
from dburgers.values.arrays import Array

_TO_NODES_AND_END = np.column_stack([INTEGRAL, WEIGHTS])


class Visible(NamedTuple):
    """For each panel, the weights that integrate from ξ = −1 to the ends of its visible part.

    That is the part which no shock has swallowed. Both have the shape (panels, 16).
    """

    to_low: Array
    to_high: Array


def pressure(
    q: Array, f: Array, outside: tuple[float, float] | None, visible: Visible | None = None
) -> tuple[Array, Array]:
    """P = ½ ∫ e^{−|x − y|} f dξ and P_x at the nodes, in a time that is linear in the panels.

    A is the part of that integral from the left of x, and B that from the right. `outside` holds A
    at the left end and B at the right end, and is None on a circle.
    """
    # Within each panel: the distance d from its left edge, and ∫ e^{d} f and ∫ e^{−d} f from there.
    distances = _from_left_edge(q, visible)
    growth = np.exp(distances)
    at_nodes = growth[:, :-1]
    fading = 1 / growth[:, -1]  # e^{−width}
    rising, falling = _from_left_edge(np.array([f * at_nodes, f / at_nodes]), visible)

    # At the edges. Each panel adds to A at its right edge and to B at its left one, and what came
    # from farther away fades across it.
    added_to_A = np.zeros(len(q) + 1)
    added_to_B = np.zeros(len(q) + 1)
    added_to_A[1:] = fading * rising[:, -1]
    added_to_B[:-1] = falling[:, -1]
    if outside is not None:
        added_to_A[0], added_to_B[-1] = outside
    A, B = scans(fading, added_to_A, added_to_B)

    if outside is None:
        # Each copy of the period adds the same again, from one period farther: a geometric series.
        edges = np.append(0, np.cumsum(distances[:, -1]))
        period = edges[-1]
        copies = -1 / np.expm1(-period)
        A = A + copies * A[-1] * np.exp(-edges)
        B = B + copies * B[0] * np.exp(edges - period)

    # At the nodes, from the left edge of their panel.
    A = (A[:-1, None] + rising[:, :-1]) / at_nodes
    B = (B[:-1, None] - falling[:, :-1]) * at_nodes
    return (A + B) / 2, (B - A) / 2


def _from_left_edge(density: Array, visible: Visible | None) -> Array:
    """∫ density dξ from the visible left end of each panel, in the shape (..., panels, 17).

    The first 16 columns reach to the nodes, and the last one to the visible right end.
    """
    integrals = density @ _TO_NODES_AND_END
    if visible is not None:
        integrals[..., -1] = (density * visible.to_high).sum(axis=-1)
        integrals -= (density * visible.to_low).sum(axis=-1, keepdims=True)
    return integrals

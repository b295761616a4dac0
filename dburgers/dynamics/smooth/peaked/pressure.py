"""P = ½ ∫ e^{−|x − y|} f dξ and P_x at the nodes, in O(n) (docs/smooth.md)."""

from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.legendre import INTEGRAL, WEIGHTS
from dburgers.shapes.peakon_sums import scans
from dburgers.values.arrays import Array

_TO_NODES_AND_END = np.column_stack([INTEGRAL, WEIGHTS])


class Visible(NamedTuple):
    """For each panel, the rows that integrate from ξ = −1 to the two ends of its visible part."""

    to_low: Array
    to_high: Array


def _from_the_left(values: Array, visible: Visible | None) -> Array:
    """The integrals from the visible left end to each node, and last to the visible right end."""
    found = values @ _TO_NODES_AND_END
    if visible:
        found[..., -1] = (values * visible.to_high).sum(axis=-1)
        found -= (values * visible.to_low).sum(axis=-1, keepdims=True)
    return found


def pressure(
    q: Array, f: Array, outside: tuple[float, float] | None, visible: Visible | None = None
) -> tuple[Array, Array]:
    """`outside` is what lies beyond each end adds to the integral there; None on a circle."""
    distances = _from_the_left(q, visible)
    growth = np.exp(distances)
    ahead, fading = growth[:, :-1], 1 / growth[:, -1]
    rising, falling = _from_the_left(np.array([f * ahead, f / ahead]), visible)
    rightward, leftward = np.zeros((2, len(q) + 1))
    rightward[1:], leftward[:-1] = fading * rising[:, -1], falling[:, -1]
    if outside:
        rightward[0], leftward[-1] = outside
    A, B = scans(fading, rightward, leftward)
    if not outside:  # each copy adds the same again, from one period farther
        places = np.append(0, np.cumsum(distances[:, -1]))
        copies = -1 / np.expm1(-places[-1])
        A, B = A + copies * A[-1] * np.exp(-places), B + copies * B[0] * np.exp(places - places[-1])
    left = (A[:-1, None] + rising[:, :-1]) / ahead
    right = (B[:-1, None] - falling[:, :-1]) * ahead
    return (left + right) / 2, (right - left) / 2

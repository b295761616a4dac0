"""The transfer matrix of each panel as a series in z (docs/strings.md, "Transfer matrices").

The state is Y = (φ, φ') or (φ, φ', φ''), and obeys Y_ξ = (q G + z K₁ + z² K₂) Y. The series is made
once, by iterated integrals. After that, any number of z cost one small product for each panel.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dburgers.arithmetic.legendre import INTEGRAL, ORDER, WEIGHTS
from dburgers.spectral.smooth.string import PanelString
from dburgers.values.arrays import Array, Indices

Numbers = NDArray[Any]  # real, or complex where z is

# Term j is about bending^j / (b j)!, which is below rounding from j = 12 on. A load that comes from
# u shifts that by up to three terms.
TERMS = 16
# The rate at which φ grows where a peaked string has no load: e^{x/2} for b = 2, and e^x for b = 3.
_FREE_RATE = {2: 0.5, 3: 1.0}


class State(NamedTuple):
    """A vector for each z, in the shape (z, b), times 2^exponent. So it never overflows."""

    vectors: Numbers
    exponents: Indices

    @classmethod
    def scaled(cls, vectors: Numbers, exponents: Indices | int = 0) -> "State":
        _, shifts = np.frexp(np.abs(vectors).max(axis=1))
        return cls(vectors * np.ldexp(1.0, -shifts)[:, None], exponents + shifts)


@dataclass(frozen=True, eq=False)
class Transfer:
    """`series[p, j]` is the matrix of (z / reach)^j that leads from edge p to edge p + 1.

    Each starts with the point load at its left edge, and one more holds that at the last edge. The
    free growth e^{rate · width} is divided out.
    """

    string: PanelString
    reach: float
    series: Array

    @classmethod
    def of(cls, string: PanelString, reach: float, terms: int = TERMS) -> "Transfer":
        """`string` must be refined for |z| = reach."""
        across = _across_panels(string, reach, terms)
        nothing = np.zeros_like(across[:1])
        nothing[0, 0] = np.eye(string.b)
        series = np.concatenate([across, nothing])

        # A point load takes (b − 1)/2 · z · load · φ off the last component of Y.
        kicks = (string.b - 1) / 2 * reach * string.loads.points
        series[:, 1:, :, 0] -= kicks[:, None, None] * series[:, :-1, :, -1]
        return cls(string, reach, series)

    @property
    def rate(self) -> float:
        return _rate(self.string)

    def matrices(self, z: Numbers, backward: bool = False) -> Iterator[Numbers]:
        """Those of one panel after the other, each in the shape (z, b, b)."""
        b = self.string.b
        powers = np.vander(z / self.reach, self.series.shape[1], increasing=True)
        flat = self.series.reshape(len(self.series), -1, b * b)
        for coefficients in flat[::-1] if backward else flat:
            yield (powers @ coefficients).reshape(-1, b, b)

    def from_left(self, z: Numbers, first: Numbers) -> Iterator[State]:
        """The solution that starts as `first`, at each edge and then right of the string."""
        state = State.scaled(np.broadcast_to(first, (len(z), self.string.b)))
        yield state
        for matrix in self.matrices(z):
            state = State.scaled(times(matrix, state.vectors), state.exponents)
            yield state

    def from_right(self, z: Numbers, last: Numbers) -> list[State]:
        """At the same places, the row that gives `last` · Y at the right end from Y there."""
        rows = [State.scaled(np.broadcast_to(last, (len(z), self.string.b)))]
        for matrix in self.matrices(z, backward=True):
            row = rows[-1]
            rows.append(State.scaled(times(matrix.swapaxes(1, 2), row.vectors), row.exponents))
        return rows[::-1]


class Ends(NamedTuple):
    """Y on the left of the string, and the rows that give A and B from Y on its right."""

    first: Array
    to_A: Array
    to_B: Array


# The table of docs/strings.md, "The four strings", by b and by whether the equation is peaked.
_ENDS = {
    (2, False): ([1, 0], [0, 1], [1, 0]),
    (3, False): ([1, 0, 0], [0, 0, 1], [0, 1, 0]),
    (2, True): ([1, 1 / 2], [1 / 2, 1], [1 / 2, -1]),
    (3, True): ([1, 1, 1], [0, 1 / 2, 1 / 2], [1, 0, -1]),
}


def ends_of(string: PanelString) -> Ends:
    """For a string on the line that has no load outside."""
    return Ends(*np.array(_ENDS[string.b, string.is_peaked], float))


def times(matrices: Numbers, vectors: Numbers) -> Numbers:
    """Each matrix times its vector."""
    return np.einsum("kij,kj->ki", matrices, vectors)


def _rate(string: PanelString) -> float:
    return _FREE_RATE[string.b] if string.is_peaked else 0.0


def _free(string: PanelString, d: Array) -> Array:
    """e^{dG}, which carries Y over the distance d where there is no load. It adds two axes."""
    one = np.ones_like(d)
    zero = np.zeros_like(d)
    if not string.is_peaked:
        rows = [[one, d, d * d / 2], [zero, one, d], [zero, zero, one]]
        rows = [row[: string.b] for row in rows[: string.b]]
    elif string.b == 2:
        cosh = np.cosh(d / 2)
        sinh = np.sinh(d / 2)
        rows = [[cosh, 2 * sinh], [sinh / 2, cosh]]
    else:
        cosh = np.cosh(d)
        sinh = np.sinh(d)
        rows = [[one, sinh, 2 * np.sinh(d / 2) ** 2], [zero, cosh, sinh], [zero, sinh, cosh]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _couplings(string: PanelString, reach: float) -> list[Array]:
    """reach · K₁, and reach² K₂ unless that is 0. Each has the shape (panels, 16, b, b)."""
    v, h, _ = string.loads
    K1 = np.zeros((len(string), ORDER, string.b, string.b))
    k = (string.b - 1) / 2 * reach
    K1[..., -2, 0] = k * v
    K1[..., -1, 0] = -k * string.mu
    K1[..., -1, 1] = -k * v
    if string.b == 3 or not h.any():
        return [K1]
    K2 = np.zeros_like(K1)
    K2[..., 1, 0] = -k * (k * h)
    return [K1, K2]


def _across_panels(string: PanelString, reach: float, terms: int) -> Array:
    """The series without the point loads, in the shape (panels, terms, b, b).

    Write Y = e^{dG} C, where d is the distance from the left edge. Then only the load changes C, so
    each coefficient of C is an integral over the one or two before it.
    """
    b = string.b
    distances = string.q @ INTEGRAL
    there = _free(string, distances)
    back = _free(string, -distances)
    couplings = [back @ K @ there for K in _couplings(string, reach)]

    at_nodes = [np.broadcast_to(np.eye(b), there.shape)]  # the latest coefficient first
    at_right_edge = [np.broadcast_to(np.eye(b), (len(string), b, b))]
    for _ in range(1, terms):
        rates = sum(K @ C for K, C in zip(couplings, at_nodes, strict=False))
        flat = np.reshape(rates, (len(string), ORDER, b * b))
        at_nodes = [(INTEGRAL.T @ flat).reshape(there.shape), at_nodes[0]]
        at_right_edge.append((WEIGHTS @ flat).reshape(-1, b, b))

    free = _free(string, string.widths) * np.exp(-_rate(string) * string.widths)[:, None, None]
    return free[:, None] @ np.stack(at_right_edge, axis=1)

"""The numbers from which a front is evaluated at any time: whole, rounded, or as balls.

All that is not plain about a front is the length that it has eaten from each of its two pieces.
For the left piece, docs/shocks.md has μ a_i + g_k = J F_k. With S = √(D F_i F_k) that is

    a_i = (S − g_k F_i) / (μ F_i).

This cancels where g_k > 0, and is 0/0 for parallel pieces. There, multiplying above and below by
S + g_k F_i, and using g_i F_k + g_k F_i = μ (dx + T dw), gives

    a_i = −(g_k (dx + T dw) + area F_k) / (g_k F_i + S).

The right piece is the mirror image, with i and k exchanged and −g_i, −area and −μ for g_k, area and
μ. Both forms are cases of (constant + rate T + S_above S) / (F_below F + S_below S), so the choice
between them is made once, in whole numbers, and one formula then evaluates all fronts.
"""

import math
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from flint import arb
from numpy.typing import NDArray

from dburgers.arithmetic.bounded import Bounded
from dburgers.dynamics.linear.shocks.collisions import Front, Graph
from dburgers.values.arrays import SMALLEST, Array, Indices, quotient

Whole = NDArray[np.object_]  # Python's integers, of any size
Number = TypeVar("Number")

# A whole number over a power of two below this stays a normal float, so the division is exact.
_LARGEST_PLAIN_DENOMINATOR = 2**900


class Side(NamedTuple, Generic[Number]):
    """One of the two pieces of a front.

    It has the direction (α, β), and at t = 0 its end next to the front is the point (x, w). The
    other five give the length that is eaten from it, as in the formula at the top.
    """

    alpha: Number
    beta: Number
    x: Number
    w: Number
    constant: Number
    rate: Number
    S_above: Number
    F_below: Number
    S_below: Number


class FrontConstants(NamedTuple, Generic[Number]):
    """`mass` is the mass times F_i F_k, and `strength` the shock times √(F_i F_k), both for w."""

    left: Side[Number]
    right: Side[Number]
    mass: Number
    strength: Number


_PER_SIDE = len(Side._fields)
COUNT = 2 * _PER_SIDE + 2  # the numbers in `FrontConstants`, and the rows of a table of them


def _named(numbers: Sequence[Number]) -> FrontConstants[Number]:
    """From the numbers in the order of the rows of a table."""
    *sides, mass, strength = numbers
    return FrontConstants(Side(*sides[:_PER_SIDE]), Side(*sides[_PER_SIDE:]), mass, strength)


class _Ratios(NamedTuple):
    """One of the constants for many fronts, exactly."""

    numerators: Whole
    denominator: int


class _Fronts(NamedTuple):
    """The fields of `Front`, each for many fronts."""

    dx: Whole
    dw: Whole
    area: Whole
    mu: Whole
    g_i: Whole
    g_k: Whole
    D: Whole

    def mirrored(self) -> "_Fronts":
        """The same fronts, with the roles of their two pieces exchanged."""
        return self._replace(area=-self.area, mu=-self.mu, g_i=-self.g_k, g_k=-self.g_i)


class Constants:
    """Finds the `FrontConstants` of the fronts between the pieces i and k, which are arrays."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._alpha = np.array(graph.alpha, dtype=object)
        self._beta = np.array(graph.beta, dtype=object)
        self._x = np.array(graph.x, dtype=object)
        self._w_left = np.array(graph.w_left, dtype=object)
        self._w_right = np.array(graph.w_right, dtype=object)

    def rounded(self, i: Indices, k: Indices, fronts: Sequence[Front] | None = None) -> Array:
        """A table of the shape (COUNT, fronts), for `bounded`. Giving `fronts` saves time."""
        if not len(i):
            return np.empty((COUNT, 0))
        table = np.array([quotients(*ratios) for ratios in self._exact(i, k, fronts)])
        # A square that has underflowed stays as it is, so that `Bounded` counts it as unknown.
        squares = table[-1]
        table[-1] = np.where(squares < SMALLEST, squares, np.sqrt(squares))
        return table

    def balls(self, i: Indices, k: Indices) -> list[FrontConstants[arb]]:
        """For each front, at the working precision."""
        rows = [
            [arb(numerator) / denominator for numerator in numerators]
            for numerators, denominator in self._exact(i, k, None)
        ]
        return [_named([*others, square.sqrt()]) for *others, square in zip(*rows, strict=True)]

    def _exact(self, i: Indices, k: Indices, known: Sequence[Front] | None) -> list[_Ratios]:
        """The rows of the table. The last is the square of `strength`, which is rational."""
        graph = self.graph
        each_front = known or list(map(graph.front, i.tolist(), k.tolist()))
        fields = zip(*each_front, strict=True)
        fronts = _Fronts(*(np.array(values, dtype=object) for values in fields))

        left = self._side(fronts, i, k, self._x[i], self._w_left[i])
        right = self._side(fronts.mirrored(), k, i, self._x[k - 1], self._w_right[k - 1])
        # The mass is half the change in the slope, and the shock is half the jump.
        mass = _Ratios(fronts.mu, 2 * graph.per_slope)
        squared_strength = _Ratios(fronts.D, 4 * graph.per_w * graph.per_w)
        return [*left, *right, mass, squared_strength]

    def _side(self, fronts: _Fronts, i: Indices, k: Indices, x: Whole, w: Whole) -> Side[_Ratios]:
        """The side of the pieces i, which end at (x, w)."""
        alpha, beta = self._alpha, self._beta
        per_length = self.graph.per_length
        per_w = self.graph.per_w
        is_shock = fronts.D != 0

        # A corner has eaten 0 / F.
        constant, rate, S_above, F_below, S_below = np.zeros((5, len(i)), dtype=object)
        F_below[:] = per_w

        # a_i = −(g_k (dx + T dw) + area F_k) / (g_k F_i + S)
        at = np.flatnonzero(is_shock & (fronts.g_k >= 0))
        g_k = fronts.g_k[at]
        area = fronts.area[at]
        constant[at] = -(g_k * fronts.dx[at] + area * alpha[k[at]])
        rate[at] = -(g_k * fronts.dw[at] + area * beta[k[at]])
        F_below[at] = g_k
        S_below[at] = 1

        # a_i = (S − g_k F_i) / (μ F_i). The factor `per_length` gives it the same denominators.
        at = np.flatnonzero(is_shock & (fronts.g_k < 0))
        minus_g_k = fronts.g_k[at] * -per_length
        constant[at] = minus_g_k * alpha[i[at]]
        rate[at] = minus_g_k * beta[i[at]]
        S_above[at] = 1
        F_below[at] = fronts.mu[at] * per_length

        return Side(
            alpha=_Ratios(alpha[i], 1),
            beta=_Ratios(beta[i], self.graph.per_slope),
            x=_Ratios(x, per_length),
            w=_Ratios(w, per_w),
            constant=_Ratios(constant, per_w * per_length),
            rate=_Ratios(rate, per_w * per_w),
            S_above=_Ratios(S_above, 1),
            F_below=_Ratios(F_below, per_w),
            S_below=_Ratios(S_below, 1),
        )


def bounded(table: Array) -> FrontConstants[Bounded]:
    """A table from `Constants.rounded`, with the errors of that rounding."""
    *others, root = map(Bounded.rounded, table)
    strength = Bounded(root.value, 2 * root.error)  # its square was rounded too
    return _named([*others, strength])


def quotients(numerators: Whole, denominator: int) -> Array:
    """Each rounded once. Underflow gives a subnormal number, which `Bounded` counts as unknown."""
    is_power_of_two = denominator.bit_count() == 1
    try:
        if is_power_of_two and denominator < _LARGEST_PLAIN_DENOMINATOR:
            return numerators.astype(float) / float(denominator)
        values = (numerators / denominator).astype(float)
    except OverflowError:
        values = np.array([quotient(numerator, denominator) for numerator in numerators])
    has_underflowed = (values == 0) & (numerators != 0)
    return np.where(has_underflowed, math.ulp(0), values)

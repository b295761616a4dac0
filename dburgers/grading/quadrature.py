"""Integrals over a grid of the exact solution, and of the polynomials of a scheme's elements.

The cells are cut wherever the exact u is not one polynomial, and each piece gets a Gauss rule. An
array of values has the shape (pieces, 16).
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from dburgers.arithmetic.legendre import DERIVATIVE, NODES, WEIGHTS
from dburgers.inputs.readers.elements import Elements
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.wave import Interval
from dburgers.solution import Profile
from dburgers.values.arrays import Array

# Of the range of x. A narrower piece is joined to the next, since its slope would be all rounding.
_SLIVER = 1e-10
# Pieces beside a cusp are these shares of the range, so that the rule follows u_x² towards it.
_TOWARDS_A_CUSP = 4.0 ** -np.arange(2, 16)
_MOST_CUSPS = 100
_MOST_PERIODS = 100  # of a grid; beyond them its cells are not cut


class Pieces(NamedTuple):
    """The stretches between the increasing `cuts`."""

    cuts: Array

    @classmethod
    def of(cls, edges: Array, exact: Profile) -> "Pieces":
        """The cells between these edges, cut at the shocks, peaks and panels of the exact u."""
        low, high = edges[[0, -1]]
        knots = _knots(exact, (low, high))
        knots = np.unique(knots[(knots > low) & (knots < high)])
        least = _SLIVER * (high - low)
        following = np.searchsorted(edges, knots)
        from_edges = np.minimum(edges[following] - knots, knots - edges[following - 1])
        is_apart = (from_edges > least) & (np.diff(knots, prepend=low) > least)
        return cls(np.union1d(edges, knots[is_apart]))

    @property
    def q(self) -> Array:
        """Half of each width, as a column."""
        return np.diff(self.cuts)[:, None] / 2

    @property
    def x(self) -> Array:
        return self.cuts[:-1, None] + self.q * (1 + NODES)

    @property
    def weights(self) -> Array:
        return self.q * WEIGHTS

    def slope(self, values: Array) -> Array:
        """The derivative in x of what is one polynomial on each piece."""
        return (values - values[:, :1]) @ DERIVATIVE / self.q  # a constant would only add rounding

    def of_elements(self, elements: Elements, u: Array) -> Array:
        """The scheme's polynomials, from their flat values u. No piece may cross an edge."""
        cells = np.searchsorted(elements.edges, self.cuts[:-1], "right") - 1
        left = elements.edges[cells, None]
        xi = 2 * (self.x - left) / (elements.edges[cells + 1, None] - left) - 1
        coefficients = elements.coefficients(u)[cells]
        return np.asarray(legendre.legval(xi, coefficients.T[:, :, None], tensor=False), float)


def _knots(exact: Profile, window: Interval) -> Array:
    if not isinstance(exact, CurveValues):
        return exact.unrolled(window).x
    curve = exact.curve
    low, high = window
    offsets = (high - low) * np.concatenate([-_TOWARDS_A_CUSP, [0], _TOWARDS_A_CUSP])
    knots = np.append(curve.edges, np.add.outer(curve.cusps[:_MOST_CUSPS], offsets))
    if not curve.period:
        return knots
    first, last = np.floor((np.array(window) - curve.start) / curve.period)
    shifts = curve.period * np.arange(first - 1, min(last, first + _MOST_PERIODS) + 1)
    return np.add.outer(shifts, knots).ravel()

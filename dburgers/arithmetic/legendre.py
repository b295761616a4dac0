"""Polynomials on [−1, 1], each held as its values at 16 Gauss–Legendre nodes along the last axis.

The matrices multiply from the right: `values @ DERIVATIVE` are the values of the derivative.
Some functions take `coefficients` instead, which are those of 1, ξ, ξ² … and come from `powers`.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from dburgers.arithmetic import newton
from dburgers.values.arrays import Array, Indices

ORDER = 16
NODES, WEIGHTS = legendre.leggauss(ORDER)
FINE = np.linspace(-1, 1, 129)  # a grid on which no feature of such a polynomial hides
FINE_SPACING = FINE[1] - FINE[0]

# For fewer points than this, the calls of numpy in Horner's rule cost more than its work.
_MANY_POINTS = 1000
# Each step squares the error in the place of a minimum, which starts below the fine spacing.
_STEPS_TO_A_MINIMUM = 3
# Of a root: the rounding of ξ near ±1. Floats near 0 are denser, but the polynomial is no better.
_RESOLUTION = 4e-16


def _legendre_at(points: Array, count: int = ORDER) -> Array:
    """The first `count` Legendre polynomials at the points, along a new last axis."""
    return np.asarray(legendre.legvander(points, count - 1), float)


# From the values to the Legendre coefficients: of the polynomial, of its derivative, and of its
# integral from −1.
TO_LEGENDRE = np.linalg.inv(_legendre_at(NODES)).T
_DIFFERENTIATED = TO_LEGENDRE @ legendre.legder(np.eye(ORDER)).T
_INTEGRATED = TO_LEGENDRE @ legendre.legint(np.eye(ORDER), lbnd=-1).T

# From the values to other values.
DERIVATIVE = _DIFFERENTIATED @ _legendre_at(NODES, ORDER - 1).T
INTEGRAL = _INTEGRATED @ _legendre_at(NODES, ORDER + 1).T  # from −1 to each node
AT_ENDS = TO_LEGENDRE @ _legendre_at(np.array([-1.0, 1.0])).T
ON_FINE = TO_LEGENDRE @ _legendre_at(FINE).T

# Row k holds the coefficients of the Legendre polynomial of the degree k.
_POWERS = np.array(
    [np.pad(legendre.leg2poly(row), (0, ORDER - 1 - k)) for k, row in enumerate(np.eye(ORDER))]
)
_DEGREES = np.arange(ORDER + 1)


class Weights(NamedTuple):
    """For each of some points, the 16 weights of the values at the nodes.

    Those of `value` give the polynomial at the point, and those of `integral` its integral from −1.
    """

    value: Array
    integral: Array


class Minima(NamedTuple):
    """The smallest value of each polynomial, and where it is taken."""

    value: Array
    xi: Array


class Parts(NamedTuple):
    """Part k is the polynomial `rows[k]`, from ξ = `low[k]` to `high[k]`."""

    rows: Indices
    low: Array
    high: Array

    @classmethod
    def of(cls, parts: Sequence[tuple[int, float, float]]) -> "Parts":
        """From the row and the two ends of each part."""
        rows, low, high = np.array(parts, float).T
        return cls(rows.astype(int), low, high)


def tail(values: Array) -> Array:
    """The size of the last two Legendre coefficients, which is small if they are resolved."""
    return np.abs(values @ TO_LEGENDRE[:, -2:]).max(axis=-1)


def weights_at(points: Array) -> Weights:
    """The rows that give a polynomial at each point, and its integral from −1 to there."""
    from scipy.special import eval_legendre  # far quicker than numpy for a few points

    basis = eval_legendre(_DEGREES, points[..., None])  # the integral needs one degree more
    return Weights(basis[..., :-1] @ TO_LEGENDRE.T, basis @ _INTEGRATED.T)


def restricted(values: Array, low: Array, high: Array) -> Array:
    """Polynomial k on [low[k], high[k]], stretched to [−1, 1]. `values` is (..., k, 16)."""
    stretched = values.copy()
    is_cut = (low != -1) | (high != 1)  # a whole one keeps its values, with no rounding
    if is_cut.any():
        new_nodes = ((low + high)[is_cut, None] + (high - low)[is_cut, None] * NODES) / 2
        series = values[..., is_cut, :] @ TO_LEGENDRE
        stretched[..., is_cut, :] = np.einsum("...kd,kjd->...kj", series, _legendre_at(new_nodes))
    return stretched


def powers(values: Array) -> Array:
    """The coefficients of 1, ξ, ξ² … Going through Legendre's keeps their rounding small."""
    return values @ TO_LEGENDRE @ _POWERS


def integrated(coefficients: Array) -> Array:
    """The coefficients of the integral from −1."""
    degrees = np.arange(coefficients.shape[-1])
    raised = coefficients / (degrees + 1)
    constant = raised @ (-1.0) ** degrees  # it makes the integral 0 at −1
    return np.concatenate([constant[..., None], raised], axis=-1)


def _differentiated(coefficients: Array) -> Array:
    return coefficients[..., 1:] * _DEGREES[1 : coefficients.shape[-1]]


def product(first: Array, second: Array) -> Array:
    """The coefficients of the product of two polynomials in each row."""
    coefficients = np.zeros((len(first), first.shape[1] + second.shape[1] - 1))
    for degree in range(first.shape[1]):
        coefficients[:, degree : degree + second.shape[1]] += first[:, degree, None] * second
    return coefficients


def horner(coefficients: Array, points: Array) -> Array:
    """The polynomial in row k of the coefficients, at points[k]."""
    if len(points) < _MANY_POINTS:
        monomials = np.vander(points, coefficients.shape[1], increasing=True)
        return np.einsum("kd,kd->k", coefficients, monomials)
    values = coefficients[:, -1].copy()
    for column in coefficients.T[-2::-1]:
        values *= points
        values += column
    return values


def least(values: Array) -> Minima:
    """The minimum of each row on [−1, 1]: first on the fine grid, and then by Newton's method."""
    xi = FINE[(values @ ON_FINE).argmin(axis=1)]
    low = np.maximum(xi - FINE_SPACING, -1)
    high = np.minimum(xi + FINE_SPACING, 1)

    coefficients = powers(values)
    first_derivative = _differentiated(coefficients)
    second_derivative = _differentiated(first_derivative)
    for _ in range(_STEPS_TO_A_MINIMUM):
        slope = horner(first_derivative, xi)
        curvature = horner(second_derivative, xi)
        # Where the polynomial is not convex, a step would lead to a maximum, so none is taken.
        with np.errstate(over="ignore"):  # a step of any length is clipped
            step = slope / np.where(curvature > 0, curvature, np.inf)
            xi = np.clip(xi - step, low, high)
    return Minima(horner(coefficients, xi), xi)


def value_and_slope(coefficients: Sequence[float], point: float) -> tuple[float, float]:
    """Horner's rule in plain floats, which are ten times as quick as numpy for one point."""
    value = slope = 0.0
    for coefficient in reversed(coefficients):
        slope = slope * point + value
        value = value * point + coefficient
    return value, slope


def root(coefficients: Sequence[float], level: float, low: float, high: float) -> float:
    """Where a polynomial that rises from `low` to `high` takes this value, or the nearer end."""
    return newton.root(partial(value_and_slope, coefficients), level, low, high, _RESOLUTION)


def between_zeros(values: Array) -> Parts:
    """Each polynomial, in parts on which it keeps its sign."""
    parts = [
        (row, low, high)
        for row, cuts in enumerate(zeros(values))
        for low, high in pairwise([-1.0, *cuts, 1.0])
        if high > low
    ]
    return Parts.of(parts)


def zeros(values: Array) -> list[list[float]]:
    """For each polynomial, the places inside (−1, 1) at which it changes its sign."""
    samples = values @ ON_FINE
    # The second differences bound how far it can dip between two samples.
    dips = np.abs(np.diff(samples, 2)).max(axis=1)
    may_vanish = (samples.min(axis=1) < dips) & (samples.max(axis=1) > -dips)

    places: list[list[float]] = [[] for _ in values]
    for row in np.flatnonzero(may_vanish):
        places[row] = _sign_changes(powers(values[row]), samples[row], dips[row])
    return places


def _sign_changes(coefficients: Array, samples: Array, dip: float) -> list[float]:
    """Those of one polynomial, whose `samples` are its values on the fine grid."""
    # Two zeros may lie between the same two samples, but then an extremum parts them.
    grid = np.union1d(FINE, _extrema_near_zero(coefficients, samples, dip))
    is_positive = np.polynomial.polynomial.polyval(grid, coefficients) > 0
    places = []
    for k in np.flatnonzero(np.diff(is_positive)):
        rising = -coefficients if is_positive[k] else coefficients
        places.append(root(rising.tolist(), 0, float(grid[k]), float(grid[k + 1])))
    return places


def _extrema_near_zero(coefficients: Array, samples: Array, dip: float) -> list[float]:
    """The places of all extrema within `dip` of 0, and perhaps a few that are none."""
    derivative = _differentiated(coefficients)

    def extremum(is_minimum: bool, low: float, high: float) -> float:
        rising = derivative if is_minimum else -derivative
        return root(rising.tolist(), 0, float(low), float(high))

    # Inside, the samples turn around beside an extremum.
    rises = np.diff(samples)
    is_turn = np.sign(rises[1:]) * np.sign(rises[:-1]) <= 0
    turns = np.flatnonzero(is_turn & (np.abs(samples[1:-1]) < dip))
    places = [extremum(rises[k + 1] > rises[k], FINE[k], FINE[k + 2]) for k in turns]

    # They show no turn for one in the first or the last gap, so both kinds are sought there.
    if np.abs(samples[[0, -1]]).min() < dip:
        for low, high in (FINE[:2], FINE[-2:]):
            places += [extremum(True, low, high), extremum(False, low, high)]
    return places

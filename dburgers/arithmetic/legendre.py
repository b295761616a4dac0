"""Polynomials on [−1, 1], each held as its values at 16 Gauss–Legendre nodes along the last axis.

The matrices multiply from the right: `values @ DERIVATIVE` are the values of the derivative.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from dburgers.values.arrays import Array, Indices

ORDER = 16
NODES, WEIGHTS = legendre.leggauss(ORDER)
FINE = np.linspace(-1, 1, 129)  # a grid on which no feature of such a polynomial hides


def _legendre_at(points: Array, count: int = ORDER) -> Array:
    return np.asarray(legendre.legvander(points, count - 1), float)


TO_LEGENDRE = np.linalg.inv(_legendre_at(NODES)).T
_INTEGRATED = TO_LEGENDRE @ legendre.legint(np.eye(ORDER), lbnd=-1).T
DERIVATIVE = TO_LEGENDRE @ legendre.legder(np.eye(ORDER)).T @ _legendre_at(NODES, ORDER - 1).T
INTEGRAL = _INTEGRATED @ _legendre_at(NODES, ORDER + 1).T  # from −1 to each node
AT_ENDS = TO_LEGENDRE @ _legendre_at(np.array([-1.0, 1.0])).T
ON_FINE = TO_LEGENDRE @ _legendre_at(FINE).T
_POWERS = np.array(
    [np.pad(legendre.leg2poly(row), (0, ORDER - 1 - k)) for k, row in enumerate(np.eye(ORDER))]
)
_DEGREES = np.arange(ORDER + 1)


def tail(values: Array) -> Array:
    """The size of the last two Legendre coefficients, which is small if they are resolved."""
    return np.abs(values @ TO_LEGENDRE[:, -2:]).max(axis=-1)


def weights_at(points: Array) -> tuple[Array, Array]:
    """The rows that give a polynomial at each point, and its integral from −1 to there."""
    from scipy.special import eval_legendre  # far quicker than numpy for a few points

    basis = eval_legendre(_DEGREES, points[..., None])
    return basis[..., :-1] @ TO_LEGENDRE.T, basis @ _INTEGRATED.T


def restricted(values: Array, low: Array, high: Array) -> Array:
    """Polynomial k on [low[k], high[k]], stretched to [−1, 1]. `values` is (..., k, 16)."""
    found, part = values.copy(), (low != -1) | (high != 1)
    if part.any():
        points = ((low + high)[part, None] + (high - low)[part, None] * NODES) / 2
        coefficients = values[..., part, :] @ TO_LEGENDRE
        found[..., part, :] = np.einsum("...kd,kjd->...kj", coefficients, _legendre_at(points))
    return found


def powers(values: Array) -> Array:
    """The coefficients of 1, ξ, ξ² … The way through Legendre's keeps their rounding small."""
    return values @ TO_LEGENDRE @ _POWERS


def integrated(coefficients: Array) -> Array:
    """The powers of the integral from −1."""
    raised = coefficients / np.arange(1, coefficients.shape[-1] + 1)
    constant = raised @ (-1.0) ** np.arange(coefficients.shape[-1])
    return np.concatenate([constant[..., None], raised], axis=-1)


def product(first: Array, second: Array) -> Array:
    """The powers of the product of two polynomials in each row."""
    found = np.zeros((len(first), first.shape[1] + second.shape[1] - 1))
    for degree in range(first.shape[1]):
        found[:, degree : degree + second.shape[1]] += first[:, degree, None] * second
    return found


def horner(coefficients: Array, points: Array) -> Array:
    """Row k of the powers at points[k]."""
    if len(points) < 1000:  # where the calls of numpy cost more than its work
        return np.einsum("kd,kd->k", coefficients, np.vander(points, coefficients.shape[1], True))
    found = coefficients[:, -1].copy()
    for column in coefficients.T[-2::-1]:
        found *= points
        found += column
    return found


def least(values: Array) -> tuple[Array, Array]:
    """The smallest value of each polynomial, and where it is taken."""
    coefficients, places = powers(values), FINE[(values @ ON_FINE).argmin(axis=1)]
    first = coefficients[:, 1:] * _DEGREES[1:-1]
    second, step = first[:, 1:] * _DEGREES[1:-2], FINE[1] - FINE[0]
    low, high = np.maximum(places - step, -1), np.minimum(places + step, 1)
    for _ in range(3):
        slope, bend = horner(first, places), horner(second, places)
        with np.errstate(over="ignore"):  # a step of any length is clipped
            places = np.clip(places - slope / np.where(bend > 0, bend, np.inf), low, high)
    return horner(coefficients, places), places


def value_and_slope(coefficients: Sequence[float], point: float) -> tuple[float, float]:
    """In plain floats, which are ten times as quick as numpy for one point."""
    value = slope = 0.0
    for coefficient in reversed(coefficients):
        value, slope = value * point + coefficient, slope * point + value
    return value, slope


def root(coefficients: Sequence[float], level: float, low: float, high: float) -> float:
    """Where a polynomial that rises from `low` to `high` takes this value, or the nearer end."""
    point = (low + high) / 2
    for _ in range(100):
        value, slope = value_and_slope(coefficients, point)
        low, high = (point, high) if value < level else (low, point)
        step = (level - value) / slope if slope > 0 else np.inf
        if abs(step) < 4e-16 or high - low < 4e-16:
            break
        point = point + step if low < point + step < high else (low + high) / 2
    return point


def zeros(values: Array) -> list[list[float]]:
    """For each polynomial, the places inside (−1, 1) at which it changes its sign."""
    samples, found = values @ ON_FINE, [list[float]() for _ in values]
    margin = np.abs(np.diff(samples, 2)).max(axis=1)  # how far it can dip between two samples
    for k in np.flatnonzero((samples.min(axis=1) < margin) & (samples.max(axis=1) > -margin)):
        coefficients = powers(values[k])
        places = np.union1d(FINE, _turns(coefficients, samples[k], margin[k]))
        is_above = np.polynomial.polynomial.polyval(places, coefficients) > 0
        for j in np.flatnonzero(np.diff(is_above)):
            rising = coefficients * (-1 if is_above[j] else 1)
            found[k].append(root(rising.tolist(), 0, *places[j : j + 2].tolist()))
    return found


def _turns(coefficients: Array, samples: Array, margin: float) -> list[float]:
    """The extrema that come near 0."""
    rises = np.diff(samples)
    slopes = coefficients[1:] * _DEGREES[1:-1]
    is_turn = np.sign(rises[1:]) * np.sign(rises[:-1]) <= 0
    near = np.flatnonzero(is_turn & (np.abs(samples[1:-1]) < margin))
    ends = [(sign, low, high) for sign in (1, -1) for low, high in (FINE[:2], FINE[-2:])]
    inner = [(1 if rises[j + 1] > rises[j] else -1, FINE[j], FINE[j + 2]) for j in near]
    brackets = inner + (ends if np.abs(samples[[0, -1]]).min() < margin else [])
    return [
        root((sign * slopes).tolist(), 0, float(low), float(high)) for sign, low, high in brackets
    ]


def between_zeros(values: Array) -> tuple[Indices, Array, Array]:
    """The parts of one sign: the row of each, and its two ends."""
    parts = [
        (k, low, high)
        for k, cuts in enumerate(zeros(values))
        for low, high in pairwise([-1.0, *cuts, 1.0])
        if high > low
    ]
    rows, low, high = np.array(parts).T
    return rows.astype(int), low, high

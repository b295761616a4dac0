"""Taylor series in time, on float64 or on python-flint's balls (docs/taylor.md, "The step").

Row k of an array holds the coefficients of t^k, with a column for each quantity.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dburgers.arithmetic import compiled
from dburgers.values.arrays import Array

Numbers = NDArray[Any]  # of float64, or of objects

LEAST_LOG = -600.0  # a float64 below e^this is taken as 0, so that its series has no subnormals
_LEAST_ORDER = 6
# A quantity stays out of sight below e^−this times the tolerance. It may act twice over a time of
# up to 1e13, as a pull does on a gap.
_OUT_OF_SIGHT = 60
# A quantity that grows by e^(order / this) within a step shows in the last coefficients.
_ORDERS_PER_E_FOLD = 4
_LARGEST_POWER = 1e300  # of a step. Only coefficients that are 0 meet a larger one.


def _product_in_loops(
    out: Numbers, a: Numbers, column: int, b: Numbers, first: int, k: int, factor: float
) -> None:
    """The loop over the quantities is innermost, so that it vectorises. Two terms share a pass."""
    count = len(out)
    for i in range(count):
        out[i] = 0.0
    for j in range(first, k, 2):
        a_1 = a[j, column:]
        a_2 = a[j + 1, column:]
        b_1 = b[k - j]
        b_2 = b[k - j - 1]
        for i in range(count):
            out[i] += a_1[i] * b_1[i] + a_2[i] * b_2[i]
    is_last_left = 1.0 if (k - first) % 2 == 0 and k >= first else 0.0
    a_1 = a[k, column:]
    b_1 = b[0]
    for i in range(count):
        out[i] = (out[i] + is_last_left * a_1[i] * b_1[i]) / factor


@compiled.as_loops(_product_in_loops)
def product(
    out: Numbers, a: Numbers, column: int, b: Numbers, first: int, k: int, factor: float
) -> None:
    """Set `out` to Σ a_j b_{k−j} / factor, for j from `first` to k.

    With `first` = 0 that is coefficient k of a product. `a` is read from this `column` on.
    """
    terms = a[first : k + 1, column : column + len(out)] * b[: k + 1 - first][::-1]
    np.add.reduce(terms, axis=0, out=out)
    out /= factor


class Faint(NamedTuple):
    """For each column of the rates, the logarithm of a quantity that might be too small to show.

    That logarithm changes by `signs` times the integral of the column.
    """

    logs: Array
    signs: Array | float


class Series(NamedTuple):
    """The rates of the unknowns, in the first columns, and those of any helpers."""

    rates: Numbers
    faint: Callable[[], Faint]


class System(Protocol):
    """The equations, for `size` unknowns that start at 0."""

    size: int

    def series(self, y: Numbers, order: int) -> Series:
        """With `order` rows, so that the unknowns get the degree `order`."""


def order_for(log_tolerance: float) -> int:
    """A step costs the square of the order, and this order makes the whole cost least."""
    return max(math.ceil(-log_tolerance / 2) + 1, _LEAST_ORDER)


def integrals(rates: Numbers, times: Numbers) -> Numbers:
    """Of each column from 0 to each time, in the shape (times, columns)."""
    degrees = np.arange(1, len(rates) + 1).astype(rates.dtype)
    powers = times[:, None] ** degrees / degrees
    if rates.dtype != object:
        powers = np.minimum(powers, _LARGEST_POWER)
    return powers @ rates


def step_for(series: Series, size: int, log_tolerance: float, longest: float) -> float:
    """The longest step, up to `longest`, whose error is below the tolerance."""
    order = len(series.rates)
    step = longest
    for degree in (order - 1, order):  # a symmetry may make one of the two vanish
        log_largest = _log_of(np.abs(series.rates[degree - 1, :size]).max()) - math.log(degree)
        log_step = (log_tolerance - log_largest) / degree
        if not log_step >= math.log(step):  # so that a NaN passes on
            step = math.exp(log_step)
    return _before_anything_wakes(series, log_tolerance, step)


def _log_of(value: Any) -> float:
    if value == 0:
        return -math.inf
    return math.log(value) if isinstance(value, float) else float(value.mid().log())


def _before_anything_wakes(series: Series, log_tolerance: float, step: float) -> float:
    """A mass of 1e-120 that grows like e^t hardly shows in any coefficient, and yet takes over.

    So each such quantity must grow little within the step, or else stay out of sight.
    """
    visible_growth = len(series.rates) / _ORDERS_PER_E_FOLD
    first_rates = series.rates[0].astype(float)
    if step <= 1 and step * np.abs(first_rates).max() <= visible_growth:
        return step  # the usual case; the masses are below 1, so no rate changes much so soon

    logs, signs = series.faint()
    allowed = np.maximum(log_tolerance - _OUT_OF_SIGHT - logs, visible_growth)
    step = min(step, 1 / max((signs * first_rates / allowed).max(), 1 / step))

    # The rates themselves change within the step.
    most_growth = 2 * visible_growth + np.maximum(allowed - visible_growth, 0)
    while True:
        (growth,) = integrals(series.rates, _as_kind_of(series.rates, step)).astype(float)
        if not (signs * growth > most_growth).any():
            return step
        step /= 2


def _as_kind_of(rates: Numbers, time: float) -> Numbers:
    """One time, as an array of the same kind of number."""
    return rates[0, :1] * 0 + time


def exponentials(logs: Numbers) -> Numbers:
    """e^logs, with 0 for what float64 holds badly."""
    if logs.dtype == object:
        return np.exp(logs)
    return np.where(logs < LEAST_LOG, 0.0, np.exp(logs))

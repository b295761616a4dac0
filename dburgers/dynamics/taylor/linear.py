"""The Taylor series of linear solitons (docs/taylor.md, "Linear solitons").

    (log l_k)' = L_k − R_k        (log m_k)' = (b − 1)(R_k − L_{k−1})        x_1' = Σ p_k

with the pulls p_k = R_k l_k. Adding up the rates of the masses in R_k gives

    (log p_k)' = (2 − b) L_k − R_k.

All three rates are linear in the masses, so an order costs two running sums and one product.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.dynamics.taylor.series import (
    Faint,
    Numbers,
    Series,
    exponentials,
    product,
)

# While every unknown is smaller, and so are the logarithms of the data, products of gaps and masses
# fit float64. Beyond that they are taken in logarithms, which is slower and rounds more.
_MODERATE_LOG = 140
_LARGEST_IN_CACHE = 10_000  # the series of more solitons than this lie in main memory
_PULLS_IN_A_BLOCK = 512


def _rates_in_loops(out: Numbers, values: Numbers, n: int, b: float) -> None:
    gap_rates = out[: n - 1]
    mass_rates = out[n - 1 : 2 * n - 1]
    pull_rates = out[2 * n :]
    out[2 * n - 1] = 0.0

    # Sum from both ends in one pass. L and R of each gap wait in the places of its two rates.
    L = 0.0
    R = 0.0
    for k in range(n - 1):
        L += values[k]
        R += values[n - 1 - k]
        gap_rates[k] = L
        pull_rates[n - 2 - k] = R

    mass_rates[0] = (b - 1) * R
    mass_rates[n - 1] = (1 - b) * L
    inner_rates = mass_rates[1:]
    later_R = pull_rates[1:]
    for k in range(n - 2):
        inner_rates[k] = (b - 1) * (later_R[k] - gap_rates[k])
    for k in range(n - 1):
        L = gap_rates[k]
        R = pull_rates[k]
        gap_rates[k] = L - R
        pull_rates[k] = (2 - b) * L - R


@compiled.as_loops(_rates_in_loops)
def _rates(out: Numbers, values: Numbers, n: int, b: Any) -> None:
    """Fill a row of rates from the masses in that row of `values`. That of x_1 is left at 0."""
    np.dot(_rate_matrix(n, b), values[:n], out=out)


@lru_cache(maxsize=4, typed=True)
def _rate_matrix(n: int, b: Any) -> Numbers:
    """For few solitons, one product with this is far quicker than the calls for two sums."""
    kind = float if isinstance(b, float) else object
    is_before = np.tri(n, k=-1, dtype=int).astype(kind)
    L = is_before[1:]
    R = 1 - L
    return np.vstack(
        [L - R, (b - 1) * (is_before.T - is_before), 0 * is_before[:1], (2 - b) * L - R]
    )


def fill_series(rates: Numbers, values: Numbers, b: Any) -> None:
    """Fill both from the first row of `values`. Their columns are

    rates:   log l (n − 1) | log m (n) | x_1 | log p (n − 1)
    values:                  m (n)     | 0   | p (n − 1)
    """
    order, width = values.shape
    n = width // 2
    for k in range(order):
        _rates(rates[k], values[k], n, b)
        if k + 1 < order:  # v' = v (log v)'
            product(values[k + 1], rates, n - 1, values, 0, k, k + 1)


def _fill_in_blocks(rates: Numbers, values: Numbers, b: float) -> None:
    """The same for a huge n, in compiled code only, where reading memory takes the time.

    No rate depends on a pull. So the pulls can wait, and then go through all orders in the cache.
    """
    order, width = values.shape
    n = width // 2
    for k in range(order):
        _rates(rates[k], values[k], n, b)
        if k + 1 < order:
            product(values[k + 1, : n + 1], rates, n - 1, values, 0, k, k + 1)

    block = np.empty((order, _PULLS_IN_A_BLOCK))
    for start in range(n + 1, width, _PULLS_IN_A_BLOCK):
        count = min(_PULLS_IN_A_BLOCK, width - start)
        for j in range(count):
            block[0, j] = values[0, start + j]
        for k in range(1, order):
            product(block[k, :count], rates, n - 1 + start, block, 0, k - 1, k)
            pulls = values[k, start:]
            for j in range(count):
                pulls[j] = block[k, j]


class LinearSystem:
    """The unknowns are the changes of log l, log m and x_1.

    For b < 2, x_1 runs away, and the last one is log(1 + its change).
    """

    def __init__(self, l: Numbers, m: Numbers, b: Any) -> None:
        self.size = 2 * len(m)
        self._l = l
        self._m = m
        self._b = b
        self._is_exact = m.dtype == object
        self._logs = np.log(np.append(l, m))
        self._is_moderate = self._is_exact or np.abs(self._logs).max() < _MODERATE_LOG
        self._values = np.empty((0, self.size), m.dtype)

        self._fill = fill_series
        if len(m) > compiled.LARGEST_UNCOMPILED and not self._is_exact:
            fill = fill_series if len(m) <= _LARGEST_IN_CACHE else _fill_in_blocks
            self._fill = compiled.kernel_for(fill, self._values, self._values, b)

    def series(self, y: Numbers, order: int) -> Series:
        n = len(self._m)
        if len(self._values) != order:  # it serves every step
            self._values = np.empty((order, self.size), y.dtype)
        values = self._values
        values[0] = self._masses_and_pulls(y)
        rates = np.empty((order, 3 * n - 1), y.dtype)
        self._fill(rates, values, self._b)

        speeds = values[:, n:].sum(axis=1)
        rates[:, self.size - 1] = _of_logarithm(speeds) if self._b < 2 else speeds
        return Series(rates, lambda: Faint(np.append(np.full(n - 1, -np.inf), self._sizes(y)), 1))

    def gaps(self, changes: Numbers) -> Numbers:
        """l from the changes of log l."""
        return self._l * np.exp(changes)

    def _masses_and_pulls(self, y: Numbers) -> Numbers:
        """For b < 2, the pulls are over 1 + the change of x_1."""
        if not (self._is_exact or (self._is_moderate and np.abs(y).max() < _MODERATE_LOG)):
            return exponentials(self._sizes(y))
        n = len(self._m)
        factors = np.exp(y[:-1])
        m = self._m * factors[n - 1 :]
        pulls = np.cumsum(m[:0:-1])[::-1] * self._l * factors[: n - 1]
        if self._b < 2:
            pulls *= np.exp(-y[-1])
        return np.concatenate([m, 0 * m[:1], pulls])

    def _sizes(self, y: Numbers) -> Numbers:
        """The logarithms of the same, in float64."""
        n = len(self._m)
        log_l, log_m = np.split((self._logs + y[:-1]).astype(float), [n - 1])
        log_pulls = np.logaddexp.accumulate(log_m[:0:-1])[::-1] + log_l
        if self._b < 2:
            log_pulls -= y[-1]
        return np.concatenate([log_m, [-np.inf], log_pulls])


def _of_logarithm(speeds: Numbers) -> Numbers:
    """From the series of X' to that of (log X)' = X' / X, where X starts at 1."""
    rises = speeds / np.arange(1, len(speeds) + 1)  # the coefficients of X from t¹ on
    quotient = speeds.copy()
    for k in range(1, len(speeds)):
        quotient[k] -= rises[:k] @ quotient[k - 1 :: -1]
    return quotient

"""The Taylor series of peakons, on the line or on a circle (docs/taylor.md, "Peakons").

A gap is held as z = log(e^l − 1), which is log l for a narrow one and l for a wide one. With
q = e^{−l}, and the sums L and R of what the peakons on each side add to u,

    z_k' = (m + R)_{k+1} − (m + L)_k        (log m_k)' = (b − 1)(L_k − R_k)        x_1' = u(x_1)
    (log q_k)' = −(1 − q_k) z_k'            L_{k+1} = q_k (m + L)_k         R_k = q_k (m + R)_{k+1}

As in peaked/rates.py, there are n gaps on a circle, and the last leads back to the first peakon.
"""

from typing import Any

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.dynamics.peaked.rates import EXPM1_RANGE, sum_from_both_sides
from dburgers.dynamics.taylor.series import (
    LEAST_LOG,
    Faint,
    Numbers,
    Series,
    exponentials,
    product,
)
from dburgers.values.arrays import Array

_SERIES_OF_A_GAP = 5  # q, 1 − q, −(log q)', and the two sums that it passes on


def fill_series(
    rates: Numbers, m: Numbers, of_gaps: Numbers, leads: Numbers, b: Any, period: float
) -> None:
    """Fill the rates of z, log m and x_1, from the first rows of m, q and 1 − q.

    `of_gaps` has the shape (5, order, gaps), and starts with those two. `leads` is m_{k+1} − m_k,
    with all its digits. The period is 0 on the line.
    """
    order, n = m.shape
    gaps = len(leads)
    q = of_gaps[0]
    one_minus_q = of_gaps[1]
    fading = of_gaps[2]
    behind = of_gaps[3]  # m + L at the left end of each gap
    ahead = of_gaps[4]  # m + R at its right end
    L = rates[0, : n + 1].copy()
    R = L.copy()
    first_q = q[0]
    for k in range(order):
        # Coefficient k of L and R. Only the term with the first coefficient of q is sequential.
        masses = m[k]
        L[0] = 0
        R[gaps] = 0
        product(L[1 : gaps + 1], q, 0, behind, 1, k, 1)
        product(R[:gaps], q, 0, ahead, 1, k, 1)
        for j in range(gaps):
            L[j + 1] += first_q[j] * masses[j]
            R[j] += first_q[j] * masses[j + 1 if j + 1 < n else 0]
        sum_from_both_sides(first_q, L, R, gaps, period)

        # The pull of a far peakon is tiny beside a mass, so like is taken from like first.
        row = rates[k]
        for j in range(gaps):
            next_mass = masses[j + 1 if j + 1 < n else 0]
            behind[k, j] = masses[j] + L[j]
            ahead[k, j] = next_mass + R[j + 1]
            row[j] = (next_mass - masses[j] if k else leads[j]) + (R[j + 1] - L[j])
        mass_rates = row[gaps:]
        for j in range(n):
            mass_rates[j] = (b - 1) * (L[j] - R[j])
        mass_rates[n] = masses[0] + L[0] + R[0]

        if k + 1 < order:
            product(m[k + 1], rates, gaps, m, 0, k, k + 1)
            product(fading[k], rates, 0, one_minus_q, 0, k, 1)
            product(one_minus_q[k + 1], fading, 0, q, 0, k, k + 1)
            for j in range(gaps):
                q[k + 1, j] = -one_minus_q[k + 1, j]


class PeakedSystem:
    """The unknowns are the changes of z, log m and x_1."""

    def __init__(self, l: Numbers, m: Numbers, b: Any, is_compiled: bool = False) -> None:
        self.size = len(l) + len(m) + 1
        self._l = l
        self._m = m
        self._b = b
        self._z = l + np.log(-np.expm1(-l))
        self._log_m = np.log(m)
        self._period = float(l.sum()) if len(l) == len(m) else 0.0
        self._following = np.arange(1, len(l) + 1) % len(m)  # the peakon at the end of each gap
        self._masses = np.empty((0, len(m)), m.dtype)
        self._of_gaps = np.empty((_SERIES_OF_A_GAP, 0, len(l)), m.dtype)

        self._fill = fill_series
        if is_compiled:
            examples = self._masses, self._masses, self._of_gaps, l, b, self._period
            self._fill = compiled.kernel_for(fill_series, *examples)

    def series(self, y: Numbers, order: int) -> Series:
        gaps = len(self._l)
        if len(self._masses) != order:  # they serve every step
            self._masses = np.zeros((order, len(self._m)), y.dtype)
            self._of_gaps = np.zeros((_SERIES_OF_A_GAP, order, gaps), y.dtype)
        z = self._z + y[:gaps]
        changes = y[gaps:-1]

        # While a mass is near its initial value, that stays its base, and its change is the rest.
        is_near = np.abs(changes).astype(float) < EXPM1_RANGE
        bases = np.where(is_near, self._m, exponentials(self._log_m + changes))
        rests = self._m * np.expm1(np.where(is_near, changes, 0 * changes))
        leads = (bases[self._following] - bases[:gaps]) + (rests[self._following] - rests[:gaps])
        self._masses[0] = bases + rests

        # q = 1 / (1 + e^z). The smaller of q and 1 − q is formed from the exponential.
        is_wide = z.astype(float) > 0
        ratios = exponentials(np.where(is_wide, -z, z))
        larger = 1 / (1 + ratios)
        smaller = ratios * larger
        self._of_gaps[0, 0] = np.where(is_wide, smaller, larger)
        self._of_gaps[1, 0] = np.where(is_wide, larger, smaller)

        rates = np.zeros((order, self.size), y.dtype)
        self._fill(rates, self._masses, self._of_gaps, leads, self._b, self._period)

        def faint() -> Faint:
            """The smaller of q and 1 − q, which is about e^{−|z|}, and each mass."""
            logs = np.concatenate([-np.abs(z), self._log_m + changes, [-np.inf]]).astype(float)
            return Faint(logs, np.append(np.where(is_wide, -1, 1), np.ones(len(self._m) + 1)))

        return Series(rates, faint)

    def gaps(self, changes: Numbers) -> Numbers:
        """l from the changes of z, for numbers that cannot overflow."""
        return np.log1p(np.exp(self._z + changes))

    def changes_of_log_gaps(self, changes: Array) -> Array:
        """From those of z in float64. Both have the shape (times, gaps)."""
        z = self._z + changes
        narrowest = np.maximum(z, LEAST_LOG)  # below that, log l is z
        l = np.maximum(narrowest, 0) + np.log1p(np.exp(-np.abs(narrowest)))
        return np.log(l / self._l) + (z - narrowest)

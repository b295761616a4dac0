"""Right-hand sides for peakons, as plain loops that Python runs, or numba if the problem is long.

n peakons have n − 1 gaps on the line. On a circle they have n, and the last leads back to the
first peakon. So a kernel knows that it is on a circle when it has as many gaps as peakons.

A kernel takes the unknowns y and fills in their rates `out`. Python is quickest on lists and numba
on arrays, so a kernel uses only what both have. That is why it gets its scratch space by copying.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.dynamics.peaked.scales import SCALES
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array

Floats = Any  # a list in Python, and an array when compiled
Rates = Callable[[Array], Array]

# A problem is long beyond so many peakons times their age. Python takes about half a second for it.
_LONG = 2000
# On the line, peakons have sorted themselves so long after crossing the width of the data.
_SORTING_AGE = 60

# A width that would be smaller is taken as this, so that one can still divide by it.
NARROWEST = 1e-300
# Up to this |z|, e^z − 1 is taken from expm1. Beyond it little cancels, and e^z itself will do.
EXPM1_RANGE = 0.5


def is_long(solitons: Solitons, t: Array) -> bool:
    """Whether compiling pays. It depends on nothing measured, so runs are reproducible."""
    n = len(solitons)
    busy_age = SCALES.age(solitons, t).max()
    if not solitons.period:  # once the peakons are sorted, the steps grow and time costs little
        busy_age = min(busy_age, _SORTING_AGE + min(solitons.width, n))
    return n > compiled.LARGEST_UNCOMPILED or n * busy_age > _LONG


def rates_of(kernel: Callable[..., None], is_compiled: bool, *constants: Array | float) -> Rates:
    """`kernel(y, out, *constants)` as a function of y."""
    if is_compiled:
        return _compiled_rates(kernel, constants)
    return _python_rates(kernel, constants)


def _compiled_rates(kernel: Callable[..., None], constants: tuple[Array | float, ...]) -> Rates:
    # The machine code checks no argument, so it gets copies, which are contiguous.
    copies = [np.array(c) if isinstance(c, np.ndarray) else c for c in constants]
    run = compiled.kernel_for(kernel, np.empty(0), np.empty(0), *copies)

    def rates(y: Array) -> Array:
        out = np.empty(len(y))
        run(np.ascontiguousarray(y), out, *copies)
        return out

    return rates


def _python_rates(kernel: Callable[..., None], constants: tuple[Array | float, ...]) -> Rates:
    lists = [c.tolist() if isinstance(c, np.ndarray) else c for c in constants]

    def rates(y: Array) -> Array:
        out = [0.0] * len(y)
        try:
            kernel(y.tolist(), out, *lists)
        except ArithmeticError:  # a trial step has gone too far, and will be rejected
            return np.full(len(y), np.nan)
        return np.array(out)

    return rates


def sum_from_both_sides(q: Floats, a: Floats, c: Floats, gaps: int, period: float) -> None:
    """The two running sums a_{j+1} += q_j a_j and c_j += q_j c_{j+1}, in place.

    On entry, a[j + 1] is what gap j adds at its right end, and c[j] what it adds at its left end.
    On the line the period is 0, and a[0] and c[gaps] hold what comes from outside. On a circle
    those two are found here.
    """
    if period:
        # What one period adds at its two ends.
        rightward = 0.0
        leftward = 0.0
        for j in range(gaps):
            rightward = q[j] * rightward + a[j + 1]
            leftward = q[gaps - 1 - j] * leftward + c[gaps - 1 - j]

        # Each further copy adds e^{−period} times as much, which is a geometric series.
        copies = -1 / math.expm1(-period)
        a[0] = copies * rightward
        c[gaps] = copies * leftward

    for j in range(gaps):
        a[j + 1] += q[j] * a[j]
        c[gaps - 1 - j] += q[gaps - 1 - j] * c[gaps - j]


def log_rates(l: Array, m: Array, b: float, is_compiled: bool = False) -> Rates:
    """The `particle_rates` of peakons without shocks, which start with these gaps and masses."""
    no_shocks = np.empty(0)
    return rates_of(particle_rates, is_compiled, l, m, no_shocks, float(b))


def particle_rates(y: Floats, out: Floats, l: Floats, m: Floats, s: Floats, b: float) -> None:
    """The particle equations of docs/peakons.md, with the shocks that b = 3 may have.

    L_k and R_k are what the peakons on the left and on the right add to u(x_k). A shockpeakon adds
    (m − s) e^{−|x|} on its right and (m + s) e^{−|x|} on its left. So with q = e^{−l},

        L_{k+1} = q_k (L + m − s)_k             R_k = q_k (R + m + s)_{k+1}

        x_k' = m_k + L_k + R_k
        m_k' = (b − 1) m_k (L_k − R_k) + 2 s_k (L_k + R_k)
        s_k' = s_k (L_k − R_k − s_k)

    The difference of two neighbouring x' is

        l_k' = (1 − q_k) ((m + R)_{k+1} − (m + L)_k) − q_k (s_k + s_{k+1}).

    `l`, `m` and `s` are the values at the start, and `s` is empty if there are no shocks. y holds
    the changes since then, one block after the other:

        log l of each gap | log m of each peakon | log s of each, if `s` is not empty | x_1

    A mass with a shock may change its sign. Its unknown is its change in units of |m| + s.
    """
    n = len(m)
    gaps = len(l)
    has_shocks = len(s) > 0

    # Each mass is base + rest, so that the bases of equal masses cancel exactly.
    base = m.copy()
    rest = m.copy()
    shock = m.copy()
    _fill_masses_and_shocks(y, gaps, m, s, base, rest, shock)

    # The gaps, and the sums L and R across them.
    width = l.copy()
    q = l.copy()
    L = y[: n + 1].copy()
    R = L.copy()
    length = 0.0
    for j in range(gaps):
        k = j + 1 if j + 1 < n else 0  # the peakon at its right end
        gap = max(l[j] * math.exp(y[j]), NARROWEST)
        width[j] = gap
        length += gap
        q[j] = math.exp(-gap)
        L[j + 1] = q[j] * (base[j] + rest[j] - shock[j])
        R[j] = q[j] * (base[k] + rest[k] + shock[k])
    L[0] = 0.0
    R[gaps] = 0.0
    sum_from_both_sides(q, L, R, gaps, length if gaps == n else 0.0)

    # (log l)'. The pull of a far peakon is tiny beside a mass, so like is taken from like first.
    for j in range(gaps):
        k = j + 1 if j + 1 < n else 0
        gap = width[j]
        one_minus_q = 1 - q[j] if gap > EXPM1_RANGE else -math.expm1(-gap)
        lead = (base[k] - base[j]) + (rest[k] - rest[j]) + (R[k] - L[j])
        out[j] = lead * (one_minus_q / gap) - (shock[j] + shock[k]) * q[j] / gap

    # The masses and the shocks. One that starts at zero stays there.
    for k in range(n):
        pull = L[k] - R[k]
        if has_shocks and s[k]:
            half_rate = (base[k] + rest[k]) * pull + shock[k] * (L[k] + R[k])
            out[gaps + k] = 2 * half_rate / (abs(m[k]) + s[k])
            out[gaps + n + k] = pull - shock[k]
        else:
            out[gaps + k] = (b - 1) * pull if m[k] else 0.0
            if has_shocks:
                out[gaps + n + k] = 0.0

    # x_1' = u(x_1).
    out[len(out) - 1] = base[0] + rest[0] + L[0] + R[0]


def _fill_masses_and_shocks(
    y: Floats, gaps: int, m: Floats, s: Floats, base: Floats, rest: Floats, shock: Floats
) -> None:
    """Read them from the unknowns of `particle_rates`. On entry, `base` holds the initial masses.

    While a mass is near its initial value, that stays its base, and its change is the rest.
    """
    n = len(m)
    has_shocks = len(s) > 0
    for k in range(n):
        change = y[gaps + k]
        shock[k] = s[k] * math.exp(y[gaps + n + k]) if has_shocks else 0.0
        if has_shocks and s[k]:
            rest[k] = (abs(m[k]) + s[k]) * change
        elif abs(change) < EXPM1_RANGE:
            rest[k] = m[k] * math.expm1(change)
        else:
            base[k] = m[k] * math.exp(change)
            rest[k] = 0.0

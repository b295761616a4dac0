"""Right-hand sides for peakons, as plain loops that Python runs, or numba if the problem is long.

n peakons have n − 1 gaps on the line. On a circle they have n, and the last leads back to the
first peakon. A kernel takes y, fills in `out`, and gets its scratch space by copying y.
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

_LONG = 2000  # peakons times their age; Python takes about half a second for so much
_SORTING_AGE = 60  # on the line, peakons have sorted themselves so long after crossing the width


def is_long(solitons: Solitons, t: Array) -> bool:
    """Whether compiling pays. It depends on nothing measured, so runs are reproducible."""
    age = SCALES.age(solitons, t).max()
    busy = age if solitons.period else min(age, _SORTING_AGE + min(solitons.width, len(solitons)))
    return len(solitons) > compiled.LARGEST_UNCOMPILED or len(solitons) * busy > _LONG


def bound(kernel: Callable[..., None], is_compiled: bool, *constants: Array | float) -> Rates:
    """`kernel(y, out, *constants)` as a function of y."""
    if is_compiled:
        fixed = [np.array(c) if isinstance(c, np.ndarray) else c for c in constants]
        run = compiled.kernel_for(kernel, np.empty(0), np.empty(0), *fixed)

        def quickly(y: Array) -> Array:
            run(np.ascontiguousarray(y), out := np.empty(len(y)), *fixed)
            return out

        return quickly
    lists = [c.tolist() if isinstance(c, np.ndarray) else c for c in constants]

    def plainly(y: Array) -> Array:
        try:
            kernel(y.tolist(), out := [0.0] * len(y), *lists)
        except ArithmeticError:  # a trial step has gone too far, and will be rejected
            return np.full(len(y), np.nan)
        return np.array(out)

    return plainly


def spread(q: Floats, a: Floats, c: Floats, gaps: int, period: float) -> None:
    """Turn what each gap adds at its right end, a[j + 1], and at its left, c[j], into sums.

    Each is damped by q across a gap. On the line (period 0), a[0] and c[gaps] come from outside.
    """
    if period:
        rightward = leftward = 0.0
        for j in range(gaps):
            rightward = q[j] * rightward + a[j + 1]
            leftward = q[gaps - 1 - j] * leftward + c[gaps - 1 - j]
        copies = -1 / math.expm1(-period)
        a[0], c[gaps] = copies * rightward, copies * leftward
    for j in range(gaps):
        a[j + 1] += q[j] * a[j]
        c[gaps - 1 - j] += q[gaps - 1 - j] * c[gaps - j]


def mass_rates(y: Floats, out: Floats, l: Floats, m: Floats, s: Floats, b: float) -> None:
    """The particle equations, for the changes in log l, log m, log s (if s is given) and x_1.

    L_k and R_k are what the peakons on the left and on the right add to u(x_k). With q = e^{−l},

        l_k' = (1 − q_k)((m + s + R)_{k+1} − (m − s + L)_k) − s_k − s_{k+1}
        m_k' = (b − 1) m_k (L_k − R_k) + 2 s_k (L_k + R_k)        s_k' = −s_k (s_k + R_k − L_k)

    A mass with a shock may change its sign, so its unknown is its change over |m| + s. The pull
    of a far peakon is tiny beside a mass, so the two are never added. For the same reason each
    mass is a `base` and a `rest`, and the bases of equal masses cancel exactly.
    """
    n, gaps = len(m), len(l)
    base, rest, shock, room = m.copy(), m.copy(), m.copy(), y[: n + 1]
    q, L, R = room.copy(), room.copy(), room.copy()
    for k in range(n):
        change = y[gaps + k]
        shock[k] = s[k] * math.exp(y[gaps + n + k]) if len(s) else 0.0
        if len(s) and s[k]:
            rest[k] = (abs(m[k]) + s[k]) * change
        elif abs(change) < 0.5:
            rest[k] = m[k] * math.expm1(change)
        else:
            base[k], rest[k] = m[k] * math.exp(change), 0.0
    length = 0.0
    for j in range(gaps):
        k = j + 1 if j + 1 < n else 0
        out[j] = gap = max(l[j] * math.exp(y[j]), 1e-300)
        q[j], length = math.exp(-gap), length + gap
        L[j + 1], R[j] = (
            q[j] * (base[j] + rest[j] - shock[j]),
            q[j] * (base[k] + rest[k] + shock[k]),
        )
    L[0] = R[gaps] = 0.0
    spread(q, L, R, gaps, length if gaps == n else 0.0)
    for j in range(gaps):
        k, gap = j + 1 if j + 1 < n else 0, out[j]
        bites, share = shock[j] + shock[k], 1 - q[j] if gap > 0.5 else -math.expm1(-gap)
        lead = (base[k] - base[j]) + (rest[k] - rest[j]) + (R[k] - L[j])
        out[j] = lead * (share / gap) - bites * q[j] / gap
    for k in range(n):
        out[gaps + k] = (b - 1) * (L[k] - R[k]) if m[k] else 0.0
        if len(s):
            out[gaps + n + k] = L[k] - R[k] - shock[k] if s[k] else 0.0
        if len(s) and s[k]:
            growth = (base[k] + rest[k]) * (L[k] - R[k]) + shock[k] * (L[k] + R[k])
            out[gaps + k] = 2 * growth / (abs(m[k]) + s[k])
    out[len(out) - 1] = base[0] + rest[0] + L[0] + R[0]


def log_rates(l: Array, m: Array, b: float, is_compiled: bool = False) -> Rates:
    """Those of peakons without shocks."""
    return bound(mass_rates, is_compiled, l, m, np.empty(0), float(b))

"""The constants of motion M, M₊ and M_k (the paper's prop:M-Mplus and eq:Mk)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.arithmetic.wide import Wide
from dburgers.numerals import Array, read_integer, rounded
from dburgers.solitons import Solitons, require_solitons
from dburgers.transfer import cross_gap

_MOST_UNCOMPILED_TERMS = 4_000_000


@dataclass(frozen=True, eq=False)
class Invariants:
    """M = Σ m_k, M₊ = Σ m_k x_k, P = M₊ + Σ s_k, and M_1, M_2 … with log |M_k|.

    M_k leaves the float64 range at moderate n, where `M_k` holds 0 or inf; `log_M_k` does not.
    """

    M: float
    M_plus: float
    P: float
    M_k: Array
    log_M_k: Array


def invariants(solitons: Solitons, count: int | None = None) -> Invariants:
    """The constants of motion, with the first `count` M_k (default: all n). Costs O(n · count).

    >>> invariants(Solitons(x=[-1, 0, 2], m=[1, 0.5, 2])).M_k
    array([ 3.5, 22.5,  4. ])
    """
    n = len(require_solitons(solitons))
    count = n if count is None else min(n, read_integer(count, "count", 1))
    M_k = higher_invariants(Wide.of(solitons.gaps[None]), Wide.of(solitons.m[None]), count)[0]
    M_plus = rounded(solitons.exact_M_plus)
    return Invariants(solitons.M, M_plus, M_plus + float(solitons.s.sum()), M_k.floats(), M_k.log())


def higher_invariants(gaps: Wide, masses: Wide, count: int) -> Wide:
    """M_1 … M_count for each row of gaps and masses.

    A(−z) = 2 Σ M_k z^k, so the transfer recurrence runs on coefficients. With positive masses it
    only adds positive terms.
    """
    rows, n = masses.mantissa.shape
    if n <= compiled.LARGEST_UNCOMPILED and rows * n * count <= _MOST_UNCOMPILED_TERMS:
        return _coefficients_of_all_rows(gaps, masses, count) / 2
    l, m = gaps.packed(), masses.packed()
    A = Wide.of(np.zeros((rows, count + 1))).packed()
    compiled.in_parallel(
        lambda part: compiled.call(_coefficients_row_by_row, l[part], m[part], A[part]),
        rows,
        n * count,
        "Constants of motion M_k",
    )
    return Wide.unpacked(A)[:, 1:] / 2


def _coefficients_of_all_rows(l: Wide, m: Wide, count: int) -> Wide:
    rows, n = m.mantissa.shape
    C, B, A = (Wide.of(np.zeros((rows, count + 1))) for _ in range(3))
    C[:, 0] = Wide.of(1.0)
    for k in range(n):
        if k:
            C, B = cross_gap(C, B, A, l[:, k - 1, None])
        A[:, 1:] = A[:, 1:] + 2 * m[:, k, None] * C[:, :-1]
    return A[:, 1:]


def _coefficients_row_by_row(l: Any, m: Any, coefficients: Any) -> None:
    for row in range(len(m)):
        A = coefficients[row]
        B, C, raised = A.copy(), A.copy(), A[1:]
        C[0], raised[0] = 1, 2 * m[row, 0]
        for k in range(1, m.shape[1]):
            gap, twice_mass, degrees = l[row, k - 1], 2 * m[row, k], min(k + 1, len(raised))
            for j in range(degrees):
                C[j], B[j] = cross_gap(C[j], B[j], A[j], gap)
            for j in range(degrees):
                raised[j] += twice_mass * C[j]

"""The constants of motion M, M₊ and M_k (the paper's prop:M-Mplus and eq:Mk)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.arithmetic.layouts import WIDE, Packed, unpack
from dburgers.arithmetic.wide import Wide
from dburgers.equation import DERIVATIVE_BURGERS, Equation, require_plain
from dburgers.errors import InputError
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral.ends import end_of
from dburgers.spectral.strings.transfer import Crossing
from dburgers.values.arrays import Array, rounded
from dburgers.values.reading import read_integer

_MOST_UNCOMPILED_TERMS = 4_000_000


@dataclass(frozen=True, eq=False)
class Invariants:
    """The constants of motion of some solitons.

    Attributes
    ----------
    M, M_plus, P : float
        Σ m_k, Σ m_k x_k, and M₊ + Σ s_k. The last two are conserved for derivative Burgers alone.
    M_k : (count,) ndarray
        M_1, M_2, …: sums over k solitons of Π m · Π d^{b−1}, where d is the distance between
        neighbours, or 1 − e^{−distance} for peakons. They leave the float64 range at moderate n,
        and then hold 0 or inf.
    log_M_k : (count,) ndarray
        log |M_k|, at any n.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.invariants(solitons).M_plus
    3.0
    """

    M: float
    M_plus: float
    P: float
    M_k: Array
    log_M_k: Array


def invariants(solitons: Solitons, count: int | None = None) -> Invariants:
    """The constants of motion, in O(n · count).

    Parameters
    ----------
    solitons : Solitons
        Of any equation.
    count : int, optional
        How many M_k to give. The default is all n for b = 2 and b = 3 with no period, and otherwise
        M_1 alone.

    Returns
    -------
    Invariants
        With `count` of the M_k.

    Raises
    ------
    InputError
        If more M_k are asked for than are conserved.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.invariants(solitons).M_k
    array([ 3.5, 22.5,  4. ])
    """
    n = len(require_solitons(solitons))
    require_plain(solitons.equation, "this list of constants")
    if not solitons.equation.in_family:
        raise InputError.at("solitons", f"these are no constants of {solitons.equation.title}")
    most = n if solitons.equation.is_integrable and not solitons.period else 1
    count = most if count is None else min(n, read_integer(count, "count", 1))
    if count > most:
        raise InputError.at(
            "count", "the M_k beyond M_1 are conserved for b = 2 and b = 3 only, with no period"
        )
    M_k = initial_invariants(solitons, count)[0] if count > 1 else Wide.of([solitons.M])
    M_plus = rounded(solitons.exact_M_plus)
    return Invariants(solitons.M, M_plus, M_plus + float(solitons.s.sum()), M_k.floats(), M_k.log())


def initial_invariants(solitons: Solitons, count: int) -> Wide:
    """M_1 … M_count, as one row."""
    gaps, masses = Wide.of(solitons.gaps[None]), Wide.of(solitons.m[None])
    return higher_invariants(gaps, masses, count, solitons.equation)


def higher_invariants(
    gaps: Wide, masses: Wide, count: int, equation: Equation = DERIVATIVE_BURGERS
) -> Wide:
    """M_1 … M_count for each row of gaps and masses.

    A(−z) = (b − 1) Σ M_k z^k, so the transfer recurrence runs on coefficients. With positive masses
    it only adds positive terms.
    """
    end = end_of(equation)
    return end.invariants(partial(_coefficients, end.kind.cross_gap), gaps, masses, count)


def _coefficients(cross: Crossing[Wide], first: float, gaps: Wide, loads: Wide, count: int) -> Wide:
    """Those of z … z^count in A(−z), where φ = `first` at the first mass."""
    rows, n = loads.mantissa.shape
    if n <= compiled.LARGEST_UNCOMPILED + 1 - first and rows * n * count <= _MOST_UNCOMPILED_TERMS:
        return _coefficients_of_all_rows(cross, first, gaps, loads, count)
    l, m = WIDE.pack(gaps), WIDE.pack(loads)
    A = WIDE.pack(Wide.of(np.zeros((rows, count + 1))))
    compiled.in_parallel(
        lambda part: compiled.call(
            _coefficients_row_by_row, cross, first, l[part], m[part], A[part]
        ),
        rows,
        n * count,
        "Constants of motion M_k",
    )
    return unpack(A)[:, 1:]


def _coefficients_of_all_rows(
    cross: Crossing[Wide], first: float, l: Wide, loads: Wide, count: int
) -> Wide:
    rows, n = loads.mantissa.shape
    C, B, A = (Wide.of(np.zeros((rows, count + 1))) for _ in range(3))
    C[:, 0], A[:, 1] = Wide.of(first), loads[:, 0]
    for k in range(1, n):
        C, B = cross(C, B, A, l[:, k - 1, None])
        A[:, 1:] = A[:, 1:] + loads[:, k, None] * C[:, :-1]
    return A[:, 1:]


def _coefficients_row_by_row(
    cross: Crossing, first: float, l: Packed, loads: Packed, coefficients: Packed
) -> None:
    for row in range(len(loads)):
        A = coefficients[row]
        B, C, raised = A.copy(), A.copy(), A[1:]
        C[0], raised[0] = first, loads[row, 0]
        for k in range(1, loads.shape[1]):
            gap, load, degrees = l[row, k - 1], loads[row, k], min(k + 1, len(raised))
            for j in range(degrees):
                C[j], B[j] = cross(C[j], B[j], A[j], gap)
            for j in range(degrees):
                raised[j] += load * C[j]

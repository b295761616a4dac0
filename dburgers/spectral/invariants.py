"""The constants of motion M, M₊ and M_k (the paper's prop:M-Mplus and eq:Mk)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.arithmetic.layouts import WIDE, Packed, unpack
from dburgers.arithmetic.wide import Wide
from dburgers.equation import DERIVATIVE_BURGERS, Equation, require_plain
from dburgers.errors import InputError
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral.ends import end_of
from dburgers.spectral.smooth import conserved
from dburgers.spectral.smooth.forward import obstacle
from dburgers.spectral.smooth.string import PanelString
from dburgers.spectral.strings.transfer import Crossing
from dburgers.values.arrays import Array, rounded
from dburgers.values.reading import read_integer

# Up to about so many steps of the recurrence, numpy is done sooner than numba has loaded.
_MOST_UNCOMPILED_TERMS = 4_000_000
USUAL_SMOOTH_COUNT = 5  # of the M_k of smooth data, which has infinitely many
_MOST_SMOOTH_COUNT = 50  # they are found together, and with more their range would leave float64


@dataclass(frozen=True, eq=False)
class Invariants:
    """The constants of motion of some solitons, or of smooth data with the masses m dx / 2.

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


def invariants(solitons: Solitons | Smooth, count: int | None = None) -> Invariants:
    """The constants of motion, in O(n · count).

    Parameters
    ----------
    solitons : Solitons or Smooth
        Of any equation.
    count : int, optional
        How many M_k to give. The default is all n for b = 2 and b = 3 with no period, and otherwise
        M_1 alone. Smooth data give five by default, and up to 50.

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
    >>> db.invariants(db.Smooth.from_momentum("2", (0, 1)), count=2).M_k.round(10)
    array([1.        , 0.08333333])
    """
    if isinstance(solitons, Smooth):
        return _of_smooth_data(solitons, count)
    n = len(require_solitons(solitons))
    require_plain(solitons.equation, "this list of constants")
    if not solitons.equation.in_family:
        raise InputError.at("solitons", f"these are no constants of {solitons.equation.title}")
    has_all = solitons.equation.is_integrable and not solitons.period
    most = n if has_all else 1
    count = most if count is None else min(n, read_integer(count, "count", 1))
    if count > most:
        raise InputError.at(
            "count", "the M_k beyond M_1 are conserved for b = 2 and b = 3 only, with no period"
        )

    M_k = initial_invariants(solitons, count)[0] if count > 1 else Wide.of([solitons.M])
    M_plus = rounded(solitons.exact_M_plus)
    P = M_plus + float(solitons.s.sum())
    return Invariants(M=solitons.M, M_plus=M_plus, P=P, M_k=M_k.floats(), log_M_k=M_k.log())


def _of_smooth_data(smooth: Smooth, count: int | None) -> Invariants:
    """What has no spectrum has M_1 alone, unless a coefficient or a background leaves none."""
    reason = obstacle(smooth)
    if reason and reason.key in ("viscosity", "kappa", "background"):
        raise reason
    if smooth.boundary:
        raise InputError.at(
            "boundary", "between zero ends, neither M nor any other M_k is constant"
        )
    if count is None:
        count = 1 if reason else USUAL_SMOOTH_COUNT
    count = read_integer(count, "count", 1, _MOST_SMOOTH_COUNT)
    if reason and count > 1:
        raise InputError.at("count", f"these data have M_1 alone, since {reason.reason}")

    curve = smooth.graphs.own
    M_k = Wide.of([smooth.M])
    if count > 1:
        string = PanelString.of(curve, smooth.equation)
        unit = conserved.unit_for(string, count)
        scaled = Wide.of(conserved.scaled_invariants(string, count, unit))
        M_k = Wide.joined(M_k, (scaled * Wide.exp(-np.log(unit) * np.arange(1, count + 1)))[1:])

    P = conserved.moment(curve)
    M_plus = P - float((curve.jumps.before - curve.jumps.after).sum() / 2)
    return Invariants(M=smooth.M, M_plus=M_plus, P=P, M_k=M_k.floats(), log_M_k=M_k.log())


def initial_invariants(solitons: Solitons, count: int) -> Wide:
    """M_1 … M_count, as one row."""
    gaps = Wide.of(solitons.gaps[None])
    masses = Wide.of(solitons.m[None])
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
    """The coefficients of z … z^count in A(−z), where φ = `first` at the first mass.

    `first` is 1 at a free end, and 0 if the first mass stands for a wall. The shapes are
    (rows, n − 1) for the gaps, (rows, n) for the loads and (rows, count) for the result.
    """
    rows, n = loads.mantissa.shape
    soliton_count = n if first else n - 1
    is_short = soliton_count <= compiled.LARGEST_UNCOMPILED
    if is_short and rows * n * count <= _MOST_UNCOMPILED_TERMS:
        return _coefficients_of_all_rows(cross, first, gaps, loads, count)

    packed_gaps = WIDE.pack(gaps)
    packed_loads = WIDE.pack(loads)
    A = WIDE.pack(Wide.of(np.zeros((rows, count + 1))))

    def work(part: slice) -> None:
        compiled.call(
            _coefficients_row_by_row, cross, first, packed_gaps[part], packed_loads[part], A[part]
        )

    compiled.in_parallel(work, rows, n * count, "Constants of motion M_k")
    return unpack(A)[:, 1:]


def _coefficients_of_all_rows(
    cross: Crossing[Wide], first: float, l: Wide, loads: Wide, count: int
) -> Wide:
    """With numpy. Column j of C, B and A holds the coefficient of z^j, for the solution at −z."""
    rows, n = loads.mantissa.shape
    C, B, A = (Wide.of(np.zeros((rows, count + 1))) for _ in range(3))
    C[:, 0] = Wide.of(first)
    A[:, 1] = loads[:, 0]
    for k in range(1, n):
        C, B = cross(C, B, A, l[:, k - 1, None])
        # The mass adds load · z C to A, and the factor z moves each coefficient up by one.
        A[:, 1:] = A[:, 1:] + loads[:, k, None] * C[:, :-1]
    return A[:, 1:]


def _coefficients_row_by_row(
    cross: Crossing, first: float, l: Packed, loads: Packed, coefficients: Packed
) -> None:
    """The same as a kernel, which fills the zeros of `coefficients` with those of A."""
    for row in range(len(loads)):
        A = coefficients[row]
        B = A.copy()
        C = A.copy()
        A_over_z = A[1:]  # a view
        C[0] = first
        A_over_z[0] = loads[row, 0]
        for k in range(1, loads.shape[1]):
            gap = l[row, k - 1]
            load = loads[row, k]
            terms = min(k + 1, len(A_over_z))  # after k masses, the higher ones are still 0
            for j in range(terms):
                C[j], B[j] = cross(C[j], B[j], A[j], gap)
            for j in range(terms):
                A_over_z[j] += load * C[j]

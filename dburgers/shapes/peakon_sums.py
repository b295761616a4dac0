"""Sums over peakons in O(n): u and its slopes at the knots, the energy, and masses from u.

The width α is 1 here, so u = Σ (m_k − s_k sgn(x − x_k)) e^{−|x − x_k|}. As in docs/antipeakons.md,
a gap of the width l has q = e^{−l} and T = tanh(l/2). Across it u has the mean ū at the two ends,
and rises by 2d. Its *slope* is σ = d / T, and u_x is σ ∓ ū T at its left and its right end.

n peakons have n − 1 gaps on the line. On a circle they have n, and the last leads to the first.
"""

import numpy as np

from dburgers.arithmetic.wide import Wide
from dburgers.values.arrays import Array

_TINY_GAP = 1e-100  # below it (1 − e^{−l}) / l is taken as 1, since l may have underflowed to 0


def scans(q: Array, rightward: Array, leftward: Array) -> tuple[Array, Array]:
    """P_k = rightward_k + q_{k−1} P_{k−1} and Q_k = leftward_k + q_k Q_{k+1}.

    These say A P = rightward and Aᵀ Q = leftward, for the matrix A with 1 on its diagonal and −q
    below that. BLAS solves both far more quickly than a loop in Python.
    """
    from scipy.linalg.blas import dtbsv

    # Row 0 stands for the diagonal, which diag=1 takes to be 1. Row 1 is the one band below it.
    band = np.zeros((2, len(q) + 1), order="F")
    np.negative(q, out=band[1, :-1])
    P = dtbsv(1, band, rightward, lower=1, diag=1)
    Q = dtbsv(1, band, leftward, lower=1, trans=1, diag=1)
    return P, Q


def running_sums(gaps: Array, m: Array, s: Array, period: float | None) -> tuple[Array, Array]:
    """P and Q, which are the parts of u that fade to the right and to the left of each knot.

    P_k is what peakon k and all on its left add to u just right of x_k, and Q_k is what peakon k
    and all on its right add just left of x_k. Without shocks these are L_k + m_k and m_k + R_k of
    docs/peakons.md. On a circle they cover all copies.
    """
    q = np.exp(-gaps)
    P, Q = scans(q[: len(m) - 1], m - s, m + s)
    if not period:
        return P, Q

    # The copy on the left delivers P_n at its last peakon, and the one on the right Q_1 at its
    # first. Each further copy adds e^{−period} times as much, which is a geometric series.
    all_copies = -1 / np.expm1(-period)
    fading_from_the_left = np.cumprod(np.append(q[-1], q[:-1]))
    fading_from_the_right = np.cumprod(q[::-1])[::-1]
    P = P + all_copies * P[-1] * fading_from_the_left
    Q = Q + all_copies * Q[0] * fading_from_the_right
    return P, Q


def sides(gaps: Array, m: Array, s: Array, period: float | None) -> tuple[Array, Array]:
    """u just left of each knot, and the slope σ of each gap."""
    P, Q = running_sums(gaps, m, s, period)
    before = P + (Q - m) + s  # both sums hold the peakon itself

    # In gap k, u goes from P_k + q Q_{k+1} to q P_k + Q_{k+1}. So 2d = (Q_{k+1} − P_k)(1 − q), and
    # T = (1 − q) / (1 + q) cancels the factor that vanishes with the gap.
    count = len(gaps)
    next_Q = np.append(Q[1:], Q[0])[:count]
    slopes = (next_Q - P[:count]) * (1 + np.exp(-gaps)) / 2
    return before, slopes


def energy_of(u: Array, T: Array, steep: Array) -> float:
    """½ ∫ u² + u_x² dx, from u at the knots, and from T and `steep` = σ² T of each gap.

    This is E = (u_1² + u_n²)/2 + Σ (ū² T + η²) of docs/antipeakons.md, in which η² = σ² T.
    """
    next_u = np.append(u[1:], u[0])
    means = (u + next_u)[: len(T)] / 2
    is_on_a_circle = len(T) == len(u)
    tails = 0 if is_on_a_circle else (u[0] ** 2 + u[-1] ** 2) / 2
    return float(tails + (means * means * T + steep).sum())


def all_gaps(gaps: Array, period: float) -> Array:
    """With the gap that leads back to the first peakon, along the last axis."""
    across_the_seam = np.maximum(period - gaps.sum(axis=-1, keepdims=True), 0)
    return np.append(gaps, across_the_seam, axis=-1)


def masses_through(gaps: Array, before: Array, after: Array, rises: Array) -> Array:
    """The masses of the u with these values on the two sides of each knot, and rises between."""
    T = np.tanh(gaps / 2)
    slopes = rises / (2 * T)
    bends = (before[1:] + after[:-1]) * T / 2
    return masses_of(before[0], after[-1], slopes, bends)


def masses_of(first: float, last: float, slopes: Array, bends: Array) -> Array:
    """Half the fall of u_x at each knot, from the slope σ and the bend ū T of each gap.

    `first` and `last` are u at the ends of the two outer pieces, on which u_x = u and u_x = −u.
    """
    u_x_before = np.append(first, slopes + bends)
    u_x_after = np.append(slopes - bends, -last)
    return (u_x_before - u_x_after) / 2


def as_string(gaps: Wide, masses: Wide, power: int) -> tuple[Wide, Wide]:
    """The string with a wall at 0 and the masses m_k / X_k^power at X_k = e^{x_k − x_1}.

    Returns the gap left of each mass, and those masses, along the last axis. `power` is b − 1,
    which is 1 or 2 ("The spectral solution" in docs/peakons.md).
    """
    l = gaps.floats()
    X_1 = Wide.of(np.ones((*masses.mantissa.shape[:-1], 1)))
    X = Wide.joined(X_1, Wide.exp(l)).cumprod()

    # X_{k+1} − X_k = X_{k+1} (1 − e^{−l}). The factor l of that stays a wide number, so that a gap
    # below the float64 range keeps its digits.
    shares = gaps * np.divide(-np.expm1(-l), l, out=np.ones_like(l), where=l > _TINY_GAP)
    string_gaps = Wide.joined(X_1, X[..., 1:] * shares)
    string_masses = masses / (X if power == 1 else X * X)
    return string_gaps, string_masses

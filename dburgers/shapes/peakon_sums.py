"""Sums over peakons in O(n): u and its slopes at the knots, the energy, and masses from u."""

import numpy as np

from dburgers.arithmetic.wide import Wide
from dburgers.values.arrays import Array


def scans(q: Array, rightward: Array, leftward: Array) -> tuple[Array, Array]:
    """P_k = rightward_k + q_{k−1} P_{k−1} and Q_k = leftward_k + q_k Q_{k+1}, by BLAS."""
    from scipy.linalg.blas import dtbsv

    band = np.zeros((2, len(q) + 1), order="F")
    np.negative(q, out=band[1, :-1])
    return dtbsv(1, band, rightward, lower=1, diag=1), dtbsv(
        1, band, leftward, lower=1, trans=1, diag=1
    )


def running_sums(gaps: Array, m: Array, s: Array, period: float | None) -> tuple[Array, Array]:
    """P and Q of m ∓ s. On a circle they cover all copies, and a last gap leads to the first."""
    q = np.exp(-gaps)
    P, Q = scans(q[: len(m) - 1], m - s, m + s)
    if not period:
        return P, Q
    copies, onward = -1 / np.expm1(-period), np.cumprod(np.append(q[-1], q[:-1]))
    return P + copies * P[-1] * onward, Q + copies * Q[0] * np.cumprod(q[::-1])[::-1]


def sides(gaps: Array, m: Array, s: Array, period: float | None) -> tuple[Array, Array]:
    """u just left of each knot, and the slope (u_right − u_left) / 2 tanh(l/2) of each gap."""
    (P, Q), count = running_sums(gaps, m, s, period), len(gaps)
    following = np.append(Q[1:], Q[0])[:count]
    return P + (Q - m) + s, (following - P[:count]) * (1 + np.exp(-gaps)) / 2


def energy_of(u: Array, T: Array, steep: Array) -> float:
    """½ ∫ u² + u_x² dx, from u at the knots, and tanh(l/2) and slope² tanh(l/2) of each gap."""
    means = (u + np.append(u[1:], u[0]))[: len(T)] / 2
    tails = 0 if len(T) == len(u) else (u[0] ** 2 + u[-1] ** 2) / 2
    return float(tails + (means * means * T + steep).sum())


def all_gaps(gaps: Array, period: float) -> Array:
    """With the gap that leads back to the first peakon, along the last axis."""
    return np.append(gaps, np.maximum(period - gaps.sum(axis=-1, keepdims=True), 0), axis=-1)


def masses_through(gaps: Array, before: Array, after: Array, rises: Array) -> Array:
    """The masses of the u with these values on the two sides of each knot, and rises between."""
    T = np.tanh(gaps / 2)
    return masses_of(before[0], after[-1], rises / (2 * T), (before[1:] + after[:-1]) * T / 2)


def masses_of(first: float, last: float, slopes: Array, bends: Array) -> Array:
    """Half the fall of u_x at each knot. It is slope ∓ bend at the two ends of an inner piece.

    `first` and `last` are u at the ends of the two outer pieces.
    """
    return (np.append(first, slopes + bends) - np.append(slopes - bends, -last)) / 2


def as_string(gaps: Wide, masses: Wide, power: int) -> tuple[Wide, Wide]:
    """The string with a wall at 0 and the masses m_k / X_k^power at X_k = e^{x_k − x_1}.

    Returns the gap left of each mass, and those masses, along the last axis.
    """
    l, first = gaps.floats(), Wide.of(np.ones((*masses.mantissa.shape[:-1], 1)))
    X = Wide.joined(first, Wide.exp(l)).cumprod()
    shares = gaps * np.divide(-np.expm1(-l), l, out=np.ones_like(l), where=l > 1e-100)
    return Wide.joined(first, X[..., 1:] * shares), masses / (X if power == 1 else X * X)

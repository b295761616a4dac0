"""The closed form for positive masses: each linear piece of u stretches on its own.

With a = (b − 1)/2 and F_k = (L_k e^{aMt} + R_k e^{−aMt}) / M, the gaps are l_k F_k^{1/a} and the
masses m_k / (F_{k−1} F_k). Below, L and R are shares of M, and time is counted in Mt.
"""

from itertools import pairwise

import numpy as np

from dburgers.dynamics.growth import Growth
from dburgers.dynamics.settings import Settings
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, sums_from_left, sums_from_right

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_SMALL = 0.1  # dividing log F by a smaller a needs its last digits
_SETTLED = 37  # e^−37 is below rounding


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    """In O(n) for each time."""
    L, R = sums_from_left(solitons.m)[1:-1], sums_from_right(solitons.m)[1:-1]
    L, R, Mt, a = L / (L + R), R / (L + R), solitons.M * t, (solitons.equation.b - 1) / 2
    growth = Growth(t, len(solitons))
    log_F, log_m = _log_stretch(L, R, a * Mt, out=growth.log_gaps), growth.log_masses
    np.negative(log_F, out=log_m[:, :-1])
    log_m[:, -1] = -a * Mt  # F_n = e^{aMt} and F_0 = e^{−aMt}
    log_m[:, 0] += a * Mt
    log_m[:, 1:] -= log_F
    if abs(a) < _SMALL:
        log_F[:] = _log_widening(L, R, a, Mt)
    elif a != 1:
        log_F *= 1 / a
    anchors, past = np.empty(len(t)), t < 0
    anchors[~past] = solitons.x[0] + _advance(L, R, solitons.gaps, a, Mt[~past])
    anchors[past] = solitons.x[-1] - _advance(R, L, solitons.gaps, a, -Mt[past])
    return growth.trajectory(solitons, anchors)


def carried_back(
    log_l: Array, log_m: Array, ends: Array, t: float, b: float
) -> tuple[float, Array, Array]:
    """x_1, the gaps and the masses at time 0, from their logarithms and x_1 and x_n at time t."""
    M, a, total = np.exp(log_m).sum(), (b - 1) / 2, np.logaddexp.accumulate
    log_L, log_R = total(np.append(-np.inf, log_m)), total(np.append(-np.inf, log_m[::-1]))[::-1]
    log_F = np.logaddexp(log_L - a * M * t, log_R + a * M * t) - np.log(M)
    widening = log_F / a if a else (np.exp(log_R) - np.exp(log_L)) * t
    gaps, m = np.exp(log_l + widening[1:-1]), np.exp(log_m - log_F[:-1] - log_F[1:])
    L, R, Mt = sums_from_left(m)[1:-1] / M, sums_from_right(m)[1:-1] / M, np.array([M * abs(t)])
    if not (np.isfinite(gaps).all() and (m > 0).all()):
        return np.nan, gaps, m
    if t >= 0:
        return ends[0] - _advance(L, R, gaps, a, Mt)[0], gaps, m
    return ends[1] + _advance(R, L, gaps, a, Mt)[0] - gaps.sum(), gaps, m


def _log_stretch(L: Array, R: Array, Mt: Array, out: Array | None = None) -> Array:
    """log(L_k e^{Mt} + R_k e^{−Mt}), with the growth taken out."""
    size = np.abs(Mt)
    F = np.matmul(np.exp(np.stack([Mt - size, -Mt - size], axis=1)), [L, R], out=out)
    F[Mt == 0] = 1
    np.log(F, out=F)
    F += size[:, None]
    return F


def _log_widening(L: Array, R: Array, a: float, Mt: Array) -> Array:
    """log F_k / a, smoothly through a = 0."""
    if not a:
        return np.outer(Mt, L - R)
    found, small = _log_stretch(L, R, a * Mt), np.abs(a * Mt) < _SMALL
    if abs(a) < _SMALL:
        found[small] = np.log1p(np.expm1(np.outer(a * Mt[small], [1, -1])) @ [L, R])
    found /= a
    return found


def _advance(L: Array, R: Array, l: Array, a: float, Mt: Array) -> Array:
    """x_1(t) − x_1(0) = ∫ Σ R_k l_k dt for t ≥ 0."""
    if a == 1:
        return -np.expm1(-Mt) * (R @ l)
    if a == 0.5:
        return Mt * ((L * R) @ l) - np.expm1(-Mt) * ((R * R) @ l)
    if not (len(l) and len(Mt)):
        return np.zeros(len(Mt))
    with np.errstate(over="ignore", divide="ignore"):
        return np.exp(_log_integral(L, R, l, a, Mt) + np.log(l.max()))


def _log_integral(L: Array, R: Array, l: Array, a: float, Mt: Array) -> Array:
    """No elementary function gives it for other b. Gauss–Legendre panels do, to rounding.

    The integrand is Σ R_k l_k e^{−aMt} F_k^{1/a − 1}. Its poles lie π/2|a| from the real axis, and
    once every F_k has settled it is one exponential.
    """
    log_terms = np.log(R) + np.log(l / l.max())

    def log_speed(times: Array) -> Array:
        logs = log_terms + (1 - a) * _log_widening(L, R, a, times)
        top = logs.max(axis=1)
        return top + np.log(np.exp(logs - top[:, None]).sum(axis=1)) - a * times

    settled = (
        (_SETTLED + np.abs(np.log(L / R)).max() + abs(np.log(abs(a)))) / (2 * abs(a))
        if a
        else np.inf
    )
    near = np.minimum(Mt, settled)
    edges = np.union1d(np.arange(0, near.max(), 2 / max(1, abs(a))), np.append(near, 0))
    panels = [
        np.logaddexp.reduce(log_speed(low + (high - low) / 2 * (1 + _NODES)) + np.log(_WEIGHTS / 2))
        + np.log(high - low)
        for low, high in pairwise(edges)
    ]
    found = np.logaddexp.accumulate([-np.inf, *panels])[np.searchsorted(edges, near)]
    if (Mt > settled).any():
        rate, rest = (1 - 2 * a if a > 0 else -1.0), Mt - near
        tail = np.maximum(rate * rest, 0) + np.log(-np.expm1(-abs(rate) * rest) / abs(rate))
        found = np.logaddexp(found, log_speed(np.array([settled])) + tail)
    return found

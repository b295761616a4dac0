"""The closed form for positive masses: each linear piece of u stretches on its own.

This is docs/linear.md, "The closed form". With a = (b − 1)/2 and

    F_k = (L_k e^{aMt} + R_k e^{−aMt}) / M,

the gaps are l_k F_k^{1/a} and the masses m_k / (F_{k−1} F_k). The slow end then places them all.

Below, L and R are shares of M at t = 0, for the n − 1 inner pieces, and time is counted in Mt.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.growth import Growth
from dburgers.dynamics.settings import Settings
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, sums_from_left, sums_from_right

# Dividing log F by a smaller a than this needs its last digits, which take a slower formula.
_SMALL = 0.1

# The poles of the integrand lie π/2|a| from the real axis. On panels of the width 2 / max(1, |a|),
# 16 nodes then integrate it to rounding. Wider panels would need more nodes.
_PANEL_WIDTH = 2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# e^−37 is below rounding, so a term that has fallen so far behind another no longer counts.
_SETTLED = 37


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    """In O(n) for each time."""
    a = (solitons.equation.b - 1) / 2
    Mt = solitons.M * t
    L = sums_from_left(solitons.m)[1:-1]
    R = sums_from_right(solitons.m)[1:-1]
    total = L + R  # M, as it is rounded in each pair
    L = L / total
    R = R / total

    # These arrays have a row for each time and may be huge, so all is done in place. For now, log F
    # takes the place of the gaps.
    growth = Growth(t, len(solitons))
    log_F = _log_stretch(L, R, a * Mt, out=growth.log_gaps)

    # log m_k changes by −log F_k − log F_{k−1}. The outer pieces have F_n = e^{aMt} = 1 / F_0.
    log_m = growth.log_masses
    np.negative(log_F, out=log_m[:, :-1])
    log_m[:, -1] = -a * Mt
    log_m[:, 0] += a * Mt
    log_m[:, 1:] -= log_F

    # log l_k changes by log F_k / a.
    if abs(a) < _SMALL:
        growth.log_gaps[:] = _log_widening(L, R, a, Mt)
    elif a != 1:
        growth.log_gaps *= 1 / a

    # The past is the future of the mirror image, which exchanges L and R.
    is_past = t < 0
    slow_end = np.empty(len(t))
    slow_end[~is_past] = solitons.x[0] + _advance(L, R, solitons.gaps, a, Mt[~is_past])
    slow_end[is_past] = solitons.x[-1] - _advance(R, L, solitons.gaps, a, -Mt[is_past])
    return growth.trajectory(solitons, slow_end)


class InitialState(NamedTuple):
    """`first_x` is NaN if the gaps or the masses do not fit float64."""

    first_x: float
    gaps: Array
    m: Array


def carried_back(log_l: Array, log_m: Array, ends: Array, t: float, b: float) -> InitialState:
    """The state at time 0, from the logarithms of the gaps and masses, and (x_1, x_n), at time t.

    It is the closed form for the time −t, in logarithms, since the state at t may not fit float64.
    """
    a = (b - 1) / 2
    M = np.exp(log_m).sum()

    # Here L and R are the masses themselves, at the time t, for all n + 1 pieces.
    log_L = np.logaddexp.accumulate(np.append(-np.inf, log_m))
    log_R = np.logaddexp.accumulate(np.append(-np.inf, log_m[::-1]))[::-1]
    log_F = np.logaddexp(log_L - a * M * t, log_R + a * M * t) - np.log(M)
    log_widening = log_F / a if a else (np.exp(log_R) - np.exp(log_L)) * t
    gaps = np.exp(log_l + log_widening[1:-1])
    m = np.exp(log_m - log_F[:-1] - log_F[1:])
    if not (np.isfinite(gaps).all() and (m > 0).all()):
        return InitialState(np.nan, gaps, m)

    # Undo the distance that the slow end has come from that state.
    L = sums_from_left(m)[1:-1] / M
    R = sums_from_right(m)[1:-1] / M
    age = np.array([M * abs(t)])
    first_x, last_x = ends
    if t >= 0:
        return InitialState(first_x - _advance(L, R, gaps, a, age)[0], gaps, m)
    return InitialState(last_x + _advance(R, L, gaps, a, age)[0] - gaps.sum(), gaps, m)


def _log_stretch(L: Array, R: Array, aMt: Array, out: Array | None = None) -> Array:
    """log F_k, of the shape (times, pieces). e^{|aMt|} is kept apart, against overflow."""
    size = np.abs(aMt)
    exponentials = np.exp(np.stack([aMt - size, -aMt - size], axis=1))
    scaled_F = np.matmul(exponentials, [L, R], out=out)
    scaled_F[aMt == 0] = 1  # L + R may round to something else
    log_F = np.log(scaled_F, out=scaled_F)
    log_F += size[:, None]
    return log_F


def _log_widening(L: Array, R: Array, a: float, Mt: Array) -> Array:
    """log F_k / a, smoothly through a = 0. Of the shape (times, pieces)."""
    if a == 0:
        return np.outer(Mt, L - R)
    logs = _log_stretch(L, R, a * Mt)
    if abs(a) < _SMALL:
        # Where F is near 1, F − 1 = L (e^{aMt} − 1) + R (e^{−aMt} − 1) keeps more digits.
        is_early = np.abs(a * Mt) < _SMALL
        exponents = np.outer(a * Mt[is_early], [1, -1])
        logs[is_early] = np.log1p(np.expm1(exponents) @ [L, R])
    logs /= a
    return logs


def _advance(L: Array, R: Array, l: Array, a: float, Mt: Array) -> Array:
    """x_1(t) − x_1(0) for t ≥ 0.

    The speed of x_1 is Σ R_k(t) l_k(t), and R_k(t) = R_k e^{−aMt} / F_k. So this is the integral of
    Σ R_k l_k e^{−aMt} F_k^{1/a − 1} over Mt.
    """
    if a == 1:  # b = 3, where the integrand is Σ R l e^{−Mt}
        return -np.expm1(-Mt) * (R @ l)
    if a == 0.5:  # b = 2, where it is Σ R l (L + R e^{−Mt})
        return Mt * ((L * R) @ l) - np.expm1(-Mt) * ((R * R) @ l)
    if not (len(l) and len(Mt)):
        return np.zeros(len(Mt))
    with np.errstate(over="ignore", divide="ignore"):
        return np.exp(_log_integral(L, R, l / l.max(), a, Mt) + np.log(l.max()))


def _log_integral(L: Array, R: Array, l: Array, a: float, Mt: Array) -> Array:
    """The logarithm of the integral in `_advance`, for each Mt.

    No elementary function gives it for other b. Gauss–Legendre panels do, to rounding. They are
    needed only until every F_k has settled, since the integrand is then one exponential.
    """
    log_terms = np.log(R) + np.log(l)

    def log_speed(ages: Array) -> Array:
        logs = log_terms + (1 - a) * _log_widening(L, R, a, ages)
        largest = logs.max(axis=1)
        return largest + np.log(np.exp(logs - largest[:, None]).sum(axis=1)) - a * ages

    def log_panel(start: float, end: float) -> float:
        nodes = start + (end - start) / 2 * (1 + _NODES)
        log_mean = np.logaddexp.reduce(log_speed(nodes) + np.log(_WEIGHTS / 2))
        return log_mean + np.log(end - start)

    # Each time that is asked for is the edge of a panel, so that running sums give them all.
    settled = _settling_age(L, R, a)
    ends = np.minimum(Mt, settled)
    even_edges = np.arange(0, ends.max(), _PANEL_WIDTH / max(1, abs(a)))
    edges = np.union1d(even_edges, np.append(ends, 0))
    log_panels = [log_panel(start, end) for start, end in pairwise(edges)]
    log_integrals = np.logaddexp.accumulate([-np.inf, *log_panels])[np.searchsorted(edges, ends)]
    if not (Mt > settled).any():
        return log_integrals

    # From there on F grows like e^{|a|Mt}, and so the speed like e^{rate · Mt}. Its integral is
    # the speed at that point times (e^{rate · remainder} − 1) / rate.
    rate = 1 - 2 * a if a > 0 else -1.0
    remainder = Mt - ends
    log_growth = np.maximum(rate * remainder, 0)
    log_tail = log_growth + np.log(-np.expm1(-abs(rate) * remainder) / abs(rate))
    return np.logaddexp(log_integrals, log_speed(np.array([settled])) + log_tail)


def _settling_age(L: Array, R: Array, a: float) -> float:
    """The Mt past which the fading term of every F_k is below rounding, even in F_k^{1/a}."""
    if a == 0:
        return np.inf
    head_start = np.abs(np.log(L / R)).max()
    return (_SETTLED + head_start + abs(np.log(abs(a)))) / (2 * abs(a))

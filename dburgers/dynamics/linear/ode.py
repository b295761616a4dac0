"""solve_ivp on the 2n particle equations for positive masses, and any b:

    x_k' = Σ m_i |x_k − x_i|        m_k' = (b − 1) m_k Σ m_i sgn(x_i − x_k)

Time runs in units of 1/M, and length in units of the initial width.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.dynamics import particles
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.settings import Settings
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

_LARGEST_LOG = 300.0
_LEAST_MASS = np.exp(-2 * _LARGEST_LOG)


def direct_rates(y: Array, b: float = 3) -> Array:
    """The equations as they stand (the paper's eq:ODEs), for y = (x, m). Costs O(n²)."""
    x, m = np.split(y, 2)
    separation = x[None, :] - x[:, None]
    return np.concatenate([np.abs(separation) @ m, (b - 1) * m * (np.sign(separation) @ m)])


def log_rates(log_l: Array, log_m: Array, b: float = 3) -> Callable[[Array], Array]:
    """The same equations for y = (the change in log l, in log m and in x_1). Costs O(n).

    (log l_k)' = L_k − R_k,  (log m_k)' = (b − 1)(R_k − L_{k−1}),  x_1' = Σ R_k l_k.
    Where x_1 runs away too, the last unknown is log(1 + its change).
    """
    n, start, is_runaway = len(log_m), np.concatenate([log_l, log_m]), _runs_away(b)
    state, L, R = np.empty(2 * n - 1), np.zeros(n), np.zeros(n)  # L[k] and R[k] leave out mass k
    l, m = state[: n - 1], state[n - 1 :]

    def rates(y: Array) -> Array:
        change = np.empty_like(y)
        np.add(y[:-1], start, out=state)
        if is_runaway:
            np.subtract(l, y[-1], out=l)
        if is_extreme := state.max() > _LARGEST_LOG or m[-1] < -2 * _LARGEST_LOG:  # R l is 0 · ∞
            change[-1] = np.exp(np.logaddexp.accumulate(m[:0:-1])[::-1] + l).sum()
        np.exp(state, out=state)
        np.add.accumulate(m[:-1], out=L[1:])
        np.add.accumulate(m[:0:-1], out=R[-2::-1])
        np.subtract(L[1:], R[:-1], out=change[: n - 1])
        of_masses = np.subtract(R, L, out=change[n - 1 : -1])
        of_masses *= b - 1
        if not is_extreme:
            change[-1] = R[:-1] @ l
        return change

    if n <= compiled.LARGEST_UNCOMPILED or is_runaway:
        return rates
    sums, factor = compiled.kernel_for(_running_sums, state, state, 0.0), float(b - 1)

    def quick_rates(y: Array) -> Array:
        """numpy is quicker at the exponentials, and a compiled loop at the rest."""
        np.exp(np.add(y[:-1], start, out=state), out=state)
        sums(state, change := np.empty(len(y)), factor)
        return change if m[-1] > _LEAST_MASS and change[-1] < np.inf else rates(y)

    return quick_rates


def _running_sums(state: Array, change: Array, factor: float) -> None:
    """The same rates from the gaps and masses, with the sums from both ends in one pass."""
    n = len(change) // 2
    L = R = lag = 0.0
    for k in range(n - 1):
        L, R = L + state[n - 1 + k], R + state[2 * n - 2 - k]
        change[k], change[2 * n - 3 - k] = L, R
        lag += R * state[n - 2 - k]
    L = 0.0
    for k in range(n - 1):
        before, L, R = L, change[k], change[n - 1 + k]
        change[k], change[n - 1 + k] = L - R, factor * (R - before)
    change[2 * n - 2], change[2 * n - 1] = -factor * L, lag


def _runs_away(b: float) -> bool:
    """x_1 grows like e^{(2 − b)Mt} for b > 1, and at most like e^{Mt} for b up to 1."""
    return b < 2


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    b, units = solitons.equation.b, (solitons.width or 1.0, solitons.M)

    def in_logs(l: Array, m: Array, times: Array, integrate: Integrator) -> Array:
        y = particles.from_rest(log_rates(np.log(l), np.log(m), b), 2 * len(m), times, integrate)
        if _runs_away(b):
            with np.errstate(over="ignore"):
                y[-1] = np.expm1(y[-1])
        return y

    return particles.follow(solitons, t, settings.ode, units, in_logs, partial(direct_rates, b=b))

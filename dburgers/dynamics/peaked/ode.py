"""solve_ivp on the 2n equations of peakons with positive masses, for any b:

    x_k' = Σ m_i e^{−|x_k − x_i|}        m_k' = (b − 1) m_k Σ m_i sgn(x_k − x_i) e^{−|x_k − x_i|}

Time runs in units of one over the largest mass.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from dburgers.dynamics import particles
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.settings import Settings
from dburgers.numerals import Array
from dburgers.peaks import scans
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory


def direct_rates(y: Array, b: float) -> Array:
    """The equations as they stand, for y = (x, m). Costs O(n²)."""
    x, m = np.split(y, 2)
    separation = x[:, None] - x[None, :]
    kernel = np.exp(-np.abs(separation))
    return np.concatenate([kernel @ m, (b - 1) * m * ((np.sign(separation) * kernel) @ m)])


def log_rates(l: Array, m: Array, b: float) -> Callable[[Array], Array]:
    """The same equations for y = (the change in log l, in log |m| and in x_1). Costs O(n).

    With q = e^{−l}, P_k = m_k + q_{k−1} P_{k−1} and Q_k = m_k + q_k Q_{k+1}, they are
    (log l_k)' = (Q_{k+1} − P_k)(1 − q_k)/l_k,  (log m_k)' = (b − 1)(P_k − Q_k),  x_1' = Q_1.
    """
    n, start = len(m), np.concatenate([-l, m])

    def rates(y: Array) -> Array:
        state, change = np.exp(y[:-1]), np.empty_like(y)
        state *= start
        falls, masses = np.minimum(state[: n - 1], -1e-300), state[n - 1 :]
        P, Q = scans(np.exp(falls), masses, masses)
        np.multiply(Q[1:] - P[:-1], np.expm1(falls) / falls, out=change[: n - 1])
        np.multiply(P - Q, b - 1, out=change[n - 1 : -1])
        change[-1] = Q[0]
        return change

    return rates


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    b, units = solitons.equation.b, (1.0, float(solitons.m.max()))

    def in_logs(l: Array, m: Array, times: Array, integrate: Integrator) -> Array:
        return particles.from_rest(log_rates(l, m, b), 2 * len(m), times, integrate)

    return particles.follow(solitons, t, settings.ode, units, in_logs, partial(direct_rates, b=b))

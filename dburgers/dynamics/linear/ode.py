"""solve_ivp on the 2n particle equations for positive masses, and any b:

    x_k' = Σ m_i |x_k − x_i|        m_k' = (b − 1) m_k Σ m_i sgn(x_i − x_k)

This is docs/linear.md, "The particle equations". Time runs in units of 1/M, and length in units of
the initial width.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.dynamics import particles
from dburgers.dynamics.integrator import TAYLOR, Integrator
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.taylor.linear import LinearSystem
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

Rates = Callable[[Array], Array]

# Late on, R_k fades as l_k grows, until float64 makes 0 · ∞ of their product. Beyond these two
# bounds, which are well inside its range, the product is taken in logarithms. That is slower.
_LARGEST_LOG = 300.0
_LEAST_LOG_MASS = -600.0
_LEAST_MASS = np.exp(_LEAST_LOG_MASS)


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    b = solitons.equation.b

    def in_logs(l: Array, m: Array, times: Array, integrate: Integrator) -> Array:
        if settings.ode.method == TAYLOR:
            y = particles.along_series(LinearSystem(l, m, float(b)), times, integrate)
        else:
            rates = log_rates(np.log(l), np.log(m), b)
            y = particles.from_rest(rates, 2 * len(m), times, integrate)
        if _runs_away(b):
            with np.errstate(over="ignore"):
                y[-1] = np.expm1(y[-1])
        return y

    length_unit = solitons.width or 1.0
    units = (length_unit, solitons.M)
    return particles.follow(solitons, t, settings.ode, units, in_logs, partial(direct_rates, b=b))


def direct_rates(y: Array, b: float = 3) -> Array:
    """The equations as they stand (the paper's eq:ODEs), for y = (x, m). Costs O(n²)."""
    x, m = np.split(y, 2)
    separations = x[None, :] - x[:, None]
    x_rates = np.abs(separations) @ m
    m_rates = (b - 1) * m * (np.sign(separations) @ m)
    return np.concatenate([x_rates, m_rates])


def log_rates(log_l: Array, log_m: Array, b: float = 3) -> Rates:
    """The same equations for y = (the change in log l, in log m and in x_1). Costs O(n).

        (log l_k)' = L_k − R_k      (log m_k)' = (b − 1)(R_k − L_{k−1})      x_1' = Σ R_k l_k

    Where x_1 runs away too, the last unknown is log(1 + its change).
    """
    initial_logs = np.concatenate([log_l, log_m])
    numpy_rates = _numpy_rates(initial_logs, b)
    if len(log_m) <= compiled.LARGEST_UNCOMPILED or _runs_away(b):
        return numpy_rates
    return _compiled_rates(initial_logs, b, fallback=numpy_rates)


def _runs_away(b: float) -> bool:
    """x_1 grows like e^{(2 − b)Mt} for b > 1, and at most like e^{Mt} for b up to 1."""
    return b < 2


def _numpy_rates(initial_logs: Array, b: float) -> Rates:
    """The rates for any state. They are called very often, so they work in arrays made once."""
    n = (len(initial_logs) + 1) // 2
    is_runaway = _runs_away(b)
    # `state` first takes the logarithms of the gaps and masses, and then these themselves.
    state = np.empty(2 * n - 1)
    l = log_l = state[: n - 1]
    m = log_m = state[n - 1 :]
    # The masses left and right of each soliton, without its own.
    L = np.zeros(n)
    R = np.zeros(n)

    def rates(y: Array) -> Array:
        change = np.empty_like(y)
        np.add(y[:-1], initial_logs, out=state)
        if is_runaway:
            # The last unknown z = log(1 + the change in x_1) has the rate Σ R_k l_k e^{−z}.
            np.subtract(log_l, y[-1], out=log_l)

        is_extreme = state.max() > _LARGEST_LOG or log_m[-1] < _LEAST_LOG_MASS
        if is_extreme:
            log_R = np.logaddexp.accumulate(log_m[:0:-1])[::-1]
            change[-1] = np.exp(log_R + log_l).sum()

        np.exp(state, out=state)
        np.add.accumulate(m[:-1], out=L[1:])
        np.add.accumulate(m[:0:-1], out=R[-2::-1])
        np.subtract(L[1:], R[:-1], out=change[: n - 1])
        mass_rates = np.subtract(R, L, out=change[n - 1 : -1])
        mass_rates *= b - 1
        if not is_extreme:
            change[-1] = R[:-1] @ l
        return change

    return rates


def _compiled_rates(initial_logs: Array, b: float, fallback: Rates) -> Rates:
    """numpy is quicker at the exponentials, and a compiled loop at the rest."""
    state = np.empty(len(initial_logs))
    factor = float(b - 1)
    running_sums = compiled.kernel_for(_running_sums, state, state, factor)

    def rates(y: Array) -> Array:
        np.add(y[:-1], initial_logs, out=state)
        np.exp(state, out=state)
        change = np.empty(len(y))
        running_sums(state, change, factor)

        last_mass = state[-1]
        first_speed = change[-1]
        if last_mass > _LEAST_MASS and first_speed < np.inf:
            return change
        return fallback(y)

    return rates


def _running_sums(state: Array, change: Array, factor: float) -> None:
    """Fill `change` with the rates, from the gaps and masses in `state`. `factor` is b − 1."""
    n = len(change) // 2
    l = state[: n - 1]
    m = state[n - 1 :]
    gap_rates = change[: n - 1]
    mass_rates = change[n - 1 : 2 * n - 1]

    # Sum from both ends in one pass. L and R of each gap wait in the places of the rates.
    L = 0.0
    R = 0.0
    first_speed = 0.0
    for k in range(n - 1):
        from_right = n - 2 - k
        L += m[k]
        R += m[from_right + 1]
        gap_rates[k] = L
        mass_rates[from_right] = R
        first_speed += R * l[from_right]

    previous_L = 0.0
    for k in range(n - 1):
        L = gap_rates[k]
        R = mass_rates[k]
        gap_rates[k] = L - R
        mass_rates[k] = factor * (R - previous_L)
        previous_L = L
    mass_rates[n - 1] = -factor * previous_L
    change[2 * n - 1] = first_speed

"""solve_ivp on the 2n particle equations for positive masses, and any b:

    x_k' = Σ m_i |x_k − x_i|        m_k' = (b − 1) m_k Σ m_i sgn(x_i − x_k)

Nothing here uses a closed form or a conserved quantity, so this is the independent witness.
Time runs in units of 1/M and length in units of the initial width. The past is the future of
the mirror image.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dburgers.dynamics.growth import Growth
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.settings import Settings
from dburgers.numerals import Array
from dburgers.progress import task
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

_LARGEST_LOG = 300.0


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

    return rates


def _runs_away(b: float) -> bool:
    """x_1 grows like e^{(2 − b)Mt} for b > 1, and at most like e^{Mt} for b up to 1."""
    return b < 2


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    n, M, width, options = len(solitons), solitons.M, solitons.width or 1.0, settings.ode
    in_logs = options.variables == "log"
    integrate = Integrator(options.for_logarithms() if in_logs else options)
    advance = _advance_logs if in_logs else _advance_directly
    growth, anchors = Growth(t, n), np.full(len(t), solitons.x[0])
    for sign in (1, -1):
        rows = np.flatnonzero(sign * M * t > 0)
        if len(rows):
            times, repeat = np.unique(sign * M * t[rows], return_inverse=True)
            l, m = solitons.gaps[::sign] / width, solitons.m[::sign] / M
            y = advance(l, m, solitons.equation.b, times, integrate).T
            for row, k in zip(rows, repeat, strict=True):
                growth.log_gaps[row, ::sign] = y[k, : n - 1]
                growth.log_masses[row, ::sign] = y[k, n - 1 : -1]
            with np.errstate(over="ignore"):
                anchors[rows] = solitons.x[::sign][0] + sign * width * y[repeat, -1]
    return replace(growth.trajectory(solitons, anchors), evaluations=integrate.evaluations)


def _advance_logs(l: Array, m: Array, b: float, times: Array, integrate: Integrator) -> Array:
    with task("Particle ODEs") as update:
        y = integrate(log_rates(np.log(l), np.log(m), b), np.zeros(2 * len(m)), times, update).y
    if _runs_away(b):
        with np.errstate(over="ignore"):
            y[-1] = np.expm1(y[-1])
    return y


def _advance_directly(l: Array, m: Array, b: float, times: Array, integrate: Integrator) -> Array:
    start = np.concatenate([[0], np.cumsum(l), m])
    with task("Particle ODEs") as update:
        x, masses = np.split(integrate(partial(direct_rates, b=b), start, times, update).y, 2)
    ratios = np.vstack([np.diff(x, axis=0) / l[:, None], masses / m[:, None]])
    if not (ratios > 0).all():
        raise integrate.failure("a gap or a mass is no longer positive")
    return np.vstack([np.log(ratios), x[:1]])

"""solve_ivp on the 2n particle equations for positive masses (the paper's eq:ODEs).

Nothing here uses a closed form or a conserved quantity, so this is the independent witness.
Time runs in units of 1/M and length in units of the initial width. The past is the future of
the mirror image.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dburgers.dynamics.integrator import SMALLEST_ATOL, SMALLEST_RTOL, Integrator, OdeOptions
from dburgers.dynamics.linear.growth import Growth
from dburgers.numerals import Array
from dburgers.progress import task
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

_LARGEST_LOG = 300.0


def direct_rates(y: Array) -> Array:
    """The paper's equations as printed, for y = (x, m). Costs O(n²)."""
    x, m = np.split(y, 2)
    separation = x[None, :] - x[:, None]
    return np.concatenate([np.abs(separation) @ m, 2 * m * (np.sign(separation) @ m)])


def log_rates(log_l: Array, log_m: Array) -> Callable[[Array], Array]:
    """The same equations for y = (the change in log l, in log m and in x_1). Costs O(n).

    (log l_k)' = L_k − R_k,  (log m_k)' = 2 (R_k − L_{k−1}),  x_1' = Σ R_k l_k.
    """
    n, start = len(log_m), np.concatenate([log_l, log_m])
    state, L, R = np.empty(2 * n - 1), np.zeros(n), np.zeros(n)  # L[k] and R[k] leave out mass k
    l, m = state[: n - 1], state[n - 1 :]

    def rates(y: Array) -> Array:
        np.add(y[:-1], start, out=state)
        # Capping the gaps avoids 0 · ∞ in x_1', which is below e^−300 by the time it matters.
        np.exp(np.minimum(state, _LARGEST_LOG, out=state), out=state)
        np.add.accumulate(m[:-1], out=L[1:])
        np.add.accumulate(m[:0:-1], out=R[-2::-1])
        change = np.empty_like(y)
        np.subtract(L[1:], R[:-1], out=change[: n - 1])
        of_masses = np.subtract(R, L, out=change[n - 1 : -1])
        of_masses += of_masses
        change[-1] = R[:-1] @ l
        return change

    return rates


def follow(solitons: Solitons, t: Array, options: OdeOptions) -> Trajectory:
    n, M, width = len(solitons), solitons.M, solitons.width or 1.0
    in_logs = options.variables == "log"
    integrate = Integrator(_for_logarithms(options) if in_logs else options)
    advance = _advance_logs if in_logs else _advance_directly
    growth, anchors = Growth(t, n), np.full(len(t), solitons.x[0])
    for sign in (1, -1):
        rows = np.flatnonzero(sign * M * t > 0)
        if len(rows):
            times, repeat = np.unique(sign * M * t[rows], return_inverse=True)
            l, m = solitons.gaps[::sign] / width, solitons.m[::sign] / M
            y = advance(l, m, times, integrate).T
            for row, k in zip(rows, repeat, strict=True):
                growth.log_gaps[row, ::sign] = y[k, : n - 1]
                growth.log_masses[row, ::sign] = y[k, n - 1 : -1]
            anchors[rows] = solitons.x[::sign][0] + sign * width * y[repeat, -1]
    path = growth.trajectory(M, solitons.gaps, solitons.m, anchors)
    return replace(path, evaluations=integrate.evaluations)


def _for_logarithms(options: OdeOptions) -> OdeOptions:
    """solve_ivp scales rtol by logarithms of several units, and bounds only the mean square."""
    rtol, atol = max(options.rtol / 2, SMALLEST_RTOL), max(options.atol / 2, SMALLEST_ATOL)
    return replace(options, rtol=rtol, atol=atol)


def _advance_logs(l: Array, m: Array, times: Array, integrate: Integrator) -> Array:
    with task("Particle ODEs") as update:
        return integrate(log_rates(np.log(l), np.log(m)), np.zeros(2 * len(m)), times, update).y


def _advance_directly(l: Array, m: Array, times: Array, integrate: Integrator) -> Array:
    start = np.concatenate([[0], np.cumsum(l), m])
    with task("Particle ODEs") as update:
        x, masses = np.split(integrate(direct_rates, start, times, update).y, 2)
    ratios = np.vstack([np.diff(x, axis=0) / l[:, None], masses / m[:, None]])
    if not (ratios > 0).all():
        raise integrate.failure("a gap or a mass is no longer positive")
    return np.vstack([np.log(ratios), x[:1]])

"""solve_ivp on the 2n particle equations for positive masses (the paper's eq:ODEs).

Nothing here uses a closed form or a conserved quantity, so this is the independent witness.
Time runs in units of 1/M and length in units of the initial width. The past is the future of
the mirror image.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dburgers.dynamics.assemble import Scaled, assemble
from dburgers.dynamics.integrator import Integrator, OdeOptions
from dburgers.numerals import Array
from dburgers.progress import task
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

_LARGEST_LOG = 700.0


def direct_rates(y: Array) -> Array:
    """The paper's equations as printed, for y = (x, m). Costs O(n²)."""
    x, m = np.split(y, 2)
    separation = x[None, :] - x[:, None]
    return np.concatenate([np.abs(separation) @ m, 2 * m * (np.sign(separation) @ m)])


def log_rates(log_l: Array, log_m: Array) -> Callable[[Array], Array]:
    """The same equations for y = (the change in log l, in log m and in x_1). Costs O(n).

    (log l_k)' = L_k − R_k,  (log m_k)' = 2 (R_k − L_{k−1}),  x_1' = Σ R_k l_k.
    """
    n = len(log_m)
    L, R, work = np.zeros(n), np.zeros(n), np.empty(n - 1)  # L[k] and R[k] leave out mass k
    running_sum = np.add.accumulate

    def rates(y: Array) -> Array:
        # m_2 … m_n decay together while the gaps grow, so each is scaled by its largest member.
        mass_level = _exp_below_top(np.add(y[n:-1], log_m[1:], out=work))
        running_sum(work[::-1], out=R[-2::-1])
        scale = _capped_exp(mass_level)
        np.multiply(work[:-1], scale, out=L[2:])
        L[1] = _capped_exp(y[n - 1] + log_m[0])
        running_sum(L, out=L)
        gap_level = _exp_below_top(np.add(y[: n - 1], log_l, out=work))
        change = np.empty_like(y)
        change[-1] = np.einsum("i,i", R[:-1], work) * _capped_exp(mass_level + gap_level)
        np.multiply(R, scale, out=R)
        np.subtract(L[1:], R[:-1], out=change[: n - 1])
        np.subtract(R, L, out=change[n - 1 : -1])
        change[n - 1 : -1] *= 2
        return change

    return rates if n > 1 else np.zeros_like


def _exp_below_top(logs: Array) -> float:
    """Replace `logs` by e^(logs − top), and return top, their maximum."""
    top = logs.max()
    logs -= top
    np.exp(logs, out=logs)
    return top


def _capped_exp(value: float) -> float:
    return math.exp(min(value, _LARGEST_LOG))


def follow(solitons: Solitons, t: Array, options: OdeOptions) -> Trajectory:
    n, M, width = len(solitons), solitons.M, solitons.width or 1.0
    in_logs = options.variables == "log"
    integrate = Integrator(_for_each_soliton(options, n) if in_logs else options)
    advance = _advance_logs if in_logs else _advance_directly
    log_l, log_m, anchors = np.zeros((len(t), n - 1)), np.zeros((len(t), n)), np.empty(len(t))
    anchors[:] = solitons.x[0]
    for sign in (1, -1):
        rows = np.flatnonzero(sign * M * t > 0)
        if len(rows):
            times, repeat = np.unique(sign * M * t[rows], return_inverse=True)
            l, m = solitons.gaps[::sign] / width, solitons.m[::sign] / M
            y = advance(l, m, times, integrate).T
            for row, k in zip(rows, repeat, strict=True):
                log_l[row], log_m[row] = y[k, : n - 1][::sign], y[k, n - 1 : -1][::sign]
            anchors[rows] = solitons.x[::sign][0] + sign * width * y[repeat, -1]
    path = assemble(t, M, Scaled(solitons.gaps, log_l), Scaled(solitons.m, log_m), anchors)
    return replace(path, evaluations=integrate.evaluations)


def _for_each_soliton(options: OdeOptions, n: int) -> OdeOptions:
    """solve_ivp bounds the root mean square of 2n errors, in which a single large one can hide."""
    return replace(options, atol=max(options.atol / math.sqrt(2 * n), min(options.atol, 1e-15)))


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

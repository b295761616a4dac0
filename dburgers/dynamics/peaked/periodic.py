"""Peakons with positive masses on a circle: the sums of the particle equations wrap around."""

from collections.abc import Sequence

import numpy as np

from dburgers.dynamics import particles
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.measures import Law, Reading
from dburgers.dynamics.settings import Settings
from dburgers.numerals import Array, rounded
from dburgers.peaks import all_gaps, periodic_scans
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory

_LOADS = (1.0, 0.1, 10.0)  # −z times the largest mass


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    assert solitons.period and solitons.exact_period
    n, b, period = len(solitons), solitons.equation.b, solitons.period
    last = rounded(solitons.exact_period - solitons.exact_x[-1] + solitons.exact_x[0])

    def direct_rates(y: Array) -> Array:
        x, m = np.split(y, 2)
        apart = x[:, None] - x[None, :]
        near, far = np.exp([-np.abs(apart), np.abs(apart) - period]) / -np.expm1(-period)
        return np.append((near + far) @ m, (b - 1) * m * ((np.sign(apart) * (near - far)) @ m))

    def in_logs(l: Array, m: Array, times: Array, integrate: Integrator) -> Array:
        """The last gap is an unknown too, which keeps it positive."""
        start = np.concatenate([l, [last], m])

        def rates(y: Array) -> Array:
            gaps, masses = np.split(start * np.exp(y[:-1]), 2)
            P, Q = periodic_scans(gaps, masses, period)
            stretch = (np.roll(Q, -1) - P) * -np.expm1(-gaps) / gaps
            return np.concatenate([stretch, (b - 1) * (P - Q), [P[0] + Q[0] - masses[0]]])

        return np.delete(particles.from_rest(rates, 2 * n + 1, times, integrate), n - 1, axis=0)

    units = 1.0, float(solitons.m.max())
    return particles.follow(solitons, t, settings.ode, units, in_logs, direct_rates)


def _log_trace(gaps: Array, loads: Array, b: float) -> Array:
    """Of the transfer matrix over one period, for each row. `loads` is −z m, so nothing cancels.

    Between masses ψ'' = ψ/4 for b = 2, and ψ''' = ψ' for b = 3. Each gap is divided by its growth.
    """
    q, rest = np.exp(-gaps), -np.expm1(-gaps)
    if b == 2:
        rows = [[(1 + q) / 2, rest], [rest / 4, (1 + q) / 2]]
    else:
        sinh, cosh, zero = rest * (1 + q) / 2, (1 + q * q) / 2, 0 * q
        rows = [[q, sinh, rest * rest / 2], [zero, cosh, sinh], [zero, sinh, cosh]]
    steps, logs = np.moveaxis(np.array(rows), (0, 1), (2, 3)), np.zeros(len(gaps))
    steps[..., 0] += (b - 1) * loads[..., None] * steps[..., -1]
    while (count := steps.shape[1]) > 1:
        pairs = steps[:, 1::2] @ steps[:, : count - 1 : 2]
        sizes = pairs.max(axis=(2, 3), keepdims=True)
        logs += np.log(sizes).sum(axis=(1, 2, 3))
        steps = np.concatenate([pairs / sizes, steps[:, count - count % 2 :]], axis=1)
    return logs + np.log(np.trace(steps[:, 0], axis1=1, axis2=2))


def _log_traces(solitons: Solitons, gaps: Array, m: Array) -> Array:
    """Shape (loads, times)."""
    assert solitons.period
    gaps, m = all_gaps(gaps, solitons.period), m / solitons.m.max()
    return np.array([_log_trace(gaps, load * m, solitons.equation.b) for load in _LOADS])


def _initial_traces(solitons: Solitons) -> Array:
    return _log_traces(solitons, solitons.gaps[None], solitons.m[None])


def _trace(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
    found, degree = _log_traces(solitons, path.gaps, path.m), len(solitons) * solitons.equation.b
    return Reading(found[0], np.abs(found - _initial_traces(solitons)).max(axis=0) / degree)


TRACE = Law(
    "log_trace",
    "the trace of the transfer matrix",
    "log of the trace",
    r"\mathrm{trace}",
    lambda solitons: float(_initial_traces(solitons)[0, 0]),
    _trace,
    is_logarithm=True,
)

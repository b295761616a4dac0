"""What peakons on a circle conserve in place of the M_k: the trace of the transfer matrix."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from dburgers.dynamics.laws import Law, Reading
from dburgers.dynamics.peaked.scales import top_speed
from dburgers.shapes.peakon_sums import all_gaps
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array

_LOADS = (1.0, 0.1, 10.0)  # −z times the largest mass, or for both signs iz times the speed


def _log_trace(gaps: Array, loads: Array, b: float) -> Array:
    """Of the transfer matrix over one period, for each row. `loads` is −z m.

    Between masses ψ'' = ψ/4 for b = 2, and ψ''' = ψ' for b = 3. Each gap is divided by its growth.
    """
    q, rest = np.exp(-gaps), -np.expm1(-gaps)
    if b == 2:
        rows = [[(1 + q) / 2, rest], [rest / 4, (1 + q) / 2]]
    else:
        sinh, cosh, zero = rest * (1 + q) / 2, (1 + q * q) / 2, 0 * q
        rows = [[q, sinh, rest * rest / 2], [zero, cosh, sinh], [zero, sinh, cosh]]
    steps, logs = np.moveaxis(np.array(rows, loads.dtype), (0, 1), (2, 3)), np.zeros(len(gaps))
    steps[..., 0] += (b - 1) * loads[..., None] * steps[..., -1]
    while (count := steps.shape[1]) > 1:
        pairs = steps[:, 1::2] @ steps[:, : count - 1 : 2]
        sizes = np.abs(pairs).max(axis=(2, 3), keepdims=True)
        logs += np.log(sizes).sum(axis=(1, 2, 3))
        steps = np.concatenate([pairs / sizes, steps[:, count - count % 2 :]], axis=1)
    return logs + np.log(np.trace(steps[:, 0], axis1=1, axis2=2))


def _mass_unit(solitons: Solitons) -> float:
    return min(np.abs(solitons.m).max(), top_speed(solitons)) or 1.0


def trace_law(b: int, is_signed: bool) -> Law:
    """At three z far from the spectrum, so that little cancels: imaginary ones for both signs."""

    def log_traces(solitons: Solitons, gaps: Array, m: Array) -> Array:
        """Shape (loads, times)."""
        unit: Any = 1j * _mass_unit(solitons) if is_signed else solitons.m.max()
        gaps = all_gaps(gaps, _length(solitons))
        return np.array([_log_trace(gaps, load / unit * m, b) for load in _LOADS])

    def initial(solitons: Solitons) -> Array:
        return log_traces(solitons, solitons.gaps[None], solitons.m[None])

    def measure(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
        found = log_traces(solitons, path.gaps, path.m)
        drift = np.abs(np.expm1(found - initial(solitons))).max(axis=0) / (len(solitons) * b)
        return Reading(found[0].real, _discounted(drift, solitons, path) if is_signed else drift)

    return Law(
        "log_trace",
        "the trace of the transfer matrix",
        "log of the trace",
        r"\mathrm{trace}",
        lambda solitons: float(initial(solitons)[0, 0].real),
        measure,
        is_logarithm=True,
        needs_no_loss=True,
    )


def _length(solitons: Solitons) -> float:
    return cast(float, solitons.period)


def _discounted(drift: Array, solitons: Solitons, path: Trajectory) -> Array:
    """Near a collision the masses cancel, and at its instant they do not hold its energy."""
    sizes = np.maximum(np.abs(path.m).max(axis=1), np.abs(solitons.m).max()) / _mass_unit(solitons)
    is_apart = path.alive.all(axis=1) & ~(path.x[:, -1] >= path.x[:, 0] + _length(solitons))
    return drift * is_apart / np.maximum(1, sizes + 1e-3 * sizes**2)

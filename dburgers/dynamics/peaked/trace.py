"""What peakons on a circle conserve in place of the M_k: the trace of the transfer matrix.

The spectral problem is ψ'' = ψ/4 − z m ψ for b = 2, and ψ''' = ψ' − z m ψ for b = 3, in which a
peakon is a point mass. The transfer matrix carries ψ and its derivatives over one period. Its trace
is constant in time for every z, and is checked at three z.
"""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from dburgers.dynamics.laws import Law, Reading
from dburgers.dynamics.peaked.scales import top_speed
from dburgers.shapes.peakon_sums import all_gaps
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array

# The three z, as −z times the largest mass, or for both signs as −iz times `_mass_unit`. Small ones
# weigh the low powers of the masses, and large ones the high powers. The first is the one shown.
_SCALED_Z = (1.0, 0.1, 10.0)
# When masses have grown g times towards a collision, the drift is divided by g + this times g².
# It is empirical: raising it excuses more there.
_SQUARED_GROWTH_WEIGHT = 1e-3


def trace_law(b: int, is_signed: bool) -> Law:
    """At three z far from the spectrum, so that little cancels: imaginary ones for both signs."""

    def log_traces(solitons: Solitons, gaps: Array, m: Array) -> Array:
        """Shape (z, times), from gaps and masses with a row for each time."""
        unit: Any = 1j * _mass_unit(solitons) if is_signed else solitons.m.max()
        gaps = all_gaps(gaps, _period(solitons))
        return np.array([_log_trace(gaps, scaled_z / unit * m, b) for scaled_z in _SCALED_Z])

    def initial_log_traces(solitons: Solitons) -> Array:
        return log_traces(solitons, solitons.gaps[None], solitons.m[None])

    def initial(solitons: Solitons) -> float:
        return float(initial_log_traces(solitons)[0, 0].real)

    def measure(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
        logs = log_traces(solitons, path.gaps, path.m)
        relative_changes = np.abs(np.expm1(logs - initial_log_traces(solitons)))
        # Each peakon brings a mass and a gap into the product, so the drift is per degree.
        drift = relative_changes.max(axis=0) / (len(solitons) * b)
        if is_signed:
            drift = _discounted(drift, solitons, path)
        return Reading(logs[0].real, drift)

    return Law(
        key="log_trace",
        name="the trace of the transfer matrix",
        label="log of the trace",
        symbol=r"\mathrm{trace}",
        initial=initial,
        measure=measure,
        is_logarithm=True,
        needs_no_loss=True,
    )


def _log_trace(gaps: Array, loads: Array, b: float) -> Array:
    """The log of the trace at each time. `gaps` and `loads` = −z m have the shape (times, n)."""
    steps = _across_gaps(gaps, b, loads.dtype)

    # Before each gap comes a mass, where the highest derivative jumps by (b − 1) load ψ. That adds
    # a multiple of the last column to the first.
    steps[..., 0] += (b - 1) * loads[..., None] * steps[..., -1]

    # Multiply neighbours in pairs until one matrix is left. Each product is divided by its size,
    # which is kept as a logarithm, so that nothing overflows.
    log_sizes = np.zeros(len(gaps))
    while steps.shape[1] > 1:
        paired = steps.shape[1] // 2 * 2
        products = steps[:, 1:paired:2] @ steps[:, 0:paired:2]
        sizes = np.abs(products).max(axis=(2, 3), keepdims=True)
        log_sizes += np.log(sizes).sum(axis=(1, 2, 3))
        steps = np.concatenate([products / sizes, steps[:, paired:]], axis=1)
    return log_sizes + np.log(np.trace(steps[:, 0], axis1=1, axis2=2))


def _across_gaps(gaps: Array, b: float, dtype: np.dtype) -> Array:
    """The matrices that carry ψ and its derivatives across each gap. Shape (times, n, b, b).

    Each is divided by its growth, e^{l/2} for b = 2 and e^l for b = 3, whose product is constant.
    """
    q = np.exp(-gaps)
    one_minus_q = -np.expm1(-gaps)
    if b == 2:
        # cosh(l/2) and 2 sinh(l/2), over e^{l/2}, are (1 + q)/2 and 1 − q.
        cosh = (1 + q) / 2
        rows = [[cosh, one_minus_q], [one_minus_q / 4, cosh]]
    else:
        # sinh l, cosh l and cosh l − 1, over e^l.
        sinh = one_minus_q * (1 + q) / 2
        cosh = (1 + q * q) / 2
        cosh_minus_one = one_minus_q * one_minus_q / 2
        zero = 0 * q
        rows = [[q, sinh, cosh_minus_one], [zero, cosh, sinh], [zero, sinh, cosh]]
    return np.moveaxis(np.array(rows, dtype), (0, 1), (2, 3))


def _discounted(drift: Array, solitons: Solitons, path: Trajectory) -> Array:
    """Near a collision the masses cancel, and at its instant they do not hold its energy."""
    largest_masses = np.maximum(np.abs(path.m).max(axis=1), np.abs(solitons.m).max())
    growth = largest_masses / _mass_unit(solitons)
    meets_across_seam = path.x[:, -1] >= path.x[:, 0] + _period(solitons)
    is_apart = path.alive.all(axis=1) & ~meets_across_seam
    return drift * is_apart / np.maximum(1, growth + _SQUARED_GROWTH_WEIGHT * growth**2)


def _mass_unit(solitons: Solitons) -> float:
    """The largest mass, or the speed if that is less, as it is near a collision."""
    return min(np.abs(solitons.m).max(), top_speed(solitons)) or 1.0


def _period(solitons: Solitons) -> float:
    return cast(float, solitons.period)

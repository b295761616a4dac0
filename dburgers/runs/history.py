"""The constants of motion along a trajectory, and their drift from the initial data."""

from dataclasses import dataclass

import numpy as np

from dburgers.arithmetic.wide import Wide
from dburgers.conserved import higher_invariants
from dburgers.numerals import Array, Indices, Mask
from dburgers.profile import sums_from_left, sums_from_right
from dburgers.runs.checks.distance import blocks, length_scale, relative
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

# A small mass between large ones of both signs is known as a difference of slopes only.
_MASS_FLOOR = 1e-3
# Positions are good to a share of the width, however near the origin the bulk of the mass lies.
_MOMENT_FLOOR = 1e-3


@dataclass(frozen=True, eq=False)
class History:
    """Shapes (times,) and (times, K). The M_k are NaN from the first shock on.

    `M_plus` is M₊ + Σ s_k, in the frame that moves with the background. Drifts are relative.
    """

    M: Array
    M_plus: Array
    log_M_k: Array
    drift_M: Array
    drift_M_plus: Array
    drift_M_k: Array

    @property
    def drift_per_degree(self) -> Array:
        """M_k has the degree 3k − 2 in the masses and gaps, and multiplies their errors by it."""
        return self.drift_M_k / (3 * np.arange(self.drift_M_k.shape[1]) + 1)


def before_shocks(solitons: Solitons, exact: Trajectory, path: Trajectory) -> Mask:
    """Marks the times at which the M_k are still conserved."""
    first = min((c.t for c in exact.collisions + path.collisions), default=np.inf)
    return (path.t < first * (1 - 1e-9)) & (not solitons.s.any())


def track_invariants(solitons: Solitons, path: Trajectory, count: int, smooth: Mask) -> History:
    """Follow M and M₊ at all times, and M_1 … M_count at the times marked `smooth`."""
    log_M_k, drift = (np.full((len(path.t), count), np.nan) for _ in range(2))
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        moments = [_moments(solitons, path, rows) for rows in blocks(path)]
        M, M_plus, drift_M, drift_M_plus = map(np.concatenate, zip(*moments, strict=True))
        usable = (
            smooth & np.isfinite(path.log_gaps).all(axis=1) & (path.log_masses < np.inf).all(axis=1)
        )
        if count and usable.any():
            log_M_k[usable], drift[usable] = _higher(solitons, path, np.flatnonzero(usable), count)
    return History(M, M_plus, log_M_k, drift_M, drift_M_plus, drift)


def _moments(solitons: Solitons, path: Trajectory, rows: slice) -> tuple[Array, ...]:
    # Masses count in a unit of their own size, so that m x cannot overflow.
    unit = float(np.abs(solitons.m).max()) or 1.0
    t, m, m0 = path.t[rows], path.m[rows] / unit, solitons.m / unit
    x, M = path.x[rows] - solitons.background * t[:, None], m.sum(axis=1)
    scale = np.abs(m0) @ np.abs(solitons.x) + np.abs(m0).sum() * np.abs(solitons.background * t)
    if solitons.is_positive:
        mass_scale, past = m0.sum(), t < 0
        scale = np.maximum(scale, _MOMENT_FLOOR * mass_scale * solitons.width)
        spread = _spread(path.log_gaps[rows], path.log_masses[rows] - np.log(unit), past)
        P = M * np.where(past, x[:, -1], x[:, 0]) + spread
    else:
        s = path.s[rows] / unit
        mass_scale, P = np.maximum(np.abs(m).sum(axis=1), np.abs(m0).sum()), (m * x + s).sum(axis=1)
        reach = np.maximum(np.abs(x) + np.abs(path.x[rows] - x), length_scale(solitons, t)[:, None])
        scale = (
            scale + (np.abs(m) * reach + np.abs(s)).sum(axis=1) + np.abs(solitons.s).sum() / unit
        )
    start = m0 @ solitons.x + solitons.s.sum() / unit
    return (
        M * unit,
        P * unit,
        relative(M - solitons.M / unit, mass_scale),
        relative(P - start, scale),
    )


def _spread(log_l: Array, log_m: Array, past: Mask) -> Array:
    """M₊ − M x_1 = Σ R_k l_k, or for the past M₊ − M x_n = −Σ L_k l_k; in logs, against 0 · ∞."""
    log_l, log_m = (np.where(past[:, None], logs[:, ::-1], logs) for logs in (log_l, log_m))
    log_R = np.logaddexp.accumulate(log_m[:, :0:-1], axis=1)[:, ::-1]
    return np.where(past, -1, 1) * np.exp(log_R + log_l).sum(axis=1)


def _higher(solitons: Solitons, path: Trajectory, rows: Indices, count: int) -> tuple[Array, Array]:
    start = higher_invariants(Wide.of(solitons.gaps[None]), Wide.of(solitons.m[None]), count)
    gaps, m = Wide.exp(path.log_gaps[rows]), path.m[rows]
    if solitons.is_positive:
        now, scale = higher_invariants(gaps, Wide.exp(path.log_masses[rows]), count), start
    else:
        now = higher_invariants(gaps, Wide.of(m), count)
        scale = _sizes(gaps, m, count) + _sizes(
            Wide.of(solitons.gaps[None]), solitons.m[None], count
        )
    return now.log(), (abs(now - start) / (scale + (scale == 0))).floats()


def _sizes(gaps: Wide, m: Array, count: int) -> Wide:
    """Terms of both signs cancel, so the scale of M_k is the same sum with |m|."""
    nearby = np.minimum(sums_from_left(np.abs(m))[:, 1:], sums_from_right(np.abs(m))[:, :-1])
    return higher_invariants(gaps, Wide.of(np.abs(m) + _MASS_FLOOR * nearby), count)

"""What linear solitons conserve besides M and the M_k."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from dburgers.dynamics.laws import Law, Reading, energy_law, mass_unit, product_law, total_mass_law
from dburgers.dynamics.linear.scales import SIGNED, piece_moments
from dburgers.dynamics.scales import relative
from dburgers.shapes.linear import LinearWave, alone
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, Mask, rounded

# Positions are good to a share of the width, however near the origin the bulk of the mass lies.
_MOMENT_FLOOR = 1e-3


def _moment(
    solitons: Solitons, path: Trajectory, collisions: Sequence[Collision], rises: bool = False
) -> Reading:
    """M₊ from logarithms, in the frame that moves with the background."""
    unit, past = mass_unit(solitons), path.t < 0
    m, x = (
        solitons.m / unit,
        np.where(past, path.x[:, -1], path.x[:, 0]) - solitons.background * path.t,
    )
    spread = _spread(path.log_gaps, path.log_masses - np.log(unit), past)
    moment = (path.m / unit).sum(axis=1) * x + spread
    expected, scale = _expected(solitons, path.t, collisions, unit, rises)
    scale = np.maximum(scale, _MOMENT_FLOOR * m.sum() * solitons.width)
    return Reading(moment * unit, relative(moment - expected, scale))


def _spread(log_l: Array, log_m: Array, past: Mask) -> Array:
    """M₊ − M x_1 = Σ R_k l_k, or for the past M₊ − M x_n = −Σ L_k l_k; in logs, against 0 · ∞."""
    log_l, log_m = (np.where(past[:, None], logs[:, ::-1], logs) for logs in (log_l, log_m))
    log_R = np.logaddexp.accumulate(log_m[:, :0:-1], axis=1)[:, ::-1]
    return np.where(past, -1, 1) * np.exp(log_R + log_l).sum(axis=1)


def _signed_moment(
    solitons: Solitons, path: Trajectory, collisions: Sequence[Collision], rises: bool = False
) -> Reading:
    unit, drift = mass_unit(solitons), solitons.background * path.t[:, None]
    x, m, s = path.x - drift, path.m / unit, path.s / unit
    moment, (expected, scale) = (
        (m * x + s).sum(axis=1),
        _expected(solitons, path.t, collisions, unit, rises),
    )
    reach = np.maximum(np.abs(x) + np.abs(drift), SIGNED.length(solitons, path.t)[:, None])
    scale = scale + (np.abs(m) * reach + np.abs(s)).sum(axis=1)
    return Reading(moment * unit, relative(moment - expected, scale))


def _expected(
    solitons: Solitons, t: Array, collisions: Sequence[Collision], unit: float, rises: bool
) -> tuple[Array, Array]:
    """M₊ + Σ s_k and the size of its terms. If it `rises`, its rate is −1/4 of the energy."""
    m, s = solitons.m / unit, solitons.s / unit
    value = np.full(len(t), m @ solitons.x + s.sum())
    size = (
        np.abs(m) @ np.abs(solitons.x)
        + np.abs(s).sum()
        + np.abs(m).sum() * np.abs(solitons.background * t)
    )
    if not rises:
        return value, size
    moments, (times, losses) = (
        piece_moments(solitons) / unit,
        np.reshape([(c.t, c.loss) for c in collisions], (-1, 2)).T,
    )
    done = np.searchsorted(times, t)
    lost, weighted = (
        np.append(0, np.cumsum(v))[done] / (4 * unit) for v in (losses, losses * times)
    )
    return value + (moments.sum() + lost) * t - weighted, size + np.abs(moments).sum() * np.abs(t)


def _initial_moment(solitons: Solitons) -> float:
    return rounded(solitons.exact_M_plus) + float(solitons.s.sum())


def _moment_terms(solitons: Solitons) -> float:
    return float(np.abs(solitons.m) @ np.abs(solitons.x) + np.abs(solitons.s).sum())


def energy(solitons: Solitons) -> tuple[float, float]:
    """∫ (u_x² − M²) dx = −4 M_2 of Hunter–Saxton, and the size of its terms."""
    moments = piece_moments(solitons)
    return -4 * float(moments.sum()), 4 * float(np.abs(moments).sum())


def _area(u: LinearWave, t: float) -> float:
    """For M = 0: ∫ u dx less its two constant ends, and less what has flowed in there."""
    before, after = u.values + u.s, u.values - u.s
    ends = before[0] * (u.x[0] - before[0] * t / 2) - after[-1] * (u.x[-1] - after[-1] * t / 2)
    return float(np.diff(u.x) @ (after[:-1] + before[1:]) / 2 + ends)


def _initial_area(solitons: Solitons) -> float:
    return _area(alone(solitons.profile), 0)


def _conserved_area(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
    found = np.array([_area(alone(path.profile(k)), t) for k, t in enumerate(path.t)])
    reach = SIGNED.length(solitons, path.t) + abs(solitons.x[0])
    return Reading(
        found, relative(found - _initial_area(solitons), SIGNED.speed(solitons, path.t) * reach)
    )


TOTAL_MASS = total_mass_law(lambda solitons: solitons.m)
AREA = Law("area", "the integral of u", "excess area", r"\int u", _initial_area, _conserved_area)
MOMENT = Law("M_plus", "M_plus", "M₊", "M_+", _initial_moment, _moment, _moment_terms)
SHOCK_MOMENT = Law(
    "M_plus",
    "M_plus + sum of s",
    "M₊ + Σ s",
    r"M_+ + \Sigma s_k",
    _initial_moment,
    _signed_moment,
    _moment_terms,
)
RISING_MOMENT = Law(
    "M_plus", "M_plus - M_2 t", "M₊", "M_+ - M_2 t", _initial_moment, partial(_moment, rises=True)
)
SIGNED_RISING_MOMENT = RISING_MOMENT._replace(measure=partial(_signed_moment, rises=True))
ENERGY = energy_law(energy)
PRODUCT = product_law(lambda log_gaps: log_gaps)

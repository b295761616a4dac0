"""What linear solitons conserve besides the M_k (docs/linear.md, and docs/checks.md).

The first moment M₊ = Σ m_k x_k is constant for b = 3, where shocks add Σ s_k to it. For b = 2 it
rises at the rate M_2, which is −1/4 of the energy. It is measured in the frame that moves with the
background.
"""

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

# Positions are good to a share of the width, however near the origin the bulk of the mass lies. So
# M₊ is judged against at least this share of M × width. A smaller one would fail correct runs.
_MOMENT_FLOOR = 1e-3


def _initial_moment(solitons: Solitons) -> float:
    return rounded(solitons.exact_M_plus) + float(solitons.s.sum())


def _moment_terms(solitons: Solitons) -> float:
    return float(np.abs(solitons.m) @ np.abs(solitons.x) + np.abs(solitons.s).sum())


def _positive_moment(
    solitons: Solitons, path: Trajectory, collisions: Sequence[Collision], rises: bool = False
) -> Reading:
    """M₊ from the slow end and the logarithms, since the other x_k and m_k may not fit float64."""
    unit = mass_unit(solitons)
    is_past = path.t < 0
    slow_end = np.where(is_past, path.x[:, -1], path.x[:, 0]) - solitons.background * path.t
    about_slow_end = _moment_about_slow_end(path.log_gaps, path.log_masses - np.log(unit), is_past)
    moment = (path.m / unit).sum(axis=1) * slow_end + about_slow_end

    expected, scale = _expected_moment(solitons, path.t, collisions, unit, rises)
    floor = _MOMENT_FLOOR * (solitons.m / unit).sum() * solitons.width
    return Reading(moment * unit, relative(moment - expected, np.maximum(scale, floor)))


def _moment_about_slow_end(log_l: Array, log_m: Array, is_past: Mask) -> Array:
    """M₊ − M x_1 = Σ R_k l_k, or for the past M₊ − M x_n = −Σ L_k l_k; in logs, against 0 · ∞."""
    # Mirroring the rows of the past turns their L into R.
    log_l = np.where(is_past[:, None], log_l[:, ::-1], log_l)
    log_m = np.where(is_past[:, None], log_m[:, ::-1], log_m)
    log_R = np.logaddexp.accumulate(log_m[:, :0:-1], axis=1)[:, ::-1]
    return np.where(is_past, -1, 1) * np.exp(log_R + log_l).sum(axis=1)


def _signed_moment(
    solitons: Solitons, path: Trajectory, collisions: Sequence[Collision], rises: bool = False
) -> Reading:
    """M₊ + Σ s_k, as it stands."""
    unit = mass_unit(solitons)
    shift = solitons.background * path.t[:, None]
    x = path.x - shift
    m = path.m / unit
    s = path.s / unit
    moment = (m * x + s).sum(axis=1)

    # Masses grow without bound near a collision, so the terms at each time count in the scale too.
    expected, initial_terms = _expected_moment(solitons, path.t, collisions, unit, rises)
    x_scale = np.maximum(np.abs(x) + np.abs(shift), SIGNED.length(solitons, path.t)[:, None])
    scale = initial_terms + (np.abs(m) * x_scale + np.abs(s)).sum(axis=1)
    return Reading(moment * unit, relative(moment - expected, scale))


def _expected_moment(
    solitons: Solitons, t: Array, collisions: Sequence[Collision], unit: float, rises: bool
) -> tuple[Array, Array]:
    """What M₊ + Σ s_k should be at each time, and the size of its terms, with masses in `unit`."""
    m = solitons.m / unit
    s = solitons.s / unit
    initial = np.full(len(t), m @ solitons.x + s.sum())
    background_terms = np.abs(m).sum() * np.abs(solitons.background * t)
    size = np.abs(m) @ np.abs(solitons.x) + np.abs(s).sum() + background_terms
    if not rises:
        return initial, size

    # The rate starts as M_2 = Σ L R l. A collision at the time τ adds a quarter of its loss to the
    # rate, and so loss · (t − τ) / 4 to the moment.
    moments = piece_moments(solitons) / unit
    times = np.array([collision.t for collision in collisions])
    losses = np.array([collision.loss for collision in collisions])
    passed = np.searchsorted(times, t)
    added_rate = np.append(0, np.cumsum(losses))[passed] / (4 * unit)
    late_start = np.append(0, np.cumsum(losses * times))[passed] / (4 * unit)
    expected = initial + (moments.sum() + added_rate) * t - late_start
    return expected, size + np.abs(moments).sum() * np.abs(t)


def energy(solitons: Solitons) -> tuple[float, float]:
    """∫ (u_x² − M²) dx = −4 M_2 of Hunter–Saxton, and the size of its terms."""
    moments = piece_moments(solitons)
    return -4 * float(moments.sum()), 4 * float(np.abs(moments).sum())


def _area(u: LinearWave, t: float) -> float:
    """For M = 0: ∫ u dx less its two constant ends, and less what has flowed in there.

    The ends u_− and u_+ are taken off as a step at x = 0, and they bring in (u_−² − u_+²) t / 2.
    """
    left_values = u.values + u.s
    right_values = u.values - u.s
    between_knots = np.diff(u.x) @ (right_values[:-1] + left_values[1:]) / 2

    u_minus = left_values[0]
    u_plus = right_values[-1]
    left_end = u_minus * (u.x[0] - u_minus * t / 2)
    right_end = u_plus * (u.x[-1] - u_plus * t / 2)
    return float(between_knots + (left_end - right_end))


def _initial_area(solitons: Solitons) -> float:
    return _area(alone(solitons.profile), 0)


def _measured_area(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
    areas = np.array([_area(alone(path.profile(row)), t) for row, t in enumerate(path.t)])
    x_scale = SIGNED.length(solitons, path.t) + abs(solitons.x[0])
    scale = SIGNED.speed(solitons, path.t) * x_scale
    return Reading(areas, relative(areas - _initial_area(solitons), scale))


TOTAL_MASS = total_mass_law(lambda solitons: solitons.m)
ENERGY = energy_law(energy)
PRODUCT = product_law(lambda log_gaps: log_gaps)
AREA = Law(
    key="area",
    name="the integral of u",
    label="excess area",
    symbol=r"\int u",
    initial=_initial_area,
    measure=_measured_area,
)
MOMENT = Law(
    key="M_plus",
    name="M_plus",
    label="M₊",
    symbol="M_+",
    initial=_initial_moment,
    measure=_positive_moment,
    terms=_moment_terms,
)
SHOCK_MOMENT = Law(
    key="M_plus",
    name="M_plus + sum of s",
    label="M₊ + Σ s",
    symbol=r"M_+ + \Sigma s_k",
    initial=_initial_moment,
    measure=_signed_moment,
    terms=_moment_terms,
)
RISING_MOMENT = Law(
    key="M_plus",
    name="M_plus - M_2 t",
    label="M₊",
    symbol="M_+ - M_2 t",
    initial=_initial_moment,
    measure=partial(_positive_moment, rises=True),
)
SIGNED_RISING_MOMENT = RISING_MOMENT._replace(measure=partial(_signed_moment, rises=True))

"""What the flow of a momentum conserves under a linear equation (docs/strings.md)."""

from dataclasses import replace

import numpy as np

from dburgers.dynamics.smooth.laws import Total, flow_law, summed
from dburgers.dynamics.smooth.momentum.hunter_saxton import broken_labels
from dburgers.functions.momentum import masses_beside
from dburgers.shapes.curve import Curve
from dburgers.smooth import Smooth


def _total_mass(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
    """½ ∫ m dx. From a breaking on, m is no function, and M is the slope of u outside."""
    if curve.momentum is None:
        return Total(curve.M, abs(curve.M))
    return summed(curve, curve.momentum / 2)


def _moment(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
    """M₊, with the strengths of any shocks. u is M₊ − M x on the left, and M x − M₊ on the right.

    So each end gives it, and the one that has stayed near gives it with all its digits.
    """
    left_end, right_end = curve.edges[[0, -1]]
    from_left = np.array([curve.leftmost_u, curve.M * left_end])
    from_right = np.array([-curve.rightmost_u, curve.M * right_end])
    if not curve.M:  # neither end runs off
        terms = np.append(from_left, from_right) / 2
    else:
        terms = from_left if curve.end is None else from_right
    return Total(terms.sum(), np.abs(terms).sum() + smooth.size)


def _pair_sum(curve: Curve) -> Total:
    """M_2 = ∫ L R dx of Hunter–Saxton, where L R = (M² − u_x²) / 4."""
    if curve.momentum is None:
        return summed(curve, curve.M**2 * curve.q / 4, -curve.h / 4)
    L, R = masses_beside(curve.momentum)
    L_of_sizes, R_of_sizes = masses_beside(np.abs(curve.momentum))
    return Total(curve.integral(L * R * curve.q), curve.integral(L_of_sizes * R_of_sizes * curve.q))


def _losses(smooth: Smooth, t: float, dissipation: float) -> tuple[float, float]:
    """What a dissipation has taken from M_2 by the time t, and from its integral over time."""
    if not (dissipation and t > 0):
        return 0.0, 0.0
    initial = smooth.graphs.own
    if initial.M < 0:  # the mirror image has the same L R
        initial = replace(initial.mirrored(), end=None)
    stretch, has_broken, since = broken_labels(initial, t)
    L, R = stretch.masses
    lost = dissipation * has_broken[:, None] * L * R * stretch.initial.q
    return stretch.initial.integral(lost), stretch.initial.integral(lost * since)


def _energy(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
    """∫ u_x² − M² dx = −4 M_2, and what the initial data say has been lost by now."""
    pairs = _pair_sum(curve)
    lost, _ = _losses(smooth, t, dissipation)
    return Total(-4 * (pairs.value + lost), 4 * (pairs.size + abs(lost)))


def _rising_moment(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
    """Under Hunter–Saxton, M₊ changes at the rate M_2."""
    moment = _moment(smooth, curve, t, dissipation)
    pairs = _pair_sum(smooth.graphs.own)
    _, lost = _losses(smooth, t, dissipation)
    return Total(moment.value, moment.size + pairs.size * abs(t), change=pairs.value * t - lost)


TOTAL_MASS = flow_law("M", _total_mass)
MOMENT = flow_law("M_plus", _moment, symbol="M_+")
RISING_MOMENT = flow_law("M_plus", _rising_moment, symbol="M_+")
ENERGY = flow_law("the energy", _energy, symbol="E")

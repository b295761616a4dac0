"""Hunter–Saxton from a momentum, with any dissipation α (docs/strings.md, "The linear flows").

A label has q = q₀ F². It breaks as F passes through 0, and goes on with 1 − α times its densities.
The left end moves with u = ∫ R(t) dx, to which each label adds q₀ F R e^{−Mt/2}.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.dynamics.smooth.momentum.stretch import (
    Stretch,
    breaking_times,
    burgers_time,
    changes_much,
    falls,
    for_either_sign,
    is_too_wide,
    refined,
    with_resolved_squares,
)
from dburgers.dynamics.smooth.solve import Solution, Task
from dburgers.flow import Breaking
from dburgers.runtime.progress import steps
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Mask

_A = 1 / 2  # (b − 1) / 2
_COLLAPSED = 1e-13  # a panel on which |F| e^{Mt/2} is below this is a point, but for rounding
_SQUARE_PRECISION = 1e-14  # of L² and R² on each panel; less would be their rounding
_SQUARE_HALVINGS = 3  # each shrinks the tail of a smooth square some 2¹⁴ times
_NEGLIGIBLE_LOSS = 1e-16  # of ∫ |L R| dx; a panel that holds less need not resolve its loss


@for_either_sign
def follow(task: Task) -> Solution:
    initial = with_resolved_squares(task.initial, _SQUARE_PRECISION, _SQUARE_HALVINGS)
    alpha = task.dissipation
    is_coarse = partial(_is_coarse, alpha)
    curves = []
    for k in steps("Characteristics", len(task.t)):
        # The times increase, so the panels of one are a good start for the next.
        stretch = refined(Stretch.of(initial, task.t[k], _A), is_coarse)
        initial = stretch.initial
        curves.append(_solution(stretch, alpha))

    breakings = []
    for fall in falls(task.initial, task.t[-1], _A):
        stretch = refined(Stretch.of(initial, fall.t, _A), is_coarse)
        (x,) = _solution(stretch, alpha).place_of(np.array([fall.label]))
        breakings.append(Breaking(fall.t, float(x)))
    return Solution(curves, breakings)


def _is_coarse(alpha: float, stretch: Stretch) -> Mask:
    if not alpha:
        return is_too_wide(stretch)
    return is_too_wide(stretch) | _blurs_the_breaking_time(stretch)


def _blurs_the_breaking_time(stretch: Stretch) -> Mask:
    """A label breaks at a time like log(−1/L), so L must be even where the labels have broken."""
    initial = stretch.initial
    L, R = stretch.masses
    least_broken = 1 / (2 * burgers_time(initial.M, stretch.t, _A))  # −L where F is 0
    weights = np.abs(L * R) * initial.q
    counts = weights.max(axis=1) > _NEGLIGIBLE_LOSS * initial.integral(weights)
    return counts & changes_much(np.maximum(-L, least_broken))


class Broken(NamedTuple):
    """A stretch in which each panel has broken either all over or not at all.

    `panels` marks those that have, and `since` is how long ago each of their nodes broke.
    """

    stretch: Stretch
    panels: Mask
    since: Array


def _broken(stretch: Stretch) -> Broken:
    initial = stretch.initial.parts(*legendre.between_zeros(stretch.F))
    stretch = Stretch.of(initial, stretch.t, _A)
    has_broken = (stretch.F.sum(axis=1) < 0) & (stretch.masses.left.max(axis=1) < 0)
    since = np.zeros_like(stretch.F)
    since[has_broken] = stretch.t - breaking_times(stretch.masses.left[has_broken], initial.M, _A)
    return Broken(stretch, has_broken, since)


def broken_labels(initial: Curve, t: float) -> Broken:
    """Those of an initial curve with M ≥ 0 by the time t > 0, on panels that resolve `since`."""
    initial = with_resolved_squares(initial, _SQUARE_PRECISION, _SQUARE_HALVINGS)
    return _broken(refined(Stretch.of(initial, t, _A), _blurs_the_breaking_time))


def _ramp(M: float, t: Array | float) -> Array:
    """(Mt + e^{−Mt} − 1) / M², which is t² / 2 for M = 0."""
    from scipy.special import hyp1f1

    return t * t / 2 * hyp1f1(1, 3, -M * t)


def _solution(stretch: Stretch, alpha: float) -> Curve:
    M = stretch.initial.M
    t = stretch.t

    # The share that each label has lost, and how much less it has pulled the left end for that.
    lost: Array | float = 0.0
    distance_lost = 0.0
    if alpha and not stretch.is_far_from_breaking:
        stretch, has_broken, since = _broken(stretch)
        lost = np.where(has_broken[:, None], alpha, 0.0)
        L, R = stretch.masses
        distance_lost = stretch.initial.integral(lost * L * R * _ramp(M, since) * stretch.initial.q)

    initial = stretch.initial
    R = stretch.masses.right
    is_collapsed = np.abs(stretch.F).max(axis=1, keepdims=True) * stretch.growth < _COLLAPSED
    F = np.where(is_collapsed, 0.0, stretch.F)
    kept = (1 - lost) * initial.q
    speed = initial.integral(kept * F * R) / stretch.growth
    distance = initial.integral(R * (t - R * _ramp(M, t)) * initial.q) - distance_lost

    # All else follows from the densities, integrated from there.
    rise = stretch.slope_times_F
    q, w, h = kept * np.array([F * F, F * rise, rise * rise])
    U = speed + initial.running_integral(w)
    return replace(
        initial,
        start=initial.start + distance,
        fields=np.array([U, q, w, h]),
        momentum=stretch.momentum,
    )

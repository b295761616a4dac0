"""Hunter–Saxton in closed form, with any dissipation α (docs/smooth.md, "The linear equations").

A characteristic with the initial slope σ has q = a² q₀ and w = a w₀ for a = 1 + σt/2. It breaks as
a passes through 0, and goes on with 1 − α times its densities. The left end has an acceleration of
−1/4 of the energy.
"""

from dataclasses import replace

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.dynamics.smooth.burgers import steepest_falls
from dburgers.dynamics.smooth.solve import Solution, Task
from dburgers.flow import Breaking
from dburgers.runtime.progress import steps
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array

_COLLAPSED = 1e-13  # a panel on which |a| is below this has shrunk to a point, but for rounding
# The errors of the energy add up over the panels, so each is this many times below the precision.
_ENERGY_MARGIN = 10
_ROUNDING = 1e-15  # of the whole energy; no panel is asked for less
# Each halving shrinks the tail of a smooth h some 2¹⁴ times. At a cusp no number would do.
_HALVINGS = 4


def follow(task: Task) -> Solution:
    initial = _with_resolved_energy(task.initial, task.precision)
    alpha = task.dissipation
    curves = [_at(initial, task.t[k], alpha) for k in steps("Characteristics", len(task.t))]

    breakings = []
    for fall in steepest_falls(initial, 2, task.t[-1]):
        # Characteristics accelerate here, so the place comes from the curve at that time.
        (x,) = _at(initial, fall.t, alpha).place_of(np.array([fall.label]))
        breakings.append(Breaking(fall.t, float(x)))
    return Solution(curves, breakings)


def _with_resolved_energy(curve: Curve, precision: float) -> Curve:
    """h = w² / q has twice the degree of w, so panels that resolve u may be too wide for it."""
    allowed = max(precision / _ENERGY_MARGIN, _ROUNDING) * curve.integral(curve.h)
    for _ in range(_HALVINGS):
        curve = curve.halved(legendre.tail(curve.h) > allowed)
        U, q, w, _ = curve.fields
        curve = replace(curve, fields=np.array([U, q, w, w * w / q]))
    return curve


def _root_of_stretch(initial: Curve, t: float) -> Array:
    """a = 1 + σt/2 at the nodes."""
    return (2 * initial.q + t * initial.w) / (2 * initial.q)


def _at(initial: Curve, t: float, alpha: float) -> Curve:
    # With a loss, cut the panels so that each has either broken all over or not at all.
    curve = initial
    if alpha:
        curve = initial.parts(*legendre.between_zeros(_root_of_stretch(initial, t)))
    _, q0, w0, h0 = curve.fields
    a = _root_of_stretch(curve, t)
    has_broken = a.sum(axis=1, keepdims=True) < 0
    lost = np.where(has_broken, alpha, 0.0)
    a[np.abs(a).max(axis=1) < _COLLAPSED] = 0

    # The left end: its acceleration −¼ ∫ h dξ, integrated once and twice over time. Each
    # characteristic has pulled with h₀ for the time t, less what it lost for the time s = 2a/σ
    # since it broke. There h₀ s = 2 a w₀ and h₀ s² = 4 a² q₀.
    h0_t = w0 * (t * w0 / q0)  # this order keeps its digits where h₀ underflows
    speed_lost = curve.integral(h0_t - lost * 2 * a * w0) / 4
    distance_lost = curve.integral(h0_t * t - lost * 4 * a * a * q0) / 8
    start = initial.start + initial.leftmost_u * t - distance_lost

    # All else follows from the densities, integrated from there.
    q, w, h = (1 - lost) * np.array([a * a * q0, a * w0, h0])
    U = initial.leftmost_u - speed_lost + curve.running_integral(w)
    return replace(curve, start=start, fields=np.array([U, q, w, h]))

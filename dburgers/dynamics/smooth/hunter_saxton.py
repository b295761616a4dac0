"""Hunter–Saxton in closed form, with any dissipation α.

A characteristic with the initial slope σ has q = a² q₀ and w = a w₀ for a = 1 + σt/2. It breaks as
a passes through 0, and goes on with 1 − α times its densities. The left end feels −1/4 of the
energy.
"""

from dataclasses import replace

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.dynamics.smooth.burgers import steepest_falls
from dburgers.dynamics.smooth.solve import Solution, Task
from dburgers.flow import Breaking
from dburgers.runtime.progress import steps
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, sums_from_left

_COLLAPSED = 1e-13  # a panel on which |a| is below this has shrunk to a point, but for rounding


def follow(task: Task) -> Solution:
    initial = _with_resolved_energy(task.initial, task.precision)
    curves = [
        _at(initial, task.t[k], task.dissipation) for k in steps("Characteristics", len(task.t))
    ]
    breakings = [
        Breaking(t, float(_at(initial, t, task.dissipation).place_of(np.array([label]))[0]))
        for t, _, label in steepest_falls(initial, 2, task.t[-1])
    ]
    return Solution(curves, breakings)


def _with_resolved_energy(curve: Curve, precision: float) -> Curve:
    """h = w² / q has twice the degree of w."""
    allowed = max(precision / 10, 1e-15) * curve.integral(curve.fields[3])
    for _ in range(4):
        curve = curve.halved(legendre.tail(curve.fields[3]) > allowed)
        u, q, w, _ = curve.fields
        curve = replace(curve, fields=np.array([u, q, w, w * w / q]))
    return curve


def _root_of_stretch(curve: Curve, t: float) -> Array:
    _, q, w, _ = curve.fields
    return (2 * q + t * w) / (2 * q)


def _at(initial: Curve, t: float, alpha: float) -> Curve:
    curve = (
        initial.parts(*legendre.between_zeros(_root_of_stretch(initial, t))) if alpha else initial
    )
    (_, q, w, h), a = curve.fields, _root_of_stretch(curve, t)
    lost = alpha * (a.sum(axis=1, keepdims=True) < 0)
    a[np.abs(a).max(axis=1) < _COLLAPSED] = 0
    # With the time s since a characteristic broke, h s = 2 a w and h s² = 4 a² q.
    push = w * (t * w / q)  # h t, which keeps its digits where h underflows
    fall = curve.integral(push - lost * 2 * a * w) / 4
    way = curve.integral(push * t - lost * 4 * a * a * q) / 8
    q, w, h = (1 - lost) * np.array([a * a * q, a * w, h])
    rises = sums_from_left(w @ legendre.WEIGHTS)[:-1, None] + w @ legendre.INTEGRAL
    first = initial.ends[0, 0]
    fields = np.array([first - fall + rises, q, w, h])
    return replace(curve, start=initial.start + first * t - way, fields=fields)

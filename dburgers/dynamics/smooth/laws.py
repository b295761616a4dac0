"""What a flow conserves. Each law is judged by the size of its terms."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.dynamics.laws import Law, Reading
from dburgers.flow import Flow
from dburgers.shapes.curve import Curve
from dburgers.smooth import Smooth
from dburgers.trajectory import Collision
from dburgers.values.arrays import Array

_TAIL_PANELS = 14  # of the width 3α; e^−42 is below rounding


class _Total(NamedTuple):
    """A constant of motion, and the sum of the sizes of its terms."""

    value: float
    size: float


def with_tails(curve: Curve) -> Curve:
    """With panels for all of u outside that differs from the background."""
    if curve.period or not curve.decay:
        return curve
    for _ in range(_TAIL_PANELS):
        excess = np.abs([curve.ends[0, 0] - curve.background, curve.ends[-1, 1] - curve.background])
        if excess.max() <= 1e-15 * curve.size:
            break
        curve = curve.extended(3 / curve.decay, 3 / curve.decay)
    return curve


def _law(label: str, total: Callable[[Smooth, Curve, float, float], _Total]) -> Law[Smooth, Flow]:
    """`total(smooth, curve, t, dissipation)` is the constant, from the curve at the time t."""

    def start_of(smooth: Smooth) -> _Total:
        return total(smooth, smooth.graphs.own, 0.0, 0.0)

    def measure(smooth: Smooth, flow: Flow, _: Sequence[Collision]) -> Reading:
        start = start_of(smooth)
        states = zip(flow.curves, flow.t, strict=True)
        values, sizes = np.transpose([total(smooth, *state, flow.dissipation) for state in states])
        return Reading(values, np.abs(values - start.value) / np.maximum(sizes, start.size or 1))

    name = f"{label} in the flow"
    return Law(label, name, label, label, lambda smooth: start_of(smooth).value, measure)


def _summed(curve: Curve, *densities: Array) -> _Total:
    value = curve.integral(np.sum(densities, axis=0))
    return _Total(value, curve.integral(np.abs(densities).sum(axis=0)))


def _on_background(curve: Curve, degree: int, *densities: Array) -> _Total:
    """The errors of u are relative to all of it, however faint the waves on the background."""
    value, size = _summed(curve, *densities)
    return _Total(value, size + abs(curve.background) ** degree / curve.decay)


def _excess_area(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> _Total:
    curve = with_tails(curve)
    u, q, _, _ = curve.fields
    return _on_background(curve, 1, (u - curve.background) * q)


def _area_less_inflow(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> _Total:
    """On the line: less the two constant ends, and less what has flowed in there."""
    u, q, _, _ = curve.fields
    area = _summed(curve, u * q)
    if curve.period:
        return area
    left, right = curve.ends[0, 0], curve.ends[-1, 1]
    first, last = curve.edges[[0, -1]] - smooth.interval[0]
    terms = np.array([left * first, -right * last, -left * left * t / 2, right * right * t / 2])
    return _Total(area.value + terms.sum(), area.size + np.abs(terms).sum())


def _energy(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> _Total:
    """∫ u² + α² u_x² dx, with u counted from the background."""
    curve = with_tails(curve)
    u, q, _, h = curve.fields
    return _on_background(curve, 2, (u - curve.background) ** 2 * q, smooth.equation.alpha**2 * h)


def _cubic(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> _Total:
    """∫ u³ + α² u u_x² + 2κ u² dx. A background counts as a part of κ."""
    curve = with_tails(curve)
    u, q, _, h = curve.fields
    u = u - curve.background
    kappa = smooth.equation.kappa + curve.background
    terms = u**3 * q, smooth.equation.alpha**2 * u * h, 2 * kappa * u * u * q
    return _on_background(curve, 3, *terms)


def _slope_energy(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> _Total:
    """∫ u_x² dx, and what the initial slopes say has been lost by now."""
    _, _, _, h = curve.fields
    energy = _summed(curve, h)
    if not (dissipation and t > 0):
        return energy
    # A characteristic has broken if 2 + t u_x was negative on it at the start.
    initial = smooth.graphs.own
    _, q, w, _ = initial.fields
    parts = initial.parts(*legendre.between_zeros(2 * q + t * w))
    _, q, w, _ = parts.fields
    is_broken = (2 * q + t * w).sum(axis=1, keepdims=True) < 0
    lost = dissipation * parts.integral(w * w / q * is_broken)
    return _Total(energy.value + lost, energy.size + lost)


AREA = _law("the integral of u", _excess_area)
BURGERS_AREA = _law("the integral of u", _area_less_inflow)
ENERGY = _law("the energy", _energy)
CUBIC = _law("the cubic invariant", _cubic)
SLOPE_ENERGY = _law("the energy", _slope_energy)

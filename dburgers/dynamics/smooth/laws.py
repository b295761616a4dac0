"""What the solution from smooth data conserves. Each law is judged by the size of its terms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.flow import Flow
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array

_TAIL_PANELS = 14  # of the width 3α; e^−42 is below rounding


class FlowLaw(NamedTuple):
    """`measure(flow, curve, t)` gives a constant of motion, and the size of its terms."""

    name: str
    measure: Callable[[Flow, Curve, float], tuple[float, float]]


def with_tails(curve: Curve) -> Curve:
    """With panels for all of u outside that differs from the background."""
    for _ in range(_TAIL_PANELS if curve.decay and not curve.period else 0):
        excess = np.abs([curve.ends[0, 0] - curve.background, curve.ends[-1, 1] - curve.background])
        if excess.max() <= 1e-15 * curve.size:
            break
        curve = curve.extended(3 / curve.decay, 3 / curve.decay)
    return curve


def _summed(curve: Curve, *densities: Array) -> tuple[float, float]:
    return curve.integral(np.sum(densities, axis=0)), curve.integral(np.abs(densities).sum(axis=0))


def _on_background(curve: Curve, degree: int, *densities: Array) -> tuple[float, float]:
    """The errors of u are relative to all of it, however faint the waves on the background."""
    total, size = _summed(curve, *densities)
    return total, size + abs(curve.background) ** degree / curve.decay


def _excess_area(flow: Flow, curve: Curve, t: float) -> tuple[float, float]:
    curve = with_tails(curve)
    return _on_background(curve, 1, (curve.fields[0] - curve.background) * curve.fields[1])


def _area_less_inflow(flow: Flow, curve: Curve, t: float) -> tuple[float, float]:
    """On the line: less the two constant ends, and less what has flowed in there."""
    area, size = _summed(curve, curve.fields[0] * curve.fields[1])
    if curve.period:
        return area, size
    u, x = (
        np.array([curve.ends[0, 0], -curve.ends[-1, 1]]),
        curve.edges[[0, -1]] - flow.smooth.interval[0],
    )
    terms = np.append(u * x, u * u * t / 2 * [-1, 1])
    return area + terms.sum(), size + np.abs(terms).sum()


def _energy(flow: Flow, curve: Curve, t: float) -> tuple[float, float]:
    curve = with_tails(curve)
    u, q, _, h = curve.fields
    return _on_background(curve, 2, (u - curve.background) ** 2 * q, flow.equation.alpha**2 * h)


def _cubic(flow: Flow, curve: Curve, t: float) -> tuple[float, float]:
    """∫ u³ + α² u u_x² + 2κ u² dx. A background counts as a part of κ."""
    curve, equation = with_tails(curve), flow.equation
    (u, q, _, h), far = curve.fields, curve.background
    u, rest = u - far, 2 * (equation.kappa + far)
    return _on_background(curve, 3, u**3 * q, equation.alpha**2 * u * h, rest * u * u * q)


def _slope_energy(flow: Flow, curve: Curve, t: float) -> tuple[float, float]:
    """∫ u_x² dx, and what the initial slopes say has been lost by now."""
    initial, (energy, size) = flow.smooth.graphs.own, _summed(curve, curve.fields[3])
    if not (flow.dissipation and t > 0):
        return energy, size
    parts = initial.parts(*legendre.between_zeros(2 * initial.fields[1] + t * initial.fields[2]))
    _, q, w, _ = parts.fields
    lost = flow.dissipation * parts.integral(w * w / q * ((2 * q + t * w).sum(axis=1) < 0)[:, None])
    return energy + lost, size + lost


AREA = FlowLaw("the integral of u", _excess_area)
BURGERS_AREA = FlowLaw("the integral of u", _area_less_inflow)
ENERGY = FlowLaw("the energy", _energy)
CUBIC = FlowLaw("the cubic invariant", _cubic)
SLOPE_ENERGY = FlowLaw("the energy", _slope_energy)

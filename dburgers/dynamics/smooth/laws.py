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

_TAIL_WIDTH = 3  # times α; 16 nodes still resolve e^−x on such a panel, and its cube
_TAIL_PANELS = 14  # at most, at each end; u has then fallen by e^−42, which is below rounding
_ROUNDING = 1e-15  # of the largest |u|; a tail that has fallen to this needs no more panels


class Total(NamedTuple):
    """A quantity, the sum of the sizes of its terms, and by how much its law has changed it."""

    value: float
    size: float
    change: float = 0.0


def with_tails(curve: Curve) -> Curve:
    """With panels for all of u outside that differs from the background."""
    if curve.period or not curve.decay:
        return curve
    excess = np.abs(np.array([curve.leftmost_u, curve.rightmost_u]) - curve.background).max()
    remainders = excess * np.exp(-_TAIL_WIDTH * np.arange(_TAIL_PANELS))
    count = int((remainders > _ROUNDING * curve.size).sum())
    width = _TAIL_WIDTH / curve.decay
    return curve.extended(width, width, count) if count else curve


def flow_law(
    key: str,
    total: Callable[[Smooth, Curve, float, float], Total],
    symbol: str = "",
    is_odd: bool = False,
) -> Law[Smooth, Flow]:
    """`total(smooth, curve, t, dissipation)` gives the quantity from the curve at the time t."""

    def on_interval(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
        """Between zero ends the curve has a mirror image, which holds half of an even quantity."""
        found = total(smooth, curve, t, dissipation)
        return Total(*(part / 2 for part in found)) if smooth.boundary else found

    def start_of(smooth: Smooth) -> Total:
        return on_interval(smooth, smooth.graphs.own, 0.0, 0.0)

    def measure(smooth: Smooth, flow: Flow, _: Sequence[Collision]) -> Reading:
        start = start_of(smooth)
        totals = [
            on_interval(smooth, curve, t, flow.dissipation)
            for curve, t in zip(flow.curves, flow.t, strict=True)
        ]
        values, sizes, changes = np.transpose(totals)
        drifts = np.abs(values - changes - start.value) / np.maximum(sizes, start.size or 1)
        return Reading(values, drifts)

    return Law(
        key=key,
        name=f"{key} in the flow",
        label=key,
        symbol=symbol or key,
        initial=lambda smooth: start_of(smooth).value,
        measure=measure,
        terms=lambda smooth: start_of(smooth).size,
        is_odd=is_odd,
    )


def summed(curve: Curve, *densities: Array) -> Total:
    """The integral over ξ of the sum of these terms."""
    value = curve.integral(np.sum(densities, axis=0))
    size = curve.integral(np.abs(densities).sum(axis=0))
    return Total(value, size)


def _on_background(curve: Curve, degree: int, *densities: Array) -> Total:
    """The same for terms of this degree in u, with the background over one α added to the size.

    The errors of u are relative to all of it, however faint the waves on the background.
    """
    total = summed(curve, *densities)
    return Total(total.value, total.size + abs(curve.background) ** degree / curve.decay)


def _excess_area(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
    """∫ u dx, with u counted from the background."""
    curve = with_tails(curve)
    u = curve.U - curve.background
    return _on_background(curve, 1, u * curve.q)


def _area_less_inflow(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
    """∫ u dx under Burgers. On the line, less the constant ends and what has flowed in there."""
    area = summed(curve, curve.U * curve.q)
    if curve.period:
        return area
    # The ends of the curve move, so continue each constant to one fixed place. Far away, the flux
    # u²/2 comes in on the left and goes out on the right.
    left = curve.leftmost_u
    right = curve.rightmost_u
    fixed_place, _ = smooth.interval
    to_fixed_place = [
        left * (curve.edges[0] - fixed_place),
        -right * (curve.edges[-1] - fixed_place),
    ]
    less_inflow = [-left * left * t / 2, right * right * t / 2]
    terms = np.array(to_fixed_place + less_inflow)
    return Total(area.value + terms.sum(), area.size + np.abs(terms).sum())


def _energy(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
    """∫ u² + α² u_x² dx, with u counted from the background."""
    curve = with_tails(curve)
    u = curve.U - curve.background
    return _on_background(curve, 2, u**2 * curve.q, smooth.equation.alpha**2 * curve.h)


def _cubic(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
    """∫ u³ + α² u u_x² + 2κ u² dx. A background counts as a part of κ."""
    curve = with_tails(curve)
    u = curve.U - curve.background
    kappa = smooth.equation.kappa + curve.background
    cube_term = u**3 * curve.q
    slope_term = smooth.equation.alpha**2 * u * curve.h
    kappa_term = 2 * kappa * u * u * curve.q
    return _on_background(curve, 3, cube_term, slope_term, kappa_term)


def _slope_energy(smooth: Smooth, curve: Curve, t: float, dissipation: float) -> Total:
    """∫ u_x² dx under Hunter–Saxton, and what the initial slopes say has been lost by now."""
    energy = summed(curve, curve.h)
    if not (dissipation and t > 0):
        return energy
    lost = dissipation * _broken_energy(smooth.graphs.own, t)
    return Total(energy.value + lost, energy.size + lost)


def _broken_energy(initial: Curve, t: float) -> float:
    """That of the characteristics which have broken by t: those with 2 + t u_x < 0 at the start."""
    parts = initial.parts(*legendre.between_zeros(2 * initial.q + t * initial.w))
    _, q, w, _ = parts.fields
    is_broken = (2 * q + t * w).sum(axis=1, keepdims=True) < 0
    return parts.integral(np.where(is_broken, w * w / q, 0.0))


AREA = flow_law("the integral of u", _excess_area, symbol=r"\int u", is_odd=True)
BURGERS_AREA = flow_law("the integral of u", _area_less_inflow, symbol=r"\int u", is_odd=True)
ENERGY = flow_law("the energy", _energy, symbol="E")
CUBIC = flow_law("the cubic invariant", _cubic, symbol="H_3", is_odd=True)
SLOPE_ENERGY = flow_law("the energy", _slope_energy, symbol="E")

"""From a momentum m to the curves of u ("A momentum" in docs/strings.md).

m is u_xx for a linear equation, and u − α² u_xx for a peaked one. u comes from integrals of m, so
it has all the digits of m, and the curves keep m too.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import INTEGRAL, ORDER, WEIGHTS
from dburgers.errors import InputError
from dburgers.functions.ends import Ends, odd_continuation
from dburgers.functions.graphs import Graphs, labelled, meshes_of
from dburgers.functions.panels import MOST_PANELS, Panels
from dburgers.functions.sampler import Sampler
from dburgers.shapes.curve import Curve
from dburgers.shapes.pressure import pressure
from dburgers.values.arrays import Array, sums_from_left, sums_from_right

# Of the largest |m|. Down to this, m keeps its relative digits in a tail. A linear flow stretches
# the tail by e^{Mt}, and high eigenfunctions reach far into it. A lower value takes more panels.
_FAINTEST = 1e-12
# Times α. A peaked u holds e^{±x/α}, which 16 nodes resolve on so wide a panel.
_WIDEST = 2.0
# One panel holds a polynomial m exactly, but neither its u nor the products that the equation forms
# at once. So the panels must resolve a power of m too, to this share of its largest value.
_PRECISION_OF_PRODUCTS = 1e-13
_POWER = 4
_HALVINGS_FOR_PRODUCTS = 5  # each gains a factor of some 2¹⁴, and at a cusp no number would do
# Of ∫ |m| dx. A smaller total is rounding, and the momentum is meant to have M = 0.
_LEAST_TOTAL = 3e-14
# Of ∫ |m| dx. If the two sets of panels differ by more, an unresolved place is to blame.
_HARMLESS_CUSPS = 1e-12
# And if they differ by this much, m has no integral there.
_DIVERGENT = 1e-3

_FROM_THE_RIGHT = INTEGRAL[::-1, ::-1]  # values @ this are the integrals from each node to ξ = 1


class Sides(NamedTuple):
    """An integral at each node, from the left end of the curve and from the right one.

    Each is summed from its own end, so that it keeps its digits where it is small.
    """

    left: Array
    right: Array


def _from_both_ends(left_density: Array, right_density: Array) -> Sides:
    before = sums_from_left(left_density @ WEIGHTS)[:-1, None]
    after = sums_from_right(right_density @ WEIGHTS)[1:, None]
    return Sides(before + left_density @ INTEGRAL, after + right_density @ _FROM_THE_RIGHT)


def masses_beside(momentum: Array) -> Sides:
    """L and R: the mass ½ ∫ m dx on the left of each node, and on its right."""
    return _from_both_ends(momentum / 2, momentum / 2)


def moments_beside(masses: Sides, q: Array) -> Sides:
    """Λ_L = ∫ L dx and Λ_R = ∫ R dx: what the mass on each side adds to a linear u."""
    return _from_both_ends(masses.left * q, masses.right * q)


def graphs_of_momentum(
    m: Sampler, precision: float, decay: float, ends: Ends, background: float
) -> Graphs:
    """The two curves of u. `decay` is 1/α, or 0 for a linear equation."""
    meshes = meshes_of(m, precision, faintest=_FAINTEST)
    if not meshes.size:
        raise InputError.at(
            m.key, "it is 0 at every point that was tried; if it has a hump, narrow the interval"
        )
    cusps = _harmful_cusps(m, _bare_curve(meshes.own), _bare_curve(meshes.other), meshes.own)
    if ends is Ends.ZERO:
        meshes = odd_continuation(meshes)
    own = _bare_curve(meshes.own)
    other = _bare_curve(meshes.other)

    if decay:
        period = None if ends is Ends.OPEN else float(np.ptp(meshes.breaks.x))
        own, other = (_with_peaked_u(curve, decay, period, background) for curve in (own, other))
    else:
        is_balanced = abs(own.area) <= _LEAST_TOTAL * _total_size(own)
        own, other = (_with_linear_u(curve, is_balanced) for curve in (own, other))
    breaks = tuple(meshes.breaks.x[1:-1].tolist())
    return Graphs(labelled(own), labelled(other), breaks, cusps, is_whole=True)


def _bare_curve(panels: Panels) -> Curve:
    """The graph of m, with the jumps left between its panels."""
    q = np.repeat(np.diff(panels.edges)[:, None] / 2, ORDER, axis=1)
    unused = np.zeros_like(q)
    fields = np.array([panels.values, q, unused, unused])
    return Curve(float(panels.edges[0]), fields, labels=np.zeros((len(q), 2)))


def _total_size(graph: Curve) -> float:
    """∫ |m| dx."""
    return graph.integral(np.abs(graph.U) * graph.q)


def _harmful_cusps(m: Sampler, own: Curve, other: Curve, panels: Panels) -> tuple[float, ...]:
    """No panel resolves the end of √x either, but the mass there is far below rounding."""
    if not len(panels.cusps):
        return ()
    highest = own.places.ravel()[np.abs(own.U).argmax()]
    place = float(panels.cusps[np.abs(panels.cusps - highest).argmin()])
    place = round(place, 9) + 0  # the sum turns −0 into 0

    # Cusps aside, |m| has kinks that spoil its integral, so only the narrowest panels are compared.
    mass_in_cusps = np.abs(own.U * own.q)[np.isin(panels.edges[:-1], panels.cusps)] @ WEIGHTS
    doubt = max(abs(own.area - other.area), mass_in_cusps.sum()) / _total_size(own)
    if doubt > _DIVERGENT:
        raise InputError.at(m.key, f"it is not finite near x = {place:g}, and has no integral")
    return (place,) if doubt > _HARMLESS_CUSPS else ()


def _with_linear_u(graph: Curve, is_balanced: bool) -> Curve:
    """u = ½ ∫ m(y) |x − y| dy, whose slope is L − R."""
    q = graph.q
    momentum = graph.U * q
    masses = masses_beside(momentum)
    moments = moments_beside(masses, q)
    slopes = masses.left - masses.right
    fields = np.array([moments.left + moments.right, q, slopes * q, slopes * slopes * q])
    curve = replace(graph, fields=fields, momentum=momentum)
    return curve if is_balanced else replace(curve, M=graph.area / 2, least_size=curve.size)


def _with_peaked_u(graph: Curve, decay: float, period: float | None, background: float) -> Curve:
    """u = background + ∫ m(y) e^{−|x − y|/α} dy / 2α."""
    if decay * graph.widths.sum() > MOST_PANELS:
        raise InputError.at("interval", f"it may be at most {MOST_PANELS} α wide for a momentum")
    while (decay * graph.widths > _WIDEST).any():
        graph = graph.halved(decay * graph.widths > _WIDEST)
    for _ in range(_HALVINGS_FOR_PRODUCTS):
        shares = graph.U / graph.size
        graph = graph.halved(legendre.tail(shares**_POWER) > _PRECISION_OF_PRODUCTS)

    # Halving has rounded q, which is constant on each panel.
    q = np.repeat(graph.widths[:, None] / 2, ORDER, axis=1)
    m = graph.U
    nothing_outside = None if period else (0.0, 0.0)
    u, slopes_over_decay = pressure(decay * q, m * decay * q, nothing_outside)
    slopes = decay * slopes_over_decay
    fields = np.array([background + u, q, slopes * q, slopes * slopes * q])
    return Curve(
        graph.start,
        fields,
        graph.labels,
        period,
        decay,
        background,
        momentum=(background + m) * q,
    )

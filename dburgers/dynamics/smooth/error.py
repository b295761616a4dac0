"""The error of a solution, from its distance to one on other panels with looser steps."""

import numpy as np

from dburgers.arithmetic.legendre import WEIGHTS
from dburgers.shapes.curve import Curve
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.wave import distances_from
from dburgers.smooth import Smooth

MARGIN = 3
_OF_A_FOLLOWED_SHOCK = (
    1e-11  # its many restarts leave a noise, which two solves may share by chance
)
_NEAR_SHOCK = 1e-4  # of the interval
_STEEP = 10  # times the steepest initial slope; up to this, the error holds at each point


def steepest_slope(smooth: Smooth) -> float:
    """At t = 0, and no less than the size of u over the interval."""
    (_, q, w, _), (low, high) = smooth.graphs.own.fields, smooth.interval
    return max(np.abs(w[q > 0] / q[q > 0]).max(), smooth.size / (high - low))


def distance(smooth: Smooth, own: Curve, other: Curve) -> float:
    """The larger of that in L¹ and that at the points, over the size of u."""
    u, q, w, _ = other.fields
    x = other.places
    values = CurveValues(own)
    length = smooth.interval[1] - smooth.interval[0]
    shocks = np.union1d(own.jumps.x, other.jumps.x)
    near = _NEAR_SHOCK * length
    differences = np.abs(values(x) - u) * (distances_from(shocks, x, own.period) > near)

    # A point counts less as it is steeper than the limit, and not at all where it is vertical.
    steepest_rise = np.abs(q) * _STEEP * steepest_slope(smooth)
    shares = np.where(q == 0, 0.0, 1.0)
    np.divide(steepest_rise, np.abs(w), out=shares, where=np.abs(w) > steepest_rise)
    mean = ((differences * np.abs(q)) @ WEIGHTS).sum() / length
    if len(shocks):  # around them, a difference of areas tells how far they have moved
        edges = np.union1d(shocks - near, shocks + near)
        areas = (values.cell_averages(edges) - CurveValues(other).cell_averages(edges)) * np.diff(
            edges
        )
        mean += np.abs(areas).sum() / length
    return float(np.max([mean, (differences * shares).max()])) / smooth.size


def rounding(smooth: Smooth, curve: Curve) -> float:
    """What both solutions may share: that of u, and what that of x does to a steep u."""
    reach = np.abs([curve.edges[0], curve.edges[-1], *smooth.interval]).max()
    steepest = _STEEP * steepest_slope(smooth) * min(1, curve.size / smooth.size)
    _, q, w, _ = curve.fields
    if (q > 0).all():
        # A steep front of the data may be gone by now, into a fan or a shock.
        with np.errstate(over="ignore"):
            now = np.abs(w / q).max()
        if len(curve.jumps.x):  # beside a young shock, u is much steeper than at any node
            now = _STEEP * max(now, smooth.size / (smooth.interval[1] - smooth.interval[0]))
        steepest = min(steepest, 2 * now)
    least = _OF_A_FOLLOWED_SHOCK if curve.decay and len(curve.jumps.x) else 5e-14
    return least + 1e-15 * min(reach * steepest / smooth.size, 1e10)

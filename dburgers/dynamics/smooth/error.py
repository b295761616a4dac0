"""The error of a solution, from its distance to one on other panels with looser steps.

What the error promises is in docs/smooth.md, "The error". All results are relative to the largest
|u| at t = 0. With M ≠ 0, u grows without bound, and they are relative to |u| where that is larger.
"""

import numpy as np

from dburgers.shapes.curve import Curve
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.wave import distances_from
from dburgers.smooth import Smooth
from dburgers.values.arrays import Array

# The stated error is this many times the distance between two solves, whose errors may partly
# cancel. A higher margin is safer, and makes more solves tighten their steps.
MARGIN = 3
_NEAR_SHOCK = 1e-4  # of the interval; closer to a shock, the error holds only in the mean
_STEEP = 10  # times the steepest initial slope; up to this, the error holds at each point

_ROUNDING_OF_U = 5e-14  # no solution claims to be better than this
# Following a shock takes many restarts. They leave this noise, which two solves may share.
_NOISE_OF_A_FOLLOWED_SHOCK = 1e-11
_ROUNDING_OF_X = 1e-15  # of the largest |x|
_MOST_MAGNIFICATION = 1e10  # of that by a steep u; it keeps the error finite at any slope
_BETWEEN_NODES = 2  # allows for a u that is steeper between the nodes than at any of them


def steepest_slope(smooth: Smooth) -> float:
    """At t = 0, and no less than the size of u over the interval."""
    initial = smooth.graphs.own
    has_slope = initial.q > 0  # a jump has none
    slopes = initial.w[has_slope] / initial.q[has_slope]
    return max(np.abs(slopes).max(), smooth.size / _length(smooth))


def _length(smooth: Smooth) -> float:
    low, high = smooth.interval
    return high - low


def distance(smooth: Smooth, curve: Curve, other: Curve) -> float:
    """The larger of that in the mean and that at the points, which are the nodes of the other."""
    u = CurveValues(curve)
    length = _length(smooth)
    shocks = np.union1d(curve.jumps.x, other.jumps.x)
    near = _NEAR_SHOCK * length
    # The mean is over the interval, or over a curve that runs off like e^{Mt}.
    span = max(length, other.widths.sum()) if other.M else length

    # The nodes near a shock are left out. Unlike np.where, a product lets a NaN there show.
    growth = other.growth(other.U)
    is_far = distances_from(shocks, other.places, curve.period) > near * growth
    differences = np.abs(u(other.places) - other.U) * is_far / growth
    at_points = (differences * _weights_of_nodes(smooth, other)).max()

    in_the_mean = other.integral(differences * np.abs(other.q)) / span
    if len(shocks):  # around them, a difference of areas tells how far they have moved
        beside = near * other.growth(u(shocks))
        edges = np.union1d(shocks - beside, shocks + beside)
        averages = u.cell_averages(edges)
        of_averages = (averages - CurveValues(other).cell_averages(edges)) / other.growth(averages)
        in_the_mean += np.abs(of_averages * np.diff(edges)).sum() / span
    return float(np.max([in_the_mean, at_points])) / smooth.size


def _weights_of_nodes(smooth: Smooth, curve: Curve) -> Array:
    """A node counts less as it is steeper than the limit, and not at all where it is vertical."""
    w_at_limit = np.abs(curve.q) * _STEEP * steepest_slope(smooth)
    w = np.abs(curve.w)
    weights = np.where(curve.q == 0, 0.0, 1.0)
    np.divide(w_at_limit, w, out=weights, where=w > w_at_limit)
    return weights


def rounding(smooth: Smooth, curve: Curve) -> float:
    """What both solutions may share: that of u, and what that of x does to a steep u."""
    # Only the peaked equations have a decay, and only they follow their shocks step by step.
    has_followed_shock = curve.decay and len(curve.jumps.x)
    of_u = _NOISE_OF_A_FOLLOWED_SHOCK if has_followed_shock else _ROUNDING_OF_U

    # With M ≠ 0, u grows along with x, so that the far end of the curve does not count.
    ends = np.abs(curve.edges[[0, -1]])
    largest_x = max(ends.min() if curve.M else ends.max(), *np.abs(smooth.interval))
    magnification = largest_x * _steepest_that_counts(smooth, curve) / smooth.size
    return of_u + _ROUNDING_OF_X * min(magnification, _MOST_MAGNIFICATION)


def _steepest_that_counts(smooth: Smooth, curve: Curve) -> float:
    """The steepest slope of the curve among the points at which the error is promised."""
    limit = _STEEP * steepest_slope(smooth) * min(1, curve.size / smooth.size)
    if not (curve.q > 0).all():
        return limit

    # A steep front of the data may be gone by now, into a fan or a shock.
    with np.errstate(over="ignore"):
        steepest = np.abs(curve.w / curve.q).max()
    if len(curve.jumps.x):  # beside a young shock, u is much steeper than at any node
        steepest = _STEEP * max(steepest, smooth.size / _length(smooth))
    return min(limit, _BETWEEN_NODES * steepest)

"""What the pictures of a flow show of it, at finely spaced times."""

from dataclasses import dataclass

import numpy as np

from dburgers.arithmetic.legendre import ON_FINE
from dburgers.dynamics.smooth.laws import with_tails
from dburgers.dynamics.views import padded
from dburgers.flow import Flow
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array, spread

FRAMES = 81
_POINTS, _LINES = 200, 61
_FAINT = 1e-2  # of the range of u


@dataclass(frozen=True, eq=False)
class FlowScene:
    """Each array but `shocks` has a row for each of the increasing times `t`.

    Attributes
    ----------
    x, u
        Points on the graph of u, across a range of x that shows the action.
    characteristics
        The places of some of them, or NaN once a shock has swallowed one.
    slopes
        The steepest fall and the steepest rise of u between its shocks. A cusp makes them infinite.
    shocks
        A row for each shock at each time: t, x and its speed.
    """

    t: Array
    x: Array
    u: Array
    characteristics: Array
    slopes: Array
    shocks: Array

    @property
    def window(self) -> tuple[float, float]:
        return float(self.x[0, 0]), float(self.x[0, -1])


def scene_times(t: Array) -> Array:
    return np.unique(np.linspace(min(t.min(), 0), max(t.max(), 0), FRAMES))


def scene_of(flow: Flow) -> FlowScene:
    rows = np.unique(flow.t, return_index=True)[1]
    flow = flow.take(rows[spread(len(rows), 3 * FRAMES)])
    window, labels = _window(flow), (np.arange(_LINES) + 0.5) / _LINES
    x = np.array([_points(curve, window) for curve in flow.curves])
    shocks = [
        (t, place, (before + after) / 2)
        for row, t in enumerate(flow.t)
        for place, before, after in zip(*flow.shocks(row), strict=True)
        if before > after
    ]
    return FlowScene(
        flow.t,
        x,
        np.array([flow.profile(row)(points) for row, points in enumerate(x)]),
        np.array([curve.place_of(labels) for curve in flow.curves]),
        np.array([_slopes(curve) for curve in flow.curves]),
        np.reshape(shocks, (-1, 3)),
    )


def _window(flow: Flow) -> tuple[float, float]:
    """One period, or all of x at which u differs from what it is far away."""
    if flow.smooth.period:
        return flow.smooth.interval
    places = []
    for curve in map(with_tails, (flow.smooth.graphs.own, *flow.curves)):
        u, x = curve.fields[0].ravel(), curve.places.ravel()
        far = [curve.background] * 2 if curve.decay else u[[0, -1]]
        left, right = (np.flatnonzero(np.abs(u - end) > _FAINT * np.ptp(u)) for end in far)
        places += [*x[left[:1]], *x[right[-1:]]]
    return padded(np.array(places), share=0.08) if places else flow.smooth.interval


def _points(curve: Curve, window: tuple[float, float]) -> Array:
    """An even grid, the two sides of each jump, and nodes, which crowd where u bends."""
    (low, high), beside = window, 1e-7 * np.ptp(window)
    jumps = np.add.outer(curve.jumps.x[: _POINTS // 4], [-beside, beside]).ravel()
    nodes = curve.places.ravel()
    nodes = nodes[np.linspace(0, len(nodes) - 1, _POINTS - len(jumps)).astype(int)]
    own = np.clip(wrapped(np.append(jumps, nodes), low, curve.period), low, high)
    return np.sort(np.append(np.linspace(low, high, _POINTS), own))


def _slopes(curve: Curve) -> Array:
    if len(curve.cusps):
        return np.full(2, np.inf)
    q, w = curve.fields[1:3] @ ON_FINE
    is_wide = q > 1e-9 * q.max()  # elsewhere the quotient is one of rounding errors
    slopes = w[is_wide] / q[is_wide]
    return np.array([(-slopes).max(initial=0), slopes.max(initial=0)])

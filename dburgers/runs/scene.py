"""A small, finely timed copy of the solution, from which the pictures of u are drawn.

The samples of a run may be few, or so far apart that nothing happens between them. A scene
has the times `t`, and gives u at each as a Wave. That of solitons is a Trajectory of few of them.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from dburgers.arithmetic.legendre import ON_FINE
from dburgers.dynamics.problems import view_of
from dburgers.dynamics.smooth.laws import with_tails
from dburgers.dynamics.views import padded
from dburgers.flow import Flow
from dburgers.shapes.curve import Curve
from dburgers.shapes.linear import LinearWave
from dburgers.shapes.wave import Wave, wrapped
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, spread

MOST_FRAMES, FEWEST_FRAMES = 201, 11
_MOST_VALUES = 10_000_000
_FLOW_FRAMES = 81
_POINTS = 200  # on an even grid, and as many again where u bends
_LINES = 61  # characteristics
_FAINT = 1e-2  # of the range of u; the window ends where u comes this near to its far value


class Scene(Protocol):
    @property
    def t(self) -> Array:
        """The times, which increase."""

    def profile(self, row: int) -> Wave:
        """u at one of them."""


def frame_times(solitons: Solitons, exact: Trajectory) -> Array:
    """From t = 0 over the times of `exact`, but not far past the action."""
    horizon = view_of(solitons).horizon(solitons, exact.collisions)
    start, end = max(min(exact.t.min(), 0), -horizon), min(max(exact.t.max(), 0), horizon)
    frames = int(np.clip(_MOST_VALUES // len(solitons), FEWEST_FRAMES, MOST_FRAMES))
    return np.unique(np.linspace(start, end, frames))


def soliton_scene(solitons: Solitons, path: Trajectory) -> Trajectory:
    """The path with only the columns that the pictures show."""
    columns = view_of(solitons).drawn_columns(path.x.shape[1])
    rows = [_kept(path, row, columns) for row in range(len(path.t))]
    leaders, u = (np.array(part) for part in zip(*rows, strict=True))
    x, m, s, log_m = (
        np.take_along_axis(v, leaders, 1) for v in (path.x, path.m, path.s, path.log_masses)
    )
    # Solitons that float64 cannot tell apart get the least gap that it can show.
    gaps = np.maximum(np.diff(x), np.spacing(np.abs(x).max(axis=1, keepdims=True)))
    log_gaps = np.where(np.diff(leaders) == 0, -np.inf, np.log(gaps))
    return replace(
        path, x=x, m=m, s=s, log_gaps=log_gaps, log_masses=log_m, knot_values=u,
        origin=path.origin[columns], collisions=(), evaluations=0, solitons=None,
    )  # fmt: skip


def _kept(path: Trajectory, row: int, columns: Indices) -> tuple[Indices, Array]:
    """For each column, the one that carries its soliton, and u − background there."""
    if path.knot_values is None:
        return columns, path.profile(row).values[columns] - path.background
    alive = np.flatnonzero(np.insert(path.log_gaps[row] != -np.inf, 0, True))
    return alive[np.searchsorted(alive, columns, side="right") - 1], path.knot_values[row, columns]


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

    def profile(self, row: int) -> Wave:
        """The straight lines between the points."""
        x = self.x[row]
        return LinearWave.from_values(x, np.diff(x), self.u[row], np.zeros_like(x), 0)


def flow_frame_times(t: Array) -> Array:
    return np.unique(np.linspace(min(t.min(), 0), max(t.max(), 0), _FLOW_FRAMES))


def flow_scene(flow: Flow) -> FlowScene:
    rows = np.unique(flow.t, return_index=True)[1]
    flow = flow.take(rows[spread(len(rows), 3 * _FLOW_FRAMES)])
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
    return np.array([-slopes.min(initial=0), slopes.max(initial=0)])

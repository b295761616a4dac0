"""A small, finely timed copy of the solution, from which the pictures of u are drawn.

The samples of a run may be few, or so far apart that nothing happens between them. A scene
has the times `t`, and gives u at each as a Wave. That of solitons is a Trajectory of few of them.
"""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from dburgers.arithmetic.legendre import ON_FINE
from dburgers.dynamics.problems import view_of
from dburgers.dynamics.smooth.laws import with_tails
from dburgers.dynamics.views import padded
from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.shapes.curve import Curve
from dburgers.shapes.linear import LinearWave
from dburgers.shapes.wave import Wave, wrapped
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, spread

MOST_FRAMES = 201  # enough for a smooth slider
_FEWEST_FRAMES = 11
MOST_VALUES = 10_000_000  # n × frames; past this, there are fewer frames
_FLOW_FRAMES = 81  # fewer than for solitons, since each takes hundreds of points
_MOST_FLOW_FRAMES = 3 * _FLOW_FRAMES  # for a flow that is drawn at its own times
_POINTS = 200  # on an even grid, and as many again where u bends
_MOST_PERIODS = 50  # in one picture
_LINES = 61  # characteristics
_FAINT = 1e-2  # of the range of u; the window ends where u comes this near to its far value
_LATEST_IN_VIEW = 1  # the |Mt| up to which a string stays in the window; it grows like e^{|Mt|}
_WINDOW_MARGIN = 0.08  # of the window, on each side
_BESIDE_JUMP = 1e-7  # of the window; a line between points so near looks vertical
_SQUEEZED = 1e-9  # of the largest q; below it, w / q is a quotient of rounding errors


class Scene(Protocol):
    @property
    def t(self) -> Array:
        """The times, which increase."""

    def profile(self, row: int) -> Wave:
        """u at one of them."""


def frame_times(solitons: Solitons, exact: Trajectory) -> Array:
    """From t = 0 over the times of `exact`, but not far past the action."""
    horizon = view_of(solitons).horizon(solitons, exact.collisions)
    start = max(min(exact.t.min(), 0), -horizon)
    end = min(max(exact.t.max(), 0), horizon)
    frames = int(np.clip(MOST_VALUES // len(solitons), _FEWEST_FRAMES, MOST_FRAMES))
    return np.unique(np.linspace(start, end, frames))


def soliton_scene(solitons: Solitons, path: Trajectory) -> Trajectory:
    """The path with only the columns that the pictures show."""
    columns = view_of(solitons).drawn_columns(path.x.shape[1])
    rows = range(len(path.t))
    carriers = np.array([_carriers(path, row, columns) for row in rows])  # (times, columns)

    def thinned(values: Array) -> Array:
        return np.take_along_axis(values, carriers, axis=1)

    if path.knot_values is None:
        u = np.array([path.profile(row).values[columns] - path.background for row in rows])
    else:
        u = path.knot_values.take(columns, axis=1)
    x = thinned(path.x)
    # Solitons that float64 cannot tell apart get the least gap that it can show.
    gaps = np.maximum(np.diff(x), np.spacing(np.abs(x).max(axis=1, keepdims=True)))
    are_merged = np.diff(carriers) == 0
    return replace(
        path,
        x=x,
        m=thinned(path.m),
        s=thinned(path.s),
        log_gaps=np.where(are_merged, -np.inf, np.log(gaps)),
        log_masses=thinned(path.log_masses),
        knot_values=u,
        origin=path.origin[columns],
        collisions=(),
        evaluations=0,
        solitons=None,
    )


def _carriers(path: Trajectory, row: int, columns: Indices) -> Indices:
    """For each column, the one that carries its soliton: the leftmost that it has merged with."""
    if path.is_positive:
        return columns
    alive = np.flatnonzero(np.insert(path.log_gaps[row] != -np.inf, 0, True))
    return alive[np.searchsorted(alive, columns, side="right") - 1]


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

    def delayed(self, t0: float) -> "FlowScene":
        return replace(self, t=self.t + t0, shocks=self.shocks + np.array([t0, 0, 0]))

    def profile(self, row: int) -> Wave:
        """The straight lines between the points."""
        x = self.x[row]
        return LinearWave.from_values(x, np.diff(x), self.u[row], np.zeros_like(x), 0)


def flow_frame_times(t: Array) -> Array:
    return np.unique(np.linspace(min(t.min(), 0), max(t.max(), 0), _FLOW_FRAMES))


def flow_scene(
    flow: Flow, window: tuple[float, float] | None = None, most_frames: int = _MOST_FLOW_FRAMES
) -> FlowScene:
    _, rows = np.unique(flow.t, return_index=True)
    flow = flow.take(rows[spread(len(rows), most_frames)])
    window = window or _window(flow)
    x = np.array([_points(curve, window) for curve in flow.curves])
    labels = (np.arange(_LINES) + 0.5) / _LINES
    if flow.smooth.boundary:  # the other labels are those of the mirror image
        labels *= flow.smooth.graphs.own.labels[len(flow.smooth.graphs.own) // 2 - 1].max()
    shocks = [
        (t, place, (before + after) / 2)  # a shock moves with the mean of its two sides
        for row, t in enumerate(flow.t)
        for place, before, after in zip(*flow.shocks(row), strict=True)
        if before > after
    ]
    return FlowScene(
        t=flow.t,
        x=x,
        u=np.array([flow.profile(row)(points) for row, points in enumerate(x)]),
        characteristics=np.array([curve.place_of(labels) for curve in flow.curves]),
        slopes=np.array([_steepest_slopes(curve) for curve in flow.curves]),
        shocks=np.reshape(shocks, (-1, 3)),
    )


def _window(flow: Flow) -> tuple[float, float]:
    """One period, or all of x at which u differs from what it is far away."""
    if flow.smooth.period:
        return flow.smooth.interval
    if flow.smooth.graphs.own.M:
        return _window_between_slopes(flow)
    outermost = []
    for curve in map(with_tails, (flow.smooth.graphs.own, *flow.curves)):
        u = curve.U.ravel()
        x = curve.places.ravel()
        far_left, far_right = [curve.background] * 2 if curve.decay else u[[0, -1]]
        faint = _FAINT * np.ptp(u)
        outermost += x[np.abs(u - far_left) > faint][:1].tolist()
        outermost += x[np.abs(u - far_right) > faint][-1:].tolist()
    if not outermost:  # u is constant
        return flow.smooth.interval
    return padded(np.array(outermost), share=_WINDOW_MARGIN)


def _window_between_slopes(flow: Flow) -> tuple[float, float]:
    """With M ≠ 0: where u differs from both of the lines that it follows outside, early on."""
    initial = flow.smooth.graphs.own
    is_early = abs(initial.M) * np.abs(flow.t - flow.t0) <= _LATEST_IN_VIEW

    def distances(curve: Curve) -> Array:
        """From the left line and from the right one, in the shape (2, nodes)."""
        left_line = curve.leftmost_u - curve.M * (curve.places - curve.edges[0])
        right_line = curve.rightmost_u + curve.M * (curve.places - curve.edges[-1])
        return np.abs([curve.U - left_line, curve.U - right_line]).reshape(2, -1)

    faint = _FAINT * distances(initial).min(axis=0).max()
    outermost = []
    for curve in (initial, *flow.take(np.flatnonzero(is_early)).curves):
        from_left, from_right = distances(curve)
        x = curve.places.ravel()
        outermost += [*x[from_left > faint][:1], *x[from_right > faint][-1:]]
    return padded(np.array(outermost), share=_WINDOW_MARGIN)


def _points(curve: Curve, window: tuple[float, float]) -> Array:
    """An even grid, the two sides of each jump, and nodes, which crowd where u bends."""
    low, high = window
    beside = _BESIDE_JUMP * np.ptp(window)
    sides = np.add.outer(curve.jumps.x[: _POINTS // 4], [-beside, beside]).ravel()
    nodes = curve.places.ravel()
    if curve.period:  # which between zero ends is wider than the window
        nodes = nodes[wrapped(nodes, low, curve.period) <= high]
    chosen = np.linspace(0, len(nodes) - 1, _POINTS - len(sides)).astype(int)
    features = wrapped(np.append(sides, nodes[chosen]), low, curve.period)
    shifts = period_shifts(window, curve.period)
    features = np.clip(np.add.outer(shifts, features), low, high)
    return np.sort(np.append(np.linspace(low, high, _POINTS * len(shifts)), features))


def period_shifts(window: tuple[float, float], period: float | None) -> Array:
    """From the first period of the window to each that it shows."""
    if not period:
        return np.zeros(1)
    count = math.ceil(np.ptp(window) / period - _BESIDE_JUMP)
    if count > _MOST_PERIODS:
        raise InputError.at("x_range", f"it holds more than {_MOST_PERIODS} periods")
    return period * np.arange(max(count, 1))


def _steepest_slopes(curve: Curve) -> Array:
    """The steepest fall and the steepest rise."""
    if len(curve.cusps):
        return np.full(2, np.inf)
    q = curve.q @ ON_FINE
    w = curve.w @ ON_FINE
    # With M ≠ 0 the panels differ in width like e^{2Mt}, and each keeps its own digits.
    is_wide = q > _SQUEEZED * (q.max(axis=1, keepdims=True) if curve.M else q.max())
    slopes = w[is_wide] / q[is_wide]
    if not curve.period:  # one flank of a peak may lie wholly outside the panels
        slopes = np.append(slopes, curve.outer_slopes)
    return np.array([-slopes.min(initial=0), slopes.max(initial=0)])

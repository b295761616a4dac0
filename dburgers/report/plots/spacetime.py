"""Pictures over (x, t) that solitons and flows share: waterfall, surface and characteristics."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from dburgers.dynamics.characteristics import characteristics
from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.report.plots import style
from dburgers.report.plots.motion import (
    draw_world_lines,
    outline,
    within_window,
)
from dburgers.report.plots.style import BLUE
from dburgers.report.plots.subjects import AT_TIMES, OVER_X, need, plot_of
from dburgers.runs.motion import FlowMotion, Motion, SolitonMotion
from dburgers.runs.scene import FlowScene
from dburgers.shapes.wave import Interval, Wave, wrapped
from dburgers.values.arrays import Array, Indices, spread
from dburgers.values.reading import Numerals

_SLICES = 25  # about so many profiles make a waterfall; more would hide each other
_TALLEST_PEAK = 0.16  # in a waterfall, as a share of the time axis; a taller one hides more

_SURFACE_ROWS = 81  # more make it smoother, but each is a row of polygons to draw
_SURFACE_POINTS = 160  # in a row
_MOST_RIDGES = 30  # so many leave a few points for each piece
_OFF_A_RIDGE = 1e-3  # as an angle, so far less than a pixel
_SURFACE_VIEW = {"elev": 32, "azim": -68}  # x runs to the right, and t away from the reader
_SURFACE_BOX = (5, 4, 2.2)

_LINES = 61  # characteristics among solitons


@plot_of(Motion, "peakons", frames=AT_TIMES)
def plot_waterfall(result: Motion, ax: Axes | None = None) -> Axes:
    """Profiles of u one behind the other, each raised to the height of its time."""
    scene = result.stills or result.scene
    need(len(scene.t) > 1, "more than one time")
    ax = style.axes(ax, "$x$", "$t$, with $u$ drawn upward")
    window = result.window

    stride = 1 if result.stills else max(1, (len(scene.t) - 1) // _SLICES)
    rows = range(0, len(scene.t), stride)
    curves = {row: outline(scene.profile(row), window, joined=True) for row in rows}
    largest_u = max(np.abs(u).max() for _, u in curves.values()) or 1
    time_per_u = _TALLEST_PEAK * np.ptp(scene.t) / largest_u

    # From the back to the front. Each profile blanks out what lies behind its peaks.
    for layer, row in enumerate(rows[::-1], start=2):
        x, u = curves[row]
        t = scene.t[row]
        skyline = t + time_per_u * np.maximum(u, 0)
        ax.fill_between(x, t, skyline, color=ax.get_facecolor(), linewidth=0, zorder=layer)
        colour = style.RAMP(row / len(scene.t))
        ax.plot(x, t + time_per_u * u, color=colour, linewidth=1, zorder=layer)
    ax.set_xlim(window)
    ax.grid(False)
    return ax


@plot_of(Motion, frames=OVER_X)
def plot_surface(result: Motion, ax: Axes | None = None) -> Axes:
    """u as a surface over x and t. Your own `ax` needs `projection="3d"`."""
    scene = result.scene
    need(len(scene.t) > 1, "more than one time")
    if ax is not None and ax.name != "3d":
        raise InputError.at("ax", 'a surface needs axes with projection="3d"')
    space: Any = ax or style.new_axes("3d")
    window = result.window

    rows = spread(len(scene.t), _SURFACE_ROWS)
    ridges = _ridges(result, rows)
    waves = [scene.profile(row) for row in rows]
    if ridges is None:
        x, heights = np.stack([_evenly_along(u, window) for u in waves], axis=1)
    else:
        x = _between(ridges)
        heights = np.array([u(points) for u, points in zip(waves, x, strict=True)])
    t = np.broadcast_to(scene.t[rows, None], x.shape)
    # It is an image in a PDF too, where thousands of polygons would show their seams.
    space.plot_surface(
        x, t, heights, rstride=1, cstride=1, cmap=style.RAMP, antialiased=False, rasterized=True
    )
    space.set(xlabel="$x$", ylabel="$t$", zlabel="$u$", xlim=window, ylim=scene.t[rows[[0, -1]]])
    space.view_init(**_SURFACE_VIEW)
    space.set_box_aspect(_SURFACE_BOX, zoom=0.93)  # which leaves room for the label of u
    for axis in (space.xaxis, space.yaxis, space.zaxis):
        axis.set_major_locator(MaxNLocator(nbins=4, steps=[1, 2, 5, 10]))
    return space


def _ridges(result: Motion, rows: Indices) -> Array | None:
    """The ends of the window and the solitons between them, in each row, if those are few.

    A mesh that crossed the solitons would turn each ridge into the teeth of a saw.
    """
    if not isinstance(result, SolitonMotion):
        return None
    left, right = result.window
    x = result.scene.x[rows]
    period = result.scene.period
    if period:
        first = (left - x.max()) // period  # of the copies that come into view
        last = (right - x.min()) // period
        if (last - first) * x.shape[1] > _MOST_RIDGES:
            return None
        x = np.hstack([x + k * period for k in np.arange(first, last + 1)])
    x = x[:, (x.max(axis=0) > left) & (x.min(axis=0) < right)]
    if x.shape[1] > _MOST_RIDGES:
        return None
    return np.pad(np.clip(x, left, right), ((0, 0), (1, 1)), constant_values=(left, right))


def _between(ridges: Array) -> Array:
    """As many points in each piece. They crowd at its ends, and stop just short of any jump."""
    count = _SURFACE_POINTS // (ridges.shape[1] - 1)
    shares = (1 - np.cos(np.linspace(_OFF_A_RIDGE, np.pi - _OFF_A_RIDGE, count))) / 2
    points = ridges[:, :-1, None] + np.diff(ridges)[:, :, None] * shares
    return points.reshape(len(ridges), -1)


def _evenly_along(u: Wave, window: Interval) -> Array:
    """x and u at even steps along the graph, so that a front gets its share of the points."""
    x, values = outline(u, window, joined=True)
    steps = np.hypot(np.diff(x) / np.ptp(window), np.diff(values) / (2 * np.ptp(values) or 1))
    lengths = np.append(0, np.cumsum(steps))
    even = np.linspace(0, lengths[-1], _SURFACE_POINTS)
    return np.array([np.interp(even, lengths, x), np.interp(even, lengths, values)])


_STARTS = """starts : numbers, optional
    Where they start. By default they are spread evenly.
"""


@plot_of(Motion, "flow", _STARTS, OVER_X)
def plot_characteristics(
    result: Motion, ax: Axes | None = None, starts: Numerals | None = None
) -> Axes:
    """The characteristics in the (x, t) plane, with the solitons or the shocks among them."""
    scene = result.scene
    need(len(scene.t) > 1, "more than one time")
    if starts is None and isinstance(scene, FlowScene):
        x = scene.characteristics
        need(np.isfinite(x).any(), "a flow that follows its characteristics")
    else:
        starts = _even_starts(result) if starts is None else starts
        options = {"dissipation": result.dissipation, "t0": result.t0}
        x = characteristics(result.data, starts, scene.t, **options)
        need(x.size, "at least one start")

    ax = style.axes(ax, "$x$", "$t$")
    lines = within_window(x, result.window, result.data.period)
    style.draw_family(ax, lines, scene.t, "characteristic", color=BLUE, linewidth=0.6)
    if isinstance(result, SolitonMotion):
        draw_world_lines(ax, result, style.ink(ax))
    elif isinstance(result, FlowMotion):
        _draw_shocks(ax, result)

    ax.set(xlim=result.window, ylim=scene.t[[0, -1]])
    ax.grid(False)
    style.legend(ax)
    return ax


def _even_starts(result: Motion) -> Array:
    """Across the window, or across one period of it."""
    left, right = result.window
    width = min(right - left, result.data.period or np.inf)
    return left + width * (np.arange(_LINES) + 0.5) / _LINES


def _draw_shocks(ax: Axes, result: FlowMotion) -> None:
    """Their paths, and the points at which they are born."""
    flow = result.flow
    period = flow.smooth.period
    shifts = np.zeros(1)
    if period:  # a segment that leaves the period on one side also enters it on the other
        first, last = (np.array(result.window) - flow.smooth.interval[0]) // period
        shifts = period * np.arange(first - 1, last + 2)

    segments = _shock_segments(flow, result.scene)
    if segments:
        copies = [segment + np.array([shift, 0]) for segment in segments for shift in shifts]
        look: dict[str, Any] = {"colors": style.ink(ax), "linewidths": 2, "capstyle": "round"}
        ax.add_collection(LineCollection(copies, label="shock", **look))
    if flow.breakings:
        times, places = np.transpose(flow.breakings)
        style.mark_collisions(
            ax, np.add.outer(shifts, places).ravel(), np.tile(times, len(shifts)), label="breaking"
        )


def _shock_segments(flow: Flow, scene: FlowScene) -> list[Array]:
    """The paths of the shocks, as segments [[x, t], [next x, next t]].

    The scene does not say which shock becomes which. So each shock, and each breaking, is joined to
    the shock of the next time that lies nearest to where its speed would take it.
    """
    period = flow.smooth.period
    shock_times, shock_places, _speeds = scene.shocks.T
    births = [(breaking.t, breaking.x, 0) for breaking in flow.breakings]  # of unknown speed

    segments = []
    for t, x, speed in [*births, *scene.shocks]:
        later_times = scene.t[scene.t > t]
        if not len(later_times):
            continue
        next_t = later_times[0]
        distances = shock_places[shock_times == next_t] - x
        if not len(distances):
            continue

        expected = speed * (next_t - t)
        if period:
            distances = wrapped(distances, expected - period / 2, period)
        distance = distances[np.abs(distances - expected).argmin()]
        segments.append(np.array([[x, t], [x + distance, next_t]]))
    return segments

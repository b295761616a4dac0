"""Pictures of a flow: its profiles, its characteristics, its steepest slope and its errors."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from dburgers.flow import Flow
from dburgers.report.plots import style
from dburgers.report.plots.accuracy import against_tolerance
from dburgers.report.plots.motion import plot_profiles
from dburgers.report.plots.style import BLUE, GREY, SHADE, VERMILION
from dburgers.report.plots.subjects import need, plot_of
from dburgers.runs.motion import FlowMotion
from dburgers.runs.scene import FlowScene
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array

_MAP_COLUMNS = 800  # about one for each pixel
# A slope below this share of (size of u) / (width of the window) is taken for the noise of a zero.
_FLAT = 1e-9


@plot_of(FlowMotion, "flow")
def plot_flow_profiles(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """u(x, t) of a flow at a few times. Shocks are dotted."""
    return plot_profiles(result, ax)


@plot_of(FlowMotion, "flow")
def plot_characteristics(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """The characteristics in the (x, t) plane, the breaking points and the paths of the shocks."""
    flow = result.flow
    scene = result.scene
    need(len(scene.t) > 1, "more than one time")
    need(np.isfinite(scene.characteristics).any(), "a flow that follows its characteristics")
    ax = style.axes(ax, "$x$", "$t$")
    left, right = scene.window

    x = scene.characteristics  # (times, lines)
    period = flow.smooth.period
    if period:
        # A line breaks where it leaves the window on one side and comes back on the other.
        x = wrapped(x, left, period)
        has_wrapped = np.abs(np.diff(x, axis=0)) > period / 2
        x[1:][has_wrapped] = np.nan
    style.draw_family(ax, x, scene.t, "characteristic", color=BLUE, linewidth=0.6)

    segments = _shock_segments(flow, scene)
    if segments:
        shock_paths = LineCollection(
            segments, colors=style.ink(ax), linewidths=2, label="shock", capstyle="round"
        )
        ax.add_collection(shock_paths)
    if flow.breakings:
        times, places = np.transpose(flow.breakings)
        style.mark_collisions(ax, places, times, label="breaking")

    ax.set(xlim=(left, right), ylim=scene.t[[0, -1]])
    ax.grid(False)
    style.legend(ax)
    return ax


def _shock_segments(flow: Flow, scene: FlowScene) -> list[Array]:
    """The paths of the shocks, as segments [[x, t], [next x, next t]].

    The scene does not say which shock becomes which. So each shock, and each breaking, is joined to
    the shock of the next time that lies nearest to where its speed would take it.
    """
    period = flow.smooth.period
    shock_times, shock_places, _speeds = scene.shocks.T
    births = [(breaking.t, breaking.x, 0) for breaking in flow.breakings]  # of unknown speed
    # A segment that leaves the period on one side must also enter it on the other.
    shifts = (-period, 0, period) if period else (0,)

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
        for shift in shifts:
            segments.append(np.array([[x + shift, t], [x + shift + distance, next_t]]))
    return segments


@plot_of(FlowMotion, "flow")
def plot_flow_map(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """u of a flow over space and time."""
    scene = result.scene
    need(len(scene.t) > 1, "more than one time")
    ax = style.axes(ax, "$x$", "$t$")
    grid = np.linspace(*scene.window, _MAP_COLUMNS)
    values = np.array([np.interp(grid, x, u) for x, u in zip(scene.x, scene.u, strict=True)])
    largest = np.abs(values).max() or 1
    style.draw_map(ax, scene.window, scene.t, values, "$u$", "RdBu_r", (-largest, largest))
    return ax


@plot_of(FlowMotion, "flow")
def plot_steepest_slope(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """The steepest fall and the steepest rise of u between its shocks, over time."""
    scene = result.scene
    ax = style.axes(ax, "$t$", "steepest $|u_x|$")
    need(len(scene.t) > 1, "more than one time")

    noise = _FLAT * result.flow.smooth.size / np.ptp(scene.window)
    is_shown = np.isfinite(scene.slopes) & (scene.slopes > noise)
    need(is_shown.any(), "a u that is not constant")
    logs = np.log10(np.where(is_shown, scene.slopes, np.nan))
    log_fall, log_rise = logs.T
    dots = style.dots_if_few(len(scene.t))
    ax.plot(scene.t, log_fall, "-", color=BLUE, label="fall", **dots)
    ax.plot(scene.t, log_rise, "--", color=VERMILION, label="rise", **dots)

    fall, _rise = scene.slopes.T
    has_cusp = np.isinf(fall)
    if has_cusp.any():
        ax.fill_between(
            scene.t,
            y1=0,
            y2=1,
            where=has_cusp.tolist(),
            transform=ax.get_xaxis_transform(),  # in which y from 0 to 1 is the whole height
            color=SHADE,
            linewidth=0,
            label="infinite, at a cusp",
        )
    breaking = result.flow.breaking
    if breaking:
        ax.axvline(breaking.t, color=GREY, linestyle=":", linewidth=1, label="first breaking")

    style.decades(ax.yaxis, logs)
    ax.set_xlim(scene.t[0], scene.t[-1])
    style.legend(ax)
    return ax


@plot_of(FlowMotion, "flow")
def plot_flow_errors(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """The measured error of a flow and the drift of its laws, against the tolerance."""
    return against_tolerance(result, result.errors, "relative error", legend_columns=3, ax=ax)

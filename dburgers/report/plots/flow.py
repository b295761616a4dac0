"""Pictures of a flow: its profiles, its map, its steepest slope and its errors."""

import numpy as np
from matplotlib.axes import Axes

from dburgers.report.plots import style
from dburgers.report.plots.accuracy import against_tolerance
from dburgers.report.plots.motion import plot_profiles
from dburgers.report.plots.style import BLUE, GREY, SHADE, VERMILION
from dburgers.report.plots.subjects import AT_TIMES, OVER_X, need, plot_of
from dburgers.runs.motion import FlowMotion

_MAP_COLUMNS = 800  # about one for each pixel
# A slope below this share of (size of u) / (width of the window) is taken for the noise of a zero.
_FLAT = 1e-9


@plot_of(FlowMotion, "flow", frames=AT_TIMES)
def plot_flow_profiles(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """u(x, t) of a flow at a few times. Shocks are dotted."""
    return plot_profiles(result, ax)


@plot_of(FlowMotion, "flow", frames=OVER_X)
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

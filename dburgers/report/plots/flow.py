"""Pictures of a flow: its profiles, its characteristics, its steepest slope and its errors."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from dburgers.flow import Flow
from dburgers.report.plots import style
from dburgers.report.plots.accuracy import against_tolerance
from dburgers.report.plots.motion import plot_profiles
from dburgers.report.plots.style import COLOURS, GREY
from dburgers.report.plots.subjects import need, plot_of
from dburgers.runs.motion import FlowMotion
from dburgers.runs.scene import FlowScene
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array


@plot_of(FlowMotion, "flow")
def plot_flow_profiles(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """u(x, t) of a flow at a few times. Shocks are dotted."""
    return plot_profiles(result, ax)


@plot_of(FlowMotion, "flow")
def plot_characteristics(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """The characteristics in the (x, t) plane, the breaking points and the paths of the shocks."""
    flow, scene = result.flow, result.scene
    need(len(scene.t) > 1, "more than one time")
    need(np.isfinite(scene.characteristics).any(), "a flow that follows its characteristics")
    ax, period, (low, high) = style.axes(ax, "$x$", "$t$"), flow.smooth.period, scene.window
    x = scene.characteristics
    if period:
        x = wrapped(x, low, period)
        x[1:][np.abs(np.diff(x, axis=0)) > period / 2] = np.nan
    ax.plot(x, scene.t, color=COLOURS[0], linewidth=0.6)[0].set_label("characteristic")
    if steps := _shock_steps(flow, scene):
        ax.add_collection(
            LineCollection(
                steps, colors=style.ink(ax), linewidths=2, label="shock", capstyle="round"
            )
        )
    if flow.breakings:
        t, x = np.transpose(flow.breakings)
        ax.plot(x, t, "o", **style.collision_marks(len(t)))[0].set_label("breaking")
    ax.set(xlim=(low, high), ylim=scene.t[[0, -1]])
    ax.grid(False)
    style.legend(ax)
    return ax


def _shock_steps(flow: Flow, scene: FlowScene) -> list[Array]:
    """From each breaking and each shock to the nearest shock of the next time."""
    period, (times, places, _), steps = flow.smooth.period, scene.shocks.T, []
    for t, x, speed in [*((t, x, 0) for t, x in flow.breakings), *scene.shocks]:
        following = scene.t[scene.t > t][:1]
        if len(ways := places[np.isin(times, following)] - x):
            expected = speed * (following[0] - t)
            ways = wrapped(ways, expected - (period or 0) / 2, period)
            way = ways[np.abs(ways - expected).argmin()]
            for shift in (-period, 0, period) if period else (0,):
                steps.append(np.array([[x + shift, t], [x + shift + way, following[0]]]))
    return steps


@plot_of(FlowMotion, "flow")
def plot_flow_map(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """u of a flow over space and time."""
    scene = result.scene
    need(len(scene.t) > 1, "more than one time")
    ax, grid = style.axes(ax, "$x$", "$t$"), np.linspace(*scene.window, 800)
    u = np.array([np.interp(grid, *points) for points in zip(scene.x, scene.u, strict=True)])
    top = np.abs(u).max() or 1
    style.draw_map(ax, scene.window, scene.t, u, "$u$", "RdBu_r", (-top, top))
    return ax


@plot_of(FlowMotion, "flow")
def plot_steepest_slope(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """The steepest fall and the steepest rise of u between its shocks, over time."""
    scene, ax = result.scene, style.axes(ax, "$t$", "steepest $|u_x|$")
    need(len(scene.t) > 1, "more than one time")
    is_shown = np.isfinite(scene.slopes) & (
        scene.slopes > 1e-9 * result.flow.smooth.size / np.ptp(scene.window)
    )
    need(is_shown.any(), "a u that is not constant")
    logs = np.log10(np.where(is_shown, scene.slopes, np.nan))
    for curve, label, colour, line in zip(
        logs.T, ("fall", "rise"), COLOURS, ("-", "--"), strict=False
    ):
        ax.plot(scene.t, curve, line, color=colour, label=label, **style.dots_if_few(len(curve)))
    if (has_cusp := np.isinf(scene.slopes[:, 0])).any():
        ax.fill_between(
            scene.t, 0, 1, has_cusp.tolist(), color="#88888826", linewidth=0,
            transform=ax.get_xaxis_transform(), label="infinite, at a cusp",
        )  # fmt: skip
    if first := result.flow.breaking:
        ax.axvline(first.t, color=GREY, linestyle=":", linewidth=1, label="first breaking")
    style.decades(ax.yaxis, logs)
    ax.set_xlim(*scene.t[[0, -1]])
    style.legend(ax)
    return ax


@plot_of(FlowMotion, "flow")
def plot_flow_errors(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """The measured error of a flow and the drift of its laws, against the tolerance."""
    return against_tolerance(result, result.errors, "relative error", 3, ax)

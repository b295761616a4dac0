"""Pictures of a flow: its profiles, its characteristics, its steepest slope and its errors."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from dburgers.flow import Flow
from dburgers.report.plots import style
from dburgers.report.plots.style import COLOURS, FLOOR, GREY, MARKERS
from dburgers.report.plots.subjects import FlowMotion, need, plot_of
from dburgers.runs.flow_scene import FlowScene
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array, spread


@plot_of(FlowMotion, "flow")
def plot_flow_profiles(result: FlowMotion, ax: Axes | None = None) -> Axes:
    """u(x, t) of a flow at a few times. Shocks are dotted."""
    ax, flow, window = style.axes(ax, "$x$", "$u$"), result.flow, result.scene.window
    curves = {0.0: flow.smooth.graphs.own} | dict(zip(flow.t.tolist(), flow.curves, strict=True))
    times = np.array(sorted(curves))[spread(len(curves), 5)]
    for t, shade in zip(times.tolist(), np.linspace(0, 1, len(times)), strict=True):
        colour, (x, before, after) = style.RAMP(shade), curves[t].jumps
        label = f"$t$ = {t:.4g}".replace("-", "−")
        ax.plot(*CurveValues(curves[t]).outline(window), color=colour, linewidth=1.4, label=label)
        ax.vlines(
            wrapped(x, window[0], flow.smooth.period), after, before, [colour], ":", linewidth=1.2
        )
    ax.set_xlim(window)
    style.legend(ax, 5)
    return ax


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
    ax, t = style.axes(ax, "$t$", "relative error"), result.flow.t
    rows, limit = style.in_order(t), np.log10(result.tolerance or result.flow.smooth.tolerance)
    logs = {name: style.error_logs(errors[rows]) for name, errors in result.errors.items()}
    for (name, curve), colour, marker in zip(logs.items(), COLOURS, MARKERS, strict=False):
        ax.plot(
            t[rows],
            curve,
            color=colour,
            linewidth=1.1,
            label=name,
            **style.dots_if_few(len(rows), marker),
        )
    ax.axhline(limit, linestyle="--", color=style.ink(ax), linewidth=1, label="tolerance")
    style.decades(ax.yaxis, np.concatenate([*logs.values(), [limit + 0.5, FLOOR]]), FLOOR)
    style.legend(ax, 3)
    return ax

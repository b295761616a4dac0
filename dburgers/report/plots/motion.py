"""Pictures of the solution: u, world lines, gaps and masses."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator

from dburgers.report.plots import style
from dburgers.report.plots.style import COLOURS, GREY, INK, LN10
from dburgers.report.plots.subjects import need, plot_of
from dburgers.runs.motion import Motion, SolitonMotion
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.linear import alone
from dburgers.shapes.wave import wrapped
from dburgers.solution import Profile
from dburgers.values.arrays import Array, Indices, spread

MOST_LINES, _MOST_MERGING_LINES = 30, 100
_MOST_MARKED_COLLISIONS = 400


def outline(u: Profile, window: tuple[float, float], joined: bool = False) -> tuple[Array, Array]:
    """A line through u, which breaks at each jump unless it is `joined`."""
    if isinstance(u, CurveValues):
        return u.outline(window, joined)
    u = u.unrolled(window)
    inside = (u.x > window[0]) & (u.x < window[1])
    x, mean, s, others = (
        u.x[inside],
        u.values[inside],
        u.s[inside],
        np.setdiff1d(u.supports(window), u.x[inside]),
    )
    pause = mean if joined else np.where(s != 0, np.nan, mean)
    places = np.append(np.repeat(x, 3), others)
    order = np.argsort(places, kind="stable")
    return places[order], np.append(np.column_stack([mean + s, pause, mean - s]), u(others))[order]


def draw_profile(ax: Axes, u: Profile, window: tuple[float, float], **line: Any) -> None:
    """Solid pieces, dotted jumps, and a dot on each soliton if there are few."""
    if isinstance(u, CurveValues):
        x, before, after = u.curve.jumps
        ax.plot(*u.outline(window), linewidth=1.4, **line)
        ax.vlines(wrapped(x, window[0], u.period), after, before, line["color"], ":", linewidth=1.2)
        return
    u = u.unrolled(window)
    inside = (u.x > window[0]) & (u.x < window[1])
    x, mean, s = u.x[inside], u.values[inside], u.s[inside]
    ax.plot(*outline(u, window), linewidth=1.6 if len(x) <= MOST_LINES else 1, **line)
    ax.vlines(x[s != 0], (mean - s)[s != 0], (mean + s)[s != 0], line["color"], ":", linewidth=1.2)
    if len(u.x) <= MOST_LINES:
        ax.plot(
            np.tile(x, 2), np.append(mean + s, mean - s), "o", markersize=3.5, color=line["color"]
        )


@plot_of(Motion)
def plot_profiles(result: Motion, ax: Axes | None = None) -> Axes:
    """u(x, t) at a few times. Shocks are dotted."""
    ax, profiles, window = style.axes(ax, "$x$", "$u$"), result.profiles(), result.window
    for (t, u), shade in zip(profiles.items(), np.linspace(0, 1, len(profiles)), strict=True):
        label = f"$t$ = {t:.{_time_digits(result.scene.t)}g}".replace("-", "−")
        draw_profile(ax, u, window, color=style.RAMP(shade), label=label)
    ax.set_xlim(window)
    style.legend(ax, 5 if len(label) < 14 else 3)
    return ax


def _time_digits(t: Array) -> int:
    span = np.ptp(t)
    return 3 + (int(np.log10(np.abs(t).max() / span)) if span else 3)


@plot_of(SolitonMotion)
def plot_spacetime(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The slope u_x over space and time, under the world lines."""
    scene, window = result.scene, result.window
    need(len(scene.t) > 1, "more than one time")
    need("slopes" in result.problem.figures, "linear solitons; for peakons, see plot_wave_map")
    ax, grid = style.axes(ax, "$x$", "$t$"), np.linspace(*window, 700)
    profiles = [alone(scene.profile(row).unrolled(window)) for row in range(len(scene.t))]
    slopes = np.array([u.slopes[np.searchsorted(u.x, grid)] for u in profiles])
    steep = np.abs(slopes[slopes != 0])
    limit = 1.7 * max(abs(scene.M), np.percentile(steep, 90) if steep.size else 0) or 1
    style.draw_map(
        ax,
        window,
        scene.t,
        slopes,
        "$u_x$",
        "RdBu_r",
        (-limit, limit),
        np.abs(slopes).max() > limit,
    )
    draw_world_lines(ax, result, 0, 1, INK)
    style.legend(ax)
    return ax


@plot_of(SolitonMotion)
def plot_world_lines(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """x_k(t): exact as lines, and the solver under test as dots. Wide motion is compressed."""
    scene, (low, high) = result.scene, result.window
    need(len(scene.t) > 1, "more than one time")
    ax, centre, unit = style.axes(ax, "$x$", "$t$"), 0.0, 1.0
    if result.may_leave_window and np.ptp(scene.x) > 4 * (high - low) and result.solitons.width:
        centre, unit = result.solitons.x[[0, -1]].mean(), result.solitons.width
        ax.set_xscale("asinh", linear_width=0.5)
        _decade_ticks(ax, (scene.x - centre) / unit)
        ax.set_xlabel("$x$ from the initial midpoint, in initial widths (arsinh scale)")
    shown = draw_world_lines(ax, result, centre, unit, style.ink(ax))
    method, path = next(iter(result.paths.items()))
    if method != result.reference:
        rows = style.in_order(path.t)
        rows = rows[(path.t[rows] >= scene.t[0]) & (path.t[rows] <= scene.t[-1])]
        rows = rows[spread(len(rows), 21)]
        columns = result.view.drawn_columns(path.x.shape[1])[shown]
        x = (result.wrapped(path.x[np.ix_(rows, columns)]) - centre) / unit
        limits = ax.get_xlim()
        ax.plot(
            x.ravel(),
            np.repeat(path.t[rows], len(shown)),
            ".",
            color=COLOURS[0],
            markersize=4,
            label=method,
        )
        ax.set_xlim(limits)
    style.legend(ax)
    return ax


def _decade_ticks(ax: Axes, x: Array) -> None:
    powers = np.arange(0, np.log10(np.abs(x).max()) + 1)
    ticks = 10 ** powers[:: 1 + len(powers) // 6]
    ticks = np.concatenate([-ticks, [0], ticks])
    ax.xaxis.set_major_locator(FixedLocator(np.sort(ticks).tolist()))
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    ax.xaxis.set_minor_locator(NullLocator())


def shown_columns(result: SolitonMotion) -> Indices:
    """An even choice of the columns of the scene that enter the window."""
    (low, high), scene = result.window, result.scene
    places = result.wrapped(scene.x)
    seen = np.flatnonzero(((places >= low) & (places <= high)).any(axis=0))
    return seen[spread(len(seen), _MOST_MERGING_LINES if result.problem.collides else MOST_LINES)]


def draw_world_lines(
    ax: Axes, result: SolitonMotion, centre: float, unit: float, ink: str
) -> Indices:
    """Returns the columns of the scene that were drawn."""
    scene, shown, low = result.scene, shown_columns(result), result.window[0]
    places = result.wrapped(scene.x)
    x, t, is_shock = (places[:, shown] - centre) / unit, scene.t, scene.s[:, shown] > 0
    if period := scene.period:  # a line breaks where it leaves the period
        laps = np.floor((scene.x[:, shown] - low) / period)
        x[1:][np.diff(laps, axis=0) != 0] = np.nan
    if not len(shown):
        return shown
    ax.plot(x, t, color=ink, linewidth=0.8 if len(shown) < 12 else 0.5)[0].set_label(result.noun)
    if is_shock.any():
        ax.plot(np.where(is_shock, x, np.nan), t, color=ink, linewidth=2.2)[0].set_label("shock")
    if result.collisions:
        chosen = [
            result.collisions[k] for k in spread(len(result.collisions), _MOST_MARKED_COLLISIONS)
        ]
        x, t = np.array([(c.x, c.t) for c in chosen]).T
        ax.plot(
            (result.wrapped(x) - centre) / unit,
            t,
            "o",
            **style.collision_marks(len(chosen)),
        )
    return shown


@plot_of(SolitonMotion)
def plot_gaps(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The gaps l_k(t) of the solver under test, against their asymptotic rate."""
    return _plot_logs(result, "log_gaps", "l", "gap", "$l_k$", ax)


@plot_of(SolitonMotion)
def plot_masses(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The masses |m_k(t)| of the solver under test, against their asymptotic rate."""
    label = "$|m_k|$" if result.problem.collides else "$m_k$"
    return _plot_logs(result, "log_masses", "m", "mass", label, ax)


def _plot_logs(
    result: SolitonMotion, field: str, symbol: str, noun: str, label: str, ax: Axes | None
) -> Axes:
    path = next(iter(result.paths.values()))
    rows, columns = style.in_order(path.t), spread(getattr(path, field).shape[1], MOST_LINES)
    logs = getattr(path, field)[np.ix_(rows, columns)] / LN10
    drawn = np.isfinite(logs).any(axis=0)
    need(drawn.any(), f"a nonzero {noun}")
    logs, t = np.where(np.isfinite(logs), logs, np.nan)[:, drawn], path.t[rows]
    ax = style.axes(ax, "$t$", f"{noun} {label}")
    for curve, look in zip(
        logs.T, style.numbered_styles(ax, columns[drawn] + 1, symbol), strict=True
    ):
        ax.plot(
            t, curve, **look, **style.dots_if_few(len(t) if np.isfinite(curve).sum() > 1 else 1)
        )
    style.decades(ax.yaxis, logs)
    if len(t) > 1:
        ax.set_xlim(t[0] - 0.03 * np.ptp(t), t[-1] + 0.03 * np.ptp(t))
    if rate := result.view.late_rates(result.solitons).get(field):
        _draw_rate(ax, result, t, logs, rate)
    for k in spread(len(result.collisions), 10 * (len(result.collisions) <= 10)):
        name = "collision" if k == 0 else ""
        ax.axvline(result.collisions[k].t, color=GREY, linestyle=":", linewidth=1, label=name)
    style.legend(ax, 7)
    return ax


def _draw_rate(ax: Axes, result: SolitonMotion, t: Array, logs: Array, rate: float) -> None:
    """A guide of slope rate · M, just outside the curves, at each end that is far enough out."""
    factor = f"{rate:g}".removesuffix("1") if abs(rate) == 1 else f"{rate:g}"
    label, (low, high) = rf"$\propto e^{{{factor}M|t|}}$", ax.get_ylim()
    for end, sign in ((0, -1), (-1, 1)):
        Mt = result.solitons.M * (t[end] - result.t0)
        if sign * Mt >= 1 and len(t) > 1 and np.isfinite(logs[end]).any():
            edge = np.sign(rate) * (np.nanmax(np.sign(rate) * logs[end]) + 0.07 * (high - low))
            back = 0.4 * min(abs(t[end] - result.t0), np.ptp(t))
            inner = edge - rate * result.solitons.M * back / LN10
            ax.plot(
                [t[end] - sign * back, t[end]],
                [inner, edge],
                "--",
                color=style.ink(ax),
                linewidth=1,
                label=label,
            )
            style.decades(ax.yaxis, np.append(logs, edge))
            label = ""

"""Pictures that suit peakons: a waterfall, u over space and time, asymptotes and heights."""

import numpy as np
from matplotlib.axes import Axes

from dburgers.dynamics.peaked.laws import shockpeakon_energy
from dburgers.report.plots import style
from dburgers.report.plots.motion import draw_world_lines, outline, plot_world_lines
from dburgers.report.plots.style import COLOURS, GREY
from dburgers.report.plots.subjects import need, plot_of
from dburgers.runs.motion import SolitonMotion
from dburgers.values.arrays import Array, Mask

_SLICES = 25
_MOST_ASYMPTOTES, MOST_HEIGHTS = 6, 30


def has_lines_on_map(result: SolitonMotion) -> bool:
    return result.problem.collides or len(result.solitons) <= _MOST_ASYMPTOTES


def has_speeds(result: SolitonMotion) -> bool:
    return result.spectrum is not None and not result.dissipation


def has_asymptotes(result: SolitonMotion) -> bool:
    return has_speeds(result) and len(result.spectrum or ()) <= _MOST_ASYMPTOTES


def _need_moving_peakons(result: SolitonMotion) -> None:
    need("waterfall" in result.problem.figures, "peakons")
    need(len(result.scene.t) > 1, "more than one time")


@plot_of(SolitonMotion, "peakons")
def plot_waterfall(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """Profiles of u one behind the other, each raised to the height of its time."""
    _need_moving_peakons(result)
    ax, scene, window = (
        style.axes(ax, "$x$", "$t$, with $u$ drawn upward"),
        result.scene,
        result.window,
    )
    rows = np.arange(0, len(scene.t), max(1, (len(scene.t) - 1) // _SLICES))
    curves = [outline(scene.profile(row), window, joined=True) for row in rows]
    lift = 0.16 * np.ptp(scene.t) / (max(np.abs(u).max() for _, u in curves) or 1)
    for depth, (row, (x, u)) in enumerate(zip(rows[::-1], curves[::-1], strict=True)):
        t, colour = scene.t[row], style.RAMP(row / len(scene.t))
        ax.fill_between(
            x,
            t,
            t + lift * np.maximum(u, 0),
            color=ax.get_facecolor(),
            linewidth=0,
            zorder=2 + depth,
        )
        ax.plot(x, t + lift * u, color=colour, linewidth=1, zorder=2 + depth)
    ax.set_xlim(window)
    ax.grid(False)
    return ax


@plot_of(SolitonMotion, "peakons")
def plot_wave_map(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """u over space and time."""
    _need_moving_peakons(result)
    ax, scene, window = style.axes(ax, "$x$", "$t$"), result.scene, result.window
    u = scene.u(np.linspace(*window, 900))
    top = np.abs(u).max() or 1
    colours, low = ("RdBu_r", -top) if result.problem.collides else ("Reds", 0)
    style.draw_map(ax, window, scene.t, u, "$u$", colours, (low, top))
    if has_lines_on_map(result):
        draw_world_lines(ax, result, 0, 1, style.INK)
    style.legend(ax)
    return ax


@plot_of(SolitonMotion, "peakons")
def plot_asymptotes(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The world lines, with the straight line of each speed before and after the others pass."""
    _need_moving_peakons(result)
    ax, spectrum, t = plot_world_lines(result, ax), result.spectrum, result.scene.t[[0, -1]]
    if spectrum is None or not has_asymptotes(result):
        return ax
    phases = spectrum.phases.T * result.solitons.equation.alpha
    limits, lines = ax.get_xlim(), zip(spectrum.speeds, phases, COLOURS, strict=False)
    for line in ax.lines:  # the caption names these, and the legend needs the room
        line.set_label("collision" if line.get_label() == "collision" else "")
    for speed, (past, future), colour in lines:
        label = f"speed {speed:.3g}, shift {future - past:+.3g}".replace("-", "−")
        ax.plot(speed * (t - result.t0) + past, t, ":", color=colour, linewidth=1.2)
        ax.plot(speed * (t - result.t0) + future, t, "--", color=colour, linewidth=1.2, label=label)
    ax.set_xlim(limits)
    style.legend(ax, 3)
    return ax


@plot_of(SolitonMotion, "peakons")
def plot_heights(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """u at each peakon against time, and the speeds 1/λ_k at which the heights settle."""
    need("heights" in result.problem.figures, "peakons")
    path = next(iter(result.paths.values()))
    rows, columns = style.in_order(path.t), np.arange(path.x.shape[1])[-MOST_HEIGHTS:]
    ax = style.axes(ax, "$t$", "height $u(x_k)$")
    heights = np.array(
        [_heights(path.profile(row).values, path.alive[row])[columns] for row in rows]
    )
    for curve, look in zip(heights.T, style.numbered_styles(ax, columns + 1, "u"), strict=True):
        ax.plot(path.t[rows], curve, **look, **style.dots_if_few(len(rows)))
    if result.spectrum is not None and has_speeds(result):
        speeds = np.sort(result.spectrum.speeds)[-MOST_HEIGHTS:]
        start, end = path.t[rows[[0, -1]]]
        ax.hlines(speeds, start, end, GREY, "--", linewidth=0.8, label=r"$1/\lambda_k$", zorder=1)
    style.legend(ax, 7)
    return ax


@plot_of(SolitonMotion, "shockpeakons")
def plot_dissipated_energy(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The energy of Degasperis–Procesi, which only shocks lower, for the solver under test."""
    need("falling energy" in result.problem.figures, "shockpeakons, or antipeakons for b = 3")
    method, path = next(iter(result.paths.items()))
    ax, rows = style.axes(ax, "$t$", "energy"), style.in_order(path.t)
    t, energy = path.t[rows], np.array([shockpeakon_energy(path, row) for row in rows])
    ax.plot(t, energy, color=COLOURS[0], label=method, **style.dots_if_few(len(rows)))
    if times := [c.t for c in result.collisions if t[0] <= c.t <= t[-1]][:400]:
        ax.plot(times, np.interp(times, t, energy), "o", **style.collision_marks(len(times)))
    ax.set_ylim(0, 1.08 * np.nanmax(energy, initial=0) or 1)
    style.legend(ax)
    return ax


def _heights(values: Array, alive: Mask) -> Array:
    return values[np.cumsum(alive) - 1]

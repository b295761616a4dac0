"""Pictures that suit peakons: u over space and time, asymptotes and heights."""

import numpy as np
from matplotlib.axes import Axes

from dburgers.dynamics.peaked.laws import shockpeakon_energy
from dburgers.report.plots import style
from dburgers.report.plots.motion import draw_world_lines, plot_world_lines
from dburgers.report.plots.style import BLUE, COLOURS, GREY
from dburgers.report.plots.subjects import OVER_X, need, plot_of, under_test
from dburgers.runs.motion import SolitonMotion
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

_MAP_COLUMNS = 900  # about one for each pixel, so that a narrow peak is not missed
_MOST_ASYMPTOTES = len(COLOURS)  # each speed has a colour of its own
MOST_HEIGHTS = 30  # so many curves can be told apart
_ENERGY_HEADROOM = 1.08  # the top of the axis, over the largest energy


def has_lines_on_map(result: SolitonMotion) -> bool:
    """The world lines of many peakons would hide the map, but they show where any collide."""
    return result.problem.collides or len(result.solitons) <= _MOST_ASYMPTOTES


def has_speeds(result: SolitonMotion) -> bool:
    """Whether the peakons settle at the speeds 1/λ_k, which a loss of energy would change."""
    return result.spectrum is not None and not result.dissipation


def has_asymptotes(result: SolitonMotion) -> bool:
    spectrum = result.spectrum
    return spectrum is not None and has_speeds(result) and len(spectrum) <= _MOST_ASYMPTOTES


def _need_moving_peakons(result: SolitonMotion) -> None:
    need("wave map" in result.problem.figures, "peakons")
    need(len(result.scene.t) > 1, "more than one time")


@plot_of(SolitonMotion, "peakons", frames=OVER_X)
def plot_wave_map(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """u over space and time."""
    _need_moving_peakons(result)
    ax = style.axes(ax, "$x$", "$t$")
    scene = result.scene
    window = result.window

    u = scene.u(np.linspace(*window, _MAP_COLUMNS))
    largest = np.abs(u).max() or 1
    if result.problem.collides:  # then u may have either sign
        style.draw_map(ax, window, scene.t, u, "$u$", "RdBu_r", (-largest, largest))
    else:
        style.draw_map(ax, window, scene.t, u, "$u$", "Reds", (0, largest))

    if has_lines_on_map(result):
        draw_world_lines(ax, result, style.INK)
    style.legend(ax)
    return ax


@plot_of(SolitonMotion, "peakons", frames=OVER_X)
def plot_asymptotes(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The world lines, with the straight line of each speed before and after the others pass."""
    _need_moving_peakons(result)
    ax = plot_world_lines(result, ax)
    spectrum = result.spectrum
    if spectrum is None or not has_asymptotes(result):
        return ax

    # The caption names the world lines, and the legend needs the space.
    for line in ax.lines:
        if line.get_label() != "collision":
            line.set_label("")

    # Each asymptote is x = speed · (t − t0) + phase. The spectrum measures x in units of α.
    t = result.scene.t[[0, -1]]
    phases = spectrum.phases.T * result.solitons.equation.alpha  # (speeds, 2)
    limits = ax.get_xlim()  # which the asymptotes must not widen
    for speed, (past, future), colour in zip(spectrum.speeds, phases, COLOURS, strict=False):
        distance = speed * (t - result.t0)
        label = style.with_minus(f"speed {speed:.3g}, shift {future - past:+.3g}")
        ax.plot(distance + past, t, ":", color=colour, linewidth=1.2)
        ax.plot(distance + future, t, "--", color=colour, linewidth=1.2, label=label)
    ax.set_xlim(limits)
    style.legend(ax, columns=3)
    return ax


@plot_of(SolitonMotion, "peakons")
def plot_heights(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """u at each peakon against time, and the speeds 1/λ_k at which the heights settle."""
    need("heights" in result.problem.figures, "peakons")
    path = under_test(result).path
    rows = style.in_order(path.t)
    t = path.t[rows]
    columns = np.arange(path.x.shape[1])[-MOST_HEIGHTS:]  # the front of the train
    ax = style.axes(ax, "$t$", "height $u(x_k)$")

    heights = np.array([_heights(path, row)[columns] for row in rows])
    looks = style.numbered_styles(ax, columns + 1, "u")
    for curve, look in zip(heights.T, looks, strict=True):
        ax.plot(t, curve, **look, **style.dots_if_few(len(t)))

    if result.spectrum is not None and has_speeds(result):
        speeds = np.sort(result.spectrum.speeds)[-MOST_HEIGHTS:]
        ax.hlines(speeds, t[0], t[-1], GREY, "--", linewidth=0.8, label=r"$1/\lambda_k$", zorder=1)
    style.legend(ax, columns=7)
    return ax


def _heights(path: Trajectory, row: int) -> Array:
    """u at each column. One that has merged takes that of the last living column on its left."""
    knot_of_column = np.cumsum(path.alive[row]) - 1
    return path.profile(row).values[knot_of_column]


@plot_of(SolitonMotion, "shockpeakons")
def plot_dissipated_energy(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The energy of Degasperis–Procesi, which only shocks lower, for the solver under test."""
    need("falling energy" in result.problem.figures, "shockpeakons, or antipeakons for b = 3")
    method, path = under_test(result)
    ax = style.axes(ax, "$t$", "energy")
    rows = style.in_order(path.t)
    t = path.t[rows]
    energy = np.array([shockpeakon_energy(path, row) for row in rows])
    ax.plot(t, energy, color=BLUE, label=method, **style.dots_if_few(len(t)))

    times = [collision.t for collision in result.collisions if t[0] <= collision.t <= t[-1]]
    times = times[: style.MOST_COLLISION_MARKS]
    if times:
        style.mark_collisions(ax, times, np.interp(times, t, energy))

    largest = np.nanmax(energy, initial=0)
    ax.set_ylim(0, _ENERGY_HEADROOM * largest or 1)
    style.legend(ax)
    return ax

"""Pictures of Grades: the convergence diagram, the scheme over the exact u, and its error."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator

from dburgers.grading.grades import Grades
from dburgers.grading.grid_errors import GridErrors
from dburgers.report.plots import style
from dburgers.report.plots.motion import outline
from dburgers.report.plots.style import COLOURS, FLOOR, GREY, MARKERS
from dburgers.report.plots.subjects import need, plot_of
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array, spread

_MOST_POINTS = 2000
_NORMS = ("$L^1$", "$L^2$", r"$L^\infty$")


@plot_of(Grades, "grades")
def plot_convergence(result: Grades, ax: Axes | None = None) -> Axes:
    """Each norm of the error against the number of cells, with slopes of whole orders."""
    measured = [graded for graded in result.marks if np.isfinite(graded.whole.size).all()]
    need(measured, "a grid whose errors are numbers")
    ax, n = style.axes(ax, "cells", "error"), np.log10([m.grid.length / m.h for m in measured])
    curves = [(label, [m.whole for m in measured], k) for k, label in enumerate(_NORMS)]
    if len(result.singular_points) and all(graded.smooth.size.l1 > 0 for graded in measured):
        curves.append(("$L^1$, smooth part", [graded.smooth for graded in measured], 0))
    drawn = []
    for (label, errors, k), colour, marker in zip(curves, COLOURS, MARKERS, strict=False):
        logs = style.error_logs([error.size[k] for error in errors])
        is_near = np.isnan([error.resolved[k] for error in errors])
        ax.plot(n, logs, color=colour, marker=marker, markersize=5, label=label)
        ax.plot(
            n[is_near], logs[is_near], marker, color=colour, markersize=5, mfc=ax.get_facecolor()
        )
        drawn.append(logs)
    floor = style.error_logs(
        [graded.whole.floor.l1 + graded.whole.rounding.l1 for graded in measured]
    )
    if floor.max() > np.min(drawn) - 2:
        cause = (
            "rounding" if any(graded.whole.is_rounded_off for graded in measured) else "reference"
        )
        ax.plot(n, floor, "_:", color=COLOURS[0], linewidth=1, label=f"{cause}, $L^1$")
        drawn.append(floor)
    style.decades(
        ax.yaxis, np.concatenate([*drawn, _draw_slopes(ax, result, n, drawn[0][0])]), FLOOR
    )
    ticks = spread(len(n), 7)
    ax.xaxis.set_major_locator(FixedLocator(n[ticks].tolist()))
    ax.xaxis.set_major_formatter(lambda value, _: f"{10**value:.0f}")
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlim(n.min() - 0.05, n.max() + 0.05 + 0.16 * np.ptp(n))
    style.legend(ax, 5 if len(drawn) < 5 else 3)
    return ax


def _draw_slopes(ax: Axes, result: Grades, n: Array, start: float) -> list[float]:
    """From just under the coarsest L¹ error. Returns the heights at which they end."""
    seen = np.nanmax([2, result.order, *result.smooth_orders[-1:]])
    orders = sorted({1, 2, round(min(seen, 10))}) if np.ptp(n) else []
    ends = [start - 0.2 - order * (n[-1] - n[0]) for order in orders]
    for order, end in zip(orders, ends, strict=True):
        ax.plot(n[[0, -1]], [start - 0.2, end], "--", color=GREY, linewidth=0.9, zorder=1)
        ax.annotate(
            f"order {order}",
            (n[-1], end),
            (8, 0),
            textcoords="offset points",
            va="center",
            color=GREY,
            fontsize="small",
        )
    return ends


def _label(graded: GridErrors) -> str:
    return f"{graded.cells} {'cells' if graded.grid.is_average else 'points'}"


def _window(result: Grades) -> tuple[float, float]:
    return result.marks[-1].grid.ends


@plot_of(Grades, "grades")
def plot_scheme(result: Grades, ax: Axes | None = None) -> Axes:
    """The coarsest and the finest grid over the exact u."""
    finest = result.marks[-1]
    ax = style.axes(ax, "$x$", f"$u$ at $t$ = {finest.grid.t:g}")
    ax.plot(
        *outline(result.exact, _window(result), joined=True),
        color=style.ink(ax),
        linewidth=1,
        label="exact",
        zorder=3,
    )
    for k, colour in zip(spread(len(result.marks), 2), COLOURS[1::-1], strict=False):
        grid, shown = result.marks[k].grid, spread(result.marks[k].cells, _MOST_POINTS)
        size = 4 if len(shown) <= 200 else 2.5
        ax.plot(
            grid.x[shown],
            grid.u[shown],
            "o",
            color=colour,
            markersize=size,
            markeredgewidth=0,
            label=_label(result.marks[k]),
        )
    style.legend(ax)
    return ax


@plot_of(Grades, "grades")
def plot_error_places(result: Grades, ax: Axes | None = None) -> Axes:
    """The size of the error along x, and the zones around shocks and corners."""
    ax, drawn, (low, high) = style.axes(ax, "$x$", "size of the error"), [], _window(result)
    chosen = [result.marks[k] for k in spread(len(result.marks), 5)]
    for graded, shade in zip(chosen, np.linspace(0, 1, len(chosen)), strict=True):
        starts = spread(graded.cells, _MOST_POINTS)  # each point shows the worst that it stands for
        errors = np.maximum.reduceat(np.abs(graded.grid.u - graded.exact), starts)
        drawn.append(style.error_logs(errors))
        ax.plot(
            graded.grid.x[starts],
            drawn[-1],
            color=style.RAMP(shade),
            linewidth=1,
            label=_label(graded),
        )
    places = np.unique(wrapped(result.singular_points, low, result.period))
    for place in places[(places >= low) & (places <= high)][:50]:
        ax.axvspan(
            place - result.clearance, place + result.clearance, color="#88888826", linewidth=0
        )
    logs = np.concatenate(drawn)
    style.decades(ax.yaxis, np.maximum(logs, np.nanmax(logs, initial=FLOOR) - 12), FLOOR)
    ax.set_xlim(low, high)
    style.legend(ax, 5 if len(chosen) < 5 else 3)
    return ax

"""Pictures of Grades: the convergence diagram, the scheme over the exact u, and its error.

`Grades.marks` holds the errors on each grid, from the coarsest to the finest.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator

from dburgers.grading.batch_grades import BatchGrades
from dburgers.grading.grades import Grades
from dburgers.grading.grid_errors import Errors, GridErrors, Norms
from dburgers.report.plots import style
from dburgers.report.plots.motion import outline
from dburgers.report.plots.style import BLUE, COLOURS, FLOOR, GREY, MARKERS, SHADE, VERMILION
from dburgers.report.plots.subjects import need, plot_of
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array, spread

_FLOOR_IN_VIEW = 2  # decades; a floor that lies further below all errors is not worth the space
_MOST_CELL_LABELS = 7  # on the axis of the cells; more would touch
_CELL_MARGIN = 0.05  # decades, at each end of that axis
_ORDER_LABEL_WIDTH = 0.16  # of that axis, added on the right for the words "order k"
_SLOPE_OFFSET = 0.2  # decades by which the slopes start under the L¹ error, so as not to cover it
_HIGHEST_SLOPE = 10  # a steeper one would stretch the axis of the errors

_MOST_POINTS = 2000  # of a grid, which is a few for each pixel
_MOST_LARGE_DOTS = 200  # more dots than this are drawn small
_MOST_GRIDS = 5  # whose errors along x can be told apart
_MOST_ZONES = 50  # more would shade the whole picture
_MOST_DECADES = 12  # in view under the largest error, since a cell may have none at all


class _Curve(NamedTuple):
    """One norm of the errors, over the grids. `norm` is a field of Norms."""

    label: str
    norm: str
    errors: list[Errors]


@plot_of(Grades, "grades")
def plot_convergence(result: Grades, ax: Axes | None = None) -> Axes:
    """Each norm of the error against the number of cells, with slopes of whole orders."""
    measured = [graded for graded in result.marks if np.isfinite(graded.whole.size).all()]
    need(measured, "a grid whose errors are numbers")
    ax = style.axes(ax, "cells", "error")
    log_cells = np.log10([graded.grid.length / graded.h for graded in measured])

    whole = [graded.whole for graded in measured]
    smooth = [graded.smooth for graded in measured]
    curves = [
        _Curve("$L^1$", "l1", whole),
        _Curve("$L^2$", "l2", whole),
        _Curve(r"$L^\infty$", "linf", whole),
    ]
    if len(result.singular_points) and all(errors.size.l1 > 0 for errors in smooth):
        curves.append(_Curve("$L^1$, smooth part", "l1", smooth))
    drawn = [
        _draw_norm(ax, log_cells, curve, colour, marker)
        for curve, colour, marker in zip(curves, COLOURS, MARKERS, strict=False)
    ]

    # No error can be measured below that of the reference and the rounding of the file.
    floor = style.error_logs([errors.floor.l1 + errors.rounding.l1 for errors in whole])
    if floor.max() > np.min(drawn) - _FLOOR_IN_VIEW:
        cause = "rounding" if any(errors.is_rounded_off for errors in whole) else "reference"
        ax.plot(log_cells, floor, "_:", color=BLUE, linewidth=1, label=f"{cause}, $L^1$")
        drawn.append(floor)

    l1_logs, *_ = drawn
    slope_ends = _draw_slopes(ax, result, log_cells, coarsest_log=l1_logs[0])
    style.decades(ax.yaxis, np.concatenate([*drawn, slope_ends]), FLOOR)
    _label_cells(ax, log_cells)
    style.legend(ax, columns=5 if len(drawn) < 5 else 3)
    return ax


def _draw_norm(ax: Axes, log_cells: Array, curve: _Curve, colour: str, marker: str) -> Array:
    """Hollow where the error is too near the floor to give an order. Returns its log10."""
    sizes = [getattr(errors.size, curve.norm) for errors in curve.errors]
    resolved = [getattr(Norms(*errors.resolved), curve.norm) for errors in curve.errors]
    logs = style.error_logs(sizes)
    is_hollow = np.isnan(resolved)
    ax.plot(log_cells, logs, color=colour, marker=marker, markersize=5, label=curve.label)
    ax.plot(
        log_cells[is_hollow],
        logs[is_hollow],
        marker,
        color=colour,
        markersize=5,
        markerfacecolor=ax.get_facecolor(),
    )
    return logs


def _draw_slopes(ax: Axes, result: Grades, log_cells: Array, coarsest_log: float) -> list[float]:
    """Orders 1, 2 and the highest one observed, from just under the coarsest L¹ error.

    Returns the heights at which they end.
    """
    if not np.ptp(log_cells):
        return []
    observed = np.nanmax([2, result.order, *result.smooth_orders[-1:]])
    orders = sorted({1, 2, round(min(observed, _HIGHEST_SLOPE))})

    start = coarsest_log - _SLOPE_OFFSET
    ends = [start - order * (log_cells[-1] - log_cells[0]) for order in orders]
    for order, end in zip(orders, ends, strict=True):
        ax.plot(log_cells[[0, -1]], [start, end], "--", color=GREY, linewidth=0.9, zorder=1)
        ax.annotate(
            f"order {order}",
            xy=(log_cells[-1], end),
            xytext=(8, 0),
            textcoords="offset points",
            va="center",
            color=GREY,
            fontsize="small",
        )
    return ends


def _label_cells(ax: Axes, log_cells: Array) -> None:
    """The x axis, with ticks at the grids themselves."""
    ticks = log_cells[spread(len(log_cells), _MOST_CELL_LABELS)]
    ax.xaxis.set_major_locator(FixedLocator(ticks.tolist()))
    ax.xaxis.set_major_formatter(lambda value, _: f"{10**value:.0f}")
    ax.xaxis.set_minor_locator(NullLocator())
    label_width = _ORDER_LABEL_WIDTH * np.ptp(log_cells)
    ax.set_xlim(log_cells.min() - _CELL_MARGIN, log_cells.max() + _CELL_MARGIN + label_width)


def _label(graded: GridErrors) -> str:
    noun = "cells" if graded.grid.is_average else "points"
    return f"{graded.cells} {noun}"


@plot_of(Grades, "grades")
def plot_scheme(result: Grades, ax: Axes | None = None) -> Axes:
    """The coarsest and the finest grid over the exact u."""
    finest = result.marks[-1].grid
    ax = style.axes(ax, "$x$", f"$u$ at $t$ = {finest.t:g}")
    exact_x, exact_u = outline(result.exact, finest.ends, joined=True)
    ax.plot(exact_x, exact_u, color=style.ink(ax), linewidth=1, label="exact", zorder=3)

    chosen = [result.marks[k] for k in spread(len(result.marks), 2)]  # the ends, or the only one
    for graded, colour in zip(chosen, (VERMILION, BLUE), strict=False):
        shown = spread(graded.cells, _MOST_POINTS)
        ax.plot(
            graded.grid.x[shown],
            graded.grid.u[shown],
            "o",
            color=colour,
            markersize=4 if len(shown) <= _MOST_LARGE_DOTS else 2.5,
            markeredgewidth=0,
            label=_label(graded),
        )
    style.legend(ax)
    return ax


@plot_of(Grades, "grades")
def plot_error_places(result: Grades, ax: Axes | None = None) -> Axes:
    """The size of the error along x, and the zones around shocks and corners."""
    ax = style.axes(ax, "$x$", "size of the error")
    left, right = result.marks[-1].grid.ends

    chosen = [result.marks[k] for k in spread(len(result.marks), _MOST_GRIDS)]
    drawn = []
    for graded, shade in zip(chosen, np.linspace(0, 1, len(chosen)), strict=True):
        # Where cells are thinned, each point shows the worst of those that it stands for.
        starts = spread(graded.cells, _MOST_POINTS)
        errors = np.maximum.reduceat(np.abs(graded.grid.u - graded.exact), starts)
        logs = style.error_logs(errors)
        colour = style.RAMP(shade)
        ax.plot(graded.grid.x[starts], logs, color=colour, linewidth=1, label=_label(graded))
        drawn.append(logs)

    places = np.unique(wrapped(result.singular_points, left, result.period))
    places = places[(places >= left) & (places <= right)]
    for place in places[:_MOST_ZONES]:
        ax.axvspan(place - result.clearance, place + result.clearance, color=SHADE, linewidth=0)

    all_logs = np.concatenate(drawn)
    lowest_in_view = np.nanmax(all_logs, initial=FLOOR) - _MOST_DECADES
    style.decades(ax.yaxis, np.maximum(all_logs, lowest_in_view), FLOOR)
    ax.set_xlim(left, right)
    style.legend(ax, columns=5 if len(chosen) < 5 else 3)
    return ax


@plot_of(BatchGrades, "batch")
def plot_sample_errors(result: BatchGrades, ax: Axes | None = None) -> Axes:
    """The distribution of the relative L² errors of a batch, with their mean and their median."""
    errors = np.sort(result.relative_l2[~np.isnan(result.relative_l2)])
    need(len(errors), "a sample that could be graded")
    ax = style.axes(ax, "relative $L^2$ error", "share of the samples")
    logs = style.error_logs(errors)
    shares = np.arange(1, len(logs) + 1) / len(logs)
    ax.step(np.append(logs[0], logs), np.append(0, shares), where="post", color=BLUE)
    for name, dashes in (("median", "--"), ("mean", ":")):
        value = getattr(result, name)
        label = style.with_minus(f"{name} {value:.2e}")
        ax.axvline(float(style.error_logs(value)), color=GREY, linestyle=dashes, label=label)
    style.decades(ax.xaxis, logs, FLOOR)
    style.legend(ax)
    return ax


@plot_of(BatchGrades, "batch")
def plot_batch_over_time(result: BatchGrades, ax: Axes | None = None) -> Axes:
    """The median and the worst relative L² error of a batch at each time, and its quartiles."""
    errors = result.by_time[~np.isnan(result.by_time).any(axis=1)]
    need(len(errors) and len(result.t) > 1, "graded samples at more than one time")
    ax = style.axes(ax, "$t$", "relative $L^2$ error")
    rows = style.in_order(result.t)
    t = result.t[rows]
    low, median, high, worst = np.percentile(
        style.error_logs(errors[:, rows]), [25, 50, 75, 100], 0
    )
    dots = style.dots_if_few(len(t))
    ax.fill_between(t, low, high, color=SHADE, linewidth=0, label="quartiles")
    ax.plot(t, median, color=BLUE, label="median", **dots)
    ax.plot(t, worst, "--", color=VERMILION, label="worst", **dots)
    style.decades(ax.yaxis, np.append(low, worst), FLOOR)
    style.legend(ax)
    return ax


def plot_example(result: BatchGrades) -> Axes:
    """For the report of a batch."""
    need(result.example, "a sample that could be graded")
    return plot_scheme(result.example)

"""Pictures of grades: the scheme over the exact u, its error and its invariants, and a batch.

`Grades.marks` holds the errors on each grid, from the coarsest to the finest.
"""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from dburgers.grading.batch_grades import BatchGrades
from dburgers.grading.grades import Grades
from dburgers.grading.grid_errors import GridErrors
from dburgers.grading.invariants import ENERGY, INTEGRAL, LABELS
from dburgers.grading.schemes import SchemeGrades
from dburgers.report.plots import style
from dburgers.report.plots.motion import outline
from dburgers.report.plots.style import BLUE, COLOURS, FLOOR, GREY, MARKERS, SHADE, VERMILION
from dburgers.report.plots.subjects import need, plot_of
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import spread
from dburgers.values.reading import read_choice

_MOST_POINTS = 2000  # of a grid, which is a few for each pixel
_MOST_LARGE_DOTS = 200  # more dots than this are drawn small
_MOST_GRIDS = 5  # whose errors along x can be told apart
_MOST_ZONES = 50  # more would shade the whole picture
_MOST_DECADES = 12  # in view under the largest error, since a cell may have none at all


def _label(graded: GridErrors) -> str:
    if graded.grid.step:
        return style.with_minus(f"Δt = {graded.grid.step:.4g}")
    noun = "cells" if graded.grid.is_average or graded.grid.elements else "points"
    return f"{graded.cells} {noun}"


@plot_of(Grades, "grades")
def plot_scheme(result: Grades, ax: Axes | None = None) -> Axes:
    """The coarsest and the finest grid over the exact u."""
    finest = result.marks[-1].grid
    need(finest.times is None, "values at one time")
    ax = style.axes(ax, "$x$", f"$u$ at $t$ = {finest.t:g}")
    exact_x, exact_u = outline(result.exact, finest.ends, joined=True)
    ax.plot(exact_x, exact_u, color=style.ink(ax), linewidth=1, label="exact", zorder=3)

    chosen = [result.marks[k] for k in spread(len(result.marks), 2)]  # the ends, or the only one
    for graded, colour in zip(chosen, (VERMILION, BLUE), strict=False):
        shown = spread(len(graded.grid.u), _MOST_POINTS)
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
    if result.marks[-1].grid.times is not None:
        return _plot_scattered_errors(result.marks[-1], ax)
    ax = style.axes(ax, "$x$", "size of the error")
    left, right = result.marks[-1].grid.ends

    chosen = [result.marks[k] for k in spread(len(result.marks), _MOST_GRIDS)]
    drawn = []
    for graded, shade in zip(chosen, np.linspace(0, 1, len(chosen)), strict=True):
        # Where cells are thinned, each point shows the worst of those that it stands for.
        starts = spread(len(graded.grid.u), _MOST_POINTS)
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


def _plot_scattered_errors(graded: GridErrors, ax: Axes | None) -> Axes:
    ax = style.axes(ax, "$x$", "$t$")
    grid = graded.grid
    assert grid.times is not None
    logs = style.error_logs(np.abs(grid.u - graded.exact))
    worst_last = np.argsort(logs)
    dots = ax.scatter(
        grid.x[worst_last],
        grid.times[worst_last],
        6,
        logs[worst_last],
        cmap=style.RAMP,
        rasterized=True,
    )
    ax.figure.colorbar(dots, ax=ax, label="log₁₀ of the size of the error")
    return ax


_WHICH = """which : {"energy", "integral", "cubic"}, default "energy"
    The invariant. An equation without an energy shows its integral by default.
"""


@plot_of(SchemeGrades, "grades", _WHICH)
def plot_scheme_invariants(
    result: SchemeGrades, ax: Axes | None = None, which: str | None = None
) -> Axes:
    """An invariant over time: of each grid, or of each scheme's finest, and the exact one."""
    curves = {}  # the invariants of a grid, by its label
    for name, grades in result.schemes.items():
        shown = (
            grades.marks[-1:]
            if name
            else [grades.marks[k] for k in spread(len(grades.marks), _MOST_GRIDS)]
        )
        for graded in shown:
            label = f"{style.as_label(name)}, {_label(graded)}" if name else _label(graded)
            curves[label] = grades.invariants[graded.grid.number]
    of_finest = list(curves.values())[-1]
    key = ENERGY if ENERGY in of_finest else INTEGRAL
    if which is not None:
        key = read_choice(which, "which", list(LABELS))
    need(all(key in invariants for invariants in curves.values()), f"grids with the {LABELS[key]}")

    ax = style.axes(ax, "$t$", LABELS[key])
    for (label, invariants), colour, marker in zip(curves.items(), cycle(COLOURS), cycle(MARKERS)):
        t, scheme, _ = invariants[key]
        ax.plot(t, scheme, color=colour, label=label, **style.dots_if_few(len(t), marker))
    t, _, exact = of_finest[key]
    ax.plot(
        t,
        exact,
        "--",
        color=style.ink(ax),
        linewidth=1,
        label="exact",
        **style.dots_if_few(len(t), "x"),
    )
    style.legend(ax, columns=3)
    return ax


def plot_invariant_over_time(result: Grades | SchemeGrades, which: str) -> Axes:
    """For a report, whose table has the invariants of a single time."""
    all_grades = result.schemes.values() if isinstance(result, SchemeGrades) else [result]
    need(any(grades.earlier for grades in all_grades), "more than one time")
    return plot_scheme_invariants(result, which=which)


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

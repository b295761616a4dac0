"""The overview page of a sweep."""

from functools import partial

import numpy as np

from dburgers.report import page
from dburgers.report.catalogue import Entry
from dburgers.report.plots import style
from dburgers.report.plots.style import COLOURS, FLOOR
from dburgers.storage.folder import Files
from dburgers.sweeps.outcome import SweepResult, as_number

# isort: split
# After dburgers.report, which knows how to load matplotlib.
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

_MOST_LISTED = 2000  # cases on the page, those that did not pass first; sweep.csv has them all

# From so many cases on, the marks are small, so that they overlap less.
_MANY_MARKS = 200
_MARK_SIZE = 5
_SMALL_MARK_SIZE = 3

# Numbers go on a log axis if the largest is so many times the least, unless there are so many of
# them that they are more likely a count, such as the seeds from 1 to 100.
_LEAST_RATIO_FOR_LOG = 30
_TOO_MANY_FOR_LOG = 50

# What fits along the axis.
_MOST_TICK_INTERVALS = 6
_MOST_LABELS = 8
_AXIS_CHARACTERS = 60


def files(sweep: SweepResult, config: str, has_reports: bool) -> Files:
    """The page, and a figure for each swept key. A case links to its report, if it has one."""
    caption = _caption(sweep)
    entries = [
        Entry(key, partial(plot_against, key=key), f"Against {key}", caption) for key in sweep.keys
    ]
    images, figures = page.draw(entries, sweep, "png")
    failures_first = sorted(sweep.cases, key=lambda case: case.verdict == "passed")
    html = page.render(
        "sweep.html",
        result=sweep,
        figures=figures,
        config=page.shortened(config),
        listed=failures_first[:_MOST_LISTED],
        link=page.PAGE if has_reports else "summary.json",
    )
    return images | {page.PAGE: html}


def _caption(sweep: SweepResult) -> str:
    caption = "Each mark is the worst error among the checks of one case."
    if not sweep.passed:
        caption += " A cross is a case that did not pass."
    if any(np.isnan(case.worst) for case in sweep.cases):
        caption += " A case with no number to show is drawn at 1."
    return caption


def plot_against(sweep: SweepResult, key: str, ax: Axes | None = None) -> Axes:
    """The worst error of each case against the value of one swept key."""
    ax = style.axes(ax, key, "worst relative error")
    column = sweep.keys.index(key)
    x = _lay_out_x_axis(ax, [case.values[column] for case in sweep.cases])
    y = np.nan_to_num(style.error_logs([case.worst for case in sweep.cases]))
    has_passed = np.array([case.verdict == "passed" for case in sweep.cases])

    size = _MARK_SIZE if len(x) < _MANY_MARKS else _SMALL_MARK_SIZE
    mark = partial(ax.plot, markersize=size, alpha=0.7)
    if has_passed.any():
        mark(x[has_passed], y[has_passed], "o", color=COLOURS[0], label="passed")
    if not has_passed.all():
        mark(x[~has_passed], y[~has_passed], "x", color=COLOURS[1], label="not passed")
    style.decades(ax.yaxis, y, FLOOR)
    style.legend(ax)
    return ax


def _lay_out_x_axis(ax: Axes, values: list[str]) -> np.ndarray:
    """Set the ticks to suit the values of the cases, and return where each one goes."""
    numbers = np.array([as_number(value) for value in values], dtype=float)
    if not np.isfinite(numbers).all():
        return _lay_out_by_place(ax, values)

    spans_decades = numbers.min() > 0 and numbers.max() >= _LEAST_RATIO_FOR_LOG * numbers.min()
    if spans_decades and len(set(values)) < _TOO_MANY_FOR_LOG:
        logs = np.log10(numbers)
        style.decades(ax.xaxis, logs)
        return logs

    are_whole = bool((numbers % 1 == 0).all())
    ax.xaxis.set_major_locator(MaxNLocator(_MOST_TICK_INTERVALS, integer=are_whole))
    return numbers


def _lay_out_by_place(ax: Axes, values: list[str]) -> np.ndarray:
    """Values that are no numbers go at 1, 2, … in their order, and label the ticks if they fit."""
    labels = list(dict.fromkeys(values))
    places = {label: k for k, label in enumerate(labels, 1)}
    are_plain = all(label.isascii() and label.isprintable() for label in labels)
    width = max(map(len, labels)) * len(labels)
    if are_plain and len(labels) <= _MOST_LABELS and width < _AXIS_CHARACTERS:
        ax.set_xticks(list(places.values()), labels, parse_math=False)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(_MOST_TICK_INTERVALS, integer=True))
        ax.set_xlabel(f"{ax.get_xlabel()}, by place in its list")
    return np.array([places[value] for value in values])

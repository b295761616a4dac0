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

_MOST_LISTED = 2000
_MOST_LABELS = 8


def files(sweep: SweepResult, config: str, has_reports: bool) -> Files:
    caption = "Each mark is the worst error among the checks of one case."
    caption += "" if sweep.passed else " A cross is a case that did not pass."
    if any(np.isnan(case.worst) for case in sweep.cases):
        caption += " A case with no number to show is drawn at 1."
    entries = [
        Entry(key, partial(plot_against, key=key), f"Against {key}", caption) for key in sweep.keys
    ]
    made, figures = page.draw(entries, sweep, "png")
    listed = sorted(sweep.cases, key=lambda case: case.verdict == "passed")[:_MOST_LISTED]
    link = page.PAGE if has_reports else "summary.json"
    context = {"figures": figures, "config": page.shortened(config), "listed": listed, "link": link}
    return made | {page.PAGE: page.render("sweep.html", result=sweep, **context)}


def plot_against(sweep: SweepResult, key: str, ax: Axes | None = None) -> Axes:
    """The worst error of each case against the value of one swept key."""
    ax = style.axes(ax, key, "worst relative error")
    x = _places(ax, [case.values[sweep.keys.index(key)] for case in sweep.cases])
    y = np.nan_to_num(style.error_logs([case.worst for case in sweep.cases]))
    passed = np.array([case.verdict == "passed" for case in sweep.cases])
    for chosen, marker, colour, label in (
        (passed, "o", COLOURS[0], "passed"),
        (~passed, "x", COLOURS[1], "not passed"),
    ):
        if chosen.any():
            ax.plot(
                x[chosen],
                y[chosen],
                marker,
                color=colour,
                markersize=5 if len(x) < 200 else 3,
                alpha=0.7,
                label=label,
            )
    style.decades(ax.yaxis, y, FLOOR)
    style.legend(ax)
    return ax


def _places(ax: Axes, values: list[str]) -> np.ndarray:
    """Numbers on a linear or a log axis; anything else by its place in the list."""
    numbers = np.array([as_number(value) for value in values], dtype=float)
    if np.isfinite(numbers).all():
        if numbers.min() > 0 and numbers.max() >= 30 * numbers.min() and len(set(values)) < 50:
            style.decades(ax.xaxis, np.log10(numbers))
            return np.log10(numbers)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=bool((numbers % 1 == 0).all())))
        return numbers
    places = {value: k for k, value in enumerate(dict.fromkeys(values), 1)}
    if len(places) <= _MOST_LABELS and all(
        v.isascii() and v.isprintable() and len(v) * len(places) < 60 for v in places
    ):
        ax.set_xticks(list(places.values()), list(places), parse_math=False)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        ax.set_xlabel(f"{ax.get_xlabel()}, by place in its list")
    return np.array([places[value] for value in values])

"""The convergence diagram, of one scheme or of several.

The axis of x holds the logarithm of the *fineness*: the number of cells, or one over the time step.
"""

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator

from dburgers.grading.grades import Grades
from dburgers.grading.grid_errors import GridErrors, InNorm
from dburgers.grading.schemes import SchemeGrades
from dburgers.grading.tables import read_norms
from dburgers.report.plots import style
from dburgers.report.plots.style import BLUE, COLOURS, FLOOR, GREY, MARKERS
from dburgers.report.plots.subjects import need, plot_of
from dburgers.values.arrays import Array, spread

_FLOOR_IN_VIEW = 2  # decades; a floor that lies further below all errors is not worth the space
_MOST_CELL_LABELS = 7  # on the axis of the cells; more would touch
_CELL_MARGIN = 0.05  # decades, at each end of that axis
_ORDER_LABEL_WIDTH = 0.16  # of that axis, added on the right for the words "order k"
_SLOPE_OFFSET = 0.2  # decades by which the slopes start under the L¹ error, so as not to cover it
_HIGHEST_SLOPE = 10  # a steeper one would stretch the axis of the errors

_SYMBOLS = {"l1": "$L^1$", "l2": "$L^2$", "linf": r"$L^\infty$", "h1": "$H^1$"}
_DASHES = ("-", "--", ":", "-.")  # for the norms, where the colours tell the schemes apart
_EARLIER = "_dburgers_convergence"  # the attribute in which an Axes keeps what was drawn on it

_OPTIONS = """label : str, optional
    The name of a single scheme. Further calls on the same `ax` add schemes, each in its colour.
norms : str or list of str, optional
    Some of "l1", "l2", "linf" and "h1". The default is all of them, or L¹ for several schemes.
"""


class _Scheme(NamedTuple):
    """`marks` are its grids whose errors are numbers."""

    name: str
    grades: Grades
    marks: list[GridErrors]
    norms: list[str]

    @property
    def log_fineness(self) -> Array:
        return np.log10([(1 if m.grid.step else m.grid.length) / m.coarseness for m in self.marks])


class _Diagram(NamedTuple):
    schemes: list[_Scheme]
    artists: list[Artist]


@plot_of(SchemeGrades, "grades", _OPTIONS)
def plot_convergence(
    result: SchemeGrades,
    ax: Axes | None = None,
    label: str | None = None,
    norms: str | list[str] | None = None,
) -> Axes:
    """The errors against the number of cells or the time step, with slopes of whole orders."""
    if norms is None and len(result) > 1:
        norms = "l1"
    schemes = []
    for name, grades in result.schemes.items():
        marks = [graded for graded in grades.marks if np.isfinite(graded.whole.size).all()]
        if marks:
            schemes.append(_Scheme(name or label or "", grades, marks, read_norms(norms, marks)))
    need(schemes, "a grid whose errors are numbers")
    has_steps = bool(schemes[0].marks[0].grid.step)
    ax = style.axes(ax, "time step" if has_steps else "cells", "error")

    # Limits, colours and slopes depend on all the schemes, so earlier ones are drawn again.
    earlier = vars(ax).get(_EARLIER)
    if earlier and all(artist.axes is ax for artist in earlier.artists):
        schemes = earlier.schemes + schemes
        for artist in earlier.artists:
            artist.remove()
    of_others = set(ax.get_children())
    drawn = _draw_one(ax, schemes[0]) if len(schemes) == 1 else _draw_several(ax, schemes)
    slope_ends = _draw_slopes(ax, schemes)
    vars(ax)[_EARLIER] = _Diagram(schemes, [a for a in ax.get_children() if a not in of_others])

    style.decades(ax.yaxis, np.concatenate([*drawn, slope_ends]), FLOOR)
    _label_grids(
        ax, np.unique(np.concatenate([s.log_fineness for s in schemes]).round(9)), has_steps
    )
    style.legend(ax, columns=5 if len(drawn) < 5 and len(schemes) == 1 else 3)
    return ax


def _draw_one(ax: Axes, scheme: _Scheme) -> list[Array]:
    """A colour for each norm, with the smooth part and the floor. Returns the heights of each."""
    marks = scheme.marks
    prefix = f"{style.as_label(scheme.name)}, " if scheme.name else ""
    curves = {_SYMBOLS[norm]: [graded.in_norm(norm) for graded in marks] for norm in scheme.norms}
    smooth = [graded.smooth for graded in marks]
    has_smooth_part = len(scheme.grades.singular_points) and all(e.size.l1 > 0 for e in smooth)
    if has_smooth_part and "l1" in scheme.norms:
        curves["$L^1$, smooth part"] = [
            InNorm(e.size.l1, e.order.l1, e.is_near_floor) for e in smooth
        ]
    drawn = [
        _draw_curve(
            ax, scheme.log_fineness, errors, label=prefix + name, color=colour, marker=marker
        )
        for (name, errors), colour, marker in zip(curves.items(), COLOURS, MARKERS, strict=False)
    ]

    # No error can be measured below that of the reference and the rounding of the file.
    whole = [graded.whole for graded in marks]
    floor = style.error_logs([errors.floor.l1 + errors.rounding.l1 for errors in whole])
    if floor.max() > np.nanmin(drawn) - _FLOOR_IN_VIEW:
        cause = "rounding" if any(errors.is_rounded_off for errors in whole) else "reference"
        ax.plot(scheme.log_fineness, floor, "_:", color=BLUE, linewidth=1, label=f"{cause}, $L^1$")
        drawn.append(floor)
    return drawn


def _draw_several(ax: Axes, schemes: list[_Scheme]) -> list[Array]:
    """A colour and a marker for each scheme, and dashes for each norm."""
    norms = list(dict.fromkeys(norm for scheme in schemes for norm in scheme.norms))
    if len(norms) == 1:
        ax.set_ylabel(f"{_SYMBOLS[norms[0]]} error")
    drawn = []
    for k, (scheme, colour) in enumerate(zip(schemes, cycle(COLOURS))):
        name = style.as_label(scheme.name) or f"scheme {k + 1}"
        marker = MARKERS[
            (k + k // len(COLOURS)) % len(MARKERS)
        ]  # a colour that returns has another
        for norm in scheme.norms:
            look = {
                "label": name if len(norms) == 1 else f"{name}, {_SYMBOLS[norm]}",
                "linestyle": _DASHES[norms.index(norm)],
            }
            errors = [graded.in_norm(norm) for graded in scheme.marks]
            drawn.append(_draw_curve(ax, scheme.log_fineness, errors, colour, marker, **look))
    return drawn


def _draw_curve(
    ax: Axes, x: Array, errors: list[InNorm], color: str, marker: str, **look: Any
) -> Array:
    """Hollow where the error is too near the floor to give an order. Returns its log10."""
    logs = style.error_logs([error.size for error in errors])
    is_hollow = np.array([error.is_too_near for error in errors])
    ax.plot(x, logs, color=color, marker=marker, markersize=5, **look)
    hollow = ax.get_facecolor()
    ax.plot(
        x[is_hollow], logs[is_hollow], marker, color=color, markersize=5, markerfacecolor=hollow
    )
    return logs


def _draw_slopes(ax: Axes, schemes: list[_Scheme]) -> list[float]:
    """Whole orders, each from just under a coarsest error. Returns the heights at which they end.

    One scheme gets 1, 2 and the highest that it shows. Several get one for each order that they
    show.
    """
    by_order = {}
    for scheme in schemes:
        grades = scheme.grades
        if len(schemes) == 1:
            highest = np.nanmax([2, grades.order, *grades.smooth_orders[-1:]])
            by_order = dict.fromkeys([1, 2, round(min(highest, _HIGHEST_SLOPE))], scheme)
        elif grades.order > 1 / 2:
            by_order[round(min(grades.order, _HIGHEST_SLOPE))] = scheme

    ends = []
    for order, scheme in sorted(by_order.items()):
        first, last = scheme.log_fineness[[0, -1]]
        if first == last:
            continue
        coarsest = scheme.marks[0].in_norm(scheme.norms[0]).size
        start = float(style.error_logs(coarsest)) - _SLOPE_OFFSET
        end = start - order * (last - first)
        ax.plot([first, last], [start, end], "--", color=GREY, linewidth=0.9, zorder=1)
        ax.annotate(
            f"order {order}",
            xy=(last, end),
            xytext=(8, 0),
            textcoords="offset points",
            va="center",
            color=GREY,
            fontsize="small",
        )
        ends.append(end)
    return ends


def _label_grids(ax: Axes, log_fineness: Array, has_steps: bool) -> None:
    """The x axis, with ticks at the grids themselves."""
    ticks = log_fineness[spread(len(log_fineness), _MOST_CELL_LABELS)]
    ax.xaxis.set_major_locator(FixedLocator(ticks.tolist()))
    ax.xaxis.set_major_formatter(
        lambda value, _: style.with_minus(f"{10**-value:.3g}") if has_steps else f"{10**value:.0f}"
    )
    ax.xaxis.set_minor_locator(NullLocator())
    label_width = _ORDER_LABEL_WIDTH * np.ptp(log_fineness)
    ax.set_xlim(log_fineness[0] - _CELL_MARGIN, log_fineness[-1] + _CELL_MARGIN + label_width)

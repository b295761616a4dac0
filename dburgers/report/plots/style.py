"""What all figures share: colours, axes for numbers of any size, and legends."""

import math
import re
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgb
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, ScalarFormatter
from numpy.typing import ArrayLike

from dburgers.report.plots.canvas import OwnFigure
from dburgers.values.arrays import Array, Indices, spread

# The Okabe–Ito colours, which stay distinct with every common colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY_BLUE = "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE)
MARKERS = ("o", "s", "^", "D", "v", "P")
INK = "#222222"  # for plain lines
GREY = "#777777"  # for guides
SHADE = "#88888826"  # for zones; it is nearly transparent
# From dark to light, without the last yellows of viridis, which are faint on white.
RAMP = ListedColormap(colormaps["viridis"](np.linspace(0, 0.88, 256)))

LN10 = math.log(10)
FLOOR = -17  # errors at or below 10^FLOOR, zero included, are drawn there
_CEILING = 1e300  # larger errors, infinity included, are drawn there

MOST_TIMES = 1000  # on one curve, which is about a point for each pixel
MOST_COLLISION_MARKS = 400  # more would hide the curves under them
_MOST_DOTS = 15  # a curve of up to so many points shows each as a dot
_CROWD_OF_COLLISIONS = 30  # from so many on, their marks are small

_PLAIN_POWERS = (-3, 5)  # beyond these powers of 10, the ticks of an axis share a factor
_DECADE_MARGIN = 0.04  # of the range of a logarithmic axis, at each end
_FEW_DECADES = 3  # a shorter range is widened to whole decades, so that it has two labels
_MOST_DECADE_STEPS = 7  # between the labels of a logarithmic axis; more would touch
_MOST_SUBDIVIDED_DECADES = 5  # over a longer range, minor ticks would run together

_EVEN_TIMES = 1e-6  # time steps count as equal if they differ by less than this share of the run
_MAP_ROWS = 600  # of a map of uneven times, which is about a row for each pixel

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """`ax`, or the axes of a new figure that pyplot knows nothing of."""
    if ax is None:
        ax = new_axes()
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#444444" if _is_dark(ax) else "#e8e8e8", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.xaxis.set_major_locator(MaxNLocator(nbins=_steps_across(ax), steps=[1, 2, 2.5, 5, 10]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(_Numbers(useMathText=False))
    ax.ticklabel_format(scilimits=_PLAIN_POWERS)
    return ax


def _steps_across(ax: Axes) -> int:
    """Between the ticks of the x axis; fewer where their labels would touch."""
    room = ax.figure.room if isinstance(ax.figure, OwnFigure) else 1
    return max(3, round(6 * min(room, 1)))


def new_axes(projection: str | None = None) -> Axes:
    """Call it within `own_style`, which gives the sizes."""
    figure = OwnFigure(layout="constrained")
    figure.font_size = rcParams["font.size"]
    FigureCanvasAgg(figure)  # which attaches itself to the figure
    ax = figure.add_subplot(projection=projection)
    # A plot returns its axes, and this makes a notebook show them.
    vars(ax)["_repr_png_"] = figure._repr_png_
    return ax


class _Numbers(ScalarFormatter):
    """Ticks as plain text, which is many times quicker than formulas. Only the factor is one."""

    def get_offset(self) -> str:
        self.set_useMathText(True)
        try:
            return super().get_offset()
        finally:
            self.set_useMathText(False)


def ink(ax: Axes) -> str:
    """The colour of plain lines, which must show on a user's dark axes too."""
    return "#dddddd" if _is_dark(ax) else INK


def _is_dark(ax: Axes) -> bool:
    """Told by its light labels, since the background may be transparent."""
    label_colour = to_rgb(ax.xaxis.label.get_color())
    return min(label_colour) > 0.5


def with_minus(text: str) -> str:
    """With minus signs in place of the hyphens that Python writes."""
    return text.replace("-", "−")


def as_label(text: str) -> str:
    """A user's text for a legend, where a $ would start a formula and a first _ hide the entry."""
    return re.sub("^_", " _", text.replace("$", r"\$"))


def in_order(t: Array) -> Indices:
    """The rows to draw: sorted by time, each time once, and not too many."""
    _, rows = np.unique(t, return_index=True)
    return rows[spread(len(rows), MOST_TIMES)]


def dots_if_few(count: int, marker: str = "o") -> dict[str, Any]:
    """The options of `ax.plot` that mark each point of a curve, if it has few."""
    return {"marker": marker, "markersize": 4} if count <= _MOST_DOTS else {}


def mark_collisions(ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "collision") -> None:
    """An orange dot at each point, above the curves."""
    ax.plot(
        x,
        y,
        "o",
        color=ORANGE,
        markeredgecolor=INK,
        markeredgewidth=0.5,
        markersize=7 if np.size(x) < _CROWD_OF_COLLISIONS else 3.5,
        label=label,
        zorder=3,
    )


def draw_family(ax: Axes, x: Array, t: Array, label: str, **look: Any) -> None:
    """A line for each column of x, shape (times, lines), with one entry in the legend for all."""
    lines = ax.plot(x, t, **look)
    lines[0].set_label(label)


def decades(axis: Axis, logs: ArrayLike, floor: float = -math.inf) -> None:
    """Label an axis that holds log10 values, which works far outside the float64 range.

    Its limits take in the finite `logs`. Values that were raised to a `floor` are labelled with ≤.
    """
    finite = np.asarray(logs)[np.isfinite(logs)]
    low = finite.min() if finite.size else 0
    high = finite.max() if finite.size else 0
    margin = _DECADE_MARGIN * max(high - low, 1)
    if high - low < _FEW_DECADES:
        low = math.floor(low)
        high = max(math.ceil(high), low + 1)
    set_limits = axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim
    set_limits((low - margin, high + margin))

    # Labels at whole powers of 10. If the floor is in view, it must have one.
    axis.set_major_locator(MaxNLocator(_MOST_DECADE_STEPS, integer=True, steps=[1, 2, 4, 5, 10]))
    if low - margin < floor:
        step = max(2, math.ceil((high - floor) / _MOST_DECADE_STEPS))
        axis.set_ticks(np.arange(floor, high + margin, step))
    axis.set_major_formatter(power_labels(axis.axes, floor))

    # Minor ticks at 2 … 9 times each power.
    minor_ticks = []
    if high - low <= _MOST_SUBDIVIDED_DECADES:
        powers = range(math.floor(low), math.ceil(high))
        minor_ticks = [power + math.log10(digit) for power in powers for digit in range(2, 10)]
    axis.set_minor_locator(FixedLocator(minor_ticks))


def power_labels(ax: Axes, floor: float = -math.inf) -> FuncFormatter:
    """Labels the value k as 10^k.

    Plain text is many times quicker than formulas, but a user's font may lack raised digits.
    """
    has_our_font = isinstance(ax.figure, OwnFigure)

    def label(value: float, _position: object) -> str:
        base = "≤10" if value <= floor else "10"
        power = str(round(value))
        if has_our_font:
            return base + power.translate(_RAISED)
        return f"${base}^{{{power}}}$"

    return FuncFormatter(label)


def error_logs(errors: ArrayLike) -> Array:
    """log10 of errors, for `decades`. It is finite for 0 and for infinity too."""
    return np.log10(np.clip(errors, 10.0**FLOOR, _CEILING))


def legend(ax: Axes, columns: int = 4) -> None:
    """Above the axes, where it covers no data."""
    handles, _ = ax.get_legend_handles_labels()
    if not handles:
        return
    if isinstance(ax.figure, OwnFigure):
        columns = max(1, int(columns * min(ax.figure.room, 1)))
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1.04),
        ncols=columns,
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
        handlelength=1.8,
        borderaxespad=0,
    )


def numbered_styles(ax: Axes, numbers: Indices, symbol: str) -> list[dict[str, Any]]:
    """A colour for each numbered curve: with a label if they are few, else with a colour bar."""
    if len(numbers) <= len(COLOURS):
        return [
            {"color": colour, "label": f"${symbol}_{{{k}}}$"}
            for colour, k in zip(COLOURS, numbers, strict=False)
        ]
    shades = ScalarMappable(Normalize(numbers[0], numbers[-1]), RAMP)
    ax.figure.colorbar(shades, ax=ax, label="$k$", ticks=MaxNLocator(nbins=5, integer=True))
    return [{"color": shades.to_rgba(np.array(k)), "linewidth": 1} for k in numbers]


def draw_map(
    ax: Axes,
    window: tuple[float, float],
    t: Array,
    values: Array,
    label: str,
    colours: str,
    limits: tuple[float, float],
    is_clipped: bool = False,
) -> None:
    """`values`, shape (times, even grid over the window), as an image with a colour bar.

    The colours span `limits`. If the values go beyond those, `is_clipped` puts arrows on the bar.
    """
    if np.ptp(np.diff(t)) > _EVEN_TIMES * np.ptp(t):
        # An image has evenly spaced rows, so each takes the nearest of the times.
        midpoints = (t[1:] + t[:-1]) / 2
        row_times = np.linspace(t[0], t[-1], _MAP_ROWS)
        values = values[np.searchsorted(midpoints, row_times)]

    lowest, highest = limits
    image = ax.imshow(
        values,
        colours,
        vmin=lowest,
        vmax=highest,
        origin="lower",
        aspect="auto",
        extent=(*window, t[0], t[-1]),
        interpolation="bilinear",
    )
    ax.figure.colorbar(image, ax=ax, label=label, extend="both" if is_clipped else "neither")
    ax.set(xlim=window, ylim=(t[0], t[-1]))
    ax.grid(False)

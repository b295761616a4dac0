"""What all figures share: colours, axes for numbers of any size, and legends."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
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
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P")
INK, GREY = "#222222", "#777777"
RAMP = ListedColormap(colormaps["viridis"](np.linspace(0, 0.88, 256)))
LN10 = math.log(10)
FLOOR = -17  # errors at or below 10^FLOOR, zero included, are drawn there
MOST_TIMES = 1000
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """`ax`, or the axes of a new figure that pyplot knows nothing of."""
    if ax is None:
        figure = OwnFigure(figsize=(6.0, 4.0), layout="constrained")
        FigureCanvasAgg(figure)
        ax = figure.add_subplot()
        vars(ax)["_repr_png_"] = figure._repr_png_  # so that a notebook shows what a plot returns
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#444444" if _is_dark(ax) else "#e8e8e8", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(_Numbers(useMathText=False))
    ax.ticklabel_format(scilimits=(-3, 5))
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
    return min(to_rgb(ax.xaxis.label.get_color())) > 0.5


def in_order(t: Array) -> Indices:
    """The rows to draw: sorted by time, each time once, and not too many."""
    rows = np.unique(t, return_index=True)[1]
    return rows[spread(len(rows), MOST_TIMES)]


def dots_if_few(count: int, marker: str = "o") -> dict[str, Any]:
    return {"marker": marker, "markersize": 4} if count <= 15 else {}


def collision_marks(count: int) -> dict[str, Any]:
    size = 7 if count < 30 else 3.5
    edge = {"markeredgecolor": INK, "markeredgewidth": 0.5}
    return {"color": COLOURS[4], **edge, "markersize": size, "label": "collision", "zorder": 3}


def decades(axis: Axis, logs: ArrayLike, floor: float = -math.inf) -> None:
    """Label an axis that holds log10 values, which works far outside the float64 range."""
    finite = np.asarray(logs)[np.isfinite(logs)]
    low, high = (finite.min(), finite.max()) if finite.size else (0, 0)
    margin = 0.04 * max(high - low, 1)
    if high - low < 3:
        low, high = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
    limits = low - margin, high + margin
    (axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim)(limits)
    axis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 4, 5, 10]))
    if limits[0] < floor:
        step = max(2, math.ceil((high - floor) / 7))
        axis.set_ticks(np.arange(floor, limits[1], step))
    axis.set_major_formatter(power_labels(axis.axes, floor))
    whole = range(math.floor(low), math.ceil(high)) if high - low <= 5 else ()
    axis.set_minor_locator(FixedLocator([k + math.log10(d) for k in whole for d in range(2, 10)]))


def power_labels(ax: Axes, floor: float = -math.inf) -> FuncFormatter:
    """Plain text is many times quicker than formulas, but a user's font may lack raised digits."""
    is_plain = isinstance(ax.figure, OwnFigure)

    def label(value: float, _: object) -> str:
        base, power = "≤10" if value <= floor else "10", str(round(value))
        return base + power.translate(_RAISED) if is_plain else f"${base}^{{{power}}}$"

    return FuncFormatter(label)


def error_logs(errors: ArrayLike) -> Array:
    return np.log10(np.clip(errors, 10.0**FLOOR, 1e300))


def legend(ax: Axes, columns: int = 4) -> None:
    """Above the axes, where it covers no data."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1.04), ncols=columns, frameon=False,
            fontsize="small", columnspacing=1.2, handlelength=1.8, borderaxespad=0,
        )  # fmt: skip


def numbered_styles(ax: Axes, numbers: Indices, symbol: str) -> list[dict[str, Any]]:
    """A colour for each numbered curve: with a label if they are few, else with a colour bar."""
    if len(numbers) <= len(COLOURS):
        return [
            {"color": c, "label": f"${symbol}_{{{k}}}$"}
            for c, k in zip(COLOURS, numbers, strict=False)
        ]
    shades = ScalarMappable(Normalize(numbers[0], numbers[-1]), RAMP)
    ax.figure.colorbar(shades, ax=ax, label="$k$", ticks=MaxNLocator(5, integer=True))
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
    """`values` over the window and the times t, with a colour bar."""
    times = t[[0, -1]]
    if np.ptp(np.diff(t)) > 1e-6 * np.ptp(t):  # an image has even rows: each takes the nearest time
        values = values[np.searchsorted((t[1:] + t[:-1]) / 2, np.linspace(t[0], t[-1], 600))]
    image = ax.imshow(
        values, colours, vmin=limits[0], vmax=limits[1], origin="lower", aspect="auto",
        extent=(*window, times[0], times[1]), interpolation="bilinear",
    )  # fmt: skip
    ax.figure.colorbar(image, ax=ax, label=label, extend="both" if is_clipped else "neither")
    ax.set(xlim=window, ylim=times)
    ax.grid(False)

"""A finished figure as PNG, PDF or SVG."""

import io
from collections.abc import Collection
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT, MarkerStyle
from matplotlib.ticker import NullLocator

DPI = 150
_MINOR_TICKS: dict[str, Any] = {
    "linestyle": "", "color": "black", "markersize": 2, "markeredgewidth": 0.6,
    "clip_on": False, "in_layout": False,
}  # fmt: skip
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}


def files(ax: Axes, kinds: Collection[str]) -> dict[str, bytes]:
    """The figure by kind: "png", "pdf" or "svg". Call it within `own_style`."""
    figure: Any = ax.get_figure(root=True)
    figure.set_dpi(DPI)
    _join_minor_ticks(ax)
    # savefig would lay it out again for each file, by drawing it twice.
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)
    return {kind: render(ax, kind) for kind in kinds}


def render(ax: Axes, kind: str) -> bytes:
    """The figure as a PNG, PDF or SVG file, with no date in it."""
    figure, memory = ax.get_figure(root=True), io.BytesIO()
    assert figure is not None
    figure.savefig(memory, format=kind, dpi=DPI, facecolor="white", **_OPTIONS[kind])
    return memory.getvalue()


def _join_minor_ticks(ax: Axes) -> None:
    """As the marks of one line for each axis, since a tick is five artists and slow to draw."""
    for axis, marker, along in ((ax.xaxis, TICKDOWN, 1), (ax.yaxis, TICKLEFT, -1)):
        low, high = sorted(axis.get_view_interval())
        if places := [place for place in axis.get_minorticklocs() if low <= place <= high]:
            axis.set_minor_locator(NullLocator())
            transform = ax.get_xaxis_transform() if axis is ax.xaxis else ax.get_yaxis_transform()
            x, y = (places, [0] * len(places))[::along]
            ax.add_artist(
                Line2D(x, y, marker=MarkerStyle(marker), transform=transform, **_MINOR_TICKS)
            )

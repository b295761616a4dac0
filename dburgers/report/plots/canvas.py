"""Figures of our own, which look the same whatever the user's matplotlib settings are."""

import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT, MarkerStyle
from matplotlib.ticker import NullLocator

from dburgers.runtime import locks

_NOT_STYLE = ("backend", "backend_fallback", "interactive")
_is_on = ContextVar("own style", default=False)


@contextmanager
def own_style() -> Iterator[None]:
    """matplotlib's defaults. Threads take turns, as they share rcParams and the formula parser."""
    with locks.drawing:
        if _is_on.get():
            yield
            return
        defaults, token = matplotlib.rcParamsDefault, _is_on.set(True)
        try:
            with matplotlib.rc_context(
                {key: defaults[key] for key in defaults if key not in _NOT_STYLE}
            ):
                yield
        finally:
            _is_on.reset(token)


class OwnFigure(Figure):
    """matplotlib reads rcParams again when it draws, which may be long after the plot was made."""

    def draw(self, renderer: RendererBase) -> None:
        with own_style():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with own_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """At twice the size at which it is shown, which suits any screen."""
        self.savefig(memory := io.BytesIO(), format="png", dpi=200, facecolor="white")
        return memory.getvalue(), {"width": round(100 * self.get_figwidth())}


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

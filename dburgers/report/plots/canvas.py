"""Figures of our own, which look the same whatever the user's matplotlib settings are.

A finished one is rendered here too, as PNG, PDF or SVG.
"""

import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT, MarkerStyle
from matplotlib.ticker import NullLocator

from dburgers.runtime import locks

DPI = 150  # of the files; more is sharper, but slower, and makes the page larger
_NOTEBOOK_DPI = 100  # the size at which a notebook shows a figure
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},  # up to 9 gives smaller files, more slowly
    # With no date in it, a figure is the same bytes each time.
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}

_USUAL_INCHES = (6.0, 4.0)
_USUAL_POINTS = 10.0
_TRUETYPE = 42  # in place of Type 3, which publishers refuse
# These settings stay the user's.
_NOT_STYLE = ("backend", "backend_fallback", "interactive", "animation.ffmpeg_path")
_is_in_own_style = ContextVar("own style", default=False)


@contextmanager
def own_style(
    size: tuple[float, float] | None = None, font_size: float | None = None
) -> Iterator[None]:
    """matplotlib's defaults, at this size in inches. Of two such blocks, the outer one holds.

    Threads take turns, as they share rcParams and the formula parser.
    """
    with locks.drawing:
        if _is_in_own_style.get():
            yield
            return
        defaults = matplotlib.rcParamsDefault
        token = _is_in_own_style.set(True)
        try:
            settings = {key: defaults[key] for key in defaults if key not in _NOT_STYLE}
            own: dict[Any, Any] = {
                "figure.figsize": size or _USUAL_INCHES,
                "font.size": font_size or _USUAL_POINTS,
                "pdf.fonttype": _TRUETYPE,
                "ps.fonttype": _TRUETYPE,
            }
            with matplotlib.rc_context(settings | own):
                yield
        finally:
            _is_in_own_style.reset(token)


class OwnFigure(Figure):
    """matplotlib reads rcParams again when it draws, which may be long after the plot was made."""

    font_size = _USUAL_POINTS

    @property
    def room(self) -> float:
        """How many letters fit across it, over how many do at the usual sizes."""
        usual_width, _ = _USUAL_INCHES
        return self.get_figwidth() / usual_width * _USUAL_POINTS / self.font_size

    def draw(self, renderer: RendererBase) -> None:
        with own_style(font_size=self.font_size):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with own_style(font_size=self.font_size):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """At twice the size at which it is shown, which suits any screen."""
        memory = io.BytesIO()
        self.savefig(memory, format="png", dpi=2 * _NOTEBOOK_DPI, facecolor="white")
        return memory.getvalue(), {"width": round(_NOTEBOOK_DPI * self.get_figwidth())}


def files(ax: Axes, kinds: Collection[str]) -> dict[str, bytes]:
    """The figure by kind: "png", "pdf" or "svg". Call it within `own_style`."""
    figure: Any = ax.get_figure(root=True)
    figure.set_dpi(DPI)
    _join_minor_ticks(ax, ax.xaxis)
    _join_minor_ticks(ax, ax.yaxis)

    # Lay it out once. savefig would do that again for each file, by drawing it twice.
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)
    return {kind: render(ax, kind) for kind in kinds}


def render(ax: Axes, kind: str) -> bytes:
    """The figure as a PNG, PDF or SVG file, with no date in it."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    memory = io.BytesIO()
    figure.savefig(memory, format=kind, dpi=DPI, facecolor="white", **_OPTIONS[kind])
    return memory.getvalue()


def _join_minor_ticks(ax: Axes, axis: Axis) -> None:
    """Replace them by the marks of one line, since a tick is five artists and slow to draw."""
    low, high = sorted(axis.get_view_interval())
    places = [place for place in axis.get_minorticklocs() if low <= place <= high]
    if not places:
        return
    axis.set_minor_locator(NullLocator())

    # These transforms take data along the axis, and 0 across it to the edge of the axes.
    edge = [0] * len(places)
    if axis is ax.xaxis:
        x, y = places, edge
        marker = TICKDOWN
        transform = ax.get_xaxis_transform()
    else:
        x, y = edge, places
        marker = TICKLEFT
        transform = ax.get_yaxis_transform()
    ticks = Line2D(
        x,
        y,
        marker=MarkerStyle(marker),
        transform=transform,
        linestyle="",
        color="black",
        markersize=2,
        markeredgewidth=0.6,
        clip_on=False,
        in_layout=False,
    )
    ax.add_artist(ticks)

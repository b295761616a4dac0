"""Figures of our own, which look the same whatever the user's matplotlib settings are."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from dburgers.arithmetic import locks

_NOT_STYLE = ("backend", "backend_fallback", "interactive")


@contextmanager
def own_style() -> Iterator[None]:
    """matplotlib's defaults. Threads take turns, as they share rcParams and the formula parser."""
    defaults = matplotlib.rcParamsDefault
    style = {key: defaults[key] for key in defaults if key not in _NOT_STYLE}
    with locks.drawing, matplotlib.rc_context(style):
        yield


class OwnFigure(Figure):
    """matplotlib reads rcParams again when it draws, which may be long after the plot was made."""

    def draw(self, renderer: RendererBase) -> None:
        with own_style():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with own_style():
            super().savefig(*arguments, **options)

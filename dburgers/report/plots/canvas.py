"""Figures of our own, which look the same whatever the user's matplotlib settings are."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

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

"""Pictures for the docs."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

ROOT = Path(__file__).parents[2]
Panel = tuple[Callable[..., Any], Any]  # a plot, and what it draws


def keep(name: str, png: bytes) -> None:
    path = ROOT / f"figures/{name}.png"
    path.parent.mkdir(exist_ok=True)
    Image.open(io.BytesIO(png)).convert("RGB").save(path, optimize=True)
    print(path.relative_to(ROOT))


def draw(name: str, panels: Sequence[Panel], size: tuple[float, float] = (12, 3.8)) -> None:
    figure = Figure(figsize=size, layout="constrained")
    for (plot, subject), ax in zip(
        panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True
    ):
        plot(subject, ax=ax)
    figure.savefig(memory := io.BytesIO(), format="png", dpi=110)
    keep(name, memory.getvalue())

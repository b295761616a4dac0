"""u in motion: the data for the page's slider, and a GIF."""

import io
from typing import Any

import numpy as np
from PIL import Image

from dburgers.report.plots import style
from dburgers.report.plots.motion import draw_profile
from dburgers.runs.motion import Motion
from dburgers.runtime.progress import steps
from dburgers.shapes.linear import LinearWave
from dburgers.shapes.wave import Interval, Wave
from dburgers.values.arrays import spread

_GIF_FRAMES = 61
_GIF_MILLISECONDS = 70  # for each frame
_MARGIN = 0.06  # of the range of u, above and below it
_DECIMALS = 5  # of the window, which is finer than any screen


def _waves(motion: Motion) -> list[Wave]:
    """u at each time of the scene, with the copies of its knots that the window shows."""
    window = motion.window
    return [motion.scene.profile(row).unrolled(window) for row in range(len(motion.scene.t))]


def _value_range(motion: Motion, waves: list[Wave]) -> Interval:
    """The range of u within the window, over the whole scene, with a margin."""
    left, right = motion.window
    view = motion.problem.view
    parts = [np.zeros(1)] if view and view.shows_zero else []
    for u in waves:
        inside = (u.x > left) & (u.x < right)
        parts += [u([left, right]), (u.values + u.s)[inside], (u.values - u.s)[inside]]
    values = np.concatenate(parts)
    margin = _MARGIN * np.ptp(values) or abs(values.max()) or 1.0
    return float(values.min() - margin), float(values.max() + margin)


def slider_data(motion: Motion) -> dict[str, Any] | None:
    """What slider.js draws, in units in which the window is [0, 1]².

    A knot is [x, u], or in a frame with a jump [x, u on the left, u on the right].
    """
    t = motion.scene.t
    if len(t) < 2:
        return None
    waves = _waves(motion)
    left, right = motion.window
    low, high = _value_range(motion, waves)
    frames = []
    for u in waves:
        sides = [u.values + u.s, u.values - u.s] if u.s.any() else [u.values]
        heights = (np.transpose(sides) - low) / (high - low)
        knots = np.column_stack([(u.x - left) / (right - left), heights])
        if not isinstance(u, LinearWave):  # only what shapes u in the window: a train may be long
            first, last = np.searchsorted(u.x, [left, right])
            knots = knots[max(first - 1, 0) : last + 1]
        frames.append(knots.round(_DECIMALS).tolist())

    start = waves[0]
    outer_slope = start.slopes[-1] if isinstance(start, LinearWave) else 0.0
    leaves_window = any(u.x[0] < left or u.x[-1] > right for u in waves)
    return {
        "t": t.tolist(),
        "start": int(np.abs(t - motion.t0).argmin()),
        "x": [left, right - left],
        "u": [low, high - low],
        "slope": float(outer_slope) * (right - left) / (high - low),
        "peaked": not isinstance(start, LinearWave),
        "width": motion.data.equation.alpha,
        "dots": bool(motion.noun),
        "follows": motion.may_leave_window and leaves_window,
        "frames": frames,
    }


def gif(motion: Motion) -> bytes:
    t, waves, window = motion.scene.t, _waves(motion), motion.window
    ax = style.axes(None, "$x$", "$u$")
    ax.set(xlim=window, ylim=_value_range(motion, waves))
    figure: Any = ax.figure
    rows = spread(len(t), _GIF_FRAMES)
    images = []
    for k in steps("Animation", len(rows)):
        for artist in [*ax.lines, *ax.collections]:
            artist.remove()
        draw_profile(ax, waves[rows[k]], window, color=style.COLOURS[0])
        ax.set_title(f"t = {t[rows[k]]:.4g}", loc="right")
        figure.canvas.draw()
        figure.set_layout_engine("none")  # or the axes would jitter with the title
        images.append(Image.fromarray(np.array(figure.canvas.buffer_rgba())).convert("RGB"))
    memory = io.BytesIO()
    images[0].save(
        memory, "GIF", save_all=True, append_images=images[1:], duration=_GIF_MILLISECONDS, loop=0
    )
    return memory.getvalue()

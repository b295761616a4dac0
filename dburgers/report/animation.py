"""u in motion: the data for the page's slider, and a GIF."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from PIL import Image

from dburgers.equation import shape_of
from dburgers.report.plots import style
from dburgers.report.plots.motion import draw_profile
from dburgers.runs.flow_scene import FlowScene
from dburgers.runs.motion import Motion
from dburgers.runtime.progress import steps
from dburgers.shapes.wave import Interval
from dburgers.values.arrays import Array, spread

_GIF_FRAMES, _GIF_MILLISECONDS = 61, 70


def value_range(result: Motion) -> tuple[float, float]:
    """The range of u within the window, over the whole scene, with a margin."""
    scene, (left, right) = result.scene, result.window
    inside = ((scene.x > left) & (scene.x < right)) | bool(scene.period)
    assert scene.knot_values is not None
    mean, s = scene.knot_values[inside] + scene.background, scene.s[inside]
    values = np.concatenate([scene.u([left, right]).ravel(), mean + s, mean - s])
    if result.problem.view.shows_zero:
        values = np.append(values, 0)
    return _padded(values)


def _padded(values: Array) -> Interval:
    margin = 0.06 * np.ptp(values) or abs(values.max()) or 1.0
    return float(values.min() - margin), float(values.max() + margin)


def slider_data(result: Motion) -> dict[str, Any] | None:
    """Knots as [x, u on the left, u on the right], in units in which the window is [0, 1]²."""
    scene, (left, right), (low, high) = result.scene, result.window, value_range(result)
    if len(scene.t) < 2:
        return None
    frames, is_peaked = [], bool(shape_of(scene.equation).decay)
    for row in range(len(scene.t)):
        u = scene.profile(row).unrolled((left, right))
        sides = [(u.values + sign * u.s - low) / (high - low) for sign in (1, -1)]
        knots = np.column_stack([(u.x - left) / (right - left), *sides])
        if is_peaked:  # only what shapes u within the window, as a train may be long
            first, last = np.searchsorted(u.x, [left, right])
            knots = knots[max(first - 1, 0) : last + 1]
        frames.append([[float(f"{value:.5g}") for value in knot] for knot in knots.tolist()])
    return {
        "t": scene.t.tolist(),
        "start": int(np.abs(scene.t - result.t0).argmin()),
        "x": [left, right - left],
        "u": [low, high - low],
        "slope": scene.M * (right - left) / (high - low),
        "peaked": is_peaked,
        "width": scene.equation.alpha,
        "follows": result.may_leave_window and bool(scene.x.min() < left or scene.x.max() > right),
        "frames": frames,
    }


def flow_slider_data(scene: FlowScene) -> dict[str, Any] | None:
    """In the same form, with points of the graph for knots."""
    (left, right), (low, high) = scene.window, _padded(scene.u)
    if len(scene.t) < 2:
        return None
    points = np.stack([(scene.x - left) / (right - left), (scene.u - low) / (high - low)], axis=-1)
    return {
        "t": scene.t.tolist(),
        "start": int(np.abs(scene.t).argmin()),
        "x": [left, right - left],
        "u": [low, high - low],
        "flow": True,
        "frames": points.round(4).tolist(),
    }


def gif(result: Motion) -> bytes:
    scene, window = result.scene, result.window
    return _gif(
        scene.t, window, value_range(result),
        lambda ax, row: draw_profile(ax, scene.profile(row), window, color=style.COLOURS[0]),
    )  # fmt: skip


def flow_gif(scene: FlowScene) -> bytes:
    return _gif(
        scene.t, scene.window, _padded(scene.u),
        lambda ax, row: ax.plot(scene.x[row], scene.u[row], color=style.COLOURS[0]),
    )  # fmt: skip


def _gif(
    t: Array, window: Interval, heights: Interval, draw: Callable[[Any, int], object]
) -> bytes:
    rows, images, memory = spread(len(t), _GIF_FRAMES), [], io.BytesIO()
    ax = style.axes(None, "$x$", "$u$")
    ax.set(xlim=window, ylim=heights)
    figure: Any = ax.figure
    for k in steps("Animation", len(rows)):
        for artist in [*ax.lines, *ax.collections]:
            artist.remove()
        draw(ax, rows[k])
        ax.set_title(f"t = {t[rows[k]]:.4g}", loc="right")
        figure.canvas.draw()
        figure.set_layout_engine("none")  # or the axes would jitter with the title
        images.append(Image.fromarray(np.array(figure.canvas.buffer_rgba())).convert("RGB"))
    images[0].save(
        memory, "GIF", save_all=True, append_images=images[1:], duration=_GIF_MILLISECONDS, loop=0
    )
    return memory.getvalue()

"""u in motion: the data for the page's slider, and what a movie shares with it."""

from typing import Any

import numpy as np

from dburgers.report.plots.motion import knots_inside
from dburgers.runs.motion import Motion
from dburgers.shapes.linear import LinearWave
from dburgers.shapes.wave import Interval, Wave

_MARGIN = 0.06  # of the range of u, above and below it
_DECIMALS = 5  # of the window, which is finer than any screen


def waves_of(motion: Motion) -> list[Wave]:
    """u at each time of the scene, with the copies of its knots that the window shows."""
    window = motion.window
    return [motion.scene.profile(row).unrolled(window) for row in range(len(motion.scene.t))]


def value_range(motion: Motion, waves: list[Wave]) -> Interval:
    """The range of u within the window, over the whole scene, with a margin."""
    window = motion.window
    view = motion.problem.view
    parts = [np.zeros(1)] if view and view.shows_zero else []
    for u in waves:
        # u is at its extremes on either side of a knot, or at an end of the window.
        _, mean, s = knots_inside(u, window)
        parts += [u(list(window)), mean + s, mean - s]
    values = np.concatenate(parts)

    margin = _MARGIN * float(np.ptp(values))
    if margin == 0:  # u is constant
        margin = abs(values.max()) or 1.0
    return float(values.min() - margin), float(values.max() + margin)


def _frame(u: Wave, window: Interval, heights: Interval) -> list[list[float]]:
    """The knots of u as `slider_data` describes them."""
    left, right = window
    low, high = heights
    sides = [u.values + u.s, u.values - u.s] if u.s.any() else [u.values]
    places = (u.x - left) / (right - left)
    levels = (np.transpose(sides) - low) / (high - low)
    knots = np.column_stack([places, levels])
    if not isinstance(u, LinearWave):
        # A train may be long, and one peakon beyond each end fixes u within the window.
        first, last = np.searchsorted(u.x, [left, right])
        knots = knots[max(first - 1, 0) : last + 1]
    return knots.round(_DECIMALS).tolist()


def slider_data(motion: Motion) -> dict[str, Any] | None:
    """What slider.js draws, in units in which the window is [0, 1]².

    A knot is [x, u], or in a frame with a jump [x, u on the left, u on the right].
    """
    t = motion.scene.t
    if len(t) < 2:
        return None
    waves = waves_of(motion)
    left, right = motion.window
    low, high = value_range(motion, waves)

    first = waves[0]
    outer_slope = first.slopes[-1] if isinstance(first, LinearWave) else 0.0
    leaves_window = any(u.x[0] < left or u.x[-1] > right for u in waves)
    return {
        "t": t.tolist(),
        "start": int(np.abs(t - motion.t0).argmin()),  # the frame of the initial data
        "x": [left, right - left],  # the origin and the unit of each axis
        "u": [low, high - low],
        "slope": float(outer_slope) * (right - left) / (high - low),  # right of the last knot
        "peaked": not isinstance(first, LinearWave),
        "width": motion.data.equation.alpha,  # of a peakon
        "dots": bool(motion.noun),  # whether the knots are marked
        "may_follow": bool(motion.noun) and not motion.data.period,  # a circle is seen whole
        "follows": motion.may_leave_window and leaves_window,  # whether it does at first
        "frames": [_frame(u, (left, right), (low, high)) for u in waves],
    }

"""The exact place of a kink or a jump, from a narrow bracket that holds it.

A *break* is a kink, a jump or a cusp ("Sampling" in docs/sampling.md). The brackets run from `low`
to `high`, which are arrays in increasing order, and `size` is the largest |u|.
"""

import math
from typing import NamedTuple

import numpy as np

from dburgers.functions.sampler import Sampler
from dburgers.shapes.corners import Corners
from dburgers.values.arrays import Array, Mask

# Of the largest |u|. A smaller change across a bracket is taken for a steep slope and not a jump.
_LEAST_JUMP = 1e-6
# A cusp is told from a jump by how u changes over so many widths of the bracket on each side.
# |x|^p doubles within them for any p above 0.1. Much farther out, the slopes beside a jump count.
_FARTHER = 1000
# The relative error of u and of x, as the tangents see it.
_ROUNDING = 2 * float(np.finfo(float).eps)
# A break stands out from bending and rounding by this factor. With less, sharp bends would pass for
# kinks, and with more, faint kinks would be missed.
_CLEARLY = 10
_MOST_DIGITS = 18  # these tell any two floats apart


class Located(NamedTuple):
    """A place in each bracket, and whether u is straight beside the bracket but not across it."""

    x: Array
    is_break: Mask


def breaks_in(f: Sampler, low: Array, high: Array, size: float) -> Corners:
    """The ends of the interval and a break in each bracket, with u on both sides of each."""
    start, end = f.interval
    # Each end has a bracket too, which is a mere point unless a given one reaches that end.
    if len(low) == 0 or low[0] > start:
        low = np.append(start, low)
        high = np.append(start, high)
    if high[-1] < end:
        low = np.append(low, end)
        high = np.append(high, end)
    inner = located(f, low[1:-1], high[1:-1], size)
    x = np.concatenate([[start], inner.x, [end]])

    # A cusp is steep too, but goes on rising or falling outside its bracket.
    before, after = f(np.array([low, high]))
    far = _FARTHER * (high - low)
    change_inside = np.abs(before - after)
    change_outside = np.abs(f(low - far) - before) + np.abs(f(high + far) - after)
    is_jump = change_inside > np.maximum(_LEAST_JUMP * size, 2 * change_outside)

    # The ends of the interval have only their inner sides.
    before[0] = after[0]
    after[-1] = before[-1]
    u = f(x)
    return Corners(x, np.where(is_jump, before, u), np.where(is_jump, after, u))


def located(f: Sampler, low: Array, high: Array, size: float) -> Located:
    """A kink is where the tangents from its two sides meet.

    Any other place in the bracket would not do: the two sides would miss each other there, and
    the kink would pass for a small jump.
    """
    width = high - low
    # u at three points on each side, from the bracket outward. The shape is (3, brackets).
    outward = np.arange(3)[:, None] * width
    left = f(low - outward)
    right = f(high + outward)
    u_low, _, u_far_left = left
    u_high, _, u_far_right = right

    # What each tangent rises across the bracket, and by how much it then misses u on the other
    # side. At a kink the misses have one sign, and at a jump they have opposite signs.
    left_rise = (u_low - u_far_left) / 2
    right_rise = (u_far_right - u_high) / 2
    miss_ahead = u_high - (u_low + left_rise)
    miss_behind = u_low - (u_high - right_rise)

    # A smooth function is missed too: by its second differences, and by the rounding of u and x.
    slope = np.maximum(np.abs(left_rise), np.abs(right_rise)) / width
    noise = _ROUNDING * (size + np.abs(low) * slope)
    bending = np.abs(np.diff([left, right], 2, axis=1)).sum(axis=(0, 1))
    is_break = np.abs(miss_ahead) + np.abs(miss_behind) > _CLEARLY * (bending + noise)
    is_kink = is_break & (np.sign(miss_ahead) == np.sign(miss_behind))

    # The left tangent less the right one is linear, from miss_behind at `low` to −miss_ahead at
    # `high`, which gives its zero. Without a kink, the infinity only keeps the quotients harmless.
    turn = np.where(is_kink, miss_ahead + miss_behind, np.inf)
    meeting = low + width * (miss_behind / turn)
    uncertainty = width * (noise / np.abs(turn))

    # Within what is known of the place, the plainest number is most likely the one that was meant.
    lowest = np.where(is_kink, meeting - uncertainty, low)
    highest = np.where(is_kink, meeting + uncertainty, high)
    places = [_plainest(a, b) for a, b in zip(lowest.tolist(), highest.tolist(), strict=True)]
    return Located(np.array(places), is_break)


def _plainest(low: float, high: float) -> float:
    """The number between them with the fewest digits: a kink at 0.3 is found at 0.3 itself."""
    if low <= 0 <= high:
        return 0.0
    middle = (low + high) / 2
    # Start by rounding to the power of ten above the middle, and then keep ever more decimals.
    fewest = -1 - math.floor(math.log10(abs(middle)))
    for decimals in range(fewest, fewest + _MOST_DIGITS):
        candidate = round(middle, decimals)
        if low <= candidate <= high:
            return candidate
    return middle

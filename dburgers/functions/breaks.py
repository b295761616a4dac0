"""The exact place of a kink or a jump, from a narrow bracket that holds it."""

import math
from typing import NamedTuple

import numpy as np

from dburgers.functions.sampler import Sampler
from dburgers.shapes.corners import Corners
from dburgers.values.arrays import Array, Mask

_LEAST_JUMP = 1e-6  # of the largest |u|
_FARTHER = 1000  # brackets; |x|^p doubles within so many for any p above 0.1
_ROUNDING = 2 * float(np.finfo(float).eps)
_CLEARLY = 10  # a break stands out from bending and rounding by this factor
_MOST_DIGITS = 18  # these tell any two floats apart


class Located(NamedTuple):
    """A place in each bracket, and whether u is straight beside the bracket but not across it."""

    x: Array
    is_break: Mask


def breaks_in(f: Sampler, low: Array, high: Array, size: float) -> Corners:
    """The ends of the interval and a break in each bracket, with u on both sides of each."""
    start, end = f.interval
    # Each end has a bracket too, which is a mere point unless a given one reaches that end.
    if not (len(low) and low[0] <= start):
        low = np.append(start, low)
        high = np.append(start, high)
    if high[-1] < end:
        low = np.append(low, end)
        high = np.append(high, end)
    x = np.concatenate([[start], located(f, low[1:-1], high[1:-1], size).x, [end]])

    before, after = f(np.array([low, high]))
    # A cusp is steep too, but goes on rising or falling outside its bracket.
    far = _FARTHER * (high - low)
    outside = np.abs(f(low - far) - before) + np.abs(f(high + far) - after)
    is_jump = np.abs(before - after) > np.maximum(_LEAST_JUMP * size, 2 * outside)
    before[0] = after[0]
    after[-1] = before[-1]
    return Corners(x, *np.where(is_jump, [before, after], f(x)))


def located(f: Sampler, low: Array, high: Array, size: float) -> Located:
    """A kink is where the tangents from its two sides meet.

    Any other place in the bracket would not do: the two sides would miss each other there, and
    the kink would pass for a small jump.
    """
    width = high - low
    # Three points on each side, from the bracket outward.
    outward = np.arange(3)[:, None] * width
    left = f(low - outward)
    right = f(high + outward)
    left_rise = (left[0] - left[2]) / 2
    right_rise = (right[2] - right[0]) / 2

    # How far each tangent misses u on the other side. At a jump these have opposite signs.
    miss_ahead = right[0] - (left[0] + left_rise)
    miss_behind = left[0] - (right[0] - right_rise)
    slope = np.maximum(np.abs(left_rise), np.abs(right_rise)) / width
    noise = _ROUNDING * (size + np.abs(low) * slope)
    bending = np.abs(np.diff([left, right], 2, axis=1)).sum(axis=(0, 1))
    is_break = np.abs(miss_ahead) + np.abs(miss_behind) > _CLEARLY * (bending + noise)
    is_kink = is_break & (np.sign(miss_ahead) == np.sign(miss_behind))

    turn = np.where(is_kink, miss_ahead + miss_behind, np.inf)
    meeting = low + width * (miss_behind / turn)
    doubt = width * (noise / np.abs(turn))
    first = np.where(is_kink, meeting - doubt, low)
    last = np.where(is_kink, meeting + doubt, high)
    return Located(np.array(list(map(_plainest, first.tolist(), last.tolist()))), is_break)


def _plainest(low: float, high: float) -> float:
    """The number between them with the fewest digits: a kink at 0.3 is found at 0.3 itself."""
    if low <= 0 <= high:
        return 0.0
    middle = (low + high) / 2
    fewest = -1 - math.floor(math.log10(abs(middle)))
    for digits in range(fewest, fewest + _MOST_DIGITS):
        if low <= round(middle, digits) <= high:
            return round(middle, digits)
    return middle

"""Where a function bends, has a kink or jumps. Cells are halved until it is a parabola in each."""

import math
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.functions.sampler import Sampler
from dburgers.shapes.corners import Corners
from dburgers.values.arrays import Array

_FIRST_CELLS, _MANY_CELLS, _MOST_CELLS = 4096, 20_000, 1_000_000
_NARROW = 2.0**-24  # of the interval; only a singular point makes cells so narrow
_LEAST_JUMP = 1e-6  # of the largest |u|
_FARTHER = 1000  # brackets; |x|^p doubles within so many for any p above 0.1
_ROUNDING = 16 * float(np.finfo(float).eps)


class Survey(NamedTuple):
    """The edges of the cells, the L¹ error of one piece across each, and the singular points.

    `breaks` begins and ends with the ends of the interval.
    """

    edges: Array
    errors: Array
    breaks: Corners
    size: float


class _Cells(NamedTuple):
    left: Array
    width: Array
    roughness: Array
    error: Array


def survey(f: Sampler, decay: float, tolerance: float) -> Survey:
    """The errors are those of pieces on which u'' = decay² u."""
    # Uneven cells, since a kink that lies on an edge cannot be seen.
    steps = np.arange(_FIRST_CELLS) + 0.3 * np.sin(np.arange(_FIRST_CELLS) ** 2)
    left = f.interval[0] + f.width * steps / _FIRST_CELLS
    right, size, done = np.append(left[1:], f.interval[1]), 0.0, []
    while len(left):
        if len(left) > _MOST_CELLS:
            raise InputError.at(
                f.key,
                f"it is too rough near x = {np.median(left):.6g} for the tolerance {tolerance:g}",
            )
        width = right - left
        x = left + np.linspace(0, 1, 5)[:, None] * width
        u = f(x)
        size = max(size, np.abs(u).max())
        slopes = np.abs(np.diff(u, axis=0)).min(axis=0) * 4 / width
        noise = _ROUNDING * (np.abs(u).max(axis=0) + np.abs(x).max(axis=0) * slopes)
        roughness = np.abs(np.diff(u, 3, axis=0)).max(axis=0)
        bend = np.abs(np.diff(u, 2, axis=0)).min(axis=0)
        is_done = (roughness <= 0.02 * bend + 4 * noise + 1e-12 * size) | (width <= f.grain)
        if len(left) > _MANY_CELLS:  # noise never turns smooth, but may be harmless
            is_done |= roughness * width.sum() < 0.1 * tolerance
        chord = (u[0] + u[4]) / 2 / np.cosh(np.minimum(width, 1000) / 2 * decay)
        sag = np.abs(u[2] - chord)
        done.append(
            np.array([left, width, roughness, sag * (sag > noise) * width * 2 / 3])[:, is_done]
        )
        left, middle, right = left[~is_done], x[2, ~is_done], right[~is_done]
        left, right = np.append(left, middle), np.append(middle, right)
    table = np.hstack(done)
    cells = _Cells(*table[:, table[0].argsort()])
    return Survey(np.append(cells.left, f.interval[1]), cells.error, _breaks(f, cells, size), size)


def _breaks(f: Sampler, cells: _Cells, size: float) -> Corners:
    """One for each run of narrow cells, at its narrowest and roughest."""
    narrow = np.flatnonzero(cells.width < max(_NARROW * f.width, 4 * f.grain))
    (start, end), brackets = f.interval, []
    for run in np.split(narrow, np.flatnonzero(np.diff(narrow) > 1) + 1) if len(narrow) else []:
        narrowest = run[cells.width[run] < 1.5 * cells.width[run].min()]
        k = narrowest[cells.roughness[narrowest].argmax()]
        brackets.append(cells.left[k] + cells.width[k] * np.array([-1, 2]))
    first = brackets.pop(0) if brackets and brackets[0][0] <= start else (start, start)
    last = brackets.pop() if brackets and brackets[-1][1] >= end else (end, end)
    x = np.array([start, *(_plainest(*bracket.tolist()) for bracket in brackets), end])
    sides = np.array([first, *brackets, last]).T
    before, after = f(sides)
    # A cusp is steep too, but goes on rising or falling outside its bracket.
    outside = np.abs(f(sides + _FARTHER * np.diff(sides, axis=0) * [[-1], [1]]) - [before, after])
    is_jump = np.abs(before - after) > np.maximum(_LEAST_JUMP * size, 2 * outside.sum(axis=0))
    before[0], after[-1] = after[0], before[-1]
    return Corners(x, *np.where(is_jump, [before, after], f(x)))


def _plainest(low: float, high: float) -> float:
    """The number between them with the fewest digits: a kink at 0.3 is found at 0.3 itself."""
    middle, digits = (low + high) / 2, -2 - math.floor(math.log10(max(-low, high)))
    while not low <= (found := round(middle, digits)) <= high:
        digits += 1
    return found + 0.0

"""Where a function bends, has a kink or jumps. Cells are halved until it is a parabola in each."""

from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.functions.breaks import breaks_in
from dburgers.functions.formula import Formula
from dburgers.functions.sampler import MOST_HALVINGS, Sampler
from dburgers.shapes.corners import Corners
from dburgers.values.arrays import Array

_FIRST_CELLS, _MANY_CELLS, _MOST_CELLS = 4096, 20_000, 1_000_000
_NARROW = 2.0**-24  # of the interval; only a singular point makes cells so narrow
_ROUNDING = 16 * float(np.finfo(float).eps)
_NEGLIGIBLE = 1e-12  # of the largest |u|; a cell that is no rougher than this is not halved

# The search for humps that lie between the points of the first cells.
_LEAST_HUMP = 1e-9  # of the largest |u|; well above what is negligible, so that cells follow it
_MOSTLY = 0.99  # a function that has one value on this share of the interval is searched all over
SEARCH_POINTS = 2**20  # for that search; a formula takes some 20 ms for them
# Distances from 0, as shares of the interval. Each is 0.4% above the last, and from 1/64 on the
# first cells are as fine as that.
_LADDER = np.geomspace(1e-9, 1 / 64, 4096)


class Survey(NamedTuple):
    """The edges of the cells, the L¹ error of one piece across each, and the singular points.

    `breaks` begins and ends with the ends of the interval. `probes` are the edges that are
    certain to lie on one side of each break. `size` is the largest |u|.
    """

    edges: Array
    errors: Array
    breaks: Corners
    probes: Array
    size: float
    seems_constant: bool


class _Cells(NamedTuple):
    """`u` is the value at the left edge, and `sag` the distance from the chord in the middle."""

    left: Array
    width: Array
    u: Array
    size: Array
    roughness: Array
    sag: Array


def survey(f: Sampler, decay: float, tolerance: float) -> Survey:
    """The errors are those of pieces on which u'' = decay² u."""
    # Uneven cells, since a kink that lies on an edge cannot be seen.
    steps = np.arange(_FIRST_CELLS) + 0.3 * np.sin(np.arange(_FIRST_CELLS) ** 2)
    starts = f.interval[0] + f.width * steps / _FIRST_CELLS
    cells = _refined(f, starts, decay, tolerance)
    flanks = _flanks_of_unseen_humps(f, cells)
    if len(flanks):
        cells = _refined(f, np.union1d(starts, flanks), decay, tolerance)

    size = float(cells.size.max())
    edges = np.append(cells.left, f.interval[1])
    low, high = _brackets(f, cells)
    is_in_a_bracket = np.searchsorted(low, edges, "right") > np.searchsorted(high, edges)
    return Survey(
        edges=edges,
        errors=cells.sag * cells.width * 2 / 3,
        breaks=breaks_in(f, low, high, size),
        probes=edges[1:-1][~is_in_a_bracket[1:-1]],
        size=size,
        seems_constant=bool(np.ptp(np.append(cells.u, f(edges[-1:]))) <= _ROUNDING * size),
    )


def _refined(f: Sampler, left: Array, decay: float, tolerance: float) -> _Cells:
    """The cells that start at `left`, halved as far as they need."""
    right = np.append(left[1:], f.interval[1])
    size = 0.0
    done = []
    for _ in range(MOST_HALVINGS):
        width = right - left
        x = left + np.linspace(0, 1, 5)[:, None] * width
        u = f(x)
        sizes = np.abs(u).max(axis=0)
        size = max(size, sizes.max())
        slopes = np.abs(np.diff(u, axis=0)).min(axis=0) * 4 / width
        noise = _ROUNDING * (sizes + np.abs(x).max(axis=0) * slopes)
        roughness = np.abs(np.diff(u, 3, axis=0)).max(axis=0)
        bend = np.abs(np.diff(u, 2, axis=0)).min(axis=0)
        is_done = (roughness <= 0.02 * bend + 4 * noise + _NEGLIGIBLE * size) | (width <= f.grain)
        if len(left) > _MANY_CELLS:  # noise never turns smooth, but may be harmless
            is_done |= roughness * width.sum() < 0.1 * tolerance
        chord = (u[0] + u[4]) / 2 / np.cosh(np.minimum(width * decay, 1000) / 2)
        sag = np.abs(u[2] - chord)
        done.append(
            np.array([left, width, u[0], sizes, roughness, sag * (sag > noise)])[:, is_done]
        )
        if is_done.all():
            table = np.hstack(done)
            return _Cells(*table[:, table[0].argsort()])

        middle = x[2, ~is_done]
        left = np.append(left[~is_done], middle)
        right = np.append(middle, right[~is_done])
        if len(left) > _MOST_CELLS:
            break
    raise InputError.at(
        f.key, f"it is too rough near x = {np.median(left):.6g} for the tolerance {tolerance:g}"
    )


def _flanks_of_unseen_humps(f: Sampler, cells: _Cells) -> Array:
    """A point on each hump that turns up in a cell where the function had seemed to be level.

    Other cells are left alone. A formula such as (1 − cos x) / x² is all rounding next to 0.
    """
    size = cells.size.max()
    is_level = np.abs(np.diff(cells.u, append=cells.u[-1])) + cells.roughness <= _NEGLIGIBLE * size
    is_level[-1] &= is_level[-2]
    if not is_level.any():
        return np.empty(0)

    points = _places_to_search(f, cells)
    rows = np.searchsorted(cells.left, points, "right") - 1
    points = points[is_level[rows]]
    heights = np.abs(f(points) - cells.u[rows[is_level[rows]]])
    is_on_a_hump = heights > _LEAST_HUMP * heights.max(initial=size)
    follows_one = np.append(False, is_on_a_hump)[:-1]
    return points[is_on_a_hump & ~follows_one]


def _places_to_search(f: Sampler, cells: _Cells) -> Array:
    """Near 0, beside the numbers in a formula, and all over a function that is mostly constant."""
    start, end = f.interval
    numbers = f.function.numbers if isinstance(f.function, Formula) else []
    beside = f.width * _LADDER[:: len(_LADDER) // 16]
    near_numbers = np.add.outer(numbers, beside).ravel()
    points = np.concatenate([f.width * _LADDER, near_numbers])
    points = np.append(points, -points)

    # A value that is taken on most of the interval is the median of evenly spaced values.
    usual = np.median(np.interp(np.linspace(start, end, 101), cells.left, cells.u))
    is_usual = np.abs(cells.u - usual) <= _NEGLIGIBLE * cells.size.max()
    is_known = isinstance(f.function, Formula) and f.function.is_constant
    if cells.width[is_usual].sum() > _MOSTLY * f.width and not is_known:
        points = np.append(points, np.linspace(start, end, SEARCH_POINTS))
    return np.sort(points[(start < points) & (points < end)], kind="stable")


def _brackets(f: Sampler, cells: _Cells) -> tuple[Array, Array]:
    """The ends of three cells in each run of narrow ones, around its narrowest and roughest."""
    narrow = np.flatnonzero(cells.width < max(_NARROW * f.width, 4 * f.grain))
    runs = np.split(narrow, np.flatnonzero(np.diff(narrow) > 1) + 1) if len(narrow) else []
    rows = []
    for run in runs:
        narrowest = run[cells.width[run] < 1.5 * cells.width[run].min()]
        rows.append(narrowest[cells.roughness[narrowest].argmax()])
    return cells.left[rows] - cells.width[rows], cells.left[rows] + 2 * cells.width[rows]

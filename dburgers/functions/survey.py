"""Where a function bends, has a kink or jumps ("Sampling" in docs/sampling.md).

Cells are halved until the function is a parabola in each. At a kink or a jump that never happens,
so the cells close in on it, and the narrowest give a bracket in which `breaks_in` finds its place.
"""

from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.functions.breaks import breaks_in
from dburgers.functions.formula import Formula
from dburgers.functions.sampler import MOST_HALVINGS, Sampler
from dburgers.shapes.corners import Corners
from dburgers.values.arrays import Array, Mask

# Each cell is sampled in quarters, so a spike below 1/16,000 of the interval may go unseen. More
# cells would find narrower ones, and cost every function more calls.
_FIRST_CELLS = 4096
_UNEVENNESS = 0.3  # of a cell, by which an edge is moved; below 1/2 the edges keep their order
_QUARTERS = np.linspace(0, 1, 5)[:, None]  # the five points of a cell, as shares of its width

# When a cell is done. Its roughness is a third difference of u, which is 0 for a parabola.
# Of the second difference. With less, the errors of pieces are foreseen better, from more cells.
_PARABOLIC = 0.02
_ROUNDING = 16 * float(np.finfo(float).eps)  # the relative error that u and x are allowed
_NOISE_IN_ROUGHNESS = 4  # a third difference magnifies the noise of u by about this factor
_NEGLIGIBLE = 1e-12  # of the largest |u|; a cell that is no rougher than this is not halved

# A few breaks keep a few cells open, whereas noise doubles their number in each round.
_MANY_CELLS = 20_000  # with more of them open at once, the function is taken to be noisy
_HARMLESS_NOISE = 0.1  # the share of the tolerance that the L¹ norm of such noise may take
_MOST_CELLS = 1_000_000  # with more, it is refused; this bounds the time and the memory

_LARGEST_EXPONENT = 1000  # the cosh of half of it is still a float
_NARROW = 2.0**-24  # of the interval; only a singular point makes cells so narrow
_NARROW_IN_GRAINS = 4  # far from 0, the halving ends at one grain, and may never get so narrow
_LESS_THAN_DOUBLE = 1.5  # widths within this ratio come from the same number of halvings

# The search for humps that lie between the points of the first cells.
_LEAST_HUMP = 1e-9  # of the largest |u|; well above what is negligible, so that cells follow it
_MOSTLY = 0.99  # a function that has one value on this share of the interval is searched all over
_POINTS_FOR_THE_MEDIAN = 101  # enough to find a value that is so common
SEARCH_POINTS = 2**20  # for that search; a formula takes some 20 ms for them
# Distances from 0, as shares of the interval. Each is 0.4% above the last, and from 1/64 on the
# first cells are as fine as that.
_LADDER = np.geomspace(1e-9, 1 / 64, 4096)
# 16 of them, for the distances from each number in a formula. A hump is likely to be centred there,
# so one point at each scale will do.
_SHORT_LADDER = _LADDER[:: len(_LADDER) // 16]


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
    """Each array has a value for each cell.

    `left` is its left edge, `u` the value there, and `size` the largest |u| in it. `roughness` is
    the largest third difference of u, and `sag` the distance from the chord in the middle.
    """

    left: Array
    width: Array
    u: Array
    size: Array
    roughness: Array
    sag: Array


def survey(f: Sampler, decay: float, tolerance: float) -> Survey:
    """The errors are those of pieces on which u'' = decay² u. `tolerance` is an L¹ error."""
    starts = _first_edges(f)
    cells = _refined(f, starts, decay, tolerance)
    flanks = _flanks_of_unseen_humps(f, cells)
    if len(flanks):
        cells = _refined(f, np.union1d(starts, flanks), decay, tolerance)

    _, end = f.interval
    edges = np.append(cells.left, end)
    size = float(cells.size.max())
    low, high = _brackets(f, cells)
    breaks = breaks_in(f, low, high, size)

    # An edge is in a bracket if more of them have begun at it than have ended before it.
    inner = edges[1:-1]
    is_in_a_bracket = np.searchsorted(low, inner, "right") > np.searchsorted(high, inner)
    range_of_u = np.ptp(np.append(cells.u, f(edges[-1:])))
    return Survey(
        edges=edges,
        errors=cells.sag * cells.width * 2 / 3,  # the area between a parabola and its chord
        breaks=breaks,
        probes=inner[~is_in_a_bracket],
        size=size,
        seems_constant=bool(range_of_u <= _ROUNDING * size),
    )


def _first_edges(f: Sampler) -> Array:
    """The left edges of the first cells. They are uneven, since a kink on an edge goes unseen."""
    start, _ = f.interval
    k = np.arange(_FIRST_CELLS)
    steps = k + _UNEVENNESS * np.sin(k**2)  # as good as random, but the same in every run
    return start + f.width * steps / _FIRST_CELLS


def _refined(f: Sampler, left: Array, decay: float, tolerance: float) -> _Cells:
    """The cells that start at `left`, halved as far as they need."""
    _, end = f.interval
    right = np.append(left[1:], end)
    size = 0.0
    finished = []  # a table from each round: a row for each field of _Cells, a column for each cell
    for _ in range(MOST_HALVINGS):
        # Sample the cells that are still open. x and u have the shape (5, cells).
        width = right - left
        x = left + _QUARTERS * width
        u = f(x)
        sizes = np.abs(u).max(axis=0)
        size = max(size, sizes.max())
        noise = _noise(x, u, sizes, width)

        # Put aside those in which u is a parabola, and those that cannot be halved.
        roughness = np.abs(np.diff(u, 3, axis=0)).max(axis=0)
        bend = np.abs(np.diff(u, 2, axis=0)).min(axis=0)
        allowed = _PARABOLIC * bend + _NOISE_IN_ROUGHNESS * noise + _NEGLIGIBLE * size
        is_done = (roughness <= allowed) | (width <= f.grain)
        if len(left) > _MANY_CELLS:  # noise never turns smooth, but may be harmless
            is_done |= roughness * width.sum() < _HARMLESS_NOISE * tolerance
        sag = _sag(u, width, decay, noise)
        finished.append(np.array(_Cells(left, width, u[0], sizes, roughness, sag))[:, is_done])
        if is_done.all():
            return _in_order(np.hstack(finished))

        # Halve the others.
        middle = x[len(x) // 2, ~is_done]
        left = np.append(left[~is_done], middle)
        right = np.append(middle, right[~is_done])
        if len(left) > _MOST_CELLS:
            break
    raise InputError.at(
        f.key, f"it is too rough near x = {np.median(left):.6g} for the tolerance {tolerance:g}"
    )


def _noise(x: Array, u: Array, sizes: Array, width: Array) -> Array:
    """What the rounding of u and of x may do to u in each cell."""
    # The least slope of the four quarters, since a jump in one of them must not pass for noise.
    slopes = np.abs(np.diff(u, axis=0)).min(axis=0) * 4 / width
    return _ROUNDING * (sizes + np.abs(x).max(axis=0) * slopes)


def _sag(u: Array, width: Array, decay: float, noise: Array) -> Array:
    """How far one piece across each cell misses u in the middle, or 0 if that is only noise."""
    u_left, _, u_middle, _, u_right = u
    # If u'' = decay² u, the mean of the two ends is cosh(decay · width / 2) times the middle.
    chord = (u_left + u_right) / 2 / np.cosh(np.minimum(width * decay, _LARGEST_EXPONENT) / 2)
    sag = np.abs(u_middle - chord)
    return np.where(sag > noise, sag, 0.0)


def _in_order(table: Array) -> _Cells:
    """From left to right, out of a table with a column for each cell."""
    order = _Cells(*table).left.argsort()
    return _Cells(*table[:, order])


def _flanks_of_unseen_humps(f: Sampler, cells: _Cells) -> Array:
    """A point on each hump that turns up in a cell where the function had seemed to be level.

    Other cells are left alone. A formula such as (1 − cos x) / x² is all rounding next to 0.
    """
    size = cells.size.max()
    is_level = _is_level(cells, size)
    if not is_level.any():
        return np.empty(0)

    points = _places_to_search(f, cells)
    cell_of_point = np.searchsorted(cells.left, points, "right") - 1
    points = points[is_level[cell_of_point]]
    cell_of_point = cell_of_point[is_level[cell_of_point]]
    heights = np.abs(f(points) - cells.u[cell_of_point])

    # One edge on a hump makes the cells follow all of it, so take the first point of each.
    is_on_a_hump = heights > _LEAST_HUMP * heights.max(initial=size)
    follows_one = np.append(False, is_on_a_hump)[:-1]
    return points[is_on_a_hump & ~follows_one]


def _is_level(cells: _Cells, size: float) -> Mask:
    """Whether u neither changes across each cell nor is rough within it."""
    changes = np.abs(np.diff(cells.u, append=cells.u[-1]))
    is_level = changes + cells.roughness <= _NEGLIGIBLE * size
    is_level[-1] &= is_level[-2]  # the change across the last cell is not known
    return is_level


def _places_to_search(f: Sampler, cells: _Cells) -> Array:
    """Near 0, beside the numbers in a formula, and all over a function that is mostly constant."""
    start, end = f.interval
    numbers = f.function.numbers if isinstance(f.function, Formula) else []
    near_zero = f.width * _LADDER
    near_numbers = np.add.outer(numbers, f.width * _SHORT_LADDER).ravel()
    points = np.concatenate([near_zero, near_numbers])
    points = np.append(points, -points)

    is_known_to_be_constant = isinstance(f.function, Formula) and f.function.is_constant
    if _is_mostly_constant(f, cells) and not is_known_to_be_constant:
        points = np.append(points, np.linspace(start, end, SEARCH_POINTS))
    # The stable sort is quick on long runs that are in order already.
    return np.sort(points[(start < points) & (points < end)], kind="stable")


def _is_mostly_constant(f: Sampler, cells: _Cells) -> bool:
    # A value that is taken on most of the interval is the median of evenly spaced values.
    even_points = np.linspace(*f.interval, _POINTS_FOR_THE_MEDIAN)
    usual = np.median(np.interp(even_points, cells.left, cells.u))
    is_usual = np.abs(cells.u - usual) <= _NEGLIGIBLE * cells.size.max()
    return bool(cells.width[is_usual].sum() > _MOSTLY * f.width)


def _brackets(f: Sampler, cells: _Cells) -> tuple[Array, Array]:
    """The low and the high end of a bracket for each run of narrow cells.

    The break is in the roughest of the narrowest cells of the run, or right beside it. So the
    bracket is that cell, and as much again on each side.
    """
    narrow = np.flatnonzero(cells.width < max(_NARROW * f.width, _NARROW_IN_GRAINS * f.grain))
    if not len(narrow):
        return np.empty(0), np.empty(0)

    starts_of_runs = np.flatnonzero(np.diff(narrow) > 1) + 1
    centres = []
    for run in np.split(narrow, starts_of_runs):
        widths = cells.width[run]
        narrowest = run[widths < _LESS_THAN_DOUBLE * widths.min()]
        centres.append(narrowest[cells.roughness[narrowest].argmax()])

    left = cells.left[centres]
    width = cells.width[centres]
    return left - width, left + 2 * width

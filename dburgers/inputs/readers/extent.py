"""The interval that the grids of one time share, their ghost cells outside it, and their h.

An error that is summed over a longer interval on a coarser grid would show too high an order.
So every grid is weighed over the same one (docs/grading.md, "Which part of x?").

A file does not say where its interval ends, but its outer points stand at one of a few usual
distances from there. That distance is the *inset*, and is measured in gaps between points:

    1     inner nodes, as a scheme with fixed boundary values saves them
    1/2   cell centres
    0     a node on the end itself
    < 0   ghost cells or ghost nodes

Periodic nodes without the last have the inset 0 at one end, and 1 at the other.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.grid import Grid, Interval
from dburgers.values.arrays import Array

# Lengths that differ by less than this share are the same, and no grid is cut to match another.
SAME_LENGTH = 1e-3
# At each end. More would serve wider stencils, but would also trim grids that are simply wider.
_MOST_GHOSTS = 6
# So many points and edges at an end hold all its ghosts and the end itself.
_NEAR_END = _MOST_GHOSTS + 2
# A point within this share of a gap from an end lies on it. It allows for rounded digits.
_ON_END = 0.02

# The usual insets: 1, 1/2, 0, −1/2, ... down to that of the most ghosts.
_INSETS = np.arange(1, -_MOST_GHOSTS - 0.25, -0.5)
# The position of 1/2 among them.
_OF_CENTRES = 1
# A fitted inset may miss a usual one by this much. At 1/4, every value would pass for some one.
_INSET_TOLERANCE = 0.15
# An inset above this is that of an inner node, 1, and not that of a centre, 1/2.
_INNER_NODE = 0.7
# A grid fills an interval if no inset is above this. It is over 1 for the sake of stretched grids.
_FILLING_INSET = 1.6
# With an inset above this, a grid falls short of the interval, and keeps its own ends.
_LARGEST_INSET = 2
# The ends that refinement shows match an interval if they lie within so many gaps of its own.
_SAME_END = 1.1
# Ghosts make a grid longer than its periods, so up to 1/2 + this of a period is rounded down.
_GHOSTS_IN_PERIODS = 0.25

# Spacings must differ by this factor for their points to move visibly against an end.
_LEAST_REFINEMENT = 1.1
# Two grids come from one stretching if a line through at least `_LEAST_FITTED` points has a slope
# above `_LEAST_RATIO`, and misses none by `_STRETCH_MISFIT` of a coarse gap. Looser values would
# read an inset into unrelated grids, and stricter ones would fall back on that of centres.
_LEAST_FITTED = 4
_LEAST_RATIO = 1.05
_STRETCH_MISFIT = 0.1
# It stands in for ∞ where ∞ − ∞ must not give NaN.
_FAR_AWAY = 1e200


class _End(NamedTuple):
    """An end of the interval, and the inset of the outer point from it."""

    place: float
    inset: float


def on_one_interval(
    grids: list[Grid], domain: Interval | None, period: float | None, asked: Interval | None
) -> list[Grid]:
    """Without their ghost cells, and cut to the range that was `asked` for or that all cover."""
    if any(grid.times is not None for grid in grids):
        return [
            _scattered_within(grid, asked)
            if grid.times is not None
            else on_one_interval([grid], domain, period, asked)[0]
            for grid in grids
        ]
    fitted = _on_one_interval(list(map(_as_cells, grids)), domain, period, asked)
    return list(map(_with_nodes_again, grids, fitted))


def _scattered_within(grid: Grid, asked: Interval | None) -> Grid:
    if asked is None:
        return grid
    low, high = asked
    before = int((grid.x < low).sum())
    after = int((grid.x > high).sum())
    if len(grid.x) - before - after < 2:
        raise InputError(f"{grid.name}: fewer than two points lie from {low:g} to {high:g}")
    return _trimmed(grid, before, after)


def _as_cells(grid: Grid) -> Grid:
    """Elements are fitted as whole cells. In place of u, each holds its number."""
    if not grid.elements:
        return grid
    edges = grid.elements.edges
    numbers = np.arange(len(grid.elements), dtype=float)
    return Grid(grid.name, grid.number, grid.t, True, (edges[1:] + edges[:-1]) / 2, edges, numbers)


def _with_nodes_again(grid: Grid, fitted: Grid) -> Grid:
    if not grid.elements:
        return fitted
    cells = slice(int(fitted.u[0]), int(fitted.u[-1]) + 1)
    nodes = len(grid.elements.xi)
    kept = _trimmed(grid, nodes * cells.start, nodes * (len(grid.elements) - cells.stop))
    return replace(kept, elements=grid.elements.part(cells), notes=(*grid.notes, *fitted.notes))


def _on_one_interval(
    grids: list[Grid], domain: Interval | None, period: float | None, asked: Interval | None
) -> list[Grid]:
    shared = _interval_from_refinement(grids)
    fitted = [_fitted(grid, _intended_interval(grid, shared, domain, period)) for grid in grids]
    if asked:
        return [_cut(grid, asked) for grid in fitted]

    lengths = [grid.length for grid in fitted]
    if np.ptp(lengths) <= SAME_LENGTH * max(lengths):
        return fitted
    low = max(grid.ends[0] for grid in fitted)
    high = min(grid.ends[1] for grid in fitted)
    # Grids that have less than half in common are graded as they are, and give no orders.
    if high - low < max(lengths) / 2:
        return fitted
    note = f"only x from {low:.6g} to {high:.6g} was graded, which every grid covers"
    return [_cut(grid, (low, high)).noting(note) for grid in fitted]


# What several resolutions show


def _interval_from_refinement(grids: list[Grid]) -> Interval | None:
    """The ends that stay in place from grid to grid, while the points near them move with h."""
    fine_to_coarse = sorted(grids, key=lambda grid: grid.h)
    finest, coarsest = fine_to_coarse[0], fine_to_coarse[-1]
    fewest_points = min(len(grid.x) for grid in grids)
    if coarsest.h < _LEAST_REFINEMENT * finest.h or fewest_points < 3:
        return None
    left = _fixed_end(fine_to_coarse, direction=1)
    right = _fixed_end(fine_to_coarse, direction=-1)

    # A scheme has about as many ghosts at each end, and they are all nodes or all centres.
    both_insets = left.inset + right.inset
    has_ghosts = min(left.inset, right.inset) < 0
    is_lopsided = abs(left.inset - right.inset) > 1
    mixes_nodes_and_centres = both_insets % 1 != 0
    if has_ghosts and (is_lopsided or mixes_nodes_and_centres):
        return None

    # Nor do the ghosts make up half of a grid.
    gaps_outside = -both_insets
    gaps_inside = fewest_points - 1 - gaps_outside
    if gaps_inside <= gaps_outside:
        return None
    return left.place, right.place


def _fixed_end(fine_to_coarse: list[Grid], direction: int) -> _End:
    """The left end for the `direction` 1, and the right one for −1."""
    # Where the end would be at each of the insets: (grids, insets).
    places = np.array([_possible_ends(grid, direction) for grid in fine_to_coarse])
    on_finest = places[0]
    moves = np.abs(places[1:] - np.nan_to_num(on_finest, posinf=_FAR_AWAY)).max(axis=0)

    # At a wrong inset the end moves by half the change in the gap, or more.
    outer_gaps = 2 * np.abs(places[:, _OF_CENTRES + 1] - places[:, _OF_CENTRES])
    gap_change = outer_gaps[-1] - outer_gaps[0]
    best = int(moves.argmin())
    stays_put = moves[best] < _ON_END * gap_change

    # For stretched grids, whose edges are not halfway, so that no place quite stays put.
    if not stays_put:
        fine = direction * fine_to_coarse[0].x[::direction]
        coarse = direction * fine_to_coarse[-1].x[::direction]
        misses = np.abs(_INSETS - _inset_of_stretched(fine, coarse))
        best = int(misses.argmin()) if misses.min() < _INSET_TOLERANCE else _OF_CENTRES
    return _End(float(on_finest[best]), float(_INSETS[best]))


def _possible_ends(grid: Grid, direction: int) -> Array:
    """The place of the end for each of `_INSETS`, or ∞ where the grid has too few points.

    From the outside in, they are a node beyond the grid, and then edges and points in turn.
    """
    x = grid.x[::direction][: _MOST_GHOSTS + 1]
    edges = grid.edges[::direction][: len(x)]
    node_beyond = 2 * edges[0] - x[0]
    places = np.append(node_beyond, np.column_stack([edges, x]))
    return np.pad(places, (0, len(_INSETS) - len(places)), constant_values=np.inf)


def _inset_of_stretched(fine: Array, coarse: Array) -> float:
    """The inset α of two increasing grids that one stretching makes, or else ∞.

    With n cells, the point k lies at X((k + α) / n). If the fine grid has r times as many, then
    the coarse point k has the fine index r k + (r − 1) α, whatever X is. That is a line in k.
    """
    k = np.flatnonzero((coarse >= fine[0]) & (coarse <= fine[-1]))
    if len(k) < _LEAST_FITTED:
        return np.inf
    fine_index = np.interp(coarse[k], fine, np.arange(len(fine)))
    ratio, intercept = np.polyfit(k, fine_index, 1)
    misfit = np.abs(ratio * k + intercept - fine_index).max()
    is_one_stretching = ratio > _LEAST_RATIO and misfit < _STRETCH_MISFIT * ratio
    return intercept / (ratio - 1) if is_one_stretching else np.inf


# The interval of one grid


def _intended_interval(
    grid: Grid, shared: Interval | None, domain: Interval | None, period: float | None
) -> Interval | None:
    """The domain, or whole periods, if the grid is meant to cover that. Else the `shared` one."""
    candidates = [domain] if domain else []
    if period:
        candidates += _whole_periods(grid, shared or grid.ends, period)

    for interval in candidates:
        if shared:
            is_near_shared = np.abs(np.subtract(shared, interval)) < _SAME_END * _end_gaps(grid)
            if not is_near_shared.all():
                continue
        insets = _insets(grid, interval)
        fills_it = min(insets) > -_ON_END and max(insets) < _FILLING_INSET
        if fills_it or _has_ghosts(grid, interval):
            return interval
    return shared


def _whole_periods(grid: Grid, covered: Interval, period: float) -> list[Interval]:
    """For a periodic scheme that starts elsewhere than the config, as on −π to π for 0 to 2π.

    The periods lie in the middle of what is `covered`, or they start at the first point.
    """
    low, high = covered
    periods = round((high - low) / period - _GHOSTS_IN_PERIODS)
    if not periods:
        return []
    length = periods * period
    centred_start = (low + high - length) / 2
    return [(start, start + length) for start in (centred_start, grid.x[0])]


def _end_gaps(grid: Grid) -> Array:
    """The gap at the left end, and that at the right."""
    return 2 * np.abs(grid.x[[0, -1]] - grid.edges[[0, -1]])


def _insets(grid: Grid, interval: Interval) -> Array:
    """The inset at the left end, and that at the right."""
    low, high = interval
    return np.array([grid.x[0] - low, high - grid.x[-1]]) / _end_gaps(grid)


def _count_outside(grid: Grid, interval: Interval) -> tuple[int, int]:
    """How many points lie before the interval, and how many after it."""
    low, high = interval
    left_margin, right_margin = _ON_END * _end_gaps(grid)
    before = int((grid.x < low - left_margin).sum())
    after = int((grid.x > high + right_margin).sum())
    return before, after


def _ends_lie_on(places: Array, interval: Interval, grid: Grid) -> bool:
    """Whether each end of the interval is one of these places of the grid."""
    distances = np.array([np.abs(places - end).min() for end in interval])
    return bool((distances <= _ON_END * _end_gaps(grid)).all())


def _has_ghosts(grid: Grid, interval: Interval) -> bool:
    """For a scheme that saves its whole array, with the cells for its boundary conditions.

    Then a few points at each end lie beyond an interval that itself ends on points or edges.
    """
    before, after = _count_outside(grid, interval)
    ghosts = before + after
    are_few = max(before, after) <= _MOST_GHOSTS and 2 * ghosts < len(grid.x)
    are_balanced = abs(before - after) <= 1
    near_ends = np.concatenate(
        [grid.x[:_NEAR_END], grid.x[-_NEAR_END:], grid.edges[:_NEAR_END], grid.edges[-_NEAR_END:]]
    )
    return ghosts > 0 and are_few and are_balanced and _ends_lie_on(near_ends, interval, grid)


def _fitted(grid: Grid, interval: Interval | None) -> Grid:
    """Without ghosts, and with its span and its h. If the interval does not suit, its own ends."""
    if interval is None:
        return _with_span(grid, grid.ends)
    low, high = interval
    before, after = _count_outside(grid, interval)
    if max(before, after) > _MOST_GHOSTS or len(grid.x) - before - after < 2:
        return _with_span(grid, grid.ends)

    if before or after:
        # Periodic nodes have as many ghosts at each end, and one of them lies on the end itself.
        if _ends_lie_on(grid.x, interval, grid):
            before = after = max(before, after)
        grid = _trimmed(grid, before, after)
        grid = grid.noting(f"ghost cells outside x from {low:.6g} to {high:.6g} were left out")

    insets = _insets(grid, interval)
    if insets.max() > _LARGEST_INSET:
        return _with_span(grid, grid.ends)

    # For periodic nodes without the last. The span is centred on them, so that all weigh alike.
    nodes_on_ends = (insets <= _ON_END).sum()
    if nodes_on_ends == 1 and insets.max() > _INNER_NODE:
        shift = (grid.x[0] - low + grid.x[-1] - high) / 2
        return _with_span(grid, (low + shift, high + shift))

    # For inner nodes, with a whole gap at each end.
    if insets.min() > _INNER_NODE:
        return _with_span(grid, interval, outer_gaps=2)

    # For centres and nodes: half a gap at each end that has no node on it.
    return _with_span(grid, interval, outer_gaps=1 - nodes_on_ends / 2)


def _with_span(grid: Grid, span: Interval, outer_gaps: float = 1) -> Grid:
    """h is the mean gap. `outer_gaps` is the sum of the two insets, by default that of centres."""
    gaps = np.count_nonzero(np.diff(grid.x)) + outer_gaps  # a shared node makes no gap
    low, high = map(float, span)
    return replace(grid, span=(low, high), spacing=(high - low) / gaps)


def _cut(grid: Grid, interval: Interval) -> Grid:
    """The part within the interval. It keeps its h."""
    low, high = interval
    before, after = _count_outside(grid, interval)
    if len(grid.x) - before - after < 2:
        raise InputError(f"{grid.name}: fewer than two points lie from {low:g} to {high:g}")
    start, end = grid.ends
    span = (float(max(low, start)), float(min(high, end)))
    return replace(_trimmed(grid, before, after), span=span)


def _trimmed(grid: Grid, before: int, after: int) -> Grid:
    """Without so many cells at the left end, and so many at the right."""
    stop = len(grid.x) - after
    cells = slice(before, stop)
    edges = slice(before, stop + 1)
    written = None
    if grid.written is not None:
        written_x, written_edges = grid.written
        written = (written_x[cells], written_edges[edges])
    return replace(
        grid,
        x=grid.x[cells],
        edges=grid.edges[edges],
        u=grid.u[cells],
        rounding=None if grid.rounding is None else grid.rounding[cells],
        written=written,
        weights=None if grid.weights is None else grid.weights[cells],
        times=None if grid.times is None else grid.times[cells],
    )

"""The interval that the grids of one time share, their ghost cells outside it, and their h.

An error that is summed over a longer interval on a coarser grid would show too high an order.
So every grid is weighed over the same one.
"""

from dataclasses import replace

import numpy as np

from dburgers.errors import InputError
from dburgers.grading.readers.grid import Grid, Interval
from dburgers.values.arrays import Array

SAME_LENGTH = 1e-3  # relative
_MOST_GHOSTS = 6  # at each end
_ON = 0.02  # of a gap; a point so near an end lies on it
# Where the first point may be, in gaps from the start: an inner node, a centre, a node, or a ghost.
_OFFSETS = np.arange(1, -_MOST_GHOSTS - 0.25, -0.5)


def on_one_interval(
    grids: list[Grid], domain: Interval | None, period: float | None, asked: Interval | None
) -> list[Grid]:
    """Without their ghost cells, and cut to the range that was `asked` for or that all cover."""
    shared = _from_refinement(grids)
    fitted = [_fitted(grid, _interval(grid, shared, domain, period)) for grid in grids]
    if asked:
        return [_cut(grid, asked) for grid in fitted]
    lengths, (starts, ends) = [g.length for g in fitted], np.transpose([g.ends for g in fitted])
    common = starts.max(), ends.min()
    if np.ptp(lengths) <= SAME_LENGTH * max(lengths) or common[1] - common[0] < max(lengths) / 2:
        return fitted
    note = f"only x from {common[0]:.6g} to {common[1]:.6g} was graded, which every grid covers"
    return [replace(_cut(grid, common), notes=(*grid.notes, note)) for grid in fitted]


def _from_refinement(grids: list[Grid]) -> Interval | None:
    """The ends that stay in place from grid to grid, while the points near them move with h."""
    ranked = sorted(grids, key=lambda grid: grid.h)
    if ranked[-1].h < 1.1 * ranked[0].h or min(len(grid.x) for grid in grids) < 3:
        return None
    (low, before), (high, after) = (_fixed_end(ranked, side) for side in (1, -1))
    inner = min(len(grid.x) for grid in grids) + before + after - 1
    is_lopsided = min(before, after) < 0 and (abs(before - after) > 1 or (before + after) % 1)
    return None if is_lopsided or not inner > -before - after else (low, high)


def _fixed_end(ranked: list[Grid], side: int) -> tuple[float, float]:
    """The place, and its offset. Where no place stays put, the outer edge of the finest grid."""

    def candidates(grid: Grid) -> Array:
        x, edges = grid.x[::side][: _MOST_GHOSTS + 1], grid.edges[::side][: _MOST_GHOSTS + 1]
        marks = np.append(2 * edges[0] - x[0], np.column_stack([edges[: len(x)], x]))
        return np.pad(marks, (0, len(_OFFSETS) - len(marks)), constant_values=np.inf)

    places = np.array(list(map(candidates, ranked)))
    spreads = np.abs(places[1:] - np.nan_to_num(places[0], posinf=1e200)).max(axis=0)
    gaps, k = 2 * np.abs(places[:, 2] - places[:, 1]), int(spreads.argmin())
    if not spreads[k] < _ON * (gaps[-1] - gaps[0]):
        misses = np.abs(_OFFSETS - _smooth_offset(*(side * ranked[j].x[::side] for j in (0, -1))))
        k = int(misses.argmin()) if misses.min() < 0.15 else 1
    return float(places[0, k]), float(_OFFSETS[k])


def _smooth_offset(fine: Array, coarse: Array) -> float:
    """If one stretching makes both, then the coarse point k is the fine point r k + (r − 1) α."""
    k = np.flatnonzero((coarse >= fine[0]) & (coarse <= fine[-1]))
    if len(k) < 4:
        return np.inf
    places = np.interp(coarse[k], fine, np.arange(len(fine)))
    ratio, start = np.polyfit(k, places, 1)
    is_one_family = ratio > 1.05 and np.abs(ratio * k + start - places).max() < 0.1 * ratio
    return start / (ratio - 1) if is_one_family else np.inf


def _interval(
    grid: Grid, shared: Interval | None, domain: Interval | None, period: float | None
) -> Interval | None:
    """The domain, or a period beside it, if that is what the grid is meant to cover."""
    own, gaps = shared or grid.ends, _end_gaps(grid)
    choices = [domain] if domain else []
    if period and (count := round((own[1] - own[0]) / period - 0.25)):
        start, middle = grid.x[0], (own[0] + own[1] - count * period) / 2
        choices += [(low, low + count * period) for low in (middle, start)]
    for low, high in choices:
        before, after = (grid.x[0] - low) / gaps[0], (high - grid.x[-1]) / gaps[1]
        is_shared = shared and (np.abs(np.subtract(shared, (low, high))) < 1.1 * gaps).all()
        is_inside = min(before, after) > -_ON and max(before, after) < 1.6
        if (is_shared or not shared) and (is_inside or _has_ghosts(grid, low, high)):
            return low, high
    return shared


def _end_gaps(grid: Grid) -> Array:
    return 2 * np.abs(grid.x[[0, -1]] - grid.edges[[0, -1]])


def _outside(grid: Grid, low: float, high: float) -> tuple[int, int]:
    margins = _ON * _end_gaps(grid)
    return int((grid.x < low - margins[0]).sum()), int((grid.x > high + margins[1]).sum())


def _is_at(places: Array, place: float, gap: float) -> bool:
    return bool(np.abs(places - place).min() <= _ON * gap)


def _has_ghosts(grid: Grid, low: float, high: float) -> bool:
    """A few points at each end lie beyond an interval that itself ends on points or edges."""
    (before, after), gaps = _outside(grid, low, high), _end_gaps(grid)
    is_few = max(before, after) <= _MOST_GHOSTS and 2 * (before + after) < len(grid.x)
    marks = np.concatenate([grid.x[:8], grid.x[-8:], grid.edges[:8], grid.edges[-8:]])
    is_aligned = _is_at(marks, low, gaps[0]) and _is_at(marks, high, gaps[1])
    return bool(before + after) and abs(before - after) <= 1 and is_few and is_aligned


def _fitted(grid: Grid, interval: Interval | None) -> Grid:
    if interval is None:
        return _with_spacing(grid, grid.ends, 1)
    (low, high), (before, after) = interval, _outside(grid, *interval)
    if max(before, after) > _MOST_GHOSTS or len(grid.x) - before - after < 2:
        return _with_spacing(grid, grid.ends, 1)
    if before or after:
        # A periodic grid of nodes has as many at each end, so one of them lies on the end itself.
        on_nodes = all(
            _is_at(grid.x, *pair) for pair in zip(interval, _end_gaps(grid), strict=True)
        )
        before, after = [max(before, after)] * 2 if on_nodes else (before, after)
        note = f"ghost cells outside x from {low:.6g} to {high:.6g} were left out"
        grid = _part(replace(grid, notes=(*grid.notes, note)), before, len(grid.x) - after)
    insets = np.array([grid.x[0] - low, high - grid.x[-1]]) / _end_gaps(grid)
    is_node = insets <= _ON
    if insets.max() > 2:
        return _with_spacing(grid, grid.ends, 1)
    if is_node.sum() == 1 and insets.max() > 0.7:  # the other end is its next copy
        shift = (grid.x[0] - low + grid.x[-1] - high) / 2
        return _with_spacing(grid, (low + shift, high + shift), 1)
    return _with_spacing(grid, interval, 2 if insets.min() > 0.7 else 1 - is_node.sum() / 2)


def _with_spacing(grid: Grid, span: Interval, outer_gaps: float) -> Grid:
    """h is the mean gap, where `outer_gaps` count for the way from the points to the ends."""
    gaps = np.count_nonzero(np.diff(grid.x)) + outer_gaps
    low, high = map(float, span)
    return replace(grid, span=(low, high), spacing=(high - low) / gaps)


def _cut(grid: Grid, span: Interval) -> Grid:
    (low, high), (before, after) = span, _outside(grid, *span)
    if len(grid.x) - before - after < 2:
        raise InputError(f"{grid.name}: fewer than two points lie from {low:g} to {high:g}")
    ends = float(max(low, grid.ends[0])), float(min(high, grid.ends[1]))
    return replace(_part(grid, before, len(grid.x) - after), span=ends)


def _part(grid: Grid, start: int, stop: int) -> Grid:
    cells, edges = slice(start, stop), slice(start, stop + 1)
    return replace(
        grid,
        x=grid.x[cells],
        edges=grid.edges[edges],
        u=grid.u[cells],
        rounding=None if grid.rounding is None else grid.rounding[cells],
        written=grid.written and (grid.written[0][cells], grid.written[1][edges]),
    )

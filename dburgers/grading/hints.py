"""Likely causes, for a grid that is far from the solution or does not come nearer."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dburgers.errors import DBurgersError
from dburgers.grading.frames import FRAMES, has_frames, quickly_in_frame
from dburgers.grading.grid_errors import GridErrors
from dburgers.grading.readers.grid import Grid
from dburgers.grading.reference import Reference, on_grid
from dburgers.shapes.wave import Wave
from dburgers.values.arrays import Array

_FAR = 0.03  # of the variation of u
_STALLED = 0.35  # an order; first-order schemes reach 1/2 even beside a singularity
_BETTER = 3  # a guess must cut the error this many times
_MANY_CORNERS, _TRIED_TIMES, _MOST_PROBED = 100, 21, 20_000


def hints(measured: list[GridErrors], reference: Reference, order: float) -> Iterator[str]:
    """For the measured of one time, from coarse to fine."""
    finest, solitons = measured[-1], reference.solitons
    is_stalled = order < _STALLED
    for graded in measured:
        grid, error = graded.grid, graded.whole.resolved[0]
        variation = np.abs(graded.exact - np.median(graded.exact)) @ grid.widths
        is_outlier = error > _BETTER * measured[0].whole.size.l1
        if is_outlier or (graded is finest and (is_stalled or error > _FAR * variation)):
            for cause in (*_other_domain(grid, reference), *_other_time(grid, reference)):
                yield f"{grid.name} {cause}"
    yield from _other_kind(finest, reference)
    yield from _other_frame(finest, reference)
    if is_stalled and abs(finest.integral) > 0.2 * finest.whole.size.l1:
        yield (
            "The error does not fall, and ∫ u dx is wrong too. A scheme that is not in "
            "conservation form moves shocks at the wrong speed."
        )
    elif is_stalled:
        yield "The error does not fall as the grid is refined."
    if order < 1.5 and not solitons.sampling and len(solitons) > _MANY_CORNERS:
        yield (
            f"The {len(solitons)} corners count as exact. If they sample a smooth function, the "
            "orders suffer from that; give it as a formula."
        )


def _l1(u: Wave, grid: Grid) -> float:
    return float(np.abs(grid.u - on_grid(u, grid)) @ grid.widths)


def _other_domain(grid: Grid, reference: Reference) -> Iterator[str]:
    solitons, u, (start, end) = reference.solitons, reference.wave(grid.t), grid.ends
    low, high = solitons.domain or (u.x[0], u.x[-1])
    is_elsewhere = (end < min(low, u.x[0]) or start > max(high, u.x[-1])) and not solitons.period
    if solitons.domain and not is_elsewhere:
        edges, x = (low + (v - start) * (high - low) / (end - start) for v in (grid.edges, grid.x))
        moved = _l1(u, replace(grid, edges=edges, x=x, span=(low, high))) / (high - low)
        is_elsewhere = _BETTER * moved < _l1(u, grid) / (end - start)
    if is_elsewhere or not reference.is_whole_periods(end - start, 0.02 + 2 / len(grid.u)):
        yield (
            f"covers x from {start:.4g} to {end:.4g}, but the solution lies on {low:.4g} to "
            f"{high:.4g}; is it from another domain?"
        )


def _other_time(grid: Grid, reference: Reference) -> Iterator[str]:
    step = 1 + len(grid.u) // _MOST_PROBED
    if step > 1:
        x, edges = grid.x[::step], np.append(grid.edges[:-1:step], grid.edges[-1])
        grid = replace(grid, is_average=False, x=x, edges=edges, u=grid.u[::step])
    solitons, dissipation = reference.solitons, reference.path.dissipation

    def errors(t: Array) -> Array:
        path = quickly_in_frame(solitons, t, dissipation, reference.frame)
        return np.array([_l1(path.profile(row), grid) for row in range(len(t))])

    t = np.linspace(0, 4 * grid.t or 4, 2 * _TRIED_TIMES - 1)
    try:
        for _ in range(3):
            found = errors(t)
            best, k = t[found.argmin()], int(found.argmin())
            t = np.linspace(t[max(k - 1, 0)], t[min(k + 1, len(t) - 1)], _TRIED_TIMES)
    except DBurgersError:  # the solution does not reach so far
        return
    if _BETTER * found.min() < _l1(reference.wave(grid.t), grid):
        yield f"fits the time {best:.3g} far better than {grid.t:g}; is it from another time?"


def _other_kind(graded: GridErrors, reference: Reference) -> Iterator[str]:
    other = replace(graded.grid, is_average=not graded.grid.is_average)
    if _BETTER * _l1(reference.wave(other.t), other) < graded.whole.resolved[0]:
        yield f"{other.name} was read as {graded.grid.kind}, but fits far better as {other.kind}."
    grid = graded.grid
    nodes = replace(grid, is_average=False, x=grid.edges[:-1])
    if grid.is_average and _BETTER * _l1(reference.wave(grid.t), nodes) < graded.whole.resolved[0]:
        yield f"{grid.name} fits far better as values at the left edges; leave out the last x."


def _other_frame(graded: GridErrors, reference: Reference) -> Iterator[str]:
    solitons, grid = reference.solitons, graded.grid
    if not has_frames(solitons):
        return
    (other,) = set(FRAMES) - {reference.frame}
    path = quickly_in_frame(solitons, np.array([grid.t]), reference.path.dissipation, other)
    if _BETTER * _l1(path.profile(0), grid) < graded.whole.resolved[0]:
        form = "stays constant at −∞" if other == "left" else "changes alike at both ends"
        yield f"{grid.name} fits far better in the frame where u {form}; try --frame {other}."

"""Likely causes, for a grid that is far from the solution or does not come nearer."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from dburgers.equation import with_coefficients
from dburgers.errors import DBurgersError
from dburgers.grading.grid_errors import GridErrors
from dburgers.grading.readers.grid import Grid
from dburgers.grading.reference import FRAMES, STALLED, Reference, on_grid
from dburgers.solution import Profile
from dburgers.values.arrays import Array

_FAR = 0.03  # of the variation of u
_BETTER = 3  # a guess must cut the error this many times
_TRIED_TIMES, _MOST_PROBED = 21, 20_000
_CLOSE = 1e-6  # of the variation of u; no other convention comes so near


def hints(measured: list[GridErrors], reference: Reference, order: float) -> Iterator[str]:
    """For the measured of one time, from coarse to fine."""
    finest = measured[-1]
    is_stalled = order < STALLED
    yield from reference.remarks(order)
    for graded in measured:
        grid, error = graded.grid, graded.whole.resolved[0]
        variation = np.abs(graded.exact - np.median(graded.exact)) @ grid.widths
        is_outlier = error > _BETTER * measured[0].whole.size.l1
        if is_outlier or (graded is finest and (is_stalled or error > _FAR * variation)):
            for cause in (*_other_domain(grid, reference), *_other_time(grid, reference)):
                yield f"{grid.name} {cause}"
    yield from _other_kind(finest, reference)
    yield from _other_frame(finest, reference)
    yield from _other_convention(finest, reference)
    if is_stalled and abs(finest.integral) > 0.2 * finest.whole.size.l1:
        yield (
            "The error does not fall, and ∫ u dx is wrong too. A scheme that is not in "
            "conservation form moves shocks at the wrong speed."
        )
    elif is_stalled:
        yield "The error does not fall as the grid is refined."


def _l1(u: Profile, grid: Grid) -> float:
    return float(np.abs(grid.u - on_grid(u, grid)) @ grid.widths)


def _other_domain(grid: Grid, reference: Reference) -> Iterator[str]:
    posed, u, (start, end) = reference.posed, reference.wave(grid.t), grid.ends
    first, last = reference.extent(grid.t)
    low, high = posed.domain or (first, last)
    is_elsewhere = (end < min(low, first) or start > max(high, last)) and not posed.period
    if posed.domain and not is_elsewhere:
        edges, x = (low + (v - start) * (high - low) / (end - start) for v in (grid.edges, grid.x))
        moved = _l1(u, replace(grid, edges=edges, x=x, span=(low, high))) / (high - low)
        is_elsewhere = _BETTER * moved < _l1(u, grid) / (end - start)
    if is_elsewhere or not reference.is_whole_periods(end - start, 0.02 + 2 / len(grid.u)):
        yield (
            f"covers x from {start:.4g} to {end:.4g}, but the solution lies on {low:.4g} to "
            f"{high:.4g}; is it from another domain?"
        )


def _thinned(grid: Grid) -> Grid:
    if (step := 1 + len(grid.u) // _MOST_PROBED) == 1:
        return grid
    x, edges = grid.x[::step], np.append(grid.edges[:-1:step], grid.edges[-1])
    return replace(grid, is_average=False, x=x, edges=edges, u=grid.u[::step])


def _other_time(grid: Grid, reference: Reference) -> Iterator[str]:
    grid, posed = _thinned(grid), reference.posed

    def errors(t: Array) -> Array:
        return np.array([_l1(u, grid) for u in posed.roughly(t, posed.frame)])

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
    posed, grid = reference.posed, graded.grid
    if not posed.has_frames:
        return
    (other,) = set(FRAMES) - {posed.frame}
    if _BETTER * _l1(posed.roughly(np.array([grid.t]), other)[0], grid) < graded.whole.resolved[0]:
        form = "stays constant at −∞" if other == "left" else "changes alike at both ends"
        yield f"{grid.name} fits far better in the frame where u {form}; try --frame {other}."


def _other_convention(graded: GridErrors, reference: Reference) -> Iterator[str]:
    """Papers write κ u_x, 2κ u_x or 3κ u_x for our b κ u_x, and α u_xx or α² u_xx in m."""
    posed, grid, equation = reference.posed, _thinned(graded.grid), reference.posed.equation
    variation = np.abs(graded.exact - np.median(graded.exact)) @ graded.grid.widths
    alpha, kappa, b = equation.alpha, equation.kappa, equation.b or 1
    if not graded.whole.resolved[0] > _CLOSE * variation:
        return
    kappas = dict.fromkeys(
        [kappa, kappa / b, 2 * kappa / b, b * kappa, kappa / 2, 2 * kappa, kappa**3]
    )
    errors = {}
    for pair in list(product(dict.fromkeys([alpha, alpha**0.5, alpha**2]), kappas))[1:]:
        with suppress(DBurgersError):
            other = with_coefficients(equation, alpha=pair[0], kappa=pair[1])
            errors[pair] = _l1(posed.roughly(np.array([grid.t]), posed.frame, other)[0], grid)
    best = min(errors, key=errors.__getitem__, default=None)
    if best and _BETTER * errors[best] < _l1(reference.wave(grid.t), grid):
        given = zip(("alpha", "kappa"), best, (alpha, kappa), strict=True)
        changes = " and ".join(f"{key}: {new:.12g}" for key, new, old in given if new != old)
        yield (
            f"{grid.name} fits far better with {changes}. Papers differ on κ against 2κ and on α "
            f"against α²; this was {equation.formula}."
        )

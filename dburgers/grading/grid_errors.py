"""The errors of one grid, and the orders between grids (docs/grading.md, "What is measured")."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.legendre import AT_ENDS
from dburgers.grading import invariants
from dburgers.grading.invariants import Invariant
from dburgers.grading.quadrature import Pieces
from dburgers.grading.reference import Reference, on_grid
from dburgers.inputs.readers.grid import Grid
from dburgers.solution import Profile
from dburgers.values.arrays import Array, Mask

# An error within this factor of the reference's own, or of rounding, has no order. At the limit, a
# tenth of the error may not be the scheme's.
NEAR = 10
# The share of the largest |u| that float64 arithmetic may cost the reference, some hundred units.
_ARITHMETIC_ERROR = 2e-14
# Spacings within this factor are one resolution. An order would divide by the logarithm of it.
_SAME_SPACING = 1.001
# With a shock, the order is fitted over so many grids. More would reach back to coarse ones.
_GRIDS_WITH_SHOCK = 4

# |error| has kinks where it changes its sign, so up to this many elements are integrated in halves.
_MOST_HALVED = 50_000

# The noise of an error is told by its differences of this order, in which its smooth part is small.
_NOISE_ORDER = 4
# Only this share of them counts. The largest belong to shocks and corners.
_QUIET_SHARE = 0.7
# The points as written replace the even ones if they leave this many times less noise.
_MUCH_SMOOTHER = 3
# A move of x by less than this share is not worth a note.
_NEGLIGIBLE_MOVE = 1e-12
# An error whose noise is below this share of what a rounded x would cause has no such cause.
_LEAST_NOISE = 0.1


class Norms(NamedTuple):
    """Σ h |e|, (Σ h e²)^½ and max |e|, or something about each of those."""

    l1: float
    l2: float
    linf: float


class InNorm(NamedTuple):
    size: float
    order: float
    is_too_near: bool


UNKNOWN = Norms(math.nan, math.nan, math.nan)
_ZERO = Norms(0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Errors:
    """Over some of the cells: the scheme's error, the reference's own, and the observed orders.

    Attributes
    ----------
    size
        The norms of the scheme's error.
    floor
        Those of the reference's own error, below which nothing can be measured.
    order
        The order in each norm, against the next coarser grid.
    rounding
        The error that the digits of the file alone could make.
    """

    size: Norms
    floor: Norms
    order: Norms = UNKNOWN
    rounding: Norms = _ZERO

    @property
    def resolved(self) -> Array:
        """The norms, with NaN for each that is too near the floor or the rounding."""
        size = np.array(self.size)
        return np.where(size > NEAR * np.add(self.floor, self.rounding), size, np.nan)

    @property
    def resolved_l1(self) -> float:
        """The error in L¹, or NaN if it is too near the floor or the rounding."""
        return Norms(*self.resolved).l1

    @property
    def too_near(self) -> Mask:
        """Marks the norms that are numbers, but too near the floor or the rounding."""
        return np.isnan(self.resolved) & np.isfinite(self.size)

    @property
    def is_near_floor(self) -> bool:
        return bool(self.size.l1 <= NEAR * (self.floor.l1 + self.rounding.l1))

    @property
    def is_rounded_off(self) -> bool:
        """Whether the file hides more of some norm than the reference does."""
        return bool((self.too_near & np.greater(self.rounding, self.floor)).any())

    def after(self, coarser: "Errors", refinement: float) -> "Errors":
        """With the orders log(e_coarser / e) / log(refinement), where that is h_coarser / h."""
        orders = (np.log(coarser.resolved) - np.log(self.resolved)) / math.log(refinement)
        return replace(self, order=Norms(*orders.tolist()))


@dataclass(frozen=True, eq=False)
class GridErrors:
    """`smooth` covers the cells away from shocks and corners. `integral` is the error in ∫ u dx.

    Elements have an error `h1` with its order, unless the exact u has no slope. `invariants` are
    by their keys in `invariants.LABELS`.
    """

    grid: Grid
    exact: Array = field(repr=False)
    whole: Errors
    smooth: Errors
    integral: float
    h1: float = math.nan
    order_h1: float = math.nan
    invariants: Mapping[str, Invariant] | None = field(default=None, repr=False)

    @property
    def cells(self) -> int:
        return self.grid.cells

    @property
    def h(self) -> float:
        """The spacing of the points, or its mean."""
        return self.grid.h

    @property
    def coarseness(self) -> float:
        """What the orders are in: the time step if that is given, and otherwise h."""
        return self.grid.step or self.grid.h

    def in_norm(self, norm: str) -> InNorm:
        """Over all cells, in "l1", "l2", "linf" or "h1". The last is as near its floor as L²."""
        k = Norms._fields.index("l2" if norm == "h1" else norm)
        is_too_near = bool(self.whole.too_near[k])
        if norm == "h1":
            return InNorm(self.h1, self.order_h1, is_too_near and math.isfinite(self.h1))
        return InNorm(self.whole.size[k], self.whole.order[k], is_too_near)


def measure(grid: Grid, reference: Reference, clearance: float) -> GridErrors:
    """The smooth part is that farther than `clearance` from the shocks and corners."""
    if grid.times is not None:
        return _of_scattered_values(grid, grid.times, reference)
    graded = (_of_elements if grid.elements else _of_values)(grid, reference, clearance)

    # The invariants of the exact solution, and of the two sets of values on this grid.
    grid = graded.grid
    posed = reference.posed
    exact = invariants.of_exact(reference.wave(grid.t), grid.ends, posed)
    of_scheme = invariants.of_values(grid.u, grid, posed)
    of_exact_values = invariants.of_values(graded.exact, grid, posed)
    found = {key: Invariant(of_scheme[key], exact[key], of_exact_values[key]) for key in exact}
    return replace(graded, invariants=found)


def _of_scattered_values(grid: Grid, times: Array, reference: Reference) -> GridErrors:
    """Each norm is its mean over the times. There is no smooth part."""
    exact = np.empty_like(grid.u)
    doubt = np.empty_like(grid.u)
    by_time = np.argsort(times, kind="stable")
    for points in np.split(by_time, np.flatnonzero(np.diff(times[by_time])) + 1):
        now = replace(grid, t=float(times[points[0]]), x=grid.x[points])
        exact[points] = reference.wave(now.t)(now.x)
        doubt[points] = reference.doubt(now, exact[points])
    doubt += _ARITHMETIC_ERROR * np.abs(exact).max()
    error = grid.u - exact
    widths = grid.widths
    whole = Errors(
        _norms(error, widths),
        _norms(doubt, widths),
        rounding=_norms(_rounding(grid, exact), widths),
    )
    return GridErrors(grid, exact, whole, Errors(UNKNOWN, UNKNOWN), float(error @ widths))


def _of_elements(grid: Grid, reference: Reference, clearance: float) -> GridErrors:
    """The norms are integrals of the polynomials. Their floors are told from the nodes."""
    elements = grid.elements
    assert elements
    at_nodes = _of_values(grid, reference, clearance)
    u = reference.wave(grid.t)
    edges = elements.edges
    if len(elements) <= _MOST_HALVED:
        edges = np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
    pieces = Pieces.of(edges, u)
    error = pieces.of_elements(elements, grid.u) - u(pieces.x)
    weights = pieces.weights
    centres = (elements.edges[1:] + elements.edges[:-1]) / 2
    is_smooth_cell = reference.distance_from_singular(grid.t, centres) > clearance
    is_smooth = is_smooth_cell[np.searchsorted(elements.edges, pieces.cuts[:-1], "right") - 1]

    def with_size(errors: Errors, rows: Mask | slice) -> Errors:
        size = _norms(error[rows].ravel(), weights[rows].ravel())
        at_cuts = np.abs(error[rows] @ AT_ENDS).max(initial=0)  # where it is often largest
        return replace(errors, size=size._replace(linf=float(np.maximum(size.linf, at_cuts))))

    h1 = math.nan
    if reference.has_slope(grid.t):
        h1 = math.sqrt((weights * (error**2 + pieces.slope(error) ** 2)).sum())
    return replace(
        at_nodes,
        whole=with_size(at_nodes.whole, slice(None)),
        smooth=with_size(at_nodes.smooth, is_smooth),
        integral=float((error * weights).sum()),
        h1=h1,
    )


def _of_values(grid: Grid, reference: Reference, clearance: float) -> GridErrors:
    grid, exact = _on_its_true_points(grid, reference.wave(grid.t))
    widths = grid.widths

    # At each cell: the error, and how much of it the file or the reference could account for.
    error = grid.u - exact
    rounding = _rounding(grid, exact)
    doubt = reference.doubt(grid, exact) + _ARITHMETIC_ERROR * np.abs(exact).max()
    is_smooth = reference.distance_from_singular(grid.t, grid.x) > clearance
    least_floor = reference.least_error(widths.sum())

    def errors_over(cells: Mask | slice) -> Errors:
        floor = _norms(doubt[cells], widths[cells])
        return Errors(
            size=_norms(error[cells], widths[cells]),
            floor=floor._replace(l1=max(floor.l1, least_floor)),
            rounding=_norms(rounding[cells], widths[cells]),
        )

    return GridErrors(
        grid,
        exact,
        whole=errors_over(slice(None)),
        smooth=errors_over(is_smooth),
        integral=float(error @ widths),
    )


def _on_its_true_points(grid: Grid, u: Profile) -> tuple[Grid, Array]:
    """The grid with the points that the scheme used, and the exact u on it.

    Points that look like an even grid rounded may be the very ones that the scheme used. The wrong
    ones add noise to the error, which shows even where it is the smaller part.
    """
    exact = on_grid(u, grid)
    if grid.written is None:
        return grid, exact
    written_x, written_edges = grid.written
    as_written = replace(grid, x=written_x, edges=written_edges, x_rounding=0.0)
    exact_as_written = on_grid(u, as_written)
    if _MUCH_SMOOTHER * _noise(grid.u - exact_as_written) < _noise(grid.u - exact):
        return as_written, exact_as_written

    if np.abs(written_x - grid.x).max() > _NEGLIGIBLE_MOVE * np.abs(grid.x).max():
        grid = grid.noting("x is an even grid with rounded digits, and was made exactly even")
    return grid, exact


def _noise(error: Array) -> float:
    """The mean size of the high differences, without the largest."""
    order = min(_NOISE_ORDER, len(error) - 1)
    differences = np.sort(np.abs(np.diff(error, order)))
    quiet = max(1, round(_QUIET_SHARE * len(differences)))
    return float(differences[:quiet].mean())


def _rounding(grid: Grid, exact: Array) -> Array:
    """The error at each cell that the file could cause: δu + |u_x| δx."""
    from_u = np.zeros_like(exact) if grid.rounding is None else grid.rounding
    if not grid.x_rounding or len(exact) <= 2:
        return from_u

    # |u_x| is the smaller of the slopes on the two sides of a point, so a shock does not count.
    gaps = np.diff(grid.x)
    slopes = np.abs(np.diff(exact)) / np.where(gaps > 0, gaps, np.inf)  # 0 at a shared node
    slopes = np.pad(slopes, 1, mode="edge")  # the outer points have one side only
    from_x = grid.x_rounding * np.minimum(slopes[:-1], slopes[1:])

    # Uneven points with few digits may be exact. If they were rounded, the error shows the noise.
    was_made_even = grid.written is not None
    if was_made_even or _noise(grid.u - exact) > _LEAST_NOISE * from_x.mean():
        return from_u + from_x
    return from_u


def _norms(error: Array, widths: Array) -> Norms:
    if not len(error):
        return UNKNOWN
    size = np.abs(error)
    return Norms(
        l1=float(size @ widths),
        l2=math.sqrt((size * size) @ widths),
        linf=float(size.max()),
    )


def coarse_to_fine(measured: list[GridErrors]) -> list[GridErrors]:
    return sorted(measured, key=lambda graded: -graded.coarseness)


def with_orders(measured: list[GridErrors]) -> list[GridErrors]:
    """From coarse to fine, each with its orders against the one before."""
    ranked = coarse_to_fine(measured)
    ordered = ranked[:1]
    for coarser, finer in pairwise(ranked):
        refinement = coarser.coarseness / finer.coarseness
        if refinement > _SAME_SPACING:
            whole = finer.whole.after(coarser.whole, refinement)
            smooth = finer.smooth.after(coarser.smooth, refinement)
            order_h1 = math.nan
            if not math.isnan(whole.order.l2):
                order_h1 = math.log(coarser.h1 / finer.h1, refinement)
            ordered.append(replace(finer, whole=whole, smooth=smooth, order_h1=order_h1))
        else:
            ordered.append(finer)
    return ordered


def observed_order(measured: list[GridErrors], has_shock: bool) -> tuple[float, list[GridErrors]]:
    """The slope of log L¹ against log h over the finest grids that give one, and those grids.

    It takes two grids, or with a shock up to four: there the error depends on where in its cell
    the shock happens to lie, and the order of one pair may be anything.
    """
    with_order = [k for k, graded in enumerate(measured) if not math.isnan(graded.whole.order.l1)]
    has_finest_blown_up = math.isnan(measured[-1].whole.size.l1)
    if not with_order or has_finest_blown_up:
        return math.nan, []

    up_to_last_order = measured[: with_order[-1] + 1]
    usable = [graded for graded in up_to_last_order if graded.whole.resolved_l1 > 0]
    count = _GRIDS_WITH_SHOCK if has_shock else 2
    fitted = usable[-count:]
    log_h, log_errors = np.log([(graded.coarseness, graded.whole.size.l1) for graded in fitted]).T
    slope, _ = np.polyfit(log_h - log_h.mean(), log_errors, 1)
    return float(slope), fitted

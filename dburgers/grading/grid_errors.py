"""The errors of one grid, and the orders between grids."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dburgers.grading.readers.grid import Grid
from dburgers.grading.reference import Profile, Reference, on_grid
from dburgers.values.arrays import Array, Mask

NEAR = 10  # an error within this factor of the reference's own, or of rounding, has no order
_MUCH_SMOOTHER = 3
_ROUNDING = 2e-14


class Norms(NamedTuple):
    """Σ h |e|, (Σ h e²)^½ and max |e|, or something about each of those."""

    l1: float
    l2: float
    linf: float


UNKNOWN = Norms(math.nan, math.nan, math.nan)
_NONE = Norms(0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Errors:
    """Over some of the cells: the scheme's error, the reference's own, and the observed orders.

    `rounding` is the error that the digits of the file alone could make.
    """

    size: Norms
    floor: Norms
    order: Norms = UNKNOWN
    rounding: Norms = _NONE

    @property
    def resolved(self) -> Array:
        """The norms, with NaN for each that is too near the floor or the rounding."""
        size = np.array(self.size)
        return np.where(size > NEAR * np.add(self.floor, self.rounding), size, np.nan)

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
        orders = (np.log(coarser.resolved) - np.log(self.resolved)) / math.log(refinement)
        return replace(self, order=Norms(*orders.tolist()))


@dataclass(frozen=True, eq=False)
class GridErrors:
    """`smooth` covers the cells away from shocks and corners. `integral` is the error in ∫ u dx."""

    grid: Grid
    exact: Array = field(repr=False)
    whole: Errors
    smooth: Errors
    integral: float

    @property
    def cells(self) -> int:
        return len(self.grid.u)

    @property
    def h(self) -> float:
        """The spacing of the points, or its mean."""
        return self.grid.h


def measure(grid: Grid, reference: Reference, clearance: float) -> GridErrors:
    grid, exact = _on_its_true_points(grid, reference.wave(grid.t))
    error, widths = grid.u - exact, grid.widths
    rounding = _rounding(grid, exact)
    doubt = reference.doubt(grid, exact) + _ROUNDING * np.abs(exact).max()
    is_clear = reference.distance_from_singular(grid.t, grid.x) > clearance
    least = reference.least_error(widths.sum())

    def errors(cells: Mask | slice) -> Errors:
        floor = _norms(doubt[cells], widths[cells])
        return Errors(
            _norms(error[cells], widths[cells]),
            floor._replace(l1=max(floor.l1, least)),
            rounding=_norms(rounding[cells], widths[cells]),
        )

    return GridErrors(grid, exact, errors(slice(None)), errors(is_clear), float(error @ widths))


def _on_its_true_points(grid: Grid, u: Profile) -> tuple[Grid, Array]:
    """Points that look like an even grid rounded may be the very ones that the scheme used.

    The wrong ones add noise to the error, which shows even where it is the smaller part.
    """
    exact = on_grid(u, grid)
    if grid.written is None:
        return grid, exact
    own = replace(grid, x=grid.written[0], edges=grid.written[1], x_rounding=0.0)
    own_exact, moved = on_grid(u, own), np.abs(own.x - grid.x).max()
    if _MUCH_SMOOTHER * _noise(grid.u - own_exact) < _noise(grid.u - exact):
        return own, own_exact
    note = "x is an even grid with rounded digits, and was made exactly even"
    is_noted = moved > 1e-12 * np.abs(grid.x).max()
    return replace(grid, notes=(*grid.notes, note)) if is_noted else grid, exact


def _noise(error: Array) -> float:
    """The mean fourth difference, without the largest, which belong to shocks and corners."""
    found = np.sort(np.abs(np.diff(error, min(4, len(error) - 1))))
    return float(found[: max(1, round(0.7 * len(found)))].mean())


def _rounding(grid: Grid, exact: Array) -> Array:
    """That of u, and what that of x does to u, unless the error is too smooth to hold it."""
    found = np.zeros_like(exact) if grid.rounding is None else grid.rounding
    if grid.x_rounding and len(exact) > 2:
        gaps = np.diff(grid.x)
        slopes = np.abs(np.diff(exact)) / np.where(gaps > 0, gaps, np.inf)
        shifts = grid.x_rounding * np.minimum(
            slopes[np.r_[0, : len(gaps)]], slopes[np.r_[: len(gaps), -1]]
        )
        if grid.written is not None or _noise(grid.u - exact) > 0.1 * shifts.mean():
            return found + shifts
    return found


def _norms(error: Array, widths: Array) -> Norms:
    if not len(error):
        return UNKNOWN
    size = np.abs(error)
    return Norms(float(size @ widths), math.sqrt(size * size @ widths), float(size.max()))


def with_orders(measured: list[GridErrors]) -> list[GridErrors]:
    """From coarse to fine, each with its orders against the one before."""
    ranked = sorted(measured, key=lambda graded: -graded.h)
    for k in range(1, len(ranked)):
        coarser, own = ranked[k - 1 : k + 1]
        if (refinement := coarser.h / own.h) > 1.001:
            whole, smooth = (
                own.whole.after(coarser.whole, refinement),
                own.smooth.after(coarser.smooth, refinement),
            )
            ranked[k] = replace(own, whole=whole, smooth=smooth)
    return ranked


def observed_order(measured: list[GridErrors], has_shock: bool) -> tuple[float, list[int]]:
    """The slope of the L¹ error over the finest grids that give one, and their numbers of cells.

    It takes two grids, or with a shock up to four: there the error depends on where in its cell
    the shock happens to lie, and the order of one pair may be anything.
    """
    ends = [k for k, graded in enumerate(measured) if not math.isnan(graded.whole.order.l1)]
    if not ends or math.isnan(measured[-1].whole.size.l1):  # the finest grid has blown up
        return math.nan, []
    usable = [graded for graded in measured[: ends[-1] + 1] if graded.whole.resolved[0] > 0]
    chosen = usable[-4 if has_shock else -2 :]
    h, errors = np.log([(graded.h, graded.whole.size.l1) for graded in chosen]).T
    return float(np.polyfit(h - h.mean(), errors, 1)[0]), [graded.cells for graded in chosen]

"""From u at one time to a grid: its points in order, and the cell of each.

Two things that a file has lost are recovered here: the even grid behind an x with few digits, and
the edges of uneven cells of which only the centres are given. Throughout, h is the spacing of the
points, and `unit` is one unit in the last place to which the file writes them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.digits import Digits, rounding_of
from dburgers.inputs.readers.elements import Elements, Found, in_a_list, in_rows
from dburgers.inputs.readers.grid import Grid, Interval
from dburgers.inputs.readers.time_slices import TimeSlice
from dburgers.values.arrays import Array, Indices, Mask

# The norms of a larger u would overflow.
_LARGEST = 1e100

# Points that float64 arithmetic made even are off by up to so many of its own units.
_FLOAT_UNITS = 8
# Such errors add up along a grid, so it may stray from a line by this many times as much.
_DRIFT = 8
# A move by no more than so many units of float64 is not worth making.
_NEGLIGIBLE_UNITS = 4

# Rounding makes points equal only where gaps are about a unit. Gaps above so many units are safe.
_RESOLVED_GAP = 2.5
# A unit above this share of h is no rounding: points such as 0, 1, 3, 4 are meant as they stand.
_COARSEST_UNIT = 0.4
# Fewer points than this come near an even grid by chance, so their unit must be a far less share.
_FEW_POINTS = 8
_COARSEST_UNIT_OF_FEW = 0.01
# Rounding moves a point by half a unit. The rest is a margin for ties.
_HALF_UNIT = 0.51
# With a unit below this share of h, one more unit is allowed. It matters little at that size, and
# the scheme's own arithmetic may have cost it.
_FINE_UNIT = 1e-6
# No point is moved onto a fitted line by more than this share of h. At 1/2, neighbours could meet.
_FARTHEST_MOVE = 0.3
# An end is a round number if it is a multiple of at least so many units.
_ROUND_UNITS = 10
# Where a grid's interval may end, in units of h from its first and its last point.
_USUAL_ENDS = (
    (0, 0),  # nodes with both ends
    (-0.5, 0.5),  # cell centres
    (0, 1),  # periodic nodes, without the last
    (-1, 1),  # inner nodes
)

_WEIGHTS_OFF = 0.05  # share by which weights may miss the range of x, besides its outer cells

# Centres whose gaps agree to this share are even, and their edges lie halfway.
_EVEN_GAPS = 1e-9
# Differences up to this order remove a smooth stretching. Higher ones need more even cells in a
# row, since each spans that many.
_ZIGZAG_ORDER = 8
# Fewer centres than this cannot tell a zigzag from a stretching.
_LEAST_CENTRES = 6
# Edges count as determined to this share of a gap. A larger share would accept more rounded
# centres, and the wrong edges would show as an error of the scheme.
_EDGE_TOLERANCE = 1e-8


@dataclass(frozen=True)
class _Places:
    """Increasing points or edges.

    Attributes
    ----------
    written
        The values as the file has them, if they were made even.
    rounding
        How far the values still may be from those of the scheme.
    """

    values: Array
    written: Array | None
    rounding: float


class _Cells(NamedTuple):
    """The geometry of a grid, as `Grid` holds it. `order` sorts u from left to right."""

    order: Indices
    x: Array
    edges: Array
    x_rounding: float
    written: tuple[Array, Array] | None


class _EvenGrid(NamedTuple):
    """Even points, and how far they may be from those of the scheme."""

    x: Array
    uncertainty: float


def grid_of(
    name: str,
    number: int,
    t: float,
    time_slice: TimeSlice,
    averages: bool | None,
    domain: Interval | None,
) -> Grid:
    """Unless `averages` says which, u holds averages if edges are given, and else point values."""
    is_average = time_slice.edges is not None if averages is None else averages
    found = _elements_in(time_slice, averages)
    elements = None
    if found:
        is_average = False
        elements, cells = _cells_from_elements(found, time_slice, domain)
    elif time_slice.times is not None:
        is_average = False
        cells = _cells_from_scattered_points(time_slice)
    elif time_slice.edges is not None:
        points = None if is_average else time_slice.x
        cells = _cells_from_edges(time_slice.edges, points, domain)
    else:
        assert time_slice.x is not None
        cells = _cells_from_points(time_slice.x, is_average, domain)

    # The rounding is told first, while u still has the type of the file.
    u = time_slice.u[cells.order]
    rounding = np.maximum(rounding_of(u), time_slice.step / 2)
    u = u.astype(float)
    u = np.where(np.abs(u) < _LARGEST, u, np.nan)
    grid = Grid(
        name,
        number,
        t,
        is_average,
        cells.x,
        cells.edges,
        u,
        rounding=rounding,
        x_rounding=cells.x_rounding,
        written=cells.written,
        elements=elements,
        times=None if time_slice.times is None else time_slice.times[cells.order],
    )
    if elements and time_slice.rows is None:
        grid = grid.noting(
            f"x holds {len(elements.xi)} {elements.kind} nodes in each cell, so u is taken as "
            "polynomials; --points would grade the values alone"
        )
    return grid if time_slice.weights is None else _weighted(grid, time_slice.weights, cells.order)


def _weighted(grid: Grid, weights: Array, order: Indices) -> Grid:
    """With the weights of its file if they suit it, and with a note either way."""
    if grid.elements:
        return grid.noting("the weights are not needed, since the polynomials are integrated")
    has_one_each = len(weights) == len(order) and (weights >= 0).all()
    if not has_one_each or abs(weights.sum() / grid.length - 1) > _WEIGHTS_OFF + 2 / len(order):
        return grid.noting(
            "the weights were not used, since they are not one for each value with the range of x "
            "as their sum"
        )
    return replace(grid, weights=weights[order]).noting("the norms are summed with its weights")


def _elements_in(time_slice: TimeSlice, averages: bool | None) -> Found | None:
    """Those that the shape of u gives. A flat list is searched unless the user says what u is."""
    x = time_slice.x
    if x is None or time_slice.times is not None:
        return None
    if time_slice.rows is None and (averages is not None or time_slice.edges is not None):
        return None
    unit = float(Digits.of(x).unit(x).max())
    if time_slice.rows is None:
        return in_a_list(x.astype(float), unit)
    edges = None if time_slice.edges is None else time_slice.edges.astype(float)
    return in_rows(x.astype(float), time_slice.rows, edges, unit)


def _cells_from_elements(
    found: Found, time_slice: TimeSlice, domain: Interval | None
) -> tuple[Elements, _Cells]:
    """Their edges are made even if they round an even grid. Each node gets a cell too."""
    elements = found.elements
    assert time_slice.x is not None
    written = time_slice.x if time_slice.edges is None else time_slice.edges
    unit = float(Digits.of(written).unit(written).max())
    rounding = float(rounding_of(written).max())
    even = _even_grid(elements.edges, 2 * unit, domain)  # each edge comes from two nodes
    if even:
        elements = replace(elements, edges=even.x)
        rounding = even.uncertainty

    nodes = elements.nodes
    left_edges = np.column_stack([elements.edges[:-1], (nodes[:, 1:] + nodes[:, :-1]) / 2])
    edges = np.append(left_edges, elements.edges[-1])
    return elements, _Cells(found.order, nodes.ravel(), edges, rounding, written=None)


def _cells_from_scattered_points(time_slice: TimeSlice) -> _Cells:
    """All count alike, as if each had an equal share of the range of x."""
    assert time_slice.x is not None
    order = np.argsort(time_slice.x, kind="stable")
    x = time_slice.x[order].astype(float)
    if x[0] == x[-1]:
        raise InputError.at("x", "scattered values must have more than one x")
    return _Cells(order, x, np.linspace(x[0], x[-1], len(x) + 1), x_rounding=0.0, written=None)


def evened(x: Array) -> Array:
    """As float64, and exactly even if it rises and is an even grid with rounded digits."""
    if not (np.isfinite(x).all() and (np.diff(x) > 0).all()):
        return x.astype(float)
    return _checked_places(x, "x", domain=None).values


def _cells_from_edges(edges: Array, points: Array | None, domain: Interval | None) -> _Cells:
    """The edges may rise or fall. Without `points`, u stands at the middles of the cells."""
    order = np.arange(len(edges) - 1)
    if edges[0] > edges[-1]:
        order = order[::-1]
    if order[0] != 0:
        edges = np.flip(edges)
    places = _checked_places(edges, "edges", domain)
    if points is not None:
        points = points[order].astype(float)

    def points_within(edges: Array) -> Array:
        return _middles(edges) if points is None else points

    written = None
    if places.written is not None:
        written = (points_within(places.written), places.written)
    return _Cells(order, points_within(places.values), places.values, places.rounding, written)


def _cells_from_points(x: Array, is_average: bool, domain: Interval | None) -> _Cells:
    """The points may come in any order. For averages, they are the centres of the cells."""
    order = np.argsort(x, kind="stable")
    if (np.diff(x) <= 0).all():  # then the two values at a shared node swap too
        order = np.arange(len(x))[::-1]
    places = _checked_places(x[order], "x", domain, may_share=not is_average)
    edges = _edges_around(places.values, domain) if is_average else _edges_halfway(places.values)
    # The cells of rounded centres are those of the even ones.
    written = None if places.written is None else (places.written, edges)
    return _Cells(order, places.values, edges, places.rounding, written)


def _checked_places(
    given: Array, key: str, domain: Interval | None, may_share: bool = False
) -> _Places:
    """Require that the values increase, and make them even if they round an even grid.

    With `may_share`, a node that two elements share may come twice.
    """
    if len(given) < 2 or np.abs(given.astype(float)).max() > _LARGEST:
        raise InputError.at(key, f"give two or more values, below {_LARGEST:g} in size")
    unit = float(Digits.of(given).unit(given).max())
    values = given.astype(float)
    is_new = np.diff(values, prepend=-np.inf) > 0
    is_in_order = is_new.all() or (may_share and _are_shared_nodes(values, is_new, unit))
    if not is_in_order:
        raise InputError.at(
            key,
            f"{values[~is_new][0]:g} is repeated or out of order; several times need a "
            "column t, and a fine grid needs enough digits",
        )

    even = _even_grid(values[is_new], unit, domain)
    if even is None:
        return _Places(values, written=None, rounding=float(rounding_of(given).max()))
    evened = even.x[np.cumsum(is_new) - 1]  # with each shared node twice again
    if np.abs(evened - values).max() > _NEGLIGIBLE_UNITS * _float_unit(values):
        return _Places(evened, written=values, rounding=even.uncertainty)
    return _Places(values, written=None, rounding=0.0)


def _float_unit(x: Array) -> float:
    """The gap between neighbouring float64 numbers at the largest of x."""
    return np.spacing(np.abs(x).max())


def _are_shared_nodes(x: Array, is_new: Mask, unit: float) -> bool:
    """For discontinuous Galerkin output, in which neighbouring elements both list their node.

    The other cause of repeats is a fine grid with too few digits, and those show no pattern.
    """
    repeats = np.flatnonzero(~is_new)
    repeats_an_end = not (is_new[1] and is_new[-1])
    has_triples = (np.diff(repeats) == 1).any()
    if repeats_an_end or has_triples:
        return False
    nodes_per_element = np.diff(repeats, prepend=0, append=len(x))
    if (nodes_per_element == nodes_per_element[0]).all():
        return True
    # For elements of several degrees, the digits must be too many for rounding to be the cause.
    return bool(np.median(np.diff(x[is_new])) > _RESOLVED_GAP * unit)


# The even grid behind rounded points


def _even_grid(x: Array, unit: float, domain: Interval | None) -> _EvenGrid | None:
    """For a text or float32 file: the even grid that x rounds, if there is one."""
    # Fit a line to x by least squares. With an index k whose mean is 0, h = Σ k (x − x̄) / Σ k².
    n = len(x)
    k = np.arange(n) - (n - 1) / 2
    h = k @ (x - x.mean()) / (k @ k)
    line = x.mean() + k * h
    off_line = float(np.abs(x - line).max())

    # How far the digits and the arithmetic could have moved a point.
    coarsest = _COARSEST_UNIT if n >= _FEW_POINTS else _COARSEST_UNIT_OF_FEW
    rounding = unit if unit <= coarsest * h else 0.0
    float_noise = _FLOAT_UNITS * _float_unit(x)
    tolerance = _HALF_UNIT * rounding + float_noise
    if unit < _FINE_UNIT * h:
        tolerance += rounding

    # These go first even if x is even as it stands, since a spacing 0.02 may stand for 2π/314.
    for likely in _likely_grids(line, h, unit, domain):
        if np.abs(x - likely).max() <= tolerance:
            return _EvenGrid(likely, uncertainty=0.0)

    largest_bend = np.abs(np.diff(x, 2)).max(initial=0)
    if largest_bend <= float_noise and off_line <= _DRIFT * float_noise:
        return _EvenGrid(x, uncertainty=0.0)

    # The line itself will do. A fit to n points with errors e is off by about 2 e / √n at its ends.
    if off_line <= min(rounding, _FARTHEST_MOVE * h):
        return _EvenGrid(line, uncertainty=2 * off_line / n**0.5)
    return None


def _likely_grids(line: Array, h: float, unit: float, domain: Interval | None) -> Iterator[Array]:
    """Near the `line`: nodes or centres of whole cells in the domain, or between round numbers."""
    intervals = [domain] if domain else []
    if unit:
        round_step = 10.0 ** np.ceil(np.log10(_ROUND_UNITS * unit))
        for offsets in _USUAL_ENDS:
            ends = line[[0, -1]] + h * np.array(offsets)
            low, high = np.round(ends / round_step) * round_step
            intervals.append((low, high))

    for low, high in intervals:
        cells = round((high - low) / h)
        if cells:
            spacing = (high - low) / cells
            first = round(2 * (line[0] - low) / spacing) / 2  # in cells, to the nearest half
            yield low + (first + np.arange(len(line))) * spacing


# The edges of cells from their points


def _middles(x: Array) -> Array:
    return (x[1:] + x[:-1]) / 2


def _edges_halfway(x: Array) -> Array:
    """Halfway between the points. The outer two cells reach as far out as they reach in."""
    middles = _middles(x)
    return np.concatenate([2 * x[:1] - middles[0], middles, 2 * x[-1:] - middles[-1]])


def _edges_around(x: Array, domain: Interval | None) -> Array:
    """For finite volumes that are saved by their centres x: the edges of the cells.

    The half widths r satisfy r_k + r_{k+1} = x_{k+1} − x_k. So r_k = p_k + (−1)^k r_0, where p is
    the particular solution with p_0 = 0, and only r_0 is to be found.
    """
    gaps = np.diff(x)
    float_noise = _FLOAT_UNITS * _float_unit(x) * len(x) ** 0.5
    if np.ptp(gaps) <= _EVEN_GAPS * gaps[0] + float_noise:
        return _edges_halfway(x)

    signs = np.ones(len(x))  # (−1)^k
    signs[1::2] = -1
    particular = signs * np.append(0, np.cumsum(signs[1:] * gaps))
    tolerance = _EDGE_TOLERANCE * gaps.mean()
    first_half_width = _without_zigzag(particular, signs, tolerance)

    # For an irregular mesh that fills the domain: start at its left end, and check the right one.
    if first_half_width is None and domain:
        low, high = domain
        from_left_end = x[0] - low
        last_edge = x[-1] + particular[-1] + signs[-1] * from_left_end
        if abs(last_edge - high) <= tolerance:
            first_half_width = from_left_end

    if first_half_width is not None:
        half_widths = particular + signs * first_half_width
        if (half_widths > 0).all():
            return np.append(x - half_widths, x[-1] + half_widths[-1])
    raise InputError(
        "these uneven centres do not tell where the cells end; give the edges, one more than "
        "u, or the columns left and right"
    )


def _without_zigzag(particular: Array, signs: Array, tolerance: float) -> float | None:
    """For a mesh that is smoothly stretched, or even in patches: the r_0 that makes r smooth.

    A wrong r_0 makes the widths zigzag. High differences Δ bring that out, and vanish for smooth
    widths. So each stencil gives an estimate r_0 = −Δp / Δ(−1)^k, and most of them must agree.
    """
    if len(particular) < _LEAST_CENTRES:
        return None
    order = min(_ZIGZAG_ORDER, len(particular) // 2)
    estimates = -np.diff(particular, order) / np.diff(signs, order)
    median = float(np.median(estimates))
    scatter = np.median(np.abs(estimates - median))
    return None if scatter > tolerance else median

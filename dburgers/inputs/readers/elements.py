"""Grids that hold a polynomial in each cell, as Galerkin and spectral element schemes give them.

The rules are those of docs/grading.md, "Elements". Within a cell, ξ runs from −1 to 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from dburgers.errors import InputError
from dburgers.values.arrays import Array, Indices

MOST_NODES = 17  # of a cell; a flat list with more is not searched for them
_MOST_EQUAL = 1e-9  # of a cell; float64 places nodes this well
_COARSEST_ROUNDING = 0.01  # of a cell; with fewer digits, one kind of nodes could pass for another
_ROUNDINGS_PER_NODE = 4  # a place within its cell comes from three rounded numbers


@dataclass(frozen=True, eq=False)
class Elements:
    """The `edges` of the cells, and the places `xi` of the nodes, which all cells share."""

    edges: Array = field(repr=False)
    xi: Array
    kind: str

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def degree(self) -> int:
        return len(self.xi) - 1

    @property
    def nodes(self) -> Array:
        """Their x, in the shape (cells, nodes)."""
        return self.edges[:-1, None] + np.diff(self.edges)[:, None] * (1 + self.xi) / 2

    def coefficients(self, u: Array) -> Array:
        """From the flat values at the nodes to Legendre's, in the shape (cells, degree + 1)."""
        to_legendre = np.linalg.inv(legendre.legvander(self.xi, self.degree)).T
        return u.reshape(len(self), -1) @ to_legendre

    def part(self, cells: slice) -> "Elements":
        return replace(self, edges=self.edges[cells.start : cells.stop + 1])


class Found(NamedTuple):
    """Elements, and for each of their nodes in turn the index of its value."""

    elements: Elements
    order: Indices


def gauss_nodes(count: int) -> Array:
    nodes, _ = legendre.leggauss(count)
    return np.asarray(nodes, float)


def lobatto_nodes(count: int) -> Array:
    """The ends, and the extrema of the Legendre polynomial between them."""
    inner = np.sort(legendre.Legendre.basis(count - 1).deriv().roots().real)
    return np.concatenate([[-1], inner, [1]])


def _usual_nodes(count: int) -> dict[str, Array]:
    """Up to three nodes, Lobatto's are even."""
    return {
        "Gauss": gauss_nodes(count),
        "Lobatto": lobatto_nodes(count),
        "even": np.linspace(-1, 1, count),
    }


def cells_of(x: Array) -> Indices | None:
    """For a matrix of places whose rows or columns are cells that do not overlap.

    It gives the flat index of each node, in the shape (cells, nodes) and from left to right.
    """
    flat = np.arange(x.size).reshape(x.shape)
    for rows in (flat, flat.T):
        rows = np.take_along_axis(rows, x.ravel()[rows].argsort(axis=1, kind="stable"), axis=1)
        rows = rows[x.ravel()[rows].mean(axis=1).argsort()]
        places = x.ravel()[rows]
        widths = np.ptp(places, axis=1)
        is_apart = places[1:, 0] - places[:-1, -1] >= -_COARSEST_ROUNDING * widths[1:]
        if is_apart.all() and (np.diff(places) > 0).all():
            return rows
    return None


def in_rows(x: Array, rows: Indices, edges: Array | None, unit: float) -> Found:
    """For nodes that are known to form these cells. `unit` is the last digit of x."""
    nodes = x[rows]
    if edges is not None and len(edges) != len(rows) + 1:
        raise InputError(f"there are {len(rows)} cells, but {len(edges)} edges")
    for edges_tried in [np.sort(edges)] if edges is not None else _possible_edges(nodes):
        elements = _elements_within(nodes, edges_tried, unit)
        if elements:
            return Found(elements, rows.ravel())
    raise InputError(
        "its nodes do not lie alike in all cells, or do not tell where the cells end; give the "
        "edges too, or x and u as vectors for point values"
    )


def in_a_list(x: Array, unit: float) -> Found | None:
    """For places in any order, if they are Gauss, Lobatto or even nodes, as many in each cell."""
    is_falling = (np.diff(x) <= 0).all()  # then the two values at a shared node swap too
    order = np.arange(len(x))[::-1] if is_falling else np.argsort(x, kind="stable")
    for count in range(2, MOST_NODES + 1):
        for rows in _ways_to_group(order, count):
            nodes = x[rows]
            for edges in _possible_edges(nodes):
                elements = _elements_within(nodes, edges, unit)
                shares_one_value = rows[0, -1] == rows[1, 0]
                usual = ("Lobatto",) if shares_one_value else _usual_nodes(count)
                if elements and elements.kind in usual:
                    return Found(elements, rows.ravel())
    return None


def _ways_to_group(order: Indices, count: int) -> Iterator[Indices]:
    """Each cell has nodes of its own, or shares one with the next, as continuous elements do."""
    if len(order) % count == 0 and len(order) > count:
        yield order.reshape(-1, count)
    # With up to three nodes, those would be any even grid.
    if count > 3 and (len(order) - 1) % (count - 1) == 0 and len(order) > count:
        starts = np.arange(0, len(order) - 1, count - 1)
        yield order[starts[:, None] + np.arange(count)]


def _possible_edges(nodes: Array) -> Iterator[Array]:
    """The outer nodes themselves, or else what makes cells meet that are symmetric about them."""
    first, last = nodes[:, 0], nodes[:, -1]
    yield np.append(first, last[-1])
    centres = (first + last) / 2
    reaches = (last - first) / 2
    if (reaches > 0).all():
        stretch = np.ptp(centres) / (reaches[1:] + reaches[:-1]).sum()
        yield np.append(centres - stretch * reaches, centres[-1] + stretch * reaches[-1])


def _elements_within(nodes: Array, edges: Array, unit: float) -> Elements | None:
    """None unless the nodes lie alike in all these cells."""
    widths = np.diff(edges)[:, None]
    if not (widths > 0).all():
        return None
    xi = 2 * (nodes - edges[:-1, None]) / widths - 1
    rounding = _ROUNDINGS_PER_NODE * max(unit, float(np.spacing(np.abs(edges).max())))
    allowed = 2 * np.minimum(_MOST_EQUAL + rounding / widths, _COARSEST_ROUNDING)

    # Most grids fail in their first cell, which spares a large one the full test.
    kinds = _usual_nodes(nodes.shape[1]) | {"other": xi[widths.argmax()]}
    for kind, usual in kinds.items():
        if (np.abs(xi[0] - usual) <= allowed[0]).all() and (np.abs(xi - usual) <= allowed).all():
            is_inside = np.abs(usual).max() <= 1 + allowed.max()
            return Elements(edges, usual, kind) if is_inside else None
    return None


class Basis(NamedTuple):
    """What the numbers of a cell may mean: `to_values` gives u at the nodes `xi` from them."""

    description: str
    xi: Array
    to_values: Array


def bases(count: int) -> list[Basis]:
    """For so many numbers in each cell, with no x. The usual one comes first."""
    gauss = gauss_nodes(count)
    at_gauss = np.asarray(legendre.legvander(gauss, count - 1).T, float)
    norms = np.sqrt(2 * np.arange(count) + 1)[:, None]
    return [
        Basis("Legendre coefficients", gauss, at_gauss),
        Basis("coefficients of √(2k + 1) P_k", gauss, norms * at_gauss),
        Basis("coefficients of √(k + 1/2) P_k", gauss, norms * at_gauss / np.sqrt(2)),
        Basis("values at Gauss nodes", gauss, np.eye(count)),
        Basis("values at Lobatto nodes", lobatto_nodes(count), np.eye(count)),
    ]

"""The Cole–Hopf formula for u_t + u u_x = ν u_xx, at any pairs of x and t.

u is the mean of u₀(z) under the weight e^{−G/2ν}, with G(z) = ∫^z u₀ + (x − z)² / 2t, and u_x is
the covariance of u₀ and z over 2νt (docs/smooth.md, "Viscosity"). For each point the panels of u₀
are halved into cells until one Gauss rule resolves the weight, and a cell is dropped as soon as a
bound on G shows that its weight is below rounding.

Within a cell, z = its middle + r η with η from −1 to 1. So r, its radius, is half its width.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import NODES, ORDER, WEIGHTS
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left, sums_from_right

NEGLIGIBLE = 36  # e^−36 is rounding

# 16 Gauss nodes resolve e^{−aη − bη²} up to these a and b. Higher ones take fewer cells, and lose
# digits.
_MOST_TILT = 10
_MOST_BEND = 3.5
# A cell whose weight is small needs fewer digits. So both limits grow by their own size for each
# this many e-folds that its weight lies below the largest.
_DEPTH_TO_RELAX = 16
_MOST_HALVINGS = 50  # a cell is then as narrow as the rounding of ξ

_BETWEEN_NODES = 1.2  # allows for a |u₀'| that is larger between the nodes than at any of them
_ROUNDING_BOUND = 1e-14  # relative; G in the middle of a cell is surely no farther off
_TYPICAL_ROUNDING = 4e-16  # relative; about this much of it reaches the weights
_LARGEST_EXPONENT = 300  # rounding over a tiny ν must not overflow the weights or their sums

_POINTS_AT_ONCE = 2000  # these two bound the memory that the cells take
_FIRST_CELLS_AT_ONCE = 1_000_000
_CELLS_IN_CACHE = 1000  # the values at the nodes of this many stay in the processor's cache

_POWERS_OF_ETA = np.vander(NODES, 3, increasing=True).T.copy()  # 1, η and η², each at the nodes
_TO_MOMENTS = np.column_stack([WEIGHTS, WEIGHTS * NODES])  # gives ∫ · dη and ∫ · η dη


class Values(NamedTuple):
    """u, u_x, and how far rounding may have moved u."""

    u: Array
    slope: Array
    noise: Array


class _Cells(NamedTuple):
    """Parts of panels, each for one point: their middle and half their width, in ξ."""

    point: Indices
    panel: Indices
    middle: Array
    half: Array

    def take(self, rows: Indices) -> "_Cells":
        return _Cells(self.point[rows], self.panel[rows], self.middle[rows], self.half[rows])

    def halves_of(self, rows: Indices) -> "_Cells":
        """The left and the right half of each of these."""
        twice = self.take(rows.repeat(2))
        shifts = np.tile([-0.5, 0.5], len(rows)) * twice.half
        return _Cells(twice.point, twice.panel, twice.middle + shifts, twice.half / 2)


class _Estimate(NamedTuple):
    """On each cell, G is within `tilt` · |η| + `bend` · η² of its value in the `middle`."""

    middle: Array
    tilt: Array
    bend: Array


class _AtNodes(NamedTuple):
    """∫ u₀ and u₀ in the shape (distinct cells, 16), and the row of each cell among those."""

    areas: Array
    u: Array
    rows: Indices


class _Moments(NamedTuple):
    """For each cell, the integrals over z of the weight times 1, η, u₀ and u₀ η."""

    of_one: Array
    of_eta: Array
    of_u: Array
    of_u_eta: Array


class ColeHopf:
    """For a curve of initial data that is long enough to hold all that counts."""

    def __init__(self, initial: Curve, viscosity: float, origin: float) -> None:
        """Sums run outward from the edge at `origin`, so that the far ends cost no digits there."""
        self._nu = viscosity
        wide = np.flatnonzero(initial.widths > 0)  # a jump adds nothing to the integrals
        u = initial.U[wide]
        edge_at_origin = int(np.abs(initial.edges[wide] - origin).argmin())

        # In each panel, z = centre + q ξ.
        self._q = initial.widths[wide] / 2
        self._edges = origin + _outward(2 * self._q, edge_at_origin)
        self._centres = self._edges[:-1] + self._q

        # The coefficients of 1, ξ, ξ² … for u₀ and for ∫ u₀ from the origin, and a bound on |u₀'|.
        self._u = legendre.powers(u)
        self._area = legendre.integrated(self._u) * self._q[:, None]
        self._area[:, 0] += _outward(u @ WEIGHTS * self._q, edge_at_origin)[:-1]
        self._steepest = _BETWEEN_NODES * np.abs(initial.w[wide]).max(axis=1) / self._q

    def __call__(self, x: Array, t: Array, low: Array, high: Array) -> Values:
        """Only the z from `low` to `high` count for each point. All four have the same length."""
        batches = []
        panels_in_reach = np.searchsorted(self._edges, high) - np.searchsorted(self._edges, low) + 1
        at_once = int(np.clip(_FIRST_CELLS_AT_ONCE // panels_in_reach.max(), 1, _POINTS_AT_ONCE))
        for start in range(0, len(x), at_once):
            batch = slice(start, start + at_once)
            cells = self._cells(x[batch], t[batch], low[batch], high[batch])
            batches.append(self._means(x[batch], t[batch], cells))
        return Values(*np.hstack(batches))

    def _placed(self, x: Array, cells: _Cells) -> tuple[Array, Array]:
        """z − x in the middle of each cell, and its radius."""
        q = self._q[cells.panel]
        offset = self._centres[cells.panel] - x[cells.point] + q * cells.middle
        return offset, q * cells.half

    # First stage: find the cells.

    def _cells(self, x: Array, t: Array, low: Array, high: Array) -> _Cells:
        """Cells that cover all the weight of each point, and that one Gauss rule resolves."""
        cells = self._whole_panels(low, high)
        ceilings = np.full(len(x), np.inf)  # for each point, the least G is known to be below this
        finished = []
        for halvings in range(_MOST_HALVINGS + 1):
            G = self._estimate(x, t, cells)
            depth = self._depth(G, cells.point, ceilings)
            matters = depth <= NEGLIGIBLE
            is_done = self._is_resolved(G, depth) | (halvings == _MOST_HALVINGS)

            finished.append(cells.take(np.flatnonzero(matters & is_done)))
            too_wide = np.flatnonzero(matters & ~is_done)
            if not len(too_wide):
                break
            cells = cells.halves_of(too_wide)
        return _Cells(*map(np.concatenate, zip(*finished, strict=True)))

    def _whole_panels(self, low: Array, high: Array) -> _Cells:
        """For each point in turn, a cell for each panel that meets its range of z."""
        first = np.maximum(np.searchsorted(self._edges, low) - 1, 0)
        stop = np.minimum(np.searchsorted(self._edges, high, "right"), len(self._q))
        counts = stop - first
        point = np.repeat(np.arange(len(low)), counts)
        cells_before = sums_from_left(counts)[:-1].astype(int)
        panel = np.arange(len(point)) + (first - cells_before)[point]
        return _Cells(point, panel, middle=np.zeros(len(point)), half=np.ones(len(point)))

    def _estimate(self, x: Array, t: Array, cells: _Cells) -> _Estimate:
        """Taylor's formula about each middle, with G' = u₀ + (z − x)/t and G'' = u₀' + 1/t."""
        offset, radius = self._placed(x, cells)
        time = t[cells.point]
        area, u = self._at_middles(cells)
        return _Estimate(
            middle=area + offset * offset / (2 * time),
            tilt=np.abs(u + offset / time) * radius,
            bend=(self._steepest[cells.panel] + 1 / time) * radius * radius / 2,
        )

    def _depth(self, G: _Estimate, point: Indices, ceilings: Array) -> Array:
        """By at least how many e-folds all the weight in each cell is below its point's largest.

        This also lowers the `ceilings`, in place, to what these cells show.
        """
        # At an early time, the rounding of G in a wide cell is far above ν.
        rounding = _ROUNDING_BOUND * np.abs(G.middle)
        # G is no higher than this in the middle, or else at the end towards which it falls.
        np.minimum.at(ceilings, point, G.middle + np.minimum(G.bend - G.tilt, 0) + rounding)
        floors = G.middle - G.tilt - G.bend - rounding
        return (floors - ceilings[point]) / (2 * self._nu)

    def _is_resolved(self, G: _Estimate, depth: Array) -> Mask:
        """Whether the exponent G/2ν changes little enough within each cell."""
        unit = 2 * self._nu * (1 + np.maximum(depth, 0) / _DEPTH_TO_RELAX)
        return (G.tilt <= unit * _MOST_TILT) & (G.bend <= unit * _MOST_BEND)

    def _at_middles(self, cells: _Cells) -> tuple[Array, Array]:
        """∫ u₀ and u₀ in the middle of each cell. All of them have the same width in ξ."""
        half = cells.half[0]
        possible_cells = len(self._q) / half
        if possible_cells > len(cells.panel):
            area = legendre.horner(self._area[cells.panel], cells.middle)
            return area, legendre.horner(self._u[cells.panel], cells.middle)

        # While the cells are wide, many points share each. A table of all is quicker then.
        middles = np.arange(half - 1, 1, 2 * half)
        powers = np.vander(middles, ORDER + 1, increasing=True).T
        area_table = self._area @ powers  # (panels, middles)
        u_table = self._u @ powers[:-1]
        flat_index = ((cells.panel + (cells.middle + 1) / 2) / half).astype(int)
        return area_table.take(flat_index), u_table.take(flat_index)

    # Second stage: integrate over them.

    def _means(self, x: Array, t: Array, cells: _Cells) -> Values:
        """u and u_x at each point, from the Gauss rules of its cells."""
        point = cells.point
        at_nodes = self._at_nodes(cells)
        offset, radius = self._placed(x, cells)

        # (z − x)² / 2t in each cell, as the coefficients of 1, η and η², in the shape (3, cells).
        parabolas = np.array([offset * offset / 2, offset * radius, radius * radius / 2]) / t[point]

        # A constant in G cancels from all means. To keep the weights in range, take off the least
        # value that G has at the first node of any cell.
        first_area = at_nodes.areas[at_nodes.rows, 0]
        least_G = np.full(len(x), np.inf)
        np.minimum.at(least_G, point, first_area + _POWERS_OF_ETA[:, 0] @ parabolas)
        constant_terms, _, _ = parabolas
        constant_terms -= least_G[point]

        moments = self._moments(at_nodes, parabolas, radius)
        total_weight = np.bincount(point, moments.of_one, len(x))

        def mean(integrals: Array) -> Array:
            """For each point, from the integral over each cell of the weight times a quantity."""
            return np.bincount(point, integrals, len(x)) / total_weight

        u = mean(moments.of_u)

        # The covariance. Both u₀ and z = x + offset + r η count from their means, lest it cancel.
        of_excess = moments.of_u - u[point] * moments.of_one
        of_excess_eta = moments.of_u_eta - u[point] * moments.of_eta
        mean_offset = mean(offset * moments.of_one + radius * moments.of_eta)
        covariance = mean((offset - mean_offset[point]) * of_excess + radius * of_excess_eta)
        slope = covariance / (2 * self._nu * t)

        # An error δ in G changes the weight of a cell by the share δ/2ν, and so moves u by that
        # share of its distance from u₀ there.
        size_of_G = np.abs(least_G) + mean(np.abs(first_area) * moments.of_one)
        noise = _TYPICAL_ROUNDING * mean(np.abs(of_excess)) * size_of_G / (2 * self._nu)
        return Values(u, slope, noise)

    def _at_nodes(self, cells: _Cells) -> _AtNodes:
        """Neighbouring points share most of their cells, so each distinct one is evaluated once."""
        # Cells come from halving, so the panel and the middle of one also tell its width.
        _, rank_of_middle = np.unique(cells.middle, return_inverse=True)
        keys = cells.panel * len(rank_of_middle) + rank_of_middle
        _, first_with_key, rows = np.unique(keys, return_index=True, return_inverse=True)
        distinct = cells.take(first_with_key)

        xi = distinct.middle[:, None] + distinct.half[:, None] * NODES
        powers = polyvander(xi, ORDER)  # (cells, nodes, degrees)
        areas = np.einsum("knd,kd->kn", powers, self._area[distinct.panel])
        u = np.einsum("knd,kd->kn", powers[..., :-1], self._u[distinct.panel])
        return _AtNodes(areas, u, rows)

    def _moments(self, at_nodes: _AtNodes, parabolas: Array, radius: Array) -> _Moments:
        """The Gauss rules. This is where the time goes, so it works in place and in batches."""
        plain = np.empty((len(radius), 2))
        with_u = np.empty((len(radius), 2))
        for start in range(0, len(radius), _CELLS_IN_CACHE):
            batch = slice(start, start + _CELLS_IN_CACHE)
            rows = at_nodes.rows[batch]
            G = at_nodes.areas.take(rows, axis=0) + parabolas[:, batch].T @ _POWERS_OF_ETA
            exponents = np.minimum(G * (-0.5 / self._nu), _LARGEST_EXPONENT, out=G)
            weights = np.exp(exponents, out=exponents)
            plain[batch] = weights @ _TO_MOMENTS
            with_u[batch] = (weights * at_nodes.u.take(rows, axis=0)) @ _TO_MOMENTS

        of_one, of_eta = plain.T * radius  # since dz = r dη
        of_u, of_u_eta = with_u.T * radius
        return _Moments(of_one, of_eta, of_u, of_u_eta)


def _outward(parts: Array, origin: int) -> Array:
    """The sums of the parts from the edge `origin` to each edge, negative on its left."""
    return np.append(-sums_from_right(parts[:origin])[:-1], sums_from_left(parts[origin:]))

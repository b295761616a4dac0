"""The Cole–Hopf formula for u_t + u u_x = ν u_xx, at any pairs of x and t (docs/smooth.md).

u is the mean of u₀(y) under the weight e^{−G/2ν}, with G(y) = ∫^y u₀ + (x − y)² / 2t. For each
point the panels of u₀ are halved until one Gauss rule resolves the weight, and a cell is dropped as
soon as a bound on G shows that its weight is below rounding.
"""

from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import NODES, WEIGHTS
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Indices, sums_from_left, sums_from_right

NEGLIGIBLE = 36  # e^−36 is rounding
_STEEPEST, _MOST_BENT = 10, 3.5  # what the exponent may change by within half a cell
_MOST_HALVINGS = 50  # a cell is then as narrow as the rounding of ξ
_POINTS_AT_ONCE, _CELLS_IN_CACHE = 2000, 1000
_PARABOLA, _MOMENTS = (
    np.vander(NODES, 3, True).T.copy(),
    np.column_stack([WEIGHTS, WEIGHTS * NODES]),
)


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


class ColeHopf:
    """For a curve of initial data that is long enough to hold all that counts."""

    def __init__(self, initial: Curve, viscosity: float, origin: float) -> None:
        """Sums run outward from the edge at `origin`, so that the far ends cost no digits there."""
        wide = np.flatnonzero(initial.widths > 0)
        u, self._q, self._nu = initial.fields[0, wide], initial.widths[wide] / 2, viscosity
        first = int(np.abs(initial.edges[wide] - origin).argmin())
        self._edges = origin + _outward(2 * self._q, first)
        self._centres, self._u = self._edges[:-1] + self._q, legendre.powers(u)
        self._area = legendre.integrated(self._u) * self._q[:, None]
        self._area[:, 0] += _outward(u @ WEIGHTS * self._q, first)[:-1]
        self._steepest = 1.2 * np.abs(initial.fields[2, wide]).max(axis=1) / self._q

    def __call__(self, x: Array, t: Array, low: Array, high: Array) -> Values:
        """Only the y from `low` to `high` count for each point."""
        batches = (slice(k, k + _POINTS_AT_ONCE) for k in range(0, len(x), _POINTS_AT_ONCE))
        found = [self._means(x[k], t[k], self._cells(x[k], t[k], low[k], high[k])) for k in batches]
        return Values(*np.hstack(found))

    def _cells(self, x: Array, t: Array, low: Array, high: Array) -> _Cells:
        first = np.maximum(np.searchsorted(self._edges, low) - 1, 0)
        counts = np.minimum(np.searchsorted(self._edges, high, "right"), len(self._q)) - first
        point = np.repeat(np.arange(len(x)), counts)
        panel = np.arange(len(point)) - (sums_from_left(counts)[:-1].astype(int) - first)[point]
        cells, done = _Cells(point, panel, np.zeros(len(point)), np.ones(len(point))), []
        best = np.full(len(x), np.inf)
        for halvings in range(_MOST_HALVINGS + 1):
            point, panel, middle, half = cells
            way, h, time = (
                self._centres[panel] - x[point] + self._q[panel] * middle,
                self._q[panel] * half,
                t[point],
            )
            area, u = self._at_middles(cells)
            G, tilt = area + way * way / (2 * time), np.abs(u + way / time) * h
            bend = (self._steepest[panel] + 1 / time) * h * h / 2
            rounding = 1e-14 * np.abs(G)  # at an early time, that of a wide cell is far above ν
            np.minimum.at(best, point, G + np.minimum(bend - tilt, 0) + rounding)
            depth = (G - tilt - bend - rounding - best[point]) / (2 * self._nu)
            # A cell whose weight is small needs fewer digits.
            leeway, matters = 2 * self._nu * (1 + np.maximum(depth, 0) / 16), depth <= NEGLIGIBLE
            is_done = (tilt <= leeway * _STEEPEST) & (bend <= leeway * _MOST_BENT)
            is_done |= halvings == _MOST_HALVINGS
            kept, halved = np.flatnonzero(matters & is_done), np.flatnonzero(matters & ~is_done)
            done.append(cells.take(kept))
            if not len(halved):
                break
            point, panel, middle, half = cells.take(halved.repeat(2))
            cells = _Cells(
                point, panel, middle + np.tile([-0.5, 0.5], len(half) // 2) * half, half / 2
            )
        return _Cells(*map(np.concatenate, zip(*done, strict=True)))

    def _at_middles(self, cells: _Cells) -> Array:
        """∫ u₀ and u₀, for cells of one width. While they are wide, many points share each."""
        half, panel, middle = cells.half[0], cells.panel, cells.middle
        if len(self._q) / half > len(panel):
            return np.array([legendre.horner(p[panel], middle) for p in (self._area, self._u)])
        powers = np.vander(np.arange(half - 1, 1, 2 * half), legendre.ORDER + 1, True).T
        table = np.array([self._area @ powers, self._u @ powers[:-1]]).reshape(2, -1)
        return table.take(((panel + (middle + 1) / 2) / half).astype(int), 1)

    def _at_nodes(self, cells: _Cells) -> tuple[Array, Array, Indices]:
        """∫ u₀ and u₀ in each distinct cell, and the row of each cell among those."""
        _, rank = np.unique(cells.middle, return_inverse=True)
        _, first, rows = np.unique(cells.panel * len(rank) + rank, True, True)
        _, panel, middle, half = cells.take(first)
        powers = np.polynomial.polynomial.polyvander(
            middle[:, None] + half[:, None] * NODES, legendre.ORDER
        )
        area = np.einsum("knd,kd->kn", powers, self._area[panel])
        return area, np.einsum("knd,kd->kn", powers[..., :-1], self._u[panel]), rows

    def _means(self, x: Array, t: Array, cells: _Cells) -> Array:
        (areas, values, rows), point, q = self._at_nodes(cells), cells.point, self._q[cells.panel]
        way, h = self._centres[cells.panel] - x[point] + q * cells.middle, q * cells.half
        parabolas = np.array([way * way / 2, way * h, h * h / 2]) / t[point]
        area, least = areas[rows, 0], np.full(len(x), np.inf)
        np.minimum.at(least, point, area + _PARABOLA[:, 0] @ parabolas)
        parabolas[0] -= least[point]
        moments = np.empty((2, len(point), 2))
        for start in range(0, len(point), _CELLS_IN_CACHE):
            own = slice(start, start + _CELLS_IN_CACHE)
            G = areas.take(rows[own], 0) + parabolas[:, own].T @ _PARABOLA
            weights = np.exp(np.minimum(G * (-0.5 / self._nu), 300, out=G), out=G)
            moments[:, own] = weights @ _MOMENTS, (weights * values.take(rows[own], 0)) @ _MOMENTS
        (mass, moment), (of_u, of_both) = moments.transpose(0, 2, 1) * h
        total = np.bincount(point, mass, len(x))

        def mean(parts: Array) -> Array:
            return np.bincount(point, parts, len(x)) / total

        found = mean(of_u)
        excess, way = of_u - found[point] * mass, way - mean(way * mass + h * moment)[point]
        slope = mean(way * excess + h * (of_both - found[point] * moment)) / (2 * self._nu * t)
        noise = (
            4e-16
            * mean(np.abs(excess))
            * (np.abs(least) + mean(np.abs(area) * mass))
            / (2 * self._nu)
        )
        return np.array([found, slope, noise])


def _outward(parts: Array, first: int) -> Array:
    """The sums from the edge `first` to each edge."""
    return np.append(-sums_from_right(parts[:first])[:-1], sums_from_left(parts[first:]))

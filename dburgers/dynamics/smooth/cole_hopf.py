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
from dburgers.values.arrays import Array, Indices, sums_from_left

NEGLIGIBLE = 40  # e^−40 is below rounding
_STEEPEST, _MOST_BENT = 9, 2.5  # what the exponent may change by within half a cell
_POINTS_AT_ONCE = 2000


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


class ColeHopf:
    """For a curve of initial data that is long enough to hold all that counts."""

    def __init__(self, initial: Curve, viscosity: float) -> None:
        wide = np.flatnonzero(initial.widths > 0)
        u, self._q = initial.fields[0, wide], initial.widths[wide] / 2
        self._edges, self._nu = initial.edges[np.append(wide, wide[-1] + 1)], viscosity
        self._centres, self._u = self._edges[:-1] + self._q, legendre.powers(u)
        self._area = legendre.integrated(self._u) * self._q[:, None]
        self._area[:, 0] += sums_from_left(u @ WEIGHTS * self._q)[:-1]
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
        while len(cells.point):
            point, panel, middle, half = cells
            way, h, time = (
                self._centres[panel] - x[point] + self._q[panel] * middle,
                self._q[panel] * half,
                t[point],
            )
            G = legendre.horner(self._area[panel], middle) + way * way / (2 * time)
            tilt = np.abs(legendre.horner(self._u[panel], middle) + way / time) * h
            bend = (self._steepest[panel] + 1 / time) * h * h / 2
            np.minimum.at(best, point, G + np.minimum(bend - tilt, 0))
            slack = 2 * self._nu * NEGLIGIBLE + 1e-14 * np.abs(G)
            matters = G - tilt - bend <= best[point] + slack
            is_done = (tilt <= 2 * self._nu * _STEEPEST) & (bend <= 2 * self._nu * _MOST_BENT) | (
                half < 1e-15
            )
            done.append(_Cells(*(part[matters & is_done] for part in cells)))
            point, panel, middle, half = (np.repeat(part[matters & ~is_done], 2) for part in cells)
            cells = _Cells(
                point, panel, middle + np.resize([-0.5, 0.5], len(half)) * half, half / 2
            )
        return _Cells(*map(np.concatenate, zip(*done, strict=True)))

    def _means(self, x: Array, t: Array, cells: _Cells) -> Array:
        # Many points share a cell, which its panel and its middle name.
        _, first, shared = np.unique(cells.panel + 1j * cells.middle, True, True)
        panel, half = cells.panel[first], cells.half[first, None]
        powers = np.polynomial.polynomial.polyvander(
            cells.middle[first, None] + half * NODES, legendre.ORDER
        )
        u = np.einsum("knd,kd->kn", powers[..., :-1], self._u[panel])[shared]
        area = np.einsum("knd,kd->kn", powers, self._area[panel])[shared]
        point, q = cells.point, self._q[cells.panel]
        way = (self._centres[cells.panel] - x[point] + q * cells.middle)[:, None] + (
            q * cells.half
        )[:, None] * NODES
        G, least = area + way * way / (2 * t[point, None]), np.full(len(x), np.inf)
        np.minimum.at(least, point, G.min(axis=1))
        weights = (
            np.exp((least[point, None] - G) / (2 * self._nu)) * (q * cells.half)[:, None] * WEIGHTS
        )
        total = np.bincount(point, weights.sum(axis=1), len(x))

        def mean(values: Array) -> Array:
            return np.bincount(point, np.einsum("kn,kn->k", weights, values), len(x)) / total

        found = mean(u)
        u -= found[point, None]
        way -= mean(way)[point, None]
        slope = mean(u * way) / (2 * self._nu * t)
        noise = 4e-16 * np.sqrt(mean(u * u)) * (np.abs(least) + mean(np.abs(area))) / (2 * self._nu)
        return np.array([found, slope, noise])

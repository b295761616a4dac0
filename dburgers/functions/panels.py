"""A function as polynomial panels: cut at its kinks and jumps, and halved until it is resolved."""

from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, DERIVATIVE, NODES
from dburgers.errors import InputError
from dburgers.functions.sampler import Sampler
from dburgers.shapes.corners import Corners
from dburgers.values.arrays import Array, Mask

MOST_PANELS = 20_000
_FIRST_PANELS = 8
_ROUNDING = 8 * float(np.finfo(float).eps)
_MOST_NOISE = 1e-6  # of the largest |u|


class Cutting(NamedTuple):
    """How to cut. Two of these give meshes that share no edge but the function's own breaks.

    A panel is cut at the `share` of its width, is resolved when its last coefficients are below
    `precision` times the size of u, and is never cut below the width `narrowest` times the
    interval.
    """

    share: float
    precision: float
    narrowest: float


class Panels(NamedTuple):
    """The edges, the values at the nodes, and the places of cusps that no panel could resolve."""

    edges: Array
    values: Array
    cusps: Array

    @property
    def rises(self) -> Array:
        """The derivative along each panel, without the rounding that a constant would cause."""
        return (self.values - self.values[:, :1]) @ DERIVATIVE


def resolved(f: Sampler, breaks: Corners, probes: Array, size: float, cutting: Cutting) -> Panels:
    """`probes` are points at which the panels must agree with f too, so that no spike is missed."""
    left, right = _first_panels(breaks.x, f.width, cutting.share)
    truth, parents, done, cusps = f(probes), np.full(len(left), np.inf), list[Array](), []
    while len(left):
        if len(left) + sum(len(rows) for rows in done) > MOST_PANELS:
            raise InputError.at(
                f.key,
                f"it is too rough near x = {np.median(left):.6g}, where it takes over "
                f"{MOST_PANELS} panels",
            )
        values = f(left[:, None] + (right - left)[:, None] * (1 + NODES) / 2)
        errors = np.maximum(legendre.tail(values), _misses(left, right, values, probes, truth) / 4)
        reach = np.maximum(np.abs(left), np.abs(right))
        noise = _ROUNDING * (size + reach * np.ptp(values, axis=1) / (right - left))
        is_done = (errors <= cutting.precision * size + noise) | _is_noise(errors, parents, size)
        is_last = ~is_done & (right - left <= cutting.narrowest * np.maximum(f.width, 4000 * reach))
        if is_last.any():
            values[is_last] = _chords(f, breaks, left[is_last], right[is_last])
        cusps.append(left[is_last])
        done.append(np.column_stack([left, values])[is_done | is_last])
        left, right, errors = (v[~(is_done | is_last)] for v in (left, right, errors))
        cuts = left + cutting.share * (right - left)
        left, right = np.ravel([left, cuts], "F"), np.ravel([cuts, right], "F")
        parents = np.repeat(errors, 2)
    table = np.vstack(done)
    table = table[table[:, 0].argsort()]
    return Panels(np.append(table[:, 0], breaks.x[-1]), table[:, 1:], np.concatenate(cusps))


def _first_panels(breaks: Array, width: float, share: float) -> tuple[Array, Array]:
    edges = breaks
    while (is_wide := np.diff(edges) > 1.001 * width / _FIRST_PANELS).any():
        edges = np.union1d(edges, (edges[:-1] + share * np.diff(edges))[is_wide])
    return edges[:-1], edges[1:]


def _misses(left: Array, right: Array, values: Array, probes: Array, truth: Array) -> Array:
    """How far each polynomial is from the function at the probes within its panel."""
    rows = np.maximum(np.searchsorted(left, probes, "right") - 1, 0)
    is_inside = (probes >= left[rows]) & (probes <= right[rows])
    rows, found = rows[is_inside], np.zeros(len(left))
    xi = 2 * (probes[is_inside] - left[rows]) / (right - left)[rows] - 1
    np.maximum.at(
        found, rows, np.abs(legendre.horner(legendre.powers(values)[rows], xi) - truth[is_inside])
    )
    return found


def _is_noise(errors: Array, parents: Array, size: float) -> Mask:
    """Halving helps on one side of a singular point at least, and on neither side of noise."""
    is_stuck = (errors > parents / 4) & (errors < _MOST_NOISE * size)
    return np.repeat(is_stuck[::2] & is_stuck[1::2], 2) if is_stuck.any() else is_stuck


def _chords(f: Sampler, breaks: Corners, left: Array, right: Array) -> Array:
    first, last = f(left), f(right)
    for ends, places, sides in ((first, left, breaks.after), (last, right, breaks.before)):
        at = np.minimum(np.searchsorted(breaks.x, places), len(breaks.x) - 1)
        np.copyto(ends, sides[at], where=breaks.x[at] == places)
    return first[:, None] + (last - first)[:, None] * (1 + NODES) / 2


def made_continuous(values: Array, is_joined: Mask) -> Array:
    """With a line added to each panel, so that it meets the next wherever `is_joined` says so."""
    ends = values @ AT_ENDS
    gaps = np.where(is_joined, np.roll(ends[:, 0], -1) - ends[:, 1], 0) / 2
    return values + (gaps[:, None] * (1 + NODES) - np.roll(gaps, 1)[:, None] * (1 - NODES)) / 2

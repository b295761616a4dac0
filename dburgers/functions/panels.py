"""A function as polynomial panels: cut at its kinks and jumps, and halved until it is resolved."""

from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, DERIVATIVE, NODES, ORDER, TO_LEGENDRE
from dburgers.errors import InputError
from dburgers.functions.breaks import located
from dburgers.functions.sampler import MOST_HALVINGS, Sampler
from dburgers.shapes.corners import Corners
from dburgers.values.arrays import Array, Mask

MOST_PANELS = 20_000
_ROUNDING = 8 * float(np.finfo(float).eps)
_MOST_NOISE = 1e-6  # of the largest |u|
_NARROW = 2.0**-16  # of the interval; where panels are narrower, a break may have been overlooked

# A kink may hide between the last node and the end of a panel, so u is sampled there too. The
# very end would not do, since a jump may stand on it. Each place is taken twice, a hair apart.
_NEAR_ENDS = np.outer([1 - 1e-5, 1 - 1.01e-5], [-1, 1]).ravel()
_ALIKE = 100  # at a kink, the two misses differ by less than one part in so many
_AT_NEAR_ENDS = TO_LEGENDRE @ np.polynomial.legendre.legvander(_NEAR_ENDS, ORDER - 1).T


class Cutting(NamedTuple):
    """How to cut. Two of these give meshes that share no edge but the function's own breaks.

    There are at least `fewest` panels. One is cut at the `share` of its width, is resolved when its
    last coefficients are below `precision` times the size of u, and is never cut below the width
    `narrowest` times the interval.
    """

    fewest: int
    share: float
    precision: float
    narrowest: float


class Panels(NamedTuple):
    """The edges, u and du/dξ at the nodes, and the places of cusps that no panel could resolve."""

    edges: Array
    values: Array
    rises: Array
    cusps: Array


def resolved(f: Sampler, breaks: Corners, probes: Array, size: float, cutting: Cutting) -> Panels:
    """`probes` are points at which the panels must agree with f too, so that no spike is missed."""
    left, right = _first_panels(breaks.x, f.width, cutting)
    truth = f(probes)
    parents = np.full(len(left), np.inf)
    done: list[Array] = []
    cusps: list[Array] = []
    for _ in range(MOST_HALVINGS):
        if len(left) + sum(len(rows) for rows in done) > MOST_PANELS:
            break
        width = right - left
        samples = f(left[:, None] + width[:, None] * (1 + np.append(NODES, _NEAR_ENDS)) / 2)
        values, near_ends = np.split(samples, [ORDER], axis=1)
        misses = np.maximum(
            _misses_near_ends(values, near_ends), _misses(left, right, values, probes, truth)
        )
        errors = np.maximum(legendre.tail(values), misses / 4)
        reach = np.maximum(np.abs(left), np.abs(right))
        noise = _ROUNDING * (size + reach * np.ptp(values, axis=1) / width)
        is_done = (errors <= cutting.precision * size + noise) | _is_noise(errors, parents, size)
        is_last = ~is_done & (width <= cutting.narrowest * np.maximum(f.width, 4000 * reach))
        if is_last.any():
            values[is_last] = _chords(f, breaks, left[is_last], right[is_last])
        cusps.append(left[is_last])

        is_cut = ~(is_done | is_last)
        done.append(np.column_stack([left, noise, values])[~is_cut])
        if not is_cut.any():
            return _assembled(np.vstack(done), breaks.x[-1], np.concatenate(cusps))
        cuts = (left + cutting.share * width)[is_cut]
        left = np.ravel([left[is_cut], cuts], "F")
        right = np.ravel([cuts, right[is_cut]], "F")
        parents = np.repeat(errors[is_cut], 2)
    raise InputError.at(
        f.key,
        f"it is too rough near x = {np.median(left):.6g}, where it takes over {MOST_PANELS} panels",
    )


def _assembled(table: Array, end: float, cusps: Array) -> Panels:
    """From a row for each panel, in any order: its left edge, the noise of u, and the values."""
    table = table[table[:, 0].argsort()]
    left, noise, values = table[:, 0], table[:, 1], table[:, 2:]
    first = values[:, :1]
    changes = values - first  # the constant would only add rounding
    rises = changes @ DERIVATIVE

    # A derivative magnifies noise some hundred times. So what is straight but for noise is made
    # straight, and then the whole of a ramp breaks at one instant.
    coefficients = changes @ TO_LEGENDRE
    is_straight = np.abs(coefficients[:, 2:]).max(axis=1, keepdims=True) <= noise[:, None] / 4
    mean, rise = coefficients[:, :1], coefficients[:, 1:2]
    values = np.where(is_straight, first + (mean + rise * NODES), values)
    rises = np.where(is_straight, rise, rises)
    return Panels(np.append(left, end), values, rises, cusps)


def with_hidden_breaks(f: Sampler, breaks: Corners, panels: Panels, size: float) -> Corners:
    """The breaks, and those that the survey missed since they are faint or close to others.

    Panels close in on such a place until they are slivers, whose slopes are mostly rounding.
    """
    widths = np.diff(panels.edges)
    beside = np.pad(widths, 1, constant_values=np.inf)
    # The first of the two halves at which the cutting stopped.
    is_narrowest = (1.5 * widths < beside[:-2]) & (widths < 1.5 * beside[2:])
    rows = np.flatnonzero(is_narrowest & (widths < _NARROW * f.width))
    low = panels.edges[rows] - widths[rows]
    high = panels.edges[rows] + 3 * widths[rows]
    is_new = np.searchsorted(breaks.x, low) == np.searchsorted(breaks.x, high, "right")
    found = located(f, low[is_new], high[is_new], size)
    x = np.unique(found.x[found.is_break])
    at = np.searchsorted(breaks.x, x)
    u = f(x)
    return Corners(*(np.insert(old, at, new) for old, new in zip(breaks, (x, u, u), strict=True)))


def _first_panels(breaks: Array, width: float, cutting: Cutting) -> tuple[Array, Array]:
    edges = breaks
    for _ in range(MOST_HALVINGS):
        is_wide = np.diff(edges) > 1.001 * width / cutting.fewest
        if not is_wide.any():
            break
        edges = np.union1d(edges, (edges[:-1] + cutting.share * np.diff(edges))[is_wide])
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


def _misses_near_ends(values: Array, truth: Array) -> Array:
    """Less what is noise, of which a formula such as (exp(x) − 1) / x has much next to 0."""
    first, second = np.split(values @ _AT_NEAR_ENDS - truth, 2, axis=1)
    return (np.abs(first) - _ALIKE * np.abs(first - second)).max(axis=1)


def _is_noise(errors: Array, parents: Array, size: float) -> Mask:
    """Halving helps on one side of a singular point at least, and on neither side of noise."""
    is_stuck = (errors > parents / 4) & (errors < _MOST_NOISE * size)
    return np.repeat(is_stuck[::2] & is_stuck[1::2], 2) if is_stuck.any() else is_stuck


def _chords(f: Sampler, breaks: Corners, left: Array, right: Array) -> Array:
    first = f(left)
    last = f(right)
    for ends, places, sides in ((first, left, breaks.after), (last, right, breaks.before)):
        at = np.minimum(np.searchsorted(breaks.x, places), len(breaks.x) - 1)
        np.copyto(ends, sides[at], where=breaks.x[at] == places)
    return first[:, None] + (last - first)[:, None] * (1 + NODES) / 2


def made_continuous(panels: Panels, is_joined: Mask) -> Panels:
    """With a line added to each panel, so that it meets the next wherever `is_joined` says so."""
    ends = panels.values @ AT_ENDS
    gaps = np.where(is_joined, np.roll(ends[:, 0], -1) - ends[:, 1], 0)
    # Two panels share their gap by their widths, since half of it could tilt a narrow one badly.
    widths = np.diff(panels.edges)
    at_right = gaps * (widths / (widths + np.roll(widths, -1)))
    at_left = np.roll(at_right - gaps, 1)
    mean = (at_right + at_left)[:, None] / 2
    rise = (at_right - at_left)[:, None] / 2
    return panels._replace(values=panels.values + (mean + rise * NODES), rises=panels.rises + rise)

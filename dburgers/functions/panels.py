"""A function as polynomial panels: cut at its kinks and jumps, and halved until it is resolved.

This is "Panels" in docs/smooth.md. Each has a parameter ξ from −1 to 1, and holds u at 16 Gauss
nodes. So an array of `values` has the shape (panels, 16). `size` is always the largest |u|.
"""

from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, DERIVATIVE, NODES, ORDER, TO_LEGENDRE
from dburgers.errors import InputError
from dburgers.functions.breaks import located
from dburgers.functions.sampler import MOST_HALVINGS, Sampler
from dburgers.shapes.corners import Corners
from dburgers.values.arrays import Array, Mask

MOST_PANELS = 20_000  # a function that takes more is refused, since its flow would cost too much
_WIDTH_SLACK = 1.001  # so that rounding does not cut a first panel of just the greatest width

# When a panel is resolved.
_ROUNDING = 8 * float(np.finfo(float).eps)  # the relative error that u and x are allowed
# A polynomial may miss u by so many times its last coefficients. With less, the misses would cut
# panels that are resolved, and with more, a faint spike or kink would pass.
_MISS_PER_TAIL = 4
_LEAST_GAIN = 4  # a cut that shrinks the error by a smaller factor has not helped
_MOST_NOISE = 1e-6  # of the largest |u|; a larger error is never put down to noise
# Far from 0 the narrowest panel is measured against so many times |x|, in place of the interval.
# For a `narrowest` of 1e-15 it then still spans some 20,000 floats, which keeps its nodes apart.
_SCALE_PER_DISTANCE = 4000
# Of the noise of u. A panel whose coefficients beyond the linear one are all smaller is straight.
_STRAIGHT = 1 / 4

# The search for breaks that the survey has overlooked.
_NARROW = 2.0**-16  # of the interval; only panels that are narrower are suspected
# The two parts of one cut differ in width by less than this factor, and their parent by more.
_CLEARLY_WIDER = 1.5

# A kink may hide between the last node and the end of a panel, so u is sampled there too. The
# very end would not do, since a jump may stand on it. Each place is taken twice, a hair apart.
_OUTER_XI = 1 - 1e-5
_INNER_XI = 1 - 1.01e-5
_NEAR_ENDS = np.array([-_OUTER_XI, _OUTER_XI, -_INNER_XI, _INNER_XI])
_ALIKE = 100  # at a kink, the two misses differ by less than one part in so many
# values @ _AT_NEAR_ENDS are the polynomials at those four places.
_AT_NEAR_ENDS = TO_LEGENDRE @ np.polynomial.legendre.legvander(_NEAR_ENDS, ORDER - 1).T
_SAMPLED_XI = np.append(NODES, _NEAR_ENDS)


class Cutting(NamedTuple):
    """How to cut. Two of these give meshes that share no edge but the function's own breaks.

    There are at least `fewest` panels. One is cut at the `share` of its width, is resolved when its
    last coefficients are below `precision` times the size of u, and is never cut below the width
    `narrowest` times the interval. With a `faintest` below 1, each panel is measured against its
    own values, down to that share of the size.
    """

    fewest: int
    share: float
    precision: float
    narrowest: float
    faintest: float = 1.0


class Panels(NamedTuple):
    """The edges, u and du/dξ at the nodes, and the places of cusps that no panel could resolve."""

    edges: Array
    values: Array
    rises: Array
    cusps: Array


class _Finished(NamedTuple):
    """Panels that are cut no further: their left edges, the noise of u, and u at the nodes."""

    left: Array
    noise: Array
    values: Array


def resolved(f: Sampler, breaks: Corners, probes: Array, size: float, cutting: Cutting) -> Panels:
    """Panels between the breaks, on each of which f is a polynomial.

    `probes` are points at which the panels must agree with f too, so that no spike is missed.
    """
    left, right = _first_panels(breaks.x, f.width, cutting)
    u_at_probes = f(probes)
    errors_of_parents = np.full(len(left), np.inf)
    finished: list[_Finished] = []
    cusps: list[Array] = []
    for _ in range(MOST_HALVINGS):
        if len(left) + sum(len(batch.left) for batch in finished) > MOST_PANELS:
            break

        # Sample the panels that are still open, and see how far each is from the function.
        width = right - left
        samples = f(left[:, None] + width[:, None] * (1 + _SAMPLED_XI) / 2)
        values, u_near_ends = np.split(samples, [ORDER], axis=1)
        misses = np.maximum(
            _misses_near_ends(values, u_near_ends),
            _misses_at_probes(left, right, values, probes, u_at_probes),
        )
        errors = np.maximum(legendre.tail(values), misses / _MISS_PER_TAIL)

        # No panel can do better than the rounding of u, and that of x times the slope.
        largest_x = np.maximum(np.abs(left), np.abs(right))
        sizes = np.clip(np.abs(values).max(axis=1), cutting.faintest * size, size)
        noise = _ROUNDING * (sizes + largest_x * np.ptp(values, axis=1) / width)
        is_resolved = errors <= cutting.precision * sizes + noise
        is_resolved |= _is_noise(errors, errors_of_parents, size)

        # One that is too narrow to cut and still unresolved is at a cusp. It is made straight.
        least_width = cutting.narrowest * np.maximum(f.width, _SCALE_PER_DISTANCE * largest_x)
        is_at_a_cusp = ~is_resolved & (width <= least_width)
        if is_at_a_cusp.any():
            values[is_at_a_cusp] = _chords(f, breaks, left[is_at_a_cusp], right[is_at_a_cusp])
        cusps.append(left[is_at_a_cusp])

        is_done = is_resolved | is_at_a_cusp
        finished.append(_Finished(left[is_done], noise[is_done], values[is_done]))
        if is_done.all():
            return _assembled(finished, breaks.x[-1], np.concatenate(cusps))

        # Cut the others. The two parts of each stay side by side, and all stay in order.
        cuts = (left + cutting.share * width)[~is_done]
        left = np.column_stack([left[~is_done], cuts]).ravel()
        right = np.column_stack([cuts, right[~is_done]]).ravel()
        errors_of_parents = np.repeat(errors[~is_done], 2)
    raise InputError.at(
        f.key,
        f"it is too rough near x = {np.median(left):.6g}, where it takes over {MOST_PANELS} panels",
    )


def _first_panels(breaks: Array, interval_width: float, cutting: Cutting) -> tuple[Array, Array]:
    """Their left and right edges: the breaks, and cuts wherever those are too far apart."""
    widest = _WIDTH_SLACK * interval_width / cutting.fewest
    edges = breaks
    for _ in range(MOST_HALVINGS):
        widths = np.diff(edges)
        is_wide = widths > widest
        if not is_wide.any():
            break
        cuts = edges[:-1] + cutting.share * widths
        edges = np.union1d(edges, cuts[is_wide])
    return edges[:-1], edges[1:]


def _misses_at_probes(
    left: Array, right: Array, values: Array, probes: Array, u_at_probes: Array
) -> Array:
    """How far each polynomial is from the function at the probes within its panel."""
    # The row of each probe is the last panel that starts before it. That may end before it too.
    rows = np.maximum(np.searchsorted(left, probes, "right") - 1, 0)
    is_inside = (probes >= left[rows]) & (probes <= right[rows])
    rows = rows[is_inside]

    xi = 2 * (probes[is_inside] - left[rows]) / (right - left)[rows] - 1
    fitted = legendre.horner(legendre.powers(values)[rows], xi)
    largest_misses = np.zeros(len(left))
    np.maximum.at(largest_misses, rows, np.abs(fitted - u_at_probes[is_inside]))
    return largest_misses


def _misses_near_ends(values: Array, u_near_ends: Array) -> Array:
    """How far each polynomial is from the function next to its ends, unless that is noise.

    A formula such as (exp(x) − 1) / x has much noise next to 0. But noise differs between two
    places a hair apart, and then the result is negative. A kink is missed alike at both.
    """
    misses = values @ _AT_NEAR_ENDS - u_near_ends
    outer, inner = np.split(misses, 2, axis=1)  # each (panels, 2), for the left and the right end
    return (np.abs(outer) - _ALIKE * np.abs(outer - inner)).max(axis=1)


def _is_noise(errors: Array, errors_of_parents: Array, size: float) -> Mask:
    """Cutting helps on one side of a singular point at least, and on neither side of noise."""
    is_stuck = (errors > errors_of_parents / _LEAST_GAIN) & (errors < _MOST_NOISE * size)
    if not is_stuck.any():  # as in the first round, in which the panels do not come in pairs
        return is_stuck
    are_both_stuck = is_stuck[::2] & is_stuck[1::2]
    return np.repeat(are_both_stuck, 2)


def _chords(f: Sampler, breaks: Corners, left: Array, right: Array) -> Array:
    """The values at the nodes of a straight line across each panel."""
    u_left = _one_sided(f, left, breaks.x, breaks.after)
    u_right = _one_sided(f, right, breaks.x, breaks.before)
    return u_left[:, None] + (u_right - u_left)[:, None] * (1 + NODES) / 2


def _one_sided(f: Sampler, places: Array, breaks: Array, sides: Array) -> Array:
    """u at the places. On one of the `breaks`, it is the value that `sides` has for that."""
    following = np.minimum(np.searchsorted(breaks, places), len(breaks) - 1)
    is_on_a_break = breaks[following] == places
    return np.where(is_on_a_break, sides[following], f(places))


def _assembled(finished: list[_Finished], end: float, cusps: Array) -> Panels:
    """The panels of all rounds from left to right, with their derivatives."""
    left = np.concatenate([batch.left for batch in finished])
    order = left.argsort()
    edges = np.append(left[order], end)
    noise = np.concatenate([batch.noise for batch in finished])[order]
    values = np.concatenate([batch.values for batch in finished])[order]

    first_values = values[:, :1]
    changes = values - first_values  # the constant would only add rounding
    rises = changes @ DERIVATIVE

    # A derivative magnifies noise some hundred times. So what is straight but for noise is made
    # straight, and then the whole of a ramp breaks at one instant.
    mean, rise, higher_coefficients = np.split(changes @ TO_LEGENDRE, [1, 2], axis=1)
    bending = np.abs(higher_coefficients).max(axis=1, keepdims=True)
    is_straight = bending <= _STRAIGHT * noise[:, None]
    values = np.where(is_straight, first_values + (mean + rise * NODES), values)
    rises = np.where(is_straight, rise, rises)
    return Panels(edges, values, rises, cusps)


def with_hidden_breaks(f: Sampler, breaks: Corners, panels: Panels, size: float) -> Corners:
    """The breaks, and those that the survey missed since they are faint or close to others.

    Panels close in on such a place until they are slivers, whose slopes are mostly rounding.
    """
    widths = np.diff(panels.edges)
    previous_widths = np.append(np.inf, widths[:-1])
    next_widths = np.append(widths[1:], np.inf)

    # Of the two parts at which the cutting stopped, the first follows a wider panel, and is about
    # as wide as the next. A bracket holds both parts, and one more width on each side.
    follows_a_wider_one = _CLEARLY_WIDER * widths < previous_widths
    is_first_part = follows_a_wider_one & (widths < _CLEARLY_WIDER * next_widths)
    rows = np.flatnonzero(is_first_part & (widths < _NARROW * f.width))
    low = panels.edges[rows] - widths[rows]
    high = panels.edges[rows] + 3 * widths[rows]

    # A bracket that holds a known break needs no search.
    is_new = np.searchsorted(breaks.x, low) == np.searchsorted(breaks.x, high, "right")
    suspects = located(f, low[is_new], high[is_new], size)
    x = np.unique(suspects.x[suspects.is_break])
    return breaks.inserted(np.searchsorted(breaks.x, x), x, f(x))


def made_continuous(panels: Panels, is_joined: Mask) -> Panels:
    """With a line added to each panel, so that it meets the next wherever `is_joined` says so.

    The first panel is the next after the last.
    """
    u_left, u_right = (panels.values @ AT_ENDS).T
    mismatches = np.where(is_joined, np.roll(u_left, -1) - u_right, 0)

    # Two panels share their mismatch by their widths, since half could tilt a narrow one badly.
    widths = np.diff(panels.edges)
    shares = widths / (widths + np.roll(widths, -1))
    change_at_right = mismatches * shares
    change_at_left = np.roll(change_at_right - mismatches, 1)

    # The line mean + rise · ξ makes these changes at ξ = ±1.
    mean = (change_at_right + change_at_left)[:, None] / 2
    rise = (change_at_right - change_at_left)[:, None] / 2
    return panels._replace(values=panels.values + (mean + rise * NODES), rises=panels.rises + rise)

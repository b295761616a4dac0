"""From samples to panels, with no search: a series or a spline says where it needs them.

The interpolations are those of docs/data.md, "Samples".
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dburgers.arithmetic import fourier, legendre
from dburgers.arithmetic.fourier import Series
from dburgers.arithmetic.legendre import AT_ENDS, NODES
from dburgers.functions.ends import Ends
from dburgers.functions.graphs import FIRST_PANELS, OTHER_COARSENESS, OTHER_SHARE, Meshes
from dburgers.functions.panels import Panels
from dburgers.functions.samples import (
    CONSTANT,
    LINEAR,
    SPLINE,
    TRIGONOMETRIC,
    Layout,
    highest_modes,
)
from dburgers.shapes.corners import Corners
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array, Indices, sums_from_left

# Of the largest |u|. If the samples leave more than this open, they are likely rough or too few.
POORLY_DETERMINED = 0.02
# Times the precision. Modes whose root mean square is below this are the rounding of the samples.
_NOISE = 3
_ROUNDING = 8 * float(np.finfo(float).eps)  # the relative error that u and x are allowed
_SLIVER = 1e-9  # of a gap; a knot that is nearer to an edge of a panel counts as on it

_DEGREES = {LINEAR: 1, SPLINE: 3}
_BETTER_DEGREE = 5  # the distance from such a spline shows the error of a lower one

_IN_WORDS = {
    TRIGONOMETRIC: "interpolated trigonometrically",
    SPLINE: "joined by a spline",
    LINEAR: "joined by straight lines",
    CONSTANT: "taken as constant within their cells",
}


@dataclass(frozen=True, eq=False)
class Samples:
    """The values `u` at the points `x`, or their means between the edges `x`.

    `doubt` is how much of u they leave open, over the largest |u|. `notes` say what was filled in.
    """

    x: Array = field(repr=False)
    u: Array = field(repr=False)
    interpolation: str
    doubt: float
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def summary(self) -> str:
        """How they were joined, and how well they determine u."""
        noun = "cell averages" if len(self.x) > len(self.u) else "samples"
        return f"The {len(self.u)} {noun} are {described(self.interpolation, self.doubt)}"


def described(interpolation: str, doubt: float) -> str:
    """What follows "The samples are" in a note."""
    text = f"{_IN_WORDS[interpolation]}."
    if interpolation == CONSTANT:
        return text
    if interpolation == TRIGONOMETRIC:
        text += f" The highest quarter of the modes holds {doubt:.0e} of the largest |u|"
    else:
        text += f" A spline of a higher degree differs by {doubt:.0e} of the largest |u|"
    text += ", so the function behind the samples may differ by as much."
    if doubt > POORLY_DETERMINED:
        text += " If it has jumps or kinks, give the interpolation constant or linear."
    return text


def interpolated(layout: Layout, given: Array, precision: float) -> tuple[Meshes, Samples]:
    """The panels of the values that were `given`, to this share of the largest |u|."""
    u = given[layout.kept]
    size = float(np.abs(u).max())
    allowed = precision * (size or 1)
    if layout.interpolation == TRIGONOMETRIC:
        meshes = _meshes_of_series(layout, series_of(layout, u), allowed, size)
        doubt = float(doubt_of_series(layout, u))
    else:
        pieces = _pieces(layout, u, _DEGREES.get(layout.interpolation, 0))
        meshes = _meshes_of_pieces(layout, pieces, allowed, size)
        doubt = _doubt_of_pieces(layout, u, pieces) / (size or 1)
    return meshes, Samples(layout.x, u, layout.interpolation, doubt, layout.notes)


# A Fourier series


def _over_one_period(layout: Layout, u: Array) -> tuple[Array, float]:
    """The even values of a period, and where the first lies in it, as a share of it."""
    start, end = layout.interval
    first = (layout.points[0] - start) / (end - start)
    if layout.ends is Ends.PERIODIC:
        return u, first
    gaps = round((end - start) / layout.gap)
    are_centres = round(2 * first * gaps) % 2 == 1
    if are_centres:
        return np.concatenate([u, -u[..., ::-1]], axis=-1), first / 2

    # Nodes on the ends give way to the 0 that holds there.
    skipped = 1 - round(first * gaps)
    inner = u[..., skipped : skipped + gaps - 1]
    zero = np.zeros((*u.shape[:-1], 1))
    return np.concatenate([zero, inner, zero, -inner[..., ::-1]], axis=-1), 0.0


def series_of(layout: Layout, u: Array) -> Series:
    """That of each row of kept values, in shares of the period from the start of the interval."""
    values, first = _over_one_period(layout, u)
    series = fourier.through(values)
    if layout.is_average:  # the mean over a cell has damped each mode by this
        series /= np.sinc(np.arange(series.shape[-1]) / values.shape[-1])
    return fourier.shifted(series, -first) if first else series


def doubt_of_series(layout: Layout, u: Array) -> Array:
    """For each row of kept values."""
    values, _ = _over_one_period(layout, u)
    return highest_modes(values)


def _meshes_of_series(layout: Layout, series: Series, allowed: float, size: float) -> Meshes:
    intervals_per_period = 2 if layout.ends is Ends.ZERO else 1
    kept = series[: fourier.modes_above(series, _NOISE * allowed)]
    dropped = series - np.pad(kept, (0, len(series) - len(kept)))
    noise = np.abs(fourier.on_grid(dropped, 2 * len(series))).max()

    def panels(count: int, lift: float) -> Panels:
        in_period = intervals_per_period * count
        values = fourier.on_panels(kept, in_period)[:count]
        rises = fourier.on_panels(fourier.derivative(kept), in_period)[:count] / (2 * in_period)
        return Panels(np.linspace(*layout.interval, count + 1), values + lift, rises, np.empty(0))

    needed = -(-fourier.panels_for(kept, allowed) // intervals_per_period)
    count = max(needed, FIRST_PANELS) + 1
    own = panels(count, lift=0)
    # One panel fewer shares no edge. An error is three times a distance, so half of the noise that
    # was dropped is enough to count it.
    other = panels(count - 1, lift=noise / 2)
    return Meshes(own, other, _breaks_of(own, np.array(layout.interval)), size)


def _breaks_of(panels: Panels, x: Array) -> Corners:
    """These edges of the panels, with u on both sides of each."""
    at_left, at_right = (panels.values @ AT_ENDS).T
    rows = np.searchsorted(panels.edges, x)
    return Corners(x, np.append(at_left[0], at_right)[rows], np.append(at_left, at_right[-1])[rows])


# Polynomials between knots


class _Pieces(NamedTuple):
    """A function, its derivative, and the knots between which it is one polynomial."""

    u: Callable[[Array], Array]
    slope: Callable[[Array], Array]
    knots: Array
    degree: int


def _pieces(layout: Layout, u: Array, degree: int) -> _Pieces:
    if degree == 0:
        return _steps(layout, u)
    if layout.is_average and degree > 1:
        return _spline_with_means(layout, u, degree)

    start, end = layout.interval
    x = layout.points
    if layout.ends is Ends.PERIODIC:
        x = np.append(x, x[0] + (end - start))
        u = np.append(u, u[0])
    elif layout.ends is Ends.ZERO:  # an end without a sample has the value that holds there
        slack = _SLIVER * layout.gap
        is_kept = [x[0] > start + slack, *[True] * len(x), x[-1] < end - slack]
        x = np.concatenate([[start], x, [end]])[is_kept]
        u = np.pad(u, 1)[is_kept]
    spline = _spline(x, u, degree, layout.ends is Ends.PERIODIC)
    return _Pieces(spline, spline.derivative(), x, degree)


def _spline(x: Array, values: Array, degree: int, is_periodic: bool) -> Any:
    """With knots among the x, and of a lower degree if they are too few."""
    from scipy.interpolate import BSpline, make_interp_spline

    if len(x) <= degree:
        degree = len(x) - 1
        if is_periodic and degree % 2 == 0:  # an even degree would put its knots between the x
            degree -= 1
    conditions = "periodic" if is_periodic and degree > 1 else None
    spline = make_interp_spline(x, values, degree, bc_type=conditions)
    return BSpline(spline.t, spline.c, degree, extrapolate="periodic" if is_periodic else True)


def _spline_with_means(layout: Layout, u: Array, degree: int) -> _Pieces:
    """The derivative of a spline through ∫ u dx at the edges, which has the given means."""
    edges = layout.x
    mean = np.average(u, weights=np.diff(edges))
    areas = sums_from_left((u - mean) * np.diff(edges))
    areas[-1] = 0  # as it is but for rounding
    primitive = _spline(edges, areas, degree + 2, layout.ends is Ends.PERIODIC)

    def values(x: Array) -> Array:
        return mean + primitive(x, nu=1)

    return _Pieces(values, lambda x: primitive(x, nu=2), edges, degree + 1)


def _steps(layout: Layout, u: Array) -> _Pieces:
    """The cell of a point reaches halfway to its neighbours."""
    start, end = layout.interval
    period = end - start if layout.ends is Ends.PERIODIC else None
    x = layout.points
    if layout.is_average:
        left_edges = layout.x[:-1]
    else:
        before_first = x[-1] - period if period else 2 * x[0] - x[1]
        left_edges = (np.append(before_first, x[:-1]) + x) / 2

    def values(points: Array) -> Array:
        cells = np.searchsorted(left_edges, wrapped(points, left_edges[0], period), "right") - 1
        return u[np.maximum(cells, 0)]

    return _Pieces(values, np.zeros_like, left_edges, degree=0)


def _doubt_of_pieces(layout: Layout, u: Array, pieces: _Pieces) -> float:
    """The distance from a spline of a higher degree, between the knots. Steps claim no more."""
    if not pieces.degree:
        return 0.0
    knots = _knots_within(layout, pieces.knots)
    points = knots[:-1] + OTHER_SHARE * np.diff(knots)
    better = _pieces(layout, u, _BETTER_DEGREE)
    return float(np.abs(pieces.u(points) - better.u(points)).max())


def _knots_within(layout: Layout, knots: Array) -> Array:
    """The ends of the interval, and the knots or their copies between those."""
    start, end = layout.interval
    if layout.ends is Ends.PERIODIC:
        knots = np.sort(wrapped(knots, start, end - start))
    slack = max(_SLIVER * layout.gap, _ROUNDING * max(abs(start), abs(end)))
    is_kept = (np.diff(knots, prepend=-np.inf) > slack) & (knots > start + slack)
    return np.concatenate([[start], knots[is_kept & (knots < end - slack)], [end]])


def _meshes_of_pieces(layout: Layout, pieces: _Pieces, allowed: float, size: float) -> Meshes:
    knots = _knots_within(layout, pieces.knots)
    if pieces.degree > 1:
        breaks = knots[[0, -1]]
        own_edges = _joined(pieces, knots, 0.5, allowed)
        other_edges = _joined(pieces, knots, OTHER_SHARE, OTHER_COARSENESS * allowed)
    else:
        breaks = own_edges = other_edges = _true_breaks(pieces, knots, allowed)

    # The other mesh must differ, also where both have come down to single pieces.
    cuts = other_edges[:-1] + OTHER_SHARE * np.diff(other_edges)
    is_shared = np.isin(other_edges, own_edges)
    other_edges = np.union1d(other_edges, cuts[is_shared[:-1] & is_shared[1:]])
    own = _panels(pieces, _narrowed(own_edges, 0.5))
    other = _panels(pieces, _narrowed(other_edges, OTHER_SHARE))
    return Meshes(own, other, _breaks_of(own, breaks), size)


def _panels(pieces: _Pieces, edges: Array) -> Panels:
    q = np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + q * (1 + NODES)
    return Panels(edges, pieces.u(nodes), pieces.slope(nodes) * q, cusps=np.empty(0))


def _narrowed(edges: Array, share: float) -> Array:
    """With the wide panels cut at this share, until they are as narrow as those of a formula."""
    widest = np.ptp(edges) / FIRST_PANELS
    while (is_wide := np.diff(edges) > widest * (1 + _SLIVER)).any():
        edges = np.union1d(edges, (edges[:-1] + share * np.diff(edges))[is_wide])
    return edges


def _true_breaks(pieces: _Pieces, knots: Array, allowed: float) -> Array:
    """For steps and straight lines: the ends, and the knots at which u jumps or turns."""
    middles = (knots[1:] + knots[:-1]) / 2
    if pieces.degree == 0:
        is_break = np.diff(pieces.u(middles)) != 0
    else:  # the turns that are left out must not add up to more than is allowed
        turns = np.abs(np.diff(pieces.slope(middles)))
        is_break = turns * np.ptp(knots) * len(turns) > allowed
    return knots[np.concatenate([[True], is_break, [True]])]


def _joined(pieces: _Pieces, knots: Array, share: float, allowed: float) -> Array:
    """Few edges among the knots, so that one polynomial holds all the pieces between two."""
    middles = (knots[1:] + knots[:-1]) / 2
    probes = np.column_stack([knots[:-1], middles])  # two in each piece
    u_at_probes = pieces.u(probes)
    noise = _ROUNDING * (np.abs(u_at_probes) + np.abs(probes * pieces.slope(probes)))

    # A panel runs from the knot `first` to the knot `last`. One that misses is cut at a knot.
    first = np.array([0])
    last = np.array([len(knots) - 1])
    edges = [first, last]
    while len(first):
        widths = knots[last] - knots[first]
        values = pieces.u(knots[first, None] + widths[:, None] * (1 + NODES) / 2)
        panel, piece = _pieces_of_panels(first, last)
        xi = 2 * (probes[piece] - knots[first][panel, None]) / widths[panel, None] - 1
        powers = legendre.powers(values)[panel]
        fitted = np.column_stack([legendre.horner(powers, column) for column in xi.T])
        is_missed = np.abs(fitted - u_at_probes[piece]) > allowed + noise[piece]
        is_cut = np.bincount(panel, is_missed.any(axis=1)) > 0
        is_cut &= last - first > 1

        first, last = first[is_cut], last[is_cut]
        cuts = np.clip(np.round(first + share * (last - first)).astype(int), first + 1, last - 1)
        edges.append(cuts)
        first = np.append(first, cuts)
        last = np.append(cuts, last)
    return knots[np.unique(np.concatenate(edges))]


def _pieces_of_panels(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """For every piece within these panels: the number of its panel, and its own."""
    counts = last - first
    panel = np.repeat(np.arange(len(first)), counts)
    pieces_before = np.cumsum(counts) - counts
    return panel, np.arange(len(panel)) + (first - pieces_before)[panel]

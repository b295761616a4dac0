"""u on a grid, as people give it: where the values lie, and how they are to be joined.

The rules are in docs/data.md, "Samples". `interpolation.py` makes the function of them.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from dburgers.arithmetic import fourier
from dburgers.errors import InputError
from dburgers.functions.ends import Ends
from dburgers.functions.sampler import read_interval
from dburgers.shapes.wave import Interval
from dburgers.values.arrays import Array, Indices, detached
from dburgers.values.reading import read_choice
from dburgers.values.text import figures, shown

TRIGONOMETRIC, SPLINE, LINEAR, CONSTANT = INTERPOLATIONS = (
    "trigonometric",
    "spline",
    "linear",
    "constant",
)
MOST_POINTS = 2**17 + 1  # rough samples take a panel each, and a flow holds all at each time
_LARGEST = 1e100  # as for a function

# Of a gap. Points within this of an even grid are that grid, rounded to float32 or in a text.
_EVEN = 1e-3
_LEAST_ROUNDING = 2e-6  # of the largest |x|; but they are never moved by more than this either
_ON_AN_END = 0.02  # of a gap
_WIDEST_MARGIN = 1.6  # gaps between an end and the outer point; inner nodes leave 1
_MOST_GHOSTS = 12  # values beyond one period, on both sides together

_HIGHEST_SHARE = 1 / 4  # of the modes; what these hold tells how well the samples resolve u
# Without x, equal first and last values are the two ends of the period if the highest modes hold
# this many times less without the last. They may also be equal by symmetry, or since u is level.
_MUCH_SMOOTHER = 10
_SAME_VALUE = 1e-6  # of the largest |u|; float32 may have rounded the two apart
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the values of a grid lie. The samples of a batch share one.

    Attributes
    ----------
    x
        Increasing points, or the edges of cells if the values are their means.
    kept
        For each point or cell, the index of its value among those that were given.
    given
        The points or edges as they came, in the order of the values, with any that were left out.
    is_even
        Whether the points or cells are even, and a whole number of their gaps fills the interval.
    notes
        What was filled in.
    """

    x: Array = field(repr=False)
    kept: Indices = field(repr=False)
    given: Array = field(repr=False)
    interval: Interval
    ends: Ends
    is_even: bool
    interpolation: str
    notes: tuple[str, ...] = ()

    @property
    def is_average(self) -> bool:
        return len(self.x) > len(self.kept)

    @property
    def points(self) -> Array:
        """The points, or the middles of the cells."""
        return (self.x[1:] + self.x[:-1]) / 2 if self.is_average else self.x

    @property
    def gap(self) -> float:
        """The mean one."""
        return float(np.ptp(self.x) / (len(self.x) - 1))

    @property
    def period(self) -> float:
        """That of a series through the samples, which between zero ends is twice the interval."""
        start, end = self.interval
        return (end - start) * (2 if self.ends is Ends.ZERO else 1)

    def noting(self, *notes: str) -> "Layout":
        """With these before its own notes."""
        return replace(self, notes=(*notes, *self.notes))


def read_values(values: object, key: str) -> Array:
    """Real numbers in any shape, from whatever converts to an array. NaN is left to the caller."""
    try:
        array = np.asanyarray(detached(values))
        if array.dtype.kind in "biuf":
            return np.ma.filled(array.astype(float), np.nan)
        if array.dtype.kind != "c":
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise InputError.at(key, f"{shown(values)} is not an array of real numbers")


def require_finite(values: Array, key: str) -> None:
    bad = np.flatnonzero(~(np.abs(values) < _LARGEST))
    if len(bad):
        raise InputError.at(
            key,
            f"value {bad[0] + 1} is {values.flat[bad[0]]:g}, but each must be a number below "
            f"{_LARGEST:g} in size",
        )


def highest_modes(values: Array) -> Array:
    """For even values over a period: the most that the highest modes add, over the largest |u|."""
    series = fourier.through(values)
    lower_modes = max(1, round((1 - _HIGHEST_SHARE) * series.shape[-1]))
    series[..., :lower_modes] = 0
    held = np.abs(fourier.on_grid(series, values.shape[-1])).max(axis=-1)
    sizes = np.abs(values).max(axis=-1)
    return held / np.where(sizes > 0, sizes, 1)


def layout_of(
    u: Array, x: ArrayLike | None, interval: object, ends: Ends, interpolation: object
) -> Layout:
    """For values along the last axis of u. Either x or the interval may be None."""
    count = u.shape[-1]
    if not 2 <= count <= MOST_POINTS:
        raise InputError.at("u", f"give from 2 to {MOST_POINTS} values, not {count}")
    chosen = ""
    if interpolation is not None:
        chosen = read_choice(interpolation, "interpolation", INTERPOLATIONS)
    if x is None and interval is None:
        raise InputError.at(
            "interval", "the samples have no x, so give the interval that they fill"
        )

    notes = []
    if x is None:
        places, description = _usual_places(u, read_interval(interval), ends, chosen)
        given, kept = places, np.arange(count)
        notes.append(f"The samples have no x, and were taken as {description}.")
    else:
        given = read_values(x, "x").squeeze()
        places, kept = _in_order(given, count)
    if interval is None:
        interval = _interval_of(places, u[..., kept], ends)
        low, high = map(figures, interval)
        notes.append(f"The interval was taken from the samples, as {low} to {high}.")

    layout = Layout(places, kept, given, read_interval(interval), ends, False, chosen, tuple(notes))
    if ends is Ends.PERIODIC:
        layout = _within_one_period(layout, u)
    elif ends is Ends.ZERO:
        layout = _between_the_ends(layout)
    _require_filled(layout)
    return _with_interpolation(_evened(layout))


def _usual_places(u: Array, interval: Interval, ends: Ends, chosen: str) -> tuple[Array, str]:
    """For samples without x, and the same in words."""
    count = u.shape[-1]
    if chosen == CONSTANT:
        return np.linspace(*interval, count + 1), "the means over even cells"
    if ends is Ends.PERIODIC and not _has_both_ends(u):
        return np.linspace(*interval, count + 1)[:-1], "even nodes, from the left end on"
    return np.linspace(*interval, count), "even nodes with both ends"


def _has_both_ends(u: Array) -> bool:
    """For even nodes of a period: whether the last value repeats the first."""
    rows = u.reshape(-1, u.shape[-1])
    rows = rows[np.isfinite(rows).all(axis=1)]
    are_equal = np.abs(rows[:, 0] - rows[:, -1]) <= _SAME_VALUE * np.abs(rows).max(axis=1)
    if not (len(rows) and are_equal.all()):
        return False
    without_last = highest_modes(rows[:, :-1]).max() + _ROUNDING
    return bool(_MUCH_SMOOTHER * without_last < highest_modes(rows).max())


def _in_order(places: Array, count: int) -> tuple[Array, Indices]:
    """In increasing order, with the index of the value of each point or cell."""
    if places.shape not in ((count,), (count + 1,)):
        raise InputError.at(
            "x",
            f"it has the shape {places.shape}, but {count} values need as many points, or "
            f"{count + 1} edges of cells",
        )
    require_finite(places, "x")
    order = np.argsort(places, kind="stable")
    is_average = len(places) > count
    if is_average and (np.abs(np.diff(order)) != 1).any():
        raise InputError.at("x", "the edges of the cells must be in order")
    places = places[order]
    repeats = places[1:][np.diff(places) == 0]
    if len(repeats):
        raise InputError.at("x", f"{repeats[0]:g} is repeated; for a jump, give the corners of u")
    return places, np.minimum(order[1:], order[:-1]) if is_average else order


def _interval_of(x: Array, u: Array, ends: Ends) -> Interval:
    """For samples that come with x alone."""
    are_edges = len(x) > u.shape[-1]
    if are_edges or ends is Ends.OPEN:
        return x[0], x[-1]
    if ends is Ends.ZERO:
        if np.abs(u[..., [0, -1]]).max() <= _SAME_VALUE * np.abs(u).max():
            return x[0], x[-1]
        raise InputError.at("interval", "the outer samples are not 0, so say where the ends are")

    gaps = np.diff(x)
    if np.ptp(gaps) > _ON_AN_END * gaps.mean():
        raise InputError.at("interval", "uneven samples do not tell their period, so give it")
    if _has_both_ends(u):
        return x[0], x[-1]
    return x[0], x[-1] + gaps.mean()


def _within_one_period(layout: Layout, u: Array) -> Layout:
    """Without a last node that repeats the first, and without ghosts."""
    start, end = layout.interval
    points = layout.points
    slack = _ON_AN_END * layout.gap
    if np.ptp(points) < end - start - slack:
        return layout

    # The period is the interval if the points cover that, and else it begins with them.
    if not (points[0] <= start + slack and points[-1] >= end - layout.gap - slack):
        start, end = points[0], points[0] + (end - start)
    inside = np.flatnonzero((points >= start - slack) & (points < end - slack))
    left_out = len(points) - len(inside)
    if left_out > _MOST_GHOSTS or len(inside) < 2:
        raise InputError.at(
            "x",
            f"it runs from {points[0]:g} to {points[-1]:g}, which is more than the period "
            f"{end - start:g}",
        )

    note = f"{left_out} samples beyond one period were left out."
    if left_out == 1:
        note = "The last sample lies one period after the first, and was left out."
        first, last = np.moveaxis(u[..., layout.kept[[0, -1]]], -1, 0)
        mismatch = np.abs(first - last).max()
        if mismatch > _SAME_VALUE * np.abs(u).max():
            note += f" But the two differ by {mismatch:.2g}, so check the period."
    return _part(layout, inside, note)


def _between_the_ends(layout: Layout) -> Layout:
    start, end = layout.interval
    slack = _ON_AN_END * layout.gap
    inside = np.flatnonzero((layout.points >= start - slack) & (layout.points <= end + slack))
    if len(inside) == len(layout.kept) or len(inside) < 2:
        return layout
    return _part(layout, inside, "The samples outside the interval were left out.")


def _part(layout: Layout, rows: Indices, note: str) -> Layout:
    """With only these points or cells, which follow each other."""
    x = layout.x[rows[0] : rows[-1] + 1 + layout.is_average]
    return replace(layout, x=x, kept=layout.kept[rows], notes=(*layout.notes, note))


def _require_filled(layout: Layout) -> None:
    """Nothing tells what u is far from the samples."""
    start, end = layout.interval
    x = layout.x
    gaps = np.diff(x)
    if layout.ends is Ends.PERIODIC:
        is_short = end - start - np.ptp(x) > _WIDEST_MARGIN * gaps.max()
    else:
        is_short = max((x[0] - start) / gaps[0], (end - x[-1]) / gaps[-1]) > _WIDEST_MARGIN
    cells_miss_period = layout.is_average and abs(end - start - np.ptp(x)) > _ON_AN_END * gaps.min()
    if is_short or (cells_miss_period and layout.ends is not Ends.OPEN):
        raise InputError.at(
            "x", f"it runs from {x[0]:g} to {x[-1]:g}, and does not fill {start:g} to {end:g}"
        )


def _evened(layout: Layout) -> Layout:
    """If x is an even grid of the interval with rounded digits, that grid with all of them."""
    start, end = layout.interval
    x = layout.x
    gaps_in_interval = round((end - start) / layout.gap)
    if not gaps_in_interval:
        return layout
    gap = (end - start) / gaps_in_interval
    allowed = min(_EVEN * gap, _LEAST_ROUNDING * np.abs(x).max())
    allowed = max(allowed, float(np.spacing(np.float32(min(np.abs(x).max(), 1e38)))))

    # The first point, in gaps from the start. Nodes and centres lie at multiples of 1/2.
    steps = np.arange(len(x))
    fitted_offset = np.mean((x - start) / gap - steps)
    offsets = [round(2 * fitted_offset) / 2]
    if layout.ends is Ends.PERIODIC:
        offsets.append(fitted_offset)
    for offset in offsets:
        even = start + (end - start) * ((offset + steps) / gaps_in_interval)
        if np.abs(even - x).max() <= allowed:
            return replace(layout, x=even, is_even=True)
    return layout


def even_like(x: Array, layout: Layout) -> Array:
    """The nearest places of an even layout, which goes on beyond its ends."""
    start, end = layout.interval
    gaps_in_interval = round((end - start) / layout.gap)
    steps = np.round((x - layout.x[0]) / layout.gap)
    even = layout.x[0] + (end - start) * (steps / gaps_in_interval)
    return np.where(np.abs(even - x) <= _ON_AN_END * layout.gap, even, x)


def _with_interpolation(layout: Layout) -> Layout:
    """The one that was chosen if the samples allow it, or else the usual one."""
    start, end = layout.interval
    fills_period = round((end - start) / layout.gap) == len(layout.kept)
    has_series = layout.is_even and fills_period and layout.ends is Ends.PERIODIC
    if not layout.interpolation:
        return replace(layout, interpolation=TRIGONOMETRIC if has_series else SPLINE)
    has_sine_series = layout.is_even and layout.ends is Ends.ZERO
    if layout.interpolation == TRIGONOMETRIC and not (has_series or has_sine_series):
        raise InputError.at(
            "interpolation", "a trigonometric one needs an even grid, with a period or zero ends"
        )
    return layout

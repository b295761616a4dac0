"""From u at one time to a grid: its points in order, and the cell of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dburgers.errors import InputError
from dburgers.grading.readers.digits import Digits, rounding_of
from dburgers.grading.readers.grid import Grid, Interval
from dburgers.grading.readers.time_slices import TimeSlice
from dburgers.values.arrays import Array, Mask

_LARGEST = 1e100  # the norms of a larger u would overflow


@dataclass(frozen=True)
class _Places:
    """Increasing values, perhaps `written` with fewer digits, and how far off they still may be."""

    values: Array
    written: Array | None
    rounding: float


def grid_of(
    name: str,
    number: int,
    t: float,
    time_slice: TimeSlice,
    averages: bool | None,
    domain: Interval | None,
) -> Grid:
    x, edges, u, step = time_slice
    is_average = edges is not None if averages is None else averages
    if edges is not None:
        order = np.arange(len(u))[:: -1 if edges[0] > edges[-1] else 1]
        places = _places(np.flip(edges) if order[0] else edges, "edges", domain)
        centres = None if x is None or is_average else x[order].astype(float)

        def cells(values: Array) -> tuple[Array, Array]:
            return (values[1:] + values[:-1]) / 2 if centres is None else centres, values

    else:
        assert x is not None
        order = np.argsort(x, kind="stable")
        places = _places(x[order], "x", domain, may_share=not is_average)
        edges = _cells_around(places, domain) if is_average else halfway(places.values)

        def cells(values: Array) -> tuple[Array, Array]:
            return values, edges  # the cells of rounded centres are those of the even ones

    u = u[order]
    rounding = np.maximum(rounding_of(u), step / 2)
    values = np.where(np.abs(u.astype(float)) < _LARGEST, u.astype(float), np.nan)
    grid = Grid(name, number, t, is_average, *cells(places.values), values, rounding=rounding)
    written = None if places.written is None else cells(places.written)
    return replace(grid, x_rounding=places.rounding, written=written)


def _places(given: Array, key: str, domain: Interval | None, may_share: bool = False) -> _Places:
    if len(given) < 2 or np.abs(given.astype(float)).max() > _LARGEST:
        raise InputError.at(key, f"give two or more values, below {_LARGEST:g} in size")
    unit = float(Digits.of(given).unit(given).max())
    values = given.astype(float)
    is_new = np.diff(values, prepend=-np.inf) > 0
    if not is_new.all() and not (may_share and _are_shared_nodes(values, is_new, unit)):
        raise InputError.at(
            key,
            f"{values[~is_new][0]:g} is repeated or out of order; several times need a "
            "column t, and a fine grid needs enough digits",
        )
    even, doubt = _evened(values[is_new], unit, domain)
    if even is None:
        return _Places(values, None, float(rounding_of(given).max()))
    even = even[np.cumsum(is_new) - 1]
    is_moved = np.abs(even - values).max() > 4 * np.spacing(np.abs(values).max())
    return _Places(even, values, doubt) if is_moved else _Places(values, None, 0.0)


def _are_shared_nodes(x: Array, is_new: Mask, unit: float) -> bool:
    """Two elements share an inner node. Values that rounding has made equal show no pattern."""
    repeats = np.flatnonzero(~is_new)
    if not (is_new[1] and is_new[-1]) or (np.diff(repeats) == 1).any():
        return False
    is_regular = len(set(np.diff(repeats, prepend=0, append=len(x)).tolist())) == 1
    return is_regular or bool(np.median(np.diff(x[is_new])) > 2.5 * unit)


def _evened(x: Array, unit: float, domain: Interval | None) -> tuple[Array | None, float]:
    """The even grid that x rounds, if there is one, and how far that may be off."""
    steps = np.arange(len(x)) - (len(x) - 1) / 2
    h = steps @ (x - x.mean()) / (steps @ steps)
    line, slack = x.mean() + steps * h, 8 * np.spacing(np.abs(x).max())
    if np.abs(np.diff(x, 2)).max(initial=0) <= slack and np.abs(x - line).max() <= 8 * slack:
        own = [x]  # even as it is; but 0.02 may still stand for 2π/314
    else:
        own = []
    allowed = unit if unit <= (0.4 if len(x) >= 8 else 0.01) * h else 0.0  # else it is meant so
    for even in (*_likely(line, h, unit, domain), *own):
        if np.abs(x - even).max() <= 0.51 * allowed + slack + (unit < 1e-6 * h) * allowed:
            return even, 0.0
    moved = float(np.abs(x - line).max())
    return (line, 2 * moved / len(x) ** 0.5) if moved <= min(allowed, 0.3 * h) else (None, 0.0)


def _likely(line: Array, h: float, unit: float, domain: Interval | None) -> Iterator[Array]:
    """Nodes or centres of whole cells in the domain, or between round numbers."""
    coarse = 10.0 ** np.ceil(np.log10(10 * unit)) if unit else 0.0
    ends = [line[[0, -1]] + h * np.array(side) for side in ((0, 0), (-0.5, 0.5), (0, 1), (-1, 1))]
    round_ends = [tuple(np.round(pair / coarse) * coarse) for pair in ends if coarse]
    for low, high in filter(None, [domain, *round_ends]):
        if cells := round((high - low) / h):
            spacing = (high - low) / cells
            first = round(2 * (line[0] - low) / spacing) / 2
            yield low + (first + np.arange(len(line))) * spacing


def halfway(x: Array) -> Array:
    middles = (x[1:] + x[:-1]) / 2
    return np.concatenate([2 * x[:1] - middles[0], middles, 2 * x[-1:] - middles[-1]])


def _cells_around(places: _Places, domain: Interval | None) -> Array:
    """The cells with these centres. Each edge fixes the next, so only the first is to be found."""
    x = places.values
    gaps, signs = np.diff(x), (-1.0) ** np.arange(len(x))
    if np.ptp(gaps) <= 1e-9 * gaps[0] + 8 * np.spacing(np.abs(x).max()) * len(x) ** 0.5:
        return halfway(x)
    bare = signs * np.append(0, np.cumsum(signs[1:] * gaps))  # half widths, if the first is 0
    order = min(8, len(x) // 2)
    # A wrong first width makes the widths zigzag, which high differences bring out.
    guesses = -np.diff(bare, order) / np.diff(signs, order)
    first, allowed = float(np.median(guesses)), 1e-8 * gaps.mean()
    if len(x) < 6 or np.median(np.abs(guesses - first)) > allowed:
        first = x[0] - domain[0] if domain else np.nan
        if not domain or abs(x[-1] + bare[-1] + signs[-1] * first - domain[1]) > allowed:
            first = np.nan
    if not ((half := bare + signs * first) > 0).all():
        raise InputError(
            "these uneven centres do not tell where the cells end; give the edges, one more than "
            "u, or the columns left and right"
        )
    return np.append(x - half, x[-1] + half[-1])

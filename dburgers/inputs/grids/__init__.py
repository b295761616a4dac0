"""The grids to be graded: their times, their points and their cells."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.grids.files import read_sheets
from dburgers.inputs.grids.sheets import Sheet, sheets_of
from dburgers.numerals import Array, shown
from dburgers.storage.paths import read_path

Domain = tuple[float, float] | None

_LARGEST = 1e100  # the norms of a larger u would overflow
_SAME_TIME = 1e-6  # relative; a file may give six digits


@dataclass(frozen=True, eq=False)
class Grid:
    """A scheme's u at one time: means over the cells between `edges`, or values at `x`.

    `number` counts the files or arrays that were given. The cell of a point reaches halfway to
    its neighbours. A u that has blown up is NaN.
    """

    name: str
    number: int
    t: float
    is_average: bool
    x: Array = field(repr=False)
    edges: Array = field(repr=False)
    u: Array = field(repr=False)


def read_grids(
    sources: object, t: float | None, usual_t: float | None, averages: bool | None, domain: Domain
) -> list[Grid]:
    """`t` picks one of several times, and it or else `usual_t` serves a grid that gives none."""
    is_one = isinstance(sources, str | os.PathLike | Mapping) or not isinstance(sources, Iterable)
    grids = []
    for number, source in enumerate([sources] if is_one else list(sources)):  # type: ignore[call-overload]
        is_file = isinstance(source, str | os.PathLike)
        name = str(read_path(source, "grids")) if is_file else f"grid {number + 1}"
        sheets = read_sheets(read_path(source, "grids")) if is_file else None
        try:
            for sheet in _at_time(sheets or sheets_of(_as_arrays(source)), t, usual_t):
                grids.append(_grid(name, number, sheet, averages, domain))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if not grids:
        raise InputError("grids: give at least one")
    return grids


def _as_arrays(source: object) -> Mapping[str, object]:
    if isinstance(source, Mapping):
        return source
    if not isinstance(source, tuple | list | np.ndarray) or len(source) not in (2, 3):
        raise InputError(f"{shown(source)} is no file, and no (x, u) or (t, x, u)")
    return dict(zip("txu"[-len(source) :], source, strict=True))


def _at_time(sheets: list[Sheet], t: float | None, usual_t: float | None) -> list[Sheet]:
    if sheets[0].t is None:
        if t is None and usual_t is None:
            raise InputError("it gives no time; say at which time the scheme stopped")
        return [sheets[0]._replace(t=usual_t if t is None else t)]
    if t is None:
        return sheets
    times = np.array([sheet.t for sheet in sheets])
    nearest = int(np.abs(times - t).argmin())
    if abs(times[nearest] - t) > _SAME_TIME * abs(t):
        raise InputError(f"it holds no time {t:g}; the nearest is {times[nearest]:.10g}")
    # Where the file has rounded the time, the one that was asked for has more digits.
    is_rounded = float(f"{times[nearest]:.8g}") == times[nearest]
    return [sheets[nearest]._replace(t=t) if is_rounded else sheets[nearest]]


def _grid(name: str, number: int, sheet: Sheet, averages: bool | None, domain: Domain) -> Grid:
    t, x, edges, u = sheet
    is_average = edges is not None if averages is None else averages
    if x is None and edges is None:
        if not (is_average and domain):
            raise InputError(
                "it gives u without x, which serves only for averages over the interval of a "
                "formula or a period"
            )
        edges = np.linspace(*domain, len(u) + 1)
    if edges is not None:
        order = slice(None, None, -1 if edges[0] > edges[-1] else 1)
        edges = _evened(_increasing(edges[order], "edges"), domain)
        x = (edges[1:] + edges[:-1]) / 2 if x is None or is_average else x[order]
        u = u[order]
    else:
        assert x is not None
        ranks = np.argsort(x, kind="stable")
        x, u = _evened(_increasing(x[ranks], "x"), domain), u[ranks]
        edges = _cells_around(x, domain) if is_average else _halfway(x, domain)
    assert t is not None
    return Grid(name, number, t, is_average, x, edges, np.where(np.abs(u) < _LARGEST, u, np.nan))


def _increasing(values: Array, key: str) -> Array:
    if len(values) < 2 or np.abs(values).max() > _LARGEST:
        raise InputError(f"{key}: give two or more values, below {_LARGEST:g} in size")
    for k in np.flatnonzero(np.diff(values) <= 0):
        raise InputError(
            f"{key}: {values[k + 1]:g} is repeated or out of order; several times need a column t"
        )
    return values


def _evened(x: Array, domain: Domain) -> Array:
    """An even grid that was written with few digits gets them back."""
    steps = np.arange(len(x)) - (len(x) - 1) / 2
    line = x.mean() + steps * (steps @ (x - x.mean())) / (steps @ steps)
    allowed, candidates = min(_rounding_of(x), 0.2 * (line[1] - line[0])), [line]
    if domain:  # its cell centres, or its nodes with or without one end
        nodes = np.linspace(*domain, len(x) + 1)
        likely = (nodes[1:] + nodes[:-1]) / 2, nodes[:-1], nodes[1:], np.linspace(*domain, len(x))
        candidates = [*likely, line]
    return next((even for even in candidates if np.abs(x - even).max() <= allowed), x)


def _rounding_of(x: Array) -> float:
    """One unit in the last place that the largest of x seems to have been given with."""
    some, size = x[:: 1 + len(x) // 200].tolist(), float(np.abs(x).max())
    for digits in range(4, 14):
        if all(float(f"{value:.{digits}g}") == value for value in some):
            return 10.0 ** (np.floor(np.log10(size)) + 1 - digits)
    return size * 2.0**-22 * bool(size < 1e38 and (x.astype(np.float32) == x).all())


def _halfway(x: Array, domain: Domain) -> Array:
    middles = (x[1:] + x[:-1]) / 2
    edges = np.concatenate([2 * x[:1] - middles[0], middles, 2 * x[-1:] - middles[-1]])
    if domain and np.allclose(x[[0, -1]], domain, rtol=0, atol=1e-3 * (x[1] - x[0])):
        edges[[0, -1]] = x[[0, -1]]  # both ends are nodes, and share one cell
    return edges


def _cells_around(x: Array, domain: Domain) -> Array:
    """The cells with these centres. Each edge fixes the next, so only the first is to be found."""
    gaps, signs = np.diff(x), (-1.0) ** np.arange(len(x))
    if np.ptp(gaps) <= 1e-9 * gaps[0] + 8 * np.spacing(np.abs(x).max()) * len(x) ** 0.5:
        return _halfway(x, None)
    bare = signs * np.append(0, np.cumsum(signs[1:] * gaps))  # half widths, if the first is 0
    order = min(8, len(x) // 2)
    # A wrong first width makes the widths zigzag, which high differences bring out.
    guesses = -np.diff(bare, order) / np.diff(signs, order)
    first = float(np.median(guesses))
    if len(x) < 6 or np.median(np.abs(guesses - first)) > 1e-8 * gaps.mean():
        first = x[0] - domain[0] if domain else np.nan
        if not domain or abs(x[-1] + bare[-1] + signs[-1] * first - domain[1]) > 1e-8 * gaps.mean():
            first = np.nan
    if not ((half := bare + signs * first) > 0).all():
        raise InputError(
            "these uneven centres do not tell where the cells end; give the edges, one more than "
            "u, or the columns left and right"
        )
    return np.append(x - half, x[-1] + half[-1])

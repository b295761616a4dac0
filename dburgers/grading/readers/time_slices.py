"""From arrays with their roles to u at each time: which axis is time, and which rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.grading.readers.roles import Roles
from dburgers.grading.readers.stored import Stored, require_small
from dburgers.values.arrays import Array, Indices


class TimeSlice(NamedTuple):
    """u at one time, packed in units of `step`. A file may give no points, or no edges."""

    x: Array | None
    edges: Array | None
    u: Array
    step: float = 0.0


class Series(NamedTuple):
    """Times, or None if none is given. `load` and `cost` take a slice of them."""

    times: Array | None
    load: Callable[[slice], list[TimeSlice]]
    cost: Callable[[slice], int]


@dataclass(frozen=True)
class Reading:
    """One way to understand a file. The highest `priority` wins where nothing else decides.

    `time_axis` is that of a u with two axes. `question` is for when there are several ways.
    """

    series: list[Series]
    notes: tuple[str, ...] = ()
    time_axis: int | None = None
    priority: int = 0
    question: str = ""

    def noting(self, note: str) -> "Reading":
        return replace(self, notes=(*self.notes, note))


def readings_of(roles: Roles, stated_axis: int | None, is_time_given: bool) -> list[Reading]:
    """Every way in which the shapes fit together."""
    u, t = roles.u, roles.t
    if len(u.shape) > 2:
        raise InputError(
            f"{u.path} has the shape {u.full_shape}, but may run over x and time only; "
            "save one sample or component of it"
        )
    axes = [a for a in (t, *roles.places.values()) if a and not (a.shape == u.shape != (u.size,))]
    require_small(sum(a.size for a in axes) + (u.size if u.is_whole else min(u.shape, default=1)))
    if len(u.shape) == 2:
        return list(_of_matrix(roles, stated_axis))
    times = _finite(t) if t else None
    if times is not None and times.shape == u.shape and len(np.unique(times)) < len(times):
        return [Reading([_of_rows(roles, times)], roles.notes)]
    if times is not None and times.size > 1:
        if not is_time_given:
            raise InputError(
                f"{u.path} has one row, but there are {times.size} times; say with --time when "
                "the scheme stopped"
            )
        times = None

    def load(_: slice) -> list[TimeSlice]:
        return [_time_slice(u.read(), _places(roles), u.step)]

    return [Reading([Series(times, load, lambda _: _cost(roles, u.size))], roles.notes)]


def _of_rows(roles: Roles, t: Array) -> Series:
    """Columns with a row for each value of u."""
    order = np.argsort(t, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(t[order])) + 1)

    def load(rows: slice) -> list[TimeSlice]:
        u, places = roles.u.read(), _places(roles)

        def time_slice(group: Indices) -> TimeSlice:
            own = {key: v[group] if v.shape == t.shape else v for key, v in places.items()}
            return _time_slice(u[group], own, roles.u.step)

        return list(map(time_slice, groups[rows]))

    return Series(t[[group[0] for group in groups]], load, lambda _: _cost(roles, 2 * len(t)))


def _of_matrix(roles: Roles, stated_axis: int | None) -> Iterator[Reading]:
    u, t = roles.u, roles.t
    axes = [k for k in (0, 1) if t and stated_axis in (None, k) and _may_be_time(roles, k)]
    if not (t and axes):
        counts = [f"{a.path} the shape {a.shape}" for a in (t, *roles.places.values()) if a]
        raise InputError(
            f"{u.path} has the shape {u.shape}, {' and '.join(counts)}"
            + ("" if t else "; there are no times for its rows, so name them with --t")
        )
    for axis in axes:
        times = _finite(t, *((1 - axis, slice(1)) if t.shape == u.shape else ())).ravel()
        reading = Reading([], roles.notes, axis)
        if len(axes) > 1:
            reading = replace(
                reading.noting(f"{u.name} was read as {u.name}[{('t, x', 'x, t')[axis]}]"),
                question=f"either axis of {u.path} could be the time; say which, as with "
                f"--u '{u.path}[t,x]' or --u '{u.path}[x,t]'",
            )
        series = partial(Series, load=partial(_load, roles, axis), cost=partial(_rows, roles, axis))
        if len(times) == u.shape[axis]:
            yield replace(reading, series=[series(times)])
            continue
        for end, kept in (("last", times[:-1]), ("first", times[1:])):
            yield replace(
                reading.noting(f"there is one time too many, and the {end} was left out"),
                series=[series(kept)],
                priority=int(end == "last"),
            )


def _may_be_time(roles: Roles, axis: int) -> bool:
    u, t = roles.u, roles.t
    assert t is not None
    if len(t.axis_names) == 1 and t.axis_names[0] in u.axis_names:
        return t.axis_names[0] == u.axis_names[axis]
    if t.shape == u.shape:  # from meshgrid
        return not np.ptp(t.read(axis, slice(1)))
    if len(t.shape) != 1 or t.size - u.shape[axis] not in (0, 1):
        return False
    places = [array for key, array in roles.places.items() if key != "bounds"]
    if any(a.axis_names == u.axis_names[axis : axis + 1] != () for a in places):
        return False
    n = u.shape[1 - axis]
    return all(
        a.shape[1 - axis if len(a.shape) == 2 else 0] - n in (0, 1) for a in places if a.shape
    )


def _is_moving(key: str, array: Stored) -> bool:
    return len(array.shape) == 2 and key != "bounds"


def _load(roles: Roles, axis: int, rows: slice) -> list[TimeSlice]:
    fixed = {k: _finite(a) for k, a in roles.places.items() if not _is_moving(k, a)}
    moving = {k: _finite(a, axis, rows) for k, a in roles.places.items() if _is_moving(k, a)}
    u = roles.u.read(axis, rows)
    if any(len(values) != len(u) for values in moving.values()):
        raise InputError("x must have one row, or one for each time")
    return [
        _time_slice(row, fixed | {key: values[k] for key, values in moving.items()}, roles.u.step)
        for k, row in enumerate(u)
    ]


def _rows(roles: Roles, axis: int, rows: slice) -> int:
    parts = (a.cost(axis, rows) if _is_moving(k, a) else a.size for k, a in roles.places.items())
    return sum(parts) + roles.u.cost(axis, rows)


def _cost(roles: Roles, others: int) -> int:
    return others + sum(array.size for array in roles.places.values())


def _places(roles: Roles) -> dict[str, Array]:
    return {key: _finite(array) for key, array in roles.places.items()}


def _finite(array: Stored, axis: int | None = None, rows: slice = slice(None)) -> Array:
    values = array.read(axis, rows)
    for k in np.flatnonzero(~np.isfinite(values)):
        raise InputError(
            f"{array.path}: every value must be a finite number, but value {k + 1} is missing or "
            "infinite"
        )
    return values


def _time_slice(u: Array, places: dict[str, Array], step: float) -> TimeSlice:
    x, edges, left, right = map(places.get, ("x", "edges", "left", "right"))
    if "bounds" in places and places["bounds"].shape == (len(u), 2):
        left, right = np.sort(places["bounds"]).T
    if left is not None and right is not None and left.shape == right.shape == u.shape:
        order = np.argsort(left)
        left, right, u = left[order], right[order], u[order]
        if (np.abs(left[1:] - right[:-1]) > 1e-3 * (right - left)[1:]).any():
            raise InputError.at("left", "each cell must begin where the one before it ends")
        x = x[order] if x is not None and x.shape == u.shape else x
        edges = np.append(left, right[-1])
    if x is not None and x.shape == (len(u) + 1,):
        x, edges = None, x if edges is None else edges
    for name, values, count in (("x", x, len(u)), ("edges", edges, len(u) + 1)):
        if values is not None and values.shape != (count,):
            raise InputError(f"{name} has the shape {values.shape}, but u has {len(u)} values")
    return TimeSlice(x, edges, u, step)

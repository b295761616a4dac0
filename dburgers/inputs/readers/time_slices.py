"""From arrays with their roles to u at each time: which axis is time, and which rows.

u comes as a vector at one time, as a column of a table with a row for each time and place, as a
matrix over t and x in either order, or with a row for each element. Its values are read only on
`load`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.elements import MOST_NODES, Basis, Elements, bases, cells_of
from dburgers.inputs.readers.roles import Roles
from dburgers.inputs.readers.stored import Stored, require_small
from dburgers.values.arrays import Array, Indices

# Neighbouring cells may miss each other by this share of a width, since their ends are rounded.
# A larger share would let real gaps and overlaps pass.
_CELL_MISMATCH = 1e-3


class TimeSlice(NamedTuple):
    """u at one time, packed in units of `step`. A file may give no points, or no edges.

    `rows` has the indices of the values of each element, and `times` the time of each value.
    """

    x: Array | None
    edges: Array | None
    u: Array
    step: float = 0.0
    weights: Array | None = None
    rows: Indices | None = None
    times: Array | None = None


class Series(NamedTuple):
    """u at some times, which are None if the file gives none.

    `load` reads u at a slice of the times, and `cost` counts the values that this takes.
    """

    times: Array | None
    load: Callable[[slice], list[TimeSlice]]
    cost: Callable[[slice], int]


@dataclass(frozen=True)
class Reading:
    """One way to understand a file.

    Attributes
    ----------
    series
        One, or one for each group of a file that has a group for each time.
    notes
        What this reading takes for granted.
    time_axis
        That of a u with two axes.
    priority
        The highest wins where nothing else decides.
    question
        What the user is asked if several readings remain.
    arrays
        Those of u and t, which have remarks once they are read.
    """

    series: list[Series]
    notes: tuple[str, ...] = ()
    time_axis: int | None = None
    priority: int = 0
    question: str = ""
    arrays: tuple[Stored, ...] = ()

    def noting(self, note: str) -> "Reading":
        return replace(self, notes=(*self.notes, note))


def readings_of(roles: Roles, stated_axis: int | None, is_time_given: bool) -> list[Reading]:
    """Every way in which the shapes fit together."""
    readings = _readings_of_elements(roles) or _readings_of_points(
        roles, stated_axis, is_time_given
    )
    arrays = (roles.u, roles.t) if roles.t else (roles.u,)
    return [replace(_with_weights(reading, roles), arrays=arrays) for reading in readings]


def _readings_of_points(
    roles: Roles, stated_axis: int | None, is_time_given: bool
) -> list[Reading]:
    u = roles.u
    if len(u.shape) > 2:
        raise InputError(
            f"{u.path} has the shape {u.full_shape}, but may run over x, time and the samples of "
            "one batch only; save one component of it"
        )
    require_small(_least_cost(roles))
    if len(u.shape) == 2:
        return list(_readings_of_matrix(roles, stated_axis))
    return [Reading([_series_of_vector(roles, is_time_given)], roles.notes)]


def _with_weights(reading: Reading, roles: Roles) -> Reading:
    """Each time gets those of the file, for `cells.grid_of` to judge."""
    weights = roles.weights
    if weights is None:
        return reading

    def load(series: Series, rows: slice) -> list[TimeSlice]:
        values = weights.read().astype(float)
        time_slices = series.load(rows)
        if values.shape == roles.u.shape and roles.t and roles.t.shape == values.shape:
            values = values[roles.t.read() == roles.t.read()[0]]  # a long table repeats them
        return [time_slice._replace(weights=values.ravel()) for time_slice in time_slices]

    return replace(
        reading, series=[series._replace(load=partial(load, series)) for series in reading.series]
    )


def _least_cost(roles: Roles) -> int:
    """How many values must be read to grade even one time."""
    u = roles.u
    cost = u.size if u.is_whole else min(u.shape, default=1)
    is_u_a_vector = len(u.shape) == 1
    for array in roles.coordinates:
        # For meshgrid and moving meshes: a matrix like u is read row by row, and not all at once.
        is_read_by_rows = array.shape == u.shape and not is_u_a_vector
        if not is_read_by_rows:
            cost += array.size
    return cost


# u as a vector


def _series_of_vector(roles: Roles, is_time_given: bool) -> Series:
    u = roles.u
    if roles.t is None:
        return _series_of_one_time(roles, None)
    times = _read_finite(roles.t)

    if times.shape == u.shape and _is_scattered(roles, times):
        return _series_of_scattered_points(roles, times)

    # For a table with a column of times, which repeat from place to place.
    if times.shape == u.shape and len(np.unique(times)) < len(times):
        return _series_of_long_table(roles, times)
    if times.size == 1:
        return _series_of_one_time(roles, times)

    # For a saved workspace with the times of all steps, but with u at only one of them.
    if not is_time_given:
        raise InputError(
            f"{u.path} has one row, but there are {times.size} times; say with --time when "
            "the scheme stopped"
        )
    return _series_of_one_time(roles, None)


def _is_scattered(roles: Roles, t: Array) -> bool:
    """For the points at which a network was tried: some time has only one, and they are no path."""
    if roles.x is None or roles.x.shape != t.shape or t.size < 3:
        return False
    _, counts = np.unique(t, return_counts=True)
    are_in_order = [(np.diff(values) >= 0).all() for values in (t, roles.x.read())]
    return bool(np.median(counts) == 1 and not all(are_in_order))


def _series_of_scattered_points(roles: Roles, t: Array) -> Series:
    """One slice holds them all, under the latest time."""

    def load(_: slice) -> list[TimeSlice]:
        x = _read_places(roles)["x"]
        return [TimeSlice(x, None, roles.u.read(), roles.u.step, times=t.astype(float))]

    return Series(t.max(keepdims=True), load, cost=lambda _: 3 * t.size)


def _series_of_one_time(roles: Roles, times: Array | None) -> Series:
    def load(_: slice) -> list[TimeSlice]:
        return [_time_slice(roles.u.read(), _read_places(roles), roles.u.step)]

    def cost(_: slice) -> int:
        return roles.u.size + _size_of_places(roles)

    return Series(times, load, cost)


def _series_of_long_table(roles: Roles, t: Array) -> Series:
    """Columns with a row for each value of u. They are read whole, whichever times are wanted."""
    order = np.argsort(t, kind="stable")
    starts_of_times = np.flatnonzero(np.diff(t[order])) + 1
    rows_by_time = np.split(order, starts_of_times)

    def load(wanted: slice) -> list[TimeSlice]:
        u = roles.u.read()
        places = _read_places(roles)

        def time_slice(rows: Indices) -> TimeSlice:
            # Places that are no column of the table hold for all times.
            places_now = {
                role: values[rows] if values.shape == t.shape else values
                for role, values in places.items()
            }
            return _time_slice(u[rows], places_now, roles.u.step)

        return [time_slice(rows) for rows in rows_by_time[wanted]]

    def cost(_: slice) -> int:
        return len(t) + roles.u.size + _size_of_places(roles)

    first_rows = [rows[0] for rows in rows_by_time]
    return Series(t[first_rows], load, cost)


def _size_of_places(roles: Roles) -> int:
    return sum(array.size for array in roles.places.values())


def _read_places(roles: Roles) -> dict[str, Array]:
    return {role: _read_finite(array) for role, array in roles.places.items()}


# u with a row for each element


def _readings_of_elements(roles: Roles) -> list[Reading]:
    """For values at nodes whose x has a row for each cell, or for coefficients with the edges."""
    u, x, t = roles.u, roles.x, roles.t
    has_times = len(u.shape) == 3
    if len(u.shape) < 2 or len(u.shape) > 3 or (has_times and not (t and len(t.shape) == 1)):
        return []
    time_axis = None
    shape = u.shape
    if t and has_times:
        time_axis = 0 if shape[0] == t.size else 2
        shape = shape[1:] if time_axis == 0 else shape[:2]
        if u.shape[time_axis] != t.size:
            return []

    edges = roles.edges or (x if x and len(x.shape) == 1 else None)
    if x and x.shape == shape:
        require_small(x.size)
        places = _read_finite(x)
        rows = cells_of(places)
        if rows is None:
            return []
        at_edges = None if roles.edges is None else _read_finite(roles.edges)
        nodes = TimeSlice(places.ravel(), at_edges, np.empty(0), u.step, rows=rows)
        return [Reading([_series_of_elements(roles, time_axis, nodes, np.ravel)], roles.notes)]

    runs_over_t = (
        t
        and not has_times
        and t.size > 1
        and (t.size in shape or t.size - 1 in shape or t.shape == shape)
    )
    if edges is None or runs_over_t or edges.size - 1 not in shape:
        return []
    cell_axis = shape.index(edges.size - 1)
    count = shape[1 - cell_axis]
    is_in_a_batch = bool(u.axis_names and "sample" in u.axis_names)
    if count > MOST_NODES or is_in_a_batch:
        return []
    return [
        _reading_in_basis(roles, time_axis, cell_axis, _read_finite(edges), basis, is_usual=k == 0)
        for k, basis in enumerate(bases(count))
    ]


def _reading_in_basis(
    roles: Roles, time_axis: int | None, cell_axis: int, edges: Array, basis: Basis, is_usual: bool
) -> Reading:
    if not (np.diff(edges) > 0).all():
        raise InputError("the edges of elements must increase")
    x = Elements(edges.astype(float), basis.xi, "").nodes
    nodes = TimeSlice(
        x.ravel(), edges, np.empty(0), roles.u.step, rows=np.arange(x.size).reshape(x.shape)
    )

    def values(numbers: Array) -> Array:
        return (np.moveaxis(numbers, cell_axis, 0) @ basis.to_values).astype(numbers.dtype).ravel()

    return Reading(
        [_series_of_elements(roles, time_axis, nodes, values)],
        (*roles.notes, f"{roles.u.name} was read as {basis.description}"),
        priority=int(is_usual),
        question=f"it is not clear what {roles.u.path} holds in each cell; give the x of its nodes",
    )


def _series_of_elements(
    roles: Roles, time_axis: int | None, nodes: TimeSlice, values: Callable[[Array], Array]
) -> Series:
    """`values` makes the flat u of a time from its matrix."""
    u, t = roles.u, roles.t
    times = None if t is None or (time_axis is None and t.size > 1) else _read_finite(t)

    def load(rows: slice) -> list[TimeSlice]:
        matrices = [u.read()] if time_axis is None else u.read(time_axis, rows)
        return [nodes._replace(u=values(matrix)) for matrix in matrices]

    return Series(times, load, partial(u.cost, time_axis))


# u as a matrix


def _readings_of_matrix(roles: Roles, stated_axis: int | None) -> Iterator[Reading]:
    """For each axis that could be time, one reading, or two if there is a time too many."""
    u, t = roles.u, roles.t
    if t is None:
        raise InputError(
            f"{_all_shapes(roles)}; there are no times for its rows, so name them with --t"
        )
    allowed_axes = (0, 1) if stated_axis is None else (stated_axis,)
    time_axes = [axis for axis in allowed_axes if _may_be_time(roles, t, axis)]
    if not time_axes:
        raise InputError(_all_shapes(roles))

    for axis in time_axes:
        if t.shape == u.shape:  # for t from meshgrid, the times at the first x are all times
            times = _read_finite(t, axis=1 - axis, rows=slice(1)).ravel()
        else:
            times = _read_finite(t).ravel()

        reading = Reading([], roles.notes, axis)
        if len(time_axes) > 1:  # as for a square u
            indices = "t, x" if axis == 0 else "x, t"
            reading = replace(
                reading.noting(f"{u.name} was read as {u.name}[{indices}]"),
                question=f"either axis of {u.path} could be the time; say which, as with "
                f"--u '{u.path}[t,x]' or --u '{u.path}[x,t]'",
            )

        if len(times) == u.shape[axis]:
            yield replace(reading, series=[_series_of_matrix(roles, axis, times)])
            continue
        # For files like PDEBench's, whose list of times goes one step beyond the last u.
        yield replace(
            reading.noting("there is one time too many, and the last was left out"),
            series=[_series_of_matrix(roles, axis, times[:-1])],
            priority=1,
        )
        # For a scheme that lists the initial time, but saves u only after each step.
        yield replace(
            reading.noting("there is one time too many, and the first was left out"),
            series=[_series_of_matrix(roles, axis, times[1:])],
        )


def _all_shapes(roles: Roles) -> str:
    others = " and ".join(f"{array.path} the shape {array.shape}" for array in roles.coordinates)
    return f"{roles.u.path} has the shape {roles.u.shape}, {others}"


def _may_be_time(roles: Roles, t: Stored, axis: int) -> bool:
    """Whether this axis of the matrix u could run over t, and the other one over the places."""
    u = roles.u
    space_axis = 1 - axis

    # For NetCDF and xarray, the name of the dimension of t settles it.
    if len(t.axis_names) == 1 and t.axis_names[0] in u.axis_names:
        return t.axis_names[0] == u.axis_names[axis]

    # For t from meshgrid, the first row along the axis of time holds one time only.
    if t.shape == u.shape:
        return not np.ptp(t.read(axis, slice(1)))

    # Otherwise the lengths must fit. There may be one time too many, and edges have one more too.
    if len(t.shape) != 1 or t.size - u.shape[axis] not in (0, 1):
        return False
    for role, array in roles.places.items():
        if role == "bounds" or not array.shape:
            continue
        runs_along_this_axis = u.axis_names and array.axis_names == (u.axis_names[axis],)
        length = array.shape[space_axis] if _is_moving(role, array) else array.shape[0]
        if runs_along_this_axis or length - u.shape[space_axis] not in (0, 1):
            return False
    return True


def _is_moving(role: str, array: Stored) -> bool:
    """For meshgrid and moving meshes, whose places have a row for each time."""
    return len(array.shape) == 2 and role != "bounds"


def _series_of_matrix(roles: Roles, axis: int, times: Array) -> Series:
    return Series(times, partial(_load_rows, roles, axis), partial(_cost_of_rows, roles, axis))


def _load_rows(roles: Roles, axis: int, rows: slice) -> list[TimeSlice]:
    places = roles.places.items()
    fixed = {role: _read_finite(array) for role, array in places if not _is_moving(role, array)}
    moving = {
        role: _read_finite(array, axis, rows) for role, array in places if _is_moving(role, array)
    }
    u = roles.u.read(axis, rows)  # (times, places), as is each of `moving`
    if any(len(values) != len(u) for values in moving.values()):
        raise InputError("x must have one row, or one for each time")

    time_slices = []
    for k, u_now in enumerate(u):
        places_now = fixed | {role: values[k] for role, values in moving.items()}
        time_slices.append(_time_slice(u_now, places_now, roles.u.step))
    return time_slices


def _cost_of_rows(roles: Roles, axis: int, rows: slice) -> int:
    cost = roles.u.cost(axis, rows)
    for role, array in roles.places.items():
        cost += array.cost(axis, rows) if _is_moving(role, array) else array.size
    return cost


# One time, in any layout


def _read_finite(array: Stored, axis: int | None = None, rows: slice = slice(None)) -> Array:
    """Times and places must be numbers. Only u may be missing, which fails the grade."""
    values = array.read(axis, rows)
    bad = np.flatnonzero(~np.isfinite(values))
    if len(bad):
        raise InputError(
            f"{array.path}: every value must be a finite number, but value {bad[0] + 1} is missing "
            "or infinite"
        )
    return values


def _time_slice(u: Array, places: dict[str, Array], step: float) -> TimeSlice:
    """Reduce all the ways of saying where u is to two: n points, and n + 1 edges."""
    n = len(u)
    x = places.get("x")
    edges = places.get("edges")
    left = places.get("left")
    right = places.get("right")

    # For NetCDF by the CF conventions, with the two ends of each cell in either order.
    if "bounds" in places and places["bounds"].shape == (n, 2):
        left, right = np.sort(places["bounds"]).T

    # For that, and for a table with the columns left and right, like our own averages.csv.
    if left is not None and right is not None and left.shape == right.shape == u.shape:
        order = np.argsort(left)
        left = left[order]
        right = right[order]
        u = u[order]
        if x is not None and x.shape == u.shape:
            x = x[order]
        edges = _joined_cells(left, right)

    # For a finite-volume scheme that calls its edges x.
    if x is not None and x.shape == (n + 1,):
        if edges is None:
            edges = x
        x = None

    if x is not None and x.shape != (n,):
        raise InputError(f"x has the shape {x.shape}, but u has {n} values")
    if edges is not None and edges.shape != (n + 1,):
        raise InputError(f"edges has the shape {edges.shape}, but u has {n} values")
    if x is None and edges is None and left is not None:
        raise InputError(f"left and right must each have as many values as u, which has {n}")
    return TimeSlice(x, edges, u, step)


def _joined_cells(left: Array, right: Array) -> Array:
    """The edges of cells that are in order."""
    mismatches = np.abs(left[1:] - right[:-1])
    widths = right - left
    if (mismatches > _CELL_MISMATCH * widths[1:]).any():
        raise InputError.at("left", "each cell must begin where the one before it ends")
    return np.append(left, right[-1])

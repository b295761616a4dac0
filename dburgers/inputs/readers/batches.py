"""Many samples in one file: u[sample, t, x] or u[sample, x], and any initial values beside it.

The rules are those of docs/data.md, "Batches". Only shapes, times and points are read at first.
"""

import re
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.cells import evened
from dburgers.inputs.readers.roles import Chosen, ask, best, called, role_of
from dburgers.inputs.readers.stored import Contents, Stored
from dburgers.values.arrays import Array

# What data sets for neural operators call the initial values.
_INITIAL = re.compile(r"a|x|u_?0|ic|inputs?|(?:u_?)?init\w*", re.IGNORECASE)
_WITH_AXES = re.compile(r"(?P<name>.*?)\s*\[(?P<axes>[^\]]*)\]")
_SAMPLE, _TIME, _PLACE = _USUAL_AXES = ("sample", "t", "x")


@dataclass(frozen=True)
class Batch:
    """The array `u`, whose `axes` are each "sample", "t" or "x".

    Attributes
    ----------
    x, t
        The points or edges, and the times, or None if the file has none.
    initial
        An array of the shape (samples, points) beside u, or None.
    viscosity
        The one that the file stores, or None.
    notes
        What was decided in reading it.
    """

    u: Stored
    axes: tuple[str, ...]
    x: Array | None
    t: Array | None
    initial: Stored | None
    viscosity: float | None
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return self.u.shape[self.axes.index(_SAMPLE)] if _SAMPLE in self.axes else 1

    @property
    def time_count(self) -> int:
        return self.u.shape[self.axes.index(_TIME)] if _TIME in self.axes else 1

    @property
    def point_count(self) -> int:
        return self.u.shape[self.axes.index(_PLACE)]

    def read(self, samples: slice, rows: slice = slice(None)) -> Array:
        """u in the shape (samples, times, points), at some `rows` of the times."""
        wanted = {_SAMPLE: samples, _TIME: rows, _PLACE: slice(None)}
        values = self.u.read_block([wanted[axis] for axis in self.axes])
        values = values.transpose([self.axes.index(a) for a in _USUAL_AXES if a in self.axes])
        absent = [k for k, axis in enumerate(_USUAL_AXES) if axis not in self.axes]
        return np.expand_dims(values, absent)

    def read_initial(self, samples: slice) -> Array:
        """The initial values, in the shape (samples, points)."""
        assert self.initial
        values = self.initial.read_block(
            [samples if axis == _SAMPLE else slice(None) for axis in self._initial_axes]
        )
        return values if self._initial_axes[0] == _SAMPLE else values.T

    @property
    def _initial_axes(self) -> tuple[str, str]:
        assert self.initial
        is_like_u = self.initial.shape == tuple(
            length for length, axis in zip(self.u.shape, self.axes, strict=True) if axis != _TIME
        )
        are_samples_first = self.axes.index(_SAMPLE) < self.axes.index(_PLACE)
        return (_SAMPLE, _PLACE) if are_samples_first == is_like_u else (_PLACE, _SAMPLE)


class _Stated(NamedTuple):
    """The name of u, and its axes if they are given as in u[sample,x,t]."""

    name: str
    axes: tuple[str, ...] = ()


def _stated_u(chosen: Chosen) -> _Stated:
    text = chosen.get("u", "")
    match = _WITH_AXES.fullmatch(text)
    if not match:
        return _Stated(text)
    return _Stated(match["name"], tuple(axis.strip() for axis in match["axes"].split(",")))


def batch_in(contents: Contents, chosen: Chosen) -> Batch | None:
    """None if the arrays make no batch."""
    return _batch(contents, chosen, is_one=False)


def batch_of_one(contents: Contents, chosen: Chosen) -> Batch | None:
    """The same for a matrix over t and x, whose first time is to be its initial data."""
    return _batch(contents, chosen, is_one=True)


def _batch(contents: Contents, chosen: Chosen, is_one: bool) -> Batch | None:
    stated = _stated_u(chosen)
    contents.require_usable(stated.name)
    arrays = _with_columns_joined(contents)
    u = _array_of_u(arrays, stated.name)
    if u is None or (stated.axes and (_SAMPLE in stated.axes) == is_one):
        return None
    others = [array for array in arrays if array is not u]
    initial = None if is_one else _initial_values(others, u, chosen)
    others = [array for array in others if array is not initial]
    x = _coordinate("x", others, u, chosen) or best("edges", others, u)
    t = _coordinate("t", others, u, chosen)
    roles: tuple[str, ...] = _USUAL_AXES
    if len(u.shape) == 2:
        runs_over_t = t and t.size > 1 and (t.size in u.shape or t.size - 1 in u.shape)
        if runs_over_t and not (is_one or initial or stated.axes):
            return None
        roles = (_TIME, _PLACE) if is_one else (_SAMPLE, _PLACE)

    notes = [] if stated.name or role_of(u.name) == "u" else [f"{u.path} was read as u"]
    axes = _axes_of(u, x, t, initial, roles, stated)
    if not stated.axes and not u.dimensions:
        notes.append(f"its axes were read as [{', '.join(axes)}]")
    times = None if t is None else _as_meant(t.read().ravel())
    if times is not None and _TIME not in axes and len(times) > 1:
        times = None  # those of the steps, of which u holds one
    elif times is not None and _TIME in axes and len(times) > u.shape[axes.index(_TIME)]:
        times = times[:-1]
        notes.append("there is one time too many, and the last was left out")
    notes += [remark.text for remark in t.remarks.values()] if t else []
    if times is not None and not np.isfinite(times).all():
        raise InputError("every time must be a finite number")
    return Batch(
        u,
        axes,
        None if x is None else evened(x.read()),
        times,
        initial,
        contents.viscosity,
        tuple(notes),
    )


def _as_meant(times: Array) -> Array:
    """A time in float32 stands for its shortest decimal, as 0.01 does."""
    return times.astype(str).astype(float)


def _with_columns_joined(contents: Contents) -> list[Stored]:
    """For a text file of bare numbers, with a row for each sample."""
    if not contents.is_bare or len(contents.arrays) < 2:
        return contents.arrays
    columns = [array.read() for array in contents.arrays if array.name.isdigit()]
    return [Stored.of("array", np.column_stack(columns))]


def _array_of_u(arrays: list[Stored], name: str) -> Stored | None:
    """The one of that name, or else one that is named u, or else that with the most axes."""
    if name:
        candidates = called(name, arrays, "u")
    else:
        most_axes = max((len(array.shape) for array in arrays), default=0)
        candidates = [array for array in arrays if array.name.lower() == "u" and array.shape]
        candidates = candidates or [array for array in arrays if len(array.shape) == most_axes]
        if len(candidates) > 1:
            candidates = [array for array in candidates if not _INITIAL.fullmatch(array.name)]
    if not candidates or any(len(array.shape) not in (2, 3) for array in candidates):
        return None
    if len(candidates) > 1 and len(candidates[0].shape) == 3:
        raise ask("u", "several arrays could be u", candidates)
    return candidates[0] if len(candidates) == 1 else None


def _initial_values(arrays: list[Stored], u: Stored, chosen: Chosen) -> Stored | None:
    """A matrix whose shape is that of two axes of u, and which the user or its name calls so."""

    def fits(array: Stored) -> bool:
        return any(array.shape == pair for pair in permutations(u.shape, 2))

    if "initial" in chosen:
        (initial, *_) = called(chosen["initial"], arrays, "initial")
        if not fits(initial):
            raise InputError(
                f"{initial.path} has the shape {initial.shape}, which is not that of one time of "
                f"{u.path}, with the shape {u.shape}"
            )
        return initial
    named = [array for array in arrays if _INITIAL.fullmatch(array.name) and fits(array)]
    named = [array for array in named if array.name.lower() != "x" or not _is_a_mesh(array)]
    if len(named) > 1:
        raise ask("initial", "several arrays could be the initial values", named)
    return named[0] if named else None


def _is_a_mesh(matrix: Stored) -> bool:
    """For an x from meshgrid, in which all rows or all columns are the same."""
    return any(np.array_equal(*matrix.read(axis, slice(2))) for axis in (0, 1))


def _coordinate(role: str, arrays: list[Stored], u: Stored, chosen: Chosen) -> Stored | None:
    """A vector. Of a matrix from meshgrid, one row or column stands for all."""
    found = called(chosen[role], arrays, role)[0] if role in chosen else best(role, arrays, u)
    if found is None or len(found.shape) < 2:
        return found
    if len(found.shape) > 2 or not _is_a_mesh(found):
        raise InputError(f"{found.path} has the shape {found.shape}, but all samples share {role}")
    rows = found.read(0, slice(2))
    vector = rows[0] if np.array_equal(*rows) else found.read(1, slice(1))[0]
    return Stored.of(found.name, vector, found.group)


def _axes_of(
    u: Stored,
    x: Stored | None,
    t: Stored | None,
    initial: Stored | None,
    roles: tuple[str, ...],
    stated: _Stated,
) -> tuple[str, ...]:
    """The first order that the lengths and any names of dimensions allow, from the usual one on."""
    if stated.axes and sorted(stated.axes) != sorted(roles):
        raise InputError(f"the axes of {u.path} are {', '.join(roles)}, in some order")

    def fits(axes: tuple[str, ...], slack: int) -> bool:
        """A coordinate may have `slack` values too many, as edges do."""
        lengths = dict(zip(axes, u.shape, strict=True))
        names = dict(zip(axes, u.axis_names, strict=False))
        for role, coordinate in ((_PLACE, x), (_TIME, t)):
            if coordinate is None or role not in lengths:
                continue
            if not 0 <= coordinate.size - lengths[role] <= slack:
                return False
            if set(coordinate.axis_names) & set(u.axis_names) - {names.get(role)}:
                return False
        if any(role_of(name) not in ("", role) for role, name in names.items()):
            return False
        return initial is None or sorted(initial.shape) == sorted(
            [lengths[_SAMPLE], lengths[_PLACE]]
        )

    orders = [stated.axes] if stated.axes else list(permutations(roles))
    # The samples come first if they can. Only then does an exact length beat one that is one off.
    for group in ([axes for axes in orders if axes[0] == _SAMPLE], orders):
        for slack in (0, 1):
            for axes in group:
                if fits(axes, slack):
                    return axes
    shapes = [f"{array.path} the shape {array.shape}" for array in (x, t, initial) if array]
    raise InputError(f"{u.path} has the shape {u.shape}, but {' and '.join(shapes)}")

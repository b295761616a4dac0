"""Named arrays of a scheme, in whatever layout, as one sheet for each time."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.numerals import Array, shown

NAME_THEM = "name the columns x and u, and t if there are several times"


class Sheet(NamedTuple):
    """u at one time. The file may leave out the time, and the points or the edges or both."""

    t: float | None
    x: Array | None
    edges: Array | None
    u: Array


def sheets_of(given: Mapping[str, object]) -> list[Sheet]:
    """From arrays by name: u with a row for each time, or columns with a row for each value."""
    found = {
        name: read_floats(values, name) for name, values in given.items() if values is not None
    }
    if "u" not in found:
        raise InputError("there is no array named u; " + NAME_THEM)
    for name in (name for name in found if name != "u" and not np.isfinite(found[name]).all()):
        raise InputError(f"{name}: every value must be a finite number")
    u, t = found["u"], found.get("t")
    x, edges = found.get("x"), found.get("edges")
    if t is not None and t.size > 1 and u.ndim == 1 and t.shape == u.shape:
        order = np.argsort(t, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(t[order])) + 1)
        columns = {name: values for name, values in found.items() if values.shape == t.shape}
        return [
            _sheet(t[rows[0]], found | {k: v[rows] for k, v in columns.items()}) for rows in groups
        ]
    times = [None] if t is None else t.ravel().tolist()
    count = next((v.shape[-1] for v in (x, edges) if v is not None), 0)
    if u.ndim == 2 and len(u) != len(times) == u.shape[1]:
        u = u.T
    if u.size % len(times) or (u.ndim > 1 and u.size != len(times) * u.shape[-1]):
        raise InputError(
            f"u has the shape {u.shape}, but there are {len(times)} times and {count} values of x"
        )
    if len(times) > 1 and u.ndim == 1:
        raise InputError(f"u has one row, but there are {len(times)} times")
    sheets = []
    for k, (time, row) in enumerate(zip(times, u.reshape(len(times), -1), strict=True)):
        moving = {name: v[k] for name, v in found.items() if v.ndim == 2 and len(v) == len(times)}
        sheets.append(_sheet(time, found | moving | {"u": row}))
    return sheets


def _sheet(t: float | None, found: dict[str, Array]) -> Sheet:
    u, x, edges = found["u"], found.get("x"), found.get("edges")
    if (
        "left" in found
        and "right" in found
        and found["left"].shape == found["right"].shape == u.shape
    ):
        order = np.argsort(found["left"])
        left, right, u = found["left"][order], found["right"][order], u[order]
        if (np.abs(left[1:] - right[:-1]) > 1e-3 * (right - left)[1:]).any():
            raise InputError("left: each cell must begin where the one before it ends")
        x, edges = (
            x[order] if x is not None and x.shape == u.shape else x,
            np.append(left, right[-1]),
        )
    if x is not None and edges is None and x.shape == (len(u) + 1,):
        x, edges = None, x
    for name, values, count in (("x", x, len(u)), ("edges", edges, len(u) + 1)):
        if values is not None and values.shape != (count,):
            raise InputError(f"{name} has the shape {values.shape}, but u has {len(u)} values")
    return Sheet(None if t is None else float(t), x, edges, u)


def read_floats(values: object, name: str) -> Array:
    """A matrix of one row or one column counts as a vector."""
    try:
        array = np.asanyarray(values)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name}: {shown(values)} is not an array of real numbers")
    if not array.size:
        raise InputError(f"{name}: the array is empty")
    return np.atleast_1d(np.ma.filled(array.astype(float), np.nan).squeeze())

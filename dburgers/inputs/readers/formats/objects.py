"""Grids that are given in Python: tuples, mappings, and the objects of xarray and pandas."""

import sys
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.formats.netcdf import (
    packing_step,
    stated_time,
    stated_viscosity,
    with_conventions,
)
from dburgers.inputs.readers.grid import Interval
from dburgers.inputs.readers.stored import Contents, Index, Remark, Stored, Unusable
from dburgers.values.arrays import Array, detached
from dburgers.values.text import shown
from dburgers.values.vector import read_points

_POINTS_OF_A_FUNCTION = 4096  # a network takes them at once, and they resolve the usual fronts


def is_labelled(source: object) -> bool:
    is_of_xarray = _is_instance(source, "xarray", "DataArray", "Dataset")
    return is_of_xarray or _is_instance(source, "pandas", "Series", "DataFrame")


def from_object(source: Any) -> Contents:
    if _is_instance(source, "xarray", "DataArray"):
        return _from_dataset(source.to_dataset(name="u").assign_attrs(source.attrs))
    if _is_instance(source, "xarray", "Dataset"):
        return _from_dataset(source)
    if _is_instance(source, "pandas", "Series"):
        return _from_frame(source.to_frame("u"))
    if _is_instance(source, "pandas", "DataFrame"):
        return _from_frame(source)
    if isinstance(source, Mapping):
        return _from_mapping(source)
    if callable(source):
        return Contents([], function=source)
    source = source if isinstance(source, tuple | list) else detached(source)
    if isinstance(source, np.ndarray) and source.ndim == 3:
        return _from_mapping({"u": source})
    if isinstance(source, tuple | list) and len(source) in (2, 3) and callable(source[-1]):
        *coordinates, function = source
        x, u = _evaluated(function, read_points(coordinates[-1], "x").ravel())
        source = [*coordinates[:-1], x, u]
    if isinstance(source, tuple | list | np.ndarray) and len(source) in (2, 3):
        names = ("x", "u") if len(source) == 2 else ("t", "x", "u")
        return _from_mapping(dict(zip(names, source, strict=True)))
    raise InputError(f"{shown(source)} is no file, and no (x, u) or (t, x, u)")


def from_function(function: Callable[..., object], interval: Interval) -> Contents:
    """Its values at the centres of even cells."""
    centres = np.linspace(*interval, 2 * _POINTS_OF_A_FUNCTION + 1)[1::2]
    x, u = _evaluated(function, centres)
    contents = _from_mapping({"x": x, "u": u})
    contents.arrays[-1].remarks["function"] = Remark(
        f"the function was taken at {len(x)} even points"
    )
    return contents


def _evaluated(function: Callable[..., object], x: Array) -> tuple[Array, Array]:
    """The points as the function has taken them, and its values. A network wants a column."""
    arguments: list[Any] = [x, x[:, None]]
    torch = sys.modules.get("torch")
    if torch:
        column = torch.tensor(x[:, None])
        arguments += [column, column.float()]
    failures = []
    for argument in arguments:
        try:
            u = np.asarray(detached(function(copy(argument))))
        except Exception as error:  # each library has its own for a wrong kind of argument
            failures.append(f"{type(error).__name__}: {error}")
            continue
        if u.size == x.size:
            return np.ravel(detached(argument)).astype(float), u.ravel()
        failures.append(f"it gave the shape {u.shape} for {len(x)} points")
    raise InputError(f"the function must give u for an array of x, but {failures[0]}")


def _is_instance(source: object, library: str, *classes: str) -> bool:
    """Without an import, since whoever has such an object has loaded its library."""
    module = sys.modules.get(library)
    if module is None:
        return False
    return any(isinstance(source, getattr(module, name)) for name in classes)


def _from_mapping(source: Mapping) -> Contents:
    arrays = [Stored.of(str(key), values) for key, values in source.items() if values is not None]
    return Contents(arrays)


# xarray


def _from_dataset(dataset: Any) -> Contents:
    # Dates (M) are listed too, so that their refusal can say what is wrong.
    arrays: list[Stored | Unusable] = [
        _from_variable(str(name), variable)
        for name, variable in dataset.variables.items()
        if variable.dtype.kind in "iufcmM"
    ]
    for name, variable in dataset.variables.items():
        is_listed = variable.dtype.kind in "iufcmM"
        arrays += (
            stated_time(variable.attrs, (), str(name))
            if is_listed
            else [Unusable(str(name), "no array of numbers")]
        )
    arrays += stated_time(dataset.attrs, ())
    return Contents.of(arrays, stated_viscosity=stated_viscosity(dataset.attrs))


def _from_variable(name: str, variable: Any) -> Stored:
    def load(index: Index) -> np.ndarray:
        return _in_seconds(name, variable[index].values)

    raw = Stored(name, variable.shape, load)
    stored = with_conventions(raw, variable.dtype, variable.dims, variable.attrs)
    if stored.step:
        return stored
    # For a packed file that xarray has unpacked. Only the encoding still tells how it is rounded.
    encoding = variable.encoding
    return replace(stored, step=packing_step(encoding.get("dtype"), encoding))


def _in_seconds(name: str, values: np.ndarray) -> np.ndarray:
    """For times with units, which xarray has turned into dates or durations."""
    if values.dtype.kind == "M":
        raise InputError(f"{name} holds dates; open the file with decode_times=False")
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s")
    return values


# pandas


def _from_frame(frame: Any) -> Contents:
    """Columns with names, columns with numbers from 0, or u over its index and its columns."""
    labels = list(frame.columns)
    # For a frame that was made from a bare array, or read with header=None.
    is_bare = labels == list(range(len(labels)))
    if not is_bare and all(isinstance(label, Real) for label in labels):
        return _from_pivot_table(frame)

    # For a frame with x or t as its index. Unnamed whole numbers only count the rows.
    index = frame.index
    is_index_data = any(index.names) or (index.dtype.kind == "f" and len(frame) > 0)
    if is_index_data:
        is_among_columns = all(name in labels for name in index.names)
        frame = frame.reset_index(drop=is_among_columns)

    arrays: list[Stored | Unusable] = []
    for number, (label, column) in enumerate(frame.items(), 1):
        name = str(number if is_bare else label)
        is_numeric = column.dtype.kind in "iufc"
        arrays.append(
            Stored.of(name, _floats(column))
            if is_numeric
            else Unusable(name, f"of the type {column.dtype}")
        )
    return Contents.of(arrays, is_bare=is_bare)


def _from_pivot_table(frame: Any) -> Contents:
    """For a frame of u whose row labels are the times and column labels the x, or the reverse."""

    def coordinate(name: str, labels: Any) -> Stored:
        return replace(Stored.of(name, labels.tolist()), dimensions=(name,))

    rows = coordinate(str(frame.index.name or "index"), frame.index)
    columns = coordinate(str(frame.columns.name or "columns"), frame.columns)
    u = replace(Stored.of("u", frame.to_numpy()), dimensions=(rows.name, columns.name))
    return Contents([rows, columns, u])


def _floats(column: Any) -> np.ndarray:
    """float32 stays so, since its type tells how far it is rounded."""
    if column.dtype.kind == "c":
        return column.to_numpy()
    dtype = np.float32 if column.dtype == np.float32 else float
    return column.to_numpy(dtype, na_value=np.nan)

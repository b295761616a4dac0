"""Grids that are given in Python: tuples, mappings, and the objects of xarray and pandas."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from dburgers.errors import InputError
from dburgers.grading.readers.formats.netcdf import packing_step, stated_time, with_conventions
from dburgers.grading.readers.stored import Contents, Index, Stored
from dburgers.values.text import shown


def is_labelled(source: object) -> bool:
    return _is(source, "xarray", "DataArray", "Dataset") or _is(
        source, "pandas", "Series", "DataFrame"
    )


def from_object(source: Any) -> Contents:
    if _is(source, "xarray", "DataArray"):
        return _from_dataset(source.to_dataset(name="u").assign_attrs(source.attrs))
    if _is(source, "xarray", "Dataset"):
        return _from_dataset(source)
    if _is(source, "pandas", "Series"):
        return _from_frame(source.to_frame("u"))
    if _is(source, "pandas", "DataFrame"):
        return _from_frame(source)
    if not isinstance(source, Mapping):
        if not isinstance(source, tuple | list | np.ndarray) or len(source) not in (2, 3):
            raise InputError(f"{shown(source)} is no file, and no (x, u) or (t, x, u)")
        source = dict(zip("txu"[-len(source) :], source, strict=True))
    return Contents([Stored.of(str(key), v) for key, v in source.items() if v is not None])


def _is(source: object, library: str, *kinds: str) -> bool:
    """Whoever has such an object has loaded its library."""
    module = sys.modules.get(library)
    return module is not None and isinstance(source, tuple(getattr(module, k) for k in kinds))


def _from_dataset(data: Any) -> Contents:
    def stored(name: str, variable: Any) -> Stored:
        def load(index: Index) -> np.ndarray:
            return _in_seconds(name, variable[index].values)

        raw, coding = Stored(name, variable.shape, load), variable.encoding
        found = with_conventions(raw, variable.dtype, variable.dims, variable.attrs)
        return replace(found, step=found.step or packing_step(coding.get("dtype"), coding))

    arrays = [
        stored(str(name), v) for name, v in data.variables.items() if v.dtype.kind in "iufcmM"
    ]
    return Contents([*arrays, *stated_time(data.attrs, ())])


def _in_seconds(name: str, values: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "M":
        raise InputError(f"{name} holds dates; open the file with decode_times=False")
    return values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values


def _from_frame(frame: Any) -> Contents:
    """Columns with names, columns with numbers from 0, or u over its index and its columns."""
    labels, rows = list(frame.columns), len(frame)
    if labels != list(range(len(labels))) and all(isinstance(label, Real) for label in labels):
        names = str(frame.index.name or "index"), str(frame.columns.name or "columns")
        axes = zip(names, (frame.index, frame.columns), strict=True)
        arrays = [
            replace(Stored.of(name, axis.tolist()), dimensions=(name,)) for name, axis in axes
        ]
        return Contents([*arrays, replace(Stored.of("u", frame.to_numpy()), dimensions=names)])
    is_bare = labels == list(range(len(labels)))
    if any(frame.index.names) or (frame.index.dtype.kind == "f" and rows):
        frame = frame.reset_index(drop=all(name in labels for name in frame.index.names))
    arrays = [
        Stored.of(str(k + 1 if is_bare else label), _floats(column))
        for k, (label, column) in enumerate(frame.items())
        if column.dtype.kind in "iuf"
    ]
    return Contents(arrays, is_bare)


def _floats(column: Any) -> np.ndarray:
    return column.to_numpy(np.float32 if column.dtype == np.float32 else float, na_value=np.nan)

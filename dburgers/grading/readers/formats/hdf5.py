"""HDF5 files: plain ones, and those of MATLAB 7.3, Octave and py-pde."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from dburgers.errors import InputError
from dburgers.grading.readers.formats.matlab import from_range
from dburgers.grading.readers.formats.netcdf import (
    from_netcdf4,
    stated_time,
    text_or_number,
    with_conventions,
)
from dburgers.grading.readers.stored import Contents, Index, Stored

Place = tuple[str, ...]


def from_hdf5(path: Path, files: ExitStack) -> Contents:
    file = files.enter_context(h5py.File(files.enter_context(path.open("rb")), "r"))
    items: dict[str, h5py.Dataset | h5py.Group] = {}
    file.visititems(items.__setitem__)  # it follows no link to another file
    if "_NCProperties" in file.attrs or any("_Netcdf4Dimid" in v.attrs for v in items.values()):
        return from_netcdf4(path, files)
    arrays = [*stated_time(file.attrs, ()), *_grid_of_py_pde(file)]
    for name, item in items.items():
        if not name.startswith("#"):  # where MATLAB keeps the parts of cells and objects
            arrays += _arrays(tuple(name.split("/")), item)
    return Contents(arrays)


def _arrays(place: Place, item: h5py.Dataset | h5py.Group) -> Iterator[Stored]:
    is_group = isinstance(item, h5py.Group)
    yield from stated_time(item.attrs, place if is_group else place[:-1])
    if is_group or item.shape is None:
        return
    if item.is_virtual or item.external:
        raise InputError(f"{'/'.join(place)} lies in another file; give that file")
    is_octave = "OCTAVE_NEW_FORMAT" in item.parent.attrs
    *group, name = [part for part in place if not (is_octave and part == "value")]
    stored = Stored(name, item.shape, item.__getitem__, tuple(group))
    fields, matlab_class = item.dtype.names or (), text_or_number(item.attrs.get("MATLAB_class"))
    if is_octave and "increment" in fields:
        base, limit, increment = item[()].tolist()[:3]
        yield from_range(name, base, limit, increment, tuple(group))
    elif is_octave or matlab_class:
        is_empty = "MATLAB_empty" in item.attrs or "OCTAVE_EMPTY_MATRIX" in item.attrs
        if item.dtype.kind in "iuf" and matlab_class not in ("char", "logical") and not is_empty:
            yield _transposed(stored)
    elif item.dtype.kind in "iufc":
        yield _with_scales(stored, item)
    for field in () if is_octave or matlab_class else fields:
        if item.dtype[field].kind in "iuf":
            yield Stored(field, item.shape, item.fields(field).__getitem__, place)


def _transposed(stored: Stored) -> Stored:
    """As the user saw it, since these programs store the columns first."""

    def load(index: Index) -> np.ndarray:
        return np.transpose(stored.load(index[::-1]))

    return replace(stored, full_shape=stored.full_shape[::-1], load=load)


def _with_scales(stored: Stored, item: h5py.Dataset) -> Stored:
    """Dimension scales name the axes, as in NetCDF."""
    scales = [axis[0].name.rpartition("/")[2] for axis in item.dims if len(axis)]
    names = [stored.name] if item.is_scale else scales
    return with_conventions(
        stored, item.dtype, names if len(names) == item.ndim else (), dict(item.attrs)
    )


def _grid_of_py_pde(file: h5py.File) -> Iterator[Stored]:
    """Its values are at the centres of even cells. A storage and a lone field say so as JSON."""
    attributes = file["data"].attrs if "data" in file else {}
    if "field_attributes" in file.attrs:
        attributes = json.loads(file.attrs["field_attributes"])
    if "fields" in attributes:  # a collection, whose fields share one grid
        attributes = json.loads(attributes["fields"])[0]
    if "grid" in attributes and "class" in attributes:
        grid = json.loads(attributes["grid"])
        if len(grid["shape"]) != 1 or grid["class"] not in ("CartesianGrid", "UnitGrid"):
            raise InputError("its grid is not a line")
        (cells,) = grid["shape"]
        ((low, high),) = grid.get("bounds", [(0, cells)])
        h = (high - low) / cells
        yield from_range("x", low + h / 2, high, h)

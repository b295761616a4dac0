"""HDF5 files: plain ones, and those of MATLAB 7.3, Octave and py-pde."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import h5py
import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.formats.matlab import from_range
from dburgers.inputs.readers.formats.netcdf import (
    as_complex,
    from_netcdf4,
    is_complex_pair,
    stated_time,
    stated_viscosity,
    text_or_number,
    with_conventions,
)
from dburgers.inputs.readers.stored import Contents, Index, Stored, Unusable
from dburgers.values.text import shown

Place = tuple[str, ...]  # the parts of a path within the file


def from_hdf5(path: Path, files: ExitStack) -> Contents:
    stream = files.enter_context(path.open("rb"))
    file = files.enter_context(h5py.File(stream, "r"))
    items: dict[str, h5py.Dataset | h5py.Group] = {}
    file.visititems(items.__setitem__)  # it follows no link to another file

    # NetCDF 4 is HDF5 too. It marks the file, or else at least its dimensions.
    if "_NCProperties" in file.attrs or any(
        "_Netcdf4Dimid" in item.attrs for item in items.values()
    ):
        return _with_filters_checked(from_netcdf4(path, files), items)

    arrays: list[Stored | Unusable] = [*stated_time(file.attrs, ()), *_grid_of_py_pde(file)]
    for name, item in items.items():
        if name.startswith("#"):  # where MATLAB keeps the parts of cells and objects
            continue
        place = tuple(name.split("/"))
        if isinstance(item, h5py.Group):
            arrays += stated_time(item.attrs, place)
        elif not (place[-1] == "type" and "OCTAVE_NEW_FORMAT" in item.parent.attrs):
            arrays += stated_time(item.attrs, place[:-1], owner=place[-1])
            *group, own_name = (part for part in place if part != "value" or len(place) == 1)
            unusable = Unusable(own_name, "no array of numbers", tuple(group))
            arrays += _from_dataset(place, item) or [unusable]
    contents = Contents.of(arrays, stated_viscosity=stated_viscosity(file.attrs))
    return _with_filters_checked(contents, items)


def _with_filters_checked(contents: Contents, items: dict[str, Any]) -> Contents:
    """An array that is compressed in a way that this HDF5 lacks says so when it is read."""

    def checked(array: Stored) -> Stored:
        dataset = items.get(array.path)
        if not isinstance(dataset, h5py.Dataset):
            return array
        properties = dataset.id.get_create_plist()
        filters = map(properties.get_filter, range(properties.get_nfilters()))
        missing = [
            name.decode(errors="replace") or str(number)
            for number, _, _, name in filters
            if not h5py.h5z.filter_avail(number)
        ]

        def refuse(_: Index) -> NoReturn:
            raise InputError(
                f"{array.path} is compressed with the filter {shown(missing[0])}, which is not "
                "installed; write it with gzip, or in Python import hdf5plugin first"
            )

        return replace(array, load=refuse) if missing else array

    return replace(contents, arrays=list(map(checked, contents.arrays)))


def _from_dataset(place: Place, dataset: h5py.Dataset) -> list[Stored]:
    """The arrays of numbers that a dataset holds, by the habits of the program that wrote it."""
    if dataset.shape is None:  # it has no values at all
        return []
    if dataset.is_virtual or dataset.external:
        raise InputError(f"{'/'.join(place)} lies in another file; give that file")
    if "OCTAVE_NEW_FORMAT" in dataset.parent.attrs:
        return _from_octave(place, dataset)
    if _matlab_class(dataset):
        return _from_matlab(place, dataset)
    if dataset.dtype.kind in "iufc" or is_complex_pair(dataset.dtype):
        return [_with_scales(_stored(place, dataset), dataset)]
    # For a table of records, each field is an array, and the dataset is their group.
    return [
        Stored(field, dataset.shape, dataset.fields(field).__getitem__, place)
        for field in dataset.dtype.names or ()
        if dataset.dtype[field].kind in "iufc"
    ]


def _stored(place: Place, dataset: h5py.Dataset) -> Stored:
    *group, name = place
    return Stored(name, dataset.shape, dataset.__getitem__, tuple(group))


def _with_scales(stored: Stored, dataset: h5py.Dataset) -> Stored:
    """Dimension scales name the axes, as in NetCDF, if every axis has one."""
    scales = [axis[0].name.rpartition("/")[2] for axis in dataset.dims if len(axis)]
    dimensions = [stored.name] if dataset.is_scale else scales
    if len(dimensions) != dataset.ndim:
        dimensions = []
    return with_conventions(stored, dataset.dtype, dimensions, dict(dataset.attrs))


def _matlab_class(dataset: h5py.Dataset) -> object:
    return text_or_number(dataset.attrs.get("MATLAB_class"))


def _from_octave(place: Place, dataset: h5py.Dataset) -> list[Stored]:
    """Octave makes a group for each variable, and puts its numbers in the dataset "value"."""
    place = tuple(part for part in place if part != "value")
    is_range = "increment" in (dataset.dtype.names or ())
    if not is_range:
        return _from_matlab(place, dataset)
    *group, name = place
    base, limit, increment = dataset[()].tolist()[:3]
    return [from_range(name, base, limit, increment, tuple(group))]


def _from_matlab(place: Place, dataset: h5py.Dataset) -> list[Stored]:
    """A matrix of MATLAB or Octave as the user saw it, since they store the columns first."""
    stored = _stored(place, dataset)
    # Text and truth values are stored as integers, and an empty matrix as its shape.
    has_numbers = dataset.dtype.kind in "iufc" or is_complex_pair(dataset.dtype)
    is_numeric = has_numbers and _matlab_class(dataset) not in ("char", "logical")
    is_empty = "MATLAB_empty" in dataset.attrs or "OCTAVE_EMPTY_MATRIX" in dataset.attrs
    if is_empty or not is_numeric:
        return []

    def load(index: Index) -> np.ndarray:
        return np.transpose(as_complex(np.asarray(stored.load(index[::-1]))))

    return [replace(stored, full_shape=stored.full_shape[::-1], load=load)]


def _grid_of_py_pde(file: h5py.File) -> Iterator[Stored]:
    """For py-pde, which stores no x. It describes even cells as JSON, with u at their centres."""
    attributes = file["data"].attrs if "data" in file else {}  # a lone field
    if "field_attributes" in file.attrs:  # a storage, with a field at many times
        attributes = json.loads(file.attrs["field_attributes"])
    if "fields" in attributes:  # a collection, whose fields share one grid
        attributes = json.loads(attributes["fields"])[0]
    if not ("grid" in attributes and "class" in attributes):
        return
    grid = json.loads(attributes["grid"])
    if len(grid["shape"]) != 1 or grid["class"] not in ("CartesianGrid", "UnitGrid"):
        raise InputError("its grid is not a line")
    (cells,) = grid["shape"]
    ((low, high),) = grid.get("bounds", [(0, cells)])  # a UnitGrid has cells of width 1
    h = (high - low) / cells
    yield from_range("x", base=low + h / 2, limit=high, increment=h)

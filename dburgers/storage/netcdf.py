"""NetCDF-4 files of named arrays and one JSON record, each with a checksum."""

import io
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5netcdf
import h5py
import numpy as np
from numpy.typing import NDArray

from dburgers.values.labelled import Variable

Record = dict[str, Any]  # JSON


def labels(dimension: str, texts: list[str], long_name: str) -> Variable:
    """A variable of text, with one label for each index of the dimension."""
    return Variable((dimension,), np.array(texts, dtype=h5py.string_dtype()), long_name)


def encode(
    variables: Mapping[str, Variable], record: Record, attributes: Mapping[str, str | float]
) -> bytes:
    """The bytes of a file. It is built in memory, since HDF5 does not recover from a failed write.

    The record gains the checksum of each array of numbers, and an attribute holds its own.
    """
    # To NetCDF a dimension of length 0 is an unlimited one, so an empty array leaves only its
    # shape, in the record.
    stored = {name: variable for name, variable in variables.items() if variable.values.size}
    empty_shapes = {}
    checksums = {}
    for name, variable in variables.items():
        if variable.values.dtype == object:  # labels
            continue
        if variable.values.size:
            checksums[name] = _checksum(variable.values)
        else:
            empty_shapes[name] = variable.values.shape
    record = record | {"empty": empty_shapes, "crc32": checksums}
    record_bytes = np.frombuffer(json.dumps(record).encode(), dtype=np.uint8)
    stored["record"] = Variable(
        ("record_byte",), record_bytes, "JSON record of all that is no array"
    )

    memory = io.BytesIO()
    with h5netcdf.File(memory, "w") as file:
        file.attrs.update({**attributes, "record_crc32": _checksum(record_bytes)})
        file.dimensions = {
            dimension: size
            for variable in stored.values()
            for dimension, size in zip(variable.dimensions, variable.values.shape, strict=True)
        }
        for name, (dimensions, values, long_name) in stored.items():
            created = file.create_variable(name, dimensions, values.dtype, data=values)
            created.attrs["long_name"] = long_name
    return memory.getvalue()


class Contents(NamedTuple):
    """The record and the arrays are empty if the file has a newer format than was asked for."""

    version: int
    record: Record
    arrays: dict[str, NDArray[np.float64]]


def decode(path: Path, newest_version: int) -> Contents:
    """Raises errors of every kind on damage, as HDF5 does."""
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        version = _integer_attribute(file, "format_version")
        if version > newest_version:
            return Contents(version, {}, {})

        def read(name: str, checksum: int) -> NDArray[np.float64]:
            values = file[name][...]
            if _checksum(values) != checksum:
                raise ValueError(f"the checksum of {name} is wrong")
            return values

        record_bytes = read("record", _integer_attribute(file, "record_crc32"))
        record = json.loads(record_bytes.tobytes())
        arrays = {name: read(name, checksum) for name, checksum in record["crc32"].items()}
    empty = {name: np.empty(shape) for name, shape in record["empty"].items()}
    return Contents(version, record, arrays | empty)


def _integer_attribute(file: h5py.File, name: str) -> int:
    """NetCDF may store a number as an array of one."""
    return int(np.ravel(file.attrs[name])[0])


def _checksum(values: NDArray[np.generic]) -> int:
    """Of the little-endian bytes, so that it is the same on every machine."""
    little_endian = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return zlib.crc32(little_endian.data)

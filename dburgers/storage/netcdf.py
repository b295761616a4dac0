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
    return Variable((dimension,), np.array(texts, dtype=h5py.string_dtype()), long_name)


def encode(
    variables: Mapping[str, Variable], record: Record, attributes: Mapping[str, str | float]
) -> bytes:
    """Built in memory, since HDF5 does not recover from a failed write."""
    stored = {name: entry for name, entry in variables.items() if entry.values.size}
    numeric = {
        name: entry.values for name, entry in variables.items() if entry.values.dtype != object
    }
    record = record | {
        "empty": {name: values.shape for name, values in numeric.items() if not values.size},
        "crc32": {name: _checksum(values) for name, values in numeric.items() if values.size},
    }
    text = np.frombuffer(json.dumps(record).encode(), dtype=np.uint8)
    stored["record"] = Variable(("record_byte",), text, "JSON record of all that is no array")
    memory = io.BytesIO()
    with h5netcdf.File(memory, "w") as file:
        file.attrs.update({**attributes, "record_crc32": _checksum(text)})
        file.dimensions = {
            dimension: size
            for entry in stored.values()
            for dimension, size in zip(entry.dimensions, entry.values.shape, strict=True)
        }
        for name, (dimensions, values, long_name) in stored.items():
            file.create_variable(name, dimensions, values.dtype, data=values).attrs["long_name"] = (
                long_name
            )
    return memory.getvalue()


class Contents(NamedTuple):
    """The record and the arrays are empty if the file has a newer format than was asked for."""

    version: int
    record: Record
    arrays: dict[str, NDArray[np.float64]]


def decode(path: Path, newest_version: int) -> Contents:
    """Raises errors of every kind on damage, as HDF5 does."""
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        version = int(np.ravel(file.attrs["format_version"])[0])
        if version > newest_version:
            return Contents(version, {}, {})

        def read(name: str, checksum: int) -> NDArray[np.float64]:
            values = file[name][...]
            if _checksum(values) != checksum:
                raise ValueError(f"the checksum of {name} is wrong")
            return values

        record = json.loads(read("record", np.ravel(file.attrs["record_crc32"])[0]).tobytes())
        arrays = {name: read(name, checksum) for name, checksum in record["crc32"].items()}
    empty = {name: np.empty(shape) for name, shape in record["empty"].items()}
    return Contents(version, record, arrays | empty)


def _checksum(values: NDArray[np.generic]) -> int:
    return zlib.crc32(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)

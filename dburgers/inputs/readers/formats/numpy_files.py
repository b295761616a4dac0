""".npy and .npz files, read as streams so that one time does not take the memory of all."""

import math
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.lib import format as npy

from dburgers.errors import InputError
from dburgers.inputs.readers.stored import Contents, Index, Stored

# So many bytes are held beside the part that is wanted. Fewer would mean more, and smaller, reads.
_BYTES_AT_ONCE = 2**24
TORCH_REFUSAL = (
    "this is a file of PyTorch, which is a pickle and could run code; load it yourself and give "
    "the tensors to grade, or save them with numpy.savez"
)


class _Layout(NamedTuple):
    """What the header of an array says."""

    shape: tuple[int, ...]
    is_fortran: bool
    dtype: np.dtype


def from_npy(path: Path, files: ExitStack) -> Contents:
    with path.open("rb") as stream:
        _refuse_objects("it", _read_header(stream))
    return Contents(_arrays("array", lambda: path.open("rb"), files))


def from_npz(path: Path, files: ExitStack) -> Contents:
    archive = files.enter_context(zipfile.ZipFile(path))
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    if any(name.endswith("/data.pkl") for name in archive.namelist()):
        raise InputError(TORCH_REFUSAL)
    if not members:  # for .xlsx and .ods, which are zip archives too
        raise InputError("this archive holds no arrays; save a spreadsheet as CSV")
    arrays = []
    for member in members:
        arrays += _arrays(member.removesuffix(".npy"), partial(archive.open, member), files)
    return Contents(arrays)


def _arrays(name: str, open_stream: Callable[[], IO[bytes]], files: ExitStack) -> list[Stored]:
    """One, or one for each field of a structured array."""
    with open_stream() as stream:
        layout = _read_header(stream)
        header_bytes = stream.tell()

    @cache
    def opened() -> IO[bytes]:
        """It stays open, since a new stream of an archive would unpack all before the part."""
        return files.enter_context(open_stream())

    def load(index: Index) -> np.ndarray:
        _refuse_objects(name, layout)  # only now, since an archive may hold objects beside u
        stream = opened()
        if layout.is_fortran:  # the bytes are those of the transpose
            return _read_part(stream, header_bytes, layout.shape[::-1], layout.dtype, index[::-1]).T
        return _read_part(stream, header_bytes, layout.shape, layout.dtype, index)

    def load_field(field: str, index: Index) -> np.ndarray:
        return load(index)[field]

    fields = layout.dtype.names
    if not fields:
        return [Stored(name, layout.shape, load)]
    return [Stored(field, layout.shape, partial(load_field, field)) for field in fields]


def _refuse_objects(name: str, layout: _Layout) -> None:
    if layout.dtype.hasobject:
        raise InputError(f"{name} holds objects, which only a pickle can give")


def _read_header(stream: IO[bytes]) -> _Layout:
    """It leaves the stream at the first value."""
    is_first_version = npy.read_magic(stream) == (1, 0)
    read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    return _Layout(*read(stream))


def _read_part(
    stream: IO[bytes], start: int, shape: tuple[int, ...], dtype: np.dtype, index: Index
) -> np.ndarray:
    """array[index], where the stream holds the array in C order from the byte `start` on.

    A row is all that has one index along the first axis that is longer than one. The wanted rows
    are read a few at a time, and only the wanted part of each is kept.
    """
    axis = next((k for k, length in enumerate(shape) if length != 1), None)
    if axis is None:  # a single value
        stream.seek(start)
        return np.frombuffer(stream.read(dtype.itemsize), dtype).reshape(shape)
    wanted_rows = range(shape[axis])[index[axis]]
    within_rows = (slice(None), *index[axis + 1 :])
    row_shape = shape[axis + 1 :]
    row_bytes = math.prod(row_shape) * dtype.itemsize
    rows_at_once = max(1, _BYTES_AT_ONCE // row_bytes)

    stream.seek(start + wanted_rows.start * row_bytes)
    parts = []
    for done in range(0, len(wanted_rows), rows_at_once):
        count = min(rows_at_once, len(wanted_rows) - done)
        rows = np.frombuffer(stream.read(count * row_bytes), dtype).reshape(count, *row_shape)
        parts.append(rows[within_rows].copy())  # a view would keep all that was read alive
    leading_axes = tuple(range(axis))
    return np.expand_dims(np.concatenate(parts), leading_axes)

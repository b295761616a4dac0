""".npy and .npz files, read as streams so that one time does not take the memory of all."""

import math
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.lib import format as npy

from dburgers.errors import InputError
from dburgers.grading.readers.stored import Contents, Index, Stored

_BYTES_AT_ONCE = 2**24


class _Layout(NamedTuple):
    shape: tuple[int, ...]
    is_fortran: bool
    dtype: np.dtype


def from_npy(path: Path, _: ExitStack) -> Contents:
    with path.open("rb") as stream:
        _refuse_objects("it", _read_header(stream))
    return Contents(_arrays("array", lambda: path.open("rb")))


def from_npz(path: Path, files: ExitStack) -> Contents:
    archive = files.enter_context(zipfile.ZipFile(path))
    if not (members := [name for name in archive.namelist() if name.endswith(".npy")]):
        raise InputError("this archive holds no arrays; save a spreadsheet as CSV")
    found = (_arrays(name.removesuffix(".npy"), partial(archive.open, name)) for name in members)
    return Contents([array for arrays in found for array in arrays])


def _arrays(name: str, opened: Callable[[], IO[bytes]]) -> list[Stored]:
    """One, or one for each field of a structured array."""
    with opened() as stream:
        layout = _read_header(stream)

    def load(field: str | None, index: Index) -> np.ndarray:
        _refuse_objects(name, layout)
        with opened() as stream:
            _read_header(stream)
            order = -1 if layout.is_fortran else 1
            part = _read_part(stream, layout.shape[::order], layout.dtype, index[::order])
        part = part.T if layout.is_fortran else part
        return part[field] if field else part

    fields = layout.dtype.names or [None]
    return [Stored(field or name, layout.shape, partial(load, field)) for field in fields]


def _refuse_objects(name: str, layout: _Layout) -> None:
    if layout.dtype.hasobject:
        raise InputError(f"{name} holds objects, which only a pickle can give")


def _read_header(stream: IO[bytes]) -> _Layout:
    is_first_version = npy.read_magic(stream) == (1, 0)
    read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    return _Layout(*read(stream))


def _read_part(
    stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype, index: Index
) -> np.ndarray:
    """A few slabs at a time, along the first axis that is longer than one."""
    first = next((k for k, length in enumerate(shape) if length != 1), None)
    if first is None:
        return np.frombuffer(stream.read(dtype.itemsize), dtype).reshape(shape)
    rows, inner = range(shape[first])[index[first]], shape[first + 1 :]
    slab = math.prod(inner) * dtype.itemsize
    stream.seek(rows.start * slab, 1)
    step, parts = max(1, _BYTES_AT_ONCE // slab), []
    for start in range(0, len(rows), step):
        count = min(step, len(rows) - start)
        slabs = np.frombuffer(stream.read(count * slab), dtype).reshape(count, *inner)
        parts.append(slabs[(slice(None), *index[first + 1 :])].copy())
    return np.concatenate(parts)[(None,) * first]

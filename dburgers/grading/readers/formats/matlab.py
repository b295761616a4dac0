"""MAT-files up to version 7, as MATLAB, Octave and scipy write them. Version 7.3 is HDF5."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path

import numpy as np

from dburgers.grading.readers.stored import Contents, Index, Stored

_NUMBERS = re.compile(r"double|single|u?int\d+")


def from_matlab(path: Path, files: ExitStack) -> Contents:
    from scipy.io import loadmat, whosmat

    stream = files.enter_context(path.open("rb"))

    @cache
    def variable(name: str) -> np.ndarray:
        return loadmat(stream, variable_names=[name])[name]

    def load(name: str, index: Index) -> np.ndarray:
        return variable(name)[index]

    listed = whosmat(stream)
    arrays = [
        Stored(name, shape, partial(load, name), is_whole=True)
        for name, shape, kind in listed
        if _NUMBERS.fullmatch(kind)
    ]
    # Only reading a struct shows its size. The format holds that below 4 GB, so one may be read.
    structs = [name for name, shape, kind in listed if kind == "struct" and shape == (1, 1)]
    if len(structs) == 1 and not any(array.size > 1 for array in arrays):
        arrays += _fields(variable(structs[0]), (structs[0],))
    return Contents(arrays)


def _fields(struct: np.ndarray, place: tuple[str, ...]) -> Iterator[Stored]:
    for name in struct.dtype.names or ():
        if not isinstance(value := struct[name].item(), np.ndarray):
            continue
        if value.dtype.kind in "iuf":
            yield Stored.of(name, value, place)
        elif value.size == 1:
            yield from _fields(value, (*place, name))

"""The files of MATLAB and Octave, other than those that are HDF5."""

import math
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


OCTAVE_SIGN = re.compile(r"^# name: .*\n# type: ", re.MULTILINE)
_NAME = re.compile(r"^# name: (.*)\n# type: (?:global )?(.*)\n", re.MULTILINE)
_REAL = re.compile(r"(?:float |u?int\d+ )?(?:scalar|matrix)")


def from_octave_text(text: str) -> Contents:
    """The fields of a struct count as variables."""
    parts = _NAME.split(text)
    found = map(_arrays, parts[1::3], parts[2::3], parts[3::3])
    return Contents([array for arrays in found for array in arrays])


def _arrays(name: str, kind: str, body: str) -> Iterator[Stored]:
    is_range = kind in ("range", "double_range")
    if not (is_range or _REAL.fullmatch(kind)):
        return
    sizes = {key: int(size) for key, size in re.findall(r"^# (\w+): (\d+)$", body, re.MULTILINE)}
    words = re.sub(r"#.*", "", body).replace("NA", "NaN").split()
    values = np.array(words, dtype=np.float32 if kind.startswith("float") else float)
    if is_range:
        yield from_range(name, values[0], values[1], values[2])
    elif count := sizes.get("ndims"):
        shape = values[:count].astype(int).tolist()
        yield Stored.of(name, values[count:].reshape(shape, order="F"))
    else:
        yield Stored.of(name, values.reshape(sizes.get("rows", 1), sizes.get("columns", 1)))


def from_range(
    name: str, base: float, limit: float, increment: float, group: tuple[str, ...] = ()
) -> Stored:
    """base:increment:limit, which is stored as those three numbers."""
    count = max(0, math.floor((limit - base) / increment * (1 + 1e-15)) + 1)
    return Stored(name, (count,), lambda index: base + increment * np.arange(count)[index], group)

"""What `save` writes in MATLAB and Octave: MAT-files up to version 7, and Octave's text.

scipy writes such MAT-files too. Version 7.3 and Octave's -hdf5 are read as HDF5.
"""

import math
import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path

import numpy as np

from dburgers.inputs.readers.stored import Contents, Index, Stored

_NUMERIC_CLASS = re.compile(r"double|single|u?int\d+")

OCTAVE_SIGN = re.compile(r"^# name: .*\n# type: ", re.MULTILINE)
_NAME_AND_TYPE = re.compile(r"^# name: (.*)\n# type: (?:global )?(.*)\n", re.MULTILINE)
_REAL_TYPE = re.compile(r"(?:float |u?int\d+ )?(?:scalar|matrix)")
_SIZE = re.compile(r"^# (\w+): (\d+)$", re.MULTILINE)  # as in "# rows: 3"

# A range reaches its limit even if rounding leaves it short by this share, as 0:0.1:0.3 is.
_RANGE_ROUNDING = 1e-15


def from_matlab(path: Path, files: ExitStack) -> Contents:
    """A variable can only be read whole, so it is kept once it has been read."""
    from scipy.io import loadmat, whosmat

    stream = files.enter_context(path.open("rb"))

    @cache
    def variable(name: str) -> np.ndarray:
        return loadmat(stream, variable_names=[name])[name]

    def load(name: str, index: Index) -> np.ndarray:
        return variable(name)[index]

    arrays = []
    structs = []
    for name, shape, matlab_class in whosmat(stream):
        if _NUMERIC_CLASS.fullmatch(matlab_class):
            arrays.append(Stored(name, shape, partial(load, name), is_whole=True))
        elif matlab_class == "struct" and shape == (1, 1):
            structs.append(name)

    # For a file with all its results in one struct, as sol.x and sol.u. Only reading a struct shows
    # its size. The format holds that below 4 GB, so one may be read.
    has_only_scalars = all(array.size <= 1 for array in arrays)
    if len(structs) == 1 and has_only_scalars:
        (name,) = structs
        arrays += _fields(variable(name), group=(name,))
    return Contents(arrays)


def _fields(struct: np.ndarray, group: tuple[str, ...]) -> Iterator[Stored]:
    """The numeric fields of a struct, and of the structs within it."""
    for name in struct.dtype.names or ():
        value = struct[name].item()
        if not isinstance(value, np.ndarray):
            continue
        if value.dtype.kind in "iuf":
            yield Stored.of(name, value, group)
        elif value.size == 1:
            yield from _fields(value, (*group, name))


def from_octave_text(text: str) -> Contents:
    """Each variable has a name, a type and a body. The fields of a struct count as variables."""
    _, *parts = _NAME_AND_TYPE.split(text)
    arrays = []
    for name, kind, body in zip(parts[0::3], parts[1::3], parts[2::3], strict=True):
        if kind in ("range", "double_range"):
            numbers = _numbers(body, float)
            arrays.append(from_range(name, base=numbers[0], limit=numbers[1], increment=numbers[2]))
        elif _REAL_TYPE.fullmatch(kind):
            arrays.append(Stored.of(name, _octave_array(kind, body)))
    return Contents(arrays)


def _numbers(body: str, dtype: type) -> np.ndarray:
    """All outside the comments. NA is Octave's missing value."""
    words = re.sub(r"#.*", "", body).replace("NA", "NaN").split()
    return np.array(words, dtype=dtype)


def _octave_array(kind: str, body: str) -> np.ndarray:
    sizes = {key: int(size) for key, size in _SIZE.findall(body)}
    numbers = _numbers(body, np.float32 if kind.startswith("float") else float)
    # Below "# ndims" comes the shape, and then the values with the first index running fastest.
    ndims = sizes.get("ndims")
    if ndims:
        shape = numbers[:ndims].astype(int).tolist()
        return numbers[ndims:].reshape(shape, order="F")
    # A matrix is written row by row, and a scalar gives no sizes.
    return numbers.reshape(sizes.get("rows", 1), sizes.get("columns", 1))


def from_range(
    name: str, base: float, limit: float, increment: float, group: tuple[str, ...] = ()
) -> Stored:
    """base:increment:limit, which is stored as those three numbers."""
    steps = math.floor((limit - base) / increment * (1 + _RANGE_ROUNDING))
    count = max(0, steps + 1)

    def load(index: Index) -> np.ndarray:
        return base + increment * np.arange(count)[index]

    return Stored(name, (count,), load, group)

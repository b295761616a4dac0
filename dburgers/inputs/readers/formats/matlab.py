"""What `save` writes in MATLAB and Octave: MAT-files up to version 7, and Octave's text.

scipy writes such MAT-files too. Version 7.3 and Octave's -hdf5 are read as HDF5. A file may hold a
whole workspace, of which all that is no array of numbers is passed over.
"""

import math
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from dburgers.inputs.readers.stored import Contents, Index, Stored, Unusable

Place = tuple[str, ...]
Entry = Stored | Unusable

_NUMERIC_CLASS = re.compile(r"double|single|u?int\d+")
# Only reading a struct shows its size. So beside a variable u, those of a larger file are not read.
_LARGEST_WITH_STRUCTS = 2**26
_KINDS = {"char": "text", "function": "a function", "opaque": "a string, a table or an object"}

OCTAVE_SIGN = re.compile(r"^# name: .*\n# type: ", re.MULTILINE)
_NAME_AND_TYPE = re.compile(r"^# name: (.*)\n# type: (?:global )?(.*)\n", re.MULTILINE)
_NUMERIC_TYPE = re.compile(r"(?:float |u?int\d+ )?(?:complex )?(?:scalar|matrix)")
_SIZE = re.compile(r"^# (\w+): (\d+)$", re.MULTILINE)  # as in "# rows: 3"

# A range reaches its limit even if rounding leaves it short by this share of its ends, as
# 10.05:0.1:10.95 is.
_RANGE_ROUNDING = 1e-15


def is_version_4(start: bytes) -> bool:
    """It has no signature, but five integers and a name: type, rows, columns, complex, length."""
    if len(start) < 22:
        return False
    for byte_order in "<>":
        kind, rows, columns, is_complex, length = struct.unpack(f"{byte_order}5i", start[:20])
        name = start[20 : 20 + length]
        has_header = 0 <= kind < 2000 and rows >= 0 and columns >= 0 and is_complex in (0, 1)
        if has_header and re.fullmatch(rb"[A-Za-z]\w*\0", name):
            return True
    return False


class _Variable(NamedTuple):
    """One of a MAT-file, and a stream from which scipy can load it."""

    name: str
    shape: tuple[int, ...]
    matlab_class: str
    stream: IO[bytes]


def from_matlab(path: Path, files: ExitStack) -> Contents:
    """A variable can only be read whole, so it is kept once it has been read."""
    variables = list(_variables(files.enter_context(path.open("rb"))))
    loaded = cache(_loaded)

    def load(variable: _Variable, index: Index) -> np.ndarray:
        return loaded(variable)[index]

    has_u = any(v.name == "u" and _NUMERIC_CLASS.fullmatch(v.matlab_class) for v in variables)
    reads_structs = not has_u or path.stat().st_size <= _LARGEST_WITH_STRUCTS
    entries: list[Entry] = []
    for variable in variables:
        name, shape, matlab_class, _ = variable
        if _NUMERIC_CLASS.fullmatch(matlab_class):
            entries.append(Stored(name, shape, partial(load, variable), is_whole=True))
        elif matlab_class != "struct":
            entries.append(Unusable(name, _KINDS.get(matlab_class, f"of the class {matlab_class}")))
        elif reads_structs:
            entries += _fields(_loaded(variable), group=(name,))
    return Contents.of(entries)


def _variables(stream: IO[bytes]) -> Iterator[_Variable]:
    from scipy.io import whosmat
    from scipy.io.matlab import varmats_from_mat

    try:
        listed = [_Variable._make([*entry, stream]) for entry in whosmat(stream)]
    except TypeError:  # it cannot list a string or a table, so each variable is taken apart
        listed = []
        for name, alone in varmats_from_mat(stream):
            if name != "None":
                listed += [_Variable._make([*entry, alone]) for entry in whosmat(alone)]
                continue
            # The true name of such an object is the first of its fields.
            true_name, *_ = _loaded(_Variable(name, (), "opaque", alone)).item()
            listed.append(_Variable(true_name.decode(errors="replace"), (), "opaque", alone))
    return (variable for variable in listed if not variable.name.startswith("__"))


def _loaded(variable: _Variable) -> Any:
    from scipy.io import loadmat

    with warnings.catch_warnings(action="ignore"):  # of the objects that it does not know
        return loadmat(variable.stream, variable_names=[variable.name])[variable.name]


def _fields(structs: np.ndarray, group: Place) -> Iterator[Entry]:
    """Those of a struct, and of the structs within it. Several structs are run(1), run(2) …"""
    *outer, own = group
    for number, record in enumerate(structs.ravel(order="F"), 1):
        place = group if structs.size == 1 else (*outer, f"{own}({number})")
        for name in structs.dtype.names or ():
            value = record[name]
            is_plain_array = type(value) is np.ndarray  # functions and objects are subclasses
            if is_plain_array and value.dtype.kind in "iufc":
                yield replace(Stored.of(name, value, place), is_field=True)
            elif is_plain_array and value.dtype.names:
                yield from _fields(value, (*place, name))
            else:
                yield Unusable(name, "no array of numbers", place)


class _Text(NamedTuple):
    """A variable of Octave's text form. Those that it contains follow it in the file."""

    name: str
    kind: str
    body: str

    @property
    def sizes(self) -> dict[str, int]:
        return {key: int(size) for key, size in _SIZE.findall(self.body)}

    @property
    def shape(self) -> list[int]:
        """It stands below "# ndims". A matrix gives rows and columns, and a scalar neither."""
        sizes = self.sizes
        if "ndims" in sizes:
            return [int(word) for word in _words(self.body)[: sizes["ndims"]]]
        return [sizes.get("rows", 1), sizes.get("columns", 1)]

    @property
    def children(self) -> int:
        """The elements of a cell, the fields of a struct, or what a function has captured."""
        if self.kind == "cell":
            return math.prod(self.shape)
        has_fields = self.kind in ("scalar struct", "struct", "class", "function handle")
        return self.sizes.get("length", 0) if has_fields else 0


def from_octave_text(text: str) -> Contents:
    _, *parts = _NAME_AND_TYPE.split(text)
    texts = map(_Text, parts[0::3], parts[1::3], parts[2::3])
    return Contents.of([entry for first in texts for entry in _octave_entries(first, texts, ())])


def _octave_entries(text: _Text, following: Iterator[_Text], group: Place) -> list[Entry]:
    """It takes from `following` all that this variable contains."""
    name, kind, body = text
    entries: list[Entry] = []
    for _ in range(text.children):
        child = next(following)
        if kind != "struct":
            entries += _octave_entries(child, following, (*group, name))
            continue
        # An array of structs has a cell for each field, with the value that each struct has.
        for number in range(1, child.children + 1):
            place = (*group, name if child.children == 1 else f"{name}({number})")
            entries += _octave_entries(next(following)._replace(name=child.name), following, place)
    if kind.endswith("struct"):
        return entries

    if kind in ("range", "double_range"):
        base, limit, increment = map(float, _words(body)[:3])
        return [replace(from_range(name, base, limit, increment, group), is_field=bool(group))]
    if _NUMERIC_TYPE.fullmatch(kind):
        return [replace(Stored.of(name, _octave_array(text), group), is_field=bool(group))]
    return [Unusable(name, f"of the type {kind}", group)]


def _words(body: str) -> list[str]:
    """All outside the comments. NA is Octave's missing value, and (1,2) a complex number."""
    return re.sub(r"#.*|[(),]", " ", body).replace("NA", "NaN").split()


def _octave_array(text: _Text) -> np.ndarray:
    ndims = text.sizes.get("ndims", 0)
    real_type = np.float32 if text.kind.startswith("float") else float
    numbers = np.array(_words(text.body)[ndims:], dtype=real_type)
    if "complex" in text.kind:
        numbers = numbers.view(np.result_type(numbers, 1j))
    # With "# ndims" the first index runs fastest. A matrix is written row by row.
    return numbers.reshape(text.shape, order="F" if ndims else "C")


def from_range(name: str, base: float, limit: float, increment: float, group: Place = ()) -> Stored:
    """base:increment:limit, which is stored as those three numbers."""
    slack = _RANGE_ROUNDING * (abs(base) + abs(limit)) / abs(increment)
    count = max(0, math.floor((limit - base) / increment + slack) + 1)

    def load(index: Index) -> np.ndarray:
        return base + increment * np.arange(count)[index]

    return Stored(name, (count,), load, group)

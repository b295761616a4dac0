"""The text files that Octave's `save` writes by default."""

import math
import re
from collections.abc import Iterator

import numpy as np

from dburgers.grading.readers.stored import Contents, Stored

SIGN = re.compile(r"^# name: .*\n# type: ", re.MULTILINE)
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

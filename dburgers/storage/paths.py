"""Paths as users give them, and the names of the files of a report.

The command line needs those names before it loads matplotlib.
"""

import os
from collections.abc import Iterable
from pathlib import Path

from dburgers.errors import InputError
from dburgers.values.reading import read_choice, read_list
from dburgers.values.text import shown

PathLike = str | os.PathLike[str]


def read_path(value: object, key: str) -> Path:
    """With ~ expanded. Refuses empty text, and a NUL, which no file system takes."""
    if not isinstance(value, str | os.PathLike) or "\0" in str(value) or not str(value):
        raise InputError.at(key, f"{shown(value)} is not a path")
    return Path(os.path.expanduser(value))


PAGE = "report.html"
FORMATS = ("png", "pdf", "svg")


def read_formats(formats: str | Iterable[str]) -> set[str]:
    """The formats of the figures. PNG is always among them."""
    asked = [read_choice(kind, "format", FORMATS) for kind in read_list(formats, "format")]
    return {"png", *asked}

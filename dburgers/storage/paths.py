"""Paths as users give them."""

import os
from pathlib import Path

from dburgers.errors import InputError
from dburgers.values.text import shown

PathLike = str | os.PathLike[str]


def read_path(value: object, key: str) -> Path:
    """With ~ expanded. Refuses empty text, and a NUL, which no file system takes."""
    if not isinstance(value, str | os.PathLike) or "\0" in str(value) or not str(value):
        raise InputError.at(key, f"{shown(value)} is not a path")
    return Path(os.path.expanduser(value))

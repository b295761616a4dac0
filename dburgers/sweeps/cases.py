"""From the `sweep` section of a config to a list of validated cases."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import Any

from dburgers.errors import InputError
from dburgers.inputs.config import Config
from dburgers.inputs.config_text import as_yaml, config_files
from dburgers.inputs.document import Document
from dburgers.inputs.overrides import with_values
from dburgers.inputs.validation import suggestion, valid_keys
from dburgers.runtime.locks import cached_property
from dburgers.runtime.progress import steps
from dburgers.values.reading import read_list
from dburgers.values.text import number_text, shown

MOST_CASES = 100_000
CASES_FOLDER = "cases"


@dataclass(frozen=True)
class Case:
    """One combination. `files` holds its resolved config, so that a worker needs no disk of ours.

    Its folder is named after that config: a changed setting, or CSV file, is a different case.
    """

    number: int
    values: tuple[str, ...]
    files: dict[str, bytes]

    @cached_property
    def folder(self) -> str:
        return f"{CASES_FOLDER}/{hashlib.sha256(b''.join(self.files.values())).hexdigest()[:12]}"


def read_axes(document: Document) -> dict[str, list[object]]:
    """The swept keys, each with its values."""
    section = document.data.get("sweep") if isinstance(document.data, Mapping) else None
    if not isinstance(section, Mapping) or not section:
        raise InputError(
            f"{document.where(('sweep',))}sweep: give lists of values, "
            "as in 'sweep: {random.seed: [1, 2, 3]}'"
        )
    axes = {}
    for key, values in section.items():
        where = f"{document.where(('sweep', key))}sweep: {key}"
        if key not in valid_keys() or key == "sweep":
            raise InputError(
                f"{where} is not a config key; {suggestion(tuple(str(key).split('.')))}"
            )
        if isinstance(values, Mapping) or values is None or not (listed := read_list(values, key)):
            raise InputError(f"{where}: {shown(values)} is not a list of values")
        axes[key] = list(listed)
    if (count := math.prod(map(len, axes.values()))) > MOST_CASES:
        raise InputError(
            f"{document.where(('sweep',))}sweep: {count} cases; the limit is {MOST_CASES}"
        )
    return axes


def expand(document: Document, axes: dict[str, list[object]]) -> list[Case]:
    """Every combination, the last key varying fastest. The first bad one raises InputError."""
    combinations, cases = list(product(*axes.values())), []
    for k in steps("Checking the cases", len(combinations)):
        values = tuple(map(as_text, combinations[k]))
        try:
            config = Config(_with_values(document, dict(zip(axes, combinations[k], strict=True))))
            config.require_runnable()
        except InputError as error:
            settings = ", ".join(
                f"{key} = {value[:60]}" for key, value in zip(axes, values, strict=True)
            )
            raise InputError(f"{error} (in case {k + 1}: {settings})") from None
        cases.append(Case(k + 1, values, config_files(as_yaml(config.resolved()), config.listed)))
    return cases


def _with_values(document: Document, values: dict[str, object]) -> Document:
    single = replace(document, data={k: v for k, v in document.data.items() if k != "sweep"})
    return with_values(
        single, values, {key: document.lines.get(("sweep", key), 0) for key in values}
    )


def as_text(value: Any) -> str:
    """A setting on one line, as YAML would show it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.items()) + "}"
    if hasattr(value, "__len__") and not isinstance(value, str):
        return f"[{', '.join(map(as_text, value))}]"
    return number_text(value) if isinstance(value, Fraction) else str(value)

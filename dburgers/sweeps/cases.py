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
from dburgers.inputs.figures import NO_CHOICES, Choices
from dburgers.inputs.overrides import with_values
from dburgers.inputs.validation import suggestion, valid_keys
from dburgers.runtime.locks import cached_property
from dburgers.runtime.progress import steps
from dburgers.values.reading import read_list
from dburgers.values.text import number_text, shown

MOST_CASES = 100_000  # all are checked, and held in memory, before the first one runs
CASES_FOLDER = "cases"
FIGURES_FILE = "figures.yaml"
HASH_DIGITS = 12  # hexadecimal, in the name of a case's folder; even MOST_CASES will hardly clash
_LONGEST_VALUE = 60  # characters of a setting that a message quotes


@dataclass(frozen=True)
class Case:
    """One combination. `files` holds its resolved config, so that a worker needs no disk of ours.

    Its folder is named after that config: a changed setting, or CSV file, is a different case. The
    choice of `figures` is no part of it.
    """

    number: int
    values: tuple[str, ...]
    files: dict[str, bytes]
    figures: Choices = NO_CHOICES

    @property
    def figures_file(self) -> bytes:
        """Kept with its report, so that other choices draw that again. Without any it is empty."""
        return as_yaml({"figures": self.figures.given()}).encode() if self.figures.given() else b""

    @cached_property
    def folder(self) -> str:
        digest = hashlib.sha256(b"".join(self.files.values())).hexdigest()
        return f"{CASES_FOLDER}/{digest[:HASH_DIGITS]}"


def read_axes(document: Document) -> dict[str, list[object]]:
    """The swept keys, each with its values."""
    section = document.data.get("sweep") if isinstance(document.data, Mapping) else None
    where = document.where(("sweep",))
    if not isinstance(section, Mapping) or not section:
        raise InputError(
            f"{where}sweep: give lists of values, as in 'sweep: {{random.seed: [1, 2, 3]}}'"
        )
    axes = {key: _read_axis(document, key, values) for key, values in section.items()}
    count = math.prod(map(len, axes.values()))
    if count > MOST_CASES:
        raise InputError(f"{where}sweep: {count} cases; the limit is {MOST_CASES}")
    return axes


def _read_axis(document: Document, key: str, values: object) -> list[object]:
    where = f"{document.where(('sweep', key))}sweep: {key}"
    if key not in valid_keys() or key == "sweep":
        path = tuple(str(key).split("."))
        raise InputError(f"{where} is not a config key; {suggestion(path)}")
    if key.startswith("figures"):
        raise InputError(f"{where} makes no other case, so it cannot be swept")
    may_be_list = values is not None and not isinstance(values, Mapping)
    listed = list(read_list(values, key)) if may_be_list else []
    if not listed:
        raise InputError(f"{where}: {shown(values)} is not a list of values")
    return listed


def expand(document: Document, axes: dict[str, list[object]]) -> list[Case]:
    """Every combination, the last key varying fastest. The first bad one raises InputError."""
    combinations = list(product(*axes.values()))
    cases = []
    for k in steps("Checking the cases", len(combinations)):
        settings = dict(zip(axes, combinations[k], strict=True))
        cases.append(_checked_case(document, k + 1, settings))
    return cases


def _checked_case(document: Document, number: int, settings: dict[str, object]) -> Case:
    texts = {key: as_text(value) for key, value in settings.items()}
    try:
        config = Config(_single_run(document, settings))
        config.require_runnable()
    except InputError as error:
        quoted = ", ".join(f"{key} = {text[:_LONGEST_VALUE]}" for key, text in texts.items())
        raise InputError(f"{error} (in case {number}: {quoted})") from None
    smooth = config.smooth if config.settings.smooth else None
    resolved = {key: value for key, value in config.resolved().items() if key != "figures"}
    files = config_files(as_yaml(resolved), config.listed, smooth)
    return Case(number, tuple(texts.values()), files, config.figures)


def _single_run(document: Document, settings: dict[str, object]) -> Document:
    """The document with these settings in place of its `sweep`. Errors in them point there."""
    others = {key: value for key, value in document.data.items() if key != "sweep"}
    lines = {key: document.lines.get(("sweep", key), 0) for key in settings}
    return with_values(replace(document, data=others), settings, lines)


def as_text(value: Any) -> str:
    """A setting on one line, as YAML would show it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.items()) + "}"
    if hasattr(value, "__len__") and not isinstance(value, str):
        return f"[{', '.join(map(as_text, value))}]"
    return number_text(value) if isinstance(value, Fraction) else str(value)

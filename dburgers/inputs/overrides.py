"""A config with some of its keys changed, by a sweep or on the command line."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from dburgers.equation import DERIVATIVE_BURGERS, read_equation
from dburgers.errors import InputError
from dburgers.inputs.document import COMMAND_LINE, Document, Keys, read_value
from dburgers.inputs.validation import suggestion, valid_keys

_EVEN_TIMES = ("start", "end", "samples")
# Their values are taken as typed, and not as YAML.
_TEXT_KEYS = ("name", "smooth.formula", "smooth.array", "profile.formula")
_PATH_KEYS = ("solitons.file", "profile.file", "smooth.file")


def with_values(
    document: Document, values: Mapping[str, object], lines: Mapping[str, int]
) -> Document:
    """`values` are by dotted key, and `lines` says where each was given."""
    data = dict(document.data)
    all_lines = dict(document.lines)
    for key in sorted(values, key=len):  # a whole section before a key within it
        section, _, leaf = key.partition(".")
        keys: Keys
        if leaf:
            keys = (section, leaf)
            _set_within(data, section, leaf, values[key])
        else:
            keys = (section,)
            data[section] = values[key]
        # Nothing at or below this key comes from the file any more.
        all_lines = {other: line for other, line in all_lines.items() if other[: len(keys)] != keys}
        all_lines[keys] = lines[key]
    return replace(document, data=data, lines=all_lines)


def _set_within(data: dict[str, Any], section: str, leaf: str, value: object) -> None:
    """The section is copied, since all the cases of a sweep share it."""
    if section == "equation":
        data[section] = _spelt_out(data.get(section))
    entries = data.get(section) or {}
    if isinstance(entries, Mapping):  # else the schema refuses the section
        data[section] = {**entries, leaf: value}


def _spelt_out(equation: object) -> object:
    """A named equation as its b and shape, so that one of them can be changed."""
    with suppress(InputError):
        named = read_equation(equation or DERIVATIVE_BURGERS)
        return {"b": named.b, "shape": named.shape}
    return equation


def with_assignments(document: Document, assignments: Iterable[str]) -> Document:
    """Apply texts such as "time.end=5". The last one for a key wins, and no value removes it."""
    values = dict(map(_assignment, assignments))
    if not values or not isinstance(document.data, Mapping):
        return document
    swept = document.data.get("sweep")
    if isinstance(swept, Mapping) and "sweep" not in values:
        clashes = values.keys() & swept.keys()
        if clashes:
            key = next(iter(clashes))
            raise InputError(f"--set {key}: the config sweeps this key; set sweep.{key} to a list")

    # Times are either listed or evenly spaced, so setting one kind removes the other.
    if "time.at" in values:
        values = {f"time.{key}": None for key in _EVEN_TIMES} | values
    elif "time.end" in values:
        values["time.at"] = None
    return with_values(document, values, dict.fromkeys(values, COMMAND_LINE))


def _assignment(text: str) -> tuple[str, object]:
    """The dotted key and the value in "key=value"."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set {text}: give a key and a value, as in --set time.end=5")
    config_key = key.removeprefix("sweep.")
    if config_key not in valid_keys():
        raise InputError(f"--set {key}: unknown key; {suggestion(tuple(config_key.split('.')))}")
    if value and key in _TEXT_KEYS:
        return key, value
    if value and key in _PATH_KEYS:  # typed here, so it starts from here
        return key, str(Path(value).expanduser().absolute())
    return key, read_value(value, f"--set {key}")

"""A config with some of its keys changed, by a sweep or on the command line."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dburgers.equation import DERIVATIVE_BURGERS, read_equation
from dburgers.errors import InputError
from dburgers.inputs.document import COMMAND_LINE, Document, read_value
from dburgers.inputs.validation import suggestion, valid_keys

_EVEN_TIMES = ("start", "end", "samples")


def with_values(
    document: Document, values: Mapping[str, object], lines: Mapping[str, int]
) -> Document:
    """`values` are by dotted key, and `lines` says where each was given."""
    data, known = dict(document.data), dict(document.lines)
    for key in sorted(values, key=len):  # a whole section before a key within it
        section, _, leaf = key.partition(".")
        if section == "equation" and leaf:
            data[section] = _spelt_out(data.get(section))
        if not leaf:
            data[section] = values[key]
        elif isinstance(data.get(section) or {}, Mapping):  # else the schema refuses the section
            data[section] = {**(data.get(section) or {}), leaf: values[key]}
        keys = (section, leaf) if leaf else (section,)
        known = {k: line for k, line in known.items() if k[: len(keys)] != keys} | {
            keys: lines[key]
        }
    return replace(document, data=data, lines=known)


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
    swept = document.data.get("sweep") if "sweep" not in values else None
    for key in values.keys() & (swept.keys() if isinstance(swept, Mapping) else set()):
        raise InputError(f"--set {key}: the config sweeps this key; set sweep.{key} to a list")
    if "time.at" in values:
        values = {f"time.{key}": None for key in _EVEN_TIMES} | values
    elif "time.end" in values:
        values["time.at"] = None
    return with_values(document, values, dict.fromkeys(values, COMMAND_LINE))


def _assignment(text: str) -> tuple[str, object]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set {text}: give a key and a value, as in --set time.end=5")
    if (plain := key.removeprefix("sweep.")) not in valid_keys():
        raise InputError(f"--set {key}: unknown key; {suggestion(tuple(plain.split('.')))}")
    if value and key in ("name", "profile.formula"):
        return key, value
    if value and key in ("solitons.file", "profile.file"):  # typed here, so it starts from here
        return key, str(Path(value).expanduser().absolute())
    return key, read_value(value, f"--set {key}")

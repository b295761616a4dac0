"""Checks a document against the schema, and says which key was probably meant."""

import difflib
from typing import get_args

from pydantic import (
    ValidationError,
)

from dburgers.errors import InputError
from dburgers.inputs.document import Document, Keys
from dburgers.inputs.schema import Schema
from dburgers.values.text import shown

_SYMBOLS = {"nu": "viscosity", "ν": "viscosity", "α": "alpha", "κ": "kappa"}


def validate(document: Document) -> Schema:
    """The document's settings, or an InputError that gives the file, line, key and value."""
    try:
        return Schema.model_validate(document.data)
    except ValidationError as failure:
        # A misspelt key also shows up as a missing one; name the cause.
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
    keys = tuple(map(str, error["loc"]))
    name = ".".join(keys) or "the config"
    if error["type"] == "extra_forbidden":
        message = (
            f"{name}: unknown key (with the value {shown(error['input'])}); {suggestion(keys)}"
        )
    elif error["type"] == "missing":
        message = f"{name} is missing"
    elif error["type"] == "value_error":
        message = ".".join([*keys[:-1], str(error["ctx"]["error"])])
    else:
        message = f"{name}: {shown(error['input'])} is not a set of 'key: value' pairs"
    raise InputError(document.where(keys) + message)


def valid_keys() -> list[str]:
    """Every key, dotted."""
    keys = []
    for name, field in Schema.model_fields.items():
        kinds = get_args(field.annotation) or (field.annotation,)
        keys += [name, *(f"{name}.{key}" for key in getattr(kinds[0], "known_keys", list)())]
    return [*keys, "equation.b", "equation.shape"]


def suggestion(keys: Keys) -> str:
    """The valid key that was probably meant, or all that are valid in this place."""
    section, key = ".".join(keys[:-1]), keys[-1]
    if key.isdigit():
        return "write decimals with a point, not a comma"
    if key.lower() in _SYMBOLS and key not in Schema.model_fields:
        return f"did you mean {_SYMBOLS[key.lower()]}, at the top level?"
    if ":" in key:
        return "put a space after the colon"
    places = [name.rpartition(".") for name in valid_keys()]
    here = {leaf.lower(): leaf for parent, _, leaf in places if parent == section}
    elsewhere = [
        f"in the section {parent}, as {parent}.{leaf}" if parent else "at the top level, unindented"
        for parent, _, leaf in places
        if leaf == key and parent != section
    ]
    near = difflib.get_close_matches(key.lower(), here, 1, 0.9 if elsewhere else 0.55)
    if near:
        return f"did you mean {here[near[0]]}?"
    if elsewhere:
        return f"it belongs {' or '.join(elsewhere)}"
    return f"the keys here are {', '.join(here.values() or Schema.model_fields)}"

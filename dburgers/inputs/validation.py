"""Checks a document against the schema, and says which key was probably meant."""

import difflib
from typing import get_args

from pydantic import ValidationError

from dburgers.errors import InputError
from dburgers.inputs.document import Document, Keys
from dburgers.inputs.schema import Schema, Section
from dburgers.values.text import shown

_SYMBOLS = {"nu": "viscosity", "ν": "viscosity", "α": "alpha", "κ": "kappa"}
# How alike, from 0 to 1, a valid key must be to be suggested. Less would bring wilder guesses.
_LEAST_LIKENESS = 0.55
# The same for a key that is valid in another section, and so is likelier misplaced than misspelt.
_LEAST_LIKENESS_IF_MISPLACED = 0.9


def validate(document: Document) -> Schema:
    """The document's settings, or an InputError that gives the file, line, key and value."""
    try:
        return Schema.model_validate(document.data)
    except ValidationError as failure:
        errors = failure.errors()
    # A misspelt key also shows up as a missing one; name the cause.
    unknown_keys = [error for error in errors if error["type"] == "extra_forbidden"]
    error = unknown_keys[0] if unknown_keys else errors[0]

    keys = tuple(map(str, error["loc"]))
    name = ".".join(keys) or "the config"
    if error["type"] == "extra_forbidden":
        message = (
            f"{name}: unknown key (with the value {shown(error['input'])}); {suggestion(keys)}"
        )
    elif error["type"] == "missing":
        message = f"{name} is missing"
    elif error["type"] == "value_error":  # from one of our readers, which names the last key
        message = ".".join([*keys[:-1], str(error["ctx"]["error"])])
    else:
        message = f"{name}: {shown(error['input'])} is not a set of 'key: value' pairs"
    raise InputError(document.where(keys) + message)


def valid_keys() -> list[str]:
    """Every key, dotted."""
    keys = []
    for name, field in Schema.model_fields.items():
        keys.append(name)
        # A section is annotated with its class, or with "its class | None".
        kind, *_ = get_args(field.annotation) or (field.annotation,)
        if isinstance(kind, type) and issubclass(kind, Section):
            keys += [f"{name}.{key}" for key in kind.known_keys()]
    return [*keys, "equation.b", "equation.shape"]


def suggestion(keys: Keys) -> str:
    """The valid key that was probably meant, or all that are valid in this place."""
    section = ".".join(keys[:-1])
    key = keys[-1]
    if key.isdigit():  # YAML reads {end: 1,5} as end: 1, and a key 5
        return "write decimals with a point, not a comma"
    if key.lower() in _SYMBOLS and key not in Schema.model_fields:
        return f"did you mean {_SYMBOLS[key.lower()]}, at the top level?"
    if key.count(")") > key.count("("):  # and {formula: max(0, x)} as two keys
        return "put the formula in quotes"
    if ":" in key:  # and {end:1} as one key
        return "put a space after the colon"

    here = {}  # the keys of this section, by their lower case
    elsewhere = []  # the other places that have this very key
    for dotted in valid_keys():
        parent, _, leaf = dotted.rpartition(".")
        if parent == section:
            here[leaf.lower()] = leaf
        elif leaf == key and parent:
            elsewhere.append(f"in the section {parent}, as {dotted}")
        elif leaf == key:
            elsewhere.append("at the top level, unindented")

    likeness = _LEAST_LIKENESS_IF_MISPLACED if elsewhere else _LEAST_LIKENESS
    nearest = difflib.get_close_matches(key.lower(), here, n=1, cutoff=likeness)
    if nearest:
        return f"did you mean {here[nearest[0]]}?"
    if elsewhere:
        return f"it belongs {' or '.join(elsewhere)}"
    return f"the keys here are {', '.join(here.values() or Schema.model_fields)}"

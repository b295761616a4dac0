"""The kinds of value that a config key takes: how each is read, and its JSON Schema."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Annotated, Any

from pydantic import (
    PlainValidator,
    WithJsonSchema,
)

from dburgers.equation import LARGEST_B, NAMES, SHAPES
from dburgers.errors import InputError
from dburgers.functions.formula import read_constant
from dburgers.values.reading import (
    read_exact,
    read_flag,
    read_float,
    read_integer,
    read_list,
    spells_number,
)
from dburgers.values.text import shown


def _as_written(value: object, key: str) -> Fraction:
    """A float counts as its shortest decimal, so that a mapping and its YAML file agree."""
    return read_exact(repr(float(value)) if isinstance(value, float) else value, key)


def _constant(value: object, key: str) -> Fraction:
    key = "from" if key == "start" else key
    is_formula = isinstance(value, str) and not spells_number(value)
    return _as_written(float(read_constant(value, key)) if is_formula else value, key)


def _all_as_written(values: object, key: str) -> tuple[Fraction, ...]:
    return tuple(_as_written(v, f"{key}[{k}]") for k, v in enumerate(read_list(values, key)))


def _text(value: object, key: str) -> str:
    if isinstance(value, Mapping | list | tuple):
        raise InputError.at(key, f"{shown(value)} is not text; put it in quotes")
    return str(value).encode(errors="replace").decode()


def read_by(reader: Callable[..., object], **limits: float) -> PlainValidator:
    read = partial(reader, **limits)
    return PlainValidator(lambda value, info: read(value, info.field_name))


def json_number(kind: str = "number", **bounds: float) -> dict[str, Any]:
    """In JSON Schema. Text such as 1/3 is a number too, which only the reader can judge."""
    return {
        "type": [kind, "string"],
        "pattern": "^[^a-cg-pr-zA-CG-PR-Z]+$",
        **bounds,
    }


def json_words(*choices: str) -> list[dict[str, Any]]:
    """In JSON Schema: the choices for an editor to offer, and their other spellings."""
    letters = (
        "".join(
            f"[{c.lower()}{c.upper()}]" if c.isalpha() else c.replace("-", "[^A-Za-z]*")
            for c in word
        )
        for word in choices
    )
    return [
        {"enum": list(choices)},
        {"type": "string", "pattern": f"^ *(?:{'|'.join(letters)}) *$"},
    ]


def whole_number(least: int, most: int | None = None) -> tuple[PlainValidator, WithJsonSchema]:
    limits, bounds = ({}, {}) if most is None else ({"most": most}, {"maximum": most})
    return read_by(read_integer, least=least, **limits), WithJsonSchema(
        json_number("integer", minimum=least, **bounds)
    )


def json_share(least: float) -> WithJsonSchema:
    return WithJsonSchema(json_number(minimum=least, exclusiveMaximum=1))


_LIST = json_number() | {"type": ["array", "number", "string"], "items": json_number()}
_FAMILY = {
    "type": "object",
    "properties": {
        "b": json_number(minimum=-LARGEST_B, maximum=LARGEST_B),
        "shape": {"anyOf": json_words(*SHAPES)},
    },
    "additionalProperties": False,
}
JSON_EQUATION = {
    "anyOf": [*json_words(*NAMES), _FAMILY, {"type": "string", "pattern": "^ *b *=.*,"}]
}
Number = Annotated[Fraction | None, read_by(_as_written), WithJsonSchema(json_number())]
Constant = Annotated[
    Fraction | None, read_by(_constant), WithJsonSchema({"type": ["number", "string"]})
]
Numbers = Annotated[tuple[Fraction, ...] | None, read_by(_all_as_written), WithJsonSchema(_LIST)]
Float = Annotated[float, read_by(read_float), WithJsonSchema(json_number())]
Count = Annotated[int, *whole_number(0)]
Text = Annotated[str, read_by(_text), WithJsonSchema({"type": ["string", "number", "boolean"]})]
Flag = Annotated[
    bool | None,
    read_by(read_flag),
    WithJsonSchema({"anyOf": [{"type": "boolean"}, json_words("true", "false", "yes", "no")[1]]}),
]

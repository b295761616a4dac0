"""The config as a JSON Schema, for editors. The models of `schema` stay the judge."""

import json
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from dburgers.equation import Equation, as_setting
from dburgers.inputs.schema import Schema
from dburgers.inputs.validation import valid_keys

Node = dict[str, Any]

_NULL = {"type": "null"}
_NOTES = ("description", "default")  # what an editor shows, and does not check


class _Generator(GenerateJsonSchema):
    """Pydantic's, but it writes an equation as a config does, and gives the keys no titles."""

    def encode_default(self, default: Any) -> Any:
        if isinstance(default, Equation):
            return as_setting(default)
        return super().encode_default(default)

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def json_schema() -> str:
    """The text of config.schema.json."""
    schema = Schema.model_json_schema(schema_generator=_Generator)
    sections = schema.pop("$defs")

    # A sweep may supply what is missing, and a key with no value counts as not given. Titles and
    # descriptions here would be the names and docstrings of our classes.
    for node in (schema, *sections.values()):
        for keyword in ("required", "title", "description"):
            node.pop(keyword, None)
        node["properties"] = {key: _optional(value) for key, value in node["properties"].items()}

    # Each section goes in its place, so that the keys of a sweep can point into it.
    properties = {key: _inlined(node, sections) for key, node in schema["properties"].items()}
    swept = {key: _list_of_values(key, properties) for key in valid_keys() if key != "sweep"}
    properties["sweep"] |= {"properties": swept, "additionalProperties": False}
    schema["properties"] = properties

    head = {"$schema": _Generator.schema_dialect, "title": "A config of dburgers"}
    return json.dumps(head | schema, indent=1) + "\n"  # ASCII, which no code page can spoil


def _optional(node: Node) -> Node:
    """The one kind of value that the key takes, or null."""
    notes = {key: node[key] for key in _NOTES if node.get(key) is not None}
    kind = _bare_kind(node)
    if "$ref" in kind:  # a section, which gets its null when it is inlined
        return kind | {"description": notes["description"]}
    if "anyOf" in kind:
        return {"anyOf": [*kind["anyOf"], _NULL]} | notes
    types = kind["type"] if isinstance(kind["type"], list) else [kind["type"]]
    return kind | {"type": [*types, "null"]} | notes


def _bare_kind(node: Node) -> Node:
    """Without its notes, and without the wrappers that pydantic puts around it."""
    if _NULL in node.get("anyOf", ()):  # for "kind | None"
        node = node["anyOf"][0]
    if "allOf" in node:  # older versions of pydantic wrap a reference
        node = node["allOf"][0]
    return {key: value for key, value in node.items() if key not in _NOTES}


def _inlined(node: Node, sections: Node) -> Node:
    """The section itself, in place of a reference such as #/$defs/TimeSection."""
    if "$ref" not in node:
        return node
    section = sections[node["$ref"].removeprefix("#/$defs/")]
    return section | {"type": ["object", "null"], "description": node["description"]}


def _list_of_values(key: str, properties: Node) -> Node:
    """What a sweep takes for the dotted key: a list of its values, or one value."""
    section, _, leaf = key.partition(".")
    pointer = f"#/properties/{section}"
    if leaf:
        forms = properties[section].get("anyOf")
        if forms:  # the equation, whose mapping is one of its forms
            index = next(k for k, form in enumerate(forms) if "properties" in form)
            pointer += f"/anyOf/{index}"
        pointer += f"/properties/{leaf}"
    value = {"$ref": pointer}
    return {"anyOf": [{"type": "array", "minItems": 1, "items": value}, value]}


if __name__ == "__main__":
    Path(__file__).with_name("config.schema.json").write_text(json_schema(), newline="\n")

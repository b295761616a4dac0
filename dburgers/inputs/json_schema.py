"""The config as a JSON Schema, for editors. The models of `schema` stay the judge."""

import json
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from dburgers.equation import as_setting
from dburgers.inputs.schema import Schema
from dburgers.inputs.validation import valid_keys

Node = dict[str, Any]


class _Generator(GenerateJsonSchema):
    def encode_default(self, default: Any) -> Any:
        return as_setting(default) if hasattr(default, "shape") else super().encode_default(default)

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def json_schema() -> str:
    schema = Schema.model_json_schema(schema_generator=_Generator)
    sections = schema.pop("$defs")
    for node in (schema, *sections.values()):
        # A sweep may supply what is missing, and a key with no value counts as not given.
        for key in ("required", "title", "description"):
            node.pop(key, None)
        node["properties"] = {key: _optional(v) for key, v in node["properties"].items()}
    for key, node in schema["properties"].items():
        schema["properties"][key] = _inlined(node, sections)
    swept = {key: _listed(key, schema) for key in valid_keys() if key != "sweep"}
    schema["properties"]["sweep"] |= {"properties": swept, "additionalProperties": False}
    head = {"$schema": _Generator.schema_dialect, "title": "A config of dburgers"}
    return json.dumps(head | schema, indent=1) + "\n"  # ASCII, which no code page can spoil


def _optional(node: Node) -> Node:
    """The one kind of value that the key takes, or null."""
    notes = {key: node[key] for key in ("description", "default") if node.get(key) is not None}
    (kind, *_) = node["anyOf"] if {"type": "null"} in node.get("anyOf", ()) else [node]
    kind = kind.get("allOf", [kind])[0]  # older versions of pydantic wrap a reference
    kind = {key: value for key, value in kind.items() if key not in ("description", "default")}
    if "$ref" in kind:
        return kind | {"description": notes["description"]}
    if "anyOf" in kind:
        return {"anyOf": [*kind["anyOf"], {"type": "null"}]} | notes
    types = kind["type"] if isinstance(kind["type"], list) else [kind["type"]]
    return kind | {"type": [*types, "null"]} | notes


def _inlined(node: Node, sections: Node) -> Node:
    if "$ref" not in node:
        return node
    section = sections[node["$ref"].rpartition("/")[2]]
    return section | {"type": ["object", "null"], "description": node["description"]}


def _listed(key: str, schema: Node) -> Node:
    """A list of values for the dotted key, or one value."""
    section, _, leaf = key.partition(".")
    node, pointer = schema["properties"][section], f"#/properties/{section}"
    if leaf and "anyOf" in node:  # the equation, whose mapping is one of its forms
        pointer += f"/anyOf/{next(k for k, v in enumerate(node['anyOf']) if 'properties' in v)}"
    value = {"$ref": f"{pointer}/properties/{leaf}" if leaf else pointer}
    return {"anyOf": [{"type": "array", "minItems": 1, "items": value}, value]}


if __name__ == "__main__":
    Path(__file__).with_name("config.schema.json").write_text(json_schema(), newline="\n")

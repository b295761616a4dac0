"""YAML as plain text values, with the line of every key.

PyYAML's own typing reads 1e-10 as text, 010 as 8, 1:10 as 70 and `no` as False, and lets a
repeated key win silently. So only its parser is used, and the schema decides what a value means.
"""

import re
from collections import ChainMap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from dburgers.errors import InputError
from dburgers.inputs.text import read_text

LARGEST_MB = 256
DEEPEST = 16
MOST_ALIASED = 2_000_000  # values that aliases may add to a document
COMMAND_LINE = -1  # in place of the line of a key that was given with --set

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_ODD_BLANKS = re.compile(r"^[ \t\xa0]+|(?<=[:,-])\xa0+|(?<![ \t])[ \t]+(?=#|$)", re.MULTILINE)
# Our own config.yaml holds the name as it is, odd characters included, and folds a long one.
_NAME = re.compile(
    r"""^name:(?:\xa0+[ \t]*|[ \t]+)('(?:[^']|'')*'|"(?:[^"\\]|\\[\s\S])*"|(?:.{80,}\n  )*.*)""",
    re.MULTILINE,
)
_SWEEP = re.compile(r"^sweep:", re.MULTILINE)
_BREAKS = re.compile("[\x85\u2028]")

Keys = tuple[str, ...]
_Value = str | list["_Value"] | dict[str, "_Value"] | None
_NodeStart = yaml.AliasEvent | yaml.ScalarEvent | yaml.CollectionStartEvent


@dataclass(frozen=True)
class Document:
    """Nested dicts, lists and text, and where they came from."""

    data: Any
    path: Path | None = None
    lines: dict[Keys, int] = field(default_factory=dict)

    def where(self, keys: Keys) -> str:
        """The prefix "file, line N: " for these keys, or for the nearest that are in the file."""
        if self.path is None:
            return ""
        known = (self.lines[keys[:k]] for k in range(len(keys), 0, -1) if keys[:k] in self.lines)
        line = next(known, None)
        if line == COMMAND_LINE:
            return "--set "
        return f"{self.path}, line {line}: " if line else f"{self.path}: "


def read_document(path: Path) -> Document:
    text = read_text(path, LARGEST_MB)
    name = _NAME.search(text)
    if name is None:
        return _parsed(path, text)
    if _SWEEP.search(text):
        # Case folders are named after their configs, so a sweep's name must not change.
        with suppress(InputError):
            return _parsed(path, text)
    start, end = name.span(1)
    # YAML folds U+0085 into a space, and keeps U+2028. So that one stands in for both.
    breaks = _BREAKS.findall(name[1]) if name[1].startswith("'") else []
    if breaks:
        text = text[:start] + _BREAKS.sub("\u2028", name[1]) + text[end:]
    document = _parsed(path, text, verbatim=range(start, end))
    if breaks and isinstance(document.data, dict) and isinstance(document.data.get("name"), str):
        originals = iter(breaks)
        document.data["name"] = _BREAKS.sub(lambda m: next(originals, m[0]), document.data["name"])
    return document


def read_value(text: str, origin: str) -> object:
    """One value in YAML, such as 5, [0, 1] or {n: 3}. `origin` starts any message."""
    if "\n" in text:
        raise InputError(f"{origin}: give the value on one line")
    try:
        return _parsed(Path(), f"value: {text}").data["value"]
    except InputError as error:
        raise InputError(f"{origin}: {str(error).partition(': ')[2]}") from None


def _parsed(path: Path, text: str, verbatim: range = range(0)) -> Document:
    text = _ODD_BLANKS.sub(partial(_plain_blanks, verbatim), text)
    builder = _Builder(path, yaml.parse(text, Loader=_LOADER))
    try:
        return Document(builder.document(), path, builder.lines)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        has_tab = "\t" in "".join(text.split("\n")[line : line + 1])
        hint = "; indent with spaces, not tabs" if has_tab else ""
        raise InputError(
            f"{path}, line {line + 1}: not valid YAML: {error.problem}{hint}"
        ) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None


def _plain_blanks(verbatim: range, match: re.Match[str]) -> str:
    """No-break spaces come with pasted text. A tab is harmless unless it indents a key."""
    blanks = match[0] if match.start() in verbatim else match[0].replace("\xa0", " ")
    following = match.string[match.end() : match.end() + 1]
    return blanks.replace("\t", " ") if following in ("#", "\n", "") else blanks


def _line(event: Any) -> int:
    # PyYAML's stubs make the marks optional, though its parser always sets them.
    return event.start_mark.line + 1


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path, self.events = path, events
        self.lines: dict[Keys, int] = {}
        self.anchors: dict[str, tuple[_Value, int]] = {}
        self.count = self.aliased = 0

    def refuse(self, event: yaml.Event, message: str) -> InputError:
        return InputError(f"{self.path}, line {_line(event)}: {message}")

    def document(self) -> _Value:
        found = None
        for event in self.events:
            if isinstance(event, _NodeStart):
                value = self.node(event, (), 0)
                if found is not None and value is not None:
                    raise self.refuse(event, "a second YAML document starts here; give one")
                found = found if value is None else value
        if found is None:
            raise InputError(f"{self.path}: the file is empty, apart from comments")
        return found

    def node(self, event: _NodeStart, keys: Keys, depth: int) -> _Value:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        if depth > DEEPEST:
            raise self.refuse(event, f"this is nested more than {DEEPEST} levels deep")
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|seq|map)", event.tag):
            raise self.refuse(event, f"the tag {event.tag} is not supported; write a plain value")
        value: _Value
        before = self.count
        self.count += 1
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if is_null else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(keys, depth)
        else:
            value = self.mapping(keys, depth)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before
        return value

    def alias(self, event: yaml.AliasEvent) -> _Value:
        if event.anchor not in self.anchors:
            raise self.refuse(event, f"the alias *{event.anchor} refers to itself or to nothing")
        value, size = self.anchors[event.anchor]
        self.count, self.aliased = self.count + size, self.aliased + size
        if self.aliased > MOST_ALIASED:
            raise self.refuse(event, f"aliases expand to more than {MOST_ALIASED} values")
        return value

    def sequence(self, keys: Keys, depth: int) -> list[_Value]:
        items, integers = [], list[yaml.ScalarEvent]()
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.node(event, keys, depth + 1))
            if len(integers) == len(items) - 1 < 1000 and re.fullmatch(
                r"\W?\d+", getattr(event, "value", "")
            ):
                integers.append(event)
        if len(integers) == min(len(items), 1000) and (pair := _decimal_comma(integers)):
            raise self.refuse(
                pair[0],
                f"{'.'.join(keys)}: '{pair[0].value},{pair[1].value}' looks like a decimal comma; "
                "write decimals with a point, or put a space after every comma",
            )
        return items

    def mapping(self, keys: Keys, depth: int) -> dict[str, _Value]:
        entries: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refuse(event, "a key must be plain text")
            key = event.value.strip()
            inner = (*keys, key)
            if key in entries:
                message = f"{'.'.join(inner)} is given twice, first on line {self.lines[inner]}"
                raise self.refuse(event, message)
            self.lines[inner] = _line(event)
            entries[key] = self.node(next(self.events), inner, depth + 1)
        merged = entries.pop("<<", [])
        sources = merged if isinstance(merged, list) else [merged]
        if not all(isinstance(source, dict) for source in sources):
            raise InputError(
                f"{self.path}, line {self.lines[(*keys, '<<')]}: << takes a set of 'key: value' "
                "pairs or a list of such sets, as in <<: [*a, *b]"
            )
        # A mapping's own keys win, and then the earlier source.
        return dict(ChainMap(entries, *sources))


def _decimal_comma(integers: list[Any]) -> tuple[yaml.ScalarEvent, yaml.ScalarEvent] | None:
    """In [0,5, 1,5] some commas are tight and some are not, and no two tight ones follow."""
    pairs = [(a, b) for a, b in pairwise(integers) if a.start_mark.line == b.start_mark.line]
    tight = [b.start_mark.column == a.end_mark.column + 1 and b.value.isdigit() for a, b in pairs]
    spaced = any(b.start_mark.column > a.end_mark.column + 1 for a, b in pairs)
    if spaced and any(tight) and not any(a and b for a, b in pairwise(tight)):
        return pairs[tight.index(True)]
    return None

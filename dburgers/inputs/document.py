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

LARGEST_MB = 256  # of a file, which is held in memory several times over
DEEPEST = 16  # levels of nesting: far more than a config needs, and few enough for the stack
MOST_ALIASED = 2_000_000  # values that aliases may add; aliases of aliases grow exponentially
COMMAND_LINE = -1  # in place of the line of a key that was given with --set
# The items of a list that are searched for decimal commas. More would only take time and memory,
# since a list that somebody typed is shorter.
_MOST_INSPECTED = 1000

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # the quick one needs libyaml
_NULLS = ("", "~", "null", "Null", "NULL")
_HARMLESS_TAG = re.compile(r"tag:yaml.org,2002:(str|int|float|seq|map)")  # !!str and the like
_INTEGER = re.compile(r"\W?\d+")  # with any kind of sign
# Where a no-break space or a tab would mislead YAML.
_ODD_BLANKS = re.compile(
    r"""
    ^[ \t\xa0]+                      # the indent
    | (?<=[:,-]) \xa0+               # after a mark that needs a space
    | (?<![ \t]) [ \t]+ (?=\#|$)     # before a comment, or the end of the line
    """,
    re.MULTILINE | re.VERBOSE,
)
# Our own config.yaml holds the name as it is, odd characters included, and folds a long one.
_NAME = re.compile(
    r"""
    ^name: (?:\xa0+[ \t]*|[ \t]+)
    (?P<value> '(?:[^']|'')*'            # in single quotes
      | "(?:[^"\\]|\\[\s\S])*"           # in double quotes
      | (?:.{80,}\n\ \ )* .* )           # bare, where a full line goes on after an indent
    """,
    re.MULTILINE | re.VERBOSE,
)
_SWEEP = re.compile(r"^sweep:", re.MULTILINE)
_UNICODE_BREAK = re.compile("[\x85\u2028]")  # "next line" and "line separator"

Keys = tuple[str, ...]  # the path to a value, such as ("time", "end")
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
        while keys and keys not in self.lines:
            keys = keys[:-1]
        line = self.lines[keys] if keys else None
        if line == COMMAND_LINE:
            return "--set "
        return f"{self.path}, line {line}: " if line else f"{self.path}: "


def read_document(path: Path) -> Document:
    """A YAML file. Its odd blanks are mended, except in the name (docs/config.md, "YAML")."""
    text = read_text(path, LARGEST_MB)
    name = _NAME.search(text)
    if name is None:
        return _parsed(path, text)
    if _SWEEP.search(text):
        # Case folders are named after their configs, so a sweep's name must not change: its
        # blanks are mended like all others, if that leaves valid YAML.
        with suppress(InputError):
            return _parsed(path, text)
    return _parsed_with_exact_name(path, text, name)


def _parsed_with_exact_name(path: Path, text: str, name: re.Match[str]) -> Document:
    """The name keeps every character, so that the config.yaml of a result gives the same title."""
    start, end = name.span("value")
    written = name["value"]
    breaks = _UNICODE_BREAK.findall(written) if written.startswith("'") else []
    if not breaks:
        return _parsed(path, text, verbatim=range(start, end))

    # YAML folds U+0085 into a space, and keeps U+2028. So that one stands in for both, and the
    # originals are put back afterwards.
    text = text[:start] + _UNICODE_BREAK.sub("\u2028", written) + text[end:]
    document = _parsed(path, text, verbatim=range(start, end))
    data = document.data
    if isinstance(data, dict) and isinstance(data.get("name"), str):
        originals = iter(breaks)
        data["name"] = _UNICODE_BREAK.sub(lambda match: next(originals, match[0]), data["name"])
    return document


def read_value(text: str, origin: str) -> object:
    """One value in YAML, such as 5, [0, 1] or {n: 3}. `origin` starts any message."""
    if "\n" in text:
        raise InputError(f"{origin}: give the value on one line")
    try:
        return _parsed(Path(), f"value: {text}").data["value"]
    except InputError as error:
        _file_and_line, _, reason = str(error).partition(": ")
        raise InputError(f"{origin}: {reason}") from None


def _parsed(path: Path, text: str, verbatim: range = range(0)) -> Document:
    """No-break spaces are kept at the positions in `verbatim`."""
    text = _ODD_BLANKS.sub(partial(_plain_blanks, verbatim), text)
    builder = _Builder(path, yaml.parse(text, Loader=_LOADER))
    try:
        return Document(builder.document(), path, builder.lines)
    except yaml.MarkedYAMLError as error:
        index = error.problem_mark.line if error.problem_mark else 0
        message = f"{path}, line {index + 1}: not valid YAML: {error.problem}"
        lines = text.split("\n")
        if index < len(lines) and "\t" in lines[index]:
            message += "; indent with spaces, not tabs"
        raise InputError(message) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None


def _plain_blanks(verbatim: range, match: re.Match[str]) -> str:
    """No-break spaces come with pasted text. A tab is harmless unless it indents a key."""
    blanks = match[0]
    if match.start() not in verbatim:
        blanks = blanks.replace("\xa0", " ")
    following = match.string[match.end() : match.end() + 1]
    if following in ("#", "\n", ""):
        blanks = blanks.replace("\t", " ")
    return blanks


def _line(event: Any) -> int:
    # PyYAML's stubs make the marks optional, though its parser always sets them.
    return event.start_mark.line + 1


class _Builder:
    """Turns the events of the parser into values, by recursive descent, and notes their lines.

    Each method takes from `events` all that belongs to its node. `keys` lead to that node, and
    `depth` counts the lists and mappings around it.
    """

    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path = path
        self.events = events
        self.lines: dict[Keys, int] = {}
        self.anchors: dict[str, tuple[_Value, int]] = {}  # each value, and its number of nodes
        self.nodes = 0  # so far, as if all aliases were written out
        self.aliased_nodes = 0  # those of them that aliases have added

    def refusal(self, event: yaml.Event, message: str) -> InputError:
        return InputError(f"{self.path}, line {_line(event)}: {message}")

    def document(self) -> _Value:
        """The one document that is not empty. A stray "---" makes an empty one."""
        content = None
        for event in self.events:
            if not isinstance(event, _NodeStart):
                continue
            value = self.node(event, (), 0)
            if value is None:
                continue
            if content is not None:
                raise self.refusal(event, "a second YAML document starts here; give one")
            content = value
        if content is None:
            raise InputError(f"{self.path}: the file is empty, apart from comments")
        return content

    def node(self, event: _NodeStart, keys: Keys, depth: int) -> _Value:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        if depth > DEEPEST:
            raise self.refusal(event, f"this is nested more than {DEEPEST} levels deep")
        if event.tag and not _HARMLESS_TAG.fullmatch(event.tag):
            raise self.refusal(event, f"the tag {event.tag} is not supported; write a plain value")

        nodes_before = self.nodes
        self.nodes += 1
        value: _Value
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in _NULLS  # in quotes, these are text
            value = None if is_null else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(keys, depth)
        else:
            value = self.mapping(keys, depth)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.nodes - nodes_before)
        return value

    def alias(self, event: yaml.AliasEvent) -> _Value:
        if event.anchor not in self.anchors:
            raise self.refusal(event, f"the alias *{event.anchor} refers to itself or to nothing")
        value, size = self.anchors[event.anchor]
        self.nodes += size
        self.aliased_nodes += size
        if self.aliased_nodes > MOST_ALIASED:
            raise self.refusal(event, f"aliases expand to more than {MOST_ALIASED} values")
        return value

    def sequence(self, keys: Keys, depth: int) -> list[_Value]:
        items = []
        first_events: list[yaml.Event] = []
        for event in self.events:
            if isinstance(event, yaml.SequenceEndEvent):
                break
            items.append(self.node(event, keys, depth + 1))
            if len(first_events) < _MOST_INSPECTED:
                first_events.append(event)

        # A list with decimal commas reads as one of whole numbers.
        if all(map(_is_integer, first_events)):
            halves = _decimal_comma(first_events)
            if halves:
                whole, decimals = halves
                raise self.refusal(
                    whole,
                    f"{'.'.join(keys)}: '{whole.value},{decimals.value}' looks like a decimal "
                    "comma; write decimals with a point, or put a space after every comma",
                )
        return items

    def mapping(self, keys: Keys, depth: int) -> dict[str, _Value]:
        entries: dict[str, Any] = {}
        for event in self.events:
            if isinstance(event, yaml.MappingEndEvent):
                break
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refusal(event, "a key must be plain text")
            key = event.value.strip()
            inner = (*keys, key)
            if key in entries:
                message = f"{'.'.join(inner)} is given twice, first on line {self.lines[inner]}"
                raise self.refusal(event, message)
            self.lines[inner] = _line(event)
            entries[key] = self.node(next(self.events), inner, depth + 1)

        # The key << merges other mappings in. This one's keys win, and then the earlier source.
        merged = entries.pop("<<", [])
        sources = merged if isinstance(merged, list) else [merged]
        if not all(isinstance(source, dict) for source in sources):
            raise InputError(
                f"{self.path}, line {self.lines[(*keys, '<<')]}: << takes a set of 'key: value' "
                "pairs or a list of such sets, as in <<: [*a, *b]"
            )
        return dict(ChainMap(entries, *sources))


def _is_integer(event: yaml.Event) -> bool:
    return isinstance(event, yaml.ScalarEvent) and bool(_INTEGER.fullmatch(event.value))


def _decimal_comma(integers: list[Any]) -> tuple[yaml.ScalarEvent, yaml.ScalarEvent] | None:
    """The two items around the first comma that seems to be a decimal mark, if one does.

    In [0,5, 1,5] some commas are tight and some are not, and no two tight ones follow.
    """
    pairs = [(a, b) for a, b in pairwise(integers) if a.start_mark.line == b.start_mark.line]
    is_tight = [_spaces_between(a, b) == 0 and b.value.isdigit() for a, b in pairs]
    has_spaced = any(_spaces_between(a, b) > 0 for a, b in pairs)
    has_two_tight_in_a_row = any(this and following for this, following in pairwise(is_tight))
    if has_spaced and any(is_tight) and not has_two_tight_in_a_row:
        return pairs[is_tight.index(True)]
    return None


def _spaces_between(item: Any, following: Any) -> int:
    """For two items on one line, not counting their comma."""
    return following.start_mark.column - item.end_mark.column - 1

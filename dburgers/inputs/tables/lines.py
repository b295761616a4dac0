"""The lines of a table: which are comments or decoration, and how one splits into cells."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from dburgers.errors import InputError
from dburgers.values.reading import plain

BLANKS = " "  # as a delimiter, any run of white space
DELIMITERS = (";", "\t", ",", "|", BLANKS)

_COMMENT = re.compile(r'\s*(?:"?#|[%!]|//|\(\*)')
# A spreadsheet's #DIV/0! or ### in the first column is a bad value, not a comment.
_BAD_VALUE = re.compile(r'\s*"?#(?:(?:N/A|NV|[A-Z/0]+[!?])"?(?:[\s,;|]|$)|#+"?[,;\t|]+[-+.\d])')
_NO_CONTENT = re.compile(r'[\s,;|"]*|(?=[\W_]*[-=_─━═]{3})[-=_+:\s,;|\u2500-\u257f]*')
_LIST_START = re.compile(r"^[ \t]*(?:\w+ *= *)?(?=[{\[])", re.MULTILINE)


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    line: int
    cells: list[str]


def refusal(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text)) and not _BAD_VALUE.match(text)


def is_blank(text: str) -> bool:
    """Whether a line holds only delimiters, or a rule such as ---+---."""
    return bool(_NO_CONTENT.fullmatch(text))


def split(text: str, delimiter: str) -> list[str]:
    """The cells of one line, or none if it is not CSV."""
    if '"' not in text:
        cells = text.split(None if delimiter == BLANKS else delimiter)
    else:
        text = " ".join(text.split()) if delimiter == BLANKS else text
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []
    return list(map(str.strip if text.isascii() else plain, cells))


def lines_of(path: Path, text: str) -> list[Line]:
    """The numbered lines. A list of lists, such as {{x, m}, {0, 1}}, gives one for each row."""
    brackets = {"}": "{}", "]": "[]"}.get(text.rstrip("; \t\n")[-1:])
    start = _LIST_START.search(text) if brackets else None
    if brackets and start and (rows := _listed(path, text, start.end(), brackets)):
        return _numbered(text[: start.start()]) + rows
    return _numbered(text)


def _numbered(text: str) -> list[Line]:
    return list(map(Line._make, enumerate(text.split("\n"), 1)))


def _listed(path: Path, text: str, start: int, brackets: str) -> list[Line]:
    """The innermost lists, or nothing if other text stands between them."""
    opening, closing = brackets[0], brackets[1]
    rows, depth, number = [], 0, text.count("\n", 0, start) + 1
    pieces = re.split(rf"\{opening}([^\{opening}\{closing}]*)\{closing}", text[start:])
    for between, row in zip(pieces[::2], [*pieces[1::2], ""], strict=True):
        number += between.count("\n")
        depth += between.count(opening) - between.count(closing)
        if depth > 1:
            raise refusal(path, number, "lists are nested three deep; give one flat list a row")
        if between.strip(f"{brackets},; \t\n"):
            return []
        # Mathematica breaks a long number with a backslash.
        rows.append(Line(number, re.sub(r"\\\n\s*", "", row).replace("\n", " ")))
        number += row.count("\n")
    if depth:
        raise refusal(path, number, f"the brackets do not match; is a {closing} missing?")
    return rows

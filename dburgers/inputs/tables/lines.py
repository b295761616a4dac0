"""The lines of a table: which are comments or decoration, and how one splits into cells."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from dburgers.errors import InputError
from dburgers.values.reading import plain

BLANKS = " "  # as a delimiter, any run of white space
# In the order in which they are tried. Commas and blanks come late, since cells may hold them.
DELIMITERS = (";", "\t", ",", "|", BLANKS)

_COMMENT = re.compile(
    r"""
    \s* (?: "?\#      # most tools; a spreadsheet may put the line in quotes
          | [%!]      # MATLAB and Fortran
          | //        # C
          | \(\* )    # Mathematica
    """,
    re.VERBOSE,
)
# A spreadsheet's #DIV/0! or ### in the first column is a bad value, not a comment.
_BAD_VALUE = re.compile(
    r"""
    \s* "?\#
    (?: (?:N/A|NV|[A-Z/0]+[!?]) "? (?:[\s,;|]|$)   # the code of an error, which fills its cell
      | \#+ "? [,;\t|]+ [-+.\d] )                  # more hashes, and a number in the next cell
    """,
    re.VERBOSE,
)
_NO_CONTENT = re.compile(
    r"""
    [\s,;|"]*                        # the empty row of a spreadsheet
    | (?=[\W_]*[-=_─━═]{3})          # a rule: three strokes in a row,
      [-=_+:\s,;|\u2500-\u257f]*     # and nothing but strokes, joints and box-drawing characters
    """,
    re.VERBOSE,
)
# What stands before the first bracket of a list: an indent, and perhaps "data = ".
_LIST_START = re.compile(r"^[ \t]*(?:\w+ *= *)?(?=[{\[])", re.MULTILINE)
_OPENING_OF = {"}": "{", "]": "["}
# Mathematica breaks a long number with a backslash at the end of the line.
_BROKEN_NUMBER = re.compile(r"\\\n\s*")


class Line(NamedTuple):
    """A line of the file, with its number from 1."""

    number: int
    text: str


class Row(NamedTuple):
    """The cells of a row, and the number of the line on which it starts."""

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
        if delimiter == BLANKS:  # csv knows only one character as its delimiter
            text = " ".join(text.split())
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []
    tidy = str.strip if text.isascii() else plain  # for ASCII they agree, and strip is quicker
    return list(map(tidy, cells))


def lines_of(path: Path, text: str) -> list[Line]:
    """The numbered lines. A list of lists, such as {{x, m}, {0, 1}}, gives one for each row."""
    # Mathematica and numpy print such lists, and then the file ends in a closing bracket.
    last_character = text.rstrip("; \t\n")[-1:]
    if last_character not in _OPENING_OF:
        return _numbered(text)
    lead_in = _LIST_START.search(text)
    if lead_in is None:
        return _numbered(text)
    rows = _innermost_lists(path, text, lead_in.end(), closing=last_character)
    if not rows:
        return _numbered(text)
    return _numbered(text[: lead_in.start()]) + rows


def _numbered(text: str) -> list[Line]:
    return list(map(Line._make, enumerate(text.split("\n"), 1)))


def _innermost_lists(path: Path, text: str, start: int, closing: str) -> list[Line]:
    """The contents of those from `start` on, or nothing if other text stands between them."""
    opening = _OPENING_OF[closing]
    # An innermost list is a pair of brackets with none inside. Splitting there gives, in turn,
    # what lies between two such lists and what lies within one.
    innermost = rf"\{opening}([^\{opening}\{closing}]*)\{closing}"
    pieces = re.split(innermost, text[start:])
    betweens = pieces[::2]
    contents = [*pieces[1::2], ""]  # no list follows the last piece

    rows = []
    depth = 0  # of the brackets around the rows
    number = text.count("\n", 0, start) + 1
    for between, content in zip(betweens, contents, strict=True):
        number += between.count("\n")
        depth += between.count(opening) - between.count(closing)
        if depth > 1:
            raise refusal(path, number, "lists are nested three deep; give one flat list a row")
        if between.strip(f"{opening}{closing},; \t\n"):
            return []
        on_one_line = _BROKEN_NUMBER.sub("", content).replace("\n", " ")
        rows.append(Line(number, on_one_line))
        number += content.count("\n")
    if depth:
        raise refusal(path, number, f"the brackets do not match; is a {closing} missing?")
    return rows

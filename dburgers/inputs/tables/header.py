"""Which line is the header. A title may name the columns too, so the rows below it decide.

Both lines of this file name x and m, but only the second has them where the numbers are:

    # x and m of a string
    # id x m
    1 -2.5 0.5

So every line that names the required columns is a candidate, until a row fits one of them. Of
those that it fits, the least doubtful is the header (docs/tables.md, "What is read").
"""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from dburgers.errors import InputError
from dburgers.inputs.tables.cells import is_missing, is_number, is_unit
from dburgers.inputs.tables.lines import BLANKS, Line, is_blank, is_comment, refusal, split
from dburgers.inputs.tables.names import Names, Request
from dburgers.runtime.locks import cached_property
from dburgers.values.text import shown

# How many lines are searched, apart from comments and blank ones. More would allow a longer
# preamble, and take longer to refuse a file that has no header.
_MOST_LINES_SEARCHED = 100
# Excel's first line "sep=;". Saving it again may add quotes and empty cells.
_DECLARED_DELIMITER = re.compile(r'"?sep=(?P<delimiter>.)"?[,;\s]*', re.IGNORECASE)
# Words that join the names in a title such as "m versus x (sorted)".
_FILLER = re.compile(
    r"""
    and | or | of | the | for | with | are | is | vs\.? | versus | against | then | und | et
    | [&=/]
    | [(\[].*[)\]],?    # anything in brackets
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Words that suggest a title, though they might name a column. Any that ends in a colon is one.
_TITLE_WORD = re.compile(
    r".+:|data|values|table|initial|final|output|results|sorted|by|at|from", re.IGNORECASE
)
# A remark that somebody has typed at the end of a row.
_REMARK = re.compile(
    r"""
    \s+
    (?: [#!] (?![A-Z/0]+[!?]|N/A|\#\#)    # but a spreadsheet's #NUM!, #N/A or ### is a cell
      | % \s*[^\W\d] )                    # only before a word, since "50 %" is a cell
    .*
    """,
    re.VERBOSE,
)
GNUPLOT_UNDEFINED = "u"
GNUPLOT_FLAGS = ("i", "o", GNUPLOT_UNDEFINED)  # the first two say in range and out of range


@dataclass(frozen=True)
class Header:
    """A line that names the required columns, and the delimiter of the rows below it."""

    line: Line
    reading: Names
    delimiter: str
    request: Request

    @property
    def names(self) -> list[str]:
        return self.reading.names

    @cached_property
    def places(self) -> dict[str, int]:
        """The position of each wanted column."""
        return {name: k for k, name in enumerate(self.names) if self.request.wanted(name)}

    @cached_property
    def reach(self) -> int:
        """How many cells a row needs to hold every wanted column."""
        return max(self.places.values(), default=-1) + 1

    @property
    def _prose(self) -> list[str]:
        """The words, if the line could be a sentence: that is, if blanks separate them."""
        return self.reading.words if self.reading.delimiter == BLANKS else []

    @cached_property
    def fillers(self) -> list[int]:
        """The positions of words, such as "and", that cannot name a column of numbers."""
        is_in_comment = is_comment(self.line.text)

        def is_filler(k: int, word: str, following: str) -> bool:
            if word.endswith(":") and following.endswith(","):  # a legend: "x: place, m: mass"
                return True
            if k == 0:  # it has nothing to join
                return False
            if word == "in":  # as in "# x in cm"
                return is_in_comment and is_unit(following)
            return bool(_FILLER.fullmatch(word))

        neighbours = pairwise([*self._prose, ""])
        return [k for k, (word, after) in enumerate(neighbours) if is_filler(k, word, after)]

    @cached_property
    def is_wordy(self) -> bool:
        """Whether the line reads like a title, or like a legend such as "x: place, m: mass"."""
        return bool(self.fillers) or any(map(_TITLE_WORD.fullmatch, self._prose))

    def cells(self, text: str) -> list[str]:
        """The cells of a row, without a remark that follows the wanted ones."""
        may_have_remark = "#" in text or "!" in text or "%" in text  # quicker than the search
        remark = _REMARK.search(text) if may_have_remark else None
        if remark:
            # Within quotes, or before a wanted cell, the mark is part of a label like "no #1".
            before = text[: remark.start()]
            is_outside_quotes = before.count('"') % 2 == 0
            if is_outside_quotes and len(split(before, self.delimiter)) >= self.reach:
                text = before
        return split(text, self.delimiter)

    def width_of(self, text: str) -> int:
        """How many cells a row has, without surplus ones that are empty or gnuplot's flags."""
        cells = self.cells(text)
        while len(cells) > len(self.names) and cells[-1] in ("", *GNUPLOT_FLAGS):
            cells.pop()
        return len(cells)

    def is_as_wide_as(self, text: str) -> bool:
        """Whether a row has one cell for each name."""
        return self.width_of(text) == len(self.names)

    def is_title_of(self, text: str) -> bool:
        """Whether a row has a number under a filler, as 1 2 3 has under "x and m"."""
        cells = self.cells(text)
        # If no cell is lacking, a filler to the right of the wanted columns does no harm.
        end = len(cells) if len(cells) < len(self.names) else self.reach
        return any(k < end and is_number(cells[k]) for k in self.fillers)

    def fits(self, text: str) -> bool:
        """Whether this row has values under the required names, perhaps after a row name."""
        cells = self.cells(text)
        places = [self.names.index(name) for name in self.request.required]
        if _has_numbers_at(places, cells):
            return True
        may_have_row_name = len(cells) > len(self.names)  # as R and pandas write them
        return may_have_row_name and _has_numbers_at(places, cells[1:])

    def above(self, text: str) -> "Header | None":
        """This header with the delimiter that fits the row: savetxt does not match the two."""
        if self.fits(text):
            return self
        # Below "x;m", the row "1,5" is one number.
        may_have_decimal_commas = self.delimiter in ";\t" and "." not in text
        for delimiter in self.request.delimiters:
            if delimiter == "," and may_have_decimal_commas:
                continue
            other = replace(self, delimiter=delimiter)
            if other.is_as_wide_as(text) and other.fits(text):
                return other
        return None


def _has_numbers_at(places: list[int], cells: list[str]) -> bool:
    """Whether each of these cells is a number or a missing value, and one at least a number."""
    if any(k >= len(cells) for k in places):
        return False
    values = [cells[k] for k in places if not is_missing(cells[k])]
    return bool(values) and all(map(is_number, values))


def headers_in(line: Line, request: Request) -> list[Header]:
    """The ways in which a line could be the header."""
    readings = request.readings(line.text)
    return [Header(line, reading, reading.delimiter, request) for reading in readings]


def find_header(path: Path, lines: list[Line], request: Request) -> Header:
    """The line that names the required columns, as the first row of numbers below it shows."""
    declared = _DECLARED_DELIMITER.fullmatch(lines[0].text)
    if declared:
        request = replace(request, delimiters=(declared["delimiter"], *request.delimiters))

    candidates: list[Header] = []
    searched = 0
    for line in lines:
        if is_blank(line.text):
            continue
        if is_comment(line.text):
            candidates += headers_in(line, request)
            continue
        adapted = (candidate.above(line.text) for candidate in candidates)
        fitting = [header for header in adapted if header is not None]
        if fitting:
            header = _least_doubtful(path, fitting, line)
            _require_distinct_names(path, header)
            return header
        # This is no row. If it names the columns itself, all above it was a preamble.
        candidates = headers_in(line, request) or candidates
        searched += 1
        if searched == _MOST_LINES_SEARCHED:
            break

    if not candidates:
        raise InputError(
            f"{path}: found no header row with the columns {', '.join(request.required)}; "
            f"the file starts with {shown(lines[0].text)}"
        )
    # No row fits. Reading them under the likeliest header will show why. That is the last
    # candidate which is not wordy, or else the last of all.
    header = min(reversed(candidates), key=lambda candidate: candidate.is_wordy)
    if any(k < header.reach for k in header.fillers):
        raise _only_a_title(path, header)
    _require_distinct_names(path, header)
    return header


class _Doubts(NamedTuple):
    """What speaks against a header. The gravest comes first, since they compare as tuples."""

    is_wordy: bool
    has_wrong_width: bool
    is_comment: bool


def _least_doubtful(path: Path, fitting: list[Header], row: Line) -> Header:
    """Choose among the headers that fit the first row. Refuse a tie that would matter."""

    def doubts(header: Header) -> _Doubts:
        return _Doubts(
            is_wordy=header.is_wordy,
            has_wrong_width=not header.is_as_wide_as(row.text),
            is_comment=is_comment(header.line.text),
        )

    headers = [header for header in fitting if not header.is_title_of(row.text)]
    if not headers:
        raise _only_a_title(path, fitting[-1])
    # Of two readings of one line, only the one of the right width is in the running.
    lines_of_right_width = {header.line for header in headers if header.is_as_wide_as(row.text)}
    headers = [
        header
        for header in headers
        if header.line not in lines_of_right_width or header.is_as_wide_as(row.text)
    ]

    best = min(headers, key=doubts)
    for other in headers:
        is_tied = other.line != best.line and doubts(other) == doubts(best)
        if is_tied and other.places != best.places:
            raise refusal(
                path,
                other.line.number,
                f"this line and line {best.line.number} could both be the header, and they give "
                "different columns; remove one",
            )
    # Rows may stand between a header and a comment that repeats it, so take the earliest.
    alike = (header for header in headers if header.places == best.places and not header.is_wordy)
    return next(alike, best)


def _only_a_title(path: Path, header: Header) -> InputError:
    example = BLANKS.join(header.request.required)
    return refusal(
        path,
        header.line.number,
        f"{shown(header.line.text)} reads as a title, and there is no header row; "
        f"add a line with one name for each column, such as '{example}'",
    )


def _require_distinct_names(path: Path, header: Header) -> None:
    """Columns that are not wanted may share a name."""
    for k, name in enumerate(header.names):
        if name in header.places and header.places[name] != k:
            raise refusal(path, header.line.number, f"there are two columns named {name}")

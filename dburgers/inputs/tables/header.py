"""Which line is the header. A title may name the columns too, so the rows below it decide."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from dburgers.errors import InputError
from dburgers.inputs.tables.cells import is_missing, is_number, is_unit
from dburgers.inputs.tables.lines import BLANKS, Line, is_blank, is_comment, refusal, split
from dburgers.inputs.tables.names import Names, Request
from dburgers.runtime.locks import cached_property
from dburgers.values.text import shown

_WITHIN = 100  # lines, apart from comments
_DECLARED = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_FILLER = re.compile(
    r"and|or|of|the|for|with|are|is|vs\.?|versus|against|then|und|et|[&=/]|[(\[].*[)\]],?",
    re.IGNORECASE,
)
_TITLE_WORD = re.compile(
    r".+:|data|values|table|initial|final|output|results|sorted|by|at|from", re.I
)
_REMARK = re.compile(r"\s+(?:[#!](?![A-Z/0]+[!?]|N/A|##)|%\s*[^\W\d]).*")
GNUPLOT_FLAGS = ("i", "o", "u")  # in range, out of range, undefined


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

    @cached_property
    def fillers(self) -> list[int]:
        """The positions of words, such as "and", that cannot name a column of numbers."""
        words = self.reading.words if self.reading.delimiter == BLANKS else []
        is_remark = is_comment(self.line.text)

        def is_filler(k: int, word: str, following: str) -> bool:
            if word.endswith(":") and following.endswith(","):  # a legend: "x: place, m: mass"
                return True
            if word == "in":
                return k > 0 and is_remark and is_unit(following)
            return k > 0 and bool(_FILLER.fullmatch(word))

        return [k for k, pair in enumerate(pairwise([*words, ""])) if is_filler(k, *pair)]

    @cached_property
    def is_wordy(self) -> bool:
        """Whether the line reads like a title, or like a legend such as "x: place, m: mass"."""
        words = self.reading.words if self.reading.delimiter == BLANKS else []
        return bool(self.fillers) or any(map(_TITLE_WORD.fullmatch, words))

    def cells(self, text: str) -> list[str]:
        """The cells of a row, without a remark that follows the wanted ones."""
        if ("#" in text or "!" in text or "%" in text) and (remark := _REMARK.search(text)):
            before = text[: remark.start()]
            if before.count('"') % 2 == 0 and len(split(before, self.delimiter)) >= self.reach:
                text = before
        return split(text, self.delimiter)

    def width_of(self, text: str) -> int:
        cells = self.cells(text)
        while len(cells) > len(self.names) and cells[-1] in ("", *GNUPLOT_FLAGS):
            cells.pop()
        return len(cells)

    def is_title_of(self, text: str) -> bool:
        cells = self.cells(text)
        end = len(cells) if len(cells) < len(self.names) else self.reach
        return any(k < end and is_number(cells[k]) for k in self.fillers)

    def fits(self, text: str) -> bool:
        """Whether this row has values under the required names, perhaps after a row name."""
        cells, at = self.cells(text), [self.names.index(name) for name in self.request.required]
        for shift in (0, 1) if len(cells) > len(self.names) else (0,):
            found = [cells[k + shift] for k in at if k + shift < len(cells)]
            values = [cell for cell in found if not is_missing(cell)]
            if len(found) == len(at) and values and all(map(is_number, values)):
                return True
        return False

    def above(self, text: str) -> "Header | None":
        """This header with the delimiter that fits the row: savetxt does not match the two."""
        if self.fits(text):
            return self
        for delimiter in self.request.delimiters:
            # Below "x;m", the row "1,5" is one number.
            if delimiter == "," and self.delimiter in ";\t" and "." not in text:
                continue
            other = replace(self, delimiter=delimiter)
            if other.width_of(text) == len(self.names) and other.fits(text):
                return other
        return None


def headers_in(line: Line, request: Request) -> list[Header]:
    return [
        Header(line, reading, reading.delimiter, request) for reading in request.readings(line.text)
    ]


def find_header(path: Path, lines: list[Line], request: Request) -> Header:
    if declared := _DECLARED.fullmatch(lines[0].text):
        request = replace(request, delimiters=(declared[1], *request.delimiters))
    candidates: list[Header] = []
    left = _WITHIN
    for line in lines:
        if is_blank(line.text):
            continue
        if is_comment(line.text):
            candidates += headers_in(line, request)
            continue
        if fitting := [found for header in candidates if (found := header.above(line.text))]:
            return _checked(path, _best(path, fitting, line))
        candidates = headers_in(line, request) or candidates
        if not (left := left - 1):
            break
    if not candidates:
        raise InputError(
            f"{path}: found no header row with the columns {', '.join(request.required)}; "
            f"the file starts with {shown(lines[0].text)}"
        )
    # No row fits. Reading them under the likeliest header will show why.
    header = min(reversed(candidates), key=lambda header: header.is_wordy)
    if any(k < header.reach for k in header.fillers):
        raise _only_a_title(path, header)
    return _checked(path, header)


def _best(path: Path, fitting: list[Header], row: Line) -> Header:
    def doubts(header: Header) -> tuple[bool, bool, bool]:
        misfit = header.width_of(row.text) != len(header.names)
        return header.is_wordy, misfit, is_comment(header.line.text)

    headers = [header for header in fitting if not header.is_title_of(row.text)]
    if not headers:
        raise _only_a_title(path, fitting[-1])
    # Of two readings of one line, only the one of the right width is in the running.
    exact = {header.line for header in headers if not doubts(header)[1]}
    headers = [header for header in headers if header.line not in exact or not doubts(header)[1]]
    best = min(headers, key=doubts)
    for other in headers:
        if (
            other.line != best.line
            and doubts(other) == doubts(best)
            and other.places != best.places
        ):
            raise refusal(
                path,
                other.line.number,
                f"this line and line {best.line.number} could both be the header, and they give "
                "different columns; remove one",
            )
    # Rows may stand between a header and a comment that repeats it.
    same = (header for header in headers if header.places == best.places and not header.is_wordy)
    return next(same, best)


def _only_a_title(path: Path, header: Header) -> InputError:
    example = BLANKS.join(header.request.required)
    return refusal(
        path,
        header.line.number,
        f"{shown(header.line.text)} reads as a title, and there is no header row; "
        f"add a line with one name for each column, such as '{example}'",
    )


def _checked(path: Path, header: Header) -> Header:
    for k, name in enumerate(header.names):
        if header.places.get(name, k) != k:
            raise refusal(path, header.line.number, f"there are two columns named {name}")
    return header

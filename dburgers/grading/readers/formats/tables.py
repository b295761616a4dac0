"""Text tables, with a header or without one."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from dburgers.errors import InputError
from dburgers.grading.readers.roles import Chosen, role_of
from dburgers.grading.readers.stored import Contents, Stored
from dburgers.inputs.tables.cells import is_missing, is_number
from dburgers.inputs.tables.header import Header, find_header
from dburgers.inputs.tables.lines import (
    BLANKS,
    DELIMITERS,
    Line,
    is_blank,
    is_comment,
    lines_of,
    refusal,
    split,
)
from dburgers.inputs.tables.names import Names, Request, plain_name, spellings
from dburgers.inputs.tables.table import Table, table_below
from dburgers.values.arrays import Array, rounded
from dburgers.values.text import shown

TIME = re.compile(
    r"(?:^\W*|[,;:(]\s*|\b(?:at|for|final|solution|u)\s+|\d\s+)(?:t|[Tt]ime|TIME)\s*[=:]\s*"
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?)(?![\d/*.])"
)


def with_e_exponents(numbers: str) -> str:
    return numbers.replace("D", "e").replace("d", "e")


_TOP = 100_000  # characters, within which the rows begin
_COMMENT = re.compile(r"^[ \t]*[#%!].*\n?", re.MULTILINE)


def from_table(path: Path, text: str, chosen: Chosen) -> Contents:
    top = lines_of(path, text if len(text) < _TOP else text[: text.rfind("\n", 0, _TOP) + 1])
    header = _usual_header(path, top, chosen) or _any_header(path, top, chosen)
    columns = _plain_columns(text, header) or _any_columns(path, text, header)
    is_bare = not header.line.text
    if is_bare and len(columns[0]) == 1:  # one row of values
        columns = {0: np.concatenate(list(columns.values()))}
    elif is_bare and len(columns[0]) <= 3 and len(columns) > len(columns[0]):
        columns = dict(enumerate(np.transpose(list(columns.values()))))
    names = header.reading.words
    arrays = [Stored.of(names[k], values) for k, values in columns.items()]
    remarks = [found for line in _COMMENT.finditer(text) if (found := TIME.search(line[0]))]
    if len(remarks) > 1 and (times := _time_of_each_row(text, arrays[0].size)) is not None:
        arrays.append(replace(Stored.of("@t", times), role="t"))
    titles = (line.text for line in top[: header.line.number + 1])
    remark = next(filter(None, [*remarks, *map(TIME.search, titles)]), None)
    return Contents(arrays, is_bare, with_e_exponents(remark[1]) if remark else "")


def _usual_header(path: Path, top: list[Line], chosen: Chosen) -> Header | None:
    """One that names x and u. The reader of all our tables finds it among titles and comments."""
    x, u = (plain_name(chosen.get(role, role)) for role in "xu")
    for required in ((x, u), ("left", "right", u)):
        request = Request(required, required.__contains__, is_exact_first=True)
        with suppress(InputError):
            header = find_header(path, top, request)
            words, below = header.reading.words, top[top.index(header.line) + 1 :]
            if is_comment(header.line.text) and not any(header.fits(row.text) for row in below):
                continue  # a free comment that happens to hold these words
            named = (k for k, word in enumerate(words) if role_of(word) or word in chosen.values())
            return _wanting(header, {*header.places.values(), *named})
    return None


def _any_header(path: Path, top: list[Line], chosen: Chosen) -> Header:
    """The last line above the numbers that could name them, or else an empty one."""
    above: list[Line] = []
    for line in top:
        if is_comment(line.text) or not (delimiter := _delimiter_of_row(line.text, bool(above))):
            above += [] if is_blank(line.text) else [line]
            continue
        cells = split(line.text.rstrip(delimiter + " "), delimiter)
        numbers = {k for k, cell in enumerate(cells) if is_number(cell) or is_missing(cell)}
        if header := _likeliest(path, list(_headers(above, len(cells), delimiter)), chosen):
            words = header.reading.words
            return _wanting(header, {k for k in numbers if words[k]})  # not the row numbers
        words = [str(k + 1) for k in range(len(cells))]
        request = Request((), words.__contains__)
        if len(numbers) == len(cells):
            reading = Names(words, words, delimiter)
            return Header(Line(line.number - 1, ""), reading, delimiter, request)
        above.append(line)
    raise InputError(f"{path}: found no rows of numbers; the file starts with {shown(top[0].text)}")


def _likeliest(path: Path, headers: list[Header], chosen: Chosen) -> Header | None:
    """Two words that mean nothing to us are a title, above the usual x and u."""
    plain = [header for header in headers if not header.is_wordy]
    known = [
        header
        for header in plain
        if any(role_of(word) or word in chosen.values() for word in header.reading.words)
    ]
    for other in known[1:]:
        if other.line != known[0].line and other.names != known[0].names:
            message = f"this line and line {known[0].line.number} could both be the header"
            raise refusal(path, other.line.number, f"{message}; remove one")
    wide = (h for h in plain if len(h.names) > 2 and not is_comment(h.line.text))
    return known[0] if known else next(wide, None)


def _headers(above: list[Line], width: int, delimiter: str) -> Iterator[Header]:
    for line in reversed(above):
        for reading in spellings(line.text):
            if len(reading.words) == width and not any(map(is_number, reading.words)):
                yield Header(line, reading, delimiter, Request((), bool))


def _delimiter_of_row(text: str, may_have_labels: bool) -> str:
    """The one that parts it into numbers, if any does."""
    for delimiter in DELIMITERS:
        cells = split(text.rstrip(delimiter + " "), delimiter)
        numbers, blanks = sum(map(is_number, cells)), sum(map(is_missing, cells))
        is_labelled = may_have_labels and delimiter != BLANKS and numbers > 1
        is_parted = len(cells) > 1 or delimiter == BLANKS
        if numbers and is_parted and (numbers + blanks == len(cells) or is_labelled):
            return delimiter
    return ""


def _wanting(header: Header, places: set[int]) -> Header:
    """With these columns wanted, each under a name of its own."""
    names = [
        name if header.names.index(name) == k else f"{name}:{k}"
        for k, name in enumerate(header.names)
    ]
    wanted = {names[k] for k in places}
    return replace(
        header,
        reading=replace(header.reading, names=names),
        request=replace(header.request, wanted=wanted.__contains__),
    )


def _plain_columns(text: str, header: Header) -> dict[int, Array]:
    """Nothing but numbers below the header, which numpy reads ten times as fast."""
    body = text.split("\n", header.line.number)[-1]
    if header.delimiter == ";" or header.is_wordy or (header.delimiter == "\t" and "," in body):
        return {}
    if any(mark in body for mark in "#%!"):
        if any(
            header.request.readings(line) for line in _COMMENT.findall(body) if header.line.text
        ):
            return {}  # it may be a second header
        body = _COMMENT.sub("", body)
    delimiter = None if header.delimiter == BLANKS else header.delimiter
    with suppress(ValueError):
        stream = io.StringIO(with_e_exponents(body).strip() or "none")
        rows = np.loadtxt(stream, delimiter=delimiter, comments=None, ndmin=2)
        if rows.shape[1] == len(header.names):
            return {k: rows[:, k] for k in header.places.values()}
    return {}


def _any_columns(path: Path, text: str, header: Header) -> dict[int, Array]:
    lines = lines_of(path, text)
    if not header.line.text:
        lines = [header.line, *(line for line in lines if line.number > header.line.number)]
    table = table_below(path, lines, header)
    return {k: _column(table, name) for name, k in header.places.items()}


def _column(table: Table, name: str) -> Array:
    """A missing value is NaN, which fails the grade."""
    with suppress(ValueError):
        if "_" not in "".join(table.columns[name]):  # which Python would skip
            return np.array(table.columns[name], dtype=float)
    rows = range(len(table.lines))
    return np.array(
        [np.nan if table.is_missing(name, k) else rounded(table.number(name, k)) for k in rows]
    )


def _time_of_each_row(text: str, rows: int) -> Array | None:
    """For blocks of rows, each below a comment with its time."""
    times, now = [], np.nan
    for line in text.split("\n"):
        if is_comment(line) and (found := TIME.search(line)):
            now = float(with_e_exponents(found[1]))
        elif re.match(r"\s*[-+]?\.?\d", line):
            times.append(now)
    return np.array(times) if len(times) == rows and len(set(times)) > 1 else None

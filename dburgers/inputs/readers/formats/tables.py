"""Text tables, with a header or without one.

The header is found first, from the top of the file. Bare numbers get an empty header line that
names the columns "1", "2" and so on. Then the columns are read, and last any times in comments.
"""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.formats import wide_tables
from dburgers.inputs.readers.roles import Chosen, role_of
from dburgers.inputs.readers.stored import Contents, Stored, Unusable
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

Columns = dict[int, Array]  # by their position in a row, from 0

# The rows must begin within so many characters. Only these are searched for the header, line by
# line, which would be slow for a whole large file.
_TOP = 100_000
# Bare numbers in up to so many long rows are u, or x and u, or t, x and u, written across.
_MOST_ROWS_ACROSS = 3

_COMMENT = re.compile(r"^[ \t]*[#%!].*\n?", re.MULTILINE)
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?"
# As numpy and MATLAB write it: (1+2j), or 1+2i.
_COMPLEX = re.compile(rf"\s*(?:\(-?{_DECIMAL}[-+]{_DECIMAL}j\)|-?{_DECIMAL} ?[-+] ?{_DECIMAL}[ij])")
_VISCOSITY = re.compile(rf"\b(?:nu|ν|viscosity)\s*[=:]\s*({_DECIMAL})(?![\d/*.eE])", re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(r"\s*[-+]?\.?\d")
# A time in a comment or a title, as in "# t = 0.5" or "solution at time: 1D-1".
TIME = re.compile(
    # It opens the line, or follows punctuation, a number or one of a few words. So "dt = 0.1" and
    # "CPU time: 3" are none.
    r"(?:^\W*|[,;:(]\s*|\b(?:at|for|final|solution|u)\s+|\d\s+)"
    r"(?:t|[Tt]ime|TIME)\s*[=:]\s*"
    r"(?P<time>[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?)"
    # The number is all of it, and not the start of "1/2" or "2*pi".
    r"(?![\d/*.])"
)


def with_e_exponents(numbers: str) -> str:
    """For Fortran's output, which writes 1D-3 for 1e-3."""
    return numbers.replace("D", "e").replace("d", "e")


def without_comments(text: str, marks: str = "#%!") -> str:
    """A row that starts with the error mark of a spreadsheet is none, and stays."""

    def kept(line: re.Match[str]) -> str:
        return "" if line[0].lstrip()[0] in marks and is_comment(line[0]) else line[0]

    return _COMMENT.sub(kept, text)


def from_table(path: Path, text: str, chosen: Chosen) -> Contents:
    top = _top_lines(path, text)
    viscosity = _VISCOSITY.search(
        "".join(line.text + "\n" for line in top if is_comment(line.text))
    )
    contents = _wide_table(path, text, top) or _long_table(path, text, top, chosen)
    return replace(contents, stated_viscosity=float(viscosity[1]) if viscosity else None)


def _wide_table(path: Path, text: str, top: list[Line]) -> Contents | None:
    """None unless the first row of numbers, or the line above it, labels the columns by numbers."""
    lines = [line for line in top if not is_blank(line.text)]
    for above, line in pairwise(lines):
        delimiter = None if is_comment(line.text) else _delimiter_of_row(line.text, False)
        if delimiter is None:
            continue
        width = len(_cells(line.text, delimiter))
        heading = wide_tables.heading_of(above.text.rstrip(delimiter + " "), delimiter, width)
        if heading is None:
            return None
        header = _empty_header(line, width, delimiter)
        columns = _plain_columns(text, header) or _any_columns(path, text, header)
        return Contents(wide_tables.arrays_of(heading, list(columns.values())))
    return None


def _long_table(path: Path, text: str, top: list[Line], chosen: Chosen) -> Contents:
    """With a column for each quantity."""
    header = _usual_header(path, top, chosen) or _any_header(path, top, chosen)
    columns = _plain_columns(text, header) or _any_columns(path, text, header)
    if _is_bare(header):
        columns = _upright(columns)
    arrays = [Stored.of(header.reading.words[k], values) for k, values in columns.items()]

    remarked_times = _times_in(_COMMENT.findall(text))
    if len(remarked_times) > 1:
        times = _time_of_each_row(text, arrays[0].size)
        if times is not None:
            arrays.append(Stored.of_stated_time("t", times))
    # For a title such as "Solution at t = 0.5" that has no mark of a comment.
    if not remarked_times:
        remarked_times = _times_in([line.text for line in top[: header.line.number + 1]])
    unread = {*header.reading.words} - {array.name for array in arrays}
    unusable = tuple(Unusable(word, "a column of text") for word in unread)
    return Contents(arrays, _is_bare(header), remarked_times[0] if remarked_times else "", unusable)


def _top_lines(path: Path, text: str) -> list[Line]:
    if len(text) < _TOP:
        return lines_of(path, text)
    end_of_last_line = text.rfind("\n", 0, _TOP) + 1
    return lines_of(path, text[:end_of_last_line])


def _is_bare(header: Header) -> bool:
    return not header.line.text


def _upright(columns: Columns) -> Columns:
    """For bare numbers that run across, as from np.savetxt(file, [x, u]) or a row in MATLAB."""
    rows = len(columns[0])
    if rows == 1:
        return {0: np.concatenate(list(columns.values()))}
    if rows <= _MOST_ROWS_ACROSS and len(columns) > rows:
        return dict(enumerate(np.transpose(list(columns.values()))))
    return columns


# The header


def _usual_header(path: Path, top: list[Line], chosen: Chosen) -> Header | None:
    """For a table that names x and u, or left, right and u."""
    x = plain_name(chosen.get("x", "x"))
    u = plain_name(chosen.get("u", "u"))
    header = _header_naming(path, top, (x, u)) or _header_naming(path, top, ("left", "right", u))
    if header is None:
        return None
    known = [k for k, word in enumerate(header.reading.words) if _is_known(word, chosen)]
    return _wanting(header, {*header.places.values(), *known})


def _header_naming(path: Path, top: list[Line], required: tuple[str, ...]) -> Header | None:
    """The reader of all our tables finds it among titles and comments."""
    request = Request(required, wanted=required.__contains__, is_exact_first=True)
    try:
        header = find_header(path, top, request)
    except InputError:
        return None
    # For bare numbers below a free comment that happens to hold these words.
    below = top[top.index(header.line) + 1 :]
    if is_comment(header.line.text) and not any(header.fits(row.text) for row in below):
        return None
    return header


def _is_known(word: str, chosen: Chosen) -> bool:
    """Whether this name of a column suggests a role, or was given one by the user."""
    return bool(role_of(word)) or word in chosen.values()


def _any_header(path: Path, top: list[Line], chosen: Chosen) -> Header:
    """For other names, or none: a line above the first row that could name it, or an empty one."""
    above: list[Line] = []
    for line in top:
        delimiter = None
        if not is_comment(line.text):
            delimiter = _delimiter_of_row(line.text, may_have_labels=bool(above))
        if delimiter is None:
            if not is_blank(line.text):
                above.append(line)
            continue

        cells = _cells(line.text, delimiter)
        numeric = {k for k, cell in enumerate(cells) if _is_value(cell) or is_missing(cell)}
        header = _likeliest(path, list(_possible_headers(above, len(cells), delimiter)), chosen)
        if header:
            # For pandas and R, which write the numbers of the rows in a column without a name.
            return _wanting(header, {k for k in numeric if header.reading.words[k]})
        if len(numeric) == len(cells):
            return _empty_header(line, len(cells), delimiter)
        above.append(line)  # words among numbers, with no header: it is a title after all
    raise InputError(f"{path}: found no rows of numbers; the file starts with {shown(top[0].text)}")


def _empty_header(first_row: Line, width: int, delimiter: str) -> Header:
    numbers = [str(k + 1) for k in range(width)]
    names = Names(numbers, numbers, delimiter)
    request = Request((), wanted=numbers.__contains__)
    return Header(Line(first_row.number - 1, ""), names, delimiter, request)


def _possible_headers(above: list[Line], width: int, delimiter: str) -> Iterator[Header]:
    """The lines that have a word for each column, from the nearest upward."""
    for line in reversed(above):
        for reading in spellings(line.text):
            if len(reading.words) == width and not any(map(is_number, reading.words)):
                yield Header(line, reading, delimiter, Request((), wanted=bool))


def _likeliest(path: Path, headers: list[Header], chosen: Chosen) -> Header | None:
    """The nearest that has a name we know, or else one that can hardly be a title."""
    plain = [header for header in headers if not header.is_wordy]
    known = [
        header for header in plain if any(_is_known(word, chosen) for word in header.reading.words)
    ]
    if known:
        nearest, *others = known
        for other in others:
            if other.line != nearest.line and other.names != nearest.names:
                message = f"this line and line {nearest.line.number} could both be the header"
                raise refusal(path, other.line.number, f"{message}; remove one")
        return nearest

    # For bare x and u below a title such as "Burgers equation". Two words that mean nothing to us
    # are no header, and nor is a comment.
    wide = [header for header in plain if len(header.names) > 2]
    return next((header for header in wide if not is_comment(header.line.text)), None)


def _cells(text: str, delimiter: str) -> list[str]:
    """For a loop that prints a delimiter after every number, the last one makes no cell."""
    return split(text.rstrip(delimiter + " "), delimiter)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_COMPLEX.fullmatch(cell))


def _delimiter_of_row(text: str, may_have_labels: bool) -> str | None:
    """The one that parts this line into numbers, if any does."""
    for delimiter in DELIMITERS:
        cells = _cells(text, delimiter)
        numbers = sum(map(_is_value, cells))
        missing = sum(map(is_missing, cells))
        # Every delimiter would fit a single column, so that counts as parted by blanks.
        is_parted = len(cells) > 1 or delimiter == BLANKS
        is_numeric = numbers > 0 and numbers + missing == len(cells)
        # For a CSV with a column of words, such as the name of the scheme. Between blanks, words
        # and numbers make a title.
        is_labelled = may_have_labels and delimiter != BLANKS and numbers > 1
        if is_parted and (is_numeric or is_labelled):
            return delimiter
    return None


def _wanting(header: Header, places: set[int]) -> Header:
    """With these columns wanted, each under a name of its own.

    For a table with both u and U, or t and T, whose plain names are the same.
    """
    names = []
    for k, name in enumerate(header.names):
        is_repeat = name in header.names[:k]
        names.append(f"{name}:{k}" if is_repeat else name)
    wanted = {names[k] for k in places}
    return replace(
        header,
        reading=replace(header.reading, names=names),
        request=replace(header.request, wanted=wanted.__contains__),
    )


# The columns


def _plain_columns(text: str, header: Header) -> Columns | None:
    """For only numbers and comments below the header, which numpy reads ten times as fast."""
    body = text.split("\n", header.line.number)[-1]
    # For a spreadsheet that writes 0,5 for a half.
    may_have_decimal_commas = header.delimiter == ";" or (header.delimiter == "\t" and "," in body)
    if may_have_decimal_commas or header.is_wordy:
        return None

    if any(mark in body for mark in "#%!"):
        # For files that were joined, in which a comment may be a second header.
        if not _is_bare(header) and any(map(header.request.readings, _COMMENT.findall(body))):
            return None
        body = without_comments(body)

    delimiter = None if header.delimiter == BLANKS else header.delimiter
    # numpy only warns of an empty text, but refuses a word.
    stream = io.StringIO(with_e_exponents(body).strip() or "none")
    try:
        rows = np.loadtxt(stream, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    if rows.shape[1] != len(header.names):
        return None
    return {k: rows[:, k] for k in header.places.values()}


def _any_columns(path: Path, text: str, header: Header) -> Columns:
    """By the reader of all our tables, which also says what is wrong in which line."""
    lines = lines_of(path, text)
    if _is_bare(header):
        rows = [line for line in lines if line.number > header.line.number]
        lines = [header.line, *rows]
    table = table_below(path, lines, header)
    return {k: _column(table, name) for name, k in header.places.items()}


def _column(table: Table, name: str) -> Array:
    """A missing value is NaN, which fails the grade."""
    cells = table.columns[name]
    if "_" not in "".join(cells):  # Python would read 1_0 as 10
        with suppress(ValueError):
            return np.array(cells, dtype=float)

    def value(row: int) -> float | complex:
        if _COMPLEX.fullmatch(cells[row]):
            return complex(cells[row].replace(" ", "").replace("i", "j"))
        return np.nan if table.is_missing(name, row) else rounded(table.number(name, row))

    return np.array([value(row) for row in range(len(table.lines))])


# Times in comments


def _times_in(lines: list[str]) -> list[str]:
    """The time of each line that states one, with the digits that it has there."""
    matches = filter(None, map(TIME.search, lines))
    return [with_e_exponents(match["time"]) for match in matches]


def _starts_with_a_gap(line: str) -> bool:
    """Whether it is a row whose first value is missing."""
    first, *_ = re.split(r"[\s,;|]+", line.strip())
    return not is_blank(line) and not is_comment(line) and is_missing(first)


def _time_of_each_row(text: str, rows: int) -> Array | None:
    """For blocks of rows, each below a comment with its time, as one writes them for gnuplot."""
    times = []
    now = np.nan
    for line in text.split("\n"):
        remark = TIME.search(line) if is_comment(line) else None
        if remark:
            now = float(with_e_exponents(remark["time"]))
        elif _STARTS_WITH_NUMBER.match(line) or _starts_with_a_gap(line):
            times.append(now)
    has_blocks = len(times) == rows and len(set(times)) > 1
    return np.array(times) if has_blocks else None

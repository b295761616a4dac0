"""The rows below a header, each with one cell under each name.

Most files need only be split at the delimiter. The rest of this module undoes the habits of
particular tools, and refuses a row whose cells might land under the wrong names (docs/tables.md).
"""

import csv
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from dburgers.errors import InputError
from dburgers.inputs.tables.cells import is_missing, is_number, is_unit
from dburgers.inputs.tables.header import GNUPLOT_FLAGS, GNUPLOT_UNDEFINED, Header, headers_in
from dburgers.inputs.tables.lines import BLANKS, Line, Row, is_blank, is_comment, refusal, split
from dburgers.inputs.tables.totals import is_summary_label
from dburgers.values.reading import plain
from dburgers.values.text import shown

# MATLAB displays a matrix below a common factor such as "1.0e+03 *", and with few digits.
_SCALE_FACTOR = re.compile(r"\s*1\.0+e[+-]\d+ \*\s*")
# Fortran's fields touch when a number fills one. These are the places between two such fields.
_TOUCHING = re.compile(
    r"""
    (?<=\d\d) (?=[+-]\d*\.\d)    # 1.50-2.25
    | (?<=\d) (?=\*\*)           # 1.50******
    | (?<=\*\*) (?=[-+.\d])      # ******1.50
    """,
    re.VERBOSE,
)
# In Fortran's list-directed output, the word 2*1.5 is 1.5 1.5.
_REPEAT = re.compile(r"(?<!\S)(?P<count>[1-9]\d{0,3})\*(?P<value>[-+.\d]\S*)")
# A line that was broken for its length holds at least this many numbers. With fewer, rows that
# merely lack values would be joined.
_FEWEST_ON_WRAPPED_LINE = 3
# The names of columns that may well be empty in every row.
_OPTIONAL_COLUMN = re.compile(r"(?:note|comment|remark|label|name|flag|description)s?")
# What a row of units has where there is none. The bar is in the data frames that Julia prints.
_NO_UNIT = ("", "-", "--", "1", "│")

Record = tuple[Line, list[str]]  # a line and its cells, however many
Span = tuple[int, int]  # where in its line a word starts and ends


def read_rows(path: Path, lines: list[Line], header: Header) -> list[Row]:
    """The rows below the header. If they have names, each gets its name as one more cell."""
    first_below = lines.index(header.line) + 1
    records = list(_records(path, iter(lines[first_below:]), header))
    del records[: _count_rows_of_units(records, header)]
    if not records:
        raise refusal(path, header.line.number, "there are no rows below the header")

    if header.delimiter == BLANKS:
        width = len(header.names)
        records = [(line, _fortran_fields(line, cells, width)) for line, cells in records]
        records = _unwrapped(records, width)
        _drop_gnuplot_flags(records, header)
    if _has_row_names(records, header):
        # The name is kept, since it may say "Total".
        return [Row(line.number, [*cells[1:], cells[0]]) for line, cells in records]
    if header.delimiter == BLANKS:
        _require_no_spare_names(path, records, header)
        _mend_or_refuse_gaps(path, records, header)
    return [Row(line.number, _fitted(path, line, cells, header)) for line, cells in records]


def _records(path: Path, lines: Iterator[Line], header: Header) -> Iterator[Record]:
    """The lines that hold cells. Refuses a file in which a second table follows the first."""
    rivals: list[Header] = []  # comments since the last row that name the columns
    is_past_first_row = False
    for line in lines:
        if is_blank(line.text):
            continue
        if is_comment(line.text):
            if is_past_first_row:  # find_header has judged those above it
                rivals += headers_in(line, header.request)
            continue

        if '"' in line.text:
            cells = _quoted_cells(path, line, lines, header)
        else:
            cells = header.cells(line.text)
        if line.text.rstrip().endswith(" *") and _SCALE_FACTOR.fullmatch(line.text):
            message = "this is a scale factor from MATLAB's display; save with writematrix"
            raise refusal(path, line.number, message)

        # Files that were joined end to end repeat their header. Reading a line as one is slow,
        # so it is tried only if the last wanted cell starts with a letter.
        has_word = 0 < header.reach <= len(cells) and cells[header.reach - 1][:1].isalpha()
        if has_word and headers_in(line, header.request):
            raise _second_header(path, line, header)
        # A header in a comment may be repeated, so long as it moves no column.
        for rival in rivals:
            moves_columns = not rival.is_wordy and rival.places != header.places
            if moves_columns and len(rival.names) == len(cells):
                raise _second_header(path, rival.line, header)

        rivals = []
        is_past_first_row = True
        yield line, cells


def _second_header(path: Path, line: Line, first: Header) -> InputError:
    message = f"this is a second header, after line {first.line.number}; give one table a file"
    return refusal(path, line.number, message)


def _quoted_cells(path: Path, line: Line, rest: Iterator[Line], header: Header) -> list[str]:
    """The cells of a row with quotes. A spreadsheet's label may run on into the lines of `rest`."""

    def is_whole_row(candidate: Line) -> bool:
        text = candidate.text.replace('"', "")
        return header.fits(text) and header.width_of(text) >= len(header.names)

    def continuation() -> Iterator[str]:
        """csv asks for these lines only while a quote is open. A stray one must not eat rows."""
        for following in rest:
            if is_whole_row(line) and is_whole_row(following):
                break
            yield following.text + "\n"
        raise refusal(path, line.number, "a quotation mark is not closed before the next row")

    cells = header.cells(line.text)
    if header.delimiter == BLANKS:  # only CSV runs on
        return cells
    ends_in_remark = cells != split(line.text, header.delimiter)
    if ends_in_remark:
        return cells
    source = chain([line.text + "\n"], continuation())
    try:
        cells = next(csv.reader(source, delimiter=header.delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise refusal(path, line.number, str(error)) from None
    return list(map(plain, cells))


def _count_rows_of_units(records: list[Record], header: Header) -> int:
    """Spreadsheets put units right below the names, and printed data frames put types there."""
    for count, (_, cells) in enumerate(records):
        if not _is_row_of_units(cells, header):
            return count
    return len(records)


def _is_row_of_units(cells: list[str], header: Header) -> bool:
    wanted = [cells[k] for k in header.places.values() if k < len(cells)]
    if any(map(is_unit, wanted)):
        return all(is_unit(cell) or cell in _NO_UNIT for cell in wanted)
    # Dashes alone say that there are no units. Beside a number, they are missing values.
    return set(wanted) == {"-"} and not any(map(is_number, cells))


def _fortran_fields(line: Line, cells: list[str], width: int) -> list[str]:
    """The cells of a short row, with touching fields parted and repeats written out."""
    if len(cells) >= width:
        return cells

    def written_out(repeat: re.Match[str]) -> str:
        count = min(int(repeat["count"]), width + 1)  # enough to show that they are too many
        return f"{repeat['value']} " * count

    text = _TOUCHING.sub(" ", line.text)
    fields = split(_REPEAT.sub(written_out, text), BLANKS)
    # The guess stands if it fills the row. One run of asterisks may cover several fields.
    if len(fields) == width or ("**" in text and len(fields) < width):
        return fields
    return cells


def _unwrapped(records: list[Record], width: int) -> list[Record]:
    """Join the lines of list-directed output, which some compilers break at 80 characters."""
    # The first row shows how the cells are shared among the lines, such as 3 + 3 + 1.
    sizes = [len(cells) for _, cells in records]
    pattern = []
    total = 0
    for size in sizes:
        pattern.append(size)
        total += size
        if total >= width:
            break
    lines_per_row = len(pattern)

    # It must have a full line first and a shorter one last, and every row must do the same.
    if total != width or pattern[0] < _FEWEST_ON_WRAPPED_LINE or pattern[-1] >= pattern[0]:
        return records
    if sizes != pattern * (len(sizes) // lines_per_row):
        return records
    if not all(is_number(cell) for _, cells in records[:lines_per_row] for cell in cells):
        return records

    joined = []
    for k in range(0, len(records), lines_per_row):
        first_line, _ = records[k]
        row = [cell for _, cells in records[k : k + lines_per_row] for cell in cells]
        joined.append((first_line, row))
    return joined


def _drop_gnuplot_flags(records: list[Record], header: Header) -> None:
    """gnuplot ends each row with a flag, and fills an undefined point with arbitrary numbers."""
    is_flag_named = header.names[-1] == "type" and is_comment(header.line.text)  # "# x y type"
    width = len(header.names) - 1 if is_flag_named else len(header.names)
    if not all(len(cells) == width + 1 and cells[-1] in GNUPLOT_FLAGS for _, cells in records):
        return
    for _, cells in records:
        flag = cells.pop()
        if flag == GNUPLOT_UNDEFINED:  # only the abscissa is true
            cells[1:] = [""] * (width - 1)
        if is_flag_named:
            cells.append("")


def _has_row_names(records: list[Record], header: Header) -> bool:
    """Whether each row starts with a cell that has no name above it, as R and pandas write.

    The unnamed column could as well be the last, so there must be some sign that it is the first.
    """
    if any(len(cells) != len(header.names) + 1 for _, cells in records):
        return False
    if not any(cells[-1] for _, cells in records):  # the rows merely end in a delimiter
        return False

    # R's write.table quotes the names of columns and rows, but not the numbers.
    if _starts_with_quote(header.line) and all(
        _starts_with_quote(line) and line.text.count('"') < 2 * len(cells)
        for line, cells in records
    ):
        return True

    # Without quotes: the first name calls for numbers, and every row starts with text.
    is_first_wanted = 0 in header.places.values()
    first_cells = (cells[0] for _, cells in records)
    if is_first_wanted and not any(is_number(cell) or is_missing(cell) for cell in first_cells):
        return True

    # A printed data frame ends each name where its column ends.
    if header.delimiter != BLANKS:
        return False
    ends_of_names = _ends(_spans(header.line))
    return all(_ends(_spans(line))[1:] == ends_of_names for line, _ in records)


def _starts_with_quote(line: Line) -> bool:
    return line.text.lstrip().startswith('"')


def _spans(line: Line) -> list[Span]:
    """Where the words of a line stand on a screen."""
    return [word.span() for word in re.finditer(r"\S+", line.text.expandtabs())]


def _starts(spans: list[Span]) -> list[int]:
    return [start for start, _ in spans]


def _ends(spans: list[Span]) -> list[int]:
    return [end for _, end in spans]


def _require_no_spare_names(path: Path, records: list[Record], header: Header) -> None:
    """In "soliton id x m error", a name of two words moves x and m to the wrong columns."""
    longest = max(len(cells) for _, cells in records)
    if longest < header.reach:  # it will be refused for a missing value
        return
    if len(header.places) == header.reach:  # no other name stands before a wanted one
        return
    spare_names = header.names[longest:]
    if not all(map(_OPTIONAL_COLUMN.fullmatch, spare_names)):
        raise refusal(
            path,
            header.line.number,
            f"there are {len(header.names)} names, but no row has more than {longest} values; "
            "give each column one name without blanks",
        )


def _mend_or_refuse_gaps(path: Path, records: list[Record], header: Header) -> None:
    """Blanks cannot mark an empty cell, so the values of a short row may have slipped left."""
    width = len(header.names)
    full = next((line for line, cells in records if len(cells) == width), None)
    if full is None:
        return
    is_tabbed = full.text.count("\t") == width - 1
    for line, cells in records:
        if len(cells) >= width or any(map(is_summary_label, cells)):
            continue
        if is_tabbed and line.text.count("\t") == width - 1:
            # Rows from a spreadsheet, below a typed header: the tabs show which cell is empty.
            cells[:] = split(line.text, "\t")
        elif _has_slipped(line, full):
            message = "a value is left blank within this row; write NaN in its place"
            raise refusal(path, line.number, message)


def _has_slipped(short: Line, full: Line) -> bool:
    """Whether the row is empty under one column of a full row, and goes on under a later one.

    That shows only in a table whose columns are aligned, on the left or on the right.
    """
    words = _spans(short)
    columns = _spans(full)
    skips_on_left = _skips_an_edge(_starts(words), _starts(columns))
    skips_on_right = _skips_an_edge(_ends(words), _ends(columns))
    if not (skips_on_left or skips_on_right):
        return False

    def is_empty_under(column: Span) -> bool:
        left, right = column
        return all(end < left or right < start for start, end in words)

    return any(map(is_empty_under, columns[: len(words)]))


def _skips_an_edge(of_words: list[int], of_columns: list[int]) -> bool:
    """Whether the words all line up with columns, but not with the first ones in turn."""
    return set(of_words) <= set(of_columns) and of_words != of_columns[: len(of_words)]


def _fitted(path: Path, line: Line, cells: list[str], header: Header) -> list[str]:
    """One cell for each name. A short row is filled up. A long one may lose only empty cells."""
    width = len(header.names)
    if len(cells) == width:
        return cells
    if any(cells[width:]):
        message = (
            f"{len(cells)} values under {width} column names, in {shown(line.text)}; name every "
            f"column on line {header.line.number}, also one of row numbers"
        )
        if header.delimiter == ",":
            message += "; with decimal commas, separate the columns by semicolons"
        raise refusal(path, line.number, message)
    return cells[:width] + [""] * (width - len(cells))

"""Columns of numbers from a table, whatever tool wrote it.

`read_table` goes through the modules beside this one. `lines` cuts the text into lines, `header`
finds the one with the `names`, `rows` puts the `cells` below it under those, and `totals` drops
the rows that only sum up the others. The cells stay text, so that no digit is lost.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from dburgers.errors import InputError
from dburgers.inputs.tables.cells import is_missing, respelt
from dburgers.inputs.tables.header import Header, find_header
from dburgers.inputs.tables.lines import Line, lines_of, refusal
from dburgers.inputs.tables.names import Request
from dburgers.inputs.tables.rows import read_rows
from dburgers.inputs.tables.totals import without_totals
from dburgers.inputs.text import read_text
from dburgers.values.reading import read_exact
from dburgers.values.text import shown

LARGEST_MB = 512  # of a file, which is held in memory several times over
# Such as 1,234 or 12.500: up to three digits that start with no zero, a mark, and three more.
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Table:
    """The wanted columns as text with decimal points, and the line of each row."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]

    def is_missing(self, name: str, row: int) -> bool:
        """Whether the cell is empty, or spells NaN, infinity or "no value"."""
        return is_missing(self.columns[name][row])

    def number(self, name: str, row: int) -> Fraction:
        """The exact value of a cell, or an InputError that gives its line."""
        cell = self.columns[name][row]
        if not cell:
            raise refusal(self.path, self.lines[row], f"the value of {name} is missing")
        try:
            return read_exact(cell, name)
        except InputError as error:
            raise refusal(self.path, self.lines[row], str(error)) from None

    def numbers(self, name: str) -> list[Fraction]:
        return [self.number(name, row) for row in range(len(self.lines))]


def read_table(path: Path, required: tuple[str, ...], wanted: Callable[[str], object]) -> Table:
    """Read the `wanted` columns below the header, which must name all the `required` ones."""
    lines = lines_of(path, read_text(path, LARGEST_MB))
    header = find_header(path, lines, Request(required, wanted))
    return table_below(path, lines, header)


def table_below(path: Path, lines: list[Line], header: Header) -> Table:
    """The wanted columns of the rows below a header that is already known."""
    rows = read_rows(path, lines, header)
    rows = without_totals(path, rows, list(header.places.values()))
    columns = {name: [respelt(row.cells[k]) for row in rows] for name, k in header.places.items()}
    table = Table(path, columns, [row.line for row in rows])
    _use_decimal_points(table, header.delimiter)
    return table


class _Cell(NamedTuple):
    line: int
    text: str


def _cells_with(mark: str, table: Table) -> Iterator[_Cell]:
    """The values that hold this mark, column by column."""
    for cells in table.columns.values():
        for line, cell in zip(table.lines, cells, strict=True):
            if mark in cell and not is_missing(cell):
                yield _Cell(line, cell)


def _use_decimal_points(table: Table, delimiter: str) -> None:
    """Decide on one decimal mark for the whole file, or refuse: 1,234 may be a thousand."""
    with_comma = next(_cells_with(",", table), None)
    with_point = next(_cells_with(".", table), None)
    if with_comma and with_point:
        raise refusal(
            table.path,
            with_comma.line,
            f"{shown(with_comma.text)} has a comma, and {shown(with_point.text)} "
            f"on line {with_point.line} a point; use one decimal mark and no thousands separator",
        )

    # Spreadsheets write semicolons where the locale has decimal commas. The other delimiters go
    # with decimal points. The unusual mark counts as decimal only if some value proves it.
    if delimiter == ";":
        unusual_mark = "."
        suspect = with_point
    else:
        unusual_mark = ","
        suspect = with_comma
    unusual_cells = _cells_with(unusual_mark, table)
    if suspect and all(_MAYBE_THOUSANDS.fullmatch(cell.text) for cell in unusual_cells):
        raise refusal(
            table.path,
            suspect.line,
            f"{shown(suspect.text)} is ambiguous, since '{unusual_mark}' "
            "may separate thousands; add a trailing zero if it is a decimal mark, or remove it",
        )

    if with_comma:
        for cells in table.columns.values():
            cells[:] = [cell.replace(",", ".") for cell in cells]

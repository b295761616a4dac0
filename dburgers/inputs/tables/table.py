"""Columns of numbers from a table, whatever tool wrote it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from dburgers.errors import InputError
from dburgers.inputs.tables.cells import is_missing, respelt
from dburgers.inputs.tables.header import Header, find_header
from dburgers.inputs.tables.lines import Line, lines_of
from dburgers.inputs.tables.names import Request
from dburgers.inputs.tables.rows import read_rows
from dburgers.inputs.tables.totals import without_totals
from dburgers.inputs.text import read_text
from dburgers.values.reading import read_exact
from dburgers.values.text import shown

LARGEST_MB = 512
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
        try:
            if not self.columns[name][row]:
                raise InputError(f"the value of {name} is missing")
            return read_exact(self.columns[name][row], name)
        except InputError as error:
            raise InputError(f"{self.path}, line {self.lines[row]}: {error}") from None

    def numbers(self, name: str) -> list[Fraction]:
        return [self.number(name, row) for row in range(len(self.lines))]


def read_table(path: Path, required: tuple[str, ...], wanted: Callable[[str], object]) -> Table:
    """Read the `wanted` columns below the header, which must name all the `required` ones."""
    lines = lines_of(path, read_text(path, LARGEST_MB))
    return table_below(path, lines, find_header(path, lines, Request(required, wanted)))


def table_below(path: Path, lines: list[Line], header: Header) -> Table:
    rows = without_totals(path, read_rows(path, lines, header), list(header.places.values()))
    columns = {name: [respelt(row.cells[k]) for row in rows] for name, k in header.places.items()}
    table = Table(path, columns, [row.line for row in rows])
    _use_decimal_points(table, header.delimiter)
    return table


def _use_decimal_points(table: Table, delimiter: str) -> None:
    """Decide on one decimal mark for the whole file, or refuse: 1,234 may be a thousand."""

    def cells_with(mark: str) -> Iterator[tuple[int, str]]:
        for cells in table.columns.values():
            for line, cell in zip(table.lines, cells, strict=True):
                if mark in cell and not is_missing(cell):
                    yield line, cell

    comma, point = next(cells_with(","), None), next(cells_with("."), None)
    if comma and point:
        raise InputError(
            f"{table.path}, line {comma[0]}: {shown(comma[1])} has a comma, and {shown(point[1])} "
            f"on line {point[0]} a point; use one decimal mark and no thousands separator"
        )
    # Semicolons go with decimal commas, and the other delimiters with decimal points.
    unusual, first = (".", point) if delimiter == ";" else (",", comma)
    if first and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in cells_with(unusual)):
        raise InputError(
            f"{table.path}, line {first[0]}: {shown(first[1])} is ambiguous, since '{unusual}' "
            "may separate thousands; add a trailing zero if it is a decimal mark, or remove it"
        )
    if comma:
        for cells in table.columns.values():
            cells[:] = [cell.replace(",", ".") for cell in cells]

"""Columns of numbers from a CSV file, whatever its delimiter and decimal mark."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from dburgers.errors import InputError
from dburgers.numerals import plain, read_exact, shown
from dburgers.runs.reading.cells import is_missing
from dburgers.runs.reading.text import read_text

LARGEST_MB = 512
_HEADER_WITHIN = 100  # lines
_DELIMITERS = (";", "\t", ",", "|", " ")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_COMMENT = re.compile(r"#(?!N/A|NV$|#+$|[A-Z/0]+[!?]$)")  # a spreadsheet's #DIV/0! is a bad value
_UNIT = re.compile(r"[(\[][^\d()\[\]][^()\[\]]*[)\]]$")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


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
    """Read the `wanted` columns below the first row that names all the `required` ones."""
    lines = read_text(path, LARGEST_MB).split("\n")
    start, delimiter, header = _find_header(path, lines, required)
    places = {name: k for k, name in enumerate(header) if wanted(name)}
    for k, name in enumerate(header):
        if places.get(name, k) != k:
            raise InputError(f"{path}, line {start + 1}: there are two columns named {name}")
    table = Table(path, {name: [] for name in places}, [])
    for line, cells in _rows(path, lines, start + 1, delimiter):
        cells = _fitted(cells, len(header), f"{path}, line {line}", delimiter)
        table.lines.append(line)
        for name, k in places.items():
            table.columns[name].append(cells[k])
    if not table.lines:
        raise InputError(f"{path}: there are no rows below the header")
    _use_decimal_points(table, delimiter)
    return table


def _column_name(cell: str) -> str:
    """X_1, "x 1", x[1], x₁ and "x1 (cm)" are all x1."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", cell.strip()).translate(_SUBSCRIPTS).lower())


def _find_header(
    path: Path, lines: list[str], required: tuple[str, ...]
) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            # numpy's savetxt writes the header as a comment.
            text = line.strip(" ").lstrip("#%")
            cells = text.split() if delimiter == " " else _split(text, delimiter)
            header = [_column_name(cell) for cell in cells]
            if set(required) <= set(header) and not (delimiter == " " and _is_title(lines, number)):
                return number, delimiter, header
    raise InputError(
        f"{path}: found no header row with the columns {', '.join(required)}; "
        f"the file starts with {shown(lines[0])}"
    )


def _split(text: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _is_title(lines: list[str], number: int) -> bool:
    """A sentence such as "Table of x and m" has the names too, but no numbers below it."""
    below = next((line for line in lines[number + 1 : number + 50] if line.strip()), "0")
    return not any(re.match(r"[+-]?[.,]?\d", plain(word)) for word in below.split())


def _rows(
    path: Path, lines: list[str], start: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is neither blank nor a comment, with its line."""
    body = (line + "\n" for line in lines[start:])
    if delimiter == " ":
        body = (" ".join(line.split()) for line in body)
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            cells = [plain(cell) for cell in cells]
            if any(cells) and not _COMMENT.match(cells[0]):
                yield start + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {start + reader.line_num}: {error}") from None


def _fitted(cells: list[str], width: int, where: str, delimiter: str) -> list[str]:
    if any(cells[width:]):
        hint = "; with decimal commas, separate the columns by semicolons" * (delimiter == ",")
        raise InputError(f"{where}: {len(cells)} values under {width} column names{hint}")
    return cells + [""] * (width - len(cells))


def _use_decimal_points(table: Table, delimiter: str) -> None:
    """Decide on one decimal mark for the whole file, or refuse: 1,234 may be a thousand."""

    def cells_with(mark: str) -> Iterator[tuple[int, str]]:
        for cells in table.columns.values():
            yield from ((table.lines[row], cell) for row, cell in enumerate(cells) if mark in cell)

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

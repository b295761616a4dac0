"""The rows below a header, each with one cell under each name."""

import csv
import re
from collections.abc import Iterator
from itertools import accumulate, chain, takewhile
from pathlib import Path

from dburgers.inputs.tables.cells import is_missing, is_number, is_unit
from dburgers.inputs.tables.header import GNUPLOT_FLAGS, Header, headers_in
from dburgers.inputs.tables.lines import BLANKS, Line, Row, is_blank, is_comment, refusal, split
from dburgers.inputs.tables.totals import is_summary_label
from dburgers.values.reading import plain
from dburgers.values.text import shown

_SCALE_FACTOR = re.compile(r"\s*1\.0+e[+-]\d+ \*\s*")
# Fortran's fields touch when a number fills one: 1.50-2.25, or 1.50******.
_TOUCHING = re.compile(r"(?<=\d\d)(?=[+-]\d*\.\d)|(?<=\d)(?=\*\*)|(?<=\*\*)(?=[-+.\d])")
_REPEAT = re.compile(r"(?<!\S)([1-9]\d{0,3})\*([-+.\d]\S*)")  # list-directed 2*1.5 is 1.5 1.5
_OPTIONAL = re.compile(r"(?:note|comment|remark|label|name|flag|description)s?")

Record = tuple[Line, list[str]]


def read_rows(path: Path, lines: list[Line], header: Header) -> list[Row]:
    records = list(_records(path, iter(lines[lines.index(header.line) + 1 :]), header))
    del records[: len(list(takewhile(lambda record: _is_units(record[1], header), records)))]
    if not records:
        raise refusal(path, header.line.number, "there are no rows below the header")
    width = len(header.names)
    if header.delimiter == BLANKS:
        records = _unwrapped(
            [(line, _parted(line, cells, width)) for line, cells in records], width
        )
        _drop_flags(records, header)
    if _has_row_names(records, header):
        records = [(line, [*cells[1:], cells[0]]) for line, cells in records]
        return [Row(line.number, cells) for line, cells in records]  # the name may say "Total"
    if header.delimiter == BLANKS:
        _require_no_gaps(path, records, header)
    return [Row(line.number, _fitted(path, line, cells, header)) for line, cells in records]


def _records(path: Path, lines: Iterator[Line], header: Header) -> Iterator[Record]:
    rivals: list[Header] = []
    started = False
    for line in lines:
        if is_blank(line.text):
            continue
        if is_comment(line.text):
            rivals += headers_in(line, header.request) if started else []
            continue
        cells = _quoted(path, line, lines, header) if '"' in line.text else header.cells(line.text)
        if line.text.rstrip().endswith(" *") and _SCALE_FACTOR.fullmatch(line.text):
            message = "this is a scale factor from MATLAB's display; save with writematrix"
            raise refusal(path, line.number, message)
        if len(cells) > header.reach - 1 >= 0 and cells[header.reach - 1][:1].isalpha():
            for again in headers_in(line, header.request):
                raise refusal(path, again.line.number, _second_header(header))
        for rival in rivals:
            moved = not rival.is_wordy and rival.places != header.places
            if moved and len(rival.names) == len(cells):
                raise refusal(path, rival.line.number, _second_header(header))
        rivals, started = [], True
        yield line, cells


def _second_header(header: Header) -> str:
    return f"this is a second header, after line {header.line.number}; give one table a file"


def _quoted(path: Path, line: Line, rest: Iterator[Line], header: Header) -> list[str]:
    """The cells of a row with quotes, which may run on over the next lines."""

    def continued() -> Iterator[str]:
        for following in rest:
            texts = (part.text.replace('"', "") for part in (line, following))
            if all(
                header.fits(text) and header.width_of(text) >= len(header.names) for text in texts
            ):
                break
            yield following.text + "\n"
        raise refusal(path, line.number, "a quotation mark is not closed before the next row")

    cells = header.cells(line.text)
    if header.delimiter == BLANKS or cells != split(line.text, header.delimiter):
        return cells
    source = chain([line.text + "\n"], continued())
    try:
        cells = next(csv.reader(source, delimiter=header.delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise refusal(path, line.number, str(error)) from None
    return list(map(plain, cells))


def _is_units(cells: list[str], header: Header) -> bool:
    wanted = [cells[k] for k in header.places.values() if k < len(cells)]
    others = (cell for cell in wanted if not is_unit(cell))
    is_marked = any(map(is_unit, wanted)) or (
        set(wanted) == {"-"} and not any(map(is_number, cells))
    )
    return is_marked and all(cell in ("", "-", "--", "1", "│") for cell in others)


def _parted(line: Line, cells: list[str], width: int) -> list[str]:
    if len(cells) >= width:
        return cells
    text = _TOUCHING.sub(" ", line.text)
    parted = split(_REPEAT.sub(lambda m: f"{m[2]} " * min(int(m[1]), width + 1), text), BLANKS)
    return parted if len(parted) == width or ("**" in text and len(parted) < width) else cells


def _unwrapped(records: list[Record], width: int) -> list[Record]:
    """Join the lines of list-directed output, which some compilers break at 80 characters."""
    sizes = [len(cells) for _, cells in records]
    step = 1 + sum(1 for _ in takewhile(lambda total: total < width, accumulate(sizes)))
    pattern = sizes[:step]
    is_wrapped = sum(pattern) == width and 3 <= pattern[0] > pattern[-1]
    if not is_wrapped or sizes != pattern * (len(sizes) // step):
        return records
    if not all(is_number(cell) for _, cells in records[:step] for cell in cells):
        return records
    return [
        (records[k][0], [cell for _, cells in records[k : k + step] for cell in cells])
        for k in range(0, len(records), step)
    ]


def _drop_flags(records: list[Record], header: Header) -> None:
    """gnuplot ends each row with a flag, and fills an undefined point with arbitrary numbers."""
    width = len(header.names) - (header.names[-1] == "type" and is_comment(header.line.text))
    if all(len(cells) == width + 1 and cells[-1] in GNUPLOT_FLAGS for _, cells in records):
        for _, cells in records:
            cells[1:] = [""] * (width - 1) if cells[-1] == "u" else cells[1:-1]
            cells += [""] * (len(header.names) - width)


def _has_row_names(records: list[Record], header: Header) -> bool:
    """R and pandas leave the first column unnamed. So might anyone the last: ask for a sign."""
    if any(len(cells) != len(header.names) + 1 for _, cells in records):
        return False
    if not any(cells[-1] for _, cells in records):
        return False
    if header.line.text.lstrip().startswith('"') and all(
        line.text.lstrip().startswith('"') and line.text.count('"') < 2 * len(cells)
        for line, cells in records
    ):
        return True
    if 0 in header.places.values() and not any(
        is_number(cells[0]) or is_missing(cells[0]) for _, cells in records
    ):
        return True
    # A printed data frame ends each name where its column ends.
    ends = [end for _, end in _spans(header.line)]
    return header.delimiter == BLANKS and all(
        [end for _, end in _spans(line)][1:] == ends for line, _ in records
    )


def _spans(line: Line) -> list[tuple[int, int]]:
    return [word.span() for word in re.finditer(r"\S+", line.text.expandtabs())]


def _require_no_gaps(path: Path, records: list[Record], header: Header) -> None:
    """Blanks cannot mark an empty cell, so the values of a short row may have slipped left."""
    width = len(header.names)
    full = next((line for line, cells in records if len(cells) == width), None)
    longest = max(len(cells) for _, cells in records)
    only_wanted = len(header.places) == header.reach
    spare = header.names[longest:]
    if longest >= header.reach and not only_wanted and not all(map(_OPTIONAL.fullmatch, spare)):
        raise refusal(
            path,
            header.line.number,
            f"there are {width} names, but no row has more than {longest} values; "
            "give each column one name without blanks",
        )
    for line, cells in records:
        if full and len(cells) < width and not any(map(is_summary_label, cells)):
            if line.text.count("\t") == full.text.count("\t") == width - 1:
                cells[:] = split(line.text, "\t")
            elif _has_slipped(line, full):
                message = "a value is left blank within this row; write NaN in its place"
                raise refusal(path, line.number, message)


def _has_slipped(short: Line, full: Line) -> bool:
    """Whether the row is empty under one column of a full row, and goes on under a later one."""
    spans, columns = _spans(short), _spans(full)
    for side in (0, 1):
        edges, own = [span[side] for span in columns], [span[side] for span in spans]
        if set(own) <= set(edges) and own != edges[: len(own)]:
            return any(
                all(right < a or b < left for left, right in spans) for a, b in columns[: len(own)]
            )
    return False


def _fitted(path: Path, line: Line, cells: list[str], header: Header) -> list[str]:
    width = len(header.names)
    if any(cells[width:]):
        hint = "; with decimal commas, separate the columns by semicolons"
        raise refusal(
            path,
            line.number,
            f"{len(cells)} values under {width} column names, in {shown(line.text)}; name every "
            f"column on line {header.line.number}, also one of row numbers"
            + hint
            * (header.delimiter == ","),
        )
    return cells if len(cells) == width else cells[:width] + [""] * (width - len(cells))

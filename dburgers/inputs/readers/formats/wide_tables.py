"""Text tables with a column or a row for each time, whose header gives those times or the x.

x   u @ t=0   u @ t=0.5        x   0   0.5        t     0.1   0.2   0.3
0.1 …                          0.1 …              0.5   …
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dburgers.inputs.readers.roles import role_of
from dburgers.inputs.readers.stored import Stored
from dburgers.inputs.tables.cells import is_missing, is_number
from dburgers.inputs.tables.lines import BLANKS, split
from dburgers.values.arrays import Array, rounded
from dburgers.values.reading import read_exact

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?"
# The heading of one column: COMSOL's "u (m/s) @ t=0.1", or "u(t=0.1)", "u_t=0.1" and "t = 0.1".
_TIMED = re.compile(
    rf"""
    (?: (?P<name>[^\W\d_]\w*?) (?:\s*\([^()=]*\))? \s* (?:[@_(\[]|\s+at\s) \s* (?:x\s*,\s*)? )?
    (?<![^\W_]) (?:t|[Tt]ime) \s*=\s* (?P<time>{_NUMBER})
    """,
    re.VERBOSE,
)
# Or "u(0.1)", "u(x,0.1)" and "u_t0.1". A name such as u1 or u_1 gives no time, only a number.
_SHORTLY_TIMED = re.compile(rf"(?P<name>[uU])(?:\((?:x,\s*)?|_t)(?P<time>{_NUMBER})")
_FIRST_WORD = re.compile(r"[^\W\d]\w*")
_COMMENT_MARKS = "#%! \t"


class Heading(NamedTuple):
    """The name of the first column, and the name and the number of each other one."""

    first: str
    names: list[str]
    labels: list[float]
    are_times: bool


def heading_of(line: str, delimiter: str, width: int) -> Heading | None:
    """None unless this line labels all columns but the first with numbers."""
    line = line.lstrip(_COMMENT_MARKS if delimiter != "\t" else _COMMENT_MARKS.strip("\t"))
    for pattern in (_TIMED, _SHORTLY_TIMED):
        timed = list(pattern.finditer(line))
        first = _FIRST_WORD.search(line, endpos=timed[0].start()) if timed else None
        # A remark may name one time too, as in "initial data at t = 0".
        if first and len(timed) == width - 1 and (width > 2 or role_of(first[0]) == "x"):
            names = [match["name"] or "u" for match in timed]
            return Heading(first[0], names, [float(match["time"]) for match in timed], True)

    cells = split(line, delimiter)
    if len(cells) == width - 1 and delimiter == BLANKS:  # the corner is blank
        cells = ["", *cells]
    if (
        len(cells) != width
        or width < 3
        or is_number(cells[0])
        or not all(map(is_number, cells[1:]))
    ):
        return None
    labels = [rounded(read_exact(cell.replace(",", "."), "label")) for cell in cells[1:]]
    corner = cells[0].strip('"')
    may_repeat = role_of(corner) == "t"  # then they are x, and elements share their ends
    if not _is_monotonic(np.array(labels), may_repeat):
        return None
    if is_missing(corner) and labels == list(range(len(labels))):  # pandas only counts its columns
        return None
    return Heading(corner if role_of(corner) else "", ["u"] * len(labels), labels, False)


def arrays_of(heading: Heading, columns: list[Array]) -> list[Stored]:
    """The first column, the labels, and a matrix for each name."""
    first, *others = columns
    first_role = role_of(heading.first)
    down = heading.first or "the first column"
    across = {"x": "t", "t": "x"}.get(first_role, "t" if heading.are_times else "the header")
    if across == "t" and first_role != "x":
        down = "x"

    by_name: dict[str, list[int]] = {}
    for k, name in enumerate(heading.names):
        by_name.setdefault(name, []).append(k)
    labels = np.array(heading.labels)[next(iter(by_name.values()))]
    arrays = [_along(down, first, down), _along(across, labels, across)]
    for name, places in by_name.items():
        arrays.append(_along(name, np.column_stack([others[k] for k in places]), down, across))
    return arrays


def _along(name: str, values: Array, *dimensions: str) -> Stored:
    return replace(Stored.of(name, values), dimensions=dimensions)


def readings_of_bare(matrix: Array, times: Array | None) -> dict[str, list[Stored]]:
    """For a table with no header: its possible arrays, by a note on each way. Only a fit can tell.

    `times` are those of the config.
    """
    found = {}
    for side, other, table in (("column", "row", matrix), ("row", "column", matrix.T)):
        first = table[:, 0]
        if _is_monotonic(first[1:]) and _is_monotonic(table[0, 1:]):
            found[f"the first {side} was read as x, and the first {other} as t"] = [
                _along("x", first[1:], "x"),
                _along("t", table[0, 1:], "t"),
                _along("u", table[1:, 1:], "x", "t"),
            ]
        if not _is_monotonic(first):
            continue
        found[f"the first {side} was read as t"] = [
            _along("t", first, "t"),
            _along("u", table[:, 1:], "t", "x"),
        ]
        if times is not None and len(times) == table.shape[1] - 1:
            found[f"the first {side} was read as x, and the others as u at the config's times"] = [
                _along("x", first, "x"),
                _along("t", times, "t"),
                _along("u", table[:, 1:], "x", "t"),
            ]
    return found


def _is_monotonic(values: Array, may_repeat: bool = False) -> bool:
    steps = np.diff(values)
    if may_repeat:
        steps = steps[steps != 0]
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())

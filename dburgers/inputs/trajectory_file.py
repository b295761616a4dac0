"""The rows of a trajectory file, as numbers.

The file has a row for each time, with the columns t, x1 … xn, m1 … mn and perhaps s1 … sn. Our own
exports may add log_gap1 … and log_m1 …, for what is too small to show in x and m, and columns that
hold one constant. Names are plain here, in lower case and without the underscore.
"""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from dburgers.equation import Equation, read_equation, shape_of, with_coefficients
from dburgers.errors import InputError
from dburgers.inputs.tables.table import Table, read_table
from dburgers.runtime.progress import steps
from dburgers.values.arrays import SMALLEST, Array, rounded
from dburgers.values.reading import plain

_WANTED = re.compile(
    r"""
    t
    | alpha | background | dissipation | period | equationb | equationpeaked    # the constants
    | (?:[xms]|loggap|logm) \d+                           # one for each soliton, or for each gap
    """,
    re.VERBOSE,
)
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)  # the spellings that `float` knows
_LARGEST_LOG = 709  # e^710 is past the float64 range


@dataclass(frozen=True, eq=False)
class TrajectoryFile:
    """Arrays of shape (times, n), from left to right. A missing number is NaN.

    `names` has the columns of each kind, such as "x" or "loggap", in that order.
    `log_masses` is NaN for a negative mass. `blur` is the relative rounding error of each gap.
    `equation`, `dissipation` and `period` are None if the file does not give them.
    """

    table: Table
    names: dict[str, list[str]]
    times: list[Fraction]
    background: float
    equation: Equation | None
    dissipation: float | None
    period: float | None
    x: Array
    m: Array
    s: Array
    log_gaps: Array
    log_masses: Array
    blur: Array

    def where(self, row: int) -> str:
        """The start of a message about the row that gives the initial data."""
        which = "the first row" if row == 0 else "the row nearest the start"
        return f"{self.table.path}, from {which} (line {self.table.lines[row]})"

    def exact(self, key: str, row: int) -> list[Fraction]:
        """x, m or s in one row, with every digit that the file gives."""
        if key not in self.names:
            return [Fraction()] * self.x.shape[1]
        values = [self.table.number(name, row) for name in self.names[key]]
        if key == "x" and "loggap" in self.names:
            return self._placed(values, row)
        # Beside a column of logarithms, a mass of 0 is one that has underflowed.
        if key == "m" and "logm" in self.names and not all(values):
            raise InputError(f"{self.where(row)}: a mass is outside the float64 range")
        return values

    def _placed(self, x: list[Fraction], row: int) -> list[Fraction]:
        """The logarithms give the gaps, and the position nearest to 0 has the most decimals."""
        if not (self.log_gaps[row] < _LARGEST_LOG).all():
            raise InputError(f"{self.where(row)}: a gap is not a number within the float64 range")
        gaps = map(Fraction, np.exp(self.log_gaps[row]))
        offsets = list(accumulate(gaps, initial=Fraction()))  # from the first soliton
        anchor = int(np.abs(self.x[row]).argmin())
        return [x[anchor] + offset - offsets[anchor] for offset in offsets]


def read_trajectory_file(path: Path, asked: Equation | None = None) -> TrajectoryFile:
    """`asked` is the equation that the user has named, if any."""
    table = read_table(path, ("t", "x1", "m1"), _WANTED.fullmatch)
    names = _sorted_columns(table)
    times = table.numbers("t")
    rows = [_row(table, names, row) for row in steps("Reading the trajectory", len(times))]
    arrays = {kind: np.array([row[kind] for row in rows]) for kind in rows[0]}
    x, m = arrays["x"], arrays["m"]

    with np.errstate(divide="ignore", invalid="ignore"):
        log_gaps = np.log(arrays["gaps"])
        log_masses = np.log(m)
        # A gap is uncertain by the last bit of whichever of its ends is farther from 0.
        blur = np.spacing(np.maximum(np.abs(x[:, 1:]), np.abs(x[:, :-1]))) / arrays["gaps"]
    if "loggap" in arrays:
        log_gaps = arrays["loggap"]
        blur = np.zeros_like(blur)
    if "logm" in arrays:
        has_underflowed = (m >= 0) & (m < SMALLEST)
        log_masses = np.where(has_underflowed, arrays["logm"], log_masses)

    return TrajectoryFile(
        table=table,
        names=names,
        times=times,
        background=_constant(table, "background") or 0.0,
        equation=_with_width(table, _equation(table, asked), asked),
        dissipation=_constant(table, "dissipation"),
        period=_constant(table, "period"),
        x=x,
        m=m,
        s=arrays.get("s", np.zeros_like(x)),
        log_gaps=log_gaps,
        log_masses=log_masses,
        blur=blur,
    )


def _sorted_columns(table: Table) -> dict[str, list[str]]:
    """The names of the columns of each kind, from left to right in the first row."""
    numbered = [name for name in table.columns if name[-1].isdigit()]
    kinds = ["x", "m", *(name.rstrip("0123456789") for name in numbered)]
    n = max(int(name[1:]) for name in numbered if name[0] in "xms")
    counts = {kind: n - 1 if kind == "loggap" else n for kind in kinds}

    # Each kind that is there at all must be complete, and have no other numbers.
    for k in range(1, n + 1):
        for kind, count in counts.items():
            name = f"{kind}{k}"
            if k <= count and name not in table.columns:
                raise InputError(f"{table.path}: the column {name} is missing, for {n} solitons")
    if len(numbered) != sum(counts.values()):
        raise InputError(f"{table.path}: number the columns from 1, as in x1 and m1")

    order = list(range(1, n + 1))
    if "loggap" not in counts:  # gaps are numbered from left to right
        order.sort(key=lambda k: table.number(f"x{k}", 0))
    return {kind: [f"{kind}{k}" for k in order[:count]] for kind, count in counts.items()}


def _row(table: Table, names: dict[str, list[str]], row: int) -> dict[str, list[float]]:
    """The numbers of each kind in one row, and its "gaps"."""
    cells = {kind: [_cell(table, name, row) for name in group] for kind, group in names.items()}
    # Exact differences: the text may hold more of a gap than two floats do.
    cells["gaps"] = [
        right - left if isinstance(left, Fraction) and isinstance(right, Fraction) else math.nan
        for left, right in pairwise(cells["x"])
    ]
    return {
        kind: [rounded(value) if isinstance(value, Fraction) else value for value in values]
        for kind, values in cells.items()
    }


def _cell(table: Table, name: str, row: int) -> Fraction | float:
    """The exact value, or else a float that is infinite or NaN."""
    if not table.is_missing(name, row):
        return table.number(name, row)
    text = plain(table.columns[name][row])
    return float(text) if _INFINITE.fullmatch(text) else math.nan


def _constant(table: Table, name: str) -> float | None:
    """The one value that fills a column, if there is such a column."""
    if name not in table.columns:
        return None
    values = table.numbers(name)
    for line, value in zip(table.lines, values, strict=True):
        if value != values[0]:
            raise InputError(f"{table.path}, line {line}: the {name} must be one constant")
    return rounded(values[0])


def equation_columns(equation: Equation) -> dict[str, float]:
    """The constant columns by which a table gives its equation, unless that is the default."""
    if equation.is_burgers:
        return {}
    return {
        "equation_b": equation.b,
        "equation_peaked": equation.shape == "peaked",
        **equation.coefficients,
    }


def _equation(table: Table, asked: Equation | None) -> Equation | None:
    """The equation that the columns of `equation_columns` give, if the table has them."""
    # The export of an equation outside the family has no value for b.
    if "equationb" in table.columns and table.is_missing("equationb", 0):
        if asked and not asked.in_family:
            return asked
        raise InputError(f"{table.path}: its equation has no b, so it is none of ours; name it")
    b = _constant(table, "equationb")
    if b is None:
        return None
    shape = "peaked" if _constant(table, "equationpeaked") else "linear"
    return read_equation({"b": b, "shape": shape}, f"{table.path}: equation")


def _with_width(table: Table, stated: Equation | None, asked: Equation | None) -> Equation | None:
    """A column alpha counts for peakons only; other tables may use the name for something else."""
    equation = stated or asked
    if equation and shape_of(equation).decay and "alpha" in table.columns:
        return with_coefficients(equation, alpha=_constant(table, "alpha"))
    return stated

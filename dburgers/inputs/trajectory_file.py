"""The rows of a trajectory file, as numbers."""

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
    r"t|alpha|background|dissipation|period|equationb|equationpeaked|(?:[xms]|loggap|logm)\d+"
)
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class TrajectoryFile:
    """Arrays of shape (times, n), from left to right. A missing number is NaN.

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
        which = "the first row" if row == 0 else "the row nearest the start"
        return f"{self.table.path}, from {which} (line {self.table.lines[row]})"

    def exact(self, key: str, row: int) -> list[Fraction]:
        """x, m or s in one row, with every digit that the file gives."""
        if key not in self.names:
            return [Fraction()] * self.x.shape[1]
        values = [self.table.number(name, row) for name in self.names[key]]
        if key == "x" and "loggap" in self.names:
            return self._placed(values, row)
        if key == "m" and "logm" in self.names and not all(values):
            raise InputError(f"{self.where(row)}: a mass is outside the float64 range")
        return values

    def _placed(self, x: list[Fraction], row: int) -> list[Fraction]:
        """The logarithms give the gaps, and the position nearest to 0 has the most decimals."""
        if not (self.log_gaps[row] < 709).all():
            raise InputError(f"{self.where(row)}: a gap is not a number within the float64 range")
        sums = list(accumulate(map(Fraction, np.exp(self.log_gaps[row])), initial=Fraction()))
        k = int(np.abs(self.x[row]).argmin())
        return [x[k] + total - sums[k] for total in sums]


def read_trajectory_file(path: Path, asked: Equation | None = None) -> TrajectoryFile:
    table = read_table(path, ("t", "x1", "m1"), _WANTED.fullmatch)
    names, times = _sorted_columns(table), table.numbers("t")
    rows = [_row(table, names, row) for row in steps("Reading the trajectory", len(times))]
    found = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    x, m = found["x"], found["m"]
    with np.errstate(divide="ignore", invalid="ignore"):
        log_gaps, log_masses = np.log(found["gaps"]), np.log(m)
        blur = np.spacing(np.maximum(np.abs(x[:, 1:]), np.abs(x[:, :-1]))) / found["gaps"]
    if "loggap" in found:
        log_gaps, blur = found["loggap"], np.zeros_like(blur)
    if "logm" in found:
        log_masses = np.where((m >= 0) & (m < SMALLEST), found["logm"], log_masses)
    s = found.get("s", np.zeros_like(x))
    constants = (
        _constant(table, "background") or 0.0,
        _with_width(table, _equation(table, asked), asked),
        _constant(table, "dissipation"),
        _constant(table, "period"),
    )
    return TrajectoryFile(table, names, times, *constants, x, m, s, log_gaps, log_masses, blur)


def _sorted_columns(table: Table) -> dict[str, list[str]]:
    """The names of the columns of each kind, from left to right in the first row."""
    numbered = [name for name in table.columns if name[-1].isdigit()]
    keys = dict.fromkeys(["x", "m", *(name.rstrip("0123456789") for name in numbered)])
    n = max(int(name[1:]) for name in numbered if name[0] in "xms")
    counts = {key: n - (key == "loggap") for key in keys}
    for name in (f"{key}{k}" for k in range(1, n + 1) for key in keys if k <= counts[key]):
        if name not in table.columns:
            raise InputError(f"{table.path}: the column {name} is missing, for {n} solitons")
    if len(numbered) != sum(counts.values()):
        raise InputError(f"{table.path}: number the columns from 1, as in x1 and m1")
    order = list(range(1, n + 1))
    if "loggap" not in keys:  # gaps are numbered from left to right
        order.sort(key=lambda k: table.number(f"x{k}", 0))
    return {key: [f"{key}{k}" for k in order[: counts[key]]] for key in keys}


def _row(table: Table, names: dict[str, list[str]], row: int) -> dict[str, list[float]]:
    cells = {key: [_cell(table, name, row) for name in group] for key, group in names.items()}
    # Exact differences: the text may hold more of a gap than two floats do.
    cells["gaps"] = [
        b - a if isinstance(a, Fraction) and isinstance(b, Fraction) else math.nan
        for a, b in pairwise(cells["x"])
    ]
    return {
        key: [rounded(v) if isinstance(v, Fraction) else v for v in values]
        for key, values in cells.items()
    }


def _cell(table: Table, name: str, row: int) -> Fraction | float:
    if not table.is_missing(name, row):
        return table.number(name, row)
    text = plain(table.columns[name][row])
    return float(text) if _INFINITE.fullmatch(text) else math.nan


def _constant(table: Table, name: str) -> float | None:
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
    } | equation.coefficients


def _equation(table: Table, asked: Equation | None) -> Equation | None:
    if "equationb" in table.columns and table.is_missing("equationb", 0):
        if asked and not asked.in_family:
            return asked
        raise InputError(f"{table.path}: its equation has no b, so it is none of ours; name it")
    if (b := _constant(table, "equationb")) is None:
        return None
    shape = "peaked" if _constant(table, "equationpeaked") else "linear"
    return read_equation({"b": b, "shape": shape}, f"{table.path}: equation")


def _with_width(table: Table, own: Equation | None, asked: Equation | None) -> Equation | None:
    """A column alpha counts for peakons only; other tables may use the name for something else."""
    equation = own or asked
    if not (equation and shape_of(equation).decay and "alpha" in table.columns):
        return own
    return with_coefficients(equation, alpha=_constant(table, "alpha"))

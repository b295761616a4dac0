"""The same checks for a trajectory that another solver computed."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from dburgers.dynamics.solve import by_characteristics
from dburgers.errors import InputError
from dburgers.numerals import Array, read_tolerance, rounded, spells_not_finite
from dburgers.profile import Profile
from dburgers.progress import steps
from dburgers.runs.audit import Audit
from dburgers.runs.config import Config, require_checkable
from dburgers.runs.reading.table import Table, read_table
from dburgers.runs.reading.text import read_path
from dburgers.runs.result import EXACT, Result
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

WITNESS = "file"


def diagnose(file: Any, tolerance: Any = 1e-8) -> Result:
    """Check a CSV file with the columns t, x1 … xn, m1 … mn (and s1 … sn, if there are shocks).

    Its first row is the initial data. NaN or infinity in a later row fails the checks.
    """
    tolerance, path = read_tolerance(tolerance, "tolerance", 1e-16), read_path(file, "file")
    table = read_table(path, ("t", "x1", "m1"), re.compile(r"t|[xms]\d+").fullmatch)
    names, times = _sorted_columns(table), table.numbers("t")
    elapsed = [time - times[0] for time in times]
    first = {key: [table.number(name, 0) for name in group] for key, group in names.items()}
    try:
        solitons = Solitons(**first)
        if (solitons.s < 0).any():
            raise InputError("s: an upward jump opens into two solitons; start after it has")
        require_checkable(solitons, t := np.array(list(map(rounded, elapsed))))
    except InputError as error:
        raise InputError(f"{path}, from the first row (line {table.lines[0]}): {error}") from None
    settings = {"solitons": solitons, "time": {"at": elapsed}, "check": {"tolerance": tolerance}}
    audit = Audit(Config.read({"name": path.name, **settings}), WITNESS)
    audit.paths = {
        WITNESS: _trajectory(table, names, solitons, t),
        EXACT: by_characteristics(solitons, t),
    }
    audit.find_spectrum()
    return _on_clock(audit.finish((WITNESS, EXACT)), np.array(list(map(rounded, times))))


def _sorted_columns(table: Table) -> dict[str, list[str]]:
    """The names of the x, m and s columns, from left to right in the first row."""
    n = max(int(name[1:]) for name in table.columns if name != "t")
    keys = ("x", "m", "s") if any(name[0] == "s" for name in table.columns) else ("x", "m")
    for name in (f"{key}{k}" for k in range(1, n + 1) for key in keys):
        if name not in table.columns:
            raise InputError(f"{table.path}: the column {name} is missing, for {n} solitons")
    if len(table.columns) != 1 + n * len(keys):
        raise InputError(f"{table.path}: number the columns from 1, as in x1 and m1")
    order = sorted(range(1, n + 1), key=lambda k: table.number(f"x{k}", 0))
    return {key: [f"{key}{k}" for k in order] for key in keys}


def _row(table: Table, names: list[str], row: int) -> list[Any]:
    return [
        math.nan if spells_not_finite(table.columns[name][row]) else table.number(name, row)
        for name in names
    ]


def _floats(values: list[Any]) -> list[float]:
    return [rounded(value) if isinstance(value, Fraction) else value for value in values]


def _trajectory(
    table: Table, names: dict[str, list[str]], solitons: Solitons, t: Array
) -> Trajectory:
    x, m, s = (np.zeros((len(t), len(solitons))) for _ in range(3))
    gaps = np.zeros((len(t), len(solitons) - 1))
    for row in steps("Reading the trajectory", len(t)):
        places = _row(table, names["x"], row)
        x[row], m[row] = _floats(places), _floats(_row(table, names["m"], row))
        # Exact differences: the text may hold more of a gap than two floats do.
        known = ((a, b) if a == a and b == b else (0, math.nan) for a, b in pairwise(places))
        gaps[row] = _floats([b - a for a, b in known])
        s[row] = _floats(_row(table, names["s"], row)) if "s" in names else 0
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if solitons.is_positive:
            return Trajectory.positive(t, x, m, np.log(gaps), np.log(m), solitons.M)
        u = np.array(
            [Profile.from_masses(*row, 0).values for row in zip(x, gaps, m, s, strict=True)]
        )
        logs = np.log(gaps), np.log(np.abs(m))
    return Trajectory(t, x, m, s, *logs, np.arange(len(solitons)), solitons.M, knot_values=u)


def _on_clock(result: Result, times: Array) -> Result:
    """Give every time as the file does, and not as counted from its first row."""
    start, elapsed = float(times[0]), result.t

    def moved(path: Trajectory, t: Array) -> Trajectory:
        return replace(
            path, t=t, collisions=tuple(replace(c, t=c.t + start) for c in path.collisions)
        )

    def in_file(t: float | None) -> float | None:
        return None if t is None else float(times[elapsed == t][0])

    return replace(
        result,
        t0=start,
        checks=tuple(replace(c, first_exceeded=in_file(c.first_exceeded)) for c in result.checks),
        paths={method: moved(path, times) for method, path in result.paths.items()},
        scene=moved(result.scene, result.scene.t + start),
        tracks=result.tracks and replace(result.tracks, t=result.tracks.t + start),
    )

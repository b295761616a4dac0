"""The same checks for a trajectory that another solver computed."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.linear.characteristics import carried_back
from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.snapshots import columns_of
from dburgers.dynamics.solve import read_dissipation
from dburgers.equation import DERIVATIVE_BURGERS, EquationLike, read_equation
from dburgers.errors import InputError
from dburgers.inputs.config import Config, require_checkable
from dburgers.inputs.trajectory_file import TrajectoryFile, read_trajectory_file
from dburgers.runs.checks.catalogue import conclude
from dburgers.runs.checks.checker import Checker
from dburgers.runs.result import Result
from dburgers.shapes.wave import wave_of
from dburgers.solitons import Solitons
from dburgers.storage.paths import PathLike, read_path
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, rounded
from dburgers.values.reading import Numeral, read_exact_list, read_float, read_tolerance
from dburgers.values.text import shown

_MOST_STARTS = 3
_ROUNDING = 1e-13  # of a sum of masses, against the sum of their sizes


class _Start(NamedTuple):
    """The initial data, their time, and the file's first column behind each of their columns."""

    solitons: Solitons
    time: Fraction
    columns: Indices


def diagnose(
    file: PathLike,
    tolerance: Numeral = 1e-8,
    *,
    equation: EquationLike | None = None,
    dissipation: Numeral | None = None,
) -> Result:
    """Check a table with the columns t, x1 … xn, m1 … mn (and s1 … sn, if there are shocks).

    Its first row is the initial data. A missing number in a later row fails the checks. The
    `equation` and the `dissipation` are by default those that the file gives, as an export does,
    and otherwise derivative Burgers and 0.
    """
    tolerance, path = read_tolerance(tolerance, "tolerance", 1e-16), read_path(file, "file")
    table = _completed(read_trajectory_file(path), equation, dissipation)
    start = _start(table)
    if len(set(table.times)) == 1:
        raise InputError(f"{path}: there is only one time, so there is no motion to check")
    solitons, elapsed = start.solitons, [time - start.time for time in table.times]
    settings = {"solitons": solitons, "time": {"at": elapsed}, "check": {"tolerance": tolerance}}
    config = Config.read({"name": path.name, "dissipation": table.dissipation, **settings})
    checker = Checker(config, "file")
    checker.solve_reference()
    checker.paths["file"] = _trajectory(table, start, config.times)
    if config.problem.collides:
        checker.blurred = np.any(table.blur > tolerance / 10, axis=1)
    times = np.array(list(map(rounded, table.times)))
    return _on_clock(conclude(checker), times, rounded(start.time))


def _completed(
    file: TrajectoryFile, equation: EquationLike | None, dissipation: Numeral | None
) -> TrajectoryFile:
    """With the equation and the dissipation that the caller gives, if the file agrees."""
    asked = None if equation is None else read_equation(equation)
    share = None if dissipation is None else read_float(dissipation, "dissipation")
    for key, given in (("equation", asked), ("dissipation", share)):
        if given is not None and (own := getattr(file, key)) not in (None, given):
            raise InputError(f"{key}: {given} was asked for, but {file.table.path} gives {own}")
    return replace(
        file,
        equation=asked or file.equation or DERIVATIVE_BURGERS,
        dissipation=share or file.dissipation or 0.0,
    )


def _start(file: TrajectoryFile) -> _Start:
    """The first row, unless the other times cannot be reached from it."""
    times, equation = file.times, file.equation or DERIVATIVE_BURGERS
    earliest = sorted(range(len(times)), key=times.__getitem__)
    forgets = equation.has_shocks or bool(file.dissipation)
    # Where nothing is forgotten, a later row serves if the earliest falls on a collision.
    rows = [0, *earliest[: 1 if forgets else _MOST_STARTS]]
    is_spreading = bool((file.m >= 0).all() and not file.s.any())
    # Derivative Burgers knows exactly how far back it can go, so its file may run backward.
    runs_back = equation == DERIVATIVE_BURGERS and times == sorted(times, reverse=True)
    if forgets and not (is_spreading or runs_back):
        rows = earliest[:1]
    choices: list[Callable[[], _Start]] = [
        partial(_from_row, file, row) for row in dict.fromkeys(rows)
    ]
    if equation.shape == "linear" and is_spreading:
        choices.insert(1, partial(_carried_to_zero, file))
    refusals = []
    for choose in choices:
        try:
            return choose()
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _checked(file: TrajectoryFile, row: int, build: Callable[[], _Start]) -> _Start:
    try:
        start = build()
        t = np.array([rounded(time - start.time) for time in file.times])
        dissipation = read_dissipation(start.solitons, file.dissipation)
        require_checkable(start.solitons, t, dissipation, leeway=2.001)  # both sides of t = 0
    except InputError as error:
        raise InputError(f"{file.where(row)}: {error}") from None
    return start


def _from_row(file: TrajectoryFile, row: int) -> _Start:
    x, m, s = (file.exact(key, row) for key in "xms")
    return _checked(file, row, lambda: _merged(x, m, s, file, row))


def _merged(
    x: list[Fraction], m: list[Fraction], s: list[Fraction], file: TrajectoryFile, row: int
) -> _Start:
    """Columns that share a position are one shock, or the two edges of a fan about to open."""
    edges = [0, *(k for k in range(1, len(x)) if x[k] != x[k - 1]), len(x)]
    knots, columns = [], []
    for first, stop in pairwise(edges):
        knots.append((x[first], sum(m[first:stop]), jump := sum(s[first:stop])))
        if jump < 0 and stop == first + 1:
            raise InputError(
                "s: an upward jump opens into two solitons; give it two columns at one "
                "position, or start after it has opened"
            )
        if stop > first + 1 and not (
            jump or (file.dissipation == 1 and not any(m[first + 1 : stop]))
        ):
            raise InputError(
                f"x: two solitons share the position {shown(x[first])}, with no jump; "
                "if this is the instant of a collision, remove the row"
            )
        columns += [first, first + 1] if jump < 0 else [first]
    places, masses, shocks = map(list, zip(*knots, strict=True))
    equation = file.equation or DERIVATIVE_BURGERS
    masses[masses.index(max(masses, key=abs))] += _total_mass(file, row) - sum(masses)
    solitons = Solitons(
        places,
        masses,
        shocks,
        file.background,
        equation,
        file.period if equation.shape == "peaked" else None,
    )
    return _Start(solitons, file.times[row], np.array(columns))


def _total_mass(file: TrajectoryFile, row: int) -> Fraction:
    """M of this row. Where masses cancel, another row may hold more digits of the same number."""
    M, sizes = sum(file.exact("m", row), Fraction()), np.abs(file.m).sum(axis=1)
    best, size = int(np.nanargmin(sizes)), sizes[row]
    if size > 100 * sizes[best] and abs(math.fsum(file.m[best]) - M) <= _ROUNDING * size:
        M, size = sum(file.exact("m", best), Fraction()), sizes[best]
    return M if abs(M) > _ROUNDING * size else Fraction()


def _carried_to_zero(file: TrajectoryFile) -> _Start:
    """Positive masses far outside the float64 range, taken to t = 0 by the closed form."""
    row = file.times.index(min(file.times, key=abs))
    t, log_l, log_m = (
        rounded(file.times[row]),
        file.log_gaps[row],
        file.log_masses[row],
    )
    equation = file.equation or DERIVATIVE_BURGERS
    with np.errstate(all="ignore"):  # Solitons refuses what is not finite
        ends = file.x[row, [0, -1]] - file.background * t
        first, gaps, m = carried_back(log_l, log_m, ends, t, equation.b)

    def build() -> _Start:
        x = list(accumulate(read_exact_list([first, *gaps], "x")))
        solitons = Solitons(x, m, background=file.background, equation=equation)
        solitons.require_positive("a row outside the float64 range")
        return _Start(solitons, Fraction(), np.arange(len(m)))

    return _checked(file, row, build)


def _trajectory(file: TrajectoryFile, start: _Start, t: Array) -> Trajectory:
    solitons, columns = start.solitons, start.columns
    if not problem_of(solitons).collides:
        logs = file.log_gaps, file.log_masses
        return replace(Trajectory.positive(solitons, t, file.x, file.m, *logs), s=file.s)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Solitons that were one at the start cannot part again.
        parted = np.maximum.reduceat(file.x, columns, 1) != np.minimum.reduceat(file.x, columns, 1)
        x, log_gaps = (
            np.where(parted, np.nan, file.x[:, columns]),
            file.log_gaps[:, columns[1:] - 1],
        )
        m, s = (_on_leaders(np.add.reduceat(v, columns, 1), log_gaps) for v in (file.m, file.s))
        rows = zip(x, np.exp(log_gaps), m, s, strict=True)
        wave = wave_of(solitons.equation)
        u = np.array([wave.from_masses(*row, 0, solitons.period).values for row in rows])
        log_m = np.log(np.abs(m))
    return Trajectory(
        t, x, m, s, log_gaps, log_m, columns_of(solitons), solitons.M, solitons.background,
        knot_values=u, equation=solitons.equation, dissipation=file.dissipation or 0.0,
        period=solitons.period,
    )  # fmt: skip


def _on_leaders(values: Array, log_gaps: Array) -> Array:
    """The leftmost of the columns at one position carries their sum."""
    leaders = np.flatnonzero(np.insert(log_gaps != -np.inf, 0, True, axis=1))
    sums = np.zeros(values.size)
    sums[leaders] = np.add.reduceat(values.ravel(), leaders)
    return sums.reshape(values.shape)


def _on_clock(result: Result, times: Array, start: float) -> Result:
    """Give every time as the file does, and not as counted from the initial data."""
    elapsed = result.t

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

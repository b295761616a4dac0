"""The initial data of a trajectory file: which row gives them, and how."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.plan import read_dissipation, route_of
from dburgers.dynamics.problems import rows_of
from dburgers.dynamics.problems.problem import CarriedBack
from dburgers.equation import DERIVATIVE_BURGERS, circle_of
from dburgers.errors import InputError
from dburgers.inputs.config import require_checkable
from dburgers.inputs.trajectory_file import TrajectoryFile
from dburgers.solitons import Solitons
from dburgers.values.arrays import Indices, rounded
from dburgers.values.reading import read_exact_list
from dburgers.values.text import shown

_MOST_STARTS = 3
_BOTH_SIDES = 2.001  # times the solvers' reach; a file may run from as far before t = 0 as after
_ROUNDING = 1e-13  # of a sum of masses, against the sum of their sizes


class Start(NamedTuple):
    """The initial data, their time, and the file's first column behind each of their columns."""

    solitons: Solitons
    time: Fraction
    columns: Indices


def start_of(file: TrajectoryFile) -> Start:
    """The first row, unless the other times cannot be reached from it."""
    times, equation = file.times, file.equation or DERIVATIVE_BURGERS
    earliest = sorted(range(len(times)), key=times.__getitem__)
    problems = [problem for problem in rows_of(equation).values() if problem.view]  # of solitons
    forgets = any(problem.makes_shocks for problem in problems) or bool(file.dissipation)
    # Where nothing is forgotten, a later row serves if the earliest falls on a collision.
    rows = [0, *earliest[: 1 if forgets else _MOST_STARTS]]
    is_spreading = bool((file.m >= 0).all() and not file.s.any())
    may_run_back = all(problem.knows_earliest_time for problem in problems)
    runs_back = may_run_back and times == sorted(times, reverse=True)
    if forgets and not (is_spreading or runs_back):
        rows = earliest[:1]
    choices: list[Callable[[], Start]] = [
        partial(_from_row, file, row) for row in dict.fromkeys(rows)
    ]
    positive = rows_of(equation).get("positive")
    if is_spreading and positive and positive.carried_back:
        choices.insert(1, partial(_carried_to_zero, file, positive.carried_back))
    refusals = []
    for choose in choices:
        try:
            return choose()
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _checked(file: TrajectoryFile, row: int, build: Callable[[], Start]) -> Start:
    try:
        start = build()
        t = np.array([rounded(time - start.time) for time in file.times])
        dissipation = read_dissipation(file.dissipation)
        require_checkable(route_of(start.solitons, t, dissipation, _BOTH_SIDES))
    except InputError as error:
        raise InputError(f"{file.where(row)}: {error}") from None
    return start


def _from_row(file: TrajectoryFile, row: int) -> Start:
    x, m, s = (file.exact(key, row) for key in "xms")
    return _checked(file, row, lambda: _merged(x, m, s, file, row))


def _merged(
    x: list[Fraction], m: list[Fraction], s: list[Fraction], file: TrajectoryFile, row: int
) -> Start:
    """Columns that share a position are one shock, or the two edges of a fan about to open."""
    edges = [0, *(k for k in range(1, len(x)) if x[k] != x[k - 1]), len(x)]
    knots, columns = [], []
    for first, stop in pairwise(edges):
        knots.append((x[first], sum(m[first:stop]), jump := sum(s[first:stop])))
        if jump < 0 and stop == first + 1:
            raise InputError.at(
                "s",
                "an upward jump opens into two solitons; give it two columns at one "
                "position, or start after it has opened",
            )
        if stop > first + 1 and not (
            jump or (file.dissipation == 1 and not any(m[first + 1 : stop]))
        ):
            raise InputError.at(
                "x",
                f"two solitons share the position {shown(x[first])}, with no jump; "
                "if this is the instant of a collision, remove the row",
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
        circle_of(equation, file.period),
    )
    return Start(solitons, file.times[row], np.array(columns))


def _total_mass(file: TrajectoryFile, row: int) -> Fraction:
    """M of this row. Where masses cancel, another row may hold more digits of the same number."""
    M, sizes = sum(file.exact("m", row), Fraction()), np.abs(file.m).sum(axis=1)
    best, size = int(np.nanargmin(sizes)), sizes[row]
    if size > 100 * sizes[best] and abs(math.fsum(file.m[best]) - M) <= _ROUNDING * size:
        M, size = sum(file.exact("m", best), Fraction()), sizes[best]
    return M if abs(M) > _ROUNDING * size else Fraction()


def _carried_to_zero(file: TrajectoryFile, carried_back: CarriedBack) -> Start:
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

    def build() -> Start:
        x = list(accumulate(read_exact_list([first, *gaps], "x")))
        solitons = Solitons(x, m, background=file.background, equation=equation)
        solitons.require_positive("a row outside the float64 range")
        return Start(solitons, Fraction(), np.arange(len(m)))

    return _checked(file, row, build)

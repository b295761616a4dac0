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

_MOST_STARTS = 3  # rows that are tried as the initial data, besides the first
_BOTH_SIDES = 2.001  # times the solvers' reach; a file may run from as far before t = 0 as after
_ROUNDING = 1e-13  # of a sum of masses, against the sum of their sizes
_FAR_SMALLER = 100  # a row whose masses are smaller by this factor holds two more digits of M


class Start(NamedTuple):
    """The initial data, their time, and the file's first column behind each of their columns."""

    solitons: Solitons
    time: Fraction
    columns: Indices


def start_of(file: TrajectoryFile) -> Start:
    """The first row, unless the other times cannot be reached from it."""
    equation = file.equation or DERIVATIVE_BURGERS
    is_spreading = bool((file.m >= 0).all() and not file.s.any())
    choices: list[Callable[[], Start]] = [
        partial(_from_row, file, row) for row in _rows_to_try(file, is_spreading)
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


def _rows_to_try(file: TrajectoryFile, is_spreading: bool) -> list[int]:
    """The first, and then the earliest. Where the past may be lost, the earliest alone."""
    times = file.times
    by_time = sorted(range(len(times)), key=times.__getitem__)
    table = rows_of(file.equation or DERIVATIVE_BURGERS)
    problems = [problem for problem in table.values() if problem.view]  # those for solitons
    may_lose_past = any(problem.makes_shocks for problem in problems) or bool(file.dissipation)
    if not may_lose_past:
        # A later row serves too, if the earliest falls on a collision.
        return list(dict.fromkeys([0, *by_time[:_MOST_STARTS]]))
    # Going back is safe with positive masses, or if the solvers refuse to go too far.
    runs_back = times == sorted(times, reverse=True)
    knows_limit = all(problem.knows_earliest_time for problem in problems)
    if is_spreading or (runs_back and knows_limit):
        return list(dict.fromkeys([0, by_time[0]]))
    return by_time[:1]


def _checked(file: TrajectoryFile, row: int, build: Callable[[], Start]) -> Start:
    """The start, if all times of the file can be reached from it. An error names the row."""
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
    places, masses, shocks, columns = [], [], [], []
    for first, stop in pairwise(edges):
        strength = sum(s[first:stop], Fraction())
        is_fan = strength < 0
        is_alone = stop == first + 1
        if is_fan and is_alone:
            raise InputError.at(
                "s",
                "an upward jump opens into two solitons; give it two columns at one "
                "position, or start after it has opened",
            )
        # With the dissipation 1, solitons merge without a shock, and the first carries the mass.
        have_merged = file.dissipation == 1 and not any(m[first + 1 : stop])
        if not (is_alone or strength or have_merged):
            raise InputError.at(
                "x",
                f"two solitons share the position {shown(x[first])}, with no jump; "
                "if this is the instant of a collision, remove the row",
            )
        places.append(x[first])
        masses.append(sum(m[first:stop], Fraction()))
        shocks.append(strength)
        columns += [first, first + 1] if is_fan else [first]

    # The largest mass takes up the rounding of the others, which it notices least.
    largest = masses.index(max(masses, key=abs))
    masses[largest] += _total_mass(file, row) - sum(masses)
    equation = file.equation or DERIVATIVE_BURGERS
    period = circle_of(equation, file.period)
    solitons = Solitons(places, masses, shocks, file.background, equation, period)
    return Start(solitons, file.times[row], np.array(columns))


def _total_mass(file: TrajectoryFile, row: int) -> Fraction:
    """M of this row. Where masses cancel, another row may hold more digits of the same number."""
    sizes = np.abs(file.m).sum(axis=1)
    M = sum(file.exact("m", row), Fraction())
    size = sizes[row]
    best = int(np.nanargmin(sizes))
    if size > _FAR_SMALLER * sizes[best] and abs(math.fsum(file.m[best]) - M) <= _ROUNDING * size:
        M = sum(file.exact("m", best), Fraction())
        size = sizes[best]
    return M if abs(M) > _ROUNDING * size else Fraction()


def _carried_to_zero(file: TrajectoryFile, carried_back: CarriedBack) -> Start:
    """Positive masses far outside the float64 range, taken to t = 0 by the closed form."""
    row = file.times.index(min(file.times, key=abs))
    t = rounded(file.times[row])
    equation = file.equation or DERIVATIVE_BURGERS
    with np.errstate(all="ignore"):  # Solitons refuses what is not finite
        ends = file.x[row, [0, -1]] - file.background * t
        first, gaps, m = carried_back(file.log_gaps[row], file.log_masses[row], ends, t, equation.b)

    def build() -> Start:
        x = list(accumulate(read_exact_list([first, *gaps], "x")))
        solitons = Solitons(x, m, background=file.background, equation=equation)
        solitons.require_positive("a row outside the float64 range")
        return Start(solitons, Fraction(), np.arange(len(m)))

    return _checked(file, row, build)

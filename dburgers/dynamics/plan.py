"""From initial data and times to a plan: the solution that the work is about, and its witness.

`solve`, `run` and `grade` all ask `plan`. The subject is the best solution that the data have: a
Trajectory if they are solitons and stay so, and otherwise a Flow. The samples of a function are
the witness of its flow.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from dburgers.dynamics.laws import Data
from dburgers.dynamics.problems import disperser, kind_of_smooth, problem_of, rows_of
from dburgers.dynamics.problems.problem import Problem
from dburgers.dynamics.smooth.sampled import as_smooth
from dburgers.dynamics.widths import at_unit_width
from dburgers.equation import Equation
from dburgers.errors import InputError, SolverError
from dburgers.smooth import DEFAULT_TOLERANCE, Smooth
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array
from dburgers.values.reading import read_float
from dburgers.values.vector import Vector

Outcome = TypeVar("Outcome")
Setback = InputError | SolverError  # why a solution cannot be had

_LARGEST = 1e300  # a product beyond this soon leaves the float64 range
_AGE_ROUNDING = 1e-15  # an age that is meant to be the limit may round to this much more


class Function(NamedTuple):
    """A function that can be had as smooth data and as samples. Either may be long to build."""

    equation: Equation
    background: float
    smooth: Callable[[], Smooth]
    samples: Callable[[], Solitons]


@dataclass(frozen=True)
class Route(Generic[Data]):
    """Initial data, the row of the table that solves them, and times that its solvers reach."""

    data: Data
    problem: Problem[Data, Any]
    t: Array
    dissipation: float

    def at_unit_width(self) -> "Route":
        """For the checks of peakons: with x / α and t / α, and α = 1. A flow keeps its α."""
        alpha = self.data.equation.alpha
        if alpha == 1 or isinstance(self.data, Smooth):
            return self
        peakons = at_unit_width(self.data)
        return Route(peakons, problem_of(peakons), self.t / alpha, self.dissipation)


@dataclass(frozen=True)
class Plan:
    """What makes the route of the subject, and then that of any witness."""

    routes: tuple[Callable[[], Route], ...]

    def best(self, work: Callable[[Route], Outcome]) -> Outcome:
        """Do the work on the subject. Only if that is lost does the witness stand in."""
        return next(outcome for outcome in self.each(work) if not isinstance(outcome, Setback))

    def each(self, work: Callable[[Route], Outcome]) -> Iterator[Outcome | Setback]:
        """Do the work on one route after the other. If all are lost, raise why the subject was."""
        setbacks = []
        for make_route in self.routes:
            try:
                yield work(make_route())
            except (InputError, SolverError) as setback:
                setbacks.append(setback)
                yield setback
        if len(setbacks) == len(self.routes):
            raise setbacks[0]


def plan(
    data: Solitons | Smooth | Function,
    t: Array,
    dissipation: float,
    flow_tolerance: float = DEFAULT_TOLERANCE,
    is_for_grading: bool = False,
) -> Plan:
    """Decide what is solved. `flow_tolerance` is for solitons that do not stay solitons."""

    def to(build: Callable[[], Solitons | Smooth]) -> Callable[[], Route]:
        """The route to some data, which are built only when it is first taken."""
        return cache(lambda: route_of(build(), t, dissipation))

    if isinstance(data, Function):
        if disperser(data.equation, data.background):
            return Plan((to(data.smooth),))
        row = rows_of(data.equation).get(kind_of_smooth(data.equation, dissipation))
        if row is None:
            return Plan((to(data.samples),))
        subject = partial(_reference, data, row, t) if is_for_grading else data.smooth
        return Plan((to(subject), to(data.samples)))
    if isinstance(data, Solitons) and disperser(data.equation, data.background):
        return Plan((to(lambda: as_smooth(data, flow_tolerance)),))
    return Plan((to(lambda: data),))


def _reference(function: Function, row: Problem, t: Array) -> Smooth | Solitons:
    """What grades a scheme at these times: the smooth data if their row says so, else samples."""
    if row.grading is None:
        return function.samples()
    smooth = function.smooth()
    if row.grading.serves and not row.grading.serves(smooth, t):
        return function.samples()
    return smooth


def route_of(data: Data, t: Array, dissipation: float, reach: float = 1) -> Route[Data]:
    """Refuse, before any work, what the row cannot solve. `reach` widens its limit on the time."""
    problem = problem_of(data, dissipation)
    if not len(t):
        raise InputError.at("t", "the list is empty; give at least one time")
    latest = float(np.abs(t).max())
    age_name = problem.scales.age_name
    with np.errstate(over="ignore"):
        age = problem.scales.age(data, t).max()
    if age > _LARGEST:
        raise InputError.at("t", f"at {latest:g}, {age_name} is outside the float64 range")
    if abs(data.background) * latest > _LARGEST:
        raise InputError.at("t", "by then the background has carried x outside the float64 range")
    if age > problem.oldest * (reach + _AGE_ROUNDING):
        raise InputError.at(
            "t",
            f"{age_name} = {age:g}, but for such data under {data.equation.title} the limit is "
            f"{problem.oldest * reach:g}",
        )
    if problem.require:
        problem.require(data, t, dissipation)
    return Route(data, problem, t, dissipation)


def elapsed_since(t0: Fraction, t: Vector) -> Array:
    """The solvers count from the initial data. Each difference is rounded once."""
    if not t0:
        return t.floats
    return Vector.read([time - t0 for time in t.exact], "t").floats


@contextmanager
def counting_from(t0: float | Fraction) -> Iterator[None]:
    """The refusals of a solver give times as it counts them, so say from when."""
    try:
        yield
    except InputError as error:
        if error.key != "t" or not t0:
            raise
        reason = f"{error.reason} (here t counts from the initial time {float(t0):g})"
        raise InputError.at("t", reason) from None


def read_dissipation(value: object) -> float:
    share = read_float(value, "dissipation")
    if not 0 <= share <= 1:
        raise InputError.at("dissipation", f"{share:g} is not between 0 and 1")
    return share

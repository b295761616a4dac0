"""The one table that says what a problem has. Each equation has a file with its rows.

A row is for one kind of data. `KINDS` lists them.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dburgers.dynamics.laws import Data
from dburgers.dynamics.problems import (
    camassa_holm,
    degasperis_procesi,
    derivative_burgers,
    hunter_saxton,
    other_linear,
    other_peaked,
)
from dburgers.dynamics.problems.problem import Grading, Problem
from dburgers.dynamics.views import View
from dburgers.dynamics.widths import widened_law, widened_solver
from dburgers.equation import OUTSIDE_FAMILY, Equation, shape_of
from dburgers.errors import InputError
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons

KINDS = {
    "positive": "positive masses",
    "signed": "masses that are not all positive",
    "periodic": "a period",
    "periodic signed": "a period and masses that are not all positive",
    "sampled": "a sampled function",
    "smooth": "smooth data",
    "momentum": "smooth data that are given by their momentum",
    "viscous": "smooth data with a viscosity",
    "dissipating": "smooth data with a dissipation",
}
# By the name of the equation, or by its shape for any other b; and then by the kind of data.
PROBLEMS: dict[str, dict[str, Problem]] = {
    "derivative-burgers": derivative_burgers.ROWS,
    "hunter-saxton": hunter_saxton.ROWS,
    "camassa-holm": camassa_holm.ROWS,
    "degasperis-procesi": degasperis_procesi.ROWS,
    "linear": other_linear.ROWS,
    "peaked": other_peaked.ROWS,
}


def register(equation: Equation, rows: Mapping[str, Problem]) -> None:
    """Add an equation, or give one more b of the family rows of its own (docs/development.md)."""
    if equation.name in PROBLEMS:
        raise InputError.at("equation", f"{equation.name} is in the table already")
    if not rows or not set(rows).issubset(KINDS):
        raise InputError.at("rows", f"give one or more of {', '.join(KINDS)}")
    PROBLEMS[equation.name] = dict(rows)
    if not equation.in_family:
        OUTSIDE_FAMILY[equation.name] = equation


def rows_of(equation: Equation) -> Mapping[str, Problem]:
    """Its own rows if it has any, and else those for any b of its shape."""
    if equation.name in PROBLEMS:
        return PROBLEMS[equation.name]
    return PROBLEMS[equation.shape] if equation.in_family else {}


def _kind_of_solitons(solitons: Solitons) -> str:
    """Samples with no row of their own are solitons like any others."""
    if solitons.sampling and "sampled" in rows_of(solitons.equation):
        return "sampled"
    if solitons.circle:
        return "periodic" if solitons.is_positive else "periodic signed"
    return "positive" if solitons.is_positive else "signed"


def kind_of_smooth(equation: Equation, dissipation: float, has_momentum: bool = False) -> str:
    """A dissipation or a momentum with no row of its own is left to the usual one."""
    if equation.viscosity:
        return "viscous"
    if has_momentum and "momentum" in rows_of(equation):
        return "momentum"
    if dissipation and "dissipating" in rows_of(equation):
        return "dissipating"
    return "smooth"


def disperser(equation: Equation, background: float) -> str:
    """The key under which u does not stay a sum of solitons, or "" if it does."""
    if equation.kappa:
        return "kappa"
    if equation.viscosity:
        return "viscosity"
    is_peaked = equation.in_family and shape_of(equation).decay
    return "background" if background and is_peaked else ""


def require_lasting_solitons(equation: Equation, background: float) -> None:
    key = disperser(equation, background)
    if key:
        raise InputError.at(key, "with it, u does not stay a sum of solitons")


def problem_of(data: Data, dissipation: float = 0.0) -> Problem[Data, Any]:
    """The row that solves these data. Raises InputError if there is none."""
    equation = data.equation
    if isinstance(data, Smooth):
        problem = _row(equation, kind_of_smooth(equation, dissipation, data.has_momentum))
        if data.period and not problem.takes_period:
            raise InputError.at(
                "periodic", f"{equation.title} has no solver for smooth data on a circle"
            )
    else:
        problem = _row_for_solitons(data)
    if data.background and not problem.takes_background:
        raise InputError.at("background", f"{equation.title} has no solver for one")
    if dissipation and not problem.dissipates:
        raise InputError.at(
            "dissipation",
            f"it is a choice for b = 2 only, where a collision gathers energy in one "
            f"point; {equation.title} has no such choice",
        )
    return problem


def _row(equation: Equation, kind: str) -> Problem:
    rows = rows_of(equation)
    if kind not in rows:
        raise InputError.at("equation", f"{equation.title} has no solver for {KINDS[kind]}")
    return rows[kind]


def _row_for_solitons(solitons: Solitons) -> Problem:
    equation = solitons.equation
    require_lasting_solitons(equation, solitons.background)
    kind = _kind_of_solitons(solitons)
    if equation.in_family and kind == "signed" and kind not in rows_of(equation):
        solitons.require_positive(f"{equation.title}, whose collisions have no known outcome,", "m")
    problem = _row(equation, kind)
    if equation.alpha == 1:
        return problem

    # The rows are written for peakons of the width 1.
    solvers = {method: widened_solver(solver) for method, solver in problem.solvers.items()}
    return replace(problem, solvers=solvers, laws=tuple(map(widened_law, problem.laws)))


def grading_of(data: Solitons | Smooth) -> Grading:
    grading = problem_of(data).grading
    if grading is None:
        raise InputError.at("equation", f"{data.equation.title} has no solver that grades a scheme")
    return grading


def view_of(solitons: Solitons) -> View:
    view = problem_of(solitons).view
    if view is None:
        raise InputError.at("view", "a row for solitons needs one, for its pictures")
    return view

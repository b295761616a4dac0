"""The one table that says what a problem has. Each equation has a file with its rows.

A row is for one kind of data: "positive" masses, "signed" ones or shocks, either of those
"periodic", or a "sampled" function.
"""

from collections.abc import Mapping
from dataclasses import replace

from dburgers.dynamics.problems import (
    camassa_holm,
    degasperis_procesi,
    derivative_burgers,
    hunter_saxton,
    other_linear,
    other_peaked,
)
from dburgers.dynamics.problems.problem import Grading, Problem
from dburgers.dynamics.problems.smooth_problem import SmoothProblem
from dburgers.dynamics.widths import widened_law, widened_solver
from dburgers.equation import OUTSIDE_FAMILY, Equation, shape_of
from dburgers.errors import InputError
from dburgers.solitons import Solitons

KINDS = {
    "positive": "positive masses",
    "signed": "masses that are not all positive",
    "periodic": "a period",
    "periodic signed": "a period and masses that are not all positive",
    "sampled": "a sampled function",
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
SMOOTH_PROBLEMS: dict[str, SmoothProblem] = {
    "derivative-burgers": derivative_burgers.SMOOTH,
    "viscous": derivative_burgers.VISCOUS,
    "hunter-saxton": hunter_saxton.SMOOTH,
    "camassa-holm": camassa_holm.SMOOTH,
    "degasperis-procesi": degasperis_procesi.SMOOTH,
    "peaked": other_peaked.SMOOTH,
}


def register(equation: Equation, rows: Mapping[str, Problem]) -> None:
    """Add an equation, or give one more b of the family rows of its own (docs/development.md)."""
    if equation.name in PROBLEMS:
        raise InputError.at("equation", f"{equation.name} is in the table already")
    if not rows or set(rows) - set(KINDS):
        raise InputError.at("rows", f"give one or more of {', '.join(KINDS)}")
    PROBLEMS[equation.name] = dict(rows)
    if not equation.in_family:
        OUTSIDE_FAMILY[equation.name] = equation


def rows_of(equation: Equation) -> Mapping[str, Problem]:
    return PROBLEMS.get(equation.name) or (PROBLEMS[equation.shape] if equation.in_family else {})


def _kind_of(solitons: Solitons) -> str:
    """Samples with no row of their own are solitons like any others."""
    if solitons.sampling and "sampled" in rows_of(solitons.equation):
        return "sampled"
    if solitons.circle:
        return "periodic" if solitons.is_positive else "periodic signed"
    return "positive" if solitons.is_positive else "signed"


def keeps_solitons(equation: Equation, has_background: bool) -> bool:
    """If not, solitons are data with kinks, for the rows of smooth data."""
    is_lifted = has_background and shape_of(equation).decay and equation.in_family
    return not (equation.kappa or equation.viscosity or is_lifted)


def stay_solitons(solitons: Solitons) -> bool:
    return keeps_solitons(solitons.equation, bool(solitons.background))


def problem_of(solitons: Solitons) -> Problem:
    equation, kind = solitons.equation, _kind_of(solitons)
    if not stay_solitons(solitons):
        key = next(key for key in (*equation.coefficients, "background") if key != "alpha")
        raise InputError.at(key, "with it, u does not stay a sum of solitons")
    if (problem := rows_of(equation).get(kind)) is None:
        if equation.in_family and kind == "signed":
            solitons.require_positive(
                f"{equation.title}, whose collisions have no known outcome,", "m"
            )
        raise InputError.at("equation", f"{equation.title} has no solver for {KINDS[kind]}")
    if solitons.background and not problem.takes_background:
        raise InputError.at("background", f"{equation.title} has no solver for one")
    if equation.alpha == 1:
        return problem
    solvers = {method: widened_solver(solver) for method, solver in problem.solvers.items()}
    return replace(problem, solvers=solvers, laws=tuple(map(widened_law, problem.laws)))


def grading_of(solitons: Solitons) -> Grading:
    if grading := problem_of(solitons).grading:
        return grading
    raise InputError.at("equation", f"{solitons.equation.title} has no solver that grades a scheme")


def smooth_problem_of(equation: Equation) -> SmoothProblem:
    name = equation.name if equation.name in PROBLEMS or not equation.in_family else equation.shape
    if problem := SMOOTH_PROBLEMS.get("viscous" if equation.viscosity else name):
        return problem
    raise InputError.at("equation", f"{equation.title} has no solver for smooth data")

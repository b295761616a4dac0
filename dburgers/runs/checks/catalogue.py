"""The checks by the names that the table of problems gives them."""

from collections.abc import Callable

from dburgers.dynamics.problems.problem import declared
from dburgers.runs.checks import (
    agreement,
    conservation,
    flow_string,
    flow_weak_form,
    hopf_lax,
    isospectral,
    weak_form,
)
from dburgers.runs.checks.checker import Checker

CHECKS: dict[str, Callable[[Checker], None]] = {
    "solvers": agreement.check_pairs,
    "collision times": agreement.check_collision_times,
    "laws": conservation.check_laws,
    "entropy": conservation.check_entropy,
    "downward jumps": conservation.check_jumps,
    "weak form": weak_form.check_weak_form,
    "speeds": isospectral.check_speeds,
    "Hopf-Lax": hopf_lax.check_hopf_lax,
    "spectrum": isospectral.check_linear,
    "peakon spectrum": isospectral.check_peakons,
    "other panels": agreement.check_other_panels,
    "flow weak form": flow_weak_form.check_flow_weak_form,
    "zero ends": conservation.check_zero_ends,
    "flow entropy": conservation.check_flow_entropy,
    "A(z)": flow_string.check_A,
    "smooth string": flow_string.check_string,
}


def run_checks(checker: Checker) -> None:
    for check in declared(CHECKS, checker.problem.checks, "checks"):
        check(checker)

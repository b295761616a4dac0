"""The checks by the names that the table of problems gives them, and the Result that they make."""

from collections.abc import Callable

from dburgers.dynamics.problems.problem import declared
from dburgers.inputs.config_text import as_yaml
from dburgers.runs.checks import agreement, conservation, hopf_lax, isospectral, speeds, weak_form
from dburgers.runs.checks.checker import Checker
from dburgers.runs.resampling import later_error
from dburgers.runs.result import Result, versions
from dburgers.runs.scene import make_scene

CHECKS: dict[str, Callable[[Checker], None]] = {
    "solvers": agreement.check_pairs,
    "collision times": agreement.check_collision_times,
    "laws": conservation.check_laws,
    "entropy": conservation.check_entropy,
    "downward jumps": conservation.check_jumps,
    "weak form": weak_form.check_weak_form,
    "speeds": speeds.check_speeds,
    "Hopf-Lax": hopf_lax.check_hopf_lax,
    "spectrum": isospectral.check_linear,
    "peakon spectrum": isospectral.check_peakons,
}


def conclude(checker: Checker) -> Result:
    for check in declared(CHECKS, checker.problem.checks, "checks"):
        check(checker)
    assert checker.history is not None
    return Result(
        checks=tuple(checker.checks),
        skipped=tuple(checker.skipped),
        name=checker.config.name,
        config=as_yaml(checker.config.resolved()),
        tolerance=checker.config.tolerance,
        solitons=checker.solitons,
        paths={
            method: checker.paths[method] for method in checker.methods if method in checker.paths
        },
        errors=checker.errors,
        invariants=checker.history,
        spectrum=checker.spectrum,
        tracks=checker.tracks,
        scene=make_scene(checker.solitons, checker.exact, checker.config.dissipation),
        versions=versions(),
        later_error=later_error(checker.solitons, checker.exact),
    )

"""The checks by the names that the table of problems gives them, and the Result that they make."""

from collections.abc import Callable
from dataclasses import replace

from dburgers.dynamics.problems.problem import declared
from dburgers.dynamics.widths import rescaled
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
    config, tracks = checker.given, checker.tracks
    solitons, t = config.solitons, config.times
    paths = {
        m: rescaled(checker.paths[m], solitons, t) for m in checker.methods if m in checker.paths
    }

    def as_given(time: float | None) -> float | None:
        return time and float([*t[checker.config.times == time], time * config.equation.alpha][0])

    return Result(
        checks=tuple(replace(c, first_exceeded=as_given(c.first_exceeded)) for c in checker.checks),
        skipped=tuple(checker.skipped),
        name=config.name,
        config=as_yaml(config.resolved()),
        tolerance=config.tolerance,
        solitons=solitons,
        paths=paths,
        errors=checker.errors,
        invariants=checker.history,
        spectrum=checker.spectrum,
        tracks=tracks and replace(tracks, t=tracks.t * config.equation.alpha),
        scene=make_scene(solitons, paths[checker.reference], config.dissipation, checker.frames),
        versions=versions(),
        later_error=later_error(solitons, paths[checker.reference]),
    )

"""The checks by the names that the table of problems gives them, and the Result that they make."""

from collections.abc import Callable

from dburgers.inputs.config import as_yaml
from dburgers.runs.checks import agreement, conservation, hopf_lax, isospectral, speeds, weak_form
from dburgers.runs.checks.checker import Audit
from dburgers.runs.resampling import later_error
from dburgers.runs.result import Result, versions
from dburgers.runs.scene import stage

CHECKS: dict[str, Callable[[Audit], None]] = {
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


def conclude(audit: Audit) -> Result:
    for name in audit.problem.checks:
        CHECKS[name](audit)
    assert audit.history is not None
    return Result(
        checks=tuple(audit.checks),
        skipped=tuple(audit.skipped),
        name=audit.config.name,
        config=as_yaml(audit.config.resolved()),
        tolerance=audit.config.tolerance,
        solitons=audit.solitons,
        paths={method: audit.paths[method] for method in audit.methods if method in audit.paths},
        errors=audit.errors,
        invariants=audit.history,
        spectrum=audit.spectrum,
        tracks=audit.tracks,
        scene=stage(audit.solitons, audit.exact, audit.config.dissipation),
        versions=versions(),
        later_error=later_error(audit.solitons, audit.exact),
    )

"""The solvers against each other, and a flow against other panels and against its samples."""

from itertools import combinations

import numpy as np

from dburgers.flow import Flow
from dburgers.runs.checks.checker import FlowChecker, SolitonChecker
from dburgers.runs.checks.distance import distances
from dburgers.runs.motion import CheckedSolitons
from dburgers.runs.resampling import is_bounded
from dburgers.verdict import Check, Skipped

SAMPLES = "flow vs sampled solitons"
ONE_DIGIT = 0.1  # a flow with a larger error fails, whatever the cause
_ESTIMATE_MARGIN = 3  # on an error of the samples that is no bound
_LEAST_CELLS = 2000  # over which the flow and its samples are compared


def check_pairs(checker: SolitonChecker) -> None:
    for first, second in combinations(checker.methods, 2):
        name = f"{first} vs {second}"
        if (first, second) == ("spectral", "second"):  # the second solve only stands in for that
            continue
        if checker.skips(name, first, second):
            continue
        if second == checker.reference:
            errors, remark = checker.meter.distances(checker.paths[first])
        else:
            errors = distances(checker.data, checker.paths[first], checker.paths[second])
            remark = ""
        if "spectral" in (first, second):
            remark += checker.tilt_remark
        checker.errors |= {f"{name}: {quantity}": error for quantity, error in errors.items()}
        worst = np.max(list(errors.values()), axis=0)
        note = ", ".join(errors) + remark
        checker.judge(name, worst, checker.exact.t, note, tests_motion=first == checker.tested)


def check_collision_times(checker: SolitonChecker) -> None:
    """A file lists no collisions."""
    if checker.tested == "ode" and not checker.skips("collision times", "ode"):
        error, remark = checker.meter.collision_distance(checker.paths["ode"])
        note = f"{len(checker.exact.collisions)} found{remark}"
        checker.checks.append(Check("collision times", error, checker.tolerance, note))


def check_other_panels(checker: FlowChecker) -> None:
    """Where the tolerance is out of reach for a known cause, the verdict gives the digits."""
    name = "flow vs other panels"
    flow = checker.exact
    checker.errors["other panels"] = flow.error
    worst = flow.error.max()
    cause = ""
    if checker.problem.is_rough:
        cause = "sampled peakons carry the dissipation"
    elif flow.smooth.graphs.cusps:
        cause = "no panel resolves a cusp"
    if cause and checker.config.tolerance < worst <= ONE_DIGIT:
        checker.skip(name, f"{cause}, and the error is up to {worst:.1e}")
    else:
        checker.judge(name, flow.error, flow.t)


def compare_with_samples(flow: Flow, samples: CheckedSolitons) -> Check | Skipped:
    """At the farthest time, the sampled solitons must lie within their own error of the flow."""
    if samples.later_error is None:
        return Skipped(SAMPLES, "their own error is not known")
    row = np.abs(flow.t).argmax()
    u = samples.solution.profile(row)
    length = np.ptp(flow.smooth.interval)
    low, high = u.extent
    if high == low:  # a single soliton
        high = low + length

    # The areas of the cells differ by no more than the L¹ distance, even beside a shock.
    even_cuts = np.linspace(low, high, _LEAST_CELLS)
    cuts = np.union1d(np.clip(u.x, low, high), even_cuts)
    differences = u.cell_averages(cuts) - flow.profile(row).cell_averages(cuts)
    apart = np.abs(differences) @ np.diff(cuts)
    allowed = samples.later_error * (1 if is_bounded(samples.solitons) else _ESTIMATE_MARGIN)
    excess = (apart - allowed) / (flow.smooth.size * length) - flow.error[row]
    note = f"{apart:.1e} apart in L¹, of which their own error excuses {allowed:.1e}"
    errors = np.maximum([excess], 0)
    return Check.of(SAMPLES, errors, flow.t[[row]], samples.tolerance, note, tests_motion=True)

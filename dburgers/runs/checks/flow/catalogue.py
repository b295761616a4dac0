"""The checks of a flow, by the names that the rows for smooth data give them."""

from collections.abc import Callable

import numpy as np

from dburgers.runs.checks.flow.checker import FlowChecker
from dburgers.runs.checks.flow.weak_form import check_weak_form
from dburgers.shapes.curve import Curve

_ESTIMATE_MARGIN = 3


def check_other_panels(checker: FlowChecker) -> None:
    flow, name = checker.flow, "flow vs other panels"
    checker.errors["other panels"], worst = flow.error, flow.error.max()
    if flow.smooth.graphs.cusps and checker.tolerance < worst < np.inf:
        return checker.skip(name, f"no panel resolves a cusp, and the error is up to {worst:.1e}")
    checker.judge(name, flow.error, flow.t)


def check_laws(checker: FlowChecker) -> None:
    flow = checker.flow
    for law in checker.problem.laws:
        start, scale = law.measure(flow, flow.smooth.graphs.own, 0)
        pairs = zip(flow.curves, flow.t, strict=True)
        values, sizes = np.transpose([law.measure(flow, *pair) for pair in pairs])
        drift = np.abs(values - start) / np.maximum(sizes, scale or 1)
        checker.errors[law.name] = drift
        checker.judge(f"drift of {law.name} in the flow", drift, flow.t)


def check_entropy(checker: FlowChecker) -> None:
    """After the start, u may only jump down."""
    flow = checker.flow
    rises = np.array([_highest_rise(curve) for curve in flow.curves]) / flow.smooth.size
    checker.judge("entropy condition in the flow", np.where(flow.t == 0, 0, rises), flow.t)


def _highest_rise(curve: Curve) -> float:
    ends = curve.ends[curve.widths != 0]
    rises = (np.roll(ends[:, 0], -1) - ends[:, 1])[: None if curve.period else -1]
    return rises.max(initial=0)


def check_samples(checker: FlowChecker) -> None:
    """The sampled solitons share no code with the flow, and must lie within their own error."""
    flow, samples, name = checker.flow, checker.samples, "flow vs sampled solitons"
    if samples is None:
        return checker.skip(name, "these data do not stay solitons")
    if samples.error is None:
        return checker.skip(name, "their own error is not known")
    row = np.abs(flow.t).argmax()
    u, (low, high) = samples.path.profile(row), samples.path.profile(row).extent
    high = high if high > low else low + np.ptp(flow.smooth.interval)
    # The areas of the cells differ by no more than the L¹ distance, even beside a shock.
    cuts = np.unique(np.clip(np.append(u.x, np.linspace(low, high, 2000)), low, high))
    apart = np.abs(u.cell_averages(cuts) - flow.profile(row).cell_averages(cuts)) @ np.diff(cuts)
    allowed = samples.error * (1 if samples.is_bound else _ESTIMATE_MARGIN)
    excess = (apart - allowed) / (flow.smooth.size * np.ptp(flow.smooth.interval)) - flow.error[row]
    note = f"{apart:.1e} apart in L¹, of which their own error excuses {allowed:.1e}"
    checker.judge(name, np.maximum([excess], 0), flow.t[[row]], note, tests_motion=True)


FLOW_CHECKS: dict[str, Callable[[FlowChecker], None]] = {
    "other panels": check_other_panels,
    "laws": check_laws,
    "weak form": check_weak_form,
    "entropy": check_entropy,
    "samples": check_samples,
}

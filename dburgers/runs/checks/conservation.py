"""The conservation laws, and the entropy condition (docs/checks.md)."""

import numpy as np

from dburgers.dynamics.scales import relative
from dburgers.runs.checks.checker import Checker, FlowChecker, SolitonChecker
from dburgers.runs.checks.distance import blur
from dburgers.runs.history import conserving, read_laws, track_invariants
from dburgers.shapes.curve import Curve
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

_MOST_STORED_M_K = 10_000_000  # values; with their drifts they take 160 MB
_ODD_CELLS = 64  # on each side of an end; means over cells hold also across a shock
_ENTROPY = "entropy condition"
_ONLY_FORWARD = "it applies to t > 0 only"


def check_laws(checker: Checker) -> None:
    """Along the solution under test; without one, the reference is still worth testing."""
    method = checker.tested if checker.tested in checker.paths else checker.reference
    path = checker.paths[method]
    note = f"along {method}"
    checker.readings = read_laws(checker.data, path, checker.collisions)
    for law in checker.problem.laws:
        name = f"drift of {law.name}"
        if law.needs_energy and path.energy is None:
            checker.skip(name, "a file does not give it")
        elif law.needs_no_loss and checker.config.dissipation and checker.collisions:
            checker.skip(name, "dissipation changes it")
        elif law.is_odd and checker.data.boundary:
            checker.skip(name, "the ends change it, where u stays 0")
            del checker.readings[law.key]
        else:
            checker.judge(name, checker.readings[law.key].drift, path.t, note)
    if checker.problem.has_M_k:
        _check_M_k(checker, path, note)


def _check_M_k(checker: SolitonChecker, path: Trajectory, note: str) -> None:
    """As many of them as the limits allow, at the times when they are conserved."""
    n = len(checker.data)
    is_conserved = conserving(checker.data, checker.exact, path)
    is_judged = is_conserved & ~checker.blurred
    if path.t.any() and not path.t[is_judged].any():
        is_judged[:] = False  # t = 0 alone would compare the initial data with themselves

    # M_1 … M_count take n × count terms at each time, and once more for the initial data.
    affordable = checker.config.limits.invariant_terms // (n * (int(is_judged.sum()) + 1))
    storable = _MOST_STORED_M_K // len(path.t)
    count = min(n, affordable, storable) if is_judged.any() else 0
    checker.history = track_invariants(checker.data, path, checker.readings, count, is_judged)

    makes_shocks = checker.problem.makes_shocks
    is_blurred = (is_conserved & checker.blurred).any()
    if count:
        note += f", k ≤ {count}, per degree"
        if not is_conserved.all() and checker.exact.is_reversible:
            note += ", but for instants of collision"
        elif not is_conserved.all():
            note += ", until the first shock" if makes_shocks else ", until the first collision"
        if is_blurred:
            note += ", where x resolves the gaps"
        drift = checker.history.per_degree_of(checker.data)[is_judged].max(axis=1)
        checker.judge("drift of M_k", drift, path.t[is_judged], note)

    if not is_judged.any():
        obstacles = "shocks and fans" if makes_shocks else "collisions"
        resolved = ", with gaps that x resolves" if is_blurred else ""
        checker.skip("drift of M_k", f"no time but t = 0 is free of {obstacles}{resolved}")
    elif count < n:
        cause = "limits.invariant_terms allows" if count == affordable else "a result stores"
        reason = f"all M_k take n² × times = {n * n * len(path.t):.2g} terms, more than {cause}"
        checker.skip(f"drift of M_k for k > {count}", reason)


def check_zero_ends(checker: FlowChecker) -> None:
    """The solvers know nothing of the ends, so they keep u = 0 there only if they keep u odd."""
    smooth = checker.data
    if not smooth.boundary:
        return
    flow = checker.exact
    start, end = smooth.interval
    averages = flow.cell_averages(np.linspace(start, end + (end - start), 2 * _ODD_CELLS + 1))
    errors = np.abs(averages + averages[:, ::-1]).mean(axis=1) / (2 * smooth.size)
    checker.errors["zero ends"] = errors
    checker.judge("zero ends in the flow", errors, flow.t, "u is odd about them")


def check_entropy(checker: SolitonChecker) -> None:
    """That of linear solitons, on every path. Only the rounding of a file is excused."""
    if not (checker.exact.t > 0).any():
        checker.skip(_ENTROPY, _ONLY_FORWARD)
        return
    violations = []
    for path in checker.paths.values():
        rounding = 0.0 if path is checker.exact else checker.meter.rounding
        with np.errstate(invalid="ignore"):
            violations.append(_entropy_violation(checker, path, rounding))
    checker.judge(_ENTROPY, np.max(violations, axis=0), checker.exact.t)


def _entropy_violation(checker: SolitonChecker, path: Trajectory, rounding: float) -> Array:
    """For t > 0 no jump is upward, and no slope is above that of a fan, M coth Mt (Oleinik)."""
    violations = np.zeros(len(path.t))
    speeds = checker.problem.scales.speed(checker.data, path.t)
    for row in np.flatnonzero(path.t > 0).tolist():
        if not np.isfinite(path.x[row]).all():
            violations[row] = np.nan
            continue
        u = path.profile(row)
        Mt = abs(path.M) * path.t[row]
        slope_of_fan = (Mt / np.tanh(Mt) if Mt else 1) / path.t[row]
        gaps = np.exp(path.log_gaps[row, path.log_gaps[row] != -np.inf])
        rises = (u.values + u.s)[1:] - (u.values - u.s)[:-1]
        # u may be off at both ends of a piece.
        excess_rises = rises - slope_of_fan * gaps - 2 * np.max(blur(path, row, u.x, rounding))
        upward_jumps = -2 * u.s
        worst = np.concatenate([excess_rises, upward_jumps]).max(initial=0)
        violations[row] = relative(worst, speeds[row] + np.abs(u.values).max())
    return violations


def check_jumps(checker: SolitonChecker) -> None:
    """The entropy condition of shockpeakons: for t > 0 no jump is upward."""
    t = checker.exact.t
    if not (t > 0).any():
        checker.skip(_ENTROPY, _ONLY_FORWARD)
        return
    upward_jumps = [-2 * path.s.min(axis=1, initial=0) for path in checker.paths.values()]
    errors = relative(np.max(upward_jumps, axis=0), checker.problem.scales.speed(checker.data, t))
    checker.judge(_ENTROPY, errors[t > 0], t[t > 0])


def check_flow_entropy(checker: FlowChecker) -> None:
    """After the start, u may only jump down."""
    name = f"{_ENTROPY} in the flow"
    future = checker.exact.take(np.flatnonzero(checker.exact.t > 0))
    if not len(future.t):
        checker.skip(name, _ONLY_FORWARD)
        return
    rises = np.array([_highest_rise(curve) for curve in future.curves])
    checker.judge(name, rises / checker.data.size, future.t)


def _highest_rise(curve: Curve) -> float:
    """From the end of a panel to the start of the next, which on a circle includes the seam."""
    starts, ends = curve.ends[curve.widths != 0].T
    rises = (np.roll(starts, -1) - ends) / curve.growth(ends)
    return (rises if curve.period else rises[:-1]).max(initial=0)

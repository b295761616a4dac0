"""The conservation laws, and the entropy condition."""

import numpy as np

from dburgers.dynamics.scales import relative
from dburgers.runs.checks.checker import Checker, FlowChecker, SolitonChecker
from dburgers.runs.checks.distance import blur
from dburgers.runs.history import conserving, read_laws, track_invariants
from dburgers.shapes.curve import Curve
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

_MOST_STORED_M_K = 10_000_000


def check_laws(checker: Checker) -> None:
    """Along the solution under test; without one, the reference is still worth testing."""
    method = checker.tested if checker.tested in checker.paths else checker.reference
    path, note = checker.paths[method], f"along {method}"
    checker.readings = read_laws(checker.data, path, checker.collisions)
    for law in checker.problem.laws:
        name = f"drift of {law.name}"
        if law.needs_energy and path.energy is None:
            checker.skip(name, "a file does not give it")
        elif law.needs_no_loss and checker.config.dissipation and checker.collisions:
            checker.skip(name, "dissipation changes it")
        else:
            checker.judge(name, checker.readings[law.key].drift, path.t, note)
    if checker.problem.has_M_k:
        _check_M_k(checker, path, note)


def _check_M_k(checker: SolitonChecker, path: Trajectory, note: str) -> None:
    """As many of them as the limits allow, at the times when they are conserved."""
    makes_shocks, n = checker.problem.makes_shocks, len(checker.data)
    conserved = conserving(checker.data, checker.exact, path)
    smooth = conserved & ~checker.blurred
    if path.t.any() and not path.t[smooth].any():
        smooth[:] = False  # t = 0 alone would compare the initial data with themselves
    budget = checker.config.limits.invariant_terms // (n * (int(smooth.sum()) + 1))
    count = min(n, budget, _MOST_STORED_M_K // len(path.t)) if smooth.any() else 0
    checker.history = track_invariants(checker.data, path, checker.readings, count, smooth)
    drift = checker.history.per_degree_of(checker.data)
    is_blurred = (conserved & checker.blurred).any()
    end = "shock" if makes_shocks else "collision"
    if count:
        note += f", k ≤ {count}, per degree"
        if not conserved.all():
            note += (
                ", but for instants of collision"
                if checker.exact.is_reversible
                else f", until the first {end}"
            )
        note += ", where x resolves the gaps" if is_blurred else ""
        checker.judge("drift of M_k", drift[smooth].max(axis=1), path.t[smooth], note)
    if not smooth.any():
        obstacles = "shocks and fans" if makes_shocks else "collisions"
        lost = ", with gaps that x resolves" if is_blurred else ""
        checker.skip("drift of M_k", f"no time but t = 0 is free of {obstacles}{lost}")
    elif count < n:
        cause = "limits.invariant_terms allows" if count == budget else "a result stores"
        reason = f"all M_k take n² × times = {n * n * len(path.t):.2g} terms, more than {cause}"
        checker.skip(f"drift of M_k for k > {count}", reason)


def check_entropy(checker: SolitonChecker) -> None:
    if not (checker.exact.t > 0).any():
        return checker.skip("entropy condition", "it applies to t > 0 only")
    with np.errstate(invalid="ignore"):
        found = [
            _entropy_violation(checker, path, checker.meter.rounding * (path is not checker.exact))
            for path in checker.paths.values()
        ]
    checker.judge("entropy condition", np.max(found, axis=0), checker.exact.t)


def check_jumps(checker: SolitonChecker) -> None:
    """The entropy condition of shockpeakons: for t > 0 no jump is upward."""
    t = checker.exact.t
    if not (t > 0).any():
        return checker.skip("entropy condition", "it applies to t > 0 only")
    rises = np.max([-2 * path.s.min(axis=1, initial=0) for path in checker.paths.values()], axis=0)
    errors = relative(rises, checker.problem.scales.speed(checker.data, t))
    checker.judge("entropy condition", errors[t > 0], t[t > 0])


def _entropy_violation(checker: SolitonChecker, path: Trajectory, rounding: float) -> Array:
    """For t > 0 no jump is upward, and no slope is above that of a fan, M coth Mt (Oleinik)."""
    found, speeds = np.zeros(len(path.t)), checker.problem.scales.speed(checker.data, path.t)
    for row in np.flatnonzero(path.t > 0).tolist():
        if not np.isfinite(path.x[row]).all():
            found[row] = np.nan
            continue
        u, Mt = path.profile(row), abs(path.M) * path.t[row]
        steepest = (Mt / np.tanh(Mt) if Mt else 1) / path.t[row]
        gaps = np.exp(path.log_gaps[row, path.log_gaps[row] != -np.inf])
        rises = (u.values + u.s)[1:] - (u.values - u.s)[:-1] - steepest * gaps
        excess = np.concatenate([rises - 2 * np.max(blur(path, row, u.x, rounding)), -2 * u.s])
        found[row] = relative(excess.max(initial=0), speeds[row] + np.abs(u.values).max())
    return found


def check_flow_entropy(checker: FlowChecker) -> None:
    """After the start, u may only jump down."""
    name = "entropy condition in the flow"
    future = checker.exact.take(np.flatnonzero(checker.exact.t > 0))
    if not len(future.t):
        return checker.skip(name, "it applies to t > 0 only")
    rises = np.array([_highest_rise(curve) for curve in future.curves])
    checker.judge(name, rises / checker.data.size, future.t)


def _highest_rise(curve: Curve) -> float:
    """From the end of a panel to the start of the next, which on a circle includes the seam."""
    starts, ends = curve.ends[curve.widths != 0].T
    rises = np.roll(starts, -1) - ends
    return (rises if curve.period else rises[:-1]).max(initial=0)

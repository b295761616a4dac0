"""The conservation laws, and the entropy condition."""

import numpy as np

from dburgers.dynamics.scales import relative
from dburgers.runs.checks.checker import Checker
from dburgers.runs.checks.distance import blur
from dburgers.runs.history import conserving, track_invariants
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Mask

_MOST_STORED_M_K = 10_000_000


def check_laws(checker: Checker) -> None:
    """Along the solution under test; without one, the reference is still worth testing."""
    method = checker.tested if checker.tested in checker.paths else checker.reference
    solitons, path, note = checker.solitons, checker.paths[method], f"along {method}"
    conserved = conserving(solitons, checker.exact, path)
    smooth = conserved & ~checker.blurred
    if path.t.any() and not path.t[smooth].any():
        smooth[:] = False  # t = 0 alone would compare the initial data with themselves
    budget = checker.config.limits.invariant_terms // (len(solitons) * (int(smooth.sum()) + 1))
    has_M_k = checker.problem.has_M_k
    count = min(len(solitons), budget, _MOST_STORED_M_K // len(path.t)) * (has_M_k and smooth.any())
    checker.history = track_invariants(solitons, path, checker.exact.collisions, int(count), smooth)
    for law in checker.problem.laws:
        if law.needs_energy and path.energy is None:
            checker.skip(f"drift of {law.name}", "a file does not give it")
        elif law.needs_no_loss and checker.config.dissipation and checker.exact.collisions:
            checker.skip(f"drift of {law.name}", "dissipation changes it")
        else:
            checker.judge(f"drift of {law.name}", checker.history.reading(law).drift, path.t, note)
    if has_M_k:
        _judge_M_k(checker, path, conserved, smooth, budget, note)


def _judge_M_k(
    checker: Checker, path: Trajectory, conserved: Mask, smooth: Mask, budget: int, note: str
) -> None:
    assert checker.history is not None
    makes_shocks, n = checker.problem.makes_shocks, len(checker.solitons)
    drift, is_blurred = (
        checker.history.per_degree_of(checker.solitons),
        (conserved & checker.blurred).any(),
    )
    count, end = drift.shape[1], "shock" if makes_shocks else "collision"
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


def check_entropy(checker: Checker) -> None:
    if not (checker.exact.t > 0).any():
        return checker.skip("entropy condition", "it applies to t > 0 only")
    with np.errstate(invalid="ignore"):
        found = [
            _entropy_violation(checker, path, checker.meter.rounding * (path is not checker.exact))
            for path in checker.paths.values()
        ]
    checker.judge("entropy condition", np.max(found, axis=0), checker.exact.t)


def check_jumps(checker: Checker) -> None:
    """The entropy condition of shockpeakons: for t > 0 no jump is upward."""
    t = checker.exact.t
    if not (t > 0).any():
        return checker.skip("entropy condition", "it applies to t > 0 only")
    rises = np.max([-2 * path.s.min(axis=1, initial=0) for path in checker.paths.values()], axis=0)
    errors = relative(rises, checker.problem.scales.speed(checker.solitons, t))
    checker.judge("entropy condition", errors[t > 0], t[t > 0])


def _entropy_violation(checker: Checker, path: Trajectory, rounding: float) -> Array:
    """For t > 0 no jump is upward, and no slope is above that of a fan, M coth Mt (Oleinik)."""
    found, speeds = np.zeros(len(path.t)), checker.problem.scales.speed(checker.solitons, path.t)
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

"""Derivative Burgers against the Hopf–Lax formula and the closed form, in mpmath."""

import numpy as np

import dburgers as db
from tests import oracles

WRONG = "wrong answer"
GRID = np.array([-1.713, -0.911, -0.477, -0.139, 0.083, 0.341, 0.727, 1.619])


def shocks(result):
    solitons, exact = result.solitons, result.paths["characteristics"]
    speed = np.abs(solitons.profile.values).max() + np.abs(solitons.s).max() or 1
    for row, t in enumerate(exact.t.tolist()):
        alone = db.solve(solitons, [t], "characteristics")
        for name in ("x", "m", "s", "log_gaps", "knot_values"):
            if (getattr(alone, name)[0] != getattr(exact, name)[row]).any():
                yield WRONG, f"{name} at t = {t} depends on the other times"
        travel = speed * min(abs(t), 1 / abs(solitons.M) if solitons.M else np.inf)
        yield from misplaced(solitons, alone, solitons.width or travel, speed)
        if "ode" in result.paths:
            centre = alone.x[0, 0 if solitons.M * t >= 0 else -1]
            points = centre + (solitons.width + travel) * GRID
            truth = oracles.hopf_lax(solitons, t, points)
            u, rounding = result.paths["ode"].profile(row), 4 * np.spacing(points)
            error = np.abs(u(points) - truth) - np.abs(u(points + rounding) - u(points))
            error /= speed + np.abs(truth)
            if result.passed and not error.max() < 1e-8:
                yield WRONG, f"u of the ODE is off by {error.max():.1e} at t = {t}"


def misplaced(solitons, path, length, speed):
    """Just beside each soliton, u is right and the feet enclose the knots that it came from."""
    t, u, alive = path.t[0], path.profile(0), np.flatnonzero(path.alive[0])
    step = 1e-11 * (length + np.abs(u.x) + abs(solitons.x[0]))
    points = np.concatenate([u.x - step, u.x + step, (u.x[1:] + u.x[:-1]) / 2, length * GRID])
    truth, ranks = oracles.hopf_lax_with_feet(solitons, t, points)
    first, last = path.origin[alive], path.origin[np.append(alive[1:], 0) - 1]
    before, after = ranks[: len(alive)], ranks[len(alive) : 2 * len(alive)]
    if (before > 2 * first + 1).any() or (after < 2 * last + 1).any():
        yield WRONG, f"a soliton is misplaced at t = {t}"
    slack = 1e-12 * (length + np.abs(points))
    clear = np.searchsorted(u.x, points - slack) == np.searchsorted(u.x, points + slack)
    allowed = 1e-11 * (speed + np.abs(truth)) + np.abs(u(points + slack) - u(points - slack))
    if not (np.abs(u(points) - truth) <= allowed)[clear].all():
        yield WRONG, f"u is off by {np.abs(u(points) - truth)[clear].max():.1e} at t = {t}"


def positive(result):
    x, *logs = oracles.true_logs(result.solitons, result.t)
    return against_logs(result, (x + result.solitons.background * result.t[:, None], *logs))


def against_logs(result, truth):
    solitons, (x, log_gaps, log_masses) = result.solitons, truth
    finite = np.isfinite(x)
    allowed = 1e-9 if np.abs(solitons.M * result.t).max() <= 30 else 1e-7
    for method, path in result.paths.items():
        scale = np.maximum(np.abs(x[finite]), solitons.width or 1)
        parts = (
            path.log_gaps - log_gaps,
            path.log_masses - log_masses,
            (path.x[finite] - x[finite]) / scale,
        )
        if not (error := np.abs(np.concatenate(parts, axis=None)).max()) < allowed:
            yield WRONG, f"{method} is off by {error:.1e}"

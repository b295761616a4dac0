"""The formulas against the ODE solver, and characteristics against small steps through u."""

import warnings
from typing import NamedTuple

import numpy as np
import sympy

import dburgers as db
from dburgers.inputs.config import Config
from tests.stress import inputs, smooth, strings
from tests.stress.burgers import WRONG

STEPS = 300


class Outcome(NamedTuple):
    case: object
    found: object
    passed: bool = True


def draw_solitons(rng):
    """Small integers, and both signs wherever there are formulas for them."""
    equation, n = rng.choice(["burgers", "HS", "CH", "DP"]), rng.integers(1, 6)
    signs = rng.choice([-1, 1], n) if equation != "DP" and rng.random() < 0.5 else 1
    options = {"alpha": rng.choice([0.5, 1, 2])}
    if equation in ("burgers", "HS"):
        options = {"background": rng.choice([0, 0.5])}
    x = rng.choice(np.arange(-8, 9), n, False) * rng.choice([0.25, 1, 6]) + rng.choice([0, 0, 900])
    return db.Solitons(x, signs * rng.integers(1, 4, n) / 2, equation=equation, **options)


def run_formulas(solitons):
    return Outcome(solitons, db.formulas(solitons, t0=1))


def values(found, t):
    return np.array(sympy.lambdify(found.t, [found.x, found.m])(t))


def judge_formulas(outcome):
    solitons, found, _ = outcome
    past, future = found.interval
    for t in (max(-0.37, (past + 1) / 2), 1, min(3.21, (future + 1) / 2)):
        path = db.solve(solitons, [t], t0=1)
        if not np.allclose(values(found, t), [path.x[0], path.m[0]], rtol=1e-7, atol=1e-9):
            yield WRONG, f"at {t}: {values(found, t)} for {path.x} and {path.m}"
    if np.isfinite(future):
        (first, *_) = db.solve(solitons, [future + 1], t0=1).collisions
        if abs(first.t - future) > 1e-8 * future:
            yield WRONG, f"they end at {future}, and not at {first.t}"


class Paths(NamedTuple):
    data: object
    starts: np.ndarray
    end: float
    dissipation: float


def draw_paths(rng):
    equation = rng.choice(["burgers", "burgers", "HS", "CH", "DP"])
    kind = rng.choice(["solitons", "solitons", "flow", "momentum"])
    starts = np.append(rng.integers(-12, 13, 5) / 2, rng.uniform(-9, 9, 4))
    if kind == "flow":
        case = smooth.drawer(equation, equation in ("CH", "DP") and rng.random() < 0.3)(rng)
        periodic = bool(case.data.waves)
        data = db.Smooth(case.data, case.interval, equation, periodic, **case.coefficients)
        return Paths(data, starts, case.t[-1], case.dissipation)
    drawn = strings.flows(equation)(rng).config if kind == "momentum" else inputs.any_input(rng)
    config = Config.read(drawn)
    data = config.smooth if kind == "momentum" else config.solitons
    growth = abs(data.M) if data.equation.shape == "linear" else 0
    end = min(max(config.times.max(), 0.1), 3, 2 / (growth or 0.1))
    return Paths(data, starts, end, config.dissipation)


def run_paths(case):
    t = np.linspace(0, case.end, 4)
    with warnings.catch_warnings(action="ignore", category=db.AccuracyWarning):
        return Outcome(case, db.characteristics(*case[:2], t, dissipation=case.dissipation))


def judge_paths(outcome):
    """By midpoint steps. Paths that touch and part again are not fixed by u, so those end early."""
    (data, starts, end, dissipation), found, _ = outcome
    t = np.linspace(0, end, 2 * STEPS + 1)
    with warnings.catch_warnings(action="ignore", category=db.AccuracyWarning):
        solution = db.solve(data, t, dissipation=dissipation)
    events = solution.breakings if isinstance(solution, db.Flow) else solution.collisions
    last = events[0].t if events and not data.equation.has_shocks else np.inf
    step, x, fastest = end / STEPS, starts, 0
    # Nor is a path from a fan, or from a peak, which the least error would lose.
    knots = data.x if isinstance(data, db.Solitons) else np.array(data.graphs.breaks)
    offsets = starts[:, None] - knots
    is_fixed = (np.abs(offsets % (data.period or 1e3)) > 1e-9).all(axis=1)
    for k in range(STEPS + 1):
        if t[2 * k] >= last:
            break
        speeds = solution.profile(2 * k)(x)
        fastest = max(fastest, np.abs(speeds).max())
        row, is_between = divmod(3 * k, STEPS)
        is_near = np.abs(found[row] - x) <= 6 * step * fastest + 1e-4
        if not is_between and not is_near[is_fixed].all():
            yield WRONG, f"at {t[2 * k]}: {found[row]} for {x}"
        if k < STEPS:
            x = x + step * solution.profile(2 * k + 1)(x + step / 2 * speeds)
    if (np.diff(found[:, np.argsort(starts)]) < -1e-7 * (1 + np.abs(found).max())).any():
        yield WRONG, f"the paths cross: {found}"

"""The Taylor method: on the other campaigns, and on tiny masses and wide gaps that wake up late.

Those hardly show in a series before they take over. The truth is a closed form in mpmath.
"""

from typing import NamedTuple

import mpmath as mp
import numpy as np

import dburgers as db
from dburgers.inputs.config import Config
from tests import peakon_oracles
from tests.stress import hard_peakons
from tests.stress.burgers import WRONG

OF_POSITIVE_MASSES = (
    "positive", "HS", "linear", "CH", "DP", "circle", "decades", "wide", "late", "other-b",
)  # fmt: skip
ALWAYS_SIGNED = (hard_peakons.decades, hard_peakons.late)  # so their signs are dropped
# The errors of logarithms and places grow with them, so this is per unit of the age.
ERROR_PER_AGE = 1e-14
# A mass that has grown by e^g carries the rounding of g, and it is the rate of the others.
ROUNDING = np.finfo(float).eps


def with_taylor(draw):
    """Those cases of a campaign whose masses are positive."""

    def positive_draw(rng):
        while True:
            config = draw(rng)
            if draw in ALWAYS_SIGNED:
                given = config["solitons"]
                m = list(map(abs, given.exact_m))
                config["solitons"] = db.Solitons(given.exact_x, m, equation=given.equation)
            if Config.read(config).solitons.is_positive:
                return config | {"solver": {"method": "Taylor"}}

    return positive_draw


class Case(NamedTuple):
    solitons: db.Solitons
    t: np.ndarray


class Outcome(NamedTuple):
    case: Case
    path: db.Trajectory
    passed: bool = True


def waking(rng):
    equation = str(rng.choice(["burgers", "HS", "CH", "DP"]))
    n = rng.integers(2, 6)
    m = rng.choice([1, 2, 3, 0.5], n)
    gaps = rng.choice([1, 0.5, 2], n - 1)
    is_faint = rng.random(n) < 0.5
    if equation in ("burgers", "HS"):
        m = np.where(is_faint, 10.0 ** -rng.choice([20, 60, 120, 250], n), m)
        gaps = gaps * 10.0 ** rng.choice([0, 0, 6, -6], n - 1)
        end = rng.choice([30, 200, 400, 1e4, 1e8]) / m.sum()
    else:
        m = np.where(is_faint, 10.0 ** -rng.choice([4, 10, 15], n), m)
        gaps = rng.choice([1, 1e-9, 40, 300, 900], n - 1)
        end = rng.choice([100, 1000, 2e4, 1e6]) / m.max()
    t = end * np.array([-1, -0.37, 0.11, 0.6, 1])
    return Case(db.Solitons(np.cumsum([0, *gaps]), m, equation=equation), t)


def run(case):
    return Outcome(case, db.solve(case.solitons, case.t, integrator="Taylor"))


def closed_form(x, m, b, t):
    """For b = 2 or 3 and t > 0: the logarithms of the masses and gaps, and the first place."""
    with mp.workdps(40):
        x, m, t = list(map(mp.mpf, x)), list(map(mp.mpf, m)), mp.mpf(t)
        M = sum(m)
        growth = mp.exp((b - 1) * M * t / 2)
        sides = [(sum(m[:k]), sum(m[k:])) for k in range(len(m) + 1)]
        D = [(L * growth + R / growth) / M for L, R in sides]
        log_m = [mp.log(m[k] / (D[k] * D[k + 1])) for k in range(len(m))]
        log_gaps = []
        first = x[0]
        fading_time = -mp.expm1(-M * t) / M
        for k, (L, R) in enumerate(sides[1:-1], 1):
            gap = x[k] - x[k - 1]
            log_gaps.append(mp.log(gap) + 2 * mp.log(D[k]) / (b - 1))
            first += R * gap * (fading_time if b == 3 else (L * t + R * fading_time) / M)
        return np.array(log_m, float), np.array(log_gaps, float), float(first)


def truth(solitons, t):
    """The logarithms of the masses and gaps, and the place of the slower end."""
    if solitons.equation.shape == "peaked":
        with mp.workdps(peakon_oracles.digits_for(solitons)):
            data = peakon_oracles.spectral_data(solitons)
            x, m = peakon_oracles.state(*data, int(solitons.equation.b) - 1, t)
        log_m = np.array([mp.log(mass) for mass in m], float)
        log_gaps = np.array([mp.log(gap) for gap in np.diff(x)], float)
        return log_m, log_gaps, float(x[0 if t > 0 else -1])
    if t > 0:
        return closed_form(solitons.x, solitons.m, solitons.equation.b, t)
    log_m, log_gaps, x = closed_form(-solitons.x[::-1], solitons.m[::-1], solitons.equation.b, -t)
    return log_m[::-1], log_gaps[::-1], -x


def judge(outcome):
    (solitons, times), path, _ = outcome
    is_peaked = solitons.equation.shape == "peaked"
    for row, t in enumerate(times):
        log_m, log_gaps, x = truth(solitons, t)
        slow_end = 0 if t > 0 else -1
        age = 1 + abs(t) * solitons.M
        length = age if is_peaked else abs(x) + solitons.width
        error = max(
            np.abs(path.log_masses[row] - log_m).max(),
            np.abs(path.log_gaps[row] - log_gaps).max(),
            abs(path.x[row, slow_end] - x) / (length + abs(x)),
        )
        growth = np.abs(np.log(solitons.m)).max()
        if not error <= ERROR_PER_AGE * (age + growth) + ROUNDING * growth * age:
            yield WRONG, f"the error at t = {t:g} is {error:.1e}"

"""Random waves, given as samples on all the usual grids, alone and as a batch, at any initial time.

The truth is the Cole–Hopf or the Hopf–Lax formula for the waves themselves.
"""

from typing import NamedTuple

import numpy as np

import dburgers as db
from tests import smooth_oracles as oracles
from tests.smooth_oracles import Data
from tests.stress.burgers import WRONG

ORACLE_ERROR = 2e-13  # it is in float64 too


class Case(NamedTuple):
    data: Data
    interval: tuple
    x: np.ndarray
    options: dict
    t0: float
    elapsed: float


class Outcome(NamedTuple):
    case: Case
    flow: db.Flow
    batch: object
    passed: bool = True


def draw(rng):
    start, width = rng.choice([0, -1, 3]), rng.choice([1, 2, 2 * np.pi])
    is_zero = rng.random() < 0.3
    k = np.pi / width * (1 if is_zero else 2) * rng.choice(np.arange(1, 6), 3, replace=False)
    phases = (0 if is_zero else rng.integers(4, size=3) * np.pi / 2) - k * start
    heights = rng.choice([-1, -0.5, 0.25, 1], 3) * width / (2 * np.pi)
    mean = 0 if is_zero else rng.choice([0, 0, 0.3, -2])
    data = Data(waves=tuple(zip(heights, k, phases, strict=True)), mean=mean)

    n = rng.choice([16, 17, 50, 128])
    steps = [np.arange(n), np.arange(n) + 0.5, np.arange(n + 1), np.arange(n)[::-1]][
        rng.integers(4)
    ]
    ends = {"boundary": "zero", "interpolation": "trigonometric"} if is_zero else {"periodic": True}
    nu = rng.choice([0, 1, 0.1, 0.01, 1e-3, 1e-4]) * (width / (2 * np.pi)) ** 2
    options = ends | ({"viscosity": nu} if nu else {})
    elapsed = rng.choice([0.01, 0.31, 1.07, 4.3])
    x = start + width * steps / n
    return Case(data, (start, start + width), x, options, rng.choice([0, 1, -2.5]), elapsed)


def run(case):
    u, t = case.data(case.x), [case.t0 + case.elapsed]
    smooth = db.Smooth.from_samples(u, case.interval, x=case.x, **case.options)
    batch = db.solve_batch([u / 2, u], case.interval, t, x=case.x, t0=case.t0, **case.options)
    return Outcome(case, db.solve(smooth, t, t0=case.t0), batch)


def judge(outcome):
    case, flow, batch = outcome[:3]
    nu = case.options.get("viscosity")
    t = flow.t[0] - case.t0
    rows = np.arange(0, len(case.x), 1 + len(case.x) // 20)
    if not nu:  # on a shock, either side is right
        distances = np.abs(case.x[rows, None] - flow.shocks(0).x) % np.ptp(case.interval)
        rows = rows[
            np.minimum(distances, np.ptp(case.interval) - distances).min(1, initial=1) > 1e-3
        ]
    x = case.x[rows]
    if nu:
        scale = np.ptp(case.interval) / (2 * np.pi)  # the oracle's steps suit the period 2π
        waves = tuple((a / scale, k * scale, p) for a, k, p in case.data.waves)
        at_rest = (x - case.data.mean * t) / scale
        truth = case.data.mean + scale * oracles.cole_hopf(
            Data(waves=waves), nu / scale**2, t, at_rest
        )
    else:
        truth, _ = oracles.hopf_lax(case.data, t, x)
    # The oracle rounds its exponents, and the error of a flow grows where u is very steep.
    steepness = np.maximum(
        np.abs(flow.slope(x)[0]) / (10 * np.abs(case.data.slope(case.x)).max()), 1
    )
    for name, u, stated in (
        ("flow", flow.u(x)[0], flow.error[0]),
        ("batch", batch.u.values[1, 0, rows], batch.error.values[1, 0]),
    ):
        error = (np.abs(u - truth) / steepness).max() / flow.smooth.size
        if not error <= stated + ORACLE_ERROR:
            yield WRONG, f"the {name} is off by {error:.1e}, and states {stated:.1e}"

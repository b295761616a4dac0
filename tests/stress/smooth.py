"""Random sums of humps and waves: no error may be above the one that the flow states.

Burgers and Hunter–Saxton have their closed forms. For a peaked equation the truth is a Fourier
solve while that resolves u, and later the mirror image, solved on other panels with the tightest
steps.
"""

import warnings
from typing import NamedTuple

import numpy as np

import dburgers as db
from dburgers.runs.checks.flow_string import drift_of_A
from tests import smooth_oracles as oracles
from tests.smooth_oracles import Data
from tests.stress.burgers import WRONG

LINE, CIRCLE = (-12, 12), (0, 2 * np.pi)


class Case(NamedTuple):
    equation: str
    data: Data
    t: tuple
    coefficients: dict
    dissipation: float = 0.0

    @property
    def interval(self):
        return CIRCLE if self.data.waves else LINE


class Outcome(NamedTuple):
    case: Case
    flow: db.Flow
    passed: bool = True


def _data(rng, may_repeat):
    """A third have round numbers, which tie. Some are odd, and some break at two places at once."""
    is_round, kind = (
        rng.random() < 1 / 3,
        rng.choice(["plain", "odd", "even", "twice"], p=[0.55, 0.15, 0.15, 0.15]),
    )

    def number(low, high):
        return (
            max(round(2 * rng.uniform(low, high)) / 2, low) if is_round else rng.uniform(low, high)
        )

    def height():
        return number(0.5, 1) * rng.choice([-1, 1])

    count = rng.integers(1, 4)
    if may_repeat and rng.random() < 0.5:
        phase = {"odd": lambda: 0, "even": lambda: np.pi / 2}.get(
            kind, lambda: number(0, 4) * np.pi / 2
        )
        numbers = rng.choice([1, 2, 3], count, replace=False) * (2 if kind == "twice" else 1)
        waves = tuple((height() / k, int(k), phase()) for k in numbers)
        return Data(waves=waves, mean=0 if kind == "odd" else number(-1, 1))
    humps = [
        (height(), number(-2, 2), number(0.5, 1.5)) for _ in range(count if kind == "plain" else 1)
    ]
    a, c, w = humps[0]
    others = {
        "odd": [(-a, -c - 1 if c != -0.5 else 0.5, w)],  # in one place, the two would cancel
        "even": [(a, -c, w)],
        "twice": [(a, c - 4 * np.sign(c or 1), w)],
    }
    return Data(humps=tuple(humps + others.get(kind, [])))


def drawer(equation, with_coefficients=False):
    def draw(rng):
        data, coefficients = _data(rng, equation != "HS"), {}
        t = (rng.choice([0.1, 0.25]), rng.choice([1, 2, rng.uniform(0.5, 3)]), rng.uniform(3, 8))
        if with_coefficients and equation == "burgers":
            coefficients = {"viscosity": 10.0 ** rng.integers(-6, 2)}
            t = (
                10.0 ** rng.integers(-6, 0),
                t[1],
                10 * t[2] if coefficients["viscosity"] > 1e-4 else t[2],
            )
        elif with_coefficients:
            coefficients = {
                "alpha": rng.choice([0.5, 1, 2]),
                "kappa": rng.choice([-0.3, 0, 0.1, 0.5]),
            }
            t = (*t[:2], t[2] / 2 + 1.5)
        dissipation = rng.choice([0, 0.5, 1]) if equation == "HS" else 0
        t = t[: rng.choice([1, 2, 3], p=[0.1, 0.2, 0.7])]  # a short solve takes longer steps
        return Case(equation, data, tuple(map(float, t)), coefficients, dissipation)

    return draw


def run(case):
    smooth = db.Smooth(
        case.data, case.interval, case.equation, bool(case.data.waves), **case.coefficients
    )
    return Outcome(case, db.solve(smooth, case.t, dissipation=case.dissipation))


def _mirrored(case, tolerance):
    """−u(−x, t) solves the same equation with −κ."""
    low, high = case.interval
    interval = (-high + 1, -low + 1) if case.data.waves else (-high - 0.7, -low + 1.9)
    coefficients = case.coefficients | {"kappa": -case.coefficients.get("kappa", 0)}
    smooth = db.Smooth(
        lambda x: -case.data(-x),
        interval,
        case.equation,
        bool(case.data.waves),
        tolerance,
        **coefficients,
    )
    with warnings.catch_warnings(action="ignore", category=db.AccuracyWarning):
        return db.solve(smooth, case.t)


def _truths(case, points, tolerance):
    """For each time: x and u, the cell averages between the points if known, and its own error."""
    data, coefficients = case.data, case.coefficients
    if case.equation == "HS":
        return [(*oracles.hunter_saxton(data, LINE, t, case.dissipation), None, 0) for t in case.t]
    if nu := coefficients.get("viscosity"):
        return [(points[::4], oracles.cole_hopf(data, nu, t, points[::4]), None, 0) for t in case.t]
    if case.equation == "burgers":
        found = [oracles.hopf_lax(data, t, points) for t in case.t]
        return [(points, u, np.diff(area) / np.diff(points), 0) for u, area in found]
    mirror = _mirrored(case, tolerance)
    u, averages = -mirror.u(-points), -mirror.cell_averages(-points[::-1])[:, ::-1]
    truths = [(points, u[k], averages[k], 0) for k in range(len(case.t))]
    box, n = (CIRCLE, 512) if data.waves else ((-72, 72), 8192)
    x, early = oracles.fourier(data, box, case.t[0], n, mirror.equation.b, **coefficients)
    spectrum = np.abs(np.fft.rfft(early)) / n
    if spectrum[n // 4 :].max() < 1e-15:
        truths[0] = x, early, None, 1e-12
    return truths


def judge(outcome):
    """Where two solves disagree, a third says which is wrong."""
    faults = list(_faults(outcome, 1e-12)) and list(_faults(outcome, 3e-11))
    return [*faults, *_faults_of_A(outcome)]


def _faults_of_A(outcome):
    """After Camassa–Holm has broken, this witness alone shares nothing with the solver."""
    case, flow = outcome[:2]
    if case.equation != "CH":
        return
    for t, drift, error in zip(
        flow.t, drift_of_A(flow.smooth, flow.curves), flow.error, strict=True
    ):
        if not drift <= error:
            yield WRONG, f"A(z) has drifted by {drift:.1e} at t = {t}, and the error is {error:.1e}"


def _faults(outcome, tolerance):
    case, flow = outcome[:2]
    (low, high), size = case.interval, flow.smooth.size
    points = np.linspace(low - 0.3, high + 0.4, 161 if case.equation in ("CH", "DP") else 41)
    steep = 10 * max(
        np.abs(case.data.slope(np.linspace(low, high, 5000))).max(), size / (high - low)
    )
    for row, (x, u, averages, slack) in enumerate(_truths(case, points, tolerance)):
        one = flow.take([row])
        apart = np.subtract.outer(x, one.shocks(0).x)
        apart = (apart + np.pi) % (2 * np.pi) - np.pi if case.data.waves else apart
        is_away = (np.abs(apart) > 1e-4 * (high - low)).all(axis=1) & (
            np.abs(one.slope(x)[0]) <= steep
        )
        error = np.abs(one.u(x)[0] - u)[is_away].max()
        if averages is not None:
            error = max(error, np.abs(one.cell_averages(points)[0] - averages).mean())
        if not error / size <= flow.error[row] + slack:
            yield (
                WRONG,
                f"the error at t = {case.t[row]} is {error / size:.1e}, not {flow.error[row]:.1e}",
            )

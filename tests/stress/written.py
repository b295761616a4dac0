"""Formulas as people write them: none may be refused without need, and none may be wrong.

Burgers and Hunter–Saxton have closed forms, for u and for the first breaking. A peaked equation is
compared with a Fourier solve while that resolves u, and with a mirror image of another height.
"""

import warnings
from typing import NamedTuple

import numpy as np

import dburgers as db
from tests import smooth_oracles as oracles
from tests.stress.burgers import WRONG
from tests.stress.written_formulas import NODES, WEIGHTS, Written, hump, wave

TIMES = 201  # the default of a config
ROWS = (0, 7, 100, 200)  # the times that are judged
PEAKED = ("CH", "DP")
BREAKING_FACTOR = {"burgers": 1, "HS": 2}  # the first breaking is at this over the steepest fall
BREAKING_ERROR = 1e-7  # of its time
MIRROR_HEIGHT = 3
ROUNDING_OF_X = 1e-13  # times the largest |x| and the steepest slope; a tolerance may yield to it


class Case(NamedTuple):
    config: dict
    data: Written

    @property
    def equation(self):
        return self.config["equation"]

    @property
    def end(self):
        return self.config["time"]["end"]


class Outcome(NamedTuple):
    """Either `flow` or `refusal` is None."""

    case: Case
    flow: db.Flow | None
    refusal: str | None = None
    failed: tuple = ()

    @property
    def passed(self):
        return not self.failed


class Truth(NamedTuple):
    """u at some x in one row of the times, and its own error over the size of u."""

    row: int
    x: np.ndarray
    u: np.ndarray
    error: float = 0.0


def _data(rng, equation):
    is_peaked = equation in PEAKED
    count = rng.choice([1, 2, 3], p=[0.5, 0.3, 0.2])
    # The peaked equations have a length of their own, and take a panel for each.
    unit = rng.choice([1, 1, 1, 0.2, 5] if is_peaked else [1, 1, 1, 0.01, 50, 1e4])
    has_waves = rng.random() < 0.45
    periodic = has_waves and equation != "HS"
    if has_waves:
        highest = rng.choice([1, 2, 3, 10, 40], p=[0.3, 0.25, 0.2, 0.15, 0.1])
        numbers = [highest, *rng.integers(1, min(highest, 3) + 1, count - 1)]
        terms = [wave(rng, k) for k in numbers]
        laps = rng.choice([1, 1, 2, 10]) if highest == 1 or (highest < 10 and not is_peaked) else 1
        start = rng.choice([0, -np.pi, 1])
        ends = start, start + (2 * np.pi * laps if periodic else rng.choice([1, 6, 2 * np.pi]))
    else:
        terms = [hump(rng, may_stay=not is_peaked) for _ in range(count)]
        if is_peaked:
            ends = -22, rng.choice([22, 30, 100])
        else:
            ends = -rng.choice([2, 5, 20, 1000]), rng.choice([2, np.e, 20, 300])
    amplitude = 1 if rng.random() < 0.4 else 10.0 ** rng.integers(-6, 7)
    shares = rng.choice([-1, 1], count) * [1, *rng.choice([0.001, 0.1, 0.5, 2], count - 1)]
    heights = [float(f"{amplitude * share:.3g}") for share in shares]
    return Written(terms, heights, unit, (float(unit * ends[0]), float(unit * ends[1])), periodic)


def draw(rng):
    equation = str(rng.choice(["burgers", "HS", "CH", "DP"], p=[0.35, 0.25, 0.2, 0.2]))
    data = _data(rng, equation)
    while not data.steepest:
        data = _data(rng, equation)  # it was constant

    low, high = data.interval
    smooth = {"formula": data.text, "from": low, "to": high, "periodic": bool(data.period)}
    config = {"equation": equation, "smooth": smooth}
    sign = rng.choice([1, -1], p=[0.65, 0.35])
    if equation == "burgers" and rng.random() < 0.25:
        config["viscosity"] = float(f"{data.bound * data.length / 10 ** rng.uniform(0, 2.5):.1g}")
        sign = 1
    if equation == "HS":
        config["dissipation"] = float(rng.choice([0, 0, 0.5, 1]))

    # In units of the time in which the steepest slope would break under Burgers.
    age = rng.choice([0.5, 0.9, 1, 2, rng.uniform(0.1, 3 if equation in PEAKED else 10)])
    if equation == "DP" and np.ptp(data.interval) > 100 * data.length and data.period:
        age = min(age, 0.9)  # dozens of shocks at once would pass the limit on the work
    rate = max(data.steepest, data.bound) if equation in PEAKED else data.steepest
    config["time"] = {"end": float(f"{sign * age / rate:.3g}")}
    return Case(config, data)


def run(case):
    """With the defaults, and up to the bytes of the files."""
    try:
        result = db.run(case.config)
    except db.InputError as error:
        return Outcome(case, None, str(error))
    result.files()
    return Outcome(case, result.solution, None, result.failed)


def judge(outcome):
    case, flow = outcome.case, outcome.flow
    mirror = _mirrored(case) if case.equation in PEAKED else None
    yield from _faults_of_breaking(outcome, _first_breaking(case, mirror))
    if flow is None:
        return
    data = case.data
    rounding = ROUNDING_OF_X * np.abs(data.interval).max() * data.steepest / data.bound
    if flow.error.max() > max(flow.smooth.tolerance, rounding):
        yield "false alarm", f"the stated error is {flow.error.max():.1e}"
    for truth in _truths(case, flow, mirror):
        error = _error(case, flow.take([truth.row]), truth)
        stated = flow.error[truth.row]
        if not error <= stated + truth.error:
            yield WRONG, f"the error at t = {flow.t[truth.row]:g} is {error:.1e}, not {stated:.1e}"


def _mirrored(case):
    """With u, −c u(−x, ct) solves a peaked equation too. Its times are positive."""
    data = case.data
    factor = MIRROR_HEIGHT * np.sign(case.end)
    low, high = data.interval
    shift = 0.37 * data.length  # so that no panel is the same
    smooth = db.Smooth(
        lambda x: -factor * data(-x),
        (shift - high, shift - low),
        case.equation,
        bool(data.period),
        tolerance=2e-11,
    )
    with warnings.catch_warnings(action="ignore", category=db.AccuracyWarning):
        return db.solve(smooth, np.linspace(0, case.end, TIMES)[list(ROWS)] / factor)


def _first_breaking(case, mirror):
    """Its |t|, in the direction of the times."""
    if mirror:
        return mirror.breaking.t * MIRROR_HEIGHT if mirror.breaking else np.inf
    fall = case.data.steepest_fall(np.sign(case.end))
    if fall <= 0 or "viscosity" in case.config:
        return np.inf
    return BREAKING_FACTOR[case.equation] / fall


def _faults_of_breaking(outcome, expected):
    case, flow = outcome.case, outcome.flow
    end = abs(case.end)
    is_due = expected < end * (1 - BREAKING_ERROR)
    may_be_due = expected < end * (1 + BREAKING_ERROR)
    forgets = case.equation in ("burgers", "DP") or case.config.get("dissipation")
    ends_the_past = case.end < 0 and forgets

    # Under none of these equations can a slope blow up so soon. That does not rest on the mirror.
    if expected < 0.3 / (case.data.steepest + case.data.bound):
        yield WRONG, f"the mirror image breaks at |t| = {expected:.3g}"

    if flow is None:
        if not (ends_the_past and may_be_due and "not determined" in outcome.refusal):
            yield "false alarm", outcome.refusal
    elif ends_the_past and is_due:
        yield WRONG, f"it goes back beyond the breaking at t = {-expected:.10g}"
    elif flow.breaking or is_due:
        found = abs(flow.breaking.t) if flow.breaking else np.inf
        if not abs(found - min(expected, end)) <= BREAKING_ERROR * min(expected, end):
            yield WRONG, f"it first breaks at |t| = {found:.10g}, not {expected:.10g}"


def _points(data):
    """All over the interval and a little beyond, and closer where the terms are centred."""
    low, high = data.interval
    everywhere = low + (high - low) * np.linspace(-0.0213, 1.0371, 17)
    return np.append(everywhere, data.unit * np.linspace(-2.913, 3.071, 24))


def _truths(case, flow, mirror):
    data = case.data
    x = _points(data)
    yield Truth(0, x, data(x))
    for k, row in enumerate(ROWS[1:], 1):
        t = flow.t[row]
        if mirror:
            u = -mirror.u(-x)[k] / (MIRROR_HEIGHT * np.sign(t))
            yield Truth(row, x, u, mirror.error[k])
        elif case.equation == "HS":
            count = 60 + int(np.ptp(data.interval) / data.length / 5)
            dissipation = case.config["dissipation"] if t > 0 else 0
            found = oracles.hunter_saxton(data, data.interval, t, dissipation, count, data.kinks)
            yield Truth(row, *found)
        elif "viscosity" in case.config:
            u = [_cole_hopf(data, case.config["viscosity"], t, point) for point in x]
            yield Truth(row, x, np.array(u))
        else:
            yield Truth(row, x, np.array([_hopf_lax(data, t, point) for point in x]))
    if mirror and not len(data.kinks):
        yield from _fourier(case, ROWS[1], flow.t[ROWS[1]])


def _hopf_lax(data, t, x):
    """Of all characteristics that reach x, that with the least action."""
    reach = 1.1 * data.bound * abs(t)
    y = data.cuts(x - reach, x + reach, data.length / 200)
    is_past = y + t * data(y) > x
    rows = np.flatnonzero(np.diff(is_past))
    low, high = y[rows], y[rows + 1]
    for _ in range(55):
        middle = (low + high) / 2
        is_like_low = (middle + t * data(middle) > x) == is_past[rows]
        low = np.where(is_like_low, middle, low)
        high = np.where(is_like_low, high, middle)
    actions = data.area(low) + t * data(low) ** 2 / 2
    return data(low)[actions.argmin()]


def _cole_hopf(data, nu, t, x):
    """By a Gauss rule on cells that are narrower than any spike of the weight."""
    reach = data.bound * t + 14 * np.sqrt(nu * t)
    spike = np.sqrt(nu / (1 / t + 3 * data.bound / data.length))
    cuts = data.cuts(x - reach, x + reach, min(spike, data.length))
    half = np.diff(cuts)[:, None] / 2
    y = cuts[:-1, None] + half * (1 + NODES)
    areas = data.area(cuts)[:-1, None] + data.integrals(cuts[:-1, None] + 0 * y, y)
    G = areas + (x - y) ** 2 / (2 * t)
    weights = np.exp((G.min() - G) / (2 * nu)) * half * WEIGHTS
    return (weights * data(y)).sum() / weights.sum()


def _fourier(case, row, t):
    """Nothing, unless a grid that is quick resolves u."""
    data = case.data
    box = data.interval if data.period else (data.interval[0] - 35, 35 - data.interval[0])
    n = 2 ** int(np.ceil(np.log2(np.ptp(box) / data.length * 16)))
    if n > 8192:
        return
    # The steps of the oracle are made for a u of the size 1.
    b = 2 if case.equation == "CH" else 3
    x, u = oracles.fourier(lambda x: data(x) / data.bound, box, t * data.bound, n, b)
    if np.abs(np.fft.rfft(u))[n // 4 :].max() < 1e-15 * n:
        yield Truth(row, x, u * data.bound, 1e-12)


def _error(case, flow, truth):
    """At the points for which a flow states its error, over the size of u."""
    data = case.data
    length = np.ptp(data.interval)
    apart = np.subtract.outer(truth.x, flow.shocks(0).x)
    if data.period:
        apart = (apart + length / 2) % length - length / 2
    steepest = max(data.steepest, data.bound / length)
    is_gentle = np.abs(flow.slope(truth.x)[0]) <= 10 * steepest
    is_away = (np.abs(apart) > 1e-4 * length).all(axis=1)
    misses = np.abs(flow.u(truth.x)[0] - truth.u)
    return misses[is_gentle & is_away].max(initial=0) / flow.smooth.size

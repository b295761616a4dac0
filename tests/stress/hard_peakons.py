"""Peakons where float64 is strained: tiny masses, faint pulls, late times, any b, and circles."""

from fractions import Fraction

import numpy as np
from scipy.integrate import solve_ivp

import dburgers as db
from tests.peakon_oracles import peaked
from tests.stress import peakons
from tests.stress.burgers import WRONG
from tests.stress.inputs import places

OTHER_B = (-1, 0, 0.5, 1, 1.5, 2.5, 4)


def signed(rng, n):
    """Heights near 1, with at least one negative."""
    m = rng.choice([0.5, 1, 1.5, 2], n) * rng.choice([-1, 1], n) + rng.uniform(-0.1, 0.1, n)
    m[rng.integers(n)] = -abs(m[0])
    return m


def run_of(x, m, b, at, period=None, **more):
    solitons = db.Solitons(x, list(m), None, 0, peaked(b), period)
    return {"solitons": solitons, "time": {"at": list(map(float, at))}, **more}


def decades(rng):
    """Long enough for the smallest mass to grow into a peak."""
    n, b = rng.integers(2, 6), rng.choice([2, 2, 2, 3])
    m = signed(rng, n)
    m[1:] *= 10 ** (rng.uniform(-16, 0, n - 1) * (rng.random(n - 1) < 0.7))
    return run_of(places(rng, n), rng.permutation(m), b, [rng.uniform(0, 60 if b == 2 else 25)])


def wide(rng):
    """Equal masses far apart, perhaps while an antipeakon leaves to the left."""
    b, gap, m = rng.choice([2, 3, 1.5, 2.5, 4]), rng.integers(20, 45), rng.choice([0.3, 1, 3])
    t = min(10 ** rng.uniform(-1, 1.5) * np.exp(gap / 2), 9e8) / m
    x, masses = [gap * k for k in range(3 if b in (2, 3) and rng.random() < 0.5 else 2)], [m] * 3
    if len(x) == 2 and rng.random() < 0.5:
        x, masses[0] = [-200, *x], -m / 2
    return run_of(x, masses[: len(x)], b, [t])


def late(rng):
    n, b = rng.integers(2, 6), rng.choice([2, 2, 2, 3])
    return run_of(places(rng, n), signed(rng, n), b, [10 ** rng.uniform(2, 8)])


def before_any_collision(x, m, b, t, period=None):
    config = run_of(x, m, b, [t], period)
    try:
        db.solve(config["solitons"], [t], rtol=1e-6, atol=1e-6)
    except db.InputError as refusal:
        return run_of(x, m, b, [0.9 * float(str(refusal).rpartition("t = ")[2])], period)
    return config


def other_b(rng):
    n = rng.integers(2, 5)
    m = signed(rng, n) if rng.random() < 0.7 else np.abs(signed(rng, n))
    t = 10 ** rng.uniform(-1, 3) * rng.choice([-1, 1])
    return before_any_collision(places(rng, n), m, rng.choice(OTHER_B), t)


def circles(rng):
    n, b = rng.integers(1, 5), rng.choice([2, 2, 2, 3, 3, rng.choice(OTHER_B)])
    x, m = places(rng, n), signed(rng, n)
    m = np.rint(m) + (np.rint(m) == 0) if rng.random() < 0.3 else m
    m[-1] *= 10 ** rng.uniform(-16, 0) if n > 2 and rng.random() < 0.2 else 1
    period, t = x[-1] - x[0] + Fraction(rng.choice(["0.5", "1", "3", "6"])), rng.uniform(0, 4)
    period += 2 * (period < 3)
    if b not in (2, 3):
        return before_any_collision(x, m, b, t, period)
    dissipation = rng.choice([0, 0, 0.5, 1]) if b == 2 else 0
    t *= rng.choice([-1, 1]) if b == 2 and not dissipation else 1
    return run_of(x, m, b, [t], period, dissipation=dissipation)


def literal(solitons, t, detour=0.0):
    """x and m, from the sums over all pairs. A `detour` into complex time goes round collisions."""
    n, b, period = len(solitons), solitons.equation.b, solitons.period
    gaps = np.append(solitons.gaps, [period - solitons.width] if period else [])
    k = np.arange(n)
    # The gaps that lie between i and k, going right from i; and the whole way round if i = k.
    between = (np.arange(len(gaps)) - k[:, None, None]) % n < ((k - k[:, None] - 1) % n + 1)[
        ..., None
    ]
    reaches = (k[:, None] < k) | bool(period)

    def state(y):
        l, m = gaps * np.exp(y[: len(gaps)]), solitons.m * np.exp(y[len(gaps) : -1])
        return l, m

    def rates(_, y, direction):
        l, m = state(y)
        kernel = reaches * np.exp(-(between @ l)) / -np.expm1(-(period or np.inf))
        left, right = m @ kernel, kernel @ m
        lead = (np.roll(m + right, -1) - m - left)[: len(l)]
        share = np.where(np.abs(l) > 1e-100, -np.expm1(-l) / (l + (l == 0)), 1)
        return direction * np.r_[lead * share, (b - 1) * (left - right), (m + left + right)[0]]

    y = np.zeros(len(gaps) + n + 1, complex if detour else float)
    for step in [1j * detour, t, -1j * detour] if detour else [t]:
        with np.errstate(all="ignore"):
            found = solve_ivp(rates, (0, 1), y, "DOP853", args=[step], rtol=3e-14, atol=3e-14)
        y = found.y[:, -1]
    l, m = state(y)
    return solitons.x[0] + y[-1].real + np.append(0, np.cumsum(l.real)[: n - 1]), m.real


def by_copies(solitons, t, dissipation):
    """x and the function u of the middle one of so many copies on the line that no end is felt."""
    speed = np.abs(solitons.u(solitons.x)).max()
    laps = int((24 + 4 * speed * abs(t)) / solitons.period) + 1
    x = [p + k * solitons.exact_period for k in range(-laps, laps + 1) for p in solitons.exact_x]
    row = db.Solitons(x, solitons.exact_m * (2 * laps + 1), equation=solitons.equation)
    path = db.solve(row, [t], dissipation=dissipation)
    return path.x[0, laps * len(solitons) :][: len(solitons)], path.profile(0)


def summed(x, m, period, points):
    apart = np.abs(np.subtract.outer(points, x))
    if not period:
        return np.exp(-apart) @ m
    return np.cosh(period / 2 - apart % period) / np.sinh(period / 2) @ m


def judge(result):
    solitons, t, b = result.solitons, float(result.t[0]), result.solitons.equation.b
    if solitons.width >= 20 and solitons.m[-1] == solitons.m[-2]:
        return _judge_wide(result)
    if not solitons.period and b == 3 and solitons.is_positive:
        (x,), (m,), _ = peakons.peakon_oracles.by_subsets(solitons, [t])
        u = peakons.peakon_oracles.summed(x, m, peakons.beside(x))
        return peakons.compared(result, 0, x, u)
    if not solitons.period and b in (2, 3):
        return (peakons.camassa_holm if b == 2 else peakons.degasperis_procesi)(result)
    if result.collisions and (b == 3 or result.dissipation):
        x, u = by_copies(solitons, t, result.dissipation)
    else:
        x, m = literal(solitons, t, 0.23 * (b == 2))
        u = lambda points: summed(x, m, solitons.period, points)  # noqa: E731
    copies = np.add.outer(np.array([-1, 0, 1]) * (solitons.period or 0), x).ravel()
    points = peakons.beside(copies)
    points = points[np.abs(points - x.mean()) <= (solitons.period or np.inf) / 2]
    return peakons.compared(result, 0, x, u(points), points=points)


def _judge_wide(result):
    """A far pair obeys l'' = 2 (b − 1) m² e^{−l}, to a relative e^{−l/2}."""
    solitons, t, b = result.solitons, result.t[0], result.solitons.equation.b
    gap, allowed = solitons.gaps[-1], 1e-9 + np.exp(-solitons.gaps[-1] / 2)
    if len(solitons) == 3 and solitons.is_positive:
        x = peakons.peakon_oracles.by_subsets(solitons, [t])[0][0]
        expected, allowed = x[2] - x[1], 1e-7  # which is the rounding of x
    else:
        angle = t * solitons.m[-1] * np.sqrt((b - 1) * np.exp(-gap))
        expected = gap + 2 * (np.logaddexp(angle, -angle) - np.log(2))
    for method, path in result.paths.items():
        if (
            not abs(path.gaps[0, -1] / expected - 1) < allowed
            or not abs(path.x[0, -1] - path.x[0, -2] - expected) < 1e-5 + allowed * expected
        ):
            yield WRONG, f"the gap of {method} is {path.gaps[0, -1]:.10g}, not {expected:.10g}"

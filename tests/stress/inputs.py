"""Configs as people write them: small numbers, symmetry, zeros and ties, at any time."""

from fractions import Fraction

import numpy as np

import dburgers as db
from dburgers.inputs.config import Config


def places(rng, n):
    return sorted(rng.choice(np.arange(-6, 7), n, replace=False).tolist())


def small(rng, n, largest=3):
    return rng.integers(-largest, largest + 1, n).tolist()


def times(rng, solitons):
    """Three times: round ones, which may fall on collisions, or short, late or the latest."""
    M = abs(solitons.M)
    late, latest = (rng.uniform(10, 100) / M, 300 / M) if M else (10 ** rng.uniform(2, 8), 1e17)
    choices = [*(rng.integers(1, 13, 3) / [12, 4, 1]), 10 ** rng.uniform(-12, -2), late, latest]
    chosen = rng.choice(choices, 3, replace=False).tolist()
    # No piece turns vertical within this much of the past.
    past = -rng.random() / (4 * np.abs(solitons.m).sum() + 1)
    return [min(t, latest) for t in chosen] + [past] * int(
        not solitons.s.any() and rng.random() < 0.3
    )


def with_times(rng, solitons):
    return {"solitons": solitons, "time": {"at": times(rng, solitons)}}


def integers(rng):
    n = rng.integers(2, 8)
    m = small(rng, n)
    m[rng.integers(n)] = -abs(m[0])
    return with_times(rng, db.Solitons(places(rng, n), m))


def jumps(rng):
    """Shocks, fans and a background."""
    n = rng.integers(1, 7)
    s = small(rng, n, 2)
    s[rng.integers(n)] = int(rng.choice([-1, 1]))
    return with_times(rng, db.Solitons(places(rng, n), small(rng, n), s, small(rng, 1)[0] / 2))


def symmetric(rng):
    """u is even or odd, or repeats itself, so that collisions come together."""
    half, parity, has_jumps = rng.integers(1, 5), int(rng.choice([-1, 1])), rng.random() < 0.4
    x = np.cumsum(rng.integers(1, 3, half))
    m, s = np.array(small(rng, half, 2)), np.array(small(rng, half, 1)) * has_jumps
    m[0] = -abs(m[0])
    if rng.random() < 0.3:
        m[-1] -= m.sum()
        x, m, s = np.append(x, [x + x[-1], x + 2 * x[-1]]), np.tile(m, 3), np.tile(s, 3)
        m[-1] += rng.integers(-1, 2)
    else:
        x, m, s = np.append(-x, x), np.append(parity * m, m), np.append(-parity * s, s)
    if (m > 0).all():
        m[0] = 0
    return with_times(rng, db.Solitons(x.tolist(), m.tolist(), s.tolist()))


def profiles(rng):
    """Plain Burgers, with slopes such as 2/3."""
    x = places(rng, rng.integers(1, 7))
    x = sorted(x + [place for place in x if rng.random() < 0.35 or len(x) == 1])
    u = small(rng, len(x))
    return {"profile": {"x": x, "u": u}, "time": {"at": times(rng, db.Solitons.from_profile(x, u))}}


def decimals(rng):
    """Tenths, as text or as the floats that just miss them."""
    n, kind = rng.integers(2, 8), [Fraction, float][rng.integers(2)]
    columns = places(rng, n), small(rng, n, 5), [s * (rng.random() < 0.3) for s in small(rng, n)]
    columns[1][rng.integers(n)] = -abs(columns[1][0])
    x, m, s = ([kind(Fraction(v, 10)) for v in column] for column in columns)
    return with_times(rng, db.Solitons(x, m, s))


def positive(rng):
    n = rng.integers(1, 8)
    x, m = places(rng, n), rng.integers(1, 4, n).tolist()
    if rng.random() < 0.3:
        x, m = list(range(2 * n)), m + m[::-1]
    reach = rng.choice([1e-9, 1, 30, 400, 1e4]) * rng.uniform(-1, 1, 3)
    solitons = db.Solitons(x, m, background=small(rng, 1, 1)[0])
    return {"solitons": solitons, "time": {"at": (reach / solitons.M).tolist()}}


def hunter_saxton(rng):
    return positive(rng) | {"equation": "HS"}


def hunter_saxton_signed(rng):
    """The data of derivative Burgers without their jumps."""
    given = Config.read(rng.choice([integers, symmetric, profiles, decimals])(rng)).solitons
    m = list(given.exact_m) if len(given) > 1 and (given.m <= 0).any() else [0] * len(given)
    solitons = db.Solitons(given.exact_x, m, None, given.background, "HS")
    dissipation, at = rng.choice([0, 0, 0.5, 1]), times(rng, solitons)
    at[0] *= 1 if dissipation else rng.choice([-1, 1])
    return {"solitons": solitons, "dissipation": dissipation, "time": {"at": at}}


def other_linear(rng):
    config, b = positive(rng), rng.choice([-2, 0, 0.5, 1, 1.5, 2.5, 4])
    at = rng.choice([1e-9, 1, 30]) * rng.uniform(-1, 1, 2) / config["solitons"].M
    return config | {"equation": {"b": b, "shape": "linear"}, "time": {"at": at.tolist()}}


def peakons(equation):
    def draw(rng):
        n = rng.integers(1, 7)
        x, m = places(rng, n), rng.integers(1, 4, n).tolist()
        if n < 4 and rng.random() < 0.5:
            x, m = list(range(2 * n)), m + m[::-1]
        spacing, at = Fraction(rng.choice(["1", "1", "0.001", "5"])), rng.uniform(-1, 1, 3)
        solitons = db.Solitons([spacing * place for place in x], m, equation=equation)
        return {
            "solitons": solitons,
            "time": {"at": (rng.choice([1e-9, 1, 100, 1e6], 3) * at).tolist()},
        }

    return draw


def antipeakons(rng, equation):
    """Small integers with zeros, or odd data whose collisions come together."""
    n = rng.integers(2, 6)
    x, m, s = np.array(places(rng, n)), np.array(small(rng, n, 2)), np.zeros(n, dtype=int)
    m[rng.integers(n)] = -abs(m[0])
    if equation == "DP" and rng.random() < 0.5:
        s = np.array(small(rng, n, 1)) * (rng.random(n) < 0.6)
    if rng.random() < 0.3:
        half = 1 + n // 3
        x, m, s = x[:half] - x[half - 1] - 1, m[:half], s[:half]
        x, m, s = np.append(x, -x), np.append(m, -m), np.append(s, s)
    solitons = db.Solitons(x.tolist(), m.tolist(), s.tolist(), equation=equation)
    latest = 10 if (m == 0).any() else 1000 if equation == "CH" else 40
    choices = [
        *(rng.integers(1, 13, 2) / [4, 1.5]),
        10 ** rng.uniform(-9, -2),
        latest * rng.random(),
    ]
    config = {"solitons": solitons, "time": {"at": rng.choice(choices, 3, replace=False).tolist()}}
    if rng.random() < 0.3:
        for collision in db.solve(solitons, [8]).collisions[:1]:
            config["time"]["at"][1] = collision.t
    return config


def camassa_holm_signed(rng):
    config, dissipation = antipeakons(rng, "CH"), rng.choice([0, 0, 0.5, 1])
    config["time"]["at"][0] *= 1 if dissipation else rng.choice([-1, 1])
    return config | {"dissipation": dissipation}


def shockpeakons(rng):
    return antipeakons(rng, "DP")


def any_input(rng):
    """Any of the above, half of them on an even grid of times from 0."""
    kinds = [integers, jumps, symmetric, profiles, profiles, decimals, positive]
    kinds += [hunter_saxton, hunter_saxton_signed, hunter_saxton_signed, other_linear]
    kinds += [peakons("CH"), peakons("DP"), camassa_holm_signed, camassa_holm_signed, shockpeakons]
    kinds += [periodic_profiles, periodic_peakons]
    config = rng.choice(kinds)(rng)
    if rng.random() < 0.5:
        config["time"] = {"end": config["time"]["at"][0], "samples": int(rng.choice([2, 5, 13]))}
    return config


def periodic_profiles(rng):
    """The last corner may be the first copy, and the mean is often a value of u at a corner."""
    section = profiles(rng)["profile"]
    period = section["x"][-1] - section["x"][0] + int(rng.integers(0, 3)) or 1
    at = rng.choice([*(rng.integers(1, 13, 3) / [12, 4, 1]), 10 ** rng.uniform(-12, -2)], 3, False)
    return {"profile": section, "period": period, "time": {"at": at.tolist()}}


def formulas(rng):
    """A wave, a kink and a jump, any of which may be absent or lie on an end."""
    sizes, (kink, jump) = small(rng, 4, 2), rng.integers(-8, 9, 2)
    text = "{} + {}*sin({k}*pi*x/2) + {}*abs(x - {kink}/4) + {}*(x > {jump}/4)"
    section = {
        "formula": text.format(*sizes, k=rng.integers(1, 4), kink=kink, jump=jump),
        **{"from": -2, "to": 2, "periodic": bool(rng.integers(2))},
        "tolerance": float(rng.choice([1e-2, 1e-4, 1e-5])),
    }
    at = [rng.integers(1, 13) / 12, 10 ** rng.uniform(-9, 0), rng.uniform(1, 30)]
    return {"profile": section, "time": {"at": at}}


def periodic_peakons(rng):
    n = rng.integers(1, 6)
    x, b = places(rng, n), float(rng.choice([2, 2, 3, 3, 1.5, 4]))
    period = x[-1] - x[0] + Fraction(rng.choice(["0.01", "1", "3", "40"]))
    period += (n == 1) / Fraction(2)
    solitons = db.Solitons(x, rng.integers(1, 4, n), None, 0, db.Equation(b, "peaked"), period)
    return {"solitons": solitons, "time": {"at": (rng.uniform(-1, 1, 2) * [10, 1]).tolist()}}

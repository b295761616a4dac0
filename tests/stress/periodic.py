"""Periods and formulas, against many copies of the data laid side by side."""

import math
import re

import numpy as np
import yaml
from scipy.integrate import solve_ivp

import dburgers as db
from tests import oracles
from tests.stress.burgers import GRID, WRONG


def profiles(result):
    config = yaml.safe_load(result.config)
    (x, u), period = config["profile"].values(), config["period"]
    sides = {}  # a last corner on the first copy gives the left side of that
    for place, value in zip(x, u, strict=True):
        sides[place] = sides.get(place, (value,))[0], value
    if len(sides) > 1 and x[-1] - x[0] == period:
        sides[x[0]] = sides.pop(x[-1])[0], sides[x[0]][1]
    for row, t in enumerate(result.t.tolist()):
        reach = 3 + math.ceil((3 * t + 7) / period)
        corners = [
            (place + k * period, value)
            for k in range(-reach, reach + 1)
            for place in sides
            for value in sides[place]
        ]
        points = period * GRID + 1e-4 / math.pi
        truth = oracles.hopf_lax(db.Solitons.from_profile(*zip(*corners, strict=True)), t, points)
        for method, path in result.paths.items():
            error = np.abs(path.profile(row)(points) - truth).max()
            if not error < (1e-8 if method == "ode" else 1e-11):
                yield WRONG, f"u of {method} is off by {error:.1e} at t = {t}"


def least_action(U, t, places, speed):
    """min of U(f) + (y − f)²/2t for each y, by zooming in on every dip of a fine grid."""
    found = []
    for y in places:
        ways = t * speed * np.linspace(-1, 1, 4001)
        values = U(y - ways) + ways**2 / (2 * t)
        is_dip = (values[1:-1] <= values[:-2]) & (values[1:-1] <= values[2:])
        best, step = ways[1:-1][is_dip, None], ways[1] - ways[0]
        for _ in range(9):
            ways, step = best + step * np.linspace(-1, 1, 41), step / 20
            values = U(y - ways) + ways**2 / (2 * t)
            best = np.take_along_axis(ways, values.argmin(axis=1)[:, None], 1)
        found.append(values.min())
    return np.array(found)


def formulas(result):
    """The errors of any cell averages add up to the sampling error at most."""
    solitons, text = result.solitons, yaml.safe_load(result.config)["profile"]["formula"]
    a, b, k, _, c, kink, _, d, jump, _ = map(int, re.findall(r"-?\d+", text))
    kink, jump, w = kink / 4, jump / 4, k * np.pi / 2

    def inside(x):
        corner = c * (x - kink) * np.abs(x - kink) / 2 + d * np.maximum(x - jump, 0)
        return a * x - b / w * np.cos(w * x) + corner

    def U(x):
        if solitons.period:
            laps = np.floor((x + 2) / 4)
            return inside(x - 4 * laps) + laps * (inside(2) - inside(-2))
        near = np.clip(x, -2, 2)
        return inside(near) + (x - near) * (
            a + c * abs(near - kink) + d * (near * (1 - 1e-9) > jump)
        )

    for row, t in enumerate(result.t.tolist()):
        edges = np.linspace(-2, 2, 14) * (1 if solitons.period else 1 + 3 * t)
        truth = np.diff(least_action(U, t, edges, 15))
        found = result.paths["characteristics"].cell_averages(edges)[row] * np.diff(edges)
        if (
            not (error := np.abs(found - truth).sum())
            < solitons.sampling_error + 1e-11 * (1 + t) ** 2
        ):
            yield WRONG, f"off by {error:.1e} at t = {t}, above {solitons.sampling_error:.1e}"


def by_copies(solitons, t):
    """x, m and the function u, by the literal equations with the kernel summed over the copies."""
    b = solitons.equation.b
    copies = solitons.period * np.arange(-int(40 / solitons.period) - 2, 40 / solitons.period + 2)

    def rates(_, y):
        x, m = np.split(y, 2)
        apart = (x[:, None] - x)[..., None] + copies
        kernel = np.exp(-np.abs(apart))
        return np.append(kernel.sum(2) @ m, (b - 1) * m * ((np.sign(apart) * kernel).sum(2) @ m))

    start = np.append(solitons.x, solitons.m)
    x, m = np.split(solve_ivp(rates, (0, t), start, "DOP853", rtol=1e-13, atol=1e-14).y[:, -1], 2)
    return x, m, lambda at: np.exp(-np.abs((at[:, None] - x)[..., None] + copies)).sum(2) @ m


def peakons(result):
    x, m, u = by_copies(result.solitons, result.t[-1])
    points = x.mean() + result.solitons.period * GRID / 2
    for method, path in result.paths.items():
        errors = path.x[-1] - x, path.m[-1] / m - 1, path.u(points)[-1] - u(points)
        if not (error := np.abs(np.concatenate(errors)).max()) < 1e-8:
            yield WRONG, f"{method} is off by {error:.1e}"

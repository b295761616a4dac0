"""Test data, and expected values by routes that share no code with the package."""

import math
from fractions import Fraction
from itertools import accumulate, combinations, pairwise
from pathlib import Path

import mpmath as mp
import numpy as np
from flint import arb, arb_poly, ctx
from hypothesis import strategies as st

import dburgers as db

ROOT = Path(__file__).parents[1]
THREE = {"x": [-1, 0, 2], "m": [1, 0.5, 2]}
SMALL_RUN = {"solitons": THREE, "time": {"end": 1, "samples": 11}}
HAT_RUN = {"profile": {"x": [-1, 0, 1], "u": [0, 1, 0]}, "time": {"end": 3, "samples": 13}}


def string(kind, n, seed=0):
    """A "random" or "uniform" string, or one with masses "spread" over 12 decades."""
    if kind == "uniform":
        return db.Solitons(np.arange(float(n)), np.ones(n))
    rng = np.random.default_rng(seed)
    x = np.cumsum(rng.uniform(0.5, 1.5, n))
    return db.Solitons(
        x, rng.uniform(0.5, 1.5, n) if kind == "random" else 10 ** rng.uniform(-6, 6, n)
    )


def bell(n, h):
    x = (np.arange(1, n + 1) - (n + 1) / 2) * h
    return db.Solitons(x, np.exp(-x * x))


def signed(seed, n=20, M=None, shocks=True):
    """Masses of both signs, with shocks and fans. They are dyadic, so that M can be set exactly."""
    rng = np.random.default_rng(seed)
    m = [Fraction(int(k), 1024) for k in rng.integers(-1024, 1025, n)]
    if M is not None:
        m[-1] += Fraction(M) - sum(m)
    s = rng.normal(size=n) * (rng.random(n) < 0.4) * shocks
    return db.Solitons(np.cumsum(rng.uniform(0.5, 1.5, n)), m, s, background=rng.normal())


_positive = st.fractions(Fraction(1, 20), 20, max_denominator=20)


@st.composite
def rational_strings(draw, largest=6):
    m = draw(st.lists(_positive, min_size=1, max_size=largest))
    gaps = draw(st.lists(_positive, min_size=len(m) - 1, max_size=len(m) - 1))
    return db.Solitons(list(accumulate(gaps, initial=draw(_positive) - 3)), m)


@st.composite
def rational_spectra(draw):
    z = sorted(draw(st.lists(_positive, max_size=5, unique=True)))
    return z, [-draw(_positive) for _ in z], draw(_positive)


def worst(found, expected):
    """The largest relative error; NaN fails any comparison with it."""
    return np.abs(np.asarray(found, float) / np.asarray(expected, float) - 1).max(initial=0)


def precise(value):
    value = Fraction(value)
    return mp.mpf(value.numerator) / value.denominator


def closed_form(solitons, t):
    """Positions, gaps and masses at time t. Call it inside mp.workdps."""
    x, m = ([precise(v) for v in part] for part in (solitons.exact_x, solitons.exact_m))
    L, R = [0, *accumulate(m)], [*list(accumulate(m[::-1]))[::-1], 0]
    M, growth = L[-1], mp.exp(L[-1] * precise(t))
    F = [(left * growth + right / growth) / M for left, right in zip(L, R, strict=True)]
    gaps = [(b - a) * f for (a, b), f in zip(pairwise(x), F[1:], strict=False)]
    masses = [mass / (a * b) for mass, (a, b) in zip(m, pairwise(F), strict=True)]
    centre = mp.fdot(m, x) / M
    if t >= 0:
        return list(accumulate(gaps, initial=centre + (x[0] - centre) / growth)), gaps, masses
    last = centre + (x[-1] - centre) * growth
    return list(accumulate((-g for g in gaps[::-1]), initial=last))[::-1], gaps, masses


def true_logs(solitons, times):
    """x, log gaps and log masses, each of shape (times, …)."""
    with mp.workdps(40):
        states = [closed_form(solitons, t) for t in times]
        x = np.array([[float(v) for v in state[0]] for state in states])
        return x, *(np.array([[float(mp.log(v)) for v in s[k]] for s in states]) for k in (1, 2))


def determinant(rows):
    """By fraction elimination."""
    rows, result = [list(row) for row in rows], Fraction(1)
    for k in range(len(rows)):
        result *= rows[k][k]
        for row in rows[k + 1 :]:
            row[k:] = [
                a - row[k] / rows[k][k] * b for a, b in zip(row[k:], rows[k][k:], strict=True)
            ]
    return result


def bimoment(z, b, i, j):
    pairs = list(zip(z, b, strict=True))
    return sum(Fraction(p * q * x**i * y**j) / (x + y) for x, p in pairs for y, q in pairs)


def string_by_determinants(z, b, M):
    """Gaps and masses by the corrected formulas, straight from their definitions."""
    n = len(z) + 1
    I = [[bimoment(z, b, i, j) for j in range(n)] for i in range(n + 1)]
    beta = [sum(r * x**j for x, r in zip(z, b, strict=True)) for j in range(n)]
    first = [[I[i][j] + (i == j == 0) / (2 * Fraction(M)) for j in range(n)] for i in range(n)]
    A = [determinant([row[:k] for row in first[:k]]) for k in range(n + 1)]
    D = [determinant([row[:k] for row in I[1 : k + 1]]) for k in range(n)]
    D1 = [
        determinant([[Fraction(beta[i]), *I[i + 1][: k - 1]] for i in range(k)]) for k in range(n)
    ]
    gaps = [-2 * A[k] / D1[k] for k in range(1, n)]
    return gaps[::-1], [D[k] ** 2 / (2 * A[k + 1] * A[k]) for k in range(n)][::-1]


def subset_sum(x, m, k):
    return sum(
        math.prod(m[i] for i in subset) * math.prod((x[i] - x[j]) ** 2 for i, j in pairwise(subset))
        for subset in combinations(range(len(x)), k)
    )


def unbracketed(solitons, eigenvalues, rtol):
    """How many of the eigenvalues have no proved root of A, the right one, within rtol."""
    with ctx.workprec(4 * len(solitons) + 300):
        x, z = [arb(v) for v in solitons.x.tolist()], arb_poly([0, 1])
        C, B, A = arb_poly([1]), arb_poly([]), arb_poly([])
        for k, mass in enumerate(solitons.m.tolist()):
            l = x[k] - x[max(k - 1, 0)]
            C, B = C + B * l + A * (l * l / 2), B + A * l
            A = A - z * C * arb(2 * mass)
        return sum(
            not (-1) ** j * A(arb(v * (1 - rtol))) < 0 < (-1) ** j * A(arb(v * (1 + rtol)))
            for j, v in enumerate(eigenvalues.tolist())
        )


def hopf_lax(solitons, t, points):
    """u at the points."""
    return hopf_lax_with_feet(solitons, t, points)[0]


def hopf_lax_with_feet(solitons, t, points):
    """u at the points, by minimising the action plus ∫ u(y, 0) dy over the foot y; and the rank
    of each foot: 2k + 1 on knot k, counted from 0, and 2k in the piece left of it.

    The force is M² x − M P, so the action is that of an inverted oscillator, or of a free
    particle for M = 0. Each piece gives a quadratic in y, least at an end or at its vertex.
    """
    if t < 0:
        m, s = ([-v for v in part] for part in (solitons.exact_m, solitons.exact_s))
        reverse = db.Solitons(solitons.exact_x, m, s, -solitons.background)
        values, ranks = hopf_lax_with_feet(reverse, -t, points)
        return -values, ranks
    with mp.workdps(90 + int(2 * abs(solitons.M * t) + 2 * abs(math.log10(t)))):
        x, m, s = ([precise(v) for v in solitons.vectors[key].exact] for key in "xms")
        M, t, c = precise(sum(solitons.exact_m)), precise(t), precise(solitons.background)
        centre = (mp.fdot(m, x) + sum(s)) / M if M else 0
        near, far = (M * mp.coth(M * t), M / mp.sinh(M * t)) if M else (1 / t, 1 / t)
        x = [place - centre for place in x]
        terms = [(a, -a * p - b, (a * p / 2 + b) * p) for p, a, b in zip(x, m, s, strict=True)]
        sides = [[1 if i < k else -1 for i in range(len(x))] for k in range(len(x) + 1)]
        parabolas = [[mp.fdot(column, g) for column in zip(*terms, strict=True)] for g in sides]
        corners = [
            (((near + slope) * y / 2 + level) * y + constant, y)
            for y, (slope, level, constant) in zip(x, parabolas, strict=False)
        ]
        edges, values, ranks = list(pairwise([-mp.inf, *x, mp.inf])), [], []
        for point in points:
            X = precise(point) - c * t - centre
            pull = far * X
            feet = [(value - pull * y, y, 2 * k + 1) for k, (value, y) in enumerate(corners)]
            for k, ((slope, level, constant), (low, high)) in enumerate(
                zip(parabolas, edges, strict=True)
            ):
                if near + slope > 0 and low < (y := (pull - level) / (near + slope)) < high:
                    feet.append((constant - (pull - level) * y / 2, y, 2 * k))
            _, foot, rank = min(feet)
            values.append(float(c + near * X - far * foot))
            ranks.append(rank)
        return np.array(values), np.array(ranks)

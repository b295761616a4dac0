"""Peakons by the classical sums over subsets, in mpmath."""

import math
from itertools import combinations

import mpmath as mp
import numpy as np
from flint import acb_mat, arb, ctx

import dburgers as db
from tests.oracles import precise


def peaked(b):
    return db.Equation(b, "peaked")


def spectral_data(solitons):
    x, m = ([precise(v) for v in part] for part in (solitons.exact_x, solitons.exact_m))
    return data_of(x, m, int(solitons.equation.b) - 1)


def data_of(x, m, power):
    """λ and b. The speeds 1/λ are the eigenvalues of the Green matrix times the masses."""
    n, X = len(x), [mp.exp(v - x[0]) for v in x]
    green = [
        [
            (p**power - max(p - q, 0) ** power) * mass / q**power
            for q, mass in zip(X, m, strict=True)
        ]
        for p in X
    ]
    with ctx.workprec(mp.mp.prec):
        matrix = acb_mat([[arb((int(v.man * mp.sign(v)), v.exp)) for v in row] for row in green])
        found = [value.real.mid().man_exp() for value in matrix.eig(algorithm="approx")]
    speeds = sorted((mp.ldexp(int(man), int(exp)) for man, exp in found), reverse=True)

    def wave(z):
        """The two highest derivatives at the right end, of the solution that starts at X = 0."""
        values = []
        for i in range(n):
            values.append(
                X[i] ** power
                - z
                * sum((X[i] - X[j]) ** power * m[j] / X[j] ** power * values[j] for j in range(i))
            )
        return X[-1] - z * sum((X[-1] - X[j]) * m[j] / X[j] ** power * values[j] for j in range(n))

    z = [1 / speed for speed in speeds]
    return z, [wave(v) / mp.fprod(1 - v / w for w in z if w is not v) * mp.exp(x[0]) for v in z]


def state(z, b, power, t):
    """x and m, by the formulas of Beals, Sattinger and Szmigielski, or Lundmark and Szmigielski."""
    n, b = len(z), [r * mp.exp(mp.mpf(t) / v) for v, r in zip(z, b, strict=True)]

    def sums(k):
        found = [0, 0, 0]
        for I in combinations(range(n), k):
            term = mp.fprod(
                (z[i] - z[j]) ** 2 / (z[i] + z[j] if power == 2 else 1)
                for i, j in combinations(I, 2)
            )
            term, product = term * mp.fprod(b[i] for i in I), mp.fprod(z[i] for i in I)
            found = [total + term * product**a for a, total in enumerate(found)]
        return found

    U, V, S = zip(*map(sums, range(n + 2)), strict=True)
    if power == 1:
        x = [mp.log(U[k] / S[k - 1]) for k in range(n, 0, -1)]
        return x, [U[k] * S[k - 1] / (V[k] * V[k - 1]) for k in range(n, 0, -1)]
    W = [U[k] * V[k] - (U[k + 1] * V[k - 1] if k else 0) for k in range(n + 1)]
    x = [mp.log(U[k] / V[k - 1]) for k in range(n, 0, -1)]
    return x, [(U[k] * V[k - 1]) ** 2 / (W[k] * W[k - 1]) for k in range(n, 0, -1)]


def digits_for(solitons):
    return (
        60
        + int(2 * solitons.width)
        - 4 * int(np.log10(np.abs(solitons.m[solitons.m != 0]) / np.abs(solitons.m).max()).sum())
        - 3 * len(solitons) * int(math.log10(solitons.gaps.min(initial=1)))
    )


def by_subsets(solitons, times):
    """x, m and u at the peakons, each of shape (times, n)."""
    with mp.workdps(digits_for(solitons)):
        data, rows = spectral_data(solitons), []
        for t in times:
            x, m = state(*data, int(solitons.equation.b) - 1, t)
            rows.append([x, m, [mp.fdot(m, [mp.exp(-abs(p - q)) for q in x]) for p in x]])
    return np.array(rows, dtype=float).transpose(1, 0, 2)


def with_markers(solitons, t):
    """x and m of Camassa–Holm in mpmath. A mass of zero is one too small to grow by then."""
    decades = 30 + int(1.5 * np.abs(solitons.m).sum() * abs(t) + solitons.width)
    # Its residue is a difference, as small as its square to the number of masses right of it.
    powers = 2 * int(np.maximum.accumulate(solitons.m == 0).sum())
    with mp.workdps(digits_for(solitons) + (powers + 1) * decades * bool(powers)):
        m = [
            precise(v) or mp.mpf(10) ** -decades * (2 + mp.sqrt(k))
            for k, v in enumerate(solitons.exact_m)
        ]
        return state(*data_of([precise(v) for v in solitons.exact_x], m, 1), 1, t)


def dissipative(solitons, t, alpha):
    """x and m of Camassa–Holm in mpmath, restarted 1e-18 before each collision.

    A pair there has the energy d² l for half the difference d of its masses, and keeps its sum.
    """
    with mp.workdps(digits_for(solitons) + 100):
        x, m = ([precise(v) for v in part] for part in (solitons.exact_x, solitons.exact_m))
        left = precise(t)
        while m:
            data, signs = data_of(x, m, 1), list(map(mp.sign, m))
            low, high = 0, left
            if list(map(mp.sign, (last := state(*data, 1, high))[1])) == signs:
                return last
            while high - low > 1e-18:
                middle = (low + high) * mp.mpf(0.5)
                is_before = list(map(mp.sign, state(*data, 1, middle)[1])) == signs
                low, high = (middle, high) if is_before else (low, middle)
            (x, m), left = state(*data, 1, low - 1e-18), left - low
            for k in [k for k in range(len(x) - 1) if m[k] > 1e12 and m[k + 1] < -1e12][::-1]:
                mean, d = (m[k] + m[k + 1]) / 2, (m[k] - m[k + 1]) / 2 * mp.sqrt(1 - alpha)
                pair = [mean - d, mean + d] if alpha < 1 else [2 * mean] * (abs(mean) > 1e-15)
                x[k : k + 2], m[k : k + 2] = x[k : k + len(pair)], pair
        return x, m


def summed(x, m, points):
    with mp.workdps(80):
        return np.array(
            [mp.fdot(m, [mp.exp(-abs(point - p)) for p in x]) for point in points.tolist()], float
        )


def u_at(solitons, points):
    offsets = np.subtract.outer(points, solitons.x)
    return (np.exp(-np.abs(offsets)) * (solitons.m - solitons.s * np.sign(offsets))).sum(axis=-1)

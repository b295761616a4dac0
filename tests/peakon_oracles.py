"""Peakons by the classical sums over subsets, in mpmath."""

import math
from itertools import combinations

import mpmath as mp
import numpy as np

import dburgers as db
from tests.oracles import precise


def peaked(b):
    return db.Equation(b, "peaked")


def spectral_data(solitons):
    """λ and b. The speeds 1/λ are the eigenvalues of the Green matrix times the masses."""
    x, m = ([precise(v) for v in part] for part in (solitons.exact_x, solitons.exact_m))
    n, power = len(x), int(solitons.equation.b) - 1
    X = [mp.exp(v - x[0]) for v in x]
    green = mp.matrix(n)
    for i in range(n):
        for j in range(n):
            green[i, j] = (X[i] ** power - max(X[i] - X[j], 0) ** power) * m[j] / X[j] ** power
    speeds = (
        sorted(map(mp.re, mp.eig(green, left=False, right=False)), reverse=True) if n > 1 else m
    )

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
    n, b = len(z), [r * mp.exp(precise(t) / v) for v, r in zip(z, b, strict=True)]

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


def u_at(solitons, points):
    offsets = np.subtract.outer(points, solitons.x)
    return (np.exp(-np.abs(offsets)) * (solitons.m - solitons.s * np.sign(offsets))).sum(axis=-1)

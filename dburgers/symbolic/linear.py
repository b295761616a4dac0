"""Linear solitons from their own positions and masses, by the closed form of docs/linear.md.

All their residues grow like e^{Mt}, so the sums over subsets collapse to two or three terms. Those
are rational for rational solitons, even where the eigenvalues are not.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from sympy import Add, Expr, Integer, Rational, Symbol, exp, expand, integrate, log

from dburgers.shapes.wave import Interval
from dburgers.symbolic.sums import Solved


def from_solitons(x: Sequence[Expr], m: Sequence[Expr], b: int, t: Symbol) -> Solved:
    """For b = 2 or 3, and masses of any sign."""
    M = Add(*m)
    a = Rational(b - 1, 2)
    on_the_left = [Integer(0), *accumulate(m)]  # L_k, for k = 0 … n
    F = [_stretch(L, M - L, a, t) for L in on_the_left]
    masses = [mass / (before * after) for mass, (before, after) in zip(m, pairwise(F), strict=True)]
    gaps = [
        expand((right - left) * F[k] ** (1 / a)) for k, (left, right) in enumerate(pairwise(x), 1)
    ]

    # The first soliton moves with the speed u(x_1) = Σ R_k l_k, and R_k changes like e^{−aMt} /
    # F_k.
    terms = [
        (M - on_the_left[k]) * (right - left) * F[0] * F[k] ** (1 / a - 1)
        for k, (left, right) in enumerate(pairwise(x), 1)
    ]
    speed = expand(Add(*terms))
    travelled = integrate(speed, t)
    first = x[0] + travelled - travelled.subs(t, 0)
    return Solved(list(accumulate([first, *gaps])), masses, {})


def _stretch(L: Expr, R: Expr, a: Expr, t: Symbol) -> Expr:
    """F_k of the piece that has the mass L on its left and R on its right."""
    M = L + R
    if M == 0:
        return 1 + a * (L - R) * t
    return L / M * exp(a * M * t) + R / M * exp(-a * M * t)


def between_collisions(m: Sequence[Expr], b: int) -> Interval:
    """The last time before 0, and the first one after it, at which some F_k vanishes."""
    M = Add(*m)
    times = []
    for L in accumulate(m[:-1]):
        R = M - L
        if L * R < 0:
            times.append(float((log(-R / L) / M if M else -1 / L) / (b - 1)))
    past = max((time for time in times if time < 0), default=-math.inf)
    future = min((time for time in times if time > 0), default=math.inf)
    return past, future

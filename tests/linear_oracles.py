"""Hunter–Saxton and the other linear equations, by routes that share no code with the package."""

from fractions import Fraction
from itertools import accumulate, pairwise

import mpmath as mp
import numpy as np

import dburgers as db
from tests.oracles import determinant, precise


def with_equation(solitons, equation):
    return db.Solitons(solitons.exact_x, solitons.exact_m, None, solitons.background, equation)


def linear(b):
    return db.Equation(b, "linear")


def by_taylor(solitons, t):
    """x and m from the literal equations of either shape, in mpmath. Slow."""
    n, b, sign = len(solitons), solitons.equation.b, mp.sign(t)
    peaked = solitons.equation.shape == "peaked"

    def rates(_, y):
        x, m = y[:n], y[n:]
        offsets = [[mp.sign(k - i) * (x[k] - x[i]) for i in range(n)] for k in range(n)]
        kernel = [[mp.exp(-d) if peaked else d for d in row] for row in offsets]
        slopes = [
            [mp.sign(k - i) * (-kernel[k][i] if peaked else 1) for i in range(n)] for k in range(n)
        ]
        changes = [-(b - 1) * m[k] * mp.fdot(m, slopes[k]) for k in range(n)]
        return [sign * v for v in [mp.fdot(m, row) for row in kernel] + changes]

    with mp.workdps(20):
        y = mp.odefun(rates, 0, [precise(v) for v in solitons.exact_x + solitons.exact_m])(abs(t))
    return np.array(y[:n], dtype=float), np.array(y[n:], dtype=float)


def positive_logs(solitons, times):
    """x, log gaps and log masses for any b. M₊ places them for b = 2, else a quadrature."""
    with mp.workdps(40):
        states = [_positive_state(solitons, precise(t)) for t in times]
        x = np.array([[float(v) for v in state[0]] for state in states])
        return x, *(np.array([[float(mp.log(v)) for v in s[k]] for s in states]) for k in (1, 2))


def _positive_state(solitons, t):
    x, m = ([precise(v) for v in part] for part in (solitons.exact_x, solitons.exact_m))
    L, R = [0, *accumulate(m)], [*list(accumulate(m[::-1]))[::-1], 0]
    M, a, l = L[-1], mp.mpf(solitons.equation.b - 1) / 2, [q - p for p, q in pairwise(x)]

    def state(time):
        growth = mp.exp(a * M * time)
        F = [(left * growth + right / growth) / M for left, right in zip(L, R, strict=True)]
        widening = [
            f ** (1 / a) if a else mp.exp((p - q) * time) for f, p, q in zip(F, L, R, strict=True)
        ]
        gaps = [gap * f for gap, f in zip(l, widening[1:], strict=False)]
        return gaps, [mass / (p * q) for mass, (p, q) in zip(m, pairwise(F), strict=True)]

    def lag(time):
        """Σ R_k l_k, or −Σ L_k l_k for the past: u at the slow end, and M₊ − M x there."""
        gaps, masses = (part[:: 1 if t >= 0 else -1] for part in state(time))
        return mp.fdot(list(accumulate(masses[::-1]))[-2::-1], gaps)

    gaps, masses = state(t)
    if a == 0.5:
        M_2 = mp.fdot([p * q for p, q in zip(L[1:], R[1:], strict=True)], l)
        end = (mp.fdot(m, x) + M_2 * t - mp.sign(t or 1) * lag(t)) / M
    else:
        with mp.workdps(18):
            pieces = mp.linspace(0, t, 2 + int(abs(M * t) * max(1, abs(a)) / 2))
            end = x[0 if t >= 0 else -1] + mp.quad(lag, pieces, method="gauss-legendre")
    end += precise(solitons.background) * t
    if t >= 0:
        return list(accumulate(gaps, initial=end)), gaps, masses
    return list(accumulate((-gap for gap in gaps[::-1]), initial=end))[::-1], gaps, masses


def hunter_saxton(solitons, t, dissipation=0):
    """x and u at every soliton, for masses of any sign, by Newton's law for each characteristic.

    Each piece has the energy E_k = −4 L R l, which only a collision changes. So between
    collisions each position solves a linear equation of second order.
    """
    with mp.workdps(60 + int(abs(solitons.M * t))):
        x, m = ([precise(v) for v in part] for part in (solitons.exact_x, solitons.exact_m))
        L, sign = [precise(v) for v in accumulate(solitons.exact_m)], mp.sign(t)
        M, u = L[-1], [mp.fdot(m, [abs(p - q) for q in x]) for p in x]
        energies = [
            -4 * left * (M - left) * (q - p) for left, (p, q) in zip(L, pairwise(x), strict=False)
        ]
        events = sorted(
            (abs(time), k, time)
            for k, left in enumerate(L[:-1])
            if 0 < sign * (time := _closing(left, M)) <= abs(t)
        )
        now = 0
        for _, k, time in [*events, (0, None, precise(t))]:
            x, u = _coast(x, u, energies, M, time - now)
            if k is not None:
                energies[k] *= 1 - mp.mpf(dissipation)
            now = time
        c = precise(solitons.background)
        return (
            np.array([float(v + c * now) for v in x]),
            np.array([float(v + c) for v in u]),
            float(sum(energies)),
        )


def _closing(L, M):
    if not M:
        return -1 / L if L else 0
    return mp.log((L - M) / L) / M if L * (L - M) > 0 else 0


def _coast(x, u, energies, M, t):
    """With the slow end's u_1' = −M u_1 − E/4, each gap l obeys l'' = M² l + E_k/2."""
    gaps = [
        (q - p, w - v, e / 2)
        for (p, q), (v, w), e in zip(pairwise(x), pairwise(u), energies, strict=True)
    ]
    E = sum(energies)
    if not M:
        first = x[0] + u[0] * t - E * t * t / 8, u[0] - E * t / 4
        moved = [(l + v * t + f * t * t / 2, v + f * t) for l, v, f in gaps]
    else:
        rest, cosh, sinh = -E / (4 * M), mp.cosh(M * t), mp.sinh(M * t)
        first = (
            x[0] + rest * t - (u[0] - rest) * mp.expm1(-M * t) / M,
            rest + (u[0] - rest) * mp.exp(-M * t),
        )
        moved = [
            (
                l * cosh + v * sinh / M + f * (cosh - 1) / M**2,
                l * M * sinh + v * cosh + f * sinh / M,
            )
            for l, v, f in gaps
        ]
    return tuple(list(accumulate((part[k] for part in moved), initial=first[k])) for k in (0, 1))


def string_by_hankel(z, w, M):
    """Gaps and masses of the free ordinary string, by Stieltjes' formulas.

    His determinants are those of the moments Σ w λ^j, with the weight 1/M at λ = 0 among them.
    """
    n = len(z) + 1
    moments = [
        sum(Fraction(a) * v**j for v, a in zip(z, w, strict=True)) + (j == 0) / Fraction(M)
        for j in range(2 * n)
    ]
    H = [
        [
            determinant([moments[shift + i : shift + i + k] for i in range(k)])
            for k in range(n + 1 - shift)
        ]
        for shift in (0, 1)
    ]
    masses = [H[1][k] ** 2 / (H[0][k] * H[0][k + 1]) for k in range(n)]
    return [H[0][k] ** 2 / (H[1][k - 1] * H[1][k]) for k in range(1, n)][::-1], masses[::-1]

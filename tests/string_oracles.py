"""Momenta that are made of humps, with their spectra and linear flows in high precision.

Nothing here uses panels. The spectra come from Taylor series, for peakons on the string with a wall
at X = e^x = 0. The flows come from exact polynomials, and from the Hopf–Lax formula.
"""

from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import factorial
from typing import NamedTuple

import mpmath
import numpy as np
from flint import acb, acb_poly, arb, arb_poly, arb_series, ctx, fmpq, fmpq_poly

BITS = 600  # shooting across a wide gap loses hundreds
TAYLOR_TERMS = 36
Z_TERMS = 14
B = {"burgers": 3, "HS": 2, "CH": 2, "DP": 3}

# Each shape on s from −1 to 1, as a formula and as a function of any kind of number.
SHAPES = {
    "box": ("1", lambda s: 1 + 0 * s),
    "ramp": ("(1 + S)", lambda s: 1 + s),
    "slant": ("(3 - S)", lambda s: 3 - s),
    "arch": ("(1 - S^2)", lambda s: 1 - s * s),
    "bump": ("(1 - S^2)^2", lambda s: (1 - s * s) ** 2),
    "soft": ("(1 - S^2)^5", lambda s: (1 - s * s) ** 5),
    "odd": ("S*(1 - S^2)", lambda s: s * (1 - s * s)),
    "bell": ("exp(-25*S^2)", lambda s: (-25 * s * s).exp()),
}
POLYNOMIALS = [name for name in SHAPES if name != "bell"]


def rational(value):
    return fmpq(*Fraction(value).as_integer_ratio())


class Hump(NamedTuple):
    """m is `height` times the shape within `reach` of the `centre`. Humps do not overlap."""

    shape: str
    centre: float
    reach: float
    height: float

    @property
    def ends(self):
        return self.centre - self.reach, self.centre + self.reach

    @property
    def formula(self):
        shape = SHAPES[self.shape][0].replace("S", f"((x - ({self.centre!r}))/{self.reach!r})")
        return f"where(abs(x - ({self.centre!r})) <= {self.reach!r}, {self.height!r}*{shape}, 0)"

    def __call__(self, x):
        s = (x - rational(self.centre)) / rational(self.reach)
        return rational(self.height) * SHAPES[self.shape][1](s)


def formula_of(humps):
    return " + ".join(hump.formula for hump in humps)


class Precision:
    def __enter__(self):
        self.before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = BITS, TAYLOR_TERMS

    def __exit__(self, *_):
        ctx.prec, ctx.cap = self.before


def _midpoints(poly):
    return arb_poly([value.mid() for value in poly.coeffs()])


def _step(state, b, load, length):
    """Across a stretch with this Taylor series of the load. `state` holds polynomials in z."""
    matrix = [[[] for _ in range(b)] for _ in range(b)]
    for column in range(b):
        term = arb_series([0] * column + [fmpq(1, factorial(column))])
        for _ in range(Z_TERMS if load is not None else 1):
            poly = arb_poly(term.coeffs())
            for row in range(b):
                matrix[row][column].append(poly(length).mid())
                poly = poly.derivative()
            if load is not None:
                term = -load * term * fmpq(b - 1, 2)
                for _ in range(b):
                    term = term.integral()
    return [
        _midpoints(sum(arb_poly(entry) * value for entry, value in zip(row, state, strict=True)))
        for row in matrix
    ]


def _cuts(hump, b, largest_z):
    """Steps on which φ turns by under a radian, and the series of the load converge quickly."""
    wave_number = (largest_z * 4 * abs(hump.height)) ** (1 / b)
    count = 2 * hump.reach * max(wave_number, 6) + (30 if hump.shape == "bell" else 4)
    low, high = map(rational, hump.ends)
    return [low + (high - low) * k / int(count) for k in range(int(count) + 1)]


def A_and_B(humps, equation, largest_z):
    """Both as polynomials that hold up to this |z|."""
    b = B[equation]
    is_peaked = equation in ("CH", "DP")
    place = (lambda x: arb(x).exp()) if is_peaked else arb
    first = [0] * (b - 1) + [factorial(b - 1)] if is_peaked else [1] + [0] * (b - 1)
    state = [arb_poly([value]) for value in first]
    here = arb(0) if is_peaked else place(rational(humps[0].ends[0]))
    for hump in humps:
        cuts = [place(x) for x in _cuts(hump, b, largest_z)]
        state = _step(state, b, None, cuts[0] - here)
        for low, here in pairwise(cuts):
            X = arb_series([low, 1])
            load = hump(X.log()) / X**b if is_peaked else hump(X)
            state = _step(state, b, load, here - low)
    if not is_peaked:
        return state[-1], state[-2]
    # φ = A X + B, or A X² + B X + C.
    return state[-1] * fmpq(1, b - 1), state[-2] - state[-1] * here


class TrueModes(NamedTuple):
    """`missed` counts the eigenvalues that lie among these, and are not one of them."""

    eigenvalues: list
    residues: list
    missed: int
    M_k: list


def true_modes(humps, equation, guesses):
    """The eigenvalues near the guesses. Aberth's method keeps two from meeting in one."""
    with Precision():
        A, B_poly = A_and_B(humps, equation, 1.2 * np.abs(guesses).max())
        slope = A.derivative()
        roots = [arb(z) * (1 + k * arb(2) ** -48) for k, z in enumerate(guesses.tolist())]
        for _ in range(400):
            largest = 0
            for k, z in enumerate(roots):
                pull = sum(1 / (z - other) for other in roots[:k] + roots[k + 1 :])
                value = A(z).mid()
                step = (value / (slope(z).mid() - value * pull)).mid()
                roots[k] = (z - step).mid()
                largest = max(largest, abs(float(step / z)))
            if largest < 2.0 ** -(BITS // 2):
                break
        roots.sort(key=lambda z: z.mid())
        residues = [B_poly(z).mid() / slope(z).mid() for z in roots]
        if equation in ("CH", "DP"):
            residues = [-r / z / (B[equation] - 1) for r, z in zip(residues, roots, strict=True)]
        factor = 1 if equation in ("CH", "DP") else B[equation] - 1
        M_k = [float((-1) ** k * A[k] / factor) for k in range(1, 6)]
        is_balanced = abs(M_k[0]) < 1e-15 * sum(abs(hump.height) * hump.reach for hump in humps)
        zero_modes = 0 if equation in ("CH", "DP") else 1 + is_balanced
        return TrueModes(roots, residues, _missed(A, roots, zero_modes), M_k)


def _missed(A, roots, zero_modes):
    """By the argument principle, on a circle through the last clear gap between the roots."""
    sizes = np.sort([abs(float(z)) for z in roots])
    gaps = np.flatnonzero(sizes[1:] > 1.05 * sizes[:-1])
    radius = np.sqrt(sizes[gaps[-1]] * sizes[gaps[-1] + 1]) if len(gaps) else sizes[0] / 1.05
    poly = acb_poly(A.coeffs()[zero_modes:])
    angles = []
    for angle in np.linspace(0, np.pi, 80):
        z = acb(complex(radius * np.exp(1j * angle)))
        found = reduce(lambda product, root, z=z: product * (z - root), roots, acb(1))
        value = (poly(z) / found).mid()
        angles.append(np.angle(complex(value / abs(value))))
    return round(np.diff(np.unwrap(angles)).sum() / np.pi)


class Piece(NamedTuple):
    """From `low` to `high`, polynomials in x: L, ∫ L and ∫∫ L from the far left."""

    low: fmpq
    high: fmpq
    L: fmpq_poly
    moment: fmpq_poly
    area: fmpq_poly


def pieces_of(humps, far=0):
    """Those of polynomial humps and of the gaps, with one more of the length `far` at each end."""
    x = fmpq_poly([0, 1])
    parts = []
    here = rational(humps[0].ends[0]) - far
    for hump in humps:
        low, high = map(rational, hump.ends)
        parts += [(here, low, 0 * x), (low, high, hump(x))]
        here = high
    parts.append((here, here + far, 0 * x))

    pieces = []
    values = [0, 0, 0]
    for low, high, m in parts:
        polys = [m / 2]
        for value in values:
            integral = polys[-1].integral()
            polys.append(integral - integral(low) + value)
        values = [poly(high) for poly in polys[1:]]
        if high > low:
            pieces.append(Piece(low, high, *polys[1:]))
    return pieces


def mass_and_moment(humps):
    last = pieces_of(humps)[-1]
    M = last.L(last.high)
    return M, M * last.high - last.moment(last.high)


def _exp(value):
    return arb(value).exp().mid().fmpq()


def _real_roots(poly, low, high):
    roots = [root.real.mid().fmpq() for root, _ in poly.complex_roots() if root.imag == 0]
    return [root for root in roots if low <= root <= high]


def burgers_u(humps, t, points):
    """Over (x − c) / cosh Mt and in the time tanh(Mt) / M, the equation is plain Burgers."""
    if t < 0:
        return -burgers_u([hump._replace(height=-hump.height) for hump in humps], -t, points)
    with Precision():
        ctx.prec = 300
        M, M_plus = mass_and_moment(humps)
        t = rational(t)
        E = _exp(M * t)
        cosh = (E + 1 / E) / 2
        sinh = (E - 1 / E) / 2
        T = (sinh / cosh / M if M else t) + fmpq(1, 10**60)  # so that t may be 0
        c = M_plus / M if M else 0
        z = fmpq_poly([0, 1])
        pieces = pieces_of(humps, far=fmpq(10) ** 45)
        values = []
        for x in map(rational, points.tolist()):
            X = c + (x - c) / cosh
            candidates = []
            for piece in pieces:
                u0 = 2 * piece.moment - M * z + M_plus
                action = 2 * piece.area - M * z * z / 2 + M_plus * z + (X - z) ** 2 / (2 * T)
                feet = _real_roots(z + T * u0 - X, piece.low, piece.high)
                candidates += [(action(foot), u0(foot), foot) for foot in feet]
            _, u0, foot = min(candidates)
            values.append(float(arb(u0 * cosh + M * (foot - c) * sinh)))
        return np.array(values)


def hunter_saxton_graph(humps, t, dissipation=0, count=12):
    """Points (x, u) on the graph at the time t: `count` on each piece, and on the two outside."""
    if t < 0:
        mirror = [hump._replace(height=-hump.height) for hump in humps]
        x, u = hunter_saxton_graph(mirror, -t, 0, count)
        return x, -u
    with Precision(), mpmath.workdps(50):
        ctx.prec = 300
        M, _ = mass_and_moment(humps)
        t = rational(t)
        E = _exp(M * t / 2)
        pieces = pieces_of(humps)

        def ramp(s):
            return (M * s + _exp(-M * s) - 1) / M**2 if M else s * s / 2

        # First the parts of the pieces on which F has one sign, and the pull on the left end.
        parts = []
        x = pieces[0].low
        u = fmpq(0)
        for low, high, L, _, _ in pieces:
            R = M - L
            F = (L * E + R / E) / M if M else 1 + L * t
            cuts = sorted({low, high, *(_real_roots(F, low, high) if F.degree() > 0 else [])})
            for a, b in pairwise(cuts):
                lost = rational(dissipation) if F((a + b) / 2) < 0 else 0
                parts.append((a, b, (1 - lost) * F * F, (1 - lost) * F * (L * E - R / E)))
                u += _integral((1 - lost) * F * R / E, a, b)
                x += _integral(R * (t - R * ramp(t)), a, b)
                if lost:
                    x -= lost * _pull_since_breaking(L, M, t, a, b)

        graph = [(x - 1, u + M)]
        for a, b, q, w in parts:
            for k in range(count):
                label = a + (b - a) * fmpq(2 * k + 1, 2 * count)
                graph.append((x + _integral(q, a, label), u + _integral(w, a, label)))
            x += _integral(q, a, b)
            u += _integral(w, a, b)
        graph.append((x + 1, u + M))
        return np.array([[float(arb(value)) for value in point] for point in graph]).T


def _integral(poly, a, b):
    antiderivative = poly.integral()
    return antiderivative(b) - antiderivative(a)


def _mp(value):
    return mpmath.mpf(int(value.p)) / int(value.q)


def _pull_since_breaking(L, M, t, a, b):
    """∫ L R (Ms + e^{−Ms} − 1) / M² dx, where s is the time since each label broke."""
    coefficients = [_mp(value) for value in L.coeffs()]
    M, t = _mp(M), _mp(t)

    def pull(x):
        left = sum(value * x**k for k, value in enumerate(coefficients))
        right = M - left
        if not M:
            return left * right * (t + 1 / left) ** 2 / 2
        s = t + mpmath.log(abs(left / right)) / M
        return left * right * (M * s + mpmath.expm1(-M * s)) / M**2

    value = mpmath.quad(pull, [_mp(a), _mp(b)], maxdegree=6)
    return fmpq(int(value * 2**150), 2**150)


def peaked_u(humps, points):
    """½ ∫ m(y) e^{−|x − y|} dy, by Gauss's rule on each side of each point."""
    nodes, weights = np.polynomial.legendre.leggauss(80)
    total = np.zeros(len(points))
    for hump in humps:
        low, high = hump.ends
        middle = np.clip(points, low, high)[:, None]
        for a, b in ((low, middle), (middle, high)):
            y = (a + b + (b - a) * nodes) / 2
            m = hump.height * SHAPES[hump.shape][1]((y - hump.centre) / hump.reach)
            total += ((b - a) / 4 * m * np.exp(-np.abs(points[:, None] - y))) @ weights
    return total

"""The O(n) recurrences of the forward problem (docs/mathematics.md, "Forward problem").

Each is written once, with arithmetic operators only. It runs on numpy arrays, wide floats and
flint numbers, and numba compiles it for float64 and for wide floats. l and m are the gaps and
masses; `tiny` is a relative size below rounding, which stands in for an exactly zero pivot.
"""

from typing import Any

from dburgers.transfer import right_end


def nonzero(value: Any, replacement: Any) -> Any:
    return value + (value == 0) * replacement


def eliminate(g: Any, h: Any, y: Any, l: Any, kappa: Any, tiny: Any) -> tuple[Any, ...]:
    """Cross the gap l and the mass κ = 2 m z. Returns the new (g, h, y), the pivot p, d and e."""
    g, h, y = g + l * (h + l / 2), h + l, y + l
    d, e = 1 + kappa * g, kappa * h
    p = nonzero(d - e * y, tiny * d)
    shrink = 1 / d
    return g * shrink, h * shrink, y / p, p, d, e


def pivots(l: Any, m: Any, z: Any, tiny: Any) -> Any:
    """Yield p_k. The negative ones count the eigenvalues in (0, z), and A = −2 m_1 z Π p_k."""
    g, h, y = 1 / (2 * m[0] * z), 0, 0
    for k in range(len(l)):
        g, h, y, p, _, _ = eliminate(g, h, y, l[k], 2 * m[k + 1] * z, tiny)
        yield p


def sweep(l: Any, m: Any, z: Any, tiny: Any, counts: Any, products: Any) -> None:
    """Count and multiply the pivots at each z, with z innermost so that the loop vectorises."""
    g, h, y = z.copy(), z.copy(), z.copy()
    for j in range(len(z)):
        g[j], h[j], y[j] = 1 / (2 * m[0] * z[j]), 0, 0
    for k in range(len(l)):
        gap, twice_mass = l[k], 2 * m[k + 1]
        for j in range(len(z)):
            g[j], h[j], y[j], p, _, _ = eliminate(g[j], h[j], y[j], gap, twice_mass * z[j], tiny)
            counts[j] += p < 0
            products[j] *= p


def scale_by_residues(l: Any, m: Any, spectrum: Any, first: int, tiny: Any, weights: Any) -> None:
    """Multiply weights[i] by −M b_j for j = first + i. `spectrum` holds all the eigenvalues."""
    p, d, e, y, r, growth = l.copy(), l.copy(), l.copy(), l.copy(), l.copy(), l.copy()
    for i in range(len(weights)):
        z = spectrum[first + i]
        _from_the_left(l, m, z, tiny, p, d, e, y)
        twist = _from_the_right(l, tiny, d, e, y, r, growth)
        weight, growth[twist] = weights[i] * m[0] * z, r[twist]
        for k in range(len(l)):
            factor = p[k] if k < twist else growth[k]
            weight *= factor if k == first + i else factor * (spectrum[k] / (spectrum[k] - z))
        weights[i] = abs(weight)


def _from_the_left(l: Any, m: Any, z: Any, tiny: Any, p: Any, d: Any, e: Any, y: Any) -> None:
    g, h, carried = 1 / (2 * m[0] * z), z * 0, z * 0
    for k in range(len(l)):
        y[k] = carried + l[k]
        g, h, carried, p[k], d[k], e[k] = eliminate(g, h, carried, l[k], 2 * m[k + 1] * z, tiny)


def _from_the_right(l: Any, tiny: Any, d: Any, e: Any, y: Any, r: Any, growth: Any) -> int:
    """Fill r and growth = r / (r − l). Returns the gap where the two ends agree best.

    An eigenfunction may be localised, and each end is accurate only on its way to the peak.
    """
    eta, least, twist = l[0] * 0, l[0] * 0, -1
    for k in range(len(l) - 1, -1, -1):
        r[k] = d[k] / nonzero(eta + e[k], tiny * e[k])
        eta = 1 / nonzero(r[k] - l[k], tiny * l[k])
        growth[k] = r[k] * eta
        mismatch = abs(r[k] - y[k]) / l[k]
        if twist < 0 or mismatch < least:
            least, twist = mismatch, k
    return twist


def weyl_at_minus(l: Any, m: Any, z: Any) -> Any:
    """W(−z) = B(−z) / A(−z) for z > 0."""
    _, B, A = right_end(l, m, z * -1)
    return B / A


def weyl_at_each(l: Any, m: Any, z: Any, values: Any) -> None:
    for j in range(len(z)):
        values[j] = weyl_at_minus(l, m, z[j])

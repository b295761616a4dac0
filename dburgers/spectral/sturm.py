"""The O(n) recurrences of the forward problem (docs/spectral.md), for either string and end.

l holds the gaps, and `loads` the load right of each. `give[0]` is one over the load of the first
mass, or 0 for a wall. `tiny` is a relative size below rounding, which stands in for a zero pivot.

A string's `eliminate(g, h, y, l, κ, tiny)` crosses one gap and one mass, with κ = load · z. It
returns the new g, h and y; y before the mass; and p, d and e, where the pivot is p = d − e y.
"""

from collections.abc import Callable, Iterator

from dburgers.arithmetic.kinds import Column, Number
from dburgers.transfer import Crossing

Elimination = Callable[[Number, Number, Number, Number, Number, Number], tuple[Number, ...]]


def nonzero(value: Number, replacement: Number) -> Number:
    return value + (value == 0) * replacement


def size(value: Number) -> Number:
    return abs(value)  # type: ignore[return-value]  # mypy loses Self through abs


def pivots(
    eliminate: Elimination[Number], give: Column[Number], l: Column[Number], loads: Column[Number],
    z: Number, tiny: Number,
) -> Iterator[tuple[Number, int]]:  # fmt: skip
    """Yield each pivot and its share of the count.

    The shares add up to the number of eigenvalues between 0 and z, and Π p_k = const · Π (1 − z/λ).
    """
    g, h, y = give[0] / z, z * 0, z * 0
    for k in range(len(l)):
        g, h, y, before, p, _, _ = eliminate(g, h, y, l[k], loads[k] * z, tiny)
        yield p, (p < 0) * (1 - 2 * (before < 0))


def sweep(
    eliminate: Elimination[Number], give: Column[Number], l: Column[Number], loads: Column[Number],
    z: Column[Number], tiny: Number, counts: Column[int], products: Column[Number],
) -> None:  # fmt: skip
    """Count and multiply the pivots at each z, with z innermost so that the loop vectorises."""
    g, h, y = z.copy(), z.copy(), z.copy()
    for j in range(len(z)):
        g[j], h[j], y[j] = give[0] / z[j], z[j] * 0, z[j] * 0
    for k in range(len(l)):
        gap, load = l[k], loads[k]
        for j in range(len(z)):
            g[j], h[j], y[j], before, p, _, _ = eliminate(g[j], h[j], y[j], gap, load * z[j], tiny)
            counts[j] += (p < 0) * (1 - 2 * (before < 0))
            products[j] *= p


def scale_by_residues(
    eliminate: Elimination[Number], give: Column[Number], l: Column[Number], loads: Column[Number],
    spectrum: Column[Number], first: int, tiny: Number, weights: Column[Number],
) -> None:  # fmt: skip
    """Multiply weights[i] by w_j M / m_1 for j = first + i. `spectrum` holds all eigenvalues."""
    p, d, e, y, r, growth = l.copy(), l.copy(), l.copy(), l.copy(), l.copy(), l.copy()
    for i in range(len(weights)):
        z = spectrum[first + i]
        g, h, after = give[0] / z, z * 0, z * 0
        for k in range(len(l)):
            g, h, after, y[k], p[k], d[k], e[k] = eliminate(g, h, after, l[k], loads[k] * z, tiny)
        twist = _from_the_right(l, tiny, d, e, y, r, growth)
        weight, growth[twist] = weights[i], r[twist]
        for k in range(len(l)):
            factor = p[k] if k < twist else growth[k]
            weight *= factor if k == first + i else factor * (spectrum[k] / (spectrum[k] - z))
        weights[i] = size(weight) * z


def _from_the_right(
    l: Column[Number], tiny: Number, d: Column[Number], e: Column[Number], y: Column[Number],
    r: Column[Number], growth: Column[Number],
) -> int:  # fmt: skip
    """Fill r and growth = r / (r − l). Returns the gap where the two ends agree best.

    An eigenfunction may be localised, and each end is accurate only on its way to the peak.
    """
    eta, least, twist = l[0] * 0, l[0] * 0, -1
    for k in range(len(l) - 1, -1, -1):
        r[k] = d[k] / nonzero(eta + e[k], tiny * e[k])
        eta = 1 / nonzero(r[k] - l[k], tiny * l[k])
        growth[k] = r[k] * eta
        mismatch = size(r[k] - y[k]) / l[k]
        if twist < 0 or mismatch < least:
            least, twist = mismatch, k
    return twist


def weyl_at_minus(
    cross: Crossing[Number], give: Column[Number], l: Column[Number], loads: Column[Number],
    levers: Column[Number], z: Number,
) -> Number:  # fmt: skip
    """Σ w_j / (λ_j + z) = Σ lever_k a_k / a_n, at −z. For z > 0 nothing cancels."""
    c, b, a, total = give[0] / z, z * 0, z * 0 + 1, z * 0
    for k in range(len(l)):
        total = total + levers[k] * a
        c, b = cross(c, b, a, l[k])
        a = a + loads[k] * z * c
    return total / a


def weyl_at_each(
    cross: Crossing[Number], give: Column[Number], l: Column[Number], loads: Column[Number],
    levers: Column[Number], z: Column[Number], values: Column[Number],
) -> None:  # fmt: skip
    for j in range(len(z)):
        values[j] = weyl_at_minus(cross, give, l, loads, levers, z[j])

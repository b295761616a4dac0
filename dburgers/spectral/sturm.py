"""The O(n) recurrences of the forward problem (docs/spectral.md), for either string and end.

l holds the gaps, and `loads` the load right of each. `give[0]` is one over the load of the first
mass, or 0 for a wall. `tiny` is a relative size below rounding, which stands in for a zero pivot.

A string's `eliminate(g, h, y, l, κ, tiny)` crosses one gap and one mass, with κ = load · z. It
returns the new g, h and y; y before the mass; and p, d and e, where the pivot is p = d − e y.
"""

from collections.abc import Callable, Iterator

from dburgers.arithmetic.kinds import Column, Number, choose, nonzero
from dburgers.spectral.strings.transfer import Crossing

Elimination = Callable[[Number, Number, Number, Number, Number, Number], tuple[Number, ...]]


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
    z: Column[Number], tiny: Number, counts: Column[Number], products: Column[Number],
) -> None:  # fmt: skip
    """Add up the shares and multiply the pivots at each z. Compiled, a z is a set of lanes."""
    for j in range(len(z)):
        g, h, y, count, product = give[0] / z[j], z[j] * 0, z[j] * 0, counts[j], products[j]
        for k in range(len(l)):
            g, h, y, before, p, _, _ = eliminate(g, h, y, l[k], loads[k] * z[j], tiny)
            count += (p < 0) * (1 - 2 * (before < 0))
            product *= p
        counts[j], products[j] = count, product


def scale_by_residues(
    eliminate: Elimination[Number], give: Column[Number], l: Column[Number], loads: Column[Number],
    spectrum: Column[Number], z: Column[Number], tiny: Number, weights: Column[Number],
    room: Column[Number],
) -> None:  # fmt: skip
    """Multiply each weight by w M / m_1 at its eigenvalue z. `spectrum` holds all eigenvalues.

    `room` is scratch space for as many numbers like z as there are gaps.
    """
    p, d, e, y = room, room.copy(), room.copy(), room.copy()
    for j in range(len(z)):
        g, h, after, weight = give[0] / z[j], z[j] * 0, z[j] * 0, weights[j]
        for k in range(len(l)):
            kappa, other = loads[k] * z[j], spectrum[k]
            g, h, after, y[k], p[k], d[k], e[k] = eliminate(g, h, after, l[k], kappa, tiny)
            weight *= other / nonzero(other - z[j], other)
        weights[j] = size(_joined(l, tiny, p, d, e, y, weight)) * z[j]


def _joined(
    l: Column[Number], tiny: Number, p: Column[Number], d: Column[Number], e: Column[Number],
    y: Column[Number], weight: Number,
) -> Number:  # fmt: skip
    """`weight` times the p left of a gap k, r_k, and the r / (r − l) right of it.

    An eigenfunction may be localised, and each end is accurate only on its way to the peak. So k
    is the gap where the two ends agree best.
    """
    eta, least, best = y[0] * 0, y[0] * 0, weight
    for k in range(len(l) - 1, -1, -1):
        r = d[k] / nonzero(eta + e[k], tiny * e[k])
        eta, mismatch = 1 / nonzero(r - l[k], tiny * l[k]), size(r - y[k]) * (1 / l[k])
        if k == len(l) - 1:
            least = mismatch + 1 + mismatch
        is_better, weight = mismatch < least, weight * r
        least, best = choose(is_better, mismatch, least), choose(is_better, weight, best * p[k])
        weight *= eta
    return best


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

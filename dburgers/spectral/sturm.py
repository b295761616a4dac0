"""The O(n) recurrences of the forward problem (docs/spectral.md), for either string and end.

l holds the gaps, and `loads` the load right of each. `give[0]` is one over the load of the first
mass, or 0 for a wall. `tiny` is a relative size below rounding, which stands in for a zero pivot.

A string's `eliminate(g, h, y, l, κ, tiny)` crosses one gap and one mass, with κ = load · z. It is
the innermost step of all the loops here, so it returns a plain tuple:

    g, h, y      the state of the Sturm count just right of the mass
    y_before     y just left of the mass, so that y = y_before / p
    p, d, e      the pivot p = d − e · y_before, and its two coefficients

These functions run on any `Number`, and are also compiled. Then one z is a set of lanes, a
comparison gives 1 or 0 in each lane, and no `if` may depend on a number.
"""

from collections.abc import Callable, Iterator

from dburgers.arithmetic.kinds import Column, Number, choose, nonzero
from dburgers.spectral.strings.transfer import Crossing

Elimination = Callable[[Number, Number, Number, Number, Number, Number], tuple[Number, ...]]

_BITS_BELOW_ROUNDING = 8  # so that what stands in for a zero pivot adds no error of its own


def tiny_exponent(bits: int) -> int:
    """log2 of the `tiny` for numbers of so many bits."""
    return -bits - _BITS_BELOW_ROUNDING


def size(value: Number) -> Number:
    return abs(value)  # type: ignore[return-value]  # mypy loses Self through abs


def pivots(
    eliminate: Elimination[Number],
    give: Column[Number],
    l: Column[Number],
    loads: Column[Number],
    z: Number,
    tiny: Number,
) -> Iterator[tuple[Number, int]]:
    """Yield each pivot and its share of the count.

    The shares add up to the number of eigenvalues between 0 and z, and Π p_k = const · Π (1 − z/λ).
    A positive pivot has the share 0. A negative one has the sign of y before its mass, which can
    be −1 only if there are masses of both signs.
    """
    g = give[0] / z
    h = z * 0
    y = z * 0
    for k in range(len(l)):
        g, h, y, y_before, p, _, _ = eliminate(g, h, y, l[k], loads[k] * z, tiny)
        sign = 1 - 2 * (y_before < 0)
        yield p, (p < 0) * sign


def sweep(
    eliminate: Elimination[Number],
    give: Column[Number],
    l: Column[Number],
    loads: Column[Number],
    z: Column[Number],
    tiny: Number,
    counts: Column[Number],
    products: Column[Number],
) -> None:
    """`pivots` for compiled code: at each z, add the shares to a count, and multiply a product."""
    for j in range(len(z)):
        g = give[0] / z[j]
        h = z[j] * 0
        y = z[j] * 0
        count = counts[j]
        product = products[j]
        for k in range(len(l)):
            g, h, y, y_before, p, _, _ = eliminate(g, h, y, l[k], loads[k] * z[j], tiny)
            sign = 1 - 2 * (y_before < 0)
            count += (p < 0) * sign
            product *= p
        counts[j] = count
        products[j] = product


def scale_by_residues(
    eliminate: Elimination[Number],
    give: Column[Number],
    l: Column[Number],
    loads: Column[Number],
    spectrum: Column[Number],
    z: Column[Number],
    tiny: Number,
    weights: Column[Number],
    scratch: Column[Number],
) -> None:
    """Multiply each weight by w M / m_1 at its eigenvalue z. `spectrum` holds all eigenvalues.

    The residue of W = B/A is B/A'. At an eigenvalue z, A' is proportional to Π (1 − z/λ) over the
    other eigenvalues λ, and B is proportional to y at the last mass times the pivots before it.

    `scratch` is space for as many numbers like z as there are gaps.
    """
    p = scratch
    d = scratch.copy()
    e = scratch.copy()
    y_before = scratch.copy()
    for j in range(len(z)):
        g = give[0] / z[j]
        h = z[j] * 0
        y = z[j] * 0
        weight = weights[j]
        # There are as many eigenvalues as gaps, so one loop runs over both.
        for k in range(len(l)):
            kappa = loads[k] * z[j]
            other = spectrum[k]
            g, h, y, y_before[k], p[k], d[k], e[k] = eliminate(g, h, y, l[k], kappa, tiny)
            # Divide by 1 − z/λ, or by 1 where λ is z itself.
            weight *= other / nonzero(other - z[j], other)
        weights[j] = size(_joined(l, tiny, p, d, e, y_before, weight)) * z[j]


def _joined(
    l: Column[Number],
    tiny: Number,
    p: Column[Number],
    d: Column[Number],
    e: Column[Number],
    y_before: Column[Number],
    weight: Number,
) -> Number:
    """`weight` times B, put together from the recurrence from the left and one from the right.

    The step y = y_before / (d − e · y_before) can be undone. With η = 1/y just right of a mass, y
    is r = d / (η + e) just left of it, and r − l at the far end of that gap. At an eigenvalue,
    A = 0, so η starts from 0.

    For any gap k, B is then the product of the pivots left of it, of r_k, and of the r / (r − l)
    right of it. An eigenfunction may be localised, and each recurrence is accurate only on its way
    to the peak. So k is the gap where r and y_before agree best.
    """
    eta = y_before[0] * 0
    least_mismatch = y_before[0] * 0
    best = weight
    for k in range(len(l) - 1, -1, -1):
        r = d[k] / nonzero(eta + e[k], tiny * e[k])
        eta = 1 / nonzero(r - l[k], tiny * l[k])
        mismatch = size(r - y_before[k]) * (1 / l[k])
        if k == len(l) - 1:
            least_mismatch = mismatch + 1 + mismatch  # surely larger, so the first gap is taken
        is_better = mismatch < least_mismatch
        least_mismatch = choose(is_better, mismatch, least_mismatch)

        # `weight` has the factors from the right end. `best` has them as far as the best gap so
        # far, and the pivots from there on.
        weight = weight * r
        best = choose(is_better, weight, best * p[k])
        weight *= eta
    return best


def weyl_at_minus(
    cross: Crossing[Number],
    give: Column[Number],
    l: Column[Number],
    loads: Column[Number],
    levers: Column[Number],
    z: Number,
) -> Number:
    """Σ w_j / (λ_j + z) = Σ lever_k a_k / a_n, for the solution (c, b, a) at −z.

    With the gaps for levers, the sum is the rise of b along the string, so this is the Weyl
    function B/A. For z > 0 nothing cancels.
    """
    c = give[0] / z
    b = z * 0
    a = z * 0 + 1
    total = z * 0
    for k in range(len(l)):
        total = total + levers[k] * a
        c, b = cross(c, b, a, l[k])
        a = a + loads[k] * z * c
    return total / a


def weyl_at_each(
    cross: Crossing[Number],
    give: Column[Number],
    l: Column[Number],
    loads: Column[Number],
    levers: Column[Number],
    z: Column[Number],
    values: Column[Number],
) -> None:
    """Fill `values` with `weyl_at_minus` at each z."""
    for j in range(len(z)):
        values[j] = weyl_at_minus(cross, give, l, loads, levers, z[j])

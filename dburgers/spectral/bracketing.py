"""Many bracketed roots at once, by Chandrupatla's blend of interpolation and bisection.

scipy's elementwise.find_root is the same method, but it evaluates both ends anew and spends
longer on its bookkeeping than a compiled sweep over 1000 eigenvalues takes.
"""

from collections.abc import Callable

import numpy as np

from dburgers.arithmetic.wide import Wide
from dburgers.errors import PrecisionError
from dburgers.values.arrays import Array, Indices

_EPS = float(np.finfo(float).eps)
# The values in a bracket are clipped to 2^±this of a typical one, so that float64 holds their
# products. Clipping keeps their signs, so it can only cost steps.
_LARGEST_EXPONENT = 300
_MOST_STEPS = 200  # bisection alone gains a bit with each, so only a fault can use them up
# A bracket is finished when the least step is this share of it, which leaves no point to try.
_NEARLY_HALF = 0.499
# Beside another root, interpolation may be sure of the wrong one. So it is believed, without one
# more sweep, only if it moves by less than so many roundings.
_LONGEST_UNTESTED_STEP = 2**30

# From points, and the index of the root that each is for: the counts and pivot products there.
Sweep = Callable[[Array, Indices], tuple[Indices, Wide]]


def counted_roots(
    sweep: Sweep, ranks: Indices, a: Array, b: Array, at_a: Wide, at_b: Wide, floor: float = 0.0
) -> Array:
    """Where the count passes each of the `ranks`, between a[k] < b[k], to rounding.

    `at_a` and `at_b` are the products at the ends. The sign comes from the count, so a bracket
    holds one sign change even in a cluster. With a `floor`, the points are offsets, which are
    found to within it, and a bracket may hold other roots too.
    """
    typical_exponent = (at_a.exponent + at_b.exponent) // 2

    def size(product: Wide, index: Indices | slice) -> Array:
        """|product| in float64, in the unit of its bracket."""
        exponent = product.exponent - typical_exponent[index]
        exponent = np.minimum(np.maximum(exponent, -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
        return np.ldexp(np.abs(product.mantissa), exponent.astype(np.int32))

    def signed_size(points: Array, index: Indices) -> Array:
        counts, product = sweep(points, index)
        signs = np.where(counts > ranks[index], 1, -1)
        return signs * size(product, index)

    everywhere = slice(None)
    return _refine(signed_size, a, b, -size(at_a, everywhere), size(at_b, everywhere), floor)


def _refine(
    function: Callable[[Array, Indices], Array],
    a: Array,
    b: Array,
    fa: Array,
    fb: Array,
    floor: float,
) -> Array:
    """The root of `function` in each bracket, at whose ends it has the values fa and fb.

    a is the newest point, b the other end of the bracket, and c the point dropped last. Steps are
    measured as shares of the way from a to b. The arrays shrink as roots are found.
    """
    roots = np.empty(len(a))
    active = np.arange(len(a))
    share = fa / (fa - fb)  # the first step is along the secant
    share_error = np.full(len(a), np.inf)
    for _ in range(_MOST_STEPS):
        # A root is found if interpolation knows it to rounding, or if its bracket is that narrow.
        least_share = (_EPS * np.abs(a) + floor) / np.abs(b - a)
        if floor:
            is_sure = np.zeros(len(a), dtype=bool)  # the bracket may hold other roots
        else:
            is_near = np.abs(share) < _LONGEST_UNTESTED_STEP * least_share
            is_sure = (share_error < least_share / 2) & is_near
        is_done = is_sure | (least_share > _NEARLY_HALF)

        if is_done.any():
            last_share = np.where(is_sure, share, fa / (fa - fb))
            roots[active[is_done]] = (a + last_share * (b - a))[is_done]
            if is_done.all():
                return roots
            rest = np.flatnonzero(~is_done)
            active = active[rest]
            a, b, fa, fb = (values[rest] for values in (a, b, fa, fb))
            share = share[rest]
            least_share = least_share[rest]

        # Try a point that is at least one rounding from either end.
        share = np.minimum(np.maximum(share, least_share), 1 - least_share)
        new = a + share * (b - a)
        f_new = function(new, active)

        # Of the two old ends, keep the one whose sign is not that of the new point.
        has_crossed = (f_new > 0) != (fa > 0)
        c = np.where(has_crossed, b, a)
        fc = np.where(has_crossed, fb, fa)
        b = np.where(has_crossed, a, b)
        fb = np.where(has_crossed, fa, fb)
        a = new
        fa = f_new
        share, share_error = _next_share(a, b, c, fa, fb, fc)
    raise PrecisionError("the search for the eigenvalues did not converge")


def _next_share(
    a: Array, b: Array, c: Array, fa: Array, fb: Array, fc: Array
) -> tuple[Array, Array]:
    """Inverse quadratic interpolation where the three points allow it, else the midpoint.

    Also how far it is from the nearer of the two secants through a, which bounds its error.
    """
    with np.errstate(all="ignore"):
        # Neville's rule makes the parabola x(f) from the two secants.
        secant_to_b = fa / (fa - fb)
        secant_to_c = (c - a) / (b - a) * fa / (fa - fc)
        share = (secant_to_b * fc - secant_to_c * fb) / (fc - fb)
        error = np.minimum(np.abs(share - secant_to_b), np.abs(share - secant_to_c))

        # Chandrupatla's test that this parabola is monotone from b to c.
        xi = (a - b) / (c - b)
        phi = (fa - fb) / (fc - fb)
        is_monotone = (phi * phi < xi) & ((1 - phi) ** 2 < 1 - xi)
        return np.where(is_monotone, share, 0.5), np.where(is_monotone, error, np.inf)

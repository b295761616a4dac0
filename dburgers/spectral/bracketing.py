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
    reference = (at_a.exponent + at_b.exponent) // 2

    def size(product: Wide, index: Indices | slice) -> Array:
        exponent = np.minimum(np.maximum(product.exponent - reference[index], -300), 300)
        return np.ldexp(np.abs(product.mantissa), exponent.astype(np.int32))

    def signed_size(points: Array, index: Indices) -> Array:
        counts, product = sweep(points, index)
        return np.where(counts > ranks[index], 1, -1) * size(product, index)

    return _refine(signed_size, a, b, -size(at_a, slice(None)), size(at_b, slice(None)), floor)


def _refine(
    function: Callable[[Array, Indices], Array], a: Array, b: Array, fa: Array, fb: Array,
    floor: float,
) -> Array:  # fmt: skip
    """a is the newest point, b the other end of the bracket, and c the point dropped last."""
    roots, active, share = np.empty(len(a)), np.arange(len(a)), fa / (fa - fb)
    doubt = np.full(len(a), np.inf)
    for _ in range(200):
        least = (_EPS * np.abs(a) + floor) / np.abs(b - a)
        # Beside another root, interpolation may be sure of the wrong one.
        is_sure = (doubt < least / 2) & (np.abs(share) < 2**30 * least) & (not floor)
        if (done := is_sure | (least > 0.499)).any():
            roots[active[done]] = (a + np.where(is_sure, share, fa / (fa - fb)) * (b - a))[done]
            if done.all():
                return roots
            left = np.flatnonzero(~done)
            active = active[left]
            a, b, fa, fb, share, least = (v[left] for v in (a, b, fa, fb, share, least))
        new = a + np.minimum(np.maximum(share, least), 1 - least) * (b - a)
        f_new = function(new, active)
        crossed = (f_new > 0) != (fa > 0)
        b, c = np.where(crossed, a, b), np.where(crossed, b, a)
        fb, fc = np.where(crossed, fa, fb), np.where(crossed, fb, fa)
        a, fa = new, f_new
        share, doubt = _next_share(a, b, c, fa, fb, fc)
    raise PrecisionError("the search for the eigenvalues did not converge")


def _next_share(
    a: Array, b: Array, c: Array, fa: Array, fb: Array, fc: Array
) -> tuple[Array, Array]:
    """Inverse quadratic interpolation where the three points allow it, else the midpoint.

    Also how far it is from the nearer of the two secants through a, which bounds its error.
    """
    with np.errstate(all="ignore"):
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        by_b, by_c = fa / (fa - fb), (c - a) / (b - a) * fa / (fa - fc)
        share = (by_b * fc - by_c * fb) / (fc - fb)
        is_usable = (phi * phi < xi) & ((1 - phi) ** 2 < 1 - xi)
        doubt = np.minimum(np.abs(share - by_b), np.abs(share - by_c))
        return np.where(is_usable, share, 0.5), np.where(is_usable, doubt, np.inf)

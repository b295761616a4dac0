"""Many bracketed roots at once, by Chandrupatla's blend of interpolation and bisection.

scipy's elementwise.find_root is the same method, but it evaluates both ends anew and spends
longer on its bookkeeping than a compiled sweep over 1000 eigenvalues takes.
"""

from collections.abc import Callable

import numpy as np

from dburgers.errors import PrecisionError
from dburgers.numerals import Array, Indices

_EPS = float(np.finfo(float).eps)


def refine(
    function: Callable[[Array, Indices], Array], a: Array, b: Array, fa: Array, fb: Array
) -> Array:
    """The sign change of function(·, k) between the positive a[k] and b[k], to rounding.

    `fa` and `fb` are the values at the ends. Below, a is the newest point, b the other end of the
    bracket, and c the point that was dropped last.
    """
    roots, active, share = np.empty(len(a)), np.arange(len(a)), fa / (fa - fb)
    for _ in range(200):
        least = _EPS * a / np.abs(b - a)
        done = least > 0.499
        roots[active[done]] = (a + fa / (fa - fb) * (b - a))[done]
        if done.all():
            return roots
        active = active[~done]
        a, b, fa, fb, share, least = (v[~done] for v in (a, b, fa, fb, share, least))
        new = a + np.clip(share, least, 1 - least) * (b - a)
        f_new = function(new, active)
        crossed = (f_new > 0) != (fa > 0)
        b, c = np.where(crossed, a, b), np.where(crossed, b, a)
        fb, fc = np.where(crossed, fa, fb), np.where(crossed, fb, fa)
        a, fa = new, f_new
        share = _next_share(a, b, c, fa, fb, fc)
    raise PrecisionError("the search for the eigenvalues did not converge")


def _next_share(a: Array, b: Array, c: Array, fa: Array, fb: Array, fc: Array) -> Array:
    """Inverse quadratic interpolation where the three points allow it, else the midpoint."""
    with np.errstate(all="ignore"):
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (
            fc - fb
        )
        return np.where((phi * phi < xi) & ((1 - phi) ** 2 < 1 - xi), share, 0.5)

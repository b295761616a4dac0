"""The cubic string −φ''' = z m φ, carried from left to right (the paper's eq:propagation).

The functions use nothing but arithmetic operators, so they serve floats, wide floats, fractions,
balls and polynomials in z, interpreted or compiled. l and m are the gaps and the masses, and
(c, b, a) is (φ, φ_x, φ_xx).
"""

from typing import Any


def cross_gap(c: Any, b: Any, a: Any, l: Any) -> tuple[Any, Any]:
    """(c, b) at the far end of a gap, where φ is a parabola and a is constant."""
    return c + l * (b + l / 2 * a), b + l * a


def wave_states(l: Any, m: Any, z: Any) -> Any:
    """Yield (c, b, a) just right of each mass. The last is the paper's (C, B, A)."""
    c, b, a = z * 0 + 1, z * 0, z * 0
    for k in range(len(m)):
        if k:
            c, b = cross_gap(c, b, a, l[k - 1])
        a = a - 2 * m[k] * z * c
        yield c, b, a


def right_end(l: Any, m: Any, z: Any) -> tuple[Any, Any, Any]:
    """(C, B, A) at z, in O(n). For z < 0 and positive masses nothing cancels."""
    c, b, a = z * 0 + 1, z * 0, z * 0 - 2 * m[0] * z
    for k in range(len(l)):
        c, b = cross_gap(c, b, a, l[k])
        a = a - 2 * m[k + 1] * z * c
    return c, b, a

"""Numbers of the form (a + b √c) / d with whole a, b, c and d, which can be ordered exactly."""

from math import isqrt

from flint import arb

from dburgers.values.arrays import quotient


class Surd:
    """(a + b √c) / d, for c ≥ 0 and d > 0.

    >>> Surd(1, 1, 1, 8).compare(Surd(2, 2, 4, 2)), Surd(0, 1, 1, 2).rounded()
    (0, 1.4142135623730951)
    """

    __slots__ = ("a", "b", "c", "d")

    def __init__(self, a: int, d: int, b: int = 0, c: int = 0) -> None:
        self.a, self.b, self.c, self.d = a, b, c, d

    def rounded(self) -> float:
        """The nearest float. So a smaller surd never has a larger one."""
        if not (self.b and self.c):
            return quotient(self.a, self.d)
        square = self.b * self.b * self.c
        shift = max(0, 64 + self.d.bit_length() - square.bit_length() // 2)
        while True:
            root = isqrt(scaled := square << 2 * shift)
            is_inexact = root * root != scaled
            below = (self.a << shift) + (root if self.b > 0 else -root - is_inexact)
            if not is_inexact:
                return quotient(below, self.d << shift)
            if abs(whole := below // self.d) >> 56:  # the half stands for all that follows
                return quotient(2 * whole + 1, 2 << shift)
            shift = 2 * shift + 64

    def enclose(self) -> arb:
        """A ball with nearly all the bits of the working precision."""
        a, b, c = self.a, self.b, self.c
        if not (b and c):
            return arb(a) / self.d
        root = arb(c).sqrt() * b
        return (root + a if (a < 0) == (b < 0) else (a * a - b * b * c) / (a - root)) / self.d

    def sign_of(self, constant: int, factor: int) -> int:
        """The sign of constant + factor · self."""
        return _sign(constant * self.d + factor * self.a, factor * self.b, self.c)

    def compare(self, other: "Surd") -> int:
        """The sign of self − other."""
        a = self.a * other.d - other.a * self.d
        if not (self.b or other.b):
            return (a > 0) - (a < 0)
        b, c, taken = self.b * other.d, self.c, other.b * self.d
        left, right = _sign(a, b, c), _sign(0, taken, other.c)
        if left != right or not left:
            return 1 if left > right else -1 if left < right else 0
        return left * _sign(a * a + b * b * c - taken * taken * other.c, 2 * a * b, c)

    def __lt__(self, other: "Surd") -> bool:
        return self.compare(other) < 0


def _sign(a: int, b: int, c: int) -> int:
    """The sign of a + b √c, which is that of a |a| + b |b| c."""
    value = a * abs(a) + b * abs(b) * c if b and c else a
    return (value > 0) - (value < 0)

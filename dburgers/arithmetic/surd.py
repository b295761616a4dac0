"""Numbers of the form (a + b √c) / d with whole a, b, c and d, which can be ordered exactly."""

from math import isqrt

from flint import arb

from dburgers.values.arrays import quotient

# The bits of a number that are worked out at first. More cost time, and fewer need a second try.
_FIRST_BITS = 64
# So many bits decide its rounding: the 53 of a float64, and a few beyond.
_DECIDING_BITS = 56


class Surd:
    """(a + b √c) / d, for c ≥ 0 and d > 0.

    >>> Surd(1, 1, 1, 8).compare(Surd(2, 2, 4, 2)), Surd(0, 1, 1, 2).rounded()
    (0, 1.4142135623730951)
    """

    __slots__ = ("a", "b", "c", "d")

    def __init__(self, a: int, d: int, b: int = 0, c: int = 0) -> None:
        self.a = a
        self.b = b
        self.c = c
        self.d = d

    def rounded(self) -> float:
        """The nearest float. So a smaller surd never has a larger one."""
        if not (self.b and self.c):
            return quotient(self.a, self.d)

        # Find the whole part of self · 2^shift. If a and the root cancel, the shift must grow.
        square = self.b * self.b * self.c
        shift = max(0, _FIRST_BITS + self.d.bit_length() - square.bit_length() // 2)
        while True:
            scaled_a = self.a << shift
            scaled_square = square << 2 * shift
            root = isqrt(scaled_square)
            if root * root == scaled_square:  # the number is rational after all
                numerator = scaled_a + root if self.b > 0 else scaled_a - root
                return quotient(numerator, self.d << shift)

            # The true root lies strictly between `root` and `root + 1`.
            below = scaled_a + root if self.b > 0 else scaled_a - root - 1
            whole = below // self.d
            if abs(whole) >> _DECIDING_BITS:
                # All numbers strictly between whole and whole + 1 round alike, so take the middle.
                return quotient(2 * whole + 1, 2 << shift)
            shift = 2 * shift + _FIRST_BITS

    def enclose(self) -> arb:
        """A ball with nearly all the bits of the working precision."""
        a = self.a
        if not (self.b and self.c):
            return arb(a) / self.d
        root = arb(self.c).sqrt() * self.b
        if (a < 0) == (self.b < 0):
            return (root + a) / self.d

        # The two terms would cancel. In (a² − b² c) / (a − b √c), only whole numbers do.
        return (a * a - self.b * self.b * self.c) / (a - root) / self.d

    def sign_of(self, constant: int, factor: int) -> int:
        """The sign of constant + factor · self."""
        return _sign(constant * self.d + factor * self.a, factor * self.b, self.c)

    def compare(self, other: "Surd") -> int:
        """The sign of self − other."""
        # Times both denominators, the difference is (a + b √c) − other_b √other.c.
        a = self.a * other.d - other.a * self.d
        if not (self.b or other.b):
            return (a > 0) - (a < 0)
        b = self.b * other.d
        c = self.c
        other_b = other.b * self.d

        left_sign = _sign(a, b, c)
        right_sign = _sign(0, other_b, other.c)
        if left_sign != right_sign:
            return 1 if left_sign > right_sign else -1
        if left_sign == 0:
            return 0

        # The two sides have one sign, so their squares decide. Those leave a single root.
        whole_part = a * a + b * b * c - other_b * other_b * other.c
        return left_sign * _sign(whole_part, 2 * a * b, c)

    def __lt__(self, other: "Surd") -> bool:
        return self.compare(other) < 0


def _sign(a: int, b: int, c: int) -> int:
    """The sign of a + b √c, which is that of a |a| + b |b| c, since x |x| rises with x."""
    value = a * abs(a) + b * abs(b) * c if b and c else a
    return (value > 0) - (value < 0)

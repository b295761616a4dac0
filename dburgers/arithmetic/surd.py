"""Numbers of the form a + b √c with rational a, b and c, which can be ordered exactly."""

from flint import arb, fmpq

_ZERO = fmpq(0)


class Surd:
    """a + b √c, for c ≥ 0. Make and compare them inside `working_precision`.

    >>> Surd(fmpq(1), fmpq(1), fmpq(8)).compare(Surd(fmpq(1), fmpq(2), fmpq(2)))
    0
    """

    __slots__ = ("a", "b", "ball", "c")

    def __init__(self, a: fmpq, b: fmpq = _ZERO, c: fmpq = _ZERO) -> None:
        self.a, self.b, self.c = a, b, c
        self.ball = self.enclose()

    def enclose(self) -> arb:
        """A ball with nearly all the bits of the working precision."""
        a, b, c = self.a, self.b, self.c
        if not (b and c):
            return arb(a)
        root = arb(c).sqrt() * b
        return root + a if (a < 0) == (b < 0) else (a * a - b * b * c) / (a - root)

    def sign_of(self, constant: fmpq, factor: fmpq) -> int:
        """The sign of constant + factor · self."""
        ball = self.ball * factor + constant
        if ball.contains(0):
            return _sign(constant + factor * self.a, factor * self.b, self.c)
        return 1 if ball > 0 else -1

    def compare(self, other: "Surd") -> int:
        """The sign of self − other."""
        if not self.ball.overlaps(other.ball):
            return 1 if self.ball > other.ball else -1
        a, b, c = self.a - other.a, self.b, self.c
        left, right = _sign(a, b, c), _sign(_ZERO, other.b, other.c)
        if left != right or not left:
            return 1 if left > right else -1 if left < right else 0
        return left * _sign(a * a + b * b * c - other.b * other.b * other.c, 2 * a * b, c)

    def __lt__(self, other: "Surd") -> bool:
        return self.ball < other.ball or (not self.ball > other.ball and self.compare(other) < 0)


def _sign(a: fmpq, b: fmpq, c: fmpq) -> int:
    """The sign of a + b √c, which is that of a |a| + b |b| c."""
    value = a * abs(a) + b * abs(b) * c if b and c else a
    return (value > 0) - (value < 0)

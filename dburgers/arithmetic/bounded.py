"""float64 arrays that carry a bound on their rounding error, with the operators of flint's balls.

A formula runs on these first. Only the entries whose bound is too wide need arbitrary precision.
"""

from dataclasses import dataclass

import numpy as np

from dburgers.values.arrays import SMALLEST, Array, Indices, Mask

_ROUNDING = 2.0**-53  # the largest relative error of one rounding


@dataclass(frozen=True, eq=False, slots=True)
class Bounded:
    """value ± error, elementwise. Overflow gives an error of inf or NaN; underflow is ignored.

    >>> third = Bounded.rounded(np.array([1 / 3]))
    >>> third.within(1e-15), (third + third + third - Bounded.rounded(np.ones(1))).within(0.5)
    (array([ True]), array([False]))
    """

    value: Array
    error: Array

    @classmethod
    def rounded(cls, values: Array) -> "Bounded":
        """Numbers that were rounded once. Those too small for a normal float count as unknown."""
        size = np.abs(values)
        is_subnormal = (size > 0) & (size < SMALLEST)
        return cls(values, np.where(is_subnormal, np.inf, _ROUNDING * size))

    def within(self, tolerance: float, floor: Array | float = 0.0) -> Mask:
        """Where the error is at most `tolerance` times (|value| + floor)."""
        allowed = tolerance * (np.abs(self.value) + floor)
        return (self.error <= allowed) & (self.error < np.inf)

    def or_tighter(self, other: "Bounded") -> "Bounded":
        """The better of two values for the same numbers."""
        is_tighter = (self.error <= other.error) | np.isnan(other.error)
        return Bounded(
            value=np.where(is_tighter, self.value, other.value),
            error=np.where(is_tighter, self.error, other.error),
        )

    def sqrt(self) -> "Bounded":
        # The root moves most downward: √a − √(a − δ) = δ / (√a + √(a − δ)).
        root = np.sqrt(self.value)
        return _result(root, self.error / (root + np.sqrt(self.value - self.error)))

    def __getitem__(self, index: int | slice | Indices | Mask) -> "Bounded":
        return Bounded(self.value[index], self.error[index])

    def __add__(self, other: "Bounded") -> "Bounded":
        return _result(self.value + other.value, self.error + other.error)

    def __sub__(self, other: "Bounded") -> "Bounded":
        return _result(self.value - other.value, self.error + other.error)

    def __mul__(self, other: "Bounded") -> "Bounded":
        # (a + δ)(b + ε) − ab = aε + (b + ε) δ.
        carried = np.abs(self.value) * other.error
        carried += (np.abs(other.value) + other.error) * self.error
        return _result(self.value * other.value, carried)

    def __truediv__(self, other: "Bounded") -> "Bounded":
        # (a + δ) / (b + ε) − a/b = (δ − ε a/b) / (b + ε).
        quotient = self.value / other.value
        least_divisor = np.maximum(np.abs(other.value) - other.error, 0)
        return _result(quotient, (self.error + np.abs(quotient) * other.error) / least_divisor)


def _result(value: Array, carried: Array) -> Bounded:
    """With the error carried over from the operands, and that of rounding the value."""
    return Bounded(value, carried + _ROUNDING * np.abs(value))

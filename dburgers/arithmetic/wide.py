"""Arrays of float64 mantissas with 64-bit exponents: float rounding, without its range."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dburgers.values.arrays import Array

# The exponent of zero. It is below all others, so a zero never sets the scale of a sum. And the
# exponents of the factors of a compiled product still add up within 64 bits.
ZERO_EXPONENT = -(2**56)
LN2 = math.log(2)

# ldexp takes exponents of 32 bits. One of this size already gives 0 or ±inf.
_PAST_FLOAT_RANGE = 2000
# A term is scaled down by no more than this, which makes it negligible and yet no subnormal.
_LEAST_SCALE = -1000

Exponents = int | np.integer | NDArray[np.integer]
Index = (
    int
    | np.integer
    | slice
    | tuple[object, ...]
    | list[int]
    | NDArray[np.integer]
    | NDArray[np.bool_]
)


@dataclass(frozen=True, eq=False, slots=True)
class Wide:
    """mantissa · 2^exponent, elementwise, with 1/2 ≤ |mantissa| < 1 or a zero.

    >>> tiny = Wide.of(1e-300) * 1e-300
    >>> float((tiny / 1e-300).floats())
    1e-300
    """

    mantissa: Any
    exponent: Any

    __array_ufunc__ = None  # so that array * Wide reaches __rmul__

    @classmethod
    def of(cls, values: "Wide | ArrayLike", exponent: Exponents = 0) -> "Wide":
        """values · 2^exponent."""
        if isinstance(values, Wide):
            return values
        mantissa, shift = np.frexp(np.asarray(values, dtype=float))
        total_exponent = shift.astype(np.int64) + exponent
        return cls(mantissa, np.where(mantissa == 0, ZERO_EXPONENT, total_exponent))

    @classmethod
    def exp(cls, logs: Array) -> "Wide":
        """e^logs; −inf gives zero."""
        # e^z = 2^k e^{z − k log 2}, with the k that leaves the least in the second factor.
        exponent = np.rint(np.where(np.isfinite(logs), logs, 0) / LN2)
        return cls.of(np.exp(logs - exponent * LN2), exponent.astype(np.int64))

    def log(self) -> Array:
        """log |self|."""
        # With the mantissa doubled, 1 is 1 · 2^0, and its logarithm is exactly 0.
        with np.errstate(divide="ignore"):
            return np.log(2 * np.abs(self.mantissa)) + (self.exponent - 1) * LN2

    def floats(self) -> Array:
        """The float64 view, with 0 and ±inf past its range."""
        exponent = self.exponent.clip(-_PAST_FLOAT_RANGE, _PAST_FLOAT_RANGE).astype(np.int32)
        with np.errstate(over="ignore"):
            return np.ldexp(self.mantissa, exponent)

    def shifted(self, bits: Exponents) -> "Wide":
        """self · 2^bits."""
        return Wide.of(self.mantissa, self.exponent + bits)

    @classmethod
    def joined(cls, *parts: "Wide") -> "Wide":
        """One after the other, along the last axis."""
        mantissa = np.concatenate([part.mantissa for part in parts], axis=-1)
        exponent = np.concatenate([part.exponent for part in parts], axis=-1)
        return cls(mantissa, exponent)

    def sum(self) -> "Wide":
        top = self.exponent.max()
        return Wide.of(self._aligned(top).sum(), top)

    def cumsum(self) -> "Wide":
        """Running sums along the last axis."""
        return self._scan(Wide.__add__)

    def cumprod(self) -> "Wide":
        return self._scan(Wide.__mul__)

    def _scan(self, combine: Callable[["Wide", "Wide"], "Wide"]) -> "Wide":
        """By doubling the reach, which takes log n passes and as few roundings."""
        # Before each pass, every entry combines the last `reach` numbers up to its own.
        running = self.copy()
        reach = 1
        while reach < self.mantissa.shape[-1]:
            running[..., reach:] = combine(running[..., reach:], running[..., :-reach])
            reach *= 2
        return running

    def transposed(self) -> "Wide":
        return Wide(self.mantissa.T, self.exponent.T)

    def copy(self) -> "Wide":
        return Wide(self.mantissa.copy(), self.exponent.copy())

    def __iter__(self) -> Iterator["Wide"]:
        return (self[k] for k in range(len(self)))

    def __len__(self) -> int:
        return len(self.mantissa)

    def __getitem__(self, index: Index) -> "Wide":
        return Wide(self.mantissa[index], self.exponent[index])

    def __setitem__(self, index: Index, value: "Wide") -> None:
        self.mantissa[index] = value.mantissa
        self.exponent[index] = value.exponent

    def __neg__(self) -> "Wide":
        return Wide(-self.mantissa, self.exponent)

    def __abs__(self) -> "Wide":
        return Wide(np.abs(self.mantissa), self.exponent)

    def __add__(self, other: "Operand") -> "Wide":
        other = Wide.of(other)
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(self._aligned(top) + other._aligned(top), top)

    def _aligned(self, top: Exponents) -> Array:
        """The mantissas that go with the exponent `top`, which is at least their own."""
        shift = np.maximum(self.exponent - top, _LEAST_SCALE).astype(np.int32)
        return np.ldexp(self.mantissa, shift)

    def __sub__(self, other: "Operand") -> "Wide":
        return self + -Wide.of(other)

    def __rsub__(self, other: float) -> "Wide":
        return -self + other

    def __mul__(self, other: "Operand") -> "Wide":
        other = Wide.of(other)
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: "Operand") -> "Wide":
        other = Wide.of(other)
        return Wide.of(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __rtruediv__(self, other: "Operand") -> "Wide":
        return Wide.of(other) / self

    def __lt__(self, other: "Operand") -> Any:
        return (self - other).mantissa < 0

    def __eq__(self, other: object) -> Any:
        other = Wide.of(cast("Operand", other))
        return (self.mantissa == other.mantissa) & (self.exponent == other.exponent)

    __radd__ = __add__
    __rmul__ = __mul__


Operand = Wide | float | Array

"""Arrays of float64 mantissas with 64-bit exponents: float rounding, without its range."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dburgers.values.arrays import Array

ZERO_EXPONENT = -(2**56)  # the factors of a compiled product still add up within 64 bits
LN2 = math.log(2)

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
        return cls(
            mantissa, np.where(mantissa == 0, ZERO_EXPONENT, shift.astype(np.int64) + exponent)
        )

    @classmethod
    def exp(cls, logs: Array) -> "Wide":
        """e^logs; −inf gives zero."""
        exponent = np.rint(np.where(np.isfinite(logs), logs, 0) / LN2)
        return cls.of(np.exp(logs - exponent * LN2), exponent.astype(np.int64))

    def log(self) -> Array:
        """log |self|."""
        with np.errstate(divide="ignore"):
            return np.log(2 * np.abs(self.mantissa)) + (self.exponent - 1) * LN2

    def floats(self) -> Array:
        """The float64 view, with 0 and ±inf past its range."""
        with np.errstate(over="ignore"):
            return np.ldexp(self.mantissa, self.exponent.clip(-2000, 2000).astype(np.int32))

    def shifted(self, bits: Exponents) -> "Wide":
        """self · 2^bits."""
        return Wide.of(self.mantissa, self.exponent + bits)

    @classmethod
    def joined(cls, *parts: "Wide") -> "Wide":
        """One after the other, along the last axis."""
        mantissas, exponents = zip(*((part.mantissa, part.exponent) for part in parts), strict=True)
        return cls(np.concatenate(mantissas, axis=-1), np.concatenate(exponents, axis=-1))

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
        found, reach = self.copy(), 1
        while reach < self.mantissa.shape[-1]:
            found[..., reach:] = combine(found[..., reach:], found[..., :-reach])
            reach *= 2
        return found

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
        self.mantissa[index], self.exponent[index] = value.mantissa, value.exponent

    def __neg__(self) -> "Wide":
        return Wide(-self.mantissa, self.exponent)

    def __abs__(self) -> "Wide":
        return Wide(np.abs(self.mantissa), self.exponent)

    def __add__(self, other: "Operand") -> "Wide":
        other = Wide.of(other)
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(self._aligned(top) + other._aligned(top), top)

    def _aligned(self, top: Exponents) -> Array:
        return np.ldexp(self.mantissa, np.maximum(self.exponent - top, -1000).astype(np.int32))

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

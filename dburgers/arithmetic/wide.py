"""Arrays of float64 mantissas with 64-bit exponents: float rounding, without its range."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dburgers.numerals import Array

ZERO_EXPONENT = -(2**56)  # the factors of a compiled product still add up within 64 bits
LN2 = math.log(2)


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
    def of(cls, values: Any, exponent: Any = 0) -> "Wide":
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
            return np.ldexp(self.mantissa, np.clip(self.exponent, -2000, 2000).astype(np.int32))

    def shifted(self, bits: Any) -> "Wide":
        """self · 2^bits."""
        return Wide.of(self.mantissa, self.exponent + bits)

    def packed(self) -> Any:
        """A copy in the memory layout of the compiled kernels: 16 bytes for each number."""
        memory = np.empty(np.shape(self.mantissa), dtype=complex)
        memory.real = self.mantissa
        memory.imag.view(np.int64)[...] = self.exponent
        return memory

    @classmethod
    def unpacked(cls, memory: Any) -> "Wide":
        return cls.of(memory.real, memory.imag.view(np.int64))

    def __len__(self) -> int:
        return len(self.mantissa)

    def __getitem__(self, index: Any) -> "Wide":
        return Wide(self.mantissa[index], self.exponent[index])

    def __setitem__(self, index: Any, value: "Wide") -> None:
        self.mantissa[index], self.exponent[index] = value.mantissa, value.exponent

    def __neg__(self) -> "Wide":
        return Wide(-self.mantissa, self.exponent)

    def __abs__(self) -> "Wide":
        return Wide(np.abs(self.mantissa), self.exponent)

    def __add__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(self._aligned(top) + other._aligned(top), top)

    def _aligned(self, top: Any) -> Any:
        return np.ldexp(self.mantissa, np.maximum(self.exponent - top, -1000).astype(np.int32))

    def __sub__(self, other: Any) -> "Wide":
        return self + -Wide.of(other)

    def __mul__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        return Wide.of(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __rtruediv__(self, other: Any) -> "Wide":
        return Wide.of(other) / self

    def __lt__(self, other: Any) -> Any:
        return (self - other).mantissa < 0

    def __eq__(self, other: object) -> Any:
        other = Wide.of(other)
        return (self.mantissa == other.mantissa) & (self.exponent == other.exponent)

    __radd__ = __add__
    __rmul__ = __mul__

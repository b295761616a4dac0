"""How numbers lie in the arrays of the compiled kernels. The dtype of an array names its layout."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dburgers.arithmetic.wide import Exponents, Index, Wide
from dburgers.values.arrays import Array

Packed = NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Double:
    """Wide floats of 106 bits: `low` continues the mantissa of `high`. Only kernels compute."""

    high: Wide
    low: Any

    @classmethod
    def of(cls, values: "Wide | Double") -> "Double":
        if isinstance(values, Double):
            return values
        return cls(values, 0 * values.mantissa)

    @classmethod
    def summed(cls, values: Wide, extra: Array) -> "Double":
        """`values`, with the much smaller `extra` added to their mantissas."""
        total = values.mantissa + extra
        lost = extra - (total - values.mantissa)  # exactly what the rounded total lacks
        return cls.normalised(total, lost, values.exponent)

    @classmethod
    def normalised(cls, high: Array, low: Array, exponent: Exponents) -> "Double":
        """(high + low) · 2^exponent, where `low` is below half a unit of `high`."""
        _, shift = np.frexp(high)  # which Wide takes out of the high word, so the low one follows
        return cls(Wide.of(high, exponent), np.ldexp(low, -shift))

    def __len__(self) -> int:
        return len(self.high)

    def __getitem__(self, index: Index) -> "Double":
        return Double(self.high[index], self.low[index])


class Layout(NamedTuple):
    """One element of a kernel's array.

    Attributes
    ----------
    words
        The float64 that make up the mantissa: 1 or 2.
    lanes
        The numbers that stand side by side in it, and go through each operation together.
    is_wide
        Whether there is an exponent.
    is_loose
        Whether the mantissa may drift, which is quicker for a lone sequential recurrence.
    """

    words: int = 1
    lanes: int = 1
    is_wide: bool = True
    is_loose: bool = False

    @property
    def dtype(self) -> np.dtype:
        return _dtype(self)

    @classmethod
    def of(cls, memory: Packed) -> "Layout":
        return _layout(memory.dtype)

    def pack(self, values: Wide | Double) -> Packed:
        """Lanes are filled along the last axis, whose last number is repeated to fill them up."""
        high = values.high if isinstance(values, Double) else values
        parts = [high.mantissa if self.is_wide else high.floats()]
        if self.words == 2:
            parts.append(Double.of(values).low)
        if self.is_wide:
            parts.append(high.exponent)

        # Which number goes into each lane of each element. Shape (elements, lanes).
        *shape, count = high.mantissa.shape
        elements = math.ceil(count / self.lanes)
        sources = np.minimum(np.arange(elements * self.lanes), count - 1)
        sources = sources.reshape(elements, self.lanes)

        memory = np.empty((*shape, elements), self.dtype)
        for name, part in zip(memory.dtype.names or (), parts, strict=True):
            memory[name] = part if self.lanes == 1 else part[..., sources]
        return memory


# Two or more vectors, so that the processor can overlap their latencies. It must be a power of two.
LANES = 16

# The docstring of this package says what each serves.
WIDE = Layout()
LOOSE = Layout(is_loose=True)
DOUBLE = Layout(words=2)
WIDE_LANES = Layout(lanes=LANES)
DOUBLE_LANES = Layout(words=2, lanes=LANES)
FLOAT_LANES = Layout(lanes=2 * LANES, is_wide=False)


@cache
def _dtype(layout: Layout) -> np.dtype:
    """A field for each part of the number. The name of the first tells whether it is loose."""
    shape = (layout.lanes,) if layout.lanes > 1 else ()
    fields: list[tuple[str, type, tuple[int, ...]]] = []
    fields.append(("loose" if layout.is_loose else "high", np.float64, shape))
    if layout.words == 2:
        fields.append(("low", np.float64, shape))
    if layout.is_wide:
        fields.append(("exponent", np.int64, shape))
    return np.dtype(fields)


@cache
def _layout(dtype: np.dtype) -> Layout:
    """The inverse of `_dtype`."""
    names = dtype.names or ()
    return Layout(
        words=2 if "low" in names else 1,
        lanes=math.prod(dtype[0].shape),
        is_wide="exponent" in names,
        is_loose="loose" in names,
    )


def _field(memory: Packed, name: str, count: int | None) -> Any:
    """With the lanes laid out along the last axis again, up to `count`."""
    shape = (*memory.shape[:-1], -1)
    return memory[name].reshape(shape)[..., :count]


def unpack(memory: Packed, count: int | None = None) -> Wide:
    """The numbers, rounded to 53 bits."""
    layout = Layout.of(memory)
    mantissa = _field(memory, "loose" if layout.is_loose else "high", count)
    exponent = _field(memory, "exponent", count) if layout.is_wide else 0
    return Wide.of(mantissa, exponent)


def unpack_double(memory: Packed, count: int | None = None) -> Double:
    high, low, exponent = (_field(memory, name, count) for name in ("high", "low", "exponent"))
    return Double.summed(Wide(high, exponent), low)

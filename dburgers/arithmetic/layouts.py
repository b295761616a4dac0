"""How numbers lie in the arrays of the compiled kernels. The dtype of an array names its layout."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dburgers.arithmetic.wide import Index, Wide
from dburgers.values.arrays import Array

Packed = NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Double:
    """Wide floats of 106 bits: `low` continues the mantissa of `high`. Only kernels compute."""

    high: Wide
    low: Any

    @classmethod
    def of(cls, values: "Wide | Double") -> "Double":
        return values if isinstance(values, Double) else cls(values, 0 * values.mantissa)

    @classmethod
    def summed(cls, values: Wide, extra: Array) -> "Double":
        """`values`, with the much smaller `extra` added to their mantissas."""
        total = values.mantissa + extra
        high, rest = Wide.of(total, values.exponent), extra - (total - values.mantissa)
        return cls(high, np.ldexp(rest, -np.frexp(total)[1]))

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
        parts += [Double.of(values).low] if self.words == 2 else []
        parts += [high.exponent] if self.is_wide else []
        *shape, count = high.mantissa.shape
        groups = -(-count // self.lanes)
        memory = np.empty((*shape, groups), self.dtype)
        filled = np.minimum(np.arange(groups * self.lanes), count - 1).reshape(groups, self.lanes)
        for name, part in zip(memory.dtype.names or (), parts, strict=True):
            memory[name] = part if self.lanes == 1 else part[..., filled]
        return memory


LANES = 16  # two or more vectors, so that the processor can overlap their latencies
WIDE, LOOSE, DOUBLE = Layout(), Layout(is_loose=True), Layout(words=2)
WIDE_LANES, DOUBLE_LANES = Layout(lanes=LANES), Layout(words=2, lanes=LANES)
FLOAT_LANES = Layout(lanes=2 * LANES, is_wide=False)


@cache
def _dtype(layout: Layout) -> np.dtype:
    shape = (layout.lanes,) if layout.lanes > 1 else ()
    names = ["loose" if layout.is_loose else "high", "low"][: layout.words]
    fields = [(name, np.float64, shape) for name in names]
    return np.dtype(fields + ([("exponent", np.int64, shape)] if layout.is_wide else []))


@cache
def _layout(dtype: np.dtype) -> Layout:
    names, lanes = dtype.names or (), int(np.prod(dtype[0].shape))
    return Layout(1 + ("low" in names), lanes, "exponent" in names, "loose" in names)


def _fields(memory: Packed, count: int | None) -> list[Any]:
    """With the lanes laid out along the last axis again, up to `count`."""
    shape = *memory.shape[:-1], -1
    return [memory[name].reshape(shape)[..., :count] for name in memory.dtype.names or ()]


def unpack(memory: Packed, count: int | None = None) -> Wide:
    """The numbers, rounded to 53 bits."""
    fields = _fields(memory, count)
    return Wide.of(fields[0], fields[-1] if len(fields) > 1 else 0)


def unpack_double(memory: Packed, count: int | None = None) -> Double:
    high, low, exponent = _fields(memory, count)
    return Double.summed(Wide(high, exponent), low)

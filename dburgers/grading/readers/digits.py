"""How far the numbers of a file were rounded, as told by the numbers themselves."""

from typing import NamedTuple

import numpy as np

from dburgers.values.arrays import Array, spread

_MOST_DIGITS, _SAMPLE = 15, 60
_LEAST_BENDS = 6


class Digits(NamedTuple):
    """The fewest significant digits, and decimals, that write each of some numbers exactly."""

    significant: int
    decimals: int
    binary: float  # the relative unit of a type shorter than float64 that holds them all, or 0

    @classmethod
    def of(cls, values: Array) -> "Digits":
        usable = values[(np.abs(values) < 1e30) & (values != 0)]
        some = usable[spread(len(usable), _SAMPLE)]
        texts = [repr(value) for value in some.tolist()]
        significant, decimals = np.max([(0, 0), *map(_places, texts)], axis=0).tolist()
        found = cls(significant, decimals, 0.0)
        if values.dtype.itemsize < 8:
            return found._replace(binary=float(np.finfo(values.dtype).eps))
        short = some.astype(np.float32)  # as they are, or as a program prints them
        is_near = np.abs(short - some) <= found.unit(some) / 2
        is_short = (is_near | (short.astype(str).astype(float) == some)).all()
        return found._replace(binary=2.0**-23 * bool(is_short and significant > 6))

    def unit(self, values: Array) -> Array:
        """One unit in the last place of each value."""
        size = np.fmin(np.abs(values.astype(float)), 1e100)
        if self.significant > _MOST_DIGITS:
            return self.binary * size
        leading = np.floor(np.log10(np.maximum(size, 1e-280)))
        decimal = 10.0 ** np.maximum(leading + 1 - self.significant, -self.decimals)
        return np.maximum(decimal, self.binary * size)


def _places(text: str) -> tuple[int, int]:
    mantissa, _, exponent = text.lstrip("-").partition("e")
    whole, _, fraction = mantissa.partition(".")
    return len((whole + fraction).strip("0")), len(fraction.rstrip("0")) - int(exponent or 0)


def rounding_of(values: Array) -> Array:
    """How far each value may be from what was meant.

    Steps and ramps with few digits, such as 1, 0.5, 0, are taken to be exact.
    """
    digits = Digits.of(values)
    unit = digits.unit(values)
    if values.dtype.itemsize == 8 and digits.significant <= 6 and _is_plain(values, unit):
        return 0 * unit
    return unit / 2


def _is_plain(values: Array, unit: Array) -> bool:
    with np.errstate(invalid="ignore", over="ignore"):
        bends = np.count_nonzero(np.abs(np.diff(values, 2)) > unit[1:-1] / 2)
    return min(int(bends), len(np.unique(values))) < _LEAST_BENDS

"""How far the numbers of a file were rounded, as told by the numbers themselves.

A program writes a fixed number of significant digits (%.6e) or of decimals (%.4f), and may have
computed in float32. The longest of the numbers show which (docs/grading.md, "How good the
reference is").
"""

from typing import NamedTuple

import numpy as np

from dburgers.values.arrays import Array, spread

# Numbers with more significant digits than this have all those of a float64.
_MOST_DIGITS = 15
# A number with this many digits or fewer survives float32 whatever its origin.
_FLOAT32_DIGITS = 6
_FLOAT32_EPS = 2.0**-23
# The digits of this many values are counted. Each goes through Python's repr, which is slow, and
# too few might all happen to end in a zero.
_SAMPLE = 60
# Larger values are not sampled: they have blown up or stand for a missing one.
_LARGEST_SAMPLED = 1e30
# Sizes are held between these two, so that their units neither overflow nor underflow.
_LARGEST_SIZE = 1e100
_SMALLEST_SIZE = 1e-280
# With fewer bends or levels than this, short numbers count as exact. Raising it would overlook the
# rounding of a coarse grid, and lowering it would take more exact steps for rounded.
_LEAST_BENDS = 6


class Digits(NamedTuple):
    """The fewest significant digits, and decimals, that write each of some numbers exactly."""

    significant: int
    decimals: int
    binary: float = 0.0  # the relative unit of a type shorter than float64 that holds them all

    @classmethod
    def of(cls, values: Array) -> "Digits":
        usable = values[(np.abs(values) < _LARGEST_SAMPLED) & (values != 0)]
        sample = usable[spread(len(usable), _SAMPLE)]
        significant = 0
        decimals = 0
        for value in sample.tolist():
            needed = _digits_to_write(value)
            significant = max(significant, needed.significant)
            decimals = max(decimals, needed.decimals)
        digits = cls(significant, decimals)

        if values.dtype.itemsize < 8:
            return digits._replace(binary=float(np.finfo(values.dtype).eps))
        if significant > _FLOAT32_DIGITS and _were_float32(sample, digits):
            return digits._replace(binary=_FLOAT32_EPS)
        return digits

    def unit(self, values: Array) -> Array:
        """One unit in the last place of each value, by the coarsest of the three roundings."""
        size = np.fmin(np.abs(values.astype(float)), _LARGEST_SIZE)
        if self.significant > _MOST_DIGITS:
            return self.binary * size
        # The first digit stands for 10^leading, so the last of s digits for 10^(leading + 1 − s).
        leading = np.floor(np.log10(np.maximum(size, _SMALLEST_SIZE)))
        decimal = 10.0 ** np.maximum(leading + 1 - self.significant, -self.decimals)
        return np.maximum(decimal, self.binary * size)


def _digits_to_write(value: float) -> Digits:
    """Those of its shortest text. 1.25e-3 has three significant digits, and five decimals."""
    mantissa, _, exponent = repr(value).lstrip("-").partition("e")
    whole, _, fraction = mantissa.partition(".")
    significant = len((whole + fraction).strip("0"))
    decimals = len(fraction.rstrip("0")) - int(exponent or 0)
    return Digits(significant, decimals)


def _were_float32(sample: Array, digits: Digits) -> bool:
    """For a scheme in single precision whose results were saved as float64, or as text."""
    single = sample.astype(np.float32)
    is_rounded_single = np.abs(single - sample) <= digits.unit(sample) / 2
    is_shortest_text_of_single = single.astype(str).astype(float) == sample
    return bool((is_rounded_single | is_shortest_text_of_single).all())


def rounding_of(values: Array) -> Array:
    """How far each value may be from what was meant."""
    digits = Digits.of(values)
    unit = digits.unit(values)
    # For exact data with few digits, such as the step 1, 1, 0.5, 0, 0.
    is_short = values.dtype.itemsize == 8 and digits.significant <= _FLOAT32_DIGITS
    if is_short and _is_steps_and_ramps(values, unit):
        return 0 * unit
    return unit / 2


def _is_steps_and_ramps(values: Array, unit: Array) -> bool:
    """Whether the values bend at only a few places, or take only a few levels."""
    with np.errstate(invalid="ignore", over="ignore"):
        bends = np.count_nonzero(np.abs(np.diff(values, 2)) > unit[1:-1] / 2)
    return bool(bends < _LEAST_BENDS or len(np.unique(values)) < _LEAST_BENDS)

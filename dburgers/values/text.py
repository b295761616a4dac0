"""Numbers as text, for messages, tables and configs."""

import math
import reprlib
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from dburgers.values.arrays import Array

# A message quotes a number exactly if its numerator and denominator are below this.
_LARGEST_QUOTED = 10**20
_ROUNDED_DIGITS = 17  # for any other: enough to tell two floats apart
# The decades that are written without an exponent. The text of a config depends on them.
_PLAIN_DECADES = range(-5, 16)
_LARGEST_PLAIN_LOG = 700  # e^±700 are still normal floats
_MOST_IN_REPR = 10  # entries of an array; of a longer one, only the ends are shown


def shown(value: object) -> str:
    """A value as an error message quotes it: short, whatever its size."""
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        exact = Fraction(value)
        if max(abs(exact.numerator), exact.denominator) < _LARGEST_QUOTED:
            return number_text(exact)
        decimal = Context(prec=_ROUNDED_DIGITS).divide(exact.numerator, exact.denominator)
        return f"{decimal.normalize():g}"
    if isinstance(value, np.generic):  # its repr would name its type
        value = value.item()
    return reprlib.repr(value)


def number_text(value: Fraction) -> str:
    """Text that reads back as exactly `value`: a decimal if there is one, else a fraction.

    >>> number_text(Fraction(1, 8)), number_text(Fraction(-1, 3)), number_text(Fraction(10**30))
    ('0.125', '-1/3', '1e+30')
    """
    # The decimal ends if the denominator is 2^a 5^b. Both a and b are then below its number of
    # bits, so it divides that power of ten.
    places = value.denominator.bit_length()
    if pow(10, places, value.denominator) != 0:
        return fraction_text(value)
    # A number has no more digits than bits, so with this precision the division is exact.
    context = Context(prec=places + value.numerator.bit_length() + 1)
    decimal = context.divide(value.numerator, value.denominator).normalize(context)
    return format(decimal, "f" if decimal.adjusted() in _PLAIN_DECADES else "e")


def fraction_text(value: Fraction) -> str:
    """Like `str`, without Python's limit of 4300 digits."""
    top = Decimal(value.numerator)
    bottom = Decimal(value.denominator)
    return f"{top}" if bottom == 1 else f"{top}/{bottom}"


def figures(value: float, digits: int = 6) -> str:
    """To so many significant figures, with a true minus sign. Adding 0 turns −0 into 0."""
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def from_log(log: float, digits: int = 6) -> str:
    """e^log, also outside the float64 range."""
    if not _LARGEST_PLAIN_LOG < abs(log) < math.inf:
        return figures(math.exp(log), digits)
    exponent = math.floor(log / math.log(10))
    mantissa = math.exp(log - exponent * math.log(10))
    return f"{mantissa:.{digits}g}e{exponent:+}".replace("-", "−")


def counted(count: int, noun: str) -> str:
    """As in "1 soliton" and "2,000 solitons"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def call_text(name: str, arrays: Mapping[str, Array], facts: Mapping[str, object]) -> str:
    """The repr of an object: its arrays, shortened, and those of its facts that are not empty."""
    arguments = []
    for key, array in arrays.items():
        text = np.array2string(array, separator=", ", threshold=_MOST_IN_REPR)
        arguments.append(f"{key}={text}")
    arguments += [f"{key}={value!r}" for key, value in facts.items() if value]
    return f"{name}({', '.join(arguments)})"

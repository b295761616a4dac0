"""Numbers as text, for messages, tables and configs."""

import math
import reprlib
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from dburgers.values.arrays import Array


def shown(value: object) -> str:
    """A value as an error message quotes it: short, whatever its size."""
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        exact = Fraction(value)
        if max(abs(exact.numerator), exact.denominator) < 10**20:
            return number_text(exact)
        return f"{Context(prec=17).divide(exact.numerator, exact.denominator).normalize():g}"
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def number_text(value: Fraction) -> str:
    """Text that reads back as exactly `value`: a decimal if there is one, else a fraction.

    >>> number_text(Fraction(1, 8)), number_text(Fraction(-1, 3)), number_text(Fraction(10**30))
    ('0.125', '-1/3', '1e+30')
    """
    places = value.denominator.bit_length()
    if pow(10, places, value.denominator):
        return fraction_text(value)
    context = Context(prec=places + value.numerator.bit_length() + 1)
    decimal = context.divide(value.numerator, value.denominator).normalize(context)
    return format(decimal, "f" if -5 <= decimal.adjusted() < 16 else "e")


def fraction_text(value: Fraction) -> str:
    """Like `str`, without Python's limit of 4300 digits."""
    top, bottom = Decimal(value.numerator), Decimal(value.denominator)
    return f"{top}" if bottom == 1 else f"{top}/{bottom}"


def figures(value: float, digits: int = 6) -> str:
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def from_log(log: float, digits: int = 6) -> str:
    """e^log, also outside the float64 range."""
    if not 700 < abs(log) < math.inf:
        return figures(math.exp(log), digits)
    exponent = math.floor(log / math.log(10))
    return f"{math.exp(log - exponent * math.log(10)):.{digits}g}e{exponent:+}".replace("-", "−")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' if count != 1 else ''}"


def call_text(name: str, arrays: Mapping[str, Array], facts: Mapping[str, object]) -> str:
    """The repr of an object: its arrays, shortened, and those of its facts that are not empty."""
    parts = [f"{k}={np.array2string(v, separator=', ', threshold=10)}" for k, v in arrays.items()]
    parts += [f"{key}={value!r}" for key, value in facts.items() if value]
    return f"{name}({', '.join(parts)})"

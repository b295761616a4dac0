"""Numbers as people give them, read without losing a digit. Every reader goes through here.

Each `read_…` takes a value and its `key`: the name of the argument, with which a refusal starts.
The spellings are those of docs/config.md, "Numbers".
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from dburgers.errors import InputError
from dburgers.values.arrays import SMALLEST, detached, rounded
from dburgers.values.text import shown

Kind = TypeVar("Kind")
# What a user may give as a number, and as a list of them.
Numeral = int | float | Fraction | Decimal | str | np.number
Numerals = Numeral | Iterable[Numeral]

# A number becomes a ratio of integers. Without these limits, 1e999999999 would fill the memory.
MAX_EXPONENT = 200_000
MAX_DIGITS = 200_000

_DECIMAL = re.compile(
    r"""
    (?P<mantissa> [+-]? (?:\d+\.?\d*|\.\d+) )
    (?: `(?:`-?)? \d*\.?\d* )?       # Mathematica's precision `20 or accuracy ``20, which we ignore
    (?: (?: [eEdDqQf]                # D and Q are Fortran's, and f is Julia's
          | \*\^                     # Mathematica's 1.5*^-10
          | \ ?[*×]\ ?10\^ )         # 1.5*10^-10, or 1.5 × 10^-10
        (?P<exponent> [+-]?\d{1,20} )
    )?
    """,
    re.ASCII | re.VERBOSE,
)
# The dashes, slashes and wide digits that come with text from a PDF or a word processor.
_LOOKALIKES = str.maketrans("−–‐‑－⁄∕０１２３４５６７８９．", "-----//0123456789.")
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)", re.IGNORECASE)  # YAML writes .nan and .inf


def plain(text: str) -> str:
    """`text` without outer blanks, and with ASCII digits, minus signs and slashes."""
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
    return text.strip()


def spells_number(text: str) -> bool:
    """Whether `text` has the form of a decimal or a ratio."""
    return all(_decimals(text))


def _decimals(text: str) -> list[re.Match[str] | None]:
    """The one decimal in `text`, or the two of a ratio, which Julia writes as 1//3."""
    top, slash, bottom = plain(text).partition("/")
    parts = (top, bottom.removeprefix("/")) if slash else (top,)
    return [_DECIMAL.fullmatch(part.strip()) for part in parts]


def _from_text(text: str, key: str) -> Fraction:
    """The exact value of a decimal, or of a ratio of two."""
    values = [_from_decimal(decimal, text, key) for decimal in _decimals(text)]
    if len(values) == 1:
        return values[0]
    top, bottom = values
    if bottom == 0:
        raise InputError.at(key, f"{shown(text)} divides by zero")
    return top / bottom


def _from_decimal(decimal: re.Match[str] | None, text: str, key: str) -> Fraction:
    """`decimal` is one of the `_decimals` of `text`."""
    if decimal is None:
        raise InputError.at(key, f"{shown(text)} {_why_no_number(text)}")
    mantissa, exponent = decimal.groups(default="0")
    if len(mantissa) > MAX_DIGITS or abs(int(exponent)) > MAX_EXPONENT:
        raise InputError.at(key, f"{shown(text)} has over {MAX_DIGITS} digits or decades")
    return Fraction(Decimal(f"{mantissa}e{exponent}"))  # Fraction itself stops at 4300 digits


def _why_no_number(text: str) -> str:
    if _NOT_FINITE.fullmatch(plain(text)):
        return "is not a finite number"
    if re.search(r"\d,\d", text):
        return "is not a number; write decimals with a point, and no thousands separator"
    if re.search(r"\d:\d", text):
        return "is not a number; write a ratio with a slash, as in 1/10"
    return "is not a number"


def read_exact(value: object, key: str) -> Fraction:
    """The exact value of an int, float, fraction or text such as "1/3" and "-1.5e-1044"."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, str | Decimal):
        return _from_text(str(value), key)
    if not isinstance(value, int | float):
        value = detached(value)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, bool | np.bool_):  # which Python counts as integers
        if isinstance(value, Integral):
            return Fraction(int(value))
        if hasattr(value, "as_integer_ratio"):  # floats of any width
            try:
                return Fraction(*map(int, value.as_integer_ratio()))
            except (ValueError, OverflowError):
                raise InputError.at(key, f"{shown(value)} is not a finite number") from None
        if hasattr(value, "numerator") and hasattr(value, "denominator"):  # others' rationals
            return Fraction(int(value.numerator), int(value.denominator))
    raise InputError.at(key, f"{shown(value)} is not a number")


def read_float(value: object, key: str) -> float:
    """Like `read_exact`, rounded; refuses what float64 cannot hold."""
    exact = read_exact(value, key)
    result = rounded(exact)
    if exact and not SMALLEST <= abs(result) < math.inf:
        raise InputError.at(key, f"{shown(exact)} is outside the float64 range")
    return result


def read_integer(value: object, key: str, least: int, most: float = math.inf) -> int:
    """A whole number from `least` to `most`; "1e3" is one."""
    exact = read_exact(value, key)
    if exact.denominator != 1 or not least <= exact <= most:
        bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError.at(key, f"{shown(exact)} is not a whole number {bounds}")
    return int(exact)


def read_tolerance(value: object, key: str, least: float) -> float:
    """A number from `least` up to, but not including, 1."""
    result = read_float(value, key)
    if not least <= result < 1:
        raise InputError.at(key, f"{result:g} must be at least {least:g} and below 1")
    return result


def read_choice(value: object, key: str, choices: Sequence[str]) -> str:
    """The one of `choices` that `value` spells, in any letter case."""
    for choice in choices:
        if isinstance(value, str) and value.strip().lower() == choice.lower():
            return choice
    raise InputError.at(key, f"{shown(value)} is not one of {', '.join(choices)}")


def read_flag(value: object, key: str) -> bool:
    """A boolean, or one of the words for it in any letter case. A number is neither."""
    word = str(value).strip().lower() if isinstance(value, bool | np.bool_ | str) else ""
    if word not in ("true", "false", "yes", "no"):
        raise InputError.at(key, f"{shown(value)} is neither true nor false")
    return word in ("true", "yes")


def read_list(values: object, key: str) -> Sequence[Any]:
    """The items of a list, tuple, array or iterator. A lone number counts as a list of one."""
    if isinstance(values, Mapping | Set | bytes) or values is None:
        raise InputError.at(key, f"{shown(values)} is not a list of numbers")
    values = detached(values)
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    return np.atleast_1d(values).tolist() if isinstance(values, np.ndarray) else list(values)


def read_exact_list(values: object, key: str) -> tuple[Fraction, ...]:
    """`read_exact` for each item."""
    return tuple(read_exact(item, f"{key}[{k}]") for k, item in enumerate(read_list(values, key)))


def require_kind(value: object, kind: type[Kind], key: str) -> Kind:
    """`value` itself, once it is known to be of this kind."""
    if not isinstance(value, kind):
        raise InputError.at(key, f"expected a {kind.__name__} object, got {shown(value)}")
    return value

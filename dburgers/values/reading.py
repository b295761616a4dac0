"""Numbers as people give them, read without losing a digit. Every reader goes through here."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from dburgers.errors import InputError
from dburgers.values.arrays import SMALLEST, rounded
from dburgers.values.text import shown

Kind = TypeVar("Kind")
# What a user may give as a number, and as a list of them.
Numeral = int | float | Fraction | Decimal | str | np.number
Numerals = Numeral | Iterable[Numeral]

MAX_EXPONENT = 200_000
MAX_DIGITS = 200_000

# The exponents D and Q are Fortran's and f is Julia's; *^ and the mark `20 are Mathematica's.
_DECIMAL = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+))(?:`(?:`-?)?\d*\.?\d*)?"
    r"(?:(?:[eEdDqQf]|\*\^| ?[*×] ?10\^)([+-]?\d{1,20}))?",
    re.ASCII,
)
_LOOKALIKES = str.maketrans("−–‐‑－⁄∕０１２３４５６７８９．", "-----//0123456789.")
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)", re.IGNORECASE)


def plain(text: str) -> str:
    """`text` without outer blanks, and with ASCII digits, minus signs and slashes."""
    return (text if text.isascii() else text.translate(_LOOKALIKES)).strip()


def _spells_not_finite(text: str) -> bool:
    """Whether `text` is a spelling of NaN or infinity."""
    return bool(_NOT_FINITE.fullmatch(plain(text)))


def spells_number(text: str) -> bool:
    """Whether `text` has the form of a decimal or a ratio."""
    return all(_decimals(text))


def _decimals(text: str) -> list[re.Match[str] | None]:
    """The one decimal in `text`, or the two of a ratio, which Julia writes as 1//3."""
    top, slash, bottom = plain(text).partition("/")
    parts = (top, bottom.removeprefix("/")) if slash else (top,)
    return [_DECIMAL.fullmatch(part.strip()) for part in parts]


def _from_text(text: str, key: str) -> Fraction:
    values = []
    for part in _decimals(text):
        if part is None:
            raise InputError.at(key, f"{shown(text)} {_why_no_number(text)}")
        if len(part[1]) > MAX_DIGITS or abs(int(part[2] or 0)) > MAX_EXPONENT:
            raise InputError.at(key, f"{shown(text)} has over {MAX_DIGITS} digits or decades")
        values.append(Fraction(Decimal(f"{part[1]}e{part[2] or 0}")))
    if values[1:] == [0]:
        raise InputError.at(key, f"{shown(text)} divides by zero")
    return values[0] / values[1] if values[1:] else values[0]


def _why_no_number(text: str) -> str:
    if _spells_not_finite(text):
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
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, bool | np.bool_):
        if isinstance(value, Integral):
            return Fraction(int(value))
        if hasattr(value, "as_integer_ratio"):
            try:
                return Fraction(*map(int, value.as_integer_ratio()))
            except (ValueError, OverflowError):
                raise InputError.at(key, f"{shown(value)} is not a finite number") from None
        if hasattr(value, "numerator") and hasattr(value, "denominator"):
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
    word = str(value).strip().lower() if isinstance(value, bool | np.bool_ | str) else ""
    if word not in ("true", "false", "yes", "no"):
        raise InputError.at(key, f"{shown(value)} is neither true nor false")
    return word in ("true", "yes")


def read_list(values: object, key: str) -> Sequence[Any]:
    """The items of a list, tuple, array or iterator. A lone number counts as a list of one."""
    if isinstance(values, Mapping | Set | bytes) or values is None:
        raise InputError.at(key, f"{shown(values)} is not a list of numbers")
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

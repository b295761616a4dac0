"""Numbers as people give them, read without losing a digit. Every reader goes through here."""

import math
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise
from numbers import Integral
from operator import lshift, mul
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dburgers.errors import InputError
from dburgers.runtime.locks import cached_property

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Kind = TypeVar("Kind")
# What a user may give as a number, and as a list of them.
Numeral = int | float | Fraction | Decimal | str | np.number
Numerals = Numeral | Iterable[Numeral]

MAX_EXPONENT = 200_000
MAX_DIGITS = 200_000
SMALLEST = float(np.finfo(float).tiny)

# The exponents D and Q are Fortran's and f is Julia's; *^ and the mark `20 are Mathematica's.
_DECIMAL = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+))(?:`(?:`-?)?\d*\.?\d*)?"
    r"(?:(?:[eEdDqQf]|\*\^| ?[*×] ?10\^)([+-]?\d{1,20}))?",
    re.ASCII,
)
_LOOKALIKES = str.maketrans("−–‐‑－⁄∕０１２３４５６７８９．", "-----//0123456789.")
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)", re.IGNORECASE)


def shown(value: object) -> str:
    """A value as an error message quotes it: short, whatever its size."""
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        exact = Fraction(value)
        if max(abs(exact.numerator), exact.denominator) < 10**20:
            return number_text(exact)
        return f"{Context(prec=17).divide(exact.numerator, exact.denominator).normalize():g}"
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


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
            raise InputError(f"{key}: {shown(text)} {_why_no_number(text)}")
        if len(part[1]) > MAX_DIGITS or abs(int(part[2] or 0)) > MAX_EXPONENT:
            raise InputError(f"{key}: {shown(text)} has over {MAX_DIGITS} digits or decades")
        values.append(Fraction(Decimal(f"{part[1]}e{part[2] or 0}")))
    if values[1:] == [0]:
        raise InputError(f"{key}: {shown(text)} divides by zero")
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
                raise InputError(f"{key}: {shown(value)} is not a finite number") from None
        if hasattr(value, "numerator") and hasattr(value, "denominator"):
            return Fraction(int(value.numerator), int(value.denominator))
    raise InputError(f"{key}: {shown(value)} is not a number")


def rounded(value: Fraction) -> float:
    """The nearest float, or an infinity past the range."""
    return quotient(value.numerator, value.denominator)


def quotient(top: int, bottom: int) -> float:
    """top / bottom for bottom > 0, rounded once; an infinity past the range."""
    try:
        return top / bottom
    except OverflowError:
        return math.inf if top > 0 else -math.inf


def read_float(value: object, key: str) -> float:
    """Like `read_exact`, rounded; refuses what float64 cannot hold."""
    exact = read_exact(value, key)
    result = rounded(exact)
    if exact and not SMALLEST <= abs(result) < math.inf:
        raise InputError(f"{key}: {shown(exact)} is outside the float64 range")
    return result


def read_integer(value: object, key: str, least: int, most: float = math.inf) -> int:
    """A whole number from `least` to `most`; "1e3" is one."""
    exact = read_exact(value, key)
    if exact.denominator != 1 or not least <= exact <= most:
        bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{key}: {shown(exact)} is not a whole number {bounds}")
    return int(exact)


def read_tolerance(value: object, key: str, least: float) -> float:
    """A number from `least` up to, but not including, 1."""
    result = read_float(value, key)
    if not least <= result < 1:
        raise InputError(f"{key}: {result:g} must be at least {least:g} and below 1")
    return result


def read_choice(value: object, key: str, choices: Sequence[str]) -> str:
    """The one of `choices` that `value` spells, in any letter case."""
    for choice in choices:
        if isinstance(value, str) and value.strip().lower() == choice.lower():
            return choice
    raise InputError(f"{key}: {shown(value)} is not one of {', '.join(choices)}")


def read_flag(value: object, key: str) -> bool:
    word = str(value).strip().lower() if isinstance(value, bool | np.bool_ | str) else ""
    if word not in ("true", "false", "yes", "no"):
        raise InputError(f"{key}: {shown(value)} is neither true nor false")
    return word in ("true", "yes")


def read_list(values: object, key: str) -> Sequence[Any]:
    """The items of a list, tuple, array or iterator. A lone number counts as a list of one."""
    if isinstance(values, Mapping | Set | bytes) or values is None:
        raise InputError(f"{key}: {shown(values)} is not a list of numbers")
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    return np.atleast_1d(values).tolist() if isinstance(values, np.ndarray) else list(values)


def read_exact_list(values: object, key: str) -> tuple[Fraction, ...]:
    """`read_exact` for each item."""
    return tuple(read_exact(item, f"{key}[{k}]") for k, item in enumerate(read_list(values, key)))


def require_kind(value: object, kind: type[Kind], key: str) -> Kind:
    """`value` itself, once it is known to be of this kind."""
    if not isinstance(value, kind):
        raise InputError(f"{key}: expected a {kind.__name__} object, got {shown(value)}")
    return value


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


def spread(count: int, most: int) -> Indices:
    """Up to `most` evenly spaced indices below `count`, the ends included."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def frozen(values: ArrayLike) -> Array:
    """A float64 copy that cannot be written to."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Vector:
    """Finite numbers as float64, with their exact values where those were given."""

    floats: Array
    given: tuple[Fraction, ...] | None = None

    @classmethod
    def read(cls, values: object, key: str) -> "Vector":
        if isinstance(values, Vector):
            return values
        if not (type(values) is np.ndarray and values.dtype == float and values.ndim == 1):
            values = read_list(values, key)
            if not all(isinstance(item, float) for item in values):
                exact = read_exact_list(values, key)
                return cls(frozen([rounded(item) for item in exact]), exact)._checked(key)
        return cls(frozen(values))._checked(key)

    def _checked(self, key: str) -> "Vector":
        size = np.abs(self.floats)
        suspect = ~((size >= SMALLEST) & (size < np.inf))
        for k in np.flatnonzero(suspect if self.given else suspect & (size != 0)):
            read_float((self.given or self.floats)[k], f"{key}[{k}]")
        return self

    def __len__(self) -> int:
        return len(self.floats)

    def __reduce__(self) -> tuple[object, ...]:
        return Vector.read, (self.given or self.floats, "vector")

    @cached_property
    def exact(self) -> tuple[Fraction, ...]:
        """The exact values; a float stands for the binary fraction that it is."""
        return self.given or tuple(map(Fraction, self.floats.tolist()))

    def take(self, order: Indices) -> "Vector":
        given = tuple(self.given[k] for k in order) if self.given else None
        return Vector(frozen(self.floats[order]), given)

    def differences(self) -> Array:
        """Each entry minus the one before, rounded once."""
        if self.given is None:
            with np.errstate(over="ignore"):
                return frozen(np.diff(self.floats))
        # Fraction's own subtraction would reduce each result first, at three times the cost.
        ratios = pairwise(map(Fraction.as_integer_ratio, self.given))
        return frozen([quotient(c * b - a * d, b * d) for (a, b), (c, d) in ratios])

    def whole(self) -> tuple[list[int], int]:
        """Numerators, and their least common denominator."""
        if not self.floats.any():
            return [0] * len(self), 1
        ratios = [value.as_integer_ratio() for value in self.given or self.floats.tolist()]
        common = math.lcm(*{bottom for _, bottom in ratios})
        return [top * (common // bottom) for top, bottom in ratios], common

    def total(self) -> float:
        """The sum, rounded once."""
        return rounded(sum(self.given, Fraction())) if self.given else math.fsum(self.floats)

    def dot(self, other: "Vector") -> Fraction:
        """The scalar product, exactly. For floats, shifted integers are ten times as quick."""
        if self.given or other.given:
            return sum(map(mul, self.exact, other.exact), Fraction())
        mantissas, exponents = np.frexp([self.floats, other.floats])
        powers, (a, b) = exponents.sum(axis=0), np.ldexp(mantissas, 53).astype(np.int64).tolist()
        total = sum(map(lshift, map(mul, a, b), (powers - powers.min()).tolist()))
        return total * Fraction(2) ** (int(powers.min()) - 106)

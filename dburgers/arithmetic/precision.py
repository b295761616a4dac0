"""Arbitrary precision on python-flint: its global setting, and conversions that lose nothing."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arf, ctx, fmpq

from dburgers.arithmetic.layouts import Double
from dburgers.arithmetic.wide import Wide
from dburgers.errors import PrecisionError
from dburgers.runtime.locks import Turn
from dburgers.values.arrays import quotient

MAX_BITS = 2**20
MAX_DIGITS = 10_000

_earlier_bits: list[int] = []  # one for each open block, the outermost first


def _leave_all_blocks() -> None:
    if _earlier_bits:
        ctx.prec = _earlier_bits[0]
        _earlier_bits.clear()


# flint has one precision for the whole process, so threads take turns.
_turn = Turn(abandoned=_leave_all_blocks)


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with `bits` bits inside the block, and restore the caller's precision after it."""
    with _turn:
        _earlier_bits.append(ctx.prec)
        try:
            ctx.prec = bits
            yield
        finally:
            ctx.prec = _earlier_bits[-1]  # before the pop, since a fork may fall between them
            _earlier_bits.pop()


def doubling(bits: int) -> Iterator[int]:
    """bits, 2 bits, 4 bits …, and PrecisionError past MAX_BITS."""
    while bits <= MAX_BITS:
        yield bits
        bits *= 2
    raise PrecisionError(f"this needs more than {MAX_BITS} bits of precision")


def bits_for(digits: int) -> int:
    """Enough bits for the digits, with some to spare for rounding them."""
    return math.ceil(digits * math.log2(10)) + 8


class Dyadic(NamedTuple):
    """mantissa · 2^exponent. Unlike a Fraction it stays small when the exponent is huge."""

    mantissa: int
    exponent: int

    @classmethod
    def of(cls, value: arf | arb) -> "Dyadic":
        """An arf, or the midpoint of an arb."""
        if not value.is_finite():
            raise PrecisionError("the working precision was too low to give a number")
        mantissa, exponent = (value.mid() if isinstance(value, arb) else value).man_exp()
        return cls(int(mantissa), int(exponent))


Real = Fraction | Dyadic


def to_fmpq(value: Real) -> fmpq:
    exact = to_fraction(value)
    return fmpq(exact.numerator, exact.denominator)


def to_float(value: fmpq) -> float:
    return quotient(int(value.p), int(value.q))


def to_fraction(value: Real | fmpq) -> Fraction:
    """A Fraction, Dyadic or fmpq, exactly."""
    if isinstance(value, Dyadic):
        mantissa, exponent = value
        return Fraction(mantissa << max(exponent, 0), 1 << max(-exponent, 0))
    return value if isinstance(value, Fraction) else Fraction(int(value.p), int(value.q))


def to_arf(value: Real) -> arf:
    """A point, at the working precision."""
    if isinstance(value, Dyadic):
        return arf(tuple(value))
    return arf(value.numerator) / arf(value.denominator)


def to_arb(value: Real) -> arb:
    """An enclosure, at the working precision."""
    return arb(to_arf(value) if isinstance(value, Dyadic) else to_fmpq(value))


def to_dyadics(values: Wide | Double) -> list[Dyadic]:
    high = values.high if isinstance(values, Double) else values
    mantissas, exponents = np.ldexp(high.mantissa, 53).astype(np.int64).tolist(), high.exponent - 53
    if isinstance(values, Double):  # |low| ≤ 2^−54, so it fits too
        lows = np.ldexp(values.low, 53 + 60).astype(np.int64).tolist()
        mantissas = [(top << 60) + low for top, low in zip(mantissas, lows, strict=True)]
        exponents -= 60
    return list(map(Dyadic, mantissas, exponents.tolist()))


class Computed(Sequence[Dyadic]):
    """The output of a kernel, standing in for a tuple of exact numbers until one is asked for."""

    def __init__(self, values: Wide | Double) -> None:
        self.values = values
        self._exact: tuple[Dyadic, ...] | None = None

    @property
    def exact(self) -> tuple[Dyadic, ...]:
        if self._exact is None:
            self._exact = tuple(to_dyadics(self.values))
        return self._exact

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        return self.exact[index]

    def __iter__(self) -> Iterator[Dyadic]:
        return iter(self.exact)

    def __add__(self, other: Iterable[Real]) -> tuple[Real, ...]:
        return (*self, *other)

    def __eq__(self, other: object) -> bool:
        return other == self.exact

    def __hash__(self) -> int:
        return hash(self.exact)

    def __reduce__(self) -> tuple[object, ...]:
        return tuple, (self.exact,)

    def __repr__(self) -> str:
        return repr(self.exact)


def midpoints(balls: Iterable[arb]) -> list[arf]:
    return [to_arf(Dyadic.of(ball)) for ball in balls]


def to_arfs(values: Wide) -> list[arf]:
    return list(map(to_arf, to_dyadics(values)))


def _ratio(value: Real) -> tuple[int, int, int]:
    """top / bottom · 2^exponent, with the quotient between 1/2 and 2."""
    top, bottom, exponent = (
        (value.mantissa, 1, value.exponent)
        if isinstance(value, Dyadic)
        else (value.numerator, value.denominator, 0)
    )
    shift = top.bit_length() - bottom.bit_length()
    return top << max(-shift, 0), bottom << max(shift, 0), exponent + shift


def to_wide(values: Iterable[Real]) -> Wide:
    """Each value rounded to 53 bits, with its whole range."""
    if isinstance(values, Computed):
        return Double.of(values.values).high
    ratios = list(map(_ratio, values))
    exponents = np.array([exponent for _, _, exponent in ratios], dtype=np.int64)
    return Wide.of([top / bottom for top, bottom, _ in ratios], exponents)


def to_double(values: Iterable[Real]) -> Double:
    """Each value rounded to 106 bits, with its whole range."""
    if isinstance(values, Computed):
        return Double.of(values.values)
    ratios = list(map(_ratio, values))
    scaled = [(top << 120) // bottom for top, bottom, _ in ratios]
    high = list(map(float, scaled))
    low = [float(whole - int(part)) for whole, part in zip(scaled, high, strict=True)]
    exponents = np.array([exponent - 120 for _, _, exponent in ratios], dtype=np.int64)
    return Double(Wide.of(high, exponents), np.ldexp(np.array(low), -np.frexp(high)[1]))


def log2_size(value: arf | arb) -> int:
    """log2 |value|, rounded up, for a nonzero arf or the midpoint of an arb."""
    mantissa, exponent = Dyadic.of(value)
    return mantissa.bit_length() + exponent


def accurate(balls: Iterable[arb], bits: int) -> bool:
    """Whether every ball pins its value to `bits` significant bits."""
    return all(ball.is_finite() and ball.rel_accuracy_bits() >= bits for ball in balls)

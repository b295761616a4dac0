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

# Rising precision gives up here, so that a problem that no precision solves ends in an error.
MAX_BITS = 2**20
# The most digits that may be asked for. They take a thirtieth of MAX_BITS, so it can still double.
MAX_DIGITS = 10_000

# Bits beyond those of the digits, so that the last digit is nearly always rounded rightly.
_SPARE_BITS = 8
_MANTISSA_BITS = 53  # of a float64
# The bits of a low word that a Dyadic keeps, below those of the high word. They must fit an int64.
_LOW_BITS = 60
# The bits to which a quotient is worked out before it is rounded to two words: 106, and some more.
_QUOTIENT_BITS = 120

_earlier_bits: list[int] = []  # one for each open block, the outermost first


def _leave_all_blocks() -> None:
    """In a forked child, undo the blocks of another thread, which is not there to leave them."""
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
    return math.ceil(digits * math.log2(10)) + _SPARE_BITS


class Dyadic(NamedTuple):
    """mantissa · 2^exponent. Unlike a Fraction it stays small when the exponent is huge."""

    mantissa: int
    exponent: int

    @classmethod
    def of(cls, value: arf | arb) -> "Dyadic":
        """An arf, or the midpoint of an arb."""
        if not value.is_finite():
            raise PrecisionError("the working precision was too low to give a number")
        point = value.mid() if isinstance(value, arb) else value
        mantissa, exponent = point.man_exp()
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
    if isinstance(value, Fraction):
        return value
    return Fraction(int(value.p), int(value.q))


def to_arf(value: Real) -> arf:
    """A point, at the working precision."""
    if isinstance(value, Dyadic):
        return arf(tuple(value))
    return arf(value.numerator) / arf(value.denominator)


def to_arb(value: Real) -> arb:
    """An enclosure, at the working precision."""
    return arb(to_arf(value) if isinstance(value, Dyadic) else to_fmpq(value))


def to_dyadics(values: Wide | Double) -> list[Dyadic]:
    """Exactly, but for bits of a low word that lie very far below its high word."""
    high = values.high if isinstance(values, Double) else values
    mantissas = np.ldexp(high.mantissa, _MANTISSA_BITS).astype(np.int64).tolist()
    exponents = high.exponent - _MANTISSA_BITS
    if isinstance(values, Double):
        # |low| ≤ 2^−54, so it fits an int64 too. The two are joined as Python's long integers.
        lows = np.ldexp(values.low, _MANTISSA_BITS + _LOW_BITS).astype(np.int64).tolist()
        mantissas = [(top << _LOW_BITS) + low for top, low in zip(mantissas, lows, strict=True)]
        exponents -= _LOW_BITS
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
        """It is pickled as the plain tuple."""
        return tuple, (self.exact,)

    def __repr__(self) -> str:
        return repr(self.exact)


def midpoints(balls: Iterable[arb]) -> list[arf]:
    return [to_arf(Dyadic.of(ball)) for ball in balls]


def to_arfs(values: Wide) -> list[arf]:
    return list(map(to_arf, to_dyadics(values)))


class _Ratio(NamedTuple):
    """top / bottom · 2^exponent, with the size of the quotient between 1/2 and 2, or zero."""

    top: int
    bottom: int
    exponent: int


def _ratio(value: Real) -> _Ratio:
    """The quotient then fits a float64, however large or small the value is."""
    if isinstance(value, Dyadic):
        top, exponent = value
        bottom = 1
    else:
        top, bottom = value.numerator, value.denominator
        exponent = 0

    # Shift the shorter of the two until they are equally long.
    shift = top.bit_length() - bottom.bit_length()
    if shift > 0:
        bottom <<= shift
    else:
        top <<= -shift
    return _Ratio(top, bottom, exponent + shift)


def to_wide(values: Iterable[Real]) -> Wide:
    """Each value rounded to 53 bits, with its whole range."""
    if isinstance(values, Computed):
        return Double.of(values.values).high
    ratios = list(map(_ratio, values))
    exponents = np.array([ratio.exponent for ratio in ratios], dtype=np.int64)
    return Wide.of([ratio.top / ratio.bottom for ratio in ratios], exponents)


def to_double(values: Iterable[Real]) -> Double:
    """Each value rounded to 106 bits, with its whole range."""
    if isinstance(values, Computed):
        return Double.of(values.values)
    ratios = list(map(_ratio, values))
    quotients = [(ratio.top << _QUOTIENT_BITS) // ratio.bottom for ratio in ratios]
    exponents = np.array([ratio.exponent - _QUOTIENT_BITS for ratio in ratios], dtype=np.int64)

    # The high word is the nearest float, and the low word is what that misses.
    highs = list(map(float, quotients))
    lows = [float(whole - int(high)) for whole, high in zip(quotients, highs, strict=True)]
    return Double.normalised(np.array(highs), np.array(lows), exponents)


def log2_size(value: arf | arb) -> int:
    """log2 |value|, rounded up, for a nonzero arf or the midpoint of an arb."""
    mantissa, exponent = Dyadic.of(value)
    return mantissa.bit_length() + exponent


def accurate(balls: Iterable[arb], bits: int) -> bool:
    """Whether every ball pins its value to `bits` significant bits."""
    return all(ball.is_finite() and ball.rel_accuracy_bits() >= bits for ball in balls)

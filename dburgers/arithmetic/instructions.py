"""The arithmetic of each layout, as LLVM instructions.

With one word, the rounding is exactly that of float64; with two, it is a few units of 2^−106.
Lanes are LLVM vectors, which it splits to suit the processor. Only the loose sum has a branch.

Nothing here computes. Each method appends instructions to `code`, and returns the values that will
hold their results when the kernel runs.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from llvmlite import binding, ir
from numba import config

from dburgers.arithmetic.layouts import Layout
from dburgers.arithmetic.wide import ZERO_EXPONENT

# A product is normalised when it has more factors. More save work, but their exponents must add up
# within 64 bits even if each is ZERO_EXPONENT, and their mantissas must stay within float64.
MOST_FACTORS = 8

# A float64 is a sign bit, a field of 11 bits that holds its exponent plus the bias, and a fraction.
_FRACTION_BITS = 52
_FIELD_MASK = 0x7FF
_BIAS = 1023

# A term scaled by 2^−700 is negligible whatever the mantissas, and yet no slow subnormal.
_LEAST_SCALE = -700
# A loose mantissa stays within 2^±100, so that a product of MOST_FACTORS of them fits float64.
_LOOSE_BITS = 100
# On the way to a plain float64, exponents are cut off here, a little inside its range.
_LARGEST_NARROW_EXPONENT = 1000


@cache
def _has_avx512() -> bool:
    """Whether the processor that numba compiles for has it. The kernel cache tells those apart."""
    if config.CPU_FEATURES is not None:
        return "+avx512f" in config.CPU_FEATURES
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on every system
        return False


class Parts(NamedTuple):
    """The number (high + low) · 2^exponent. A part that its layout does not have is None."""

    high: ir.Value
    low: ir.Value | None = None
    exponent: ir.Value | None = None

    @classmethod
    def of(cls, values: Sequence[ir.Value], layout: Layout) -> "Parts":
        """From the values that `stored` gives."""
        return cls(
            high=values[0],
            low=values[1] if layout.words == 2 else None,
            exponent=values[-1] if layout.is_wide else None,
        )

    def stored(self) -> list[ir.Value]:
        """The parts that it has, as they lie in memory."""
        return [part for part in self if part is not None]


def part_types(layout: Layout) -> list[ir.Type]:
    """The LLVM types of the stored parts."""
    kinds = [ir.DoubleType()] * layout.words
    if layout.is_wide:
        kinds.append(ir.IntType(64))
    if layout.lanes == 1:
        return kinds
    return [ir.VectorType(kind, layout.lanes) for kind in kinds]


class Floats:
    """Mantissas of one or two words, with no exponent. Two words are "double-double" arithmetic."""

    def __init__(self, code: ir.IRBuilder, layout: Layout) -> None:
        self.code = code
        self.lanes = layout.lanes
        self.float, self.int = part_types(Layout(lanes=layout.lanes))

    def constant(self, value: float) -> ir.Value:
        """In each lane. A Python int gives an integer, and a float a float."""
        kind = self.int if isinstance(value, int) else self.float
        return ir.Constant(kind, [value] * self.lanes if self.lanes > 1 else value)

    def in_each_lane(self, value: ir.Value) -> ir.Value:
        if self.lanes == 1 or isinstance(value.type, ir.VectorType):
            return value
        # Put it into lane 0, and then let every lane read from lane 0.
        index = ir.IntType(32)
        blank = ir.Constant(ir.VectorType(value.type, self.lanes), None)
        in_first_lane = self.code.insert_element(blank, value, index(0))
        all_zero = ir.Constant(ir.VectorType(index, self.lanes), None)
        return self.code.shuffle_vector(in_first_lane, blank, all_zero)

    def fused(self, a: ir.Value, b: ir.Value, c: ir.Value, name: str = "fma") -> ir.Value:
        """a b + c, rounded once. With the name "fmuladd", twice if that is quicker."""
        suffix = f"v{self.lanes}f64" if self.lanes > 1 else "f64"
        full_name = f"llvm.{name}.{suffix}"
        module = self.code.module
        try:
            function = module.get_global(full_name)
        except KeyError:  # its first use in this module declares it
            function = ir.Function(module, ir.FunctionType(self.float, [self.float] * 3), full_name)
        return self.code.call(function, [a, b, c])

    def tidied(self, a: Parts) -> Parts:
        """The same number, with the low word below half a unit of the high one (Dekker's sum)."""
        if a.low is None:
            return a
        high = self.code.fadd(a.high, a.low)
        absorbed = self.code.fsub(high, a.high)
        return a._replace(high=high, low=self.code.fsub(a.low, absorbed))

    def add(self, a: Parts, b: Parts) -> Parts:
        code = self.code
        total = code.fadd(a.high, b.high)
        if a.low is None:
            return Parts(total)

        # Knuth's two-sum finds exactly what the rounded total has lost of each term.
        share_of_b = code.fsub(total, a.high)
        share_of_a = code.fsub(total, share_of_b)
        lost = code.fadd(code.fsub(a.high, share_of_a), code.fsub(b.high, share_of_b))
        low = code.fadd(lost, code.fadd(a.low, b.low))
        return self.tidied(Parts(total, low))

    def multiply(self, a: Parts, b: Parts) -> Parts:
        product = self.code.fmul(a.high, b.high)
        if a.low is None:
            return Parts(product)

        # The rounding error of the product, which is exact, and then the two cross terms.
        low = self.fused(a.high, b.high, self.code.fneg(product))
        low = self.fused(a.high, b.low, low)
        low = self.fused(a.low, b.high, low)
        return Parts(product, low)

    def divide(self, a: Parts, b: Parts) -> Parts:
        quotient = self.code.fdiv(a.high, b.high)
        if a.low is None:
            return Parts(quotient)

        # One more step of long division, on the remainder a − quotient · b.
        minus_quotient = self.code.fneg(quotient)
        high_remainder = self.fused(minus_quotient, b.high, a.high)
        low_remainder = self.fused(minus_quotient, b.low, a.low)
        remainder = self.code.fadd(high_remainder, low_remainder)
        return Parts(quotient, self.code.fdiv(remainder, b.high))

    def negative(self, a: Parts) -> Parts:
        high = self.code.fneg(a.high)
        low = None if a.low is None else self.code.fneg(a.low)
        return Parts(high, low, a.exponent)

    def subtract(self, a: Parts, b: Parts) -> Parts:
        return self.add(a, self.negative(b))

    def compare(self, relation: str, a: Parts, b: Parts | None = None) -> ir.Value:
        """Whether a stands in this relation to b, or to 0. The high word carries the sign."""
        difference = a if b is None else self.subtract(a, b)
        return self.code.fcmp_ordered(relation, difference.high, self.constant(0.0))

    def select(self, condition: ir.Value, a: Parts, b: Parts) -> Parts:
        """a in the lanes where the condition holds, and b in the others."""

        def selected(first: ir.Value | None, second: ir.Value | None) -> ir.Value | None:
            return None if first is None else self.code.select(condition, first, second)

        return Parts(*map(selected, a, b))

    def absolute(self, a: Parts) -> Parts:
        return self.select(self.compare("<", a), self.negative(a), a)


class WideFloats(Floats):
    """Mantissas with an exponent. A sum is normalised, and a product is not."""

    def _field(self, value: ir.Value) -> ir.Value:
        """The biased exponent of a float64."""
        bits = self.code.bitcast(value, self.int)
        without_fraction = self.code.lshr(bits, self.constant(_FRACTION_BITS))
        return self.code.and_(without_fraction, self.constant(_FIELD_MASK))

    def _power_of_two(self, exponent: ir.Value) -> ir.Value:
        """2^exponent as a float64, which must be able to hold it."""
        field = self.code.add(exponent, self.constant(_BIAS))
        bits = self.code.shl(field, self.constant(_FRACTION_BITS))
        return self.code.bitcast(bits, self.float)

    def _max(self, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.code.select(self.code.icmp_signed(">", a, b), a, b)

    def _clipped(self, exponent: ir.Value, least: int, most: int) -> ir.Value:
        raised = self._max(exponent, self.constant(least))
        ceiling = self.constant(most)
        return self.code.select(self.code.icmp_signed("<", raised, ceiling), raised, ceiling)

    def _scaled(self, word: ir.Value | None, exponent: ir.Value) -> ir.Value | None:
        return None if word is None else self.code.fmul(word, self._power_of_two(exponent))

    def normalised(self, a: Parts) -> Parts:
        """With 1/2 ≤ |high| < 1: frexp by bit operations. The words must be tidy."""
        code = self.code
        field = self._field(a.high)

        # Give the high word the field of 1/2, which multiplies it by 2^shift.
        field_of_half = _BIAS - 1
        bits = code.bitcast(a.high, self.int)
        bits = code.and_(bits, self.constant(~(_FIELD_MASK << _FRACTION_BITS)))
        bits = code.or_(bits, self.constant(field_of_half << _FRACTION_BITS))
        high = code.bitcast(bits, self.float)
        shift = code.sub(self.constant(field_of_half), field)

        is_zero = code.icmp_signed("==", field, self.constant(0))
        return Parts(
            high=code.select(is_zero, self.constant(0.0), high),
            low=self._scaled(a.low, shift),
            exponent=code.select(
                is_zero, self.constant(ZERO_EXPONENT), code.sub(a.exponent, shift)
            ),
        )

    def narrowed(self, a: Parts) -> ir.Value:
        """The float64 nearest to it, or about 2^±1000 for anything beyond."""
        exponent = self._clipped(a.exponent, -_LARGEST_NARROW_EXPONENT, _LARGEST_NARROW_EXPONENT)
        return self._scaled(a.high, exponent)

    def _aligned(self, a: Parts, exponent: ir.Value) -> Parts:
        """The mantissa that a has with this exponent, which is at least its own."""
        shift = self._max(self.code.sub(a.exponent, exponent), self.constant(_LEAST_SCALE))
        return Parts(self._scaled(a.high, shift), self._scaled(a.low, shift))

    def add(self, a: Parts, b: Parts) -> Parts:
        if a.low is None and self.lanes > 1 and not _has_avx512():
            return self._add_in_order(a, b)
        exponent = self._max(a.exponent, b.exponent)
        mantissa = super().add(self._aligned(a, exponent), self._aligned(b, exponent))
        return self.normalised(mantissa._replace(exponent=exponent))

    def _add_in_order(self, a: Parts, b: Parts) -> Parts:
        """The same sum to the bit, with only the lesser term aligned.

        Without AVX-512, each maximum of 64-bit integers is a comparison and a blend. This has one.
        """
        code = self.code
        lead = code.sub(a.exponent, b.exponent)
        is_b_greater = code.icmp_signed("<", lead, self.constant(0))
        greater = self.select(is_b_greater, b, a)
        lesser = code.select(is_b_greater, a.high, b.high)
        shift = code.select(is_b_greater, lead, code.sub(b.exponent, a.exponent))
        scale = self._power_of_two(self._max(shift, self.constant(_LEAST_SCALE)))
        total = self.fused(lesser, scale, greater.high, "fmuladd")
        return self.normalised(greater._replace(high=total))

    def multiply(self, a: Parts, b: Parts) -> Parts:
        mantissa = super().multiply(a, b)
        return mantissa._replace(exponent=self.code.add(a.exponent, b.exponent))

    def divide(self, a: Parts, b: Parts) -> Parts:
        mantissa = super().divide(a, b)
        return mantissa._replace(exponent=self.code.sub(a.exponent, b.exponent))


class LooseFloats(WideFloats):
    """A sum keeps the exponent of its first term for as long as the mantissa can take that.

    The processor predicts that it can, so it waits for no exponent and no normalisation. There is
    one word and one lane.
    """

    def add(self, a: Parts, b: Parts) -> Parts:
        code = self.code

        # The quick sum. If the shift is clipped, b is negligible or the sum fails the test below.
        shift = self._clipped(code.sub(b.exponent, a.exponent), 1 - _BIAS, _BIAS)
        total = self.fused(b.high, self._power_of_two(shift), a.high, "fmuladd")
        quick = Parts(total, exponent=a.exponent)

        # Is its mantissa outside 2^±_LOOSE_BITS? Read without a sign, a negative number is huge, so
        # one comparison tests both ends.
        above_least = code.sub(self._field(total), self.constant(_BIAS - _LOOSE_BITS))
        has_drifted = code.icmp_unsigned(">=", above_least, self.constant(2 * _LOOSE_BITS))
        quick_block = code.block
        with code.if_then(has_drifted, likely=False):
            careful = super().add(self.normalised(a), self.normalised(b))
            careful_block = code.block

        def of_path_taken(if_quick: ir.Value, if_careful: ir.Value) -> ir.Value:
            value = code.phi(if_quick.type)
            value.add_incoming(if_quick, quick_block)
            value.add_incoming(if_careful, careful_block)
            return value

        return Parts(
            high=of_path_taken(quick.high, careful.high),
            exponent=of_path_taken(quick.exponent, careful.exponent),
        )


def instructions(code: ir.IRBuilder, layout: Layout) -> Floats:
    """The arithmetic of this layout, which writes into `code`."""
    if layout.is_loose:
        return LooseFloats(code, layout)
    if layout.is_wide:
        return WideFloats(code, layout)
    return Floats(code, layout)

"""The arithmetic of each layout, as LLVM instructions.

With one word, the rounding is exactly that of float64; with two, it is a few units of 2^−106.
Lanes are LLVM vectors, which it splits to suit the processor. Only the loose sum has a branch.
"""

from llvmlite import ir

from dburgers.arithmetic.layouts import Layout
from dburgers.arithmetic.wide import ZERO_EXPONENT

Words = list[ir.Value]
Parts = list[ir.Value]  # the words of the mantissa, and then the exponent if there is one

MOST_FACTORS = 8  # a product is normalised when it has more
_BIAS = 1023
# A term scaled by 2^−700 is negligible whatever the mantissas, and yet no slow subnormal.
_LEAST_SCALE = -700
_LOOSE_BITS = 100  # a loose mantissa stays within 2^±100, so a product fits float64


def part_types(layout: Layout) -> list[ir.Type]:
    kinds = [ir.DoubleType()] * layout.words + ([ir.IntType(64)] if layout.is_wide else [])
    return [ir.VectorType(kind, layout.lanes) if layout.lanes > 1 else kind for kind in kinds]


class Floats:
    """Mantissas of one or two words, with no exponent."""

    def __init__(self, code: ir.IRBuilder, layout: Layout) -> None:
        self.code, self.lanes = code, layout.lanes
        self.float, self.int = part_types(Layout(lanes=layout.lanes))

    def constant(self, value: float) -> ir.Value:
        kind = self.int if isinstance(value, int) else self.float
        return ir.Constant(kind, [value] * self.lanes if self.lanes > 1 else value)

    def in_each_lane(self, value: ir.Value) -> ir.Value:
        if self.lanes == 1 or isinstance(value.type, ir.VectorType):
            return value
        blank, index = ir.Constant(ir.VectorType(value.type, self.lanes), None), ir.IntType(32)
        first = self.code.insert_element(blank, value, index(0))
        return self.code.shuffle_vector(first, blank, ir.VectorType(index, self.lanes)(None))

    def fused(self, a: ir.Value, b: ir.Value, c: ir.Value, name: str = "fma") -> ir.Value:
        """a b + c, rounded once."""
        suffix = f"v{self.lanes}f64" if self.lanes > 1 else "f64"
        module, full_name = self.code.module, f"llvm.{name}.{suffix}"
        try:
            function = module.get_global(full_name)
        except KeyError:
            function = ir.Function(module, ir.FunctionType(self.float, [self.float] * 3), full_name)
        return self.code.call(function, [a, b, c])

    def tidied(self, a: Words) -> Words:
        """With the second word below half a unit of the first."""
        if len(a) == 1:
            return a
        high = self.code.fadd(*a)
        return [high, self.code.fsub(a[1], self.code.fsub(high, a[0]))]

    def add(self, a: Parts, b: Parts) -> Parts:
        code = self.code
        total = code.fadd(a[0], b[0])
        if len(a) == 1:
            return [total]
        share = code.fsub(total, a[0])
        lost = code.fadd(code.fsub(a[0], code.fsub(total, share)), code.fsub(b[0], share))
        return self.tidied([total, code.fadd(lost, code.fadd(a[1], b[1]))])

    def multiply(self, a: Parts, b: Parts) -> Parts:
        product = self.code.fmul(a[0], b[0])
        if len(a) == 1:
            return [product]
        lost = self.fused(a[0], b[0], self.code.fneg(product))
        return [product, self.fused(a[1], b[0], self.fused(a[0], b[1], lost))]

    def divide(self, a: Parts, b: Parts) -> Parts:
        quotient = self.code.fdiv(a[0], b[0])
        if len(a) == 1:
            return [quotient]
        minus = self.code.fneg(quotient)
        rest = self.code.fadd(self.fused(minus, b[0], a[0]), self.fused(minus, b[1], a[1]))
        return [quotient, self.code.fdiv(rest, b[0])]

    def negative(self, a: Parts) -> Parts:
        return [self.code.fneg(part) if part.type == self.float else part for part in a]

    def subtract(self, a: Parts, b: Parts) -> Parts:
        return self.add(a, self.negative(b))

    def compare(self, relation: str, a: Parts, b: Parts | None = None) -> ir.Value:
        """Whether a stands in this relation to b, or to 0."""
        signed = a if b is None else self.subtract(a, b)
        return self.code.fcmp_ordered(relation, signed[0], self.constant(0.0))

    def select(self, condition: ir.Value, a: Parts, b: Parts) -> Parts:
        return [self.code.select(condition, *pair) for pair in zip(a, b, strict=True)]

    def absolute(self, a: Parts) -> Parts:
        return self.select(self.compare("<", a), self.negative(a), a)


class WideFloats(Floats):
    """Mantissas with an exponent. A sum is normalised, and a product is not."""

    def __init__(self, code: ir.IRBuilder, layout: Layout) -> None:
        super().__init__(code, layout)
        self.mantissas = Floats(code, layout)

    def _field(self, value: ir.Value) -> ir.Value:
        """The biased exponent of a float64."""
        bits = self.code.bitcast(value, self.int)
        return self.code.and_(self.code.lshr(bits, self.constant(52)), self.constant(0x7FF))

    def _power_of_two(self, exponent: ir.Value) -> ir.Value:
        field = self.code.add(exponent, self.constant(_BIAS))
        return self.code.bitcast(self.code.shl(field, self.constant(52)), self.float)

    def _bound(self, relation: str, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.code.select(self.code.icmp_signed(relation, a, b), a, b)

    def normalised(self, a: Parts) -> Parts:
        """frexp by bit operations. The words must be tidy."""
        code, constant, field = self.code, self.constant, self._field(a[0])
        bits = code.and_(code.bitcast(a[0], self.int), constant(~(0x7FF << 52)))
        high = code.bitcast(code.or_(bits, constant((_BIAS - 1) << 52)), self.float)
        shift = code.sub(constant(_BIAS - 1), field)
        is_zero = code.icmp_signed("==", field, constant(0))
        return [
            code.select(is_zero, constant(0.0), high),
            *(code.fmul(low, self._power_of_two(shift)) for low in a[1:-1]),
            code.select(is_zero, constant(ZERO_EXPONENT), code.sub(a[-1], shift)),
        ]

    def narrowed(self, a: Parts) -> ir.Value:
        """The float64 nearest to it, or about 2^±1000 for anything beyond."""
        exponent = self._bound(
            "<", self._bound(">", a[-1], self.constant(-1000)), self.constant(1000)
        )
        return self.code.fmul(a[0], self._power_of_two(exponent))

    def add(self, a: Parts, b: Parts) -> Parts:
        code, top = self.code, self._bound(">", a[-1], b[-1])

        def aligned(number: Parts) -> Words:
            fall = self._bound(">", code.sub(number[-1], top), self.constant(_LEAST_SCALE))
            return [code.fmul(word, self._power_of_two(fall)) for word in number[:-1]]

        return self.normalised([*self.mantissas.add(aligned(a), aligned(b)), top])

    def multiply(self, a: Parts, b: Parts) -> Parts:
        return [*self.mantissas.multiply(a[:-1], b[:-1]), self.code.add(a[-1], b[-1])]

    def divide(self, a: Parts, b: Parts) -> Parts:
        return [*self.mantissas.divide(a[:-1], b[:-1]), self.code.sub(a[-1], b[-1])]


class LooseFloats(WideFloats):
    """A sum keeps the exponent of its first term for as long as the mantissa can take that.

    The processor predicts that it can, so it waits for no exponent and no normalisation.
    """

    def add(self, a: Parts, b: Parts) -> Parts:
        code, constant = self.code, self.constant
        # Past these bounds, the second term is negligible or the sum fails the test below.
        rise = self._bound(">", code.sub(b[1], a[1]), constant(1 - _BIAS))
        scale = self._power_of_two(self._bound("<", rise, constant(_BIAS)))
        quick = [self.fused(b[0], scale, a[0], "fmuladd"), a[1]]
        drift = code.sub(self._field(quick[0]), constant(_BIAS - _LOOSE_BITS))
        start = code.block
        with code.if_then(code.icmp_unsigned(">=", drift, constant(2 * _LOOSE_BITS)), likely=False):
            careful, end = super().add(self.normalised(a), self.normalised(b)), code.block
        found = [code.phi(part.type) for part in quick]
        for part, first, second in zip(found, quick, careful, strict=True):
            part.add_incoming(first, start)
            part.add_incoming(second, end)
        return found


def instructions(code: ir.IRBuilder, layout: Layout) -> Floats:
    kind = LooseFloats if layout.is_loose else WideFloats if layout.is_wide else Floats
    return kind(code, layout)

"""The wide float as a numba scalar type, so that compiled code can use plain operators on it.

The rounding is exactly that of float64. Every operation is branch-free, so that LLVM can
vectorise the loops around it. A product is not normalised: its type counts the factors, and it
is normalised when they are too many, or when it is stored.
"""

import operator
from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typeconv import Conversion
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, lower_cast, models, overload, register_model

from dburgers.arithmetic.wide import ZERO_EXPONENT

# A mantissa and an exponent.
_Parts = Sequence[ir.Value]
_Emitter = Callable[..., _Parts | ir.Value]
_Lowering = Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value]

_INT, _FLOAT = ir.IntType(64), ir.DoubleType()
_PLAIN = (types.Integer, types.Float, types.Boolean)
_BIAS, _MOST_FACTORS = 1023, 8
# A term scaled by 2^−700 is negligible whatever the mantissas, and yet no slow subnormal.
_LEAST_SCALE = -700


class WideType(types.Type):
    """A mantissa within 2^±factors, or zero, and an exponent."""

    def __init__(self, factors: int) -> None:
        self.factors = factors
        super().__init__(name=f"wide{factors}")

    def can_convert_from(self, context: Context, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, (WideType, *_PLAIN)) else None

    def unify(self, context: Context, other: types.Type) -> "WideType | None":
        """Absorbs ints and floats too, so that a sum may start from a literal 0."""
        return wide if self.can_convert_from(context, other) else None


wide = WideType(1)


@register_model(WideType)
class _Model(models.StructModel):
    def __init__(self, manager: DataModelManager, numba_type: WideType) -> None:
        members = [("mantissa", types.float64), ("exponent", types.int64)]
        super().__init__(manager, numba_type, members)


def _normalised(code: ir.IRBuilder, value: ir.Value, exponent: ir.Value) -> _Parts:
    """frexp by bit operations."""
    bits = code.bitcast(value, _INT)
    field = code.and_(code.lshr(bits, _INT(52)), _INT(0x7FF))
    mantissa = code.or_(code.and_(bits, _INT(~(0x7FF << 52))), _INT((_BIAS - 1) << 52))
    exponent = code.add(code.sub(exponent, _INT(_BIAS - 1)), field)
    is_zero = code.icmp_signed("==", field, _INT(0))
    mantissa = code.select(is_zero, _INT(0), mantissa)
    return [code.bitcast(mantissa, _FLOAT), code.select(is_zero, _INT(ZERO_EXPONENT), exponent)]


def _larger(code: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return code.select(code.icmp_signed(">", a, b), a, b)


def _aligned(code: ir.IRBuilder, a: _Parts, b: _Parts) -> tuple[ir.Value, ir.Value, ir.Value]:
    """Both mantissas for the larger exponent, and that exponent."""
    top = _larger(code, a[1], b[1])

    def mantissa(number: _Parts) -> ir.Value:
        field = code.add(_larger(code, code.sub(number[1], top), _INT(_LEAST_SCALE)), _INT(_BIAS))
        return code.fmul(number[0], code.bitcast(code.shl(field, _INT(52)), _FLOAT))

    return mantissa(a), mantissa(b), top


def _add(code: ir.IRBuilder, a: _Parts, b: _Parts) -> _Parts:
    first, second, top = _aligned(code, a, b)
    return _normalised(code, code.fadd(first, second), top)


def _subtract(code: ir.IRBuilder, a: _Parts, b: _Parts) -> _Parts:
    return _add(code, a, [code.fneg(b[0]), b[1]])


def _multiply(code: ir.IRBuilder, a: _Parts, b: _Parts) -> _Parts:
    return code.fmul(a[0], b[0]), code.add(a[1], b[1])


def _divide(code: ir.IRBuilder, a: _Parts, b: _Parts) -> _Parts:
    return code.fdiv(a[0], b[0]), code.sub(a[1], b[1])


def _less(code: ir.IRBuilder, a: _Parts, b: _Parts) -> ir.Value:
    return code.fcmp_ordered("<", *_aligned(code, a, b)[:2])


def _equal(code: ir.IRBuilder, a: _Parts, b: _Parts) -> ir.Value:
    return code.fcmp_ordered("==", *_aligned(code, a, b)[:2])


def _absolute(code: ir.IRBuilder, a: _Parts) -> _Parts:
    return code.bitcast(code.and_(code.bitcast(a[0], _INT), _INT(2**63 - 1)), _FLOAT), a[1]


def _cast(
    context: BaseContext, code: ir.IRBuilder, source: types.Type, target: WideType, value: ir.Value
) -> ir.Value:
    if isinstance(source, WideType):
        parts = cgutils.unpack_tuple(code, value, 2)
    else:
        parts = [context.cast(code, value, source, types.float64), _INT(0)]
    return cgutils.make_anonymous_struct(code, _normalised(code, *parts))


def _lowering(emit: _Emitter) -> _Lowering:
    def lower(
        context: BaseContext, code: ir.IRBuilder, signature: Signature, operands: Sequence[ir.Value]
    ) -> ir.Value:
        result = emit(code, *(cgutils.unpack_tuple(code, operand, 2) for operand in operands))
        is_wide = isinstance(signature.return_type, WideType)
        return cgutils.make_anonymous_struct(code, result) if is_wide else result

    return lower


def _define(
    operators: list[Callable[..., object]], emit: _Emitter, result: types.Type | None = None
) -> None:
    """Without a `result` type, the operation is a product."""

    @intrinsic
    def instruction(context: Context, a: types.Type, b: types.Type) -> tuple[Signature, _Lowering]:
        a, b = (kind if isinstance(kind, WideType) else wide for kind in (a, b))
        while result is None and a.factors + b.factors > _MOST_FACTORS:
            a, b = (wide, b) if a.factors > b.factors else (a, wide)
        return (result or WideType(a.factors + b.factors))(a, b), _lowering(emit)

    def choose(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # numba wants this signature and the lambda's to be identical, annotations included.
        applies = isinstance(a, WideType) or isinstance(b, WideType)
        return (lambda a, b: instruction(a, b)) if applies else None

    for function in operators:
        overload(function, jit_options={"forceinline": True})(choose)


@intrinsic
def _absolute_instruction(context: Context, a: WideType) -> tuple[Signature, _Lowering]:
    return a(a), _lowering(_absolute)


overload(abs)(lambda a: (lambda a: _absolute_instruction(a)) if isinstance(a, WideType) else None)
for _kind in (WideType, *_PLAIN):
    lower_cast(_kind, WideType)(_cast)
_define([operator.add, operator.iadd], _add, wide)
_define([operator.sub, operator.isub], _subtract, wide)
_define([operator.mul, operator.imul], _multiply)
_define([operator.truediv, operator.itruediv], _divide)
_define([operator.lt], _less, types.boolean)
_define([operator.eq], _equal, types.boolean)

"""The wide float as a numba scalar type, so that compiled code can use plain operators on it.

Every operation is branch-free, which lets LLVM vectorise the loops around it.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_cast, models, overload, register_model

from dburgers.arithmetic.wide import ZERO_EXPONENT

_INT, _FLOAT = ir.IntType(64), ir.DoubleType()
_PLAIN = (types.Integer, types.Float, types.Boolean)
_EXPONENT_BITS = 0x7FF << 52
_HALF = 1022  # the biased exponent of a number in [1/2, 1)


class WideType(types.Type):
    """Absorbs ints and floats, so that a sum may start from a literal 0."""

    def __init__(self) -> None:
        super().__init__(name="wide")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _PLAIN) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, _PLAIN) else None


wide = WideType()


@register_model(WideType)
class _Model(models.StructModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        members = [("mantissa", types.float64), ("exponent", types.int64)]
        super().__init__(manager, numba_type, members)


def _normalised(code: Any, value: Any, exponent: Any) -> Any:
    """frexp by bit operations."""
    bits = code.bitcast(value, _INT)
    field = code.and_(code.lshr(bits, _INT(52)), _INT(0x7FF))
    mantissa = code.or_(code.and_(bits, _INT(~_EXPONENT_BITS)), _INT(_HALF << 52))
    is_zero = code.icmp_signed("==", field, _INT(0))
    exponent = code.add(code.sub(exponent, _INT(_HALF)), field)
    return cgutils.make_anonymous_struct(
        code,
        [
            code.bitcast(code.select(is_zero, _INT(0), mantissa), _FLOAT),
            code.select(is_zero, _INT(ZERO_EXPONENT), exponent),
        ],
    )


def _larger(code: Any, a: Any, b: Any) -> Any:
    return code.select(code.icmp_signed(">", a, b), a, b)


def _aligned(code: Any, number: Any, top: Any) -> Any:
    """The mantissa of `number` when its exponent is `top`."""
    field = _larger(code, code.add(code.sub(number[1], top), _INT(1023)), _INT(23))
    return code.fmul(number[0], code.bitcast(code.shl(field, _INT(52)), _FLOAT))


def _sum(code: Any, a: Any, b: Any, combine: Any) -> tuple[Any, Any]:
    top = _larger(code, a[1], b[1])
    return combine(_aligned(code, a, top), _aligned(code, b, top)), top


def _add(code: Any, a: Any, b: Any) -> Any:
    return _normalised(code, *_sum(code, a, b, code.fadd))


def _subtract(code: Any, a: Any, b: Any) -> Any:
    return _normalised(code, *_sum(code, a, b, code.fsub))


def _multiply(code: Any, a: Any, b: Any) -> Any:
    return _normalised(code, code.fmul(a[0], b[0]), code.add(a[1], b[1]))


def _divide(code: Any, a: Any, b: Any) -> Any:
    return _normalised(code, code.fdiv(a[0], b[0]), code.sub(a[1], b[1]))


def _less(code: Any, a: Any, b: Any) -> Any:
    return code.fcmp_ordered("<", _sum(code, a, b, code.fsub)[0], _FLOAT(0))


def _equal(code: Any, a: Any, b: Any) -> Any:
    return code.and_(code.fcmp_ordered("==", a[0], b[0]), code.icmp_signed("==", a[1], b[1]))


def _absolute(code: Any, a: Any) -> Any:
    positive = code.and_(code.bitcast(a[0], _INT), _INT(2**63 - 1))
    return cgutils.make_anonymous_struct(code, [code.bitcast(positive, _FLOAT), a[1]])


def _widen(context: Any, code: Any, source: Any, target: Any, value: Any) -> Any:
    return _normalised(code, context.cast(code, value, source, types.float64), _INT(0))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, code: Any, signature: Any, operands: Any) -> Any:
        return emit(code, *(cgutils.unpack_tuple(code, operand, 2) for operand in operands))

    return lower


def _define(operators: list[Any], emit: Callable[..., Any], result: Any) -> None:
    @intrinsic
    def instruction(context: Any, a: Any, b: Any) -> Any:
        return result(wide, wide), _lowering(emit)

    def choose(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # numba wants this signature and the lambda's to be identical, annotations included.
        return (lambda a, b: instruction(a, b)) if wide in (a, b) else None

    for function in operators:
        overload(function)(choose)


@intrinsic
def _absolute_instruction(context: Any, a: Any) -> Any:
    return wide(wide), _lowering(_absolute)


overload(abs)(lambda a: (lambda a: _absolute_instruction(a)) if a == wide else None)
for _kind in _PLAIN:
    lower_cast(_kind, WideType)(_widen)
_define([operator.add, operator.iadd], _add, wide)
_define([operator.sub, operator.isub], _subtract, wide)
_define([operator.mul, operator.imul], _multiply, wide)
_define([operator.truediv, operator.itruediv], _divide, wide)
_define([operator.lt], _less, types.boolean)
_define([operator.eq], _equal, types.boolean)

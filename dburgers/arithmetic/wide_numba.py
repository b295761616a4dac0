"""Each layout as a numba scalar type, so that compiled code can use plain operators on it.

An operation on two layouts gives the richer one, and a plain number goes into every lane. A
comparison of lanes gives lanes of 1 and 0. A wide product is not normalised: its type counts the
factors, and it is normalised when they are too many, or when it is stored.

numba compiles in two passes, and each operator is taught to both. *Typing* finds the type of the
result from those of the operands. *Lowering* then emits the code, through instructions.py.
"""

import operator
from collections.abc import Callable, Sequence
from itertools import product

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, lower_cast, models, overload, register_model

from dburgers.arithmetic.instructions import (
    MOST_FACTORS,
    Parts,
    WideFloats,
    instructions,
    part_types,
)
from dburgers.arithmetic.kinds import choose, is_all_below, narrowed, nonzero
from dburgers.arithmetic.layouts import Layout
from dburgers.arithmetic.numba_internals import (
    AbstractTemplate,
    BaseContext,
    Context,
    Conversion,
    DataModelManager,
    Signature,
    infer_global,
)

_PLAIN_TYPES = (types.Integer, types.Float, types.Boolean)
_PLAIN_LAYOUT = Layout(is_wide=False)


# Typing.


class NumberType(types.Type):
    """A number in this layout, which is the product of so many normalised ones."""

    def __init__(self, layout: Layout, factors: int = 1) -> None:
        self.layout = layout
        self.factors = factors if layout.is_wide else 1
        # numba tells types apart by their names.
        traits = (*layout, self.factors)
        super().__init__(name="number_" + "_".join(str(int(trait)) for trait in traits))

    def can_convert_from(self, context: Context, other: types.Type) -> Conversion | None:
        fits = _is_number(other) and _richest(self, other) == self.layout
        return Conversion.safe if fits else None

    def unify(self, context: Context, other: types.Type) -> "NumberType | None":
        """Absorbs ints and floats too, so that a sum may start from a literal 0."""
        return NumberType(_richest(self, other)) if _is_number(other) else None


def _is_number(kind: types.Type) -> bool:
    return isinstance(kind, (NumberType, *_PLAIN_TYPES))


def _layout(kind: types.Type) -> Layout:
    return kind.layout if isinstance(kind, NumberType) else _PLAIN_LAYOUT


def _factors(kind: types.Type) -> int:
    return kind.factors if isinstance(kind, NumberType) else 1


def _richest(*kinds: types.Type) -> Layout:
    """The layout that has all that any of theirs has."""
    layouts = [_layout(kind) for kind in kinds]
    return Layout(
        words=max(layout.words for layout in layouts),
        lanes=max(layout.lanes for layout in layouts),
        is_wide=any(layout.is_wide for layout in layouts),
        is_loose=any(layout.is_loose for layout in layouts),
    )


def _kept_factors(a: types.Type, b: types.Type) -> tuple[int, int]:
    """The factors with which a and b enter their product. If too many, the longer is normalised."""
    of_a = _factors(a)
    of_b = _factors(b)
    while of_a + of_b > MOST_FACTORS:
        if of_a > of_b:
            of_a = 1
        else:
            of_b = 1
    return of_a, of_b


def _flags_type(lanes: int) -> NumberType:
    """Lanes of float64, which hold the 1 and 0 of a comparison too."""
    return NumberType(_PLAIN_LAYOUT._replace(lanes=lanes))


def _normalised_type(*kinds: types.Type) -> types.Type:
    return NumberType(_richest(*kinds))


def _product_type(a: types.Type, b: types.Type) -> types.Type:
    return NumberType(_richest(a, b), sum(_kept_factors(a, b)))


def _narrow_type(kind: types.Type) -> types.Type:
    lanes = _layout(kind).lanes
    return types.float64 if lanes == 1 else _flags_type(lanes)


def _truth_type(*kinds: types.Type) -> types.Type:
    lanes = _richest(*kinds).lanes
    return types.boolean if lanes == 1 else _flags_type(lanes)


# Lowering.


@register_model(NumberType)
class _Model(models.PrimitiveModel):
    """A number is an LLVM struct of its parts."""

    def __init__(self, manager: DataModelManager, kind: NumberType) -> None:
        # Packed, or LLVM would assume that numpy aligns arrays to whole vectors.
        super().__init__(manager, kind, ir.LiteralStructType(part_types(kind.layout), packed=True))


def _struct_of(code: ir.IRBuilder, parts: Parts) -> ir.Value:
    values = parts.stored()
    struct_type = ir.LiteralStructType([value.type for value in values], packed=True)
    struct = struct_type(ir.Undefined)
    for k, value in enumerate(values):
        struct = code.insert_value(struct, value, k)
    return struct


def _parts_of(
    context: BaseContext, code: ir.IRBuilder, kind: types.Type, value: ir.Value, target: NumberType
) -> Parts:
    """`value` in the layout of `target`, with no more factors than that has."""
    emit = instructions(code, target.layout)
    if isinstance(kind, NumberType):
        stored = [code.extract_value(value, k) for k in range(len(value.type))]
    else:
        stored = [context.cast(code, value, kind, types.float64)]

    # Supply what it lacks: the lanes, the low word and the exponent.
    parts = Parts.of([emit.in_each_lane(part) for part in stored], _layout(kind))
    if target.layout.words == 2 and parts.low is None:
        parts = parts._replace(low=emit.constant(0.0))
    if not isinstance(emit, WideFloats):
        return parts._replace(exponent=None)
    if parts.exponent is None:
        return emit.normalised(parts._replace(exponent=emit.constant(0)))

    if _factors(kind) > target.factors:
        return emit.normalised(emit.tidied(parts))
    return parts


def _cast(
    context: BaseContext, code: ir.IRBuilder, kind: types.Type, target: NumberType, value: ir.Value
) -> ir.Value:
    return _struct_of(code, _parts_of(context, code, kind, value, target))


class _Operation:
    """One use of an operator: its operands, brought to a common layout on demand."""

    def __init__(
        self, context: BaseContext, code: ir.IRBuilder, signature: Signature, values: Sequence
    ) -> None:
        self.context = context
        self.code = code
        self.kinds = signature.args
        self.values = values
        self.layout = _richest(*signature.args)
        self.emit = instructions(code, self.layout)

    def _operand_as(self, k: int, target: NumberType) -> Parts:
        return _parts_of(self.context, self.code, self.kinds[k], self.values[k], target)

    def _operand(self, k: int, factors: int = MOST_FACTORS) -> Parts:
        """Operand k, which is normalised if it has more than so many factors."""
        return self._operand_as(k, NumberType(self.layout, factors))

    def _operands_of_product(self) -> tuple[Parts, Parts]:
        of_first, of_second = _kept_factors(*self.kinds)
        return self._operand(0, of_first), self._operand(1, of_second)

    def add(self) -> Parts:
        return self.emit.add(self._operand(0), self._operand(1))

    def subtract(self) -> Parts:
        return self.emit.subtract(self._operand(0), self._operand(1))

    def multiply(self) -> Parts:
        return self.emit.multiply(*self._operands_of_product())

    def divide(self) -> Parts:
        return self.emit.divide(*self._operands_of_product())

    def less(self) -> Parts | ir.Value:
        return self._comparison("<")

    def equal(self) -> Parts | ir.Value:
        return self._comparison("==")

    def _comparison(self, relation: str) -> Parts | ir.Value:
        """Against a literal 0, it needs no subtraction."""
        right_kind = self.kinds[1]
        is_against_zero = isinstance(right_kind, types.Literal) and right_kind.literal_value == 0
        left = self._operand(0)
        right = None if is_against_zero else self._operand(1)
        holds = self.emit.compare(relation, left, right)
        if self.layout.lanes == 1:
            return holds
        return Parts(self.code.uitofp(holds, self.emit.float))

    def absolute(self) -> Parts:
        return self.emit.absolute(self._operand(0))

    def narrowed(self) -> Parts | ir.Value:
        assert isinstance(self.emit, WideFloats)
        value = self.emit.narrowed(self._operand(0))
        return value if self.layout.lanes == 1 else Parts(value)

    def is_all_below(self) -> ir.Value:
        holds = self.emit.compare("<", self._operand(0), self._operand(1))
        if self.layout.lanes == 1:
            return holds
        # An integer with a bit for each lane is −1 if all are set.
        bits = self.code.bitcast(holds, ir.IntType(self.layout.lanes))
        return self.code.icmp_unsigned("==", bits, bits.type(-1))

    def nonzero(self) -> Parts:
        value = self._operand(0, factors=1)
        replacement = self._operand(1, factors=1)
        return self.emit.select(self.emit.compare("==", value), replacement, value)

    def choose(self) -> Parts:
        flags = self._operand_as(0, _flags_type(self.layout.lanes))
        condition = self.emit.compare("!=", flags)
        first = self._operand(1, factors=1)
        second = self._operand(2, factors=1)
        return self.emit.select(condition, first, second)


# Telling numba.


def _define(
    functions: list[Callable[..., object]],
    arity: int,
    result_type: Callable[..., types.Type],
    emit: Callable[[_Operation], Parts | ir.Value],
) -> None:
    """Type and lower these functions wherever all operands are numbers, and one is ours."""

    def generic(self: AbstractTemplate, kinds: Sequence[types.Type], _: dict) -> Signature | None:
        is_ours = any(isinstance(kind, NumberType) for kind in kinds)
        if len(kinds) == arity and is_ours and all(map(_is_number, kinds)):
            returned = result_type(*kinds)
            return returned(*kinds)  # which is how numba writes a signature
        return None

    def lower(
        context: BaseContext, code: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        result = emit(_Operation(context, code, signature, values))
        return _struct_of(code, result) if isinstance(result, Parts) else result

    # A comparison asks to see literals as such, so that it can tell a 0.
    is_comparison = result_type is _truth_type
    for function in functions:
        # numba writes the function into its template, so each needs a class of its own.
        members = {"generic": generic, "prefer_literal": is_comparison}
        infer_global(function)(type("Template", (AbstractTemplate,), members))
        for kinds in product((NumberType, *_PLAIN_TYPES), repeat=arity):
            if NumberType in kinds:
                lower_builtin(function, *kinds)(lower)


for _kind in (NumberType, *_PLAIN_TYPES):
    lower_cast(_kind, NumberType)(_cast)
_define([operator.add, operator.iadd], 2, _normalised_type, _Operation.add)
_define([operator.sub, operator.isub], 2, _normalised_type, _Operation.subtract)
_define([operator.mul, operator.imul], 2, _product_type, _Operation.multiply)
_define([operator.truediv, operator.itruediv], 2, _product_type, _Operation.divide)
_define([operator.lt], 2, _truth_type, _Operation.less)
_define([operator.eq], 2, _truth_type, _Operation.equal)
_define([abs], 1, lambda kind: kind, _Operation.absolute)
_define([float, narrowed], 1, _narrow_type, _Operation.narrowed)
_define([is_all_below], 2, lambda *_: types.boolean, _Operation.is_all_below)
_define([nonzero], 2, _normalised_type, _Operation.nonzero)
_define([choose], 3, _normalised_type, _Operation.choose)


@overload(is_all_below, strict=False)
def _plain_is_all_below(value: types.Type, limit: types.Type) -> Callable[..., bool] | None:
    return None if isinstance(value, NumberType) else lambda value, limit: value < limit

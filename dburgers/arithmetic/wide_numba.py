"""Each layout as a numba scalar type, so that compiled code can use plain operators on it.

An operation on two layouts gives the richer one, and a plain number goes into every lane. A
comparison of lanes gives lanes of 1 and 0. A wide product is not normalised: its type counts the
factors, and it is normalised when they are too many, or when it is stored.
"""

import operator
from collections.abc import Callable, Sequence
from itertools import product

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, lower_cast, models, register_model

from dburgers.arithmetic.instructions import (
    MOST_FACTORS,
    Parts,
    WideFloats,
    instructions,
    part_types,
)
from dburgers.arithmetic.kinds import choose, nonzero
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

_PLAIN = (types.Integer, types.Float, types.Boolean)
_FLOAT = Layout(is_wide=False)


class NumberType(types.Type):
    def __init__(self, layout: Layout, factors: int = 1) -> None:
        self.layout, self.factors = layout, factors if layout.is_wide else 1
        super().__init__(name="number_" + "_".join(str(int(v)) for v in (*layout, self.factors)))

    def can_convert_from(self, context: Context, other: types.Type) -> Conversion | None:
        fits = _is_number(other) and _richest(self, other) == self.layout
        return Conversion.safe if fits else None

    def unify(self, context: Context, other: types.Type) -> "NumberType | None":
        """Absorbs ints and floats too, so that a sum may start from a literal 0."""
        return NumberType(_richest(self, other)) if _is_number(other) else None


def _is_number(kind: types.Type) -> bool:
    return isinstance(kind, (NumberType, *_PLAIN))


def _layout(kind: types.Type) -> Layout:
    return kind.layout if isinstance(kind, NumberType) else _FLOAT


def _factors(kind: types.Type) -> int:
    return kind.factors if isinstance(kind, NumberType) else 1


def _richest(*kinds: types.Type) -> Layout:
    return Layout(*map(max, zip(*map(_layout, kinds), strict=True)))


@register_model(NumberType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: NumberType) -> None:
        # Packed, or LLVM would assume that numpy aligns arrays to whole vectors.
        super().__init__(manager, kind, ir.LiteralStructType(part_types(kind.layout), packed=True))


def _joined(code: ir.IRBuilder, parts: Parts) -> ir.Value:
    joined = ir.LiteralStructType([part.type for part in parts], packed=True)(ir.Undefined)
    for k, part in enumerate(parts):
        joined = code.insert_value(joined, part, k)
    return joined


def _parts(
    context: BaseContext, code: ir.IRBuilder, kind: types.Type, value: ir.Value, target: NumberType
) -> Parts:
    """`value` in the layout of `target`, with no more factors than that has."""
    source, emit = _layout(kind), instructions(code, target.layout)
    if isinstance(kind, NumberType):
        parts = [code.extract_value(value, k) for k in range(len(value.type))]
    else:
        parts = [context.cast(code, value, kind, types.float64)]
    parts = list(map(emit.in_each_lane, parts))
    words = parts[: source.words] + [emit.constant(0.0)] * (target.layout.words - source.words)
    if not isinstance(emit, WideFloats):
        return words
    if not source.is_wide:
        return emit.normalised([*words, emit.constant(0)])
    if _factors(kind) > target.factors:
        return emit.normalised([*emit.tidied(words), parts[-1]])
    return [*words, parts[-1]]


def _cast(
    context: BaseContext, code: ir.IRBuilder, kind: types.Type, target: NumberType, value: ir.Value
) -> ir.Value:
    return _joined(code, _parts(context, code, kind, value, target))


class _Operation:
    """One use of an operator: its operands, brought to a common layout on demand."""

    def __init__(
        self, context: BaseContext, code: ir.IRBuilder, signature: Signature, values: Sequence
    ) -> None:
        self.context, self.code, self.kinds, self.values = context, code, signature.args, values
        self.result, self.layout = signature.return_type, _richest(*signature.args)
        self.emit = instructions(code, self.layout)

    def operand(self, k: int, factors: int = MOST_FACTORS) -> Parts:
        target = NumberType(self.layout, factors)
        return _parts(self.context, self.code, self.kinds[k], self.values[k], target)

    def sum(self, name: str) -> Parts:
        return getattr(self.emit, name)(self.operand(0), self.operand(1))

    def product(self, name: str) -> Parts:
        factors = _kept_factors(*self.kinds)
        return getattr(self.emit, name)(*map(self.operand, (0, 1), factors))

    def comparison(self, relation: str) -> Parts | ir.Value:
        is_zero = isinstance(self.kinds[1], types.Literal) and self.kinds[1].literal_value == 0
        found = self.emit.compare(relation, self.operand(0), None if is_zero else self.operand(1))
        return found if self.layout.lanes == 1 else [self.code.uitofp(found, self.emit.float)]

    def absolute(self) -> Parts:
        return self.emit.absolute(self.operand(0))

    def narrowed(self) -> ir.Value:
        assert isinstance(self.emit, WideFloats)
        return self.emit.narrowed(self.operand(0))

    def nonzero(self) -> Parts:
        value, replacement = self.operand(0, 1), self.operand(1, 1)
        return self.emit.select(self.emit.compare("==", value), replacement, value)

    def choose(self) -> Parts:
        flags = NumberType(_FLOAT._replace(lanes=self.layout.lanes))
        flag = _parts(self.context, self.code, self.kinds[0], self.values[0], flags)
        return self.emit.select(
            self.emit.compare("!=", flag), *(self.operand(k, 1) for k in (1, 2))
        )


def _kept_factors(a: types.Type, b: types.Type) -> tuple[int, int]:
    first, second = _factors(a), _factors(b)
    while first + second > MOST_FACTORS:
        first, second = (1, second) if first > second else (first, 1)
    return first, second


def _normal(*kinds: types.Type) -> types.Type:
    return NumberType(_richest(*kinds))


def _product(a: types.Type, b: types.Type) -> types.Type:
    return NumberType(_richest(a, b), sum(_kept_factors(a, b)))


def _truth(*kinds: types.Type) -> types.Type:
    lanes = _richest(*kinds).lanes
    return types.boolean if lanes == 1 else NumberType(_FLOAT._replace(lanes=lanes))


def _define(
    functions: list[Callable[..., object]],
    arity: int,
    result: Callable[..., types.Type],
    emit: Callable[[_Operation], Parts | ir.Value],
) -> None:
    def generic(self: AbstractTemplate, kinds: Sequence[types.Type], _: dict) -> Signature | None:
        applies = all(map(_is_number, kinds)) and any(isinstance(k, NumberType) for k in kinds)
        return result(*kinds)(*kinds) if applies and len(kinds) == arity else None

    def lower(
        context: BaseContext, code: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        found = emit(_Operation(context, code, signature, values))
        return _joined(code, found) if isinstance(found, list) else found

    for function in functions:
        members = {"generic": generic, "prefer_literal": result is _truth}
        infer_global(function)(type("Template", (AbstractTemplate,), members))
        for kinds in product((NumberType, *_PLAIN), repeat=arity):
            if NumberType in kinds:
                lower_builtin(function, *kinds)(lower)


for _kind in (NumberType, *_PLAIN):
    lower_cast(_kind, NumberType)(_cast)
_define([operator.add, operator.iadd], 2, _normal, lambda use: use.sum("add"))
_define([operator.sub, operator.isub], 2, _normal, lambda use: use.sum("subtract"))
_define([operator.mul, operator.imul], 2, _product, lambda use: use.product("multiply"))
_define([operator.truediv, operator.itruediv], 2, _product, lambda use: use.product("divide"))
_define([operator.lt], 2, _truth, lambda use: use.comparison("<"))
_define([operator.eq], 2, _truth, lambda use: use.comparison("=="))
_define([abs], 1, lambda kind: kind, _Operation.absolute)
_define([float], 1, lambda kind: types.float64, _Operation.narrowed)
_define([nonzero], 2, _normal, _Operation.nonzero)
_define([choose], 3, _normal, _Operation.choose)

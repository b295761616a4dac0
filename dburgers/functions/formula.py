"""Arithmetic in x, from a user's text. Python parses it, and nothing ever runs it as code."""

import ast
import re
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

import numpy as np

from dburgers.errors import InputError
from dburgers.values.arrays import Array
from dburgers.values.reading import (
    plain,
    read_exact,
    spells_number,
)
from dburgers.values.text import shown

Function = Callable[[Array], Array]

_LONGEST, _DEEPEST = 4000, 200
_LOOKALIKES = str.maketrans({"π": "pi", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "²": "^2"})
_CONSTANTS = {"pi": np.pi, "e": np.e}
_IN_NUMPY = (
    "sin cos tan asin acos atan arcsin arccos arctan sinh cosh tanh asinh acosh atanh exp log "
    "log10 sqrt cbrt abs sign floor ceil"
)
_OF_ONE: dict[str, Function] = {
    **{name: getattr(np, name) for name in _IN_NUMPY.split()},
    "ln": np.log,
    "sgn": np.sign,
    "sech": lambda v: 1 / np.cosh(v),
    "heaviside": lambda v: np.heaviside(v, 0.5),
}
_FUNCTIONS: dict[str, tuple[int, Callable[..., Array]]] = {
    **{name: (1, function) for name, function in _OF_ONE.items()},
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "mod": (2, np.mod),
    "where": (3, lambda test, yes, no: np.where(np.isnan(test), test, np.where(test, yes, no))),
}
_OPERATORS: dict[type[ast.AST], Callable[..., Array]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.Pow: np.power, ast.Mod: np.mod, ast.USub: np.negative, ast.UAdd: np.positive,
    ast.Not: lambda v: 1 - np.sign(v) ** 2,
    ast.And: lambda a, b: np.sign(a * b) ** 2,
    ast.Or: lambda a, b: np.sign(np.abs(a) + np.abs(b)),
}  # fmt: skip
_COMPARISONS: dict[type[ast.AST], np.ufunc] = {
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
    ast.Eq: np.equal, ast.NotEq: np.not_equal,
}  # fmt: skip


class Formula:
    """A function of x. A comparison is 1 or 0, and NaN if either side is.

    `numbers` are those that are written in it.

    >>> Formula("1 - x^2 if abs(x) < 1 else 0")(np.array([0.5, 3]))
    array([0.75, 0.  ])
    """

    def __init__(self, text: str, key: str = "formula") -> None:
        self.text, self._key = text, key
        self._source = " ".join(plain(text.translate(_LOOKALIKES)).replace("^", "**").split())
        tree = self._parsed()
        self.is_constant = not _has_x(tree)
        self.numbers: list[float] = []
        self._evaluate = self._built(tree, 0)

    def __call__(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._evaluate(x), x.shape)

    def __reduce__(self) -> tuple[object, ...]:
        return Formula, (self.text,)

    def _refusal(self, reason: str) -> InputError:
        return InputError.at(self._key, f"{shown(self.text)} {reason}")

    def _parsed(self) -> ast.expr:
        if len(self._source) > _LONGEST:
            raise self._refusal(f"is longer than {_LONGEST} characters")
        if found := re.search(r"[^\w .,()+\-*/%<>=!]", self._source, re.ASCII):
            advice = "; write 'and' or 'or'" if found[0] in "&|" else ""
            raise self._refusal(f"holds {found[0]!r}, which is no part of a formula{advice}")
        if re.search(r"(?<![\w.])[\d.]+(?:e[+-]?\d+)?(?!e[+-]?\d)[a-z_(]", self._source, re.I):
            raise self._refusal("has a number with no operator after it; write 2*x for 2x")
        try:
            return ast.parse(self._source, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise self._refusal("is not arithmetic in x, such as '0.5 + sin(2*pi*x)^2'") from None

    def _built(self, node: ast.expr, depth: int) -> Function:
        def applied(function: Callable[..., Array], *operands: ast.expr) -> Function:
            parts = [self._built(operand, depth + 1) for operand in operands]
            return lambda x: function(*(part(x) for part in parts))

        if depth > _DEEPEST:
            raise self._refusal(f"is nested more than {_DEEPEST} deep")
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                value = np.array(float(self._text_of(node)))
                self.numbers.append(float(value))
                return lambda x: value
            case ast.Name(id="x"):
                return lambda x: x
            case ast.Name(id=name) if name in _CONSTANTS:
                return lambda x: np.array(_CONSTANTS[name])
            case ast.BinOp(op=ast.Pow(), right=ast.BinOp(op=ast.Pow()) as exponent) if not _has_x(
                exponent
            ) or self._source[: exponent.col_offset].rstrip().endswith("*"):
                raise self._refusal("has a power tower; write exp(x^2) for e^x^2")
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)], left, right)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return applied(_OPERATORS[type(sign)], operand)
            case ast.BoolOp(word, operands):
                return applied(lambda *values: reduce(_OPERATORS[type(word)], values), *operands)
            case ast.Compare(first, tests, others) if all(type(t) in _COMPARISONS for t in tests):
                return applied(lambda *values: _chained(tests, values), first, *others)
            case ast.IfExp(test, yes, no):
                return applied(_FUNCTIONS["where"][1], test, yes, no)
            case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
                if len(arguments) != (count := _FUNCTIONS[name][0]):
                    raise self._refusal(f"gives {name} {len(arguments)} arguments, not {count}")
                return applied(_FUNCTIONS[name][1], *arguments)
        raise self._refusal(
            f"holds {shown(self._text_of(node))}, but a formula knows only x, pi, e, and calls of "
            f"{', '.join(_FUNCTIONS)}"
        )

    def _text_of(self, node: ast.expr) -> str:
        return self._source[node.col_offset : node.end_col_offset]


def _has_x(tree: ast.expr) -> bool:
    return any(isinstance(node, ast.Name) and node.id == "x" for node in ast.walk(tree))


def _chained(tests: list[ast.cmpop], values: tuple[Array, ...]) -> Array:
    found = np.array(1.0)
    for test, left, right in zip(tests, values, values[1:], strict=False):
        holds = _COMPARISONS[type(test)](left, right)
        found = found * np.where(np.isnan(left) | np.isnan(right), np.nan, holds)
    return found


def read_constant(value: object, key: str) -> Fraction:
    """A number, exactly, or a formula without x, such as "2*pi"."""
    if not isinstance(value, str) or spells_number(value):
        return read_exact(value, key)
    if not (formula := Formula(value, key)).is_constant:
        raise InputError.at(key, f"{shown(value)} must not depend on x")
    return read_exact(formula(np.zeros(1))[0], key)


def read_period(period: object) -> Fraction | None:
    """A length, which may be a formula such as "2*pi"; or None."""
    if period is None:
        return None
    if not 1e-100 <= (length := read_constant(period, "period")) <= 1e100:
        raise InputError.at("period", f"{shown(length)} is not between 1e-100 and 1e100")
    return length

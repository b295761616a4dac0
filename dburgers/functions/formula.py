"""Arithmetic in x, from a user's text. Python parses it, and nothing ever runs it as code.

Each node of the syntax tree becomes a small function of x, which calls those of its operands and
then one entry of the tables below. A node that is in no table is refused.
"""

import ast
import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.values.arrays import Array
from dburgers.values.reading import plain, read_exact, spells_number
from dburgers.values.text import shown

Function = Callable[[Array], Array]

_LONGEST = 4000  # characters; far beyond any formula that is written by hand, and quick to parse
_DEEPEST = 200  # levels of the tree; each takes three of the 1000 nested calls that Python allows
# The same bounds as for the width of an interval. The message spells them out.
_SHORTEST_PERIOD = 1e-100
_LONGEST_PERIOD = 1e100

_LOOKALIKES = str.maketrans({"π": "pi", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "²": "^2"})
_FOREIGN_CHARACTER = re.compile(r"[^\w .,()+\-*/%<>=!]", re.ASCII)
_BARS = re.compile(r"\|[^|]+\|")
_DOTTED_OPERATOR = re.compile(r"\.[*/]")  # as in MATLAB and Julia, where ^ has become ** by now
_NUMBER_WITHOUT_OPERATOR = re.compile(
    r"""
    (?<![\w.])             # not within a name such as log10
    [\d.]+ (?:e[+-]?\d+)?  # a number
    (?!e[+-]?\d)           # all of it, with any exponent
    [a-z_(]                # and at once a name or a bracket
    """,
    re.IGNORECASE | re.VERBOSE,
)


class _Callee(NamedTuple):
    """A function that a formula may call, and the number of its arguments."""

    function: Callable[..., Array]
    arity: int = 1


def _where(test: Array, yes: Array, no: Array) -> Array:
    """As np.where, except that a test of NaN gives NaN."""
    return np.where(np.isnan(test), test, np.where(test, yes, no))


def _truth(value: Array) -> Array:
    """0 for 0, NaN for NaN, and 1 for all else."""
    return np.sign(value) ** 2


_CONSTANTS = {"pi": np.pi, "e": np.e}
_IN_NUMPY = (
    "sin cos tan asin acos atan arcsin arccos arctan sinh cosh tanh asinh acosh atanh exp log "
    "log10 sqrt cbrt abs sign floor ceil"
)
_FUNCTIONS = {
    **{name: _Callee(getattr(np, name)) for name in _IN_NUMPY.split()},
    "ln": _Callee(np.log),
    "sgn": _Callee(np.sign),
    "sech": _Callee(lambda value: 1 / np.cosh(value)),
    "heaviside": _Callee(lambda value: np.heaviside(value, 0.5)),
    "min": _Callee(np.minimum, arity=2),
    "max": _Callee(np.maximum, arity=2),
    "mod": _Callee(np.mod, arity=2),
    "where": _Callee(_where, arity=3),
}
_OPERATORS: dict[type[ast.AST], Callable[..., Array]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    # The logic is done by arithmetic, so that NaN passes through it.
    ast.Not: lambda value: 1 - _truth(value),
    ast.And: lambda a, b: _truth(a * b),
    ast.Or: lambda a, b: np.sign(np.abs(a) + np.abs(b)),
}
_COMPARISONS: dict[type[ast.AST], np.ufunc] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}


class Formula:
    """A function of x. A comparison is 1 or 0, and NaN if either side is.

    `numbers` are those that are written in it.

    >>> Formula("1 - x^2 if abs(x) < 1 else 0")(np.array([0.5, 3]))
    array([0.75, 0.  ])
    """

    def __init__(self, text: str, key: str = "formula") -> None:
        self.text = text
        self._key = key
        self._source = _as_python(text)
        tree = self._parsed()
        self.is_constant = not _has_x(tree)
        self.numbers: list[float] = []
        self._evaluate = self._built(tree, depth=0)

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
        foreign = _FOREIGN_CHARACTER.search(self._source)
        if foreign:
            character = foreign.group()
            advice = "; write 'and' or 'or'" if character in "&|" else ""
            if _BARS.search(self._source):
                advice = "; write abs(x) for |x|, and 'or' between two tests"
            raise self._refusal(f"holds {character!r}, which is no part of a formula{advice}")
        if _NUMBER_WITHOUT_OPERATOR.search(self._source):
            raise self._refusal("has a number with no operator after it; write 2*x for 2x")
        try:
            return ast.parse(self._source, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            if _DOTTED_OPERATOR.search(self._source):
                raise self._refusal("has a dot before an operator; write x^2 for x.^2") from None
            raise self._refusal("is not arithmetic in x, such as '0.5 + sin(2*pi*x)^2'") from None

    def _built(self, node: ast.expr, depth: int) -> Function:
        """The function of x that this node stands for. Its numbers are added to `numbers`."""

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
            case ast.BinOp(op=ast.Pow(), right=exponent) if self._makes_a_tower(exponent):
                raise self._refusal("has a power tower; write exp(x^2) for e^x^2")
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)], left, right)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return applied(_OPERATORS[type(sign)], operand)
            case ast.BoolOp(word, operands):
                connective = _OPERATORS[type(word)]
                return applied(lambda *values: reduce(connective, values), *operands)
            case ast.Compare(first, tests, others) if all(type(t) in _COMPARISONS for t in tests):
                return applied(partial(_chained, tests), first, *others)
            case ast.IfExp(test, yes, no):
                return applied(_where, test, yes, no)
            case ast.Call(ast.Name(id=name), arguments, keywords=[]) if name in _FUNCTIONS:
                function, arity = _FUNCTIONS[name]
                if len(arguments) != arity:
                    raise self._refusal(f"gives {name} {len(arguments)} arguments, not {arity}")
                return applied(function, *arguments)
        raise self._refusal(
            f"holds {shown(self._text_of(node))}, but a formula knows only x, pi, e, and calls of "
            f"{', '.join(_FUNCTIONS)}"
        )

    def _makes_a_tower(self, exponent: ast.expr) -> bool:
        """Whether an exponent is itself a power, unless it is one of x in brackets: e^(x^2)."""
        is_power = isinstance(exponent, ast.BinOp) and isinstance(exponent.op, ast.Pow)
        if not is_power:
            return False
        # The tree keeps no brackets, so look at what stands before the exponent in the text.
        is_in_brackets = not self._source[: exponent.col_offset].rstrip().endswith("*")
        return not (is_in_brackets and _has_x(exponent))

    def _text_of(self, node: ast.expr) -> str:
        return self._source[node.col_offset : node.end_col_offset]


def _as_python(text: str) -> str:
    """In Python's spelling, and on one line, so that a column of the tree is an index into it."""
    spelled = plain(text.translate(_LOOKALIKES)).replace("^", "**")
    return " ".join(spelled.split())


def _has_x(tree: ast.expr) -> bool:
    return any(isinstance(node, ast.Name) and node.id == "x" for node in ast.walk(tree))


def _chained(tests: list[ast.cmpop], *values: Array) -> Array:
    """A chain such as 0 < x < 1: the product of its comparisons, each of them 1, 0 or NaN."""
    all_hold = np.array(1.0)
    for test, (left, right) in zip(tests, pairwise(values), strict=True):
        holds = _COMPARISONS[type(test)](left, right)
        all_hold = all_hold * np.where(np.isnan(left) | np.isnan(right), np.nan, holds)
    return all_hold


def read_constant(value: object, key: str) -> Fraction:
    """A number, exactly, or a formula without x, such as "2*pi"."""
    if not isinstance(value, str) or spells_number(value):
        return read_exact(value, key)
    formula = Formula(value, key)
    if not formula.is_constant:
        raise InputError.at(key, f"{shown(value)} must not depend on x")
    return read_exact(formula(np.zeros(1))[0], key)


def read_period(period: object) -> Fraction | None:
    """A length, which may be a formula such as "2*pi"; or None."""
    if period is None:
        return None
    length = read_constant(period, "period")
    if not _SHORTEST_PERIOD <= length <= _LONGEST_PERIOD:
        raise InputError.at("period", f"{shown(length)} is not between 1e-100 and 1e100")
    return length

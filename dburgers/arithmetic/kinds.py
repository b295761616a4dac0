"""The kinds of number on which the generic recurrences run.

A `Number` is a float64 or a wide float (also as an array, or compiled in any of the `layouts`), a
rational, a flint float or ball, or a polynomial in z. The recurrences use nothing of it but the
operators and functions here.
"""

from collections.abc import Iterator
from typing import Any, Protocol, Self, TypeVar


class Arithmetic(Protocol):
    def __add__(self, other: Self | int, /) -> Self: ...
    def __sub__(self, other: Self | int, /) -> Self: ...
    def __rsub__(self, other: int, /) -> Self: ...
    def __mul__(self, other: Self | int, /) -> Self: ...
    def __rmul__(self, other: int, /) -> Self: ...
    def __truediv__(self, other: Self | int, /) -> Self: ...
    def __rtruediv__(self, other: int, /) -> Self: ...
    def __radd__(self, other: int, /) -> Self: ...
    def __abs__(self) -> Self: ...
    def __lt__(self, other: Self | int, /) -> bool: ...


Number = TypeVar("Number", bound=Arithmetic)
Item = TypeVar("Item")


class Column(Protocol[Item]):
    """Numbers in a row: a list, or an array in compiled code."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Item]: ...
    def __getitem__(self, index: int, /) -> Item: ...
    def __setitem__(self, index: int, value: Item, /) -> None: ...
    def copy(self) -> Self: ...


def nonzero(value: Number, replacement: Number) -> Number:
    """`value`, or `replacement` where it is 0. It has no `if`, so it serves arrays as well."""
    return value + (value == 0) * replacement


def choose(condition: bool, first: Number, second: Number) -> Number:
    """An `if` that compiled code can take lane by lane."""
    return first if condition else second


def narrowed(value: Any) -> Any:
    """A wide float as a float64, in as many lanes as it has. It is for compiled code."""
    return float(value)


def is_all_below(value: Any, limit: float) -> bool:
    """Whether value < limit, in every lane if it has lanes. A NaN is not."""
    return bool(value < limit)

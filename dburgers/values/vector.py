"""A list of numbers that keeps their exact values beside their float64 views."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from operator import lshift, mul

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.runtime.locks import cached_property
from dburgers.values.arrays import SMALLEST, Array, Indices, frozen, quotient, rounded
from dburgers.values.reading import read_exact_list, read_float, read_list


@dataclass(frozen=True, eq=False)
class Vector:
    """Finite numbers as float64, with their exact values where those were given."""

    floats: Array
    given: tuple[Fraction, ...] | None = None

    @classmethod
    def read(cls, values: object, key: str) -> "Vector":
        if isinstance(values, Vector):
            return values
        if not (type(values) is np.ndarray and values.dtype == float and values.ndim == 1):
            values = read_list(values, key)
            if not all(isinstance(item, float) for item in values):
                exact = read_exact_list(values, key)
                return cls(frozen([rounded(item) for item in exact]), exact)._checked(key)
        return cls(frozen(values))._checked(key)

    def _checked(self, key: str) -> "Vector":
        size = np.abs(self.floats)
        suspect = ~((size >= SMALLEST) & (size < np.inf))
        for k in np.flatnonzero(suspect if self.given else suspect & (size != 0)):
            read_float((self.given or self.floats)[k], f"{key}[{k}]")
        return self

    def __len__(self) -> int:
        return len(self.floats)

    def __reduce__(self) -> tuple[object, ...]:
        return Vector.read, (self.given or self.floats, "vector")

    @cached_property
    def exact(self) -> tuple[Fraction, ...]:
        """The exact values; a float stands for the binary fraction that it is."""
        return self.given or tuple(map(Fraction, self.floats.tolist()))

    def take(self, order: Indices) -> "Vector":
        given = tuple(self.given[k] for k in order) if self.given else None
        return Vector(frozen(self.floats[order]), given)

    def differences(self) -> Array:
        """Each entry minus the one before, rounded once."""
        if self.given is None:
            with np.errstate(over="ignore"):
                return frozen(np.diff(self.floats))
        # Fraction's own subtraction would reduce each result first, at three times the cost.
        ratios = pairwise(map(Fraction.as_integer_ratio, self.given))
        return frozen([quotient(c * b - a * d, b * d) for (a, b), (c, d) in ratios])

    def whole(self) -> tuple[list[int], int]:
        """Numerators, and their least common denominator."""
        if not self.floats.any():
            return [0] * len(self), 1
        ratios = [value.as_integer_ratio() for value in self.given or self.floats.tolist()]
        common = math.lcm(*{bottom for _, bottom in ratios})
        return [top * (common // bottom) for top, bottom in ratios], common

    def total(self) -> float:
        """The sum, rounded once."""
        return rounded(sum(self.given, Fraction())) if self.given else math.fsum(self.floats)

    def dot(self, other: "Vector") -> Fraction:
        """The scalar product, exactly. For floats, shifted integers are ten times as quick."""
        if self.given or other.given:
            return sum(map(mul, self.exact, other.exact), Fraction())
        mantissas, exponents = np.frexp([self.floats, other.floats])
        powers, (a, b) = exponents.sum(axis=0), np.ldexp(mantissas, 53).astype(np.int64).tolist()
        total = sum(map(lshift, map(mul, a, b), (powers - powers.min()).tolist()))
        return total * Fraction(2) ** (int(powers.min()) - 106)


def read_points(points: ArrayLike, key: str = "points") -> Array:
    """Finite numbers in any shape."""
    grid = points if isinstance(points, np.ndarray) else np.array(points, dtype=object)
    return Vector.read(grid.ravel(), key).floats.reshape(grid.shape)


def read_edges(edges: ArrayLike) -> Array:
    found = read_points(edges, "edges")
    if found.ndim != 1 or len(found) < 2 or not (found[1:] > found[:-1]).all():
        raise InputError.at("edges", "give two or more numbers, each larger than the last")
    return found

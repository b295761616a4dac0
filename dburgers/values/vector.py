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
from dburgers.values.arrays import SMALLEST, Array, Indices, detached, frozen, quotient, rounded
from dburgers.values.reading import read_exact_list, read_float, read_list

_MANTISSA_BITS = 53  # of a float64


@dataclass(frozen=True, eq=False)
class Vector:
    """Finite numbers as float64, with their exact values where those were given."""

    floats: Array
    given: tuple[Fraction, ...] | None = None

    @classmethod
    def read(cls, values: object, key: str) -> "Vector":
        """From any list of numbers. Floats are exact as they are, so they need no fractions."""
        if isinstance(values, Vector):
            return values
        # Not isinstance, since the mask of a masked array would be lost.
        if type(values) is np.ndarray and values.dtype == float and values.ndim == 1:
            return cls(frozen(values))._checked(key)
        items = read_list(values, key)
        if all(isinstance(item, float) for item in items):
            return cls(frozen(items))._checked(key)
        exact = read_exact_list(items, key)
        floats = frozen([rounded(item) for item in exact])
        return cls(floats, exact)._checked(key)

    def _checked(self, key: str) -> "Vector":
        """Refuse an entry that is neither zero nor a normal float."""
        size = np.abs(self.floats)
        is_suspect = ~((size >= SMALLEST) & (size < np.inf))
        if not self.given:  # otherwise a zero may be a small value that has underflowed
            is_suspect &= size != 0
        entries = self.given or self.floats
        for k in np.flatnonzero(is_suspect):
            read_float(entries[k], f"{key}[{k}]")  # it raises, unless the entry is exactly zero
        return self

    def __len__(self) -> int:
        return len(self.floats)

    def __reduce__(self) -> tuple[object, ...]:
        """A pickle holds the values once. Reading them makes the floats read-only again."""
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
        # c/d − a/b = (cb − ad)/(bd). Fraction's own subtraction would reduce each result first,
        # at three times the cost.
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
        # Each float is an integer times 2^(exponent − 53). Both arrays have the shape (2, n).
        mantissas, exponents = np.frexp([self.floats, other.floats])
        integers, other_integers = np.ldexp(mantissas, _MANTISSA_BITS).astype(np.int64).tolist()
        # So each product is an integer times 2^power, and they add up in units of the least.
        products = map(mul, integers, other_integers)
        powers = exponents.sum(axis=0) - 2 * _MANTISSA_BITS
        least_power = int(powers.min())
        total = sum(map(lshift, products, (powers - least_power).tolist()))
        return total * Fraction(2) ** least_power


def read_points(points: ArrayLike, key: str = "points") -> Array:
    """Finite numbers in any shape."""
    grid = detached(points)
    if not isinstance(grid, np.ndarray):
        grid = np.array(grid, dtype=object)
    return Vector.read(grid.ravel(), key).floats.reshape(grid.shape)


def read_edges(edges: ArrayLike) -> Array:
    """Those of a row of cells, from left to right."""
    points = read_points(edges, "edges")
    if points.ndim != 1 or len(points) < 2 or not (points[1:] > points[:-1]).all():
        raise InputError.at("edges", "give two or more numbers, each larger than the last")
    return points

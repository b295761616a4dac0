"""The natural sizes of a problem, and errors relative to them."""

from typing import Protocol, TypeVar

import numpy as np

from dburgers.values.arrays import Array

Data = TypeVar("Data", contravariant=True)

# e^700 still fits float64.
_LARGEST_LOG = 700


class Scales(Protocol[Data]):
    """The sizes against which errors are judged. Each method gives one for each time."""

    age_name: str  # how `age` is written in a message
    far: float  # the share of |x| against which a position is judged, where that exceeds `length`

    def length(self, data: Data, t: Array, /) -> Array:
        """The size against which a position is judged."""

    def speed(self, data: Data, t: Array, /) -> Array:
        """The size against which a value of u is judged."""

    def age(self, data: Data, t: Array, /) -> Array:
        """|t| in the natural unit of time."""

    def allowance(self, data: Data, t: Array, /) -> Array:
        """The factor, at least 1, by which the tolerance grows with the logarithms."""


def relative(difference: Array, scale: Array | float) -> Array:
    """|difference| / scale, or the absolute difference where the scale is zero."""
    return np.abs(difference) / np.where(np.equal(scale, 0), 1, scale)


def log_distance(a: Array, b: Array) -> Array:
    """The largest relative difference along the last axis, from logarithms."""
    largest = np.abs(a - b).max(axis=-1, initial=0)
    return np.expm1(np.minimum(largest, _LARGEST_LOG))

"""Three sets of unknowns for a characteristic, each of which stays regular for its equation.

The first is always U. With F = (b/2) U² − P, the densities obey q' = w and w' = (3 − b) h/2 + F q.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from dburgers.values.arrays import Array


@dataclass(frozen=True)
class Variables(ABC):
    """`values` has the shape (3, panels, 16) throughout."""

    b: float

    @abstractmethod
    def of(self, fields: Array) -> Array:
        """The values for the fields of a Curve."""

    @abstractmethod
    def densities(self, values: Array) -> tuple[Array, Array, Array]:
        """q, w and h."""

    @abstractmethod
    def shrunk(self, values: Array, share: Array) -> Array:
        """The values for a ξ that covers this share of each panel."""

    @abstractmethod
    def rates(self, values: Array, F: Array) -> tuple[Array, Array]:
        """Those of the second and the third."""

    def watched(self, values: Array) -> Array:
        """What the panels must resolve."""
        return np.array([values[0], *self.densities(values)])


class Roots(Variables):
    """Camassa–Holm: q = a² and h = c², so that breaking is a simple zero of a."""

    def of(self, fields: Array) -> Array:
        a = np.sqrt(fields[1])
        return np.array([fields[0], a, fields[2] / a])

    def densities(self, values: Array) -> tuple[Array, Array, Array]:
        _, a, c = values
        return a * a, a * c, c * c

    def shrunk(self, values: Array, share: Array) -> Array:
        return np.array([values[0], *values[1:] * np.sqrt(share)])

    def rates(self, values: Array, F: Array) -> tuple[Array, Array]:
        return values[2] / 2, F * values[1]

    def watched(self, values: Array) -> Array:
        return np.array([*values, *self.densities(values)])


class Densities(Variables):
    """Degasperis–Procesi: q and w themselves. h plays no part, and q may pass through 0."""

    def of(self, fields: Array) -> Array:
        return fields[:3]

    def densities(self, values: Array) -> tuple[Array, Array, Array]:
        return values[1], values[2], np.zeros_like(values[0])

    def shrunk(self, values: Array, share: Array) -> Array:
        return np.array([values[0], *values[1:] * share])

    def rates(self, values: Array, F: Array) -> tuple[Array, Array]:
        return values[2], F * values[1]


class Slopes(Variables):
    """Any other b: log q and the slope, which obeys a Riccati equation."""

    def of(self, fields: Array) -> Array:
        return np.array([fields[0], np.log(fields[1]), fields[2] / fields[1]])

    def densities(self, values: Array) -> tuple[Array, Array, Array]:
        q, slope = np.exp(values[1]), values[2]
        return q, slope * q, slope * slope * q

    def shrunk(self, values: Array, share: Array) -> Array:
        return np.array([values[0], values[1] + np.log(share), values[2]])

    def rates(self, values: Array, F: Array) -> tuple[Array, Array]:
        return values[2], F - (self.b - 1) / 2 * values[2] ** 2

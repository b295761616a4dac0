"""Three sets of unknowns for a characteristic, each of which stays regular for its equation.

With F = (b/2) U² − P, the densities obey q' = w and w' = (3 − b) h/2 + F q (docs/smooth.md, "The
peaked equations"). Each set has three members, in this order:

                 HEIGHT   SPREAD    RISE
    Roots        U        a = √q    c = w / a
    Densities    U        q         w
    Slopes       U        log q     σ = w / q
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dburgers.values.arrays import Array

HEIGHT, SPREAD, RISE = range(3)  # along the first axis of `values`


class CurveDensities(NamedTuple):
    """The fields of a Curve other than U, each in the shape (panels, 16)."""

    q: Array
    w: Array
    h: Array


@dataclass(frozen=True)
class Variables(ABC):
    """`values` has the shape (3, panels, 16) throughout."""

    b: float

    @abstractmethod
    def of(self, fields: Array) -> Array:
        """The values for the fields of a Curve."""

    @abstractmethod
    def densities(self, values: Array) -> CurveDensities:
        """q, w and h for these values."""

    @abstractmethod
    def shrunk(self, values: Array, share: Array) -> Array:
        """The values for a ξ that covers this share of each panel."""

    @abstractmethod
    def rates(self, values: Array, F: Array) -> tuple[Array, Array]:
        """The time derivatives of the spread and of the rise."""

    def watched(self, values: Array) -> Array:
        """What the panels must resolve."""
        return np.array([values[HEIGHT], *self.densities(values)])


class Roots(Variables):
    """Camassa–Holm: q = a² and h = c², so that breaking is a simple zero of a."""

    def of(self, fields: Array) -> Array:
        U, q, w, _ = fields
        a = np.sqrt(q)
        return np.array([U, a, w / a])

    def densities(self, values: Array) -> CurveDensities:
        a = values[SPREAD]
        c = values[RISE]
        return CurveDensities(a * a, a * c, c * c)

    def shrunk(self, values: Array, share: Array) -> Array:
        U, a, c = values
        root = np.sqrt(share)
        return np.array([U, a * root, c * root])

    def rates(self, values: Array, F: Array) -> tuple[Array, Array]:
        a = values[SPREAD]
        c = values[RISE]
        return c / 2, F * a

    def watched(self, values: Array) -> Array:
        return np.array([*values, *self.densities(values)])


class Densities(Variables):
    """Degasperis–Procesi: q and w themselves. h plays no part, and q may pass through 0."""

    def of(self, fields: Array) -> Array:
        return fields[:-1]  # all but h

    def densities(self, values: Array) -> CurveDensities:
        q = values[SPREAD]
        w = values[RISE]
        return CurveDensities(q, w, np.zeros_like(q))

    def shrunk(self, values: Array, share: Array) -> Array:
        U, q, w = values
        return np.array([U, q * share, w * share])

    def rates(self, values: Array, F: Array) -> tuple[Array, Array]:
        q = values[SPREAD]
        w = values[RISE]
        return w, F * q


class Slopes(Variables):
    """Any other b: log q and the slope, which obeys a Riccati equation."""

    def of(self, fields: Array) -> Array:
        U, q, w, _ = fields
        return np.array([U, np.log(q), w / q])

    def densities(self, values: Array) -> CurveDensities:
        q = np.exp(values[SPREAD])
        slope = values[RISE]
        return CurveDensities(q, slope * q, slope * slope * q)

    def shrunk(self, values: Array, share: Array) -> Array:
        U, log_q, slope = values
        return np.array([U, log_q + np.log(share), slope])

    def rates(self, values: Array, F: Array) -> tuple[Array, Array]:
        slope = values[RISE]
        return slope, F - (self.b - 1) / 2 * slope**2

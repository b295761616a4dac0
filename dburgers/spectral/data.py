"""Plain records of a string and of its spectral data."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from flint import arb

from dburgers.arithmetic.precision import Real
from dburgers.equation import DERIVATIVE_BURGERS, Equation

Row = TypeVar("Row")

# The precisions of the compiled kernels.
FLOAT_BITS = 53
DOUBLE_BITS = 106
# What a side calculation gets beyond the precision of its data, so that its roundings do not show.
GUARD_BITS = 64


class Beads(NamedTuple, Generic[Row]):
    """A string as the recurrences of `sturm` take it. The load of a mass m is (b − 1) m.

    Attributes
    ----------
    give
        A row of one number: how readily the left end gives way. It is one over the load of the
        first mass, or 0 for a wall.
    l
        The gaps, from the left.
    loads
        The load just right of each gap.
    """

    give: Row
    l: Row
    loads: Row


class SpectralBalls(NamedTuple):
    """Enclosures of λ_k, b_k, M and M₊."""

    eigenvalues: list[arb]
    residues: list[arb]
    M: arb
    M_plus: arb


class SpectralData(NamedTuple):
    """λ_k, |b_k| = weights_k · e^(growth_k), M and M₊, all exact.

    `bits` is the precision at which `forward` saw the inverse meet its tolerance, if it did.
    `tilt` is by how much, relatively, the masses were changed to part close eigenvalues.
    """

    eigenvalues: Sequence[Real]
    weights: Sequence[Real]
    growth: tuple[Fraction, ...]
    M: Fraction
    M_plus: Fraction
    bits: int | None = None
    equation: Equation = DERIVATIVE_BURGERS
    tilt: float = 0.0

"""Plain records of a string and of its spectral data."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from flint import arb

from dburgers.arithmetic.precision import Real
from dburgers.equation import DERIVATIVE_BURGERS, Equation

Row = TypeVar("Row")

FLOAT_BITS, DOUBLE_BITS = 53, 106  # the precisions of the compiled kernels


class Beads(NamedTuple, Generic[Row]):
    """A string as the recurrences of `sturm` take it: one number, and two rows of one length."""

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

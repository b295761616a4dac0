"""What every shape of soliton provides."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import ClassVar

from dburgers.shapes.corners import Corners, Knots, Terms
from dburgers.shapes.wave import Wave
from dburgers.values.arrays import Array


class Shape(ABC):
    """All that depends on the form of one soliton, and not on how it moves.

    Attributes
    ----------
    name, soliton, momentum
        The shape as a config gives it, what one soliton is called, and m in terms of u.
    wave
        The class that evaluates u.
    alpha, decay
        The width of a peak, and its inverse or 0. Between the knots, u'' = decay² u.
    wraps
        Whether solitons with a period feel their copies. If not, one period moves as if alone.
    sampling_tolerance
        The L¹ error that its solvers can afford in a sampled function.
    """

    name: ClassVar[str]
    soliton: ClassVar[str]
    momentum: ClassVar[str]
    wave: ClassVar[type[Wave]]
    wraps: ClassVar[bool]
    sampling_tolerance: ClassVar[float]
    alpha = 1.0
    decay = 0.0

    def with_width(self, alpha: float) -> "Shape":
        """The shape for this α, if it has a width."""
        return self

    @abstractmethod
    def terms(self, corners: Corners, period: Fraction | float | None) -> Terms:
        """The solitons whose sum passes through these corners."""

    @abstractmethod
    def sampled_terms(self, corners: Corners, period: float | None, tolerance: float) -> Terms:
        """The same for samples of a function, without solitons that add nothing to it."""

    @abstractmethod
    def require_repeatable(self, knots: Knots, period: Fraction) -> None:
        """Raise InputError unless these solitons can have this period."""

    @abstractmethod
    def one_period(self, knots: Knots, background: float, period: Fraction) -> tuple[Knots, float]:
        """The solitons and the background of the period that the solvers follow."""

    @abstractmethod
    def random_masses(self, sizes: Array) -> Array:
        """Masses in these proportions, for which a time of 1 is a natural unit."""

    @abstractmethod
    def formula(self, has_jumps: bool, background: float) -> str:
        """u as text."""

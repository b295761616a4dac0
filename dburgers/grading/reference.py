"""The exact solution on a scheme's grids, whatever computes it."""

from abc import ABC, abstractmethod

import numpy as np

from dburgers.equation import Equation
from dburgers.grading.readers.grid import Grid, Interval
from dburgers.shapes.wave import distances_from
from dburgers.solution import Profile
from dburgers.values.arrays import Array

STALLED = 0.35  # an order; first-order schemes reach 1/2 even beside a singularity


class Posed(ABC):
    """Initial data with a dissipation, in one of the `frames`."""

    equation: Equation
    period: float | None
    domain: Interval | None
    dissipation: float
    frame: str
    has_frames: bool  # whether it can be had in the left frame too

    @abstractmethod
    def roughly(self, t: Array, frame: str, equation: Equation | None = None) -> list[Profile]:
        """A quick solution for guesses, in any frame and with any coefficients."""


class Reference(ABC):
    """The solution at the increasing times `t`."""

    posed: Posed
    t: Array

    def row(self, t: float) -> int:
        return int(np.searchsorted(self.t, t))

    @abstractmethod
    def wave(self, t: float) -> Profile:
        """u at one of the times."""

    @abstractmethod
    def doubt(self, grid: Grid, exact: Array) -> Array:
        """How far `exact`, the solution on this grid, may be from the truth."""

    @abstractmethod
    def has_shock(self, t: float) -> bool:
        """Whether u jumps."""

    @abstractmethod
    def singular_points(self, t: float) -> Array:
        """The shocks and corners at this time."""

    @abstractmethod
    def extent(self, t: float) -> Interval:
        """The range of x within which u has its features."""

    def least_error(self, length: float) -> float:
        """In L¹ over this length, whatever `doubt` says."""
        return 0.0

    def remarks(self, order: float) -> list[str]:
        """Hints about the problem itself, for a scheme that shows this order."""
        return []

    def is_whole_periods(self, length: float, slack: float) -> bool:
        """Whether this is a whole number of periods, if there is a period."""
        periods = length / (self.posed.period or np.inf)
        return abs(periods - round(periods)) <= slack

    def distance_from_singular(self, t: float, points: Array) -> Array:
        return distances_from(self.singular_points(t), points, self.posed.period)


def on_grid(u: Profile, grid: Grid) -> Array:
    return u.cell_averages(grid.edges) if grid.is_average else u(grid.x)

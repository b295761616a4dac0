"""What every solution offers, be it a Trajectory of solitons or a Flow."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.wave import Wave
from dburgers.values.arrays import Array, Indices
from dburgers.values.labelled import Attributes
from dburgers.values.vector import read_edges, read_points

if TYPE_CHECKING:
    import xarray

Profile = Wave | CurveValues  # u at one time, as a function of x


class Solution(ABC):
    """u at each of the times `t`, in the order in which they were given."""

    t: Array
    t0: float
    dissipation: float

    @property
    @abstractmethod
    def attributes(self) -> Attributes:
        """The equation and the constants, as NetCDF and xarray hold them."""

    @property
    @abstractmethod
    def size(self) -> int:
        """How many points carry u, summed over the times."""

    @abstractmethod
    def profile(self, row: int | np.integer) -> Profile:
        """u at one of the times."""

    @abstractmethod
    def take(self, rows: Indices | slice) -> Self:
        """The same solution at some of its times."""

    @abstractmethod
    def delayed(self, t0: float, t: Array) -> Self:
        """For initial data that hold at t0 in place of 0. `t` are its times plus t0, unrounded."""

    @abstractmethod
    def to_xarray(self, points: ArrayLike | None = None) -> "xarray.Dataset":
        """Its arrays with named dimensions."""

    def u(self, points: ArrayLike) -> Array:
        """Evaluate u at each time. On a jump it is the mean of the two sides.

        Parameters
        ----------
        points : array_like of numbers
            Values of x, in any shape.

        Returns
        -------
        (times, points) ndarray
            A row for each time.
        """
        at = read_points(points)
        return np.array([self.profile(row)(at) for row in range(len(self.t))])

    def cell_averages(self, edges: ArrayLike) -> Array:
        """The exact mean of u over each cell, at each time.

        Parameters
        ----------
        edges : (cells + 1,) numbers
            The edges of the cells, increasing.

        Returns
        -------
        (times, cells) ndarray
            A row for each time.
        """
        at = read_edges(edges)
        return np.array([self.profile(row).cell_averages(at) for row in range(len(self.t))])

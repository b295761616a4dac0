"""A scheme's u at one time."""

from dataclasses import dataclass, field, replace

import numpy as np

from dburgers.inputs.readers.elements import Elements
from dburgers.values.arrays import Array

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Grid:
    """Means of u over the cells between `edges`, or values at `x`.

    Attributes
    ----------
    number
        It counts the files or arrays that were given.
    edges
        The cell of a point reaches halfway to its neighbours.
    u
        NaN where it is missing or has blown up.
    span
        The interval that is graded. The first and the last cell count as reaching its ends.
    spacing
        The h of the orders, where that is not the mean width of a cell.
    rounding
        How far the file may have rounded each value of u.
    x_rounding
        How far the rounding of the file may have left x from the scheme's own.
    written
        x and the edges as the file has them, if they were made even.
    notes
        What was decided in reading it.
    elements
        Its cells, if u is a polynomial in each. `x` and `u` then list all their nodes in turn.
    weights
        Those that came with its values, for the norms.
    times
        The time of each value, if they are scattered. `t` is then the latest.
    step
        The time step of the scheme, if the orders are to be in that.
    viscosity
        The one that its file stores.
    """

    name: str
    number: int
    t: float
    is_average: bool
    x: Array = field(repr=False)
    edges: Array = field(repr=False)
    u: Array = field(repr=False)
    span: Interval | None = field(default=None, repr=False)
    spacing: float | None = field(default=None, repr=False)
    rounding: Array | None = field(default=None, repr=False)
    x_rounding: float = field(default=0.0, repr=False)
    written: tuple[Array, Array] | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    elements: Elements | None = field(default=None, repr=False)
    weights: Array | None = field(default=None, repr=False)
    times: Array | None = field(default=None, repr=False)
    step: float | None = field(default=None, repr=False)
    viscosity: float | None = field(default=None, repr=False)

    @property
    def cells(self) -> int:
        return len(self.elements or self.u)

    @property
    def kind(self) -> str:
        if self.elements:
            return f"polynomials of degree {self.elements.degree}"
        if self.times is not None:
            return "scattered values"
        return "cell averages" if self.is_average else "point values"

    @property
    def ends(self) -> Interval:
        """The span, or the outer edges as long as there is none."""
        return self.span or (float(self.edges[0]), float(self.edges[-1]))

    @property
    def length(self) -> float:
        start, end = self.ends
        return end - start

    @property
    def widths(self) -> Array:
        """The weight of each value in a norm."""
        if self.weights is not None:
            return self.weights
        start, end = self.ends
        return np.diff(self.edges[1:-1], prepend=start, append=end)

    @property
    def h(self) -> float:
        return self.spacing or self.length / self.cells

    def noting(self, note: str) -> "Grid":
        return replace(self, notes=(*self.notes, note))

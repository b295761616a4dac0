"""The solution from smooth data, at a list of times."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dburgers.arithmetic.legendre import ORDER
from dburgers.equation import Equation, attributes_of
from dburgers.shapes.curve import Curve, Jumps
from dburgers.shapes.curve_values import CurveValues
from dburgers.smooth import Smooth
from dburgers.solution import Solution
from dburgers.values.arrays import Array, Indices
from dburgers.values.labelled import Attributes, Variable, dataset
from dburgers.values.notebook import ends, html_table
from dburgers.values.text import counted, figures
from dburgers.values.vector import read_points

if TYPE_CHECKING:
    import xarray

USUAL_POINTS = 201  # of a grid for u that nobody has chosen
_TIMES_SHOWN = 6  # in the table for a notebook; of more, the middle ones are left out


class Breaking(NamedTuple):
    """The slope of u turns infinite.

    Attributes
    ----------
    t, x : float
        The time and the place. On a circle, x lies within the interval.

    Examples
    --------
    >>> import dburgers as db
    >>> wave = db.Smooth("0.5 + sin(x)", (0, "2*pi"), periodic=True)
    >>> round(db.solve(wave, t=[2]).breaking.t, 9)
    1.0
    """

    t: float
    x: float


@dataclass(frozen=True, eq=False)
class Flow(Solution):
    """u at each time, as polynomials on panels, in the order in which the times were given.

    Attributes
    ----------
    t : (times,) ndarray
        The times.
    error : (times,) ndarray
        An estimate of the error of u, over the largest initial |u|, from a solve on other panels.
        It holds for the mean over the interval, and at each point that is away from shocks and
        cusps: farther than 1e-4 of the interval from a shock, and where u is at most ten times as
        steep as at the start. At a steeper point it grows with the slope. For a linear equation
        with M ≠ 0, it is over |u| itself wherever that is larger.
    breakings : tuple of Breaking
        Where waves break between t0 and the times: up to 60 each way, the future first.
    smooth : Smooth
        The initial data.
    t0 : float
        The time at which they hold.
    dissipation : float
        The share of its energy that a breaking loses.
    curves : tuple of Curve
        The panels at each time.

    Examples
    --------
    >>> import dburgers as db
    >>> hump = db.Smooth("exp(-x^2)", (-6, 6), equation="degasperis-procesi")
    >>> flow = db.solve(hump, t=[1, 5])
    >>> flow.u([4]).shape, bool(flow.error.max() < 1e-10), flow.shocks(1).x.round(8)
    ((2, 1), True, array([5.51191453]))
    """

    t: Array
    error: Array
    breakings: tuple[Breaking, ...] = field(repr=False)
    smooth: Smooth
    dissipation: float = field(repr=False)
    curves: tuple[Curve, ...] = field(repr=False)
    t0: float = field(default=0.0, repr=False)

    @property
    def equation(self) -> Equation:
        """The equation that was solved, with its coefficients."""
        return self.smooth.equation

    @property
    def breaking(self) -> Breaking | None:
        """The first breaking, or None if there is none within the times."""
        return self.breakings[0] if self.breakings else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What has been warned of: a tolerance that was not reached, or a function cut short."""
        worst = self.error.max()
        tolerance = self.smooth.tolerance
        if worst <= tolerance:
            return self.smooth.notes
        missed = (
            f"The tolerance {tolerance:g} was not reached{self._cause_of_the_error()}: the error "
            f"is up to {worst:.1e}."
        )
        return (*self.smooth.notes, missed)

    def _cause_of_the_error(self) -> str:
        """A clause for the note on the tolerance, or nothing if no cause is known."""
        graphs = self.smooth.graphs
        if graphs.cusps:
            return f", because of the cusp at x = {graphs.cusps[0]:.10g}"
        is_peaked = graphs.own.decay != 0
        if is_peaked and self.dissipation and self.breakings:
            return ", because sampled peakons carry the dissipation after the breaking"
        return ""

    @property
    def size(self) -> int:
        """The number of nodes of all panels, at all times."""
        return sum(ORDER * len(curve) for curve in self.curves)

    def profile(self, row: int | np.integer) -> CurveValues:
        """u at one of the times.

        Parameters
        ----------
        row : int
            The index into `t`.

        Returns
        -------
        callable
            A function of x.
        """
        return self.smooth.values_of(self.curves[row])

    def slope(self, points: ArrayLike) -> Array:
        """Evaluate u_x at each time. It has about two digits fewer than u.

        Parameters
        ----------
        points : array_like of numbers
            Values of x, in any shape. On a kink or a shock, the slope is that of either side.

        Returns
        -------
        (times, points) ndarray
            A row for each time.
        """
        at = read_points(points)
        return np.array([CurveValues(curve).slope(at) for curve in self.curves])

    def shocks(self, row: int | np.integer) -> Jumps:
        """The jumps of u at one of the times, down to 1e-7 of its size.

        Parameters
        ----------
        row : int
            The index into `t`.

        Returns
        -------
        Jumps
            The arrays `x`, `before` and `after`: their places, and u on the two sides of each.
        """
        jumps = self.curves[row].jumps
        if not self.equation.has_shocks:  # then they are cusps that float64 cannot resolve
            return Jumps(x=np.empty(0), before=np.empty(0), after=np.empty(0))
        x, is_image = self.smooth.within_interval(jumps.x)
        order = x.argsort()
        order = order[~is_image[order]]
        return Jumps(x[order], jumps.before[order], jumps.after[order])

    def take(self, rows: Indices | slice) -> "Flow":
        """The same solution at some of its times.

        Parameters
        ----------
        rows : (k,) ints or slice
            Indices into `t`.

        Returns
        -------
        Flow
            It keeps all the breakings.
        """
        curves = tuple(self.curves[row] for row in np.arange(len(self.t))[rows])
        return replace(self, t=self.t[rows], error=self.error[rows], curves=curves)

    def delayed(self, t0: float, t: Array) -> "Flow":
        breakings = tuple(Breaking(point.t + t0, point.x) for point in self.breakings)
        return replace(self, t=t, t0=t0, breakings=breakings)

    @property
    def attributes(self) -> Attributes:
        """The equation and the constants, as NetCDF and xarray hold them."""
        smooth = self.smooth
        period: Attributes = {"period": smooth.period} if smooth.period else {}
        if smooth.boundary:
            period = {"boundary": smooth.boundary}
        constants = {"background": self.smooth.background, "dissipation": self.dissipation}
        constants |= {"initial_time": self.t0} if self.t0 else {}
        mass = {"M": self.smooth.M} if self.smooth.has_momentum else {}
        return attributes_of(self.equation) | constants | period | mass

    def to_xarray(self, points: ArrayLike | None = None) -> "xarray.Dataset":
        """u, its slope and its error with named dimensions.

        Parameters
        ----------
        points : (points,) numbers, optional
            Values of x. The default is 201 even ones across the interval of the data.

        Returns
        -------
        xarray.Dataset
            Over time and point. `breaking_time` and `breaking_x` are among its attributes.
        """
        if points is None:
            points = np.linspace(*self.smooth.interval, USUAL_POINTS)
        at = read_points(points).ravel()
        variables = {
            "time": Variable(("time",), self.t, "time"),
            "point": Variable(("point",), at, "x at which u is given"),
            "u": Variable(("time", "point"), self.u(at), "u"),
            "slope": Variable(("time", "point"), self.slope(at), "slope of u"),
            "error": Variable(("time",), self.error, "relative error of u"),
        }
        attributes = self.attributes
        first = self.breaking
        if first:
            attributes = attributes | {"breaking_time": first.t, "breaking_x": first.x}
        return dataset(variables, attributes)

    def _repr_html_(self) -> str:
        def cells(row: int) -> list[str]:
            curve = self.curves[row]
            return [
                figures(self.t[row]),
                figures(curve.size),
                str(len(curve)),
                f"{self.error[row]:.1e}",
            ]

        title = f"Smooth data under {self.equation.title} at {counted(len(self.t), 'time')}"
        header = ["t", "largest |u|", "panels", "error"]
        rows = (None if row is None else cells(row) for row in ends(len(self.t), _TIMES_SHOWN))
        notes = []
        first = self.breaking
        if first:
            notes.append(f"It first breaks at t = {figures(first.t)}, x = {figures(first.x)}.")
        return html_table(title, header, rows, [*notes, *self.notes])

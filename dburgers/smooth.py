"""Initial data that are given by a function, and are held to about 13 digits."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dburgers.equation import (
    DERIVATIVE_BURGERS,
    Equation,
    EquationLike,
    read_equation,
    shape_of,
    with_coefficients,
)
from dburgers.errors import AccuracyWarning, InputError
from dburgers.functions.formula import Formula, read_constant
from dburgers.functions.graphs import Graphs, graphs_of
from dburgers.functions.sampler import Given, sampler_of
from dburgers.functions.survey import SEARCH_POINTS
from dburgers.shapes.curve_values import CurveValues
from dburgers.values.arrays import Array
from dburgers.values.reading import Numeral, Numerals, read_flag, read_float, read_tolerance
from dburgers.values.text import call_text, figures
from dburgers.values.vector import read_edges

DEFAULT_TOLERANCE, LEAST_TOLERANCE = 1e-10, 1e-14
_SMALL = 1e-6  # of the largest |u|


class Smooth:
    """The state at t = 0 as a function of x, which may have kinks, and jumps if b = 3. Immutable.

    Outside the interval, u repeats if it is periodic. Otherwise it stays constant for Burgers and
    Hunter–Saxton, and for a peaked equation it falls to the background like exp(−distance / α).

    The function is known only from samples, so a spike that is narrower than 1/16,000 of the
    interval may go unseen. Where u is level, the search is closer near 0 and at the numbers in a
    formula. If u has one value on 99% of the interval, it goes down to a millionth of the interval.

    Parameters
    ----------
    function : callable or str
        A function of x, or a formula such as "exp(-x^2)". It is called here and never again.
    interval : (2,) numbers
        Its ends, which may be formulas such as "2*pi".
    equation : str or Equation, default "derivative-burgers"
        Under the default, such data obey the plain Burgers equation u_t + u u_x = ν u_xx.
    periodic : bool, default False
        Whether the interval is a period.
    tolerance : number, default 1e-10
        The error that `solve` aims at, relative to the largest |u| at t = 0.
    alpha, kappa : number, default 1 and 0
        For a peaked equation: m = u − α² u_xx, and m_t + u m_x + b (m + κ) u_x = 0.
    viscosity : number, default 0
        ν, for Burgers.
    background : number, default 0
        For a peaked equation on the line, the value of u far away.

    Raises
    ------
    InputError
        If the function is not finite or too rough, or if the equation takes no such jump, period or
        coefficient.

    Warns
    -----
    AccuracyWarning
        If for a peaked equation u is not near the background at the ends of the interval, or if
        u seems to be constant and is not a formula without x.

    Examples
    --------
    >>> import dburgers as db
    >>> hump = db.Smooth("exp(-x^2)", (-6, 6), equation="camassa-holm")
    >>> db.solve(hump, t=[10]).u([0, 9]).round(8)
    array([[0.00957998, 0.1802348 ]])
    """

    def __init__(
        self,
        function: Given | str,
        interval: Numerals,
        equation: EquationLike = DERIVATIVE_BURGERS,
        periodic: bool = False,
        tolerance: Numeral = DEFAULT_TOLERANCE,
        *,
        alpha: Numeral | None = None,
        kappa: Numeral | None = None,
        viscosity: Numeral | None = None,
        background: Numeral = 0,
    ) -> None:
        equation = with_coefficients(
            read_equation(equation), alpha=alpha, kappa=kappa, viscosity=viscosity
        )
        vars(self).update(
            vars(unannounced(function, interval, equation, periodic, tolerance, background))
        )
        for note in self.notes:
            warnings.warn(note, AccuracyWarning, stacklevel=2)

    def _hold(
        self,
        graphs: Graphs,
        equation: Equation,
        interval: tuple[float, float],
        tolerance: float,
        formula: str | None,
    ) -> None:
        self._graphs, self._equation, self._interval = graphs, equation, interval
        self._tolerance, self._formula = tolerance, formula

    def _require_usable(self, key: str) -> None:
        own, other = self.graphs.own, self.graphs.other
        mean = own.integral(np.abs(own.fields[0]) * own.fields[1]) / own.widths.sum()
        if self.graphs.cusps and own.size > 1e4 * mean:
            place = own.places.ravel()[np.abs(own.fields[0]).argmax()]
            raise InputError.at(key, f"it is not finite near x = {round(place, 9) + 0:g}")
        if self.equation.has_shocks:
            return
        for k in np.flatnonzero(own.widths == 0):
            place = min((*self.graphs.breaks, *self.interval), key=lambda x: abs(x - own.edges[k]))
            advice = ", where the period ends" if k == len(own) - 1 else ""
            raise InputError.at(
                key,
                f"u jumps by {abs(np.ptp(own.ends[k])):.2g} at x = "
                f"{place:.10g}{advice}, but "
                f"{self.equation.title} has no shocks; they need b = 3",
            )
        energy = own.integral(own.fields[3])
        if self.graphs.cusps and energy - other.integral(other.fields[3]) > 0.05 * energy:
            raise InputError.at(
                key,
                f"it is too rough at x = {self.graphs.cusps[0]:.10g}: "
                f"{self.equation.title} needs a "
                "finite ∫ u_x² dx",
            )

    @property
    def graphs(self) -> Graphs:
        """u on the panels that the solvers start from."""
        return self._graphs

    @property
    def equation(self) -> Equation:
        """The equation, with its coefficients."""
        return self._equation

    @property
    def interval(self) -> tuple[float, float]:
        """Where the function was given."""
        return self._interval

    @property
    def period(self) -> float | None:
        """The length after which u repeats, or None."""
        return self.graphs.own.period

    @property
    def background(self) -> float:
        """The value of u far away, for a peaked equation."""
        return self.graphs.own.background

    @property
    def tolerance(self) -> float:
        """The relative error that `solve` aims at."""
        return self._tolerance

    @property
    def formula(self) -> str | None:
        """The text of the function, unless that was code."""
        return self._formula

    @property
    def size(self) -> float:
        """The largest |u|, against which errors are measured; 1 if u is 0."""
        return max(self.graphs.own.size, abs(self.background)) or 1.0

    @property
    def outside(self) -> str:
        """What u is outside the interval, in a sentence."""
        curve = self.graphs.own
        if curve.period:
            return f"u repeats with the period {figures(curve.period)}."
        if not curve.decay:
            return "Outside the interval, u is constant."
        rate = "" if curve.decay == 1 else " / α"
        return (
            f"Outside the interval, u falls to {figures(curve.background)} like "
            f"exp(−distance{rate})."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What it has warned of."""
        return (*self._notes_on_the_ends(), *self._notes_on_the_survey())

    def _notes_on_the_survey(self) -> tuple[str, ...]:
        if not self.graphs.seems_constant or (self.formula and Formula(self.formula).is_constant):
            return ()
        spacing = (self.interval[1] - self.interval[0]) / SEARCH_POINTS
        return (
            f"u seems to be {self.graphs.own.ends[0, 0]:.6g} everywhere, but a hump that is "
            f"narrower than {spacing:.2g} may have gone unseen. If there is one, narrow the "
            "interval; if not, give the constant as a formula without x.",
        )

    def _notes_on_the_ends(self) -> tuple[str, ...]:
        curve = self.graphs.own
        ends = np.array([curve.ends[0, 0], curve.ends[-1, 1]])
        side = int(np.round(np.abs(ends - curve.background) / self.size, 12).argmax())
        if (
            curve.period
            or not curve.decay
            or self.graphs.is_whole
            or abs(ends[side] - curve.background) <= _SMALL * self.size
        ):
            return ()
        small = "near the background" if curve.background else "small"
        first, last = np.abs(curve.fields[2, [0, -1], [0, -1]] / curve.decay)
        is_level = max(np.ptp(ends), first, last) <= _SMALL * self.size
        advice = f", or give the background {ends[0]:.6g}" if is_level else ""
        return (
            f"u is {ends[side]:.2g} at x = {self.interval[side]:g}, which is not {small}. "
            f"{self.outside} That may leave a peak; widen the interval, or make it periodic"
            f"{advice}.",
        )

    def u(self, points: ArrayLike) -> Array:
        """Evaluate u. On a jump it is the mean of the two sides.

        Parameters
        ----------
        points : array_like of numbers
            Values of x, in any shape.

        Returns
        -------
        ndarray
            In the shape of `points`.
        """
        return CurveValues(self.graphs.own)(points)

    def cell_averages(self, edges: ArrayLike) -> Array:
        """The mean of u over each cell.

        Parameters
        ----------
        edges : (cells + 1,) numbers
            The edges of the cells, increasing.

        Returns
        -------
        (cells,) ndarray
            The means.
        """
        return CurveValues(self.graphs.own).cell_averages(read_edges(edges))

    def __repr__(self) -> str:
        facts = {
            "function": self.formula or ...,
            "interval": self.interval,
            "equation": self.equation.name,
            "periodic": bool(self.period),
            **self.equation.coefficients,
            "background": self.background,
        }
        return call_text("Smooth", {}, facts).replace("Ellipsis", "...")


def placed(graphs: Graphs, equation: Equation, background: float) -> Graphs:
    """With what the equation makes of u outside the interval."""
    decay = shape_of(equation).decay
    own, other = (replace(curve, decay=decay, background=background) for curve in graphs[:2])
    return graphs._replace(own=own, other=other)


def restored(
    graphs: Graphs,
    equation: Equation,
    interval: tuple[float, float],
    tolerance: float,
    formula: str | None,
) -> Smooth:
    """Smooth data whose panels are known."""
    smooth = Smooth.__new__(Smooth)
    smooth._hold(graphs, equation, interval, tolerance, formula)
    return smooth


def unannounced(
    function: Given | str,
    interval: Numerals,
    equation: Equation,
    periodic: bool,
    tolerance: Numeral,
    background: Numeral,
) -> Smooth:
    """Smooth data, with no warning; a run shows their `notes` instead."""
    f, periodic = sampler_of(function, interval), read_flag(periodic, "periodic")
    allowed = read_tolerance(tolerance, "tolerance", LEAST_TOLERANCE)
    far = read_float(read_constant(background, "background"), "background")
    if far and (periodic or not shape_of(equation).decay):
        raise InputError.at(
            "background", "only a peaked equation on the line needs one; add it to u"
        )
    least_jump = 1e-11 if equation.has_shocks else 1e-9
    graphs = graphs_of(f, periodic, min(allowed / 1e4, 1e-13), least_jump)
    formula = f.function.text if isinstance(f.function, Formula) else None
    smooth = restored(placed(graphs, equation, far), equation, f.interval, allowed, formula)
    smooth._require_usable(f.key)
    return smooth


def under(smooth: Smooth, equation: Equation, tolerance: float) -> Smooth:
    """The same function, for other coefficients or another tolerance."""
    graphs = placed(smooth.graphs, equation, smooth.background)
    return restored(graphs, equation, smooth.interval, tolerance, smooth.formula)

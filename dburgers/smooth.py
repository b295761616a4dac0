"""Initial data that are given by a function, and are held to about 13 digits."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dburgers.arithmetic.legendre import AT_ENDS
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
from dburgers.functions.momentum import graphs_of_momentum
from dburgers.functions.sampler import Given, Sampler, sampler_of
from dburgers.functions.survey import SEARCH_POINTS
from dburgers.shapes.curve_values import CurveValues
from dburgers.values.arrays import Array
from dburgers.values.reading import Numeral, Numerals, read_flag, read_float, read_tolerance
from dburgers.values.text import call_text, figures
from dburgers.values.vector import read_edges

DEFAULT_TOLERANCE = 1e-10  # late times and steep data soon miss a smaller one, by rounding alone
LEAST_TOLERANCE = 1e-14  # a few dozen roundings of u

# The panels are finer than the tolerance, since a flow magnifies the error of its data. They are
# made once and cost little, so even a loose tolerance gets about 13 digits.
_TOLERANCE_PER_PRECISION = 1e4
_COARSEST_PRECISION = 1e-13

# Of the largest |u|. A smaller mismatch at a kink is closed ("The error" in docs/smooth.md). An
# equation without shocks would have to refuse the data, so it closes more.
_LEAST_JUMP_WITH_SHOCKS = 1e-11
_LEAST_JUMP_WITHOUT_SHOCKS = 1e-9

# A pole shows as a cusp, with a largest |u| that is so many times the mean. A lower value would
# catch weaker poles, and refuse more narrow peaks that are finite.
_HEIGHT_OF_A_POLE = 1e4
# The share of ∫ u_x² dx by which the two curves may differ. They follow a cusp to different depths,
# so an infinite energy shows there. A higher value admits sharper cusps, with larger errors.
_MOST_ENERGY_IN_CUSPS = 0.05
# Of the largest |u|. An end of the interval that is farther from the background is warned of.
_SMALL = 1e-6
# Of the range of u over the interval. A linear equation notes an end that is steeper. A lower
# value would also note a front such as tanh(x) on (−5, 5), which has all but levelled off.
_LEVEL = 1e-2
# Two end slopes whose sum is below this share of either are −M and M, and are warned of too.
_OPPOSITE = 0.1


class Smooth:
    """The state at t = 0 as a function of x, which may have kinks, and jumps if b = 3. Immutable.

    Outside the interval, u repeats if it is periodic. Otherwise it stays constant for Burgers and
    Hunter–Saxton, and for a peaked equation it falls to the background like exp(−distance / α).
    `from_momentum` takes the paper's m in place of u, and a linear u may then end with slopes.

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
        If for a peaked equation u is not near the background at the ends of the interval, if for a
        linear one it ends with opposite slopes, as that of a momentum does, or if u seems to be
        constant and is not a formula without x.

    Examples
    --------
    >>> import dburgers as db
    >>> hump = db.Smooth("exp(-x^2)", (-6, 6), equation="camassa-holm")
    >>> db.solve(hump, t=[10]).u([0, 9]).round(8)
    array([[0.00957998, 0.1802348 ]])
    """

    _ends_with_a_slope = False  # data that were stored without this keep the notes that they had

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
        self._read(function, interval, equation, periodic, tolerance, background)
        doubts = [self._note_on_the_ends(), self._note_on_the_survey()]
        if self._looks_like_a_momentum():
            doubts.append(self._note_on_the_slopes())
        for note in filter(None, doubts):
            warnings.warn(note, AccuracyWarning, stacklevel=2)

    @classmethod
    def from_momentum(
        cls,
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
    ) -> "Smooth":
        """The state whose momentum m is this function on the interval, and 0 outside.

        m is u_xx for a linear equation and u − α² u_xx for a peaked one. So u is the limit of
        solitons with the masses m dx / 2, and M = ½ ∫ m dx. With M ≠ 0, a linear u has the slopes
        −M and M outside, and is solved up to |Mt| = 30.

        Parameters
        ----------
        function : callable or str
            m as a function of x or a formula. It may have kinks, jumps, and either sign.
        interval : (2,) numbers
            Its ends, at which m may jump to 0.
        equation : str or Equation, default "derivative-burgers"
            One of the four equations, or any other peaked one.
        periodic : bool, default False
            For a peaked equation, whether m repeats with the interval as its period.
        tolerance : number, default 1e-10
            The error that `solve` aims at, relative to the largest |u| on the interval at t = 0.
        alpha, kappa : number, default 1 and 0
            As for `Smooth`.
        viscosity : number, default 0
            ν, for Burgers with M = 0.
        background : number, default 0
            For a peaked equation on the line, a constant that is added to u.

        Returns
        -------
        Smooth
            Its `u` is that of the momentum.

        Raises
        ------
        InputError
            If the function has no integral or is 0, or if the equation takes no such period,
            background or coefficient.

        Examples
        --------
        >>> import dburgers as db
        >>> string = db.Smooth.from_momentum("sech(x)^2", (-20, 20))
        >>> round(string.M, 12), db.solve(string, t=[1]).u([0.81458739]).round(7)
        (1.0, array([[1.069582]]))
        """
        equation = with_coefficients(
            read_equation(equation), alpha=alpha, kappa=kappa, viscosity=viscosity
        )
        m = _sampler_of_momentum(function, interval)
        periodic = read_flag(periodic, "periodic")
        allowed = read_tolerance(tolerance, "tolerance", LEAST_TOLERANCE)
        far_value = read_float(read_constant(background, "background"), "background")
        decay = shape_of(equation).decay
        if periodic and not decay:
            raise InputError.at(
                "periodic", "on a circle, m = u_xx leaves the mean of u open; give a formula for u"
            )
        if far_value and (periodic or not decay):
            raise InputError.at("background", "only a peaked equation on the line takes one")

        graphs = graphs_of_momentum(m, _precision_for(allowed), decay, periodic, far_value)
        formula = m.function.text if isinstance(m.function, Formula) else None
        return restored(graphs, equation, m.interval, allowed, formula)

    def _read(
        self,
        function: Given | str,
        interval: Numerals,
        equation: Equation,
        periodic: bool,
        tolerance: Numeral,
        background: Numeral,
    ) -> None:
        """Check the arguments, put the function on panels, and refuse what cannot be solved."""
        f = sampler_of(function, interval)
        periodic = read_flag(periodic, "periodic")
        allowed = read_tolerance(tolerance, "tolerance", LEAST_TOLERANCE)
        far_value = read_float(read_constant(background, "background"), "background")
        if far_value and (periodic or not shape_of(equation).decay):
            raise InputError.at(
                "background", "only a peaked equation on the line needs one; add it to u"
            )

        precision = _precision_for(allowed)
        least_jump = _LEAST_JUMP_WITH_SHOCKS if equation.has_shocks else _LEAST_JUMP_WITHOUT_SHOCKS
        graphs = placed(graphs_of(f, periodic, precision, least_jump), equation, far_value)
        formula = f.function.text if isinstance(f.function, Formula) else None
        self._hold(graphs, equation, f.interval, allowed, formula)
        self._ends_with_a_slope = bool(self._steepness_at_the_ends().max() > _LEVEL)

        self._require_no_pole(f.key)
        if not equation.has_shocks:  # then the equation holds u_x², which must have an integral
            self._require_no_jump(f.key)
            self._require_finite_energy(f.key)

    def _hold(
        self,
        graphs: Graphs,
        equation: Equation,
        interval: tuple[float, float],
        tolerance: float,
        formula: str | None,
    ) -> None:
        """Set all attributes. Pickles hold them by these names."""
        self._graphs = graphs
        self._equation = equation
        self._interval = interval
        self._tolerance = tolerance
        self._formula = formula

    def _require_no_pole(self, key: str) -> None:
        """The samples of a function such as 1/x are all finite, but they tower over its mean."""
        curve = self.graphs.own
        heights = np.abs(curve.U)
        mean_height = curve.integral(heights * curve.q) / curve.widths.sum()
        if self.graphs.cusps and curve.size > _HEIGHT_OF_A_POLE * mean_height:
            highest = curve.places.ravel()[heights.argmax()]
            place = round(highest, 9) + 0  # the sum turns −0 into 0
            raise InputError.at(key, f"it is not finite near x = {place:g}")

    def _require_no_jump(self, key: str) -> None:
        curve = self.graphs.own
        jumps = np.flatnonzero(curve.widths == 0)  # a jump is a panel of no width
        if not len(jumps):
            return

        first = jumps[0]
        height = np.ptp(curve.ends[first])
        # The edges are sums of widths, so the nearest break is the place as the user wrote it.
        candidates = (*self.graphs.breaks, *self.interval)
        place = min(candidates, key=lambda x: abs(x - curve.edges[first]))
        remark = ", where the period ends" if first == len(curve) - 1 else ""
        raise InputError.at(
            key,
            f"u jumps by {height:.2g} at x = {place:.10g}{remark}, but {self.equation.title} has "
            "no shocks; they need b = 3",
        )

    def _require_finite_energy(self, key: str) -> None:
        """The own curve follows a cusp much deeper than the other, which must add little."""
        graphs = self.graphs
        if not graphs.cusps:
            return
        energy = graphs.own.integral(graphs.own.h)
        energy_in_cusps = energy - graphs.other.integral(graphs.other.h)
        if energy_in_cusps > _MOST_ENERGY_IN_CUSPS * energy:
            raise InputError.at(
                key,
                f"it is too rough at x = {graphs.cusps[0]:.10g}: {self.equation.title} needs a "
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
        """The text of the function, unless that was code. It gives m if `has_momentum`."""
        return self._formula

    @property
    def has_momentum(self) -> bool:
        """Whether the function is the momentum m, and not u."""
        return self.graphs.own.momentum is not None

    @property
    def M(self) -> float:
        """The total mass ½ ∫ m dx / α, on the line or over a period, without any background."""
        curve = self.graphs.own
        if not curve.decay:
            return curve.M
        # ∫ m dx = ∫ u dx, and each tail holds α times the u at its end.
        area = curve.integral((curve.U - curve.background) * curve.q)
        if not curve.period:
            area += (curve.leftmost_u + curve.rightmost_u - 2 * curve.background) / curve.decay
        return float(curve.decay * area / 2)

    @property
    def size(self) -> float:
        """The largest |u|, against which errors are measured; 1 if u is 0."""
        largest = max(self.graphs.own.size, abs(self.background))
        return largest or 1.0

    @property
    def outside(self) -> str:
        """What u is outside the interval, in a sentence."""
        curve = self.graphs.own
        if curve.period:
            return f"u repeats with the period {figures(curve.period)}."
        if curve.M:
            slopes = f"{figures(-curve.M)} and {figures(curve.M)}"
            return f"Outside the interval, m is 0, so u has the slopes {slopes}."
        reason = "m is 0, so " if self.has_momentum else ""
        if not curve.decay:
            return f"Outside the interval, {reason}u is constant."
        rate = "" if curve.decay == 1 else " / α"
        return (
            f"Outside the interval, {reason}u falls to {figures(curve.background)} like "
            f"exp(−distance{rate})."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What it has warned of, and whether it has continued a slope by a constant."""
        if self.has_momentum:
            return ()
        notes = (self._note_on_the_ends(), self._note_on_the_slopes(), self._note_on_the_survey())
        return tuple(note for note in notes if note)

    def _note_on_the_ends(self) -> str | None:
        """A peaked equation continues u by decaying tails, which leave a peak at a high end."""
        curve = self.graphs.own
        is_continued_by_tails = curve.decay and not curve.period and not self.graphs.is_whole
        if not is_continued_by_tails:
            return None

        # The end that is farther from the background. If only rounding parts them, the left one.
        u_ends = np.array([curve.ends[0, 0], curve.ends[-1, 1]])
        heights = np.abs(u_ends - curve.background)
        side = int(np.round(heights / self.size, 12).argmax())
        if heights[side] <= _SMALL * self.size:
            return None

        # If u levels off at one value on both sides, that was likely meant as the background.
        unevenness = max(np.ptp(u_ends), *np.abs(self._slopes_at_the_ends() / curve.decay))
        is_level = unevenness <= _SMALL * self.size
        advice = f", or give the background {u_ends[0]:.6g}" if is_level else ""
        expected = "near the background" if curve.background else "small"
        return (
            f"u is {u_ends[side]:.2g} at x = {self.interval[side]:g}, which is not {expected}. "
            f"{self.outside} That may leave a peak; widen the interval, or make it periodic"
            f"{advice}."
        )

    def _slopes_at_the_ends(self) -> Array:
        """u_x just inside the left end of the interval, and just inside the right one."""
        curve = self.graphs.own
        at_left, at_right = (curve.w @ AT_ENDS).T
        return np.array([at_left[0] / curve.q[0, 0], at_right[-1] / curve.q[-1, 0]])

    def _steepness_at_the_ends(self) -> Array:
        """Their |u_x| over the range of u per interval, or 0 unless u is continued by constants."""
        curve = self.graphs.own
        if curve.decay or curve.period or self.graphs.seems_constant:
            return np.zeros(2)
        return np.abs(self._slopes_at_the_ends()) * np.ptp(self.interval) / np.ptp(curve.U)

    @property
    def ends_with_a_slope(self) -> bool:
        """Whether u has a slope at an end of the interval, and is taken to be constant beyond."""
        return self._ends_with_a_slope

    def _looks_like_a_momentum(self) -> bool:
        """A linear u of a momentum ends with the slopes −M and M. Others are likely to be ramps."""
        if not self.ends_with_a_slope or self.equation.viscosity:
            return False
        left, right = self._slopes_at_the_ends()
        return bool(abs(left + right) < _OPPOSITE * abs(right))

    def _note_on_the_slopes(self) -> str | None:
        """A linear equation continues u by constants. Going on straight is another problem."""
        if not self.ends_with_a_slope:
            return None
        # The steeper end. If only rounding parts them, the left one.
        slopes = self._slopes_at_the_ends()
        side = int(np.round(self._steepness_at_the_ends(), 9).argmax())
        advice = "; widen the interval if that is not meant"
        if not self.equation.viscosity:
            advice = "; if u should go on with its slopes, give u_xx as a momentum instead"
        return (
            f"u has the slope {slopes[side]:.2g} at x = {self.interval[side]:g}, but is taken to "
            f"be constant outside the interval. That leaves a kink there, and M = 0{advice}."
        )

    def _note_on_the_survey(self) -> str | None:
        """A function that seems to be constant may have a hump between the samples."""
        if not self.graphs.seems_constant:
            return None
        if self.formula and Formula(self.formula).is_constant:
            return None
        start, end = self.interval
        spacing = (end - start) / SEARCH_POINTS
        return (
            f"u seems to be {self.graphs.own.ends[0, 0]:.6g} everywhere, but a hump that is "
            f"narrower than {spacing:.2g} may have gone unseen. If there is one, narrow the "
            "interval; if not, give the constant as a formula without x."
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
        # A function that is code is shown as three dots.
        name = "Smooth.from_momentum" if self.has_momentum else "Smooth"
        return call_text(name, {}, facts).replace("Ellipsis", "...")


def _sampler_of_momentum(function: Given | str, interval: Numerals) -> Sampler:
    """Its errors name the momentum, and not a formula for u."""
    try:
        m = sampler_of(function, interval)
    except InputError as error:
        if error.key != "formula":
            raise
        raise InputError.at("momentum", error.reason) from None
    m.key = "momentum"
    return m


def _precision_for(tolerance: float) -> float:
    """That of the first panels."""
    return min(tolerance / _TOLERANCE_PER_PRECISION, _COARSEST_PRECISION)


def placed(graphs: Graphs, equation: Equation, background: float) -> Graphs:
    """With what the equation makes of u outside the interval."""
    decay = shape_of(equation).decay
    return graphs._replace(
        own=replace(graphs.own, decay=decay, background=background),
        other=replace(graphs.other, decay=decay, background=background),
    )


def restored(
    graphs: Graphs,
    equation: Equation,
    interval: tuple[float, float],
    tolerance: float,
    formula: str | None,
    ends_with_a_slope: bool = False,
) -> Smooth:
    """Smooth data whose panels are known."""
    smooth = Smooth.__new__(Smooth)
    smooth._hold(graphs, equation, interval, tolerance, formula)
    smooth._ends_with_a_slope = ends_with_a_slope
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
    smooth = Smooth.__new__(Smooth)
    smooth._read(function, interval, equation, periodic, tolerance, background)
    return smooth


def under(smooth: Smooth, equation: Equation, tolerance: float) -> Smooth:
    """The same function, for other coefficients or another tolerance."""
    graphs = placed(smooth.graphs, equation, smooth.background)
    return restored(graphs, equation, smooth.interval, tolerance, smooth.formula)

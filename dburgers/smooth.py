"""Initial data that are given by a function or by samples, and are held to about 13 digits."""

import os
import warnings
from copy import copy
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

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
from dburgers.functions.ends import (
    MOST_MISMATCH,
    Ends,
    closed,
    closed_otherwise,
    excess_at_ends,
    folded,
    odd_continuation,
    read_ends,
)
from dburgers.functions.formula import Formula, read_constant
from dburgers.functions.graphs import Graphs, Meshes, graphs_on, meshes_of
from dburgers.functions.interpolation import POORLY_DETERMINED, Samples, interpolated
from dburgers.functions.momentum import graphs_of_momentum
from dburgers.functions.sampler import Given, Sampler, sampler_of
from dburgers.functions.samples import Layout, layout_of, read_values, require_finite
from dburgers.functions.survey import SEARCH_POINTS
from dburgers.shapes.curve import Curve
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array, Mask
from dburgers.values.reading import Numeral, Numerals, read_float, read_tolerance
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


class Conditions(NamedTuple):
    """All that smooth data take besides their function and its interval, checked."""

    equation: Equation
    ends: Ends
    tolerance: float
    background: float

    @classmethod
    def read(
        cls,
        equation: EquationLike,
        periodic: object,
        boundary: object,
        tolerance: Numeral,
        background: Numeral,
        **coefficients: Numeral | None,
    ) -> "Conditions":
        equation = with_coefficients(read_equation(equation), **coefficients)
        ends = read_ends(periodic, boundary)
        if ends is Ends.ZERO:
            _require_symmetry(equation)
        allowed = read_tolerance(tolerance, "tolerance", LEAST_TOLERANCE)
        far_value = read_float(read_constant(background, "background"), "background")
        if far_value and (ends is not Ends.OPEN or not shape_of(equation).decay):
            raise InputError.at(
                "background", "only a peaked equation on the line needs one; add it to u"
            )
        return cls(equation, ends, allowed, far_value)

    @property
    def precision(self) -> float:
        """That of the first panels."""
        return min(self.tolerance / _TOLERANCE_PER_PRECISION, _COARSEST_PRECISION)


def _require_symmetry(equation: Equation) -> None:
    """Zero ends need −u(−x) to be a solution too, on a circle."""
    if equation.kappa:
        raise InputError.at(
            "boundary",
            "with κ, waves run one way, and u does not stay 0 at the ends; give a period",
        )
    if not (equation.is_burgers or shape_of(equation).decay):
        raise InputError.at(
            "boundary",
            f"under {equation.title} the two ends speed apart, so u cannot stay 0 at both; "
            "leave it out, and u is level outside the interval",
        )


class Smooth:
    """The state at t = 0 as a function of x, which may have kinks, and jumps if b = 3. Immutable.

    Outside the interval, u repeats if it is periodic. Otherwise it stays constant for Burgers and
    Hunter–Saxton, and for a peaked equation it falls to the background like exp(−distance / α).
    `from_samples` takes u on a grid. `from_momentum` takes the paper's m in place of u, and a
    linear u may then end with slopes.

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
        Whether the interval is a period. An equation without shocks closes a mismatch at its ends
        of up to 1 % of the largest |u|.
    tolerance : number, default 1e-10
        The error that `solve` aims at, relative to the largest |u| at t = 0.
    alpha, kappa : number, default 1 and 0
        For a peaked equation: m = u − α² u_xx, and m_t + u m_x + b (m + κ) u_x = 0.
    viscosity : number, default 0
        ν, for Burgers.
    background : number, default 0
        For a peaked equation on the line, the value of u far away.
    boundary : {"zero"}, optional
        Keeps u = 0 at both ends, for Burgers or a peaked equation without κ.

    Raises
    ------
    InputError
        If the function is not finite or too rough, or if the equation takes no such jump, period or
        coefficient.

    Warns
    -----
    AccuracyWarning
        If for a peaked equation u is not near the background at the ends of the interval, if for a
        linear one it ends with opposite slopes, as that of a momentum does, if u seems to be
        constant and is not a formula without x, or if a mismatch at the ends was closed.

    Examples
    --------
    >>> import dburgers as db
    >>> hump = db.Smooth("exp(-x^2)", (-6, 6), equation="camassa-holm")
    >>> db.solve(hump, t=[10]).u([0, 9]).round(8)
    array([[0.00957998, 0.1802348 ]])
    """

    # Data that were stored without these have none of them, and keep the notes that they had.
    _ends_with_a_slope = False
    _has_zero_ends = False
    _samples: Samples | None = None
    _mismatch = 0.0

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
        boundary: str | None = None,
    ) -> None:
        coefficients = {"alpha": alpha, "kappa": kappa, "viscosity": viscosity}
        conditions = Conditions.read(
            equation, periodic, boundary, tolerance, background, **coefficients
        )
        self._read(function, interval, conditions)
        self._warn()

    @classmethod
    def from_samples(
        cls,
        u: ArrayLike | os.PathLike[str],
        interval: Numerals | None = None,
        equation: EquationLike = DERIVATIVE_BURGERS,
        periodic: bool = False,
        tolerance: Numeral = DEFAULT_TOLERANCE,
        *,
        x: ArrayLike | None = None,
        interpolation: str | None = None,
        alpha: Numeral | None = None,
        kappa: Numeral | None = None,
        viscosity: Numeral | None = None,
        background: Numeral = 0,
        boundary: str | None = None,
    ) -> "Smooth":
        """The state that takes these values on a grid.

        A flow is accurate for the function that joins the samples. `assumptions` says how far that
        may be from the function behind them.

        Parameters
        ----------
        u : (n,) array_like, or path
            Up to 131,073 values, or any file that `grade` reads. Of several times, the first
            counts.
        interval : (2,) numbers, optional
            Its ends. By default they are told from x.
        equation : str or Equation, default "derivative-burgers"
            As for `Smooth`.
        periodic : bool, default False
            Whether the interval is a period.
        tolerance : number, default 1e-10
            The error that `solve` aims at, relative to the largest |u| at t = 0.
        x : (n,) or (n + 1,) array_like, optional
            The points, or the edges of cells whose means u holds. By default the points are even.
            They include both ends of the interval, but only the left end of a period, unless the
            last value plainly repeats the first.
        interpolation : {"trigonometric", "spline", "linear", "constant"}, optional
            The default is the first for an even grid over a period, and otherwise a cubic spline.
            The last is for the cell averages of rough data.
        alpha, kappa, viscosity, background : number, optional
            As for `Smooth`.
        boundary : {"zero"}, optional
            Keeps u = 0 at both ends.

        Returns
        -------
        Smooth
            Its `samples` holds the values, and their `doubt`.

        Raises
        ------
        InputError
            If a value is not finite, the points do not fill the interval, or the equation takes no
            such data.

        Warns
        -----
        AccuracyWarning
            As for `Smooth`, and if the samples leave more than 2 % of u open.

        Examples
        --------
        >>> import numpy as np
        >>> import dburgers as db
        >>> u = np.sin(2 * np.pi * np.arange(32) / 32)
        >>> wave = db.Smooth.from_samples(u, (0, 1), periodic=True, viscosity=0.01)
        >>> wave.u([1 / 12]).round(12)
        array([0.5])
        """
        coefficients = {"alpha": alpha, "kappa": kappa, "viscosity": viscosity}
        conditions = Conditions.read(
            equation, periodic, boundary, tolerance, background, **coefficients
        )
        notes: tuple[str, ...] = ()
        if isinstance(u, str | os.PathLike):
            # The readers of files lie above this layer, so they are looked up only now.
            first = import_module("dburgers.inputs.sample_file").first_values(u)
            u, notes = first.u, first.notes
            x = first.x if x is None else x

        values = read_values(u, "u").squeeze()
        if values.ndim != 1:
            raise InputError.at(
                "u", f"it has the shape {values.shape}; give one row, or many to solve_batch"
            )
        require_finite(values, "u")
        layout = layout_of(values, x, interval, conditions.ends, interpolation)
        smooth = sampled(values, layout.noting(*notes), conditions)
        smooth._warn()
        return smooth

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
        boundary: str | None = None,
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
        boundary : {"zero"}, optional
            For a peaked equation without κ, keeps u = 0 at both ends.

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
        coefficients = {"alpha": alpha, "kappa": kappa, "viscosity": viscosity}
        conditions = Conditions.read(
            equation, periodic, boundary, tolerance, background, **coefficients
        )
        m = _sampler_of_momentum(function, interval)
        ends = conditions.ends
        decay = shape_of(conditions.equation).decay
        if ends is Ends.PERIODIC and not decay:
            raise InputError.at(
                "periodic", "on a circle, m = u_xx leaves the mean of u open; give a formula for u"
            )
        if ends is Ends.ZERO and not decay:
            raise InputError.at("boundary", "a linear equation takes it with a formula for u")

        graphs = graphs_of_momentum(m, conditions.precision, decay, ends, conditions.background)
        formula = m.function.text if isinstance(m.function, Formula) else None
        smooth = restored(graphs, conditions.equation, m.interval, conditions.tolerance, formula)
        smooth._has_zero_ends = ends is Ends.ZERO
        return smooth

    def _read(self, function: Given | str, interval: Numerals, conditions: Conditions) -> None:
        f = sampler_of(function, interval)
        f.require_double()
        formula = f.function.text if isinstance(f.function, Formula) else None
        self._settle(meshes_of(f, conditions.precision), conditions, formula, f.key)

    def _settle(
        self, meshes: Meshes, conditions: Conditions, formula: str | None, key: str
    ) -> None:
        """Join the ends of a function that is on panels, and refuse what cannot be solved."""
        equation, ends, tolerance, background = conditions
        start, end = meshes.breaks.x[[0, -1]].tolist()
        least_jump = _LEAST_JUMP_WITH_SHOCKS if equation.has_shocks else _LEAST_JUMP_WITHOUT_SHOCKS

        # The two ends of a period miss each other by twice what each must change.
        excess = excess_at_ends(meshes, ends)
        change = np.abs(excess).max() / (meshes.size or 1)
        mismatch = 2 * change if ends is Ends.PERIODIC else change
        if not equation.has_shocks and least_jump < 2 * change and mismatch <= MOST_MISMATCH:
            meshes = closed(meshes, excess)
            self._mismatch = float(mismatch)
        self._has_zero_ends = ends is Ends.ZERO
        if self._has_zero_ends:
            meshes = odd_continuation(meshes)

        graphs = graphs_on(meshes, ends is not Ends.OPEN, least_jump)
        self._hold(placed(graphs, equation, background), equation, (start, end), tolerance, formula)
        self._ends_with_a_slope = bool(self._steepness_at_the_ends().max() > _LEVEL)
        self._require_no_pole(key)
        if not equation.has_shocks:  # then the equation holds u_x², which must have an integral
            self._require_no_jump(key)
            self._require_finite_energy(key)

    def _warn(self) -> None:
        """Of what is likely not meant. The warning names the caller of the public method."""
        doubts = [
            self._note_on_the_ends(),
            self._note_on_the_survey(),
            self._note_on_the_mismatch(),
        ]
        if self._looks_like_a_momentum():
            doubts.append(self._note_on_the_slopes())
        if self.samples and self.samples.doubt > POORLY_DETERMINED:
            doubts.append(self.samples.summary)
        for note in filter(None, doubts):
            warnings.warn(note, AccuracyWarning, stacklevel=3)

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

        if self.boundary:
            self._require_zero_ends(key)
        first = jumps[0]
        height = np.ptp(curve.ends[first])
        # The edges are sums of widths, so the nearest break is the place as the user wrote it.
        candidates = (*self.graphs.breaks, *self.interval)
        place = min(candidates, key=lambda x: abs(x - curve.edges[first]))
        is_at_seam = first == len(curve) - 1
        remark = ", where the period ends" if is_at_seam else ""
        advice = f", and only up to {MOST_MISMATCH:.0%} of u is closed there" if is_at_seam else ""
        raise InputError.at(
            key,
            f"u jumps by {height:.2g} at x = {place:.10g}{remark}, but {self.equation.title} has "
            f"no shocks; they need b = 3{advice}",
        )

    def _require_zero_ends(self, key: str) -> None:
        for x, u in zip(self.interval, self._u_at_the_ends(), strict=True):
            if abs(u) > MOST_MISMATCH * self.size:
                raise InputError.at(
                    key,
                    f"u is {u:.2g} at x = {x:.10g}, where the boundary holds it at 0, but "
                    f"{self.equation.title} has no shocks; they need b = 3",
                )

    def _u_at_the_ends(self) -> Array:
        """Just inside the interval, for data with zero ends, whose curve is twice as long."""
        curve = self.graphs.own
        ends_of_panels = curve.ends[curve.widths > 0]
        last = len(ends_of_panels) // 2 - 1
        return np.array([ends_of_panels[0, 0], ends_of_panels[last, 1]])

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
        """The length after which u repeats, or None. Between zero ends it is twice the interval."""
        return self.graphs.own.period

    @property
    def boundary(self) -> str | None:
        """The word "zero" if u stays 0 at both ends, and otherwise None."""
        return Ends.ZERO.value if self._has_zero_ends else None

    @property
    def ends(self) -> Ends:
        """What lies beyond the interval."""
        if self._has_zero_ends:
            return Ends.ZERO
        return Ends.PERIODIC if self.period else Ends.OPEN

    @property
    def samples(self) -> Samples | None:
        """The `x`, `u`, `interpolation` and `doubt` of data from samples, and otherwise None."""
        return self._samples

    @property
    def mismatch(self) -> float:
        """What was closed at the ends, over the largest |u|; 0 if they met up to rounding."""
        return self._mismatch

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
        """The total mass ½ ∫ m dx / α, on the line or over the interval, without any background."""
        curve = self.graphs.own
        if not curve.decay:
            return curve.M
        if self.boundary:  # ∫ m dx = ∫ u dx − α² times the change of u_x
            start, end = self.interval
            (mean,) = self.cell_averages(self.interval)
            at_start, at_end = CurveValues(curve).slope(self.interval)
            area = mean * (end - start) - (at_end - at_start) / curve.decay**2
            return float(curve.decay * area / 2)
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
        if self.boundary:
            return "u stays 0 at both ends, as if it went on as an odd function beyond each."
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
    def assumptions(self) -> tuple[str, ...]:
        """What was filled in: u outside the interval, and u between any samples."""
        if self.samples:
            return (self.outside, *self.samples.notes, self.samples.summary)
        return (self.outside,)

    @property
    def notes(self) -> tuple[str, ...]:
        """What it has warned of, and whether it has continued a slope by a constant."""
        if self.has_momentum:
            return ()
        notes = (
            self._note_on_the_ends(),
            self._note_on_the_slopes(),
            self._note_on_the_survey(),
            self._note_on_the_mismatch(),
        )
        return tuple(note for note in notes if note)

    def _note_on_the_mismatch(self) -> str | None:
        if not self.mismatch:
            return None
        missed = "0" if self.boundary else "each other"
        return (
            f"The two ends of u miss {missed} by {self.mismatch * self.size:.1e}, and "
            f"{self.equation.title} has no shocks. So u was changed near the ends, by at most that."
        )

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
        return self.values_of(self.graphs.own)(points)

    def within_interval(self, x: Array) -> tuple[Array, Mask]:
        """For places on its flow: their copies in the interval, and which are mirror images."""
        if self.boundary:
            return folded(x, self.interval)
        start, _ = self.interval
        return wrapped(x, start, self.period), np.zeros(len(x), bool)

    def values_of(self, curve: Curve) -> CurveValues:
        """A curve of its flow as a function of x."""
        return CurveValues(curve, zeros=self.interval if self.boundary else ())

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
            "periodic": self.ends is Ends.PERIODIC,
            "boundary": self.boundary,
            **self.equation.coefficients,
            "background": self.background,
        }
        # A function that is code is shown as three dots.
        name = "Smooth.from_momentum" if self.has_momentum else "Smooth"
        if self.samples:
            del facts["function"]
            return call_text("Smooth.from_samples", {"u": self.samples.u}, facts)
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
    m.require_double()
    return m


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
    has_zero_ends: bool = False,
    samples: Samples | None = None,
    mismatch: float = 0.0,
) -> Smooth:
    """Smooth data whose panels are known."""
    smooth = Smooth.__new__(Smooth)
    smooth._hold(graphs, equation, interval, tolerance, formula)
    smooth._ends_with_a_slope = ends_with_a_slope
    smooth._has_zero_ends = has_zero_ends
    smooth._samples = samples
    smooth._mismatch = mismatch
    return smooth


def unannounced(function: Given | str, interval: Numerals, conditions: Conditions) -> Smooth:
    """Smooth data, with no warning; a run shows their `notes` instead."""
    smooth = Smooth.__new__(Smooth)
    smooth._read(function, interval, conditions)
    return smooth


def sampled(u: Array, layout: Layout, conditions: Conditions) -> Smooth:
    """The same from finite values on a grid."""
    smooth = Smooth.__new__(Smooth)
    meshes, smooth._samples = interpolated(layout, u, conditions.precision)
    smooth._settle(meshes, conditions, formula=None, key="u")
    return smooth


def under(smooth: Smooth, equation: Equation, tolerance: float) -> Smooth:
    """The same function, for other coefficients or another tolerance."""
    graphs = placed(smooth.graphs, equation, smooth.background)
    changed = copy(smooth)
    changed._hold(graphs, equation, smooth.interval, tolerance, smooth.formula)
    return changed


def closed_another_way(smooth: Smooth) -> Smooth:
    """For data whose mismatch was closed: others that are as near to the function."""
    height = smooth.mismatch * smooth.size
    return on_graphs(smooth, closed_otherwise(smooth.graphs, smooth.interval, smooth.ends, height))


def on_graphs(smooth: Smooth, graphs: Graphs) -> Smooth:
    """The same data in all but their panels."""
    changed = copy(smooth)
    changed._graphs = graphs
    return changed

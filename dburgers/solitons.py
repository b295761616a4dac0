"""The state at one instant: u, described by its corners and jumps."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from dburgers.equation import (
    DERIVATIVE_BURGERS,
    Equation,
    EquationLike,
    circle_of,
    read_equation,
    require_periodic_solitons,
    shape_of,
    with_coefficients,
)
from dburgers.errors import InputError
from dburgers.functions.formula import read_period
from dburgers.functions.sampler import Given
from dburgers.functions.sampling import Sampling, sample
from dburgers.runtime.locks import cached_property
from dburgers.shapes.corners import Corners, Knots, require_one_each
from dburgers.shapes.shape import Shape
from dburgers.shapes.wave import Wave
from dburgers.values.arrays import Array, rounded
from dburgers.values.notebook import numbered_table
from dburgers.values.reading import Numeral, Numerals, read_flag, read_float, require_kind
from dburgers.values.text import call_text, counted, figures
from dburgers.values.vector import Vector, read_edges


class Solitons:
    """The state at one time, u(x) = background + Σ m_k |x − x_k| − s_k sgn(x − x_k). Immutable.

    For a peaked equation it is u(x) = background + Σ (m_k − s_k sgn(x − x_k)) exp(−|x − x_k| / α).

    Parameters
    ----------
    x, m : (n,) numbers
        Distinct positions, in any order, and masses of any sign. Ints, fractions and text such as
        "1/3" or "0.1" are kept exactly, beside the float64 views.
    s : (n,) numbers, optional
        Shock strengths: u falls by 2 s_k at x_k. A negative one opens into a fan.
    background : number, default 0
        A constant that is added to u.
    equation : str or Equation, default "derivative-burgers"
        A name, such as "camassa-holm" or "CH", or any `Equation`.
    period : number, optional
        Or text such as "2*pi". Peakons are then summed over all their copies. Linear solitons need
        b = 3 and M = 0, and a straight piece joins the last to the first copy; `x`, `m` and `s`
        then give the period that starts where no shock ever passes.
    alpha, kappa, viscosity : number, default 1, 0 and 0
        The coefficients, as for `Smooth`. With a `kappa` or a `viscosity`, and for peakons on a
        background, u does not stay a sum of solitons, and `solve` gives a Flow.

    Raises
    ------
    InputError
        If the lists differ in length or hold what is no finite number, if two positions are equal,
        or if the equation takes no such shock, period or coefficient.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[2, -1, 0], m=[2, 1, "1/2"])
    >>> solitons.gaps, solitons.u([0])
    (array([1., 2.]), array([5.]))
    """

    def __init__(
        self,
        x: Numerals | Vector,
        m: Numerals | Vector,
        s: Numerals | Vector | None = None,
        background: Numeral = 0,
        equation: EquationLike = DERIVATIVE_BURGERS,
        period: Numeral | None = None,
        *,
        alpha: Numeral | None = None,
        kappa: Numeral | None = None,
        viscosity: Numeral | None = None,
    ) -> None:
        self._equation = with_coefficients(
            read_equation(equation), alpha=alpha, kappa=kappa, viscosity=viscosity
        )
        self._sampling: Sampling | None = None
        self._knots = Knots.read(x, m, s)
        self._background = read_float(background, "background")
        if not self.equation.has_shocks:
            self._require_no_jump()

        self._period = read_period(period)
        if self._period:
            self._require_repeatable(self._period)
            self._knots, self._background = self._shape.one_period(
                self._knots, self.background, self._period
            )

    def _require_no_jump(self) -> None:
        if self.s.any():
            place = self.x[self.s != 0][0]
            raise InputError.at(
                "s",
                f"u jumps at x = {place:g}, but {self.equation.title} has no shocks; they need "
                "b = 3, since for any other b the equation holds u_x², which a jump lacks",
            )

    def _require_repeatable(self, period: Fraction) -> None:
        require_periodic_solitons(self.equation)
        self._shape.require_repeatable(self._knots, period)

    @property
    def _shape(self) -> Shape:
        return shape_of(self.equation)

    @classmethod
    def from_profile(
        cls,
        x: Numerals,
        u: Numerals,
        equation: EquationLike = DERIVATIVE_BURGERS,
        period: Numeral | None = None,
        *,
        alpha: Numeral | None = None,
        kappa: Numeral | None = None,
        viscosity: Numeral | None = None,
    ) -> "Solitons":
        """The u with these corners, which is constant outside them.

        For a peaked equation it is the sum of peakons through these points.

        Parameters
        ----------
        x, u : (n,) numbers
            The corners, from left to right. A repeated x is a jump.
        equation : str or Equation, default "derivative-burgers"
            A name, such as "camassa-holm" or "CH", or any `Equation`.
        period : number, optional
            The last corner is then joined to the first copy, and may also be that copy.
        alpha, kappa, viscosity : number, optional
            As for `Solitons`.

        Returns
        -------
        Solitons
            One for each distinct x.

        Raises
        ------
        InputError
            If x falls, or as for `Solitons`.

        Examples
        --------
        >>> import dburgers as db
        >>> step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])
        >>> step.s, step.background
        (array([0.5]), 0.5)
        """
        places = Vector.read(x, "x")
        values = Vector.read(u, "u")
        require_one_each(places, u=values)
        corners = Corners.listed(places.exact, values.exact)
        exact_period = read_period(period)
        equation = with_coefficients(
            read_equation(equation), alpha=alpha, kappa=kappa, viscosity=viscosity
        )
        terms = shape_of(equation).terms(corners, exact_period)
        return cls(terms.x, terms.m, terms.s, terms.background, equation, exact_period)

    @classmethod
    def from_function(
        cls,
        function: Given | str,
        interval: Numerals,
        tolerance: Numeral | None = None,
        periodic: bool = False,
        equation: EquationLike = DERIVATIVE_BURGERS,
        *,
        alpha: Numeral | None = None,
        kappa: Numeral | None = None,
        viscosity: Numeral | None = None,
    ) -> "Solitons":
        """Corners on the graph of a function, which may have kinks and jumps.

        The function is known only from samples, so a spike that is narrower than 1/16,000 of the
        interval may go unseen. Where u is level, the search is closer near 0 and at the numbers in
        a formula. If u has one value on 99% of the interval, it goes down to a millionth of the
        interval.

        Parameters
        ----------
        function : callable or str
            A function of x, or a formula such as "exp(-x^2)".
        interval : (2,) numbers
            Its ends, which may be formulas such as "2*pi".
        tolerance : number, optional
            The L¹ distance allowed over the interval. The default is 1e-8 for derivative Burgers,
            1e-6 for Hunter–Saxton and 1e-4 for peakons. The number of corners grows like its
            inverse square root.
        periodic : bool, default False
            Whether u repeats outside the interval. If not, it goes on as in `from_profile`.
        equation : str or Equation, default "derivative-burgers"
            A name, such as "camassa-holm" or "CH", or any `Equation`.
        alpha, kappa, viscosity : number, optional
            As for `Solitons`.

        Returns
        -------
        Solitons
            Their `sampling_error` is the distance that was measured.

        Raises
        ------
        InputError
            If the function is not finite or too rough, or takes over two million corners.

        Examples
        --------
        >>> import dburgers as db
        >>> wave = db.Solitons.from_function("0.5 + sin(x)", (0, "2*pi"), periodic=True)
        >>> wave.sampling_error < 1e-8, wave.period
        (True, 6.283185307179586)
        """
        equation = with_coefficients(
            read_equation(equation), alpha=alpha, kappa=kappa, viscosity=viscosity
        )
        periodic = read_flag(periodic, "periodic")
        wanted = equation.sampling_tolerance if tolerance is None else tolerance
        terms, sampling = sample(function, interval, wanted, periodic, shape_of(equation))
        start, end = sampling.interval
        period = Fraction(end - start) if periodic else None
        # The terms are those of the period that the solvers follow, so it is not cut again.
        solitons = restored(terms.x, terms.m, terms.s, terms.background, equation, period, sampling)
        if period:
            solitons._require_repeatable(period)
        return solitons

    @property
    def x(self) -> Array:
        """Positions, increasing, shape (n,)."""
        return self._knots.x.floats

    @property
    def m(self) -> Array:
        """Masses, shape (n,)."""
        return self._knots.m.floats

    @property
    def s(self) -> Array:
        """Shock strengths, shape (n,)."""
        return self._knots.s.floats

    @property
    def gaps(self) -> Array:
        """x_{k+1} − x_k, rounded once from the exact positions, shape (n − 1,)."""
        return self._knots.gaps

    @property
    def all_gaps(self) -> Array:
        """The gaps, and for peakons on a circle also the one that leads back to the first."""
        if not (self._period and self._shape.wraps):
            return self.gaps
        across_the_seam = self._period - self.exact_x[-1] + self.exact_x[0]
        return np.append(self.gaps, rounded(across_the_seam))

    @property
    def background(self) -> float:
        """The constant that is added to u."""
        return self._background

    @property
    def equation(self) -> Equation:
        """The equation that they obey."""
        return self._equation

    @property
    def period(self) -> float | None:
        """The length after which u repeats, or None."""
        return rounded(self._period) if self._period else None

    @property
    def circle(self) -> float | None:
        """The period of peakons. Linear solitons never feel their copies, and have None."""
        return circle_of(self.equation, self.period)

    @property
    def exact_period(self) -> Fraction | None:
        """The period as a Fraction, or None."""
        return self._period

    @property
    def sampling(self) -> Sampling | None:
        """How `from_function` made them."""
        return self._sampling

    @property
    def sampling_error(self) -> float:
        """The L¹ distance from the function that they were made from, or 0."""
        return self._sampling.error if self._sampling else 0.0

    @property
    def domain(self) -> tuple[float, float] | None:
        """The interval of their function, or else one period."""
        if self._sampling:
            return self._sampling.interval
        if not self.period:
            return None
        # The period that is centred on the solitons, unless the one from 0 holds them all.
        start = float(self.x[0] + self.x[-1] - self.period) / 2
        if self.x[0] >= 0 and self.x[-1] <= self.period:
            start = 0.0
        return start, start + self.period

    @property
    def vectors(self) -> dict[str, Vector]:
        """x, m and s as they were given, for lossless storage."""
        return {"x": self._knots.x, "m": self._knots.m, "s": self._knots.s}

    @property
    def exact_x(self) -> tuple[Fraction, ...]:
        """The positions as Fractions."""
        return self._knots.x.exact

    @property
    def exact_m(self) -> tuple[Fraction, ...]:
        """The masses as Fractions."""
        return self._knots.m.exact

    @property
    def exact_s(self) -> tuple[Fraction, ...]:
        """The shock strengths as Fractions."""
        return self._knots.s.exact

    @cached_property
    def exact_gaps(self) -> tuple[Fraction, ...]:
        """The gaps as Fractions."""
        return tuple(right - left for left, right in pairwise(self.exact_x))

    @cached_property
    def exact_M(self) -> Fraction:
        return self._knots.m.dot(Vector(np.ones(len(self))))

    @cached_property
    def exact_M_plus(self) -> Fraction:
        return self._knots.m.dot(self._knots.x)

    @cached_property
    def M(self) -> float:
        """The total mass, rounded once."""
        return self._knots.m.total()

    @property
    def width(self) -> float:
        """x_n − x_1."""
        return float(self.gaps.sum())

    @property
    def is_positive(self) -> bool:
        """Whether this is the paper's case, with every mass positive and no jump."""
        return bool((self.m > 0).all() and not self.s.any())

    def with_terms(
        self, x: Numerals | Vector, m: Numerals | Vector, s: Numerals | Vector
    ) -> "Solitons":
        """Other solitons with the same equation, background and circle."""
        circle = circle_of(self.equation, self._period)
        return Solitons(x, m, s, self.background, self.equation, circle)

    def without_markers(self) -> "Solitons":
        """The same u, without the solitons that have neither a mass nor a shock. One must have."""
        kept = np.flatnonzero((self.m != 0) | (self.s != 0))
        if len(kept) == len(self):
            return self
        x = self._knots.x.take(kept)
        m = self._knots.m.take(kept)
        s = self._knots.s.take(kept)
        return Solitons(x, m, s, self.background, self.equation)

    def require_positive(self, who: str, key: str = "") -> None:
        """Raise InputError, at `key` if one is given, unless `is_positive`."""
        bad_masses = np.flatnonzero(self.m <= 0)
        shocks = np.flatnonzero(self.s)
        if len(bad_masses):
            k = bad_masses[0]
            fault = f"m = {self.m[k]:g} at x = {self.x[k]:g}"
        elif len(shocks):
            k = shocks[0]
            fault = f"s = {self.s[k]:g} at x = {self.x[k]:g}"
        else:
            return
        reason = f"{who} needs positive masses and no shocks, but {fault}"
        raise InputError.at(key, reason) if key else InputError(reason)

    @property
    def profile(self) -> Wave:
        """u as a function of x."""
        return self._shape.wave.from_masses(
            self.x, self.gaps, self.m, self.s, self.background, self.period, self.equation.alpha
        )

    def summed(self, x: Array, gaps: Array, m: Array, s: Array) -> Wave:
        """The u of other solitons of this shape and period, with no background."""
        return self._shape.wave.from_masses(x, gaps, m, s, 0, self.period, self.equation.alpha)

    @property
    def profile_at_rest(self) -> Wave:
        """u without the background."""
        return self.summed(self.x, self.gaps, self.m, self.s)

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
        return self.profile(points)

    def cell_averages(self, edges: ArrayLike) -> Array:
        """The exact mean of u over each cell.

        Parameters
        ----------
        edges : (cells + 1,) numbers
            The edges of the cells, increasing.

        Returns
        -------
        (cells,) ndarray
            The means.
        """
        return self.profile.cell_averages(read_edges(edges))

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"Solitons are immutable; make new ones to change {name}")
        super().__setattr__(name, value)

    def __len__(self) -> int:
        return len(self._knots.x)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Solitons) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        """All that equal solitons share. Where they came from is no part of it."""
        return (
            self.exact_x,
            self.exact_m,
            self.exact_s,
            self.background,
            self.equation,
            self._period,
        )

    def __reduce__(self) -> tuple[object, ...]:
        x, m, s = self.vectors.values()
        sampling = self._sampling.storable() if self._sampling else None
        return restored, (x, m, s, self.background, self.equation, self._period, sampling)

    @property
    def _columns(self) -> dict[str, Array]:
        """The arrays that are shown."""
        columns = {"x": self.x, "m": self.m}
        if self.s.any():
            columns["s"] = self.s
        return columns

    def __repr__(self) -> str:
        name = None if self.equation.is_burgers else self.equation.name
        facts = {"background": self.background, "equation": name, "period": self.period}
        facts |= self.equation.coefficients
        return call_text("Solitons", self._columns, facts)

    def _repr_html_(self) -> str:
        title = f"{counted(len(self), self.equation.soliton)} of {self.equation.title}"
        facts = {
            "background": self.background,
            "period": self.period,
            "sampling error": self.sampling_error,
            **self.equation.coefficients,
        }
        return numbered_table(f"{title}, with M = {figures(self.M)}", self._columns, facts)


def restored(
    x: Numerals | Vector,
    m: Numerals | Vector,
    s: Numerals | Vector,
    background: Numeral,
    equation: Equation,
    period: Fraction | None,
    sampling: Sampling | None,
) -> Solitons:
    """Solitons whose period is already cut."""
    solitons = Solitons(x, m, s, background, equation)
    solitons._period = period
    solitons._sampling = sampling
    return solitons


def require_solitons(value: object) -> Solitons:
    return require_kind(value, Solitons, "solitons")

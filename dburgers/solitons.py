"""The state at one instant: u, described by its corners and jumps."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from dburgers.equation import DERIVATIVE_BURGERS, Equation, EquationLike, read_equation
from dburgers.errors import InputError
from dburgers.functions.formula import read_constant
from dburgers.functions.sampler import Given
from dburgers.functions.sampling import Sampling, sample
from dburgers.runtime.locks import cached_property
from dburgers.shapes.corners import Corners, Terms
from dburgers.shapes.wave import Wave, cell_averages, wave_of
from dburgers.values.arrays import Array, Indices, rounded
from dburgers.values.notebook import ends, html_table
from dburgers.values.reading import Numeral, Numerals, read_flag, read_float, require_kind
from dburgers.values.text import counted, figures, shown
from dburgers.values.vector import Vector, read_edges


class Solitons:
    """u(x) = background + Σ m_k |x − x_k| − s_k sgn(x − x_k). Immutable.

    For a peaked equation it is u(x) = Σ (m_k − s_k sgn(x − x_k)) exp(−|x − x_k|).

    Parameters
    ----------
    x, m : (n,) numbers
        Distinct positions, in any order, and masses of any sign. Ints, fractions and text such
        as "1/3" or "0.1" are kept exactly, beside the float64 views.
    s : (n,) numbers, optional
        Shock strengths: u falls by 2 s_k at x_k. A negative one opens into a fan.
    background : number
        A constant added to u.
    equation : str or Equation
        "derivative-burgers", "hunter-saxton", "camassa-holm" or "degasperis-procesi"; "HS", "CH"
        or "DP"; or any other `Equation`.
    period : number, optional
        Or text such as "2*pi". Peakons are then summed over all their copies.
        Linear solitons need b = 3 and M = 0, and a straight piece joins the last to the
        first copy; `x`, `m` and `s` then give the period that starts where no shock ever passes.

    Examples
    --------
    >>> solitons = Solitons(x=[2, -1, 0], m=[2, 1, "1/2"])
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
    ) -> None:
        self._equation = read_equation(equation)
        self._period: Fraction | None = None
        self._sampling: Sampling | None = None
        self._hold(x, m, s, background)
        if (length := _read_period(period)) is not None:
            self._require_repeatable(length)
            if self.equation.shape == "linear":
                places, masses, shocks = (np.array(v.exact) for v in self.vectors.values())
                corners = Corners.summed(Terms(places, masses, shocks, self.background))
                self._hold(*corners.cut(length).linear())
            self._period = length

    def _hold(
        self,
        x: Numerals | Vector,
        m: Numerals | Vector,
        s: Numerals | Vector | None,
        background: Numeral,
    ) -> None:
        positions, masses = Vector.read(x, "x"), Vector.read(m, "m")
        shocks = Vector.read(np.zeros(len(positions)) if s is None else s, "s")
        _require_one_each(positions, m=masses, s=shocks)
        gaps = positions.differences()
        if (gaps < 0).any():
            order = _sorting_order(positions)
            positions, masses, shocks = (v.take(order) for v in (positions, masses, shocks))
            gaps = positions.differences()
        self._x, self._m, self._s, self._gaps = positions, masses, shocks, gaps
        self._background = read_float(background, "background")
        self._require_usable()

    def _require_usable(self) -> None:
        for k in np.flatnonzero(self.gaps == 0):
            raise InputError.at("x", f"two solitons share the position {shown(self._x.exact[k])}")
        for k in np.flatnonzero(self.s * (not self.equation.has_shocks)):
            raise InputError.at(
                "s",
                f"u jumps at x = {self.x[k]:g}, but {self.equation.title} has no shocks; they "
                "need b = 3, since for any other b the equation holds u_x², which a jump lacks",
            )
        if self.background and self.equation.shape == "peaked":
            raise InputError.at("background", "peakons vanish at infinity, and cannot have one")
        with np.errstate(over="ignore"):
            for key, values in (("x", self.gaps), ("m", self.m), ("s", self.s)):
                if np.abs(values).sum() == np.inf:
                    raise InputError.at(key, "the values span more than the float64 range")

    def _require_repeatable(self, period: Fraction) -> None:
        """Reads no cached property, since linear solitons are yet to be cut."""
        if self.equation.shape == "peaked":
            if self._x.exact[-1] - self._x.exact[0] >= period:
                raise InputError.at(
                    "period",
                    f"x spans {self.width:g}, but peakons must span less than their period "
                    f"of {rounded(period):g}",
                )
        elif self.equation != DERIVATIVE_BURGERS:
            raise InputError.at(
                "period",
                f"{self.equation.title} has no periodic solution in solitons, since on a "
                "circle it bends the pieces of u into parabolas",
            )
        elif M := self._m.total():
            raise InputError.at(
                "period",
                f"the slope of u must return to its start, so the masses must add up to 0, "
                f"and not to {M:g}",
            )

    @classmethod
    def from_profile(
        cls,
        x: Numerals,
        u: Numerals,
        equation: EquationLike = DERIVATIVE_BURGERS,
        period: Numeral | None = None,
    ) -> "Solitons":
        """The u with these corners, constant outside them. A repeated x is a jump.

        For a peaked equation it is the sum of peakons through these points. With a `period` the
        last corner is joined to the first copy, and may also be that copy.

        >>> step = Solitons.from_profile(x=[0, 0], u=[1, 0])
        >>> step.s, step.background
        (array([0.5]), 0.5)
        """
        places, values = Vector.read(x, "x"), Vector.read(u, "u")
        _require_one_each(places, u=values)
        corners, length = Corners.listed(places.exact, values.exact), _read_period(period)
        is_linear = read_equation(equation).shape == "linear"
        return cls(*(corners.linear() if is_linear else corners.peaked(length)), equation, length)

    @classmethod
    def from_function(
        cls,
        function: Given | str,
        interval: Numerals,
        tolerance: Numeral | None = None,
        periodic: bool = False,
        equation: EquationLike = DERIVATIVE_BURGERS,
    ) -> "Solitons":
        """Corners on the graph of `function`, within `tolerance` of it in L¹ over `interval`.

        The function may be a formula in x, and may have kinks and jumps. Outside the interval u
        repeats if it is `periodic`, and otherwise goes on as in `from_profile`. The default
        tolerance is 1e-8 for derivative Burgers, 1e-6 for Hunter–Saxton and 1e-4 for peakons.

        >>> wave = Solitons.from_function("0.5 + sin(x)", (0, "2*pi"), periodic=True)
        >>> wave.sampling_error < 1e-8, wave.period
        (True, 6.283185307179586)
        """
        equation, periodic = read_equation(equation), read_flag(periodic, "periodic")
        terms, sampling = sample(function, interval, tolerance, periodic, equation)
        period = Fraction(sampling.interval[1] - sampling.interval[0]) if periodic else None
        solitons = restored(*terms, equation, period, sampling)
        if period:
            solitons._require_repeatable(period)
        return solitons

    @property
    def x(self) -> Array:
        """Positions, increasing, shape (n,)."""
        return self._x.floats

    @property
    def m(self) -> Array:
        """Masses, shape (n,)."""
        return self._m.floats

    @property
    def s(self) -> Array:
        """Shock strengths, shape (n,)."""
        return self._s.floats

    @property
    def gaps(self) -> Array:
        """x_{k+1} − x_k, rounded once from the exact positions, shape (n − 1,)."""
        return self._gaps

    @property
    def all_gaps(self) -> Array:
        """The gaps, and for peakons on a circle also the one that leads back to the first."""
        if not (self._period and self.equation.shape == "peaked"):
            return self.gaps
        return np.append(self.gaps, rounded(self._period - self.exact_x[-1] + self.exact_x[0]))

    @property
    def background(self) -> float:
        return self._background

    @property
    def equation(self) -> Equation:
        return self._equation

    @property
    def period(self) -> float | None:
        """The length after which u repeats, or None."""
        return rounded(self._period) if self._period else None

    @property
    def exact_period(self) -> Fraction | None:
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
        if self._sampling or not self.period:
            return self._sampling.interval if self._sampling else None
        start = float(self.x[0] + self.x[-1] - self.period) / 2
        start *= not (self.x[0] >= 0 and self.x[-1] <= self.period)
        return start, start + self.period

    @property
    def vectors(self) -> dict[str, Vector]:
        """x, m and s as they were given, for lossless storage."""
        return {"x": self._x, "m": self._m, "s": self._s}

    @property
    def exact_x(self) -> tuple[Fraction, ...]:
        """The positions as Fractions."""
        return self._x.exact

    @property
    def exact_m(self) -> tuple[Fraction, ...]:
        """The masses as Fractions."""
        return self._m.exact

    @property
    def exact_s(self) -> tuple[Fraction, ...]:
        """The shock strengths as Fractions."""
        return self._s.exact

    @cached_property
    def exact_gaps(self) -> tuple[Fraction, ...]:
        """The gaps as Fractions."""
        return tuple(b - a for a, b in pairwise(self.exact_x))

    @cached_property
    def exact_M(self) -> Fraction:
        return self._m.dot(Vector(np.ones(len(self))))

    @cached_property
    def exact_M_plus(self) -> Fraction:
        return self._m.dot(self._x)

    @cached_property
    def M(self) -> float:
        """The total mass, rounded once."""
        return self._m.total()

    @property
    def width(self) -> float:
        """x_n − x_1."""
        return float(self.gaps.sum())

    @property
    def is_positive(self) -> bool:
        """Whether this is the paper's case, with every mass positive and no jump."""
        return bool((self.m > 0).all() and not self.s.any())

    def without_markers(self) -> "Solitons":
        """The same u, without the solitons that have neither a mass nor a shock. One must have."""
        kept = np.flatnonzero((self.m != 0) | (self.s != 0))
        if len(kept) == len(self):
            return self
        x, m, s = (vector.take(kept) for vector in self.vectors.values())
        return Solitons(x, m, s, self.background, self.equation)

    def require_positive(self, who: str, key: str = "") -> None:
        """Raise InputError, at `key` if one is given, unless `is_positive`."""
        for name, values, bad in (("m", self.m, self.m <= 0), ("s", self.s, self.s != 0)):
            for k in np.flatnonzero(bad):
                reason = (
                    f"{who} needs positive masses and no shocks, "
                    f"but {name} = {values[k]:g} at x = {self.x[k]:g}"
                )
                raise InputError.at(key, reason) if key else InputError(reason)

    @property
    def profile(self) -> Wave:
        return wave_of(self.equation).from_masses(
            self.x, self.gaps, self.m, self.s, self.background, self.period
        )

    @property
    def profile_at_rest(self) -> Wave:
        """u without the background."""
        return wave_of(self.equation).from_masses(self.x, self.gaps, self.m, self.s, 0, self.period)

    def u(self, points: ArrayLike) -> Array:
        """u at the points, in their shape; on a jump, the mean of its two sides."""
        return self.profile(points)

    def cell_averages(self, edges: ArrayLike) -> Array:
        """The exact mean of u between each two increasing edges."""
        return cell_averages(self.profile, read_edges(edges))

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"Solitons are immutable; make new ones to change {name}")
        super().__setattr__(name, value)

    def __len__(self) -> int:
        return len(self._x)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Solitons) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        return (
            self.exact_x,
            self.exact_m,
            self.exact_s,
            self.background,
            self.equation,
            self._period,
        )

    def __reduce__(self) -> tuple[object, ...]:
        sampling = self._sampling and self._sampling.storable()
        return restored, (
            *self.vectors.values(),
            self.background,
            self.equation,
            self._period,
            sampling,
        )

    def __repr__(self) -> str:
        shown_keys = ("x", "m", "s") if self.s.any() else ("x", "m")
        parts = [
            f"{key}={np.array2string(getattr(self, key), separator=', ', threshold=10)}"
            for key in shown_keys
        ]
        parts += [f"background={self.background}"] if self.background else []
        parts += [f"equation={self.equation.name!r}"] if self.equation != DERIVATIVE_BURGERS else []
        parts += [f"period={self.period}"] if self.period else []
        return f"Solitons({', '.join(parts)})"

    def _repr_html_(self) -> str:
        keys = ["x", "m", "s"] if self.s.any() else ["x", "m"]
        rows = (
            None if k is None else [str(k + 1), *(figures(getattr(self, key)[k]) for key in keys)]
            for k in ends(len(self))
        )
        facts = {
            "background": self.background,
            "period": self.period,
            "sampling error": self.sampling_error,
        }
        note = ", ".join(f"{key} = {figures(value)}" for key, value in facts.items() if value)
        title = f"{counted(len(self), self.equation.soliton)} of {self.equation.title}"
        return html_table(f"{title}, with M = {figures(self.M)}", ["k", *keys], rows, [note])


def restored(
    x: Numerals | Vector, m: Numerals | Vector, s: Numerals | Vector, background: Numeral,
    equation: Equation, period: Fraction | None, sampling: Sampling | None,
) -> Solitons:  # fmt: skip
    """Solitons whose period is already cut."""
    solitons = Solitons(x, m, s, background, equation)
    solitons._period, solitons._sampling = period, sampling
    return solitons


def _read_period(period: object) -> Fraction | None:
    if period is None:
        return None
    if not 1e-100 <= (length := read_constant(period, "period")) <= 1e100:
        raise InputError.at("period", f"{shown(length)} is not between 1e-100 and 1e100")
    return length


def require_solitons(value: object) -> Solitons:
    return require_kind(value, Solitons, "solitons")


def _require_one_each(positions: Vector, **others: Vector) -> None:
    if not len(positions):
        raise InputError.at("x", "the list is empty; give at least one position")
    for key, vector in others.items():
        if len(vector) != len(positions):
            raise InputError.at(
                key,
                f"{shown(vector.floats.tolist())} has {len(vector)} values, "
                f"but x has {len(positions)}",
            )


def _sorting_order(positions: Vector) -> Indices:
    if positions.given is None:
        return np.argsort(positions.floats, kind="stable")
    keys = list(zip(positions.floats.tolist(), positions.given, strict=True))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))

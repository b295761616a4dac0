"""The state at one instant: u, described by its corners and jumps."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from dburgers.equation import DERIVATIVE_BURGERS, Equation, EquationLike, read_equation
from dburgers.errors import InputError
from dburgers.numerals import (
    Array,
    Indices,
    Numeral,
    Numerals,
    Vector,
    read_float,
    require_kind,
    rounded,
    shown,
)
from dburgers.peaks import masses_through
from dburgers.waves import Wave, wave_of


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
    ) -> None:
        self._equation = read_equation(equation)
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
            raise InputError(f"x: two solitons share the position {shown(self._x.exact[k])}")
        for k in np.flatnonzero(self.s * (not self.equation.has_shocks)):
            raise InputError(
                f"s: u jumps at x = {self.x[k]:g}, but {self.equation.title} has no shocks; they "
                "need b = 3, since for any other b the equation holds u_x², which a jump lacks"
            )
        if self.background and self.equation.shape == "peaked":
            raise InputError("background: peakons vanish at infinity, and cannot have one")
        with np.errstate(over="ignore"):
            for key, values in (("x", self.gaps), ("m", self.m), ("s", self.s)):
                if np.abs(values).sum() == np.inf:
                    raise InputError(f"{key}: the values span more than the float64 range")

    @classmethod
    def from_profile(
        cls, x: Numerals, u: Numerals, equation: EquationLike = DERIVATIVE_BURGERS
    ) -> "Solitons":
        """The u with these corners, constant outside them. A repeated x is a jump.

        For a peaked equation it is the sum of peakons through these points.

        >>> step = Solitons.from_profile(x=[0, 0], u=[1, 0])
        >>> step.s, step.background
        (array([0.5]), 0.5)
        """
        places, values = Vector.read(x, "x"), Vector.read(u, "u")
        _require_one_each(places, u=values)
        knots = _knots(places.exact, values.exact)
        if read_equation(equation).shape == "peaked":
            m, s = _peaks_through(knots)
            return cls([knot[0] for knot in knots], m, s, equation=equation)
        slopes = [(b[1] - a[2]) / (b[0] - a[0]) for a, b in pairwise(knots)]
        return cls(
            x=[place for place, _, _ in knots],
            m=[(right - left) / 2 for left, right in pairwise([Fraction(), *slopes, Fraction()])],
            s=[(left - right) / 2 for _, left, right in knots],
            background=(knots[0][1] + knots[-1][2]) / 2,
            equation=equation,
        )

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
    def background(self) -> float:
        return self._background

    @property
    def equation(self) -> Equation:
        return self._equation

    @property
    def vectors(self) -> dict[str, Vector]:
        """x, m and s as they were given, for lossless storage."""
        return {"x": self._x, "m": self._m, "s": self._s}

    @property
    def exact_x(self) -> tuple[Fraction, ...]:
        return self._x.exact

    @property
    def exact_m(self) -> tuple[Fraction, ...]:
        return self._m.exact

    @property
    def exact_s(self) -> tuple[Fraction, ...]:
        return self._s.exact

    @cached_property
    def exact_gaps(self) -> tuple[Fraction, ...]:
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
        """Whether this is the paper's case: every mass positive, and no jump."""
        return bool((self.m > 0).all() and not self.s.any())

    def without_markers(self) -> "Solitons":
        """The same u, without the solitons that have neither a mass nor a shock. One must have."""
        kept = np.flatnonzero((self.m != 0) | (self.s != 0))
        if len(kept) == len(self):
            return self
        x, m, s = (vector.take(kept) for vector in self.vectors.values())
        return Solitons(x, m, s, self.background, self.equation)

    def require_positive(self, who: str) -> None:
        """Raise InputError unless `is_positive`."""
        for key, values, bad in (("m", self.m, self.m <= 0), ("s", self.s, self.s != 0)):
            for k in np.flatnonzero(bad):
                raise InputError(
                    f"{who} needs positive masses and no shocks, "
                    f"but {key} = {values[k]:g} at x = {self.x[k]:g}"
                )

    @property
    def profile(self) -> Wave:
        return wave_of(self.equation).from_masses(
            self.x, self.gaps, self.m, self.s, self.background
        )

    @property
    def profile_at_rest(self) -> Wave:
        """u without the background."""
        return wave_of(self.equation).from_masses(self.x, self.gaps, self.m, self.s, 0)

    def u(self, points: ArrayLike) -> Array:
        """u at the points, in their shape; on a jump, the mean of its two sides."""
        return self.profile(points)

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
        return self.exact_x, self.exact_m, self.exact_s, self.background, self.equation

    def __reduce__(self) -> tuple[object, ...]:
        return Solitons, (self._x, self._m, self._s, self.background, self.equation)

    def __repr__(self) -> str:
        shown_keys = ("x", "m", "s") if self.s.any() else ("x", "m")
        parts = [
            f"{key}={np.array2string(getattr(self, key), separator=', ', threshold=10)}"
            for key in shown_keys
        ]
        parts += [f"background={self.background}"] if self.background else []
        parts += [f"equation={self.equation.name!r}"] * (self.equation != DERIVATIVE_BURGERS)
        return f"Solitons({', '.join(parts)})"


def require_solitons(value: object) -> Solitons:
    return require_kind(value, Solitons, "solitons")


def _require_one_each(positions: Vector, **others: Vector) -> None:
    if not len(positions):
        raise InputError("x: the list is empty; give at least one position")
    for key, vector in others.items():
        if len(vector) != len(positions):
            raise InputError(
                f"{key}: {shown(vector.floats.tolist())} has {len(vector)} values, "
                f"but x has {len(positions)}"
            )


def _sorting_order(positions: Vector) -> Indices:
    if positions.given is None:
        return np.argsort(positions.floats, kind="stable")
    keys = list(zip(positions.floats.tolist(), positions.given, strict=True))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))


def _knots(places: Sequence[Fraction], values: Sequence[Fraction]) -> list[list[Fraction]]:
    """[x, u(x−), u(x+)] for each distinct x."""
    knots: list[list[Fraction]] = []
    for k, (place, value) in enumerate(zip(places, values, strict=True)):
        if k and place < places[k - 1]:
            raise InputError(
                f"x[{k}]: {shown(place)} follows {shown(places[k - 1])}; "
                "list the corners of a profile from left to right"
            )
        if k > 1 and place == places[k - 2]:
            raise InputError(f"x[{k}]: {shown(place)} is given three times; a jump has two sides")
        if k and place == places[k - 1]:
            knots[-1][2] = value
        else:
            knots.append([place, value, value])
    return knots


def _peaks_through(knots: list[list[Fraction]]) -> tuple[Array, list[Fraction]]:
    """m and s. Gaps and rises are exact differences, rounded once."""
    before, after = (np.array([rounded(knot[side]) for knot in knots]) for side in (1, 2))
    steps = [(rounded(b[0] - a[0]), rounded(b[1] - a[2])) for a, b in pairwise(knots)]
    gaps, rises = np.reshape(steps, (-1, 2)).T
    return masses_through(gaps, before, after, rises), [
        (left - right) / 2 for _, left, right in knots
    ]

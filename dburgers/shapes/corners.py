"""Solitons as data: by their masses and shocks, or by the values of u at its corners.

`Knots` are what a `Solitons` holds. A shape turns `Corners` into `Terms`, from which knots are
read. Corners and terms hold Fractions if they come from a user's numbers, and float64 if they are
samples of a function. The same code serves both.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dburgers.errors import InputError
from dburgers.values.arrays import Array, Indices
from dburgers.values.reading import Numerals
from dburgers.values.text import shown
from dburgers.values.vector import Vector

Numbers = NDArray[Any]  # float64, or Fractions
Real = Fraction | float

# Relative differences that count as rounding where a period ends. With less, data such as
# x = 0 … 2π would overrun their period or get a tiny jump; with more, real features would be lost.
_ROUNDING_OF_X = 4e-16
_ROUNDING_OF_U = 4 * _ROUNDING_OF_X
# Of the largest |x|. No narrower piece is cut off, since its slope would keep under four digits.
_SLIVER = 1e-12


class Knots(NamedTuple):
    """The positions, masses and shocks that a user gave: checked, sorted and exact.

    x increases, and `gaps` are its differences, each rounded once.
    """

    x: Vector
    m: Vector
    s: Vector
    gaps: Array

    @classmethod
    def read(
        cls, x: Numerals | Vector, m: Numerals | Vector, s: Numerals | Vector | None
    ) -> "Knots":
        """x may come in any order, and no `s` means no shocks."""
        positions = Vector.read(x, "x")
        masses = Vector.read(m, "m")
        shocks = Vector.read(np.zeros(len(positions)) if s is None else s, "s")
        require_one_each(positions, m=masses, s=shocks)

        gaps = positions.differences()
        if (gaps < 0).any():
            order = _sorting_order(positions)
            positions = positions.take(order)
            masses = masses.take(order)
            shocks = shocks.take(order)
            gaps = positions.differences()

        closed_gaps = np.flatnonzero(gaps == 0)
        if len(closed_gaps):
            shared = positions.exact[closed_gaps[0]]
            raise InputError.at("x", f"two solitons share the position {shown(shared)}")
        _require_finite_sum(gaps, "x")
        _require_finite_sum(masses.floats, "m")
        _require_finite_sum(shocks.floats, "s")
        return cls(positions, masses, shocks, gaps)


def require_one_each(positions: Vector, **others: Vector) -> None:
    """Raise InputError unless there are positions, and each other list has a value for each."""
    if not len(positions):
        raise InputError.at("x", "the list is empty; give at least one position")
    for key, vector in others.items():
        if len(vector) != len(positions):
            raise InputError.at(
                key,
                f"{shown(vector.floats.tolist())} has {len(vector)} values, "
                f"but x has {len(positions)}",
            )


def _require_finite_sum(values: Array, key: str) -> None:
    with np.errstate(over="ignore"):
        total = np.abs(values).sum()
    if total == np.inf:
        raise InputError.at(key, "the values span more than the float64 range")


def _sorting_order(positions: Vector) -> Indices:
    if positions.given is None:
        return np.argsort(positions.floats, kind="stable")
    # Floats are quick to compare, so the exact numbers only decide between those that round alike.
    keys = list(zip(positions.floats.tolist(), positions.given, strict=True))
    return np.array(sorted(range(len(keys)), key=lambda k: keys[k]))


class Terms(NamedTuple):
    """The terms of the sum that gives u, in the order of the arguments of Solitons."""

    x: Numbers
    m: Numbers
    s: Numbers
    background: Real

    def above(self, least: float) -> "Terms":
        """Those with a shock or with |m| > `least`. If there are none, the heaviest one."""
        is_kept = (np.abs(self.m) > least) | (self.s != 0)
        if not is_kept.any():
            is_kept[np.abs(self.m).argmax()] = True
        return Terms(self.x[is_kept], self.m[is_kept], self.s[is_kept], self.background)


class Corners(NamedTuple):
    """Increasing places, and u on the left and on the right of each.

    Piece k of u runs from the value after[k] at x[k] to the value before[k + 1] at x[k + 1].
    """

    x: Numbers
    before: Numbers
    after: Numbers

    @classmethod
    def listed(cls, places: Sequence[Fraction], values: Sequence[Fraction]) -> "Corners":
        """From points on the graph of u, from left to right. A repeated place is a jump."""
        x: list[Fraction] = []
        before: list[Fraction] = []
        after: list[Fraction] = []
        for k, (place, value) in enumerate(zip(places, values, strict=True)):
            if k > 0 and place < places[k - 1]:
                raise InputError.at(
                    f"x[{k}]",
                    f"{shown(place)} follows {shown(places[k - 1])}; "
                    "list the corners of a profile from left to right",
                )
            if k > 1 and place == places[k - 2]:
                raise InputError.at(
                    f"x[{k}]", f"{shown(place)} is given three times; a jump has two sides"
                )
            is_second_side = k > 0 and place == places[k - 1]
            if is_second_side:
                after[-1] = value
            else:
                x.append(place)
                before.append(value)
                after.append(value)
        return cls(np.array(x, object), np.array(before, object), np.array(after, object))

    @classmethod
    def summed(cls, terms: Terms) -> "Corners":
        """Those of linear solitons with M = 0, exactly (docs/linear.md)."""
        x, m, s, background = terms
        # Left of all solitons u = Σ m_k (x_k − x) + Σ s_k + background, in which x cancels.
        leftmost = m @ x + s.sum() + Fraction(background)
        # u falls by 2 s_k at a corner, and then has the slope L_k − R_k = 2 L_k up to the next.
        L = np.cumsum(m)[:-1]
        changes = 2 * (L * np.diff(x) - s[:-1])
        before = np.array(list(accumulate(changes, initial=leftmost)))
        return cls(x, before, before - 2 * s)

    def inserted(self, at: Indices | int, x: Numbers | Real, u: Numbers | Real) -> "Corners":
        """With more corners, at which u is continuous, ahead of the indices `at`."""
        return Corners(
            np.insert(self.x, at, np.asarray(x)),
            np.insert(self.before, at, np.asarray(u)),
            np.insert(self.after, at, np.asarray(u)),
        )

    def unrepeated(self, period: Real) -> "Corners":
        """A last corner one period after the first, to rounding, is the left side of that one."""
        x, before, after = self
        span = x[-1] - x[0]
        excess = span - period
        rounding = _ROUNDING_OF_X * (abs(x[0]) + abs(x[-1]))
        if excess > rounding:
            raise InputError.at(
                "period", f"x spans {shown(span)}, which is more than one period of {shown(period)}"
            )
        if excess < -rounding or len(x) == 1:
            return self

        is_continuous = abs(before[-1] - after[0]) <= _ROUNDING_OF_U * np.abs(before).max()
        before_the_first = after[0] if is_continuous else before[-1]
        return Corners(x[:-1], np.append(before_the_first, before[1:-1]), after[:-1])

    def cut(self, period: Real) -> "Corners":
        """One period from where ∫ (u − c) dx is least, with the mean c on both sides of it.

        u is straight between the corners. No shock of plain Burgers ever reaches that place, so
        each period moves as if it were alone ("Periods" in docs/sampling.md).
        """
        corners = self.unrepeated(period)
        start = _start_of_the_period(corners, period)
        corners, first = _with_a_corner_at(start, corners, period)
        return _period_from(first, corners, start.mean, period)


class _Start(NamedTuple):
    """Where ∫ (u − mean) dx is least: the index of the piece, and the place in it."""

    piece: int
    x: Real
    mean: Real


def _start_of_the_period(corners: Corners, period: Real) -> _Start:
    """The integral is least at a corner, or else where a piece rises through the mean."""
    x = corners.x
    # There is a piece for each corner, since the last one leads to the copy of the first corner.
    widths = np.diff(x, append=x[:1] + period)
    u_left = corners.after
    u_right = np.roll(corners.before, -1)
    mean = (widths * (u_left + u_right)).sum() / (2 * period)

    # The integral up to each corner is a sum of trapezoids.
    excess_left = u_left - mean
    excess_right = u_right - mean
    up_to_corners = np.append(0, np.cumsum(widths * (excess_left + excess_right) / 2)[:-1])

    # From a corner to the crossing in its piece, the integral falls by a triangle.
    rising = np.flatnonzero((excess_left < 0) & (excess_right > 0))
    distances = widths[rising] * excess_left[rising] / (excess_left - excess_right)[rising]
    up_to_crossings = up_to_corners[rising] + distances * excess_left[rising] / 2

    least = int(np.append(up_to_corners, up_to_crossings).argmin())
    if least < len(x):
        return _Start(least, x[least], mean)
    crossing = least - len(x)
    piece = int(rising[crossing])
    return _Start(piece, x[piece] + distances[crossing], mean)


def _with_a_corner_at(start: _Start, corners: Corners, period: Real) -> tuple[Corners, int]:
    """The corners, with a new one at the start if none is there yet, and the index of that one."""
    x = corners.x
    following = start.piece + 1
    end_of_the_piece = x[following] if following < len(x) else x[0] + period

    # Rounding would spoil the slope of a sliver, so a corner that is very near serves.
    is_exact = x.dtype == object
    sliver = 0 if is_exact else _SLIVER * (abs(x[0]) + period)
    if start.x <= x[start.piece] + sliver:
        return corners, start.piece
    if start.x >= end_of_the_piece - sliver:
        return corners, following % len(x)
    return corners.inserted(following, start.x, start.mean), following


def _period_from(first: int, corners: Corners, mean: Real, period: Real) -> Corners:
    """From the corner `first` to its copy, with u = `mean` outside."""
    x = np.append(corners.x[first:], corners.x[: first + 1] + period)
    before = np.roll(corners.before, -first)
    after = np.roll(corners.after, -first)

    # At the start u passes upward through its mean. If it does so in a jump, the upper part of that
    # opens the period and the lower part closes it.
    is_jump = before[0] != after[0]
    u_at_the_start = after[0] if is_jump else mean
    u_at_the_end = before[0] if is_jump else mean
    before = np.concatenate([[mean], before[1:], [u_at_the_end]])
    after = np.concatenate([[u_at_the_start], after[1:], [mean]])

    # Adding the period may round several places to one, which then keeps their outermost sides.
    is_apart = np.diff(x) > 0
    is_first_there = np.append(True, is_apart)
    is_last_there = np.append(is_apart, True)
    return Corners(x[is_first_there], before[is_first_there], after[is_last_there])

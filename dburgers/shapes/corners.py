"""Solitons as data: by their masses and shocks, or by the values of u at its corners."""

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

_ROUNDING = 4e-16
_SLIVER = 1e-12  # of the largest |x|; the slope of a piece this narrow keeps four digits


class Knots(NamedTuple):
    """x increases, and `gaps` are its differences, each rounded once."""

    x: Vector
    m: Vector
    s: Vector
    gaps: Array

    @classmethod
    def read(
        cls, x: Numerals | Vector, m: Numerals | Vector, s: Numerals | Vector | None
    ) -> "Knots":
        positions, masses = Vector.read(x, "x"), Vector.read(m, "m")
        shocks = Vector.read(np.zeros(len(positions)) if s is None else s, "s")
        require_one_each(positions, m=masses, s=shocks)
        gaps = positions.differences()
        if (gaps < 0).any():
            order = _sorting_order(positions)
            positions, masses, shocks = (v.take(order) for v in (positions, masses, shocks))
            gaps = positions.differences()
        for k in np.flatnonzero(gaps == 0):
            raise InputError.at("x", f"two solitons share the position {shown(positions.exact[k])}")
        with np.errstate(over="ignore"):
            for key, values in (("x", gaps), ("m", masses.floats), ("s", shocks.floats)):
                if np.abs(values).sum() == np.inf:
                    raise InputError.at(key, "the values span more than the float64 range")
        return cls(positions, masses, shocks, gaps)


def require_one_each(positions: Vector, **others: Vector) -> None:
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


class Terms(NamedTuple):
    """The arguments of Solitons."""

    x: Numbers
    m: Numbers
    s: Numbers
    background: Fraction | float

    def above(self, least: float) -> "Terms":
        """Those with a shock or a larger mass, and at least one."""
        kept = (np.abs(self.m) > least) | (self.s != 0)
        kept[np.abs(self.m).argmax()] |= not kept.any()
        return Terms(self.x[kept], self.m[kept], self.s[kept], self.background)


class Corners(NamedTuple):
    """Increasing places, and u on the left and on the right of each."""

    x: Numbers
    before: Numbers
    after: Numbers

    @classmethod
    def listed(cls, places: Sequence[Fraction], values: Sequence[Fraction]) -> "Corners":
        """A repeated place is a jump."""
        rows: list[list[Fraction]] = []
        for k, (place, value) in enumerate(zip(places, values, strict=True)):
            if k and place < places[k - 1]:
                raise InputError.at(
                    f"x[{k}]",
                    f"{shown(place)} follows {shown(places[k - 1])}; "
                    "list the corners of a profile from left to right",
                )
            if k > 1 and place == places[k - 2]:
                raise InputError.at(
                    f"x[{k}]", f"{shown(place)} is given three times; a jump has two sides"
                )
            if k and place == places[k - 1]:
                rows[-1][2] = value
            else:
                rows.append([place, value, value])
        return cls(*np.array(rows, dtype=object).T)

    @classmethod
    def summed(cls, terms: Terms) -> "Corners":
        """Those of linear solitons with M = 0, exactly."""
        x, m, s, background = terms
        steps = 2 * (np.cumsum(m)[:-1] * np.diff(x) - s[:-1])
        before = np.array(list(accumulate(steps, initial=m @ x + s.sum() + Fraction(background))))
        return cls(x, before, before - 2 * s)

    def unrepeated(self, period: Fraction | float) -> "Corners":
        """A last corner one period after the first, to rounding, is the left side of that one."""
        x, before, after = self
        excess, slack = x[-1] - x[0] - period, _ROUNDING * (abs(x[0]) + abs(x[-1]))
        if excess > slack:
            raise InputError.at(
                "period",
                f"x spans {shown(x[-1] - x[0])}, which is more than one period of {shown(period)}",
            )
        if excess < -slack or len(x) == 1:
            return self
        is_joined = abs(before[-1] - after[0]) <= 4 * _ROUNDING * np.abs(before).max()
        return Corners(
            x[:-1], np.append(after[0] if is_joined else before[-1], before[1:-1]), after[:-1]
        )

    def cut(self, period: Fraction | float) -> "Corners":
        """One period from where ∫ (u − c) dx is least, with the mean c on both sides of it.

        No shock of plain Burgers ever reaches that place, so each period moves as if it were alone.
        """
        x, before, after = self.unrepeated(period)
        gaps, following = np.diff(x, append=x[:1] + period), np.roll(before, -1)
        c = (gaps * (after + following)).sum() / (2 * period)
        low, high = after - c, following - c
        areas = np.append(0, np.cumsum(gaps * (low + high) / 2)[:-1])
        crossing = np.flatnonzero((low < 0) & (high > 0))
        ways = gaps[crossing] * low[crossing] / (low - high)[crossing]
        k = int(np.append(areas, areas[crossing] + ways * low[crossing] / 2).argmin())
        if k >= len(x):
            piece, place = crossing[k - len(x)], (x[crossing] + ways)[k - len(x)]
            # Rounding would spoil the slope of a sliver, so a corner that is very near serves.
            sliver = 0 if x.dtype == object else _SLIVER * (abs(x[0]) + period)
            k = piece + bool(place > x[piece] + sliver)
            if x[piece] + sliver < place < np.append(x, x[0] + period)[piece + 1] - sliver:
                x, before, after = map(np.insert, (x, before, after), [k] * 3, (place, c, c))
        k %= len(x)
        sides = (before[k], after[k]) if before[k] != after[k] else (c, c)
        x, before, after = np.append(x[k:], x[: k + 1] + period), *np.roll([before, after], -k, 1)
        before = np.concatenate([[c], before[1:], sides[:1]])
        after = np.concatenate([sides[1:], after[1:], [c]])
        is_apart = np.diff(x) > 0  # adding the period may round two places to one
        first, last = np.append(True, is_apart), np.append(is_apart, True)
        return Corners(x[first], before[first], after[last])

"""The initial data as the solvers for masses of both signs see them.

They only ever see M ≥ 0, positive times, x_1 = 0 and numbers near 1. Reversing time, mirroring
and scaling by powers of two get there without rounding.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from flint import fmpq

from dburgers.arithmetic.precision import to_float, to_fmpq
from dburgers.dynamics.colliding import power_of_two, scaled_times
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision
from dburgers.values.arrays import Array, Indices, Mask


@dataclass(frozen=True)
class Pieces:
    """The initial data, exactly, as N knots and N + 1 linear pieces. Piece j lies left of knot j.

    A piece has the width F · length and the slope (L − R) / F, where L and R = M F − L are the
    masses on either side of it, times F. F is 1, or 0 for the fan between the two knots of an
    upward jump, whose length is its rise. The two outer pieces have the length 0.

    They are held as whole numbers: the lengths and the shocks s of the knots in units of
    1 / `per_length`, and 2L in units of 1 / `per_mass`. The properties give them as fractions.
    """

    whole_F: tuple[int, ...]
    whole_twice_L: tuple[int, ...]
    whole_length: tuple[int, ...]
    whole_s: tuple[int, ...]
    per_length: int
    per_mass: int
    background: fmpq

    @cached_property
    def F(self) -> list[fmpq]:
        return list(map(fmpq, self.whole_F))

    @cached_property
    def L(self) -> list[fmpq]:
        return [fmpq(value, 2 * self.per_mass) for value in self.whole_twice_L]

    @cached_property
    def length(self) -> list[fmpq]:
        return [fmpq(value, self.per_length) for value in self.whole_length]

    @cached_property
    def s(self) -> list[fmpq]:
        return [fmpq(value, self.per_length) for value in self.whole_s]

    @property
    def M(self) -> fmpq:
        return fmpq(self.whole_twice_L[-1], 2 * self.per_mass)

    @cached_property
    def massless(self) -> Mask:
        """Marks the knots at which the slope does not change."""
        directions = zip(self.whole_F, self.whole_twice_L, strict=True)
        return np.array([left == right for left, right in pairwise(directions)])


class Frame:
    """The change of variables in which the solvers see one direction of time.

    They see mirror · (x − origin) / length at the time direction · rate · t. Reversing time and
    mirroring each change the sign of u and of the masses.
    """

    def __init__(self, solitons: Solitons, direction: int) -> None:
        self.solitons = solitons
        self.direction = direction
        self.mirror = -1 if direction * solitons.M < 0 else 1
        self.origin = float(solitons.x[:: self.mirror][0])

        # A mass is a rate, and a shock is a speed. So a lone soliton has the length s / m.
        largest_shock = float(np.abs(solitons.s).max())
        largest_mass = float(np.abs(solitons.m).max())
        self.length = power_of_two(solitons.width or largest_shock / (largest_mass or 1))
        self.rate = power_of_two(max(largest_mass, largest_shock / self.length))

    def start(self) -> Pieces:
        """The initial data in this frame."""
        sign = self.direction * self.mirror
        length = Fraction(self.length)
        rate = Fraction(self.rate)

        # The data as whole numbers, and what one unit of each is worth in this frame.
        vectors = self.solitons.vectors
        given_x, per_x = vectors["x"].whole()
        given_m, per_m = vectors["m"].whole()
        given_s, per_s = vectors["s"].whole()
        x_unit = self.mirror / (length * per_x)
        s_unit = 1 / (length * rate * per_s)
        twice_m_unit = 2 * sign / (rate * per_m)

        # The rise of a fan serves as its length, so x and s need a common denominator.
        per_length = math.lcm(x_unit.denominator, s_unit.denominator if any(given_s) else 1)
        per_mass = twice_m_unit.denominator
        x = self._in_order(given_x, times=int(x_unit * per_length))
        s = self._in_order(given_s, times=int(s_unit * per_length))
        twice_m = self._in_order(given_m, times=twice_m_unit.numerator)

        # After the first outer piece, each soliton adds a knot and the piece right of it.
        F = [1]
        twice_L = [0]
        lengths = [0]
        shocks = []
        gaps = (right - left for left, right in pairwise([*x, x[-1]]))
        for gap, twice_mass_so_far, shock in zip(gaps, accumulate(twice_m), s, strict=True):
            if shock < 0:  # an upward jump first adds one more knot, and a fan with 2L = 1
                shocks.append(0)
                F.append(0)
                twice_L.append(per_mass)
                lengths.append(-2 * shock)
            shocks.append(shock if shock > 0 else 0)
            F.append(1)
            twice_L.append(twice_mass_so_far)
            lengths.append(gap)

        return Pieces(
            whole_F=tuple(F),
            whole_twice_L=tuple(twice_L),
            whole_length=tuple(lengths),
            whole_s=tuple(shocks),
            per_length=per_length,
            per_mass=per_mass,
            background=to_fmpq(Fraction(self.solitons.background) * sign / (length * rate)),
        )

    def _in_order(self, values: list[int], times: int) -> list[int]:
        """Multiples of `values`, from left to right in this frame."""
        return [value * times for value in values[:: self.mirror]]

    def scaled(self, times: Array) -> Array:
        return scaled_times(times, self.rate)

    def restore(self, snapshots: Snapshots) -> Snapshots:
        """Back to the user's variables. A mirror reverses whole arrays, and so their times too."""
        order = slice(None, None, self.mirror)
        sign = self.direction * self.mirror
        speed = self.length * self.rate
        return Snapshots(
            sizes=snapshots.sizes[order],
            x=self.origin + self.mirror * self.length * snapshots.x[order],
            m=sign * self.rate * snapshots.m[order],
            s=speed * snapshots.s[order],
            u=sign * speed * snapshots.u[order],
            gaps=self.length * snapshots.gaps[order],
            energy=speed * self.rate * snapshots.energy[order],
        )

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        if self.mirror < 0:
            first = columns - 1 - event.last
            last = columns - 1 - event.first
        else:
            first = event.first
            last = event.last
        t = self.direction * event.t / self.rate
        x = self.origin + self.mirror * self.length * event.x
        loss = event.loss * self.length * self.rate * self.rate
        return Collision(float(t), float(x), int(first), int(last), float(loss))


def to_floats(values: Iterable[fmpq]) -> Array:
    return np.array(list(map(to_float, values)))


class Neighbours(NamedTuple):
    """For each soliton, one time after the other: the row of its time, and its two pieces."""

    rows: Indices
    left: Indices
    right: Indices


def neighbours(is_open: Mask) -> Neighbours:
    """The solitons between the pieces that have a width, from a (times, pieces) mask."""
    rows, pieces = np.nonzero(is_open)
    is_same_time = rows[1:] == rows[:-1]
    return Neighbours(rows[1:][is_same_time], pieces[:-1][is_same_time], pieces[1:][is_same_time])


def masses_between(L: Array, R: Array, columns: Indices, pieces: Pieces) -> Array:
    """The differences of the L or of the R, whichever cancel less. A zero mass stays exactly 0.

    `columns` holds the first knot of each soliton, and then the number of knots.
    """
    is_L_smaller = np.abs(L[:-1]) + np.abs(L[1:]) < np.abs(R[:-1]) + np.abs(R[1:])
    masses = np.where(is_L_smaller, np.diff(L), -np.diff(R))
    is_single_knot = np.diff(columns) == 1
    return np.where(pieces.massless[columns[:-1]] & is_single_knot, 0, masses)

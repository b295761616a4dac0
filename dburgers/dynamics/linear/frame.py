"""The initial data as the solvers for masses of both signs see them.

They only ever see M ≥ 0, positive times, x_1 = 0 and numbers near 1. Reversing time, mirroring
and scaling by powers of two get there without rounding.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import itemgetter

import numpy as np
from flint import fmpq

from dburgers.arithmetic.precision import to_fmpq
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

    They are held as whole numbers, of the units 1 / `per_length` and, for 2L, 1 / `per_mass`.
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
        return np.array([a == b for a, b in pairwise(directions)])


class Frame:
    """The change of variables in which the solvers see one direction of time."""

    def __init__(self, solitons: Solitons, direction: int) -> None:
        self.solitons, self.direction = solitons, direction
        self.mirror = -1 if direction * solitons.M < 0 else 1
        jump, mass = float(np.abs(solitons.s).max()), float(np.abs(solitons.m).max())
        self.length = power_of_two(solitons.width or jump / (mass or 1))
        self.rate = power_of_two(max(mass, jump / self.length))
        self.origin = float(solitons.x[:: self.mirror][0])

    def start(self) -> Pieces:
        sign, length, rate = (
            self.direction * self.mirror,
            Fraction(self.length),
            Fraction(self.rate),
        )
        (x, per_x), (m, per_m), (s, per_s) = (v.whole() for v in self.solitons.vectors.values())
        x_unit, s_unit = self.mirror / (length * per_x), 1 / (length * rate * per_s)
        per_length = math.lcm(x_unit.denominator, s_unit.denominator if any(s) else 1)
        twice_m_unit = 2 * sign / (rate * per_m)
        x, m, s = (
            [value * factor for value in values[:: self.mirror]]
            for values, factor in (
                (x, int(x_unit * per_length)),
                (m, twice_m_unit.numerator),
                (s, int(s_unit * per_length)),
            )
        )
        rows, per_mass = [(1, 0, 0, 0)], twice_m_unit.denominator
        for here, following, left, shock in zip(x, [*x[1:], x[-1]], accumulate(m), s, strict=True):
            if shock < 0:
                rows.append((0, per_mass, -2 * shock, 0))
            rows.append((1, left, following - here, shock if shock > 0 else 0))
        F, twice_L, lengths, shocks = (tuple(map(itemgetter(k), rows)) for k in range(4))
        background = to_fmpq(Fraction(self.solitons.background) * sign / (length * rate))
        return Pieces(F, twice_L, lengths, shocks[1:], per_length, per_mass, background)

    def scaled(self, times: Array) -> Array:
        return scaled_times(times, self.rate)

    def restore(self, snapshots: Snapshots) -> Snapshots:
        sizes, x, m, s, u, gaps, energy, _ = Snapshots(
            *(values[:: self.mirror] for values in snapshots[:-1])  # type: ignore[arg-type]
        )
        sign, speed = self.direction * self.mirror, self.length * self.rate
        x, gaps = self.origin + self.mirror * self.length * x, self.length * gaps
        m, energy = sign * self.rate * m, speed * self.rate * energy
        return Snapshots(sizes, x, m, speed * s, sign * speed * u, gaps, energy)

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        first, last = event.first, event.last
        if self.mirror < 0:
            first, last = columns - 1 - last, columns - 1 - first
        x = self.origin + self.mirror * self.length * event.x
        t, loss = (
            self.direction * event.t / self.rate,
            event.loss * self.length * self.rate * self.rate,
        )
        return Collision(float(t), float(x), int(first), int(last), float(loss))


def masses_between(L: Array, R: Array, columns: Indices, pieces: Pieces) -> Array:
    """The differences of the L or of the R, whichever cancel less. A zero mass stays exactly 0."""
    by_left = np.abs(L[:-1]) + np.abs(L[1:]) < np.abs(R[:-1]) + np.abs(R[1:])
    is_zero = pieces.massless[columns[:-1]] & (np.diff(columns) == 1)
    return np.where(is_zero, 0, np.where(by_left, np.diff(L), -np.diff(R)))

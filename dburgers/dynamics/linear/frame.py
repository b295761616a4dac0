"""The initial data as the solvers for masses of both signs see them.

They only ever see M ≥ 0, positive times, x_1 = 0 and numbers near 1. Reversing time, mirroring
and scaling by powers of two get there without rounding.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from flint import fmpq

from dburgers.arithmetic.precision import to_fmpq
from dburgers.dynamics.layout import Snapshots, power_of_two, scaled_times
from dburgers.numerals import Array, Indices, Mask
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision


@dataclass(frozen=True)
class Pieces:
    """The initial data, exactly, as N knots and N + 1 linear pieces. Piece j lies left of knot j.

    A piece has the width F · length and the slope (L − R) / F, where L and R = M F − L are the
    masses on either side of it, times F. F is 1, or 0 for the fan between the two knots of an
    upward jump, whose length is its rise. The two outer pieces have the length 0.
    """

    F: list[fmpq]
    L: list[fmpq]
    length: list[fmpq]
    s: list[fmpq]
    background: fmpq

    @property
    def M(self) -> fmpq:
        return self.L[-1]

    @cached_property
    def massless(self) -> Mask:
        """Marks the knots at which the slope does not change."""
        return np.array([a == b for a, b in pairwise(zip(self.F, self.L, strict=True))])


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
        solitons, order = self.solitons, slice(None, None, self.mirror)
        sign, zero = self.direction * self.mirror, fmpq(0)
        length, rate = (to_fmpq(Fraction(unit)) for unit in (self.length, self.rate))
        x = [to_fmpq(place) * self.mirror / length for place in solitons.exact_x[order]]
        L = accumulate(to_fmpq(mass) * sign / rate for mass in solitons.exact_m[order])
        s = (to_fmpq(shock) / (length * rate) for shock in solitons.exact_s[order])
        background = to_fmpq(Fraction(solitons.background)) * sign / (length * rate)
        found, one = Pieces([fmpq(1)], [zero], [zero], [], background), fmpq(1)
        for here, following, left, shock in zip(x, [*x[1:], x[-1]], L, s, strict=True):
            fan = [(zero, one / 2, -2 * shock, zero)] if shock < 0 else []
            for piece in [*fan, (one, left, following - here, max(shock, zero))]:
                for column, value in zip(
                    (found.F, found.L, found.length, found.s), piece, strict=True
                ):
                    column.append(value)
        return found

    def scaled(self, times: Array) -> Array:
        return scaled_times(times, self.rate)

    def restore(self, shots: Snapshots) -> Snapshots:
        sizes, x, m, s, u, gaps, energy = Snapshots._make(
            values[:: self.mirror] for values in shots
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

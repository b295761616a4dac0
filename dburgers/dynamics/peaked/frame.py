"""The initial data as the solvers for peakons of both signs see them.

They only ever see positive times, x_1 = 0 and heights near 1: −u(x, −t) and c u(x, ct) are
solutions too.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.layout import Snapshots, power_of_two, scaled_times
from dburgers.dynamics.peaked.scales import top_speed
from dburgers.numerals import Array, Mask
from dburgers.peaks import scans
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision


class Train(NamedTuple):
    """Gaps, masses and shocks, and what a time of 1 is on the user's clock."""

    gaps: Array
    m: Array
    s: Array
    clock: float

    def sides(self) -> tuple[float, Array]:
        """u just left of x_1, and the slope (u_right − u_left) / 2 tanh(l/2) of each gap."""
        P, Q = scans(q := np.exp(-self.gaps), self.m - self.s, self.m + self.s)
        return float(Q[0]), (Q[1:] - P[:-1]) * (1 + q) / 2

    def keeping(self, kept: Mask) -> "Train":
        """Without the other knots, which must have no mass and no shock."""
        at = np.flatnonzero(kept)
        gaps = np.array([math.fsum(self.gaps[i:k]) for i, k in pairwise(at)])
        return self._replace(gaps=gaps, m=self.m[kept], s=self.s[kept])


class Frame:
    mirror = 1

    def __init__(self, solitons: Solitons, direction: int) -> None:
        self.solitons, self.direction = solitons, direction
        self.rate = power_of_two(top_speed(solitons))

    def start(self) -> Train:
        solitons, clock = self.solitons, self.direction / self.rate
        return Train(solitons.gaps, solitons.m * clock, solitons.s / self.rate, clock)

    def scaled(self, times: Array) -> Array:
        return scaled_times(times, self.rate)

    def restore(self, shots: Snapshots) -> Snapshots:
        speed, x = self.direction * self.rate, shots.x + self.solitons.x[0]
        energy = shots.energy * self.rate * self.rate
        return shots._replace(
            x=x, m=speed * shots.m, s=self.rate * shots.s, u=speed * shots.u, energy=energy
        )

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        t, x = self.direction * event.t / self.rate, event.x + self.solitons.x[0]
        first, last, loss = int(event.first), int(event.last), event.loss * self.rate * self.rate
        return replace(event, t=float(t), x=float(x), first=first, last=last, loss=float(loss))

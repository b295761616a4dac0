"""The initial data as the solvers for peakons of both signs see them.

They only ever see positive times, x_1 = 0 and heights near 1: −u(x, −t) and c u(x, ct) are
solutions too.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.colliding import power_of_two, scaled_times
from dburgers.dynamics.peaked.pieces import Pieces
from dburgers.dynamics.peaked.scales import top_speed
from dburgers.dynamics.snapshots import Snapshots
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision
from dburgers.values.arrays import Array


class ScaledPeakons(NamedTuple):
    """Gaps, masses and shocks, and what a time of 1 is on the user's clock.

    With a period, a last gap leads back to the first peakon.
    """

    gaps: Array
    m: Array
    s: Array
    clock: float
    period: float | None

    def pieces(self, x: float = 0.0) -> Pieces:
        columns = np.arange(len(self.m) + 1)
        return Pieces.of_masses(self.gaps, self.m, self.s, x, columns, self.period)


class Frame:
    mirror = 1

    def __init__(self, solitons: Solitons, direction: int) -> None:
        self.solitons, self.direction = solitons, direction
        self.rate = power_of_two(top_speed(solitons))

    def start(self) -> ScaledPeakons:
        solitons, clock = self.solitons, self.direction / self.rate
        m, s = solitons.m * clock, solitons.s / self.rate
        return ScaledPeakons(solitons.all_gaps, m, s, clock, solitons.period)

    def scaled(self, times: Array) -> Array:
        return scaled_times(times, self.rate)

    def restore(self, snapshots: Snapshots) -> Snapshots:
        speed, x = self.direction * self.rate, snapshots.x + self.solitons.x[0]
        energy = snapshots.energy * self.rate * self.rate
        m, s, u = speed * snapshots.m, self.rate * snapshots.s, speed * snapshots.u
        logs = snapshots.logs and (snapshots.logs[0], snapshots.logs[1] + math.log(self.rate))
        return snapshots._replace(x=x, m=m, s=s, u=u, energy=energy, logs=logs)

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        t, x = self.direction * event.t / self.rate, event.x + self.solitons.x[0]
        first, last, loss = int(event.first), int(event.last), event.loss * self.rate * self.rate
        return replace(event, t=float(t), x=float(x), first=first, last=last, loss=float(loss))

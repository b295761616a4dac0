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
        """With the first peakon at x, and a column for each."""
        columns = np.arange(len(self.m) + 1)
        return Pieces.of_masses(self.gaps, self.m, self.s, x, columns, self.period)


class Frame:
    """The `Frame` of dynamics/colliding.py, for the future (`direction` 1) or the past (−1).

    `rate` is the unit of u, and one over the unit of time. As a power of two, it rounds nothing.
    """

    mirror = 1  # the past is reached by the sign of u, so left and right stay as they are

    def __init__(self, solitons: Solitons, direction: int) -> None:
        self.solitons = solitons
        self.direction = direction
        self.rate = power_of_two(top_speed(solitons))

    def start(self) -> ScaledPeakons:
        solitons = self.solitons
        clock = self.direction / self.rate
        return ScaledPeakons(
            gaps=solitons.all_gaps,
            m=solitons.m * clock,
            s=solitons.s / self.rate,  # shocks are never followed into the past
            clock=clock,
            period=solitons.period,
        )

    def scaled(self, times: Array) -> Array:
        return scaled_times(times, self.rate)

    def restore(self, snapshots: Snapshots) -> Snapshots:
        signed_rate = self.direction * self.rate
        logs = None
        if snapshots.logs:
            log_gaps, log_masses = snapshots.logs
            logs = log_gaps, log_masses + math.log(self.rate)
        return snapshots._replace(
            x=snapshots.x + self.solitons.x[0],
            m=signed_rate * snapshots.m,
            s=self.rate * snapshots.s,
            u=signed_rate * snapshots.u,
            energy=snapshots.energy * self.rate * self.rate,
            logs=logs,
        )

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        return replace(
            event,
            t=float(self.direction * event.t / self.rate),
            x=float(event.x + self.solitons.x[0]),
            first=int(event.first),
            last=int(event.last),
            loss=float(event.loss * self.rate * self.rate),
        )

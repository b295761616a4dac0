"""From the logarithms that the positive-mass solvers compute to a Trajectory."""

from typing import NamedTuple

import numpy as np

from dburgers.numerals import Array
from dburgers.trajectory import Trajectory


class Scaled(NamedTuple):
    """unit · e^logs. With the unit apart, a badly scaled problem loses no digit in the logs."""

    unit: Array | float
    logs: Array

    def split(self) -> tuple[Array, Array]:
        """The values and their logarithms. Overwrites `logs`."""
        extreme = self.logs.size and max(self.logs.max(), -self.logs.min()) > 700
        inexact = np.abs(self.logs) > 700 if extreme else None
        with np.errstate(over="ignore"):
            values = np.exp(self.logs)
            values *= self.unit
            logs = np.add(self.logs, np.log(self.unit), out=self.logs)
            if inexact is not None:
                np.exp(logs, out=values, where=inexact)
        return values, logs


def assemble(t: Array, M: float, gaps: Scaled, masses: Scaled, anchors: Array) -> Trajectory:
    """`anchors` is the end that stays bounded: x_1 where t ≥ 0, and x_n where t < 0."""
    (l, log_gaps), (m, log_masses) = gaps.split(), masses.split()
    x = np.zeros_like(m)
    with np.errstate(over="ignore"):
        np.cumsum(l, axis=1, out=x[:, 1:])
        past = t < 0
        x[past, :-1] = -np.cumsum(l[past, ::-1], axis=1)[:, ::-1]
        x[past, -1] = 0
        x += anchors[:, None]
    return Trajectory.positive(t, x, m, log_gaps, log_masses, M)

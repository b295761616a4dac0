"""From the logarithms that the positive-mass solvers compute to a Trajectory."""

from typing import NamedTuple

import numpy as np

from dburgers.numerals import Array
from dburgers.trajectory import Trajectory


class Scaled(NamedTuple):
    """unit · e^logs. With the unit apart, a badly scaled problem loses no digit in the logs."""

    unit: Array | float
    logs: Array

    def evaluate(self, out: Array) -> Array:
        """Write the values to `out`, and return their logarithms, which overwrite `logs`."""
        extreme = self.logs.size and max(self.logs.max(), -self.logs.min()) > 700
        out_of_range = np.abs(self.logs) > 700 if extreme else None
        np.exp(self.logs, out=out)
        out *= self.unit
        logs = np.add(self.logs, np.log(self.unit), out=self.logs)
        if extreme:
            np.exp(logs, out=out, where=out_of_range)
        return logs


def assemble(t: Array, M: float, gaps: Scaled, masses: Scaled, anchors: Array) -> Trajectory:
    """`anchors` is the end that stays bounded: x_1 where t ≥ 0, and x_n where t < 0."""
    # The gaps are summed where they stand, since fresh memory costs more than the arithmetic.
    (x, m), past = np.empty((2, *masses.logs.shape)), t < 0
    x[:, 0] = 0
    with np.errstate(over="ignore"):
        log_gaps, log_masses = gaps.evaluate(x[:, 1:]), masses.evaluate(m)
        from_the_right = -np.cumsum(np.roll(x[past], -1, axis=1)[:, ::-1], axis=1)[:, ::-1]
        np.cumsum(x, axis=1, out=x)
        x[past] = from_the_right
        x += anchors[:, None]
    return Trajectory.positive(t, x, m, log_gaps, log_masses, M)

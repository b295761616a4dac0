"""From the logarithms that the positive-mass solvers compute to a Trajectory."""

import numpy as np

from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

_LARGEST_LOG = 700


class Growth:
    """log(gap / unit) and log(mass / unit) at each time, as zeros for a solver to fill in.

    With the units apart, a badly scaled problem loses no digit in the logarithms.
    """

    def __init__(self, t: Array, n: int) -> None:
        # One block, reused in place: touching fresh memory costs more than the arithmetic.
        self._x, self._m, padded, self.log_masses = np.zeros((4, len(t), n))
        self.t, self.log_gaps = t, padded[:, 1:]

    def trajectory(
        self,
        solitons: Solitons,
        anchors: Array,
        gap_unit: float | None = None,
        mass_unit: float | None = None,
    ) -> Trajectory:
        """`anchors` is the slow end, without the background: x_1 where t ≥ 0, and x_n where t < 0.

        By default the units are the initial gaps and masses.
        """
        x, past = self._x, self.t < 0
        with np.errstate(over="ignore"):
            _apply_unit(self.log_gaps, gap_unit or solitons.gaps, x[:, 1:])
            _apply_unit(self.log_masses, mass_unit or solitons.m, self._m)
            from_the_right = -np.cumsum(np.roll(x[past], -1, axis=1)[:, ::-1], axis=1)[:, ::-1]
            np.cumsum(x, axis=1, out=x)
            x[past] = from_the_right
            x += anchors[:, None]
        if gap_unit is None:
            x[self.t == 0] = solitons.x  # sums of gaps would differ in the last bit
        if solitons.background:
            x += solitons.background * self.t[:, None]
        return Trajectory.positive(solitons, self.t, x, self._m, self.log_gaps, self.log_masses)


def _apply_unit(logs: Array, unit: Array | float, values: Array) -> None:
    """Set `values` to unit · e^logs, and `logs` to their logarithms."""
    extreme = logs.size and max(logs.max(), -logs.min()) > _LARGEST_LOG
    out_of_range = np.abs(logs) > _LARGEST_LOG if extreme else None
    np.exp(logs, out=values)
    values *= unit
    logs += np.log(unit)
    if extreme:
        np.exp(logs, out=values, where=out_of_range)

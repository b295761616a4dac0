"""From the logarithms that the positive-mass solvers compute to a Trajectory."""

import numpy as np

from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

# e^700 and e^−700 are still normal floats.
_LARGEST_LOG = 700


class Growth:
    """log(gap / unit) and log(mass / unit) at each time, as zeros for a solver to fill in.

    `log_gaps` has the shape (times, n − 1), and `log_masses` the shape (times, n). With the units
    apart, a badly scaled problem loses no digit in the logarithms.
    """

    def __init__(self, t: Array, n: int) -> None:
        self.t = t
        # One block, reused in place: touching fresh memory costs more than the arithmetic.
        x, m, padded_log_gaps, log_masses = np.zeros((4, len(t), n))
        self._x = x
        self._m = m
        self.log_gaps = padded_log_gaps[:, 1:]
        self.log_masses = log_masses

    def trajectory(
        self,
        solitons: Solitons,
        slow_end: Array,
        gap_unit: float | None = None,
        mass_unit: float | None = None,
    ) -> Trajectory:
        """`slow_end` is x_1 where t ≥ 0, and x_n where t < 0, without the background.

        By default the units are the initial gaps and masses. This uses up the logarithms.
        """
        x = self._x
        is_past = self.t < 0
        with np.errstate(over="ignore"):
            _apply_unit(self.log_masses, mass_unit or solitons.m, values=self._m)
            # Each row of x first holds 0, l_1, …, l_{n−1}. Sums from the slow end then make it
            # x_k − x_1, or for the past x_k − x_n.
            _apply_unit(self.log_gaps, gap_unit or solitons.gaps, values=x[:, 1:])
            past_offsets = _offsets_from_last(x[is_past])
            np.cumsum(x, axis=1, out=x)
            x[is_past] = past_offsets
            x += slow_end[:, None]
        if gap_unit is None:
            x[self.t == 0] = solitons.x  # sums of gaps would differ in the last bit
        if solitons.background:
            x += solitons.background * self.t[:, None]
        return Trajectory.positive(solitons, self.t, x, self._m, self.log_gaps, self.log_masses)


def _offsets_from_last(gaps: Array) -> Array:
    """x_k − x_n, from rows that hold 0, l_1, …, l_{n−1}."""
    gaps = np.roll(gaps, -1, axis=1)  # l_1, …, l_{n−1}, 0
    from_the_right = gaps[:, ::-1]
    np.cumsum(from_the_right, axis=1, out=from_the_right)
    return np.negative(gaps, out=gaps)


def _apply_unit(logs: Array, unit: Array | float, values: Array) -> None:
    """Set `values` to unit · e^logs, and `logs` to their logarithms."""
    # The mask is as large as the trajectory, so it is made only if it marks something.
    has_extremes = logs.size > 0 and max(logs.max(), -logs.min()) > _LARGEST_LOG
    is_extreme = np.abs(logs) > _LARGEST_LOG if has_extremes else None
    np.exp(logs, out=values)
    values *= unit
    logs += np.log(unit)
    if is_extreme is not None:
        # There e^logs alone left the range of float64, though its product with the unit may not.
        np.exp(logs, out=values, where=is_extreme)

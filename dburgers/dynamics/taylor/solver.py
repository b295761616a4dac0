"""The Taylor method as a solver class, which scipy's solve_ivp drives."""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import DenseOutput, OdeSolver

from dburgers.dynamics.taylor.series import System, integrals, order_for, step_for
from dburgers.values.arrays import Array


class Taylor(OdeSolver):
    """Steps forward in time along the series that `system` gives. No step is ever rejected.

    `tolerance` is the absolute error of a step. `fun` is never called, since a series takes its
    place, and `count(t, order)` is told of each one.
    """

    t: float
    y: Array

    def __init__(
        self,
        fun: Callable[[float, Array], Array] | None,
        t0: float,
        y0: Array,
        t_bound: float,
        vectorized: bool = False,
        *,
        system: System,
        tolerance: float,
        count: Callable[[float, int], None],
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized)
        self._system: System | None = system
        self._log_tolerance = math.log(tolerance)
        self._order = order_for(self._log_tolerance)
        self._count = count
        self._lost = np.zeros(self.n)  # what rounding has taken from y so far
        self._latest: _Polynomial | None = None

    def _step_impl(self) -> tuple[bool, str | None]:
        self._count(self.t, self._order)
        self.nfev += self._order
        self._latest = None  # which frees its series before the next is made
        assert self._system is not None
        series = self._system.series(self.y, self._order)
        remaining = self.t_bound - self.t
        step = step_for(series, self.n, self._log_tolerance, remaining)
        end = self.t_bound if step >= remaining else self.t + step
        if not end > self.t:
            return False, self.TOO_SMALL_STEP if step >= 0 else "the series is not finite"

        # Kahan's sum keeps the roundings of many steps from adding up.
        rates = series.rates[:, : self.n]
        self._latest = _Polynomial(self.t, end, self.y, self._lost, rates)
        (change,) = integrals(rates, np.array([end - self.t])) + self._lost
        y = self.y + change
        self._lost = change - (y - self.y)
        self.y = y
        self.t = end
        if end == self.t_bound:
            # An OdeSolver refers to itself, so it outlives the solve. Its large arrays need not.
            self._system = None
        return True, None

    def _dense_output_impl(self) -> DenseOutput:
        polynomial = self._latest
        assert polynomial is not None
        if self._system is None:  # solve_ivp asks once for each step, and this was the last
            self._latest = None
        return polynomial


class _Polynomial(DenseOutput):
    """The series of a step is its own dense output, and many times are one matrix product."""

    def __init__(self, t_old: float, t: float, y_old: Array, lost: Array, rates: Array) -> None:
        super().__init__(t_old, t)
        self._y_old = y_old
        self._lost = lost
        self._rates = rates

    def _call_impl(self, t: Array) -> Array:
        y = integrals(self._rates, np.atleast_1d(t - self.t_old))
        y += self._lost
        y += self._y_old
        return y.T if t.ndim else y[0]

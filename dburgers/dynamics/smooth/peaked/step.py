"""One step of scipy's DOP853, with its interpolant, which is only made if it is needed."""

from collections.abc import Callable
from typing import Any

from dburgers.values.arrays import Array


class Step:
    """From the unknowns `before` at the time `start` to those `after`, at `end`.

    Times count from `origin`, when the solver started, so that a tiny step keeps its digits.
    """

    def __init__(self, solver: Any, before: Array, origin: float) -> None:
        self.start, self.end = float(solver.t_old), float(solver.t)
        self.before, self.after, self.origin = before, solver.y, origin
        self._solver = solver
        self._interpolant: Callable[[float], Array] | None = None

    def __call__(self, t: float) -> Array:
        if t in (self.start, self.end):
            return self.before if t == self.start else self.after
        self._interpolant = self._interpolant or self._solver.dense_output()
        return self._interpolant(t)

    def zero_of(self, measure: Callable[[Array], float], end: float) -> float:
        """When a measure of the unknowns that is not positive at `end` falls to 0."""
        from scipy.optimize import brentq

        if measure(self.before) <= 0:
            return self.start
        return brentq(
            lambda t: measure(self(t)), self.start, end, xtol=1e-300, rtol=1e-15, disp=False
        )

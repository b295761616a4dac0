"""Judge a solution with collisions by what is well conditioned.

With masses of both signs, a soliton may ride on an unstable characteristic, or a gap may close
only in the limit. No solver in float64 can follow those. A difference is excused only as far as
the exact solution is seen to move when its initial data move by a hundredth of the tolerance.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate
from typing import TypeVar

import numpy as np

from dburgers.dynamics.plan import Route
from dburgers.errors import DBurgersError
from dburgers.inputs.config import Config
from dburgers.runs.checks.distance import Excuses, collision_distance, distances
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

Errors = TypeVar("Errors")

_SHARE_OF_TOLERANCE = 0.01  # by which the data are nudged; a larger one would excuse real faults
_MOST_NUDGES = 8  # each costs one more exact solve
_MOST_CHANGE_OF_M = Fraction(1, 1000)  # of itself, so that M keeps its sign, or stays 0


class ErrorMeter:
    """Measures trajectories against the exact one. `is_summed`: their u is summed from masses."""

    def __init__(
        self,
        config: Config,
        route: Route[Solitons],
        method: str,
        exact: Trajectory,
        is_summed: bool = False,
    ) -> None:
        self._solitons = route.data
        self._collides = route.problem.collides
        self._solve = route.problem.solvers[method]
        self._settings = config.solving
        self._tolerance = config.tolerance
        self._exact = exact
        self.nudge = _SHARE_OF_TOLERANCE * config.tolerance
        self.rounding = self.nudge if is_summed else 0.0
        self._nearby: list[Trajectory] = []

    def distances(self, path: Trajectory) -> tuple[dict[str, Array], str]:
        """The errors by quantity, and a remark if some were excused."""
        if not self._collides:
            return distances(self._solitons, path, self._exact), ""
        return self._excused(
            lambda excuses: distances(self._solitons, path, self._exact, excuses),
            lambda errors: np.max(list(errors.values())),
        )

    def widest_row(self, path: Trajectory) -> int:
        """Where `path` is farthest from the exact solution, with nothing excused."""
        errors = distances(self._solitons, path, self._exact, Excuses((), self.rounding))
        worst = np.nan_to_num(np.max(list(errors.values()), axis=0), nan=np.inf)
        return int(np.where(path.t == 0, -1, worst).argmax())

    def collision_distance(self, path: Trajectory) -> tuple[float, str]:
        return self._excused(
            lambda excuses: collision_distance(path, self._exact, excuses.nearby), float
        )

    def _excused(
        self, measure: Callable[[Excuses], Errors], worst: Callable[[Errors], float]
    ) -> tuple[Errors, str]:
        """Measure with ever more nearby solutions as excuses, until the errors are small enough."""
        errors = measure(Excuses((), self.rounding))
        unexcused = worst(errors)
        count = 0
        while worst(errors) > self._tolerance and count < _MOST_NUDGES:
            count += 2
            errors = measure(Excuses(self._first_nearby(count), self.rounding))
        is_excused = worst(errors) <= self._tolerance and unexcused > self._tolerance
        if not is_excused:
            return errors, ""
        remark = (
            f"; a difference of {unexcused:.1e} is excused, since moving the initial data by "
            f"{self.nudge:g} moves the exact solution as far"
        )
        return errors, remark

    def _first_nearby(self, count: int) -> tuple[Trajectory, ...]:
        """Opposite nudges in pairs, since a tie may break on one side only."""
        for k in range(len(self._nearby), count):
            try:
                solitons = nudged(self._solitons, (-1) ** k * self.nudge, seed=k // 2)
                self._nearby.append(self._solve(solitons, self._exact.t, self._settings))
            except DBurgersError:
                # The nudge has moved a collision into the past, and excuses nothing.
                self._nearby.append(self._exact)
        return tuple(self._nearby[:count])


def nudged(solitons: Solitons, size: float, seed: int) -> Solitons:
    """Each gap, mass and shock changed by a relative `size` at most, and M by 0.1 % at most."""
    generator = np.random.default_rng(seed)

    def moved(values: tuple[Fraction, ...]) -> list[Fraction]:
        changes = generator.uniform(-1, 1, len(values)) * size
        pairs = zip(values, changes.tolist(), strict=True)
        return [value * (1 + Fraction(change)) for value, change in pairs]

    gaps = moved(solitons.exact_gaps)
    m = moved(solitons.exact_m)
    s = moved(solitons.exact_s)
    change_of_M = sum(m) - solitons.exact_M
    if abs(change_of_M) > _MOST_CHANGE_OF_M * abs(solitons.exact_M):
        m[np.abs(solitons.m).argmax()] -= change_of_M
    x = list(accumulate(gaps, initial=solitons.exact_x[0]))
    return solitons.with_terms(x, m, s)

"""The exact solution on a scheme's grids, and a rougher one that shows how far to trust it."""

import numpy as np

from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.settings import Settings
from dburgers.inputs.grids import Grid
from dburgers.numerals import Array, Mask
from dburgers.profile import wrapped
from dburgers.runs.resampling import COARSER, quickly_solved, resampled
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.waves import Wave, cell_averages

_LEAST_SHOCK = 1e-4  # of the range of u; sampled data have weaker ones just as a wave breaks


class Reference:
    """The solution at the increasing times `t`."""

    def __init__(self, solitons: Solitons, t: Array, dissipation: float) -> None:
        self.solitons, self.t, problem = solitons, t, problem_of(solitons)
        solve = problem.solvers["characteristics" if problem.has_closed_form else "second"]
        self.path = solve(solitons, t, Settings(dissipation=dissipation))
        self._rougher: Trajectory | None = None
        if (coarse := resampled(solitons, COARSER)) or not problem.has_closed_form:
            self._rougher = quickly_solved(coarse or solitons, t, dissipation)

    def _row(self, t: float) -> int:
        return int(np.searchsorted(self.t, t))

    def wave(self, t: float) -> Wave:
        return self.path.profile(self._row(t))

    def doubt(self, grid: Grid, exact: Array) -> Array:
        """How far `exact`, the solution on this grid, is from the rougher one."""
        if self._rougher is None:
            return np.zeros_like(exact)
        return np.abs(exact - on_grid(self._rougher.profile(self._row(grid.t)), grid))

    def _shocks(self, t: float) -> Mask:
        least = _LEAST_SHOCK * np.ptp(self.wave(t).values) * bool(self.solitons.sampling)
        return np.abs(self.path.s[self._row(t)]) > least

    def has_shock(self, t: float) -> bool:
        return bool(self._shocks(t).any())

    def singular_points(self, t: float) -> Array:
        """The shocks at this time, and the corners that are not made by sampling."""
        is_corner = _real_corners(self.solitons)[self.path.origin]
        return self.path.x[self._row(t), is_corner | self._shocks(t)]

    def distance_from_singular(self, t: float, points: Array) -> Array:
        period = self.solitons.period
        places = np.sort(wrapped(self.singular_points(t), points[0], period))
        if period:
            places = np.concatenate([places - period, places, places + period])
        places, at = (
            np.pad(places, 1, constant_values=(-np.inf, np.inf)),
            wrapped(points, points[0], period),
        )
        following = np.searchsorted(places, at)
        return np.minimum(places[following] - at, at - places[following - 1])


def on_grid(u: Wave, grid: Grid) -> Array:
    return cell_averages(u, grid.edges) if grid.is_average else u(grid.x)


def _real_corners(solitons: Solitons) -> Mask:
    found = (solitons.m != 0) | (solitons.s != 0)
    if solitons.sampling:
        breaks = np.array(solitons.sampling.breaks)
        breaks = np.sort(wrapped(breaks, solitons.x[0], solitons.period))
        near = 1e-12 * (solitons.width + np.abs(solitons.x).max())
        return np.searchsorted(breaks, solitons.x - near) < np.searchsorted(
            breaks, solitons.x + near, "right"
        )
    if solitons.period and solitons.equation.shape == "linear":  # the two ends are one point
        found[[0, -1]] = solitons.m[0] != -solitons.m[-1] or solitons.s[[0, -1]].any()
    return found

"""The exact solution on a scheme's grids, and rougher ones that show how far to trust it."""

import numpy as np

from dburgers.dynamics.problems import grading_of, problem_of
from dburgers.dynamics.settings import Settings
from dburgers.grading.frames import in_frame
from dburgers.grading.readers.grid import Grid
from dburgers.runs.resampling import quickly_solved, remainder, rougher_solutions
from dburgers.shapes.wave import Wave, wrapped
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array, Mask

_LEAST_SHOCK = 1e-4  # of the range of u; sampled data have weaker ones just as a wave breaks


class Reference:
    """The solution at the increasing times `t`, in one of the `frames`."""

    def __init__(self, solitons: Solitons, t: Array, dissipation: float, frame: str) -> None:
        self.solitons, self.t, self.frame, problem = solitons, t, frame, problem_of(solitons)
        solve = problem.solvers[grading_of(solitons).method]
        self.path = in_frame(solve(solitons, t, Settings(dissipation=dissipation)), solitons, frame)
        rougher = rougher_solutions(solitons, t, dissipation)
        if not (rougher or problem.has_closed_form):
            rougher = [quickly_solved(solitons, t, dissipation)]
        self.period, self.sampling = solitons.period, solitons.sampling
        self._rougher = [in_frame(path, solitons, frame) for path in rougher]

    def _row(self, t: float) -> int:
        return int(np.searchsorted(self.t, t))

    def wave(self, t: float) -> Wave:
        return self.path.profile(self._row(t))

    def doubt(self, grid: Grid, exact: Array) -> Array:
        """How far `exact`, the solution on this grid, may be from the truth."""
        if not self._rougher:
            return np.zeros_like(exact)
        waves = [path.profile(self._row(grid.t)) for path in (self.path, *self._rougher)]
        return remainder(waves) * np.abs(exact - on_grid(waves[1], grid))

    def _shocks(self, t: float) -> Mask:
        least = _LEAST_SHOCK * np.ptp(self.wave(t).values) * bool(self.sampling)
        return np.abs(self.path.s[self._row(t)]) > least

    def has_shock(self, t: float) -> bool:
        return bool(self._shocks(t).any())

    def singular_points(self, t: float) -> Array:
        """The shocks at this time, and the corners that are not made by sampling."""
        is_corner = self._real_corners()[self.path.origin]
        return self.path.x[self._row(t), is_corner | self._shocks(t)]

    def _real_corners(self) -> Mask:
        solitons = self.solitons
        if self.sampling:
            breaks = np.sort(wrapped(np.array(self.sampling.breaks), solitons.x[0], self.period))
            near = 1e-12 * (solitons.width + np.abs(solitons.x).max())
            before = np.searchsorted(breaks, solitons.x - near)
            return before < np.searchsorted(breaks, solitons.x + near, "right")
        found = (solitons.m != 0) | (solitons.s != 0)
        if self.period and not solitons.circle:  # the two ends of one period are one point
            found[[0, -1]] = solitons.m[0] != -solitons.m[-1] or solitons.s[[0, -1]].any()
        return found

    def least_error(self, length: float) -> float:
        """In L¹ over this length. A function was measured on one period, and it may be several."""
        return self.solitons.sampling_error * max(1, length / (self.period or np.inf))

    def is_whole_periods(self, length: float, slack: float) -> bool:
        """Whether this is a whole number of periods, if there is a period."""
        periods = length / (self.period or np.inf)
        return abs(periods - round(periods)) <= slack

    def distance_from_singular(self, t: float, points: Array) -> Array:
        period = self.period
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
    return u.cell_averages(grid.edges) if grid.is_average else u(grid.x)

"""The exact solution on a scheme's grids, and rougher ones that show how far to trust it."""

import numpy as np

from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.settings import Settings
from dburgers.grading.frames import in_frame
from dburgers.grading.readers import Grid
from dburgers.runs.resampling import quickly_solved, remainder, rougher_solutions
from dburgers.shapes.wave import Wave, wrapped
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array, Mask

_LEAST_SHOCK = 1e-4  # of the range of u; sampled data have weaker ones just as a wave breaks


class Reference:
    """The solution at the increasing times `t`, in one of the `frames`."""

    def __init__(self, solitons: Solitons, t: Array, dissipation: float, frame: str) -> None:
        self.solitons, self.t, self.frame, problem = solitons, t, frame, problem_of(solitons)
        solve = problem.solvers["characteristics" if problem.has_closed_form else "second"]
        self.path = in_frame(solve(solitons, t, Settings(dissipation=dissipation)), solitons, frame)
        rougher = rougher_solutions(solitons, t, dissipation)
        if not (rougher or problem.has_closed_form):
            rougher = [quickly_solved(solitons, t, dissipation)]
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
    return u.cell_averages(grid.edges) if grid.is_average else u(grid.x)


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

"""Solitons as the reference, and rougher solutions that show how far to trust them."""

import numpy as np

from dburgers.dynamics.plan import route_of
from dburgers.dynamics.problems import grading_of, problem_of
from dburgers.dynamics.settings import Settings
from dburgers.equation import Equation
from dburgers.grading.frames import path_in_frame
from dburgers.grading.readers.grid import Grid, Interval
from dburgers.grading.reference import Posed, Reference, on_grid
from dburgers.runs.resampling import quickly_solved, remainder, rougher_solutions
from dburgers.shapes.wave import Wave, wrapped
from dburgers.solitons import Solitons, restored
from dburgers.solution import Profile
from dburgers.values.arrays import Array, Mask

_LEAST_SHOCK = 1e-4  # of the range of u; sampled data have weaker ones just as a wave breaks
_MANY_CORNERS = 100


class PosedSolitons(Posed):
    def __init__(self, solitons: Solitons, dissipation: float, frame: str) -> None:
        self.solitons, self.equation, self.frame = solitons, solitons.equation, frame
        self.period, self.domain, self.dissipation = solitons.period, solitons.domain, dissipation
        # Only a u that is constant far away can stay so at −∞.
        self.has_frames = grading_of(solitons).has_frames and not solitons.M

    def roughly(self, t: Array, frame: str, equation: Equation | None = None) -> list[Profile]:
        own = solitons = self.solitons
        if equation:
            x, m, s = own.vectors.values()
            solitons = restored(x, m, s, own.background, equation, own.exact_period, own.sampling)
        path = quickly_solved(solitons, route_of(solitons, t, self.dissipation).t, self.dissipation)
        path = path_in_frame(path, solitons, frame)
        return [path.profile(row) for row in range(len(t))]


class SolitonReference(Reference):
    """`solitons` are those that are posed, or a finer sampling of the same function."""

    def __init__(self, posed: Posed, solitons: Solitons, t: Array) -> None:
        self.posed, self.solitons, self.t, problem = posed, solitons, t, problem_of(solitons)
        solve, dissipation = problem.solvers[grading_of(solitons).method], posed.dissipation
        path = solve(solitons, t, Settings(dissipation=dissipation))
        rougher = rougher_solutions(solitons, t, dissipation)
        if not (rougher or problem.has_closed_form):
            rougher = [quickly_solved(solitons, t, dissipation)]
        self.period, self.sampling = solitons.period, solitons.sampling
        self.path, *self._rougher = (
            path_in_frame(p, solitons, posed.frame) for p in (path, *rougher)
        )

    def wave(self, t: float) -> Wave:
        return self.path.profile(self.row(t))

    def doubt(self, grid: Grid, exact: Array) -> Array:
        """How far `exact`, the solution on this grid, may be from the truth."""
        if not self._rougher:
            return np.zeros_like(exact)
        waves = [path.profile(self.row(grid.t)) for path in (self.path, *self._rougher)]
        return remainder(waves) * np.abs(exact - on_grid(waves[1], grid))

    def _shocks(self, t: float) -> Mask:
        least = _LEAST_SHOCK * np.ptp(self.wave(t).values) * bool(self.sampling)
        return np.abs(self.path.s[self.row(t)]) > least

    def has_shock(self, t: float) -> bool:
        return bool(self._shocks(t).any())

    def singular_points(self, t: float) -> Array:
        """The shocks at this time, and the corners that are not made by sampling."""
        is_corner = self._real_corners()[self.path.origin]
        return self.path.x[self.row(t), is_corner | self._shocks(t)]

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

    def extent(self, t: float) -> Interval:
        return self.wave(t).x[0], self.wave(t).x[-1]

    def remarks(self, order: float) -> list[str]:
        if not (order < 1.5 and not self.sampling and len(self.solitons) > _MANY_CORNERS):
            return []
        return [
            f"The {len(self.solitons)} corners count as exact. If they sample a smooth function, "
            "the orders suffer from that; give it as a formula."
        ]

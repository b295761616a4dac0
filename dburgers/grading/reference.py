"""The exact solution on a scheme's grids, whatever computes it."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from dburgers.arithmetic.legendre import AT_ENDS
from dburgers.dynamics.plan import Route, route_of
from dburgers.dynamics.problems import grading_of, problem_of
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth.error import steepest_slope
from dburgers.equation import Equation
from dburgers.flow import Flow
from dburgers.grading.readers.grid import Grid, Interval
from dburgers.runs.resampling import quickly_solved, remainder, rougher_solutions
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.wave import Wave, distances_from, wrapped
from dburgers.smooth import Smooth, under
from dburgers.solitons import Solitons, restored
from dburgers.solution import Profile
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Mask

STALLED = 0.35  # an order; first-order schemes reach 1/2 even beside a singularity


class Posed(ABC):
    """Initial data with a dissipation, in one of the `frames`."""

    equation: Equation
    period: float | None
    domain: Interval | None
    dissipation: float
    frame: str
    has_frames: bool  # whether it can be had in the left frame too

    @abstractmethod
    def roughly(self, t: Array, frame: str, equation: Equation | None = None) -> list[Profile]:
        """A quick solution for guesses, in any frame and with any coefficients."""


class Reference(ABC):
    """The solution at the increasing times `t`."""

    posed: Posed
    t: Array

    def row(self, t: float) -> int:
        return int(np.searchsorted(self.t, t))

    @abstractmethod
    def wave(self, t: float) -> Profile:
        """u at one of the times."""

    @abstractmethod
    def doubt(self, grid: Grid, exact: Array) -> Array:
        """How far `exact`, the solution on this grid, may be from the truth."""

    @abstractmethod
    def has_shock(self, t: float) -> bool:
        """Whether u jumps."""

    @abstractmethod
    def singular_points(self, t: float) -> Array:
        """The shocks and corners at this time."""

    @abstractmethod
    def extent(self, t: float) -> Interval:
        """The range of x within which u has its features."""

    def least_error(self, length: float) -> float:
        """In L¹ over this length, whatever `doubt` says."""
        return 0.0

    def remarks(self, order: float) -> list[str]:
        """Hints about the problem itself, for a scheme that shows this order."""
        return []

    def is_whole_periods(self, length: float, slack: float) -> bool:
        """Whether this is a whole number of periods, if there is a period."""
        periods = length / (self.posed.period or np.inf)
        return abs(periods - round(periods)) <= slack

    def distance_from_singular(self, t: float, points: Array) -> Array:
        return distances_from(self.singular_points(t), points, self.posed.period)


def on_grid(u: Profile, grid: Grid) -> Array:
    return u.cell_averages(grid.edges) if grid.is_average else u(grid.x)


FRAMES = ("symmetric", "left")


def path_in_frame(path: Trajectory, solitons: Solitons, frame: str) -> Trajectory:
    if frame != "left" or path.knot_values is None:
        return path
    speed = solitons.profile.values[0]
    x = path.x - path.x[:, :1] + (solitons.x[0] + speed * path.t[:, None])
    values = path.knot_values - path.knot_values[:, :1] + (speed - path.background)
    return replace(path, x=x, knot_values=values)


def flow_in_frame(flow: Flow, frame: str) -> Flow:
    if frame != "left":
        return flow
    start, speed = flow.smooth.graphs.own.start, flow.smooth.graphs.own.ends[0, 0]
    curves = (
        curve.transformed(shift=start + speed * t - curve.start, lift=speed - curve.ends[0, 0])
        for curve, t in zip(flow.curves, flow.t, strict=True)
    )
    return replace(flow, curves=tuple(curves), breakings=())


_ROUGH = 1e-6
_LEAST_KINK = 1e-5  # of the steepest slope


class PosedSmooth(Posed):
    def __init__(self, smooth: Smooth, dissipation: float, frame: str) -> None:
        self.smooth, self.equation, self.frame = smooth, smooth.equation, frame
        self.period, self.dissipation = smooth.period, dissipation
        self.domain = None if smooth.graphs.is_whole and not smooth.period else smooth.interval
        self.has_frames = grading_of(smooth).has_frames

    def roughly(self, t: Array, frame: str, equation: Equation | None = None) -> list[Profile]:
        smooth = under(self.smooth, equation or self.equation, _ROUGH)
        solve = route_of(smooth, t, self.dissipation).problem.quickest
        settings = Settings(dissipation=self.dissipation, is_measured=np.zeros(len(t), bool))
        return list(map(CurveValues, flow_in_frame(solve(smooth, t, settings), frame).curves))


class FlowReference(Reference):
    def __init__(self, posed: Posed, route: Route[Smooth]) -> None:
        self.posed, self.t = posed, route.t
        solve = route.problem.solvers[grading_of(route.data).method]
        flow = solve(route.data, route.t, Settings(dissipation=route.dissipation))
        self.flow = flow_in_frame(flow, posed.frame)
        self._kinks = _labels_of_kinks(self.flow)

    def wave(self, t: float) -> CurveValues:
        return self.flow.profile(self.row(t))

    def doubt(self, grid: Grid, exact: Array) -> Array:
        return np.full_like(exact, self.flow.error[self.row(grid.t)] * self.flow.smooth.size)

    def has_shock(self, t: float) -> bool:
        return bool(len(self.flow.shocks(self.row(t)).x))

    def singular_points(self, t: float) -> Array:
        curve = self.flow.curves[self.row(t)]
        places = np.concatenate([curve.jumps.x, curve.cusps, curve.place_of(self._kinks)])
        return np.unique(places[np.isfinite(places)])

    def extent(self, t: float) -> Interval:
        edges = self.flow.curves[self.row(t)].edges
        return edges[0], edges[-1]

    def remarks(self, order: float) -> list[str]:
        first, equation = self.flow.breaking, self.flow.equation
        if not (order < STALLED and first) or equation.has_shocks:
            return []
        return [
            f"The wave broke at t = {first.t:.4g}. The reference goes on with the dissipation "
            f"{self.flow.dissipation:g}; a scheme that loses another share of the energy there "
            "follows another solution."
        ]


def _labels_of_kinks(flow: Flow) -> Array:
    """Those of the characteristics that start where the slope of u jumps, or u itself."""
    curve = flow.smooth.graphs.own
    with np.errstate(divide="ignore", invalid="ignore"):
        first, last = ((curve.fields[2] @ AT_ENDS) / (curve.fields[1] @ AT_ENDS)).T
    outside = curve.decay * (curve.ends[[0, -1], [0, 1]] - curve.background) * [1, -1]
    before, after = (last[-1], first[0]) if curve.period else outside
    with np.errstate(invalid="ignore"):
        bends = np.abs(np.append(before, last) - np.append(first, after))
    labels = np.append(curve.labels[:, 0], curve.labels[-1, 1])
    return labels[~(bends < _LEAST_KINK * steepest_slope(flow.smooth))]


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

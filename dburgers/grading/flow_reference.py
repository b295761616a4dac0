"""A flow as the reference."""

import numpy as np

from dburgers.arithmetic.legendre import AT_ENDS
from dburgers.dynamics.plan import Route, route_of
from dburgers.dynamics.problems import grading_of
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth.error import steepest_slope
from dburgers.equation import Equation
from dburgers.flow import Flow
from dburgers.grading.frames import flow_in_frame
from dburgers.grading.readers.grid import Grid, Interval
from dburgers.grading.reference import STALLED, Posed, Reference
from dburgers.shapes.curve_values import CurveValues
from dburgers.smooth import Smooth, under
from dburgers.solution import Profile
from dburgers.values.arrays import Array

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

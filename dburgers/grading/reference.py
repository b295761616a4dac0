"""The exact solution on a scheme's grids, whatever computes it.

It comes in two steps. `Posed` is the problem, known before any grid is read, which can be solved
roughly to try a guess. A `Reference` is its best solution at the times of the grids, with its own
error (docs/grading.md, "How good the reference is"). Both exist for smooth data and for solitons.
"""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from dburgers.arithmetic.legendre import AT_ENDS
from dburgers.dynamics.plan import Route, route_of
from dburgers.dynamics.problems import grading_of, problem_of
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth.error import steepest_slope
from dburgers.dynamics.smooth.sampled import as_smooth
from dburgers.equation import Equation, shape_of
from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.functions.ends import Ends
from dburgers.functions.sampler import Given
from dburgers.inputs.readers.grid import Grid, Interval
from dburgers.runs.resampling import quickly_solved, remainder, rougher_solutions
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.wave import Wave, distances_from, wrapped
from dburgers.smooth import Conditions, Smooth, closed_another_way, unannounced, under
from dburgers.solitons import Solitons, restored
from dburgers.solution import Profile
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Mask

# The two frames in which Hunter–Saxton is written; see docs/hunter-saxton.md. In the left one, the
# left end of u keeps its speed, whatever the collisions lose.
FRAMES = ("symmetric", "left")

# Below this order a scheme does not converge. First-order ones reach 1/2 even beside a singularity.
STALLED = 0.35

# The tolerance of the flows that try a guess. A tighter one makes every hint slower.
_ROUGH_TOLERANCE = 1e-6
# Other ends are not tried for a peaked equation past this age, nor for data of more panels or
# corners than this, since a guess should take seconds at most.
_OLDEST_GUESS = 20
_MOST_IN_A_GUESS = 500
# A slope that jumps by this share of the steepest one has a kink. Far below it, the small mismatch
# of neighbouring panels would count.
_LEAST_KINK = 1e-5
# A shock of sampled data counts from this share of the range of u. They have weaker ones just as a
# wave breaks.
_LEAST_SHOCK = 1e-4
# A soliton sits on a break of the function if they agree to this share of the scale of x.
_SAME_PLACE = 1e-12
# More corners than this were hardly listed by hand, and may be samples of a smooth function.
_MANY_CORNERS = 100
# Such corners are blamed for an order below this, which lies between first and second order.
_LOW_ORDER = 1.5


class Posed(ABC):
    """Initial data at the time t0, with a dissipation, in one of the `FRAMES`."""

    equation: Equation
    period: float | None
    domain: Interval | None
    dissipation: float
    frame: str
    has_frames: bool  # whether it can be had in the left frame too
    t0: float
    background: float  # of a peaked equation
    ends: Ends
    formula: str | None
    initial_u: Given | None  # None if it is no function that could be given other ends

    @abstractmethod
    def roughly(self, t: Array, frame: str, equation: Equation | None = None) -> list[Profile]:
        """A quick solution for guesses, in any frame and with any coefficients."""

    def roughly_at(self, t: float, frame: str, equation: Equation | None = None) -> Profile:
        """The same at one time."""
        return self.roughly(np.array([t]), frame, equation)[0]

    def roughly_within(self, interval: Interval, ends: Ends, t: float) -> Profile:
        """The same for its function on another interval, or with other ends."""
        function = self.formula or self.initial_u
        if function is None:
            raise InputError("these data have no ends")
        boundary = ends.value if ends is Ends.ZERO else None
        conditions = Conditions.read(
            self.equation, ends is Ends.PERIODIC, boundary, _ROUGH_TOLERANCE, background=0
        )
        other = PosedSmooth(
            unannounced(function, interval, conditions), self.dissipation, self.frame, self.t0
        )
        age = problem_of(other.smooth).scales.age(other.smooth, np.array([t - self.t0]))
        if other.smooth.graphs.own.decay and age.max() > _OLDEST_GUESS:
            raise InputError("that would take too long for a guess")
        return other.roughly_at(t, self.frame)

    @property
    def repeat(self) -> float | None:
        """The period that a scheme has. Between zero ends it has none, though the solution does."""
        return self.period if self.ends is Ends.PERIODIC else None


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

    def has_slope(self, t: float) -> bool:
        """Whether u_x has a square integral, and is known."""
        return not self.has_shock(t)

    def least_error(self, length: float) -> float:
        """In L¹ over this length, whatever `doubt` says."""
        return 0.0

    def remarks(self, order: float) -> list[str]:
        """Hints about the problem itself, for a scheme that shows this order."""
        return []

    def is_whole_periods(self, length: float, slack: float) -> bool:
        """Whether this is a whole number of periods, if there is a period."""
        if not self.posed.repeat:
            return True
        periods = length / self.posed.repeat
        return abs(periods - round(periods)) <= slack

    def distance_from_singular(self, t: float, points: Array) -> Array:
        return distances_from(self.singular_points(t), points, self.posed.period)


def on_grid(u: Profile, grid: Grid) -> Array:
    """Its cell averages or its point values, whichever the grid holds."""
    return u.cell_averages(grid.edges) if grid.is_average else u(grid.x)


# Smooth data, and a flow as the reference


class PosedSmooth(Posed):
    def __init__(self, smooth: Smooth, dissipation: float, frame: str, t0: float) -> None:
        self.t0 = t0
        self.ends = smooth.ends
        self.background = smooth.background
        self.formula = None if smooth.has_momentum else smooth.formula
        is_plain = not (smooth.graphs.own.M or smooth.background)
        self.initial_u = (
            smooth.u if is_plain and len(smooth.graphs.own) <= _MOST_IN_A_GUESS else None
        )
        self.smooth = smooth
        self.equation = smooth.equation
        self.period = smooth.period
        is_on_whole_line = smooth.graphs.is_whole and not smooth.period
        self.domain = None if is_on_whole_line else smooth.interval
        self.dissipation = dissipation
        self.frame = frame
        self.has_frames = grading_of(smooth).has_frames and not smooth.graphs.own.M

    def roughly(self, t: Array, frame: str, equation: Equation | None = None) -> list[Profile]:
        smooth = under(self.smooth, equation or self.equation, _ROUGH_TOLERANCE)
        t = t - self.t0
        solve = route_of(smooth, t, self.dissipation).problem.quickest
        # A guess needs no estimate of its error, at any time.
        settings = Settings(dissipation=self.dissipation, is_measured=np.zeros(len(t), bool))
        flow = _flow_in_frame(solve(smooth, t, settings), frame)
        return [flow.profile(row) for row in range(len(t))]


class FlowReference(Reference):
    """A flow, which measures its own error."""

    def __init__(self, posed: Posed, route: Route[Smooth], t: Array) -> None:
        """The route has the same times, counted from the initial data."""
        self.posed = posed
        self.t = t
        solve = route.problem.solvers[grading_of(route.data).method]
        flow = solve(route.data, route.t, Settings(dissipation=route.dissipation))
        self.flow = _flow_in_frame(flow, posed.frame).delayed(posed.t0, t)
        self._kink_labels = _labels_of_kinks(self.flow.smooth)

        # If a mismatch was closed, the flow from other data that are as near shows what that does.
        self._rivals: list[Profile] = []
        if route.data.mismatch:
            rival = under(closed_another_way(route.data), posed.equation, route.data.tolerance)
            unmeasured = Settings(dissipation=route.dissipation, is_measured=np.zeros(len(t), bool))
            self._rivals = list(map(solve(rival, route.t, unmeasured).profile, range(len(t))))

    def wave(self, t: float) -> CurveValues:
        return self.flow.profile(self.row(t))

    def doubt(self, grid: Grid, exact: Array) -> Array:
        relative_error = self.flow.error[self.row(grid.t)]
        growth = self.flow.smooth.graphs.own.growth(exact)
        smooth = self.flow.smooth
        doubt = np.full_like(exact, relative_error * smooth.size) * growth
        if self._rivals:
            change = np.abs(exact - on_grid(self._rivals[self.row(grid.t)], grid))
            doubt += np.maximum(change, smooth.mismatch * smooth.size / 2)
        return doubt

    def has_shock(self, t: float) -> bool:
        return len(self.flow.shocks(self.row(t)).x) > 0

    def singular_points(self, t: float) -> Array:
        curve = self.flow.curves[self.row(t)]
        places = np.concatenate([curve.jumps.x, curve.cusps, curve.place_of(self._kink_labels)])
        return np.unique(places[np.isfinite(places)])

    def extent(self, t: float) -> Interval:
        edges = self.flow.curves[self.row(t)].edges
        return edges[0], edges[-1]

    def remarks(self, order: float) -> list[str]:
        """Without shocks, the solution after a breaking depends on the energy that is lost."""
        breaking = self.flow.breaking
        if order < STALLED and breaking and not self.flow.equation.has_shocks:
            return [
                f"The wave broke at t = {breaking.t:.4g}. The reference goes on with the "
                f"dissipation {self.flow.dissipation:g}; a scheme that loses another share of the "
                "energy there follows another solution."
            ]
        return []


def _flow_in_frame(flow: Flow, frame: str) -> Flow:
    """For the left frame, each curve is moved and lifted until its left end travels uniformly."""
    if frame != "left":
        return flow
    initial = flow.smooth.graphs.own
    speed = initial.ends[0, 0]  # u at the left end of the first panel
    curves = []
    for curve, t in zip(flow.curves, flow.t, strict=True):
        shift = initial.start + speed * t - curve.start
        lift = speed - curve.ends[0, 0]
        curves.append(curve.transformed(shift=shift, lift=lift))
    return replace(flow, curves=tuple(curves), breakings=())


def _labels_of_kinks(smooth: Smooth) -> Array:
    """Those of the characteristics that start where the slope of u jumps, or u itself."""
    curve = smooth.graphs.own

    # The slope u_x = w / q at the two ends of each panel. It is not finite where u jumps.
    with np.errstate(divide="ignore", invalid="ignore"):
        at_starts, at_ends = ((curve.w @ AT_ENDS) / (curve.q @ AT_ENDS)).T

    # The slopes just outside: those of the next period, or those with which u goes on.
    if curve.period:
        before_first = at_ends[-1]
        after_last = at_starts[0]
    else:
        before_first, after_last = curve.outer_slopes

    # Compare the two sides of each of the panels + 1 edges. NaN counts as a kink.
    from_left = np.append(before_first, at_ends)
    from_right = np.append(at_starts, after_last)
    with np.errstate(invalid="ignore"):
        slope_jumps = np.abs(from_left - from_right)
    is_smooth = slope_jumps < _LEAST_KINK * steepest_slope(smooth)
    labels = np.append(curve.labels[:, 0], curve.labels[-1, 1])
    return labels[~is_smooth]


# Solitons as the reference


class PosedSolitons(Posed):
    def __init__(self, solitons: Solitons, dissipation: float, frame: str, t0: float) -> None:
        self.t0 = t0
        self.background = 0.0
        self.ends = Ends.PERIODIC if solitons.period else Ends.OPEN
        self.formula = solitons.sampling.formula if solitons.sampling else None
        is_level_outside = not solitons.M or shape_of(solitons.equation).decay
        is_plain = is_level_outside and len(solitons) <= _MOST_IN_A_GUESS
        self.initial_u = solitons.u if is_plain else None
        self.solitons = solitons
        self.equation = solitons.equation
        self.period = solitons.period
        self.domain = solitons.domain
        self.dissipation = dissipation
        self.frame = frame
        # Only a u that is constant far away can stay so at −∞.
        self.has_frames = grading_of(solitons).has_frames and not solitons.M

    def roughly(self, t: Array, frame: str, equation: Equation | None = None) -> list[Profile]:
        solitons = _under_equation(self.solitons, equation) if equation else self.solitons
        if solitons.equation.viscosity:  # then they do not stay solitons
            smooth = as_smooth(solitons, _ROUGH_TOLERANCE)
            return PosedSmooth(smooth, self.dissipation, frame, self.t0).roughly(t, frame)
        route = route_of(solitons, t - self.t0, self.dissipation)  # it refuses what is out of reach
        path = quickly_solved(solitons, route.t, self.dissipation)
        path = _path_in_frame(path, solitons, frame)
        return [path.profile(row) for row in range(len(t))]


class SolitonReference(Reference):
    """Solitons, and rougher solutions that show how far to trust them.

    `solitons` are those that are posed, or a finer sampling of the same function.
    """

    def __init__(self, posed: Posed, solitons: Solitons, t: Array) -> None:
        self.posed = posed
        self.solitons = solitons
        self.t = t
        t = t - posed.t0
        problem = problem_of(solitons)
        solve = problem.solvers[grading_of(solitons).method]
        path = solve(solitons, t, Settings(dissipation=posed.dissipation))

        # Samples are compared with coarser samples, and an ODE solve with a looser one. The closed
        # form of listed solitons needs neither.
        rougher = rougher_solutions(solitons, t, posed.dissipation)
        if not rougher and not problem.has_closed_form:
            rougher = [quickly_solved(solitons, t, posed.dissipation)]

        self.path = _path_in_frame(path, solitons, posed.frame)
        self._rougher = [_path_in_frame(rough, solitons, posed.frame) for rough in rougher]

    def wave(self, t: float) -> Wave:
        return self.path.profile(self.row(t))

    def doubt(self, grid: Grid, exact: Array) -> Array:
        """The distance from the next rougher solution, scaled for all refinements still to come."""
        if not self._rougher:
            return np.zeros_like(exact)
        rougher = [path.profile(self.row(grid.t)) for path in self._rougher]
        scale = remainder([self.wave(grid.t), *rougher])
        return scale * np.abs(exact - on_grid(rougher[0], grid))

    def _shocks(self, t: float) -> Mask:
        """Marks the solitons that carry a shock at this time."""
        weakest = _LEAST_SHOCK * np.ptp(self.wave(t).values) if self.solitons.sampling else 0.0
        return np.abs(self.path.s[self.row(t)]) > weakest

    def has_shock(self, t: float) -> bool:
        return bool(self._shocks(t).any())

    def has_slope(self, t: float) -> bool:
        return not (self.solitons.sampling or self.has_shock(t))

    def singular_points(self, t: float) -> Array:
        """The shocks at this time, and the corners that are not made by sampling."""
        is_corner = self._true_corners()[self.path.origin]
        return self.path.x[self.row(t), is_corner | self._shocks(t)]

    def _true_corners(self) -> Mask:
        """Marks the initial solitons at which the function itself has a corner or a jump."""
        solitons = self.solitons
        x = solitons.x
        if solitons.sampling:
            breaks = np.sort(wrapped(np.array(solitons.sampling.breaks), x[0], solitons.period))
            margin = _SAME_PLACE * (solitons.width + np.abs(x).max())
            breaks_before = np.searchsorted(breaks, x - margin)
            breaks_up_to = np.searchsorted(breaks, x + margin, "right")
            return breaks_before < breaks_up_to

        is_corner = (solitons.m != 0) | (solitons.s != 0)
        if solitons.period and not solitons.circle:
            # The two ends of one period are one point, which is smooth if their masses cancel.
            masses_cancel = solitons.m[0] == -solitons.m[-1]
            is_corner[[0, -1]] = not masses_cancel or solitons.s[[0, -1]].any()
        return is_corner

    def least_error(self, length: float) -> float:
        """In L¹ over this length. A function was measured on one period, and it may be several."""
        period = self.solitons.period
        periods = max(1, length / period) if period else 1
        return self.solitons.sampling_error * periods

    def extent(self, t: float) -> Interval:
        knots = self.wave(t).x
        return knots[0], knots[-1]

    def remarks(self, order: float) -> list[str]:
        n = len(self.solitons)
        may_be_samples = not self.solitons.sampling and n > _MANY_CORNERS
        if order < _LOW_ORDER and may_be_samples:
            return [
                f"The {n} corners count as exact. If they sample a smooth function, "
                "the orders suffer from that; give it as a formula."
            ]
        return []


def _under_equation(solitons: Solitons, equation: Equation) -> Solitons:
    """The same x, m and s, with other coefficients."""
    vectors = solitons.vectors
    return restored(
        vectors["x"],
        vectors["m"],
        vectors["s"],
        solitons.background,
        equation,
        solitons.exact_period,
        solitons.sampling,
    )


def _path_in_frame(path: Trajectory, solitons: Solitons, frame: str) -> Trajectory:
    """For the left frame, x and u are shifted until the first knot travels uniformly."""
    if frame != "left" or path.knot_values is None:
        return path
    speed = solitons.profile.values[0]
    first_knot = solitons.x[0] + speed * path.t[:, None]  # (times, 1)
    x = path.x - path.x[:, :1] + first_knot
    values = path.knot_values - path.knot_values[:, :1] + (speed - path.background)
    return replace(path, x=x, knot_values=values)

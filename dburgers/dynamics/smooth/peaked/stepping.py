"""Solvers for the peaked equations: step a mesh through time, and renew it when it asks for that.

Each scales its task to α = 1, κ = 0 and |u| near 1, and watches the steps for new breakings.
"""

import gc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import ON_FINE
from dburgers.dynamics.integrator import SMALLEST_RTOL
from dburgers.dynamics.smooth.peaked.mesh import ADDED_WIDTH, Mesh, Step
from dburgers.dynamics.smooth.peaked.momentum_mesh import MomentumMesh, never_breaks
from dburgers.dynamics.smooth.peaked.shocks import ShockMesh
from dburgers.dynamics.smooth.peaked.variables import RISE, SPREAD, Densities, Roots, Slopes
from dburgers.dynamics.smooth.solve import (
    MOST_BREAKINGS,
    TIGHTEST,
    CurveSolver,
    Ended,
    Solution,
    Task,
)
from dburgers.errors import InputError, SolverError
from dburgers.flow import Breaking
from dburgers.runtime.progress import task as announced
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Indices

if TYPE_CHECKING:
    from scipy.integrate import DOP853

# Work is counted in steps of one panel, of which a core does about 30,000 in a second.
_MOST_WORK = 4e6  # a solve that is heading for more is refused
_TELLING_WORK = 1e5  # before this much is done, it is too soon to tell
_WORK_OF_A_STEP = 50  # what Python's overhead adds to each step, whatever the number of panels
_MOST_SPENT_UNKNOWNS = 500_000  # of solvers that are done with; each holds about 200 bytes

# The first step of all, and the first on a renewed mesh over the last before it. Both are
# empirical: if they are too large scipy rejects the step, and if too small it takes more steps.
_FIRST_STEP = 0.12
_STEP_GROWTH = 1.3
_AN_INSTANT = 1e-300  # stands for a time that rounding has put at or before a restart

_FIRST_MARGIN = 13  # panels; on a background, P reaches this far from the first step on
# A slope has blown up at this many times the initial one. A higher factor gives the time of
# breaking more closely, and takes more steps and panels to reach.
_BROKEN = 1e4
# Only a panel whose spread is somewhere below this share of its largest is searched for a zero.
# A higher share costs more searches, and a much lower one could miss a dip between two samples.
_NEARLY_BROKEN = 1e-2
# In front of a peak, rounding grows until it breaks too, with a rise near its square root. So a
# breaking with a smaller rise than this is not listed.
_FAINTEST = 3e-5

AnyMesh = TypeVar("AnyMesh", Mesh, MomentumMesh)
# It sees each step and the time up to which that holds, and ends the steps by returning True.
Watch = Callable[[AnyMesh, Step, float], bool]


def _unless_it_never_breaks(solver: CurveSolver) -> CurveSolver:
    """A momentum that never breaks has unknowns of its own, whatever b is."""

    @wraps(solver)
    def follow(task: Task) -> Solution:
        units = _Units.of(task)
        initial = units.scaled(task.initial)
        if not never_breaks(initial):
            return solver(task)
        mesh = MomentumMesh.of(initial, task.equation.b, units.precision)
        curves = _marched(mesh, task.t / units.time, watch=lambda *_: False)
        return Solution(list(map(units.restored, curves, task.t)), [])

    return follow


@_unless_it_never_breaks
def camassa_holm(task: Task) -> Solution:
    """The conservative solution, through all breakings."""
    units = _Units.of(task)
    mesh = Mesh.of(units.scaled(task.initial), Roots(b=2), units.precision)
    return _solved(mesh, units, task.t)


def first_breaking(task: Task) -> Breaking | None:
    """Under Camassa–Holm, within the times of the task. The steps end there."""
    units = _Units.of(task)
    initial = units.scaled(task.initial)
    if never_breaks(initial):
        return None
    mesh = Mesh.of(initial, Roots(b=2), units.precision)
    breakings = _solved(mesh, units, task.t, stops_at_breaking=True).breakings
    return breakings[0] if breakings else None


@_unless_it_never_breaks
def degasperis_procesi(task: Task) -> Solution:
    """The entropy solution. A downward jump of the data is listed as a breaking at t = 0."""
    units = _Units.of(task)
    mesh = ShockMesh.of(units.scaled(task.initial), Densities(b=3), units.precision)
    curves, later_breakings = _solved(mesh, units, task.t)

    jumps = task.initial.jumps
    initial_shocks = [Breaking(0.0, x) for x in jumps.x[jumps.before > jumps.after].tolist()]
    return Solution(curves, initial_shocks + later_breakings)


@_unless_it_never_breaks
def until_breaking(task: Task) -> Solution:
    """For any other b. Raises Ended if a slope blows up."""
    b = task.equation.b
    units = _Units.of(task)
    mesh = Mesh.of(units.scaled(task.initial), Slopes(b), units.precision)
    highest_rate = _BROKEN * max(1, np.abs(mesh.values[RISE]).max())

    def watch(mesh: Mesh, step: Step, end: float) -> bool:
        # A steep slope obeys σ' = −(b − 1)/2 σ², so it blows up after the time 1 / rate.
        slopes = mesh.values_in(step.after)[RISE] @ ON_FINE
        rate = (-(b - 1) / 2 * slopes).max()
        if rate > highest_rate:
            blow_up = end + 1 / rate
            raise Ended(
                t=units.time * (step.origin + blow_up),
                reached=units.time * (step.origin + step.start),
            )
        return False

    curves = _marched(mesh, task.t / units.time, watch)
    return Solution(list(map(units.restored, curves, task.t)), [])


@dataclass(frozen=True)
class _Units:
    """u(x, t) = speed · v((x − origin + κt) / α, t / time) − κ, where v has α = 1 and κ = 0.

    See docs/smooth.md, "The length α and the linear term κ". `precision` is that of v.
    """

    alpha: float
    kappa: float
    speed: float
    origin: float
    precision: float

    @classmethod
    def of(cls, task: Task) -> "_Units":
        initial = task.initial
        kappa = task.equation.kappa
        speed = initial.transformed(lift=kappa).size or 1.0
        # The precision of the task is relative to u, which may be far smaller than u + κ.
        precision = max(task.precision * min(1, initial.size / speed), TIGHTEST)
        return cls(task.equation.alpha, kappa, speed, initial.start, precision)

    @property
    def time(self) -> float:
        return self.alpha / self.speed

    def scaled(self, curve: Curve) -> Curve:
        """v from u, at t = 0."""
        curve = curve.transformed(
            length=1 / self.alpha,
            factor=1 / self.speed,
            shift=-self.origin / self.alpha,
            lift=self.kappa / self.speed,
        )
        if curve.background and not curve.period:
            for _ in range(_FIRST_MARGIN):
                curve = curve.extended(ADDED_WIDTH, ADDED_WIDTH)
        return curve

    def restored(self, curve: Curve, t: float) -> Curve:
        """u from v, at the time t of u."""
        shift = self.origin - self.kappa * t
        return curve.transformed(self.alpha, self.speed, shift, lift=-self.kappa)

    def restored_breaking(self, breaking: Breaking) -> Breaking:
        t, x = breaking
        return Breaking(t * self.time, self.origin + self.alpha * x - self.kappa * t * self.time)


def _solved(mesh: Mesh, units: _Units, times: Array, stops_at_breaking: bool = False) -> Solution:
    """The curves and the breakings of u at its own times, from a mesh of v."""
    breakings: list[Breaking] = []

    def watch(mesh: Mesh, step: Step, end: float) -> bool:
        if len(breakings) < MOST_BREAKINGS:
            breakings.extend(_new_breakings(mesh, step, end))
        return stops_at_breaking and bool(breakings)

    curves = _marched(mesh, times / units.time, watch)
    return Solution(
        curves=list(map(units.restored, curves, times)),
        breakings=list(map(units.restored_breaking, sorted(breakings))),
    )


def _marched(mesh: AnyMesh, times: Array, watch: Watch[AnyMesh]) -> list[Curve]:
    """The solution at each of the increasing times, or at those before `watch` ends the steps.

    scipy's solver needs a fixed set of unknowns. So each pass of the outer loop renews the mesh and
    starts a new solver, and the inner loop takes steps for as long as that mesh serves.
    """
    curves: list[Curve] = []
    costs = _Costs()
    origin = 0.0  # the time from which the present solver counts
    step_size = _FIRST_STEP
    # A trial step that is too long may overflow, and scipy then rejects it.
    with announced("Characteristics") as show_progress, np.errstate(all="ignore"):
        while True:
            mesh = mesh.renewed()
            own_times = np.maximum(times - origin, _AN_INSTANT)
            first_step = min(step_size, mesh.longest_step(), own_times[-1])
            solver = _solver_for(mesh, own_times[-1], first_step)

            mesh_serves = True
            while mesh_serves:
                step = _next_step(solver, origin)
                interruption = mesh.interruption(step)
                is_interrupted = interruption is not None
                end = step.end if interruption is None else interruption
                if watch(mesh, step, end):
                    return curves

                passed = np.searchsorted(own_times, end, "right")
                curves += [mesh.at(step(t)).solution() for t in own_times[len(curves) : passed]]
                if len(curves) == len(times):
                    return curves

                share_done = (origin + end) / times[-1]
                show_progress(share_done)
                costs.count_step(mesh, is_interrupted)
                costs.require_affordable(share_done)
                mesh_serves = not is_interrupted and not mesh.is_outgrown(step.after)

            # A first step that had to be shorter than planned says nothing about what would do.
            was_cut_short = step.end == first_step and first_step < step_size
            if not was_cut_short:
                step_size = _STEP_GROWTH * (step.end - step.start)
            mesh = mesh.at(step(end))
            origin += end
            costs.count_spent_solver(len(step.before))


def _solver_for(mesh: Mesh | MomentumMesh, duration: float, first_step: float) -> "DOP853":
    """All unknowns are scaled to about 1, so only the absolute tolerance is meant to count."""
    from scipy.integrate import DOP853

    return DOP853(
        mesh.rates,
        t0=0,
        y0=mesh.unknowns(),
        t_bound=duration,
        rtol=SMALLEST_RTOL,
        atol=mesh.tolerances(),
        first_step=first_step,
    )


def _next_step(solver: "DOP853", origin: float) -> Step:
    before = solver.y
    failure = solver.step()
    if failure:
        raise SolverError(f"the characteristics could not be followed: {failure}")
    return Step(solver, before, origin)


@dataclass
class _Costs:
    """Keeps the time and the memory of one solve within bounds."""

    work: int = 0
    spent_unknowns: int = 0

    def count_step(self, mesh: Mesh | MomentumMesh, is_interrupted: bool) -> None:
        """An interruption has to be located and ends the mesh, so that step counts twice."""
        passes = 2 if is_interrupted else 1
        self.work += passes * mesh.panel_count + _WORK_OF_A_STEP

    def require_affordable(self, share_done: float) -> None:
        """Later times seldom cost less than earlier ones, so the work so far predicts the rest."""
        if self.work > _TELLING_WORK and self.work > _MOST_WORK * share_done:
            raise InputError.at(
                "t",
                "these data would take many minutes by then; ask for an earlier time, or loosen "
                "the tolerance",
            )

    def count_spent_solver(self, unknowns: int) -> None:
        """A solver refers to itself, so only a collection frees its arrays."""
        self.spent_unknowns += unknowns
        if self.spent_unknowns > _MOST_SPENT_UNKNOWNS:
            gc.collect()
            self.spent_unknowns = 0


def _new_breakings(mesh: Mesh, step: Step, end: float) -> Iterator[Breaking]:
    """Where the spread, which is a or q, gets a new zero within this step and before `end`."""
    # Beyond an earlier breaking a is negative, so each panel is turned to be mostly positive.
    before = mesh.values_in(step.before)[SPREAD]
    signs = np.sign(before.sum(axis=1, keepdims=True))
    before = signs * before
    after = signs * mesh.values_in(step(end))[SPREAD]

    # A cheap test rules out most panels. It takes both times, since a zero may just have left one.
    samples = np.array([before, after]) @ ON_FINE  # (2, panels, fine points)
    comes_near_zero = samples.min(axis=2) <= _NEARLY_BROKEN * np.abs(samples).max(axis=2)
    suspects = np.flatnonzero(comes_near_zero.any(axis=0))
    if not len(suspects):
        return

    was_whole = np.ones(mesh.panel_count, bool)
    is_broken = np.zeros(mesh.panel_count, bool)
    was_whole[suspects] = legendre.least(before[suspects]).value > 0
    is_broken[suspects] = legendre.least(after[suspects]).value <= 0

    for rows in _groups_of_neighbours(mesh, np.flatnonzero(is_broken | ~was_whole)):
        # A faint panel must not speak for its neighbours. It may be a sliver beside a kink of m.
        rises = np.abs(mesh.values_in(step(end))[RISE, rows]).max(axis=1)
        rows = rows[rises >= _FAINTEST]
        # Beside an older zero, it is that one which has moved on.
        if len(rows) and was_whole[rows].all():
            breaking = _first_zero(mesh, step, end, rows, signs[rows])
            if breaking is not None:
                yield breaking


def _groups_of_neighbours(mesh: Mesh, rows: Indices) -> list[Indices]:
    """These increasing panels, split wherever two do not touch."""
    if not len(rows):
        return []
    groups = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    meet_at_seam = mesh.period and rows[0] == 0 and rows[-1] == mesh.panel_count - 1
    if meet_at_seam and len(groups) > 1:
        return [np.append(groups[-1], groups[0]), *groups[1:-1]]
    return groups


def _first_zero(mesh: Mesh, step: Step, end: float, rows: Indices, signs: Array) -> Breaking | None:
    """When and where the spread first reaches 0 in these panels, unless it is faint or hidden."""

    def least_spreads(y: Array) -> legendre.Minima:
        return legendre.least(signs * mesh.values_in(y)[SPREAD, rows])

    t = step.zero_of(lambda y: least_spreads(y).value.min(), end)
    y = step(t)
    minima = least_spreads(y)
    lowest = minima.value.argmin()
    row = rows[lowest]
    xi = float(minima.xi[lowest])

    x = mesh.place(y, row, xi)
    (weights,) = legendre.weights_at(np.array([xi])).value
    rise = weights @ mesh.values_in(y)[RISE, row]
    if x is not None and abs(rise) >= _FAINTEST:
        return Breaking(step.origin + t, x)
    return None

"""Steps a mesh through time, and renews it whenever it asks for that."""

import gc
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import ON_FINE
from dburgers.dynamics.integrator import SMALLEST_RTOL
from dburgers.dynamics.smooth.peaked.mesh import Mesh, Step
from dburgers.dynamics.smooth.peaked.shocks import ShockMesh
from dburgers.dynamics.smooth.peaked.variables import Densities, Roots, Slopes
from dburgers.dynamics.smooth.solve import MOST_BREAKINGS, Ended, Solution, Task
from dburgers.errors import InputError, SolverError
from dburgers.flow import Breaking
from dburgers.runtime.progress import task as announced
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Indices

# Work is counted in steps of one panel, of which a core does about 30,000 in a second.
_MOST_WORK, _TELLING_WORK, _WORK_OF_A_STEP = 4e6, 1e5, 50
_FIRST_MARGIN = 13  # panels; on a background, P reaches this far from the first step on
_MOST_SPENT_UNKNOWNS = 500_000  # of solvers that are done with; each holds about 200 bytes
_BROKEN = 1e4  # times the initial slope
Watch = Callable[[Mesh, Step, float], object]  # it sees each step, and ends them by returning True


def camassa_holm(task: Task) -> Solution:
    units = _Units.of(task)
    return units.solve(Mesh.of(units.scaled(task.initial), Roots(2), units.precision), task.t)


def first_breaking(task: Task) -> Breaking | None:
    """Under Camassa–Holm, within the times of the task. The steps end there."""
    units = _Units.of(task)
    mesh = Mesh.of(units.scaled(task.initial), Roots(2), units.precision)
    breakings = units.solve(mesh, task.t, stops_at_breaking=True).breakings
    return breakings[0] if breakings else None


def degasperis_procesi(task: Task) -> Solution:
    units, (places, before, after) = _Units.of(task), task.initial.jumps
    mesh = ShockMesh.of(units.scaled(task.initial), Densities(3), units.precision)
    curves, breakings = units.solve(mesh, task.t)
    return Solution(
        curves, [*(Breaking(0.0, x) for x in places[before > after].tolist()), *breakings]
    )


def until_breaking(task: Task) -> Solution:
    """For any other b. Raises Ended if a slope blows up."""
    units, b = _Units.of(task), task.equation.b
    mesh = Mesh.of(units.scaled(task.initial), Slopes(b), units.precision)
    limit = _BROKEN * max(1, np.abs(mesh.values[2]).max())

    def watch(mesh: Mesh, step: Step, end: float) -> None:
        rate = (-(b - 1) / 2 * (mesh.values_in(step.after)[2] @ ON_FINE)).max()
        if rate > limit:  # the slope grows like one over the time that is left
            raise Ended(*(units.time * (step.origin + t) for t in (end + 1 / rate, step.start)))

    curves = _marched(mesh, task.t / units.time, watch)
    return Solution(list(map(units.restored, curves, task.t)), [])


@dataclass(frozen=True)
class _Units:
    """u(x, t) = speed · v((x − origin + κt) / α, t / time) − κ, where v has α = 1 and κ = 0."""

    alpha: float
    kappa: float
    speed: float
    origin: float
    precision: float

    @classmethod
    def of(cls, task: Task) -> "_Units":
        initial, kappa = task.initial, task.equation.kappa
        speed = initial.transformed(lift=kappa).size or 1.0
        precision = max(task.precision * min(1, initial.size / speed), 5e-14)
        return cls(task.equation.alpha, kappa, speed, initial.start, precision)

    @property
    def time(self) -> float:
        return self.alpha / self.speed

    def scaled(self, curve: Curve) -> Curve:
        shift, lift = -self.origin / self.alpha, self.kappa / self.speed
        curve = curve.transformed(1 / self.alpha, 1 / self.speed, shift, lift)
        for _ in range(_FIRST_MARGIN if curve.background and not curve.period else 0):
            curve = curve.extended(2, 2)
        return curve

    def restored(self, curve: Curve, t: float) -> Curve:
        return curve.transformed(self.alpha, self.speed, self.origin - self.kappa * t, -self.kappa)

    def solve(self, mesh: Mesh, times: Array, stops_at_breaking: bool = False) -> Solution:
        found = list[Breaking]()

        def watch(mesh: Mesh, step: Step, end: float) -> bool:
            if len(found) < MOST_BREAKINGS:
                found.extend(new_breakings(mesh, step, end))
            return stops_at_breaking and bool(found)

        curves = _marched(mesh, times / self.time, watch)
        breakings = [
            Breaking(t * self.time, self.origin + self.alpha * x - self.kappa * t * self.time)
            for t, x in sorted(found)
        ]
        return Solution(list(map(self.restored, curves, times)), breakings)


def _marched(mesh: Mesh, times: Array, watch: Watch) -> list[Curve]:
    from scipy.integrate import DOP853

    curves, origin, size, solver, work = list[Curve](), 0.0, 0.12, None, 0
    spent_unknowns = 0
    with announced("Characteristics") as update, np.errstate(all="ignore"):
        while True:
            if solver is None:
                mesh, ahead = mesh.renewed(), np.maximum(times - origin, 1e-300)
                first = min(size, mesh.longest_step(), ahead[-1])
                solver = DOP853(
                    mesh.rates, 0, mesh.unknowns(), ahead[-1],
                    rtol=SMALLEST_RTOL, atol=mesh.tolerances(), first_step=first,
                )  # fmt: skip
            before = solver.y
            if message := solver.step():
                raise SolverError(f"the characteristics could not be followed: {message}")
            step = Step(solver, before, origin)
            stop = mesh.interruption(step)
            t = step.end if stop is None else stop
            if watch(mesh, step, t):
                return curves
            due = ahead[len(curves) : np.searchsorted(ahead, t, "right")]
            curves += [mesh.at(step(time)).solution() for time in due]
            if len(curves) == len(times):
                return curves
            update(share := (origin + t) / times[-1])
            work += len(mesh.labels) * (1 + (stop is not None)) + _WORK_OF_A_STEP
            _require_affordable(work, share)
            if stop is not None or mesh.is_outgrown(step.after):
                size = size if step.end == first < size else 1.3 * (step.end - step.start)
                mesh = mesh.at(step(t))
                # A solver refers to itself, so only a collection frees its arrays.
                spent_unknowns += len(before)
                if spent_unknowns > _MOST_SPENT_UNKNOWNS:
                    gc.collect()
                    spent_unknowns = 0
                solver, origin = None, origin + t


def _require_affordable(work: float, share: float) -> None:
    """Later times seldom cost less than earlier ones."""
    if work > _TELLING_WORK and work > _MOST_WORK * share:
        raise InputError.at(
            "t", "these data would take many minutes by then; ask for an earlier time, or loosen "
            "the tolerance"
        )  # fmt: skip


# In front of a peak, rounding grows until it breaks too, with a third unknown near its square root.
_FAINTEST = 3e-5


def new_breakings(mesh: Mesh, step: Step, end: float) -> Iterator[Breaking]:
    before, after = (mesh.values_in(step(t))[1] for t in (step.start, end))
    signs = np.sign(before.sum(axis=1, keepdims=True))
    samples = (signs * [before, after]) @ ON_FINE  # a zero may just have left a panel
    near = np.flatnonzero((samples.min(axis=2) <= 1e-2 * np.abs(samples).max(axis=2)).any(axis=0))
    if not len(near):
        return
    was_whole, is_broken = np.ones(len(signs), bool), np.zeros(len(signs), bool)
    was_whole[near] = legendre.least((signs * before)[near])[0] > 0
    is_broken[near] = legendre.least((signs * after)[near])[0] <= 0
    rows = np.flatnonzero(is_broken | ~was_whole)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    if mesh.period and len(runs) > 1 and rows[0] == 0 and rows[-1] == len(signs) - 1:
        runs = [np.append(runs[-1], runs[0]), *runs[1:-1]]
    for run in runs:  # beside an older zero, it is that one which has moved on
        if len(run) and was_whole[run].all():
            yield from _located(mesh, step, end, run, signs[run])


def _located(mesh: Mesh, step: Step, end: float, rows: Indices, signs: Array) -> Iterator[Breaking]:
    if np.abs(mesh.values_in(step(end))[2, rows]).max() < _FAINTEST:
        return

    def least(y: Array) -> tuple[Array, Array]:
        return legendre.least(signs * mesh.values_in(y)[1, rows])

    t = step.zero_of(lambda y: least(y)[0].min(), end)
    depths, places = least(step(t))
    row, (at, _) = rows[depths.argmin()], legendre.weights_at(places[depths.argmin()][None])
    x = mesh.place(step(t), row, float(places[depths.argmin()]))
    if x is not None and abs(at[0] @ mesh.values_in(step(t))[2, row]) >= _FAINTEST:
        yield Breaking(step.origin + t, x)

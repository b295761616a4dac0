"""What all samples of a batch share, and how some of them are solved."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import fourier
from dburgers.dynamics.plan import counting_from, route_of
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth import viscous_batch
from dburgers.errors import DBurgersError, InputError
from dburgers.functions.interpolation import doubt_of_series, series_of
from dburgers.functions.samples import TRIGONOMETRIC, Layout, even_like, require_finite
from dburgers.smooth import Conditions, Smooth, sampled
from dburgers.values.arrays import Array, Indices

# The height of the u on which the settings are tried. It is so small that no limit on the time or
# the viscosity is met, since those depend on the sample.
_PROBE_HEIGHT = 1e-30
_LARGEST = 1e100  # a larger u is refused, as that of a function is
_ON_A_NODE = 1e-9  # of a gap


class Solved(NamedTuple):
    """Each has a row for each sample. One that has failed holds NaN, and its note says why.

    `u` has the shape (samples, times, places), and `error` the shape (samples, times). `doubt` is
    how much of u the samples leave open. `is_quick` says that no panels were needed.
    """

    u: Array
    error: Array
    doubt: Array
    notes: list[str]
    is_quick: bool = False


class _OnCircle(NamedTuple):
    """Places among `count` even nodes of the period, whose first lies at this share of it."""

    count: int  # type: ignore[assignment]
    first: float
    nodes: Indices


@dataclass(frozen=True, eq=False)
class BatchProblem:
    """From values on the `layout` at t0, to u at the `places` after the `elapsed` times.

    The places are points, or if `is_average` the edges of cells.
    """

    layout: Layout
    conditions: Conditions
    dissipation: float
    t0: float
    elapsed: Array
    places: Array
    is_average: bool

    @classmethod
    def of(
        cls,
        layout: Layout,
        conditions: Conditions,
        dissipation: float,
        t0: float,
        elapsed: Array,
        wanted: Layout | None = None,
    ) -> "BatchProblem":
        """For u on the grid of the samples, or on another. Refuses what suits no sample."""
        wanted = wanted or layout
        places = even_like(wanted.given, wanted) if wanted.is_even else wanted.given
        problem = cls(layout, conditions, dissipation, t0, elapsed, places, wanted.is_average)
        with counting_from(t0):
            route_of(problem.probe(), elapsed, dissipation)
        return problem

    def probe(self) -> Smooth:
        """Data on this layout that suit all ends."""
        layout = self.layout
        start, end = layout.interval
        u = np.zeros(len(layout.given) - layout.is_average)
        u[layout.kept] = np.sin(np.pi * (layout.points - start) / (end - start)) ** 4
        return sampled(_PROBE_HEIGHT * u, layout, self.conditions)

    @property
    def shape(self) -> tuple[int, int]:
        """That of the solution of one sample."""
        return len(self.elapsed), len(self.places) - self.is_average

    def unsolved(self, count: int, reason: str = "") -> Solved:
        times, places = self.shape
        return Solved(
            u=np.full((count, times, places), np.nan),
            error=np.full((count, times), np.nan),
            doubt=np.full(count, np.nan),
            notes=[reason] * count,
        )

    def solve(self, u0: Array) -> Solved:
        """Each row, the quick way if that reaches the tolerance, and otherwise as a Flow."""
        solved = self.unsolved(len(u0))
        self._solve_on_grid(u0, solved)
        left = np.flatnonzero(~(solved.error <= self.conditions.tolerance).all(axis=1))
        for row in left.tolist():
            try:
                self._solve_as_flow(u0[row], solved, row)
            except (DBurgersError, MemoryError) as error:
                solved.u[row] = solved.error[row] = np.nan
                solved.notes[row] = str(error) or "there is not enough memory"
        return solved._replace(is_quick=not len(left))

    def _solve_as_flow(self, u0: Array, solved: Solved, row: int) -> None:
        require_finite(u0, "u")
        smooth = sampled(u0, self.layout, self.conditions)
        with counting_from(self.t0):
            route = route_of(smooth, self.elapsed, self.dissipation)
            solver = route.problem.solvers[route.problem.references[0]]
            flow = solver(smooth, route.t, Settings(dissipation=self.dissipation))
        if not np.isfinite(flow.error).all():
            raise InputError("its solution has no digit")

        if self.is_average:
            direction = 1 if self.places[0] < self.places[-1] else -1
            solved.u[row] = flow.cell_averages(self.places[::direction])[:, ::direction]
        else:
            solved.u[row] = flow.u(self.places)
        assert smooth.samples
        solved.error[row] = flow.error
        solved.doubt[row] = smooth.samples.doubt
        solved.notes[row] = " ".join(flow.notes)

    def _solve_on_grid(self, u0: Array, solved: Solved) -> None:
        """Fill in the rows that `viscous_batch` takes."""
        layout = self.layout
        nu = self.conditions.equation.viscosity
        if not nu or layout.interpolation != TRIGONOMETRIC or self.is_average:
            return
        circle = self._on_circle()
        rows = np.flatnonzero((np.abs(u0) < _LARGEST).all(axis=1))
        if circle is None or not len(rows):
            return

        values = u0[np.ix_(rows, layout.kept)]
        series = series_of(layout, values)
        if circle.first:
            series = fourier.shifted(series, circle.first)
        period = layout.period
        with np.errstate(all="ignore"):  # what overflows has no finite error, and becomes a Flow
            found = viscous_batch.solved(
                series, nu / period, self.elapsed / period, circle.count, self.conditions.tolerance
            )
        solved.u[rows] = found.u[:, :, circle.nodes]
        solved.error[rows] = found.error
        solved.doubt[rows] = doubt_of_series(layout, values)

    def _on_circle(self) -> _OnCircle | None:
        """None unless the places lie on an even grid of the period."""
        start, _ = self.layout.interval
        shares = (self.places - start) / self.layout.period
        count = max(1, round((len(shares) - 1) / np.ptp(shares)))
        steps = (shares - shares[0]) * count
        if np.abs(steps - steps.round()).max() > _ON_A_NODE:
            return None
        return _OnCircle(count, float(shares[0]), steps.round().astype(int) % count)

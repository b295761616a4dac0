"""solve_ivp in segments of time.

A segment ends at a collision, or when its variables no longer suit the solution. The next one
starts from the state at that end, in variables and units of its own.
"""

from collections.abc import Callable, Iterator
from typing import Protocol, runtime_checkable

import numpy as np

from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.integrator import Integrator, Solution
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.progress import task
from dburgers.values.arrays import Array, Indices, Mask

# At the end of a segment, every gap whose openness is this small has closed. It lies just above the
# usual tolerance. A larger value would merge near misses, and a smaller one would split true ties.
CLOSED = 1e-12

# solve_ivp needs a time after its start, but one that is asked for may round to the start.
_LEAST_OFFSET = 1e-300
_STOPPED_BY_EVENT = 1  # a `status` of solve_ivp


class Segment(Protocol):
    """The equations from the time `t` on, for no longer than `span`, in unknowns y near 1."""

    @property
    def t(self) -> float:
        """The time at which it starts."""

    @property
    def span(self) -> float:
        """The time for which its variables and units suit the solution."""

    def start(self) -> Array:
        """y at the time `t`."""

    @property
    def rates(self) -> Callable[[Array], Array]:
        """The right-hand side of y' = rates(y)."""

    def closing_rate(self) -> float:
        """The fastest rate at which a gap closes. solve_ivp counts time in units of its inverse.

        That is because it places an event only to 1e-15 of its unit of time.
        """

    def openness(self, y: Array) -> Array:
        """For each gap, a number that falls through zero as it closes."""

    def snapshot(self, y: Array, t: float) -> Snapshots:
        """The solitons that y stands for at the time t."""

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> "Segment":
        """The next segment, after the collisions across the `closed` gaps, which it logs."""


@runtime_checkable
class Passing(Protocol):
    """A segment that need not stop at a collision."""

    def look_back(
        self, steps: Array, y_at: Callable[[Array | float], Array], log: CollisionLog
    ) -> None:
        """Log the collisions that it has passed. Times count from its start."""


def integrate_segments(
    segment: Segment, times: Array, log: CollisionLog, integrate: Integrator
) -> Iterator[Snapshots]:
    """A snapshot for each of the increasing positive `times`, starting with this segment."""
    pending = times
    with task("Particle ODEs") as update:
        while len(pending):
            # Ask for the pending times within this segment, and for its end. Two times may be one
            # once the start is taken off.
            end = min(times[-1], segment.t + segment.span)
            rate = segment.closing_rate()
            wanted = np.append(pending[pending <= end], end)
            offsets = np.maximum((wanted - segment.t) * rate, _LEAST_OFFSET)
            stops, stop_of_wanted = np.unique(offsets, return_inverse=True)
            solution = _solved(segment, rate, stops, log, integrate)

            # A collision may have cut it short.
            stop_of_pending = stop_of_wanted[:-1]
            reached = stop_of_pending[stop_of_pending < len(solution.t)]
            for t, stop in zip(pending[: len(reached)].tolist(), reached, strict=True):
                yield segment.snapshot(solution.y[:, stop], t)
            pending = pending[len(reached) :]

            if solution.status == _STOPPED_BY_EVENT:
                # There is one kind of event, and it has happened once.
                end = segment.t + solution.t_events[0][0] / rate
                y = solution.y_events[0][0]
                # The gap that stopped it has closed, however far from 0 it was left.
                openness = segment.openness(y)
                closed = openness <= max(CLOSED, openness.min())
            else:
                # A collision may fall on the very end, where no change of sign shows it.
                y = solution.y[:, -1]
                closed = segment.openness(y) <= CLOSED
            segment = segment.restarted(y, end, closed, log)
            update(end / times[-1])


def _solved(
    segment: Segment, rate: float, stops: Array, log: CollisionLog, integrate: Integrator
) -> Solution:
    """One call of solve_ivp. Its times count from the start of the segment, in units of 1/rate."""
    rates = segment.rates
    start = segment.start()

    def scaled_rates(y: Array) -> Array:
        return rates(y) / rate

    if isinstance(segment, Passing):
        solution = integrate(scaled_rates, start, stops, _ignore_progress, is_dense=True)
        segment.look_back(solution.sol.ts / rate, lambda t: solution.sol(t * rate), log)
        return solution
    return integrate(scaled_rates, start, stops, _ignore_progress, _closing(segment))


def _ignore_progress(share: float) -> None:
    """Progress is reported for the whole run, and not within a segment."""


def _closing(segment: Segment) -> Callable[[float, Array], float]:
    """The event that stops solve_ivp when the first gap closes."""

    def event(t: float, y: Array) -> float:
        return segment.openness(y).min(initial=1)

    event.terminal = True  # type: ignore[attr-defined]
    return event


def record(
    log: CollisionLog, t: float, x: Array, columns: Indices, closed: Mask, losses: Array
) -> None:
    """Log each closed gap. Soliton j is at x[j], and begins with the column `columns[j]`."""
    for j in np.flatnonzero(closed):
        first = columns[j]
        joined = columns[j + 1]
        last = columns[j + 2] - 1
        log.add(t, x[j], first, joined, last, losses[j])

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

CLOSED = 1e-12  # at the end of a segment, every gap whose openness is this small has closed


class Segment(Protocol):
    """The equations from the time `t` on, for no longer than `span`, in unknowns y near 1."""

    @property
    def t(self) -> float: ...
    @property
    def span(self) -> float: ...
    def start(self) -> Array: ...
    @property
    def rates(self) -> Callable[[Array], Array]: ...

    def pace(self) -> float:
        """The fastest rate of closing. solve_ivp places an event to 1e-15 of its time unit only."""

    def openness(self, y: Array) -> Array:
        """For each gap, a number that falls through zero as it closes."""

    def snapshot(self, y: Array, t: float) -> Snapshots: ...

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
    pending = times
    with task("Particle ODEs") as update:
        while len(pending):
            end, pace = min(times[-1], segment.t + segment.span), segment.pace()
            # Two times may be one once the start is taken off, and one may round to the start.
            offsets = np.maximum(
                (np.append(pending[pending <= end], end) - segment.t) * pace, 1e-300
            )
            stops, index = np.unique(offsets, return_inverse=True)
            solution = _solved(segment, pace, stops, log, integrate)
            reached = index[:-1][index[:-1] < len(solution.t)]
            for t, k in zip(pending.tolist(), reached, strict=False):
                yield segment.snapshot(solution.y[:, k], t)
            pending = pending[len(reached) :]
            if solution.status == 1:
                end, y = segment.t + solution.t_events[0][0] / pace, solution.y_events[0][0]
                closed = segment.openness(y) <= max(CLOSED, segment.openness(y).min())
            else:  # a collision may fall on the very end, where no change of sign shows it
                y = solution.y[:, -1]
                closed = segment.openness(y) <= CLOSED
            segment = segment.restarted(y, end, closed, log)
            update(end / times[-1])


def record(
    log: CollisionLog, t: float, x: Array, columns: Indices, closed: Mask, losses: Array
) -> None:
    """Log each closed gap. Soliton j is at x[j], and begins with the column `columns[j]`."""
    for j in np.flatnonzero(closed):
        log.add(t, x[j], columns[j], columns[j + 1], columns[j + 2] - 1, losses[j])


def _solved(
    segment: Segment, pace: float, stops: Array, log: CollisionLog, integrate: Integrator
) -> Solution:
    rates, start = segment.rates, segment.start()
    if not isinstance(segment, Passing):
        return integrate(lambda y: rates(y) / pace, start, stops, lambda _: None, _closing(segment))
    solution = integrate(lambda y: rates(y) / pace, start, stops, lambda _: None, is_dense=True)
    segment.look_back(solution.sol.ts / pace, lambda t: solution.sol(t * pace), log)
    return solution


def _closing(segment: Segment) -> Callable[[float, Array], float]:
    def event(t: float, y: Array) -> float:
        return segment.openness(y).min(initial=1)

    event.terminal = True  # type: ignore[attr-defined]
    return event

"""The entropy solution within a curve that has folded: each fold is cut off by equal areas.

Let V = ∫ U dy along the curve. Of all its branches over one x, the entropy solution takes that with
the least V. A branch is a run of panels on which y rises. Where two overlap, the later one has the
smaller U, so their V cross once at most, and one pass with a stack finds all the shocks
(docs/smooth.md, "Cutting folds").
"""

from bisect import bisect_right
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre, newton
from dburgers.arithmetic.legendre import WEIGHTS, Parts, value_and_slope
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import sums_from_left


class _Branch(NamedTuple):
    """The panels from `first` to just before `stop`."""

    first: int
    stop: int


class _Stretch(NamedTuple):
    """A branch that has the least V from x = `since` on, until the next stretch begins."""

    branch: _Branch
    since: float


class _Point(NamedTuple):
    """A point of the curve."""

    panel: int
    xi: float
    U: float
    V: float


def entropy_part(curve: Curve) -> Curve:
    """What remains of a curve that has no jumps, and whose two ends lie in no fold."""
    curve = curve.parts(*legendre.between_zeros(curve.q))
    folded = _FoldedCurve(curve)
    first, *later = folded.branches
    stack = [_Stretch(first, folded.edges[0])]
    for branch in later:
        _push(folded, stack, branch)
    return curve.parts(*_parts_of(folded, stack))


class _FoldedCurve:
    """A curve whose y is monotonic in each panel, in plain floats for reading single points."""

    def __init__(self, curve: Curve) -> None:
        self.edges: list[float] = curve.edges.tolist()
        self._V_at_edges = sums_from_left((curve.U * curve.q) @ WEIGHTS).tolist()

        # For each panel, the coefficients of 1, ξ, ξ² … Here y and V count from its left edge.
        U = legendre.powers(curve.U)
        q = legendre.powers(curve.q)
        self._U = U.tolist()
        self._y = legendre.integrated(q).tolist()
        self._V = legendre.integrated(legendre.product(U, q)).tolist()

        # The edges at which y starts to rise alternate with those at which it stops.
        rises = np.pad(curve.widths > 0, 1)
        turns = np.flatnonzero(np.diff(rises)).reshape(-1, 2)
        self.branches = [_Branch(first, stop) for first, stop in turns.tolist()]

    def at(self, branch: _Branch, x: float) -> _Point:
        """The point of the branch over x, or its nearer end."""
        following_edge = bisect_right(self.edges, x, branch.first, branch.stop)
        panel = max(following_edge - 1, branch.first)
        offset = x - self.edges[panel]
        if offset <= 0:
            xi = -1.0
        elif x >= self.edges[panel + 1]:
            xi = 1.0
        else:
            xi = legendre.root(self._y[panel], offset, -1, 1)
        U, _ = value_and_slope(self._U[panel], xi)
        V_in_panel, _ = value_and_slope(self._V[panel], xi)
        return _Point(panel, xi, U, self._V_at_edges[panel] + V_in_panel)

    def lead(self, earlier: _Branch, later: _Branch, x: float) -> tuple[float, float]:
        """By how much the later branch has the lesser V at x, and the rate at which that grows."""
        on_earlier = self.at(earlier, x)
        on_later = self.at(later, x)
        return on_earlier.V - on_later.V, on_earlier.U - on_later.U

    def is_behind(self, earlier: _Branch, later: _Branch, x: float) -> bool:
        """Whether the later branch still has the greater V at x."""
        lead, _ = self.lead(earlier, later, x)
        return lead < 0

    def crossing(self, earlier: _Branch, later: _Branch, low: float, high: float) -> float:
        """The x from `low` to `high` at which the later branch takes the lead: a shock."""
        return newton.root(partial(self.lead, earlier, later), 0, low, high)


def _push(folded: _FoldedCurve, stack: list[_Stretch], branch: _Branch) -> None:
    """Add the next branch to the stack, which holds the solution of those before it in order."""
    start = folded.edges[branch.first]
    end = min(folded.edges[branch.stop], folded.edges[-1])

    # Its lead grows with x, so it has its best chance at the right end of its overlap with the
    # stack. Its rival is the stretch that holds that place.
    high = min(end, folded.edges[stack[-1].branch.stop])
    rival = bisect_right(stack, high, key=attrgetter("since")) - 1
    lies_outside_the_curve = rival < 0 or start > end
    if lies_outside_the_curve:
        return

    if start > high or folded.is_behind(stack[rival].branch, branch, high):
        # It beats nothing, and is only seen where it goes on beyond the stack.
        if end > high:
            stack.append(_Stretch(branch, high))
        return

    del stack[rival + 1 :]
    since = _pop_beaten(folded, stack, branch, high)
    stack.append(_Stretch(branch, since))


def _pop_beaten(folded: _FoldedCurve, stack: list[_Stretch], branch: _Branch, high: float) -> float:
    """Remove the stretches that a branch hides wholly, and return the x from which it leads.

    It is known to lead at `high`, which lies in the top stretch.
    """
    start = folded.edges[branch.first]
    while True:
        top = stack[-1]
        low = max(top.since, start)
        if folded.is_behind(top.branch, branch, low):
            return folded.crossing(top.branch, branch, low, high)
        if start > top.since or len(stack) == 1:  # it leads as far to the left as both reach
            return low
        high = stack.pop().since


def _parts_of(folded: _FoldedCurve, stack: list[_Stretch]) -> Parts:
    """The parts of panels that make up these stretches."""
    ends = [stretch.since for stretch in stack[1:]] + [folded.edges[-1]]
    parts = []
    for stretch, until in zip(stack, ends, strict=True):
        first = folded.at(stretch.branch, stretch.since)
        last = folded.at(stretch.branch, until)
        for panel in range(first.panel, last.panel + 1):
            low = first.xi if panel == first.panel else -1
            high = last.xi if panel == last.panel else 1
            if high > low:
                parts.append((panel, low, high))
    return Parts.of(parts)

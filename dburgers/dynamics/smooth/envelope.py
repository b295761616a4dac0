"""The entropy solution within a curve that has folded: each fold is cut off by equal areas.

Let V = ∫ U dy along the curve. Of all its branches over one x, the entropy solution takes that with
the least V. A branch is a run of panels on which y rises. Where two overlap, the later one has the
smaller U, so their V cross once at most, and one pass with a stack finds all the shocks.
"""

from bisect import bisect_right
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import WEIGHTS, root, value_and_slope
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import sums_from_left


class _Point(NamedTuple):
    part: int
    xi: float
    U: float
    V: float


class _Branches:
    """The curve in parts on which y is monotonic, as plain floats."""

    def __init__(self, curve: Curve) -> None:
        u, q = legendre.powers(curve.fields[:2])
        self._u, self._y = u.tolist(), legendre.integrated(q).tolist()
        self._V = legendre.integrated(legendre.product(u, q)).tolist()
        self.edges = curve.edges.tolist()
        self._areas = sums_from_left((curve.fields[0] * curve.fields[1]) @ WEIGHTS).tolist()
        rises = np.pad(curve.widths > 0, 1)
        # Each is a first part and one past the last.
        self.runs: list[list[int]] = np.flatnonzero(np.diff(rises)).reshape(-1, 2).tolist()

    def at(self, run: list[int], x: float) -> _Point:
        k = max(bisect_right(self.edges, x, *run) - 1, run[0])
        offset = x - self.edges[k]
        xi = (
            -1.0
            if offset <= 0
            else 1.0
            if x >= self.edges[k + 1]
            else root(self._y[k], offset, -1, 1)
        )
        U, V = value_and_slope(self._u[k], xi)[0], value_and_slope(self._V[k], xi)[0]
        return _Point(k, xi, U, self._areas[k] + V)

    def lead(self, first: list[int], second: list[int], x: float) -> tuple[float, float]:
        """By how much the second has the lesser V at x, and the rate at which that grows."""
        a, b = self.at(first, x), self.at(second, x)
        return a.V - b.V, a.U - b.U

    def crossing(self, first: list[int], second: list[int], low: float, high: float) -> float:
        x = (low + high) / 2
        for _ in range(80):
            lead, rate = self.lead(first, second, x)
            low, high = (x, high) if lead < 0 else (low, x)
            following = x - lead / rate if rate > 0 else np.nan
            if following == x:
                break
            following = following if low < following < high else (low + high) / 2
            if following in (low, high):
                break
            x = following
        return x


def entropy_part(curve: Curve) -> Curve:
    """What remains of a curve that has no jumps, and whose two ends lie in no fold."""
    curve = curve.parts(*legendre.between_zeros(curve.fields[1]))
    branches = _Branches(curve)
    stack = [(branches.runs[0], branches.edges[0])]
    for run in branches.runs[1:]:
        _push(branches, stack, run)
    return _visible(curve, branches, stack)


def _push(branches: _Branches, stack: list[tuple[list[int], float]], run: list[int]) -> None:
    """The stack holds the branches that are seen so far, each with the x from which it is."""
    start, end = branches.edges[run[0]], min(branches.edges[run[1]], branches.edges[-1])
    high = min(end, branches.edges[stack[-1][0][1]])  # where the new branch has its best chance
    rival = bisect_right(stack, high, key=itemgetter(1)) - 1
    if rival < 0 or start > end:
        return
    if start > high or branches.lead(stack[rival][0], run, high)[0] < 0:
        if end > high:
            stack.append((run, high))
        return
    del stack[rival + 1 :]
    while True:
        top, since = stack[-1]
        low = max(since, start)
        if branches.lead(top, run, low)[0] < 0:
            return stack.append((run, branches.crossing(top, run, low, high)))
        if low > since or len(stack) == 1:
            return stack.append((run, low))
        high = stack.pop()[1]


def _visible(curve: Curve, branches: _Branches, stack: list[tuple[list[int], float]]) -> Curve:
    parts, ends = [], [since for _, since in stack[1:]] + [branches.edges[-1]]
    for (run, since), until in zip(stack, ends, strict=True):
        first, last = branches.at(run, since), branches.at(run, until)
        for k in range(first.part, last.part + 1):
            low, high = first.xi if k == first.part else -1, last.xi if k == last.part else 1
            if high > low:
                parts.append((k, low, high))
    rows, low_ends, high_ends = np.array(parts, float).T
    return curve.parts(rows.astype(int), low_ends, high_ends)

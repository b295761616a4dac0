"""Plain Burgers (M = 0) for very many corners: the Hopf–Lax minimum in float64, in O(n) a time.

The characteristics carry each piece of u to y = f + t u(f). A piece that still points forward
offers the action V(Y) = ∫ u df + (Y − f)²/2t to each place Y, and the least offer wins. One pass
with a stack finds the part of each piece that wins, with no events. The error is rounding in L¹.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.errors import SolverError
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, Indices, sums_from_left

_MOST_UNCOMPILED = 30_000  # corners × times


class _Graph(NamedTuple):
    """The vertices of u(·, 0), of which a jump has two, and the columns that each one adds."""

    f: Array
    u: Array
    columns: Indices


class _Frame:
    """Positive times, from x_1 = 0 and without the background."""

    mirror = 1

    def __init__(self, solitons: Solitons, direction: int) -> None:
        self.solitons, self.direction = solitons, direction

    def start(self) -> _Graph:
        x, s, mean = self.solitons.x, self.solitons.s, self.solitons.profile_at_rest.values
        kept = np.column_stack([np.ones(len(s), dtype=bool), s != 0])
        u, columns = np.column_stack([mean + s, mean - s]), np.column_stack([kept[:, 0], s < 0])
        f = np.repeat(x - x[0], kept.sum(axis=1))
        return _Graph(f, self.direction * u[kept], columns[kept].astype(int))

    def scaled(self, times: Array) -> Array:
        return times

    def restore(self, snapshots: Snapshots) -> Snapshots:
        return snapshots._replace(m=self.direction * snapshots.m, u=self.direction * snapshots.u)

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        return event


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    """The corners of a sampled function mean nothing, so their collisions are not listed."""

    def solver(graph: _Graph, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        is_long = len(graph.f) * len(times) > _MOST_UNCOMPILED
        for k in steps("Hopf–Lax minimum", len(times)):
            yield _snapshot(graph, float(times[k]), is_long)

    path = colliding.follow(solitons, t, _Frame, solver)
    path.x[t != 0] += (solitons.x[0] + solitons.background * t[t != 0])[:, None]
    return path


def _snapshot(graph: _Graph, t: float, is_long: bool) -> Snapshots:
    reach = 2 * t * np.ptp(graph.u) + graph.f[-1] or 1.0  # no shock gets past the two outer pieces
    if not reach < 1e150:
        raise SolverError("the solution leaves the float64 range; choose earlier times")
    f, u = np.concatenate([[-reach], graph.f, graph.f[-1:] + reach]), np.pad(graph.u, 1, "edge")
    gaps, rises = np.diff(f), np.diff(u)
    areas = gaps * (u[:-1] + rises / 2)
    U = np.append(-areas[0], sums_from_left(areas[1:]))
    y, widths = f + t * u, gaps + t * rises
    low, high, stack = np.zeros(len(gaps)), np.zeros(len(gaps)), np.zeros(len(gaps), dtype=np.int64)
    arguments = np.array([f, u, U, y, np.append(widths, 0)]), t, low, high, stack
    compiled.call(_winners, *arguments) if is_long else _winners(*arguments)
    alive = np.flatnonzero(high > low)
    left, right, slopes = alive[:-1], alive[1:], rises[alive] / widths[alive]
    before = u[left + 1] - (1 - high[left]) * rises[left]
    after = u[right] + low[right] * rises[right]
    sizes = np.diff(np.append(0, np.cumsum(graph.columns))[alive])
    x, s = y[right] + low[right] * widths[right], np.maximum(before - after, 0) / 2
    inner = ((high - low) * widths)[alive[1:-1]]
    return Snapshots(sizes, x, np.diff(slopes) / 2, s, (before + after) / 2, inner)


def _winners(vertices: Array, t: float, low: Array, high: Array, stack: Indices) -> None:
    """Piece k wins from the share `low[k]` of its width to the share `high[k]`.

    The rows of `vertices` are f, u, ∫ u df, y, and the width in y of the piece that follows.
    """
    f, y, widths, top, last = vertices[0], vertices[3], vertices[4], 0, len(low) - 1
    high[0] = 1
    for k in range(1, last + 1):
        if not widths[k] > 0:
            continue
        i = stack[top]
        if i < k - 1:
            while top and _excess(vertices, t, i, k, y[i] + low[i] * widths[i])[0] <= 0:
                high[i], top = 0, top - 1
                i = stack[top]
            if k < last and _excess(vertices, t, i, k, y[k + 1])[0] >= 0:
                continue
            # From here on both feet move along their pieces, and the excess is a parabola in Y.
            Y = max(y[i] + low[i] * widths[i], y[k])
            excess, span = _excess(vertices, t, i, k, Y)
            bend = (f[k + 1] - f[k]) / widths[k] - (f[i + 1] - f[i]) / widths[i]
            divisor = span + math.sqrt(max(span * span + 2 * bend * excess, 0.0))
            if excess > 0 and divisor > 0:
                Y += 2 * excess / divisor
            high[i] = min(max(1 - (y[i + 1] - Y) / widths[i], 0.0), 1.0)
            low[k] = min(max((Y - y[k]) / widths[k], 0.0), 1.0)
        top += 1
        stack[top], high[k] = k, 1


def _excess(vertices: Array, t: float, i: int, k: int, Y: float) -> tuple[float, float]:
    """t times the action of piece k less that of piece i, and the distance between their feet."""
    f, u, U, y, widths = vertices[0], vertices[1], vertices[2], vertices[3], vertices[4]
    back = min(max((y[i + 1] - Y) / widths[i], 0.0), 1.0)
    on = min(max((Y - y[k]) / widths[k], 0.0), 1.0)
    a, b = back * (f[i + 1] - f[i]), on * (f[k + 1] - f[k])
    area = a * (u[i + 1] - back * (u[i + 1] - u[i]) / 2) + b * (u[k] + on * (u[k + 1] - u[k]) / 2)
    span, middle = f[k] - f[i + 1] + a + b, (f[i + 1] - Y + (f[k] - Y) + (b - a)) / 2
    return t * (U[k] - U[i + 1] + area) + span * middle, span

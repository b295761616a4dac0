"""Plain Burgers (M = 0) for very many corners: the Hopf–Lax minimum in float64, in O(n) a time.

The characteristics carry each piece of u from its feet f to y = f + t u(f). A piece that still
points forward offers to each place Y the action V(Y) = ∫ u df + (Y − f)²/2t, where f is its foot
that comes nearest to Y. The least offer wins (docs/shocks.md, "The Hopf–Lax witness"). One pass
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

# Up to this many corners × times, plain Python is done sooner than numba has loaded.
_MOST_UNCOMPILED = 30_000
# The action holds squares of distances, which have to fit float64.
_LONGEST_DISTANCE = 1e150

# At each vertex: the foot f, u, the integral U of u, and the place y. Then the width in y of each
# piece, of which piece k runs from vertex k to vertex k + 1. Compiled code unpacks this tuple.
_Vertices = tuple[Array, Array, Array, Array, Array]


class _Graph(NamedTuple):
    """The vertices of u(·, 0), of which a jump has two, and the columns that each one adds."""

    f: Array
    u: Array
    columns: Indices


class _Frame:
    """Positive times, from x_1 = 0 and without the background. The past is the future of −u."""

    mirror = 1

    def __init__(self, solitons: Solitons, direction: int) -> None:
        self.solitons = solitons
        self.direction = direction

    def start(self) -> _Graph:
        x = self.solitons.x
        s = self.solitons.s
        mean = self.solitons.profile_at_rest.values

        # These have the shape (solitons, 2), for the two sides of each soliton. The right side is
        # a vertex at any jump, and has a column of its own at an upward one.
        always = np.ones(len(s), dtype=bool)
        u = np.column_stack([mean + s, mean - s])
        is_vertex = np.column_stack([always, s != 0])
        has_column = np.column_stack([always, s < 0])

        f = np.repeat(x - x[0], is_vertex.sum(axis=1))
        return _Graph(f, self.direction * u[is_vertex], has_column[is_vertex].astype(int))

    def scaled(self, times: Array) -> Array:
        return times

    def restore(self, snapshots: Snapshots) -> Snapshots:
        return snapshots._replace(m=self.direction * snapshots.m, u=self.direction * snapshots.u)

    def restore_collision(self, event: Collision, columns: int) -> Collision:
        return event


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    """The corners of a sampled function mean nothing, so their collisions are not listed."""

    def solver(graph: _Graph, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        is_compiled = len(graph.f) * len(times) > _MOST_UNCOMPILED
        for k in steps("Hopf–Lax minimum", len(times)):
            yield _snapshot(graph, float(times[k]), is_compiled)

    path = colliding.follow(solitons, t, _Frame, solver)
    # The rows at t = 0 hold the data themselves. The others still lack x_1 and the background.
    is_solved = t != 0
    shifts = solitons.x[0] + solitons.background * t[is_solved]
    path.x[is_solved] += shifts[:, None]
    return path


def _snapshot(graph: _Graph, t: float, is_compiled: bool) -> Snapshots:
    # Add two constant outer pieces, so long that no shock gets past them.
    outer_length = (2 * t * np.ptp(graph.u) + graph.f[-1]) or 1.0
    if not outer_length < _LONGEST_DISTANCE:
        raise SolverError("the solution leaves the float64 range; choose earlier times")
    f = np.concatenate([[-outer_length], graph.f, graph.f[-1:] + outer_length])
    u = np.pad(graph.u, 1, "edge")

    # U counts from the first true vertex, so that the long outer piece costs it no digits.
    initial_widths = np.diff(f)
    rises = np.diff(u)
    areas = initial_widths * (u[:-1] + rises / 2)
    U = np.append(-areas[0], sums_from_left(areas[1:]))

    # Carry the graph along the characteristics, and find what is left of each piece.
    y = f + t * u
    widths = initial_widths + t * rises
    low = np.zeros(len(widths))
    high = np.zeros(len(widths))
    stack = np.zeros(len(widths), dtype=np.int64)
    if is_compiled:
        compiled.call(_find_winners, f, u, U, y, widths, t, low, high, stack)
    else:
        _find_winners(f, u, U, y, widths, t, low, high, stack)

    # A soliton stands between each two pieces that are left.
    alive = np.flatnonzero(high > low)
    left, right = alive[:-1], alive[1:]
    u_before = u[left + 1] - (1 - high[left]) * rises[left]
    u_after = u[right] + low[right] * rises[right]
    slopes = rises[alive] / widths[alive]
    columns_before_piece = np.append(0, np.cumsum(graph.columns))
    return Snapshots(
        sizes=np.diff(columns_before_piece[alive]),
        x=y[right] + low[right] * widths[right],
        m=np.diff(slopes) / 2,
        s=np.maximum(u_before - u_after, 0) / 2,
        u=(u_before + u_after) / 2,
        gaps=((high - low) * widths)[alive[1:-1]],
    )


def _find_winners(
    f: Array,
    u: Array,
    U: Array,
    y: Array,
    widths: Array,
    t: float,
    low: Array,
    high: Array,
    stack: Indices,
) -> None:
    """Fill in that piece k wins from the share `low[k]` of its width to the share `high[k]`.

    Both come as zeros. `stack` holds the pieces that win somewhere among those seen so far. Once a
    later piece beats an earlier one, it does so at all places further right. So each new piece
    needs comparing only with the top of the stack.
    """
    vertices = (f, u, U, y, widths)
    last = len(widths) - 1
    top = 0
    high[0] = 1
    for k in range(1, last + 1):
        if not widths[k] > 0:  # a jump, or a piece that has turned over
            continue
        i = stack[top]
        # Neighbours just meet at their corner. Otherwise there is a shock to be placed.
        if i < k - 1:
            # Drop the pieces that k beats even where they begin to win.
            while top > 0:
                excess, _ = _excess(vertices, t, i, k, y[i] + low[i] * widths[i])
                if not excess <= 0:
                    break
                high[i] = 0
                top -= 1
                i = stack[top]

            # Drop k itself if it loses even at its right end.
            if k < last:
                excess, _ = _excess(vertices, t, i, k, y[k + 1])
                if excess >= 0:
                    continue

            Y = _shock_place(vertices, t, i, k, max(y[i] + low[i] * widths[i], y[k]))
            high[i] = min(max(1 - (y[i + 1] - Y) / widths[i], 0.0), 1.0)
            low[k] = min(max((Y - y[k]) / widths[k], 0.0), 1.0)
        top += 1
        stack[top] = k
        high[k] = 1


def _shock_place(vertices: _Vertices, t: float, i: int, k: int, Y: float) -> float:
    """The first place from Y on at which piece k offers as little as piece i.

    From Y on both feet move along their pieces. So a step h further, the excess is the parabola
    excess − distance · h − bend · h²/2, whose root is taken in the form that does not cancel.
    """
    f, _, _, _, widths = vertices
    excess, distance = _excess(vertices, t, i, k, Y)
    bend = (f[k + 1] - f[k]) / widths[k] - (f[i + 1] - f[i]) / widths[i]
    divisor = distance + math.sqrt(max(distance * distance + 2 * bend * excess, 0.0))
    if excess > 0 and divisor > 0:
        return Y + 2 * excess / divisor
    return Y


def _excess(vertices: _Vertices, t: float, i: int, k: int, Y: float) -> tuple[float, float]:
    """At Y, t times the action of piece k less that of piece i, and the distance of their feet.

    For the feet f_i and f_k, that is t ∫ u df between them, plus (f_k − f_i) ((f_i + f_k)/2 − Y).
    All is measured from the two inner ends of the pieces, so that little cancels.
    """
    f, u, U, y, widths = vertices

    # How far each foot lies inside its piece: as a share of the piece, and as a length.
    share_i = min(max((y[i + 1] - Y) / widths[i], 0.0), 1.0)
    share_k = min(max((Y - y[k]) / widths[k], 0.0), 1.0)
    depth_i = share_i * (f[i + 1] - f[i])
    depth_k = share_k * (f[k + 1] - f[k])

    area_i = depth_i * (u[i + 1] - share_i * (u[i + 1] - u[i]) / 2)
    area_k = depth_k * (u[k] + share_k * (u[k + 1] - u[k]) / 2)
    integral = U[k] - U[i + 1] + (area_i + area_k)

    distance = f[k] - f[i + 1] + depth_i + depth_k
    middle = (f[i + 1] - Y + (f[k] - Y) + (depth_k - depth_i)) / 2
    return t * integral + distance * middle, distance

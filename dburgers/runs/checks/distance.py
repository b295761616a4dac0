"""How far two trajectories are apart, at each time. NaN in either gives NaN."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.scales import log_distance, relative
from dburgers.equation import shape_of
from dburgers.runs.history import blocks
from dburgers.shapes.linear import LinearWave, alone
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

_NEAR_OVERFLOW = 1e300


class Excuses(NamedTuple):
    """Exact solutions of nearby data, and the relative error of masses from which u was summed."""

    nearby: tuple[Trajectory, ...] = ()
    rounding: float = 0.0


_NO_EXCUSES = Excuses()


class _Pair(NamedTuple):
    """Some rows of a solution `a` and of the better one `b`, with the problem's scales there."""

    a: Trajectory
    b: Trajectory
    nearby: list[Trajectory]
    rounding: float
    lengths: Array
    speeds: Array
    far: float

    def unexplained(self, of: Callable[[Trajectory], Array]) -> Array:
        return _unexplained(of(self.a), of(self.b), list(map(of, self.nearby)))


def distances(
    solitons: Solitons, a: Trajectory, b: Trajectory, excuses: Excuses = _NO_EXCUSES
) -> dict[str, Array]:
    """The relative errors of `a` against `b`, in each quantity that there is to compare."""
    problem = problem_of(solitons)
    lengths, speeds = problem.scales.length(solitons, a.t), problem.scales.speed(solitons, a.t)
    pairs = [
        _Pair(
            a.take(r),
            b.take(r),
            [path.take(r) for path in excuses.nearby],
            excuses.rounding,
            lengths[r],
            speeds[r],
            problem.scales.far,
        )
        for r in blocks(a)
    ]
    has = {"shocks": a.s.any(), "energy": a.energy is not None and b.energy is not None}
    with np.errstate(invalid="ignore", over="ignore"):
        return {
            _LABELS.get(name, name): np.concatenate(list(map(_QUANTITIES[name], pairs)))
            for name in problem.quantities
            if has.get(name, True)
        }


def _unexplained(found: Array, exact: Array, nearby: Sequence[Array]) -> Array:
    """|found − exact|, less twice the way that `exact` moves to any of the `nearby` values."""
    if not nearby:
        return np.abs(found - exact)
    return np.maximum(np.abs(found - exact) - 2 * np.abs(np.subtract(nearby, exact)).max(axis=0), 0)


def _positions(pair: _Pair) -> Array:
    a, b = pair.a.x, pair.b.x
    error = relative(
        pair.unexplained(lambda path: path.x),
        np.maximum(pair.far * np.abs(b), pair.lengths[:, None]),
    )
    # Where both have run off the float64 range, the logarithms of the gaps are the test.
    beyond = (np.minimum(a, b) > _NEAR_OVERFLOW) | (np.maximum(a, b) < -_NEAR_OVERFLOW)
    return np.where(beyond, 0, error).max(axis=1)


def _energy(pair: _Pair) -> Array:
    """Against speed² / length. It jumps at a collision, whose time is checked by itself."""
    error = pair.unexplained(lambda path: np.asarray(path.energy))
    times, t = np.array([collision.t for collision in pair.b.collisions]), pair.b.t
    jumps = np.searchsorted(times, t * (1 - 1e-9)) != np.searchsorted(times, t * (1 + 1e-9))
    scale = np.abs(np.asarray(pair.b.energy)) + pair.speeds * relative(pair.speeds, pair.lengths)
    return relative(np.where(jumps, 0 * error, error), scale)


def probes(u: LinearWave, length: float) -> tuple[Array, Array]:
    """The middle and the width of each piece, with the outer two cut to about `length`."""
    margin = length + 1e-3 * np.abs(u.x[[0, -1]])
    edges = np.concatenate([u.x[:1] - margin[0], u.x, u.x[-1:] + margin[1]])
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)


def bounded_end(u: LinearWave, Mt: float) -> float:
    """The position of the end soliton that does not run away."""
    return float(u.x[0 if Mt >= 0 else -1])


def _linear_u(pair: _Pair, row: int) -> float:
    """Compare u inside each piece, as a distance between graphs, since a steep one may shift."""
    a, b = pair.a, pair.b
    exact, length = alone(b.profile(row)), pair.lengths[row] or 1.0
    points, widths = probes(exact, length)
    reach = length + np.abs(points - bounded_end(exact, b.M * b.t[row])) + 1e-6 * np.abs(points)
    error = pair.unexplained(lambda path: alone(path.profile(row))(points))
    error = np.maximum(error - blur(a, row, points, pair.rounding), 0)
    error = relative(error, pair.speeds[row] + np.abs(exact(points)) + np.abs(exact.slopes) * reach)
    # In a sliver beside a shock the positions are the test.
    return float(error[widths > 1e-6 * reach].max(initial=0))


def _peakon_u(pair: _Pair, row: int) -> float:
    """Compare u midway between the peakons and beside each, as a distance between graphs."""
    a, b = pair.a, pair.b
    exact = b.profile(row)
    if exact.period:
        x, outside = np.append(exact.x, exact.extent[1]), np.empty(0)
    else:
        x, outside = exact.x, exact.x[[0, -1]] + [-0.5, 0.5]
    middles, widths = (x[1:] + x[:-1]) / 2, np.diff(x)
    near = np.minimum(widths / 2, 0.5)
    points = np.concatenate([middles, x[:-1] + near, x[1:] - near, outside])
    room = np.concatenate([widths / 2, near, near, np.full(len(outside), 0.5)])
    length = np.maximum(pair.lengths[row], pair.far * np.abs(points))
    slopes = np.abs(exact(points + room / 2) - exact(points - room / 2)) / room
    error = pair.unexplained(lambda path: path.profile(row)(points))
    error = np.maximum(error - blur(a, row, points, pair.rounding), 0)
    error = relative(error, pair.speeds[row] + np.abs(exact(points)) + slopes * length)
    return float(error[room > 1e-6 * length].max(initial=0))


def _profiles(compare: Callable[[_Pair, int], float], pair: _Pair) -> Array:
    usable = np.all(np.isfinite(np.hstack([pair.a.x, pair.a.m, pair.b.x])), axis=1)
    return np.array([compare(pair, row) if ok else np.nan for row, ok in enumerate(usable)])


def blur(path: Trajectory, row: int, points: Array, rounding: float) -> Array | float:
    """How far the sum that gives u may be off, where large masses cancel and each is rounded."""
    if not rounding:
        return 0.0
    x, m = path.x[row], np.abs(path.m[row])
    terms = shape_of(path.equation).wave.from_masses(
        x, np.exp(path.log_gaps[row]), m, 0 * m, 0, path.circle
    )
    return rounding * terms(points) + 4 * m @ np.spacing(np.abs(x))


_QUANTITIES: dict[str, Callable[[_Pair], Array]] = {
    "positions": _positions,
    "gaps": lambda pair: log_distance(pair.a.log_gaps, pair.b.log_gaps),
    "masses": lambda pair: log_distance(pair.a.log_masses, pair.b.log_masses),
    "shocks": lambda pair: relative(pair.a.s, pair.speeds[:, None]).max(axis=1),
    "linear u": partial(_profiles, _linear_u),
    "peaked u": partial(_profiles, _peakon_u),
    "energy": _energy,
}
_LABELS = {"linear u": "u", "peaked u": "u"}


def collision_distance(a: Trajectory, b: Trajectory, nearby: Sequence[Trajectory] = ()) -> float:
    """The largest relative difference in the times at which each gap closes.

    A gap that stays open counts as closing at the end, which a collision may just miss.
    """
    closings = [_closings(path) for path in (a, b, *nearby)]
    events = sorted(set().union(*closings))
    ends = {1: max(b.t.max(), 0), -1: min(b.t.min(), 0)}
    first, second, *others = (
        np.array([found.get(e, ends[e[0]]) for e in events]) for found in closings
    )
    return float(relative(_unexplained(first, second, others), np.abs(second)).max(initial=0))


def _closings(path: Trajectory) -> dict[tuple[int, int, int], float]:
    """The times, by the direction of time, the gap, and how often it has closed before."""
    count = path.x.shape[1]  # the last gap is that across the seam of a circle
    if path.merges:  # what has merged is listed again
        times = np.full(count, np.nan)
        for collision in reversed(path.collisions):
            times[np.arange(collision.first, collision.last) % count] = collision.t
        return {(1, gap, 0): t for gap, t in enumerate(times.tolist()) if t == t}
    found, counts = {}, Counter[tuple[int, int]]()
    for collision in sorted(path.collisions, key=lambda c: abs(c.t)):
        for gap in range(collision.first, collision.last):
            place = 1 if collision.t > 0 else -1, gap % count
            found[*place, counts[place]] = collision.t
            counts[place] += 1
    return found

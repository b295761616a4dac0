"""How far two trajectories are apart, at each time (docs/checks.md). NaN in either gives NaN."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.scales import log_distance, relative
from dburgers.equation import shape_of
from dburgers.runs.history import AT_COLLISION, blocks
from dburgers.shapes.linear import LinearWave, alone
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

_NEAR_OVERFLOW = 1e300
_EXCUSED = 2  # times the distance that the exact solution is seen to move
_SLIVER = 1e-6  # of the length against which it is judged; in a narrower piece u is not compared
_BESIDE = 0.5  # how far from a peakon u is compared, in widths of a peak
_FAR_MARGIN = 1e-3  # of |x|; an outer probe keeps this far off, so that rounding leaves it outside
_ROUNDING_OF_X = 4  # units in the last place by which a file may misplace a soliton


class Excuses(NamedTuple):
    """Exact solutions of nearby data, and the relative error of masses from which u was summed."""

    nearby: tuple[Trajectory, ...] = ()
    rounding: float = 0.0


_NO_EXCUSES = Excuses()


class _Pair(NamedTuple):
    """Some rows of a `tested` solution and of the `exact` one, with the problem's scales there."""

    tested: Trajectory
    exact: Trajectory
    nearby: list[Trajectory]
    rounding: float
    lengths: Array
    speeds: Array
    far: float

    def unexplained(self, quantity: Callable[[Trajectory], Array]) -> Array:
        nearby = [quantity(path) for path in self.nearby]
        return _unexplained(quantity(self.tested), quantity(self.exact), nearby)


def distances(
    solitons: Solitons, tested: Trajectory, exact: Trajectory, excuses: Excuses = _NO_EXCUSES
) -> dict[str, Array]:
    """The relative errors of `tested`, in each quantity that there is to compare."""
    problem = problem_of(solitons)
    lengths = problem.scales.length(solitons, tested.t)
    speeds = problem.scales.speed(solitons, tested.t)
    pairs = [
        _Pair(
            tested.take(rows),
            exact.take(rows),
            [path.take(rows) for path in excuses.nearby],
            excuses.rounding,
            lengths[rows],
            speeds[rows],
            problem.scales.far,
        )
        for rows in blocks(tested)
    ]
    lacking = set()
    if not tested.s.any():
        lacking.add("shocks")
    if tested.energy is None or exact.energy is None:
        lacking.add("energy")
    with np.errstate(invalid="ignore", over="ignore"):
        return {
            _LABELS.get(name, name): np.concatenate([_QUANTITIES[name](pair) for pair in pairs])
            for name in problem.quantities
            if name not in lacking
        }


def _unexplained(tested: Array, exact: Array, nearby: Sequence[Array]) -> Array:
    """|tested − exact|, less what the distance from `exact` to any `nearby` values excuses."""
    error = np.abs(tested - exact)
    if not nearby:
        return error
    movement = np.abs(np.subtract(nearby, exact)).max(axis=0)
    return np.maximum(error - _EXCUSED * movement, 0)


def _positions(pair: _Pair) -> Array:
    tested, exact = pair.tested.x, pair.exact.x
    scale = np.maximum(pair.far * np.abs(exact), pair.lengths[:, None])
    error = relative(pair.unexplained(lambda path: path.x), scale)
    # Where both have run off the float64 range, the logarithms of the gaps are the test.
    are_far_right = np.minimum(tested, exact) > _NEAR_OVERFLOW
    are_far_left = np.maximum(tested, exact) < -_NEAR_OVERFLOW
    return np.where(are_far_right | are_far_left, 0, error).max(axis=1)


def _energy(pair: _Pair) -> Array:
    """Against itself plus speed² / length."""
    error = pair.unexplained(lambda path: np.asarray(path.energy))
    # It jumps at a collision, whose time is checked by itself. A NaN there still counts.
    t = pair.exact.t
    instants = np.array([collision.t for collision in pair.exact.collisions])
    passed_just_before = np.searchsorted(instants, t * (1 - AT_COLLISION))
    passed_just_after = np.searchsorted(instants, t * (1 + AT_COLLISION))
    error = np.where(passed_just_before != passed_just_after, 0 * error, error)
    natural_size = pair.speeds * relative(pair.speeds, pair.lengths)
    return relative(error, np.abs(np.asarray(pair.exact.energy)) + natural_size)


def probes(u: LinearWave, length: float) -> tuple[Array, Array]:
    """The middle and the width of each piece, with the outer two cut to about `length`."""
    left_margin, right_margin = length + _FAR_MARGIN * np.abs(u.x[[0, -1]])
    edges = np.concatenate([u.x[:1] - left_margin, u.x, u.x[-1:] + right_margin])
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)


def bounded_end(u: LinearWave, Mt: float) -> float:
    """The position of the end soliton that does not run away."""
    return float(u.x[0 if Mt >= 0 else -1])


def _linear_u(pair: _Pair, row: int) -> float:
    """Compare u inside each piece, as a distance between graphs, since a steep one may shift."""
    u = alone(pair.exact.profile(row))
    length = pair.lengths[row] or 1.0
    points, widths = probes(u, length)
    # A piece may shift by the tolerance times this, as its solitons may.
    anchor = bounded_end(u, pair.exact.M * pair.exact.t[row])
    lengths = length + np.abs(points - anchor) + _SLIVER * np.abs(points)

    error = pair.unexplained(lambda path: alone(path.profile(row))(points))
    error = np.maximum(error - blur(pair.tested, row, points, pair.rounding), 0)
    error = relative(error, pair.speeds[row] + np.abs(u(points)) + np.abs(u.slopes) * lengths)
    # In a sliver beside a shock the positions are the test.
    return float(error[widths > _SLIVER * lengths].max(initial=0))


def _peakon_u(pair: _Pair, row: int) -> float:
    """Compare u midway between the peakons and beside each, as a distance between graphs."""
    u = pair.exact.profile(row)
    if u.period:
        x = np.append(u.x, u.extent[1])
        outside = np.empty(0)
    else:
        x = u.x
        outside = x[[0, -1]] + [-_BESIDE, _BESIDE]
    half_gaps = np.diff(x) / 2
    offsets = np.minimum(half_gaps, _BESIDE)
    points = np.concatenate([(x[1:] + x[:-1]) / 2, x[:-1] + offsets, x[1:] - offsets, outside])
    # How far each point is from the nearest peakon, and the slope of u within half of that.
    clearances = np.concatenate([half_gaps, offsets, offsets, np.full(len(outside), _BESIDE)])
    slopes = np.abs(u(points + clearances / 2) - u(points - clearances / 2)) / clearances
    lengths = np.maximum(pair.lengths[row], pair.far * np.abs(points))

    error = pair.unexplained(lambda path: path.profile(row)(points))
    error = np.maximum(error - blur(pair.tested, row, points, pair.rounding), 0)
    error = relative(error, pair.speeds[row] + np.abs(u(points)) + slopes * lengths)
    return float(error[clearances > _SLIVER * lengths].max(initial=0))


def _profiles(compare: Callable[[_Pair, int], float], pair: _Pair) -> Array:
    is_finite = np.isfinite(np.hstack([pair.tested.x, pair.tested.m, pair.exact.x])).all(axis=1)
    errors = np.full(len(pair.exact.t), np.nan)
    for row in np.flatnonzero(is_finite).tolist():
        errors[row] = compare(pair, row)
    return errors


def blur(path: Trajectory, row: int, points: Array, rounding: float) -> Array | float:
    """How far the sum that gives u may be off, where large masses cancel and each is rounded."""
    if not rounding:
        return 0.0
    x = path.x[row]
    sizes = np.abs(path.m[row])
    gaps = np.exp(path.log_gaps[row])
    wave = shape_of(path.equation).wave
    sum_of_sizes = wave.from_masses(x, gaps, sizes, 0 * sizes, 0, path.circle)
    return rounding * sum_of_sizes(points) + _ROUNDING_OF_X * sizes @ np.spacing(np.abs(x))


_QUANTITIES: dict[str, Callable[[_Pair], Array]] = {
    "positions": _positions,
    "gaps": lambda pair: log_distance(pair.tested.log_gaps, pair.exact.log_gaps),
    "masses": lambda pair: log_distance(pair.tested.log_masses, pair.exact.log_masses),
    "shocks": lambda pair: relative(pair.tested.s, pair.speeds[:, None]).max(axis=1),
    "linear u": partial(_profiles, _linear_u),
    "peaked u": partial(_profiles, _peakon_u),
    "energy": _energy,
}
_LABELS = {"linear u": "u", "peaked u": "u"}


class _Closing(NamedTuple):
    """A gap closes, in the future (1) or in the past (−1), having closed `repeat` times before."""

    direction: int
    gap: int
    repeat: int


def collision_distance(
    tested: Trajectory, exact: Trajectory, nearby: Sequence[Trajectory] = ()
) -> float:
    """The largest relative difference in the times at which each gap closes.

    A gap that stays open counts as closing at the end, which a collision may just miss.
    """
    of_each_path = [_closing_times(path) for path in (tested, exact, *nearby)]
    closings = sorted(set().union(*of_each_path))
    ends = {1: max(exact.t.max(), 0), -1: min(exact.t.min(), 0)}
    tested_times, exact_times, *nearby_times = (
        np.array([times.get(closing, ends[closing.direction]) for closing in closings])
        for times in of_each_path
    )
    error = _unexplained(tested_times, exact_times, nearby_times)
    return float(relative(error, np.abs(exact_times)).max(initial=0))


def _closing_times(path: Trajectory) -> dict[_Closing, float]:
    count = path.x.shape[1]  # of the gaps, if the last is that across the seam of a circle
    if path.merges:
        # A collision lists again what has merged before, so each gap takes its earliest.
        earliest = np.full(count, np.nan)
        for collision in reversed(path.collisions):
            earliest[np.arange(collision.first, collision.last) % count] = collision.t
        closed = np.flatnonzero(~np.isnan(earliest)).tolist()
        return {_Closing(1, gap, 0): float(earliest[gap]) for gap in closed}

    times = {}
    repeats = Counter[tuple[int, int]]()
    for collision in sorted(path.collisions, key=lambda collision: abs(collision.t)):
        direction = 1 if collision.t > 0 else -1
        for column in range(collision.first, collision.last):
            gap = column % count
            times[_Closing(direction, gap, repeats[direction, gap])] = collision.t
            repeats[direction, gap] += 1
    return times

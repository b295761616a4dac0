"""How far two trajectories are apart, at each time. NaN in either gives NaN."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dburgers.numerals import Array
from dburgers.profile import Profile
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

_VALUES_AT_ONCE = 2_000_000
_NEAR_OVERFLOW = 1e300


class Excuses(NamedTuple):
    """Exact solutions of nearby data, and the relative error of masses from which u was summed."""

    nearby: tuple[Trajectory, ...] = ()
    rounding: float = 0.0


_NO_EXCUSES = Excuses()


def blocks(path: Trajectory) -> Iterator[slice]:
    """Rows in groups that are small enough for temporaries not to matter."""
    size = max(1, _VALUES_AT_ONCE // path.x.shape[1])
    return (slice(start, start + size) for start in range(0, len(path.t), size))


def relative(difference: Array, scale: Array | float) -> Array:
    """|difference| / scale, or the absolute difference where the scale is zero."""
    return np.abs(difference) / np.where(np.equal(scale, 0), 1, scale)


def log_distance(a: Array, b: Array) -> Array:
    """The largest relative difference along the last axis, from logarithms."""
    return np.expm1(np.minimum(np.abs(a - b).max(axis=-1, initial=0), 700))


def speed_scale(solitons: Solitons) -> float:
    """The largest |u| at a soliton at t = 0."""
    return float((np.abs(solitons.profile.values) + np.abs(solitons.s)).max())


def length_scale(solitons: Solitons, t: Array) -> Array:
    """The initial width. With shocks, add the way travelled, since they may start from a point."""
    if solitons.is_positive:
        return np.full(len(t), solitons.width)
    time = np.minimum(np.abs(t), 1 / abs(solitons.M) if solitons.M else np.inf)
    return solitons.width + speed_scale(solitons) * time


def distances(
    solitons: Solitons, a: Trajectory, b: Trajectory, excuses: Excuses = _NO_EXCUSES
) -> dict[str, Array]:
    """The relative errors of `a` against `b`, by quantity."""
    lengths = length_scale(solitons, a.t)
    with np.errstate(invalid="ignore", over="ignore"):
        found = {
            "positions": [
                _positions(a.x[r], b.x[r], [path.x[r] for path in excuses.nearby], lengths[r])
                for r in blocks(a)
            ]
        }
        if solitons.is_positive:
            found["gaps"] = [log_distance(a.log_gaps[r], b.log_gaps[r]) for r in blocks(a)]
            found["masses"] = [log_distance(a.log_masses[r], b.log_masses[r]) for r in blocks(a)]
            if a.s.any():
                found["shocks"] = [relative(a.s, solitons.M * solitons.width).max(axis=1)]
        else:
            speed = speed_scale(solitons)
            errors = [_u(a, b, excuses, k, lengths[k], speed) for k in range(len(a.t))]
            found["u"] = [np.array(errors)]
    return {name: np.concatenate(parts) for name, parts in found.items()}


def _unexplained(found: Array, exact: Array, nearby: Sequence[Array]) -> Array:
    """|found − exact|, less twice the way that `exact` moves to any of the `nearby` values."""
    if not nearby:
        return np.abs(found - exact)
    return np.maximum(np.abs(found - exact) - 2 * np.abs(np.subtract(nearby, exact)).max(axis=0), 0)


def _positions(a: Array, b: Array, nearby: Sequence[Array], lengths: Array) -> Array:
    error = relative(_unexplained(a, b, nearby), np.maximum(np.abs(b), lengths[:, None]))
    # Where both have run off the float64 range, the logarithms of the gaps are the test.
    beyond = (np.minimum(a, b) > _NEAR_OVERFLOW) | (np.maximum(a, b) < -_NEAR_OVERFLOW)
    return np.where(beyond, 0, error).max(axis=1)


def probes(u: Profile, length: float) -> tuple[Array, Array]:
    """The middle and the width of each piece, with the outer two cut to about `length`."""
    margin = length + 1e-3 * np.abs(u.x[[0, -1]])
    edges = np.concatenate([u.x[:1] - margin[0], u.x, u.x[-1:] + margin[1]])
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)


def bounded_end(u: Profile, Mt: float) -> float:
    """The position of the end soliton that does not run away."""
    return float(u.x[0 if Mt >= 0 else -1])


def _u(
    a: Trajectory, b: Trajectory, excuses: Excuses, row: int, length: float, speed: float
) -> float:
    """Compare u inside each piece, as a distance between graphs, since a steep one may shift."""
    if not (np.isfinite(a.x[row]).all() and np.isfinite(a.m[row]).all()):
        return np.nan
    exact, length = b.profile(row), length or 1.0
    points, widths = probes(exact, length)
    reach = length + np.abs(points - bounded_end(exact, b.M * b.t[row])) + 1e-6 * np.abs(points)
    values, nearby = exact(points), [path.profile(row)(points) for path in excuses.nearby]
    error = _unexplained(a.profile(row)(points), values, nearby)
    error = np.maximum(error - _blur(a, row, points, excuses.rounding), 0)
    error = relative(error, speed + np.abs(values) + np.abs(exact.slopes) * reach)
    # In a sliver beside a shock the positions are the test.
    return float(error[widths > 1e-6 * reach].max(initial=0))


def _blur(path: Trajectory, row: int, points: Array, rounding: float) -> Array | float:
    """How far Σ m_k |x − x_k| may be off, where large masses cancel and each is rounded."""
    if not rounding:
        return 0.0
    x, m = path.x[row], np.abs(path.m[row])
    terms = Profile.from_masses(x, np.exp(path.log_gaps[row]), m, 0 * m, 0)
    return rounding * terms(points) + 4 * m @ np.spacing(np.abs(x))


def collision_distance(a: Trajectory, b: Trajectory, nearby: Sequence[Trajectory] = ()) -> float:
    """The largest relative difference in the time at which a gap closes."""
    first, second, *others = map(_closing_times, (a, b, *nearby))
    return float(relative(_unexplained(first, second, others), second).max(initial=0))


def _closing_times(path: Trajectory) -> Array:
    """A gap that stays open counts as closing at the end, which a collision may just miss."""
    times = np.full(path.log_gaps.shape[1], max(path.t.max(), 0))
    for collision in reversed(path.collisions):
        times[collision.first : collision.last] = collision.t
    return times


def entropy_violation(solitons: Solitons, path: Trajectory, rounding: float = 0.0) -> Array:
    """For t > 0 no jump is upward, and no slope is above that of a fan, M coth Mt (Oleinik)."""
    found, speed = np.zeros(len(path.t)), speed_scale(solitons)
    for row in np.flatnonzero(path.t > 0).tolist():
        if not np.isfinite(path.x[row]).all():
            found[row] = np.nan
            continue
        u, Mt = path.profile(row), abs(solitons.M) * path.t[row]
        steepest = (Mt / np.tanh(Mt) if Mt else 1) / path.t[row]
        gaps = np.exp(path.log_gaps[row, path.log_gaps[row] != -np.inf])
        rises = (u.values + u.s)[1:] - (u.values - u.s)[:-1] - steepest * gaps
        excess = np.concatenate([rises - 2 * np.max(_blur(path, row, u.x, rounding)), -2 * u.s])
        found[row] = relative(excess.max(initial=0), speed + np.abs(u.values).max())
    return found

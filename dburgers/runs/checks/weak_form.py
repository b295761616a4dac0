"""Peakons against the weak form of their equation, which knows no particles.

The test function (1 − ∂²) e^{−ikx} turns u_t + (u²/2 + P)_x = 0 into

    (1 + k²) d/dt ∫ u e^{−ikx} dx = −(ik/2) ∫ ((1 + b + k²) u² + (3 − b) u_x²) e^{−ikx} dx.

This holds across shocks exactly if they move at the right speed. Both sides come from the values
of u alone: in closed form over x, and by quadrature over short stretches of time that end at the
collisions. So it shares nothing with the solvers, and is the witness where they are all there is
(docs/peakons.md, "The weak form").
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from dburgers.dynamics.integrator import OdeOptions
from dburgers.dynamics.scales import relative
from dburgers.runs.checks.checker import SolitonChecker
from dburgers.runs.scene import frame_times
from dburgers.runtime.progress import steps
from dburgers.shapes.peakon_sums import all_gaps
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, spread

NAME = "ode vs the weak form"
_WAVE_NUMBERS = np.array([0.4, 1.0, 1.7])  # around 1, which is the width of a peak

# Each stretch is integrated by two Gauss rules, whose difference tells their error.
_COARSE_NODES, _COARSE_WEIGHTS = leggauss(6)
_FINE_NODES, _FINE_WEIGHTS = leggauss(10)
_NODES = np.concatenate([[-1, 1], _COARSE_NODES, _FINE_NODES])

_MOST_STRETCHES = 24
_MOST_VALUES = 1_000_000  # n × times; past this, there are fewer stretches
_FEWEST_FOR_COLLISIONS = 8  # with fewer stretches than this, none is spent on a collision
_LONGEST = 0.5  # over the speed; a peak then moves half its width, which ten nodes resolve
_SHORTEST = 1e-3  # of the longest; so near a collision, float64 holds too few digits of ∫ u_x² dx
_OLDEST = 100  # over the speed; on a circle, a later stretch would cost as much as a whole solve
_FAINT = 1e-5  # of the masses; where they cancel to a smaller u, it is mostly rounding
_NARROW_GAP = 1e-3  # below this, a difference of positions has fewer digits than the stored gap
_EMPTY_GAP = 1e-14  # a narrower piece is a jump, or rounding, and adds to no integral
_ROUNDING_OF_X = 8  # units in the last place by which a solver may misplace a peakon


def check_weak_form(checker: SolitonChecker) -> None:
    """A file gives u at its own times only, so for a file this tests the reference."""
    if checker.reference != "second":  # the spectral solution is a witness already
        return
    if checker.skips(NAME, "ode"):
        return
    solitons = checker.data
    method = "ode" if checker.tested == "ode" else checker.reference
    k = _wave_numbers(solitons.period)
    starts, ends = _stretches(checker, method, k.max())
    if not len(starts):
        checker.skip(NAME, "there is no time but the start")
        return

    # One solve gives all the nodes of all the stretches, stretch after stretch.
    middles = (starts + ends) / 2
    t = np.clip(middles + (ends - starts) / 2 * _NODES[:, None], starts, ends)
    t[0] = starts
    t[1] = ends
    t = t.T.ravel()
    if not solitons.period:  # going as far as the first solve, it takes the same steps
        t = np.append(t, [checker.exact.t.min(), checker.exact.t.max()])
    path = checker.solved_at(method, t, _frames_to_bring(checker, method))

    least_size = _FAINT * np.abs(solitons.m).max() * min(1, solitons.period or 1)
    errors = []
    for stretch in steps("Weak form", len(starts)):
        rows = slice(stretch * len(_NODES), (stretch + 1) * len(_NODES))
        errors.append(_residual(path.take(rows), k, least_size))
    note = f"over {len(starts)} stretches of time, at {len(k)} wave numbers"
    name = NAME if method == "ode" else "the reference vs the weak form"
    checker.judge(name, np.array(errors), ends, note, tests_motion=method == "ode")


def _frames_to_bring(checker: SolitonChecker, method: str) -> Array | None:
    """The times of the pictures, if those would otherwise take the same solve again."""
    is_same_solve = (
        checker.problem.solvers[method] is checker.problem.quickest
        and checker.config.solver == OdeOptions()
        and checker.route is checker.given
    )
    frames = frame_times(checker.data, checker.exact)
    return frames if is_same_solve and not np.array_equal(frames, checker.exact.t) else None


def _wave_numbers(period: float | None) -> Array:
    """On a circle, the nearest three that fit it."""
    if not period:
        return _WAVE_NUMBERS
    waves_per_period = np.maximum(np.rint(_WAVE_NUMBERS * period / (2 * np.pi)), [1, 2, 3])
    return waves_per_period * 2 * np.pi / period


def _stretches(checker: SolitonChecker, method: str, largest_k: float) -> tuple[Array, Array]:
    """The start and the end of each. None holds a collision, and half of them touch one."""
    solitons = checker.data
    t = checker.exact.t
    speed = checker.problem.scales.speed(solitons, t)[0] or 1.0
    oldest = _OLDEST / speed if solitons.period else np.inf
    first = max(min(t.min(), 0), -oldest)
    last = min(max(t.max(), 0), oldest)
    collisions = np.clip([c.t for c in checker.paths[method].collisions], first, last)
    events = np.unique([first, 0, last, *collisions])

    count = int(np.clip(_MOST_VALUES / (len(_NODES) * len(solitons)), 1, _MOST_STRETCHES))
    longest = _LONGEST / speed * min(1, _WAVE_NUMBERS[-1] / largest_k)
    touched = np.empty(0)
    if count >= _FEWEST_FOR_COLLISIONS:
        touched = events[spread(len(events), count // 4)]

    # Some stretches run forward, from an event or an even grid, up to the next event at most.
    forward_starts = np.append(touched, np.linspace(first, last, count // 2 + 2)[:-1])
    following = np.minimum(np.searchsorted(events, forward_starts, side="right"), len(events) - 1)
    forward_ends = np.minimum(events[following], forward_starts + longest)
    # The others lead up to an event.
    preceding = np.maximum(np.searchsorted(events, touched) - 1, 0)
    leading_starts = np.maximum(events[preceding], touched - longest)

    starts = np.append(forward_starts, leading_starts)
    ends = np.append(forward_ends, touched)
    has_blow_ups = len(collisions) and not checker.problem.makes_shocks
    is_long = ends - starts > (_SHORTEST * longest if has_blow_ups else 0)
    starts, ends = np.unique([starts[is_long], ends[is_long]], axis=1)
    return starts, ends


def _residual(path: Trajectory, k: Array, least_size: float) -> float:
    """For a path at the `_NODES` of one stretch: its two ends, and then those of the two rules."""
    transforms = [_transform(path, k, row) for row in range(len(path.t))]
    change = transforms[1].value - transforms[0].value
    rates = np.array([transform.rate for transform in transforms[2:]])  # (nodes, wave numbers)
    size = np.max([transform.size for transform in transforms])

    half_duration = (path.t[1] - path.t[0]) / 2
    coarse = half_duration * _COARSE_WEIGHTS @ rates[: len(_COARSE_NODES)]
    fine = half_duration * _FINE_WEIGHTS @ rates[len(_COARSE_NODES) :]
    # What the two rules differ by is no fault of the solution, and neither is the rounding of x.
    rounding = _ROUNDING_OF_X * k * np.spacing(np.abs(path.x).max()) * size
    error = np.maximum(np.abs(change - fine) - np.abs(fine - coarse) - rounding, 0)
    return float(relative(error, max(size, least_size)).max())


class _Transform(NamedTuple):
    """∫ u e^{−ikx} dx for each k, its rate by the equation, and about ∫ |u| dx."""

    value: Array
    rate: Array
    size: float


def _transform(path: Trajectory, k: Array, row: int) -> _Transform:
    """In closed form, piece by piece. Arrays have the shape (wave numbers, pieces).

    Between two knots u'' = u. So ∫ u e^{−ikx} dx = [(u' + iku) e^{−ikx}] / (1 + k²), which takes
    only the ends. Likewise (u²)'' = 4u² + 2C, with the constant C = u_x² − u².
    """
    wave = path.profile(row)
    k = k[:, None]
    b, period = path.equation.b, path.period
    x = wave.x - path.x[0, 0]
    before = wave.values + wave.s
    after = wave.values - wave.s
    stored_gaps = np.exp(path.log_gaps[row][path.alive[row, 1:]])
    gaps = np.where(stored_gaps < _NARROW_GAP, stored_gaps, np.diff(wave.x))
    if period:
        gaps = all_gaps(gaps, period)
        before = np.append(before, before[0])
    n = len(gaps)

    # At the ends of a piece, u = mean ± rise and u' = slope ± mean T.
    T = np.tanh(gaps / 2)
    is_wide = gaps > _EMPTY_GAP
    mean = (before[1:] + after[:n]) / 2
    rise = (before[1:] - after[:n]) / 2 * is_wide
    slope = np.divide(rise, T, out=np.zeros(n), where=is_wide)
    phases = np.exp(-1j * k * (x[:n] + gaps / 2))
    cos = np.cos(k * gaps / 2)
    sin = np.sin(k * gaps / 2)

    def across(even: Array, odd: Array) -> Array:
        """The sum of [f e^{−ikx}] over the pieces, where f is even ± odd at their ends."""
        return (2 * phases * (odd * cos - 1j * even * sin)).sum(axis=1, keepdims=True)

    of_u = across(slope + 1j * k * mean, mean * T + 1j * k * rise) / (1 + k * k)
    C = (slope * slope - mean * mean) * (1 - T * T)
    of_C = 1j / k * across(C, 0 * T)
    even = 2 * mean * (slope + rise * T) + 1j * k * (mean * mean + rise * rise)
    odd = 2 * (mean * mean * T + rise * slope) + 2j * k * mean * rise
    of_square = (across(even, odd) - 2 * of_C) / (4 + k * k)
    size = (np.abs(mean + rise) + np.abs(mean - rise)) @ T

    # On the line, u falls like e^{−distance} beyond each end, where C is 0.
    if not period:
        for value, place, side in ((before[0], x[0], -1), (after[-1], x[-1], 1)):
            tail = value * np.exp(-1j * k * place)
            of_u = of_u + tail / (1 + side * 1j * k)
            of_square = of_square + value * tail / (2 + side * 1j * k)
            size += abs(value)

    # Unless b = 3, u may vanish at a collision, while its energy lives on in a gap.
    root_of_energy = np.sqrt(slope * rise).max(initial=0) if b != 3 else 0
    size += root_of_energy * min(1, period or 1)
    rate = -0.5j * k * ((4 + k * k) * of_square + (3 - b) * of_C) / (1 + k * k)
    return _Transform(of_u.ravel(), rate.ravel(), size)

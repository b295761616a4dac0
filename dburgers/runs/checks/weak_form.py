"""Peakons against the weak form of their equation, which knows no particles.

The test function (1 − ∂²) e^{−ikx} turns u_t + (u²/2 + P)_x = 0 into

    (1 + k²) d/dt ∫ u e^{−ikx} dx = −(ik/2) ∫ ((1 + b + k²) u² + (3 − b) u_x²) e^{−ikx} dx.

This holds across shocks exactly if they move at the right speed. Both sides come from the values
of u alone: in closed form over x, and by quadrature over short stretches of time that end at the
collisions. So it shares nothing with the solvers, and is the witness where they are all there is.
"""

from functools import partial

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
_WAVE_NUMBERS = np.array([0.4, 1.0, 1.7])
_MOST_STRETCHES = 24
_COARSE, _FINE = leggauss(6), leggauss(10)
_MOST_VALUES = 1_000_000  # n × times
_OLDEST = 100  # on a circle, a later stretch would cost as much as another whole solve
_FAINT = 1e-5  # of the masses; where they cancel to a smaller u, it is mostly rounding
_NEAR = 1e-3  # over the speed; so near a collision, float64 holds too few digits of ∫ u_x² dx


def check_weak_form(checker: SolitonChecker) -> None:
    """A file gives u at its own times only, so for a file this tests the reference."""
    solitons, exact = checker.data, checker.exact
    if checker.reference != "second":  # the spectral solution is a witness already
        return None
    if checker.skips(NAME, "ode"):
        return None
    method, period = "ode" if checker.tested == "ode" else checker.reference, solitons.period
    k = _wave_numbers(period)
    low, high = _stretches(checker, method, k.max(), period)
    if not len(low):
        return checker.skip(NAME, "there is no time but the start")
    nodes = np.concatenate([[-1, 1], _COARSE[0], _FINE[0]])
    t = np.clip((low + high) / 2 + (high - low) / 2 * nodes[:, None], low, high)
    t[0], t[1] = low, high
    ends = low[:0] if period else exact.t[[exact.t.argmin(), exact.t.argmax()]]
    path = checker.solved_at(method, np.append(t.T, ends), _frames_to_bring(checker, method))
    least = _FAINT * np.abs(solitons.m).max() * min(1, period or 1)
    errors = [
        _residual(path.take(slice(j * len(nodes), (j + 1) * len(nodes))), k, least)
        for j in steps("Weak form", len(low))
    ]
    note = f"over {len(low)} stretches of time, at {len(k)} wave numbers"
    name = NAME if method == "ode" else "the reference vs the weak form"
    return checker.judge(name, np.array(errors), high, note, tests_motion=method == "ode")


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
    if not period:
        return _WAVE_NUMBERS
    return np.maximum(np.rint(_WAVE_NUMBERS * period / (2 * np.pi)), [1, 2, 3]) * 2 * np.pi / period


def _stretches(
    checker: SolitonChecker, method: str, k: float, period: float | None
) -> tuple[Array, Array]:
    """The start and the end of each. Half of them end or begin at a collision."""
    solitons, t = checker.data, checker.exact.t
    speed = checker.problem.scales.speed(solitons, t)[0] or 1.0
    oldest = _OLDEST / speed if period else np.inf
    first, last = max(min(t.min(), 0), -oldest), min(max(t.max(), 0), oldest)
    collisions = np.clip([c.t for c in checker.paths[method].collisions], first, last)
    events = np.unique([first, 0, last, *collisions])
    count = int(np.clip(_MOST_VALUES / (18 * len(solitons)), 1, _MOST_STRETCHES))
    chosen = events[spread(len(events), count // 4)] if count >= 8 else events[:0]
    starts = np.append(chosen, np.linspace(first, last, count // 2 + 2)[:-1])
    reach = 0.5 / speed * min(1, _WAVE_NUMBERS[-1] / k)
    following = events[np.minimum(np.searchsorted(events, starts, side="right"), len(events) - 1)]
    earlier = events[np.maximum(np.searchsorted(events, chosen) - 1, 0)]
    low = np.append(starts, np.maximum(earlier, chosen - reach))
    high = np.append(np.minimum(following, starts + reach), chosen)
    least = _NEAR * reach if len(collisions) and not checker.problem.makes_shocks else 0
    is_long = high - low > least
    return tuple(np.unique([low[is_long], high[is_long]], axis=1))


def _residual(path: Trajectory, k: Array, least: float) -> float:
    """The path is at the two ends of the stretch, and then at the nodes of the two rules."""
    u, flux, size = map(
        np.array, zip(*map(partial(_transforms, path, k), range(len(path.t))), strict=True)
    )
    fluxes, duration = np.split(flux[2:], [len(_COARSE[0])]), path.t[1] - path.t[0]
    coarse, fine = (
        duration / 2 * rule[1] @ part for rule, part in zip((_COARSE, _FINE), fluxes, strict=True)
    )
    # What the two rules differ by is no fault of the solution, and neither is the rounding of x.
    rounding = 8 * k * np.spacing(np.abs(path.x).max()) * size.max()
    error = np.maximum(np.abs(u[1] - u[0] - fine) - np.abs(fine - coarse) - rounding, 0)
    return float(relative(error, max(size.max(), least)).max())


def _transforms(path: Trajectory, k: Array, row: int) -> tuple[Array, Array, float]:
    """∫ u e^{−ikx} dx for each k, its rate by the equation, and the size of u.

    Between knots u'' = u, and so (u²)'' = 4u² + 2C with the constant C = u_x² − u².
    """
    wave, k = path.profile(row), k[:, None]
    b, period = path.equation.b, path.period
    x, before, after = wave.x - path.x[0, 0], wave.values + wave.s, wave.values - wave.s
    narrow = np.exp(path.log_gaps[row][path.alive[row, 1:]])  # which differences of x would round
    gaps = np.where(narrow < 1e-3, narrow, np.diff(wave.x))
    if period:
        gaps, before = all_gaps(gaps, period), np.append(before, before[0])
    n = len(gaps)
    mean, d, T = (before[1:] + after[:n]) / 2, (before[1:] - after[:n]) / 2, np.tanh(gaps / 2)
    is_wide = gaps > 1e-14  # a narrower piece is a jump, or rounding, and adds to no integral
    d, slope = d * is_wide, np.divide(d, T, out=np.zeros(n), where=is_wide)
    phases, cos, sin = (
        np.exp(-1j * k * (x[:n] + gaps / 2)),
        *(f(k * gaps / 2) for f in (np.cos, np.sin)),
    )

    def across(even: Array, odd: Array) -> Array:
        """[f e^{−ikx}] over the pieces, where f is even ± odd at their ends."""
        return (2 * phases * (odd * cos - 1j * even * sin)).sum(axis=1, keepdims=True)

    u = across(slope + 1j * k * mean, mean * T + 1j * k * d) / (1 + k * k)
    constant = 1j / k * across((slope * slope - mean * mean) * (1 - T * T), 0 * T)
    even = 2 * mean * (slope + d * T) + 1j * k * (mean * mean + d * d)
    odd = 2 * (mean * mean * T + d * slope) + 2j * k * mean * d
    square = (across(even, odd) - 2 * constant) / (4 + k * k)
    size = (np.abs(mean + d) + np.abs(mean - d)) @ T
    for value, place, side in () if period else ((before[0], x[0], -1), (after[-1], x[-1], 1)):
        tail = value * np.exp(-1j * k * place)
        u, square = u + tail / (1 + side * 1j * k), square + value * tail / (2 + side * 1j * k)
        size += abs(value)
    gathered = np.sqrt(slope * d).max(initial=0) if b != 3 else 0  # u may vanish at a collision
    flux = -0.5j * k * ((4 + k * k) * square + (3 - b) * constant) / (1 + k * k)
    return u.ravel(), flux.ravel(), size + gathered * min(1, period or 1)

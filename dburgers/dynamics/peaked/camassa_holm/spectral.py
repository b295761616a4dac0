"""The conservative solution from eigenvalues of both signs, at any time and through any collision.

A collision turns the signs (+, −) of two neighbours into (−, +). So the number of positive masses
left of a gap counts its collisions, and brackets each of them in time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.peaked.camassa_holm.inversions import Inversions, Rows
from dburgers.dynamics.peaked.camassa_holm.markers import Markers, State
from dburgers.dynamics.peaked.frame import Frame, ScaledPeakons
from dburgers.dynamics.peaked.laws import energy
from dburgers.dynamics.peaked.rates import is_long
from dburgers.dynamics.peaked.spectral import latest_rounded_time
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.shapes.peakon_sums import energy_of, masses_of
from dburgers.solitons import Solitons
from dburgers.spectral.cost import inversion_seconds
from dburgers.spectral.data import DOUBLE_BITS
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, Mask
from dburgers.values.reading import read_float

_TOUCHING = 2.0**-44  # a time this near to a collision, relatively, shows the two as one
_SETTLED = 1e-14  # the error that the cubic leaves, against the time
_MOST_GAP_BITS = 36  # closer eigenvalues leave 106 bits too little to lose
_PROBES_PER_COLLISION = 1.5


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    spectrum = settings.spectrum_of(solitons.without_markers()) if solitons.m.any() else None

    def solver(peakons: ScaledPeakons, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        if spectrum is None:
            return (peakons.pieces().snapshot() for _ in times)  # u = 0 stays so
        reach = _reach_of_lanes(solitons, t, spectrum, read_float(settings.rtol, "rtol"))
        inversions = Inversions(spectrum, solitons.exact_x[0], peakons.clock, reach)
        return _snapshots(inversions, Markers(peakons), times, log)

    return colliding.follow(solitons, t, Frame, solver, energy(solitons)[0])


def seconds(solitons: Solitons, t: Array, spectrum: Spectrum | None, rtol: float) -> float:
    """What `follow` will take, or without the spectrum the least that it can."""
    n, reach = len(solitons), _reach_of_lanes(solitons, t, spectrum, rtol) if spectrum else np.inf
    bits = (spectrum and spectrum.data.bits) or DOUBLE_BITS
    quick, slow = inversion_seconds(n, DOUBLE_BITS, 1, True), inversion_seconds(n, bits, 1, False)
    probes = _PROBES_PER_COLLISION * _likely_collisions(solitons, t)
    return float(np.where(np.abs(t) < reach, quick, slow).sum()) + probes * (
        quick if reach > 0 else slow
    )


def _likely_collisions(solitons: Solitons, t: Array) -> int:
    """As many as if each peakon went its way at the typical speed."""
    x, m = solitons.x, solitons.m
    speed, ahead, total = np.abs(m).mean() * 1.2, x[m < 0], 0
    for way in speed * np.array([max(t.max(), 0), min(t.min(), 0)]):
        met = np.searchsorted(ahead, x[m > 0] + way) - np.searchsorted(ahead, x[m > 0])
        total += int(np.abs(met).sum())
    return total


def _reach_of_lanes(solitons: Solitons, t: Array, spectrum: Spectrum, rtol: float) -> float:
    """The |t| within which 106 compiled bits are used."""
    is_worth_it = is_long(solitons, t) or len(solitons) ** 2 * len(t) > 500_000
    has_digits = spectrum.data.bits == DOUBLE_BITS or spectrum.gap_bits <= _MOST_GAP_BITS
    return latest_rounded_time(spectrum, rtol) if is_worth_it and has_digits else 0.0


def _snapshots(
    inversions: Inversions, markers: Markers, times: Array, log: CollisionLog
) -> Iterator[Snapshots]:
    # Most collisions are early, and a few more times bracket them all at once.
    early = 2.0 ** np.arange(np.log2(min(times[0], 1e4)))
    t = np.concatenate([[0], early, times, [times[-1] * (1 + _TOUCHING)]])
    rows = Rows(*map(np.concatenate, zip(*inversions.at(t), strict=True)))
    # log R of the markers of each gap, up to constants (docs/antipeakons.md).
    inner = (2 * np.cumsum(rows.log_mu + rows.log_ell, axis=1) - rows.log_ell)[:, ::-1]
    turns = np.column_stack([inner, -rows.x[:, -1]])
    for k in range(1 + len(early), len(t) - 1):
        yield markers.snapshot(_state(Rows(*(part[k] for part in rows)), t[k], turns[k] - turns[0]))
    real = markers.real
    for time, place, gap in sorted(_collisions(inversions, t, rows)):
        log.add(time, place, real[gap], real[gap + 1], real[gap + 1])


def _state(row: Rows, t: float, turns: Array) -> State:
    is_open = (np.abs(row.leads) * min(t, 1e3) * _TOUCHING < 1) | (row.gaps > 1e-10)
    slopes, T, u = row.leads * (1 + np.exp(-row.gaps)) / 2, np.tanh(row.gaps / 2), row.u
    sums = masses_of(u[0], u[-1], slopes[is_open], ((u[1:] + u[:-1]) * T / 2)[is_open])
    firsts = np.flatnonzero(np.append(True, is_open))
    m = np.where(np.diff(firsts, append=len(u)) == 1, row.m[firsts], sums)
    total = energy_of(u, T, slopes * slopes * T)
    return State(row.x, row.gaps * is_open, is_open, m, u, turns, total)


class _Probes(NamedTuple):
    """Some gaps, each at a time of its own.

    `counts` are the positive masses left of it, `size` is ξ = √(1 − e^{−l}), and `wait` is
    −ξ / ξ', the time to its collision by Newton's method. x and u are those at its left end.
    """

    t: Array
    counts: Array
    size: Array
    wait: Array
    x: Array
    u: Array

    @classmethod
    def of(cls, t: Array, rows: Rows, at: Indices, gaps: Indices) -> "_Probes":
        l, counts = rows.gaps[at, gaps], np.cumsum(rows.m > 0, axis=1)[at, gaps]
        wait = -2 * np.exp(l) / rows.leads[at, gaps]
        return cls(
            t,
            counts.astype(float),
            np.sqrt(-np.expm1(-l)),
            wait,
            rows.x[at, gaps],
            rows.u[at, gaps],
        )


def _collisions(inversions: Inversions, t: Array, rows: Rows) -> Iterator[tuple[float, float, int]]:
    """The time, the place and the gap of each, all narrowed down together."""
    counts = np.minimum.accumulate(np.cumsum(rows.m > 0, axis=1)[:, :-1])
    steps, gaps = np.nonzero(drops := -np.diff(counts, axis=0))
    repeats = drops[steps, gaps]
    steps, gaps = np.repeat(steps, repeats), np.repeat(gaps, repeats)
    wanted = counts[steps, gaps] - (
        np.arange(len(gaps)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    )
    low, high = (_Probes.of(t[at], rows, at, gaps) for at in (steps, steps + 1))
    for attempt in range(10**4):
        guess, is_settled, near = _narrowed(low, high, wanted, must_halve=attempt % 4 == 3)
        places = near.x + near.u * (guess - near.t)
        yield from zip(*(v[is_settled].tolist() for v in (guess, places, gaps)), strict=True)
        if is_settled.all():
            return
        low, high = (_Probes(*(v[~is_settled] for v in side)) for side in (low, high))
        guess, gaps, wanted = guess[~is_settled], gaps[~is_settled], wanted[~is_settled]
        new = _probed(inversions, guess, gaps)
        is_before = new.counts >= wanted
        low, high = (
            _Probes(*np.where(is_before, new, low)),
            _Probes(*np.where(is_before, high, new)),
        )


def _narrowed(
    low: _Probes, high: _Probes, wanted: Indices, must_halve: bool
) -> tuple[Array, Mask, _Probes]:
    """The next time to try or the answer, which of the two it is, and the nearer probe."""
    # Newton's step counts only if it aims at this collision, and not at another of the gap.
    ahead = np.where((low.counts == wanted) & (low.wait > 0), low.wait, np.inf)
    behind = np.where((high.counts == wanted - 1) & (high.wait < 0), -high.wait, np.inf)
    near = _Probes(*np.where(ahead <= behind, low, high))
    step, width, middle = np.minimum(ahead, behind), high.t - low.t, (low.t + high.t) / 2
    # Hermite's cubic for t as a function of ξ, which is taken as negative after the collision.
    s = low.size / (low.size + high.size)
    cubic = low.t + width * s * s * (3 - 2 * s) + ahead * (1 - s) ** 2 - behind * s * s
    guess = np.where((low.t <= cubic) & (cubic <= high.t), cubic, near.t + near.wait)
    is_inside = np.isfinite(step) & (low.t <= guess) & (guess <= high.t)
    is_settled = is_inside & ((step * np.clip(width, 0.05, 1)) ** 2 < _SETTLED * guess)
    # Stay a little off the very instant, where too many digits would cancel.
    beside = guess + np.sign(middle - guess) * np.minimum(np.sqrt(_SETTLED * guess) / 3, width / 4)
    tries = np.where(is_inside & (not must_halve), beside, middle)
    is_exhausted = ~((low.t < middle) & (middle < high.t))
    return np.where(is_settled, guess, tries), is_settled | is_exhausted, near


def _probed(inversions: Inversions, t: Array, gaps: Indices) -> _Probes:
    parts, done = [], 0
    for rows in inversions.at(t):
        at = np.arange(len(rows.x))
        parts.append(_Probes.of(t[done + at], rows, at, gaps[done + at]))
        done += len(at)
    return _Probes(*map(np.concatenate, zip(*parts, strict=True)))

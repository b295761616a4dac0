"""The conservative solution from eigenvalues of both signs, at any time and through any collision.

A collision turns the signs (+, −) of two neighbours into (−, +). So the number of positive masses
left of a gap counts its collisions, and brackets each of them in time. See "The spectral solution"
in docs/antipeakons.md.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.peaked.camassa_holm.inversions import Inversions, Rows
from dburgers.dynamics.peaked.camassa_holm.markers import Markers, State
from dburgers.dynamics.peaked.frame import Frame, ScaledPeakons
from dburgers.dynamics.peaked.laws import total_energy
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

# Eigenvalues that agree to more bits than this leave 106 bits too little to lose.
_MOST_GAP_BITS = 36
# Beyond so many times by peakons squared, arbitrary precision takes longer than loading numba.
_MOST_UNCOMPILED_WORK = 500_000
# For the estimate of the cost: the inversions that it takes to find one collision, and the speed of
# a peakon against the mean |m|. Both are empirical, and raising either raises the estimate.
_PROBES_PER_COLLISION = 1.5
_SPEED_PER_MASS = 1.2

# A time this near to a collision, relatively, shows the two peakons as one.
_TOUCHING = 2.0**-44
# Only a time up to this counts for that, or a late one would merge peakons that are plainly apart.
_TOUCHING_TIME_CAP = 1e3
# And a gap that is wider than this is open in any case.
_WIDEST_CLOSED_GAP = 1e-10

# Most collisions are early. So the powers of two up to this are inverted too, if they come before
# the first time. Each costs one inversion, and narrows the brackets of all collisions at once.
_LATEST_EXTRA_TIME = 1e4
# A collision is settled when the error that the cubic leaves is below this, against the time.
_SETTLED = 1e-14
# That error is taken as (Newton's step × the width of the bracket)². A width counts as no less than
# this and no more than 1. Raising the floor costs more probes, and trusts a narrow bracket less.
_LEAST_TRUSTED_WIDTH = 0.05
# One round in so many halves each bracket, so that it shrinks even where the cubic is poor.
_ROUNDS_PER_HALVING = 4
# More rounds than halving needs to get down to two neighbouring floats.
_MOST_ROUNDS = 10**4


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    spectrum = settings.spectrum_of(solitons.without_markers()) if solitons.m.any() else None

    def solver(peakons: ScaledPeakons, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        if spectrum is None:
            return (peakons.pieces().snapshot() for _ in times)  # u = 0 stays so
        reach = _reach_of_lanes(solitons, t, spectrum, read_float(settings.rtol, "rtol"))
        inversions = Inversions(spectrum, solitons.exact_x[0], peakons.clock, reach)
        return _snapshots(inversions, Markers(peakons), times, log)

    return colliding.follow(solitons, t, Frame, solver, total_energy(solitons))


# The cost.


def seconds(solitons: Solitons, t: Array, spectrum: Spectrum | None, rtol: float) -> float:
    """What `follow` will take, or without the spectrum the least that it can."""
    if spectrum is None:
        reach = np.inf
        bits = DOUBLE_BITS
    else:
        reach = _reach_of_lanes(solitons, t, spectrum, rtol)
        bits = spectrum.data.bits or DOUBLE_BITS

    n = len(solitons)
    power = 1  # of the ordinary string
    in_lanes = inversion_seconds(n, DOUBLE_BITS, power, True)
    alone = inversion_seconds(n, bits, power, False)
    for_times = float(np.where(np.abs(t) < reach, in_lanes, alone).sum())

    probes = _PROBES_PER_COLLISION * _likely_collisions(solitons, t)
    per_probe = in_lanes if reach > 0 else alone
    return for_times + probes * per_probe


def _likely_collisions(solitons: Solitons, t: Array) -> int:
    """As many as if each peakon passed the antipeakons at the typical speed."""
    peakons = solitons.x[solitons.m > 0]
    antipeakons = solitons.x[solitons.m < 0]
    speed = np.abs(solitons.m).mean() * _SPEED_PER_MASS
    behind_at_start = np.searchsorted(antipeakons, peakons)

    total = 0
    for end in (max(t.max(), 0), min(t.min(), 0)):  # of the future and of the past
        behind_at_end = np.searchsorted(antipeakons, peakons + speed * end)
        total += int(np.abs(behind_at_end - behind_at_start).sum())
    return total


def _reach_of_lanes(solitons: Solitons, t: Array, spectrum: Spectrum, rtol: float) -> float:
    """The |t| within which 106 compiled bits are used."""
    is_worth_it = is_long(solitons, t) or len(solitons) ** 2 * len(t) > _MOST_UNCOMPILED_WORK
    has_digits = spectrum.data.bits == DOUBLE_BITS or spectrum.gap_bits <= _MOST_GAP_BITS
    return latest_rounded_time(spectrum, rtol) if is_worth_it and has_digits else 0.0


# The peakons at the times that were asked for.


def _snapshots(
    inversions: Inversions, markers: Markers, times: Array, log: CollisionLog
) -> Iterator[Snapshots]:
    """One for each of the increasing positive times. After the last, the collisions are logged."""
    # The other times serve to bracket the collisions, also one that falls on the very end.
    early = 2.0 ** np.arange(np.log2(min(times[0], _LATEST_EXTRA_TIME)))
    just_after = times[-1] * (1 + _TOUCHING)
    t = np.concatenate([[0], early, times, [just_after]])
    rows = Rows(*_concatenated(inversions.at(t)))

    log_R = _log_marker_ratios(rows)
    first_asked = 1 + len(early)
    for k in range(first_asked, first_asked + len(times)):
        yield markers.snapshot(_state(rows.row(k), t[k], log_R[k] - log_R[0]))

    for time, place, gap in sorted(_collisions(inversions, t, rows)):
        left, right = markers.real[gap], markers.real[gap + 1]
        log.add(time, place, left, right, right)


def _concatenated(batches: Iterable[tuple[Array, ...]]) -> list[Array]:
    """Each field of the batches, joined along its first axis."""
    return [np.concatenate(field) for field in zip(*batches, strict=True)]


def _log_marker_ratios(rows: Rows) -> Array:
    """log R for the markers of each home, up to a constant. Shape (times, n + 1).

    Left of peakon i it is log K_i, with K_i = Π_{j ≥ i} (μ_j ℓ_j)² / ℓ_i ("Markers" in
    docs/antipeakons.md). Right of all peakons X − X_n is constant, so R goes like 1 / X_n.
    """
    log_K_from_right = 2 * np.cumsum(rows.log_mu + rows.log_ell, axis=1) - rows.log_ell
    return np.column_stack([log_K_from_right[:, ::-1], -rows.x[:, -1]])


def _state(row: Rows, t: float, log_R_changes: Array) -> State:
    """The real peakons at one time, with those that touch as one."""
    # Near a collision, |lead| is two over the time from it.
    is_off_collision = np.abs(row.leads) * min(t, _TOUCHING_TIME_CAP) * _TOUCHING < 1
    is_open = is_off_collision | (row.gaps > _WIDEST_CLOSED_GAP)

    # u_x is slope ∓ bend at the two ends of a gap.
    u = row.u
    T = np.tanh(row.gaps / 2)
    slopes = row.leads * (1 + np.exp(-row.gaps)) / 2
    bends = (u[1:] + u[:-1]) * T / 2

    # The masses of peakons that touch are huge and cancel, so their sum is read from u_x.
    masses_by_slopes = masses_of(u[0], u[-1], slopes[is_open], bends[is_open])
    firsts = np.flatnonzero(np.append(True, is_open))
    is_alone = np.diff(firsts, append=len(u)) == 1
    return State(
        x=row.x,
        gaps=row.gaps * is_open,
        is_open=is_open,
        m=np.where(is_alone, row.m[firsts], masses_by_slopes),
        u=u,
        log_R_changes=log_R_changes,
        energy=energy_of(u, T, slopes * slopes * T),
    )


# The search for the collisions.


class _Found(NamedTuple):
    """A collision, across this gap between real peakons."""

    t: float
    x: float
    gap: int


class _Probes(NamedTuple):
    """Some gaps, each at a time of its own.

    `counts` are the positive masses left of it, and x and u are those at its left end.
    `xi` is √(1 − e^{−l}), which has a simple zero at a collision. `wait` is −ξ / ξ', the time to
    that zero by Newton's method, and is negative once it has passed.
    """

    t: Array
    counts: Array
    xi: Array
    wait: Array
    x: Array
    u: Array

    @classmethod
    def of(cls, t: Array, rows: Rows, at: Indices, gaps: Indices) -> "_Probes":
        """Probe k is the gap `gaps[k]` in the row `at[k]`, whose time is `t[k]`."""
        l = rows.gaps[at, gaps]
        return cls(
            t=t,
            counts=_positive_counts(rows)[at, gaps].astype(float),
            xi=np.sqrt(-np.expm1(-l)),
            wait=-2 * np.exp(l) / rows.leads[at, gaps],  # as l' = ξ² lead, ξ' = e^{−l} ξ lead / 2
            x=rows.x[at, gaps],
            u=rows.u[at, gaps],
        )

    @classmethod
    def where(cls, condition: Mask, first: "_Probes", second: "_Probes") -> "_Probes":
        return cls(*np.where(condition, first, second))

    def only(self, kept: Mask) -> "_Probes":
        return _Probes(*(field[kept] for field in self))


class _Brackets(NamedTuple):
    """For each collision: its gap, the count just before it, and a probe before it and after."""

    gaps: Indices
    counts: Indices
    low: _Probes
    high: _Probes

    def only(self, kept: Mask) -> "_Brackets":
        return _Brackets(
            self.gaps[kept], self.counts[kept], self.low.only(kept), self.high.only(kept)
        )

    def narrowed(self, probes: _Probes) -> "_Brackets":
        """With each probe in place of the end on its side of the collision."""
        is_before = probes.counts >= self.counts
        return self._replace(
            low=_Probes.where(is_before, probes, self.low),
            high=_Probes.where(is_before, self.high, probes),
        )


class _Guesses(NamedTuple):
    """For each bracket: the time of its collision if that is settled, or else the next to probe."""

    t: Array
    is_settled: Mask
    nearer: _Probes  # of its two ends


def _positive_counts(rows: Rows) -> Indices:
    """The number of positive masses left of each gap. Shape (times, n − 1)."""
    return np.cumsum(rows.m > 0, axis=1, dtype=np.intp)[:, :-1]


def _collisions(inversions: Inversions, t: Array, rows: Rows) -> Iterator[_Found]:
    """All those between the times `t` of the rows. One batch of inversions narrows them all."""
    brackets = _first_brackets(t, rows)
    for round_number in range(1, _MOST_ROUNDS + 1):
        guesses = _guess(brackets, must_halve=round_number % _ROUNDS_PER_HALVING == 0)
        is_settled = guesses.is_settled

        # The peakon moves at u from the nearer probe to the collision.
        nearer = guesses.nearer
        places = nearer.x + nearer.u * (guesses.t - nearer.t)
        yield from map(
            _Found,
            guesses.t[is_settled].tolist(),
            places[is_settled].tolist(),
            brackets.gaps[is_settled].tolist(),
        )
        if is_settled.all():
            return

        brackets = brackets.only(~is_settled)
        probes = _probe(inversions, guesses.t[~is_settled], brackets.gaps)
        brackets = brackets.narrowed(probes)


def _first_brackets(t: Array, rows: Rows) -> _Brackets:
    """One for each unit by which the count of a gap drops from one row to the next."""
    # A count never rises, though it may seem to at the very instant of a collision.
    counts = np.minimum.accumulate(_positive_counts(rows))
    drops = -np.diff(counts, axis=0)
    before, gaps = np.nonzero(drops)

    # A drop by r holds r collisions, with 0, 1, … r − 1 of them earlier in the same interval.
    repeats = drops[before, gaps]
    before = np.repeat(before, repeats)
    gaps = np.repeat(gaps, repeats)
    first_of_drop = np.repeat(np.cumsum(repeats) - repeats, repeats)
    earlier = np.arange(len(gaps)) - first_of_drop
    return _Brackets(
        gaps=gaps,
        counts=counts[before, gaps] - earlier,
        low=_Probes.of(t[before], rows, before, gaps),
        high=_Probes.of(t[before + 1], rows, before + 1, gaps),
    )


def _guess(brackets: _Brackets, must_halve: bool) -> _Guesses:
    low, high = brackets.low, brackets.high
    width = high.t - low.t
    middle = (low.t + high.t) / 2

    def is_within(t: Array) -> Mask:
        return (low.t <= t) & (t <= high.t)

    # Newton's step from an end counts only if it aims at this collision, and not at another of the
    # same gap.
    low_aims_here = (low.counts == brackets.counts) & (low.wait > 0)
    high_aims_here = (high.counts == brackets.counts - 1) & (high.wait < 0)
    forward = np.where(low_aims_here, low.wait, np.inf)
    backward = np.where(high_aims_here, -high.wait, np.inf)
    nearer = _Probes.where(forward <= backward, low, high)
    step = np.minimum(forward, backward)

    # Hermite's cubic for t as a function of ξ, which is taken as negative after the collision. ξ is
    # zero at the share s of its range, and Newton's steps give dt/ds at the two ends. Where the
    # cubic fails, the shorter of those steps is taken.
    s = low.xi / (low.xi + high.xi)
    cubic = low.t + width * s * s * (3 - 2 * s) + forward * (1 - s) ** 2 - backward * s * s
    estimate = np.where(is_within(cubic), cubic, nearer.t + nearer.wait)
    is_usable = np.isfinite(step) & is_within(estimate)
    error = (step * np.clip(width, _LEAST_TRUSTED_WIDTH, 1)) ** 2
    is_accurate = is_usable & (error < _SETTLED * estimate)

    # The next probe stays off the very instant, where too many digits would cancel. It is a third
    # of the step that settles a collision away, and well inside the bracket.
    offset = np.minimum(np.sqrt(_SETTLED * estimate) / 3, width / 4)
    beside = estimate + np.sign(middle - estimate) * offset
    next_time = middle if must_halve else np.where(is_usable, beside, middle)

    can_be_halved = (low.t < middle) & (middle < high.t)
    return _Guesses(
        t=np.where(is_accurate, estimate, next_time),
        is_settled=is_accurate | ~can_be_halved,
        nearer=nearer,
    )


def _probe(inversions: Inversions, t: Array, gaps: Indices) -> _Probes:
    """The gap `gaps[k]` at the time `t[k]`. Of each batch of inversions, only these are kept."""
    batches = []
    done = 0
    for rows in inversions.at(t):
        at = np.arange(len(rows.x))
        batches.append(_Probes.of(t[done + at], rows, at, gaps[done + at]))
        done += len(at)
    return _Probes(*_concatenated(batches))

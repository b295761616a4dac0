"""The same checks for a trajectory that another solver computed."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from dburgers.dynamics.linear import frame as signed
from dburgers.dynamics.solve import by_characteristics
from dburgers.errors import InputError
from dburgers.inputs.config import Config, require_checkable
from dburgers.inputs.recording import Recording, read_recording
from dburgers.numerals import Array, Indices, read_exact_list, read_tolerance, rounded, shown
from dburgers.profile import Profile, sums_from_right
from dburgers.runs.checks.audit import Audit
from dburgers.runs.result import EXACT, Result
from dburgers.solitons import Solitons
from dburgers.storage.paths import read_path
from dburgers.trajectory import Trajectory

WITNESS = "file"
_ROUNDING = 1e-13  # of a sum of masses, against the sum of their sizes


class _Start(NamedTuple):
    """The initial data, their time, and the file's first column behind each of their columns."""

    solitons: Solitons
    time: Fraction
    columns: Indices


def diagnose(file: Any, tolerance: Any = 1e-8) -> Result:
    """Check a table with the columns t, x1 … xn, m1 … mn (and s1 … sn, if there are shocks).

    Its first row is the initial data. A missing number in a later row fails the checks.
    """
    tolerance, path = read_tolerance(tolerance, "tolerance", 1e-16), read_path(file, "file")
    recording = read_recording(path)
    start = _start(recording)
    if len(set(recording.times)) == 1:
        raise InputError(f"{path}: there is only one time, so there is no motion to check")
    solitons, elapsed = start.solitons, [time - start.time for time in recording.times]
    t = np.array(list(map(rounded, elapsed)))
    settings = {"solitons": solitons, "time": {"at": elapsed}, "check": {"tolerance": tolerance}}
    audit = Audit(Config.read({"name": path.name, **settings}), WITNESS)
    audit.paths = {
        WITNESS: _trajectory(recording, start, t),
        EXACT: by_characteristics(solitons, t),
    }
    if not solitons.is_positive:
        audit.blurred = (recording.blur > tolerance / 10).any(axis=1)
    audit.find_spectrum()
    times = np.array(list(map(rounded, recording.times)))
    return _on_clock(audit.finish((WITNESS, EXACT)), times, rounded(start.time))


def _start(recording: Recording) -> _Start:
    """The first row, unless the other times cannot be reached from it."""
    times = recording.times
    choices: list[Callable[[], _Start]] = [partial(_from_row, recording, 0)]
    if "logm" in recording.names or "loggap" in recording.names:
        choices.append(partial(_carried_to_zero, recording))
    if earliest := times.index(min(times)):
        choices.append(partial(_from_row, recording, earliest))
    refusals = []
    for choose in choices:
        try:
            return choose()
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _checked(recording: Recording, row: int, build: Callable[[], _Start]) -> _Start:
    try:
        start = build()
        t = np.array([rounded(time - start.time) for time in recording.times])
        if start.solitons.is_positive:
            require_checkable(start.solitons, t)
        else:  # a run may reach its limit on both sides of t = 0
            signed.require_reachable(start.solitons, t, 2.001 * signed.LARGEST_MT)
    except InputError as error:
        raise InputError(f"{recording.where(row)}: {error}") from None
    return start


def _from_row(recording: Recording, row: int) -> _Start:
    x, m, s = (recording.exact(key, row) for key in "xms")
    return _checked(recording, row, lambda: _merged(x, m, s, recording, row))


def _merged(
    x: list[Fraction], m: list[Fraction], s: list[Fraction], recording: Recording, row: int
) -> _Start:
    """Columns that share a position are one shock, or the two edges of a fan about to open."""
    edges = [0, *(k for k in range(1, len(x)) if x[k] != x[k - 1]), len(x)]
    knots, columns = [], []
    for first, stop in pairwise(edges):
        knots.append((x[first], sum(m[first:stop]), jump := sum(s[first:stop])))
        if jump < 0 and stop == first + 1:
            raise InputError(
                "s: an upward jump opens into two solitons; give it two columns at one "
                "position, or start after it has opened"
            )
        if not jump and stop > first + 1:
            raise InputError(f"x: two solitons share the position {shown(x[first])}, with no jump")
        columns += [first, first + 1] if jump < 0 else [first]
    places, masses, shocks = map(list, zip(*knots, strict=True))
    masses[masses.index(max(masses, key=abs))] += _total_mass(recording, row) - sum(masses)
    solitons = Solitons(places, masses, shocks, recording.background)
    return _Start(solitons, recording.times[row], np.array(columns))


def _total_mass(recording: Recording, row: int) -> Fraction:
    """M of this row. Where masses cancel, another row may hold more digits of the same number."""
    M, sizes = sum(recording.exact("m", row), Fraction()), np.abs(recording.m).sum(axis=1)
    best, size = int(np.nanargmin(sizes)), sizes[row]
    if size > 100 * sizes[best] and abs(math.fsum(recording.m[best]) - M) <= _ROUNDING * size:
        M, size = sum(recording.exact("m", best), Fraction()), sizes[best]
    return M if abs(M) > _ROUNDING * size else Fraction()


def _carried_to_zero(recording: Recording) -> _Start:
    """Positive masses far outside the float64 range, taken to t = 0 by the closed form."""
    row = recording.times.index(min(recording.times, key=abs))
    t, log_l, log_m = (
        rounded(recording.times[row]),
        recording.log_gaps[row],
        recording.log_masses[row],
    )
    with np.errstate(all="ignore"):  # Solitons refuses what is not finite
        log_L = np.logaddexp.accumulate(np.append(-np.inf, log_m))
        log_R = np.logaddexp.accumulate(np.append(-np.inf, log_m[::-1]))[::-1]
        M = np.exp(log_m).sum()
        log_F = np.logaddexp(log_L - M * t, log_R + M * t) - np.log(M)
        gaps, m = np.exp(log_l + log_F[1:-1]), np.exp(log_m - log_F[:-1] - log_F[1:])
        end, sign, log_far = (0, 1, log_R) if t >= 0 else (-1, -1, log_L)
        centre = recording.x[row, end] + sign * np.exp(log_far[1:-1] + log_l).sum() / M
        first = centre - recording.background * t - sums_from_right(m)[1:-1] @ gaps / M

    def build() -> _Start:
        x = list(accumulate(read_exact_list([first, *gaps], "x")))
        solitons = Solitons(x, m, background=recording.background)
        solitons.require_positive("a row outside the float64 range")
        return _Start(solitons, Fraction(), np.arange(len(m)))

    return _checked(recording, row, build)


def _trajectory(recording: Recording, start: _Start, t: Array) -> Trajectory:
    solitons, columns = start.solitons, start.columns
    if solitons.is_positive:
        logs = recording.log_gaps, recording.log_masses
        path = Trajectory.positive(t, recording.x, recording.m, *logs, solitons.M)
        return replace(path, s=recording.s, background=solitons.background)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Solitons that were one at the start cannot part again.
        parted = np.maximum.reduceat(recording.x, columns, 1) != np.minimum.reduceat(
            recording.x, columns, 1
        )
        x, log_gaps = (
            np.where(parted, np.nan, recording.x[:, columns]),
            recording.log_gaps[:, columns[1:] - 1],
        )
        m, s = (
            _on_leaders(np.add.reduceat(v, columns, 1), log_gaps)
            for v in (recording.m, recording.s)
        )
        rows = zip(x, np.exp(log_gaps), m, s, strict=True)
        u = np.array([Profile.from_masses(*row, 0).values for row in rows])
        log_m = np.log(np.abs(m))
    origin, frame = signed.columns_of(solitons), (solitons.M, solitons.background)
    return Trajectory(t, x, m, s, log_gaps, log_m, origin, *frame, knot_values=u)


def _on_leaders(values: Array, log_gaps: Array) -> Array:
    """The leftmost of the columns at one position carries their sum."""
    leaders = np.flatnonzero(np.insert(log_gaps != -np.inf, 0, True, axis=1))
    sums = np.zeros(values.size)
    sums[leaders] = np.add.reduceat(values.ravel(), leaders)
    return sums.reshape(values.shape)


def _on_clock(result: Result, times: Array, start: float) -> Result:
    """Give every time as the file does, and not as counted from the initial data."""
    elapsed = result.t

    def moved(path: Trajectory, t: Array) -> Trajectory:
        return replace(
            path, t=t, collisions=tuple(replace(c, t=c.t + start) for c in path.collisions)
        )

    def in_file(t: float | None) -> float | None:
        return None if t is None else float(times[elapsed == t][0])

    return replace(
        result,
        t0=start,
        checks=tuple(replace(c, first_exceeded=in_file(c.first_exceeded)) for c in result.checks),
        paths={method: moved(path, times) for method, path in result.paths.items()},
        scene=moved(result.scene, result.scene.t + start),
        tracks=result.tracks and replace(result.tracks, t=result.tracks.t + start),
    )

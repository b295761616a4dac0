"""From what a user gives to grids: how each file is to be understood, and which times are read.

Where the shapes allow several readings, the exact solution tells them apart, since a wrong one is
far from it. Failing that the other files do, or else the user is asked.
"""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from dburgers.errors import DBurgersError, InputError
from dburgers.grading.readers.cells import grid_of
from dburgers.grading.readers.digits import Digits
from dburgers.grading.readers.files import blaming, open_file
from dburgers.grading.readers.formats.objects import from_object, is_labelled
from dburgers.grading.readers.grid import Grid, Interval
from dburgers.grading.readers.roles import Chosen, assignments, stated_axes
from dburgers.grading.readers.stored import Contents, require_small
from dburgers.grading.readers.time_slices import Reading, Series, TimeSlice, readings_of
from dburgers.storage.paths import read_path
from dburgers.values.arrays import Array, spread

_SAME_TIME = 1e-6  # relative; a file may give six digits
_MOST_PROBED = 2000
_FAR, _BETTER, _MUCH_BETTER = 0.05, 3, 10  # for misfits, against the variation of u


@dataclass(frozen=True)
class Setting:
    """What is known besides the files.

    Attributes
    ----------
    t
        It picks one of several times. It, or else `usual_t`, serves a grid that gives none.
    domain
        That of the initial data.
    asked
        The range of x that is to be graded.
    exact
        u at a time and at some points.
    """

    t: float | None = None
    usual_t: float | None = None
    averages: bool | None = None
    domain: Interval | None = None
    asked: Interval | None = None
    chosen: Chosen = field(default_factory=dict)
    exact: Callable[[float, Array], Array] | None = None


def read_grids(sources: object, setting: Setting) -> list[Grid]:
    is_one = isinstance(sources, str | os.PathLike | Mapping) or is_labelled(sources)
    listed = [sources] if is_one or not isinstance(sources, Iterable) else list(sources)
    if not listed:
        raise InputError.at("grids", "give at least one")
    with ExitStack() as files:
        opened = [_open(source, k, setting, files) for k, source in enumerate(listed)]
        axes = {ways[0].time_axis for _, ways in opened if len(ways) == 1} - {None}
        plans, total = [], 0
        for name, ways in opened:
            with blaming(name):
                reading = _decided(ways, axes, setting)
                plans.append((name, reading.notes, parts := _graded(reading, setting)))
                require_small(total := total + sum(series.cost(rows) for series, rows, _ in parts))
        grids = []
        for number, (name, notes, parts) in enumerate(plans):
            with blaming(name):
                for series, rows, times in parts:
                    for t, time_slice in zip(times, series.load(rows), strict=True):
                        grid = grid_of(
                            name, number, t, time_slice, setting.averages, setting.domain
                        )
                        grids.append(replace(grid, notes=notes))
    return grids


def _open(source: object, k: int, setting: Setting, files: ExitStack) -> tuple[str, list[Reading]]:
    path = read_path(source, "grids") if isinstance(source, str | os.PathLike) else None
    contents = path and open_file(path, setting.chosen, files)
    with blaming(name := str(path or f"grid {k + 1}")):
        return name, list(_readings(contents or from_object(source), setting))


def _readings(contents: Contents, setting: Setting) -> Iterator[Reading]:
    ways, refusals = assignments(contents, setting.chosen), []
    of = partial(
        readings_of, stated_axis=stated_axes(setting.chosen)[1], is_time_given=setting.t is not None
    )
    for roles, *others in ways:
        try:
            found, more = of(roles), [of(other)[0].series[0] for other in others]
        except InputError as error:
            refusals.append(error)
            continue
        for reading in found:
            reading = replace(reading, series=reading.series + more)
            if len(ways) > 1 and roles.x and roles.t:
                reading = _as_one_of_two(reading, roles.x.path, roles.t.path, setting)
            for timed in _with_remarked_time(reading, contents.remarked_time, setting):
                yield from [timed] if roles.places else _with_points(timed, setting)
    if len(refusals) == len(ways):
        raise refusals[0]


def _as_one_of_two(reading: Reading, x: str, t: str, setting: Setting) -> Reading:
    """Times most likely end where the config does. Failing that, they stand in the first column."""
    times, wanted = _all_times(reading.series[0], setting), setting.t or setting.usual_t
    ends_right = wanted is not None and math.isclose(times[-1], wanted, rel_tol=1e-5)
    return replace(
        reading,
        question=f"either of {t} and {x} could be the time; say which, as with --t {t}",
        priority=2 if ends_right else int(t == "1" and times.min() >= 0),
    )


def _with_remarked_time(reading: Reading, text: str, setting: Setting) -> Iterator[Reading]:
    """A comment may give the time, or speak of some other one."""
    if not text or reading.series[0].times is not None or setting.t is not None:
        yield reading
        return
    times = np.array([float(text)])
    if setting.usual_t is not None:
        yield replace(reading, priority=1)
        if abs(times[0] - setting.usual_t) <= Digits.of(times).unit(times)[0] / 2 < 0.01:
            return
    series = reading.series[0]._replace(times=times)
    yield replace(reading.noting(f"t = {text} was read from a comment"), series=[series])


def _with_points(reading: Reading, setting: Setting) -> Iterator[Reading]:
    """For a u without x: even cells, or any of the usual even points, over the domain."""
    if not (domain := setting.asked or setting.domain):
        raise InputError("it gives u without x; say with --range A B which interval it fills")
    layouts: dict[str, Callable[[int], Array]] = {
        "cell centres": lambda n: np.linspace(*domain, 2 * n + 1)[1::2],
        "nodes with both ends": lambda n: np.linspace(*domain, n),
        "nodes without the last": lambda n: np.linspace(*domain, n + 1)[:-1],
    }

    def load(series: Series, points: Callable[[int], Array], rows: slice) -> list[TimeSlice]:
        return [
            time_slice._replace(x=points(len(time_slice.u))) for time_slice in series.load(rows)
        ]

    for words, points in list(layouts.items())[: 1 if setting.averages else None]:
        note = f"there is no x, so it was taken as {words}, from {domain[0]:.6g} to {domain[1]:.6g}"
        yield replace(
            reading.noting(note),
            series=[one._replace(load=partial(load, one, points)) for one in reading.series],
            question=reading.question
            or "it gives u without x, and its values do not show whether they lie at nodes or at "
            "centres; add x, or say --averages",
        )


def _decided(ways: list[Reading], axes_of_others: set[int | None], setting: Setting) -> Reading:
    if len(ways) > 1 and setting.exact:
        misfits = np.zeros(len(ways))
        for pick in (np.argmin, np.argmax):  # the initial data, if the file has them
            misfits = misfits + [_misfit(way, pick, setting) for way in ways]
            best = misfits.min()
            beaten = (misfits > _MUCH_BETTER * best) | (misfits > max(_BETTER * best, _FAR))
            ways, misfits = [ways[k] for k in np.flatnonzero(~beaten)], misfits[~beaten]
            if len(ways) == 1:
                break
    ways = [way for way in ways if {way.time_axis} == axes_of_others] or ways
    usual = [way for way in ways if way.priority == max(way.priority for way in ways)]
    if len(usual) > 1:
        raise InputError(next((way.question for way in ways if way.question), "it is ambiguous"))
    return usual[0]


def _misfit(reading: Reading, pick: Callable[[Array], np.intp], setting: Setting) -> float:
    """The error at one time, against the variation of u. Where u is flat, nothing is learnt."""
    assert setting.exact is not None
    series = reading.series[0]
    try:
        times = _all_times(series, setting)
        row = int(pick(np.abs(times)))
        (time_slice,) = series.load(slice(row, row + 1))
        grid = grid_of("", 0, float(times[row]), time_slice, False, setting.domain)
        some = spread(len(grid.x), _MOST_PROBED)
        exact = setting.exact(grid.t, grid.x[some])
    except DBurgersError:  # as for a time that the solution does not have
        return math.inf
    error, variation = np.abs(grid.u[some] - exact), np.abs(exact - np.median(exact)).mean()
    error = error[np.isfinite(error)]
    is_telling = len(error) and variation > 1e-9 * np.abs(exact).max()
    return min(error.mean() / variation, 10.0) if is_telling else 1.0


def _all_times(series: Series, setting: Setting) -> Array:
    if series.times is not None:
        return series.times
    if setting.t is None and setting.usual_t is None:
        raise InputError("it gives no time; say at which time the scheme stopped")
    return np.array([setting.usual_t if setting.t is None else setting.t])


def _graded(reading: Reading, setting: Setting) -> list[tuple[Series, slice, list[float]]]:
    """The rows that are to be graded, and their times."""
    times, t = [_all_times(series, setting) for series in reading.series], setting.t
    if t is None:
        return [
            (series, slice(None), [_unrounded(time, setting.usual_t) for time in own])
            for series, own in zip(reading.series, times, strict=True)
        ]
    series, own = min(zip(reading.series, times, strict=True), key=lambda p: np.abs(p[1] - t).min())
    row = int(np.abs(own - t).argmin())
    if abs(own[row] - t) > _SAME_TIME * abs(t):
        raise InputError(f"it holds no time {t:g}; the nearest is {own[row]:.10g}")
    return [(series, slice(row, row + 1), [_unrounded(own[row], t)])]


def _unrounded(written: np.floating, known: float | None) -> float:
    """Where the file has rounded a time, the one that we know has more digits."""
    time = float(written)
    is_rounded = (
        float(f"{time:.9g}") == time or float(np.float32(np.clip(time, -1e38, 1e38))) == time
    )
    is_known = known is not None and abs(time - known) <= _SAME_TIME * abs(known)
    return known if known is not None and is_known and is_rounded else time

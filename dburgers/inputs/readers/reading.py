"""From what a user gives to grids: how each file is to be understood, and which times are read.

Where the shapes allow several readings, the exact solution tells them apart, since a wrong one is
far from it. Failing that the other files do, or else the user is asked. The rules are those of
docs/grading.md, "How a file is understood". A file passes through these modules:

    files, formats/ -> stored -> roles -> time_slices -> cells -> grid
"""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from typing import NamedTuple

import numpy as np

from dburgers.errors import DBurgersError, InputError
from dburgers.inputs.readers.cells import grid_of
from dburgers.inputs.readers.digits import Digits
from dburgers.inputs.readers.files import blaming, open_file
from dburgers.inputs.readers.formats import wide_tables
from dburgers.inputs.readers.formats.objects import from_function, from_object, is_labelled
from dburgers.inputs.readers.grid import Grid, Interval
from dburgers.inputs.readers.roles import Chosen, assignments, stated_u
from dburgers.inputs.readers.stored import Contents, require_small
from dburgers.inputs.readers.time_slices import Reading, Series, TimeSlice, readings_of
from dburgers.storage.paths import read_path
from dburgers.values.arrays import Array, detached, spread

# Times this near, relatively, are the same. A file may give six digits.
SAME_TIME = 1e-6
# A column ends at the expected time if it comes this near, relatively. It is only a clue.
_SIMILAR_END = 1e-5
# A time in a comment is the config's, rounded, only if the rounding is less than this. Otherwise
# "t = 1" would pass for 1.4.
_COARSEST_ROUNDING = 0.01
# Larger times overflow in float32.
_LARGEST_FLOAT32 = 1e38

# A misfit is the mean error of a reading over the mean variation of u. It is taken at this many
# points at most, since each costs an evaluation of the exact solution.
_MOST_PROBED = 2000
# A reading is dropped if its misfit is this many times the best one.
_MUCH_WORSE = 10
# It is also dropped at this smaller factor, if its misfit is above `_POOR_FIT` too. Lowering any of
# the three asks the user less often, and guesses wrongly more often.
_WORSE = 3
_POOR_FIT = 0.05
# Misfits are capped, so that of two readings that are both far off neither beats the other.
_WORST_MISFIT = 10.0
# A u that varies by less than this share of its size is flat, and tells no reading from another.
_FLAT = 1e-9
# A table with no header counts as wide only with a misfit below this, and up to so many values.
_WIDE_FIT = 0.2
_LARGEST_WIDE_TABLE = 20_000_000


@dataclass(frozen=True)
class Setting:
    """What is known besides the files.

    Attributes
    ----------
    t
        The time that the user gives. It picks one of several times.
    usual_t
        The config's last time.
    averages
        Whether u holds cell averages, or None if the user does not say.
    domain
        That of the initial data.
    asked
        The range of x that is to be graded.
    chosen
        The names that the user gives for u, x and t.
    exact
        u at a time and at some points.
    needs_x
        Whether a u without x is to be given even points.
    t0
        The time of the initial data.
    usual_times
        All those of the config.
    """

    t: float | None = None
    usual_t: float | None = None
    averages: bool | None = None
    domain: Interval | None = None
    asked: Interval | None = None
    chosen: Chosen = field(default_factory=dict)
    exact: Callable[[float, Array], Array] | None = None
    needs_x: bool = True
    t0: float = 0.0
    usual_times: Array | None = None


class Source(NamedTuple):
    """A file or an object that the user gave: what messages call it, and its arrays."""

    name: str
    contents: Contents


class _Understood(NamedTuple):
    """A source with all the ways to understand it."""

    name: str
    readings: list[Reading]
    viscosity: float | None


class _Selection(NamedTuple):
    """The rows of a series that are to be graded, and their times."""

    series: Series
    rows: slice
    times: list[float]


class _Decision(NamedTuple):
    """What is to be read from one source, and what was taken for granted."""

    name: str
    reading: Reading
    selections: list[_Selection]
    viscosity: float | None


def open_sources(given: object, chosen: Chosen, files: ExitStack) -> list[Source]:
    """Their arrays can be read for as long as `files` is open."""
    listed = _as_list(given)
    if not listed:
        raise InputError.at("grids", "give at least one")
    return [_open(source, number, chosen, files) for number, source in enumerate(listed)]


def read_grids(sources: object, setting: Setting) -> list[Grid]:
    """A grid for each source at each of its times that is to be graded."""
    with ExitStack() as files:
        understood = []
        for name, contents in open_sources(sources, setting.chosen, files):
            with blaming(name):
                readings = _all_readings(contents, setting)
                understood.append(_Understood(name, readings, contents.viscosity))
        grids: list[Grid] = []
        for number, decision in enumerate(_decide_all(understood, setting)):
            with blaming(decision.name):
                grids += _load(decision, number, setting)
    return grids


class Earliest(NamedTuple):
    """u at one time of a file, with its x or its edges if it has any, and that time."""

    u: Array
    x: Array | None
    t: float | None
    notes: tuple[str, ...]


def read_earliest(contents: Contents, chosen: Chosen, t: float | None) -> Earliest:
    """For initial data: at the first time of the file, or at t if it has several."""
    setting = Setting(chosen=chosen, needs_x=False)
    reading = _best_reading(list(_readings(contents, setting)), set(), setting)
    timed = [series for series in reading.series if series.times is not None]
    if not timed:
        series, rows, times = reading.series[0], slice(1), [None]
    else:
        all_times = np.concatenate([_times_of(series, setting) for series in timed])
        wanted = float(all_times.min()) if t is None or len(all_times) == 1 else t
        series, rows, times = _select_one_time(reading, wanted, setting)  # type: ignore[assignment]
    (time_slice,) = series.load(rows)
    if time_slice.x is None and time_slice.edges is None:
        return Earliest(time_slice.u.astype(float), None, times[0], _notes_once_read(reading))
    grid = grid_of("", 0, 0.0, time_slice, averages=time_slice.edges is not None, domain=None)
    x = grid.edges if grid.is_average else grid.x
    return Earliest(grid.u, x, times[0], _notes_once_read(reading))


def _as_list(sources: object) -> list[object]:
    """A path, a mapping or a labelled array is one source, although one can iterate over it."""
    is_one = isinstance(sources, str | os.PathLike | Mapping) or is_labelled(sources)
    shape: tuple[int, ...] = getattr(sources, "shape", ())
    is_one |= callable(sources) or (len(shape) == 3 and shape[1] > 3)  # a function, or a batch
    # One grid in place of a list of them: its first item is a time, or a vector of numbers.
    if isinstance(sources, tuple) and sources and not isinstance(sources[0], tuple | Source):
        first = detached(sources[0])
        is_one |= isinstance(first, Real) or (isinstance(first, np.ndarray) and first.ndim < 2)
    if is_one or not isinstance(sources, Iterable):
        return [sources]
    return list(sources)


def _open(source: object, number: int, chosen: Chosen, files: ExitStack) -> Source:
    if isinstance(source, Source):  # it is open already
        return source
    if isinstance(source, str | os.PathLike):
        path = read_path(source, "grids")
        return Source(str(path), open_file(path, chosen, files))
    name = f"grid {number + 1}"
    with blaming(name):
        return Source(name, from_object(source))


def has_a_reading(contents: Contents, chosen: Chosen) -> bool:
    """Whether the arrays can be taken as one u over x and t."""
    try:
        return any(_readings(contents, Setting(chosen=chosen, needs_x=False)))
    except InputError:
        return False


def _decide_all(sources: list[_Understood], setting: Setting) -> list[_Decision]:
    """Choose the readings and the times. Too much in all is refused before it is loaded."""
    certain = [source.readings[0] for source in sources if len(source.readings) == 1]
    known_time_axes = {reading.time_axis for reading in certain if reading.time_axis is not None}
    decisions = []
    total_cost = 0
    for source in sources:
        with blaming(source.name):
            reading = _best_reading(source.readings, known_time_axes, setting)
            selections = _select_times(reading, setting)
            total_cost += sum(selection.series.cost(selection.rows) for selection in selections)
            require_small(total_cost)
        decisions.append(_Decision(source.name, reading, selections, source.viscosity))
    return decisions


def _load(decision: _Decision, number: int, setting: Setting) -> list[Grid]:
    grids = [
        grid_of(decision.name, number, t, time_slice, setting.averages, setting.domain)
        for series, rows, times in decision.selections
        for t, time_slice in zip(times, series.load(rows), strict=True)
    ]
    notes = _notes_once_read(decision.reading)
    return [replace(g, notes=(*notes, *g.notes), viscosity=decision.viscosity) for g in grids]


def _notes_once_read(reading: Reading) -> tuple[str, ...]:
    remarks = [remark.text for array in reading.arrays for remark in array.remarks.values()]
    return (*reading.notes, *remarks)


# All the readings of one source


def _all_readings(contents: Contents, setting: Setting) -> list[Reading]:
    """Also those of a function, and of a table whose meaning only a fit can tell."""
    if contents.function:
        interval = setting.asked or setting.domain
        if not interval:
            raise InputError("it is a function; say with x_range where it is to be graded")
        contents = from_function(contents.function, interval)
    try:
        return list(_readings(contents, setting))
    except InputError:
        fitting = [] if setting.chosen else list(_as_wide_table(contents, setting))
        if not fitting:
            raise
    return fitting


def _as_wide_table(contents: Contents, setting: Setting) -> Iterator[Reading]:
    """For bare numbers with a column or a row for each time, if they are near the solution so."""
    large = [array for array in contents.arrays if array.size > 1]
    if contents.is_bare and len({array.shape for array in large}) == 1 and len(large) > 2:
        matrix = np.column_stack([array.read() for array in large])
    elif len(large) == 1 and len(large[0].shape) == 2 and large[0].size <= _LARGEST_WIDE_TABLE:
        matrix = large[0].read()
    else:
        return
    for note, arrays in wide_tables.readings_of_bare(matrix, setting.usual_times).items():
        with suppress(InputError):
            for reading in _readings(Contents(arrays), setting):
                misfits = [_misfit(reading, pick, setting) for pick in (np.argmin, np.argmax)]
                if max(misfits) < _WIDE_FIT:
                    question = "it is not clear what its columns mean; put a header above them"
                    yield replace(reading.noting(note), question=question)


def _readings(contents: Contents, setting: Setting) -> Iterator[Reading]:
    """Every combination of roles, axes, times and points. If there is none, raise why."""
    possible = assignments(contents, setting.chosen)
    stated_axis = stated_u(setting.chosen).time_axis
    is_time_given = setting.t is not None
    refusals = []
    for roles, *other_groups in possible:
        try:
            readings = readings_of(roles, stated_axis, is_time_given)
            # In a file with a group for each time, the other groups only add their series.
            other_series = []
            for group in other_groups:
                first_reading = readings_of(group, stated_axis, is_time_given)[0]
                other_series += first_reading.series
        except InputError as error:
            refusals.append(error)
            continue

        for reading in readings:
            reading = replace(reading, series=reading.series + other_series)
            if len(possible) > 1 and roles.x and roles.t:
                reading = _as_one_of_two(reading, roles.x.path, roles.t.path, setting)
            for timed in _with_remarked_time(reading, contents.remarked_time, setting):
                if roles.places or not setting.needs_x:
                    yield timed
                else:
                    yield from _with_even_points(timed, setting)
    if len(refusals) == len(possible):
        raise refusals[0]


def _as_one_of_two(reading: Reading, x_name: str, t_name: str, setting: Setting) -> Reading:
    """For bare columns "t x u" or "x t u", and for two axes whose names say nothing.

    Times most likely end where the config does. Failing that, they stand in the first column.
    """
    times = _times_of(reading.series[0], setting)
    expected_end = setting.t or setting.usual_t
    if expected_end is not None and math.isclose(times[-1], expected_end, rel_tol=_SIMILAR_END):
        priority = 2
    elif t_name == "1" and times.min() >= 0:
        priority = 1
    else:
        priority = 0
    question = f"either of {t_name} and {x_name} could be the time; say which, as with --t {t_name}"
    return replace(reading, question=question, priority=priority)


def _with_remarked_time(reading: Reading, text: str, setting: Setting) -> Iterator[Reading]:
    """For a text file with a comment such as "# t = 0.5", and with no other time.

    The comment may give the time of u, or speak of some other one. So the config's time stays in
    the running, and wins if the values do not decide.
    """
    series = reading.series[0]
    if not text or series.times is not None or setting.t is not None:
        yield reading
        return
    times = np.array([float(text)])
    if setting.usual_t is not None:
        yield replace(reading, priority=1)
        rounding = Digits.of(times).unit(times)[0] / 2
        is_usual_time = abs(times[0] - setting.usual_t) <= rounding
        if is_usual_time and rounding < _COARSEST_ROUNDING:
            return
    noted = reading.noting(f"t = {text} was read from a comment")
    yield replace(noted, series=[series._replace(times=times)])


def _with_even_points(reading: Reading, setting: Setting) -> Iterator[Reading]:
    """For a file with u alone: even cells, or any of the usual even points, over the domain."""
    domain = setting.asked or setting.domain
    if not domain:
        raise InputError("it gives u without x; say with --range A B which interval it fills")
    low, high = domain
    layouts: dict[str, Callable[[int], Array]] = {
        "cell centres": lambda n: np.linspace(low, high, 2 * n + 1)[1::2]
    }
    if not setting.averages:
        layouts["nodes with both ends"] = lambda n: np.linspace(low, high, n)
        layouts["nodes without the last"] = lambda n: np.linspace(low, high, n + 1)[:-1]
    question = reading.question or (
        "it gives u without x, and its values do not show whether they lie at nodes or at "
        "centres; add x, or say --averages"
    )

    def load(series: Series, points: Callable[[int], Array], rows: slice) -> list[TimeSlice]:
        return [
            time_slice._replace(x=points(len(time_slice.u))) for time_slice in series.load(rows)
        ]

    for layout, points in layouts.items():
        note = f"there is no x, so it was taken as {layout}, from {low:.6g} to {high:.6g}"
        placed = [series._replace(load=partial(load, series, points)) for series in reading.series]
        yield replace(reading.noting(note), series=placed, question=question)


# Choosing among them


def _best_reading(readings: list[Reading], known_time_axes: set[int], setting: Setting) -> Reading:
    """By the exact solution, then by the other files, then by what is usual."""
    if len(readings) > 1 and setting.exact:
        readings = _well_fitting(readings, setting)

    # For a square u among files of other sizes, which all have their time along one axis.
    like_the_others = [reading for reading in readings if {reading.time_axis} == known_time_axes]
    readings = like_the_others or readings

    highest = max(reading.priority for reading in readings)
    likeliest = [reading for reading in readings if reading.priority == highest]
    if len(likeliest) > 1:
        questions = [reading.question for reading in readings if reading.question]
        raise InputError(questions[0] if questions else "it is ambiguous")
    return likeliest[0]


def _well_fitting(readings: list[Reading], setting: Setting) -> list[Reading]:
    """Those that no other one clearly beats at the earliest time, or at that and the latest.

    The earliest goes first, since even a poor scheme has the initial data right.
    """
    misfits = np.zeros(len(readings))
    for pick_row in (np.argmin, np.argmax):
        misfits = misfits + [_misfit(reading, pick_row, setting) for reading in readings]
        best = misfits.min()
        is_much_worse = misfits > _MUCH_WORSE * best
        is_worse_and_poor = misfits > max(_WORSE * best, _POOR_FIT)
        kept = np.flatnonzero(~(is_much_worse | is_worse_and_poor))
        readings = [readings[k] for k in kept]
        misfits = misfits[kept]
        if len(readings) == 1:
            break
    return readings


def _misfit(reading: Reading, pick_row: Callable[[Array], np.intp], setting: Setting) -> float:
    """The mean error at one time, over the mean variation of u. `pick_row` chooses by age."""
    if setting.exact is None:
        return math.inf
    series = reading.series[0]
    try:
        times = _times_of(series, setting)
        row = int(pick_row(np.abs(times - setting.t0)))
        (time_slice,) = series.load(slice(row, row + 1))
        grid = grid_of("", 0, float(times[row]), time_slice, averages=False, domain=setting.domain)
        probed = spread(len(grid.x), _MOST_PROBED)
        exact = setting.exact(grid.t, grid.x[probed])
    except DBurgersError:  # as for a time that the solution does not have
        return math.inf

    error = np.abs(grid.u[probed] - exact)
    error = error[np.isfinite(error)]
    variation = np.abs(exact - np.median(exact)).mean()
    is_telling = len(error) > 0 and variation > _FLAT * np.abs(exact).max()
    if not is_telling:
        return 1.0  # neither good nor bad: a constant at the median of u has this misfit
    return min(error.mean() / variation, _WORST_MISFIT)


# The times


def _times_of(series: Series, setting: Setting) -> Array:
    """Those of the file, or else the user's one, or else the config's last."""
    if series.times is not None:
        return series.times
    if setting.t is not None:
        return np.array([setting.t])
    if setting.usual_t is not None:
        return np.array([setting.usual_t])
    raise InputError("it gives no time; say at which time the scheme stopped")


def _select_times(reading: Reading, setting: Setting) -> list[_Selection]:
    """The one time that the user gives, or else all of them."""
    if setting.t is not None:
        return [_select_one_time(reading, setting.t, setting)]
    selections = []
    for series in reading.series:
        times = [_unrounded(time, setting.usual_t) for time in _times_of(series, setting)]
        selections.append(_Selection(series, slice(None), times))
    return selections


def _select_one_time(reading: Reading, t: float, setting: Setting) -> _Selection:
    def distances(series: Series) -> Array:
        return np.abs(_times_of(series, setting) - t)

    series = min(reading.series, key=lambda series: distances(series).min())
    row = int(distances(series).argmin())
    nearest = _times_of(series, setting)[row]
    if abs(nearest - t) > SAME_TIME * abs(t):
        raise InputError(f"it holds no time {t:g}; the nearest is {nearest:.10g}")
    return _Selection(series, slice(row, row + 1), [_unrounded(nearest, t)])


def _unrounded(written: np.floating, known: float | None) -> float:
    """For a file that has rounded its time, the one that we know has more digits.

    A time with all its digits is kept however near it is, since the scheme really stopped there.
    """
    time = float(written)
    if known is None:
        return time
    is_near = abs(time - known) <= SAME_TIME * abs(known)
    has_few_digits = float(f"{time:.9g}") == time  # nine digits write any float32
    fits_float32 = float(np.float32(np.clip(time, -_LARGEST_FLOAT32, _LARGEST_FLOAT32))) == time
    is_rounded = has_few_digits or fits_float32
    return known if is_near and is_rounded else time

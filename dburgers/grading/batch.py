"""Grading u[sample, t, x], each sample against its own initial data (docs/data.md, "Batches")."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.functions.ends import Ends
from dburgers.functions.samples import Layout, layout_of, require_finite
from dburgers.grading.batch_grades import BatchGrades
from dburgers.grading.grades import Grades
from dburgers.inputs.config import Config
from dburgers.inputs.config_text import as_yaml
from dburgers.inputs.initial import blaming_the_file, conditions_of, interval_of, sample_file
from dburgers.inputs.readers.batches import Batch
from dburgers.inputs.readers.files import blaming
from dburgers.inputs.readers.grid import Interval
from dburgers.inputs.readers.reading import SAME_TIME
from dburgers.inputs.sample_file import InitialBatch, initial_batch, opened_batch
from dburgers.runs.batches.parts import Part, Supply, Workforce, worked
from dburgers.runs.batches.problem import BatchProblem
from dburgers.runs.batches.solve import MOST_NAMED, assumptions_of, layout_of_batch
from dburgers.smooth import Conditions, sampled
from dburgers.values.arrays import Array, Indices, Mask
from dburgers.verdict import Check


class Request(NamedTuple):
    """What the user says of a batch. `every` is the time between its rows, and `t` picks one."""

    t: float | None
    every: float | None
    averages: bool | None
    asked: Interval | None
    dissipation: float


@dataclass(frozen=True, eq=False)
class PosedBatch:
    """A scheme's batch with its initial data. `rows` are those of its `times` that are graded."""

    name: str
    config: Config
    batch: Batch
    initial: InitialBatch
    problem: BatchProblem
    rows: Indices
    times: Array
    asked: Interval | None
    notes: tuple[str, ...]

    def read(self, samples: slice) -> tuple[Array, Array]:
        """Their initial values, and the scheme's u at the times that are graded."""
        first, last = self.rows[[0, -1]]
        with blaming(self.name):
            u = self.batch.read(samples, slice(first, last + 1))
            return self.initial.read(samples), u[:, self.rows - first]

    def one(self, number: int, rows: slice = slice(None)) -> tuple[Config, dict[str, Array]]:
        """The config and the grid of one sample."""
        first = self.initial.sample(number)
        require_finite(first.u, f"sample {number}")
        problem = self.problem
        layout = problem.layout.noting(f"This is sample {number} of {self.name}.", *self.notes)
        smooth = sampled(first.u, layout, problem.conditions)
        _, (u,) = self.read(slice(number, number + 1))
        places = "edges" if problem.is_average else "x"
        grid = {"t": self.times[rows], places: problem.places, "u": u[rows]}
        if self.batch.viscosity:
            grid["viscosity"] = np.array(self.batch.viscosity)
        return self.config.with_data(smooth, problem.t0), grid


def posed_batch(
    name: str, batch: Batch, config: Config, request: Request, files: ExitStack
) -> PosedBatch:
    conditions, interval = _domain(config)
    section = config.settings.smooth
    interpolation = section.interpolation if section else None
    initial, notes = _initial_values(name, batch, config, files)
    with blaming(name):
        all_times, note = _times(batch, config, request)
    notes += filter(None, [note])
    t0 = config.stated_t0
    is_from_first_row = initial.source is batch.u
    if t0 is None:
        t0 = float(all_times.min()) if is_from_first_row else initial.t or 0.0

    with blaming(name):
        rows = _graded_rows(all_times, t0, request.t)
        x = _places(batch.x, batch.point_count, interval, conditions, request.averages)
        initial_x = initial.x
        if initial.source in (batch.u, batch.initial):
            initial_x = x
        layout = layout_of_batch(initial, initial_x, interval, conditions, interpolation)
        wanted: Layout | None = None
        if initial.source not in (batch.u, batch.initial):
            first = batch.read(slice(1))[:, 0].astype(float)
            wanted = layout_of(first, x, layout.interval, conditions.ends, None)
            notes += wanted.notes
        elapsed = all_times[rows] - t0
        problem = BatchProblem.of(layout, conditions, request.dissipation, t0, elapsed, wanted)
    return PosedBatch(
        name, config, batch, initial, problem, rows, all_times[rows], request.asked, tuple(notes)
    )


def _domain(config: Config) -> tuple[Conditions, object]:
    """What the config says besides u: its conditions, and its interval or None."""
    settings = config.settings
    section = settings.smooth or settings.profile
    if section is None:
        raise InputError(
            f"{config.document.where((config.source,))}each sample of a batch has its own initial "
            "data, so give only their interval, as in 'smooth: {from: 0, to: 1, periodic: true}'"
        )
    with config.blame(config.source):
        return conditions_of(section, settings, config.flow_tolerance), interval_of(
            section, settings
        )


def _initial_values(
    name: str, batch: Batch, config: Config, files: ExitStack
) -> tuple[InitialBatch, list[str]]:
    """From the file of the config if that has as many samples, and else from the batch itself."""
    section = config.settings.smooth
    notes = [f"In {name}, {note}." for note in batch.notes]
    if section and config.names_a_file:
        with config.blame("smooth"), blaming_the_file():
            path = sample_file(section, config.settings, config.folder)
            initial = files.enter_context(opened_batch(path, section.array, config.stated_t0))
        if initial.count != len(batch):
            raise InputError(f"{name} holds {len(batch)} samples, but {path} holds {initial.count}")
        return initial, notes

    if batch.initial is None and batch.time_count == 1:
        raise InputError(
            f"{name}: it has one time and no initial values; name their array with --initial, or "
            "give their file as smooth.file"
        )
    with blaming(name):
        initial = initial_batch(batch, config.stated_t0)
    notes = [f"In {name}, {note}." for note in initial.notes]
    if not config.lacks_data:
        notes.append("The config gives the equation and the interval, and its own u is not used.")
    return initial._replace(notes=()), notes


def _times(batch: Batch, config: Config, request: Request) -> tuple[Array, str]:
    """Those of the rows of u, and where they come from unless that is the file."""
    count = batch.time_count
    start = config.stated_t0 or 0.0
    if request.every is not None:
        first_step = 1 if _starts_after_a_step(batch) else 0
        times = start + request.every * (first_step + np.arange(count))
        return (
            times,
            f"The times are taken as {times[0]:g} to {times[-1]:g}, {request.every:g} apart.",
        )
    if batch.t is not None:
        return batch.t, ""
    if count == 1 and request.t is not None:
        return np.array([request.t]), ""

    listed = config.starting_at(start).clock if config.has_times else np.empty(0)
    if count == 1 and len(listed):
        last = listed[np.abs(listed - start).argmax()]
        return np.array([last]), f"u has no time, and is graded at the config's last, {last:g}."
    if len(listed) == count:
        return listed, f"u has no times, so they are the config's, {listed[0]:g} to {listed[-1]:g}."
    if count == 1:
        raise InputError("it gives no time; say with --time when the scheme stopped")
    raise InputError(
        f"it has no times for its {count} rows; give the time between two with --every, or "
        f"{count} times in the config"
    )


def _starts_after_a_step(batch: Batch) -> bool:
    """Whether there are initial values beside u, and the first time of u does not repeat them."""
    if batch.initial is None:
        return False
    first_sample = slice(1)
    return not np.allclose(
        batch.read_initial(first_sample), batch.read(first_sample, slice(1))[:, 0]
    )


def _graded_rows(times: Array, t0: float, wanted: float | None) -> Indices:
    """The one that is asked for, or all after the start, at which a sample is its own reference."""
    if wanted is None:
        rows = np.flatnonzero(np.abs(times - t0) > SAME_TIME * abs(t0))
        if not len(rows):
            raise InputError(f"it holds only the time {t0:g} of the initial data")
        return rows[times[rows] > t0] if times.max() > t0 else rows
    nearest = np.array([np.abs(times - wanted).argmin()])
    if abs(times[nearest[0]] - wanted) > SAME_TIME * abs(wanted):
        raise InputError(f"it holds no time {wanted:g}; the nearest is {times[nearest[0]]:.10g}")
    return nearest


def _places(
    x: Array | None, count: int, interval: object, conditions: Conditions, averages: bool | None
) -> Array | None:
    """The x of the file as points or as edges, whichever the user says that u has."""
    if x is not None and len(x) > count:
        return (x[1:] + x[:-1]) / 2 if averages is False else x
    if not averages:
        return x
    if x is None:
        return layout_of(np.zeros(count), None, interval, conditions.ends, "constant").x
    if not layout_of(np.zeros(count), x, None, Ends.OPEN, None).is_even:
        raise InputError("these uneven centres do not tell where the cells end; give the edges")
    half_gap = (x[-1] - x[0]) / (count - 1) / 2
    return np.linspace(x[0] - half_gap, x[-1] + half_gap, count + 1)


class _Measured(NamedTuple):
    """For some samples. Σ e² and Σ exact² have the shape (samples, times)."""

    squared_errors: Array
    squared_sizes: Array
    reference_error: Array
    doubt: Array
    notes: list[str]
    is_quick: bool


def _measure(problem: BatchProblem, is_graded: Mask, part: Part) -> _Measured:
    u0, u = part.arrays
    exact = problem.solve(u0)
    with np.errstate(over="ignore", invalid="ignore"):
        squared_errors = np.square(u - exact.u)[..., is_graded].sum(axis=-1)
        squared_sizes = np.square(exact.u)[..., is_graded].sum(axis=-1)
    worst = exact.error.max(axis=1)
    return _Measured(squared_errors, squared_sizes, worst, exact.doubt, exact.notes, exact.is_quick)


def grade_batch(
    posed: PosedBatch, workforce: Workforce, grade_one: Callable[[int], Grades | None]
) -> BatchGrades:
    """`grade_one` grades a sample in full. The median one then gives its picture and its hints."""
    problem = posed.problem
    count = len(posed.batch)
    points = problem.places
    if problem.is_average:
        points = (points[1:] + points[:-1]) / 2
    low, high = posed.asked or (-np.inf, np.inf)
    is_graded = (points >= low) & (points <= high)
    if not is_graded.any():
        raise InputError(f"{posed.name}: no point lies from {low:g} to {high:g}")

    squares = np.full((2, count, len(posed.times)), np.nan)  # of the errors, and of the sizes
    reference_errors, doubts = np.full((2, count), np.nan)
    reasons: dict[int, str] = {}
    supply = Supply(count, int(np.prod(problem.shape)), posed.read)
    with closing(worked(partial(_measure, problem, is_graded), supply, workforce)) as outcomes:
        for part, answer in outcomes:
            if isinstance(answer, str):
                reasons |= dict.fromkeys(part.samples.tolist(), answer)
                continue
            squares[:, part.samples] = answer.squared_errors, answer.squared_sizes
            reference_errors[part.samples] = answer.reference_error
            doubts[part.samples] = answer.doubt
            for k in np.flatnonzero(np.isnan(answer.reference_error)):
                reasons[int(part.samples[k])] = answer.notes[k]

    relative_l2 = _relative(*squares.sum(axis=-1))
    is_missing = ~np.isfinite(squares[0]).all(axis=1) & np.isfinite(reference_errors)
    graded = np.flatnonzero(np.isfinite(relative_l2))
    example = None
    if len(graded):
        median = graded[np.argsort(relative_l2[graded])[len(graded) // 2]]
        example = grade_one(int(median))
    reasons = dict(sorted(reasons.items()))
    named_reasons = [f"sample {k}: {reason}" for k, reason in list(reasons.items())[:MOST_NAMED]]
    missing = ", ".join(map(str, np.flatnonzero(is_missing)[:MOST_NAMED]))
    checks = (
        Check(
            "samples with values that are not finite", int(is_missing.sum()), 0, missing or "none"
        ),
        Check("samples without a reference", len(reasons), 0, "; ".join(named_reasons) or "none"),
    )
    remarks = [f"In {posed.name}, {remark.text}." for remark in posed.batch.u.remarks.values()]
    return BatchGrades(
        checks=checks,
        skipped=(),
        name=posed.config.name,
        config=as_yaml(posed.config.as_given()),
        equation=problem.conditions.equation,
        t=posed.times,
        relative_l2=relative_l2,
        by_time=_relative(*squares),
        reference_error=reference_errors,
        reasons=reasons,
        assumptions=(*posed.notes, *remarks, *assumptions_of(problem, doubts)),
        example=example,
    )


def _relative(squared_errors: Array, squared_sizes: Array) -> Array:
    """A u that is exactly 0, as it should be, has no error."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(squared_errors == 0, 0.0, np.sqrt(squared_errors / squared_sizes))

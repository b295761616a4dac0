"""Solve a batch of samples, from Python or from a config."""

import hashlib
import os
import warnings
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dburgers.dynamics.plan import elapsed_since, read_dissipation
from dburgers.equation import DERIVATIVE_BURGERS, EquationLike, attributes_of
from dburgers.errors import AccuracyWarning, InputError
from dburgers.functions.interpolation import described
from dburgers.functions.samples import Layout, layout_of, read_values
from dburgers.inputs.config import Config
from dburgers.inputs.initial import blaming_the_file, conditions_of, interval_of, sample_file
from dburgers.inputs.sample_file import InitialBatch, opened_batch
from dburgers.runs.batches.parts import Part, Supply, Workforce, worked
from dburgers.runs.batches.problem import BatchProblem, Solved
from dburgers.runs.batches.store import BATCH_FILE, InMemory, OnDisk, Outline, on_disk
from dburgers.runs.result import json_bytes
from dburgers.smooth import DEFAULT_TOLERANCE, Conditions
from dburgers.storage import folder as output
from dburgers.storage.paths import PathLike, read_path
from dburgers.values.arrays import Array
from dburgers.values.labelled import Variable
from dburgers.values.reading import Numeral, Numerals
from dburgers.values.text import counted
from dburgers.values.vector import Vector
from dburgers.verdict import Summary

if TYPE_CHECKING:
    import xarray

_SAMPLES_FOR_THE_LAYOUT = 16  # so many show whether the last value of each repeats the first
MOST_NAMED = 5  # of the samples that fall short, in a message


class BatchOutcome(NamedTuple):
    """The solutions, how many were computed now, and what is wrong with each that falls short."""

    data: "xarray.Dataset"
    computed: int
    shortfalls: dict[int, str]
    assumptions: list[str]

    @property
    def headline(self) -> str:
        count = self.data.sizes["sample"]
        if self.shortfalls:
            return f"FAILED: {len(self.shortfalls):,} of {counted(count, 'sample')}"
        return f"Solved: {counted(count, 'sample')}, within {float(self.data.error.max()):.1e}"

    def named_shortfalls(self) -> list[str]:
        first = list(self.shortfalls.items())[:MOST_NAMED]
        return [f"sample {number}: {reason}" for number, reason in first]

    def summary(self) -> Summary:
        """The content of summary.json."""
        worst = np.fmax.reduce(self.data.error.values, axis=None)
        return {
            "passed": not self.shortfalls,
            "samples": self.data.sizes["sample"],
            "error": None if np.isnan(worst) else float(worst),
            "failed": [{"sample": k, "reason": reason} for k, reason in self.shortfalls.items()],
            "assumptions": self.assumptions,
        }


def solve_batch(
    u0: ArrayLike | os.PathLike[str],
    interval: Numerals | None,
    t: Numerals,
    equation: EquationLike = DERIVATIVE_BURGERS,
    periodic: bool = False,
    tolerance: Numeral = DEFAULT_TOLERANCE,
    *,
    x: ArrayLike | None = None,
    interpolation: str | None = None,
    alpha: Numeral | None = None,
    kappa: Numeral | None = None,
    viscosity: Numeral | None = None,
    background: Numeral = 0,
    boundary: str | None = None,
    dissipation: Numeral = 0,
    t0: Numeral | None = None,
    folder: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> "xarray.Dataset":
    """Solve many initial data that are given on one grid, and give u on that grid.

    A sample that cannot be solved holds NaN, and does not stop the others.

    Parameters
    ----------
    u0 : (samples, n) array_like, or path
        A row for each sample, or a file with them. A file is read in parts.
    interval : (2,) numbers or None
        Its ends. With None they are told from x.
    t : (times,) numbers
        The times at which u is wanted.
    equation : str or Equation, default "derivative-burgers"
        Any that takes smooth data.
    periodic : bool, default False
        Whether the interval is a period.
    tolerance : number, default 1e-10
        The error that is aimed at, relative to the largest initial |u| of each sample.
    x : (n,) or (n + 1,) array_like, optional
        As for `Smooth.from_samples`. If u0 holds the means over cells, so does u.
    interpolation : str, optional
        As for `Smooth.from_samples`.
    alpha, kappa, viscosity, background : number, optional
        As for `Smooth`.
    boundary : str, optional
        As for `Smooth`.
    dissipation : number, default 0
        As for `solve`.
    t0 : number, optional
        The time at which u0 holds. The default is that of its file, or else 0.
    folder : path, optional
        The solutions go into batch.nc there as they come, and a later call does only the rest.
    force : bool, default False
        Whether to start that file afresh.
    jobs : int, optional
        Local processes; by default one for each core. They start only if the work is long.
    scheduler : str, optional
        The address of a Dask scheduler to use instead.

    Returns
    -------
    xarray.Dataset
        It has `u[sample, time, x]` and its `error[sample, time]`. Each sample also has its `u0`,
        the `doubt` that this leaves, and a `note`, which gives the reason if it has failed.

    Raises
    ------
    InputError
        If the settings suit no sample.
    StorageError
        If the file cannot be written.

    Warns
    -----
    AccuracyWarning
        If a sample has failed, or has not reached the tolerance.

    Examples
    --------
    >>> import numpy as np
    >>> import dburgers as db
    >>> u0 = np.outer([1, 2, 3], np.sin(2 * np.pi * np.arange(64) / 64))
    >>> data = db.solve_batch(u0, (0, 1), [0.5, 1], periodic=True, viscosity=0.01)
    >>> data.u.shape, bool(data.error.max() < 1e-10)
    ((3, 2, 64), True)
    """
    coefficients = {"alpha": alpha, "kappa": kappa, "viscosity": viscosity}
    conditions = Conditions.read(
        equation, periodic, boundary, tolerance, background, **coefficients
    )
    workforce = Workforce.read(jobs, scheduler)
    times = Vector.read(t, "t")
    start = None if t0 is None else Vector.read([t0], "t0")
    with ExitStack() as stack:
        if isinstance(u0, str | os.PathLike):
            batch = stack.enter_context(
                opened_batch(u0, t0=float(start.floats[0]) if start else None)
            )
        else:
            batch = _in_memory(u0)
        start = start or Vector.read([batch.t or 0], "t0")
        layout = layout_of_batch(batch, x, interval, conditions, interpolation)
        elapsed = elapsed_since(start.exact[0], times)
        problem = BatchProblem.of(
            layout, conditions, read_dissipation(dissipation), float(start.floats[0]), elapsed
        )
        outcome = _solved(
            batch, problem, times.floats, conditions.tolerance, workforce, folder, force
        )
    if outcome.shortfalls:
        message = f"{outcome.headline}; {'; '.join(outcome.named_shortfalls())}"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return outcome.data


def solve_config(
    config: Config, folder: PathLike, force: bool, workforce: Workforce
) -> BatchOutcome:
    """All samples of the file that its section `smooth` names."""
    config.require_single()
    section = config.settings.smooth
    if not section or section.file is None:
        raise InputError(
            f"{config.document.where(())}a batch needs a file of samples, as in "
            "'smooth: {file: u0.npy, from: 0, to: 1, periodic: true}'"
        )
    with ExitStack() as stack:
        with config.blame("smooth"), blaming_the_file():
            if section.sample is not None:
                raise InputError.at("sample", "a batch takes all samples; leave it out, or use run")
            path = sample_file(section, config.settings, config.folder)
            batch = stack.enter_context(opened_batch(path, section.array, config.stated_t0))
            conditions = conditions_of(section, config.settings, config.flow_tolerance)
            interval = interval_of(section, config.settings)
            layout = layout_of_batch(batch, None, interval, conditions, section.interpolation)
        if config.stated_t0 is None:
            config = config.starting_at(batch.t or 0)
        elapsed = config.times
        dissipation = config.dissipation
        with config.blame("smooth"):
            problem = BatchProblem.of(layout, conditions, dissipation, config.t0, elapsed)
        return _solved(batch, problem, config.clock, config.tolerance, workforce, folder, force)


def _in_memory(u0: object) -> InitialBatch:
    values = read_values(u0, "u0")
    if values.ndim == 3 and 1 in values.shape[1:]:  # networks have an axis for their one channel
        values = values.reshape(len(values), -1)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError.at("u0", f"it has the shape {values.shape}; give a row for each sample")
    rows = np.atleast_2d(values)
    return InitialBatch(len(rows), rows.__getitem__, x=None, t=None, notes=())


def layout_of_batch(
    batch: InitialBatch,
    x: ArrayLike | None,
    interval: object,
    conditions: Conditions,
    interpolation: object,
) -> Layout:
    first = batch.read(slice(_SAMPLES_FOR_THE_LAYOUT))
    layout = layout_of(first, batch.x if x is None else x, interval, conditions.ends, interpolation)
    return layout.noting(*batch.notes)


def assumptions_of(problem: BatchProblem, doubts: Array) -> list[str]:
    """What was filled in for all samples, with the largest doubt of any."""
    layout = problem.layout
    worst = float(np.fmax.reduce(doubts, initial=0))
    found = [problem.probe().outside, *layout.notes]
    found.append(f"The samples are {described(layout.interpolation, worst)}")
    if problem.t0:
        found.append(f"The initial data hold at t = {problem.t0:.10g}.")
    return found


def _solve_part(problem: BatchProblem, part: Part) -> Solved:
    (u0,) = part.arrays
    return problem.solve(u0)


def _solved(
    batch: InitialBatch,
    problem: BatchProblem,
    times: Array,
    allowed_error: float,
    workforce: Workforce,
    folder: PathLike | None,
    force: bool,
) -> BatchOutcome:
    outline = _outline(batch.count, problem, times)
    root = None if folder is None else read_path(folder, "folder")
    computed = 0
    with ExitStack() as stack:
        store: InMemory | OnDisk
        if root is None:
            store = InMemory(outline)
        else:
            is_ours = (root / BATCH_FILE).is_file()  # `on_disk` looks at that file itself
            output.require_free(root, ["summary.json"], force or is_ours)
            store = stack.enter_context(on_disk(root, outline, force))

        supply = Supply(
            batch.count,
            values=int(np.prod(problem.shape)),
            read=lambda samples: (batch.read(samples),),
            is_wanted=lambda samples, arrays: store.is_missing(samples, *arrays),
        )
        outcomes = stack.enter_context(
            closing(worked(partial(_solve_part, problem), supply, workforce))
        )
        for (samples, (u0,)), answer in outcomes:
            solved = problem.unsolved(len(samples), answer) if isinstance(answer, str) else answer
            store.put(samples, u0, solved)
            computed += len(samples)

    data = store.dataset()
    assumptions = assumptions_of(problem, data.doubt.values)
    data.attrs["assumptions"] = " ".join(assumptions)
    notes = data.note.values
    is_short = ~(data.error.values <= allowed_error).all(axis=1)
    shortfalls = {int(k): str(notes[k]) for k in np.flatnonzero(is_short)}
    outcome = BatchOutcome(data, computed, shortfalls, assumptions)
    if root is not None:
        output.publish(root, {"summary.json": json_bytes(outcome.summary())}, force=True)
    return outcome


def _outline(count: int, problem: BatchProblem, times: Array) -> Outline:
    layout = problem.layout
    places = problem.places
    coordinates = {
        "sample": Variable(("sample",), np.arange(count), "sample, counted from 0"),
        "time": Variable(("time",), times, "time"),
        "x": Variable(("x",), places, "x at which u is given"),
    }
    if problem.is_average:
        coordinates |= {
            "x": Variable(("x",), (places[1:] + places[:-1]) / 2, "middle of the cell"),
            "left": Variable(("x",), np.minimum(places[1:], places[:-1]), "left edge of the cell"),
            "right": Variable(
                ("x",), np.maximum(places[1:], places[:-1]), "right edge of the cell"
            ),
        }
    start, end = layout.interval
    attributes = attributes_of(problem.conditions.equation) | {
        "from": start,
        "to": end,
        "ends": layout.ends.value,
        "interpolation": layout.interpolation,
        "background": problem.conditions.background,
        "dissipation": problem.dissipation,
        "initial_time": problem.t0,
        "tolerance": problem.conditions.tolerance,
    }
    grids = b"".join(array.astype("<f8").tobytes() for array in (times, places))
    identity = {**attributes, "times_and_x": hashlib.sha256(grids).hexdigest()}
    _, count_of_places = problem.shape
    return Outline(count, count_of_places, coordinates, attributes, identity)

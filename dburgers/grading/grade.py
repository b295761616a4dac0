"""The entry to grading: one scheme, several, or a batch (docs/grading.md)."""

import os
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from functools import partial
from numbers import Real

from dburgers.dynamics.plan import read_dissipation
from dburgers.errors import DBurgersError, InputError
from dburgers.functions.formula import read_constant
from dburgers.grading.batch import PosedBatch, Request, grade_batch, posed_batch
from dburgers.grading.batch_grades import BatchGrades
from dburgers.grading.grades import Grades
from dburgers.grading.one_scheme import Options, graded
from dburgers.grading.reference import (
    FRAMES,
)
from dburgers.grading.schemes import SchemeGrades
from dburgers.inputs.config import Config, ConfigLike
from dburgers.inputs.readers.batches import Batch, batch_in, batch_of_one
from dburgers.inputs.readers.files import blaming
from dburgers.inputs.readers.formats.objects import from_object, is_labelled
from dburgers.inputs.readers.grid import Interval
from dburgers.inputs.readers.reading import Source, has_a_reading, open_sources
from dburgers.inputs.readers.roles import Chosen, read_chosen, role_of
from dburgers.runs.batches.parts import Workforce
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.values.reading import (
    Numeral,
    Numerals,
    read_choice,
    read_float,
    read_integer,
    read_list,
)
from dburgers.values.text import shown


def grade(
    config: ConfigLike | Solitons | Smooth,
    t: Numeral | None = None,
    grids: object = (),
    averages: bool | Mapping[str, bool] | None = None,
    *,
    order: Numeral | None = None,
    dissipation: Numeral | None = None,
    names: Mapping[str, str | None] | None = None,
    x_range: Numerals | None = None,
    frame: str = "symmetric",
    t0: Numeral | None = None,
    sample: int | None = None,
    every: Numeral | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    steps: Numerals | Mapping[str, Numerals] | None = None,
) -> Grades | BatchGrades | SchemeGrades:
    """Measure the grids of a PDE scheme against the exact solution.

    Parameters
    ----------
    config : Solitons, Smooth, or a config as for `run`
        The initial data. A formula is graded against its Flow. Solitons from a function are
        refined if the scheme comes near their error.
    t : number, optional
        The time of grids that give none, by default the config's last. It also picks one of
        several.
    grids : list, or mapping of lists
        One for each resolution: a file, (x, u), (t, x, u), a mapping of arrays, an xarray Dataset
        or DataArray, a pandas DataFrame, or a function of x. An x with one value more than u gives
        edges of cells, and x and u of the shape (cells, nodes) give elements. Several schemes are
        such lists by their names.
    averages : bool or mapping, optional
        Whether u holds cell averages, and not point values. By default it does if edges are given.
        For several schemes it may be given by name.
    order : number, optional
        The grades pass only if the order in L¹ on the finest grids is at least this.
    dissipation : number, optional
        In place of the config's.
    names : mapping, optional
        The arrays that hold "u", "x" and "t", as in {"u": "usol"}. "usol[x,t]" also gives its axes.
        For a batch, "initial" names the array of its initial values.
    x_range : (2,) numbers, optional
        Only this part of x is graded. A u that comes without x fills it.
    frame : {"symmetric", "left"}, default "symmetric"
        For Hunter–Saxton: whether u changes alike at both ends, or stays constant at −∞.
    t0 : number, optional
        The time at which the initial data hold, in place of the config's.
    sample : int, optional
        Grades this sample of a batch alone. They count from 0.
    every : number, optional
        The time between two rows of a batch that has no times.
    jobs, scheduler : int or str, optional
        For a batch, as for `solve_batch`.
    steps : numbers or mapping, optional
        The time step of each grid. The orders are then in those, and not in the width of the cells.

    Returns
    -------
    Grades, SchemeGrades or BatchGrades
        The errors of each grid, the orders between them, and hints. A batch u[sample, t, x] gives
        the error of each sample against its own initial data.

    Raises
    ------
    InputError
        If a grid cannot be read, or could be read in several ways that nothing tells apart.

    Examples
    --------
    >>> import dburgers as db
    >>> step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])
    >>> db.grade(step, t=1, grids=[([0, 1, 2], [0.75, 0])]).l1
    array([0.25])
    """
    settings = _read_config(config)
    if t0 is not None:
        settings = settings.starting_at(t0)
    options = Options(
        t=None if t is None else read_float(t, "t"),
        averages=None,
        steps=None,
        order=None if order is None else read_float(order, "order"),
        dissipation=settings.dissipation if dissipation is None else read_dissipation(dissipation),
        chosen=read_chosen(names),
        asked=_read_range(x_range),
        frame=read_choice(frame, "frame", FRAMES),
    )
    number = None if sample is None else read_integer(sample, "sample", 0)
    step = None if every is None else read_float(read_constant(every, "every"), "every")
    workforce = Workforce.read(jobs, scheduler)

    if _are_schemes(grids):
        assert isinstance(grids, Mapping)
        return _graded_schemes(settings, grids, options, averages, steps)

    options = options.of_one_scheme(averages, steps)
    with ExitStack() as files:
        sources = open_sources(grids, options.chosen, files)
        needs_own_data = settings.lacks_data or step is not None
        batch = _batch_among(sources, options.chosen, needs_own_data, settings.names_a_file)
        if batch is None:
            if number:
                raise InputError.at("sample", f"{sources[0].name} holds one sample, and no batch")
            return graded(settings, sources, options)
        request = Request(options.t, step, options.averages, options.asked, options.dissipation)
        posed = posed_batch(sources[0].name, batch, settings, request, files)
        if number is not None or len(batch) == 1:
            return _graded_sample(posed, number or 0, options)
        useless = {
            "order": options.order,
            "steps": options.steps,
            "frame": options.frame == "left" or None,
        }
        for key, value in useless.items():
            if value is not None:
                raise InputError.at(key, "a batch takes none, since it is graded in L² on one grid")
        return grade_batch(posed, workforce, partial(_example, posed, options))


# Several schemes


def _are_schemes(grids: object) -> bool:
    """Whether it is a mapping of lists of grids, and not one of the arrays of one grid."""

    def are_grids(value: object) -> bool:
        """A list is told by its last item, which for an array is a number."""
        if isinstance(value, list | tuple):
            return bool(value) and not isinstance(value[-1], Real)
        return isinstance(value, str | os.PathLike | Mapping) or callable(value)

    if not isinstance(grids, Mapping) or is_labelled(grids) or not grids:
        return False
    return not any(role_of(str(name)) for name in grids) and all(map(are_grids, grids.values()))


def _graded_schemes(
    settings: Config,
    schemes: Mapping[str, object],
    options: Options,
    averages: object,
    steps: object,
) -> SchemeGrades:
    """`averages` and `steps` may each be one value for all, or a mapping by name."""
    for key, value in {"averages": averages, "steps": steps}.items():
        strays = (
            [name for name in value if name not in schemes] if isinstance(value, Mapping) else []
        )
        if strays:
            raise InputError.at(key, f"there is no scheme named {shown(strays[0])}")

    def of(name: str, value: object) -> object:
        return value.get(name) if isinstance(value, Mapping) else value

    by_name = {}
    for name, grids in schemes.items():
        with blaming(str(name)), ExitStack() as files:
            own = options.of_one_scheme(of(name, averages), of(name, steps))
            by_name[str(name)] = graded(settings, open_sources(grids, own.chosen, files), own)
    return SchemeGrades.of(by_name)


# A batch


def _batch_among(
    sources: list[Source], chosen: Chosen, needs_own_data: bool, has_file: bool
) -> Batch | None:
    """None for ordinary grids. One u over x and t that needs its own data is a batch of one."""
    batches = []
    for name, contents in sources:
        is_one = "initial" not in chosen and has_a_reading(contents, chosen)
        with blaming(name):
            batch = None if is_one else batch_in(contents, chosen)
            if batch is None and needs_own_data:
                batch = batch_of_one(contents, chosen)
        # A bare matrix is more likely one u that lacks its times, and is refused as that.
        if batch and (len(batch.u.shape) == 3 or batch.initial or needs_own_data or has_file):
            batches.append(batch)
    if batches and len(sources) > 1:
        raise InputError.at("grids", "a file with its own initial data is graded alone; give one")
    return batches[0] if batches else None


def _graded_sample(
    posed: PosedBatch, number: int, options: Options, rows: slice = slice(None)
) -> Grades:
    settings, grid = posed.one(number, rows)
    source = Source(f"sample {number}", from_object(grid))
    plain = options._replace(t=None, averages=None, chosen={"u": "u[t,x]"})
    return graded(settings, [source], plain)


def _example(posed: PosedBatch, options: Options, number: int) -> Grades | None:
    """One sample at the last time. The grades of a batch can do without it."""
    with suppress(DBurgersError):
        return _graded_sample(posed, number, options, rows=slice(-1, None))
    return None


# The arguments


def _read_config(config: ConfigLike | Solitons | Smooth) -> Config:
    """Initial data alone stand for a config with only their section."""
    section = {Solitons: "solitons", Smooth: "smooth"}.get(type(config))
    settings = Config.read({section: config} if section else config)
    settings.require_single()
    return settings


def _read_range(value: object) -> Interval | None:
    if value is None:
        return None
    ends = [read_float(read_constant(end, "range"), "range") for end in read_list(value, "range")]
    is_interval = len(ends) == 2 and ends[0] < ends[1]
    if not is_interval:
        raise InputError.at("range", f"{shown(ends)} must be two numbers, the smaller one first")
    low, high = ends
    return low, high

"""From initial data and a scheme's grids to their grades."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from itertools import chain, groupby, islice

import numpy as np

from dburgers.dynamics.plan import Route, read_dissipation
from dburgers.dynamics.problems import grading_of, problem_of
from dburgers.errors import InputError
from dburgers.functions.formula import read_constant
from dburgers.grading.grades import Grades
from dburgers.grading.grid_errors import NEAR, GridErrors, measure, observed_order, with_orders
from dburgers.grading.hints import hints
from dburgers.grading.readers.extent import SAME_LENGTH, on_one_interval
from dburgers.grading.readers.grid import Grid, Interval
from dburgers.grading.readers.reading import Setting, read_grids
from dburgers.grading.readers.roles import read_chosen
from dburgers.grading.reference import (
    FRAMES,
    FlowReference,
    Posed,
    PosedSmooth,
    PosedSolitons,
    Reference,
    SolitonReference,
)
from dburgers.inputs.config import Config, ConfigLike
from dburgers.inputs.config_text import as_yaml
from dburgers.runs.resampling import resampled
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.solution import Profile
from dburgers.values.arrays import Array
from dburgers.values.reading import Numeral, Numerals, read_choice, read_flag, read_float, read_list
from dburgers.values.text import shown
from dburgers.verdict import Check, Skipped

_MOST_REFINEMENTS, _LARGEST_STEP = 3, 100
_SIMILAR_TIMES = 0.02  # schemes overshoot their last time by a step


def grade(
    config: ConfigLike | Solitons | Smooth,
    t: Numeral | None = None,
    grids: object = (),
    averages: bool | None = None,
    *,
    order: Numeral | None = None,
    dissipation: Numeral | None = None,
    names: Mapping[str, str | None] | None = None,
    x_range: Numerals | None = None,
    frame: str = "symmetric",
) -> Grades:
    """Measure the grids of a PDE scheme against the exact solution.

    Parameters
    ----------
    config : Solitons, Smooth, or a config as for `run`
        The initial data. A formula is graded against its Flow. Solitons from a function are
        refined if the scheme comes near their error.
    t : number, optional
        The time of grids that give none, by default the config's last. It also picks one of
        several.
    grids : list
        One for each resolution: a file, (x, u), (t, x, u), a mapping of arrays, an xarray Dataset
        or DataArray, or a pandas DataFrame. An x with one value more than u gives edges of cells.
    averages : bool, optional
        Whether u holds cell averages, and not point values. By default it does if edges are given.
    order : number, optional
        The grades pass only if the order in L¹ on the finest grids is at least this.
    dissipation : number, optional
        In place of the config's.
    names : mapping, optional
        The arrays that hold "u", "x" and "t", as in {"u": "usol"}. "usol[x,t]" also gives its axes.
    x_range : (2,) numbers, optional
        Only this part of x is graded. A u that comes without x fills it.
    frame : {"symmetric", "left"}, default "symmetric"
        For Hunter–Saxton: whether u changes alike at both ends, or stays constant at −∞.

    Returns
    -------
    Grades
        The errors of each grid, the orders between them, and hints.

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
    key = {Solitons: "solitons", Smooth: "smooth"}.get(type(config))
    settings = Config.read({key: config} if key else config)
    settings.require_single()
    share = settings.dissipation if dissipation is None else read_dissipation(dissipation)
    frame = read_choice(frame, "frame", FRAMES)
    # Reading the grids takes the problem, and only they tell the times.
    at_start = settings.plan_for(np.zeros(1), share, is_for_grading=True)
    with settings.blame(settings.source):
        start = at_start.best(lambda route: route)
    posed = _posed(start, frame)
    least, asked = None if order is None else read_float(order, "order"), _read_range(x_range)
    setting = Setting(
        None if t is None else read_float(t, "t"),
        float(max(settings.times, key=abs)) if settings.settings.time else None,
        None if averages is None else read_flag(averages, "averages"),
        posed.domain,
        asked,
        read_chosen(names),
        _rough_solution(posed),
    )
    groups = [
        on_one_interval(group, posed.domain, posed.period, asked)
        for group in _by_time(read_grids(grids, setting))
    ]
    found = [grid for group in groups for grid in group]
    # The same for every grid, or the orders away from shocks would compare different regions.
    clearance = max(grid.length * max(0.02, min(3 / len(grid.u), 0.1)) for grid in found)
    at_times = settings.plan_for(np.unique([grid.t for grid in found]), share, is_for_grading=True)
    reference, measured = at_times.best(partial(_measured, settings, frame, found, clearance))
    remaining = iter(measured)
    *before, last = (_ranked(list(islice(remaining, len(group)))) for group in groups)
    earlier, obstacle = list(chain(*before)), _incomparable(groups[-1])
    observed, cells = observed_order(last, reference.has_shock(last[-1].grid.t))
    resolved = settings.resolved(float(last[-1].grid.t)) | (
        {"dissipation": posed.dissipation} if posed.dissipation or settings.dissipation else {}
    )
    given = settings.listed
    if settings.is_sampled:
        with suppress(InputError):  # the flow needs no samples
            given = settings.solitons
    return Grades(
        checks=(_all_numbers(measured), *_shortfall(least, observed, cells)),
        skipped=((Skipped("order", "none was asked for"),) if least is None else ()),
        order=observed,
        name=settings.name,
        config=as_yaml(resolved),
        solitons=reference.solitons if isinstance(reference, SolitonReference) else given,
        given=given,
        marks=tuple(last),
        earlier=tuple(earlier),
        hints=(*filter(None, [obstacle]), *hints(last, reference, observed)),
        clearance=float(clearance),
        exact=reference.wave(last[-1].grid.t),
        singular_points=reference.singular_points(last[-1].grid.t),
        frame=posed.frame,
        flow=reference.flow if isinstance(reference, FlowReference) else None,
    )


def _posed(route: Route, frame: str) -> Posed:
    posed: Posed
    if isinstance(route.data, Smooth):
        posed = PosedSmooth(route.data, route.dissipation, frame)
    else:
        posed = PosedSolitons(route.data, route.dissipation, frame)
    if frame == "left" and not posed.has_frames:
        mass = f" with M = {route.data.M:g}" if grading_of(route.data).has_frames else ""
        raise InputError.at(
            "frame",
            "left is a form of Hunter–Saxton with a u that is constant far away, and this "
            f"is {posed.equation.title}{mass}",
        )
    return posed


def _measured(
    settings: Config, frame: str, grids: list[Grid], clearance: float, route: Route
) -> tuple[Reference, list[GridErrors]]:
    """Against a flow, or solitons. Samples are refined while some error is too near their own."""
    posed = _posed(route, frame)
    if isinstance(route.data, Smooth):
        flow = FlowReference(posed, route)
        return flow, [measure(grid, flow, clearance) for grid in grids]
    solitons, times = route.data, route.t
    if obstacle := _obstacle(settings, solitons, len(times)):
        raise InputError(obstacle)
    for _ in range(_MOST_REFINEMENTS + 1):
        reference = SolitonReference(posed, solitons, times)
        measured = [measure(grid, reference, clearance) for grid in grids]
        # A scheme is often exact at the start, and far from its shocks.
        later = (m.whole for m in measured if m.grid.t or not times.any())
        near = [e for e in later if e.is_near_floor and e.floor.l1 > e.rounding.l1]
        sampling = solitons.sampling
        if not (near and sampling) or sampling.error < sampling.tolerance / 1000:
            break
        share = min(errors.size.l1 / errors.floor.l1 for errors in near) / (2 * NEAR)
        if (finer := _finer(settings, solitons, max(share, 1 / _LARGEST_STEP), len(times))) is None:
            break
        solitons = finer
    return reference, measured


def _finer(settings: Config, solitons: Solitons, factor: float, times: int) -> Solitons | None:
    """By `factor`, or by as much of it as is affordable."""
    while factor < 0.6:
        try:
            finer = resampled(solitons, factor)
        except InputError:  # too many corners, or the rounding of the function
            finer = None
        is_affordable = finer and len(finer) <= grading_of(finer).most_corners
        if finer and is_affordable and not _obstacle(settings, finer, times):
            return finer
        factor *= 4
    return None


def _obstacle(settings: Config, solitons: Solitons, times: int) -> str:
    n, limits, problem = len(solitons), settings.limits, problem_of(solitons)
    if n * times > limits.values:
        return f"{n} solitons at {times} times are past limits.values; grade fewer times"
    return "" if problem.has_closed_form else problem.past_ode_limit(n, limits.shock_ode_n)


def _by_time(grids: list[Grid]) -> list[list[Grid]]:
    """Those of each earlier time, and then the last one of each source."""
    last = {grid.number: grid for grid in sorted(grids, key=lambda grid: abs(grid.t))}
    others = sorted((g for g in grids if g is not last[g.number]), key=lambda grid: grid.t)
    groups = groupby(others, key=lambda grid: f"{grid.t:.6g}")
    return [*(list(group) for _, group in groups), list(last.values())]


def _ranked(measured: list[GridErrors]) -> list[GridErrors]:
    """From coarse to fine, with orders if they can be compared."""
    if _incomparable([graded.grid for graded in measured]):
        return sorted(measured, key=lambda graded: -graded.h)
    return with_orders(measured)


def _incomparable(grids: list[Grid]) -> str:
    times, lengths = np.transpose([(grid.t, grid.length) for grid in grids])
    if np.ptp(times) > _SIMILAR_TIMES * np.abs(times).max():
        return "The grids end at different times, so they give no orders."
    if np.ptp(lengths) > 2 * SAME_LENGTH * lengths.max():
        return "The grids cover different ranges of x, so they give no orders; try --range A B."
    return ""


def _read_range(value: object) -> Interval | None:
    if value is None:
        return None
    ends = [read_float(read_constant(end, "range"), "range") for end in read_list(value, "range")]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError.at("range", f"{shown(ends)} must be two numbers, the smaller one first")
    return ends[0], ends[1]


def _rough_solution(posed: Posed) -> Callable[[float, Array], Array]:
    """u at a time and at points, for telling the readings of a file apart."""

    @cache
    def wave(t: float) -> Profile:
        return posed.roughly(np.array([t]), posed.frame)[0]

    return lambda t, x: wave(t)(x)


def _all_numbers(measured: list[GridErrors]) -> Check:
    bad = {m.grid.name: 0 for m in measured if not math.isfinite(m.whole.size.l1)}
    count = sum(int((~np.isfinite(m.grid.u)).sum()) for m in measured) or len(bad)
    note = f"missing values, NaN or infinity in {', '.join(bad)}" if bad else "none"
    return Check("values that are not finite", count, 0, note)


def _shortfall(least: float | None, observed: float, cells: list[int]) -> Iterator[Check]:
    if least is None:
        return
    note = (
        "no order was observed; it takes two resolutions, with errors above the reference's own "
        "and the rounding of the files"
    )
    if cells:
        note = f"the order in L¹ is {observed:.3f}, from {cells[0]} to {cells[-1]} cells"
    yield Check(
        f"shortfall from the order {least:g}", float(np.maximum(least - observed, 0)), 0, note
    )

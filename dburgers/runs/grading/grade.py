"""From initial data and a scheme's grids to their grades."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.solve import read_dissipation, read_times
from dburgers.errors import InputError
from dburgers.inputs.config import Config, ConfigLike, as_yaml
from dburgers.inputs.grids import Grid, read_grids
from dburgers.numerals import Numeral, read_flag, read_float
from dburgers.runs.grading.grades import Grades
from dburgers.runs.grading.hints import hints
from dburgers.runs.grading.marks import NEAR, Mark, mark, observed_order, with_orders
from dburgers.runs.grading.reference import Reference
from dburgers.runs.resampling import is_bounded, resampled
from dburgers.solitons import Solitons
from dburgers.verdict import Check, Skipped

_MOST_REFINEMENTS, _LARGEST_STEP = 3, 100
_MOST_CORNERS = {"linear": 50_000, "peaked": 2000}  # what refining may cost, but for plain Burgers
_SIMILAR_TIMES = 0.02  # schemes overshoot their last time by a step


def grade(
    config: ConfigLike | Solitons,
    t: Numeral | None = None,
    grids: object = (),
    averages: bool | None = None,
    *,
    order: Numeral | None = None,
    dissipation: Numeral | None = None,
) -> Grades:
    """Measure the grids of a PDE scheme against the exact solution.

    Parameters
    ----------
    config : Solitons, or a config as for `run`
        The initial data. A sampled function is refined if the scheme comes near its error.
    t : number, optional
        The time of grids that give none, by default the config's last. It also picks one of
        several.
    grids : list
        One for each resolution: a file, (x, u), or (t, x, u) with a row of u for each time. An x
        with one value more than u gives the edges of cells.
    averages : bool, optional
        Whether u holds cell averages, and not point values. By default it does if edges are given.
    order : number, optional
        The grades pass only if the order in L¹ on the finest grids is at least this.
    dissipation : number, optional
        In place of the config's.

    Examples
    --------
    >>> step = Solitons.from_profile(x=[0, 0], u=[1, 0])
    >>> grade(step, t=1, grids=[([0, 1, 2], [0.75, 0])]).l1
    array([0.25])
    """
    given = config if isinstance(config, Solitons) else None
    settings = Config.read({"solitons": given} if given else config)
    settings.require_single()
    solitons = settings.solitons
    share = read_dissipation(solitons, settings.dissipation if dissipation is None else dissipation)
    least = None if order is None else read_float(order, "order")
    found = read_grids(
        grids,
        None if t is None else read_float(t, "t"),
        float(max(settings.times, key=abs)) if settings.settings.time else None,
        None if averages is None else read_flag(averages, "averages"),
        solitons.domain,
    )
    # The same for every grid, or the orders away from shocks would compare different regions.
    clearance = max(np.ptp(grid.edges) * max(0.02, min(3 / len(grid.u), 0.1)) for grid in found)
    reference, marks = _marked(settings, found, share, clearance)
    last, earlier = _by_time(marks)
    observed, cells = observed_order(last, reference.has_shock(last[-1].grid.t))
    resolved = settings.resolved(float(last[-1].grid.t)) | (
        {"dissipation": share} if share or settings.dissipation else {}
    )
    return Grades(
        checks=(_all_numbers(marks), *_shortfall(least, observed, cells)),
        skipped=(Skipped("order", "none was asked for"),) * (least is None),
        order=observed,
        name=settings.name,
        config=as_yaml(resolved),
        solitons=reference.solitons,
        given=solitons,
        marks=tuple(last),
        earlier=tuple(earlier),
        hints=(*_time_hints(last), *hints(last, reference, observed)),
        clearance=float(clearance),
        exact=reference.wave(last[-1].grid.t),
        singular_points=reference.singular_points(last[-1].grid.t),
    )


def _marked(
    settings: Config, grids: list[Grid], dissipation: float, clearance: float
) -> tuple[Reference, list[Mark]]:
    """Refines a sampled function for as long as some error is too near its own."""
    solitons = settings.solitons
    times = read_times(solitons, np.unique([grid.t for grid in grids]), dissipation)
    if obstacle := _obstacle(settings, solitons, len(times)):
        raise InputError(obstacle)
    for _ in range(_MOST_REFINEMENTS + 1):
        reference = Reference(solitons, times, dissipation)
        marks = [mark(grid, reference, clearance) for grid in grids]
        # A scheme is often exact at the start, and far from its shocks.
        near = [m.whole for m in marks if m.whole.is_near_floor and (m.grid.t or not times.any())]
        if (
            not (near and solitons.sampling)
            or solitons.sampling_error < solitons.sampling.tolerance / 1000
        ):
            break
        share = min(errors.size.l1 / errors.floor.l1 for errors in near) / (2 * NEAR)
        if (finer := _finer(settings, solitons, max(share, 1 / _LARGEST_STEP), len(times))) is None:
            break
        solitons = finer
    return reference, marks


def _finer(settings: Config, solitons: Solitons, factor: float, times: int) -> Solitons | None:
    """By `factor`, or by as much of it as is affordable."""
    while factor < 0.6:
        try:
            finer = resampled(solitons, factor)
        except InputError:  # too many corners, or the rounding of the function
            finer = None
        if finer and not _obstacle(settings, finer, times):  # noqa: SIM102
            if is_bounded(finer) or len(finer) <= _MOST_CORNERS[finer.equation.shape]:
                return finer
        factor *= 4
    return None


def _obstacle(settings: Config, solitons: Solitons, times: int) -> str:
    n, limits, problem = len(solitons), settings.limits, problem_of(solitons)
    if n * times > limits.values:
        return f"{n} solitons at {times} times are past limits.values; grade fewer times"
    if problem.collides and not problem.has_closed_form and n > limits.shock_ode_n:
        return f"n = {n} is above limits.shock_ode_n = {limits.shock_ode_n}"
    return ""


def _by_time(marks: list[Mark]) -> tuple[list[Mark], list[Mark]]:
    """The last mark of each source, and all the others; orders join marks of the same time."""
    last = {m.grid.number: m for m in sorted(marks, key=lambda m: abs(m.grid.t))}
    others = sorted((m for m in marks if m is not last[m.grid.number]), key=lambda m: m.grid.t)
    groups = groupby(others, key=lambda m: f"{m.grid.t:.6g}")
    finals = list(last.values())
    return (
        with_orders(finals) if _are_similar(finals) else sorted(finals, key=lambda m: -m.h),
        [mark for _, group in groups for mark in with_orders(list(group))],
    )


def _are_similar(marks: list[Mark]) -> bool:
    times = np.array([mark.grid.t for mark in marks])
    return bool(np.ptp(times) <= _SIMILAR_TIMES * np.abs(times).max())


def _time_hints(last: list[Mark]) -> Iterator[str]:
    if not _are_similar(last):
        yield "The grids end at different times, so they give no orders."


def _all_numbers(marks: list[Mark]) -> Check:
    bad = {m.grid.name: 0 for m in marks if not math.isfinite(m.whole.size.l1)}
    count = sum(int((~np.isfinite(m.grid.u)).sum()) for m in marks) or len(bad)
    note = f"NaN or infinity in {', '.join(bad)}" if bad else "none"
    return Check("values that are not finite", count, 0, note)


def _shortfall(least: float | None, observed: float, cells: list[int]) -> Iterator[Check]:
    if least is None:
        return
    note = "no order was observed; it takes two resolutions, with errors above the reference's own"
    if cells:
        note = f"the order in L¹ is {observed:.3f}, from {cells[0]} to {cells[-1]} cells"
    yield Check(
        f"shortfall from the order {least:g}", float(np.maximum(least - observed, 0)), 0, note
    )

"""From initial data and the grids of one scheme to their grades (docs/grading.md)."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.plan import Route, counting_from
from dburgers.dynamics.problems import grading_of, problem_of
from dburgers.errors import InputError
from dburgers.functions.formula import read_constant
from dburgers.grading.grades import Grades
from dburgers.grading.grid_errors import (
    NEAR,
    GridErrors,
    coarse_to_fine,
    measure,
    observed_order,
    with_orders,
)
from dburgers.grading.hints import hints
from dburgers.grading.reference import (
    FlowReference,
    Posed,
    PosedSmooth,
    PosedSolitons,
    Reference,
    SolitonReference,
)
from dburgers.inputs.config import Config
from dburgers.inputs.config_text import as_yaml
from dburgers.inputs.readers.extent import SAME_LENGTH, on_one_interval
from dburgers.inputs.readers.grid import Grid, Interval
from dburgers.inputs.readers.reading import Setting, Source, read_grids
from dburgers.inputs.readers.roles import Chosen
from dburgers.runs.resampling import resampled
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.solution import Profile
from dburgers.values.arrays import Array
from dburgers.values.reading import (
    read_flag,
    read_float,
    read_list,
)
from dburgers.verdict import Check, Skipped

# Grids whose last times differ by less than this share still give orders, since schemes overshoot
# their last time by a step.
_SIMILAR_TIMES = 0.02

# The smooth part keeps so many of the coarsest cells from a shock, over which a scheme smears it.
_CLEAR_CELLS = 3
# As shares of the range of x. The least keeps the smearing out on fine grids too, and the most
# leaves a coarse grid some cells to measure.
_LEAST_CLEARANCE = 0.02
_MOST_CLEARANCE = 0.1

# Samples are refined so many times at most, each time by up to this factor in their error. Every
# refinement costs a new solve with more corners.
_MOST_REFINEMENTS = 3
_LARGEST_REFINEMENT = 100
# Samples whose error is this many times below their tolerance hold the function exactly.
_EXACTLY_SAMPLED = 1000
# A refinement aims this many times below the error that would just give an order.
_REFINEMENT_MARGIN = 2
# If the finer samples cannot be afforded, this many times their error is tried.
_RETREAT = 4
# Samples that keep this share of the error, or more, are not worth a new solve.
_USELESS_REFINEMENT = 0.6


class Options(NamedTuple):
    """The arguments of `grade`, checked."""

    t: float | None
    averages: bool | None
    order: float | None
    dissipation: float
    chosen: Chosen
    asked: Interval | None
    frame: str
    steps: list[float] | None

    def of_one_scheme(self, averages: object, steps: object) -> "Options":
        """With the two arguments in which schemes may differ."""
        lengths = None
        if steps is not None:
            lengths = [
                read_float(read_constant(step, "steps"), "steps")
                for step in read_list(steps, "steps")
            ]
            if min(lengths, default=0) <= 0:
                raise InputError.at("steps", "give a positive time step for each grid")
        is_average = None if averages is None else read_flag(averages, "averages")
        return self._replace(averages=is_average, steps=lengths)


def graded(settings: Config, sources: list[Source], options: Options) -> Grades:
    # Reading the grids takes the problem, and only they tell the times. So it is posed at its
    # start.
    dissipation = options.dissipation
    t0 = settings.t0
    plan_at_start = settings.plan_for(np.zeros(1), dissipation, is_for_grading=True)
    with settings.blame(settings.source):
        route_at_start = plan_at_start.best(lambda route: route)
    posed = _posed(route_at_start, options.frame, t0)

    # Read the grids, and give those of each time one interval.
    for_reading = Setting(
        t=options.t,
        usual_t=float(settings.clock[np.abs(settings.times).argmax()])
        if settings.has_times
        else None,
        t0=t0,
        usual_times=settings.clock if settings.has_times else None,
        averages=options.averages,
        domain=posed.domain,
        asked=options.asked,
        chosen=options.chosen,
        exact=_rough_solution(posed),
    )
    grids = _with_steps(read_grids(sources, for_reading), options.steps, len(sources))
    groups = [
        on_one_interval(group, posed.domain, posed.repeat, options.asked)
        for group in _by_time(grids, t0)
    ]

    # Solve for the reference at all their times, and measure them against it.
    clearance = _clearance(groups)
    times = _all_times(groups)
    plan = settings.plan_for(times - t0, dissipation, is_for_grading=True)
    with counting_from(t0):
        reference, measured = plan.best(
            partial(_measured, settings, options.frame, groups, clearance)
        )

    # The grade itself is that of the last time.
    *earlier, last = [_ranked(group) for group in measured]
    last_time = last[-1].grid.t
    observed, fitted = observed_order(last, reference.has_shock(last_time))
    checks = [_finiteness_check(list(chain(*measured)))]
    skipped = []
    if options.order is None:
        skipped.append(Skipped("order", "none was asked for"))
    else:
        checks.append(_order_check(options.order, observed, fitted))

    config_text = _config_text(settings, last_time, posed.dissipation)
    given = _given_solitons(settings)
    all_hints = hints(last, list(chain(*earlier)), reference, observed)
    why_no_orders = _why_incomparable(groups[-1])
    if why_no_orders:
        all_hints.insert(0, why_no_orders)
    return Grades(
        checks=tuple(checks),
        skipped=tuple(skipped),
        order=observed,
        name=settings.name,
        config=config_text,
        solitons=reference.solitons if isinstance(reference, SolitonReference) else given,
        given=given,
        marks=tuple(last),
        earlier=tuple(chain(*earlier)),
        hints=tuple(all_hints),
        clearance=clearance,
        exact=reference.wave(last_time),
        singular_points=reference.singular_points(last_time),
        frame=posed.frame,
        flow=reference.flow if isinstance(reference, FlowReference) else None,
        assumptions=settings.assumptions(route_at_start.data),
    )


# The problem


def _posed(route: Route, frame: str, t0: float) -> Posed:
    posed: Posed
    if isinstance(route.data, Smooth):
        posed = PosedSmooth(route.data, route.dissipation, frame, t0)
    else:
        posed = PosedSolitons(route.data, route.dissipation, frame, t0)
    if frame == "left" and not posed.has_frames:
        # If the equation has frames, then it is the total mass that rules this one out.
        mass = f" with M = {route.data.M:g}" if grading_of(route.data).has_frames else ""
        raise InputError.at(
            "frame",
            "left is a form of Hunter–Saxton with a u that is constant far away, and this "
            f"is {posed.equation.title}{mass}",
        )
    return posed


def _rough_solution(posed: Posed) -> Callable[[float, Array], Array]:
    """u at a time and at points, for telling the readings of a file apart."""

    @cache
    def wave(t: float) -> Profile:
        return posed.roughly_at(t, posed.frame)

    return lambda t, x: wave(t)(x)


def _config_text(settings: Config, last_time: float, dissipation: float) -> str:
    """The config as it was used, with any dissipation that replaced its own."""
    resolved = settings.resolved(float(last_time))
    if dissipation or settings.dissipation:
        resolved = resolved | {"dissipation": dissipation}
    return as_yaml(resolved)


def _given_solitons(settings: Config) -> Solitons | None:
    """Those that the config lists or samples, if any."""
    if settings.is_sampled:
        with suppress(InputError):  # the flow needs no samples
            return settings.solitons
    return settings.listed


# The grids, in groups of one time


def _with_steps(grids: list[Grid], steps: list[float] | None, sources: int) -> list[Grid]:
    if steps is None:
        return grids
    if len(steps) != sources:
        raise InputError.at("steps", f"there are {len(steps)} of them, but {sources} grids")
    return [replace(grid, step=steps[grid.number]) for grid in grids]


def _all_times(groups: list[list[Grid]]) -> Array:
    """In order, and each once."""
    grids = list(chain(*groups))
    scattered = [grid.times for grid in grids if grid.times is not None]
    return np.unique(np.concatenate([[grid.t for grid in grids], *scattered]))


def _by_time(grids: list[Grid], t0: float) -> list[list[Grid]]:
    """Those of each earlier time, and then the last one of each source."""
    last_of_source = {}
    for grid in sorted(grids, key=lambda grid: abs(grid.t - t0)):
        last_of_source[grid.number] = grid
    earlier = [grid for grid in grids if grid is not last_of_source[grid.number]]
    earlier.sort(key=lambda grid: grid.t)
    # Times are the same if they agree in six digits, which may be all that a file gives.
    groups = [list(group) for _, group in groupby(earlier, key=lambda grid: f"{grid.t:.6g}")]
    return [*groups, list(last_of_source.values())]


def _clearance(groups: list[list[Grid]]) -> float:
    """How far the smooth part keeps from shocks and corners.

    It is the same for every grid, or the orders there would compare different regions.
    """

    def needed_by(grid: Grid) -> float:
        share = _CLEAR_CELLS / grid.cells
        return grid.length * max(_LEAST_CLEARANCE, min(share, _MOST_CLEARANCE))

    return float(max(needed_by(grid) for grid in chain(*groups)))


def _ranked(measured: list[GridErrors]) -> list[GridErrors]:
    """From coarse to fine, with orders if they can be compared."""
    if _why_incomparable([mark.grid for mark in measured]):
        return coarse_to_fine(measured)
    return with_orders(measured)


def _why_incomparable(grids: list[Grid]) -> str:
    """The empty text if they can be compared."""
    if len(grids) > 1 and any(grid.times is not None for grid in grids):
        return "Scattered values give no orders."
    times = np.array([grid.t for grid in grids])
    if np.ptp(times) > _SIMILAR_TIMES * np.abs(times).max():
        return "The grids end at different times, so they give no orders."
    lengths = np.array([grid.length for grid in grids])
    if np.ptp(lengths) > 2 * SAME_LENGTH * lengths.max():
        return "The grids cover different ranges of x, so they give no orders; try --range A B."
    return ""


# Measuring against a reference that is fine enough


def _measured(
    settings: Config, frame: str, groups: list[list[Grid]], clearance: float, route: Route
) -> tuple[Reference, list[list[GridErrors]]]:
    """Against a flow, or solitons. Samples are refined while some error is too near their own."""
    posed = _posed(route, frame, settings.t0)
    times = _all_times(groups)

    def against(reference: Reference) -> list[list[GridErrors]]:
        return [[measure(grid, reference, clearance) for grid in group] for group in groups]

    if isinstance(route.data, Smooth):
        flow = FlowReference(posed, route, times)
        return flow, against(flow)

    solitons = route.data
    obstacle = _why_unaffordable(settings, solitons, len(times))
    if obstacle:
        raise InputError(obstacle)
    reference = SolitonReference(posed, solitons, times)
    measured = against(reference)
    for _ in range(_MOST_REFINEMENTS):
        factor = _needed_refinement(solitons, list(chain(*measured)), posed.t0)
        finer = None if factor is None else _finer(settings, solitons, factor, len(times))
        if finer is None:
            break
        solitons = finer
        reference = SolitonReference(posed, solitons, times)
        measured = against(reference)
    return reference, measured


def _needed_refinement(solitons: Solitons, measured: list[GridErrors], t0: float) -> float | None:
    """The factor by which the error of the samples should shrink, or None if it need not."""
    sampling = solitons.sampling
    if not sampling or sampling.error < sampling.tolerance / _EXACTLY_SAMPLED:
        return None

    # A scheme is often exact at the start, and far from its shocks. So only the errors of whole
    # grids count, and those at t0 only if there is no other time.
    later = [mark for mark in measured if mark.grid.t != t0] or measured
    hidden = [mark.whole for mark in later if mark.whole.is_near_floor]
    # Finer samples do not help where the rounding of the file hides more.
    hidden_by_samples = [errors for errors in hidden if errors.floor.l1 > errors.rounding.l1]
    if not hidden_by_samples:
        return None

    least_ratio = min(errors.size.l1 / errors.floor.l1 for errors in hidden_by_samples)
    return max(least_ratio / (_REFINEMENT_MARGIN * NEAR), 1 / _LARGEST_REFINEMENT)


def _finer(settings: Config, solitons: Solitons, factor: float, time_count: int) -> Solitons | None:
    """Samples with `factor` times the error, or as near to that as is affordable."""

    def is_affordable(finer: Solitons) -> bool:
        has_few_corners = len(finer) <= grading_of(finer).most_corners
        return has_few_corners and not _why_unaffordable(settings, finer, time_count)

    while factor < _USELESS_REFINEMENT:
        try:
            finer = resampled(solitons, factor)
        except InputError:  # too many corners, or the rounding of the function
            finer = None
        if finer and is_affordable(finer):
            return finer
        factor *= _RETREAT
    return None


def _why_unaffordable(settings: Config, solitons: Solitons, time_count: int) -> str:
    """The empty text if the config's limits allow the solve."""
    n = len(solitons)
    limits = settings.limits
    problem = problem_of(solitons)
    if n * time_count > limits.values:
        return f"{n} solitons at {time_count} times are past limits.values; grade fewer times"
    if problem.has_closed_form:
        return ""
    return problem.past_ode_limit(n, limits.shock_ode_n)


# The checks


def _finiteness_check(measured: list[GridErrors]) -> Check:
    failed = [mark.grid.name for mark in measured if not math.isfinite(mark.whole.size.l1)]
    names = list(dict.fromkeys(failed))  # each once, however many of its times have failed
    bad_values = sum(int((~np.isfinite(mark.grid.u)).sum()) for mark in measured)
    # An error may fail to be finite although every u is. The check must fail then too.
    count = bad_values or len(names)
    note = f"missing values, NaN or infinity in {', '.join(names)}" if names else "none"
    return Check("values that are not finite", count, 0, note)


def _order_check(least: float, observed: float, fitted: list[GridErrors]) -> Check:
    """`fitted` are the grids that gave the order. An order of NaN fails."""
    if fitted:
        first, last = fitted[0].grid, fitted[-1].grid
        span = f"{first.cells} to {last.cells} cells"
        if first.step:
            span = f"the step {first.step:g} to {last.step:g}"
        note = f"the order in L¹ is {observed:.3f}, from {span}"
    else:
        note = (
            "no order was observed; it takes two resolutions, with errors above the reference's "
            "own and the rounding of the files"
        )
    shortfall = float(np.maximum(least - observed, 0))  # this maximum keeps a NaN
    return Check(f"shortfall from the order {least:g}", shortfall, 0, note)

"""The part of a run that solves and checks a Flow."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from dburgers.dynamics.problems.problem import declared
from dburgers.dynamics.smooth.solve import solve_smooth
from dburgers.errors import InputError, SolverError
from dburgers.flow import Flow
from dburgers.inputs.config import Config
from dburgers.inputs.config_text import as_yaml
from dburgers.runs.checks.flow.catalogue import FLOW_CHECKS
from dburgers.runs.checks.flow.checker import FlowChecker, Samples
from dburgers.runs.checks.flow.weak_form import approach_times
from dburgers.runs.flow_scene import scene_of, scene_times
from dburgers.runs.resampling import is_bounded
from dburgers.runs.result import Result, versions
from dburgers.runs.result_data import WITHOUT_PATHS
from dburgers.verdict import Check, Skipped


def flow_alone(config: Config) -> Result:
    """For data that do not stay solitons."""
    solitons: Any = config.any_solitons
    empty = Result(
        checks=(), skipped=(), name=config.name, config=as_yaml(config.resolved()),
        tolerance=config.tolerance, solitons=solitons, versions=versions(), **WITHOUT_PATHS,
    )  # fmt: skip
    return _with_checked_flow(empty, config, None)


def with_flow(result: Result, config: Config) -> Result:
    """For the result of a sampled formula. Where no flow can be had, the samples stand alone."""
    samples = Samples(result.exact, result.later_error, is_bounded(result.solitons))
    try:
        return _with_checked_flow(result, config, samples)
    except InputError as error:
        return replace(result, skipped=(*result.skipped, Skipped("flow", error.reason)))
    except SolverError as error:
        failure = Check("flow solver", math.nan, config.tolerance, str(error))
        return replace(result, checks=(*result.checks, failure))


def solve_for_checks(config: Config, samples: Samples | None = None) -> tuple[FlowChecker, Flow]:
    """One solve serves the times of the config, the checks, and the pictures, which it returns."""
    smooth, t = config.smooth, config.times
    approach, frames = approach_times(smooth, t), scene_times(t)
    whole = solve_smooth(smooth, t, config.dissipation, np.append(approach, frames))
    rows = np.split(np.arange(len(whole.t)), np.cumsum([len(t), len(approach)]))
    flow, before, shown = map(whole.take, rows)
    return FlowChecker(flow, before, config.tolerance, samples), shown


def _with_checked_flow(result: Result, config: Config, samples: Samples | None) -> Result:
    checker, shown = solve_for_checks(config, samples)
    for check in declared(FLOW_CHECKS, checker.problem.checks, "checks"):
        check(checker)
    return replace(
        result,
        checks=(*result.checks, *checker.checks),
        skipped=(*result.skipped, *checker.skipped),
        flow=checker.flow,
        flow_errors=checker.errors,
        flow_scene=scene_of(shown),
    )

"""The main job: solve a config in every way that its problem has, and check the solutions."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from dburgers.dynamics.plan import Route, Setback, counting_from
from dburgers.dynamics.widths import rescaled
from dburgers.errors import InputError, SolverError
from dburgers.inputs.config import Config, ConfigLike
from dburgers.inputs.config_text import as_yaml
from dburgers.runs.checks.agreement import ONE_DIGIT, SAMPLES, compare_with_samples
from dburgers.runs.checks.catalogue import run_checks
from dburgers.runs.checks.checker import Checker, FlowChecker, SolitonChecker, apply_limits
from dburgers.runs.checks.flow_weak_form import approach_times
from dburgers.runs.history import track_invariants
from dburgers.runs.motion import FlowString
from dburgers.runs.resampling import later_error, quickly_solved
from dburgers.runs.result import Result, versions
from dburgers.runs.scene import flow_frame_times, flow_scene, frame_times, soliton_scene
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.runtime import progress
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.spectral.smooth.spectrum import SmoothSpectrum
from dburgers.values.arrays import Array
from dburgers.verdict import Check, Skipped


def run(config: ConfigLike) -> Result:
    """Solve a config in every way that its problem has, and check the solutions. Writes nothing.

    Parameters
    ----------
    config : path or mapping
        A YAML file, or a mapping with the same keys, whose `solitons` may be a Solitons object,
        and whose `smooth` or `profile` may be a Smooth object.

    Returns
    -------
    Result
        A solver that fails gives a failed check, and the result keeps what the others computed.

    Raises
    ------
    InputError
        If the config is wrong or past its limits. That is found before any long work, but for a
        time that a flow turns out not to reach.

    Examples
    --------
    >>> import dburgers as db
    >>> config = {"solitons": {"x": [-1, 0, 2], "m": [1, 0.5, 2]}, "time": {"end": 1}}
    >>> db.run(config).passed
    True
    """
    config = Config.read(config)
    config.require_runnable()
    try:
        with counting_from(config.t0):
            subject, *witnesses = config.plan.each(partial(_checked, config))
    except InputError as error:
        if error.key != "t" or config.listed:
            raise
        # Only its solver can tell how far the flow of a formula reaches.
        raise InputError(f"{config.document.where(('time',))}time: {error.reason}") from None
    result = _joined(subject, *witnesses) if witnesses else subject
    assert isinstance(result, Result)  # or the plan would have raised
    result = replace(result, assumptions=config.assumptions(result.subject.data))
    return on_clock(result, config.clock, config.t0) if config.t0 else result


def on_clock(result: Result, times: Array, t0: float) -> Result:
    """With these times in place of those that count from the initial data, which hold at t0."""
    elapsed = result.t

    def stated(t: float | None) -> float | None:
        """One of the `times` keeps its very digits."""
        if t is None:
            return None
        listed = times[elapsed == t]
        return float(listed[0]) if len(listed) else t + t0

    def delayed(tracks: SpectralHistory | None) -> SpectralHistory | None:
        return tracks and replace(tracks, t=tracks.t + t0)

    string = result.flow_string
    return replace(
        result,
        t0=t0,
        checks=tuple(replace(c, first_exceeded=stated(c.first_exceeded)) for c in result.checks),
        paths={method: path.delayed(t0, times) for method, path in result.paths.items()},
        scene=result.scene and result.scene.delayed(t0, result.scene.t + t0),
        tracks=delayed(result.tracks),
        flow=result.flow and result.flow.delayed(t0, times),
        flow_scene=result.flow_scene and result.flow_scene.delayed(t0),
        flow_string=string and replace(string, tracks=delayed(string.tracks)),
    )


def _checked(config: Config, route: Route) -> Result:
    config.require_affordable(route)
    if isinstance(route.data, Smooth):
        return _checked_flow(config, route)
    if not config.is_sampled:
        return _checked_solitons(config, route)
    with progress.task("Samples (smooth, in place of profile, takes none)", is_measured=False):
        return _checked_solitons(config, route)


def _checked_solitons(config: Config, route: Route[Solitons]) -> Result:
    checker: SolitonChecker = Checker(config, route, "ode")
    apply_limits(checker)
    checker.solve_reference()
    for method in checker.methods:
        if method in checker.paths or method in checker.absent:
            continue
        try:
            checker.solve(method)
        except SolverError as error:
            checker.fail(method, str(error))
    return result_of_solitons(checker)


def result_of_solitons(checker: SolitonChecker) -> Result:
    """Check the trajectories that it holds, and give them their own width again."""
    verdict = _verdict(checker)
    solitons = checker.given.data
    t = checker.given.t
    ran = [method for method in checker.methods if method in checker.paths]
    paths = {method: rescaled(checker.paths[method], solitons, t) for method in ran}
    exact = paths[checker.reference]

    times = frame_times(solitons, exact)
    if np.array_equal(times, t):
        frames = exact
    else:
        frames = checker.frames or quickly_solved(solitons, times, exact.dissipation)
    history = checker.history
    if history is None:  # the problem has no M_k
        never = np.zeros(len(t), dtype=bool)
        history = track_invariants(solitons, exact, checker.readings, count=0, is_wanted=never)
    tracks = checker.tracks
    if tracks:
        tracks = replace(tracks, t=tracks.t * solitons.equation.alpha)
    return replace(
        verdict,
        solitons=solitons,
        paths=paths,
        errors=checker.errors,
        invariants=history,
        spectrum=checker.spectrum,
        tracks=tracks,
        scene=soliton_scene(solitons, frames),
        later_error=later_error(solitons, exact),
    )


def _checked_flow(config: Config, route: Route[Smooth]) -> Result:
    """One solve serves the times of the config, those of the weak form, and the pictures."""
    checker: FlowChecker = Checker(config, route, route.problem.references[0])
    frames = flow_frame_times(route.t)
    checker.solve_reference(further=np.append(approach_times(route.data, route.t), frames))
    flow = checker.exact
    if route.problem.is_rough:  # its checks then test the error that it states
        stated = float(f"{flow.error.max():.1e}")  # to the two digits that the verdict prints
        checker.tolerance = max(config.tolerance, min(stated, ONE_DIGIT))
    verdict = _verdict(checker)
    drifts = {key: reading.drift for key, reading in checker.readings.items()}
    if checker.history:
        spectrum = checker.spectrum if isinstance(checker.spectrum, SmoothSpectrum) else None
        string = FlowString(checker.history, spectrum, checker.tracks)
        verdict = replace(verdict, flow_string=string, **vars(string))
    return replace(
        verdict,
        solitons=config.listed,
        flow=flow,
        flow_errors=checker.errors | drifts,
        flow_scene=flow_scene(checker.solved_at(checker.reference, frames)),
    )


def _verdict(checker: Checker) -> Result:
    """Run the checks. The result holds no solution yet."""
    run_checks(checker)
    config = checker.config
    return Result(
        checks=tuple(checker.checks),
        skipped=tuple(checker.skipped),
        name=config.name,
        config=as_yaml(config.resolved()),
        tolerance=config.tolerance,
        versions=versions(),
    )


def _joined(subject: Result | Setback, samples: Result | Setback) -> Result:
    """The flow of a formula, followed by its samples. Either may be lost, but not both."""
    if isinstance(subject, Setback):
        assert isinstance(samples, Result)
        failure = Check("flow solver", math.nan, samples.tolerance, _reason(subject))
        return replace(samples, checks=(failure, *samples.checks))
    if isinstance(samples, Setback):
        return replace(subject, skipped=(*subject.skipped, Skipped(SAMPLES, _reason(samples))))

    assert subject.flow and samples.of_solitons
    comparison = compare_with_samples(subject.flow, samples.of_solitons)
    if isinstance(comparison, Check):
        subject = replace(subject, checks=(*subject.checks, comparison))
    else:
        subject = replace(subject, skipped=(*subject.skipped, comparison))
    return replace(
        samples,
        checks=(*subject.checks, *samples.checks),
        skipped=(*subject.skipped, *samples.skipped),
        flow=subject.flow,
        flow_errors=subject.flow_errors,
        flow_scene=subject.flow_scene,
        flow_string=subject.flow_string,
    )


def _reason(setback: Setback) -> str:
    return setback.reason if isinstance(setback, InputError) else str(setback)

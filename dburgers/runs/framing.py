"""A motion at the times and over the range of x that someone has chosen for its pictures.

What the motion does not hold already is solved again, along characteristics or else by the ODEs.
"""

from dataclasses import replace

import numpy as np

from dburgers.dynamics.plan import counting_from, route_of
from dburgers.dynamics.settings import Settings
from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.inputs.figures import Choices
from dburgers.runs.motion import FlowMotion, Motion, SolitonMotion, motion_of
from dburgers.runs.scene import MOST_VALUES, flow_scene, soliton_scene
from dburgers.shapes.wave import Interval
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array


def framed(motion: Motion, choices: Choices) -> Motion:
    """With their `times` and their `x_range`."""
    assert isinstance(motion, SolitonMotion | FlowMotion)
    x_range = choices.x_range
    if choices.times:
        stills = _at(motion, np.array(choices.times))
        motion = replace(motion, stills=stills)
        x_range = x_range or _window_for(motion, stills)
    if x_range and x_range != motion.window:
        motion = replace(motion, x_range=x_range)
        if isinstance(motion, FlowMotion):  # its scene holds only the points within the window
            return with_frames(motion, motion.scene.t)
    return motion


def _window_for(motion: Motion, stills: Trajectory | Flow) -> Interval:
    """By a time outside the scene, the wave may have left its window."""
    first, last = motion.scene.t[[0, -1]]
    if first <= stills.t[0] and stills.t[-1] <= last:
        return motion.window
    if isinstance(motion, SolitonMotion) and isinstance(stills, Trajectory):
        stills = replace(stills, solitons=motion.solitons)
    ends = [*motion.window, *motion_of(stills).window]
    return min(ends), max(ends)


def with_frames(motion: Motion, t: Array) -> Motion:
    """With a scene at these rising times. A string that is too long for that keeps its own."""
    if isinstance(motion, FlowMotion):
        flow = _at(motion, t)
        assert isinstance(flow, Flow)
        window = motion.x_range or motion.window
        return replace(motion, scene=flow_scene(flow, window, most_frames=len(t)))
    assert isinstance(motion, SolitonMotion)
    if len(motion.solitons) * len(t) > MOST_VALUES:
        return motion
    path = _at(motion, t)
    assert isinstance(path, Trajectory)
    return replace(motion, scene=soliton_scene(motion.solitons, path), x_range=motion.window)


def _at(motion: Motion, t: Array) -> Trajectory | Flow:
    solution = motion.solution
    rows = np.abs(solution.t[:, None] - t).argmin(axis=0) if len(t) <= len(solution.t) else None
    if rows is not None and (solution.t[rows] == t).all():
        found = solution.take(rows)
    else:
        found = _solved(motion, t)
    if isinstance(found, Trajectory) and not np.isfinite(found.x).all():
        raise InputError.at("times", "by then the solitons have left the range of float64")
    return found


def _solved(motion: Motion, t: Array) -> Trajectory | Flow:
    try:
        with counting_from(motion.t0):
            route = route_of(motion.data, t - motion.t0, motion.dissipation)
    except InputError as error:
        raise InputError.at("times", error.reason) from None
    solvers = route.problem.solvers
    solver = solvers.get("characteristics") or solvers["ode"]
    unmeasured = Settings(dissipation=route.dissipation, is_measured=np.zeros(len(t), bool))
    solution: Trajectory | Flow = solver(route.data, route.t, unmeasured)
    return solution.delayed(motion.t0, t)

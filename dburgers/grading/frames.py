"""The two frames in which Hunter–Saxton is written; see docs/hunter-saxton.md."""

from dataclasses import replace

from dburgers.dynamics.problems import grading_of
from dburgers.errors import InputError
from dburgers.runs.resampling import quickly_solved
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array
from dburgers.values.reading import read_choice

FRAMES = ("symmetric", "left")


def has_frames(solitons: Solitons) -> bool:
    """Only a u that is constant far away can stay so at −∞."""
    return grading_of(solitons).has_frames and not solitons.M


def read_frame(value: object, solitons: Solitons) -> str:
    frame = read_choice(value, "frame", FRAMES)
    if frame == "left" and not has_frames(solitons):
        raise InputError.at(
            "frame",
            "left is a form of Hunter–Saxton with a u that is constant far away, and this "
            f"is {solitons.equation.title} with M = {solitons.M:g}",
        )
    return frame


def in_frame(path: Trajectory, solitons: Solitons, frame: str) -> Trajectory:
    """In the left one, the first soliton keeps its speed, whatever the collisions lose."""
    if frame != "left" or path.knot_values is None:
        return path
    speed = solitons.profile.values[0]
    x = path.x - path.x[:, :1] + (solitons.x[0] + speed * path.t[:, None])
    values = path.knot_values - path.knot_values[:, :1] + (speed - path.background)
    return replace(path, x=x, knot_values=values)


def quickly_in_frame(solitons: Solitons, t: Array, dissipation: float, frame: str) -> Trajectory:
    return in_frame(quickly_solved(solitons, t, dissipation), solitons, frame)

"""The two frames in which Hunter–Saxton is written; see docs/hunter-saxton.md.

In the left one, the left end of u keeps its speed, whatever the collisions lose.
"""

from dataclasses import replace

from dburgers.flow import Flow
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

FRAMES = ("symmetric", "left")


def path_in_frame(path: Trajectory, solitons: Solitons, frame: str) -> Trajectory:
    if frame != "left" or path.knot_values is None:
        return path
    speed = solitons.profile.values[0]
    x = path.x - path.x[:, :1] + (solitons.x[0] + speed * path.t[:, None])
    values = path.knot_values - path.knot_values[:, :1] + (speed - path.background)
    return replace(path, x=x, knot_values=values)


def flow_in_frame(flow: Flow, frame: str) -> Flow:
    if frame != "left":
        return flow
    start, speed = flow.smooth.graphs.own.start, flow.smooth.graphs.own.ends[0, 0]
    curves = (
        curve.transformed(shift=start + speed * t - curve.start, lift=speed - curve.ends[0, 0])
        for curve, t in zip(flow.curves, flow.t, strict=True)
    )
    return replace(flow, curves=tuple(curves), breakings=())

"""What a plot takes as its first argument, and how it says that there is nothing to draw."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, Protocol, TypeVar

from matplotlib.axes import Axes

from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.report.plots.canvas import own_style
from dburgers.report.plots.docstrings import docstring
from dburgers.runs.flow_scene import FlowScene, scene_of
from dburgers.runs.motion import BareMotion, Motion
from dburgers.runs.result import Result
from dburgers.runtime import locks
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array
from dburgers.values.reading import require_kind
from dburgers.values.text import shown

Subject = TypeVar("Subject")
Options = ParamSpec("Options")


class Plot(Protocol[Options]):
    def __call__(
        self, result: Any, *arguments: Options.args, **options: Options.kwargs
    ) -> Axes: ...


class FlowMotion(NamedTuple):
    """What the pictures of a flow need. A bare flow shows its own times only."""

    flow: Flow
    scene: FlowScene
    errors: dict[str, Array]
    tolerance: float | None = None


class NothingToDraw(InputError):
    """The result has no data for this plot; a report leaves it out."""


def need(condition: object, what: str) -> None:
    if not condition:
        raise NothingToDraw(f"this plot needs {what}")


def read_subject(value: object, kind: type[Subject]) -> Subject:
    """`value` as the `kind` that a picture needs. A bare trajectory is a Motion too."""
    if kind is FlowMotion:
        value = _flow_motion(value)
    elif isinstance(value, Result) and kind in (Motion, Result):
        need(value.paths, "solitons, and this result has only a flow")
    elif kind is Motion and isinstance(value, Trajectory):
        value = BareMotion(value)
    elif kind is Motion and not isinstance(value, Motion):
        raise InputError.at(
            "result", f"expected a Result object or a Trajectory, got {shown(value)}"
        )
    elif kind is Result and isinstance(value, Trajectory):
        raise InputError.at(
            "result", "this plot shows the checks of a run; give it what run() returns"
        )
    return require_kind(value, kind, "result")


def _flow_motion(value: object) -> FlowMotion:
    if isinstance(value, Flow):
        return FlowMotion(value, scene_of(value), {"other panels": value.error})
    if isinstance(value, Result):
        need(value.flow, "a flow, such as that of a formula")
        assert value.flow and value.flow_scene
        return FlowMotion(value.flow, value.flow_scene, value.flow_errors or {}, value.tolerance)
    raise InputError.at("result", f"expected a Result object or a Flow, got {shown(value)}")


def has_flow(value: object) -> bool:
    return isinstance(value, Flow) or (isinstance(value, Result) and value.flow is not None)


def plot_of(
    kind: type, example: str = "solitons", options: str = ""
) -> Callable[[Callable[Concatenate[Any, Options], Axes]], Plot[Options]]:
    """Makes a public plot read its first argument as a `kind`.

    The plot has our own style, unless it is given an `ax`. Its docstring gains the sections that
    all plots share, with one of `docstrings.EXAMPLES`.
    """

    def decorate(plot: Callable[Concatenate[Any, Options], Axes]) -> Plot[Options]:
        signature = inspect.signature(plot)

        @wraps(plot)
        def checked(result: object, *arguments: Options.args, **options: Options.kwargs) -> Axes:
            subject: object = read_subject(result, kind)
            ax = signature.bind(result, *arguments, **options).arguments.get("ax")
            with own_style() if ax is None else locks.drawing:
                return plot(subject, *arguments, **options)

        named = {Motion: "Result or Trajectory", FlowMotion: "Result or Flow"}.get(
            kind, kind.__name__
        )
        checked.__doc__ = docstring(plot, named, example, options)
        return checked

    return decorate

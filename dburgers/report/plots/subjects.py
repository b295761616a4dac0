"""What a plot takes as its first argument, and how it says that there is nothing to draw."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

from matplotlib.axes import Axes

from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.report.plots.canvas import own_style
from dburgers.runs.motion import CheckedSolitons, FlowMotion, Motion, SolitonMotion, motion_of
from dburgers.runs.result import Result
from dburgers.runtime import locks
from dburgers.trajectory import Trajectory
from dburgers.values.reading import require_kind
from dburgers.values.text import shown

Subject = TypeVar("Subject")
Options = ParamSpec("Options")
# What a user may pass for each kind of motion.
_TAKES: dict[type, str] = {
    Motion: "Result, Trajectory or Flow",
    SolitonMotion: "Result or Trajectory",
    CheckedSolitons: "Result",
    FlowMotion: "Result or Flow",
}


class Plot(Protocol[Options]):
    def __call__(
        self, result: Any, *arguments: Options.args, **options: Options.kwargs
    ) -> Axes: ...


class NothingToDraw(InputError):
    """The result has no data for this plot; a report leaves it out."""


def need(condition: object, what: str) -> None:
    if not condition:
        raise NothingToDraw(f"this plot needs {what}")


def read_subject(value: object, kind: type) -> Any:
    """`value` as the `kind` that a picture needs. A result gives its best part of that kind."""
    if isinstance(value, kind) or not issubclass(kind, Motion):
        return require_kind(value, kind, "result")
    if isinstance(value, Result):
        parts = [part for part in value.parts if isinstance(part, kind)]
        need(parts, kind.needs)
        return parts[0]
    if isinstance(value, Trajectory | Flow):
        if kind is CheckedSolitons:
            raise InputError.at(
                "result", "this plot shows the checks of a run; give it what run() returns"
            )
        if isinstance(motion := motion_of(value), kind):
            return motion
    raise InputError.at("result", f"expected a {_TAKES[kind]} object, got {shown(value)}")


def plot_of(
    kind: type, example: str = "solitons", options: str = ""
) -> Callable[[Callable[Concatenate[Any, Options], Axes]], Plot[Options]]:
    """Makes a public plot read its first argument as a `kind`.

    The plot has our own style, unless it is given an `ax`. Its docstring gains the sections that
    all plots share, with one of `EXAMPLES`.
    """

    def decorate(plot: Callable[Concatenate[Any, Options], Axes]) -> Plot[Options]:
        signature = inspect.signature(plot)

        @wraps(plot)
        def checked(result: object, *arguments: Options.args, **options: Options.kwargs) -> Axes:
            subject: object = read_subject(result, kind)
            ax = signature.bind(result, *arguments, **options).arguments.get("ax")
            with own_style() if ax is None else locks.drawing:
                return plot(subject, *arguments, **options)

        checked.__doc__ = docstring(plot, _TAKES.get(kind, kind.__name__), example, options)
        return checked

    return decorate


_SOLITONS = "x=[-1, 0, 2], m=[1, 0.5, 2]"
_PAIR = "x=[-1, 1], m=[1, -1]"


def _run(equation: str, solitons: str = _SOLITONS) -> list[str]:
    return [
        f'solitons = db.Solitons({solitons}, equation="{equation}")',
        'result = db.run({"solitons": solitons, "time": {"end": 3, "samples": 11}})',
    ]


# The lines that make the `result` of an example.
EXAMPLES = {
    "solitons": _run("burgers"),
    "many solitons": ['result = db.run({"random": {"n": 8}, "time": {"end": 1, "samples": 11}})'],
    "Hunter-Saxton": _run("HS", _PAIR),
    "peakons": _run("CH"),
    "shockpeakons": _run("DP", _PAIR),
    "flow": [
        'wave = db.Smooth("sin(x)", (0, "2*pi"), periodic=True)',
        "result = db.solve(wave, t=[0, 0.5, 1, 1.5, 2])",
    ],
    "grades": [
        "step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])",
        "result = db.grade(step, t=1, grids=[([0, 1, 2], [0.75, 0])])",
    ],
    "comparison": [
        'config = {"random": {"n": 3}, "time": {"end": 1}}',
        'result = db.compare(config, ["RK45"], [1e-3, 1e-6])',
    ],
}

_SECTIONS = """{summary}

Parameters
----------
result : {kind}
    What is drawn.
ax : matplotlib.axes.Axes, optional
    Where to draw, in your own style. By default a new figure is made, in that of dburgers.
{options}
Returns
-------
matplotlib.axes.Axes
    The axes that were drawn on.

Raises
------
InputError
    If `result` is of another kind, or holds nothing that this plot shows.

Examples
--------
>>> import dburgers as db
{example}
>>> ax = db.report.{name}(result)
"""


def docstring(plot: Callable[..., object], kind: str, example: str, options: str) -> str:
    """`options` describes any parameters after `ax`."""
    lines = "\n".join(f">>> {line}" for line in EXAMPLES[example])
    return _SECTIONS.format(
        summary=inspect.getdoc(plot), kind=kind, options=options, example=lines, name=plot.__name__
    )

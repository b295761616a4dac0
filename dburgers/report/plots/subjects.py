"""What a plot takes as its first argument, and how it says that there is nothing to draw.

`plot_of` makes a function a public plot, and completes its docstring.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from inspect import Parameter
from typing import Any, NamedTuple, Protocol

from matplotlib.axes import Axes

from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.grading.grades import Grades
from dburgers.grading.schemes import SchemeGrades
from dburgers.inputs.figures import NO_CHOICES
from dburgers.report.plots.canvas import own_style
from dburgers.runs.framing import framed
from dburgers.runs.motion import (
    CheckedSolitons,
    FlowMotion,
    Motion,
    SolitonMotion,
    Tracked,
    TrackedFlow,
    motion_of,
)
from dburgers.runs.result import Result
from dburgers.runtime import locks
from dburgers.trajectory import Trajectory
from dburgers.values.reading import require_kind
from dburgers.values.text import shown

# What a user may pass for each kind of motion.
_TAKES: dict[type, str] = {
    Motion: "Result, Trajectory or Flow",
    SolitonMotion: "Result or Trajectory",
    CheckedSolitons: "Result",
    Tracked: "Result",
    TrackedFlow: "Result",
    FlowMotion: "Result or Flow",
    SchemeGrades: "Grades or SchemeGrades",
}


class Plot(Protocol):
    """A public plot. It takes whatever `read_subject` does, its own options and the shared ones."""

    def __call__(self, result: Any, *arguments: Any, **options: Any) -> Axes: ...


class NothingToDraw(InputError):
    """The result has no data for this plot; a report leaves it out."""


def need(condition: object, what: str) -> None:
    """Give up the plot unless the condition holds. `what` completes the message."""
    if not condition:
        raise NothingToDraw(f"this plot needs {what}")


class SolvedPath(NamedTuple):
    """A trajectory, and the name of the method that gave it."""

    method: str
    path: Trajectory


def under_test(motion: SolitonMotion) -> SolvedPath:
    """The solver under test, whose path comes first. It may be the reference too."""
    return SolvedPath(*next(iter(motion.paths.items())))


def read_subject(value: object, kind: type) -> Any:
    """`value` as the `kind` that a picture needs. A result gives its best part of that kind."""
    if kind is SchemeGrades and isinstance(value, Grades):  # one scheme needs no name
        return SchemeGrades.of({"": value})
    if isinstance(value, kind) or not issubclass(kind, Motion | SchemeGrades):
        return require_kind(value, kind, "result")
    if isinstance(value, Result | Motion) and issubclass(kind, Motion):
        all_parts = value.parts if isinstance(value, Result) else [value]
        parts = [part for part in all_parts if isinstance(part, kind)]
        need(parts, kind.needs)
        return parts[0]
    if isinstance(value, Trajectory | Flow) and issubclass(kind, Motion):
        if issubclass(kind, Tracked):
            raise InputError.at(
                "result", "this plot shows the checks of a run; give it what run() returns"
            )
        motion = motion_of(value)
        if isinstance(motion, kind):
            return motion
    raise InputError.at("result", f"expected a {_TAKES[kind]} object, got {shown(value)}")


_SOLITONS = "x=[-1, 0, 2], m=[1, 0.5, 2]"
_PAIR = "x=[-1, 1], m=[1, -1]"


def _run(equation: str, solitons: str = _SOLITONS) -> list[str]:
    """The lines of an example that runs these solitons."""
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
    "hump": [
        'hump = db.Smooth.from_momentum("sech(x)^2", (-20, 20), equation="CH")',
        'result = db.run({"smooth": hump, "time": {"end": 5, "samples": 3}})',
    ],
    "grades": [
        "step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])",
        "result = db.grade(step, t=1, grids=[([0, 1, 2], [0.75, 0])])",
    ],
    "batch": [
        'config = {"smooth": {"from": 0, "to": 1, "periodic": True}}',
        "u = [[[1] * 4, [1.1] * 4, [1.2] * 4], [[2] * 4, [2.1] * 4, [2.2] * 4]]",
        'result = db.grade(config, grids={"t": [0, 1, 2], "u": u})',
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
{options}{shared}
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


# The options that many plots share.
_SHARED = {
    "times": "numbers, optional\n    The times at which u is drawn. New ones are solved for.",
    "x_range": "(2,) numbers, optional\n    The range of x.",
    "size": "(2,) numbers, default (6, 4)\n    The width and height of a new figure, in inches.",
    "font_size": "number, default 10\n    That of a new figure, in points.",
}
OVER_X = ("x_range",)
AT_TIMES = ("times", "x_range")


def _docstring(
    plot: Callable[..., object], kind: str, example: str, options: str, shared: list[str]
) -> str:
    """`options` describes any parameters after `ax`."""
    lines = "\n".join(f">>> {line}" for line in EXAMPLES[example])
    return _SECTIONS.format(
        summary=inspect.getdoc(plot),
        kind=kind,
        options=options,
        example=lines,
        name=plot.__name__,
        shared="".join(f"{name} : {_SHARED[name]}\n" for name in shared),
    )


def plot_of(
    kind: type, example: str = "solitons", options: str = "", frames: tuple[str, ...] = ()
) -> Callable[[Callable[..., Axes]], Plot]:
    """Makes a public plot read its first argument as a `kind`, and take the shared options.

    Those are the sizes, and `frames`: OVER_X or AT_TIMES. The plot has our own style, unless it is
    given an `ax`. Its docstring gains the sections that all plots share, with one of `EXAMPLES`.
    """
    shared = [*frames, "size", "font_size"]

    def decorate(plot: Callable[..., Axes]) -> Plot:
        signature = inspect.signature(plot)

        @wraps(plot)
        def checked(result: object, *arguments: Any, **options: Any) -> Axes:
            choices = NO_CHOICES.with_options({name: options.pop(name, None) for name in shared})
            ax = signature.bind(result, *arguments, **options).arguments.get("ax")
            if ax is not None and (choices.size or choices.font_size):
                raise InputError.at("ax", "its figure is yours, and takes no size or font_size")
            subject = read_subject(result, kind)
            if frames:
                subject = framed(subject, choices)
            with own_style(choices.size, choices.font_size) if ax is None else locks.drawing:
                return plot(subject, *arguments, **options)

        added = [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in shared]
        parameters = [*signature.parameters.values(), *added]
        vars(checked)["__signature__"] = signature.replace(parameters=parameters)
        accepted = _TAKES.get(kind, kind.__name__)
        checked.__doc__ = _docstring(plot, accepted, example, options, shared)
        return checked

    return decorate

"""The sections that the docstrings of all plots share, with an example for each plot."""

import inspect
from collections.abc import Callable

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

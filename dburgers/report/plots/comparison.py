"""Work–precision and drift diagrams of a Comparison."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from dburgers.dynamics.integrator import INTEGRATORS
from dburgers.report.plots import style
from dburgers.report.plots.style import COLOURS, FLOOR, MARKERS
from dburgers.report.plots.subjects import need, plot_of
from dburgers.runs.compare import Comparison, Rung
from dburgers.values.reading import read_choice

_WORK = """work : {"evaluations", "seconds"}, default "evaluations"
    How the work is counted.
"""


@plot_of(Comparison, "comparison", _WORK)
def plot_work_precision(
    result: Comparison, ax: Axes | None = None, work: str = "evaluations"
) -> Axes:
    """The error against the work, for each method."""
    work = read_choice(work, "work", ("evaluations", "seconds"))
    label = "evaluations of the right-hand side" if work == "evaluations" else work
    return _by_method(result, lambda r: (getattr(r, work), r.error), label, "relative error", ax)


@plot_of(Comparison, "comparison")
def plot_drift_ladder(result: Comparison, ax: Axes | None = None) -> Axes:
    """The worst drift of an invariant against the tolerance of the solver."""

    def point(rung: Rung) -> tuple[float, float]:
        return rung.tolerance, np.nanmax([rung.drift_M, rung.drift_M_plus, rung.drift_M_k])

    return _by_method(result, point, "rtol = atol", "worst relative drift", ax)


def _by_method(
    result: Comparison,
    point: Callable[[Rung], tuple[float, float]],
    xlabel: str,
    ylabel: str,
    ax: Axes | None,
) -> Axes:
    need(any(rung.evaluations for rung in result.rungs), "a solve that did some work")
    ax, rungs = style.axes(ax, xlabel, ylabel), sorted(result.rungs, key=lambda r: r.tolerance)
    points = style.error_logs([point(rung) for rung in rungs])
    for method, colour, marker in zip(INTEGRATORS, COLOURS, MARKERS, strict=True):
        mine = points[[rung.method == method for rung in rungs]]
        if len(mine):
            ax.plot(*mine.T, color=colour, marker=marker, markersize=5, label=method)
    style.decades(ax.xaxis, points[:, 0])
    style.decades(ax.yaxis, points[:, 1], FLOOR)
    style.legend(ax, 6)
    return ax

"""Pictures of the checks: the invariants, their drift, and the solvers against each other."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dburgers.dynamics.integrator import INTEGRATORS
from dburgers.dynamics.linear.scales import piece_moments
from dburgers.report.plots import style
from dburgers.report.plots.style import COLOURS, FLOOR, LN10, MARKERS
from dburgers.report.plots.subjects import need, plot_of
from dburgers.runs.compare import Comparison, Rung
from dburgers.runs.motion import CheckedSolitons, FlowMotion, SolitonMotion
from dburgers.values.arrays import Array, spread
from dburgers.values.reading import read_choice

_FEW_INVARIANTS = 5


@plot_of(CheckedSolitons)
def plot_invariants(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The size of the first constants of motion against time. Those that are zero are left out."""
    history, rows = result.invariants, style.in_order(result.t)
    curves = {}  # each with the level below which it is only the rounding of a zero
    with np.errstate(divide="ignore", over="ignore"):
        for law in result.problem.laws:
            values = history.reading(law).values[rows]
            if law.terms:
                curves[f"${law.symbol}$"] = (
                    np.log(np.abs(values)),
                    np.log(law.terms(result.solitons)) - 20,
                )
            elif law.is_logarithm:
                curves[f"${law.symbol}$"] = values, -np.inf
    for k, logs in enumerate(history.log_M_k[rows].T[1:_FEW_INVARIANTS], 2):
        curves[f"$M_{k}$"] = logs, -np.inf
    start = np.abs(result.t[rows] - result.t0).argmin()
    drawn = {
        name: logs / LN10 for name, (logs, zero) in curves.items() if zero < logs[start] < np.inf
    }
    need(drawn, "an invariant that is not zero")
    ax = style.axes(ax, "$t$", "absolute value")
    for k, (name, logs) in enumerate(drawn.items()):
        look: dict[str, Any] = {"color": COLOURS[k], "linestyle": "--" if k % 2 else "-"}
        ax.plot(
            result.t[rows], logs, label=name, **look, **style.dots_if_few(len(rows), MARKERS[k])
        )
    style.decades(ax.yaxis, list(drawn.values()))
    style.legend(ax, 6)
    return ax


@plot_of(SolitonMotion, "Hunter-Saxton")
def plot_energy(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The energy against time: that of the reference as a line, and of the ODE solver as dots."""
    exact, rows = result.solution, style.in_order(result.t)
    need(exact.energy is not None, "solitons that collide, and an equation with b = 2")
    assert exact.energy is not None
    ax, t, energy = style.axes(ax, "$t$", "energy $E$"), result.t[rows], exact.energy[rows]
    events = [c for c in result.collisions if t[0] < c.t <= t[-1] * (1 + 1e-9)]
    times = np.array([t[0], *(c.t for c in events), t[-1]])
    levels = energy[0] - np.cumsum([0, *(c.loss for c in events), 0])
    ax.step(times, levels, where="post", color=style.ink(ax), linewidth=1.2, label=result.reference)
    for method, path in result.paths.items():
        if path.energy is not None and path is not exact:
            shown = rows[spread(len(rows), 41)]
            ax.plot(
                result.t[shown],
                path.energy[shown],
                "o",
                color=COLOURS[0],
                markersize=4,
                label=method,
            )
    if 0 < len(events) <= 400:
        ax.plot(times[1:-1], levels[1:-1], "o", **style.collision_marks(len(events)))
    low, high = min(levels.min(), 0), max(levels.max(), 0)
    margin = 0.08 * (high - low) or 1
    ax.set_ylim(low - margin, high + margin)
    style.legend(ax)
    return ax


@plot_of(CheckedSolitons, "Hunter-Saxton")
def plot_moment(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """M₊ = Σ m_k x_k of the solver under test, against the straight line M₊(0) + M_2 t."""
    rows, solitons = style.in_order(result.t), result.solitons
    need("moment" in result.problem.figures, "the Hunter–Saxton equation")
    ax, t = style.axes(ax, "$t$", "$M_+$"), result.t[rows]
    span = np.array([min(t[0], result.t0), max(t[-1], result.t0)])
    line = solitons.m @ solitons.x + piece_moments(solitons).sum() * (span - result.t0)
    ax.plot(span, line, color=style.ink(ax), linewidth=1, label="$M_+(0) + M_2 t$")
    rows = rows[spread(len(rows), 41)]
    look: dict[str, Any] = {"color": COLOURS[0], "markersize": 4, "label": next(iter(result.paths))}
    ax.plot(result.t[rows], result.invariants.M_plus[rows], "o", **look)
    style.legend(ax)
    return ax


@plot_of(CheckedSolitons)
def plot_drift(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The relative drift from each law, and that of the worst M_k, against the tolerance."""
    history = result.invariants
    curves = {f"${law.symbol}$": history.reading(law).drift for law in result.problem.laws}
    curves = {name: drift for name, drift in curves.items() if np.isfinite(drift).any()}
    if np.isfinite(history.drift_M_k).any():
        curves["worst $M_k$, per degree"] = history.per_degree_of(result.solitons).max(axis=1)
    return against_tolerance(result, curves, "relative drift", 5 if len(curves) < 4 else 3, ax)


@plot_of(CheckedSolitons)
def plot_errors(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The largest relative difference within each pair of solvers, against the tolerance."""
    need(result.errors, "two solvers")
    curves: dict[str, Array] = {}
    for name, errors in result.errors.items():
        pair = name.partition(":")[0]
        curves[pair] = np.maximum(curves.get(pair, 0), errors)
    return against_tolerance(result, curves, "relative difference", 2, ax)


def against_tolerance(
    result: CheckedSolitons | FlowMotion,
    curves: dict[str, Array],
    label: str,
    columns: int,
    ax: Axes | None,
) -> Axes:
    ax, order = style.axes(ax, "$t$", label), np.argsort(result.t, kind="stable")
    # Where times are thinned, each point shows the worst of those that it stands for.
    starts = spread(len(order), style.MOST_TIMES)
    t = result.t[order][starts]
    logs = [
        style.error_logs(np.maximum.reduceat(errors[order], starts)) for errors in curves.values()
    ]
    for k, (name, curve) in enumerate(zip(curves, logs, strict=True)):
        look: dict[str, Any] = {"color": COLOURS[k], "linewidth": 1.1}
        if k == 0 and len(curves) > 1:  # a halo, since another curve often lies right on it
            look |= {"linewidth": 4, "alpha": 0.45}
        ax.plot(t, curve, label=name, **look, **style.dots_if_few(len(np.unique(t)), MARKERS[k]))
    limit = np.log10(result.tolerance * result.problem.scales.allowance(result.data, t - result.t0))
    if np.ptp(t):
        ax.plot(t, limit, "--", color=style.ink(ax), linewidth=1, label="tolerance")
    else:
        ax.axhline(limit[0], linestyle="--", color=style.ink(ax), linewidth=1, label="tolerance")
    style.decades(ax.yaxis, np.concatenate([*logs, limit + 0.5, [FLOOR]]), FLOOR)
    style.legend(ax, columns)
    return ax


@plot_of(CheckedSolitons, "many solitons")
def plot_drift_map(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The relative drift of every M_k, as a heat map."""
    rows, drift = style.in_order(result.t), result.invariants.drift_M_k
    rows = rows[np.isfinite(drift[rows]).any(axis=1)]
    need(len(rows) > 1 and drift.shape[1] > _FEW_INVARIANTS, "many M_k, at two times or more")
    rows, columns = rows[spread(len(rows), 250)], spread(drift.shape[1], 250)
    ax, logs = style.axes(ax, "$t$", "$k$"), style.error_logs(drift[np.ix_(rows, columns)])
    top = max(np.ceil(np.nanmax(logs)), FLOOR + 2)
    mesh = ax.pcolormesh(
        result.t[rows], columns + 1, logs.T, cmap="cividis", vmin=FLOOR, vmax=top, rasterized=True
    )
    ticks, labels = MaxNLocator(6, integer=True), style.power_labels(ax, FLOOR)
    ax.figure.colorbar(mesh, ax=ax, label="relative drift of $M_k$", ticks=ticks, format=labels)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.grid(False)
    return ax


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

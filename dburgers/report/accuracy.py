"""Pictures of the checks: the invariants, their drift, and the solvers against each other."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dburgers.numerals import Array, spread
from dburgers.report import style
from dburgers.report.style import COLOURS, FLOOR, LN10, MARKERS
from dburgers.runs.checks.audit import allowance
from dburgers.runs.result import Result

_FEW_INVARIANTS = 5


def _moment_symbol(result: Result) -> str:
    return "$M_+$" if result.solitons.is_positive else r"$M_+ + \Sigma s_k$"


@style.plot_of(Result)
def plot_invariants(result: Result, ax: Axes | None = None) -> Axes:
    """The size of M, M₊ and the first M_k against time. Those that are zero are left out."""
    history, rows, solitons = result.invariants, style.in_order(result.t), result.solitons
    with np.errstate(divide="ignore", over="ignore"):
        mass = np.log(np.abs(solitons.m).sum())
        moment = np.log(np.abs(solitons.m) @ np.abs(solitons.x) + np.abs(solitons.s).sum())
        # Each with the level below which it is only the rounding of a zero.
        curves = {
            "$M$": (np.log(np.abs(history.M[rows])), mass - 20),
            _moment_symbol(result): (np.log(np.abs(history.M_plus[rows])), moment - 20),
        }
    for k, logs in enumerate(history.log_M_k[rows].T[1:_FEW_INVARIANTS], 2):
        curves[f"$M_{k}$"] = logs, -np.inf
    start = np.abs(result.t[rows] - result.t0).argmin()
    drawn = {
        name: logs / LN10 for name, (logs, zero) in curves.items() if zero < logs[start] < np.inf
    }
    style.need(drawn, "an invariant that is not zero")
    ax = style.axes(ax, "$t$", "absolute value")
    for k, (name, logs) in enumerate(drawn.items()):
        look: dict[str, Any] = {"color": COLOURS[k], "linestyle": "--" if k % 2 else "-"}
        ax.plot(
            result.t[rows], logs, label=name, **look, **style.dots_if_few(len(rows), MARKERS[k])
        )
    style.decades(ax.yaxis, list(drawn.values()))
    style.legend(ax, 6)
    return ax


@style.plot_of(Result)
def plot_drift(result: Result, ax: Axes | None = None) -> Axes:
    """The relative drift of M, M₊ and the worst M_k, against the tolerance."""
    history = result.invariants
    curves = {"$M$": history.drift_M, _moment_symbol(result): history.drift_M_plus}
    if np.isfinite(history.drift_M_k).any():
        curves["worst $M_k$, per degree"] = history.drift_per_degree.max(axis=1)
    return _against_tolerance(result, curves, "relative drift", 4, ax)


@style.plot_of(Result)
def plot_errors(result: Result, ax: Axes | None = None) -> Axes:
    """The largest relative difference within each pair of solvers, against the tolerance."""
    style.need(result.errors, "two solvers")
    curves: dict[str, Array] = {}
    for name, errors in result.errors.items():
        pair = name.partition(":")[0]
        curves[pair] = np.maximum(curves.get(pair, 0), errors)
    return _against_tolerance(result, curves, "relative difference", 2, ax)


def _against_tolerance(
    result: Result, curves: dict[str, Array], label: str, columns: int, ax: Axes | None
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
    limit = np.log10(result.tolerance * allowance(result.solitons.M, t - result.t0))
    if np.ptp(t):
        ax.plot(t, limit, "--", color=style.ink(ax), linewidth=1, label="tolerance")
    else:
        ax.axhline(limit[0], linestyle="--", color=style.ink(ax), linewidth=1, label="tolerance")
    style.decades(ax.yaxis, np.concatenate([*logs, limit + 0.5, [FLOOR]]), FLOOR)
    style.legend(ax, columns)
    return ax


@style.plot_of(Result)
def plot_drift_map(result: Result, ax: Axes | None = None) -> Axes:
    """The relative drift of every M_k, as a heat map."""
    rows, drift = style.in_order(result.t), result.invariants.drift_M_k
    rows = rows[np.isfinite(drift[rows]).any(axis=1)]
    style.need(len(rows) > 1 and drift.shape[1] > _FEW_INVARIANTS, "many M_k, at two times or more")
    rows, columns = rows[spread(len(rows), 250)], spread(drift.shape[1], 250)
    ax, logs = style.axes(ax, "$t$", "$k$"), style.error_logs(drift[np.ix_(rows, columns)])
    top = max(np.ceil(np.nanmax(logs)), FLOOR + 2)
    mesh = ax.pcolormesh(
        result.t[rows], columns + 1, logs.T, cmap="cividis", vmin=FLOOR, vmax=top, rasterized=True
    )
    ticks, labels = MaxNLocator(6, integer=True), style.power_labels(FLOOR)
    ax.figure.colorbar(mesh, ax=ax, label="relative drift of $M_k$", ticks=ticks, format=labels)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.grid(False)
    return ax

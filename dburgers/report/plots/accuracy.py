"""Pictures of the checks: the invariants, their drift, and the solvers against each other.

The last two plots are the work–precision and drift diagrams of a Comparison.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dburgers.dynamics.integrator import INTEGRATORS
from dburgers.dynamics.linear.scales import piece_moments
from dburgers.report.plots import style
from dburgers.report.plots.style import BLUE, COLOURS, FLOOR, LN10, MARKERS
from dburgers.report.plots.subjects import need, plot_of, under_test
from dburgers.runs.compare import Comparison, Rung
from dburgers.runs.motion import CheckedSolitons, FlowMotion, SolitonMotion, Tracked, TrackedFlow
from dburgers.values.arrays import Array, Indices, spread
from dburgers.values.reading import read_choice

_FEW_INVARIANTS = 5  # so many M_k get a curve; if there are more, all get a heat map
# A sum that is e^20, or 5e8, times smaller than its terms is taken for a zero and its rounding.
_LOG_CANCELLATION = 20

_MOST_DOTS = 41  # of a solver on the line of the reference; more would hide the line
_TIME_SLACK = 1e-9  # relative; a collision at the last time counts, whichever way it was rounded
_ENERGY_MARGIN = 0.08  # of the range of the energy, above and below it
_DECADES_OVER_TOLERANCE = 0.5  # in view, so that its line is clear of the frame
_MOST_MAP_CELLS = 250  # along each side of the heat map; more are slow, and too small to see
_FEWEST_MAP_DECADES = 2  # that its colours span, so that mere rounding does not fill them
# The errors of a flow are stored by plain names.
_AS_FORMULA = {"M": "$M$", "M_plus": "$M_+$", "the worst M_k": "the worst $M_k$"}


@plot_of(Tracked)
def plot_invariants(result: Tracked, ax: Axes | None = None) -> Axes:
    """The size of the first constants of motion against time. Those that are zero are left out."""
    rows = style.in_order(result.t)
    curves = _invariant_logs(result, rows)
    need(curves, "an invariant that is not zero")

    ax = style.axes(ax, "$t$", "absolute value")
    for k, (name, logs) in enumerate(curves.items()):
        dashes = "--" if k % 2 else "-"  # so that a curve shows through one that lies on it
        dots = style.dots_if_few(len(rows), MARKERS[k])
        ax.plot(result.t[rows], logs, label=name, color=COLOURS[k], linestyle=dashes, **dots)
    style.decades(ax.yaxis, list(curves.values()))
    style.legend(ax, columns=6)
    return ax


def _invariant_logs(result: Tracked, rows: Indices) -> dict[str, Array]:
    """log10 of the size of each constant at these rows, by label, unless it starts as a zero."""
    history = result.invariants
    natural_logs = {}
    zero_levels = {}  # at or below which a logarithm is that of a rounded zero
    with np.errstate(divide="ignore", over="ignore"):
        for law in result.kept_laws:
            name = f"${law.symbol}$"
            values = history.reading(law).values[rows]
            if law.terms:
                natural_logs[name] = np.log(np.abs(values))
                zero_levels[name] = np.log(law.terms(result.data)) - _LOG_CANCELLATION
            elif law.is_logarithm:
                natural_logs[name] = values
                zero_levels[name] = -np.inf

    # M_1 is the total mass, which may be among the laws.
    first = 2 if result.kept_laws else 1
    log_M_k = history.log_M_k[rows].T
    for k, logs in enumerate(log_M_k[first - 1 : _FEW_INVARIANTS], start=first):
        natural_logs[f"$M_{k}$"] = logs
        zero_levels[f"$M_{k}$"] = -np.inf

    start = np.abs(result.t[rows] - result.t0).argmin()
    return {
        name: logs / LN10
        for name, logs in natural_logs.items()
        if zero_levels[name] < logs[start] < np.inf
    }


@plot_of(SolitonMotion, "Hunter-Saxton")
def plot_energy(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The energy against time: that of the reference as a line, and of the ODE solver as dots."""
    exact = result.solution
    need(exact.energy is not None, "solitons that collide, and an equation with b = 2")
    assert exact.energy is not None
    ax = style.axes(ax, "$t$", "energy $E$")
    rows = style.in_order(result.t)
    start = result.t[rows[0]]
    end = result.t[rows[-1]]

    # The exact energy is a staircase, which drops by the loss of each collision.
    collisions = [c for c in result.collisions if start < c.t <= end * (1 + _TIME_SLACK)]
    times = np.array([start, *(c.t for c in collisions), end])
    losses = [0, *(c.loss for c in collisions), 0]
    levels = exact.energy[rows[0]] - np.cumsum(losses)
    ax.step(times, levels, where="post", color=style.ink(ax), linewidth=1.2, label=result.reference)

    dotted = rows[spread(len(rows), _MOST_DOTS)]
    for method, path in result.paths.items():
        if path.energy is not None and path is not exact:
            energy = path.energy[dotted]
            ax.plot(result.t[dotted], energy, "o", color=BLUE, markersize=4, label=method)
    if 0 < len(collisions) <= style.MOST_COLLISION_MARKS:
        style.mark_collisions(ax, times[1:-1], levels[1:-1])

    low = min(levels.min(), 0)
    high = max(levels.max(), 0)
    margin = _ENERGY_MARGIN * (high - low) or 1
    ax.set_ylim(low - margin, high + margin)
    style.legend(ax)
    return ax


@plot_of(CheckedSolitons, "Hunter-Saxton")
def plot_moment(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """M₊ = Σ m_k x_k of the solver under test, against the straight line M₊(0) + M_2 t."""
    need("moment" in result.problem.figures, "the Hunter–Saxton equation")
    ax = style.axes(ax, "$t$", "$M_+$")
    solitons = result.solitons
    rows = style.in_order(result.t)
    t = result.t[rows]

    M_plus = solitons.m @ solitons.x
    M_2 = piece_moments(solitons).sum()
    span = np.array([min(t[0], result.t0), max(t[-1], result.t0)])
    line = M_plus + M_2 * (span - result.t0)
    ax.plot(span, line, color=style.ink(ax), linewidth=1, label="$M_+(0) + M_2 t$")

    dotted = rows[spread(len(rows), _MOST_DOTS)]
    measured = result.invariants.M_plus[dotted]
    ax.plot(
        result.t[dotted], measured, "o", color=BLUE, markersize=4, label=under_test(result).method
    )
    style.legend(ax)
    return ax


@plot_of(Tracked)
def plot_drift(result: Tracked, ax: Axes | None = None) -> Axes:
    """The relative drift from each law, and that of the worst M_k, against the tolerance."""
    if isinstance(result, TrackedFlow):
        drifts = {name: errors for name, errors in result.errors.items() if name != "other panels"}
        return against_tolerance(result, drifts, "relative drift", legend_columns=3, ax=ax)
    history = result.invariants
    curves = {}
    for law in result.problem.laws:
        drift = history.reading(law).drift
        if np.isfinite(drift).any():
            curves[f"${law.symbol}$"] = drift
    if np.isfinite(history.drift_M_k).any():
        curves["worst $M_k$, per degree"] = history.per_degree(result.data.equation.b).max(axis=1)
    legend_columns = 5 if len(curves) < 4 else 3  # more labels need two rows
    return against_tolerance(result, curves, "relative drift", legend_columns, ax)


@plot_of(CheckedSolitons)
def plot_errors(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The largest relative difference within each pair of solvers, against the tolerance."""
    need(result.errors, "two solvers")
    curves: dict[str, Array] = {}
    for name, errors in result.errors.items():
        pair, _, _quantity = name.partition(":")
        curves[pair] = np.maximum(curves.get(pair, 0), errors)
    return against_tolerance(result, curves, "relative difference", legend_columns=2, ax=ax)


def against_tolerance(
    result: Tracked | FlowMotion,
    curves: dict[str, Array],
    label: str,
    legend_columns: int,
    ax: Axes | None,
) -> Axes:
    """Errors by name, each with a value for each of `result.t`, under the dashed tolerance."""
    ax = style.axes(ax, "$t$", label)

    # Where times are thinned, each point shows the worst of those that it stands for.
    order = np.argsort(result.t, kind="stable")
    starts = spread(len(order), style.MOST_TIMES)
    t = result.t[order][starts]
    logs = {
        name: style.error_logs(np.maximum.reduceat(errors[order], starts))
        for name, errors in curves.items()
    }

    for k, (name, curve) in enumerate(logs.items()):
        look: dict[str, Any] = {"color": COLOURS[k], "linewidth": 1.1}
        if k == 0 and len(curves) > 1:  # a halo, since another curve often lies right on it
            look |= {"linewidth": 4, "alpha": 0.45}
        ax.plot(
            t,
            curve,
            label=_AS_FORMULA.get(name, name),
            **look,
            **style.dots_if_few(len(np.unique(t)), MARKERS[k]),
        )

    # The checks allow more at late times, so the tolerance is a curve too.
    allowance = result.problem.scales.allowance(result.data, t - result.t0)
    limit = np.log10(result.tolerance * allowance)
    if np.ptp(t):
        ax.plot(t, limit, "--", color=style.ink(ax), linewidth=1, label="tolerance")
    else:
        ax.axhline(limit[0], linestyle="--", color=style.ink(ax), linewidth=1, label="tolerance")

    in_view = np.concatenate([*logs.values(), limit + _DECADES_OVER_TOLERANCE, [FLOOR]])
    style.decades(ax.yaxis, in_view, FLOOR)
    style.legend(ax, legend_columns)
    return ax


@plot_of(CheckedSolitons, "many solitons")
def plot_drift_map(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The relative drift of every M_k, as a heat map."""
    drift = result.invariants.drift_M_k  # (times, k)
    count = drift.shape[1]
    rows = style.in_order(result.t)
    rows = rows[np.isfinite(drift[rows]).any(axis=1)]
    need(len(rows) > 1 and count > _FEW_INVARIANTS, "many M_k, at two times or more")
    ax = style.axes(ax, "$t$", "$k$")

    rows = rows[spread(len(rows), _MOST_MAP_CELLS)]
    columns = spread(count, _MOST_MAP_CELLS)
    logs = style.error_logs(drift[np.ix_(rows, columns)])
    top = max(np.ceil(np.nanmax(logs)), FLOOR + _FEWEST_MAP_DECADES)
    mesh = ax.pcolormesh(
        result.t[rows], columns + 1, logs.T, cmap="cividis", vmin=FLOOR, vmax=top, rasterized=True
    )
    ax.figure.colorbar(
        mesh,
        ax=ax,
        label="relative drift of $M_k$",
        ticks=MaxNLocator(nbins=6, integer=True),
        format=style.power_labels(ax, FLOOR),
    )
    ax.yaxis.set_major_locator(MaxNLocator(nbins=6, integer=True))
    ax.grid(False)
    return ax


_WORK_PARAMETER = """work : {"evaluations", "seconds"}, default "evaluations"
    How the work is counted.
"""


@plot_of(Comparison, "comparison", _WORK_PARAMETER)
def plot_work_precision(
    result: Comparison, ax: Axes | None = None, work: str = "evaluations"
) -> Axes:
    """The error against the work, for each method."""
    work = read_choice(work, "work", ("evaluations", "seconds"))
    label = "evaluations of the right-hand side" if work == "evaluations" else work

    def point(rung: Rung) -> tuple[float, float]:
        return getattr(rung, work), rung.error

    return _by_method(result, point, label, "relative error", ax)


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
    """A line for each method through the `point` of each of its solves, on logarithmic axes."""
    need(any(rung.evaluations for rung in result.rungs), "a solve that did some work")
    ax = style.axes(ax, xlabel, ylabel)
    rungs = sorted(result.rungs, key=lambda rung: rung.tolerance)
    x, y = style.error_logs([point(rung) for rung in rungs]).T

    # A method has the same colour in every comparison.
    colours = (*COLOURS, style.ink(ax))
    markers = (*MARKERS, "X")
    for method, colour, marker in zip(INTEGRATORS, colours, markers, strict=True):
        chosen = np.array([rung.method == method for rung in rungs])
        if chosen.any():
            ax.plot(x[chosen], y[chosen], color=colour, marker=marker, markersize=5, label=method)
    style.decades(ax.xaxis, x)
    style.decades(ax.yaxis, y, FLOOR)
    style.legend(ax, columns=4)
    return ax

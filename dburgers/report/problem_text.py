"""The words and tables of a run's page: its problem, and its spectral data."""

import numpy as np

from dburgers.equation import shape_of
from dburgers.flow import Flow
from dburgers.runs.result import Result
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array
from dburgers.values.notebook import ends
from dburgers.values.text import counted, figures

_MOST_SOLITONS, _MOST_MODES = 6, 40


def problem(result: Result) -> dict[str, object]:
    """The equation and the initial data."""
    solitons, sampling = result.solitons, result.solitons.sampling
    constants = {law.label: law.initial(solitons) for law in result.problem.laws}
    constants |= {"dissipation": result.dissipation} if result.dissipation else {}
    constants |= {"period": period} if (period := solitons.period) else {}
    remark = result.problem.remark
    return {
        "remark": remark(solitons) if remark else "",
        "count": counted(len(solitons), result.noun),
        "formula": _on_interval(sampling.formula, sampling.interval)
        if sampling
        else shape_of(solitons.equation).formula(bool(solitons.s.any()), solitons.background),
        "repeats": _repeats(solitons, not sampling) if period else "",
        "constants": {label: figures(value, 10) for label, value in constants.items()},
        "rows": {} if sampling else _solitons(result),
    }


def flow_problem(result: Result, flow: Flow) -> dict[str, object]:
    """The same for a run with a flow."""
    smooth, solitons, equation = flow.smooth, result.solitons, flow.equation
    is_listed = smooth.graphs.is_whole
    sentences = [] if is_listed and not smooth.period else [smooth.outside]
    if flow.dissipation:
        sentences.append(f"The dissipation is {figures(flow.dissipation)}.")
    is_inviscid = equation.is_burgers and not equation.viscosity
    return {
        "remark": "These data obey the inviscid Burgers equation u_t + u u_x = 0."
        if is_inviscid
        else "",
        "formula": shape_of(equation).formula(bool(solitons.s.any()), solitons.background)
        if is_listed
        else _on_interval(smooth.formula, smooth.interval),
        "repeats": _repeats(solitons, True) if is_listed and smooth.period else "",
        "rows": _solitons(result) if is_listed else {},
        "note": " ".join([*sentences, *result.notes]),
    }


def _repeats(solitons: Solitons, is_sum: bool) -> str:
    return (
        ", summed over all periods" if is_sum and solitons.circle else ", repeated with the period"
    )


def _on_interval(formula: str | None, interval: tuple[float, float]) -> str:
    return (
        f"{formula or 'your function'} for x from {figures(interval[0])} to {figures(interval[1])}"
    )


def _solitons(result: Result) -> dict[str, list[str]]:
    """A row for each quantity, and a column for each soliton."""
    solitons, shown = (
        result.solitons,
        ends(n := len(result.solitons), n if n <= _MOST_SOLITONS else 4),
    )
    rows = {"k": np.arange(1, len(solitons) + 1), "x_k": solitons.x, "m_k": solitons.m}
    with np.errstate(over="ignore"):
        rows |= {"s_k": solitons.s} if solitons.s.any() else {"u(x_k)": solitons.profile.values}
    return {
        name: ["…" if k is None else figures(values[k], 8 if name == "k" else 6) for k in shown]
        for name, values in rows.items()
    }


def modes(result: Result) -> list[list[str] | None]:
    """Rows of k, λ and b, and for peakons the speed and the phases; None for those left out."""
    spectrum = result.spectrum
    if not spectrum:
        return []
    more: tuple[Array, ...] = ()
    if not spectrum.constants:
        places = (*spectrum.phases, spectrum.phase_shifts)
        more = (spectrum.speeds, *(result.equation.alpha * row for row in places))
    return [
        None if k is None else [*spectrum.row(k, 10), *(figures(row[k], 8) for row in more)]
        for k in ends(len(spectrum), _MOST_MODES)
    ]

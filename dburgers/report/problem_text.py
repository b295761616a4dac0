"""The words and tables of a run's page: its problem, and its spectral data."""

import numpy as np

from dburgers.equation import shape_of
from dburgers.functions.sampling import Sampling
from dburgers.runs.result import Result
from dburgers.solitons import Solitons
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
        "formula": _sampled(sampling)
        if sampling
        else shape_of(solitons.equation).formula(bool(solitons.s.any()), solitons.background),
        "repeats": _repeats(solitons, not sampling) if period else "",
        "constants": {label: figures(value, 10) for label, value in constants.items()},
        "rows": {} if sampling else _solitons(result),
    }


def _repeats(solitons: Solitons, is_sum: bool) -> str:
    return (
        ", summed over all periods" if is_sum and solitons.circle else ", repeated with the period"
    )


def _sampled(sampling: Sampling) -> str:
    text = sampling.formula or "your function"
    return f"{text} for x from {figures(sampling.interval[0])} to {figures(sampling.interval[1])}"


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
    more = () if spectrum.constants else (spectrum.speeds, *spectrum.phases, spectrum.phase_shifts)
    return [
        None if k is None else [*spectrum.row(k, 10), *(figures(row[k], 8) for row in more)]
        for k in ends(len(spectrum), _MOST_MODES)
    ]

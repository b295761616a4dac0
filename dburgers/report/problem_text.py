"""The words and tables of a run's page: its problem, and its spectral data."""

import numpy as np

from dburgers.equation import shape_of
from dburgers.runs.motion import FlowMotion, SolitonMotion
from dburgers.runs.result import Result
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array
from dburgers.values.notebook import ends
from dburgers.values.text import counted, figures

_MOST_SOLITONS, _MOST_MODES = 6, 40


def context(result: Result) -> dict[str, object]:
    """What run.html says of the subject of the run."""
    subject = result.subject
    data, problem = subject.data, subject.problem
    allowance = problem.scales.allowance(data, subject.t - subject.t0)
    shared = {
        "remark": problem.remark(data) if problem.remark else "",
        "noun": subject.noun,
        "is_late": allowance.max() > 1,
        **_initial_data(result.solitons, data),
    }
    if isinstance(subject, SolitonMotion):
        return shared | _of_solitons(subject)
    assert isinstance(subject, FlowMotion)
    return shared | _of_flow(subject)


def _initial_data(solitons: Solitons | None, data: Solitons | Smooth) -> dict[str, object]:
    """A formula on its interval, or else the sum of the listed solitons and their table."""
    function = data if isinstance(data, Smooth) else data.sampling
    repeats = ", repeated with the period" if data.period else ""
    if solitons is None or solitons.sampling:
        assert function
        return {"formula": _on_interval(function.formula, function.interval) + repeats, "rows": {}}
    formula = shape_of(solitons.equation).formula(bool(solitons.s.any()), solitons.background)
    repeats = ", summed over all periods" if solitons.circle else repeats
    return {"formula": formula + repeats, "rows": _solitons(solitons)}


def _of_solitons(motion: SolitonMotion) -> dict[str, object]:
    solitons, scene = motion.solitons, motion.scene
    count = counted(len(solitons), motion.noun)
    constants = {law.label: law.initial(solitons) for law in motion.problem.laws}
    optional = {"dissipation": motion.dissipation, "period": solitons.period}
    constants |= {name: value for name, value in optional.items() if value}
    values = "".join(f", {name} = {figures(value, 10)}" for name, value in constants.items())

    omissions = []
    if scene.t[0] > motion.t.min() or scene.t[-1] < motion.t.max():
        omissions.append(
            f"The pictures of u keep to t from {figures(scene.t[0], 4)} to "
            f"{figures(scene.t[-1], 4)}, where the action is; "
            "the other figures cover the whole run."
        )
    if len(solitons) > scene.x.shape[1]:
        omissions.append(f"The pictures of u are drawn from {scene.x.shape[1]} of the {count}.")
    return {
        "facts": [f"{count}{values}.", *motion.notes],
        "omissions": omissions,
        "modes": _modes(motion),
        "collisions": motion.collisions,
    }


def _of_flow(motion: FlowMotion) -> dict[str, object]:
    smooth = motion.data
    facts = [] if smooth.graphs.is_whole and not smooth.period else [smooth.outside]
    if motion.dissipation:
        facts.append(f"The dissipation is {figures(motion.dissipation)}.")
    return {"facts": [*facts, *motion.notes], "breakings": motion.flow.breakings}


def _on_interval(formula: str | None, interval: tuple[float, float]) -> str:
    return (
        f"{formula or 'your function'} for x from {figures(interval[0])} to {figures(interval[1])}"
    )


def _solitons(solitons: Solitons) -> dict[str, list[str]]:
    """A row for each quantity, and a column for each soliton."""
    n = len(solitons)
    shown = ends(n, n if n <= _MOST_SOLITONS else 4)
    rows = {"k": np.arange(1, len(solitons) + 1), "x_k": solitons.x, "m_k": solitons.m}
    with np.errstate(over="ignore"):
        rows |= {"s_k": solitons.s} if solitons.s.any() else {"u(x_k)": solitons.profile.values}
    return {
        name: ["…" if k is None else figures(values[k], 8 if name == "k" else 6) for k in shown]
        for name, values in rows.items()
    }


def _modes(motion: SolitonMotion) -> list[list[str] | None]:
    """Rows of k, λ and b, and for peakons the speed and the phases; None for those left out."""
    spectrum = motion.spectrum
    if not spectrum:
        return []
    more: tuple[Array, ...] = ()
    if not spectrum.constants:
        places = (*spectrum.phases, spectrum.phase_shifts)
        more = (spectrum.speeds, *(motion.solitons.equation.alpha * row for row in places))
    return [
        None if k is None else [*spectrum.row(k, 10), *(figures(row[k], 8) for row in more)]
        for k in ends(len(spectrum), _MOST_MODES)
    ]

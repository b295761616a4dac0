"""The words and tables of a run's page: its problem, and its spectral data."""

import numpy as np

from dburgers.equation import shape_of
from dburgers.runs.motion import FlowMotion, Motion, SolitonMotion, TrackedFlow
from dburgers.runs.result import Result
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.spectral.smooth.spectrum import SmoothSpectrum
from dburgers.trajectory import Collision
from dburgers.values.arrays import Array
from dburgers.values.notebook import ends
from dburgers.values.text import counted, figures

_MOST_SOLITONS = 6  # each is a column of a table, and so many fit across the page
_SOLITONS_AT_ENDS = 4  # of a longer list, the table shows so many: half from each end
_MOST_MODES = 40  # each is a row of a table; a longer one shows its two ends
_PEAKON_HEADINGS = ("speed", "phase before", "phase after", "shift")
_SOLVERS = {
    "ode": "integrates the equations of the positions and the masses step by step.",
    "spectral": "recovers the solitons from the spectral data of their string.",
    "characteristics": "follows the paths that move with the speed u, in closed form.",
    "second": "integrates again, with other steps.",
}


def context(result: Result, subject: Motion) -> dict[str, object]:
    """What run.html says of the subject of the run, as its pictures show it."""
    data = subject.data
    problem = subject.problem
    allowance = problem.scales.allowance(data, subject.t - subject.t0)
    shared = {
        "remark": problem.remark(data) if problem.remark else "",
        "noun": subject.noun,
        "given": "m" if isinstance(data, Smooth) and data.has_momentum else "u",
        "is_late": allowance.max() > 1,  # whether the checks had to allow for the time
        "terms": _terms(result),
        **_initial_data(result.solitons, data),
    }
    notes = list(dict.fromkeys([*result.assumptions, *subject.notes]))
    if isinstance(subject, SolitonMotion):
        return shared | _of_solitons(subject, notes)
    assert isinstance(subject, FlowMotion)
    return shared | _of_flow(subject, notes)


def _terms(result: Result) -> dict[str, str]:
    """The symbols and the solvers that the page names, each with its meaning."""
    subject = result.subject
    equation = subject.data.equation
    names = " ".join(check.name for check in result.checks)
    terms = {}
    if isinstance(subject, SolitonMotion):
        terms["M"] = "is the total mass Σ m_k."
        if equation.shape == "linear":
            terms["M₊"] = "is the first moment Σ m_k x_k."
        gap = "x_j − x_i" if equation.shape == "linear" else "1 − exp(x_i − x_j)"
        gap = gap if equation.alpha == 1 else "1 − exp((x_i − x_j) / α)"
        factor = f"({gap})²" if equation.has_shocks else gap
        if equation.is_integrable and not subject.solitons.circle:
            terms["M_k"] = (
                f"is a constant of motion: the sum, over all sets of k {equation.soliton}s, of the "
                f"product of their masses and of {factor} for each two neighbours in the set."
            )
    elif isinstance(subject, TrackedFlow) or "M" in names.replace("_", " ").split():
        terms["M"] = "is the total mass, half the integral of the momentum m."
        if equation.shape == "linear":
            terms["M₊"] = "is the first moment, half the integral of x m."
        terms["M_k"] = (
            "is a constant of motion: the k-th coefficient of the string's function A(z)."
        )
    used = [method for method in _SOLVERS if method in names.split()]
    return terms | {f"The solver “{method}”": _SOLVERS[method] for method in used}


def _initial_data(solitons: Solitons | None, data: Solitons | Smooth) -> dict[str, object]:
    """A formula on its interval, or else the sum of the listed solitons and their table."""
    repeats = ", repeated with the period" if data.period else ""
    if isinstance(data, Smooth) and data.boundary:
        repeats = ", with u = 0 at both ends"
    if isinstance(data, Smooth) and data.samples:
        name = counted(len(data.samples.u), "sample")
        return {"formula": _on_interval(name, data.interval) + repeats, "rows": {}}
    if solitons is None or solitons.sampling:
        function = data if isinstance(data, Smooth) else data.sampling
        assert function
        return {"formula": _on_interval(function.formula, function.interval) + repeats, "rows": {}}

    if solitons.circle:
        repeats = ", summed over all periods"
    has_shocks = bool(solitons.s.any())
    formula = shape_of(solitons.equation).formula(has_shocks, solitons.background)
    return {"formula": formula + repeats, "rows": _soliton_table(solitons)}


def _of_solitons(motion: SolitonMotion, notes: list[str]) -> dict[str, object]:
    solitons = motion.solitons
    constants = {law.label: law.initial(solitons) for law in motion.problem.laws}
    if motion.dissipation:
        constants["dissipation"] = motion.dissipation
    if solitons.period:
        constants["period"] = solitons.period
    count = counted(len(solitons), motion.noun)
    values = "".join(f", {name} = {figures(value, 10)}" for name, value in constants.items())
    return {
        "facts": [f"{count}{values}.", *notes],
        "omissions": _omissions(motion),
        "modes": _mode_table(motion),
        "mode_headings": _PEAKON_HEADINGS if solitons.equation.shape == "peaked" else (),
        "mode_note": "result.nc holds all of them, with every digit.",
        "collisions": [_collision_row(motion, collision) for collision in motion.collisions],
    }


def _collision_row(motion: SolitonMotion, collision: Collision) -> tuple[float, float, str]:
    """Its time, its place as the figures show it, and who met, counted from 1."""
    count = motion.solution.x.shape[1]
    joint = "and" if collision.last == collision.first + 1 else "to"
    who = f"{collision.first + 1} {joint} {collision.last % count + 1}"
    if collision.last >= count:
        who += ", across the seam"
    (place,) = motion.wrapped(np.array([collision.x]))
    return collision.t, place, who


def _omissions(motion: SolitonMotion) -> list[str]:
    """Sentences on the times and the solitons that the pictures of u leave out."""
    scene = motion.scene
    omissions = []
    if scene.t[0] > motion.t.min() or scene.t[-1] < motion.t.max():
        omissions.append(
            f"The pictures of u keep to t from {figures(scene.t[0], 4)} to "
            f"{figures(scene.t[-1], 4)}, where the action is; "
            "the other figures cover the whole run."
        )
    drawn = scene.x.shape[1]
    if drawn < len(motion.solitons):
        count = counted(len(motion.solitons), motion.noun)
        omissions.append(f"The pictures of u are drawn from {drawn} of the {count}.")
    return omissions


def _of_flow(motion: FlowMotion, notes: list[str]) -> dict[str, object]:
    smooth = motion.data
    facts = []
    if motion.dissipation:
        facts.append(f"The dissipation is {figures(motion.dissipation)}.")
    if smooth.has_momentum:
        facts.insert(0, _meaning_of_momentum(smooth))
    context: dict[str, object] = {
        "facts": [*facts, *notes],
        "breakings": motion.flow.breakings,
    }
    if isinstance(motion, TrackedFlow) and motion.spectrum:
        context |= _smooth_modes(motion.spectrum)
    return context


def _meaning_of_momentum(smooth: Smooth) -> str:
    if not smooth.graphs.own.decay:
        meaning = "u″"
    else:
        meaning = "u − u″" if smooth.equation.alpha == 1 else "u − α² u″"
    lifted = f" The background {figures(smooth.background)} is added." if smooth.background else ""
    return (
        f"This is the momentum {meaning}, with the total mass M = {figures(smooth.M, 10)}.{lifted}"
    )


def _smooth_modes(spectrum: SmoothSpectrum) -> dict[str, object]:
    """The table of its modes by |λ|, with the error of each."""
    peakon_columns: list[Array] = []
    if spectrum.has_peakons:
        peakon_columns = [spectrum.speeds, *spectrum.phases, spectrum.phase_shifts]

    def row(k: int) -> list[str]:
        values = [column[k] for column in peakon_columns]
        cells = ["unknown" if np.isnan(value) else figures(value, 8) for value in values]
        error = spectrum.error[k]
        return [*spectrum.row(k, 10), *cells, f"{error:.0e}" if error < np.inf else "unknown"]

    return {
        "modes": [row(k) for k in spectrum.least_first],
        "mode_headings": [*(_PEAKON_HEADINGS if peakon_columns else ()), "error"],
        "mode_note": " ".join(["These are the modes of least |λ|.", *spectrum.notes]),
    }


def _on_interval(formula: str | None, interval: tuple[float, float]) -> str:
    start, end = interval
    name = formula or "your function"
    return f"{name} for x from {figures(start)} to {figures(end)}"


def _soliton_table(solitons: Solitons) -> dict[str, list[str]]:
    """A row for each quantity, and a column for each soliton."""
    n = len(solitons)
    shown = ends(n, n if n <= _MOST_SOLITONS else _SOLITONS_AT_ENDS)

    def cells(values: np.ndarray, digits: int = 6) -> list[str]:
        return ["…" if k is None else figures(values[k], digits) for k in shown]

    table = {
        "k": cells(np.arange(1, n + 1), digits=8),
        "x_k": cells(solitons.x),
        "m_k": cells(solitons.m),
    }
    if solitons.s.any():
        table["s_k"] = cells(solitons.s)
    else:
        with np.errstate(over="ignore"):
            heights = solitons.profile.values
        table["u(x_k)"] = cells(heights)
    return table


def _mode_table(motion: SolitonMotion) -> list[list[str] | None]:
    """Rows of k, λ and b, and for peakons the speed and the phases; None for those left out."""
    spectrum = motion.spectrum
    if not spectrum:
        return []

    peakon_columns: list[Array] = []
    if not spectrum.constants:  # only the data of linear solitons have any
        alpha = motion.solitons.equation.alpha  # the unit in which the spectrum measures x
        past, future = alpha * spectrum.phases
        peakon_columns = [spectrum.speeds, past, future, alpha * spectrum.phase_shifts]

    def row(k: int) -> list[str]:
        return [*spectrum.row(k, 10), *(figures(column[k], 8) for column in peakon_columns)]

    return [None if k is None else row(k) for k in ends(len(spectrum), _MOST_MODES)]

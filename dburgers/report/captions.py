"""What each figure shows of the run at hand, and what to look for in it."""

import numpy as np

from dburgers.grading.grades import Grades
from dburgers.report.plots import motion, peakons, spectral
from dburgers.runs.motion import CheckedSolitons, FlowMotion
from dburgers.values.text import counted, figures, from_log

_METHODS = {
    "ode": "the ODE solver",
    "file": "your file",
    "spectral": "the spectral solution",
    "characteristics": "the closed form",
    "second": "a second ODE solve",
}


def _sentences(*parts: object) -> str:
    """Those that apply; the others are given as something false."""
    return " ".join(part for part in parts if part and isinstance(part, str))


def _tested(result: CheckedSolitons) -> str:
    return _METHODS[next(iter(result.paths))]


def _time(t: float) -> str:
    return f"t = {figures(t, 4)}"


def _choice(shown: int, count: int, noun: str) -> str:
    nouns = f"{noun}es" if noun.endswith("s") else f"{noun}s"
    if shown < count:
        return f"{shown} of the {count:,} {nouns}"
    return f"the {count} {nouns}" if count > 1 else f"the one {noun}"


def _front(result: CheckedSolitons) -> object:
    return (
        result.view.keeps_to_front
        and result.scene.x.min() < result.window[0]
        and "The picture keeps to the front of the train."
    )


def _collisions(result: CheckedSolitons) -> object:
    if len(found := result.collisions) == 1:
        return f"The orange dot marks the collision at {_time(found[0].t)}."
    return found and f"The orange dots mark collisions, of which there are {len(found):,}."


def profiles(result: CheckedSolitons) -> str:
    rows, scene, n = result.profile_rows(), result.scene, len(result.solitons)
    t = scene.t[rows]
    when = f"{len(t)} times from {_time(t[0])} to {_time(t[-1])}" if len(t) > 1 else _time(t[0])
    is_thinned = scene.x.shape[1] < n and not _front(result)
    return _sentences(
        f"This is u at {when}.",
        is_thinned and f"It is drawn through {_choice(scene.x.shape[1], n, result.noun)}.",
        not (is_thinned or result.solitons.sampling) and f"Each corner is a {result.noun}.",
        (scene.s[rows] > 0).any() and "A dotted vertical line is a shock, where u falls.",
        (scene.s[rows] < 0).any() and "The upward jump at the start opens into a fan.",
        _front(result),
    )


def _lines(result: CheckedSolitons) -> str:
    shown, count = len(motion.shown_columns(result)), result.solution.x.shape[1]
    follow = "lines follow" if shown > 1 else "line follows"
    return _sentences(
        shown and f"The black {follow} {_choice(shown, count, result.noun)}.",
        (result.scene.s > 0).any() and "A line is thick where it is a shock.",
        _collisions(result),
    )


def slopes(result: CheckedSolitons) -> str:
    return _sentences(
        "Time runs upward. The colour is the slope of u: blue where u falls, and red where it "
        "rises.",
        _lines(result),
    )


def wave_map(result: CheckedSolitons) -> str:
    return _sentences(
        "Time runs upward, and the colour is u. A streak that leans more is a faster peak.",
        peakons.has_lines_on_map(result) and _lines(result),
        _front(result),
    )


def waterfall(result: CheckedSolitons) -> str:
    return _sentences(
        "Each curve is u at one time, and stands on the line of that time.",
        "A peak moves at the speed of its height"
        + (", so a trough moves to the left." if (result.solitons.m < 0).any() else "."),
        _front(result),
    )


def world_lines(result: CheckedSolitons) -> str:
    is_compared = next(iter(result.paths)) != result.reference
    return _sentences(
        _lines(result),
        is_compared
        and f"The blue dots come from {_tested(result)}, and should lie on what "
        f"{_METHODS[result.reference]} gives.",
    )


def asymptotes(result: CheckedSolitons) -> str:
    return _sentences(
        world_lines(result),
        peakons.has_asymptotes(result)
        and "Each speed has a dotted asymptote for the past and a dashed one for the future. The "
        "distance between the two is its phase shift.",
    )


def heights(result: CheckedSolitons) -> str:
    count = result.solution.x.shape[1]
    which = _choice(min(count, peakons.MOST_HEIGHTS), count, "peakon")
    return _sentences(
        f"This is u at {which}{', those in front' if count > peakons.MOST_HEIGHTS else ''}.",
        "The height of a peakon is also its speed.",
        peakons.has_speeds(result)
        and "Long before and after they meet, the heights settle at the dashed speeds 1/λ.",
    )


def _curves(result: CheckedSolitons, field: str, noun: str) -> str:
    count = getattr(result.solution, field).shape[1]
    which = _choice(min(count, motion.MOST_LINES), count, noun)
    return f"This shows {which} from {_tested(result)}, on a logarithmic scale."


def _guide(result: CheckedSolitons, field: str, text: str) -> object:
    is_far = abs(result.solitons.M) * np.abs(result.t - result.t0).max() >= 1
    return (
        is_far and len(result.t) > 1 and field in result.view.late_rates(result.solitons) and text
    )


def gaps(result: CheckedSolitons) -> str:
    exact = result.solution
    if result.collisions:
        story = f"A curve dives where two {result.noun}s collide"
        story += ", and ends as they merge." if exact.merges else ", and rises as they part again."
    else:
        row = np.abs(exact.t - result.t0).argmax()
        widest = from_log(exact.log_gaps[row].max(), 3)
        story = f"No gap closes in this run, and at {_time(exact.t[row])} the widest is {widest}."
    return _sentences(
        _curves(result, "log_gaps", "gap"),
        story,
        _guide(result, "log_gaps", "In the end all grow like exp(M|t|), which is the dashed line."),
    )


def masses(result: CheckedSolitons) -> str:
    fading = -result.view.late_rates(result.solitons).get("log_masses", 0)
    rate = "" if fading == 1 else f"{fading:g}"
    return _sentences(
        _curves(result, "log_masses", "mass"),
        (result.solitons.m < 0).any() and "A negative mass is drawn by its size.",
        result.collisions
        and "Masses of opposite sign may blow up as they meet, while u stays bounded.",
        _guide(
            result,
            "log_masses",
            f"The soliton at one end takes all of M = {figures(result.solitons.M)}, and the others "
            f"fade like exp(−{rate}M|t|), which is the dashed line.",
        ),
    )


def energy(result: CheckedSolitons) -> str:
    if not result.collisions:
        return "Nothing collides in this run, so the energy stays constant."
    lost = sum(collision.loss for collision in result.collisions)
    return _sentences(
        "A collision gathers a part of the energy in one point.",
        f"With dissipation {result.dissipation:g}, that share of it is lost, which is "
        f"{figures(lost, 4)} in all."
        if result.dissipation
        else "There is no dissipation, so all of it comes back and the energy stays constant.",
    )


def falling_energy(result: CheckedSolitons) -> str:
    has_shocks = (result.solution.s > 0).any()
    return _sentences(
        "The energy is ∫ u v dx, with v = (1 − ∂²)(4 − ∂²)⁻¹ u.",
        "It falls while there is a shock, at the rate 4s³/3 for the strength s."
        if has_shocks
        else "No shock forms in this run, so it stays constant.",
    )


def moment(result: CheckedSolitons) -> str:
    return _sentences(
        "M₊ = Σ m x changes at the rate M₂, which is the straight line.",
        "The dots leave it once a collision has lost energy, since M₂ is minus a quarter of that."
        if any(collision.loss for collision in result.collisions)
        else f"The dots, from {_tested(result)}, should stay on it.",
    )


def _worst(result: CheckedSolitons, what: str, values: list[np.ndarray]) -> str:
    worst = np.fmax.reduce(np.concatenate([v.ravel() for v in values]), initial=0)
    size = f"{worst:.1e}".replace("-", "−") if worst else "0"
    return f"The largest {what} here is {size}, and the dashed line is the tolerance."


def errors(result: CheckedSolitons) -> str:
    return _sentences(
        "Each curve is the relative difference between two ways of solving the same problem.",
        _worst(result, "difference", list(result.errors.values())),
        any(np.isnan(values).any() for values in result.errors.values())
        and "At some times the difference is not a number, which fails the check.",
    )


def invariants(result: CheckedSolitons) -> str:
    logs = result.invariants.log_M_k
    is_broken = np.isnan(logs).any() and np.isfinite(logs).any() and result.collisions
    return _sentences(
        f"These are measured along the solution from {_tested(result)}, and each should stay flat.",
        is_broken and "M₂, M₃, … are left out where a collision has changed or hidden them.",
    )


def drift(result: CheckedSolitons) -> str:
    drifts = [result.invariants.reading(law).drift for law in result.problem.laws]
    return _sentences(
        "The exact solution keeps these laws, so any drift from them is error.",
        _worst(result, "drift", [*drifts, result.invariants.per_degree_of(result.solitons)]),
    )


def drift_map(result: CheckedSolitons) -> str:
    return (
        f"Each row is one of the {result.invariants.drift_M_k.shape[1]:,} constants M₁, M₂, … that "
        "were followed. A higher one is a product of more masses and gaps, so it drifts more. The "
        "check divides by the number of those factors."
    )


def spectrum(result: CheckedSolitons) -> str:
    assert result.spectrum is not None
    decades = np.ptp(result.spectrum.log_residues) / np.log(10)
    return _sentences(
        f"The string has {counted(len(result.spectrum), 'eigenvalue')} besides 0, each with a "
        "residue. Together with M and M₊ they determine the solitons.",
        decades > 20
        and f"The residues span {decades:.0f} decades, because most modes hardly reach the right "
        "end of the string.",
    )


def eigenvalues(result: CheckedSolitons) -> str:
    assert result.spectrum is not None
    which = _choice(len(spectral.shown_modes(result.spectrum)), len(result.spectrum), "eigenvalue")
    return (
        f"The flat lines show {which} of the initial data. The dots are found anew at later times "
        f"from {_tested(result)}, and should stay on the lines."
    )


def residues(result: CheckedSolitons) -> str:
    assert result.spectrum is not None and result.tracks is not None
    slope = (
        f"the slope M = {figures(result.solitons.M)}"
        if result.spectrum.constants
        else "its speed 1/λ as its slope"
    )
    shown = result.tracks.log_residues[:, : spectral.MOST_RESIDUES]
    return _sentences(
        f"The logarithm of each residue follows a straight line, with {slope}.",
        f"The dots come from {_tested(result)}.",
        len(result.spectrum) > shown.shape[1]
        and f"These are the first {shown.shape[1]} of {len(result.spectrum):,}.",
        np.isnan(shown).any() and "Dots are missing where float64 cannot part two eigenvalues.",
    )


def weyl(result: CheckedSolitons) -> str:
    return (
        "W(z) = Σ b / (z − λ) holds all the spectral data, and has a pole at each eigenvalue. "
        "At −z it is smooth, so that is where its growth in time is checked."
    )


def eigenfunctions(result: CheckedSolitons) -> str:
    assert result.spectrum is not None
    piece = "parabola" if result.spectrum.end.kind.power == 2 else "straight line"
    return (
        f"These are the lowest modes of the string. Each is constant on the left, and a {piece} "
        "between two solitons. Mode k changes its sign k times, though perhaps where it is too "
        "small to see."
    )


def characteristics(result: FlowMotion) -> str:
    breaks = result.flow.breaking
    return _sentences(
        "Each thin line moves with the speed u, and u is steep where they crowd.",
        breaks and "A dot marks where the slope turns infinite.",
        breaks
        and result.flow.equation.has_shocks
        and "There a shock is born, and swallows the lines.",
        breaks
        and not result.flow.equation.has_shocks
        and "Neighbouring lines touch there, but never cross.",
    )


def flow_errors(result: FlowMotion) -> str:
    if result.problem.is_rough:
        return (
            "The error of the flow, and the drift of ∫ u dx. Sampled peakons take over where the "
            "wave breaks, and from then on both may lie above the dashed tolerance."
        )
    return (
        "The error of the flow, from a second solve on other panels, and the drift of each of its "
        "constants. All should stay below the dashed line."
    )


def convergence(grades: Grades) -> str:
    has_hollow = any(np.isnan(graded.whole.resolved).any() for graded in grades.marks)
    return _sentences(
        "A line that is parallel to a dashed one has that order.",
        has_hollow
        and "A hollow point is too near the error of the reference, or the rounding of "
        "its file, to give an order.",
        grades.has_shock
        and "The solution has a shock, so expect at most order 1 in L¹, 1/2 in L², and 0 in L∞.",
    )


def error_places(grades: Grades) -> str:
    return _sentences(
        "Each curve is the error on one grid. Evenly spaced curves converge at one order.",
        len(grades.singular_points) and "The grey zones lie around shocks or corners, and are left "
        "out of the smooth part.",
    )  # fmt: skip

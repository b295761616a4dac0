"""What each figure shows of the run at hand, and what to look for in it.

Each public function gives the caption of one figure of `catalogue`.
"""

import numpy as np

from dburgers.grading.grades import Grades
from dburgers.report.plots import motion, peakons, smooth_string, spectral
from dburgers.report.plots.style import with_minus
from dburgers.report.plots.subjects import under_test
from dburgers.runs.motion import CheckedSolitons, FlowMotion, Motion, TrackedFlow
from dburgers.shapes.curve_values import CurveValues
from dburgers.trajectory import Trajectory
from dburgers.values.text import counted, figures, from_log

_MANY_DECADES = 20  # residues that span more than this look like a fault, and get a word on why


def _paragraph(*sentences: str) -> str:
    """The sentences in a row. One that does not apply may be given as ""."""
    return " ".join(sentence for sentence in sentences if sentence)


def _tested(result: CheckedSolitons | TrackedFlow) -> str:
    """The solver under test, in words."""
    if isinstance(result, TrackedFlow):
        return "the flow"
    return _solver(under_test(result).method)


def _solver(method: str) -> str:
    """Under the name that the checks and the legends give it."""
    return "your file" if method == "file" else f"the solver “{method}”"


def _time(t: float) -> str:
    return f"t = {figures(t, 4)}"


def _choice(shown: int, count: int, noun: str) -> str:
    """Such as "30 of the 100 gaps", "the 3 masses" or "the one gap"."""
    plural = f"{noun}es" if noun.endswith("s") else f"{noun}s"
    if shown < count:
        return f"{shown} of the {count:,} {plural}"
    if count > 1:
        return f"the {count} {plural}"
    return f"the one {noun}"


def _front(result: CheckedSolitons) -> str:
    """A sentence if the window leaves out the back of the train, and otherwise ""."""
    if result.x_range or not result.view.keeps_to_front:
        return ""
    left, _ = result.window
    return "The picture keeps to the front of the train." if result.scene.x.min() < left else ""


def profiles(result: CheckedSolitons) -> str:
    scene = result.scene
    shown = result.stills or scene.take(np.array(result.profile_rows()))
    assert isinstance(shown, Trajectory)
    t = shown.t
    if len(t) > 1:
        sentences = [f"This is u at {len(t)} times from {_time(t[0])} to {_time(t[-1])}."]
    else:
        sentences = [f"This is u at {_time(t[0])}."]

    drawn = scene.x.shape[1]
    count = len(result.solitons)
    front = _front(result)
    if drawn < count and not (front or result.stills):
        sentences.append(f"It is drawn through {_choice(drawn, count, result.noun)}.")
    elif not result.solitons.sampling:
        sentences.append(f"Each corner is a {result.noun}.")

    if (shown.s > 0).any():
        sentences.append("A dotted vertical line is a shock, where u falls.")
    if (shown.s < 0).any():
        sentences.append("The upward jump at the start opens into a fan.")
    return _paragraph(*sentences, front)


def _lines(result: CheckedSolitons) -> str:
    """On what `motion.draw_world_lines` draws."""
    sentences = []
    shown = len(motion.shown_columns(result))
    if shown:
        follow = "lines follow" if shown > 1 else "line follows"
        which = _choice(shown, result.solution.x.shape[1], result.noun)
        sentences.append(f"The black {follow} {which}.")
    if (result.scene.s > 0).any():
        sentences.append("A line is thick where it is a shock.")

    collisions = result.collisions
    if len(collisions) == 1:
        sentences.append(f"The orange dot marks the collision at {_time(collisions[0].t)}.")
    elif collisions:
        count = len(collisions)
        sentences.append(f"The orange dots mark collisions, of which there are {count:,}.")
    return _paragraph(*sentences)


def slopes(result: CheckedSolitons) -> str:
    return _paragraph(
        "Time runs upward. The colour is the slope of u: blue where u falls, and red where it "
        "rises.",
        _lines(result),
    )


def wave_map(result: CheckedSolitons) -> str:
    return _paragraph(
        "Time runs upward, and the colour is u. A streak that leans more is a faster peak.",
        _lines(result) if peakons.has_lines_on_map(result) else "",
        _front(result),
    )


def waterfall(result: Motion) -> str:
    sentences = ["Each curve is u at one time, and stands on the line of that time."]
    if isinstance(result, CheckedSolitons) and result.data.equation.shape == "peaked":
        troughs = ", so a trough moves to the left" if (result.solitons.m < 0).any() else ""
        sentences += [f"A peak moves at the speed of its height{troughs}.", _front(result)]
    return _paragraph(*sentences)


def surface(result: Motion) -> str:
    return "The height and the colour are u, and time runs away from the reader."


def flow_profiles(result: FlowMotion) -> str:
    curves = [u.curve for u in result.profiles().values() if isinstance(u, CurveValues)]
    has_jumps = any(len(curve.jumps.x) for curve in curves)
    return _paragraph(
        f"This is u at {counted(len(curves), 'time')}, from dark to light.",
        "A dotted line is a jump." if has_jumps else "",
    )


def steepest_slope(result: FlowMotion) -> str:
    left_out = ", leaving out the shocks" if len(result.scene.shocks) else ""
    if result.flow.equation.viscosity:
        course = "The viscosity keeps the fall finite."
    elif result.flow.breaking:
        course = "The wave breaks when its fall turns infinite."
    else:
        course = "Both stay finite, so the wave does not break in this run."
    return f"This is the steepest fall and rise of u{left_out}. {course}"


def world_lines(result: CheckedSolitons) -> str:
    sentences = [_lines(result)]
    if under_test(result).method != result.reference:
        sentences.append(
            f"The blue dots come from {_tested(result)}, and should lie on what "
            f"{_solver(result.reference)} gives."
        )
    return _paragraph(*sentences)


def asymptotes(result: CheckedSolitons) -> str:
    sentences = [world_lines(result)]
    if peakons.has_asymptotes(result):
        sentences.append(
            "Each speed has a dotted asymptote for the past and a dashed one for the future. The "
            "distance between the two is its phase shift."
        )
    return _paragraph(*sentences)


def heights(result: CheckedSolitons) -> str:
    count = result.solution.x.shape[1]
    which = _choice(min(count, peakons.MOST_HEIGHTS), count, "peakon")
    if count > peakons.MOST_HEIGHTS:
        which += ", those in front"
    sentences = [f"This is u at {which}.", "The height of a peakon is also its speed."]
    if peakons.has_speeds(result):
        sentences.append(
            "Long before and after they meet, the heights settle at the dashed speeds 1/λ."
        )
    return _paragraph(*sentences)


def _curves(result: CheckedSolitons, count: int, noun: str) -> str:
    which = _choice(min(count, motion.MOST_LINES), count, noun)
    return f"This shows {which} from {_tested(result)}, on a logarithmic scale."


def _has_guide(result: CheckedSolitons, field: str) -> bool:
    """Whether the plot of "log_gaps" or "log_masses" has a dashed line for the final rate."""
    is_late = abs(result.solitons.M) * np.abs(result.t - result.t0).max() >= motion.LATE
    return is_late and len(result.t) > 1 and field in result.view.late_rates(result.solitons)


def gaps(result: CheckedSolitons) -> str:
    exact = result.solution
    log_gaps = motion.all_log_gaps(exact)
    sentences = [_curves(result, log_gaps.shape[1], "gap")]
    if exact.circle:
        sentences.append("The last one leads across the seam, back to the first peakon.")
    if result.collisions:
        outcome = "ends as they merge" if exact.merges else "rises as they part again"
        sentences.append(f"A curve dives where two {result.noun}s collide, and {outcome}.")
    else:
        farthest = np.abs(exact.t - result.t0).argmax()
        when = _time(exact.t[farthest])
        widest = from_log(log_gaps[farthest].max(), 3)
        sentences.append(f"No gap closes in this run, and at {when} the widest is {widest}.")
    if _has_guide(result, "log_gaps"):
        sentences.append("In the end all grow like exp(M|t|), which is the dashed line.")
    return _paragraph(*sentences)


def masses(result: CheckedSolitons) -> str:
    solitons = result.solitons
    sentences = [_curves(result, result.solution.log_masses.shape[1], "mass")]
    if (solitons.m < 0).any():
        sentences.append("A negative mass is drawn by its size.")
    if result.collisions:
        sentences.append("Masses of opposite sign may blow up as they meet, while u stays bounded.")
    if _has_guide(result, "log_masses"):
        fading_rate = -result.view.late_rates(solitons)["log_masses"]
        factor = "" if fading_rate == 1 else f"{fading_rate:g}"
        sentences.append(
            f"The soliton at one end takes all of M = {figures(solitons.M)}, and the others "
            f"fade like exp(−{factor}M|t|), which is the dashed line."
        )
    return _paragraph(*sentences)


def energy(result: CheckedSolitons) -> str:
    if not result.collisions:
        return "Nothing collides in this run, so the energy stays constant."
    if result.dissipation:
        lost = sum(collision.loss for collision in result.collisions)
        outcome = (
            f"With dissipation {result.dissipation:g}, that share of it is lost, which is "
            f"{figures(lost, 4)} in all."
        )
    else:
        outcome = "There is no dissipation, so all of it comes back and the energy stays constant."
    return _paragraph("A collision gathers a part of the energy in one point.", outcome)


def falling_energy(result: CheckedSolitons) -> str:
    if (result.solution.s > 0).any():
        course = "It falls while there is a shock, at the rate 4s³/3 for the strength s."
    else:
        course = "No shock forms in this run, so it stays constant."
    return _paragraph("The energy is ∫ u v dx, with v = (1 − ∂²)(4 − ∂²)⁻¹ u.", course)


def moment(result: CheckedSolitons) -> str:
    if any(collision.loss for collision in result.collisions):
        dots = (
            "The dots leave it once a collision has lost energy, since M₂ is minus a quarter of "
            "that."
        )
    else:
        dots = f"The dots, from {_tested(result)}, should stay on it."
    return _paragraph("M₊ = Σ m x changes at the rate M₂, which is the straight line.", dots)


def _worst(what: str, arrays: list[np.ndarray]) -> str:
    values = np.concatenate([array.ravel() for array in arrays])
    worst = np.fmax.reduce(values, initial=0)  # which passes over NaN
    size = with_minus(f"{worst:.1e}") if worst else "0"
    return f"The largest {what} here is {size}, and the dashed line is the tolerance."


def errors(result: CheckedSolitons) -> str:
    differences = list(result.errors.values())
    sentences = [
        "Each curve is the relative difference between two ways of solving the same problem.",
        _worst("difference", differences),
    ]
    if any(np.isnan(values).any() for values in differences):
        sentences.append("At some times the difference is not a number, which fails the check.")
    return _paragraph(*sentences)


def invariants(result: CheckedSolitons | TrackedFlow) -> str:
    if isinstance(result, TrackedFlow):
        return _invariants_of_a_flow(result)
    sentences = [
        f"These are measured along the solution from {_tested(result)}, and each should stay flat."
    ]
    logs = result.invariants.log_M_k
    is_partly_known = np.isnan(logs).any() and np.isfinite(logs).any()
    if is_partly_known and result.collisions:
        sentences.append("M₂, M₃, … are left out where a collision has changed or hidden them.")
    return _paragraph(*sentences)


def _invariants_of_a_flow(result: TrackedFlow) -> str:
    sentences = [
        "M = M₁ is half the integral of m, and M₂, M₃, … are the next coefficients of A(z).",
        "They are measured along the flow, and each should stay flat.",
    ]
    if result.kept_laws:
        rises = "" if result.data.equation.has_shocks else ", and changes at the rate M₂"
        sentences.append(
            f"M₊ is half the integral of x m{rises}. It is left out if it starts as 0."
        )
    if np.isnan(result.invariants.log_M_k).any():
        sentences.append("The M_k are left out where a breaking has changed or hidden them.")
    return _paragraph(*sentences)


def drift(result: CheckedSolitons) -> str:
    history = result.invariants
    drifts = [history.reading(law).drift for law in result.problem.laws]
    drifts.append(history.per_degree_of(result.solitons))
    return _paragraph(
        "The exact solution keeps these laws, so any drift from them is error.",
        _worst("drift", drifts),
    )


def drift_map(result: CheckedSolitons) -> str:
    count = result.invariants.drift_M_k.shape[1]
    return (
        f"Each row is one of the {count:,} constants M₁, M₂, … that were followed. A higher one is "
        "a product of more masses and gaps, so it drifts more. The check divides by the number of "
        "those factors."
    )


def spectrum(result: CheckedSolitons | TrackedFlow) -> str:
    assert result.spectrum is not None
    count = counted(len(result.spectrum), "eigenvalue")
    if isinstance(result, TrackedFlow):
        return (
            f"This is the string of the initial data: the {count} of least |λ|, and the residues."
        )
    sentences = [
        f"The string has {count} besides 0, each with a residue. Together with M and M₊ they "
        "determine the solitons."
    ]
    decades = np.ptp(result.spectrum.log_residues) / np.log(10)
    if decades > _MANY_DECADES:
        sentences.append(
            f"The residues span {decades:.0f} decades, because most modes hardly reach the right "
            "end of the string."
        )
    return _paragraph(*sentences)


def eigenvalues(result: CheckedSolitons | TrackedFlow) -> str:
    assert result.spectrum is not None
    shown = len(spectral.shown_modes(result.spectrum))
    which = _choice(shown, len(result.spectrum), "eigenvalue")
    return (
        f"The flat lines show {which} of the initial data. The dots are found anew at later times "
        f"from {_tested(result)}, and should stay on the lines."
    )


def residues(result: CheckedSolitons | TrackedFlow) -> str:
    assert result.spectrum is not None and result.tracks is not None
    if result.spectrum.constants:  # only the data of linear solitons have any
        slope = f"the slope M = {figures(result.data.M)}"
    else:
        over_width = "" if result.data.equation.alpha == 1 else ", over α,"
        slope = f"its speed 1/λ{over_width} as its slope"
    sentences = [
        f"The logarithm of each residue follows a straight line, with {slope}.",
        f"The dots come from {_tested(result)}.",
    ]
    dots = result.tracks.log_residues[:, : spectral.MOST_RESIDUES]
    shown = dots.shape[1]
    if shown < len(result.spectrum):
        sentences.append(f"These are the first {shown} of {len(result.spectrum):,}.")
    if np.isnan(dots).any():
        sentences.append("Dots are missing where float64 cannot part two eigenvalues.")
    return _paragraph(*sentences)


def weyl(result: CheckedSolitons) -> str:
    return (
        "W(z) = Σ b / (z − λ) holds all the spectral data, and has a pole at each eigenvalue. "
        "At −z it is smooth, so that is where its growth in time is checked."
    )


def eigenfunctions(result: CheckedSolitons | TrackedFlow) -> str:
    assert result.spectrum is not None
    if isinstance(result, TrackedFlow):
        shaded = ", over its momentum m" if result.data.has_momentum else ""
        return (
            f"These are the lowest modes of the initial string{shaded}. Each is scaled to the "
            "largest size 1, and turns only where m is not 0."
        )
    degree = result.spectrum.end.kind.power  # of a mode between two solitons
    piece = "parabola" if degree == 2 else "straight line"
    return (
        f"These are the lowest modes of the string. Each is constant on the left, and a {piece} "
        "between two solitons. Mode k changes its sign k times, though perhaps where it is too "
        "small to see."
    )


def emerging_peakons(result: TrackedFlow) -> str:
    t = result.t[smooth_string.late_row(result)]
    return (
        "Each eigenvalue λ of the initial data foretells a peakon with the height and the speed "
        f"1/λ, and its residue says where that will be. "
        f"The dots are those of the fastest at {_time(t)}. "
        "They hold once a peakon has left the others behind, which the fastest do first. A dot is "
        "filled if the flow has come within a tenth of its height, and hollow if not yet."
    )


def characteristics(result: FlowMotion | CheckedSolitons) -> str:
    sentences = ["Each blue line moves with the speed u, and u is steep where they crowd."]
    if isinstance(result, CheckedSolitons):
        sentences.append(_lines(result))
    elif result.flow.breaking:
        sentences.append("A dot marks where the slope turns infinite.")
        if result.flow.equation.has_shocks:
            sentences.append("There a shock is born, and swallows the lines.")
        else:
            sentences.append("Neighbouring lines touch there, but never cross.")
    return _paragraph(*sentences)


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
    sentences = ["A line that is parallel to a dashed one has that order."]
    if any(np.isnan(graded.whole.resolved).any() for graded in grades.marks):
        sentences.append(
            "A hollow point is too near the error of the reference, or the rounding of its file, "
            "to give an order."
        )
    if grades.has_shock:
        sentences.append(
            "The solution has a shock, so expect at most order 1 in L¹, 1/2 in L², and 0 in L∞."
        )
    return _paragraph(*sentences)


def scheme(grades: Grades) -> str:
    faults = "smeared or misplaced shocks" if grades.has_shock else "a shifted wave"
    return _paragraph(
        "The dots are the coarsest and the finest grid.",
        f"Look for {faults}, clipped peaks and wiggles.",
    )


def error_places(grades: Grades) -> str:
    if grades.marks[-1].grid.times is not None:
        return "Each dot is one value, and its colour is the size of its error."
    sentences = ["Each curve is the error on one grid. Evenly spaced curves converge at one order."]
    if len(grades.singular_points):
        sentences.append(
            "The grey zones lie around shocks or corners, and are left out of the smooth part."
        )
    return _paragraph(*sentences)

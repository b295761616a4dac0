"""The figures by the names that the table of problems gives them, with what to look for in each."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from dburgers.dynamics.problems.problem import declared
from dburgers.grading.invariants import LABELS
from dburgers.report import captions
from dburgers.report.plots import (
    accuracy,
    convergence,
    flow,
    grading,
    motion,
    peakons,
    smooth_string,
    spacetime,
    spectral,
)
from dburgers.runs.motion import Motion


class Entry(NamedTuple):
    """`name` is that of its file. A caption may be a function of what is drawn."""

    name: str
    plot: Callable[[Any], Axes]
    title: str
    caption: str | Callable[[Any], str]

    def caption_for(self, subject: object) -> str:
        if isinstance(self.caption, str):
            return self.caption
        return self.caption(subject)


FIGURES = {
    "profiles": Entry("profiles", motion.plot_profiles, "Profiles", captions.profiles),
    "slopes": Entry("spacetime", motion.plot_spacetime, "Space and time", captions.slopes),
    "world lines": Entry(
        "world_lines", motion.plot_world_lines, "World lines", captions.world_lines
    ),
    "gaps": Entry("gaps", motion.plot_gaps, "Gaps", captions.gaps),
    "masses": Entry("masses", motion.plot_masses, "Masses", captions.masses),
    "waterfall": Entry("waterfall", spacetime.plot_waterfall, "Waterfall", captions.waterfall),
    "surface": Entry("surface", spacetime.plot_surface, "Surface", captions.surface),
    "wave map": Entry("spacetime", peakons.plot_wave_map, "Space and time", captions.wave_map),
    "asymptotes": Entry("world_lines", peakons.plot_asymptotes, "World lines", captions.asymptotes),
    "heights": Entry("heights", peakons.plot_heights, "Heights", captions.heights),
    "falling energy": Entry(
        "energy", peakons.plot_dissipated_energy, "Energy", captions.falling_energy
    ),
    "energy": Entry("energy", accuracy.plot_energy, "Energy", captions.energy),
    "moment": Entry("moment", accuracy.plot_moment, "The first moment", captions.moment),
    "errors": Entry("errors", accuracy.plot_errors, "Solver against solver", captions.errors),
    "invariants": Entry(
        "invariants", accuracy.plot_invariants, "Constants of motion", captions.invariants
    ),
    "drift": Entry("drift", accuracy.plot_drift, "Drift", captions.drift),
    "drift map": Entry(
        "drift_map", accuracy.plot_drift_map, "Drift of every constant", captions.drift_map
    ),
    "spectrum": Entry("spectrum", spectral.plot_spectrum, "Spectral data", captions.spectrum),
    "eigenvalues": Entry(
        "eigenvalues", spectral.plot_eigenvalues, "Eigenvalues", captions.eigenvalues
    ),
    "residues": Entry("residues", spectral.plot_residues, "Residues", captions.residues),
    "Weyl function": Entry("weyl", spectral.plot_weyl, "Weyl function", captions.weyl),
    "eigenfunctions": Entry(
        "eigenfunctions", spectral.plot_eigenfunctions, "Eigenfunctions", captions.eigenfunctions
    ),
    "flow profiles": Entry(
        "profiles",
        flow.plot_flow_profiles,
        "Profiles",
        captions.flow_profiles,
    ),
    "characteristics": Entry(
        "characteristics",
        spacetime.plot_characteristics,
        "Characteristics",
        captions.characteristics,
    ),
    "flow map": Entry(
        "spacetime",
        flow.plot_flow_map,
        "Space and time",
        "The colour is u. A sharp edge between two colours is a front.",
    ),
    "steepest slope": Entry(
        "steepest_slope",
        flow.plot_steepest_slope,
        "Steepest slope",
        captions.steepest_slope,
    ),
    "emerging peakons": Entry(
        "emerging_peakons",
        smooth_string.plot_emerging_peakons,
        "The peakons that emerge",
        captions.emerging_peakons,
    ),
    "flow errors": Entry("flow_errors", flow.plot_flow_errors, "Errors", captions.flow_errors),
}


def entries(subject: Motion, with_others: bool = False) -> list[Entry]:
    """The figures that the row of its problem declares, in the order of the page.

    The others are those that it can have too, if someone asks.
    """
    names = list(subject.problem.figures)
    if with_others:
        names += ["waterfall", "characteristics"]
        names += ["flow map"] if "flow profiles" in names else []
    return declared(FIGURES, list(dict.fromkeys(names)), "figures")


COMPARISON = (
    Entry(
        "work_precision",
        accuracy.plot_work_precision,
        "Work and precision",
        "Lower left is better, and a steeper line means a higher order. The error is the worst "
        "over all solitons and times, against the exact solution.",
    ),
    Entry(
        "time_precision",
        partial(accuracy.plot_work_precision, work="seconds"),
        "Time and precision",
        "The same against one timing of each solve, which includes the linear algebra of the "
        "implicit methods.",
    ),
    Entry(
        "drift_ladder",
        accuracy.plot_drift_ladder,
        "Drift and tolerance",
        "The drift of the first ten constants of motion should fall in step with the "
        "tolerance, until rounding stops it.",
    ),
)

_INVARIANTS = tuple(
    Entry(
        key,
        partial(grading.plot_invariant_over_time, which=key),
        label[0].upper() + label[1:],
        "The dashed line is that of the exact solution, over the same range of x.",
    )
    for key, label in LABELS.items()
)

SCHEMES = (
    Entry(
        "convergence",
        convergence.plot_convergence,
        "Convergence",
        "Each colour is one scheme. A line that is parallel to a dashed one has that order.",
    ),
    *_INVARIANTS,
)

GRADES = (
    Entry("convergence", convergence.plot_convergence, "Convergence", captions.convergence),
    Entry(
        "scheme",
        grading.plot_scheme,
        "The scheme and the exact solution",
        captions.scheme,
    ),
    Entry("error_places", grading.plot_error_places, "Where the error sits", captions.error_places),
    *_INVARIANTS,
)

BATCH = (
    Entry(
        "sample_errors",
        grading.plot_sample_errors,
        "The errors of the samples",
        "The curve gives the share of the samples whose relative L² error is below each value.",
    ),
    Entry(
        "batch_over_time",
        grading.plot_batch_over_time,
        "The errors over time",
        "The relative L² error at each time. Half of the samples lie in the band.",
    ),
    Entry(
        "scheme",
        grading.plot_example,
        "A typical sample",
        "The dots are the sample with the median error, at the last time.",
    ),
)

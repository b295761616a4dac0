"""The figures by the names that the table of problems gives them, with what to look for in each."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from dburgers.numerals import require_kind
from dburgers.report import accuracy, comparison, grading, motion, peakons, spectral
from dburgers.runs.result import Result


class Entry(NamedTuple):
    name: str
    plot: Callable[[Any], Axes]
    title: str
    caption: str


FIGURES = {
    "profiles": Entry(
        "profiles", motion.plot_profiles, "Profiles",
        "The exact u at a few times. Each corner is a soliton.",
    ),
    "shock profiles": Entry(
        "profiles", motion.plot_profiles, "Profiles",
        "The exact u at a few times. Each corner is a soliton, and a dotted vertical is a jump.",
    ),
    "sampled profiles": Entry(
        "profiles", motion.plot_profiles, "Profiles",
        "u at a few times, drawn through some of its corners. A dotted vertical is a shock.",
    ),
    "slopes": Entry(
        "spacetime", motion.plot_spacetime, "Space and time",
        "The colour is the slope of u, which is constant between neighbouring solitons. The lines "
        "are the solitons, or an even choice of them if they are many.",
    ),
    "world lines": Entry(
        "world_lines", motion.plot_world_lines, "World lines",
        "The dots of the solver under test should sit on the lines of the reference.",
    ),
    "peaks": Entry(
        "profiles", motion.plot_profiles, "Profiles",
        "u at a few times. Each corner is a peakon, and u is a sum of two exponentials between "
        "them. Of a long train, the pictures show the front.",
    ),
    "shock peaks": Entry(
        "profiles", motion.plot_profiles, "Profiles",
        "u at a few times. Each corner is a peakon, and a dotted vertical is a shock.",
    ),
    "falling energy": Entry(
        "energy", peakons.plot_dissipated_energy, "Energy",
        "Degasperis–Procesi keeps ∫ u v dx with v = (1 − ∂²)(4 − ∂²)⁻¹ u while u is continuous. A "
        "shock of strength s takes it away at the rate 4s³/3.",
    ),
    "waterfall": Entry(
        "waterfall", peakons.plot_waterfall, "Waterfall",
        "Each curve is u at the time at which its baseline stands. A peak moves at the speed of "
        "its height.",
    ),
    "wave map": Entry(
        "spacetime", peakons.plot_wave_map, "Space and time",
        "The colour is u. A steeper streak is a slower peak, and a streak jumps sideways where "
        "two peaks pass each other.",
    ),
    "asymptotes": Entry(
        "world_lines", peakons.plot_asymptotes, "World lines",
        "The dots of the solver under test should sit on the lines of the reference. For up to six "
        "peakons, each speed has a dotted asymptote for the past and a dashed one for the future. "
        "The distance between the two is its phase shift.",
    ),
    "settling heights": Entry(
        "heights", peakons.plot_heights, "Heights",
        "As the peakons part, their heights settle at the dashed speeds 1/λ, with the tallest in "
        "front. Of a long train, the first 30 are drawn.",
    ),
    "heights": Entry(
        "heights", peakons.plot_heights, "Heights",
        "u at each peakon, which is also its speed. Of a long train, the first 30 are drawn.",
    ),
    "growing gaps": Entry(
        "gaps", motion.plot_gaps, "Gaps",
        "Positive masses never meet. For b > 1 every gap ends up growing like exp(M|t|), and a "
        "dashed guide shows that rate once the run is long enough.",
    ),
    "closing gaps": Entry(
        "gaps", motion.plot_gaps, "Gaps",
        "A curve dives where its two solitons collide. It ends there if they merge.",
    ),
    "fading masses": Entry(
        "masses", motion.plot_masses, "Masses",
        "For b > 1 one end soliton takes all of M, and the others decay like exp(−(b − 1)M|t|).",
    ),
    "colliding masses": Entry(
        "masses", motion.plot_masses, "Masses",
        "Two masses of opposite sign blow up as they collide, while u stays bounded.",
    ),
    "energy": Entry(
        "energy", accuracy.plot_energy, "Energy",
        "A collision gathers a part of the energy in one point, and loses the share of that part "
        "which the dissipation gives. Between collisions the energy is constant.",
    ),
    "moment": Entry(
        "moment", accuracy.plot_moment, "The first moment",
        "M₊ = Σ m x changes at the rate M₂. The dots leave the line only where a collision has "
        "lost energy, since M₂ is minus a quarter of the energy.",
    ),
    "errors": Entry(
        "errors", accuracy.plot_errors, "Solver against solver",
        "Every curve should stay below the dashed tolerance. A pair with the numerical solver "
        "tests the motion, and a pair of exact solvers tests their formulas.",
    ),
    "invariants": Entry(
        "invariants", accuracy.plot_invariants, "Constants of motion",
        "Each line should be flat for as long as its quantity is conserved. One that is zero is "
        "left out.",
    ),
    "drift": Entry(
        "drift", accuracy.plot_drift, "Drift",
        "The exact solution keeps these laws, so drift is error. It should stay below the "
        "dashed tolerance. Zero drift lies along the bottom.",
    ),
    "drift map": Entry(
        "drift_map", accuracy.plot_drift_map, "Drift of every constant",
        "Drift rises with k, since the degree of the k-th constant in the masses and gaps does. "
        "The check divides by that degree.",
    ),
    "spectrum": Entry(
        "spectrum", spectral.plot_spectrum, "Spectral data",
        "These points and M fix the string up to a shift. In an irregular string, expect the "
        "residues of the high modes to fall by many decades.",
    ),
    "eigenvalues": Entry(
        "eigenvalues", spectral.plot_eigenvalues, "The flow is isospectral",
        "The dots are eigenvalues found anew from the numerical state. They should stay on the "
        "flat lines of the initial spectrum.",
    ),
    "residues": Entry(
        "residues", spectral.plot_residues, "The residues grow linearly in the logarithm",
        "The dots, from the numerical state, should follow the lines of slope M. Single residues "
        "are ill-conditioned, so the check uses the Weyl function; where two eigenvalues "
        "coincide in float64 there are no dots.",
    ),
    "peakon residues": Entry(
        "residues", spectral.plot_residues, "The residues grow linearly in the logarithm",
        "The dots, from the numerical state, should follow the lines, whose slopes are the speeds "
        "1/λ. Single residues are ill-conditioned, so the check uses the Weyl function.",
    ),
    "Weyl function": Entry(
        "weyl", spectral.plot_weyl, "Weyl function",
        "W = Σ b / (z − λ) has a pole at each eigenvalue and rises from one to the next, since all "
        "residues are negative. On the negative axis it is smooth, and its growth is checked.",
    ),
    "eigenfunctions": Entry(
        "eigenfunctions", spectral.plot_eigenfunctions, "First eigenfunctions",
        "Each is constant left of the string, and a polynomial of degree b − 1 between solitons. "
        "The k-th changes sign k times, though maybe in a tail too small to see.",
    ),
}  # fmt: skip


def entries(result: object) -> list[Entry]:
    return [FIGURES[name] for name in require_kind(result, Result, "result").problem.figures]


COMPARISON = (
    Entry(
        "work_precision", comparison.plot_work_precision, "Work and precision",
        "Lower left is better, and a steeper line means a higher order. The error is the worst "
        "over all solitons and times, against the exact solution.",
    ),
    Entry(
        "time_precision", partial(comparison.plot_work_precision, work="seconds"),
        "Time and precision",
        "The same against one timing of each solve, which includes the linear algebra of the "
        "implicit methods.",
    ),
    Entry(
        "drift_ladder", comparison.plot_drift_ladder, "Drift and tolerance",
        "The drift of the first ten constants of motion should fall in step with the "
        "tolerance, until rounding stops it.",
    ),
)  # fmt: skip

GRADES = (
    Entry(
        "convergence", grading.plot_convergence, "Convergence",
        "A line parallel to a dashed one has that order. A hollow point is too near the error of "
        "the reference. With a shock, expect at most order 1 in L¹, 1/2 in L², and 0 in L∞.",
    ),
    Entry(
        "scheme", grading.plot_scheme, "The scheme and the exact solution",
        "The dots are the coarsest and the finest grid. Look for smeared or misplaced shocks, "
        "clipped peaks and wiggles.",
    ),
    Entry(
        "error_places", grading.plot_error_places, "Where the error sits",
        "Evenly spaced curves converge at one order. The grey zones around shocks and corners are "
        "left out of the smooth part.",
    ),
)  # fmt: skip

"""The figures of a report, in order, each with a caption that says what to look for."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from dburgers.report import accuracy, comparison, motion, spectral


class Entry(NamedTuple):
    name: str
    plot: Callable[[Any], Axes]
    title: str
    caption: str


RUN = (
    Entry(
        "profiles", motion.plot_profiles, "Profiles",
        "The exact u at a few times. Each corner is a soliton, and a dotted vertical is a jump. "
        "With positive masses, u sinks toward a single corner at the centre of mass.",
    ),
    Entry(
        "spacetime", motion.plot_spacetime, "Space and time",
        "The slope of u, which is constant between neighbouring solitons. Where world lines "
        "meet, the piece between them vanishes and a shock goes on. Of many lines, a "
        "sample is drawn.",
    ),
    Entry(
        "world_lines", motion.plot_world_lines, "World lines",
        "The dots of the solver under test should sit on the exact lines. With positive masses "
        "the lines never meet, and all but one run off exponentially.",
    ),
    Entry(
        "gaps", motion.plot_gaps, "Gaps",
        "With positive masses every gap ends up growing like exp(M|t|), parallel to the dashed "
        "guide. A curve that dives and ends is a collision.",
    ),
    Entry(
        "masses", motion.plot_masses, "Masses",
        "With positive masses one end soliton takes all of M, and the others decay like "
        "exp(−2M|t|). Masses of opposite sign blow up as they collide.",
    ),
    Entry(
        "errors", accuracy.plot_errors, "Solver against solver",
        "Every curve should stay below the dashed tolerance. A pair with the numerical solver "
        "tests the motion. Spectral and characteristics share their time dependence, so that "
        "pair tests the forward and inverse maps.",
    ),
    Entry(
        "invariants", accuracy.plot_invariants, "Constants of motion",
        "Each line should be flat. The higher constants end at the first shock, and one that "
        "is zero is left out.",
    ),
    Entry(
        "drift", accuracy.plot_drift, "Drift",
        "The exact solution keeps these constant, so drift is error. It should stay below the "
        "dashed tolerance. Zero drift lies along the bottom.",
    ),
    Entry(
        "drift_map", accuracy.plot_drift_map, "Drift of every constant",
        "Drift rises with k, since the k-th constant has degree 3k − 2 in the masses and gaps. "
        "The check divides by that degree.",
    ),
    Entry(
        "spectrum", spectral.plot_spectrum, "Spectral data",
        "These points and M fix the string up to a shift. In an irregular string, expect the "
        "residues of the high modes to fall by many decades.",
    ),
    Entry(
        "eigenvalues", spectral.plot_eigenvalues, "The flow is isospectral",
        "The dots are eigenvalues found anew from the numerical state. They should stay on the "
        "flat lines of the initial spectrum.",
    ),
    Entry(
        "residues", spectral.plot_residues, "The residues grow linearly in the logarithm",
        "The dots, from the numerical state, should follow the lines of slope M. Single residues "
        "are ill-conditioned, so the check uses the Weyl function; where two eigenvalues "
        "coincide in float64 there are no dots.",
    ),
    Entry(
        "weyl", spectral.plot_weyl, "Weyl function",
        "W has a pole at each eigenvalue and rises from one to the next, since all residues are "
        "negative. On the negative axis it is smooth, and there its growth in time is checked.",
    ),
    Entry(
        "eigenfunctions", spectral.plot_eigenfunctions, "First eigenfunctions",
        "Each is constant left of the string, a parabola between solitons and a line to the "
        "right. The k-th changes sign k times, though maybe in a tail too small to see.",
    ),
)  # fmt: skip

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
        "The drift of M, M₊ and the first ten higher constants should fall in step with the "
        "tolerance, until rounding stops it.",
    ),
)  # fmt: skip

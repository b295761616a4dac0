"""Figures and the HTML page.

Each plot takes a Result and an optional `ax`, and returns the Axes. Those of the motion, and
`slider`, also take a bare Trajectory or Flow. None of them uses pyplot, so they need no display:
`plot_gaps(result).figure.savefig("gaps.pdf")`. A plot on the caller's `ax` follows the caller's
style, and any other has our own.
"""

from dburgers.report import backend  # noqa: F401  (first, since it loads matplotlib)
from dburgers.report.movies import movie
from dburgers.report.page import Slider, slider, write
from dburgers.report.plots.accuracy import (
    plot_drift,
    plot_drift_ladder,
    plot_drift_map,
    plot_energy,
    plot_errors,
    plot_invariants,
    plot_moment,
    plot_work_precision,
)
from dburgers.report.plots.convergence import plot_convergence
from dburgers.report.plots.flow import (
    plot_flow_errors,
    plot_flow_map,
    plot_flow_profiles,
    plot_steepest_slope,
)
from dburgers.report.plots.grading import (
    plot_batch_over_time,
    plot_error_places,
    plot_sample_errors,
    plot_scheme,
    plot_scheme_invariants,
)
from dburgers.report.plots.motion import (
    plot_gaps,
    plot_masses,
    plot_profiles,
    plot_spacetime,
    plot_world_lines,
)
from dburgers.report.plots.peakons import (
    plot_asymptotes,
    plot_dissipated_energy,
    plot_heights,
    plot_wave_map,
)
from dburgers.report.plots.smooth_string import plot_emerging_peakons
from dburgers.report.plots.spacetime import plot_characteristics, plot_surface, plot_waterfall
from dburgers.report.plots.spectral import (
    plot_eigenfunctions,
    plot_eigenvalues,
    plot_residues,
    plot_spectrum,
    plot_weyl,
)

__all__ = [
    "Slider",
    "movie",
    "plot_asymptotes",
    "plot_batch_over_time",
    "plot_characteristics",
    "plot_convergence",
    "plot_dissipated_energy",
    "plot_drift",
    "plot_drift_ladder",
    "plot_drift_map",
    "plot_eigenfunctions",
    "plot_eigenvalues",
    "plot_emerging_peakons",
    "plot_energy",
    "plot_error_places",
    "plot_errors",
    "plot_flow_errors",
    "plot_flow_map",
    "plot_flow_profiles",
    "plot_gaps",
    "plot_heights",
    "plot_invariants",
    "plot_masses",
    "plot_moment",
    "plot_profiles",
    "plot_residues",
    "plot_sample_errors",
    "plot_scheme",
    "plot_scheme_invariants",
    "plot_spacetime",
    "plot_spectrum",
    "plot_steepest_slope",
    "plot_surface",
    "plot_waterfall",
    "plot_wave_map",
    "plot_weyl",
    "plot_work_precision",
    "plot_world_lines",
    "slider",
    "write",
]

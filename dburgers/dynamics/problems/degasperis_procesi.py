"""Degasperis–Procesi:  u_t − u_xxt + 4 u u_x = 3 u_x u_xx + u u_xxx.

Its solitons are the peakons u = Σ m_k exp(−|x − x_k|), and a collision leaves a shock.
"""

from dburgers.dynamics.peaked import laws, ode, spectral, views
from dburgers.dynamics.peaked.degasperis_procesi import ode as shock_ode
from dburgers.dynamics.peaked.scales import OLDEST_PEAKONS, SCALES, require_young_markers
from dburgers.dynamics.peaked.trace import trace_law
from dburgers.dynamics.problems.problem import (
    ACCURACY,
    INVISCID_FLOW,
    NEEDS_LINE,
    NEEDS_POSITIVE,
    PEAKON_GRADING,
    PEAKON_ODE_REACH,
    SMOOTH_STRING,
    TRAVELLING,
    Grading,
    Problem,
)
from dburgers.dynamics.settings import second
from dburgers.dynamics.smooth import laws as flow_laws
from dburgers.dynamics.smooth import limits as flow_limits
from dburgers.dynamics.smooth import weak_forms
from dburgers.dynamics.smooth.peaked import stepping
from dburgers.dynamics.smooth.solve import measured

ROWS: dict[str, Problem] = {
    "positive": Problem(
        solvers={"ode": ode.follow, "spectral": spectral.follow, "second": second(ode.follow)},
        references=("spectral", "second"),
        laws=(laws.TOTAL_MASS,),
        has_M_k=True,
        scales=SCALES,
        view=views.LINE,
        quantities=("positions", "gaps", "masses", "shocks"),
        checks=("solvers", "laws", "weak form", "peakon spectrum"),
        figures=(*TRAVELLING, "asymptotes", "heights", *ACCURACY, "eigenvalues", "residues"),
        grading=PEAKON_GRADING,
        oldest=OLDEST_PEAKONS,
        spectral_seconds=spectral.seconds,
    ),
    "signed": Problem(
        solvers={"ode": shock_ode.follow, "second": second(shock_ode.follow)},
        references=("second",),
        lacks=NEEDS_POSITIVE,
        laws=(laws.TOTAL_MASS,),
        has_M_k=True,
        scales=SCALES,
        view=views.LINE,
        quantities=("positions", "peaked u"),
        checks=("solvers", "laws", "weak form", "collision times", "downward jumps"),
        figures=(
            *TRAVELLING,
            "world lines",
            "heights",
            "gaps",
            "masses",
            "falling energy",
            *ACCURACY,
        ),
        grading=PEAKON_GRADING,
        require=require_young_markers,
        oldest=OLDEST_PEAKONS,
        collides=True,
        makes_shocks=True,
        ode_reach=PEAKON_ODE_REACH,
    ),
    "periodic": Problem(
        solvers={"ode": ode.follow, "second": second(ode.follow)},
        references=("second",),
        lacks=NEEDS_LINE,
        laws=(laws.TOTAL_MASS, trace_law(b=3, is_signed=False)),
        scales=SCALES,
        view=views.CIRCLE,
        quantities=("positions", "gaps", "masses", "shocks"),
        checks=("solvers", "laws", "weak form"),
        figures=(*TRAVELLING, "world lines", "heights", *ACCURACY),
        grading=PEAKON_GRADING,
        oldest=OLDEST_PEAKONS,
    ),
    "periodic signed": Problem(
        solvers={"ode": shock_ode.follow, "second": second(shock_ode.follow)},
        references=("second",),
        lacks=NEEDS_LINE,
        laws=(laws.TOTAL_MASS,),
        scales=SCALES,
        view=views.CIRCLE,
        quantities=("positions", "peaked u"),
        checks=("solvers", "laws", "weak form", "collision times", "downward jumps"),
        figures=(*TRAVELLING, "world lines", "heights", "gaps", "masses", *ACCURACY),
        grading=PEAKON_GRADING,
        require=require_young_markers,
        oldest=OLDEST_PEAKONS,
        collides=True,
        makes_shocks=True,
        ode_reach=PEAKON_ODE_REACH,
    ),
    "smooth": Problem(
        solvers={
            "characteristics": measured(stepping.degasperis_procesi, flow_limits.PEAKED_SCALES)
        },
        references=("characteristics",),
        laws=(flow_laws.AREA,),
        weak_forms=(weak_forms.peaked,),
        scales=flow_limits.PEAKED_SCALES,
        checks=(
            "other panels",
            "laws",
            "zero ends",
            "flow weak form",
            "flow entropy",
            "A(z)",
            "smooth string",
        ),
        figures=(*INVISCID_FLOW, "emerging peakons", *SMOOTH_STRING),
        grading=Grading("characteristics"),
        require=flow_limits.require_reachable,
        oldest=flow_limits.OLDEST_PEAKED,
        takes_background=True,
        takes_period=True,
    ),
}

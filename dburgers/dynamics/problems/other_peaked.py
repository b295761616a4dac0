"""Any other b with the peaked shape:  m_t + m_x u + b m u_x = 0,  m = u − u_xx.

Peakons of both signs are followed up to their first collision.
"""

from dburgers.dynamics.peaked import laws, ode, signed, views
from dburgers.dynamics.peaked.scales import OLDEST_PEAKONS, SCALES, require_young_markers
from dburgers.dynamics.problems.problem import (
    ACCURACY,
    INVISCID_FLOW,
    NEEDS_INTEGRABLE,
    NEEDS_LINE,
    PEAKON_GRADING,
    PEAKON_ODE_REACH,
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
        solvers={"ode": ode.follow, "second": second(ode.follow)},
        references=("second",),
        lacks=NEEDS_INTEGRABLE,
        laws=(laws.TOTAL_MASS, laws.PRODUCT),
        scales=SCALES,
        view=views.LINE,
        quantities=("positions", "gaps", "masses", "shocks"),
        checks=("solvers", "laws", "weak form"),
        figures=(*TRAVELLING, "world lines", "heights", *ACCURACY),
        grading=PEAKON_GRADING,
        oldest=OLDEST_PEAKONS,
    ),
    "signed": Problem(
        solvers={"ode": signed.follow, "second": second(signed.follow)},
        references=("second",),
        lacks=NEEDS_INTEGRABLE,
        laws=(laws.TOTAL_MASS, laws.PRODUCT),
        scales=SCALES,
        view=views.LINE,
        quantities=("positions", "peaked u"),
        checks=("solvers", "laws", "weak form"),
        figures=(*TRAVELLING, "world lines", "heights", *ACCURACY),
        grading=PEAKON_GRADING,
        require=require_young_markers,
        oldest=OLDEST_PEAKONS,
        collides=True,
        ode_reach=PEAKON_ODE_REACH,
    ),
    "periodic": Problem(
        solvers={"ode": ode.follow, "second": second(ode.follow)},
        references=("second",),
        lacks=NEEDS_LINE,
        laws=(laws.TOTAL_MASS,),
        scales=SCALES,
        view=views.CIRCLE,
        quantities=("positions", "gaps", "masses", "shocks"),
        checks=("solvers", "laws", "weak form"),
        figures=(*TRAVELLING, "world lines", "heights", *ACCURACY),
        grading=PEAKON_GRADING,
        oldest=OLDEST_PEAKONS,
    ),
    "periodic signed": Problem(
        solvers={"ode": signed.follow, "second": second(signed.follow)},
        references=("second",),
        lacks=NEEDS_LINE,
        laws=(laws.TOTAL_MASS,),
        scales=SCALES,
        view=views.CIRCLE,
        quantities=("positions", "peaked u"),
        checks=("solvers", "laws", "weak form"),
        figures=(*TRAVELLING, "world lines", "heights", *ACCURACY),
        grading=PEAKON_GRADING,
        require=require_young_markers,
        oldest=OLDEST_PEAKONS,
        collides=True,
        ode_reach=PEAKON_ODE_REACH,
    ),
    "smooth": Problem(
        solvers={"characteristics": measured(stepping.until_breaking, flow_limits.PEAKED_SCALES)},
        references=("characteristics",),
        laws=(flow_laws.AREA,),
        weak_forms=(weak_forms.peaked,),
        scales=flow_limits.PEAKED_SCALES,
        checks=("other panels", "laws", "zero ends", "flow weak form"),
        figures=INVISCID_FLOW,
        grading=Grading("characteristics"),
        require=flow_limits.require_reachable,
        oldest=flow_limits.OLDEST_PEAKED,
        takes_background=True,
        takes_period=True,
    ),
}

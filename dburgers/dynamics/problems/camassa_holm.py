"""Camassa–Holm:  u_t − u_xxt + 3 u u_x = 2 u_x u_xx + u u_xxx.

Its solitons are the peakons u = Σ m_k exp(−|x − x_k|). After a collision they part again, or with
the dissipation 1 they merge.
"""

from dburgers.dynamics.peaked import laws, ode, spectral, views
from dburgers.dynamics.peaked.camassa_holm import ode as signed_ode
from dburgers.dynamics.peaked.camassa_holm import spectral as signed_spectral
from dburgers.dynamics.peaked.scales import OLDEST_PEAKONS, SCALES, require_young_markers
from dburgers.dynamics.peaked.trace import trace_law
from dburgers.dynamics.problems.problem import (
    ACCURACY,
    FLOWING,
    INVISCID_FLOW,
    NEEDS_LINE,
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
from dburgers.dynamics.smooth import sampled, weak_forms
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
        dissipates=True,
        spectral_seconds=spectral.seconds,
    ),
    "signed": Problem(
        solvers={
            "ode": signed_ode.follow,
            "spectral": signed_spectral.follow,
            "second": second(signed_ode.follow),
        },
        references=("spectral", "second"),
        laws=(laws.TOTAL_MASS, laws.ENERGY),
        has_M_k=True,
        scales=SCALES,
        view=views.LINE,
        quantities=("positions", "peaked u", "energy"),
        checks=("solvers", "laws", "collision times", "speeds", "weak form"),
        figures=(*TRAVELLING, "asymptotes", "heights", "gaps", "masses", "energy", *ACCURACY),
        grading=PEAKON_GRADING,
        require=require_young_markers,
        oldest=OLDEST_PEAKONS,
        collides=True,
        dissipates=True,
        conservative_only=("spectral",),
        spectral_seconds=signed_spectral.seconds,
        ode_reach=PEAKON_ODE_REACH,
    ),
    "periodic": Problem(
        solvers={"ode": ode.follow, "second": second(ode.follow)},
        references=("second",),
        lacks=NEEDS_LINE,
        laws=(laws.TOTAL_MASS, trace_law(b=2, is_signed=False)),
        scales=SCALES,
        view=views.CIRCLE,
        quantities=("positions", "gaps", "masses", "shocks"),
        checks=("solvers", "laws", "weak form"),
        figures=(*TRAVELLING, "world lines", "heights", *ACCURACY),
        grading=PEAKON_GRADING,
        oldest=OLDEST_PEAKONS,
        dissipates=True,
    ),
    "periodic signed": Problem(
        solvers={"ode": signed_ode.follow, "second": second(signed_ode.follow)},
        references=("second",),
        lacks=NEEDS_LINE,
        laws=(laws.TOTAL_MASS, laws.ENERGY, trace_law(b=2, is_signed=True)),
        scales=SCALES,
        view=views.CIRCLE,
        quantities=("positions", "peaked u", "energy"),
        checks=("solvers", "laws", "weak form", "collision times"),
        figures=(*TRAVELLING, "world lines", "heights", "gaps", "masses", "energy", *ACCURACY),
        grading=PEAKON_GRADING,
        require=require_young_markers,
        oldest=OLDEST_PEAKONS,
        collides=True,
        dissipates=True,
        ode_reach=PEAKON_ODE_REACH,
    ),
    "smooth": Problem(
        solvers={"characteristics": measured(stepping.camassa_holm, flow_limits.PEAKED_SCALES)},
        references=("characteristics",),
        laws=(flow_laws.AREA, flow_laws.ENERGY, flow_laws.CUBIC),
        weak_forms=(weak_forms.peaked,),
        scales=flow_limits.PEAKED_SCALES,
        checks=("other panels", "laws", "zero ends", "flow weak form", "A(z)", "smooth string"),
        figures=(*INVISCID_FLOW, "emerging peakons", *SMOOTH_STRING),
        grading=Grading("characteristics"),
        require=flow_limits.require_reachable,
        oldest=flow_limits.OLDEST_PEAKED,
        takes_background=True,
        takes_period=True,
    ),
    # No equations on panels are known to take a dissipation, so sampled peakons carry it after the
    # breaking. There they grade a scheme better by themselves, since they can then be refined.
    "dissipating": Problem(
        solvers={"characteristics": sampled.dissipating},
        references=("characteristics",),
        laws=(flow_laws.AREA,),
        weak_forms=(weak_forms.peaked,),
        scales=flow_limits.PEAKED_SCALES,
        checks=("other panels", "laws", "zero ends", "flow weak form", "A(z)", "smooth string"),
        figures=(*FLOWING, "flow map", "flow errors", *SMOOTH_STRING),
        grading=Grading("characteristics", serves=sampled.stays_on_panels),
        require=flow_limits.require_peakon_samples,
        oldest=flow_limits.OLDEST_PEAKED,
        takes_background=True,
        takes_period=True,
        is_rough=True,
        dissipates=True,
    ),
}

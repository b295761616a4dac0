"""Derivative Burgers:  (u_t + u u_x)_xx = 0.

Its solitons are u = Σ m_k |x − x_k|, and a collision leaves a shock. With M = 0 it is the plain
Burgers equation. One period moves as if it were alone, so a period needs no row of its own.
"""

from dburgers.dynamics.linear import characteristics, laws, ode, scales, spectral, views
from dburgers.dynamics.linear.shocks import envelope, fronts
from dburgers.dynamics.linear.shocks import ode as shock_ode
from dburgers.dynamics.problems.problem import (
    ACCURACY,
    FLOWING,
    FREE_STRING,
    INVISCID_FLOW,
    NEEDS_POSITIVE,
    PIECES,
    SMOOTH_STRING,
    Grading,
    Problem,
)
from dburgers.dynamics.smooth import burgers, viscous, weak_forms
from dburgers.dynamics.smooth import laws as flow_laws
from dburgers.dynamics.smooth import limits as flow_limits
from dburgers.dynamics.smooth.momentum import burgers as from_momentum
from dburgers.dynamics.smooth.momentum import laws as momentum_laws
from dburgers.dynamics.smooth.solve import measured
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons


def _plain_burgers(data: Solitons | Smooth) -> str:
    if data.M:
        return ""
    return "The masses add up to 0, so this is the inviscid Burgers equation u_t + u u_x = 0."


ROWS: dict[str, Problem] = {
    "positive": Problem(
        solvers={
            "ode": ode.follow,
            "spectral": spectral.follow,
            "characteristics": characteristics.follow,
        },
        references=("characteristics",),
        laws=(laws.TOTAL_MASS, laws.MOMENT),
        has_M_k=True,
        scales=scales.POSITIVE,
        view=views.SPREADING,
        quantities=("positions", "gaps", "masses", "shocks"),
        checks=("solvers", "laws", "spectrum"),
        figures=(*PIECES, *ACCURACY, *FREE_STRING),
        grading=Grading("characteristics"),
        require=scales.require_narrow,
        takes_background=True,
        contracts=True,
        knows_earliest_time=True,
        carried_back=characteristics.carried_back,
    ),
    "signed": Problem(
        solvers={"ode": shock_ode.follow, "characteristics": fronts.follow},
        references=("characteristics",),
        lacks=NEEDS_POSITIVE,
        laws=(laws.TOTAL_MASS, laws.SHOCK_MOMENT),
        has_M_k=True,
        scales=scales.SIGNED,
        view=views.COLLIDING,
        quantities=("positions", "linear u"),
        checks=("solvers", "laws", "Hopf-Lax", "collision times", "entropy", "spectrum"),
        figures=(*PIECES, *ACCURACY),
        grading=Grading("characteristics"),
        require=scales.require_known_past,
        oldest=scales.OLDEST_SIGNED,
        takes_background=True,
        collides=True,
        makes_shocks=True,
        contracts=True,
        knows_earliest_time=True,
        remark=_plain_burgers,
    ),
    "sampled": Problem(
        solvers={"characteristics": envelope.follow},
        references=("characteristics",),
        lacks={"ode": "the ODE solver would restart at every corner of a sampled function"},
        laws=(laws.AREA,),
        scales=scales.SIGNED,
        view=views.COLLIDING,
        quantities=("positions", "linear u"),
        checks=("solvers", "laws", "Hopf-Lax", "entropy"),
        figures=("profiles", "slopes", "surface", "drift"),
        grading=Grading("characteristics"),
        require=scales.require_known_past,
        oldest=scales.OLDEST_SIGNED,
        takes_background=True,
        collides=True,
        makes_shocks=True,
        contracts=True,
        knows_earliest_time=True,
        remark=_plain_burgers,
    ),
    "smooth": Problem(
        solvers={"characteristics": measured(burgers.follow, flow_limits.LINEAR_SCALES)},
        references=("characteristics",),
        laws=(flow_laws.BURGERS_AREA,),
        weak_forms=(weak_forms.burgers,),
        scales=flow_limits.LINEAR_SCALES,
        checks=("other panels", "laws", "zero ends", "flow weak form", "flow entropy", "A(z)"),
        figures=INVISCID_FLOW,
        grading=Grading("characteristics"),
        require=flow_limits.require_reachable,
        oldest=flow_limits.OLDEST_LINEAR,
        takes_period=True,
        remark=lambda _: "These data obey the inviscid Burgers equation u_t + u u_x = 0.",
    ),
    "momentum": Problem(
        solvers={"characteristics": measured(from_momentum.follow, flow_limits.LINEAR_SCALES)},
        references=("characteristics",),
        laws=(momentum_laws.TOTAL_MASS, momentum_laws.MOMENT),
        weak_forms=(weak_forms.derivative_burgers,),
        scales=flow_limits.LINEAR_SCALES,
        checks=("other panels", "laws", "flow weak form", "flow entropy", "A(z)", "smooth string"),
        figures=(*INVISCID_FLOW, *SMOOTH_STRING),
        grading=Grading("characteristics"),
        require=flow_limits.require_moderate_growth,
        oldest=flow_limits.OLDEST_LINEAR,
        remark=_plain_burgers,
    ),
    "viscous": Problem(
        solvers={"characteristics": measured(viscous.follow, flow_limits.LINEAR_SCALES)},
        references=("characteristics",),
        laws=(flow_laws.BURGERS_AREA,),
        weak_forms=(weak_forms.burgers, weak_forms.viscous_energy),
        scales=flow_limits.LINEAR_SCALES,
        checks=("other panels", "laws", "zero ends", "flow weak form"),
        figures=(*FLOWING, "flow map", "steepest slope", "flow errors"),
        grading=Grading("characteristics"),
        require=flow_limits.require_resolvable_fronts,
        oldest=flow_limits.OLDEST_LINEAR,
        takes_period=True,
    ),
}

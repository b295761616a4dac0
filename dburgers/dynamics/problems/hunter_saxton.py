"""Hunter–Saxton:  (u_t + u u_x)_xx = u_x u_xx.

Its solitons are u = Σ m_k |x − x_k|. After a collision they part again, or with the dissipation 1
they merge.
"""

from dburgers.dynamics.linear import characteristics, laws, ode, scales, spectral, views
from dburgers.dynamics.linear.hunter_saxton import characteristics as signed_characteristics
from dburgers.dynamics.linear.hunter_saxton import ode as signed_ode
from dburgers.dynamics.problems.problem import (
    ACCURACY,
    FREE_STRING,
    INVISCID_FLOW,
    MOST_LINEAR_CORNERS,
    PIECES,
    SMOOTH_STRING,
    Grading,
    Problem,
)
from dburgers.dynamics.smooth import hunter_saxton, weak_forms
from dburgers.dynamics.smooth import laws as flow_laws
from dburgers.dynamics.smooth import limits as flow_limits
from dburgers.dynamics.smooth.momentum import hunter_saxton as from_momentum
from dburgers.dynamics.smooth.momentum import laws as momentum_laws
from dburgers.dynamics.smooth.solve import measured

ROWS: dict[str, Problem] = {
    "positive": Problem(
        solvers={
            "ode": ode.follow,
            "spectral": spectral.follow,
            "characteristics": characteristics.follow,
        },
        references=("characteristics",),
        laws=(laws.TOTAL_MASS, laws.RISING_MOMENT),
        has_M_k=True,
        scales=scales.POSITIVE,
        view=views.SPREADING,
        quantities=("positions", "gaps", "masses", "shocks"),
        checks=("solvers", "laws", "spectrum"),
        figures=(*PIECES, *ACCURACY, "moment", *FREE_STRING),
        grading=Grading("characteristics", most_corners=MOST_LINEAR_CORNERS, has_frames=True),
        require=scales.require_narrow,
        takes_background=True,
        dissipates=True,
        carried_back=characteristics.carried_back,
    ),
    "signed": Problem(
        solvers={"ode": signed_ode.follow, "characteristics": signed_characteristics.follow},
        references=("characteristics",),
        lacks={"spectral": "the spectral method needs positive masses"},
        laws=(laws.TOTAL_MASS, laws.SIGNED_RISING_MOMENT, laws.ENERGY),
        has_M_k=True,
        scales=scales.SIGNED,
        view=views.COLLIDING,
        quantities=("positions", "linear u", "energy"),
        checks=("solvers", "laws", "collision times", "spectrum"),
        figures=(*PIECES, "energy", *ACCURACY, "moment"),
        grading=Grading("characteristics", most_corners=MOST_LINEAR_CORNERS, has_frames=True),
        require=scales.require_known_past_if_lossy,
        oldest=scales.OLDEST_SIGNED,
        takes_background=True,
        collides=True,
        dissipates=True,
    ),
    "smooth": Problem(
        solvers={"characteristics": measured(hunter_saxton.follow, flow_limits.LINEAR_SCALES)},
        references=("characteristics",),
        laws=(flow_laws.SLOPE_ENERGY,),
        weak_forms=(weak_forms.hunter_saxton,),
        scales=flow_limits.LINEAR_SCALES,
        checks=("other panels", "laws", "flow weak form", "A(z)"),
        figures=INVISCID_FLOW,
        grading=Grading("characteristics", has_frames=True),
        require=flow_limits.require_reachable,
        oldest=flow_limits.OLDEST_LINEAR,
        dissipates=True,
    ),
    "momentum": Problem(
        solvers={"characteristics": measured(from_momentum.follow, flow_limits.LINEAR_SCALES)},
        references=("characteristics",),
        laws=(momentum_laws.TOTAL_MASS, momentum_laws.RISING_MOMENT, momentum_laws.ENERGY),
        weak_forms=(weak_forms.derivative_hunter_saxton,),
        scales=flow_limits.LINEAR_SCALES,
        checks=("other panels", "laws", "flow weak form", "A(z)", "smooth string"),
        figures=(*INVISCID_FLOW, *SMOOTH_STRING),
        grading=Grading("characteristics", has_frames=True),
        require=flow_limits.require_moderate_growth,
        oldest=flow_limits.OLDEST_LINEAR,
        dissipates=True,
    ),
}

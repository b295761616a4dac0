"""Hunter–Saxton:  (u_t + u u_x)_xx = u_x u_xx.

Its solitons are u = Σ m_k |x − x_k|. After a collision they part again, or with the dissipation 1
they merge.
"""

from dburgers.dynamics.linear import characteristics, laws, limits, ode, scales, spectral, views
from dburgers.dynamics.linear.hunter_saxton import characteristics as signed_characteristics
from dburgers.dynamics.linear.hunter_saxton import ode as signed_ode
from dburgers.dynamics.problems.problem import (
    ACCURACY,
    FREE_STRING,
    PIECES,
    Grading,
    Problem,
)
from dburgers.dynamics.problems.smooth_problem import (
    CROSSINGS,
    INVISCID_FIGURES,
    SmoothProblem,
    crossings,
)
from dburgers.dynamics.smooth import hunter_saxton, weak_forms
from dburgers.dynamics.smooth import laws as flow_laws

ROWS = {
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
        grading=Grading("characteristics", most_corners=50_000, has_frames=True),
        require=limits.require_narrow,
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
        grading=Grading("characteristics", most_corners=50_000, has_frames=True),
        require=limits.require_known_past_if_lossy,
        oldest=300,  # masses fall like e^{−2Mt}, and have to fit float64
        takes_background=True,
        collides=True,
        dissipates=True,
    ),
}

SMOOTH = SmoothProblem(
    solver=hunter_saxton.follow,
    laws=(flow_laws.SLOPE_ENERGY,),
    weak_forms=(weak_forms.hunter_saxton,),
    checks=("other panels", "laws", "weak form", "samples"),
    figures=INVISCID_FIGURES,
    age_name=CROSSINGS,
    age=crossings,
    oldest=1e6,
    dissipates=True,
    has_frames=True,
)

"""Any other b with the linear shape:  m_t + m_x u + b m u_x = 0,  m = u_xx.

No way through a collision is known, so the masses must be positive.
"""

from dburgers.dynamics.linear import characteristics, laws, ode, scales, views
from dburgers.dynamics.problems.problem import ACCURACY, NEEDS_INTEGRABLE, PIECES, Grading, Problem

ROWS = {
    "positive": Problem(
        solvers={"ode": ode.follow, "characteristics": characteristics.follow},
        references=("characteristics",),
        lacks=NEEDS_INTEGRABLE,
        laws=(laws.TOTAL_MASS, laws.PRODUCT),
        scales=scales.POSITIVE,
        view=views.SPREADING,
        quantities=("positions", "gaps", "masses", "shocks"),
        checks=("solvers", "laws"),
        figures=(*PIECES, *ACCURACY),
        grading=Grading("characteristics", most_corners=50_000),
        require=scales.require_narrow,
        oldest=1e4,  # x_1 takes a quadrature, whose cost grows with Mt
        takes_background=True,
        carried_back=characteristics.carried_back,
    ),
}

"""Any other b with the linear shape:  m_t + m_x u + b m u_x = 0,  m = u_xx.

No way through a collision is known, so the masses must be positive.
"""

from dburgers.dynamics.linear import characteristics, laws, ode, scales, views
from dburgers.dynamics.problems.problem import (
    ACCURACY,
    MOST_LINEAR_CORNERS,
    NEEDS_INTEGRABLE,
    PIECES,
    Grading,
    Problem,
)

# The largest |Mt|. Here x_1 takes a quadrature, whose cost grows with Mt.
_OLDEST = 1e4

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
        grading=Grading("characteristics", most_corners=MOST_LINEAR_CORNERS),
        require=scales.require_narrow,
        oldest=_OLDEST,
        takes_background=True,
        carried_back=characteristics.carried_back,
    ),
}

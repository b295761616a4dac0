"""The closed form for positive masses: each linear piece of u stretches on its own."""

import numpy as np

from dburgers.dynamics.linear.growth import Growth
from dburgers.numerals import Array
from dburgers.profile import sums_from_left, sums_from_right
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory


def follow(solitons: Solitons, t: Array) -> Trajectory:
    """l_k(t) = l_k F_k and m_k(t) = m_k / (F_{k−1} F_k), in O(n) for each time."""
    M, l = solitons.M, solitons.gaps
    L, R = sums_from_left(solitons.m)[1:-1], sums_from_right(solitons.m)[1:-1]
    L, R, Mt = L / (L + R), R / (L + R), M * t
    growth = Growth(t, len(solitons))
    log_F, log_m = _log_stretch(L, R, Mt, out=growth.log_gaps), growth.log_masses
    np.negative(log_F, out=log_m[:, :-1])
    log_m[:, -1] = -Mt  # F_n = e^{Mt} and F_0 = e^{−Mt}
    log_m[:, 0] += Mt
    log_m[:, 1:] -= log_F
    # The end that stays bounded relaxes to the centre of mass.
    approach = -np.expm1(-np.abs(Mt))
    anchors = np.where(
        t < 0, solitons.x[-1] - approach * (L @ l), solitons.x[0] + approach * (R @ l)
    )
    return growth.trajectory(M, l, solitons.m, anchors)


def _log_stretch(L: Array, R: Array, Mt: Array, out: Array) -> Array:
    """log F_k = log(L_k e^{Mt} + R_k e^{−Mt}) for L_k + R_k = 1, with the growth taken out."""
    size = np.abs(Mt)
    F = np.matmul(np.exp(np.stack([Mt - size, -Mt - size], axis=1)), [L, R], out=out)
    F[Mt == 0] = 1
    np.log(F, out=F)
    F += size[:, None]
    return F

"""solve_ivp on the 2n equations of peakons with positive masses, for any b:

    x_k' = Σ m_i e^{−|x_k − x_i|}        m_k' = (b − 1) m_k Σ m_i sgn(x_k − x_i) e^{−|x_k − x_i|}

On a circle the sums run over all copies. Time runs in units of about one over the largest mass.
"""

from functools import partial

import numpy as np

from dburgers.dynamics import particles
from dburgers.dynamics.colliding import power_of_two
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.peaked.rates import is_long, log_rates
from dburgers.dynamics.settings import Settings
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array


def direct_rates(y: Array, b: float, period: float | None = None) -> Array:
    """The equations as they stand, for y = (x, m). Costs O(n²)."""
    x, m = np.split(y, 2)
    apart, length = x[:, None] - x[None, :], period or np.inf
    near, far = np.exp([-np.abs(apart), np.abs(apart) - length]) / -np.expm1(-length)
    return np.append((near + far) @ m, (b - 1) * m * ((np.sign(apart) * (near - far)) @ m))


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    n, b, seam = len(solitons), solitons.equation.b, solitons.all_gaps[len(solitons) - 1 :]

    def in_logs(l: Array, m: Array, times: Array, integrate: Integrator) -> Array:
        """The gap across the seam is an unknown too, which keeps it positive."""
        rates = log_rates(np.append(l, seam), m, b, is_long(settings.after or solitons, t))
        y = particles.from_rest(rates, 2 * n + len(seam), times, integrate)
        return np.delete(y, n - 1, axis=0) if len(seam) else y

    units = 1.0, power_of_two(float(solitons.m.max()))  # which rounds no difference of masses
    direct = partial(direct_rates, b=b, period=solitons.period)
    return particles.follow(solitons, t, settings.ode, units, in_logs, direct)

"""solve_ivp on the 2n equations of peakons with positive masses, for any b:

    x_k' = Σ m_i e^{−|x_k − x_i|}        m_k' = (b − 1) m_k Σ m_i sgn(x_k − x_i) e^{−|x_k − x_i|}

On a circle the sums run over all copies. Time runs in units of about one over the largest mass.
"""

from functools import partial

import numpy as np

from dburgers.dynamics import particles
from dburgers.dynamics.colliding import power_of_two
from dburgers.dynamics.integrator import TAYLOR, Integrator
from dburgers.dynamics.peaked.rates import is_long, log_rates
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.taylor.peaked import PeakedSystem
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array


def direct_rates(y: Array, b: float, period: float | None = None) -> Array:
    """The equations as they stand, for y = (x, m). Costs O(n²)."""
    x, m = np.split(y, 2)
    apart = x[:, None] - x[None, :]
    length = period or np.inf

    # On a circle, the copies of peakon i lie at the distances d, d + length, … on one side of x_k,
    # and at length − d, 2 length − d, … on the other. Each side is a geometric series.
    near, far = np.exp([-np.abs(apart), np.abs(apart) - length]) / -np.expm1(-length)
    u = (near + far) @ m
    minus_slope = (np.sign(apart) * (near - far)) @ m
    return np.append(u, (b - 1) * m * minus_slope)


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    n = len(solitons)
    b = solitons.equation.b
    seam = solitons.all_gaps[n - 1 :]  # the gap that leads back to the first peakon, or nothing

    def in_logs(l: Array, m: Array, times: Array, integrate: Integrator) -> Array:
        """The gap across the seam is an unknown too, which keeps it positive."""
        is_compiled = is_long(settings.after or solitons, t)
        gaps = np.append(l, seam)
        if settings.ode.method == TAYLOR:
            system = PeakedSystem(gaps, m, float(b), is_compiled)
            y = particles.along_series(system, times, integrate)
            y[: len(gaps)] = system.changes_of_log_gaps(y[: len(gaps)].T).T
        else:
            rates = log_rates(gaps, m, b, is_compiled)
            y = particles.from_rest(rates, 2 * n + len(seam), times, integrate)
        return np.delete(y, n - 1, axis=0) if len(seam) else y

    length_unit = 1.0  # the width of a peak
    mass_unit = power_of_two(float(solitons.m.max()))  # which rounds no difference of masses
    direct = partial(direct_rates, b=b, period=solitons.period)
    return particles.follow(solitons, t, settings.ode, (length_unit, mass_unit), in_logs, direct)

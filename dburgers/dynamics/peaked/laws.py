"""What peakons conserve besides M and the M_k."""

import numpy as np

from dburgers.dynamics.laws import energy_law, product_law, total_mass_law
from dburgers.shapes.peakon_sums import energy_of, scans, sides
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array


def _log_shares(log_gaps: Array) -> Array:
    """log(1 − e^{−l}), also where l underflows."""
    return np.log(-np.expm1(-np.exp(np.maximum(log_gaps, -40)))) + np.minimum(log_gaps + 40, 0)


def energy(solitons: Solitons) -> tuple[float, float]:
    """½ ∫ (u² + u_x²) dx of Camassa–Holm, and the size of its terms, which is the same."""
    gaps = solitons.all_gaps
    (u, slopes), T = sides(gaps, solitons.m, solitons.s, solitons.period), np.tanh(gaps / 2)
    total = energy_of(u, T, slopes * slopes * T)
    return total, total


def shockpeakon_energy(path: Trajectory, row: int) -> float:
    """∫ u (1 − ∂²)(4 − ∂²)⁻¹ u dx of Degasperis–Procesi. Costs O(n).

    Very near a collision, where the masses cancel, it is NaN.

    It is ⅓ Σ (m_i − s_i ∂_i)(m_j − s_j ∂_j) K(x_i − x_j) for K = 2 e^{−|x|} − e^{−2|x|}, where the
    derivatives act on x_i and x_j.
    """
    m, s, total = path.m[row], path.s[row], 0.0
    for rate, weight in ((1, 2), (2, -1)):
        q = np.exp(-rate * path.gaps[row] / path.equation.alpha)
        behind = q * scans(q, m - rate * s, m)[0][:-1]
        total += weight * (m @ m - rate * rate * s @ s + 2 * behind @ (m + rate * s)[1:])
    u = path.profile(row)
    return total / 3 if np.abs(m).max() <= 1e6 * (np.abs(u.values) + np.abs(u.s)).max() else np.nan


# Shockpeakons give each other masses of the size of their shocks.
TOTAL_MASS = total_mass_law(lambda solitons: np.append(solitons.m, solitons.s))
ENERGY = energy_law(energy)
PRODUCT = product_law(_log_shares)

"""What peakons conserve besides M and the M_k."""

import numpy as np

from dburgers.dynamics.laws import energy_law, product_law, total_mass_law
from dburgers.shapes.peakon_sums import energy_of, scans, sides
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

# For log l below this, 1 − e^{−l} is l to the last bit.
_LOG_TINY_GAP = -40
# Masses that are so many times the largest |u| cancel, and their squares keep too few digits.
_MOST_CANCELLATION = 1e6
# K(x) = 2 e^{−|x|} − e^{−2|x|}, as the rate and the weight of each exponential.
_KERNEL_TERMS = ((1, 2), (2, -1))


def _log_one_minus_q(log_gaps: Array) -> Array:
    """log(1 − e^{−l}), also where l underflows."""
    down_to_tiny = np.log(-np.expm1(-np.exp(np.maximum(log_gaps, _LOG_TINY_GAP))))
    return down_to_tiny + np.minimum(log_gaps - _LOG_TINY_GAP, 0)


def total_energy(solitons: Solitons) -> float:
    """½ ∫ (u² + u_x²) dx of Camassa–Holm."""
    gaps = solitons.all_gaps
    u, slopes = sides(gaps, solitons.m, solitons.s, solitons.period)
    T = np.tanh(gaps / 2)
    return energy_of(u, T, slopes * slopes * T)


def _energy_and_its_scale(solitons: Solitons) -> tuple[float, float]:
    """All its terms are positive, so the sum of their sizes is the energy again."""
    energy = total_energy(solitons)
    return energy, energy


def shockpeakon_energy(path: Trajectory, row: int) -> float:
    """∫ u (1 − ∂²)(4 − ∂²)⁻¹ u dx of Degasperis–Procesi. Costs O(n).

    Very near a collision, where the masses cancel, it is NaN.

    It is ⅓ Σ (m_i − s_i ∂_i)(m_j − s_j ∂_j) K(x_i − x_j) for K = 2 e^{−|x|} − e^{−2|x|}, where the
    derivatives act on x_i and x_j. A term e^{−r|x|} of K gives m_i² − r² s_i² for i = j, and twice
    (m_i − r s_i)(m_j + r s_j) e^{−r (x_j − x_i)} for each pair i < j.
    """
    m = path.m[row]
    s = path.s[row]
    total = 0.0
    for rate, weight in _KERNEL_TERMS:
        # For each j from the second on, the sum over all i < j.
        q = np.exp(-rate * path.gaps[row] / path.equation.alpha)
        from_left, _ = scans(q, m - rate * s, m)
        behind = q * from_left[:-1]

        diagonal = m @ m - rate * rate * s @ s
        pairs = 2 * behind @ (m + rate * s)[1:]
        total += weight * (diagonal + pairs)

    u = path.profile(row)
    highest = (np.abs(u.values) + np.abs(u.s)).max()
    has_digits = np.abs(m).max() <= _MOST_CANCELLATION * highest
    return total / 3 if has_digits else np.nan


# Shockpeakons give each other masses of the size of their shocks.
TOTAL_MASS = total_mass_law(lambda solitons: np.append(solitons.m, solitons.s))
ENERGY = energy_law(_energy_and_its_scale)
PRODUCT = product_law(_log_one_minus_q)

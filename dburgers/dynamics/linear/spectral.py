"""The inverse-spectral solution for b = 2 and 3. It sees nothing but λ, b, M and M₊.

This is docs/spectral.md, "From the wall to the solitons". The inverse map gives a string with a
wall, whose masses μ_k and gaps ℓ_k are counted from the right. The determinants are homogeneous in
the residues, so time only turns these into μ_k e^{−(b − 1)Mt} and ℓ_k e^{Mt}. With
S_k = (μ_0 + … + μ_k) / M at t = 0, ρ_0 = 1 and ρ_{k+1} = 1 + S_k e^{−(b − 1)Mt}, the solitons have

    l_{n−1−k} = ℓ_k e^{Mt} ρ_{k+1}^{2/(b − 1)}
    m_{n−k} = μ_k e^{−(b − 1)Mt} / (ρ_k ρ_{k+1})        m_1 = M / ρ_{n−1}
"""

import numpy as np

from dburgers.arithmetic.precision import to_wide
from dburgers.dynamics.growth import Growth
from dburgers.dynamics.settings import Settings
from dburgers.solitons import Solitons
from dburgers.spectral.inverse import inverted
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import SMALLEST, Array, Mask, rounded

# The ℓ_k have a wider range than float64, but their unit has to be a float.
_LARGEST_UNIT = 1e300


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    """One inversion, in O(n²), then O(n) for each time."""
    spectrum = settings.spectrum_of(solitons)
    data = spectrum.data
    power = spectrum.end.kind.power  # b − 1

    # The string with the wall, with masses in units of M and lengths in that of its largest gap.
    wall = inverted(spectrum).rounded()
    length_unit = float(np.clip(wall.ell.floats().max(initial=0), SMALLEST, _LARGEST_UNIT))
    log_mu = (wall.mu / to_wide([data.M])).log()
    log_ell = (wall.ell / length_unit).log()
    log_S = np.logaddexp.accumulate(log_mu)

    # The formulas at the top, in logarithms, with a row for each time.
    Mt = spectrum.M * t[:, None]
    log_rho = np.pad(np.logaddexp(0, log_S - power * Mt), ((0, 0), (1, 0)))
    growth = Growth(t, len(spectrum) + 1)
    growth.log_gaps[:, ::-1] = log_ell + Mt + 2 // power * log_rho[:, 1:]
    growth.log_masses[:, :0:-1] = log_mu - power * Mt - log_rho[:, :-1] - log_rho[:, 1:]
    growth.log_masses[:, 0] = -log_rho[:, -1]

    # The centre of mass M₊/M moves evenly. The slow end lies left of it, or in the past right.
    centre_speed = rounded(spectrum.end.M_plus_rate(data) / data.M)
    centre = rounded(data.M_plus / data.M) + centre_speed * t
    is_past = t < 0
    distance = _slow_end_distance(log_ell, log_S, power, np.abs(Mt[:, 0]), is_past)
    slow_end = centre + np.where(is_past, length_unit, -length_unit) * distance
    return growth.trajectory(solitons, slow_end, gap_unit=length_unit, mass_unit=spectrum.M)


def _slow_end_distance(
    log_ell: Array, log_S: Array, power: int, age: Array, is_past: Mask
) -> Array:
    """From the centre of mass: Σ R_k l_k / M for the future, and Σ L_k l_k / M for the past.

    The mass left of a gap is M / ρ. So with the `age` |Mt| these sums are

                  future                         past
        b = 3     Σ ℓ S e^{−age}                 Σ ℓ e^{−age}
        b = 2     Σ ℓ S² e^{−age} + Σ ℓ S        Σ ℓ e^{−age} + Σ ℓ S
    """

    def log_sum(k: int) -> float:
        """log Σ ℓ S^k."""
        return np.logaddexp.reduce(log_ell + k * log_S)

    if power == 2:
        log_fading = np.where(is_past, log_sum(0), log_sum(1))
        log_lasting = -np.inf
    else:
        log_fading = np.where(is_past, log_sum(0), log_sum(2))
        log_lasting = log_sum(1)
    with np.errstate(over="ignore"):
        return np.exp(log_fading - age) + np.exp(log_lasting)

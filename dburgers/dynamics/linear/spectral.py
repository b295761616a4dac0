"""The inverse-spectral solution. It sees nothing but λ, b, M and M₊."""

import numpy as np

from dburgers.arithmetic.precision import Dyadic, to_arf, to_wide, working_precision
from dburgers.dynamics.linear.growth import Growth
from dburgers.numerals import SMALLEST, Array, rounded
from dburgers.spectral.inverse import wall_string
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Trajectory


def follow(spectrum: Spectrum, t: Array) -> Trajectory:
    """One inversion, in O(n²), then O(n) for each time.

    The determinants are homogeneous in b, so b → b e^{Mt} turns the μ_k and ℓ_k of the string for
    M = ∞ into μ_k e^{−2Mt} and ℓ_k e^{Mt}.
    """
    log_mu, log_ell, unit = _scaled_wall(spectrum)
    Mt = spectrum.M * t[:, None]
    log_sums = np.logaddexp.accumulate(log_mu)
    log_rho = np.pad(np.logaddexp(0, log_sums - 2 * Mt), ((0, 0), (1, 0)))
    growth = Growth(t, len(spectrum) + 1)
    growth.log_gaps[:, ::-1] = log_ell + Mt + log_rho[:, 1:]
    growth.log_masses[:, :0:-1] = log_mu - 2 * Mt - log_rho[:, :-1] - log_rho[:, 1:]
    growth.log_masses[:, 0] = -log_rho[:, -1]
    # The distances from the centre of mass, Σ R_k l_k / M and Σ L_k l_k / M, decay like e^{−|Mt|}.
    log_left, log_right = (np.logaddexp.reduce(log_ell + extra) for extra in (log_sums, 0))
    with np.errstate(over="ignore"):
        distance = np.exp(np.where(t < 0, log_right, log_left) - np.abs(Mt[:, 0]))
    centre = rounded(spectrum.data.M_plus / spectrum.data.M)
    anchors = centre + np.where(t < 0, unit, -unit) * distance
    return growth.trajectory(spectrum.M, unit, spectrum.M, anchors)


def _scaled_wall(spectrum: Spectrum) -> tuple[Array, Array, float]:
    """log(μ / M), log(ℓ / unit), and that unit of length."""
    wall = wall_string(spectrum)
    with working_precision(wall.bits):
        M = to_arf(spectrum.data.M)
        mu = to_wide(Dyadic.of(mass / M) for mass in wall.mu)
    ell = to_wide(map(Dyadic.of, wall.ell))
    unit = float(np.clip(ell.floats().max(initial=0), SMALLEST, 1e300))
    return mu.log(), (ell / unit).log(), unit

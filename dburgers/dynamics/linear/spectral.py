"""The inverse-spectral solution for b = 2 and 3. It sees nothing but λ, b, M and M₊."""

import numpy as np

from dburgers.arithmetic.precision import to_wide
from dburgers.dynamics.growth import Growth
from dburgers.dynamics.settings import Settings
from dburgers.solitons import Solitons
from dburgers.spectral.inverse import inverted
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import SMALLEST, Array, rounded


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    """One inversion, in O(n²), then O(n) for each time.

    The determinants are homogeneous in the residues, so their factor e^{Mt} turns the μ_k and ℓ_k
    of the string with a wall into μ_k e^{−(b − 1)Mt} and ℓ_k e^{Mt}.
    """
    spectrum = settings.spectrum_of(solitons)
    (log_mu, log_ell, unit), power = _scaled_wall(spectrum), spectrum.end.kind.power
    Mt = spectrum.M * t[:, None]
    log_sums = np.logaddexp.accumulate(log_mu)
    log_rho = np.pad(np.logaddexp(0, log_sums - power * Mt), ((0, 0), (1, 0)))
    growth = Growth(t, len(spectrum) + 1)
    growth.log_gaps[:, ::-1] = log_ell + Mt + 2 // power * log_rho[:, 1:]
    growth.log_masses[:, :0:-1] = log_mu - power * Mt - log_rho[:, :-1] - log_rho[:, 1:]
    growth.log_masses[:, 0] = -log_rho[:, -1]
    # The distance of the slow end from the centre of mass: Σ R_k l_k / M, or Σ L_k l_k / M.
    plain, once, twice = (np.logaddexp.reduce(log_ell + k * log_sums) for k in range(3))
    fading, lasting = (once, -np.inf) if power == 2 else (twice, once)
    with np.errstate(over="ignore"):
        distance = np.exp(np.where(t < 0, plain, fading) - np.abs(Mt[:, 0])) + np.exp(lasting)
    data = spectrum.data
    centre = rounded(data.M_plus / data.M) + rounded(spectrum.end.M_plus_rate(data) / data.M) * t
    anchors = centre + np.where(t < 0, unit, -unit) * distance
    return growth.trajectory(solitons, anchors, unit, spectrum.M)


def _scaled_wall(spectrum: Spectrum) -> tuple[Array, Array, float]:
    """log(μ / M), log(ℓ / unit), and that unit of length."""
    mu, ell, _, _ = inverted(spectrum).rounded()
    unit = float(np.clip(ell.floats().max(initial=0), SMALLEST, 1e300))
    return (mu / to_wide([spectrum.data.M])).log(), (ell / unit).log(), unit

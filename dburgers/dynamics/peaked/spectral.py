"""The inverse-spectral solution for b = 2 and 3: the residues b_k e^{t/λ_k}, inverted at each time.

Each time costs O(n²), however late it is.
"""

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import Dyadic, to_wide, working_precision
from dburgers.arithmetic.wide import Wide
from dburgers.dynamics.settings import Settings
from dburgers.numerals import Array, rounded
from dburgers.progress import steps
from dburgers.solitons import Solitons
from dburgers.spectral.data import FLOAT_BITS
from dburgers.spectral.inverse import wall_string
from dburgers.spectral.inversion import invert_wide, positions
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Trajectory


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    spectrum, n = settings.spectrum_of(solitons), len(solitons)
    x, log_gaps, log_m = (np.empty((len(t), size)) for size in (n, n - 1, n))

    def in_floats(part: slice) -> None:
        for row in range(len(t))[part]:
            x[row], log_gaps[row], log_m[row] = _compiled_state(spectrum, t[row])

    if spectrum.data.bits == FLOAT_BITS:
        compiled.in_parallel(in_floats, len(t), n * n, "Inversions")
    else:
        for row in steps("Inversions", len(t)):
            x[row], log_gaps[row], log_m[row] = _precise_state(spectrum, t[row])
    return Trajectory.positive(solitons, t, x, np.exp(log_m), log_gaps, log_m)


def _compiled_state(spectrum: Spectrum, t: float) -> tuple[Array, Array, Array]:
    """The factor e^{x_1(0)} of all residues is left out, and comes back as a shift."""
    z, kind = spectrum.wide_eigenvalues, spectrum.end.kind
    weights = spectrum.bare_weights * z * Wide.exp((t / z).floats())
    mu, ell = (part[::-1] for part in invert_wide(kind, z[::-1], weights[::-1]))
    X = ell.cumsum()
    log_ratios = (ell[1:] / X[:-1]).log()
    log_gaps = np.log(np.logaddexp(0, np.maximum(log_ratios, -40))) + np.minimum(log_ratios + 40, 0)
    masses = mu * (X if kind.power == 1 else X * X)
    return X.log() + rounded(spectrum.data.growth[0]), log_gaps, masses.log()


def _precise_state(spectrum: Spectrum, t: float) -> tuple[Array, Array, Array]:
    wall = wall_string(spectrum.evolve(t))
    with working_precision(wall.bits):
        x = np.array(positions(wall.gaps, 0, wall.ell[-1].log()), dtype=float)
    log_gaps, log_m = (to_wide(map(Dyadic.of, part)).log() for part in (wall.gaps, wall.masses))
    return x, log_gaps, log_m

"""What a solver is given besides the initial data and the times."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dburgers.dynamics.integrator import SMALLEST_RTOL, TAYLOR, OdeOptions
from dburgers.flow import Flow
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.spectral.forward import spectrum_for_motion
from dburgers.spectral.inverse import DEFAULT_RTOL
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Mask
from dburgers.values.reading import Numeral

# A first solve with a lower rtol than this takes nearly the steps of the tightest one.
_NEARLY_TIGHTEST = 4 * SMALLEST_RTOL
# The second solve then uses this. A looser one would differ more, but be a worse reference.
_LOOSER = 10 * SMALLEST_RTOL


@dataclass(frozen=True)
class Settings:
    """Each solver reads those that concern it.

    Attributes
    ----------
    ode
        For solve_ivp.
    dissipation
        The share of its energy that a collision loses.
    rtol, spectrum
        `rtol` is asked of the forward map, unless its result is given as `spectrum`.
    after
        Solitons that were solved to the same times. If they paid for compiling, it is free.
    is_measured
        The times at which a flow measures its error, by default all.
    sampling_tolerance
        If a flow has to sample its function, it does so within this at least.
    """

    ode: OdeOptions = field(default_factory=OdeOptions)
    dissipation: float = 0.0
    rtol: Numeral = DEFAULT_RTOL
    spectrum: Spectrum | None = None
    after: Solitons | None = None
    is_measured: Mask | None = None
    sampling_tolerance: float = math.inf

    def spectrum_of(self, solitons: Solitons) -> Spectrum:
        if self.spectrum is not None:
            return self.spectrum
        return spectrum_for_motion(solitons, self.rtol)


Solver = Callable[[Solitons, Array, Settings], Trajectory]
FlowSolver = Callable[[Smooth, Array, Settings], Flow]


def second(ode: Solver) -> Solver:
    """The same solver with other steps: Taylor for positive masses, and else the tightest DOP853.

    It never repeats what ran first.
    """

    def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
        first = settings.ode
        if solitons.is_positive and first.method != TAYLOR:
            return ode(solitons, t, replace(settings, ode=OdeOptions(TAYLOR)))
        is_tightest = first.method == "DOP853" and first.rtol < _NEARLY_TIGHTEST
        tolerance = _LOOSER if is_tightest else SMALLEST_RTOL
        options = OdeOptions(rtol=tolerance, atol=tolerance)
        return ode(solitons, t, replace(settings, ode=options))

    return follow

"""What a solver is given besides the initial data and the times."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dburgers.dynamics.integrator import SMALLEST_RTOL, OdeOptions
from dburgers.flow import Flow
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.spectral.forward import spectrum_for_motion
from dburgers.spectral.inverse import DEFAULT_RTOL
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Mask
from dburgers.values.reading import Numeral


@dataclass(frozen=True)
class Settings:
    """`rtol` is asked of the forward map, unless its result is given as `spectrum`.

    `after` are solitons that were solved to the same times. If they paid for compiling, it is free.

    A flow measures its error only at the times marked `is_measured`, by default at all. If it has
    to sample its function, it does so within `sampling_tolerance` at least.
    """

    ode: OdeOptions = field(default_factory=OdeOptions)
    dissipation: float = 0.0
    rtol: Numeral = DEFAULT_RTOL
    spectrum: Spectrum | None = None
    after: Solitons | None = None
    is_measured: Mask | None = None
    sampling_tolerance: float = math.inf

    def spectrum_of(self, solitons: Solitons) -> Spectrum:
        return spectrum_for_motion(solitons, self.rtol) if self.spectrum is None else self.spectrum


Solver = Callable[[Solitons, Array, Settings], Trajectory]
FlowSolver = Callable[[Smooth, Array, Settings], Flow]


def second(ode: Solver) -> Solver:
    """The same solver with other steps: DOP853 at its tightest, unless that is what ran first."""

    def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
        first = settings.ode
        is_tightest = first.method == "DOP853" and first.rtol < 4 * SMALLEST_RTOL
        tolerance = 10 * SMALLEST_RTOL if is_tightest else SMALLEST_RTOL
        options = OdeOptions(rtol=tolerance, atol=tolerance)
        return ode(solitons, t, replace(settings, ode=options))

    return follow

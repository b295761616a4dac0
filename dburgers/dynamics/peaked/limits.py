"""The data and the times that the solvers for peakons take."""

from dburgers.dynamics.peaked.scales import SCALES
from dburgers.errors import InputError
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array

OLDEST_PEAKONS = 1e12  # e^x has to fit a wide float
_OLDEST_MARKER = 500  # its gap to a peak may shrink like e^{−|t| max |u|}


def require_young_markers(solitons: Solitons, t: Array, dissipation: float) -> None:
    has_markers = ((solitons.m == 0) & (solitons.s == 0)).any()
    if has_markers and (age := SCALES.age(solitons, t).max()) > _OLDEST_MARKER * (1 + 1e-15):
        raise InputError.at(
            "t",
            f"{SCALES.age_name} = {age:g}, but with a mass of zero the limit is "
            f"{_OLDEST_MARKER}, since its distance from a peak leaves the float64 range; remove "
            "that mass",
        )

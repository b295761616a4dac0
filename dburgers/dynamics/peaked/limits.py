"""The data and the times that the solvers for peakons take. Ages are |t| max |u|."""

from dburgers.dynamics.peaked.scales import SCALES
from dburgers.errors import InputError
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array

# A peak travels about as far as its age, and e^x has to fit a wide float.
OLDEST_PEAKONS = 1e12
# The gap between a marker and a peak may shrink like e^{−age}, and has to fit a float64.
_OLDEST_MARKER = 500
# An age that is at its limit but for rounding is let through.
_ROUNDING = 1e-15


def require_young_markers(solitons: Solitons, t: Array, dissipation: float) -> None:
    """Refuse times that are too late for a marker, which is a peakon of no mass and no shock."""
    is_marker = (solitons.m == 0) & (solitons.s == 0)
    if not is_marker.any():
        return
    age = SCALES.age(solitons, t).max()
    if age > _OLDEST_MARKER * (1 + _ROUNDING):
        raise InputError.at(
            "t",
            f"{SCALES.age_name} = {age:g}, but with a mass of zero the limit is "
            f"{_OLDEST_MARKER}, since its distance from a peak leaves the float64 range; remove "
            "that mass",
        )

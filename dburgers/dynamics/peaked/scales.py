"""The natural sizes of peakons, and the times that their solvers reach.

A peak has the width α, and moves at about its height.
"""

import numpy as np

from dburgers.errors import InputError
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array

# Beyond this age, the errors that the checks allow grow in proportion to it, as those of the
# positions do. Raising it makes the checks of late times stricter.
_AGE_OF_GROWING_ERRORS = 1000


def top_speed(solitons: Solitons) -> float:
    """The largest |u| at t = 0, or the root of the energy in one gap if a collision is near."""
    u = solitons.profile
    highest = (np.abs(u.values) + np.abs(u.s)).max()
    if solitons.equation.b != 2:
        return float(highest)

    # Near a collision of Camassa–Holm u may all but vanish, while a gap holds the energy η² that
    # will raise it again. Across that gap u rises by 2η √tanh(l/2) (docs/antipeakons.md).
    gaps = solitons.all_gaps / solitons.equation.alpha
    rises = np.diff(u.values, append=u.values[0])[: len(gaps)]
    eta = np.abs(rises) / (2 * np.sqrt(np.tanh(gaps / 2)))
    return float(max(highest, eta.max(initial=0)))


class PeakonScales:
    """The `Scales` of dynamics/scales.py, for peakons."""

    age_name = "|t| max |u|"
    far = 1e-6  # x is rounded, but the origin means nothing to a peak

    def length(self, solitons: Solitons, t: Array) -> Array:
        """The width of a peak, or the distance that it has travelled."""
        speed = top_speed(solitons)
        largest_mass = np.abs(solitons.m).max()
        if largest_mass:  # there may be shocks alone
            speed = min(largest_mass, speed)
        return np.maximum(solitons.equation.alpha, np.abs(t) * speed)

    def speed(self, solitons: Solitons, t: Array) -> Array:
        return np.full(len(t), top_speed(solitons))

    def age(self, solitons: Solitons, t: Array) -> Array:
        """How many of its widths the fastest peak has travelled."""
        return np.abs(t) * top_speed(solitons) / solitons.equation.alpha

    def allowance(self, solitons: Solitons, t: Array) -> Array:
        return np.maximum(1, self.age(solitons, t) / _AGE_OF_GROWING_ERRORS)


SCALES = PeakonScales()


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

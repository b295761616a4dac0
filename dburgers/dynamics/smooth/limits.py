"""The natural sizes of smooth data, and the data and times that their solvers take."""

import numpy as np

from dburgers.errors import InputError
from dburgers.smooth import Smooth
from dburgers.values.arrays import Array

_MOST_TIMES = 20_000  # each holds all the panels, so this bounds the memory
_MOST_PANELS_AT_ALL_TIMES = 10_000_000  # they take 5 GB; only many rough samples come near that
# Times the size of u and the length of the interval. A front is about ν / |u| wide, and a narrower
# one would span too few floats.
_LEAST_VISCOSITY = 1e-11
# The largest |Mt|. The part of the string that still shapes u is then e^−30 of its length, which is
# near the rounding of a label.
LARGEST_MT = 30
_MT_ROUNDING = 1e-12  # an |Mt| that is meant to be the limit may round to this much more


class LinearScales:
    """With no length in the equation, time counts in crossings of the interval.

    `dynamics.scales.Scales` says what the members mean.
    """

    age_name = "|t| max |u| over the interval"
    far = 1.0

    def length(self, smooth: Smooth, t: Array) -> Array:
        return np.full(len(t), np.ptp(smooth.interval))

    def speed(self, smooth: Smooth, t: Array) -> Array:
        return np.full(len(t), smooth.size)

    def age(self, smooth: Smooth, t: Array) -> Array:
        return np.abs(t) * self.speed(smooth, t) / self.length(smooth, t)

    def allowance(self, smooth: Smooth, t: Array) -> Array:
        return np.ones(len(t))


class PeakedScales(LinearScales):
    """The fastest small waves run at b κ, and each width α that they cover takes a panel."""

    age_name = "|t| (max |u| + |b κ|) / α"

    def length(self, smooth: Smooth, t: Array) -> Array:
        return np.full(len(t), smooth.equation.alpha)

    def speed(self, smooth: Smooth, t: Array) -> Array:
        return np.full(len(t), smooth.size + abs(smooth.equation.b * smooth.equation.kappa))


LINEAR_SCALES = LinearScales()
PEAKED_SCALES = PeakedScales()
OLDEST_LINEAR = 1e6  # a closed form loses one digit of x with each factor of ten
OLDEST_PEAKED = 300  # the work grows like the square of this


def require_reachable(smooth: Smooth, t: Array, dissipation: float) -> None:
    """What every solver for smooth data asks of the times."""
    if len(t) > _MOST_TIMES:
        raise InputError.at(
            "t", f"give from 1 to {_MOST_TIMES} times for smooth data, not {len(t)}"
        )
    panels = len(smooth.graphs.own)
    if panels * len(t) > _MOST_PANELS_AT_ALL_TIMES and not smooth.equation.viscosity:
        raise InputError.at(
            "t",
            f"these data take {panels} panels at each time, so give at most "
            f"{_MOST_PANELS_AT_ALL_TIMES // panels} times; smoother samples would take fewer",
        )
    if t.min() < 0 and len(smooth.graphs.own.jumps.x):
        raise InputError.at("t", "u has a jump, before which the past is not determined")


def require_moderate_growth(smooth: Smooth, t: Array, dissipation: float) -> None:
    """And what those for the momentum of a linear equation ask."""
    Mt = abs(smooth.M) * np.abs(t).max()
    if Mt > LARGEST_MT * (1 + _MT_ROUNDING):
        raise InputError.at(
            "t",
            f"|Mt| = {Mt:g}, but for a momentum the limit is {LARGEST_MT}, which it reaches at "
            f"|t| = {LARGEST_MT / abs(smooth.M):g}",
        )
    require_reachable(smooth, t, dissipation)


def require_resolvable_fronts(smooth: Smooth, t: Array, dissipation: float) -> None:
    """And what the one with a viscosity asks."""
    if smooth.M:
        raise InputError.at(
            "viscosity",
            f"it needs a u that is constant far away, with M = 0 and not {smooth.M:g}",
        )
    least = _LEAST_VISCOSITY * smooth.size * np.ptp(smooth.interval)
    if smooth.equation.viscosity < least:
        raise InputError.at(
            "viscosity", f"float64 cannot resolve a front below {least:.1e}; leave it out"
        )
    if t.min() < 0:
        raise InputError.at("t", "with a viscosity, the past is not determined")
    require_reachable(smooth, t, dissipation)


def require_peakon_samples(smooth: Smooth, t: Array, dissipation: float) -> None:
    """And what Camassa–Holm with a dissipation asks, since it goes through sampled peakons."""
    if smooth.equation.kappa or smooth.background:
        raise InputError.at(
            "dissipation", "sampled peakons have to carry it, and they need κ = 0 and no background"
        )
    require_reachable(smooth, t, dissipation)

"""The natural sizes of linear solitons, and the limits on their data and times."""

import math

import numpy as np

from dburgers.arithmetic.precision import to_float
from dburgers.dynamics.colliding import unknown_past
from dburgers.dynamics.collision_log import SIMULTANEOUS
from dburgers.dynamics.linear.frame import Frame
from dburgers.errors import InputError
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array, sums_from_left, sums_from_right


def piece_moments(solitons: Solitons) -> Array:
    """L_k R_k l_k, whose sum times 3 − b is dM₊/dt."""
    L, R = sums_from_left(solitons.m)[1:-1], sums_from_right(solitons.m)[1:-1]
    return L * (R * solitons.gaps)


class Positive:
    age_name = "|Mt|"
    far = 1.0

    def length(self, solitons: Solitons, t: Array) -> Array:
        return np.full(len(t), solitons.width)

    def speed(self, solitons: Solitons, t: Array) -> Array:
        """The largest |u| at a soliton at t = 0."""
        with np.errstate(over="ignore"):
            return np.full(len(t), (np.abs(solitons.profile.values) + np.abs(solitons.s)).max())

    def age(self, solitons: Solitons, t: Array) -> Array:
        return np.abs(solitons.M * t)

    def allowance(self, solitons: Solitons, t: Array) -> Array:
        rate = max(1, abs(solitons.equation.b - 1) / 2)
        return np.maximum(1, rate * self.age(solitons, t) / 1000)


class Signed(Positive):
    def length(self, solitons: Solitons, t: Array) -> Array:
        """The initial width and the way travelled, since shocks may start from a point."""
        return solitons.width + self.speed(solitons, t) * self._span(solitons, t)

    def speed(self, solitons: Solitons, t: Array) -> Array:
        """Unless b = 3, the pieces accelerate each other."""
        speed, factor = super().speed(solitons, t), abs(3 - solitons.equation.b)
        if not factor:
            return speed
        return speed + factor * np.abs(piece_moments(solitons)).sum() * self._span(solitons, t)

    def _span(self, solitons: Solitons, t: Array) -> Array:
        return np.minimum(np.abs(t), 1 / abs(solitons.M) if solitons.M else np.inf)


POSITIVE, SIGNED = Positive(), Signed()

_WIDEST_SPREAD = 1e300


def require_narrow(solitons: Solitons, t: Array, dissipation: float) -> None:
    for key, values in (("m", solitons.m), ("x", solitons.gaps)):
        if len(values) and values.sum() / _WIDEST_SPREAD > values.min():
            raise InputError.at(key, "the masses, and the gaps, may span 300 decades at most")


def require_known_past(solitons: Solitons, t: Array, dissipation: float) -> None:
    """Refuse times before a shock, a fan, or a collision that loses something."""
    if t.min() < 0 and t.min() <= (earliest := _earliest_time(solitons)) * (1 - SIMULTANEOUS):
        raise unknown_past(t, earliest)


def require_known_past_if_lossy(solitons: Solitons, t: Array, dissipation: float) -> None:
    if dissipation:
        require_known_past(solitons, t, dissipation)


def _earliest_time(solitons: Solitons) -> float:
    """0 if there is a jump, else the time of the latest collision before 0."""
    if solitons.s.any():
        return 0.0
    frame = Frame(solitons, -1)
    pieces = frame.start()
    steepest, M = -to_float(min(pieces.L)), to_float(pieces.M)
    if steepest <= 0:
        return -math.inf
    return -(math.log1p(M / steepest) / M if M else 1 / steepest) / (
        frame.rate * (solitons.equation.b - 1)
    )

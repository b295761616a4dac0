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

# Logarithms of the size |Mt| are rounded in proportion to it. Past this age the tolerance of the
# checks grows likewise (docs/checks.md). A larger value makes long runs fail on rounding alone.
_AGE_OF_PLAIN_TOLERANCE = 1000

# The solvers take masses and gaps as shares of their sums, and those have to fit float64.
_WIDEST_SPREAD = 1e300

# The largest |Mt| for masses of both signs. Masses fall like e^{−2Mt}, and have to fit float64.
OLDEST_SIGNED = 300


def piece_moments(solitons: Solitons) -> Array:
    """L_k R_k l_k, whose sum times 3 − b is dM₊/dt."""
    L = sums_from_left(solitons.m)[1:-1]
    R = sums_from_right(solitons.m)[1:-1]
    return L * (R * solitons.gaps)


class Positive:
    """The `Scales` of positive masses."""

    age_name = "|Mt|"
    far = 1.0

    def length(self, solitons: Solitons, t: Array) -> Array:
        return np.full(len(t), solitons.width)

    def speed(self, solitons: Solitons, t: Array) -> Array:
        """The largest |u| at a soliton at t = 0."""
        with np.errstate(over="ignore"):
            heights = np.abs(solitons.profile.values) + np.abs(solitons.s)
        return np.full(len(t), heights.max())

    def age(self, solitons: Solitons, t: Array) -> Array:
        return np.abs(solitons.M * t)

    def allowance(self, solitons: Solitons, t: Array) -> Array:
        rate = max(1, abs(solitons.equation.b - 1) / 2)
        return np.maximum(1, rate * self.age(solitons, t) / _AGE_OF_PLAIN_TOLERANCE)


class Signed(Positive):
    """The `Scales` of masses of both signs, for which M may be small or 0."""

    def length(self, solitons: Solitons, t: Array) -> Array:
        """The initial width and the distance travelled, since shocks may start from a point."""
        return solitons.width + self.speed(solitons, t) * self._duration(solitons, t)

    def speed(self, solitons: Solitons, t: Array) -> Array:
        """Unless b = 3, the pieces accelerate each other."""
        initial_speed = super().speed(solitons, t)
        b = solitons.equation.b
        if b == 3:
            return initial_speed
        acceleration = abs(3 - b) * np.abs(piece_moments(solitons)).sum()
        return initial_speed + acceleration * self._duration(solitons, t)

    def _duration(self, solitons: Solitons, t: Array) -> Array:
        """|t|, but at most 1/|M|. By then the slow end has settled, and the others run away."""
        longest = 1 / abs(solitons.M) if solitons.M else np.inf
        return np.minimum(np.abs(t), longest)


POSITIVE = Positive()
SIGNED = Signed()


def require_narrow(solitons: Solitons, t: Array, dissipation: float) -> None:
    """Refuse positive masses, or gaps, that differ too much in size."""
    for key, values in (("m", solitons.m), ("x", solitons.gaps)):
        if len(values) and values.sum() / _WIDEST_SPREAD > values.min():
            raise InputError.at(key, "the masses, and the gaps, may span 300 decades at most")


def require_known_past(solitons: Solitons, t: Array, dissipation: float) -> None:
    """Refuse times before a shock, a fan, or a collision that loses something."""
    if t.min() >= 0:
        return
    earliest = _earliest_time(solitons)
    if t.min() <= earliest * (1 - SIMULTANEOUS):
        raise unknown_past(t, earliest)


def require_known_past_if_lossy(solitons: Solitons, t: Array, dissipation: float) -> None:
    """Without dissipation, a collision of Hunter–Saxton can be undone."""
    if dissipation:
        require_known_past(solitons, t, dissipation)


def _earliest_time(solitons: Solitons) -> float:
    """0 if there is a jump, else the time of the latest collision before 0.

    In the frame of the past, the stretch F_k of docs/linear.md vanishes when
    e^{(b − 1)Mt} = 1 − M / L_k. That needs a negative L_k, and the least one comes first.
    """
    if solitons.s.any():
        return 0.0
    frame = Frame(solitons, direction=-1)
    pieces = frame.start()
    steepest = -to_float(min(pieces.L))
    if steepest <= 0:
        return -math.inf
    M = to_float(pieces.M)
    scaled_time = math.log1p(M / steepest) / M if M else 1 / steepest
    return -scaled_time / (frame.rate * (solitons.equation.b - 1))

"""The data and the times that the solvers for linear solitons take."""

import math

from dburgers.arithmetic.precision import to_float
from dburgers.dynamics.colliding import unknown_past
from dburgers.dynamics.collision_log import SIMULTANEOUS
from dburgers.dynamics.linear.frame import Frame
from dburgers.errors import InputError
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array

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

"""How long arbitrary precision will take, judged before it starts.

This is a model of a 2020s core. It measures nothing as it runs, so runs are reproducible. Larger
constants make a run refuse, or choose another method, sooner. n is the number of solitons, and
every map costs the same for each of their n² pairs.
"""

import math

from dburgers.arithmetic.precision import MAX_BITS
from dburgers.errors import PrecisionError
from dburgers.spectral.data import DOUBLE_BITS, FLOAT_BITS
from dburgers.values.reading import read_float

# An operation of python-flint costs a call from Python, and then the arithmetic itself.
_SECONDS_PER_CALL = 0.08e-6
_SECONDS_AT_1000_BITS = 0.08e-6
_POWER_OF_THE_BITS = 1.6  # about that of Karatsuba's multiplication
_OPERATIONS_PER_PAIR = 120  # in a round trip
_INVERSIONS_PER_ROUND_TRIP = 3  # how many of the cubic string take as long

# A compiled inversion of the cubic string.
_SECONDS_PER_PAIR_IN_LANES = {FLOAT_BITS: 5e-9, DOUBLE_BITS: 1e-8}
_SECONDS_PER_PAIR_ALONE = 1e-7
_SECONDS_PER_PEAKON = 4e-5  # to turn the numbers of one inversion from one kind into another

# An inversion costs in proportion to (b − 1)², which for the cubic string is this.
_CUBIC_COST = 4


def round_trip_seconds(n: int, bits: int) -> float:
    """The forward map and its check by the inverse, in arbitrary precision."""
    arithmetic = _SECONDS_AT_1000_BITS * (bits / 1000) ** _POWER_OF_THE_BITS
    return _OPERATIONS_PER_PAIR * n * n * (_SECONDS_PER_CALL + arithmetic)


def require_affordable(n: int, bits: int, seconds: float = math.inf) -> None:
    """Raise PrecisionError if `bits` bits are past the cap, or would take over `seconds`."""
    if seconds != math.inf:
        seconds = read_float(seconds, "max_seconds")
    estimate = round_trip_seconds(n, bits)
    if bits > MAX_BITS:
        raise PrecisionError(f"this string needs more than {MAX_BITS} bits of precision")
    if estimate > seconds:
        raise PrecisionError(
            f"{n} solitons need at least {bits} bits here, about {estimate:.3g} s, "
            f"and the limit is {seconds:g} s"
        )


def inversion_seconds(n: int, bits: int, power: int, in_lanes: bool) -> float:
    """One of many inversions, on two cores. `power` is b − 1."""
    if in_lanes:
        return _SECONDS_PER_PAIR_IN_LANES[bits] * n * n * power**2 / _CUBIC_COST
    recurrence = round_trip_seconds(n, bits) * power**2 / (_CUBIC_COST * _INVERSIONS_PER_ROUND_TRIP)
    return recurrence + _SECONDS_PER_PEAKON * n


def lone_inversion_seconds(n: int, power: int) -> float:
    """One in 106 compiled bits, with its residues and its string in arbitrary precision."""
    recurrence = _SECONDS_PER_PAIR_ALONE * n * n * power**2 / _CUBIC_COST
    return recurrence + _SECONDS_PER_PEAKON * n

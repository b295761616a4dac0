"""How long arbitrary precision will take, judged before it starts."""

import math

from dburgers.arithmetic.precision import MAX_BITS
from dburgers.errors import PrecisionError
from dburgers.spectral.data import DOUBLE_BITS, FLOAT_BITS
from dburgers.values.reading import read_float

_OPERATIONS_PER_PAIR = 120  # a round trip takes about this many times n²
_SECONDS_PER_PAIR_IN_LANES = {FLOAT_BITS: 5e-9, DOUBLE_BITS: 1e-8}
_SECONDS_PER_PAIR_ALONE = 1e-7
_SECONDS_PER_PEAKON = 4e-5  # to turn the numbers of one inversion from one kind into another


def round_trip_seconds(n: int, bits: int) -> float:
    """A model of a 2020s core. It depends on nothing measured, so runs are reproducible."""
    return _OPERATIONS_PER_PAIR * n * n * (0.08e-6 + 0.08e-6 * (bits / 1000) ** 1.6)


def require_affordable(n: int, bits: int, seconds: float = math.inf) -> None:
    """Raise PrecisionError if `bits` bits are past the cap, or would take over `seconds`."""
    seconds = seconds if seconds == math.inf else read_float(seconds, "max_seconds")
    estimate = round_trip_seconds(n, bits)
    if bits > MAX_BITS:
        raise PrecisionError(f"this string needs more than {MAX_BITS} bits of precision")
    if estimate > seconds:
        raise PrecisionError(
            f"{n} solitons need at least {bits} bits here, about {estimate:.3g} s, "
            f"and the limit is {seconds:g} s"
        )


def inversion_seconds(n: int, bits: int, power: int, in_lanes: bool) -> float:
    """One of many inversions, on two cores. The cubic string takes four times as long."""
    if in_lanes:
        return _SECONDS_PER_PAIR_IN_LANES[bits] * n * n * power**2 / 4
    return round_trip_seconds(n, bits) * power**2 / 12 + _SECONDS_PER_PEAKON * n


def lone_inversion_seconds(n: int, power: int) -> float:
    """One in 106 compiled bits, with its residues and its string in arbitrary precision."""
    return _SECONDS_PER_PAIR_ALONE * n * n * power**2 / 4 + _SECONDS_PER_PEAKON * n

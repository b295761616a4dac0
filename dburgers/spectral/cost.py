"""How long arbitrary precision will take, judged before it starts."""

import math

from dburgers.arithmetic.precision import MAX_BITS
from dburgers.errors import PrecisionError
from dburgers.numerals import read_float
from dburgers.spectral.data import DOUBLE_BITS, FLOAT_BITS

_OPERATIONS_PER_PAIR = 120  # a round trip takes about this many times n²
_SECONDS_PER_PAIR_IN_LANES = {FLOAT_BITS: 5e-9, DOUBLE_BITS: 1e-8}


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


def inversion_seconds(n: int, bits: int, power: int) -> float:
    """One of many inversions. It takes four times as long on the cubic string."""
    in_lanes = _SECONDS_PER_PAIR_IN_LANES.get(bits)
    cubic = in_lanes * n * n if in_lanes else round_trip_seconds(n, bits) / 3
    return cubic if power == 2 else cubic / 4

"""The particle ODEs against the certified spectral solution, to any number of digits."""

import math
from fractions import Fraction

from flint import arb

from dburgers.arithmetic.precision import bits_for, working_precision
from dburgers.dynamics.taylor import precise
from dburgers.solitons import Solitons
from dburgers.spectral.forward import forward
from dburgers.spectral.inverse import inverse
from dburgers.verdict import Check

_SPARE_DIGITS = 3  # of the enclosures, so that their radii do not count
# Of the ODEs. They cover the errors of all steps, and their growth over a long time.
_GUARD_BITS = 40
_GUARD_BITS_PER_DOUBLING = 2  # of the age


def cross_check(solitons: Solitons, t: Fraction, digits: int, max_seconds: float) -> Check:
    """Its value is the worst relative difference, in units of the last of the digits."""
    exact = inverse(forward(solitons, digits=digits + _SPARE_DIGITS).evolve(t))
    age = abs(float(t)) * solitons.M
    bits = bits_for(digits) + _GUARD_BITS + round(_GUARD_BITS_PER_DOUBLING * math.log2(1 + age))
    found = precise.follow(solitons, t, bits, max_seconds)

    with working_precision(bits):
        pairs = zip([*found.gaps, *found.m], [*exact.gaps, *exact.m], strict=True)
        differences = [abs(value.mid() / true - 1) for value, true in pairs]
        # A place is judged against the width of the string or of a peak, or its distance from 0.
        length = abs(exact.x[0]) + sum(exact.gaps) + (solitons.equation.shape == "peaked")
        differences.append(abs(found.x_1.mid() - exact.x[0]) / (length if length > 0 else 1))
        units = [float((difference * arb(10) ** digits).upper()) for difference in differences]

    worst = math.nan if any(map(math.isnan, units)) else max(units)
    note = f"gaps, masses and x_1, in units of 1e-{digits}"
    return Check(f"ODEs vs spectral at t = {float(t):g}", worst, 1.0, note)

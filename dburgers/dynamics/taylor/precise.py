"""The particle equations to any number of digits, by the same series in python-flint's balls.

Only their midpoints count, so the result is no enclosure. It is meant to be compared with one.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from dburgers.arithmetic.precision import to_arb, to_fmpq, working_precision
from dburgers.dynamics.taylor.linear import LinearSystem
from dburgers.dynamics.taylor.peaked import PeakedSystem
from dburgers.dynamics.taylor.series import Numbers, System, integrals, order_for, step_for
from dburgers.errors import PrecisionError
from dburgers.runtime.progress import task
from dburgers.solitons import Solitons

# What one term of a product takes: a part for Python, and one that grows with the bits.
_SECONDS_PER_TERM = 3e-7
_BITS_THAT_DOUBLE_IT = 1500
_POWER_OF_THE_BITS = 1.6  # as in Karatsuba's multiplication
_PRODUCTS_PER_SOLITON = {"linear": 2, "peaked": 5}


class State(NamedTuple):
    """The place of the first soliton, the gaps and the masses."""

    x_1: arb
    gaps: list[arb]
    m: list[arb]


def follow(solitons: Solitons, t: Fraction, bits: int, max_seconds: float) -> State:
    """For b = 2 or 3, positive masses and no period. Each step may err by 2^−bits."""
    if t < 0:  # the past is the future of the mirror image
        x = [-place for place in reversed(solitons.exact_x)]
        mirror = Solitons(x, solitons.exact_m[::-1], equation=solitons.equation)
        later = follow(mirror, -t, bits, max_seconds)
        with working_precision(bits):
            return State(-later.x_1 - sum(later.gaps), later.gaps[::-1], later.m[::-1])

    # A mass is a rate. As in float64, the unit of time makes the largest rates about 1.
    n = len(solitons)
    is_linear = solitons.equation.shape == "linear"
    mass_unit = solitons.exact_M if is_linear else max(solitons.exact_m)
    length_unit = (sum(solitons.exact_gaps) if is_linear else 0) or Fraction(1)
    b = to_fmpq(Fraction(solitons.equation.b))
    seconds_per_step = _seconds_per_step(solitons, bits)
    with working_precision(bits):
        l = np.array([to_arb(gap / length_unit) for gap in solitons.exact_gaps], object)
        m = np.array([to_arb(mass / mass_unit) for mass in solitons.exact_m], object)
        system = LinearSystem(l, m, b) if is_linear else PeakedSystem(l, m, b)
        y = _integrated(system, t * mass_unit, bits, max_seconds / seconds_per_step)

        gaps = system.gaps(y[: n - 1]) * to_arb(length_unit)
        masses = m * np.exp(y[n - 1 : -1]) * to_arb(mass_unit)
        x_1 = to_arb(solitons.exact_x[0]) + y[-1] * to_arb(length_unit)
        return State(x_1, list(gaps), list(masses))


def _seconds_per_step(solitons: Solitons, bits: int) -> float:
    """An estimate that depends on nothing measured, so that a refusal is reproducible."""
    n = len(solitons)
    order = order_for(-bits * math.log(2))
    terms = _PRODUCTS_PER_SOLITON[solitons.equation.shape] * n * order**2 / 2
    if solitons.equation.shape == "linear":
        terms += 3 * n * n * order  # its rates come from a full matrix
    return terms * _SECONDS_PER_TERM * (1 + (bits / _BITS_THAT_DOUBLE_IT) ** _POWER_OF_THE_BITS)


def _integrated(system: System, end: Fraction, bits: int, most_steps: float) -> Numbers:
    """The unknowns at the time `end`. The steps are floats, and their sum is kept exactly."""
    log_tolerance = -bits * math.log(2)
    order = order_for(log_tolerance)
    y = np.array([arb(0)] * system.size, object)
    t = Fraction()
    steps = 0
    with task(f"Particle ODEs in {bits} bits") as update:
        while t < end:
            steps += 1
            if steps > most_steps:
                raise PrecisionError(
                    f"the ODEs in {bits} bits would take too long, as the time allowed covers "
                    f"{float(t / end):.0%} of the way"
                )
            series = system.series(y, order)
            remaining = float(end - t)
            step = step_for(series, system.size, log_tolerance, remaining)
            exact_step = end - t if step >= remaining else Fraction(step)
            (change,) = integrals(series.rates[:, : system.size], np.array([to_arb(exact_step)]))
            y = np.array([value.mid() for value in y + change], object)
            t += exact_step
            update(float(t / end))
    return y

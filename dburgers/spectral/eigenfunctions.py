"""Eigenfunctions in ball arithmetic, accurate also in the tails of a localised one.

Shooting from the left amplifies every error past the peak, so the eigenvalue is refined, at
O(n) a step, until the balls are narrow everywhere.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Generic

from flint import arb, arf

from dburgers.arithmetic.kinds import Number
from dburgers.arithmetic.precision import (
    MAX_BITS,
    MAX_DIGITS,
    Dyadic,
    Real,
    bits_for,
    doubling,
    to_arb,
    to_arf,
    working_precision,
)
from dburgers.errors import InputError, PrecisionError
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral.ends import end_of
from dburgers.spectral.forward import forward
from dburgers.spectral.spectrum import Spectrum, relative_gaps
from dburgers.spectral.strings import kind_of
from dburgers.spectral.strings.transfer import State, last, states
from dburgers.values.reading import Numerals, read_exact_list, read_integer

# An eigenvalue of a tilted string is only near the true one. Its neighbours must be so many times
# farther off than the tilt, or the secant method might be drawn to one of them.
_LEAST_GAP_IN_TILTS = 1000
# Each step of the secant method multiplies the bits by 1.6, so it needs about log2(bits) steps.
# It gets so many more, and if those are too few, the next attempt goes on from there.
_SPARE_SECANT_STEPS = 8


def eigenfunction(solitons: Solitons, k: int, points: Numerals, digits: int = 15) -> list[arb]:
    """The eigenfunction φ(x; λ_k), with φ = 1 left of x_1.

    Parameters
    ----------
    solitons : Solitons
        Linear ones with b = 2 or 3 and positive masses.
    k : int
        From 0 to n − 1, where λ_0 = 0.
    points : (points,) numbers
        Values of x.
    digits : int, default 15
        How many digits are certain, relative to the size of φ within one gap of the point.

    Returns
    -------
    list of arb
        An enclosure for each point.

    Raises
    ------
    InputError
        For other solitons.

    Examples
    --------
    >>> import dburgers as db
    >>> pair = db.Solitons(x=[0, 1], m=[1, 1])
    >>> [float(value) for value in db.paper.eigenfunction(pair, 1, [0, 1, 2])]
    [1.0, -1.0, -5.0]
    """
    require_solitons(solitons)
    k = read_integer(k, "k", 0, len(solitons) - 1)
    if end_of(solitons.equation).is_wall:
        raise InputError.at("equation", "this gives the eigenfunctions of linear solitons only")
    goal = bits_for(read_integer(digits, "digits", 1, MAX_DIGITS))
    x = read_exact_list(points, "points")
    spectrum = forward(solitons)  # which also refuses solitons that have none
    if k == 0:
        return [arb(1)] * len(x)
    return enclose_eigenfunction(solitons, spectrum, k, x, goal)


def enclose_eigenfunction(
    solitons: Solitons,
    spectrum: Spectrum,
    k: int,
    points: Sequence[Fraction],
    goal: int,
    max_bits: int = MAX_BITS,
) -> list[arb]:
    """The same to `goal` bits and for k ≥ 1, given the result of `forward`."""
    z = spectrum.data.eigenvalues[k - 1]  # the spectrum leaves out λ_0
    known_bits = spectrum.data.bits
    assert known_bits is not None
    if spectrum.tilt:
        known_bits = int(-math.log2(spectrum.tilt))
        gaps_beside = relative_gaps(spectrum.wide_eigenvalues)[max(k - 2, 0) : k]
        if gaps_beside.min() < _LEAST_GAP_IN_TILTS * spectrum.tilt:
            raise PrecisionError(f"eigenvalue {k} was parted from its neighbour by a tilt")

    # Each attempt refines z to 3/4 of its bits, and proves 1/2 of them. The next one relies on 1/4.
    for bits in doubling(2 * (known_bits + goal)):
        if bits > max_bits:
            break
        with working_precision(bits):
            z = _refined(solitons, to_arf(z), known_bits, bits)
            values = _values(solitons, to_arb(z), points, goal, bits)
        if values is not None:
            return values
        known_bits = max(known_bits, bits // 4)
    raise PrecisionError(f"eigenfunction {k} needs more than {max_bits} bits")


class _Wave(Generic[Number]):
    """The solution with φ = 1 left of the string, in the numbers that `convert` makes."""

    def __init__(self, solitons: Solitons, convert: Callable[[Real], Number]) -> None:
        kind = kind_of(solitons.equation)
        self.cross_gap = kind.cross_gap
        self._l = list(map(convert, solitons.exact_gaps))
        self._first_load, *self._loads = (convert(mass) * kind.power for mass in solitons.exact_m)

    def states(self, z: Number) -> Iterator[State[Number]]:
        """(c, b, a) just right of each mass."""
        after_first_mass = (z * 0 + 1, z * 0, self._first_load * z * -1)
        return states(self.cross_gap, after_first_mass, self._l, self._loads, z)

    def A(self, z: Number) -> Number:
        """The last a, which is 0 at an eigenvalue."""
        _, _, a = last(self.states(z))
        return a


def _refined(solitons: Solitons, z: arf, known_bits: int, bits: int) -> Dyadic:
    """The secant method on A, from a root that is known to about `known_bits` bits."""
    wave = _Wave(solitons, to_arf)
    z_before = z + z / 2**known_bits
    A = wave.A(z)
    A_before = wave.A(z_before)
    for _ in range(bits.bit_length() + _SPARE_SECANT_STEPS):
        if A_before == A or abs(z - z_before) < z / 2 ** (bits * 3 // 4):
            break
        step = A * (z - z_before) / (A - A_before)
        z_before = z
        A_before = A
        z = z - step
        A = wave.A(z)
    return Dyadic.of(z)


def _values(
    solitons: Solitons, z: arb, points: Sequence[Fraction], goal: int, bits: int
) -> list[arb] | None:
    """φ at the points, for the eigenvalue near z. None unless each has `goal` bits."""
    # A change of the sign of A proves that a ball around z holds the eigenvalue.
    wave = _Wave(solitons, to_arb)
    radius = (z / 2 ** (bits // 2)).mid()
    if not wave.A(z - radius) * wave.A(z + radius) < 0:
        return None

    # At the eigenvalue itself, the last a is exactly 0.
    after_mass = list(wave.states(arb(z, radius)))
    C, B, _ = after_mass[-1]
    after_mass[-1] = (C, B, arb(0))

    left_of_string = (arb(1), arb(0), arb(0))
    least_gap = arb(float(solitons.gaps.min()))
    values = []
    for point in points:
        # Go on from the nearest mass on the left, if there is one.
        k = bisect_right(solitons.exact_x, point) - 1
        state = after_mass[k] if k >= 0 else left_of_string
        distance = to_arb(point - solitons.exact_x[max(k, 0)])
        value, _ = wave.cross_gap(*state, distance)

        # φ may be 0 here. So judge its error by its terms, without their signs, a gap farther on.
        c, b, a = (abs(part.mid()) for part in state)
        size_nearby, _ = wave.cross_gap(c, b, a, abs(distance) + least_gap)
        if not value.rad() * 2**goal < size_nearby:
            return None
        values.append(value)
    return values

"""Eigenfunctions in ball arithmetic, accurate also in the tails of a localised one.

Shooting from the left amplifies every error past the peak, so the eigenvalue is refined, at
O(n) a step, until the balls are narrow everywhere.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction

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
from dburgers.spectral.strings.transfer import State, states
from dburgers.values.reading import Numerals, read_exact_list, read_integer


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
    k = read_integer(k, "k", 0, len(require_solitons(solitons)) - 1)
    if not end_of(solitons.equation).zero_modes:
        raise InputError.at("equation", "this gives the eigenfunctions of linear solitons only")
    goal = bits_for(read_integer(digits, "digits", 1, MAX_DIGITS))
    at, spectrum = read_exact_list(points, "points"), forward(solitons)
    return enclose_eigenfunction(solitons, spectrum, k, at, goal) if k else [arb(1)] * len(at)


def enclose_eigenfunction(
    solitons: Solitons,
    spectrum: Spectrum,
    k: int,
    points: Sequence[Fraction],
    goal: int,
    max_bits: int = MAX_BITS,
) -> list[arb]:
    """The same to `goal` bits, given the result of `forward`."""
    known = spectrum.data.bits
    assert known is not None
    z = spectrum.data.eigenvalues[k - 1]
    if spectrum.tilt:  # z is only near the eigenvalue, and must not be drawn to its neighbour
        known, gaps = int(-math.log2(spectrum.tilt)), relative_gaps(spectrum.wide_eigenvalues)
        if gaps[max(k - 2, 0) : k].min() < 1000 * spectrum.tilt:
            raise PrecisionError(f"eigenvalue {k} was parted from its neighbour by a tilt")
    for bits in doubling(2 * (known + goal)):
        if bits > max_bits:
            break
        with working_precision(bits):
            z = _refined(solitons, to_arf(z), known, bits)
            values = _values(solitons, to_arb(z), points, goal, bits)
        if values is not None:
            return values
        known = max(known, bits // 4)
    raise PrecisionError(f"eigenfunction {k} needs more than {max_bits} bits")


def _wave(
    solitons: Solitons, convert: Callable[[Real], Number]
) -> Callable[[Number], list[State[Number]]]:
    """The states right of each mass as a function of z, at the working precision."""
    kind, l = kind_of(solitons.equation), list(map(convert, solitons.exact_gaps))
    first, *loads = (convert(mass) * kind.power for mass in solitons.exact_m)
    return lambda z: list(states(kind.cross_gap, (z * 0 + 1, z * 0, first * z * -1), l, loads, z))


def _refined(solitons: Solitons, z: arf, known: int, bits: int) -> Dyadic:
    """The secant method on A, from a root that is known to about `known` bits."""
    wave, other = _wave(solitons, to_arf), z + z / 2**known
    A, A_other = wave(z)[-1][2], wave(other)[-1][2]
    for _ in range(bits.bit_length() + 8):
        if A_other == A or abs(z - other) < z / 2 ** (bits * 3 // 4):
            break
        z, other, A_other = z - A * (z - other) / (A - A_other), z, A
        A = wave(z)[-1][2]
    return Dyadic.of(z)


def _values(
    solitons: Solitons, z: arb, points: Sequence[Fraction], goal: int, bits: int
) -> list[arb] | None:
    wave, cross_gap = _wave(solitons, to_arb), kind_of(solitons.equation).cross_gap
    radius = (z / 2 ** (bits // 2)).mid()
    if not wave(z - radius)[-1][2] * wave(z + radius)[-1][2] < 0:
        return None
    states = wave(arb(z, radius))
    states[-1] = (*states[-1][:2], arb(0))  # the boundary condition
    values, shortest = [], arb(float(solitons.gaps.min()))
    for point in points:
        piece = bisect_right(solitons.exact_x, point) - 1
        state = states[piece] if piece >= 0 else (arb(1), arb(0), arb(0))
        offset = to_arb(point - solitons.exact_x[max(piece, 0)])
        values.append(cross_gap(*state, offset)[0])
        c, b, a = (abs(part.mid()) for part in state)
        if not values[-1].rad() * 2**goal < cross_gap(c, b, a, abs(offset) + shortest)[0]:
            return None
    return values

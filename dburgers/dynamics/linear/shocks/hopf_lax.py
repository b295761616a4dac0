"""u at any point from the minimum principle of Hopf and Lax: a witness that knows no collisions.

This is the last section of docs/shocks.md, for M of either sign. With k = |M|,

    w = e^{−kt} (u + kx − P sgn M)

solves the plain Burgers equation in y = e^{kt} x − P sgn M (e^{kt} − 1)/k and T = (e^{2kt} − 1)/2k.
There w = (y − f)/T, where the foot f makes the action V = ∫_0^f w(·, 0) + (y − f)²/2T least, and V
is an antiderivative of w. float64 narrows the choice of the foot down, and arbitrary precision
makes it. No code is shared with the solvers.
"""

from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from dburgers.arithmetic.precision import log2_size, to_float, to_fmpq, working_precision
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array

# Far above the float64 error of a candidate, against the size of its terms. A larger value leaves
# more candidates to arbitrary precision, and a much smaller one could lose the true foot.
_ROUNDING = 1e-13
# So few pieces are compared in arbitrary precision at once, without the cost of numpy's calls.
_FEW_PIECES = 4

# The precision is so high that a witness need not bound its own error.
_LEAST_BITS = 256
# V, and the differences that are taken of it, cancel more the further T is from its natural unit.
# So each factor of 2 between the two adds this many bits.
_BITS_PER_OCTAVE = 3
# Enough to tell the size of T.
_ROUGH_BITS = 64


class Sample(NamedTuple):
    """u at increasing points, and its mean between each two of them."""

    values: Array
    averages: Array


class _Piece(NamedTuple):
    """w = value + slope · (f − start) for f − start from `low` to `high`; None is no bound.

    `integral` is that of w from 0 to `start`.
    """

    start: fmpq
    integral: fmpq
    value: fmpq
    slope: fmpq
    low: fmpq | None
    high: fmpq | None


class _Clock(NamedTuple):
    """e^{kt}, its integral (e^{kt} − 1)/k, and T."""

    growth: arb
    growth_integral: arb
    T: arb


class _Minimum(NamedTuple):
    """The least action on the piece with this index, and its foot. The least of these wins."""

    V: arb
    foot: arb
    piece: int


class _Search(NamedTuple):
    """The points `start` … `stop` − 1 have their feet on the pieces `first` … `last`."""

    start: int
    stop: int
    first: int
    last: int


class HopfLax:
    """The entropy solution for t > 0, or with `direction` = −1 for t < 0. Set-up costs O(n)."""

    def __init__(self, solitons: Solitons, direction: int = 1) -> None:
        self._direction = direction
        self._origin = to_fmpq(solitons.exact_x[0])
        self._background = to_fmpq(Fraction(solitons.background))

        # The past of u is the future of −u.
        x = [to_fmpq(place) - self._origin for place in solitons.exact_x]
        m = [direction * to_fmpq(mass) for mass in solitons.exact_m]
        s = [direction * to_fmpq(shock) for shock in solitons.exact_s]
        M = sum(m)
        P = sum(mass * place for mass, place in zip(m, x, strict=True)) + sum(s)
        sign_of_M = (M > 0) - (M < 0)
        self._k = abs(M)
        self._offset = P * sign_of_M

        # Left of the first soliton u = P, and the slope of u is L − R = 2L − M.
        slopes = [2 * L - M + self._k for L in accumulate(m, initial=fmpq(0))]
        self._pieces = _pieces_of(x, s, slopes, first_value=P - self._offset)

        # The inner pieces again in float64, in units in which nothing overflows.
        inner = self._pieces[1:-1]
        heights = (abs(piece.value) + abs(piece.slope) * piece.high for piece in inner)
        self._length = x[-1] or fmpq(1)
        self._speed = max(heights, default=0) or fmpq(1)
        self._rounded = _rounded(inner, self._length, self._speed)

    def sample(self, t: float, points: Array) -> Sample:
        """For increasing points and t ≠ 0, in O((n + points) log points)."""
        with working_precision(_ROUGH_BITS):
            octaves = abs(log2_size(self._clock(t).T * self._speed / self._length))
        with working_precision(_LEAST_BITS + _BITS_PER_OCTAVE * octaves):
            growth, growth_integral, T = self._clock(t)
            xs = [
                arb(point) - self._origin - arb(t) * self._background for point in points.tolist()
            ]
            ys = [growth * x - self._offset * growth_integral for x in xs]

            # u = P sgn M − kx + e^{kt} w. Since dy = e^{kt} dx, V is the integral of its last term.
            values = []
            integrals = []
            for x, y, minimum in zip(xs, ys, self._minima(ys, T), strict=True):
                values.append(self._offset - self._k * x + growth * (y - minimum.foot) / T)
                integrals.append((self._offset - self._k * x / 2) * x + minimum.V)

            cells = zip(pairwise(integrals), pairwise(xs), strict=True)
            averages = [(upper - lower) / (right - left) for (lower, upper), (left, right) in cells]
            return Sample(self._restored(values), self._restored(averages))

    def _restored(self, values: list[arb]) -> Array:
        """Values of u, with their own sign and their background."""
        return np.array([float(self._direction * value + self._background) for value in values])

    def _clock(self, t: float) -> _Clock:
        time = arb(abs(t))
        growth_less_one = (time * self._k).expm1()
        growth_integral = growth_less_one / self._k if self._k else time
        T = growth_integral * (growth_less_one + 2) / 2
        return _Clock(growth_less_one + 1, growth_integral, T)

    def _minima(self, ys: list[arb], T: arb) -> list[_Minimum]:
        """For each y. Feet increase with y, so that of the middle point splits the search."""
        minima: dict[int, _Minimum] = {}
        pending = [_Search(0, len(ys), 0, len(self._pieces) - 1)]
        while pending:
            start, stop, first, last = pending.pop()
            if start >= stop:
                continue
            middle = (start + stop) // 2
            y = ys[middle]
            best = min(self._minimum_on(j, y, T) for j in self._shortlist(y, T, first, last))
            minima[middle] = best
            # A foot on a knot belongs to the piece next door too.
            pending.append(_Search(start, middle, first, min(best.piece + 1, last)))
            pending.append(_Search(middle + 1, stop, max(best.piece - 1, first), last))
        return [minima[point] for point in range(len(ys))]

    def _shortlist(self, y: arb, T: arb, first: int, last: int) -> list[int]:
        """The pieces from `first` to `last` that float64 cannot rule out.

        It compares (T V − y²/2) / (1 + T), which has the same foot, and stays in range for any T:

            a ∫_0^f w + b f²/2 − c f,    where (a, b, c) = (T, 1, y) / (1 + T).
        """
        if last - first < _FEW_PIECES:
            return list(range(first, last + 1))
        time = T * self._speed / self._length
        a = float(time / (1 + time))
        b = float(arb(1) / (1 + time))
        c = float(y / self._length / (1 + time))

        # The outer pieces have no floats, so `first` and `last` always stay on the list.
        first_inner = max(first, 1)
        last_inner = min(last, len(self._pieces) - 2)
        start, integral, value, slope, width = self._rounded[:, first_inner - 1 : last_inner]
        with np.errstate(all="ignore"):
            # On each piece that is a parabola. It is least at its vertex, or at one of its ends.
            derivative = a * value + b * start - c
            curvature = a * slope + b
            step = np.where(curvature > 0, np.clip(-derivative / curvature, 0, width), width)
            change = np.minimum(step * (derivative + curvature * step / 2), 0)
            least = a * integral + start * (b * start / 2 - c) + change
            is_ruled_out = least - least.min() > _ROUNDING * (1 + abs(c))  # but a NaN is not
        candidates = first_inner + np.flatnonzero(~is_ruled_out)
        return sorted({first, *candidates.tolist(), last})

    def _minimum_on(self, j: int, y: arb, T: arb) -> _Minimum:
        """The least V on piece j. Balls are cut to their midpoints, so that any two compare."""
        start, integral, value, slope, low, high = self._pieces[j]

        # The candidates for f − start are the ends, and the vertex if the parabola opens upward.
        steps = [arb(end) for end in (low, high) if end is not None]
        stretch = 1 + T * slope
        if stretch > 0:
            vertex = ((y - start - T * value) / stretch).mid()
            if (low is None or vertex > low) and (high is None or vertex < high):
                steps.append(vertex)

        def action(step: arb) -> arb:
            distance = y - start - step
            integral_of_w = integral + step * (value + slope * step / 2)
            return (integral_of_w + distance * distance / (2 * T)).mid()

        V, foot = min((action(step), (start + step).mid()) for step in steps)
        return _Minimum(V, foot, j)


def _pieces_of(x: list[fmpq], s: list[fmpq], slopes: list[fmpq], first_value: fmpq) -> list[_Piece]:
    """The n + 1 pieces of w(·, 0), which is `first_value` just left of x_1 = 0."""
    zero = fmpq(0)
    value = first_value
    integral = zero
    pieces = [_Piece(zero, integral, value, slopes[0], low=None, high=zero)]
    # The last piece gets the width 0 here, which stands for no bound.
    for (start, end), shock, slope in zip(pairwise([*x, x[-1]]), s, slopes[1:], strict=True):
        width = end - start
        value = value - 2 * shock
        pieces.append(_Piece(start, integral, value, slope, low=zero, high=width or None))
        integral = integral + width * (value + slope * width / 2)
        value = value + slope * width
    return pieces


def _rounded(pieces: list[_Piece], length: fmpq, speed: fmpq) -> Array:
    """The rows start, integral, value, slope and width in these units, with a column a piece."""
    area_unit = length * speed
    slope_unit = speed / length
    return np.array(
        [
            [to_float(piece.start / length) for piece in pieces],
            [to_float(piece.integral / area_unit) for piece in pieces],
            [to_float(piece.value / speed) for piece in pieces],
            [to_float(piece.slope / slope_unit) for piece in pieces],
            [to_float((piece.high or 0) / length) for piece in pieces],
        ]
    )

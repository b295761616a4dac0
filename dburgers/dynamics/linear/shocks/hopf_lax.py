"""u at any point from the minimum principle of Hopf and Lax: a witness that knows no collisions.

With k = |M|, w = e^{−kt} (u + kx − P sgn M) solves the plain Burgers equation in
y = e^{kt} x − P sgn M (e^{kt} − 1)/k and T = (e^{2kt} − 1)/2k. There w = (y − f)/T, where the foot
f makes V = ∫_0^f w(·, 0) + (y − f)²/2T least, and V is an antiderivative of w. float64 narrows the
choice of the foot down, and arbitrary precision makes it. No code is shared with the solvers.
"""

from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from dburgers.arithmetic.precision import log2_size, to_float, to_fmpq, working_precision
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array

_ROUNDING = 1e-13  # far above the float64 error of a candidate, against the size of its terms
_FEW = 4


class Sample(NamedTuple):
    """u at increasing points, and its mean between each two of them."""

    values: Array
    averages: Array


class _Piece(NamedTuple):
    """w = value + slope · (f − start) for f − start from `low` to `high`; None is no bound."""

    start: fmpq
    integral: fmpq
    value: fmpq
    slope: fmpq
    low: fmpq | None
    high: fmpq | None


class HopfLax:
    """The entropy solution for t > 0, or with `direction` = −1 for t < 0. Set-up costs O(n)."""

    def __init__(self, solitons: Solitons, direction: int = 1) -> None:
        self._direction, self._origin = direction, to_fmpq(solitons.exact_x[0])
        self._background = to_fmpq(Fraction(solitons.background))
        x = [to_fmpq(place) - self._origin for place in solitons.exact_x]
        m, s = (
            [direction * to_fmpq(v) for v in part] for part in (solitons.exact_m, solitons.exact_s)
        )
        M, P = sum(m), sum(mass * place for mass, place in zip(m, x, strict=True)) + sum(s)
        self._k, self._offset = abs(M), P * ((M > 0) - (M < 0))
        slopes = [2 * left - M + self._k for left in accumulate(m, initial=fmpq(0))]
        value, integral, zero = P - self._offset, fmpq(0), fmpq(0)
        self._pieces = [_Piece(zero, zero, value, slopes[0], None, zero)]
        for (start, end), shock, slope in zip(pairwise([*x, x[-1]]), s, slopes[1:], strict=True):
            value, gap = value - 2 * shock, end - start
            self._pieces.append(_Piece(start, integral, value, slope, zero, gap or None))
            value, integral = value + slope * gap, integral + gap * (value + slope * gap / 2)
        self._round(x[-1] or fmpq(1))

    def _round(self, length: fmpq) -> None:
        """The pieces in float64, in units in which nothing overflows."""
        inner = self._pieces[1:-1]
        speed = max((abs(p.value) + abs(p.slope) * p.high for p in inner), default=0) or fmpq(1)
        units = length, length * speed, speed, speed / length, length
        rows = [
            [to_float(v / u) for v, u in zip((*p[:4], p.high or 0), units, strict=True)]
            for p in inner
        ]
        self._floats, self._length, self._speed = np.reshape(rows, (-1, 5)).T.copy(), length, speed

    def sample(self, t: float, points: Array) -> Sample:
        """For increasing points and t ≠ 0, in O((n + points) log points)."""
        with working_precision(64):
            decades = abs(log2_size(self._times(t)[2] * self._speed / self._length))
        with working_precision(256 + 3 * decades):
            growth, spread, T = self._times(t)
            x = [arb(point) - self._origin - arb(t) * self._background for point in points.tolist()]
            y = [growth * place - self._offset * spread for place in x]
            values, integrals = [], []
            for place, image, (V, foot) in zip(x, y, self._minima(y, T), strict=True):
                values.append(self._offset - self._k * place + growth * (image - foot) / T)
                integrals.append((self._offset - self._k * place / 2) * place + V)
            pairs = zip(pairwise(integrals), pairwise(x), strict=True)
            averages = [(last - first) / (right - left) for (first, last), (left, right) in pairs]
            return Sample(*map(self._restored, (values, averages)))

    def _restored(self, values: list[arb]) -> Array:
        return np.array([float(self._direction * value + self._background) for value in values])

    def _times(self, t: float) -> tuple[arb, arb, arb]:
        """e^{kt}, (e^{kt} − 1)/k and T."""
        time = arb(abs(t))
        grown = (time * self._k).expm1()
        spread = grown / self._k if self._k else time
        return grown + 1, spread, spread * (grown + 2) / 2

    def _minima(self, y: list[arb], T: arb) -> list[tuple[arb, arb]]:
        """V and the foot for each y. Feet increase with y, so each found halves the search."""
        found, pending = [(arb(0), arb(0))] * len(y), [(0, len(y), 0, len(self._pieces) - 1)]
        while pending:
            start, stop, first, last = pending.pop()
            if start < stop:
                middle = (start + stop) // 2
                candidates = self._shortlist(y[middle], T, first, last)
                V, foot, j = min((*_least(self._pieces[j], y[middle], T), j) for j in candidates)
                found[middle] = V, foot
                # A foot on a knot belongs to the piece next door too.
                pending += [
                    (start, middle, first, min(j + 1, last)),
                    (middle + 1, stop, max(j - 1, first), last),
                ]
        return found

    def _shortlist(self, y: arb, T: arb, first: int, last: int) -> list[int]:
        """The pieces from `first` to `last` that float64 cannot rule out."""
        if last - first < _FEW:
            return list(range(first, last + 1))
        time = T * self._speed / self._length
        a, b, pull = (float(v / (1 + time)) for v in (time, arb(1), y / self._length))
        low, high = max(first, 1), min(last, len(self._pieces) - 2)
        start, integral, value, slope, gap = self._floats[:, low - 1 : high]
        with np.errstate(all="ignore"):
            rise, curvature = a * value + b * start - pull, a * slope + b
            step = np.where(curvature > 0, np.clip(-rise / curvature, 0, gap), gap)
            gain = np.minimum(step * (rise + curvature * step / 2), 0)
            V = a * integral + start * (b * start / 2 - pull) + gain
            close = ~(V - V.min() > _ROUNDING * (1 + abs(pull)))
        return sorted({first, *(low + np.flatnonzero(close)).tolist(), last})


def _least(piece: _Piece, y: arb, T: arb) -> tuple[arb, arb]:
    """The least V on one piece, and its foot, as points."""
    start, integral, value, slope, low, high = piece
    steps = [arb(end) for end in (low, high) if end is not None]
    if (stretch := 1 + T * slope) > 0:
        vertex = ((y - start - T * value) / stretch).mid()
        if (low is None or vertex > low) and (high is None or vertex < high):
            steps.append(vertex)

    def action(step: arb) -> arb:
        way = y - start - step
        return (integral + step * (value + slope * step / 2) + way * way / (2 * T)).mid()

    return min((action(step), (start + step).mid()) for step in steps)

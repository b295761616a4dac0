"""The exact entropy solution for masses of both signs, collision by collision, in O(n log n).

In the time T = (e^{2Mt} − 1) / 2M, w = e^{−Mt} (u + Mx − P) solves the plain Burgers equation
(docs/mathematics.md, "Shocks"). There a piece stretches by F = F(0) + βT, with β = 2L, while the
shocks at its ends eat into its initial length. It vanishes when nothing is left, or F = 0.
"""

import heapq
import math
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import brentq

from dburgers.dynamics.signed import CollisionLog, Pieces, Snapshot
from dburgers.numerals import Array
from dburgers.progress import task

_EPS = float(np.finfo(float).eps)
_SLACK = 1 + 16 * _EPS  # a time within rounding of a collision shows it as done
_LEAST_F = 1e-200


def snapshots(pieces: Pieces, times: Array, log: CollisionLog) -> Iterator[Snapshot]:
    M = pieces.M
    clock = times * _expm1_ratio(2 * M * times)
    with task("Collisions") as update:
        fronts = _Fronts(pieces, float(clock[-1]) * _SLACK, log)
        for done, (t, T) in enumerate(zip(times.tolist(), clock.tolist(), strict=True)):
            while fronts.collide_by(T * _SLACK):
                if fronts.closed % 512 == 0:
                    update(max(fronts.closed / len(pieces.x), done / len(times)))
            yield fronts.snapshot(t, T)


def _expm1_ratio(value: Any) -> Any:
    """(e^v − 1) / v, which passes smoothly through M = 0."""
    safe = np.where(np.abs(value) < 1e-20, 1e-20, value)
    return np.expm1(safe) / safe


def _bites(elapsed: Any, s: Any, a0: Any, b0: Any, a: Any, b: Any) -> tuple[Any, Any]:
    """The initial lengths that a shock has eaten on its left and right since it had strength s.

    a and b are √F of the pieces on either side now, and a0 and b0 were that then.
    """
    common = 2 * elapsed * s / (a * b0 + b * a0)
    return common * b0 / a, common * a0 / b


class _Fronts:
    """A linked list of the surviving pieces. Front j is the soliton at the right end of piece j.

    A front is described as of its last collision, at `since`: its strength, its mass times the F
    on either side, and the initial lengths eaten by then (`eaten_end[j]`, `eaten_start[next]`).
    """

    def __init__(self, pieces: Pieces, end: float, log: CollisionLog) -> None:
        self.pieces, self.end, self.log, self.closed = pieces, end, log, 0
        count = len(pieces.F)
        # array.array is as quick as a list for one item, and numpy views it without a copy.
        self.alpha, self.beta = array("d", pieces.F), array("d", 2 * pieces.L)
        self.length, self.s, self.m = (array("d", v) for v in (pieces.length, pieces.s, pieces.m))
        self.since, self.eaten_start, self.eaten_end = (array("d", bytes(8 * count)) for _ in "123")
        self.before, self.after = list(range(-1, count - 1)), list(range(1, count + 1))
        self.alive = np.ones(count, dtype=bool)
        self.breaks = [-1 / beta if beta < 0 else math.inf for beta in self.beta]
        self.due, self.queue = [math.inf] * count, list[tuple[float, int]]()
        for j in range(count):
            self._schedule(j, 0.0)

    def _root(self, j: int, T: float) -> float:
        F = self.alpha[j] + self.beta[j] * T
        return math.sqrt(F if F > _LEAST_F else _LEAST_F)

    def _bites_of(self, j: int, T: float) -> tuple[float, float]:
        if not self.s[j]:
            return 0.0, 0.0
        k, since, root = self.after[j], self.since[j], self._root
        return _bites(T - since, self.s[j], root(j, since), root(k, since), root(j, T), root(k, T))

    def _uneaten(self, j: int) -> float:
        return self.length[j] - self.eaten_start[j] - self.eaten_end[j]

    def _schedule(self, j: int, now: float) -> None:
        if self.length[j] < math.inf:
            self.due[j] = due = self._vanishing_time(j, now)
            if due <= self.end:
                heapq.heappush(self.queue, (due, j))

    def _vanishing_time(self, j: int, now: float) -> float:
        """Valid until a neighbour vanishes, which schedules j anew."""
        i, k, uneaten = self.before[j], self.after[j], self._uneaten(j)
        if uneaten <= 0:
            return now
        if not (self.s[i] or self.s[j]):
            return max(now, self.breaks[j])

        def left(T: float) -> float:
            # It only decreases, and the factor keeps it bounded where the piece turns vertical.
            return (uneaten - self._bites_of(i, T)[1] - self._bites_of(j, T)[0]) * self._root(j, T)

        horizon = min(self.end, self.breaks[i], self.breaks[j], self.breaks[k])
        if horizon > now and left(horizon) <= 0:
            return _first_zero(left, now, horizon)
        return now if left(now) <= 0 else max(now, self.breaks[j])

    def collide_by(self, T: float) -> bool:
        """Carry out the next collision, if it comes no later than T."""
        while self.queue and self.queue[0][0] <= T:
            due, j = heapq.heappop(self.queue)
            if due == self.due[j]:
                self._remove(j, due)
                return True
        return False

    def _remove(self, j: int, T: float) -> None:
        i, k, alpha, beta = self.before[j], self.after[j], self.alpha, self.beta
        left = min(self._bites_of(i, T)[0], self._uneaten(i))
        right = min(self._bites_of(j, T)[1], self._uneaten(k))
        # The new jump, from amounts that stay well conditioned when piece j turns vertical.
        rise = beta[i] * left + beta[j] * self._uneaten(j) + beta[k] * right
        self.s[i] = max(self.s[i] + self.s[j] - rise / 2, 0.0)
        self.m[i] = (beta[k] * alpha[i] - beta[i] * alpha[k]) / 2
        self.eaten_end[i] += left
        self.eaten_start[k] += right
        self.since[i], self.after[i], self.before[k] = T, k, i
        self.alive[j], self.due[j], self.closed = False, math.inf, self.closed + 1
        self._record(i, j, k, T)
        self._schedule(i, T)
        self._schedule(k, T)

    def _record(self, i: int, j: int, k: int, T: float) -> None:
        M = self.pieces.M
        t = math.log1p(2 * M * T) / (2 * M) if M * T > 1e-20 else T
        sides = self._sides(i, k, T, self.eaten_end[i], self.eaten_start[k])
        y = sides[0] if self._root(i, T) < self._root(k, T) else sides[1]
        self.log.add(t, self._position(y, t), i, j, k - 1)

    def _sides(self, i: Any, k: Any, T: float, left: Any, right: Any) -> tuple[Any, ...]:
        """The place of the front between pieces i and k as each of them has it, then their w."""
        p = self.pieces
        w_left, w_right = p.w_left[i] - 2 * p.L[i] * left, p.w_right[k - 1] + 2 * p.L[k] * right
        y_left, y_right = p.x[i] - p.F[i] * left, p.x[k - 1] + p.F[k] * right
        return y_left + T * w_left, y_right + T * w_right, w_left, w_right

    def _position(self, y: Any, t: float) -> Any:
        Mt = self.pieces.M * t
        return y * math.exp(-Mt) + self.pieces.P * t * (-math.expm1(-Mt) / Mt if Mt else 1.0)

    def snapshot(self, t: float, T: float) -> Snapshot:
        p, living = self.pieces, np.flatnonzero(self.alive)
        i, k, growth = living[:-1], living[1:], math.exp(p.M * t)
        since, strength, mass = (np.frombuffer(v)[i] for v in (self.since, self.s, self.m))
        a0, b0, a, b = (
            np.sqrt(np.maximum(p.F[j] + 2 * p.L[j] * when, _LEAST_F))
            for when in (since, T)
            for j in (i, k)
        )
        left, right = _bites(np.maximum(T - since, 0), strength, a0, b0, a, b)
        left += np.frombuffer(self.eaten_end)[i]
        right += np.frombuffer(self.eaten_start)[k]
        y_left, y_right, w_left, w_right = self._sides(i, k, T, left, right)
        s = strength * (a0 / a) * (b0 / b)
        # A stretched piece blurs the place, and a squeezed one the value too.
        x = self._position(np.where(a < b, y_left, y_right), t)
        w = np.where(np.abs(np.log(a)) < np.abs(np.log(b)), w_left - s, w_right + s)
        # What is left of a piece, or the difference of the positions: whichever cancels less.
        length, stretch = p.length[i[1:]], a[1:] * a[1:] / growth
        by_length = length * stretch < np.abs(x[1:]) + np.abs(x[:-1])
        gaps = np.where(by_length, (length - right[:-1] - left[1:]) * stretch, np.diff(x))
        m = mass * (growth / (a * a)) * (growth / (b * b))
        return Snapshot(k - i, x, m, s * growth, p.P - p.M * x + growth * w, gaps)


def _first_zero(function: Any, low: float, high: float) -> float:
    """The zero of a function that is not positive at `high`, to rounding."""
    if function(low) <= 0:
        return low
    while high > 1e3 * max(low, 1.0):  # T may span 260 decades
        middle = math.sqrt(high) * math.sqrt(max(low, 1.0))
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return brentq(function, low, high, xtol=1e-300, rtol=4 * _EPS, maxiter=5000)

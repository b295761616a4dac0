"""The closed form through every collision, in O(n) for each time (docs/hunter-saxton.md).

Piece k has the width l_k F_k², where F_k = e^{−Mt/2} + 2 L_k sinh(Mt/2) / M passes through zero
once at most. u at a soliton is Σ L_j l_j over the pieces to its left plus Σ R_j l_j over the
others, so the way that it has travelled is a sum of integrals of the same terms.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, pairwise

import numpy as np
from flint import fmpq

from dburgers.arithmetic.precision import to_float
from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import SLACK, CollisionLog
from dburgers.dynamics.linear.frame import Frame, Pieces
from dburgers.dynamics.linear.laws import energy
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, sums_from_left, sums_from_right

_VALUES_AT_ONCE = 65_536
_SERIES = [1 / math.factorial(k) for k in range(20, 1, -1)]


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    solver = partial(_snapshots, dissipation=settings.dissipation)
    return colliding.follow(solitons, t, Frame, solver, energy(solitons)[0], settings.dissipation)


def _snapshots(
    pieces: Pieces, times: Array, log: CollisionLog, dissipation: float
) -> Iterator[Snapshots]:
    solution = _Solution(pieces, dissipation)
    solution.record(float(times[-1]), log)
    size = _VALUES_AT_ONCE // len(pieces.L) + 1
    for start in range(0, len(times), size):
        yield solution.snapshots(times[start : start + size, None])


def _excess(v: Array) -> Array:
    """(e^v − 1 − v) / v², which passes smoothly through M = 0."""
    far = np.where(np.abs(v) < 1, 1, v)
    return np.where(
        np.abs(v) < 1, np.polyval(_SERIES, np.clip(v, -1, 1)), (np.expm1(far) - far) / far**2
    )


class _Solution:
    """Arrays over the inner pieces, but for `all_L`, `m` and `x`. Sums of masses are exact."""

    def __init__(self, pieces: Pieces, dissipation: float) -> None:
        def rounded(values: Iterator[fmpq] | list[fmpq]) -> Array:
            return np.array(list(map(to_float, values)))

        self.M, self.drift, self.alpha = (
            to_float(pieces.M),
            to_float(pieces.background),
            dissipation,
        )
        self.all_L, self.m = rounded(pieces.L), rounded(b - a for a, b in pairwise(pieces.L))
        self.x, self.l = rounded(accumulate(pieces.length[:-1])), rounded(pieces.length[1:-1])
        self.L, self.R = self.all_L[1:-1], rounded([pieces.M - L for L in pieces.L[1:-1]])
        self.energies, closes = -4 * self.L * self.R * self.l, self.L < 0
        self.closing = np.full(len(self.l), np.inf)
        self.closing[closes] = (
            np.log1p(-self.M / self.L[closes]) / self.M if self.M else -1 / self.L[closes]
        )
        self.at_closing = self._pushes(np.where(closes, self.closing, 0), slice(None))

    def _pushes(self, t: Array, j: Indices | slice) -> Array:
        """∫ L l dt and ∫ R l dt: how far piece j has moved the solitons on its right and left."""
        L, R, Mt = self.L[j] * t, self.R[j] * t, self.M * t
        return np.array([L * (1 + L * _excess(Mt)), R * (1 - R * _excess(-Mt))]) * self.l[j]

    def _damped_pushes(self, t: Array, j: Indices | slice) -> Array:
        share = self.alpha * (t * SLACK >= self.closing[j])
        return (1 - share) * self._pushes(t, j) + share * self.at_closing[:, None, j]

    def snapshots(self, t: Array) -> Snapshots:
        """For a column of times."""
        half, passed = self.M * t / 2, t * SLACK >= self.closing
        F = np.exp(-half) + self.all_L * (2 * np.sinh(half) / self.M if self.M else t)
        kept = 1 - self.alpha * passed
        weights = self.l * F[:, 1:-1] * kept
        u = sums_from_left(weights * self.L * np.exp(half)) + sums_from_right(
            weights * self.R * np.exp(-half)
        )
        rightward, leftward = self._damped_pushes(t, slice(None))
        x = self.x + sums_from_left(rightward) + sums_from_right(leftward) + self.drift * t
        is_open = (kept > 0) & ~(passed & (t <= self.closing * SLACK))
        rows, piece = np.nonzero(np.pad(is_open, ((0, 0), (1, 1)), constant_values=True))
        same = rows[1:] == rows[:-1]
        rows, i, k = rows[1:][same], piece[:-1][same], piece[1:][same]
        m = np.where(k == i + 1, self.m[i], self.all_L[k] - self.all_L[i]) / F[rows, i] / F[rows, k]
        gaps = (weights * F[:, 1:-1])[is_open]
        return Snapshots(k - i, x[rows, i], m, 0 * m, u[rows, i], gaps, kept @ self.energies)

    def record(self, end: float, log: CollisionLog) -> None:
        order = np.argsort(self.closing, kind="stable")[: np.sum(self.closing <= end * SLACK)]
        size = 256 + 2 * math.isqrt(len(self.l))
        first, last = list(range(len(self.x))), list(range(len(self.x)))  # of each merged group
        for start in range(0, len(order), size):
            batch = order[start : start + size]
            for j, x in zip(
                batch.tolist(), self._places(batch, order[:start]).tolist(), strict=True
            ):
                log.add(
                    self.closing[j], x, first[j], j + 1, last[j + 1], self.alpha * self.energies[j]
                )
                if self.alpha == 1:
                    last[first[j]], first[last[j + 1]] = last[j + 1], first[j]

    def _places(self, batch: Indices, earlier: Indices) -> Array:
        """Where these pieces close. The other pieces keep their state, so running sums serve."""
        t, share = self.closing[batch], np.zeros(len(self.l))
        share[earlier] = self.alpha
        l = self.l * (1 - share)
        l[batch] = 0
        left = sums_from_left(np.array([l * self.L, l * self.L**2, share * self.at_closing[0]]))[
            :, batch
        ]
        right = sums_from_right(np.array([l * self.R, l * self.R**2, share * self.at_closing[1]]))[
            :, batch
        ]
        curved = left[1] * _excess(self.M * t) - right[1] * _excess(-self.M * t)
        others = left[2] + right[2] + t * (left[0] + right[0] + t * curved)
        rightward, leftward = self._damped_pushes(t[:, None], batch)
        own = np.where(batch < batch[:, None], rightward, leftward).sum(axis=1)
        return self.x[batch] + others + own + self.drift * t

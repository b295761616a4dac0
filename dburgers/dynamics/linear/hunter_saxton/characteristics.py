"""The closed form through every collision, in O(n) for each time (docs/hunter-saxton.md).

Piece k has the width l_k F_k², where F_k = e^{−Mt/2} + 2 L_k sinh(Mt/2) / M passes through zero
once at most. The masses on its two sides are L_k e^{Mt/2} / F_k and R_k e^{−Mt/2} / F_k.

u at a soliton is Σ L_j(t) l_j(t) over the pieces to its left, plus Σ R_j(t) l_j(t) over the others.
So the distance that it has travelled is a sum of integrals of the same terms, here called *pushes*:

    ∫ L(t) l(t) dt = l L t (1 + L t φ(Mt))        ∫ R(t) l(t) dt = l R t (1 − R t φ(−Mt))

Here φ(v) = (e^v − 1 − v) / v², and l, L and R with no argument are those at t = 0.

The `Frame` mirrors the data, so that here t > 0 and M ≥ 0. A time within the factor `SLACK` of a
collision, which is a few roundings, counts as its instant.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.precision import to_float
from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import SLACK, CollisionLog
from dburgers.dynamics.linear.frame import Frame, Pieces, neighbours, to_floats
from dburgers.dynamics.linear.laws import energy
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, sums_from_left, sums_from_right

# Larger batches spread the cost of numpy's calls, and smaller ones keep the temporaries small.
_VALUES_AT_ONCE = 65_536
_LEAST_COLLISIONS_AT_ONCE = 256

# The Taylor series of φ, with the highest power first. For |v| < 1 the rest is below rounding.
_PHI_SERIES = [1 / math.factorial(k) for k in range(20, 1, -1)]

_ALL_PIECES = slice(None)


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    solver = partial(_snapshots, dissipation=settings.dissipation)
    initial_energy, _ = energy(solitons)
    return colliding.follow(solitons, t, Frame, solver, initial_energy, settings.dissipation)


def _snapshots(
    pieces: Pieces, times: Array, log: CollisionLog, dissipation: float
) -> Iterator[Snapshots]:
    solution = _Solution(pieces, dissipation)
    solution.record(float(times[-1]), log)
    batch_size = _VALUES_AT_ONCE // len(pieces.L) + 1
    for start in range(0, len(times), batch_size):
        yield solution.snapshots(times[start : start + batch_size, None])


def _phi(v: Array) -> Array:
    """(e^v − 1 − v) / v². That cancels near v = 0, so there it is taken from its series."""
    is_small = np.abs(v) < 1
    by_series = np.polyval(_PHI_SERIES, np.clip(v, -1, 1))
    large_v = np.where(is_small, 1, v)
    return np.where(is_small, by_series, (np.expm1(large_v) - large_v) / large_v**2)


class _Pushes(NamedTuple):
    """How far each piece has moved the solitons on its right, by ∫ L l dt, and on its left."""

    on_right: Array
    on_left: Array


class _Solution:
    """The data at t = 0, and the formulas on them. Sums of masses are rounded only once.

    `x` and `m` run over the n solitons, and `all_L` over the n + 1 pieces. All other arrays run
    over the inner pieces, of which piece j lies between the solitons j and j + 1.
    """

    def __init__(self, pieces: Pieces, dissipation: float) -> None:
        self.M = to_float(pieces.M)
        self.background = to_float(pieces.background)
        self.dissipation = dissipation
        self.x = to_floats(accumulate(pieces.length[:-1]))
        self.m = to_floats(right - left for left, right in pairwise(pieces.L))
        self.all_L = to_floats(pieces.L)
        self.l = to_floats(pieces.length[1:-1])
        self.L = self.all_L[1:-1]
        self.R = to_floats(pieces.M - L for L in pieces.L[1:-1])
        # ∫ (u_x² − M²) dx over each piece, whose slope is L − R.
        self.energies = -4 * self.L * self.R * self.l

        # F = 0 where e^{Mt} = 1 − M/L. Since M ≥ 0, that takes a negative L.
        closes = self.L < 0
        self.closing_times = np.full(len(self.l), np.inf)
        if self.M:
            self.closing_times[closes] = np.log1p(-self.M / self.L[closes]) / self.M
        else:
            self.closing_times[closes] = -1 / self.L[closes]
        self.pushes_at_closing = self._pushes(np.where(closes, self.closing_times, 0), _ALL_PIECES)

    def _pushes(self, t: Array, j: Indices | slice) -> _Pushes:
        """Those of the pieces j if nothing is lost, by the formulas at the top."""
        Lt = self.L[j] * t
        Rt = self.R[j] * t
        Mt = self.M * t
        return _Pushes(
            on_right=Lt * (1 + Lt * _phi(Mt)) * self.l[j],
            on_left=Rt * (1 - Rt * _phi(-Mt)) * self.l[j],
        )

    def _damped_pushes(self, t: Array, j: Indices | slice) -> _Pushes:
        """The share of a piece that its collision takes pushes no further from then on."""
        lost = np.where(t * SLACK >= self.closing_times[j], self.dissipation, 0.0)
        undamped = self._pushes(t, j)
        stopped = self.pushes_at_closing
        return _Pushes(
            on_right=(1 - lost) * undamped.on_right + lost * stopped.on_right[j],
            on_left=(1 - lost) * undamped.on_left + lost * stopped.on_left[j],
        )

    def snapshots(self, t: Array) -> Snapshots:
        """For a column of times. The arrays below have a row for each."""
        half_Mt = self.M * t / 2
        sinh_term = 2 * np.sinh(half_Mt) / self.M if self.M else t
        F = np.exp(-half_Mt) + self.all_L * sinh_term
        inner_F = F[:, 1:-1]
        has_closed = t * SLACK >= self.closing_times
        kept = np.where(has_closed, 1 - self.dissipation, 1.0)

        # u and x of every soliton, whether or not it has met another.
        width_per_F = self.l * inner_F * kept
        u_from_left = sums_from_left(width_per_F * self.L * np.exp(half_Mt))
        u_from_right = sums_from_right(width_per_F * self.R * np.exp(-half_Mt))
        u = u_from_left + u_from_right
        pushes = self._damped_pushes(t, _ALL_PIECES)
        x = self.x + sums_from_left(pushes.on_right) + sums_from_right(pushes.on_left)
        x += self.background * t

        # Solitons are one at the instant of their collision, and for good if nothing was kept.
        is_closing_now = has_closed & (t <= self.closing_times * SLACK)
        is_open = (kept > 0) & ~is_closing_now
        with_outer_pieces = np.pad(is_open, ((0, 0), (1, 1)), constant_values=True)
        rows, i, k = neighbours(with_outer_pieces)

        # Each soliton lies between the open pieces i and k. Its mass is L_k(t) − L_i(t), which
        # comes to (L_k − L_i) / (F_i F_k).
        initial_m = np.where(k == i + 1, self.m[i], self.all_L[k] - self.all_L[i])
        m = initial_m / F[rows, i] / F[rows, k]
        return Snapshots(
            sizes=k - i,
            x=x[rows, i],
            m=m,
            s=0 * m,
            u=u[rows, i],
            gaps=(width_per_F * inner_F)[is_open],
            energy=kept @ self.energies,
        )

    def record(self, end: float, log: CollisionLog) -> None:
        """Log the collisions up to the time `end`, in order."""
        count = np.sum(self.closing_times <= end * SLACK)
        order = np.argsort(self.closing_times, kind="stable")[:count]
        # A batch costs O(n + its size²), so the best size grows like √n.
        batch_size = _LEAST_COLLISIONS_AT_ONCE + 2 * math.isqrt(len(self.l))

        # For a soliton at one end of a group that has merged, the soliton at its other end.
        first_of_group = list(range(len(self.x)))
        last_of_group = list(range(len(self.x)))
        for start in range(0, len(order), batch_size):
            batch = order[start : start + batch_size]
            places = self._places(batch, earlier=order[:start])
            for j, x in zip(batch.tolist(), places.tolist(), strict=True):
                first = first_of_group[j]
                last = last_of_group[j + 1]
                loss = self.dissipation * self.energies[j]
                log.add(self.closing_times[j], x, first, j + 1, last, loss)
                if self.dissipation == 1:
                    last_of_group[first] = last
                    first_of_group[last] = first

    def _places(self, batch: Indices, earlier: Indices) -> Array:
        """Where the pieces of `batch` close, when the pieces `earlier` have closed before them."""
        t = self.closing_times[batch]
        from_others = self._pushes_from_outside(batch, earlier)

        # Within the batch, each piece (a column) pushes each collision (a row).
        pushes = self._damped_pushes(t[:, None], batch)
        lies_left = batch < batch[:, None]
        from_batch = np.where(lies_left, pushes.on_right, pushes.on_left).sum(axis=1)
        return self.x[batch] + from_others + from_batch + self.background * t

    def _pushes_from_outside(self, batch: Indices, earlier: Indices) -> Array:
        """How far all the other pieces have pushed each piece of `batch` when it closes.

        None of them closes meanwhile. So each push is a constant, plus fixed multiples of t and of
        t² φ(±Mt), and running sums of those multiples serve all the times of the batch.
        """
        t = self.closing_times[batch]
        lost = np.zeros(len(self.l))
        lost[earlier] = self.dissipation
        l = self.l * (1 - lost)
        l[batch] = 0

        def left_of(terms: Array) -> Array:
            return sums_from_left(terms)[batch]

        def right_of(terms: Array) -> Array:
            return sums_from_right(terms)[batch]

        stopped = self.pushes_at_closing
        constant = left_of(lost * stopped.on_right) + right_of(lost * stopped.on_left)
        linear = left_of(l * self.L) + right_of(l * self.R)
        curved_left = left_of(l * self.L**2) * _phi(self.M * t)
        curved_right = right_of(l * self.R**2) * _phi(-self.M * t)
        return constant + t * (linear + t * (curved_left - curved_right))

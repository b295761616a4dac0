"""Peakons of no mass, which ride along between the real ones ("Markers" in docs/antipeakons.md).

They have no eigenvalue, so the spectral solver places them by themselves.
In X = e^x, a marker between the peakons X_l and X_r has the ratio R = (X − X_l) / (X_r − X). Left
of them all X_l = 0, and right of them all R = X / X_l − 1. Every marker of one gap has the same
(log R)', so each gap needs one number more: the change in log R since t = 0.

n real peakons leave n + 1 *homes* for markers, where home k lies just left of peakon k.
"""

import math
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.peaked.frame import ScaledPeakons
from dburgers.dynamics.snapshots import Snapshots
from dburgers.values.arrays import Array, Indices, Mask


class State(NamedTuple):
    """The real peakons at one time. Those beside a gap that is not open count as one.

    Then `m` is their sum, on the leftmost. `log_R_changes` has a value for each home.
    """

    x: Array
    gaps: Array
    is_open: Mask
    m: Array
    u: Array
    log_R_changes: Array
    energy: float


class _Placed(NamedTuple):
    """The markers of one home. Their gaps include those to the real peakons beside them."""

    x: Array
    u: Array
    gaps: Array


class Markers:
    """Of `count` columns, those in `real` have a mass, and the others are markers."""

    def __init__(self, peakons: ScaledPeakons) -> None:
        is_real = peakons.m != 0
        self.count = len(is_real)
        self.real: Indices = np.flatnonzero(is_real)

        # The column, the home and log R at t = 0 of each marker.
        self._columns = np.flatnonzero(~is_real)
        self._homes = np.searchsorted(self.real, self._columns)
        ends = [None, *self.real.tolist(), None]  # home k lies between ends[k] and ends[k + 1]
        self._initial_log_R = np.array(
            [
                _log_ratio(peakons.gaps, ends[home], column, ends[home + 1])
                for home, column in zip(self._homes.tolist(), self._columns.tolist(), strict=True)
            ]
        )

    def snapshot(self, state: State) -> Snapshots:
        """All columns: the real peakons of `state`, and the markers among them."""
        x = np.empty(self.count)
        u = np.empty(self.count)
        m = np.zeros(self.count)
        gaps = np.zeros(self.count - 1)

        # The real peakons. A gap with markers in it is written over below.
        has_mass = np.append(True, state.is_open)
        x[self.real] = state.x
        u[self.real] = state.u
        m[self.real[has_mass]] = state.m
        gaps[self.real[:-1]] = state.gaps

        for home in np.unique(self._homes).tolist():
            is_here = self._homes == home
            columns = self._columns[is_here]
            placed = _place(state, home, self._initial_log_R[is_here])
            x[columns] = placed.x
            u[columns] = placed.u
            first_gap = columns[0] - 1 if home else 0
            gaps[first_gap : first_gap + len(placed.gaps)] = placed.gaps

        # Columns with a closed gap between them are one soliton. The outer homes are always open.
        is_home_open = np.pad(state.is_open, 1, constant_values=True)
        home_of_gap = np.searchsorted(self.real, np.arange(1, self.count))
        firsts = np.flatnonzero(np.append(True, is_home_open[home_of_gap]))
        sizes = np.diff(np.append(firsts, self.count))
        shocks = np.zeros(len(firsts))
        open_gaps = gaps[firsts[1:] - 1]
        energy = np.array([state.energy])
        return Snapshots(sizes, x[firsts], m[firsts], shocks, u[firsts], open_gaps, energy)


def _log_ratio(gaps: Array, left: int | None, column: int, right: int | None) -> float:
    """log R at t = 0, between the real peakons in the columns `left` and `right`.

    At the distances `behind` and `ahead` from them, R = (1 − e^{−behind}) / (e^{ahead} − 1). With
    no peakon on the right, it is e^{behind} − 1.
    """
    behind = math.inf if left is None else math.fsum(gaps[left:column])
    log_numerator = math.log(-math.expm1(-behind))
    if right is None:
        return log_numerator + behind
    ahead = math.fsum(gaps[column:right])
    return log_numerator - ahead - math.log(-math.expm1(-ahead))


def _place(state: State, home: int, initial_log_R: Array) -> _Placed:
    """The markers of one home. Each distance is formed by itself, since it may be tiny."""
    log_R = initial_log_R + state.log_R_changes[home]
    # log (R_{j+1} − R_j), from the ratio of the two, which does not change.
    log_steps = log_R[1:] + np.log(-np.expm1(-np.diff(initial_log_R)))
    if home == len(state.x):
        return _right_of_all(state, log_R, log_steps)
    return _left_of_peakon(state, home, log_R, log_steps)


def _right_of_all(state: State, log_R: Array, log_steps: Array) -> _Placed:
    """There X = X_l (1 + R), so X_{j+1} / X_j = 1 + (R_{j+1} − R_j) / (1 + R_j)."""
    behind = _log_one_plus(log_R)
    between = _log_one_plus(log_steps - behind[:-1])
    return _Placed(
        x=state.x[-1] + behind,
        u=state.u[-1] * np.exp(-behind),
        gaps=np.append(behind[0], between),
    )


def _left_of_peakon(state: State, home: int, log_R: Array, log_steps: Array) -> _Placed:
    """With q = X_l / X_r = e^{−l}, a marker is at X = X_r (R + q) / (1 + R). So

        X_r / X = 1 + (1 − q) / (R + q)
        X / X_l = 1 + (1 − q) / (q (1 + 1/R))
        X_{j+1} / X_j = 1 + (1 − q) (R_{j+1} − R_j) / ((R_j + q) (1 + R_{j+1}))

    The logarithms of these are the distances `ahead`, `behind` and `between`.
    """
    l = state.gaps[home - 1] if home else np.inf
    log_one_minus_q = np.log(-np.expm1(-l))
    log_R_plus_q = np.logaddexp(log_R, -l)
    ahead = _log_one_plus(log_one_minus_q - log_R_plus_q)
    between = _log_one_plus(
        log_one_minus_q + log_steps - log_R_plus_q[:-1] - _log_one_plus(log_R[1:])
    )
    gaps = np.append(between, ahead[-1])
    x = state.x[home] - ahead
    tail_of_right = state.u[home] * np.exp(-ahead)
    if home == 0:
        return _Placed(x, tail_of_right, gaps)

    # There is a peakon on the left too. Each marker is placed from the nearer of the two.
    behind = _log_one_plus(l + log_one_minus_q - _log_one_plus(-log_R))
    x = np.where(behind < ahead, state.x[home - 1] + behind, x)
    gaps = np.append(behind[0], gaps)
    if l == 0:
        return _Placed(x, np.full(len(x), state.u[home]), gaps)

    # u = (u_l sinh(ahead) + u_r sinh(behind)) / sinh l, in exponentials that cannot overflow.
    tail_of_left = state.u[home - 1] * np.exp(-behind)
    from_left = tail_of_left * np.expm1(-2 * ahead)
    from_right = tail_of_right * np.expm1(-2 * behind)
    return _Placed(x, (from_left + from_right) / np.expm1(-2 * l), gaps)


def _log_one_plus(logs: Array) -> Array:
    """log(1 + z), from log z."""
    return np.logaddexp(0, logs)

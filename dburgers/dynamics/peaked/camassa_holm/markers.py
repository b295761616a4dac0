"""Peakons of no mass, which ride along between the real ones.

They have no eigenvalue, so the spectral solver places them by themselves.
In X = e^x, a marker between the peakons X_l and X_r has the ratio R = (X − X_l) / (X_r − X). Left
of them all X_l = 0, and right of them all R = X / X_l − 1. Every marker of one gap has the same
(log R)', so each gap needs one number more: its `turn`, the change in log R since t = 0.
"""

import math
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.peaked.frame import ScaledPeakons
from dburgers.dynamics.snapshots import Snapshots
from dburgers.values.arrays import Array, Indices, Mask


class State(NamedTuple):
    """The real peakons at one time. Those beside a gap that is not open count as one.

    Then `m` is their sum, on the leftmost. `turns` includes the two outer gaps.
    """

    x: Array
    gaps: Array
    is_open: Mask
    m: Array
    u: Array
    turns: Array
    energy: float


class Markers:
    def __init__(self, peakons: ScaledPeakons) -> None:
        real = peakons.m != 0
        self.count = len(real)
        self.real: Indices = np.flatnonzero(real)
        self._columns = np.flatnonzero(~real)
        self._homes = np.searchsorted(self.real, self._columns)
        ends = np.array([-1, *self.real, -1])
        sides = zip(ends[self._homes], self._columns.tolist(), ends[self._homes + 1], strict=True)
        self._logs = np.array([_log_ratio(peakons.gaps, *columns) for columns in sides])

    def snapshot(self, state: State) -> Snapshots:
        x, m, u, gaps = (
            np.empty(self.count),
            np.zeros(self.count),
            np.empty(self.count),
            np.zeros(self.count - 1),
        )
        leaders, is_open = (
            np.append(True, state.is_open),
            np.pad(state.is_open, 1, constant_values=True),
        )
        x[self.real], u[self.real], m[self.real[leaders]] = state.x, state.u, state.m
        gaps[self.real[:-1]] = state.gaps
        for home in np.unique(self._homes).tolist():
            mine = self._homes == home
            self._place(state, home, self._columns[mine], self._logs[mine], x, u, gaps)
        first = np.flatnonzero(
            np.append(True, is_open[np.searchsorted(self.real, np.arange(1, self.count))])
        )
        sizes, energy = np.diff(np.append(first, self.count)), np.array([state.energy])
        return Snapshots(
            sizes, x[first], m[first], np.zeros(len(first)), u[first], gaps[first[1:] - 1], energy
        )

    def _place(
        self,
        state: State,
        home: int,
        columns: Indices,
        starts: Array,
        x: Array,
        u: Array,
        gaps: Array,
    ) -> None:
        """The markers of one gap. Each distance is formed by itself, since it may be tiny."""
        logs, first, last = starts + state.turns[home], columns[0], columns[-1]
        steps = logs[1:] + np.log(-np.expm1(-np.diff(starts)))  # log (R_{j+1} − R_j)
        if home == len(self.real):
            behind = np.logaddexp(0, logs)
            x[columns], u[columns] = state.x[-1] + behind, state.u[-1] * np.exp(-behind)
            gaps[first - 1 : last] = np.append(behind[0], np.logaddexp(0, steps - behind[:-1]))
            return
        l = state.gaps[home - 1] if home else np.inf
        share, below = np.log(-np.expm1(-l)), np.logaddexp(logs, -l)  # log (1 − q) and log (R + q)
        ahead = np.logaddexp(0, share - below)
        gaps[first : last + 1] = np.append(
            np.logaddexp(0, share + steps - below[:-1] - np.logaddexp(0, logs[1:])), ahead[-1]
        )
        x[columns], u[columns] = state.x[home] - ahead, state.u[home] * np.exp(-ahead)
        if home:
            behind = np.logaddexp(0, l + share - np.logaddexp(0, -logs))
            left = state.u[home - 1] * np.exp(-behind) * np.expm1(-2 * ahead)
            inside = (left + u[columns] * np.expm1(-2 * behind)) / np.expm1(-2 * l)
            gaps[first - 1], u[columns] = behind[0], inside if l else state.u[home]
            x[columns] = np.where(behind < ahead, state.x[home - 1] + behind, x[columns])


def _log_ratio(gaps: Array, left: int, column: int, right: int) -> float:
    """log R at t = 0, between the real peakons in the columns `left` and `right`; −1 is none."""
    behind = math.fsum(gaps[left:column]) if left >= 0 else math.inf
    found = math.log(-math.expm1(-behind))
    if right < 0:
        return found + behind
    ahead = math.fsum(gaps[column:right])
    return found - ahead - math.log(-math.expm1(-ahead))

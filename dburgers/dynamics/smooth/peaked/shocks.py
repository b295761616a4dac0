"""Degasperis–Procesi through its shocks (docs/smooth.md).

A shock stands between two panels, and eats its way into both. A fold that is still small is left as
it is, which costs about its height times the square of its width. Once that reaches the precision,
equal areas cut it. A shock that cannot be followed, since it meets a vertical piece or is very
weak, becomes such a fold again.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, DERIVATIVE, FINE, ON_FINE, WEIGHTS
from dburgers.dynamics.smooth.envelope import entropy_part
from dburgers.dynamics.smooth.peaked.mesh import STEP_SHARE, Mesh, Step, Visible, pressure
from dburgers.runtime.locks import cached_property
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Indices, Mask

_USED_UP = 1e-11  # of a panel
_LEAST_JUMP = 10  # times the precision
_MOST_HALVINGS = 53  # of a step, which is then as short as the rounding of t
_SPACING = FINE[1] - FINE[0]


@dataclass(frozen=True)
class ShockMesh(Mesh):
    """A shock follows each of the panels `shocks`.

    The last unknowns are the ξ of each in the panel on its left, and then in that on its right.
    """

    shocks: Indices = field(default_factory=lambda: np.empty(0, int))

    @cached_property
    def _rows(self) -> Indices:
        return np.append(self.shocks, (self.shocks + 1) % len(self.labels))

    @cached_property
    def _sides(self) -> Array:
        return np.repeat([1.0, -1.0], len(self.shocks))

    def unknowns(self) -> Array:
        return np.append(super().unknowns(), self._sides)

    def tolerances(self) -> Array:
        """A ξ matters as far as it moves a shock."""
        q, allowed = np.abs(self.values[1, self._rows]).max(axis=1), self.precision * STEP_SHARE
        of_shocks = np.minimum(allowed / (100 * q), 1e-7)
        return np.append(np.full(self.values.size + 1, allowed), of_shocks)

    def _xi(self, y: Array) -> Array:
        return y[self.values.size + 1 :]

    def _visible(self, y: Array) -> tuple[Array, Array]:
        (left, right), count = self._xi(y).reshape(2, -1), len(self.shocks)
        low, high = -np.ones(len(self.labels)), np.ones(len(self.labels))
        high[self.shocks], low[self._rows[count:]] = left, right
        return low, high

    def rates(self, t: float, y: Array) -> Array:
        if not (count := len(self.shocks)):
            return super().rates(t, y)
        (u, q, w), rows = self.values_in(y), self._rows
        at, up_to = legendre.weights_at(self._xi(y))
        visible = Visible(np.zeros_like(q), np.tile(WEIGHTS, (len(q), 1)))
        visible.to_high[self.shocks], visible.to_low[rows[count:]] = up_to[:count], up_to[count:]
        sides, stretches = (u[rows] * at).sum(axis=1), (q[rows] * at).sum(axis=1)
        s, square, (first, last) = (sides[:count] - sides[count:]) / 2, 1.5 * u * u, self.ends(u)
        P, P_x = pressure(q, square * q, self.outside(first, last), visible)
        if rows[-1] == 0:  # the start is a shock
            first = sides[-1] + s[-1]
        eating = np.append(-s, s) / stretches
        return np.concatenate([-P_x, w, (square - P) * q, first, eating], axis=None)

    def at(self, y: Array) -> Self:
        """Without the hidden parts."""
        low, high = self._visible(y)
        rows = np.flatnonzero(high - low > _USED_UP)
        return replace(super().at(y).parts(rows, low[rows], high[rows]), shocks=self.shocks[:0])

    def place(self, y: Array, row: int, xi: float) -> float | None:
        (low, high), q = self._visible(y), self.values_in(y)[1]
        if not low[row] <= xi <= high[row]:
            return None
        ends = np.append(high[:row], xi), low[: row + 1]
        last, first = (legendre.weights_at(end)[1] * q[: row + 1] for end in ends)
        return float(y[self.values.size] + (last - first).sum())

    def _cost_of_folds(self, y: Array) -> float:
        """In units of the precision."""
        (low, high), (_, q, w) = self._visible(y), self.values_in(y)
        samples = q @ ON_FINE
        rows = np.flatnonzero(samples.min(axis=1) < 0)
        is_folded = (samples[rows] < 0) & (low[rows, None] <= FINE) & (high[rows, None] >= FINE)
        width, height = samples[rows][is_folded].sum(), np.abs(w[rows] @ ON_FINE)[is_folded].sum()
        return height * width * width * _SPACING**3 / self.precision

    def _room(self, y: Array) -> float:
        low, high = self._visible(y)
        return (high - low).min()

    def interruption(self, step: Step) -> float | None:
        end = None
        if self._room(step.after) <= 0:
            end = step.zero_of(self._room, step.end)
        early, late = step.start, step.end if end is None else end
        if (cost := self._cost_of_folds(step(late))) <= 1:
            return end
        for _ in range(_MOST_HALVINGS):
            if cost <= 4 or late - early <= 1e-9:
                break
            middle = (early + late) / 2
            found = self._cost_of_folds(step(middle))
            early, late, cost = (middle, late, cost) if found <= 1 else (early, middle, found)
        return late

    def _is_hasty(self, y: Array, margin: float) -> Mask:
        """Marks each shock at which q changes by itself sooner than a fold would need cutting."""
        (u, q, w), at = self.values_in(y)[:, self._rows], legendre.weights_at(self._xi(y))[0]
        u, q, w, bend = ((values * at).sum(axis=1) for values in (u, q, w, q @ DERIVATIVE))
        s = np.tile(np.subtract(*u.reshape(2, -1)) / 2, 2)
        with np.errstate(all="ignore"):
            pace = np.maximum(np.abs(w / q - self._sides * s * bend / (q * q)), 1)
            is_followed = (q > 0) & (pace * np.sqrt(self.precision / s**3) < 30 * margin)
        return ~is_followed.reshape(2, -1).all(axis=0)

    def longest_step(self) -> float:
        """Far beyond its ends, a panel's polynomials mean nothing."""
        eating = np.abs(self._xi(self.rates(0, self.unknowns()))) if len(self.shocks) else [0]
        return 2.4 / max(np.max(eating), 1e-300)

    def is_outgrown(self, y: Array) -> bool:
        return super().is_outgrown(y) or bool(len(self.shocks) and self._is_hasty(y, 2).any())

    def solution(self) -> Curve:
        curve = self.curve
        is_folded = (curve.fields[1] @ ON_FINE).min() < 1e-3 * curve.fields[1].max()
        return (
            _cut(curve, self.precision)
            if is_folded and legendre.least(curve.fields[1])[0].min() < 0
            else curve
        )

    def renewed(self) -> Self:
        """It finds its shocks anew, as the jumps between panels."""
        curve = self.curve
        if self._cost_of_folds(self.unknowns()) > 0.5:
            curve = _cut(curve, self.precision)
        mesh = Mesh.renewed(
            self.of(_with_room(curve, self.precision), self.variables, self.precision)
        )
        before, after = (mesh.values[0] @ AT_ENDS).T[::-1]
        falls = (before - np.roll(after, -1))[: None if self.period else -1]
        mesh = replace(mesh, shocks=np.flatnonzero(np.abs(falls) > _LEAST_JUMP * self.precision))
        is_hasty = mesh._is_hasty(mesh.unknowns(), 1)
        if not is_hasty.any():
            return mesh
        folds = mesh.shocks[is_hasty]
        curve = mesh.curve.with_jumps(folds, before[folds], np.roll(after, -1)[folds])
        shocks = (mesh.shocks + np.cumsum(is_hasty))[~is_hasty]
        return replace(self.of(curve, self.variables, self.precision), shocks=shocks)


def _with_room(curve: Curve, precision: float) -> Curve:
    """On the line, each end keeps a panel with no shock beside it."""
    if curve.period:
        return curve
    before, after = curve.ends[:-1, 1], curve.ends[1:, 0]
    is_tight = np.abs(before - after)[[0, -1]] > _LEAST_JUMP * precision
    return curve.extended(*1.0 * is_tight)


def _cut(curve: Curve, precision: float) -> Curve:
    curve = curve.joined(_LEAST_JUMP * precision)
    if not curve.period:
        cut = entropy_part(curve.extended(1, 1))
        rows = np.arange(int(cut.widths[0] > 1 - 1e-14), len(cut) - int(cut.widths[-1] > 1 - 1e-14))
        return cut.take(rows)
    # Start at the edge that is farthest from any fold.
    least = (curve.fields[1] @ ON_FINE).min(axis=1)
    return entropy_part(curve.rolled(int(np.minimum(least, np.roll(least, 1)).argmax())))

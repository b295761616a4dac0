"""The graph of u as a chain of polynomial panels, on which the slope may be infinite.

Each panel has a parameter ξ from −1 to 1. Its place is y(ξ) and its value U(ξ), and it holds U and
the three densities q = y_ξ, w = U_ξ and h = w² / q at its nodes (docs/smooth.md). A jump lies
between two panels, or is a panel of no width.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, INTEGRAL, NODES, ORDER, WEIGHTS
from dburgers.runtime.locks import cached_property
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left

_LEAST_JUMP = 1e-7  # of the largest |u|


class Jumps(NamedTuple):
    """Their places, and u on the left and on the right of each."""

    x: Array
    before: Array
    after: Array


@dataclass(frozen=True, eq=False)
class Curve:
    """The panels from the place `start` on.

    Attributes
    ----------
    fields : (4, panels, 16)
        U, q, w and h. h is 0 where the equation has no use for it.
    labels : (panels, 2)
        A number that each characteristic keeps, at the two ends of each panel, or NaN.
    period
        u repeats with it. Without one, u − background falls like e^{−decay · distance} outside.
    """

    start: float
    fields: Array = field(repr=False)
    labels: Array = field(repr=False)
    period: float | None = None
    decay: float = 0.0
    background: float = 0.0

    def __len__(self) -> int:
        return self.fields.shape[1]

    def __reduce__(self) -> tuple[object, ...]:
        return Curve, (
            self.start,
            self.fields,
            self.labels,
            self.period,
            self.decay,
            self.background,
        )

    @property
    def U(self) -> Array:
        """u at the nodes. Like the next three, it has the shape (panels, 16)."""
        return self.fields[0]

    @property
    def q(self) -> Array:
        """dy/dξ, which is how far the characteristics have spread."""
        return self.fields[1]

    @property
    def w(self) -> Array:
        """dU/dξ, so that the slope of u is w / q."""
        return self.fields[2]

    @property
    def h(self) -> Array:
        """The density of the energy: h dξ = u_x² dx."""
        return self.fields[3]

    @cached_property
    def widths(self) -> Array:
        return self.fields[1] @ WEIGHTS

    @cached_property
    def edges(self) -> Array:
        """The place at which each panel starts, and that at which the last one ends."""
        return self.start + sums_from_left(self.widths)

    @cached_property
    def places(self) -> Array:
        """y at the nodes."""
        return self.edges[:-1, None] + self.fields[1] @ INTEGRAL

    @cached_property
    def ends(self) -> Array:
        """U at the two ends of each panel."""
        return self.fields[0] @ AT_ENDS

    @cached_property
    def size(self) -> float:
        """The largest |u|."""
        return float(max(np.abs(self.fields[0]).max(), np.abs(self.ends).max()))

    @cached_property
    def jumps(self) -> Jumps:
        """Of a curve that does not fold. On a circle, one at the seam is given last."""
        wide = np.flatnonzero(np.diff(self.edges) > 0)
        before, after = self.ends[wide, 1], np.roll(self.ends[wide, 0], -1)
        x = self.edges[wide + 1]
        if not self.period:  # the curve may begin or end with a jump
            x, before = np.append(self.start, x), np.append(self.ends[0, 0], before)
            after = np.append(self.ends[wide, 0], self.ends[-1, 1])
        is_jump = np.abs(before - after) > _LEAST_JUMP * self.size
        return Jumps(x[is_jump], before[is_jump], after[is_jump])

    @cached_property
    def cusps(self) -> Array:
        """Where u is continuous but its slope infinite: q is 0 there, and h is not."""
        _, q, _, h = self.fields
        least, xi = legendre.least(q)
        at = legendre.weights_at(xi)[0]
        is_cusp = (least < 1e-10 * q.max(axis=1)) & ((at * h).sum(axis=1) > 1e-8 * h.max())
        return self.place_at(np.arange(len(self)), xi)[is_cusp]

    @property
    def area(self) -> float:
        """∫ u dx over all panels."""
        return self.integral(self.fields[0] * self.fields[1])

    def place_at(self, rows: Indices, xi: Array) -> Array:
        """y at one ξ in each of these panels."""
        return self.edges[rows] + (legendre.weights_at(xi)[1] * self.fields[1, rows]).sum(axis=1)

    def parts(self, rows: Indices, low: Array, high: Array) -> "Curve":
        """Each of these panels from ξ = low to high, as a panel of its own. Nothing is lost."""
        fields = legendre.restricted(self.fields[:, rows], low, high)
        fields[1:] *= (high - low)[:, None] / 2
        start = self.edges[rows[0]]
        if low[0] != -1:
            start += legendre.weights_at(low[:1])[1][0] @ self.fields[1, rows[0]]
        labels = restricted_labels(self.labels[rows], low, high)
        return replace(self, start=float(start), fields=fields, labels=labels)

    def take(self, rows: Indices) -> "Curve":
        """These panels, whole."""
        return self.parts(rows, -np.ones(len(rows)), np.ones(len(rows)))

    def halved(self, which: Mask) -> "Curve":
        """With each marked panel as two."""
        return self.parts(*halves(which))

    def rolled(self, first: int) -> "Curve":
        """The period that starts with this panel."""
        return self.take(np.roll(np.arange(len(self)), -first))

    def extended(self, left: float, right: float) -> "Curve":
        """With one more panel of each of these widths, unless it is 0, from the u outside."""
        blocks = [
            self._outside(self.ends[0, 0], left, -1),
            self.fields,
            self._outside(self.ends[-1, 1], right, 1),
        ]
        labels = np.pad(
            self.labels, ((int(left > 0), int(right > 0)), (0, 0)), constant_values=np.nan
        )
        return replace(self, start=self.start - left, fields=np.hstack(blocks), labels=labels)

    def _outside(self, end: float, width: float, side: int) -> Array:
        if not width:
            return np.empty((4, 0, ORDER))
        excess = (end - self.background) * np.exp(-self.decay * width * (1 + side * NODES) / 2)
        q, slope = np.full(ORDER, width / 2), -side * self.decay * excess
        return np.array([self.background + excess, q, slope * q, slope * slope * q])[:, None]

    def joined(self, least: float) -> "Curve":
        """With a panel of no width for each jump that is larger than `least`."""
        before, after = self.ends[:, 1], np.roll(self.ends[:, 0], -1)
        at = np.flatnonzero(np.abs(after - before)[: None if self.period else -1] > least)
        return self.with_jumps(at, before[at], after[at])

    def with_jumps(self, at: Indices, before: Array, after: Array) -> "Curve":
        """With a panel of no width after each of the panels `at`."""
        added = np.zeros((4, len(at), ORDER))
        added[2] = (after - before)[:, None] / 2
        added[0] = (after + before)[:, None] / 2 + added[2] * NODES
        fields, labels = (
            np.insert(self.fields, at + 1, added, 1),
            np.insert(self.labels, at + 1, np.nan, 0),
        )
        return replace(self, fields=fields, labels=labels)

    def transformed(
        self, length: float = 1, factor: float = 1, shift: float = 0, lift: float = 0
    ) -> "Curve":
        """The curve of factor · u + lift over length · x + shift."""
        fields = self.fields * np.array([factor, length, factor, factor / length])[:, None, None]
        fields[3] *= factor  # in two steps, since the square of the factor may overflow
        fields[0] += lift
        return Curve(
            length * self.start + shift,
            fields,
            self.labels,
            self.period and self.period * length,
            self.decay / length,
            factor * self.background + lift,
        )

    def place_of(self, labels: Array) -> Array:
        """Where these characteristics are, or NaN for those that are gone."""
        first, last = self.labels.T
        slack = 1e-13 * np.abs(labels)[:, None]
        holds = (
            (first <= labels[:, None] + slack) & (labels[:, None] - slack <= last) & (first < last)
        )
        rows = holds.argmax(axis=1)
        with np.errstate(all="ignore"):
            xi = np.clip(2 * (labels - first[rows]) / (last - first)[rows] - 1, -1, 1)
        return np.where(holds.any(axis=1), self.place_at(rows, np.nan_to_num(xi)), np.nan)

    def integral(self, density: Array) -> float:
        """∫ density dξ over all panels."""
        return float((density @ WEIGHTS).sum())


def halves(which: Mask) -> tuple[Indices, Array, Array]:
    """The rows and the ends of the parts, if each marked panel is halved."""
    rows = np.repeat(np.arange(len(which)), 1 + which)
    is_second = np.append(False, rows[1:] == rows[:-1])
    return rows, is_second - 1.0, np.where(which[rows] & ~is_second, 0.0, 1.0)


def restricted_labels(labels: Array, low: Array, high: Array) -> Array:
    return labels[:, :1] + np.diff(labels) * (np.column_stack([low, high]) + 1) / 2

"""The graph of u as a chain of polynomial panels, on which the slope may be infinite.

Each panel has a parameter ξ from −1 to 1. Its place is y(ξ) and its value U(ξ), and it holds U and
the three densities q = y_ξ, w = U_ξ and h = w² / q at its nodes (docs/smooth.md). A jump lies
between two panels, or is a panel of no width.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, INTEGRAL, NODES, ORDER, WEIGHTS, Parts
from dburgers.runtime.locks import cached_property
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left, sums_from_right

# Of the largest |u|. A lower value lists weaker shocks, but also the errors between two panels.
_LEAST_JUMP = 1e-7
# At a cusp, q is below this share of its largest value in the panel: 0, but for the solver's error.
_VANISHING_SPREAD = 1e-10
# And h is above this share of its largest value on the curve, which tells it from noise.
_LEAST_CUSP_ENERGY = 1e-8
_FAINTEST_SIGN = 1e-13  # of ∫ |m| dx; a smaller part of the other sign is rounding
# Relative. Cutting panels rounds their labels, so one that is this near to a panel counts as in it.
_LABEL_ROUNDING = 1e-13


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
    M, least_size
        For a linear equation, u goes on with the slope −M on the left and M on the right. It then
        has no largest value, so each value is its own scale, down to `least_size`.
    end
        Where the last panel ends, if the places are to be summed from there. That keeps their
        digits when the left end has run far away.
    momentum : (panels, 16) or None
        m q, where it is known. u holds far fewer digits of m.
    """

    start: float
    fields: Array = field(repr=False)
    labels: Array = field(repr=False)
    period: float | None = None
    decay: float = 0.0
    background: float = 0.0
    M: float = 0.0
    least_size: float = 0.0
    end: float | None = None
    momentum: Array | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return self.fields.shape[1]

    def __reduce__(self) -> tuple[object, ...]:
        """A pickle holds none of the cached properties."""
        return Curve, (
            self.start,
            self.fields,
            self.labels,
            self.period,
            self.decay,
            self.background,
            self.M,
            self.least_size,
            self.end,
            self.momentum,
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
        """∫ q dξ over each panel."""
        return self.q @ WEIGHTS

    @cached_property
    def edges(self) -> Array:
        """The place at which each panel starts, and that at which the last one ends."""
        if self.end is not None:
            return self.end - sums_from_right(self.widths)
        return self.start + sums_from_left(self.widths)

    @cached_property
    def places(self) -> Array:
        """y at the nodes."""
        return self.edges[:-1, None] + self.q @ INTEGRAL

    @cached_property
    def ends(self) -> Array:
        """U at the left and at the right end of each panel, in the shape (panels, 2)."""
        return self.U @ AT_ENDS

    @property
    def leftmost_u(self) -> float:
        """U where the first panel starts."""
        return self.ends[0, 0]

    @property
    def rightmost_u(self) -> float:
        """U where the last panel ends."""
        return self.ends[-1, 1]

    @property
    def outer_slopes(self) -> tuple[float, float]:
        """u_x just left of the first panel and just right of the last, on the line."""
        left = self.decay * (self.leftmost_u - self.background) - self.M
        right = self.M - self.decay * (self.rightmost_u - self.background)
        return left, right

    @cached_property
    def size(self) -> float:
        """The largest |u|."""
        return float(max(np.abs(self.U).max(), np.abs(self.ends).max()))

    @cached_property
    def jumps(self) -> Jumps:
        """Of a curve that does not fold. On a circle, one at the seam is given last."""
        # A panel of no width is a part of a jump, so each wide one is compared with the next.
        wide = np.flatnonzero(np.diff(self.edges) > 0)
        at_left, at_right = self.ends[wide].T
        x = self.edges[wide + 1]
        if self.period:
            before = at_right
            after = np.roll(at_left, -1)
        else:  # the curve may also begin or end with a jump
            x = np.append(self.start, x)
            before = np.append(self.leftmost_u, at_right)
            after = np.append(at_left, self.rightmost_u)
        sizes = (self.least_size or self.size) * self.growth(before)
        is_jump = np.abs(before - after) > _LEAST_JUMP * sizes
        return Jumps(x[is_jump], before[is_jump], after[is_jump])

    @property
    def has_one_sign(self) -> bool:
        """Whether it has a momentum, and that has one sign."""
        if self.momentum is None:
            return False
        total = self.integral(np.abs(self.momentum))
        return total - abs(self.integral(self.momentum)) <= _FAINTEST_SIGN * total

    def growth(self, u: Array) -> Array | float:
        """How many times as large the scale of these values of u is as `least_size`."""
        return np.maximum(np.abs(u) / self.least_size, 1) if self.M else 1.0

    @cached_property
    def cusps(self) -> Array:
        """Where u is continuous but its slope infinite: q is 0 there, and h is not."""
        least_q, xi = legendre.least(self.q)
        h_there = (legendre.weights_at(xi).value * self.h).sum(axis=1)
        is_vertical = least_q < _VANISHING_SPREAD * self.q.max(axis=1)
        has_energy = h_there > _LEAST_CUSP_ENERGY * self.h.max()
        if self.M:  # then h at a cusp falls behind the rest like e^{−2Mt}, and is lost in rounding
            has_energy = self.h.max(axis=1) > 0
        return self.place_at(np.arange(len(self)), xi)[is_vertical & has_energy]

    @property
    def area(self) -> float:
        """∫ u dx over all panels."""
        return self.integral(self.U * self.q)

    def integral(self, density: Array) -> float:
        """∫ density dξ over all panels."""
        return float((density @ WEIGHTS).sum())

    def running_integral(self, density: Array) -> Array:
        """∫ density dξ from the start of the curve to each node."""
        to_left_edges = sums_from_left(density @ WEIGHTS)[:-1]
        return to_left_edges[:, None] + density @ INTEGRAL

    def place_at(self, rows: Indices, xi: Array) -> Array:
        """y at one ξ in each of these panels."""
        from_left_edge = (legendre.weights_at(xi).integral * self.q[rows]).sum(axis=1)
        return self.edges[rows] + from_left_edge

    def place_of(self, labels: Array) -> Array:
        """Where these characteristics are, or NaN for those that are gone."""
        # Which panels hold each label, in the shape (labels, panels).
        first, last = self.labels.T
        sought = labels[:, None]
        slack = _LABEL_ROUNDING * np.abs(sought)
        holds = (first <= sought + slack) & (sought - slack <= last) & (first < last)

        # Within a panel the label is linear in ξ. One that no panel holds gets any ξ, and then NaN.
        rows = holds.argmax(axis=1)
        with np.errstate(all="ignore"):
            xi = np.clip(2 * (labels - first[rows]) / (last - first)[rows] - 1, -1, 1)
        places = self.place_at(rows, np.nan_to_num(xi))
        return np.where(holds.any(axis=1), places, np.nan)

    def parts(self, rows: Indices, low: Array, high: Array) -> "Curve":
        """Each of these panels from ξ = low to high, as a panel of its own. Nothing is lost."""
        fields = legendre.restricted(self.fields[:, rows], low, high)
        densities = fields[1:]  # all but U are per unit of ξ, which is stretched
        shares = (high - low)[:, None] / 2
        densities *= shares
        momentum = self.momentum
        if momentum is not None:
            momentum = shares * legendre.restricted(momentum[rows], low, high)

        start = self.edges[rows[0]]
        if low[0] != -1:
            (to_first_cut,) = legendre.weights_at(low[:1]).integral
            start += to_first_cut @ self.q[rows[0]]
        end = self.end
        if end is not None:
            end = float(self.edges[rows[-1] + 1])
            if high[-1] != 1:
                end = float(self.place_at(rows[-1:], high[-1:])[0])
        labels = restricted_labels(self.labels[rows], low, high)
        return replace(
            self, start=float(start), fields=fields, labels=labels, end=end, momentum=momentum
        )

    def take(self, rows: Indices) -> "Curve":
        """These panels, whole."""
        return self.parts(rows, -np.ones(len(rows)), np.ones(len(rows)))

    def halved(self, which: Mask) -> "Curve":
        """With each marked panel as two."""
        return self.parts(*halves(which))

    def rolled(self, first: int) -> "Curve":
        """The period that starts with this panel."""
        return self.take(np.roll(np.arange(len(self)), -first))

    def extended(self, left: float, right: float, count: int = 1) -> "Curve":
        """With `count` more panels of each of these widths, unless it is 0, from the u outside."""
        before = self._outside(self.leftmost_u, left, count, side=-1)
        after = self._outside(self.rightmost_u, right, count, side=1)
        fields = np.hstack([before, self.fields, after])
        new_rows = (before.shape[1], after.shape[1])
        labels = np.pad(self.labels, (new_rows, (0, 0)), constant_values=np.nan)
        start = self.start - count * left
        end = None if self.end is None else self.end + count * right
        momentum = None if self.momentum is None else np.pad(self.momentum, (new_rows, (0, 0)))
        return replace(self, start=start, fields=fields, labels=labels, end=end, momentum=momentum)

    def _outside(self, u_at_end: float, width: float, count: int, side: int) -> Array:
        """The fields of those panels, beyond the left end (side −1) or the right one (1)."""
        if not width:
            return np.empty((4, 0, ORDER))
        # How far each node is from the curve, in panels.
        distances = np.arange(count)[::side, None] + (1 + side * NODES) / 2
        excess = (u_at_end - self.background) * np.exp(-self.decay * width * distances)
        slope = -side * self.decay * excess
        if self.M:
            excess = excess + self.M * width * distances
            slope = np.full_like(distances, side * self.M)
        q = np.full_like(distances, width / 2)
        return np.array([self.background + excess, q, slope * q, slope * slope * q])

    def joined(self, least: float) -> "Curve":
        """With a panel of no width for each jump that is larger than `least`."""
        return self.joined_after(panels_before_jumps(self.ends, least, self.period))

    def joined_after(self, rows: Indices) -> "Curve":
        """With a panel of no width that leads from each of these panels to the next."""
        at_left, at_right = self.ends.T
        return self.with_jumps(rows, at_right[rows], np.roll(at_left, -1)[rows])

    def with_jumps(self, at: Indices, before: Array, after: Array) -> "Curve":
        """With a panel of no width after each of the panels `at`. U is linear in ξ on it."""
        added = np.zeros((4, len(at), ORDER))
        U, _, w, _ = added
        w[:] = (after - before)[:, None] / 2
        U[:] = (after + before)[:, None] / 2 + w * NODES
        fields = np.insert(self.fields, at + 1, added, axis=1)
        labels = np.insert(self.labels, at + 1, np.nan, axis=0)
        return replace(self, fields=fields, labels=labels, momentum=None)

    def transformed(
        self, length: float = 1, factor: float = 1, shift: float = 0, lift: float = 0
    ) -> "Curve":
        """The curve of factor · u + lift over length · x + shift."""
        scales = np.array([factor, length, factor, factor / length])  # of U, q, w and h
        fields = self.fields * scales[:, None, None]
        U, _, _, h = fields
        h *= factor  # in two steps, since the square of the factor may overflow
        U += lift

        # m is u − α² u_xx if u decays like e^{−distance / α}, and otherwise u_xx.
        momentum = None
        if self.momentum is not None and self.decay:
            momentum = length * (factor * self.momentum + lift * self.q)
        elif self.momentum is not None:
            momentum = factor / length * self.momentum
        return Curve(
            start=length * self.start + shift,
            fields=fields,
            labels=self.labels,
            period=self.period * length if self.period else self.period,
            decay=self.decay / length,
            background=factor * self.background + lift,
            M=factor / length * self.M,
            least_size=abs(factor) * self.least_size,
            end=None if self.end is None else length * self.end + shift,
            momentum=momentum,
        )

    def mirrored(self) -> "Curve":
        """The curve of −u(−x), which obeys the same equation. The labels change their signs."""
        U, q, w, h = self.fields[:, ::-1, ::-1]
        return replace(
            self,
            start=-float(self.edges[-1]),
            fields=np.array([-U, q, w, h]),
            labels=-self.labels[::-1, ::-1],
            background=-self.background,
            M=-self.M,
            end=-self.start if self.end is None else None,
            momentum=None if self.momentum is None else -self.momentum[::-1, ::-1],
        )


def panels_before_jumps(ends: Array, least: float, period: float | None) -> Indices:
    """The panels whose U differs from that of the next by over `least`. `ends` is a Curve's."""
    at_left, at_right = ends.T
    heights = np.abs(np.roll(at_left, -1) - at_right)
    if not period:
        heights = heights[:-1]  # the last panel has no next one
    return np.flatnonzero(heights > least)


def halves(which: Mask) -> Parts:
    """The parts of a curve, if each marked panel is halved and the others stay whole."""
    rows = np.repeat(np.arange(len(which)), np.where(which, 2, 1))
    is_second_half = np.append(False, rows[1:] == rows[:-1])
    is_first_half = which[rows] & ~is_second_half
    low = np.where(is_second_half, 0.0, -1.0)
    high = np.where(is_first_half, 0.0, 1.0)
    return Parts(rows, low, high)


def restricted_labels(labels: Array, low: Array, high: Array) -> Array:
    """The labels at ξ = low and high of each panel, from those at its ends. Both are (parts, 2)."""
    xi = np.column_stack([low, high])
    return labels[:, :1] + np.diff(labels) * (xi + 1) / 2

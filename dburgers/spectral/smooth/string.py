"""A string with a smooth load, on panels (docs/strings.md, "The string on panels").

Its load is m dx = (μ − (v/q)_ξ) dξ. If m is known, then μ = m q and v = 0. From u alone, a peaked
equation has μ = U q and v = w, and a linear one μ = 0 and v = −w. Nothing is differentiated, so
that form holds at kinks and through a breaking. Lengths count in α.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, DERIVATIVE, WEIGHTS
from dburgers.equation import Equation
from dburgers.runtime.locks import cached_property
from dburgers.shapes.curve import Curve, halves
from dburgers.values.arrays import Array, sums_from_left

# The largest |z| · load · width^{b−1} of a panel, by b. Below 4 and 13.5, φ has at most one zero in
# it however the load lies, so the signs at the edges count the zeros. It also keeps the series in z
# short.
_MOST_BENDING = {2: 3.5, 3: 12.0}
_WIDEST_PEAKED = 1.5  # a panel must resolve e^{±2x}
# An even load m on a panel of the width l makes ∫ |v| dξ = m l² / 4, once the mean slope is out.
_LOAD_PER_SLOPE = 4
_EVEN_SPREAD = 0.1  # where q stays above this share of its largest, it is safe to divide by
# Of the steepest slope on such panels. Beside a cusp the mean slope is far larger, and taking it
# out would make point loads that cancel.
_STEEPEST_TAKEN_OUT = 4
_SLIVER = 1e-6  # of the widest panel; a narrower one may be all but vertical, and does not count
_MOST_HALVINGS = 200  # of one panel; a momentum may be squeezed by e^−90


class Loads(NamedTuple):
    """v and h at the nodes, with the mean slope of each panel taken out and put on its edges.

    `points` has the point load at each edge. Without this step, v and h would be far larger than
    the load, and cancel.
    """

    v: Array
    h: Array
    points: Array


class Density(NamedTuple):
    """m q at the nodes, and the point load at each edge."""

    mu: Array
    points: Array

    def positive_part(self, sign: int = 1) -> float:
        """∫ m dx over where m has this sign, in size."""
        spread_out = np.maximum(sign * self.mu, 0) @ WEIGHTS
        return float(spread_out.sum() + np.maximum(sign * self.points, 0).sum())

    @property
    def total_size(self) -> float:
        """∫ |m| dx."""
        return self.positive_part(1) + self.positive_part(-1)


@dataclass(frozen=True, eq=False)
class PanelString:
    """The panels from the place `start` on.

    Attributes
    ----------
    fields : (4, panels, 16)
        q, μ, v and h = v² / q.
    outer_slopes
        v / q just outside the two ends, or None on a circle.
    outer_load
        The constant m outside, which a background or κ makes.
    """

    b: int
    is_peaked: bool
    start: float
    fields: Array
    outer_slopes: tuple[float, float] | None
    outer_load: float = 0.0

    @classmethod
    def of(cls, curve: Curve, equation: Equation, from_u: bool = False) -> "PanelString":
        """From the momentum of the curve if it has one, unless it is to come `from_u`."""
        is_peaked = bool(curve.decay)
        if is_peaked:  # the string feels m + κ
            curve = curve.transformed(length=curve.decay, lift=equation.kappa)
        zeros = np.zeros_like(curve.q)
        left, right = curve.outer_slopes
        if curve.momentum is not None and not from_u:
            fields = [curve.q, curve.momentum, zeros, zeros]
            slopes = (0.0, 0.0)
        elif is_peaked:
            fields = [curve.q, curve.U * curve.q, curve.w, curve.h]
            slopes = (left, right)
        else:
            fields = [curve.q, zeros, -curve.w, curve.h]
            slopes = (-left, -right)
        outer_slopes = None if curve.period else slopes
        b = int(equation.b)
        return cls(b, is_peaked, curve.start, np.array(fields), outer_slopes, curve.background)

    def __len__(self) -> int:
        return self.fields.shape[1]

    @property
    def q(self) -> Array:
        return self.fields[0]

    @property
    def mu(self) -> Array:
        return self.fields[1]

    @property
    def v(self) -> Array:
        return self.fields[2]

    @cached_property
    def widths(self) -> Array:
        return self.q @ WEIGHTS

    @property
    def edges(self) -> Array:
        return self.start + sums_from_left(self.widths)

    @cached_property
    def loads(self) -> Loads:
        q, _, v, h = self.fields
        is_even = q.min(axis=1) > _EVEN_SPREAD * q.max(axis=1)
        slopes = np.divide(v @ WEIGHTS, self.widths, out=np.zeros(len(self)), where=self.widths > 0)
        is_usual = is_even & (self.widths > _SLIVER * self.widths.max())
        limit = _STEEPEST_TAKEN_OUT * np.abs(slopes[is_usual]).max(initial=0)
        slopes = np.clip(slopes, -limit, limit)

        # h has twice the degree of v, so v gives it better wherever q is safe to divide by.
        sigma = slopes[:, None]
        rest = v - sigma * q
        rest_of_h = h - sigma * (v + rest)
        rest_of_h[is_even] = rest[is_even] ** 2 / q[is_even]

        # On a circle the first edge has the load of the seam, and the last one none.
        before, after = self.outer_slopes or (slopes[-1], slopes[-1])
        points = -np.diff(slopes, prepend=before, append=after)
        return Loads(rest, rest_of_h, points)

    def bending(self, z: float) -> Array:
        """For each panel, |z| · load · width^{b−1}. Its b-th root is the phase that φ turns by."""
        widths = np.abs(self.widths)
        v, h, _ = self.loads
        moments = (np.abs(self.mu) @ WEIGHTS) * widths + _LOAD_PER_SLOPE * np.abs(v) @ WEIGHTS
        if self.b == 3:
            return z * moments * widths
        # The ordinary string has z/2 for z, and the energy h acts as a load too.
        return z / 2 * (moments + z / 2 * (np.abs(h) @ WEIGHTS) * widths)

    def phase(self, z: float) -> float:
        """About the angle that φ turns by along the whole string, which is π for each mode."""
        return float((self.bending(z) ** (1 / self.b)).sum())

    def refined(self, z: float, most_panels: float = np.inf) -> "PanelString | None":
        """On panels that serve up to this |z|, or None if that takes too many."""
        string = self
        for _ in range(_MOST_HALVINGS):
            is_coarse = string.bending(z) > _MOST_BENDING[self.b]
            if self.is_peaked:
                is_coarse |= string.widths > _WIDEST_PEAKED
            if not is_coarse.any():
                return string
            if len(string) + is_coarse.sum() > most_panels:
                break
            rows, low, high = halves(is_coarse)
            fields = legendre.restricted(string.fields[:, rows], low, high)
            string = replace(string, fields=fields * (high - low)[:, None] / 2)
        return None

    def density(self) -> Density:
        """m itself, by differentiating u. That keeps about eight digits, for data at t = 0."""
        q, mu, v, _ = self.fields
        slopes = v / q
        at_left, at_right = (slopes @ AT_ENDS).T
        before, after = self.outer_slopes or (at_right[-1], at_right[-1])
        points = np.append(before, at_right) - np.append(at_left, after)
        return Density(mu - (slopes - slopes[:, :1]) @ DERIVATIVE, points)

    def least_eigenvalue(self) -> float:
        """About the least |λ| that a load of one sign could have, for data at t = 0."""
        length = 1.0 if self.is_peaked else self.widths.sum()
        return 1 / ((self.density().total_size or 1) * length ** (self.b - 1))

    def with_load(self, density: Density) -> "PanelString":
        """The same panels with another load, on the line."""
        # v / q falls by each point load, and is constant between them.
        before, *slopes, after = -sums_from_left(density.points)
        sigma = np.array(slopes)[:, None]
        fields = np.array([self.q, density.mu, sigma * self.q, sigma * sigma * self.q])
        return replace(self, fields=fields, outer_slopes=(before, after))

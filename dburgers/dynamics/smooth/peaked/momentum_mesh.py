"""A momentum that never breaks, as a system of ODEs (docs/strings.md, "The peaked flows").

Each characteristic keeps m q^b, and spreads at the rate (log q)' = u_x. u comes from m, so the
logarithm of q is the only unknown, and m cannot change its sign. With U, q and w as the unknowns,
the error of a step acts as a faint momentum of the other sign. A peak that runs into that breaks,
by about the square root of the error.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import ORDER, WEIGHTS
from dburgers.dynamics.smooth.peaked.mesh import Step, outermost, refined, too_wide
from dburgers.shapes.curve import Curve, restricted_labels
from dburgers.shapes.pressure import pressure
from dburgers.values.arrays import Array, Indices

# Of the largest |m| of a panel. Where m comes nearer to 0, it is lifted to this, which is above its
# rounding. A peak zooms in on the front end of its mass, and would find the wrong sign there.
_LEAST_LOAD = 1e-14
_NOISE = 1e-13  # of ∫ |m| dx, or of the largest |m|; a smaller part of the other sign is rounding
# The last coefficients on a panel may be so many times the precision. The first number is for what
# enters u through one integral. The second is for what a narrow panel only passes on to others,
# which Gauss's rule does far better than it interpolates.
_DIRECT_TAIL = 10
_INDIRECT_TAIL = 1e4
# Of the precision, for a step. scipy bounds the mean square of its errors, and here nearly all the
# error is in the few panels of the peaks. A higher share needs a second try more often.
_STEP_SHARE = 0.01
# A step that ends with panels so much too coarse is cut short, each time to the second share of
# itself. One step can do that to a polynomial m, whose last coefficients start from 0.
_MOST_COARSENESS = 30
_SHORTENING = 0.7


def never_breaks(curve: Curve) -> bool:
    """Whether it has a momentum, none outside, and no positive part that runs into a negative one.

    Positive parts move to the right of the negative ones. On a circle they would always meet.
    """
    if curve.period or curve.momentum is None:
        return curve.has_one_sign
    masses = (curve.momentum * WEIGHTS).ravel()
    positive_before = np.cumsum(np.maximum(masses, 0))
    negative_after = np.cumsum(np.maximum(-masses, 0)[::-1])[::-1]
    meeting = np.minimum(positive_before, negative_after).max()
    return not curve.background and bool(meeting <= _NOISE * np.abs(masses).sum())


@dataclass(frozen=True)
class MomentumMesh:
    """The unknowns are `stretches`, of the shape (panels, 16), and then `start`.

    With the stretch s, q = `scales` · e^s and m q = `loads` · e^{−(b − 1) s}. The loads are the
    polynomials of the initial m, but for a factor on each panel that keeps s near 0.
    """

    b: float
    precision: float
    start: float
    stretches: Array
    scales: Array
    loads: Array
    labels: Array
    period: float | None

    @classmethod
    def of(cls, curve: Curve, b: float, precision: float) -> Self:
        """From an initial curve, on whose panels q is constant."""
        assert curve.momentum is not None
        signs = np.sign(curve.momentum.sum(axis=1, keepdims=True))
        sizes = signs * curve.momentum
        least = legendre.least(sizes).value
        lifts = np.maximum(_LEAST_LOAD * sizes.max(axis=1) - least, 0)
        changes_sign = least < -_NOISE * np.abs(curve.momentum / curve.q).max() * curve.q[:, 0]
        loads = curve.momentum + signs * np.where(changes_sign, 0, lifts)[:, None]
        scales = curve.widths[:, None] / 2
        return cls(
            b,
            precision,
            curve.start,
            np.zeros_like(loads),
            scales,
            loads,
            curve.labels,
            curve.period,
        )

    @property
    def panel_count(self) -> int:
        return len(self.labels)

    def densities(self, stretches: Array) -> tuple[Array, Array]:
        """q and m q."""
        return self.scales * np.exp(stretches), self.loads * np.exp((1 - self.b) * stretches)

    def _u_and_slope(self, q: Array, momentum: Array) -> tuple[Array, Array]:
        return pressure(q, momentum, None if self.period else (0.0, 0.0))

    def solution(self) -> Curve:
        q, momentum = self.densities(self.stretches)
        if self.period:  # the errors of the steps must not change the length of the circle
            q *= self.period / (q @ WEIGHTS).sum()
        U, slopes = self._u_and_slope(q, momentum)
        fields = np.array([U, q, slopes * q, slopes * slopes * q])
        return Curve(self.start, fields, self.labels, self.period, decay=1.0, momentum=momentum)

    # The system of ODEs.

    def unknowns(self) -> Array:
        return np.append(self.stretches, self.start)

    def tolerances(self) -> float:
        return self.precision * _STEP_SHARE

    def at(self, y: Array) -> Self:
        return replace(self, start=float(y[-1]), stretches=y[:-1].reshape(-1, ORDER))

    def rates(self, t: float, y: Array) -> Array:
        U, slopes = self._u_and_slope(*self.densities(y[:-1].reshape(-1, ORDER)))
        leftmost, _ = outermost(U)
        return np.append(slopes, leftmost)

    def interruption(self, step: Step) -> float | None:
        """A time before the panels are far too coarse, if this step has made them so."""
        end = step.end
        while self.at(step(end)).coarseness().max() > _MOST_COARSENESS:
            end = step.start + _SHORTENING * (end - step.start)
        return end if end < step.end else None

    def longest_step(self) -> float:
        return np.inf

    # Keeping the panels fine enough.

    def is_outgrown(self, y: Array) -> bool:
        return bool(self.at(y).coarseness().max() > 1)

    def coarseness(self) -> Array:
        """For each panel, a number that is above 1 if it is to be halved."""
        q, momentum = self.densities(self.stretches)
        of_stretch, of_q, of_momentum = legendre.tail(np.array([self.stretches, q, momentum]))
        direct = np.maximum(of_q, of_momentum * (q @ WEIGHTS)) / _DIRECT_TAIL
        indirect = np.maximum(of_stretch, of_momentum) / _INDIRECT_TAIL
        return np.maximum(np.maximum(direct, indirect) / self.precision, too_wide(q))

    def renewed(self) -> Self:
        """The same u on panels that resolve it, each with the mean of its stretch taken out."""
        mesh = refined(self)
        means = mesh.stretches.mean(axis=1, keepdims=True)
        scales, loads = mesh.densities(means)
        return replace(mesh, stretches=mesh.stretches - means, scales=scales, loads=loads)

    def parts(self, rows: Indices, low: Array, high: Array) -> Self:
        """As for a Curve, but `start` stays."""
        stretches, loads = legendre.restricted(
            np.array([self.stretches[rows], self.loads[rows]]), low, high
        )
        shares = (high - low)[:, None] / 2
        return replace(
            self,
            stretches=stretches,
            scales=shares * self.scales[rows],
            loads=shares * loads,
            labels=restricted_labels(self.labels[rows], low, high),
        )

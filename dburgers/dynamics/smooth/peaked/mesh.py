"""The panels of a peaked equation as a system of ODEs, until they have to be refined."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, INTEGRAL, WEIGHTS
from dburgers.dynamics.smooth.peaked.variables import Variables
from dburgers.errors import InputError, SolverError
from dburgers.shapes.curve import Curve, halves, restricted_labels
from dburgers.shapes.peakon_sums import scans
from dburgers.values.arrays import Array, Indices, Mask


class Step:
    """From the unknowns `before` at the time `start` to those `after`, at `end`.

    Times count from `origin`, when the solver started, so that a tiny step keeps its digits.
    """

    def __init__(self, solver: Any, before: Array, origin: float) -> None:
        self.start, self.end = float(solver.t_old), float(solver.t)
        self.before, self.after, self.origin = before, solver.y, origin
        self._solver = solver
        self._interpolant: Callable[[float], Array] | None = None

    def __call__(self, t: float) -> Array:
        if t in (self.start, self.end):
            return self.before if t == self.start else self.after
        self._interpolant = self._interpolant or self._solver.dense_output()
        return self._interpolant(t)

    def zero_of(self, measure: Callable[[Array], float], end: float) -> float:
        """When a measure of the unknowns that is not positive at `end` falls to 0."""
        from scipy.optimize import brentq

        if measure(self.before) <= 0:
            return self.start
        return brentq(
            lambda t: measure(self(t)), self.start, end, xtol=1e-300, rtol=1e-15, disp=False
        )


MOST_PANELS = 20_000
STEP_SHARE = 0.1  # of the precision, since scipy bounds only the mean square of its errors
WIDEST = 2.5  # a panel must resolve e^x too
_MOST_ROUNDS = 100  # of halving or of adding panels; 53 take any error down to rounding
_SOONER = 30  # when one panel is halved, so are those within this factor of needing it


@dataclass(frozen=True)
class Mesh:
    """The unknowns are `values`, and then `start`. The other attributes are those of a Curve."""

    variables: Variables
    precision: float
    start: float
    values: Array
    labels: Array
    period: float | None
    background: float

    @classmethod
    def of(cls, curve: Curve, variables: Variables, precision: float) -> Self:
        values = variables.of(curve.fields)
        return cls(
            variables, precision, curve.start, values, curve.labels, curve.period, curve.background
        )

    @property
    def curve(self) -> Curve:
        """With any folds that it has."""
        fields = np.array([self.values[0], *self.variables.densities(self.values)])
        if self.period:
            fields[1] *= self.period / (fields[1] @ WEIGHTS).sum()
        return Curve(self.start, fields, self.labels, self.period, 1.0, self.background)

    def solution(self) -> Curve:
        return self.curve

    def unknowns(self) -> Array:
        return np.append(self.values, self.start)

    def tolerances(self) -> Array | float:
        return self.precision * STEP_SHARE

    def values_in(self, y: Array) -> Array:
        return y[: self.values.size].reshape(self.values.shape)

    def at(self, y: Array) -> Self:
        return replace(self, start=float(y[self.values.size]), values=self.values_in(y))

    def rates(self, t: float, y: Array) -> Array:
        values, b = self.values_in(y), self.variables.b
        q, _, h = self.variables.densities(values)
        square, (first, last) = b / 2 * values[0] ** 2, self.ends(values[0])
        P, P_x = pressure(q, square * q + (3 - b) / 2 * h, self.outside(first, last))
        return np.concatenate([-P_x, *self.variables.rates(values, square - P), first], axis=None)

    def ends(self, u: Array) -> tuple[float, float]:
        return u[0] @ AT_ENDS[:, 0], u[-1] @ AT_ENDS[:, 1]

    def outside(self, first: float, last: float) -> tuple[float, float] | None:
        """What u = background + (its excess at the end) e^{−distance} adds to P, doubled."""
        if self.period:
            return None
        far, b = self.background, self.variables.b
        return (b * far * first + (first - far) ** 2) / 2, (b * far * last + (last - far) ** 2) / 2

    def place(self, y: Array, row: int, xi: float) -> float | None:
        """Where this characteristic is, unless a shock has swallowed it."""
        curve = self.at(y).curve
        return float(curve.edges[row] + legendre.weights_at(np.array(xi))[1] @ curve.fields[1, row])

    def interruption(self, step: Step) -> float | None:
        """The time within this step from which these equations no longer hold."""
        return None

    def longest_step(self) -> float:
        return np.inf

    def _excess(self, values: Array) -> Array:
        """Above 1 for a panel that is to be halved."""
        watched = self.variables.watched(values)
        tails = legendre.tail(watched).max(axis=0) / self.precision
        widths = np.abs(self.variables.densities(values)[0]) @ WEIGHTS
        return np.maximum(tails, np.minimum(widths / WIDEST, 2) ** 16)

    def _is_leaking(self, values: Array) -> Mask:
        """On a background, waves run out of the panels at either end."""
        excess = np.abs(np.subtract(self.ends(values[0]), self.background))
        return excess * bool(self.background and not self.period) > max(self.precision / 10, 2e-14)

    def is_outgrown(self, y: Array) -> bool:
        values = self.values_in(y)
        return bool(self._excess(values).max() > 1 or self._is_leaking(values).any())

    def renewed(self) -> Self:
        """The same u on panels that resolve it."""
        mesh = self._without_empty_panels()
        for _ in range(_MOST_ROUNDS):
            is_leaking = mesh._is_leaking(mesh.values)
            if not is_leaking.any():
                break
            mesh = mesh.extended(*2.0 * is_leaking)
        for _ in range(_MOST_ROUNDS):
            is_coarse = mesh._excess(mesh.values) > 1 / _SOONER
            if not is_coarse.any():
                return mesh
            mesh = mesh.parts(*halves(is_coarse))
            if len(mesh.labels) > MOST_PANELS:
                raise InputError.at("t", f"the solution takes over {MOST_PANELS} panels by then")
        raise SolverError("the characteristics could not be followed: no panels resolve them")

    def _without_empty_panels(self) -> Self:
        """Those that have run into a peak, and hold nothing that rounding would leave."""
        sizes = np.abs(self.variables.densities(self.values)).max(axis=(0, 2))
        rows = np.flatnonzero(sizes > 1e-3 * self.precision * min(1, sizes.max()))
        return replace(self, values=self.values[:, rows], labels=self.labels[rows])

    def parts(self, rows: Indices, low: Array, high: Array) -> Self:
        """As for a Curve, but `start` stays."""
        values = legendre.restricted(self.values[:, rows], low, high)
        values = self.variables.shrunk(values, (high - low)[:, None] / 2)
        return replace(self, values=values, labels=restricted_labels(self.labels[rows], low, high))

    def extended(self, left: float, right: float) -> Self:
        wider = self.curve.extended(left, right)
        blocks = np.split(wider.fields, [int(left > 0), len(wider) - int(right > 0)], axis=1)
        values = np.hstack(
            [self.variables.of(blocks[0]), self.values, self.variables.of(blocks[2])]
        )
        return replace(self, start=wider.start, values=values, labels=wider.labels)


_TO_NODES_AND_END = np.column_stack([INTEGRAL, WEIGHTS])


class Visible(NamedTuple):
    """For each panel, the rows that integrate from ξ = −1 to the two ends of its visible part."""

    to_low: Array
    to_high: Array


def _from_the_left(values: Array, visible: Visible | None) -> Array:
    """The integrals from the visible left end to each node, and last to the visible right end."""
    found = values @ _TO_NODES_AND_END
    if visible:
        found[..., -1] = (values * visible.to_high).sum(axis=-1)
        found -= (values * visible.to_low).sum(axis=-1, keepdims=True)
    return found


def pressure(
    q: Array, f: Array, outside: tuple[float, float] | None, visible: Visible | None = None
) -> tuple[Array, Array]:
    """`outside` is what lies beyond each end adds to the integral there; None on a circle."""
    distances = _from_the_left(q, visible)
    growth = np.exp(distances)
    ahead, fading = growth[:, :-1], 1 / growth[:, -1]
    rising, falling = _from_the_left(np.array([f * ahead, f / ahead]), visible)
    rightward, leftward = np.zeros((2, len(q) + 1))
    rightward[1:], leftward[:-1] = fading * rising[:, -1], falling[:, -1]
    if outside:
        rightward[0], leftward[-1] = outside
    A, B = scans(fading, rightward, leftward)
    if not outside:  # each copy adds the same again, from one period farther
        places = np.append(0, np.cumsum(distances[:, -1]))
        copies = -1 / np.expm1(-places[-1])
        A, B = A + copies * A[-1] * np.exp(-places), B + copies * B[0] * np.exp(places - places[-1])
    left = (A[:-1, None] + rising[:, :-1]) / ahead
    right = (B[:-1, None] - falling[:, :-1]) * ahead
    return (left + right) / 2, (right - left) / 2

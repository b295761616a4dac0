"""The panels of a peaked equation as a system of ODEs, until they have to be refined.

The formulas are those of docs/smooth.md, "The peaked equations". Throughout, `y` is scipy's flat
vector of all unknowns, and not a place.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol, Self, TypeVar

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, ORDER, WEIGHTS
from dburgers.dynamics.smooth.peaked.variables import HEIGHT, Variables
from dburgers.errors import InputError, SolverError
from dburgers.shapes.curve import Curve, halves, restricted_labels
from dburgers.shapes.pressure import pressure
from dburgers.values.arrays import Array, Indices, Mask

if TYPE_CHECKING:
    from scipy.integrate import DOP853

STEP_SHARE = 0.1  # of the precision, since scipy bounds only the mean square of its errors
_MOST_PANELS = 20_000  # a solution that needs more is refused, for its time and memory
_MOST_ROUNDS = 100  # of halving or of adding panels; 53 take any error down to rounding
_WIDEST = 2.5  # a panel must resolve e^x too
ADDED_WIDTH = 2.0  # of a panel that is added at an end, a little below the widest
# When one panel is halved, so are those within this factor of needing it. A higher one costs more
# panels, and a lower one more restarts of the solver.
_SOONER = 30
# On a background, u at an end must stay this many times nearer to it than the precision, or else
# a panel is added there. A higher margin loses less of the waves, and takes more panels.
_LEAK_MARGIN = 10
_LEAST_LEAK = 2e-14  # a smaller difference may be rounding, which no added panel would end
# A panel whose densities are all below this share of the precision is dropped. What it held is
# lost, so the share is small enough for many of them.
_EMPTY_SHARE = 1e-3

_AT_LEFT_END, _AT_RIGHT_END = AT_ENDS.T


class Step:
    """One step of scipy's DOP853, from the unknowns `before` at `start` to those `after` at `end`.

    Times count from `origin`, when the solver started, so that a tiny step keeps its digits.
    """

    def __init__(self, solver: "DOP853", before: Array, origin: float) -> None:
        self.origin = origin
        self.start = float(solver.t_old)
        self.end = float(solver.t)
        self.before = before
        self.after: Array = solver.y
        self._solver = solver
        self._interpolant: Callable[[float], Array] | None = None

    def __call__(self, t: float) -> Array:
        """The unknowns at a time within the step."""
        if t == self.start:
            return self.before
        if t == self.end:
            return self.after
        if self._interpolant is None:  # it costs three more evaluations, and is seldom needed
            self._interpolant = self._solver.dense_output()
        return self._interpolant(t)

    def zero_of(self, measure: Callable[[Array], float], end: float) -> float:
        """When a measure of the unknowns that is not positive at `end` falls to 0."""
        from scipy.optimize import brentq

        if measure(self.before) <= 0:
            return self.start
        # To the rounding of t, however small that is.
        return brentq(
            lambda t: measure(self(t)), self.start, end, xtol=1e-300, rtol=1e-15, disp=False
        )


@dataclass(frozen=True)
class Mesh:
    """The unknowns are `values`, of the shape (3, panels, 16), and then `start`.

    `variables` says what the values mean, and `precision` is the error that one step may make. The
    other attributes are those of a Curve.
    """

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
    def panel_count(self) -> int:
        return len(self.labels)

    @property
    def curve(self) -> Curve:
        """With any folds that it has."""
        fields = np.array([self.values[HEIGHT], *self.variables.densities(self.values)])
        if self.period:  # the errors of the steps must not change the length of the circle
            _, q, _, _ = fields
            q *= self.period / (q @ WEIGHTS).sum()
        return Curve(
            self.start, fields, self.labels, self.period, decay=1.0, background=self.background
        )

    def solution(self) -> Curve:
        """The graph of u, which has no folds."""
        return self.curve

    # The system of ODEs.

    def unknowns(self) -> Array:
        return np.append(self.values, self.start)

    def tolerances(self) -> Array | float:
        """The absolute error that a step may make in each unknown."""
        return self.precision * STEP_SHARE

    def values_in(self, y: Array) -> Array:
        return y[: self.values.size].reshape(self.values.shape)

    def start_in(self, y: Array) -> float:
        return float(y[self.values.size])

    def at(self, y: Array) -> Self:
        """The mesh that has these unknowns."""
        return replace(self, start=self.start_in(y), values=self.values_in(y))

    def rates(self, t: float, y: Array) -> Array:
        """The time derivatives of the unknowns. U' = −P_x, and the start moves with its U."""
        b = self.variables.b
        values = self.values_in(y)
        U = values[HEIGHT]
        q, _, h = self.variables.densities(values)
        leftmost, rightmost = outermost(U)

        square_term = b / 2 * U**2
        f = square_term * q + (3 - b) / 2 * h
        P, P_x = pressure(q, f, self.outside(leftmost, rightmost))
        spread_rate, rise_rate = self.variables.rates(values, F=square_term - P)
        return np.concatenate([-P_x, spread_rate, rise_rate, leftmost], axis=None)

    def outside(self, leftmost: float, rightmost: float) -> tuple[float, float] | None:
        """∫ e^{−d} f dx over each tail, from u at that end. d is the distance from the end.

        There u = c + (u_end − c) e^{−d} with the background c. Integrating f = (b/2) u² +
        (3 − b)/2 u_x² gives (b c u_end + (u_end − c)²) / 2.
        """
        if self.period:
            return None
        b = self.variables.b
        c = self.background
        left = (b * c * leftmost + (leftmost - c) ** 2) / 2
        right = (b * c * rightmost + (rightmost - c) ** 2) / 2
        return left, right

    def place(self, y: Array, row: int, xi: float) -> float | None:
        """Where this characteristic is, unless a shock has swallowed it."""
        curve = self.at(y).curve
        from_left_edge = legendre.weights_at(np.array(xi)).integral @ curve.q[row]
        return float(curve.edges[row] + from_left_edge)

    def interruption(self, step: Step) -> float | None:
        """The time within this step from which these equations no longer hold."""
        return None

    def longest_step(self) -> float:
        """A bound on the first step from this mesh."""
        return np.inf

    # Keeping the panels fine enough.

    def is_outgrown(self, y: Array) -> bool:
        """Whether these unknowns need a renewed mesh."""
        values = self.values_in(y)
        return bool(
            replace(self, values=values).coarseness().max() > 1 or self._is_leaking(values).any()
        )

    def coarseness(self) -> Array:
        """For each panel, a number that is above 1 if it is to be halved."""
        tails = legendre.tail(self.variables.watched(self.values)).max(axis=0)
        return np.maximum(tails / self.precision, too_wide(self.variables.densities(self.values).q))

    def _is_leaking(self, values: Array) -> Mask:
        """Whether waves run out of the panels, at the left end and at the right one.

        Only on a background do they: without one, u keeps the form e^{−distance} outside.
        """
        if self.period or not self.background:
            return np.zeros(2, bool)
        excess = np.abs(np.subtract(outermost(values[HEIGHT]), self.background))
        return excess > max(self.precision / _LEAK_MARGIN, _LEAST_LEAK)

    def renewed(self) -> Self:
        """The same u on panels that resolve it."""
        return refined(self._without_empty_panels()._ahead_of_the_waves())

    def _without_empty_panels(self) -> Self:
        """Those that have run into a peak, and hold nothing that rounding would leave."""
        sizes = np.abs(self.variables.densities(self.values)).max(axis=(0, 2))
        rows = np.flatnonzero(sizes > _EMPTY_SHARE * self.precision * min(1, sizes.max()))
        return replace(self, values=self.values[:, rows], labels=self.labels[rows])

    def _ahead_of_the_waves(self) -> Self:
        """With more panels at each end that leaks."""
        mesh = self
        for _ in range(_MOST_ROUNDS):
            is_leaking = mesh._is_leaking(mesh.values)
            if not is_leaking.any():
                break
            left, right = np.where(is_leaking, ADDED_WIDTH, 0.0)
            mesh = mesh.extended(left, right)
        return mesh

    def parts(self, rows: Indices, low: Array, high: Array) -> Self:
        """As for a Curve, but `start` stays."""
        values = legendre.restricted(self.values[:, rows], low, high)
        values = self.variables.shrunk(values, (high - low)[:, None] / 2)
        return replace(self, values=values, labels=restricted_labels(self.labels[rows], low, high))

    def extended(self, left: float, right: float) -> Self:
        """As for a Curve."""
        wider = self.curve.extended(left, right)
        # The old panels keep their values, since a curve does not know the sign of a = ±√q.
        first_old = 1 if left > 0 else 0
        before = self.variables.of(wider.fields[:, :first_old])
        after = self.variables.of(wider.fields[:, first_old + self.panel_count :])
        values = np.hstack([before, self.values, after])
        return replace(self, start=wider.start, values=values, labels=wider.labels)


class Refinable(Protocol):
    """Panels that can tell which of them are too coarse, and can be cut."""

    @property
    def panel_count(self) -> int: ...

    def coarseness(self) -> Array: ...

    def parts(self, rows: Indices, low: Array, high: Array) -> Self: ...


Panels = TypeVar("Panels", bound=Refinable)


def refined(mesh: Panels) -> Panels:
    """With its panels halved until none is near to needing that."""
    for _ in range(_MOST_ROUNDS):
        is_coarse = mesh.coarseness() > 1 / _SOONER
        if not is_coarse.any():
            return mesh
        mesh = mesh.parts(*halves(is_coarse))
        if mesh.panel_count > _MOST_PANELS:
            raise InputError.at("t", f"the solution takes over {_MOST_PANELS} panels by then")
    raise SolverError("the characteristics could not be followed: no panels resolve them")


def too_wide(q: Array) -> Array:
    """A coarseness from the widths alone. The tail of e^x grows like the width to the order."""
    return np.minimum(np.abs(q) @ WEIGHTS / _WIDEST, 2) ** ORDER


def outermost(U: Array) -> tuple[float, float]:
    """U where the first panel starts, and where the last one ends."""
    return U[0] @ _AT_LEFT_END, U[-1] @ _AT_RIGHT_END

"""Degasperis–Procesi through its shocks (docs/smooth.md, "Degasperis–Procesi").

A shock stands between two panels, and eats its way into both. A fold that is still small is left as
it is, which costs about its height times the square of its width. Once that reaches the precision,
equal areas cut it. A shock that cannot be followed, since it meets a vertical piece or is very
weak, becomes such a fold again.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, DERIVATIVE, FINE, FINE_SPACING, ON_FINE, WEIGHTS
from dburgers.dynamics.smooth.envelope import entropy_part
from dburgers.dynamics.smooth.peaked.mesh import (
    STEP_SHARE,
    Mesh,
    Step,
    outermost,
)
from dburgers.dynamics.smooth.peaked.variables import HEIGHT, SPREAD
from dburgers.runtime.locks import cached_property
from dburgers.shapes.curve import Curve, panels_before_jumps
from dburgers.shapes.pressure import Visible, pressure
from dburgers.values.arrays import Array, Indices, Mask

_LEAST_JUMP = 10  # times the precision; a smaller one between two panels may be their error
_USED_UP = 1e-11  # a panel with less of ξ left is dropped, since it would only cut the next step

# The place of a shock gets a tolerance this many times tighter than a value at a node. It is one
# unknown among many, and would be lost in the mean square that scipy bounds.
_SHOCK_EMPHASIS = 100
_LOOSEST_XI = 1e-7  # where q is tiny, ξ hardly moves the shock, but still sets its height
# How far a first step may carry a shock in ξ. That is a little more than a whole panel, so that one
# step can use it up. Far beyond its ends, the polynomials of a panel mean nothing.
_FARTHEST_XI = 2.4

# The costs of folds, in units of the precision. A step is interrupted at a cost from 1 to the
# highest; a narrower range would take more bisections to hit. A mesh that is renewed anyway cuts
# its folds from the lowest cost on, which spares an interruption soon afterwards.
_HIGHEST_COST = 4
_LOWEST_COST = 0.5
_SHORTEST_BRACKET = 1e-9  # in t; the cost leaps when a fold reaches a point of the fine grid
_MOST_HALVINGS = 53  # of a step, which is then as short as the rounding of t

# A shock is followed while q beside it changes by fewer e-folds than this, in the time that it
# could be left as a fold. The number is empirical: a higher one follows more shocks, with ever
# shorter steps, and a lower one cuts more folds, with a restart of the solver for each.
_MOST_E_FOLDS = 30
_HYSTERESIS = 2  # a shock that is being followed may exceed that by this factor, lest it flicker

# The least q on the fine grid is not the true one, but above this share of the largest q it rules
# out a fold. A higher share would only send more curves through the exact search.
_SURELY_UNFOLDED = 1e-3
_SPARE_WIDTH = 1.0  # of a panel that keeps shocks and folds away from an end: one α
_WIDTH_ROUNDING = 1e-14  # a spare panel that has lost less than this is whole


@dataclass(frozen=True)
class ShockMesh(Mesh):
    """A mesh of U, q and w, with a shock after each of the panels `shocks`.

    Each shock has two sides, and an array over the sides holds all left ones and then all right
    ones. The unknowns are those of a Mesh, and then the ξ of each side in its panel.
    """

    shocks: Indices = field(default_factory=lambda: np.empty(0, int))

    @cached_property
    def _after_shocks(self) -> Indices:
        """The panel on the right of each shock."""
        return (self.shocks + 1) % self.panel_count

    @cached_property
    def _side_rows(self) -> Indices:
        """The panel of each side."""
        return np.append(self.shocks, self._after_shocks)

    @cached_property
    def _side_ends(self) -> Array:
        """The ξ at which each side starts: the end of its panel that touches the shock."""
        return np.repeat([1.0, -1.0], len(self.shocks))

    def _xi_in(self, y: Array) -> Array:
        """The ξ of each side."""
        return y[self.values.size + 1 :]

    def _left_and_right(self, of_sides: Array) -> tuple[Array, Array]:
        count = len(self.shocks)
        return of_sides[:count], of_sides[count:]

    def _visible_range(self, y: Array) -> tuple[Array, Array]:
        """For each panel, the lowest and the highest ξ that no shock has swallowed."""
        xi_left, xi_right = self._left_and_right(self._xi_in(y))
        low = np.full(self.panel_count, -1.0)
        high = np.full(self.panel_count, 1.0)
        high[self.shocks] = xi_left
        low[self._after_shocks] = xi_right
        return low, high

    def solution(self) -> Curve:
        """The graph of u, in which even the smallest fold is cut."""
        curve = self.curve
        may_fold = (curve.q @ ON_FINE).min() < _SURELY_UNFOLDED * curve.q.max()
        if may_fold and legendre.least(curve.q).value.min() < 0:
            return _with_folds_cut(curve, self.precision)
        return curve

    # The system of ODEs.

    def unknowns(self) -> Array:
        return np.append(super().unknowns(), self._side_ends)

    def tolerances(self) -> Array:
        """An error in a ξ matters as far as it moves the shock, which is q times as far."""
        allowed = self.precision * STEP_SHARE
        largest_q = np.abs(self.values[SPREAD, self._side_rows]).max(axis=1)
        of_sides = np.minimum(allowed / (_SHOCK_EMPHASIS * largest_q), _LOOSEST_XI)
        return np.append(np.full(self.values.size + 1, allowed), of_sides)

    def at(self, y: Array) -> Self:
        """Without the swallowed parts. Its shocks are mere jumps, until `renewed` finds them."""
        low, high = self._visible_range(y)
        rows = np.flatnonzero(high - low > _USED_UP)
        mesh = super().at(y).parts(rows, low[rows], high[rows])
        return replace(mesh, shocks=np.empty(0, int))

    def rates(self, t: float, y: Array) -> Array:
        """Those of a Mesh with b = 3, and then ξ' = ∓s/q for the sides of the shocks."""
        if not len(self.shocks):
            return super().rates(t, y)
        U, q, w = self.values_in(y)
        weights = legendre.weights_at(self._xi_in(y))

        # Each shock has the half height s. It loses that against the characteristics on its left,
        # and gains it on those on its right.
        U_left, U_right = self._left_and_right((U[self._side_rows] * weights.value).sum(axis=1))
        q_of_sides = (q[self._side_rows] * weights.value).sum(axis=1)
        s = (U_left - U_right) / 2
        xi_rates = np.append(-s, s) / q_of_sides

        # Only the visible parts of the panels add to the pressure.
        to_left_sides, to_right_sides = self._left_and_right(weights.integral)
        visible = Visible(to_low=np.zeros_like(q), to_high=np.tile(WEIGHTS, (len(q), 1)))
        visible.to_high[self.shocks] = to_left_sides
        visible.to_low[self._after_shocks] = to_right_sides
        leftmost, rightmost = outermost(U)
        square_term = 1.5 * U * U  # (b/2) U²
        P, P_x = pressure(q, square_term * q, self.outside(leftmost, rightmost), visible)

        # On a circle, the curve may start at the last shock, and then the start moves with that.
        starts_at_shock = self._after_shocks[-1] == 0
        start_rate = U_right[-1] + s[-1] if starts_at_shock else leftmost
        return np.concatenate([-P_x, w, (square_term - P) * q, start_rate, xi_rates], axis=None)

    def place(self, y: Array, row: int, xi: float) -> float | None:
        low, high = self._visible_range(y)
        if not low[row] <= xi <= high[row]:
            return None
        # Add up the visible widths of the panels before it, and of its own panel as far as ξ.
        q = self.values_in(y)[SPREAD, : row + 1]
        to_high = legendre.weights_at(np.append(high[:row], xi)).integral
        to_low = legendre.weights_at(low[: row + 1]).integral
        return float(self.start_in(y) + (to_high * q - to_low * q).sum())

    def longest_step(self) -> float:
        if not len(self.shocks):
            return np.inf
        xi_rates = self._xi_in(self.rates(0, self.unknowns()))
        return _FARTHEST_XI / max(np.abs(xi_rates).max(), 1e-300)  # all of them may be 0

    # The two events that cut a step short.

    def interruption(self, step: Step) -> float | None:
        """When a shock has used up a panel, or when the folds have to be cut."""
        used_up_at = None
        if self._least_visible(step.after) <= 0:
            used_up_at = step.zero_of(self._least_visible, step.end)
        end = step.end if used_up_at is None else used_up_at

        cost = self._cost_of_folds(step(end))
        if cost <= 1:
            return used_up_at
        return self._time_to_cut(step, end, cost)

    def _least_visible(self, y: Array) -> float:
        """How much of ξ is left of the panel that has the least."""
        low, high = self._visible_range(y)
        return (high - low).min()

    def _cost_of_folds(self, y: Array) -> float:
        """Height times width², of all visible folds together and in units of the precision."""
        _, q, w = self.values_in(y)
        low, high = self._visible_range(y)
        fine_q = q @ ON_FINE
        rows = np.flatnonzero(fine_q.min(axis=1) < 0)
        is_visible = (low[rows, None] <= FINE) & (high[rows, None] >= FINE)
        is_folded = (fine_q[rows] < 0) & is_visible

        # ∫ q dξ and ∫ |w| dξ over the folds, each but for a factor of the fine spacing.
        width = fine_q[rows][is_folded].sum()
        height = np.abs(w[rows] @ ON_FINE)[is_folded].sum()
        return height * width * width * FINE_SPACING**3 / self.precision

    def _time_to_cut(self, step: Step, late: float, late_cost: float) -> float:
        """A time at which the folds cost a little over 1, by bisection from one that costs more."""
        early = step.start
        for _ in range(_MOST_HALVINGS):
            if late_cost <= _HIGHEST_COST or late - early <= _SHORTEST_BRACKET:
                break
            middle = (early + late) / 2
            cost = self._cost_of_folds(step(middle))
            if cost <= 1:
                early = middle
            else:
                late = middle
                late_cost = cost
        return late

    # Choosing which jumps are followed as shocks.

    def is_outgrown(self, y: Array) -> bool:
        if super().is_outgrown(y):
            return True
        if not len(self.shocks):
            return False
        return not self._can_follow(y, _MOST_E_FOLDS * _HYSTERESIS).all()

    def _can_follow(self, y: Array, most_e_folds: float) -> Mask:
        """Marks each shock that is better followed than left as a fold.

        Following it takes steps in which q on its sides changes little. That changes with the
        characteristics, as q' = w, and because the shock moves on, as ξ' = ∓s/q. So

            (log q)' = w/q ∓ s q_ξ / q².

        A vertical piece in its place has the height 2s, and folds to the width 2sτ in the time τ.
        That costs 8 s³ τ², so it needs a cut only after a time of the order of √(precision / s³).
        The product of the two counts the steps that one cut would spare.
        """
        U, q, w = self.values_in(y)[:, self._side_rows]
        weights = legendre.weights_at(self._xi_in(y)).value

        def on_sides(values: Array) -> Array:
            return (values * weights).sum(axis=1)

        U_left, U_right = self._left_and_right(on_sides(U))
        s = np.tile((U_left - U_right) / 2, 2)
        q_xi = on_sides(q @ DERIVATIVE)
        q = on_sides(q)
        w = on_sides(w)

        # An upward jump has s < 0 and gets NaN. So it is never followed, and opens into a fan.
        with np.errstate(all="ignore"):
            log_q_rate = w / q - self._side_ends * s * q_xi / (q * q)
            rate = np.maximum(np.abs(log_q_rate), 1)  # all else changes at a rate near 1
            time_as_fold = np.sqrt(self.precision / s**3)
            is_calm = (q > 0) & (rate * time_as_fold < most_e_folds)
        left_is_calm, right_is_calm = is_calm.reshape(2, -1)
        return left_is_calm & right_is_calm

    def renewed(self) -> Self:
        """It finds its shocks anew, as the jumps between panels."""
        curve = self.curve
        if self._cost_of_folds(self.unknowns()) > _LOWEST_COST:
            curve = _with_folds_cut(curve, self.precision)
        curve = _with_ends_free_of_shocks(curve, self.precision)
        mesh = Mesh.renewed(self.of(curve, self.variables, self.precision))

        ends = mesh.values[HEIGHT] @ AT_ENDS
        jumps = panels_before_jumps(ends, _LEAST_JUMP * self.precision, self.period)
        return replace(mesh, shocks=jumps)._with_shocks_it_can_follow()

    def _with_shocks_it_can_follow(self) -> Self:
        """Each of the others becomes a vertical panel, which will fold."""
        is_followed = self._can_follow(self.unknowns(), _MOST_E_FOLDS)
        if is_followed.all():
            return self
        curve = self.curve.joined_after(self.shocks[~is_followed])
        panels_inserted_before = np.cumsum(~is_followed)
        shocks = (self.shocks + panels_inserted_before)[is_followed]
        return replace(self.of(curve, self.variables, self.precision), shocks=shocks)


def _with_ends_free_of_shocks(curve: Curve, precision: float) -> Curve:
    """On the line, each end keeps a panel with no shock beside it."""
    if curve.period:
        return curve
    at_left, at_right = curve.ends.T
    is_jump = np.abs(at_right[:-1] - at_left[1:]) > _LEAST_JUMP * precision
    left = _SPARE_WIDTH if is_jump[0] else 0.0
    right = _SPARE_WIDTH if is_jump[-1] else 0.0
    return curve.extended(left, right)


def _with_folds_cut(curve: Curve, precision: float) -> Curve:
    """The rule of equal areas, which needs a curve without jumps whose ends lie in no fold."""
    curve = curve.joined(_LEAST_JUMP * precision)
    if curve.period:
        # Start at the edge whose two panels are farthest from folding.
        least_q = (curve.q @ ON_FINE).min(axis=1)
        least_beside_edge = np.minimum(least_q, np.roll(least_q, 1))
        return entropy_part(curve.rolled(int(least_beside_edge.argmax())))

    # Add a spare panel at each end, and take it off again unless a shock has cut into it.
    cut = entropy_part(curve.extended(_SPARE_WIDTH, _SPARE_WIDTH))
    whole = _SPARE_WIDTH - _WIDTH_ROUNDING
    first = 1 if cut.widths[0] > whole else 0
    stop = len(cut) - 1 if cut.widths[-1] > whole else len(cut)
    return cut.take(np.arange(first, stop))

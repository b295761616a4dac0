"""Plain Burgers: each point of the graph moves at its height, and equal areas cut the folds.

The formulas are those of docs/smooth.md, "The linear equations". z is where a characteristic
starts. On the initial curve q is constant within each panel.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, WEIGHTS
from dburgers.dynamics.smooth.envelope import entropy_part
from dburgers.dynamics.smooth.solve import MOST_BREAKINGS, SAME_TIME, Solution, Task
from dburgers.flow import Breaking
from dburgers.runtime.progress import steps
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array, Mask

_LEAST_MARGIN = 1e-3  # of the interval; the panels added at the ends have a width even at t = 0
_FAINTEST = 1e-13  # of the largest |u|; a smaller fall within a panel is an error of its own
_ROUNDING = 4 * float(np.finfo(float).eps)  # relative, of a value or a place at a node
_NEAR_AN_END = 0.999  # a steepest point beyond this |ξ| counts as at the end of its panel
_TIED_FOR_FIRST = 1e-8  # relative; wider than SAME_TIME, which neighbours may each differ by

# Two areas under u count as equal within this share of max |u| times the interval: rounding.
_SAME_AREA = 1e-14
# The same for two actions. A higher share lists breakings that a shock has only just swallowed,
# and a lower one drops some for the error of the data, since the action is flat at a breaking.
_SAME_ACTION = 1e-8


class Fall(NamedTuple):
    """A characteristic on which u₀ falls more steeply than on its neighbours.

    It breaks at the time `t`, and at its initial speed it has come to `x` by then. It starts at
    `xi` in the `panel` of that number.
    """

    t: float
    x: float
    label: float
    panel: int
    xi: float


def follow(task: Task) -> Solution:
    initial = task.initial
    unbroken = _from_a_safe_place(initial) if initial.period else initial
    curves = [_at(unbroken, task.t[k]) for k in steps("Characteristics", len(task.t))]
    # A fall at t = 0 is a jump of the data, which nothing has had the time to swallow.
    breakings = [
        Breaking(fall.t, fall.x)
        for fall in steepest_falls(initial, 1, task.t[-1])
        if fall.t == 0 or _is_visible(initial, fall)
    ]
    return Solution(curves, breakings)


def _at(initial: Curve, t: float) -> Curve:
    """y = z + t u₀(z), so q grows by t w."""
    if not initial.period:
        # The ends must lie in no fold. Characteristics close in at the range of u at most.
        margin = 2 * t * np.ptp(initial.ends) + 2 * t * np.ptp(initial.U)
        margin += _LEAST_MARGIN * initial.widths.sum()
        initial = initial.extended(margin, margin)
    U, q, w, h = initial.fields
    fields = np.array([U, q + t * w, w, np.zeros_like(h)])
    folded = replace(initial, start=initial.start + t * initial.leftmost_u, fields=fields)
    return entropy_part(folded)


def _from_a_safe_place(curve: Curve) -> Curve:
    """The period that starts where ∫ (u − mean) dx is least, which no shock ever reaches.

    The characteristic from there moves with the mean, and has the least action at all times.
    """
    # That place is a zero of u − mean, so make each zero an edge.
    excess = curve.U - curve.area / curve.widths.sum()
    cut = curve.parts(*legendre.between_zeros(excess))
    mean = curve.U[0, 0] - excess[0, 0]  # as that subtraction has rounded it
    cut_excess = cut.U - mean

    # The area up to the left edge of each panel. Over the whole period it is 0, as at the start.
    areas = np.roll(np.cumsum((cut_excess * cut.q) @ WEIGHTS), 1)
    is_least = areas <= areas.min() + _SAME_AREA * cut.size * cut.widths.sum()

    # Both ends of a jump have the same area, and only the place where u is the mean is safe.
    excess_at_left, _ = (cut_excess @ AT_ENDS).T
    misses = np.where(is_least, np.abs(excess_at_left), np.inf)
    return cut.rolled(int(misses.argmin()))


def _is_visible(initial: Curve, fall: Fall) -> bool:
    """Whether no shock has swallowed this characteristic before it breaks.

    By the Hopf–Lax formula, u at x comes from the z with the least action ∫^z u₀ + (x − z)² / 2t.
    So the action of this characteristic is compared with that of every node, for the x it reaches.
    """
    t = fall.t
    period = initial.period
    panel = fall.panel
    if not period:  # a constant end may hold the least action
        margin = 2 * t * initial.size
        initial = initial.extended(margin, margin)
        panel += 1
    length = initial.widths.sum()

    # On a circle, move with the mean of u. Then ∫ u₀ is periodic, and of all copies of a node the
    # nearest has the least action.
    drift = initial.area / period if period else 0
    excess = (initial.U - drift) * initial.q
    (at_xi,), (up_to_xi,) = legendre.weights_at(np.array([fall.xi]))
    z = initial.edges[panel] + up_to_xi @ initial.q[panel]
    speed = at_xi @ initial.U[panel] - drift

    # Its own action, in which x − z = t · speed.
    area_up_to_z = (excess[:panel] @ WEIGHTS).sum() + up_to_xi @ excess[panel]
    action = area_up_to_z + t * speed * speed / 2

    # Those of the nodes.
    areas = initial.running_integral(excess)
    distances = z + t * speed - initial.places
    if period:
        distances = wrapped(distances, -period / 2, period)
    rival_actions = areas + distances * distances / (2 * t)
    return bool(rival_actions.min() >= action - _SAME_ACTION * initial.size * length)


def steepest_falls(curve: Curve, factor: float, end: float) -> list[Fall]:
    """The local minima of u_x that break by the time `end`, the earliest first.

    Each breaks at the time factor / −u_x. The factor is 1 for Burgers, and 2 for Hunter–Saxton.
    """
    least_w, xi = legendre.least(curve.w)
    times = _breaking_times(curve, least_w, factor)
    is_due = times <= end * (1 + SAME_TIME)
    rows = np.flatnonzero(is_due & _is_earliest_nearby(curve, times, least_w, xi))
    rows = rows[np.argsort(times[rows], kind="stable")][:MOST_BREAKINGS]

    t = np.minimum(times[rows], end)
    xi = xi[rows]
    speeds = (legendre.weights_at(xi).value * curve.U[rows]).sum(axis=1)
    x = curve.place_at(rows, xi) + t * speeds
    first, last = curve.labels[rows].T
    labels = first + (last - first) * (1 + xi) / 2
    return list(map(Fall, t.tolist(), x.tolist(), labels.tolist(), rows.tolist(), xi.tolist()))


def _breaking_times(curve: Curve, least_w: Array, factor: float) -> Array:
    """factor · q / −w at the steepest point of each panel, or infinity if u does not fall there."""
    q = curve.q[:, 0]
    largest_x = np.abs(curve.places).max(axis=1)
    with np.errstate(all="ignore"):  # q is 0 on a jump
        # Rounding alone must not make a narrow panel the steepest. So take off that of u, and what
        # that of x does to u.
        uncertainty = _ROUNDING * np.where(q > 0, curve.size + largest_x * np.abs(least_w / q), 0)
        falls = -least_w - uncertainty
        return np.where(falls > _FAINTEST * curve.size, factor * np.abs(q) / falls, np.inf)


def _is_earliest_nearby(curve: Curve, times: Array, least_w: Array, xi: Array) -> Mask:
    """Marks each panel whose steepest point, at `xi`, is a local minimum of u_x on the curve."""
    on_the_left = np.roll(times, 1)
    on_the_right = np.roll(times, -1)
    if not curve.period:
        on_the_left[0] = np.inf
        on_the_right[-1] = np.inf

    # A least value at the end of a panel may go on falling in the next. A straight panel has it
    # at both ends. A tie goes to the left one, so a ramp of many panels is listed once.
    is_straight = np.ptp(curve.w, axis=1) <= SAME_TIME * np.abs(least_w)
    reaches_left = is_straight | (xi <= -_NEAR_AN_END)
    reaches_right = is_straight | (xi >= _NEAR_AN_END)
    beats_left = times < on_the_left * (1 - SAME_TIME)
    beats_right = times <= on_the_right * (1 + SAME_TIME)
    is_local = (beats_left | ~reaches_left) & (beats_right | ~reaches_right)

    # A chain of near ties may leave no winner, but the first breaking of all must be listed.
    is_first = times <= times.min() * (1 + _TIED_FOR_FIRST)
    if not (is_local & is_first).any():
        is_local[times.argmin()] = True
    return is_local

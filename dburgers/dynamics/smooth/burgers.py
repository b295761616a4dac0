"""Plain Burgers: each point of the graph moves at its height, and equal areas cut the folds."""

from dataclasses import replace

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, WEIGHTS
from dburgers.dynamics.smooth.envelope import entropy_part
from dburgers.dynamics.smooth.solve import MOST_BREAKINGS, SAME_TIME, Solution, Task
from dburgers.flow import Breaking
from dburgers.runtime.progress import steps
from dburgers.shapes.curve import Curve
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.wave import wrapped
from dburgers.values.arrays import Array, Indices, sums_from_left

_FAINTEST = 1e-13  # of the largest |u|; a smaller fall within a panel is an error of its own
_ROUNDING = 4 * float(np.finfo(float).eps)


def follow(task: Task) -> Solution:
    initial = _from_a_safe_place(task.initial) if task.initial.period else task.initial
    curves = [_at(initial, task.t[k]) for k in steps("Characteristics", len(task.t))]
    breakings = [
        Breaking(t, x)
        for t, x, label in steepest_falls(task.initial, 1, task.t[-1])
        if not t or _is_visible(task.initial, label, t)
    ]
    return Solution(curves, breakings)


def _at(initial: Curve, t: float) -> Curve:
    if not initial.period:
        room = (
            2 * t * np.ptp(initial.ends)
            + 2 * t * np.ptp(initial.fields[0])
            + 1e-3 * initial.widths.sum()
        )
        initial = initial.extended(room, room)
    fields = initial.fields.copy()
    fields[1] += t * fields[2]
    fields[3] = 0
    return entropy_part(
        replace(initial, start=initial.start + t * initial.ends[0, 0], fields=fields)
    )


def _is_visible(initial: Curve, label: float, t: float) -> bool:
    """Whether no shock has swallowed this characteristic: no node has a lesser Hopf–Lax action."""
    if not initial.period:  # a constant end may hold the least action
        initial = initial.extended(*[2 * t * initial.size] * 2)
    (u, q, _, _), period = initial.fields, initial.period
    start = float(initial.place_of(np.array([label]))[0])
    values, y = CurveValues(initial), initial.places
    drift = initial.area / period if period else 0
    speed, excess = float(values(start)) - drift, (u - drift) * q
    areas = sums_from_left(excess @ WEIGHTS)[:-1, None] + excess @ legendre.INTEGRAL
    low = initial.start - 1e-9 * initial.widths.sum()  # so that the cell has a width
    own = (values.cell_averages(np.array([low, start]))[0] - drift) * (start - low)
    way = wrapped(start + t * speed - y, -(period or 0) / 2, period)
    slack = 1e-8 * initial.size * initial.widths.sum()
    return bool((areas + way * way / (2 * t)).min() >= own + t * speed * speed / 2 - slack)


def _from_a_safe_place(curve: Curve) -> Curve:
    """The period that starts where ∫ (u − mean) dx is least, which no shock ever reaches."""
    excess = curve.fields[0] - curve.area / curve.widths.sum()
    cut = curve.parts(*legendre.between_zeros(excess))
    excess = cut.fields[0] - (curve.fields[0] - excess)[0, 0]
    areas = np.roll(np.cumsum((excess * cut.fields[1]) @ WEIGHTS), 1)
    # Both ends of a jump have the same area, and only the place where u is the mean is safe.
    misses = np.abs((excess @ AT_ENDS)[:, 0])
    is_least = areas <= areas.min() + 1e-14 * cut.size * cut.widths.sum()
    return cut.rolled(int(np.where(is_least, misses, np.inf).argmin()))


def steepest_falls(curve: Curve, factor: float, end: float) -> list[tuple[float, float, float]]:
    """For each local least u_x: the time factor / −u_x, x + ut then, and the label."""
    _, q, w, _ = curve.fields
    rises, xi = legendre.least(w)
    # Rounding alone must not make a narrow panel the steepest.
    reach = np.abs(curve.places).max(axis=1)
    with np.errstate(all="ignore"):
        doubt = _ROUNDING * np.where(q[:, 0] > 0, curve.size + reach * np.abs(rises / q[:, 0]), 0)
        falls = -rises - doubt
        times = np.where(falls > _FAINTEST * curve.size, factor * np.abs(q[:, 0]) / falls, np.inf)
    before = np.roll(times, 1)
    after = np.roll(times, -1)
    if not curve.period:
        before[0] = after[-1] = np.inf

    # A least value at the end of a panel may go on falling in the next. A straight panel has it
    # at both ends, so a ramp of many panels is listed once.
    is_straight = np.ptp(w, axis=1) <= SAME_TIME * np.abs(rises)
    reaches_left = is_straight | (xi <= -0.999)
    reaches_right = is_straight | (xi >= 0.999)
    is_local = ~reaches_left | (times < before * (1 - SAME_TIME))
    is_local &= ~reaches_right | (times <= after * (1 + SAME_TIME))
    is_local[times.argmin()] |= not (is_local & (times <= times.min() * (1 + 1e-8))).any()
    rows = np.flatnonzero(is_local & (times <= end * (1 + SAME_TIME)))
    rows = rows[np.argsort(times[rows], kind="stable")][:MOST_BREAKINGS]
    times = np.minimum(times, end)
    x, heights, labels = _points(curve, rows, xi[rows])
    return list(
        zip(
            times[rows].tolist(), (x + times[rows] * heights).tolist(), labels.tolist(), strict=True
        )
    )


def _points(curve: Curve, rows: Indices, xi: Array) -> tuple[Array, Array, Array]:
    x, at = curve.place_at(rows, xi), legendre.weights_at(xi)[0]
    first, last = curve.labels[rows].T
    return x, (at * curve.fields[0, rows]).sum(axis=1), first + (last - first) * (1 + xi) / 2

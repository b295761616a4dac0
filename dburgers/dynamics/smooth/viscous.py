"""Burgers with a viscosity ν: the Cole–Hopf formula, on panels that resolve it.

The formula gives u at any point (docs/smooth.md, "Viscosity"). So these panels do not move with
characteristics. Each time gets its own, which are halved until they resolve its fronts.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, NODES
from dburgers.dynamics.smooth.cole_hopf import NEGLIGIBLE, ColeHopf, Values
from dburgers.dynamics.smooth.solve import Solution, Task
from dburgers.errors import InputError
from dburgers.runtime.progress import steps
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Indices, Mask

# A front may hide between an end of a panel and its first node, so the ends are evaluated too.
_POINTS = np.concatenate([[-1], NODES, [1]])
_NODES_AMONG_POINTS = slice(1, -1)
_ENDS_AMONG_POINTS = [0, -1]

_TIMES_AT_ONCE = 50  # more would share more of numpy's overhead, and take more memory
_MOST_PANELS = 20_000  # for one time, on average; a solution that needs more is refused
_MOST_HALVINGS = 50  # a panel is then as narrow as the rounding of x
_NARROWEST = 1e-14  # of |x| and the interval; the nodes of a narrower panel would run together
_LEAST_GAP = 1e-9  # of the whole width; first edges that are closer would only make slivers

_LEAST_REACH = 1e-13  # of the interval; a narrower weight is lost in the rounding of x
_BETWEEN_NODES = 1.1  # allows for a |u| that is larger between the nodes than at any of them
# On the line, the data grow at both ends by panels that are each this many times as wide as the
# last, until they are this many reaches long. Points lie up to one reach outside the data and look
# one reach farther, which that covers with a wide margin.
_WIDENING = 4
_REACHES_COVERED = 9

# The polynomial of a resolved panel may miss u at its ends by this many times its tail, since
# extrapolation magnifies errors.
_END_MAGNIFICATION = 3
_ROUNDING = 1e-15  # relative, of u and of x
# A tail up to this many times the noise of the values is taken for noise. A lower factor would
# halve panels in vain, and a higher one accept some that are too coarse.
_NOISE_MARGIN = 4


class _Panels(NamedTuple):
    """Intervals of x, each for the time with the number `row`."""

    row: Indices
    left: Array
    right: Array

    @property
    def q(self) -> Array:
        """Half of each width, as a column."""
        return (self.right - self.left)[:, None] / 2

    @property
    def points(self) -> Array:
        """The ends and the nodes, in the shape (panels, 18)."""
        return self.left[:, None] + self.q * (1 + _POINTS)

    def take(self, which: Mask) -> "_Panels":
        return _Panels(self.row[which], self.left[which], self.right[which])

    def halved(self) -> "_Panels":
        """All the left halves, and then all the right ones."""
        middle = (self.left + self.right) / 2
        return _Panels(
            row=np.tile(self.row, 2),
            left=np.append(self.left, middle),
            right=np.append(middle, self.right),
        )


def follow(task: Task) -> Solution:
    initial = replace(task.initial, momentum=None)  # a viscosity does not carry it along
    nu = task.equation.viscosity

    # Work in the frame that moves with the mean of u, or with that of its two ends.
    if initial.period:
        drift = initial.area / initial.period
    else:
        drift = (initial.leftmost_u + initial.rightmost_u) / 2
    at_rest = initial.transformed(lift=-drift)

    # At the earliest times nothing has changed that float64 could show.
    is_too_soon = _reach(at_rest, nu, task.t) < _LEAST_REACH * initial.widths.sum()
    curves = [at_rest] * np.count_nonzero(is_too_soon)
    later = task.t[~is_too_soon]
    for k in steps("Cole–Hopf formula", math.ceil(len(later) / _TIMES_AT_ONCE)):
        times = later[k * _TIMES_AT_ONCE : (k + 1) * _TIMES_AT_ONCE]
        curves += _resolved(at_rest, nu, times, task.precision * initial.size)

    moving = [
        curve.transformed(shift=drift * t, lift=drift)
        for curve, t in zip(curves, task.t, strict=True)
    ]
    return Solution(moving, [])


def _reach(initial: Curve, nu: float, t: Array) -> Array:
    """How far from x the weight can count, at each time.

    G has its minima within t max |u| of x. At a distance d beyond that it has risen by d² / 2t at
    least, so the weight has fallen by d² / 4νt e-folds.
    """
    squared_distance = 4 * NEGLIGIBLE * nu * t
    reach = _BETWEEN_NODES * initial.size * t + np.sqrt(squared_distance)
    if not initial.period:
        return reach
    # On a circle ∫ u is least once in each period, and so within half a period of x.
    return np.minimum(reach, np.sqrt(initial.period**2 / 4 + squared_distance))


def _resolved(initial: Curve, nu: float, t: Array, precision: float) -> list[Curve]:
    """A curve for each time, within the absolute `precision`. All times are refined together."""
    if initial.period:
        # The slowest mode fades like e^{−νk²t} with k = 2π / period. After that, u is its mean.
        t = np.minimum(t, NEGLIGIBLE / nu * (initial.period / (2 * np.pi)) ** 2)
    reach = _reach(initial, nu, t)
    formula = ColeHopf(_unrolled(initial, reach.max()), nu, initial.start)

    panels = _first_panels(initial, t, reach)
    finished: list[_Panels] = []
    their_fields: list[Array] = []
    for halvings in range(_MOST_HALVINGS + 1):
        if len(panels.row) > _MOST_PANELS * len(t):
            raise InputError.at("viscosity", f"the solution takes over {_MOST_PANELS} panels")
        values = _evaluated(formula, panels, t, reach)
        is_done = _is_resolved(initial, panels, values, precision) | (halvings == _MOST_HALVINGS)
        finished.append(panels.take(is_done))
        their_fields.append(_fields(panels, values)[:, is_done])
        if is_done.all():
            break
        panels = panels.take(~is_done).halved()

    panels = _Panels(*map(np.concatenate, zip(*finished, strict=True)))
    return _curves(panels, np.hstack(their_fields), initial.period)


def _unrolled(initial: Curve, reach: float) -> Curve:
    """The initial data, far enough to each side."""
    if initial.period:
        on_each_side = int(reach / initial.period) + 1
        copies = 2 * on_each_side + 1
        return replace(
            initial,
            start=initial.start - on_each_side * initial.period,
            fields=np.tile(initial.fields, (1, copies, 1)),
            labels=np.tile(initial.labels, (copies, 1)),
        )
    # One very wide panel would cost the digits of the cells near the data.
    width = initial.widths.sum()
    while initial.widths.sum() < _REACHES_COVERED * reach:
        initial = initial.extended(width, width)
        width *= _WIDENING
    return initial.extended(width, width)


def _first_panels(initial: Curve, t: Array, reach: Array) -> _Panels:
    edges = [_first_edges(initial, time, distance) for time, distance in zip(t, reach, strict=True)]
    return _Panels(
        row=np.repeat(np.arange(len(t)), [len(of_one_time) - 1 for of_one_time in edges]),
        left=np.concatenate([of_one_time[:-1] for of_one_time in edges]),
        right=np.concatenate([of_one_time[1:] for of_one_time in edges]),
    )


def _first_edges(initial: Curve, t: float, reach: float) -> Array:
    """The initial panels, carried along, hold whatever has not yet spread out."""
    at_left, _ = initial.ends.T
    carried = initial.edges + t * np.append(at_left, initial.rightmost_u)
    if initial.period:
        low = initial.start
        high = initial.start + initial.period
        carried = low + (carried - low) % initial.period
    else:
        low = initial.edges[0] - reach
        high = initial.edges[-1] + reach

    edges = np.unique(np.clip(carried, low, high))
    least_gap = _LEAST_GAP * (high - low)
    is_apart = (np.diff(edges, prepend=low) > least_gap) & (high - edges > least_gap)
    return np.concatenate([[low], edges[is_apart], [high]])


def _evaluated(formula: ColeHopf, panels: _Panels, t: Array, reach: Array) -> Values:
    """The formula at the points of each panel, in the shape (panels, 18)."""
    x = panels.points.ravel()
    row = np.repeat(panels.row, len(_POINTS))
    values = formula(x, t[row], low=x - reach[row], high=x + reach[row])
    return Values(*(flat.reshape(-1, len(_POINTS)) for flat in values))


def _is_resolved(initial: Curve, panels: _Panels, values: Values, precision: float) -> Mask:
    """Marks each panel that is within the precision, or that halving would not improve."""
    length = initial.widths.sum()
    at_nodes = values.u[:, _NODES_AMONG_POINTS]
    at_ends = values.u[:, _ENDS_AMONG_POINTS]
    end_misses = np.abs(at_nodes @ AT_ENDS - at_ends).max(axis=1)
    errors = np.maximum(legendre.tail(at_nodes), end_misses / _END_MAGNIFICATION)

    # To the noise of the formula add the rounding of u, and what that of x does to a steep u.
    size_of_x = np.abs(panels.points) + length
    noise = values.noise + _ROUNDING * (initial.size + np.abs(values.slope) * size_of_x)
    is_accurate = errors <= precision + _NOISE_MARGIN * np.median(noise, axis=1)
    is_narrowest = panels.q.ravel() < _NARROWEST * (np.abs(panels.left) + length)
    return is_accurate | is_narrowest


def _fields(panels: _Panels, values: Values) -> Array:
    """U, q, w and h at the nodes, as a Curve holds them."""
    U = values.u[:, _NODES_AMONG_POINTS]
    slope = values.slope[:, _NODES_AMONG_POINTS]
    q = np.broadcast_to(panels.q, U.shape)
    w = slope * q
    return np.array([U, q, w, slope * w])


def _curves(panels: _Panels, fields: Array, period: float | None) -> list[Curve]:
    """Sort the panels of all times into one curve for each."""
    by_time_and_place = np.lexsort((panels.left, panels.row))
    panels_per_time = np.bincount(panels.row)
    curves = []
    for chain in np.split(by_time_and_place, np.cumsum(panels_per_time)[:-1]):
        no_labels = np.full((len(chain), 2), np.nan)
        curves.append(Curve(float(panels.left[chain[0]]), fields[:, chain], no_labels, period))
    return curves

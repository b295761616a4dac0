"""Burgers with a viscosity ν: the Cole–Hopf formula, on panels that resolve it.

The formula gives u at any point (docs/smooth.md, "Viscosity"). So these panels do not move with
characteristics. Each time gets its own, which are halved until they resolve its fronts. Smooth
periodic data take the quick ways of `periodic_viscous`, and all others the cells of `cole_hopf`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import fourier, legendre
from dburgers.arithmetic.fourier import Series
from dburgers.arithmetic.legendre import AT_ENDS, NODES
from dburgers.dynamics.smooth import periodic_viscous
from dburgers.dynamics.smooth.cole_hopf import NEGLIGIBLE, ColeHopf, Values
from dburgers.dynamics.smooth.periodic_viscous import Heat, Trapezoids
from dburgers.dynamics.smooth.solve import Solution, Task
from dburgers.errors import InputError
from dburgers.runtime.locks import cached_property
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
# Times √(νt), within which a viscosity has smoothed everything. One first edge in each such stretch
# is enough, and a higher value would leave more of the work to the halving.
_SMOOTHED = 4
_FIRST_EVEN_PANELS = 8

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
    if initial.period:
        # The slowest mode fades like e^{−νk²t} with k = 2π / period. After that, u is its mean.
        later = np.minimum(later, NEGLIGIBLE / nu * (initial.period / (2 * np.pi)) ** 2)
    way = _quickest_way(at_rest, nu, task.precision * initial.size)
    for k in steps("Cole–Hopf formula", math.ceil(len(later) / _TIMES_AT_ONCE)):
        curves += way(later[k * _TIMES_AT_ONCE : (k + 1) * _TIMES_AT_ONCE])

    moving = [
        curve.transformed(shift=drift * t, lift=drift)
        for curve, t in zip(curves, task.t, strict=True)
    ]
    return Solution(moving, [])


def _quickest_way(initial: Curve, nu: float, precision: float) -> Callable[[Array], list[Curve]]:
    """What gives a curve for each of some times, within the absolute `precision`."""
    series = periodic_viscous.series_of(initial, precision) if initial.period else None
    if initial.period and series is not None:
        relative = precision / (initial.size or 1)
        heat = periodic_viscous.heat_of(series, nu / initial.period, relative)
        if heat:
            return lambda t: [_from_heat(initial, heat, nu, time, precision) for time in t]
    return lambda t: _resolved(_Formula(initial, series, nu, t, precision))


def _from_heat(initial: Curve, heat: Heat, nu: float, t: float, precision: float) -> Curve:
    """On equal panels, which the FFT fills. Their number is doubled until they resolve u."""
    period = initial.period
    assert period
    # The two curves of a flow differ in their second edge, so they get different panels here too.
    start = float(initial.edges[1])
    later = np.array(heat.after(nu / period, t / period))
    theta, weighted_u = fourier.shifted(later, (start - initial.start) / period)
    least_theta = fourier.on_grid(theta, periodic_viscous.first_grid(theta)).min()
    noise = _NOISE_MARGIN * _ROUNDING * initial.size / least_theta  # θ₀ is at most 1

    count = max(fourier.panels_for(theta, _ROUNDING), _FIRST_EVEN_PANELS)
    while True:
        at_nodes = fourier.on_panels(theta, count)
        U = fourier.on_panels(weighted_u, count) / at_nodes
        if legendre.tail(U).max() <= precision + noise or count > periodic_viscous.MOST_POINTS:
            break
        count *= 2

    # The rule of the quotient, with dx = dξ / (2 count) in shares of the period.
    rise_of_theta = fourier.on_panels(fourier.derivative(theta), count)
    rise_of_weighted_u = fourier.on_panels(fourier.derivative(weighted_u), count)
    w = (rise_of_weighted_u - U * rise_of_theta) / at_nodes / (2 * count)
    q = np.full_like(U, period / (2 * count))
    no_labels = np.full((count, 2), np.nan)
    return Curve(start, np.array([U, q, w, w * w / q]), no_labels, period)


class _Formula:
    """u at any points of these times: by the trapezoidal rule where that is quick, or by cells."""

    def __init__(
        self, initial: Curve, series: Series | None, nu: float, t: Array, precision: float
    ) -> None:
        self.initial = initial
        self.nu = nu
        self.t = t
        self.precision = precision
        self.reach = _reach(initial, nu, t)
        self._trapezoids = None
        if initial.period and series is not None:
            self._trapezoids = Trapezoids(series, nu / initial.period, precision)

    @cached_property
    def _cells(self) -> ColeHopf:
        return ColeHopf(_unrolled(self.initial, self.reach.max()), self.nu, self.initial.start)

    def __call__(self, panels: _Panels) -> Values:
        """At the points of each panel, in the shape (panels, 18)."""
        x = panels.points.ravel()
        row = np.repeat(panels.row, len(_POINTS))
        values = np.empty((len(Values._fields), len(x)))
        is_left = np.ones(len(x), bool)
        for k in np.unique(panels.row) if self._trapezoids else ():
            is_now = row == k
            found = self._by_trapezoids(x[is_now], k)
            if found is not None:
                values[:, is_now] = found
                is_left[is_now] = False
        if is_left.any():
            x = x[is_left]
            reach = self.reach[row[is_left]]
            values[:, is_left] = self._cells(x, self.t[row[is_left]], x - reach, x + reach)
        return Values(*values.reshape(len(values), -1, len(_POINTS)))

    def _by_trapezoids(self, x: Array, row: int) -> Values | None:
        period = self.initial.period
        assert period and self._trapezoids
        shares = (x - self.initial.start) / period
        found = self._trapezoids(shares, self.t[row] / period, self.reach[row] / period)
        return found and found._replace(slope=found.slope / period)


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


def _resolved(formula: _Formula) -> list[Curve]:
    """A curve for each of its times, within its precision. All times are refined together."""
    initial = formula.initial
    t = formula.t
    precision = formula.precision
    panels = _first_panels(formula)
    finished: list[_Panels] = []
    their_fields: list[Array] = []
    for halvings in range(_MOST_HALVINGS + 1):
        if len(panels.row) > _MOST_PANELS * len(t):
            raise InputError.at("viscosity", f"the solution takes over {_MOST_PANELS} panels")
        values = formula(panels)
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


def _first_panels(formula: _Formula) -> _Panels:
    t = formula.t
    edges = [
        _first_edges(formula.initial, formula.nu, time, distance)
        for time, distance in zip(t, formula.reach, strict=True)
    ]
    return _Panels(
        row=np.repeat(np.arange(len(t)), [len(of_one_time) - 1 for of_one_time in edges]),
        left=np.concatenate([of_one_time[:-1] for of_one_time in edges]),
        right=np.concatenate([of_one_time[1:] for of_one_time in edges]),
    )


def _first_edges(initial: Curve, nu: float, t: float, reach: float) -> Array:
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
    stretch = min(_SMOOTHED * math.sqrt(nu * t), (high - low) / _FIRST_EVEN_PANELS)
    _, first_in_stretch = np.unique(np.floor((edges - low) / stretch), return_index=True)
    edges = edges[first_in_stretch]
    least_gap = _LEAST_GAP * (high - low)
    is_apart = (np.diff(edges, prepend=low) > least_gap) & (high - edges > least_gap)
    return np.concatenate([[low], edges[is_apart], [high]])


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

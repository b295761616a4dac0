"""Burgers with a viscosity: the Cole–Hopf formula, on panels that resolve it."""

from dataclasses import replace

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import AT_ENDS, NODES
from dburgers.dynamics.smooth.cole_hopf import NEGLIGIBLE, ColeHopf
from dburgers.dynamics.smooth.solve import Solution, Task
from dburgers.errors import InputError
from dburgers.runtime.progress import steps
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array

_POINTS = np.concatenate([[-1], NODES, [1]])  # a front may hide between an end and the first node
_TIMES_AT_ONCE = 50
_MOST_PANELS = 20_000
_LEAST_REACH = 1e-13  # of the interval; a narrower weight is lost in the rounding of x
_MOST_HALVINGS = 50  # a panel is then as narrow as the rounding of x


def follow(task: Task) -> Solution:
    """In the frame that moves with the mean of u, or with that of its two ends."""
    initial, nu = task.initial, task.equation.viscosity
    if initial.period:
        drift = initial.area / initial.period
    else:
        drift = (initial.ends[0, 0] + initial.ends[-1, 1]) / 2
    at_rest = initial.transformed(lift=-drift)
    is_too_soon = _reach(at_rest, nu, task.t) < _LEAST_REACH * initial.widths.sum()
    curves = [at_rest] * int(is_too_soon.sum())
    later = task.t[~is_too_soon]
    for k in steps("Cole–Hopf formula", -(-len(later) // _TIMES_AT_ONCE)):
        t = later[k * _TIMES_AT_ONCE : (k + 1) * _TIMES_AT_ONCE]
        curves += _resolved(at_rest, nu, t, task.precision * initial.size)
    moved = (
        c.transformed(shift=drift * t, lift=drift) for c, t in zip(curves, task.t, strict=True)
    )
    return Solution(list(moved), [])


def _reach(initial: Curve, nu: float, t: Array) -> Array:
    """How far from x the weight can count. On a circle, ∫ u is least once in each period."""
    spread = 4 * NEGLIGIBLE * nu * t
    reach = 1.1 * initial.size * t + np.sqrt(spread)
    return np.minimum(reach, np.sqrt(initial.period**2 / 4 + spread)) if initial.period else reach


def _unrolled(initial: Curve, reach: float) -> Curve:
    """The initial data, far enough to each side."""
    if not initial.period:
        width = initial.widths.sum()
        while initial.widths.sum() < 9 * reach:  # ever wider, so near cells keep their digits
            initial, width = initial.extended(width, width), 4 * width
        return initial.extended(width, width)
    laps = int(reach / initial.period) + 1
    fields, labels = (
        np.tile(initial.fields, (1, 2 * laps + 1, 1)),
        np.tile(initial.labels, (2 * laps + 1, 1)),
    )
    return replace(
        initial, start=initial.start - laps * initial.period, fields=fields, labels=labels
    )


def _first_edges(initial: Curve, t: float, reach: float) -> Array:
    """The initial panels, carried along, hold whatever has not yet spread out."""
    carried = initial.edges + t * np.append(initial.ends[:, 0], initial.ends[-1, 1])
    if initial.period:
        ends = initial.start + np.array([0, initial.period])
        carried = initial.start + (carried - initial.start) % initial.period
    else:
        ends = initial.edges[[0, -1]] + [-reach, reach]
    edges = np.unique(np.clip(carried, *ends))
    is_apart = (np.diff(edges, prepend=ends[0]) > 1e-9 * np.ptp(ends)) & (
        ends[1] - edges > 1e-9 * np.ptp(ends)
    )
    return np.concatenate([ends[:1], edges[is_apart], ends[1:]])


def _resolved(initial: Curve, nu: float, times: Array, precision: float) -> list[Curve]:
    t = times
    if initial.period:  # by then u is its mean, to rounding
        t = np.minimum(t, NEGLIGIBLE / nu * (initial.period / (2 * np.pi)) ** 2)
    reach = _reach(initial, nu, t)
    formula = ColeHopf(_unrolled(initial, reach.max()), nu, initial.start)
    edges = [_first_edges(initial, *pair) for pair in zip(t, reach, strict=True)]
    left, right = np.concatenate([e[:-1] for e in edges]), np.concatenate([e[1:] for e in edges])
    row, done = np.repeat(np.arange(len(t)), [len(e) - 1 for e in edges]), []
    for halvings in range(_MOST_HALVINGS + 1):
        if len(row) > _MOST_PANELS * len(t):
            raise InputError.at("viscosity", f"the solution takes over {_MOST_PANELS} panels")
        q, own = (right - left)[:, None] / 2, np.repeat(row, len(_POINTS))
        x = left[:, None] + q * (1 + _POINTS)
        found = formula(x.ravel(), t[own], x.ravel() - reach[own], x.ravel() + reach[own])
        u, slope, noise = (values.reshape(x.shape) for values in found)
        misses = np.abs(u[:, 1:-1] @ AT_ENDS - u[:, [0, -1]]).max(axis=1) / 3
        noise += 1e-15 * (initial.size + np.abs(slope) * (np.abs(x) + initial.widths.sum()))
        is_done = np.maximum(legendre.tail(u[:, 1:-1]), misses) <= precision + 4 * np.median(
            noise, axis=1
        )
        is_done |= q[:, 0] < 1e-14 * (np.abs(left) + initial.widths.sum())
        is_done |= halvings == _MOST_HALVINGS
        fields = np.array([u, q + 0 * u, slope * q, slope * (slope * q)])[..., 1:-1]
        done.append((row[is_done], left[is_done], fields[:, is_done]))
        if is_done.all():
            break
        row, left, right = row[~is_done], left[~is_done], right[~is_done]
        middle = (left + right) / 2
        row, left, right = np.tile(row, 2), np.append(left, middle), np.append(middle, right)
    rows, lefts, parts = zip(*done, strict=True)
    row, left, fields = np.concatenate(rows), np.concatenate(lefts), np.hstack(parts)
    groups = np.split(np.lexsort((left, row)), np.cumsum(np.bincount(row))[:-1])
    return [
        Curve(float(left[own[0]]), fields[:, own], np.full((len(own), 2), np.nan), initial.period)
        for own in groups
    ]

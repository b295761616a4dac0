"""Solitons as data with kinks, and Camassa–Holm with a dissipation from sampled peakons."""

from dataclasses import replace
from functools import partial

import numpy as np

from dburgers.arithmetic.legendre import DERIVATIVE, NODES
from dburgers.dynamics.peaked.camassa_holm import ode as peakon_ode
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth import error
from dburgers.dynamics.smooth.limits import PEAKED_SCALES
from dburgers.dynamics.smooth.peaked import stepping
from dburgers.dynamics.smooth.solve import Task, measured, within_interval
from dburgers.dynamics.widths import widened_solver
from dburgers.equation import shape_of
from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.functions.graphs import graphs_of
from dburgers.functions.sampler import Sampler
from dburgers.shapes.corners import Corners
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import Wave
from dburgers.smooth import DEFAULT_TOLERANCE, Smooth, placed, restored
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array, Mask

_MOST_KNOTS = 5000
_SAMPLING = 1e-4  # in L¹, times the size of u and α; it leaves u two or three digits
_COARSER = 4  # this many times the tolerance takes half the peakons
_MOST_PEAKONS = 2000  # their collisions cost more than the square of this
_MARGIN = 5  # on the distance between two samplings, which converge slowly beside a peak
_ODE_ERROR = 1e-11  # all samplings share it if the function is itself a sum of peakons
_BREAKING_PRECISION = 1e-12  # of the steps that find the first breaking


def as_smooth(solitons: Solitons, tolerance: float = DEFAULT_TOLERANCE) -> Smooth:
    """The same u, for an equation under which it does not stay a sum of solitons."""
    equation, u = solitons.equation, solitons.profile
    if len(solitons) > _MOST_KNOTS:
        raise InputError.at(
            "x", f"as data with kinks, at most {_MOST_KNOTS} solitons can be solved"
        )
    if equation.viscosity and solitons.M:
        raise InputError.at(
            "viscosity",
            f"it needs a u that is constant far away, with M = 0 and not {solitons.M:g}",
        )
    low, high = solitons.domain if u.period and solitons.domain else u.extent
    if not u.period:
        room = 2 * equation.alpha if shape_of(equation).decay else (high - low) / 2 or 1.0
        low, high = low - room, high + room
    knots = u.unrolled((low, high)).x
    x = np.union1d(knots[(knots > low) & (knots < high)], [low, high])
    x = x[np.append(np.diff(x) > 1e-13 * (high - low), True)]
    x[0] = low
    beside = 1e-14 * np.abs(x).max()
    breaks = Corners(x, u(x - beside), u(x + beside))
    f = Sampler(u, (float(low), float(high)), "solitons")
    graphs = graphs_of(f, bool(u.period), min(tolerance / 1e4, 1e-13), 1e-11, breaks)
    background = solitons.background if shape_of(equation).decay and not u.period else 0.0
    return restored(placed(graphs, equation, background), equation, f.interval, tolerance, None)


def dissipating(smooth: Smooth, t: Array, settings: Settings) -> Flow:
    """Camassa–Holm: on panels until the wave breaks, and from then on through sampled peakons."""
    is_measured = np.full(len(t), True) if settings.is_measured is None else settings.is_measured
    first = None
    if t.max() > 0:
        end = t.max(keepdims=True)
        task = Task(smooth.graphs.own, end, smooth.equation, _BREAKING_PRECISION)
        first = stepping.first_breaking(task)
    on_panels = measured(stepping.camassa_holm, PEAKED_SCALES)
    if first is None:
        return on_panels(smooth, t, settings)

    # The rows of the late times hold the start, until the peakons fill them.
    is_late = t >= first.t
    flow = on_panels(smooth, np.where(is_late, 0, t), settings)
    late_curves, late_errors = _through_peakons(smooth, t[is_late], is_measured[is_late], settings)
    curves = list(flow.curves)
    for row, curve in zip(np.flatnonzero(is_late), late_curves, strict=True):
        curves[row] = curve
    errors = flow.error.copy()
    errors[is_late] = late_errors
    breakings = (within_interval(first, smooth),)
    return replace(flow, t=t, error=errors, breakings=breakings, curves=tuple(curves))


def _through_peakons(
    smooth: Smooth, t: Array, is_measured: Mask, settings: Settings
) -> tuple[list[Curve], Array]:
    """The curves, and their errors as two coarser samplings estimate them."""
    # The peakons sample u over its size, which moves more slowly by that factor.
    size = smooth.size
    solve = widened_solver(peakon_ode.follow)

    def sampled(tolerance: float) -> Solitons:
        return Solitons.from_function(
            lambda x: smooth.u(x) / size,
            smooth.interval,
            min(tolerance, 0.9),
            bool(smooth.period),
            smooth.equation,
        )

    def curves_of(peakons: Solitons, times: Array) -> list[Curve]:
        path = solve(peakons, size * times, Settings(dissipation=settings.dissipation))
        waves = map(path.profile, range(len(times)))
        return [_curve_of(wave, smooth).transformed(factor=size) for wave in waves]

    tolerance = min(_SAMPLING * smooth.equation.alpha, 0.01, settings.sampling_tolerance / size)
    peakons = sampled(tolerance)
    if len(peakons) > _MOST_PEAKONS:
        tolerance *= (len(peakons) / _MOST_PEAKONS) ** 2
        peakons = sampled(tolerance)
    curves = curves_of(peakons, t)
    errors = np.full(len(t), np.nan)
    if is_measured.any():
        fine = [curves[row] for row in np.flatnonzero(is_measured)]
        coarse = curves_of(sampled(_COARSER * tolerance), t[is_measured])
        coarsest = curves_of(sampled(_COARSER**2 * tolerance), t[is_measured])
        distance = partial(error.distance, smooth)
        last_change = np.array(list(map(distance, fine, coarse)))
        earlier_change = np.array(list(map(distance, coarse, coarsest)))
        # Two samplings may agree by chance, so the earlier change counts too.
        errors[is_measured] = _MARGIN * np.maximum(last_change, earlier_change / 2) + _ODE_ERROR
    return curves, errors


def _curve_of(u: Wave, smooth: Smooth) -> Curve:
    """A panel for each gap between peakons, or several if it is wide."""
    (low, high), alpha = u.extent, smooth.equation.alpha
    high = high if high > low else low + alpha
    edges = np.union1d(u.x, np.append(np.arange(low, high, 2 * alpha), high))
    q = np.diff(edges)[:, None] / 2 + 0 * NODES
    values = u(edges[:-1, None] + q * (1 + NODES))
    w = (values - values[:, :1]) @ DERIVATIVE
    labels = np.full((len(q), 2), np.nan)
    return Curve(float(low), np.array([values, q, w, w * w / q]), labels, u.period, 1 / alpha)

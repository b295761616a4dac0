"""Solitons as data with kinks, and a Flow from sampled peakons."""

from itertools import pairwise

import numpy as np

from dburgers.arithmetic.legendre import DERIVATIVE, NODES
from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth import error
from dburgers.equation import shape_of
from dburgers.errors import InputError
from dburgers.flow import Breaking, Flow
from dburgers.functions.graphs import graphs_of
from dburgers.functions.sampler import Sampler
from dburgers.shapes.corners import Corners
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import Wave, wrapped
from dburgers.smooth import DEFAULT_TOLERANCE, Smooth, placed, restored
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array

_MOST_KNOTS = 5000
_SAMPLING = 1e-4  # times the size of u and α; the coarser ones have 4 and 16 times as much
_MARGIN = 5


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


def samples_of(smooth: Smooth, tolerance: float | None = None) -> Solitons:
    return Solitons.from_function(
        smooth.u, smooth.interval, tolerance, bool(smooth.period), smooth.equation
    )


def from_sampled_peakons(smooth: Smooth, t: Array, dissipation: float) -> Flow:
    """Its error is estimated from two coarser samplings, and is far above the usual tolerance."""
    if smooth.equation.kappa or smooth.background:
        raise InputError.at(
            "dissipation", "only peakons take it, and they need κ = 0 and no background"
        )
    unit, paths = min(_SAMPLING * smooth.size * smooth.equation.alpha, 0.01), []
    for factor in (1, 4, 16):
        solitons = samples_of(smooth, factor * unit)
        problem = problem_of(solitons)
        if problem.require:
            problem.require(solitons, t, dissipation)
        paths.append(problem.quickest(solitons, t, Settings(dissipation=dissipation)))
    levels = [[_curve_of(path.profile(row), smooth) for row in range(len(t))] for path in paths]
    steps = [
        [error.distance(smooth, *pair) for pair in zip(a, b, strict=True)]
        for a, b in pairwise(levels)
    ]
    errors = _MARGIN * np.maximum(steps[0], np.divide(steps[1], 2))
    places = wrapped(
        np.array([c.x for c in paths[0].collisions[:1]]), smooth.interval[0], smooth.period
    )
    breakings = tuple(Breaking(paths[0].collisions[0].t, x) for x in places.tolist())
    return Flow(t, errors, breakings, smooth, dissipation, tuple(levels[0]))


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

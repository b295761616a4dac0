"""The two bridges between solitons and smooth data.

`as_smooth` turns solitons into data with kinks, for an equation under which they do not stay
solitons. `dissipating` turns smooth data into peakons, since only those can lose energy under
Camassa–Holm (docs/smooth.md, "Camassa–Holm").
"""

from dataclasses import replace
from functools import partial

import numpy as np

from dburgers.arithmetic.legendre import DERIVATIVE, NODES, ORDER
from dburgers.dynamics.peaked.camassa_holm import ode as peakon_ode
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth import error
from dburgers.dynamics.smooth.limits import PEAKED_SCALES
from dburgers.dynamics.smooth.peaked import stepping
from dburgers.dynamics.smooth.solve import Task, measured
from dburgers.dynamics.widths import widened_solver
from dburgers.equation import shape_of
from dburgers.errors import InputError
from dburgers.flow import Breaking, Flow
from dburgers.functions.graphs import graphs_of
from dburgers.functions.sampler import Sampler
from dburgers.shapes.corners import Corners
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import Interval, Wave
from dburgers.smooth import DEFAULT_TOLERANCE, Smooth, placed, restored
from dburgers.solitons import Solitons
from dburgers.values.arrays import Array, Mask

# Solitons as data with kinks.
_MOST_KNOTS = 5000  # each takes a panel at least, and later several
_TAIL_WIDTH = 2  # times α; this much beyond the outer peakons gets panels, and the rest is implied
_SAME_KNOT = 1e-13  # of the interval; knots that are closer would leave no room for a panel's nodes
_BESIDE_A_KNOT = 1e-14  # of the largest |x|; far enough that rounding keeps a point on its side
_LEAST_JUMP = 1e-11  # of the size of u; a smaller mismatch at a knot is closed
# The first panels are this many times more precise than the tolerance, and no looser than the
# second number, so that nearly all of the tolerance is left for the steps.
_PANEL_MARGIN = 1e4
_LOOSEST_PANELS = 1e-13

# Smooth data as peakons. The tolerances are in L¹, for u over its size.
_SAMPLING = 1e-4  # times α; it leaves u two or three digits
_LOOSEST_SAMPLING = 0.01  # for a large α, which would otherwise leave no digits
_LOOSEST_WITNESS = 0.9  # the coarser samplings must stay below 1, the limit of any tolerance
_COARSER = 4  # this many times the tolerance takes half the peakons
_MOST_PEAKONS = 2000  # their collisions cost more than the square of this
_MARGIN = 5  # on the distance between two samplings, which converge slowly beside a peak
_ODE_ERROR = 1e-11  # all samplings share it if the function is itself a sum of peakons
_BREAKING_PRECISION = 1e-12  # of the steps that find the first breaking
_WIDEST_PANEL = 2  # times α; it must resolve the exponentials between two peakons


def as_smooth(solitons: Solitons, tolerance: float = DEFAULT_TOLERANCE) -> Smooth:
    """The same u, for an equation under which it does not stay a sum of solitons."""
    equation = solitons.equation
    if len(solitons) > _MOST_KNOTS:
        raise InputError.at(
            "x", f"as data with kinks, at most {_MOST_KNOTS} solitons can be solved"
        )
    if equation.viscosity and solitons.M:
        raise InputError.at(
            "viscosity",
            f"it needs a u that is constant far away, with M = 0 and not {solitons.M:g}",
        )
    u = solitons.profile
    low, high = _interval_of(solitons, u)
    f = Sampler(u, (float(low), float(high)), "solitons")
    precision = min(tolerance / _PANEL_MARGIN, _LOOSEST_PANELS)
    graphs = graphs_of(f, bool(u.period), precision, _LEAST_JUMP, _breaks_of(u, low, high))

    has_tails = shape_of(equation).decay and not u.period
    background = solitons.background if has_tails else 0.0
    return restored(placed(graphs, equation, background), equation, f.interval, tolerance, None)


def _interval_of(solitons: Solitons, u: Wave) -> Interval:
    """One period, or else all the solitons with a margin at each end."""
    if u.period:
        return solitons.domain or u.extent
    low, high = u.extent
    if shape_of(solitons.equation).decay:
        margin = _TAIL_WIDTH * solitons.equation.alpha
    else:
        margin = (high - low) / 2 or 1.0  # solitons at one place have no length of their own
    return low - margin, high + margin


def _breaks_of(u: Wave, low: float, high: float) -> Corners:
    """The two ends and the knots between them, with u on each side."""
    knots = u.unrolled((low, high)).x
    x = np.union1d(knots[(knots > low) & (knots < high)], [low, high])
    # Of knots that nearly coincide keep the last, but the first of all must be the left end.
    x = x[np.append(np.diff(x) > _SAME_KNOT * (high - low), True)]
    x[0] = low
    beside = _BESIDE_A_KNOT * np.abs(x).max()
    return Corners(x, u(x - beside), u(x + beside))


def _first_breaking(smooth: Smooth, t: Array) -> Breaking | None:
    """Between the start and the latest of the times."""
    if t.max() <= 0:
        return None
    end = t.max(keepdims=True)
    task = Task(smooth.graphs.own, end, smooth.equation, _BREAKING_PRECISION)
    return stepping.first_breaking(task)


def stays_on_panels(smooth: Smooth, t: Array) -> bool:
    """Whether `dissipating` needs no peakons for these times, and so has all its digits."""
    return _first_breaking(smooth, t) is None


def dissipating(smooth: Smooth, t: Array, settings: Settings) -> Flow:
    """Camassa–Holm: on panels until the wave breaks, and from then on through sampled peakons."""
    is_measured = np.full(len(t), True) if settings.is_measured is None else settings.is_measured
    first = _first_breaking(smooth, t)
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
    (place,), _ = smooth.within_interval(np.array([first.x]))
    breakings = (Breaking(first.t, float(place)),)
    return replace(flow, t=t, error=errors, breakings=breakings, curves=tuple(curves))


def _through_peakons(
    smooth: Smooth, t: Array, is_measured: Mask, settings: Settings
) -> tuple[list[Curve], Array]:
    """The curves, and their errors as two coarser samplings estimate them."""
    # The peakons sample u over its size, which moves more slowly by that factor.
    size = smooth.size
    start, end = smooth.interval
    if smooth.boundary:  # the period holds its mirror image too
        end += end - start
    solve = widened_solver(peakon_ode.follow)

    def sampled(tolerance: float) -> Solitons:
        return Solitons.from_function(
            lambda x: smooth.u(x) / size,
            (start, end),
            min(tolerance, _LOOSEST_WITNESS),
            bool(smooth.period),
            smooth.equation,
        )

    def curves_of(peakons: Solitons, times: Array) -> list[Curve]:
        path = solve(peakons, size * times, Settings(dissipation=settings.dissipation))
        waves = map(path.profile, range(len(times)))
        return [_curve_of(wave, smooth).transformed(factor=size) for wave in waves]

    tolerance = min(
        _SAMPLING * smooth.equation.alpha, _LOOSEST_SAMPLING, settings.sampling_tolerance / size
    )
    peakons = sampled(tolerance)
    if len(peakons) > _MOST_PEAKONS:
        # Their number goes like one over the square root of the tolerance.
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
    alpha = smooth.equation.alpha
    low, high = u.extent
    if high <= low:  # a single peakon
        high = low + alpha
    even_edges = np.append(np.arange(low, high, _WIDEST_PANEL * alpha), high)
    edges = np.union1d(u.x, even_edges)

    q = np.repeat(np.diff(edges)[:, None] / 2, ORDER, axis=1)
    U = u(edges[:-1, None] + q * (1 + NODES))
    w = (U - U[:, :1]) @ DERIVATIVE  # without the constant, whose rounding would swamp a small w
    no_labels = np.full((len(q), 2), np.nan)
    return Curve(float(low), np.array([U, q, w, w * w / q]), no_labels, u.period, decay=1 / alpha)

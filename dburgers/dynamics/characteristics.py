"""The paths dx/dt = u(x, t) from any starting points (docs/formulas.md, "Characteristics").

Among solitons, each is a soliton of no mass. In a flow, each is a label that the panels carry.
"""

import math
import warnings
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from dburgers.dynamics.plan import Route, counting_from, elapsed_since, plan, read_dissipation
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.solve import solve
from dburgers.errors import AccuracyWarning, InputError, SolverError
from dburgers.flow import Flow
from dburgers.functions.graphs import labelled
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import wrapped
from dburgers.smooth import Smooth, on_graphs
from dburgers.solitons import Solitons, require_solitons
from dburgers.values.arrays import Array
from dburgers.values.reading import Numeral, Numerals
from dburgers.values.vector import Vector

_PANEL_WIDTH = 2  # in units of α, of those that are added for a start outside the interval
_FARTHEST = 1000  # in units of α, from the interval to a start
_STEP = 0.25  # of the period; no path goes farther between two times, so its turns can be counted
_MOST_PIECES = 64  # into which a step in time is cut at once; u may have slowed by its end
_MOST_TIMES = 20_000  # for counting those turns


def characteristics(
    data: Solitons | Smooth,
    starts: Numerals,
    t: Numerals,
    *,
    dissipation: Numeral = 0,
    t0: Numeral = 0,
) -> Array:
    """Follow points that move with the speed u.

    A path that meets a shock goes on with it. One that starts on an upward jump follows one of
    those in its fan. On a circle, x is never reduced by the period.

    Parameters
    ----------
    data : Solitons or Smooth
        The initial data.
    starts : (starts,) numbers
        The places at the initial time, in any order.
    t : (times,) numbers
        As for `solve`.
    dissipation, t0 : number, default 0
        As for `solve`.

    Returns
    -------
    (times, starts) ndarray
        The places.

    Raises
    ------
    InputError
        As for `solve`. Also for a viscosity, for peakons past |t| max |u| = 500, and for smooth
        data under Camassa–Holm past a breaking that loses energy.

    Warns
    -----
    AccuracyWarning
        If a flow does not reach its tolerance.

    Examples
    --------
    >>> import dburgers as db
    >>> step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])
    >>> db.characteristics(step, starts=[-2, 1, 3], t=[1, 4])
    array([[-1.,  1.,  3.],
           [ 2.,  2.,  3.]])
    """
    data = data if isinstance(data, Smooth) else require_solitons(data)
    if data.equation.viscosity:
        raise InputError.at("viscosity", "with it, the equation has no characteristics")
    places = Vector.read(starts, "starts")
    times = Vector.read(t, "t")
    initial_time = Vector.read([t0], "t0").exact[0]

    def follow(route: Route) -> Array:
        if not len(places):
            return np.empty((len(times), 0))
        if isinstance(route.data, Smooth):
            return _in_a_flow(route, places.floats)
        if route.data.is_positive and route.data.equation.shape == "linear":
            return _on_straight_pieces(route, places.floats)
        return _among_solitons(route, places)

    with counting_from(initial_time):
        elapsed = elapsed_since(initial_time, times)
        return plan(data, elapsed, read_dissipation(dissipation)).best(follow)


# Among solitons


def _on_straight_pieces(route: Route[Solitons], starts: Array) -> Array:
    """For linear solitons that never collide. Each piece stretches evenly."""
    solitons = route.data
    path = solve(solitons, route.t, "characteristics")
    pieces = np.searchsorted(solitons.x, starts, side="right")  # 0 is left of all the solitons
    anchors = np.maximum(pieces - 1, 0)

    # The two outer pieces have the slopes −M and M.
    outer = solitons.M * path.t[:, None]
    log_stretches = np.hstack([-outer, path.log_gaps - np.log(solitons.gaps), outer])
    offsets = starts - solitons.x[anchors]
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        distances = np.exp(np.log(np.abs(offsets)) + log_stretches[:, pieces])
        return path.x[:, anchors] + np.sign(offsets) * distances


def _among_solitons(route: Route[Solitons], starts: Vector) -> Array:
    solitons = route.data
    period = solitons.exact_period
    places = _in_the_period_of(solitons, starts.exact)
    markers = sorted(set(places) - set(solitons.exact_x))
    zeros = [Fraction(0)] * len(markers)
    marked = Solitons(
        [*solitons.exact_x, *markers],
        [*solitons.exact_m, *zeros],
        [*solitons.exact_s, *zeros],
        solitons.background,
        solitons.equation,
        period,
    )
    method = "characteristics" if solitons.equation.shape == "linear" else "ode"
    try:
        path = solve(marked, route.t, method, dissipation=route.dissipation)
    except InputError as error:
        reason = f"each start counts as a soliton of no mass, and {error.reason}"
        raise InputError.at(error.key, reason) from None

    # Linear solitons choose their own period, so the markers may have moved to other copies.
    places = _in_the_period_of(marked, starts.exact)
    index_of = {place: k for k, place in enumerate(marked.exact_x)}
    columns = np.searchsorted(path.origin, [index_of[place] for place in places])
    shifts = [float(start - place) for start, place in zip(starts.exact, places, strict=True)]
    return path.x[:, columns] + shifts


def _in_the_period_of(solitons: Solitons, places: tuple[Fraction, ...]) -> list[Fraction]:
    """On a circle, their copies in the period that begins at the first soliton."""
    period = solitons.exact_period
    first = solitons.exact_x[0]
    return [first + (place - first) % period if period else place for place in places]


# In a flow


def _in_a_flow(route: Route[Smooth], starts: Array) -> Array:
    smooth = route.data
    low, high = smooth.interval
    if smooth.boundary and not ((low <= starts) & (starts <= high)).all():
        raise InputError.at("starts", f"they must lie between the two ends, {low:g} and {high:g}")
    if not smooth.period:
        route = replace(route, data=_reaching(smooth, starts))
    initial = route.data.graphs.own
    labels = _labels_at(initial, wrapped(starts, initial.start, initial.period))

    flow = _with_short_steps(route) if initial.period else _solved(route, route.t)
    asked = flow.take(np.flatnonzero(np.isin(flow.t, route.t)))
    for note in asked.notes[len(flow.smooth.notes) :]:
        warnings.warn(note, AccuracyWarning, stacklevel=2)
    places = np.array([_places_of(curve, labels) for curve in flow.curves])
    if not initial.period:
        return places

    # Seen from a frame that moves with the mean of u, each step is shorter than half a period.
    drift = _mean(initial) * flow.t[:, None]
    unwound = np.unwrap(places - drift, period=initial.period, axis=0) + drift
    paths = starts + unwound - unwound[np.searchsorted(flow.t, 0)]
    return paths[np.searchsorted(flow.t, route.t)]


def _solved(route: Route[Smooth], t: Array) -> Flow:
    solver = route.problem.solvers[route.problem.references[0]]
    settings = Settings(dissipation=route.dissipation, is_measured=np.isin(t, route.t))
    return solver(route.data, t, settings)


def _mean(curve: Curve) -> float:
    return curve.area / curve.widths.sum()


def _with_short_steps(route: Route[Smooth]) -> Flow:
    """The flow on a circle at rising times, among which are 0 and those of the route."""
    initial = route.data.graphs.own
    longest = _STEP * initial.widths.sum()
    t = np.union1d(route.t, [0])
    while len(t) <= _MOST_TIMES:
        flow = _solved(route, t)
        speeds = np.array([np.abs(curve.U - _mean(initial)).max() for curve in flow.curves])
        distances = np.maximum(speeds[:-1], speeds[1:]) * np.diff(t)
        if (distances <= longest).all():
            return flow
        counts = np.minimum(1 + 2 * distances // longest, _MOST_PIECES).astype(int)
        steps = zip(pairwise(t), counts, strict=True)
        t = np.unique(np.concatenate([np.linspace(*ends, count + 1) for ends, count in steps]))
    raise InputError.at("t", "by then the paths have gone round too often to be counted")


def _reaching(smooth: Smooth, starts: Array) -> Smooth:
    """The same u, on panels that reach all the starts."""

    def widened(curve: Curve) -> Curve:
        for side, end in ((-1, starts.min()), (1, starts.max())):
            distance = max(curve.edges[0] - end if side < 0 else end - curve.edges[-1], 0)
            if distance * curve.decay > _FARTHEST:
                reason = f"{end:g} is more than {_FARTHEST} widths of a peakon from the interval"
                raise InputError.at("starts", reason)
            if distance:
                count = max(1, math.ceil(distance * curve.decay / _PANEL_WIDTH))
                width = max(distance / count, curve.widths.mean() / count)  # and never a sliver
                curve = curve.extended(width * (side < 0), width * (side > 0), count)
        return labelled(curve)

    graphs = smooth.graphs
    return on_graphs(smooth, graphs._replace(own=widened(graphs.own), other=widened(graphs.other)))


def _labels_at(initial: Curve, x: Array) -> Array:
    """At first they are linear in x within each panel. On a jump, this is its leftmost label."""
    rows = np.clip(np.searchsorted(initial.edges, x) - 1, 0, len(initial) - 1)
    first, last = initial.labels[rows].T
    widths = initial.widths[rows]
    shares = (x - initial.edges[rows]) / np.where(widths > 0, widths, 1)
    return first + (last - first) * np.clip(shares, 0, 1)


def _places_of(curve: Curve, labels: Array) -> Array:
    """A label that is gone has run into the shock or the peak between its two neighbours."""
    places = curve.place_of(labels)
    is_gone = np.isnan(places)
    if not is_gone.any():
        return places
    kept = np.flatnonzero(np.isfinite(curve.labels).all(axis=1))
    if not len(kept):
        return np.full_like(places, _only_shock(curve))

    # How far each label that is gone lies beyond the end of each panel, and before its start.
    first, last = curve.labels[kept].T
    beyond = labels[is_gone, None] - last
    before = first - labels[is_gone, None]
    distances = np.hstack([beyond, before])
    distances = distances % 1 if curve.period else np.where(distances >= 0, distances, np.inf)
    edges = np.append(curve.edges[kept + 1], curve.edges[kept])
    places[is_gone] = edges[distances.argmin(axis=1)]
    return places


def _only_shock(curve: Curve) -> float:
    """The place of the shock that has swallowed the whole interval."""
    jumps = curve.jumps
    if curve.decay and not len(jumps.x):
        raise InputError.at(
            "dissipation",
            "past the breaking, sampled peakons carry this flow and lose its characteristics; give "
            "those peakons, from Solitons.from_function",
        )
    if len(jumps.x) != 1:
        raise SolverError("the flow has lost the labels of its characteristics")
    return float(jumps.x[0])

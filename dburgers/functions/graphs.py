"""The graph of a function as a curve, twice: on its own panels, and on others to check them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.legendre import AT_ENDS
from dburgers.functions.panels import Cutting, Panels, made_continuous, resolved
from dburgers.functions.sampler import Sampler
from dburgers.functions.survey import survey
from dburgers.shapes.corners import Corners
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array

_SURVEY_TOLERANCE = 1e-9


class Graphs(NamedTuple):
    """`breaks` are the kinks and jumps, and `cusps` the places at which no panel resolves u.

    `is_whole` says that u outside the curve is part of the data, as it is for solitons.
    """

    own: Curve
    other: Curve
    breaks: tuple[float, ...]
    cusps: tuple[float, ...]
    is_whole: bool = False


def graphs_of(
    f: Sampler, periodic: bool, precision: float, least_jump: float, known: Corners | None = None
) -> Graphs:
    """`least_jump` is relative to the size of u. `known` are the breaks, if they need no search."""
    if known:
        breaks, probes, size = known, np.empty(0), float(np.abs(known[1:]).max())
    else:
        edges, _, breaks, size = survey(f, 0, _SURVEY_TOLERANCE * f.width)
        following = np.clip(np.searchsorted(breaks.x, edges), 1, len(breaks.x) - 1)
        room = np.minimum(edges - breaks.x[following - 1], breaks.x[following] - edges)
        probes = edges[room > 1e-7 * f.width]
    own, other = (
        resolved(f, breaks, probes, size, cutting)
        for cutting in (Cutting(0.5, precision, 1e-15), Cutting(0.43, 3 * precision, 3e-13))
    )
    period = f.width if periodic else None
    curves = (_curve(panels, breaks.x, period, least_jump * size) for panels in (own, other))
    cusps = np.unique(breaks.x[np.abs(breaks.x - own.cusps[:, None]).argmin(axis=1)])
    return Graphs(
        next(curves),
        next(curves),
        tuple(breaks.x[1:-1].tolist()),
        tuple(cusps.tolist()),
        bool(known),
    )


def _curve(panels: Panels, breaks: Array, period: float | None, least_jump: float) -> Curve:
    """Each jump is a panel of no width, and the other panels meet exactly."""
    ends, widths = panels.values @ AT_ENDS, np.diff(panels.edges)
    is_jump = np.isin(panels.edges[1:], breaks) & (
        np.abs(np.roll(ends[:, 0], -1) - ends[:, 1]) > least_jump
    )
    is_joined = ~is_jump
    if not period:
        is_jump[-1] = is_joined[-1] = False
    panels = panels._replace(values=made_continuous(panels.values, is_joined))
    q, w = np.repeat(widths[:, None] / 2, panels.values.shape[1], 1), panels.rises
    curve = Curve(
        float(panels.edges[0]),
        np.array([panels.values, q, w, w * w / q]),
        np.zeros((len(q), 2)),
        period,
    )
    at = np.flatnonzero(is_jump)
    curve = curve.with_jumps(at, curve.ends[at, 1], np.roll(curve.ends[:, 0], -1)[at])
    return labelled(curve)


def labelled(curve: Curve) -> Curve:
    """The labels run from 0 to 1, evenly in x, and give each jump a tenth as much as all of x."""
    shares = np.where(curve.widths > 0, curve.widths, curve.widths.sum() / 10)
    edges = np.append(0, np.cumsum(shares)) / shares.sum()
    return replace(curve, labels=np.column_stack([edges[:-1], edges[1:]]))

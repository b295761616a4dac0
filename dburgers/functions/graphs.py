"""The graph of a function as a curve, twice: on its own panels, and on others to check them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.legendre import AT_ENDS, ORDER
from dburgers.functions.panels import (
    Cutting,
    Panels,
    made_continuous,
    resolved,
    with_hidden_breaks,
)
from dburgers.functions.sampler import Sampler
from dburgers.functions.survey import survey
from dburgers.shapes.corners import Corners
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Mask

_SURVEY_TOLERANCE = 1e-9
_FIRST_PANELS = 8  # at least so many hold any function, except one that seems to be constant
_PANELS_OF_A_CONSTANT = 2
_PLAY = 8  # grains of x by which a kink may be misplaced; its two sides then miss each other
_ODD_VALUE = 1e-9  # of the largest |u|; at a break, a value farther off is that of a lone point


class Graphs(NamedTuple):
    """`breaks` are the kinks and jumps, and `cusps` the places at which no panel resolves u.

    `is_whole` says that u outside the curve is part of the data, as it is for solitons.
    """

    own: Curve
    other: Curve
    breaks: tuple[float, ...]
    cusps: tuple[float, ...]
    is_whole: bool = False

    @property
    def seems_constant(self) -> bool:
        """Whether the survey found only one value, even in its closest search.

        The few panels of such a function are the mark of that, which is stored along with them.
        """
        return len(self.own) < _FIRST_PANELS


def graphs_of(
    f: Sampler, periodic: bool, precision: float, least_jump: float, known: Corners | None = None
) -> Graphs:
    """`least_jump` is relative to the size of u. `known` are the breaks, if they need no search."""
    if known:
        breaks = known
        probes = np.empty(0)
        size = float(np.abs(known[1:]).max())
        fewest = _FIRST_PANELS
    else:
        found = survey(f, 0, _SURVEY_TOLERANCE * f.width)
        breaks, probes, size = found.breaks, found.probes, found.size
        fewest = _PANELS_OF_A_CONSTANT if found.seems_constant else _FIRST_PANELS

    cuttings = (
        Cutting(fewest, share=0.5, precision=precision, narrowest=1e-15),
        Cutting(fewest, share=0.43, precision=3 * precision, narrowest=3e-13),
    )
    # Both meshes look for hidden breaks, since one does not notice a kink on its own edge.
    meshes = []
    for cutting in cuttings:
        meshes.append(resolved(f, breaks, probes, size, cutting))
        breaks = with_hidden_breaks(f, breaks, meshes[-1], size)
    if not np.isin(breaks.x, np.intersect1d(meshes[0].edges, meshes[1].edges)).all():
        meshes = [resolved(f, breaks, probes, size, cutting) for cutting in cuttings]
    panels, other_panels = meshes

    period = f.width if periodic else None
    is_jump = _is_jump(panels, breaks.x, least_jump * size, f.grain)
    is_jump[-1] &= periodic
    own = _curve(panels, breaks.x[1:][is_jump], period)
    # Both curves close the same small gaps, so their distance would not show what that costs.
    # An error is three times a distance, and so half the change is enough to count it.
    lift = _change_at_breaks(own, panels, breaks, is_jump) / 2
    other_panels = other_panels._replace(values=other_panels.values + lift)
    other = _curve(other_panels, breaks.x[1:][is_jump], period)

    cusps = np.unique(breaks.x[np.abs(breaks.x - panels.cusps[:, None]).argmin(axis=1)])
    return Graphs(own, other, tuple(breaks.x[1:-1].tolist()), tuple(cusps.tolist()), bool(known))


def _is_jump(panels: Panels, breaks: Array, least_jump: float, grain: float) -> Mask:
    """For each break after the start, as if the interval were a period."""
    before = np.searchsorted(panels.edges, breaks[1:]) - 1
    after = (before + 1) % len(panels.values)
    ends = panels.values @ AT_ENDS
    slopes = np.abs(panels.rises @ AT_ENDS) * 2 / np.diff(panels.edges)[:, None]
    of_rounding = _PLAY * grain * (slopes[before, 1] + slopes[after, 0])
    return np.abs(ends[after, 0] - ends[before, 1]) > least_jump + of_rounding


def _curve(panels: Panels, jumps: Array, period: float | None) -> Curve:
    """Each jump is a panel of no width, and the other panels meet exactly."""
    is_jump = np.isin(panels.edges[1:], jumps)
    is_joined = ~is_jump
    is_joined[-1] &= bool(period)
    panels = made_continuous(panels, is_joined)
    q = np.repeat(np.diff(panels.edges)[:, None] / 2, ORDER, axis=1)
    w = panels.rises
    fields = np.array([panels.values, q, w, w * w / q])
    curve = Curve(float(panels.edges[0]), fields, np.zeros((len(q), 2)), period)
    at = np.flatnonzero(is_jump)
    curve = curve.with_jumps(at, curve.ends[at, 1], np.roll(curve.ends[:, 0], -1)[at])
    return labelled(curve)


def _change_at_breaks(curve: Curve, panels: Panels, breaks: Corners, is_jump: Mask) -> float:
    """How far the curve is from the function at its kinks and at the ends of the interval."""
    ends = curve.ends[curve.widths > 0]
    rows = np.searchsorted(panels.edges, breaks.x)
    from_the_left = np.abs(ends[rows[1:] - 1, 1] - breaks.before[1:])[~is_jump]
    from_the_right = np.abs(ends[rows[:-1], 0] - breaks.after[:-1])[~np.roll(is_jump, 1)]
    changes = np.append(from_the_left, from_the_right)
    closed = np.abs(ends - panels.values @ AT_ENDS).max()
    return float(changes[changes <= closed + _ODD_VALUE * curve.size].max(initial=0))


def labelled(curve: Curve) -> Curve:
    """The labels run from 0 to 1, evenly in x, and give each jump a tenth as much as all of x."""
    shares = np.where(curve.widths > 0, curve.widths, curve.widths.sum() / 10)
    edges = np.append(0, np.cumsum(shares)) / shares.sum()
    return replace(curve, labels=np.column_stack([edges[:-1], edges[1:]]))

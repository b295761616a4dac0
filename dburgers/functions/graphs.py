"""The graph of a function as a curve, twice: on its own panels, and on others to check them.

Every flow is solved from both, and their distance gives its error ("The error" in docs/smooth.md).
"""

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
from dburgers.functions.sampler import Sampler, grain_of
from dburgers.functions.survey import survey
from dburgers.shapes.corners import Corners
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array, Mask

# The L¹ tolerance of the survey, over the width of the interval. It only says how much noise the
# survey puts up with, since the panels have a precision of their own.
_SURVEY_TOLERANCE = 1e-9
FIRST_PANELS = 8  # at least so many hold any function, except one that seems to be constant
_PANELS_OF_A_CONSTANT = 2

# The two curves are cut differently, so that they do not share their errors.
_OWN_SHARE = 0.5
OTHER_SHARE = 0.43  # near a half, but its cuts never fall on those of halving
OTHER_COARSENESS = 3  # times the precision; so the distance shows what the precision leaves
# Of the interval. No panel resolves a cusp, so the distance must show what the narrowest one loses.
# The own curve goes down to the rounding of x, and the other stops well before that.
_OWN_NARROWEST = 1e-15
_OTHER_NARROWEST = 3e-13

_MISPLACEMENT = 8  # grains of x by which a kink may be off; its two sides then miss each other
_ODD_VALUE = 1e-9  # of the largest |u|; at a break, a value farther off is that of a lone point
_JUMPS_PER_INTERVAL = 10  # so many jumps get as many labels as all of x, to follow their fans


class Graphs(NamedTuple):
    """`own` is the curve that the solution starts from, and `other` the one that checks it.

    `breaks` are the kinks and jumps, and `cusps` the places at which no panel resolves u.
    `is_whole` says that u outside the curve is part of the data, as for solitons or a momentum.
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
        return len(self.own) < FIRST_PANELS


class Meshes(NamedTuple):
    """The two sets of panels, the breaks at which both have edges, and the largest |f|."""

    own: Panels
    other: Panels
    breaks: Corners
    size: float


def graphs_of(
    f: Sampler, periodic: bool, precision: float, least_jump: float, known: Corners | None = None
) -> Graphs:
    """The two curves of a function.

    `precision` and `least_jump` are relative to the size of u. A smaller mismatch at a break than
    `least_jump` is closed. `known` are the breaks, if they need no search.
    """
    graphs = graphs_on(meshes_of(f, precision, known), periodic, least_jump)
    return graphs._replace(is_whole=known is not None)


def graphs_on(meshes: Meshes, periodic: bool, least_jump: float) -> Graphs:
    """The same, once the function is on panels."""
    size = meshes.size
    breaks = meshes.breaks
    start, end = breaks.x[[0, -1]].tolist()

    # The start of the interval is never a jump. Its end is one only as the seam of a period.
    period = end - start if periodic else None
    is_jump = _is_jump(meshes.own, breaks.x, least_jump * size, grain_of(start, end))
    if not periodic:
        is_jump[-1] = False
    jumps = breaks.x[1:][is_jump]
    own = _curve(meshes.own, jumps, period)

    # Both curves close the same small gaps, so their distance would not show what that costs.
    # An error is three times a distance, and so half the change is enough to count it.
    lift = _change_at_breaks(own, meshes.own, breaks, is_jump) / 2
    lifted = meshes.other._replace(values=meshes.other.values + lift)
    other = _curve(lifted, jumps, period)

    # Each panel that could not be resolved stands for the break that is nearest to it.
    nearest = np.abs(breaks.x - meshes.own.cusps[:, None]).argmin(axis=1)
    cusps = np.unique(breaks.x[nearest])
    return Graphs(
        own=own,
        other=other,
        breaks=tuple(breaks.x[1:-1].tolist()),
        cusps=tuple(cusps.tolist()),
    )


def meshes_of(
    f: Sampler, precision: float, known: Corners | None = None, faintest: float = 1.0
) -> Meshes:
    """Resolve the function in both ways, and add the breaks that only the panels bring to light.

    `faintest` is that of a Cutting.
    """
    if known is None:
        surveyed = survey(f, decay=0, tolerance=_SURVEY_TOLERANCE * f.width)
        breaks = surveyed.breaks
        probes = surveyed.probes
        size = surveyed.size
        fewest = _PANELS_OF_A_CONSTANT if surveyed.seems_constant else FIRST_PANELS
    else:
        breaks = known
        probes = np.empty(0)
        size = float(np.abs([known.before, known.after]).max())
        fewest = FIRST_PANELS
    other_precision = OTHER_COARSENESS * precision
    own_cutting = Cutting(fewest, _OWN_SHARE, precision, _OWN_NARROWEST, faintest)
    other_cutting = Cutting(fewest, OTHER_SHARE, other_precision, _OTHER_NARROWEST, faintest)

    # Both meshes look for hidden breaks, since one does not notice a kink on its own edge.
    own = resolved(f, breaks, probes, size, own_cutting)
    breaks = with_hidden_breaks(f, breaks, own, size)
    other = resolved(f, breaks, probes, size, other_cutting)
    breaks = with_hidden_breaks(f, breaks, other, size)

    shared_edges = np.intersect1d(own.edges, other.edges)
    if not np.isin(breaks.x, shared_edges).all():
        own = resolved(f, breaks, probes, size, own_cutting)
        other = resolved(f, breaks, probes, size, other_cutting)
    return Meshes(own, other, breaks, size)


def _is_jump(panels: Panels, breaks: Array, least_jump: float, grain: float) -> Mask:
    """For each break after the start, as if the interval were a period."""
    u_left, u_right = (panels.values @ AT_ENDS).T
    slopes = np.abs(panels.rises @ AT_ENDS) * 2 / np.diff(panels.edges)[:, None]
    slope_left, slope_right = slopes.T

    # The panels that end and start at each break.
    before = np.searchsorted(panels.edges, breaks[1:]) - 1
    after = (before + 1) % len(panels.values)
    mismatch = np.abs(u_left[after] - u_right[before])
    of_rounding = _MISPLACEMENT * grain * (slope_right[before] + slope_left[after])
    return mismatch > least_jump + of_rounding


def _curve(panels: Panels, jumps: Array, period: float | None) -> Curve:
    """Each jump is a panel of no width, and the other panels meet exactly."""
    ends_in_a_jump = np.isin(panels.edges[1:], jumps)
    is_joined = ~ends_in_a_jump
    if not period:
        is_joined[-1] = False
    panels = made_continuous(panels, is_joined)

    # At the start y is linear in ξ, so q is half the width of the panel.
    U = panels.values
    q = np.repeat(np.diff(panels.edges)[:, None] / 2, ORDER, axis=1)
    w = panels.rises
    h = w * w / q
    no_labels = np.zeros((len(q), 2))
    curve = Curve(float(panels.edges[0]), np.array([U, q, w, h]), no_labels, period)

    u_left, u_right = curve.ends.T
    at = np.flatnonzero(ends_in_a_jump)
    following = (at + 1) % len(curve)
    return labelled(curve.with_jumps(at, u_right[at], u_left[following]))


def _change_at_breaks(curve: Curve, panels: Panels, breaks: Corners, is_jump: Mask) -> float:
    """How far the curve is from the function at its kinks and at the ends of the interval.

    `curve` was made from `panels`, and `is_jump` is for each break after the start.
    """
    ends = curve.ends[curve.widths > 0]  # without the jumps, there is a row for each of `panels`
    u_left, u_right = ends.T

    # The panel that ends at each break but the first, and that which starts at each but the last.
    index_of_edge = np.searchsorted(panels.edges, breaks.x)
    from_the_left = np.abs(u_right[index_of_edge[1:] - 1] - breaks.before[1:])
    from_the_right = np.abs(u_left[index_of_edge[:-1]] - breaks.after[:-1])
    changes = np.append(from_the_left[~is_jump], from_the_right[~np.roll(is_jump, 1)])

    # A change beyond what joining the panels has done is only an odd value at a lone point.
    by_joining = np.abs(ends - panels.values @ AT_ENDS).max()
    is_real = changes <= by_joining + _ODD_VALUE * curve.size
    return float(changes[is_real].max(initial=0))


def labelled(curve: Curve) -> Curve:
    """The labels run from 0 to 1, evenly in x, and give each jump a tenth as much as all of x."""
    share_of_a_jump = curve.widths.sum() / _JUMPS_PER_INTERVAL
    shares = np.where(curve.widths > 0, curve.widths, share_of_a_jump)
    at_edges = np.append(0, np.cumsum(shares)) / shares.sum()
    return replace(curve, labels=np.column_stack([at_edges[:-1], at_edges[1:]]))

"""The two ends of the interval of a function: what lies beyond them, and how they are joined.

The mathematics is in docs/smooth.md, "The ends of the interval".
"""

from dataclasses import replace
from enum import Enum

import numpy as np

from dburgers.arithmetic.legendre import AT_ENDS, DERIVATIVE, NODES
from dburgers.errors import InputError
from dburgers.functions.graphs import Graphs, Meshes
from dburgers.functions.panels import Panels
from dburgers.shapes.corners import Corners
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import Interval
from dburgers.values.arrays import Array, Mask
from dburgers.values.reading import read_flag
from dburgers.values.text import shown

# Of the largest |u|. An equation without shocks closes a mismatch up to this. A larger one is more
# likely a wrong interval than a tail that was cut off.
MOST_MISMATCH = 0.01
# Of the interval. The change that closes a mismatch fades by e within this distance of an end. No
# panel is over twice as wide, so that all of them resolve it.
_FADING = 1 / 16
_ON_AN_END = 1e-6  # of the interval; the solvers place a shock or a breaking there far better

_WORDS_FOR_ZERO = ("zero", "0", "0.0")
_OTHER_BOUNDARIES = (
    "for a period give periodic, and for other values at the ends take a problem on the whole "
    "line, such as a travelling front, and give your scheme its values there"
)


class Ends(Enum):
    """OPEN leaves u to go on as its equation has it, by constants or by tails."""

    OPEN = "open"
    PERIODIC = "periodic"
    ZERO = "zero"


def read_ends(periodic: object, boundary: object) -> Ends:
    """From the two arguments of that name."""
    is_periodic = read_flag(periodic, "periodic")
    if boundary is None:
        return Ends.PERIODIC if is_periodic else Ends.OPEN
    if str(boundary).strip().lower() not in _WORDS_FOR_ZERO:
        raise InputError.at(
            "boundary",
            f"{shown(boundary)} is not offered, only zero, for u = 0 at both ends; "
            f"{_OTHER_BOUNDARIES}",
        )
    if is_periodic:
        raise InputError.at("boundary", "give either zero ends or a period, not both")
    return Ends.ZERO


def excess_at_ends(meshes: Meshes, ends: Ends) -> Array:
    """What must be taken off u at the two ends, so that it has no jump there."""
    (left, _), (_, right) = meshes.own.values[[0, -1]] @ AT_ENDS
    if ends is Ends.PERIODIC:
        return np.array([left - right, right - left]) / 2
    return np.array([left, right]) if ends is Ends.ZERO else np.zeros(2)


def closed(meshes: Meshes, excess: Array) -> Meshes:
    """With that taken off, by a change that fades towards the middle."""
    start, end = meshes.breaks.x[[0, -1]]
    at_start, at_end = excess
    length = _FADING * (end - start)

    def change(x: Array) -> Array:
        rising = at_start * np.sinh((end - x) / length) + at_end * np.sinh((x - start) / length)
        return rising / np.sinh(1 / _FADING)

    def changed(panels: Panels) -> Panels:
        widths = np.diff(panels.edges)[:, None]
        changes = change(panels.edges[:-1, None] + widths * (1 + NODES) / 2)
        return panels._replace(
            values=panels.values - changes, rises=panels.rises - changes @ DERIVATIVE
        )

    x = meshes.breaks.x
    breaks = Corners(x, meshes.breaks.before - change(x), meshes.breaks.after - change(x))
    return Meshes(changed(meshes.own), changed(meshes.other), breaks, meshes.size)


def closed_otherwise(graphs: Graphs, interval: Interval, ends: Ends, height: float) -> Graphs:
    """With a hump of this height beside each end, where `closed` has changed u by as much."""
    start, end = interval
    width = end - start

    def changed(curve: Curve) -> Curve:
        from_start = curve.places - start
        distances = np.abs(from_start - width * np.round(from_start / width)) / (_FADING * width)
        humps = height * distances * np.exp(1 - distances)
        if ends is Ends.ZERO:
            humps *= np.sign(end - curve.places)
        w = curve.w + humps @ DERIVATIVE
        return replace(curve, fields=np.array([curve.U + humps, curve.q, w, w * w / curve.q]))

    return graphs._replace(own=changed(graphs.own), other=changed(graphs.other))


def folded(x: Array, interval: Interval) -> tuple[Array, Mask]:
    """For places on an odd continuation: those in the interval, and which were mirror images."""
    start, end = interval
    width = end - start
    from_start = (x - start + width) % (2 * width) - width
    is_image = (from_start < -_ON_AN_END * width) & (from_start > (_ON_AN_END - 1) * width)
    return start + np.abs(from_start), is_image


def odd_continuation(meshes: Meshes) -> Meshes:
    """The function and then its negative in a mirror: one period of a u that is 0 at the ends."""
    end = meshes.breaks.x[-1]

    def mirrored(x: Array) -> Array:
        return end + (end - x[::-1])

    def continued(panels: Panels) -> Panels:
        return Panels(
            edges=np.append(panels.edges[:-1], mirrored(panels.edges)),
            values=np.vstack([panels.values, -panels.values[::-1, ::-1]]),
            rises=np.vstack([panels.rises, panels.rises[::-1, ::-1]]),
            cusps=panels.cusps,
        )

    x, before, after = meshes.breaks.x, meshes.breaks.before, meshes.breaks.after
    breaks = Corners(
        np.append(x[:-1], mirrored(x)),
        np.append(before, -after[-2::-1]),
        np.append(after[:-1], -before[::-1]),
    )
    return Meshes(continued(meshes.own), continued(meshes.other), breaks, meshes.size)

"""The eigenfunctions of smooth data as lines to draw."""

import numpy as np

from dburgers.smooth import Smooth
from dburgers.spectral.smooth.conserved import transfer_for
from dburgers.spectral.smooth.modes import eigenfunctions
from dburgers.spectral.smooth.string import PanelString
from dburgers.values.arrays import Array, sums_from_left

_POINTS = 150  # at least, across the range of x
_LEFT_OUT = 0.02  # the share of the turning of φ that lies beyond each end of that range
_MARGIN = 0.15  # of the range, on each side
_PEAKED_MARGIN = 3  # times α, at least; it shows how φ decays


def mode_shapes(smooth: Smooth, eigenvalues: Array) -> tuple[Array, Array]:
    """Points across the part of the string in which the modes turn, and φ there.

    φ has the shape (points, modes). Each is positive on the left, and has the largest size 1.
    """
    alpha = smooth.equation.alpha
    reach = float(np.abs(eigenvalues).max())
    curve = smooth.graphs.own
    string = transfer_for(PanelString.of(curve, smooth.equation), reach).string

    # Point loads do not show in the bending, so the places of any kinks are kept in view.
    turning = sums_from_left(string.bending(reach) ** (1 / string.b))
    shares = np.array([_LEFT_OUT, 1 - _LEFT_OUT])
    places = alpha * np.interp(shares * turning[-1], turning, string.edges)
    if not smooth.has_momentum:
        places = np.append(places, smooth.graphs.breaks)
    margin = max(_MARGIN * np.ptp(places), _PEAKED_MARGIN * alpha if curve.decay else 0)
    low = places.min() - margin
    high = places.max() + margin

    # φ is known at the edges of the panels, so those in view are made narrow.
    curve = curve.extended(max(curve.edges[0] - low, 0), max(high - curve.edges[-1], 0))
    while True:
        is_in_view = (curve.edges[1:] > low) & (curve.edges[:-1] < high)
        is_wide = is_in_view & (curve.widths > (high - low) / _POINTS)
        if not is_wide.any():
            break
        curve = curve.halved(is_wide)
    transfer = transfer_for(PanelString.of(curve, smooth.equation), reach)
    signs, logs = eigenfunctions(transfer, eigenvalues)

    x = alpha * transfer.string.edges
    is_shown = (low <= x) & (x <= high)
    logs = logs[is_shown]
    return x[is_shown], signs[is_shown] * np.exp(logs - logs.max(axis=0))

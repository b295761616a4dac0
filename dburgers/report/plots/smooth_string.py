"""Pictures of a smooth string: its eigenfunctions, and the peakons that it foretells."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dburgers.report.plots import style
from dburgers.report.plots.style import BLUE, COLOURS, SHADE, VERMILION
from dburgers.report.plots.subjects import need, plot_of
from dburgers.runs.motion import TrackedFlow
from dburgers.spectral.smooth.shapes import mode_shapes
from dburgers.values.arrays import Array

_MOST_MODES = 4  # eigenfunctions that can be told apart
_ARRIVED = 0.1  # of its height; a peakon has emerged once the flow is so near to it
_LINEAR_WIDTH = 0.02  # of the arsinh scale for modes that grow exponentially
_EVEN_POINTS = 800  # of the line through the peakons, which is about one for each pixel


def draw_smooth_modes(result: TrackedFlow, ax: Axes | None) -> Axes:
    """The eigenfunctions of least |λ|, over the momentum if that was given."""
    spectrum = result.spectrum
    assert spectrum is not None
    smooth = result.data
    x, shapes = mode_shapes(smooth, spectrum.eigenvalues[spectrum.least_first[:_MOST_MODES]])
    ax = style.axes(ax, "$x$", r"eigenfunction $\varphi$")
    for k, (shape, colour) in enumerate(zip(shapes.T, COLOURS, strict=False), start=1):
        ax.plot(x, shape, color=colour, label=rf"$\varphi_{k}$")

    curve = smooth.graphs.own
    if curve.momentum is not None:
        m = (curve.momentum / curve.q).ravel()
        ax.fill_between(
            curve.places.ravel(), m / np.abs(m).max(), color=SHADE, linewidth=0, label="$m$"
        )
    if smooth.equation.is_burgers:  # its modes grow so fast to the right that they hide their zeros
        ax.set_yscale("asinh", linear_width=_LINEAR_WIDTH)
        ax.set_yticks([-1, -0.1, 0, 0.1, 1], labels=["−1", "−0.1", "0", "0.1", "1"])
        ax.set_yticks([], minor=True)
    ax.set_xlim(x[0], x[-1])
    style.legend(ax, columns=5)
    return ax


def late_row(result: TrackedFlow) -> int:
    """That of the time which is farthest from the start, the future first."""
    t = result.t - result.t0
    return int(np.lexsort((t, np.abs(t)))[-1])


def _foretold(result: TrackedFlow, t: float) -> tuple[Array, Array]:
    """The places and the heights of the fastest peakons on their asymptotes, where known."""
    spectrum = result.spectrum
    assert spectrum is not None
    past, future = spectrum.phases
    fastest = spectrum.least_first[:_MOST_MODES]
    places = (spectrum.speeds * t + (future if t > 0 else past))[fastest]
    is_known = np.isfinite(places)
    return places[is_known], spectrum.speeds[fastest][is_known]


@plot_of(TrackedFlow, "hump")
def plot_emerging_peakons(result: TrackedFlow, ax: Axes | None = None) -> Axes:
    """u at the last time, under the peakons that the spectrum of the initial data foretells."""
    spectrum = result.spectrum
    need(spectrum and spectrum.has_peakons, "a spectrum of peakons")
    need(not (result.dissipation and result.flow.breakings), "a flow that loses nothing")
    row = late_row(result)
    t = float(result.t[row])
    need(t != result.t0, "a time other than the start")
    places, heights = _foretold(result, t - result.t0)
    need(len(places), "a residue that is known")

    ax = style.axes(ax, "$x$", "$u$")
    window = result.window
    label = style.with_minus(f"the flow at $t$ = {t:.4g}")
    outline = result.flow.profile(row).outline(window)
    ax.plot(*outline, color=BLUE, linewidth=3, alpha=0.5, label=label)

    has_emerged = np.abs(result.flow.profile(row)(places) / heights - 1) < _ARRIVED
    for train in (heights > 0, heights < 0):  # a slower one can only meet the flow by chance
        has_emerged[train] = np.logical_and.accumulate(has_emerged[train])
    dots: dict[str, Any] = {
        "marker": "o",
        "linestyle": "",
        "color": VERMILION,
        "markersize": 5,
        "zorder": 3,
    }
    if has_emerged.any():
        ax.plot(places[has_emerged], heights[has_emerged], label="foretold peakon", **dots)
        x = np.union1d(np.linspace(*window, _EVEN_POINTS), places)
        peaks = np.exp(-np.abs(x[:, None] - places) / result.data.equation.alpha)
        u = peaks @ np.where(has_emerged, heights, 0)
        ax.plot(x, u, "--", color=style.ink(ax), linewidth=1, label="their sum")
    if not has_emerged.all():
        waiting = places[~has_emerged], heights[~has_emerged]
        ax.plot(*waiting, markerfacecolor="none", label="not yet emerged", **dots)
    ax.set_xlim(window)
    style.legend(ax)
    return ax

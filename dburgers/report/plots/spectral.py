"""Pictures of the spectral data of docs/spectral.md.

Eigenvalues and residues may lie far outside the float64 range, so all is done on their logarithms.
"""

from contextlib import suppress
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes

from dburgers.arithmetic.precision import Dyadic, to_wide
from dburgers.errors import PrecisionError
from dburgers.report.plots import style
from dburgers.report.plots.smooth_string import draw_smooth_modes
from dburgers.report.plots.style import BLUE, COLOURS, GREY, LN10, MARKERS, VERMILION
from dburgers.report.plots.subjects import need, plot_of
from dburgers.runs.motion import CheckedSolitons, Tracked, TrackedFlow
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.solitons import Solitons
from dburgers.spectral.eigenfunctions import enclose_eigenfunction
from dburgers.spectral.spectrum import Spectrum
from dburgers.values.arrays import Array, Indices, spread

_CROWD_OF_DOTS = 60  # from so many eigenvalues on, their dots are small
_MOST_VECTOR_DOTS = 2000  # more go into a PDF or SVG file as an image, which keeps it small
_MOST_EIGENVALUES = 20  # whose lines can be told apart
MOST_RESIDUES = len(COLOURS)  # each has a colour of its own

# The Weyl function is drawn over log10 z, and these distances are in decades.
_MOST_POLES = 7  # more would crowd together
_EVEN_POINTS = 500
_NEAREST_TO_POLE = 1e-9  # so near, even the branch of a weak pole leaves the picture
_FARTHEST_FROM_POLE = 0.03  # from here on, the even points are close enough
_POINTS_BESIDE_POLE = 25  # on each side, between those two distances
_MOST_DECADES = 300  # between z and a pole, so that their ratio is a float64
_WEYL_LIMIT = 3  # |W / W(0)| is in view up to here
_WEYL_CLIP = 10  # and is cut off here, far enough out that the cut does not show

_MOST_MODES = 4  # eigenfunctions that can be told apart
_MODE_MARGIN = 0.08  # of the width of the string, drawn beyond each end
_MODE_POINTS = 200  # on an even grid; each costs a value in arbitrary precision
_MOST_MODE_KNOTS = 150  # solitons that are added to that grid
_MOST_DOTTED_KNOTS = 30  # more dots than this would hide the curves
_MODE_DIGITS = 16  # all that a float64 holds
_MOST_BIT_STEPS = 30_000_000  # n × bits for an eigenfunction; a few seconds


def _spectrum(result: Tracked) -> Spectrum:
    need(result.spectrum, "spectral data with a nonzero eigenvalue")
    assert result.spectrum is not None
    return result.spectrum


def _tracks(result: Tracked) -> SpectralHistory:
    need(result.tracks, "the spectral checks")
    assert result.tracks is not None
    return result.tracks


def _numbering(result: Tracked) -> Indices:
    """The modes in the order of their numbers, which for a smooth string is that of |λ|."""
    if isinstance(result, TrackedFlow) and result.spectrum:
        return result.spectrum.least_first
    return np.arange(len(_spectrum(result)))


def shown_modes(spectrum: Spectrum) -> Indices:
    """Indices that grow geometrically, since high eigenvalues crowd on a logarithmic axis."""
    numbers = np.geomspace(1, len(spectrum), _MOST_EIGENVALUES).round().astype(int)
    return np.unique(numbers) - 1


@plot_of(Tracked)
def plot_spectrum(result: Tracked, ax: Axes | None = None) -> Axes:
    """The residues |b_k| against the eigenvalues λ_k, for the initial data."""
    spectrum = _spectrum(result)
    is_negative = spectrum.wide_eigenvalues.mantissa < 0
    symbol = r"|\lambda_k|" if is_negative.any() else r"\lambda_k"
    ax = style.axes(ax, f"eigenvalue ${symbol}$", "residue $|b_k|$")
    log_eigenvalues = spectrum.wide_eigenvalues.log() / LN10
    log_residues = spectrum.log_residues / LN10
    groups = [(~is_negative, "o", BLUE, "positive")]
    if is_negative.any():
        groups.append((is_negative, "s", VERMILION, "negative"))
    for which, marker, colour, label in groups:
        ax.plot(
            log_eigenvalues[which],
            log_residues[which],
            marker,
            color=colour,
            label=rf"{label} $\lambda_k$" if len(groups) > 1 else None,
            markersize=6 if len(spectrum) < _CROWD_OF_DOTS else 2,
            rasterized=len(spectrum) > _MOST_VECTOR_DOTS,
        )
    style.legend(ax)
    style.decades(ax.xaxis, log_eigenvalues)
    style.decades(ax.yaxis, log_residues)
    return ax


@plot_of(Tracked)
def plot_eigenvalues(result: Tracked, ax: Axes | None = None) -> Axes:
    """λ_k of the numerical state (dots) against the initial ones (lines)."""
    spectrum = _spectrum(result)
    tracks = _tracks(result)
    symbol = r"|\lambda_k|" if spectrum.is_signed else r"\lambda_k"
    ax = style.axes(ax, "$t$", f"eigenvalue ${symbol}$")
    modes = shown_modes(spectrum)
    columns = _numbering(result)[modes]
    initial = spectrum.wide_eigenvalues.log()[columns] / LN10
    measured = tracks.log_eigenvalues[:, columns] / LN10
    _lines_and_dots(ax, result, modes, r"\lambda", initial, np.zeros_like(initial), measured)
    style.decades(ax.yaxis, np.append(initial, measured))
    return ax


@plot_of(Tracked)
def plot_residues(result: Tracked, ax: Axes | None = None) -> Axes:
    """log |b_k| of the numerical state (dots) against lines of slope M, or 1/λ_k."""
    spectrum = _spectrum(result)
    tracks = _tracks(result)
    modes = np.arange(min(len(spectrum), MOST_RESIDUES))
    columns = _numbering(result)[modes]

    # Only the data of linear solitons have constants, M among them. Peakons count time in α.
    rates = np.full(len(modes), spectrum.M) if spectrum.constants else spectrum.speeds[columns]
    slopes = rates / result.data.equation.alpha

    ax = style.axes(ax, "$t$", r"$\log\,|b_k|$")
    initial = spectrum.log_residues[columns]
    measured = tracks.log_residues[:, columns]
    _lines_and_dots(ax, result, modes, "b", initial, slopes, measured)
    return ax


def _lines_and_dots(
    ax: Axes,
    result: Tracked,
    modes: Indices,
    symbol: str,
    initial: Array,
    slopes: Array,
    measured: Array,
) -> None:
    """For each mode, the line initial + slope · (t − t0) under `measured`, shape (times, modes)."""
    t = _tracks(result).t
    span = np.array([min(t.min(), result.t0), max(t.max(), result.t0)])
    for k, look in enumerate(style.numbered_styles(ax, modes + 1, symbol)):
        look.setdefault("linewidth", 1)
        ax.plot(span, initial[k] + slopes[k] * (span - result.t0), **look)
        marker = MARKERS[k] if len(modes) <= len(MARKERS) else "o"
        ax.plot(t, measured[:, k], marker, color=look["color"], markersize=4.5)
    style.legend(ax, columns=6)


@plot_of(CheckedSolitons)
def plot_weyl(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The Weyl function on both half-axes, over its first poles."""
    spectrum = _spectrum(result)
    need("Weyl function" in result.problem.figures, "linear solitons")
    poles = spectrum.wide_eigenvalues.log() / LN10
    shown_poles = poles[:_MOST_POLES]

    # log10 z runs a decade past those poles on each side, but stops short of the next one.
    start = shown_poles[0] - 1
    end = shown_poles[-1] + 1
    if len(poles) > _MOST_POLES:
        end = min(end, poles[_MOST_POLES] - _NEAREST_TO_POLE)
    grid = _weyl_grid(shown_poles, start, end)

    # W(z) = Σ b_k / (z − λ_k), so W(±z) / W(0) = Σ share_k / (1 ∓ z/λ_k). The shares are
    # proportional to |b_k| / λ_k, and add up to 1.
    log_shares = spectrum.log_residues - poles * LN10
    shares = np.exp(log_shares - np.logaddexp.reduce(log_shares))
    ratios = 10 ** np.clip(grid[:, None] - poles, -_MOST_DECADES, _MOST_DECADES)  # (grid, poles)
    at_minus_z = (shares / (1 + ratios)).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        at_z = (shares / (1 - ratios)).sum(axis=1)
    at_z[np.isin(grid, poles)] = np.nan  # which breaks the line at each pole

    ax = style.axes(ax, "$z$", "Weyl function over $W(0)$")
    ax.plot(grid, np.clip(at_z, -_WEYL_CLIP, _WEYL_CLIP), color=BLUE, label="$W(z)$")
    ax.plot(grid, at_minus_z, color=VERMILION, label="$W(-z)$")
    ax.vlines(shown_poles, -_WEYL_LIMIT, _WEYL_LIMIT, GREY, ":", linewidth=1, label=r"$\lambda_k$")
    style.decades(ax.xaxis, grid)
    ax.set(xlim=(start, end), ylim=(-_WEYL_LIMIT, _WEYL_LIMIT))
    style.legend(ax)
    return ax


def _weyl_grid(poles: Array, start: float, end: float) -> Array:
    """Even points from start to end, the poles, and points that close in on each pole."""
    even = np.linspace(start, end, _EVEN_POINTS)
    distances = np.geomspace(_NEAREST_TO_POLE, _FARTHEST_FROM_POLE, _POINTS_BESIDE_POLE)
    beside = poles[:, None] + np.append(-distances, distances)
    return np.unique(np.concatenate([even, poles, beside.ravel()]))


@plot_of(Tracked)
def plot_eigenfunctions(result: Tracked, ax: Axes | None = None) -> Axes:
    """The first eigenfunctions of the initial string, each scaled to a peak of 1."""
    spectrum = _spectrum(result)
    if isinstance(result, TrackedFlow):
        return draw_smooth_modes(result, ax)
    assert isinstance(result, CheckedSolitons)
    solitons = result.solitons
    need("eigenfunctions" in result.problem.figures, "linear solitons")

    knots = solitons.x[spread(len(solitons), _MOST_MODE_KNOTS)]
    even = np.linspace(-_MODE_MARGIN, 1 + _MODE_MARGIN, _MODE_POINTS)
    grid = np.union1d(solitons.x[0] + solitons.width * even, knots)
    points = [Fraction(x) for x in grid]
    curves = {}
    for k in range(1, min(len(spectrum), _MOST_MODES) + 1):
        with suppress(PrecisionError):  # too sharply localised to be worth the wait
            curves[k] = _scaled_mode(solitons, spectrum, k, points)
    need(curves, "eigenfunctions that a few seconds of arbitrary precision can give")

    ax = style.axes(ax, "$x$", r"eigenfunction $\varphi$")
    has_dots = len(solitons) <= _MOST_DOTTED_KNOTS
    dotted = np.flatnonzero(np.isin(grid, knots)).tolist() if has_dots else []
    for (k, curve), colour, marker in zip(curves.items(), COLOURS, MARKERS, strict=False):
        ax.plot(
            grid,
            curve,
            color=colour,
            label=rf"$\varphi_{k}$",
            marker=marker if has_dots else "",
            markersize=4,
            markevery=dotted,
        )
    style.legend(ax)
    return ax


def _scaled_mode(solitons: Solitons, spectrum: Spectrum, k: int, points: list[Fraction]) -> Array:
    """φ_k at the points, over its largest size there. Unscaled, it may overflow a float64."""
    most_bits = _MOST_BIT_STEPS // len(solitons)
    balls = enclose_eigenfunction(solitons, spectrum, k, points, _MODE_DIGITS, most_bits)
    values = to_wide(map(Dyadic.of, balls))
    peak = abs(values[values.log().argmax()])
    return (values / peak).floats()

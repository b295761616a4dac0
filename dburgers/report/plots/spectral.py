"""Pictures of the spectral data."""

from contextlib import suppress
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes

from dburgers.arithmetic.precision import Dyadic, to_wide
from dburgers.errors import PrecisionError
from dburgers.report.plots import style
from dburgers.report.plots.style import COLOURS, GREY, LN10, MARKERS
from dburgers.report.plots.subjects import need, plot_of
from dburgers.runs.motion import CheckedSolitons
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.spectral.eigenfunctions import enclose_eigenfunction
from dburgers.spectral.spectrum import Spectrum
from dburgers.values.arrays import Array, Indices, spread

MOST_RESIDUES = len(COLOURS)
_POLES, _MODES = 7, 4
_MOST_BIT_STEPS = 30_000_000  # n × bits for an eigenfunction; a few seconds


def _spectrum(result: CheckedSolitons) -> Spectrum:
    need(result.spectrum, "spectral data with a nonzero eigenvalue")
    assert result.spectrum is not None
    return result.spectrum


def shown_modes(spectrum: Spectrum) -> Indices:
    return np.unique(np.geomspace(1, len(spectrum), 20).round().astype(int)) - 1


def _tracks(result: CheckedSolitons) -> SpectralHistory:
    need(result.tracks, "the spectral checks")
    assert result.tracks is not None
    return result.tracks


@plot_of(CheckedSolitons)
def plot_spectrum(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The residues |b_k| against the eigenvalues λ_k, for the initial data."""
    spectrum = _spectrum(result)
    ax = style.axes(ax, r"eigenvalue $\lambda_k$", "residue $|b_k|$")
    z, b = spectrum.wide_eigenvalues.log() / LN10, spectrum.log_residues / LN10
    ax.plot(
        z, b, "o", color=COLOURS[0], markersize=6 if len(z) < 60 else 2, rasterized=len(z) > 2000
    )
    style.decades(ax.xaxis, z)
    style.decades(ax.yaxis, b)
    return ax


@plot_of(CheckedSolitons)
def plot_eigenvalues(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """λ_k of the numerical state (dots) against the initial ones (lines)."""
    spectrum, tracks = _spectrum(result), _tracks(result)
    modes = shown_modes(spectrum)
    ax, start = (
        style.axes(ax, "$t$", r"eigenvalue $\lambda_k$"),
        spectrum.wide_eigenvalues.log()[modes],
    )
    found = tracks.log_eigenvalues[:, modes]
    _lines_and_dots(ax, result, modes, r"\lambda", start / LN10, 0 * start, found / LN10)
    style.decades(ax.yaxis, np.append(start, found) / LN10)
    return ax


@plot_of(CheckedSolitons)
def plot_residues(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """log |b_k| of the numerical state (dots) against lines of slope M, or 1/λ_k."""
    spectrum, tracks = _spectrum(result), _tracks(result)
    modes = np.arange(min(len(spectrum), MOST_RESIDUES))
    slopes = np.full(len(modes), spectrum.M) if spectrum.constants else spectrum.speeds[modes]
    slopes = slopes / result.solitons.equation.alpha
    ax, found = style.axes(ax, "$t$", r"$\log\,|b_k|$"), tracks.log_residues[:, modes]
    _lines_and_dots(ax, result, modes, "b", spectrum.log_residues[modes], slopes, found)
    return ax


def _lines_and_dots(
    ax: Axes,
    result: CheckedSolitons,
    modes: Indices,
    symbol: str,
    start: Array,
    slopes: Array,
    found: Array,
) -> None:
    t = _tracks(result).t
    span = np.array([min(t.min(), result.t0), max(t.max(), result.t0)])
    for k, look in enumerate(style.numbered_styles(ax, modes + 1, symbol)):
        ax.plot(span, start[k] + slopes[k] * (span - result.t0), **{"linewidth": 1, **look})
        marker = MARKERS[k] if len(modes) <= len(MARKERS) else "o"
        ax.plot(t, found[:, k], marker, color=look["color"], markersize=4.5)
    style.legend(ax, 6)


@plot_of(CheckedSolitons)
def plot_weyl(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The Weyl function on both half-axes, over its first poles."""
    spectrum = _spectrum(result)
    need("Weyl function" in result.problem.figures, "linear solitons")
    poles = spectrum.wide_eigenvalues.log() / LN10
    log_shares = spectrum.log_residues - poles * LN10
    shares = np.exp(log_shares - np.logaddexp.reduce(log_shares))
    shown = poles[:_POLES]
    end = min(shown[-1] + 1, np.append(poles, np.inf)[len(shown)] - 1e-9)
    beside = shown[:, None] + np.outer([-1, 1], np.geomspace(1e-9, 0.03, 25)).ravel()
    grid = np.unique(np.concatenate([np.linspace(shown[0] - 1, end, 500), shown, beside.ravel()]))
    ratio = 10 ** np.clip(grid[:, None] - poles, -300, 300)
    with np.errstate(divide="ignore", invalid="ignore"):
        positive = np.where(np.isin(grid, poles), np.nan, (shares / (1 - ratio)).sum(axis=1))
    ax = style.axes(ax, "$z$", "Weyl function over $W(0)$")
    ax.plot(grid, np.clip(positive, -10, 10), color=COLOURS[0], label="$W(z)$")
    ax.plot(grid, (shares / (1 + ratio)).sum(axis=1), color=COLOURS[1], label="$W(-z)$")
    ax.vlines(shown, -3, 3, GREY, ":", linewidth=1, label=r"$\lambda_k$")
    style.decades(ax.xaxis, grid)
    ax.set(xlim=(shown[0] - 1, end), ylim=(-3, 3))
    style.legend(ax)
    return ax


@plot_of(CheckedSolitons)
def plot_eigenfunctions(result: CheckedSolitons, ax: Axes | None = None) -> Axes:
    """The first eigenfunctions of the initial string, each scaled to a peak of 1."""
    spectrum, solitons = _spectrum(result), result.solitons
    need("eigenfunctions" in result.problem.figures, "linear solitons")
    knots = solitons.x[spread(len(solitons), 150)]
    grid = np.union1d(solitons.x[0] + solitons.width * np.linspace(-0.08, 1.08, 200), knots)
    points, curves = list(map(Fraction, grid)), {}
    for k in range(1, min(len(spectrum), _MODES) + 1):
        with suppress(PrecisionError):  # too sharply localised to be worth the wait
            balls = enclose_eigenfunction(
                solitons, spectrum, k, points, 16, _MOST_BIT_STEPS // len(solitons)
            )
            values = to_wide(map(Dyadic.of, balls))
            curves[k] = (values / abs(values[values.log().argmax()])).floats()
    need(curves, "eigenfunctions that a few seconds of arbitrary precision can give")
    ax = style.axes(ax, "$x$", r"eigenfunction $\varphi$")
    dots = np.flatnonzero(np.isin(grid, knots)).tolist() if len(solitons) <= 30 else []
    for (k, curve), colour, marker in zip(curves.items(), COLOURS, MARKERS, strict=False):
        ax.plot(
            grid,
            curve,
            color=colour,
            label=rf"$\varphi_{k}$",
            marker=marker if dots else "",
            markersize=4,
            markevery=dots,
        )
    style.legend(ax)
    return ax

"""Pictures of the solution: u, world lines, gaps and masses.

At a knot, a Wave holds the mean of its two sides and the strength s of its shock. So u is mean + s
on the left, and mean − s on the right.
"""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator

from dburgers.report.plots import style
from dburgers.report.plots.style import BLUE, GREY, INK, LN10
from dburgers.report.plots.subjects import AT_TIMES, OVER_X, need, plot_of, under_test
from dburgers.runs.motion import Motion, SolitonMotion
from dburgers.runs.scene import period_shifts
from dburgers.shapes.curve_values import CurveValues
from dburgers.shapes.linear import alone
from dburgers.shapes.wave import Interval, Wave, wrapped
from dburgers.solution import Profile
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, spread

MOST_LINES = 30  # so many curves, or dots on a profile, can be told apart
_MOST_MERGING_LINES = 100  # world lines that merge thin out, so there may be more of them
_CROWD_OF_LINES = 12  # from so many on, world lines are thin
_DOTS_ON_A_LINE = 21  # of the solver under test; more would hide the line
_MOST_COLLISION_TIMES = 10  # with more collisions, no times are marked among gaps and masses

_TIME_DIGITS = 3  # in a label, beyond those that all the times share
_CHOSEN_DIGITS = 7  # of a time that someone has chosen
_LONG_LABEL = 14  # characters; five such labels do not fit in one row of the legend

_MAP_COLUMNS = 700  # about one for each pixel
# Slopes blow up at a collision, so the colours follow this percentile of them and not the steepest.
_TYPICAL_PERCENTILE = 90
_COLOUR_HEADROOM = 1.7  # over the typical slope; more gives paler colours, and clips fewer slopes

_WIDE_MOTION = 4  # in widths of the window; a wider motion is drawn on an arsinh scale
_LINEAR_WIDTH = 0.5  # in initial widths; that scale is linear about as far as the solitons start
_MOST_DECADE_TICKS = 6  # on each side of 0

_HIDING = 0.005  # of the height of the axes; a curve that stays this near hides another
_TIME_MARGIN = 0.03  # of the run, at each end of the time axis
LATE = 1  # the M|t| from which gaps and masses are compared with their final rates
_GUIDE_OFFSET = 0.07  # between a guide and the curves, as a share of the height of the axes
_GUIDE_LENGTH = 0.4  # as a share of the time from the start; a longer one would meet the curves


class Knots(NamedTuple):
    """Their places, the mean of u across each, and the strengths of their shocks."""

    x: Array
    mean: Array
    s: Array


class Frame(NamedTuple):
    """The origin and the unit in which an axis measures x."""

    centre: float = 0.0
    unit: float = 1.0

    def of(self, x: Array) -> Array:
        return (x - self.centre) / self.unit


_PLAIN_FRAME = Frame()


def knots_inside(u: Wave, window: Interval) -> Knots:
    left, right = window
    is_inside = (u.x > left) & (u.x < right)
    return Knots(u.x[is_inside], u.values[is_inside], u.s[is_inside])


def outline(u: Profile, window: Interval, joined: bool = False) -> tuple[Array, Array]:
    """A line through u, which breaks at each jump unless it is `joined`."""
    if isinstance(u, CurveValues):
        return u.outline(window, joined)
    u = u.unrolled(window)

    # Each knot gives three points: its left side, its middle and its right side. NaN in the middle
    # makes matplotlib lift the pen.
    x, mean, s = knots_inside(u, window)
    middle = mean if joined else np.where(s != 0, np.nan, mean)
    at_knots = np.column_stack([mean + s, middle, mean - s])

    # Add the points that shape u between the knots. A stable sort keeps each three in their order.
    between = np.setdiff1d(u.supports(window), x)
    places = np.append(np.repeat(x, 3), between)
    values = np.append(at_knots, u(between))
    order = np.argsort(places, kind="stable")
    return places[order], values[order]


def draw_profile(
    ax: Axes, u: Profile, window: Interval, has_dots: bool = True, **look: Any
) -> None:
    """Solid pieces, dotted jumps, and a dot on each soliton if there are few."""
    colour = look["color"]
    if isinstance(u, CurveValues):
        jumps = u.curve.jumps
        ax.plot(*u.outline(window), linewidth=1.4, **look)
        left, _ = window
        for shift in period_shifts(window, u.period):
            places = wrapped(jumps.x, left, u.period) + shift
            ax.vlines(places, jumps.after, jumps.before, colour, ":", linewidth=1.2)
        return

    u = u.unrolled(window)
    x, mean, s = knots_inside(u, window)
    before = mean + s
    after = mean - s
    is_jump = s != 0
    ax.plot(*outline(u, window), linewidth=1.6 if len(x) <= MOST_LINES else 1, **look)
    ax.vlines(x[is_jump], after[is_jump], before[is_jump], colour, ":", linewidth=1.2)
    if has_dots and len(u.x) <= MOST_LINES:
        ax.plot(np.tile(x, 2), np.append(before, after), "o", markersize=3.5, color=colour)


@plot_of(Motion, frames=AT_TIMES)
def plot_profiles(result: Motion, ax: Axes | None = None) -> Axes:
    """u(x, t) at a few times. Shocks are dotted."""
    ax = style.axes(ax, "$x$", "$u$")
    profiles = result.profiles()
    window = result.window
    digits = _time_digits(result.scene.t)
    if result.stills:
        digits = _CHOSEN_DIGITS
    labels = [style.with_minus(f"$t$ = {t:.{digits}g}") for t in profiles]
    shades = np.linspace(0, 1, len(profiles))
    for u, label, shade in zip(profiles.values(), labels, shades, strict=True):
        draw_profile(ax, u, window, color=style.RAMP(shade), label=label)
    ax.set_xlim(window)
    style.legend(ax, columns=5 if len(labels[-1]) < _LONG_LABEL else 3)
    return ax


def _time_digits(t: Array) -> int:
    """Enough digits to tell the times apart, which is more for a short run at a late time."""
    span = np.ptp(t)
    if not span:
        return 2 * _TIME_DIGITS
    shared_digits = int(np.log10(np.abs(t).max() / span))
    return _TIME_DIGITS + shared_digits


@plot_of(SolitonMotion, frames=OVER_X)
def plot_spacetime(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The slope u_x over space and time, under the world lines."""
    scene = result.scene
    window = result.window
    need(len(scene.t) > 1, "more than one time")
    need("slopes" in result.problem.figures, "linear solitons; for peakons, see plot_wave_map")
    ax = style.axes(ax, "$x$", "$t$")

    grid = np.linspace(*window, _MAP_COLUMNS)
    profiles = [alone(scene.profile(row).unrolled(window)) for row in range(len(scene.t))]
    slopes = np.array([u.slopes[np.searchsorted(u.x, grid)] for u in profiles])  # (times, grid)

    # The colours take in the slopes ±M outside the solitons, and most of those between them.
    sizes = np.abs(slopes[slopes != 0])
    typical = np.percentile(sizes, _TYPICAL_PERCENTILE) if sizes.size else 0
    limit = _COLOUR_HEADROOM * max(abs(scene.M), typical) or 1
    is_clipped = np.abs(slopes).max() > limit
    style.draw_map(ax, window, scene.t, slopes, "$u_x$", "RdBu_r", (-limit, limit), is_clipped)

    draw_world_lines(ax, result, INK)
    style.legend(ax)
    return ax


@plot_of(SolitonMotion, frames=OVER_X)
def plot_world_lines(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """x_k(t): exact as lines, and the solver under test as dots. Wide motion is compressed."""
    scene = result.scene
    solitons = result.solitons
    left, right = result.window
    need(len(scene.t) > 1, "more than one time")
    ax = style.axes(ax, "$x$", "$t$")

    frame = _PLAIN_FRAME
    is_wide = result.may_leave_window and np.ptp(scene.x) > _WIDE_MOTION * (right - left)
    if is_wide and solitons.width:
        frame = Frame(centre=solitons.x[[0, -1]].mean(), unit=solitons.width)
        ax.set_xscale("asinh", linear_width=_LINEAR_WIDTH)
        _decade_ticks(ax, frame.of(scene.x))
        ax.set_xlabel("$x$ from the initial midpoint, in initial widths (arsinh scale)")

    shown = draw_world_lines(ax, result, style.ink(ax), frame)
    if under_test(result).method != result.reference:
        _dot_world_lines(ax, result, shown, frame)
    if result.x_range:
        ax.set_xlim(result.x_range)
    style.legend(ax)
    return ax


def _decade_ticks(ax: Axes, x: Array) -> None:
    """Ticks at 0 and at ± powers of 10, as far out as x goes."""
    powers = np.arange(0, np.log10(np.abs(x).max()) + 1)
    stride = 1 + len(powers) // _MOST_DECADE_TICKS
    positive = 10 ** powers[::stride]
    ticks = np.concatenate([-positive[::-1], [0], positive])
    ax.xaxis.set_major_locator(FixedLocator(ticks.tolist()))
    ax.xaxis.set_major_formatter(lambda value, _: style.with_minus(f"{value:g}"))
    ax.xaxis.set_minor_locator(NullLocator())


def _dot_world_lines(ax: Axes, result: SolitonMotion, shown: Indices, frame: Frame) -> None:
    """The places that the solver under test gives to the `shown` columns of the scene."""
    method, path = under_test(result)
    rows = style.in_order(path.t)
    is_in_scene = (path.t[rows] >= result.scene.t[0]) & (path.t[rows] <= result.scene.t[-1])
    rows = rows[is_in_scene]
    rows = rows[spread(len(rows), _DOTS_ON_A_LINE)]

    # The scene keeps only some of the columns of a path.
    columns = result.view.drawn_columns(path.x.shape[1])[shown]
    x = frame.of(result.wrapped(path.x[np.ix_(rows, columns)]))
    t = np.repeat(path.t[rows], len(shown))

    limits = ax.get_xlim()  # which a stray dot must not widen
    ax.plot(x.ravel(), t, ".", color=BLUE, markersize=4, label=method)
    ax.set_xlim(limits)


def shown_columns(result: SolitonMotion) -> Indices:
    """An even choice of the columns of the scene that enter the window."""
    left, right = result.window
    places = result.wrapped(result.scene.x)
    is_in_window = (places >= left) & (places <= right)
    visible = np.flatnonzero(is_in_window.any(axis=0))
    most = _MOST_MERGING_LINES if result.problem.collides else MOST_LINES
    return visible[spread(len(visible), most)]


def draw_world_lines(
    ax: Axes, result: SolitonMotion, ink: str, frame: Frame = _PLAIN_FRAME
) -> Indices:
    """The lines, their shocks and their collisions. Returns the columns that were drawn."""
    scene = result.scene
    shown = shown_columns(result)
    if not len(shown):
        return shown

    x = frame.of(within_window(scene.x[:, shown], result.window, scene.period))  # (times, lines)
    shifts = period_shifts(result.window, scene.period)
    width = 0.8 if len(shown) < _CROWD_OF_LINES else 0.5
    style.draw_family(ax, x, scene.t, result.noun, color=ink, linewidth=width)

    is_shock = np.tile(scene.s[:, shown] > 0, len(shifts))
    if is_shock.any():
        shocks = np.where(is_shock, x, np.nan)
        style.draw_family(ax, shocks, scene.t, "shock", color=ink, linewidth=2.2)

    collisions = result.collisions
    if collisions:
        marked = [collisions[k] for k in spread(len(collisions), style.MOST_COLLISION_MARKS)]
        places = np.array([collision.x for collision in marked])
        times = np.array([collision.t for collision in marked])
        copies = np.add.outer(shifts, result.wrapped(places)).ravel()
        style.mark_collisions(ax, frame.of(copies), np.tile(times, len(shifts)))
    return shown


def within_window(x: Array, window: Interval, period: float | None) -> Array:
    """Lines in the shape (times, lines). On a circle, they come once for each period in view."""
    if not period:
        return x
    left, _ = window
    x = wrapped(x, left, period)
    # A line breaks where it leaves the period on one side and comes back on the other.
    has_wrapped = np.abs(np.diff(x, axis=0)) > period / 2
    x[1:][has_wrapped] = np.nan
    return np.hstack([x + shift for shift in period_shifts(window, period)])


@plot_of(SolitonMotion)
def plot_gaps(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The gaps l_k(t) of the solver under test, against their asymptotic rate."""
    return _plot_logs(result, "log_gaps", symbol="l", noun="gap", label="$l_k$", ax=ax)


@plot_of(SolitonMotion)
def plot_masses(result: SolitonMotion, ax: Axes | None = None) -> Axes:
    """The masses |m_k(t)| of the solver under test, against their asymptotic rate."""
    label = "$|m_k|$" if result.problem.collides else "$m_k$"
    return _plot_logs(result, "log_masses", symbol="m", noun="mass", label=label, ax=ax)


def all_log_gaps(path: Trajectory) -> Array:
    """For peakons on a circle, the last gap leads across the seam to the first peakon."""
    if not path.circle:
        return path.log_gaps
    with np.errstate(divide="ignore"):
        across_the_seam = np.log(np.maximum(path.circle - path.gaps.sum(axis=1), 0))
    return np.column_stack([path.log_gaps, across_the_seam])


def _plot_logs(
    result: SolitonMotion, field: str, symbol: str, noun: str, label: str, ax: Axes | None
) -> Axes:
    """The columns of a `field` of the Trajectory that holds logarithms, against time."""
    path = under_test(result).path
    natural_logs = all_log_gaps(path) if field == "log_gaps" else path.log_masses
    rows = style.in_order(path.t)
    columns = spread(natural_logs.shape[1], MOST_LINES)
    t = path.t[rows]
    logs = natural_logs[np.ix_(rows, columns)] / LN10

    # A curve breaks where its quantity is 0, and is left out if that is always so.
    is_drawn = np.isfinite(logs).any(axis=0)
    need(is_drawn.any(), f"a nonzero {noun}")
    logs = np.where(np.isfinite(logs), logs, np.nan)[:, is_drawn]

    ax = style.axes(ax, "$t$", f"{noun} {label}")
    looks = style.numbered_styles(ax, columns[is_drawn] + 1, symbol)
    nearness = _HIDING * (np.nanmax(logs) - np.nanmin(logs))
    for k, (curve, look) in enumerate(zip(logs.T, looks, strict=True)):
        # Symmetric data give equal curves. Dashes let the earlier ones show.
        beneath = (~(np.abs(logs[:, :k] - curve[:, None]) > nearness)).all(axis=0).sum()
        if beneath:
            look |= {"dashes": (3 / beneath, 3)}
        is_lone_point = np.isfinite(curve).sum() <= 1  # which only a dot can show
        ax.plot(t, curve, **look, **style.dots_if_few(1 if is_lone_point else len(t)))
    style.decades(ax.yaxis, logs)
    if len(t) > 1:
        margin = _TIME_MARGIN * np.ptp(t)
        ax.set_xlim(t[0] - margin, t[-1] + margin)

    rate = result.view.late_rates(result.solitons).get(field)
    if rate and len(t) > 1:
        _draw_rate(ax, result, t, logs, rate)
    if len(result.collisions) <= _MOST_COLLISION_TIMES:
        for k, collision in enumerate(result.collisions):
            name = "collision" if k == 0 else ""
            ax.axvline(collision.t, color=GREY, linestyle=":", linewidth=1, label=name)
    style.legend(ax, columns=7)
    return ax


def _draw_rate(ax: Axes, result: SolitonMotion, t: Array, logs: Array, rate: float) -> None:
    """A guide ∝ exp(rate · M|t|), just outside the curves, at each end that is far enough out."""
    M = result.solitons.M
    factor = f"{rate:g}".removesuffix("1") if abs(rate) == 1 else f"{rate:g}"
    label = rf"$\propto e^{{{factor}M|t|}}$"
    bottom, top = ax.get_ylim()
    offset = _GUIDE_OFFSET * (top - bottom)
    side = np.sign(rate)  # the guide lies above curves that grow, and below those that fade

    for row, direction in ((0, -1), (-1, 1)):  # the past, and the future
        elapsed = t[row] - result.t0
        is_late = direction * (M * elapsed) >= LATE
        if not is_late or not np.isfinite(logs[row]).any():
            continue

        # The guide starts beside the outermost curve at this end, and runs back towards t0.
        outer_height = side * (np.nanmax(side * logs[row]) + offset)
        duration = _GUIDE_LENGTH * min(abs(elapsed), np.ptp(t))
        inner_height = outer_height - rate * M * duration / LN10
        times = [t[row] - direction * duration, t[row]]
        heights = [inner_height, outer_height]
        ax.plot(times, heights, "--", color=style.ink(ax), linewidth=1, label=label)
        style.decades(ax.yaxis, np.append(logs, outer_height))
        label = ""  # one entry in the legend serves both

"""A function as solitons: corners on its graph that share the L¹ error evenly.

This is "Sampling" in docs/sampling.md. The survey foresees the error of a piece anywhere, which
places the corners. Then the error is measured, and the worst pieces are halved until it is small
enough.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from dburgers.errors import InputError
from dburgers.functions.formula import Formula
from dburgers.functions.sampler import Given, Sampler, sampler_of
from dburgers.functions.survey import Survey, survey
from dburgers.shapes.corners import Corners, Terms
from dburgers.shapes.shape import Shape
from dburgers.values.arrays import Array, Indices
from dburgers.values.reading import read_tolerance

MOST_CORNERS = 2_000_000  # this bounds the time and the memory of a sampling and of its solvers
_LEAST_TOLERANCE = 1e-300  # it is an area, so a tiny u may need any that float64 can hold
_MOST_ROUNDS = 60  # of halving; a piece is down to one grain before they are used up
# The share of the tolerance that is aimed at. Nearer to 1 it saves corners, and takes more rounds.
_AIM = 0.95
_GROSS = 10  # times the tolerance; while one piece has such an error, the fine ones wait

# The error of a piece is about a parabola in each cell of the survey, so three nodes are enough.
_NODES, _WEIGHTS = leggauss(3)
_MARGIN = 1.02  # for the quadrature, where the error changes its sign within a piece
_ROUNDING = 4e-16  # of the largest |u|; the error is never stated as less than this on average

# Of the largest |u|. If the two ends of a period differ by no more, that is rounding and no jump.
_LEAST_JUMP_AT_THE_SEAM = 1e-12
# Of the interval, for the slope of u at its ends. Rounding spoils a much shorter step, and the
# bending of u a much longer one.
_STEP = 1e-7
# Of the largest |u| over the width of the interval. A smaller change of slope at an end is no kink.
_LEAST_KINK = 1e-3


@dataclass(frozen=True)
class Sampling:
    """Where solitons came from. `error` is their L¹ distance from `function` on `interval`.

    `breaks` are the places at which the function itself has a kink or a jump.
    """

    error: float
    tolerance: float
    interval: tuple[float, float]
    breaks: tuple[float, ...]
    function: Given | None = field(default=None, repr=False, compare=False)

    @property
    def formula(self) -> str | None:
        """The text of the function, unless that is code."""
        return self.function.text if isinstance(self.function, Formula) else None

    def storable(self) -> "Sampling":
        """Without a function that is code."""
        return self if self.formula else replace(self, function=None)


def sample(
    function: Given | str, interval: object, tolerance: object, periodic: bool, shape: Shape
) -> tuple[Terms, Sampling]:
    """Solitons of this shape whose L¹ distance from the function is at most the tolerance."""
    f = sampler_of(function, interval)
    allowed = read_tolerance(tolerance, "tolerance", _LEAST_TOLERANCE)
    period = f.width if periodic else None
    surveyed = survey(f, shape.decay, allowed)
    if periodic:
        _close_the_seam(surveyed.breaks, surveyed.size)
    rounding = _ROUNDING * surveyed.size * f.width

    x = _even_shares(surveyed, allowed)
    for _ in range(_MOST_ROUNDS):
        terms = shape.sampled_terms(_corners(f, x, surveyed.breaks), period, allowed)
        errors = _MARGIN * _errors(f, x, surveyed.edges, terms, period, shape)
        total = errors.sum() + rounding
        if total <= allowed:
            kinks = _kinks(f, surveyed, periodic, shape.decay)
            return terms, Sampling(float(total), allowed, f.interval, kinks, f.function)

        worst = _pieces_to_halve(errors, total, allowed)
        is_too_narrow = (np.diff(x)[worst] <= f.grain).any()
        is_mostly_rounding = errors.sum() < total / 2
        is_too_many = len(x) + len(worst) > MOST_CORNERS
        if is_too_narrow or is_mostly_rounding or is_too_many:
            break
        middles = (x[worst] + x[worst + 1]) / 2
        x = np.union1d(x, middles)
    raise InputError.at(
        "tolerance", f"{allowed:g} cannot be reached; the error stays at {total:.2g}"
    )


def _close_the_seam(breaks: Corners, size: float) -> None:
    """Give the end of a period the value of its start, in place, if only rounding parts them."""
    u_at_the_start = breaks.after[0]
    if abs(breaks.before[-1] - u_at_the_start) <= _LEAST_JUMP_AT_THE_SEAM * size:
        breaks.before[-1] = u_at_the_start
        breaks.after[-1] = u_at_the_start


def _even_shares(surveyed: Survey, tolerance: float) -> Array:
    """The breaks, and places between them that give every piece the same error.

    The error of a piece grows like the cube of its width. So the cube root of the error is a weight
    that adds up along x. If N pieces share the whole weight W evenly, their errors add up to
    N (W/N)³. For that to be the tolerance, a unit of weight needs N/W = √(W / tolerance) pieces.
    """
    weight_to_edges = np.append(0, np.cumsum(np.cbrt(surveyed.errors)))
    weight_to_breaks = np.interp(surveyed.breaks.x, surveyed.edges, weight_to_edges)
    pieces_per_weight = np.sqrt(weight_to_edges[-1] / (_AIM * tolerance))
    counts = np.ceil(np.diff(weight_to_breaks) * pieces_per_weight)  # from each break to the next
    if counts.sum() > MOST_CORNERS:
        least = tolerance * (counts.sum() / MOST_CORNERS) ** 2
        raise InputError.at(
            "tolerance",
            f"{tolerance:g} takes {counts.sum():.2g} corners, and the limit is "
            f"{MOST_CORNERS:.0e}; this function allows about {2 * least:.0e}",
        )

    # Take even steps in the weight, and turn them back into places.
    weight_to_corners = [
        np.linspace(weight_to_breaks[k], weight_to_breaks[k + 1], int(count) + 1)[1:-1]
        for k, count in enumerate(counts)
    ]
    between_breaks = np.interp(np.concatenate(weight_to_corners), weight_to_edges, surveyed.edges)
    return np.union1d(surveyed.breaks.x, between_breaks)


def _pieces_to_halve(errors: Array, total: float, allowed: float) -> Indices:
    """As few as will bring the `total` error down to what is aimed at."""
    if errors.max() > _GROSS * allowed:
        # A piece that runs from a hump far into the plain takes many halvings of its own.
        return np.flatnonzero(errors > allowed)

    # Halving takes 3/4 off the error of a smooth piece. To be safe, count on 1/2.
    excess = total - _AIM * allowed
    worst_first = np.argsort(-errors)
    needed = 1 + np.searchsorted(np.cumsum(errors[worst_first]), 2 * excess)
    worst = worst_first[:needed]

    # A piece that is well within its even share of the tolerance is not to blame.
    corner_count = len(errors) + 1
    even_share = allowed / corner_count
    return worst[errors[worst] > even_share / 2]


def _corners(f: Sampler, x: Array, breaks: Corners) -> Corners:
    """The function at the places x, among which are the breaks with their two sides."""
    before = f(x)
    after = before.copy()
    at = np.searchsorted(x, breaks.x)
    before[at] = breaks.before
    after[at] = breaks.after
    return Corners(x, before, after)


def _errors(
    f: Sampler, x: Array, cell_edges: Array, terms: Terms, period: float | None, shape: Shape
) -> Array:
    """∫ |f − u| dx between each two of x, for the u that the solvers will see."""
    u = shape.wave.from_masses(
        terms.x, np.diff(terms.x), terms.m, terms.s, float(terms.background), period, shape.alpha
    )
    # A piece may hold many cells of the survey, and each part gets a Gauss rule of its own.
    cuts = np.union1d(x, cell_edges)
    half_widths = np.diff(cuts)[:, None] / 2
    points = cuts[:-1, None] + half_widths * (1 + _NODES)  # (parts, 3)
    errors_of_parts = (np.abs(f(points) - u(points)) * half_widths) @ _WEIGHTS
    first_parts = np.searchsorted(cuts, x[:-1])
    return np.add.reduceat(errors_of_parts, first_parts)


def _kinks(f: Sampler, surveyed: Survey, periodic: bool, decay: float) -> tuple[float, ...]:
    """The inner breaks, and each end at which u does not go on smoothly."""
    breaks = surveyed.breaks
    ends = breaks.x[[0, -1]]
    u_start = breaks.after[0]
    u_end = breaks.before[-1]
    u_ends = np.array([u_start, u_end])
    step = _STEP * f.width
    inward_slopes = (f(ends + np.array([step, -step])) - u_ends) / step

    if periodic:
        # The ends are one place. The inward slopes cancel if u is smooth there, and a jump counts
        # as a very steep slope.
        at_the_seam = abs(inward_slopes.sum()) + abs(u_end - u_start) / step
        changes_of_slope = np.full(2, at_the_seam)
    else:
        # Outside, u falls like e^{−decay · distance}, so its inward slope is decay · u.
        changes_of_slope = np.abs(inward_slopes - u_ends * decay)
    is_kink = changes_of_slope * f.width > _LEAST_KINK * surveyed.size
    return (*breaks.x[1:-1].tolist(), *ends[is_kink].tolist())

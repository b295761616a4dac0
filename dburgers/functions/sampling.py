"""Corners that share the L¹ error evenly, and the error that they leave."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from dburgers.errors import InputError
from dburgers.functions.formula import Formula
from dburgers.functions.sampler import Given, Sampler, sampler_of
from dburgers.functions.survey import Survey, survey
from dburgers.shapes.corners import Corners, Terms
from dburgers.shapes.shape import Shape
from dburgers.values.arrays import Array
from dburgers.values.reading import read_tolerance

MOST_CORNERS = 2_000_000
_MOST_ROUNDS = 60
_GROSS = 10  # times the tolerance; while one piece has such an error, the fine ones wait
_MARGIN = 1.02  # for the quadrature, where the error changes its sign within a piece
_NODES, _WEIGHTS = leggauss(3)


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
    f = sampler_of(function, interval)
    allowed = read_tolerance(tolerance, "tolerance", 1e-300)
    found = survey(f, shape.decay, allowed)
    period, breaks = f.width if periodic else None, found.breaks
    if periodic and abs(breaks.before[-1] - breaks.after[0]) <= 1e-12 * found.size:
        breaks.before[-1] = breaks.after[-1] = breaks.after[0]
    x = _even_shares(found, allowed)
    for _ in range(_MOST_ROUNDS):
        terms = shape.sampled_terms(_corners(f, x, breaks), period, allowed)
        errors = _MARGIN * _errors(f, x, found.edges, terms, period, shape)
        total = errors.sum() + 4e-16 * found.size * f.width
        if total <= allowed:
            kinks = _kinks(f, found, periodic, shape.decay)
            return terms, Sampling(float(total), allowed, f.interval, kinks, f.function)
        worst = np.argsort(-errors)
        worst = worst[: 1 + np.searchsorted(np.cumsum(errors[worst]), 2 * (total - 0.95 * allowed))]
        worst = worst[errors[worst] > allowed / len(x) / 2]
        if errors.max() > _GROSS * allowed:
            # A piece that runs from a hump far into the plain takes many halvings of its own.
            worst = np.flatnonzero(errors > allowed)
        is_stuck = (np.diff(x)[worst] <= f.grain).any() or errors.sum() < total / 2
        if is_stuck or len(x) + len(worst) > MOST_CORNERS:
            break
        x = np.union1d(x, (x[worst] + x[worst + 1]) / 2)
    raise InputError.at(
        "tolerance", f"{allowed:g} cannot be reached; the error stays at {total:.2g}"
    )


def _even_shares(found: Survey, tolerance: float) -> Array:
    """The error of a piece is the cube of a weight that adds up along x."""
    weights = np.append(0, np.cumsum(np.cbrt(found.errors)))
    marks = np.interp(found.breaks.x, found.edges, weights)
    counts = np.ceil(np.diff(marks) * np.sqrt(weights[-1] / (0.95 * tolerance)))
    if counts.sum() > MOST_CORNERS:
        least = tolerance * (counts.sum() / MOST_CORNERS) ** 2
        raise InputError.at(
            "tolerance",
            f"{tolerance:g} takes {counts.sum():.2g} corners, and the limit is "
            f"{MOST_CORNERS:.0e}; this function allows about {2 * least:.0e}",
        )
    shares = [
        np.linspace(marks[k], marks[k + 1], int(count) + 1)[1:-1] for k, count in enumerate(counts)
    ]
    return np.union1d(found.breaks.x, np.interp(np.concatenate(shares), weights, found.edges))


def _corners(f: Sampler, x: Array, breaks: Corners) -> Corners:
    before, after = np.tile(f(x), (2, 1))
    at = np.searchsorted(x, breaks.x)
    before[at], after[at] = breaks.before, breaks.after
    return Corners(x, before, after)


def _errors(
    f: Sampler, x: Array, cells: Array, terms: Terms, period: float | None, shape: Shape
) -> Array:
    """∫ |f − u| dx between each two of x, for the u that the solvers will see."""
    u = shape.wave.from_masses(
        terms.x, np.diff(terms.x), terms.m, terms.s, float(terms.background), period, shape.alpha
    )
    cuts = np.union1d(x, cells)
    half = np.diff(cuts)[:, None] / 2
    points = cuts[:-1, None] + half * (1 + _NODES)
    parts = (np.abs(f(points) - u(points)) * half) @ _WEIGHTS
    return np.add.reduceat(parts, np.searchsorted(cuts, x[:-1]))


def _kinks(f: Sampler, found: Survey, periodic: bool, decay: float) -> tuple[float, ...]:
    """The inner breaks, and each end at which u does not go on smoothly."""
    step, (x, before, after) = 1e-7 * f.width, found.breaks
    ends = np.array([after[0], before[-1]])
    inward = (f(x[[0, -1]] + [step, -step]) - ends) / step
    if periodic:
        bends = np.full(2, abs(inward.sum()) + abs(ends[1] - ends[0]) / step)
    else:
        bends = np.abs(inward - ends * decay)
    return (*x[1:-1].tolist(), *x[[0, -1]][bends * f.width > 1e-3 * found.size].tolist())

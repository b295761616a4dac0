"""What sampling a function costs at later times, from the same function sampled otherwise.

docs/sampling.md gives the reasoning.
"""

from itertools import pairwise

import numpy as np

from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.settings import Settings
from dburgers.errors import DBurgersError
from dburgers.shapes.wave import Wave
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

COARSER = 4  # this many times the tolerance takes half the corners
_LEVELS = 3  # coarser samplings; three distances give two estimates of their rate
_SLOWEST = 0.95  # a rate of 1 or more would make the estimate infinite
_MARGIN = 1.25  # since the rate is itself an estimate
_LOOSEST = 0.9  # a tolerance has to be below 1
_LEAST_CELLS = 4000  # of the quadrature for a distance in L¹
_GAUSS_SHARES = np.array([[0.21], [0.79]])  # of a cell: the nodes of the two-point rule


def resampled(solitons: Solitons, factor: float) -> Solitons | None:
    """With `factor` times the tolerance, or None if there is no function to ask."""
    sampling = solitons.sampling
    if not sampling or sampling.function is None:
        return None
    tolerance = min(sampling.tolerance * factor, _LOOSEST)
    periodic = bool(solitons.period)
    return Solitons.from_function(
        sampling.function, sampling.interval, tolerance, periodic, solitons.equation
    )


def is_bounded(solitons: Solitons) -> bool:
    """Whether their sampling error bounds the error at every later time."""
    return problem_of(solitons).contracts


def quickly_solved(solitons: Solitons, t: Array, dissipation: float) -> Trajectory:
    return problem_of(solitons).quickest(solitons, t, Settings(dissipation=dissipation))


def rougher_solutions(solitons: Solitons, t: Array, dissipation: float) -> list[Trajectory]:
    """For ever coarser samplings: one where the error is bounded, else enough to show its rate."""
    settings = Settings(dissipation=dissipation, after=solitons)
    levels = 1 if is_bounded(solitons) else _LEVELS
    paths = []
    for level in range(1, levels + 1):
        try:
            coarse = resampled(solitons, COARSER**level)
            if coarse is None:
                break
            paths.append(problem_of(coarse).quickest(coarse, t, settings))
        except DBurgersError:  # as when its first collision comes sooner
            break
    return paths


def remainder(waves: list[Wave]) -> float:
    """The error of the first of ever coarser solutions, over its distance from the second.

    If each refinement shrinks the distance by r, those still to come add up to r / (1 − r). For a
    smooth function that is a third. Beside a cusp, Hunter–Saxton has an r of 2/3 or more.
    """
    distances = [_distance(u, other) for u, other in pairwise(waves)]
    if len(distances) < 2 or not all(distances):
        return 1.0
    finest, *coarser = distances
    rates = [(finest / distance) ** (1 / levels) for levels, distance in enumerate(coarser, 1)]
    rate = min(max(rates), _SLOWEST)
    return max(1.0, _MARGIN * rate / (1 - rate))


def later_error(solitons: Solitons, exact: Trajectory) -> float | None:
    """The L¹ error at the farthest time: a bound, or an estimate from coarser samplings."""
    if not solitons.sampling:
        return None
    if is_bounded(solitons):
        return solitons.sampling_error
    row = np.abs(exact.t).argmax()
    rougher = rougher_solutions(solitons, exact.t[[row]], exact.dissipation)
    if not rougher:
        return None
    waves = [exact.profile(row), *(path.profile(0) for path in rougher)]
    last_change = _distance(waves[0], waves[1])
    return max(remainder(waves) * last_change, solitons.sampling_error)


def _distance(u: Wave, other: Wave) -> float:
    """In L¹, over one period or over all the corners."""
    start, end = u.extent
    knots = np.concatenate([u.x, other.x, np.linspace(start, end, _LEAST_CELLS)])
    cuts = np.unique(np.clip(knots, start, end))
    points = cuts[:-1] + np.diff(cuts) * _GAUSS_SHARES
    return float(np.abs(u(points) - other(points)).mean(axis=0) @ np.diff(cuts))


def sampling_note(solitons: Solitons, later: float | None) -> str:
    if not solitons.sampling:
        return ""
    start = (
        f"With n = {len(solitons)}, u has a sampling error of {solitons.sampling_error:.1e} in L¹"
    )
    if is_bounded(solitons):
        return f"{start}, which bounds the error at every time."
    if later is None:
        return f"{start} at the start. The later error is not known."
    return (
        f"{start} at the start. At the farthest time it is about {later:.1e}; that is an estimate, "
        "from the rate at which coarser samplings approach this one."
    )

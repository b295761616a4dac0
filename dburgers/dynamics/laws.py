"""The form in which a problem states a conservation law, and the laws that both shapes have."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from dburgers.dynamics.scales import relative
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.solution import Solution
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array

# A row of the table of problems takes Solitons to a Trajectory, or Smooth data to a Flow.
Data = TypeVar("Data", bound=Solitons | Smooth)
Solved = TypeVar("Solved", bound=Solution)


class Reading(NamedTuple):
    """A quantity at each time, and its relative distance from what its law says."""

    values: Array
    drift: Array


class Law(NamedTuple, Generic[Data, Solved]):
    """`measure(data, solution, collisions)` follows the quantity along a solution.

    `key` names it in results, `name` in checks, `label` in pages and `symbol` in figures. For a
    plain constant, `terms` gives the sum of the sizes of its terms at t = 0.
    """

    key: str
    name: str
    label: str
    symbol: str
    initial: Callable[[Data], float]
    measure: Callable[[Data, Solved, Sequence[Collision]], Reading]
    terms: Callable[[Data], float] | None = None
    needs_energy: bool = False
    is_logarithm: bool = False
    needs_no_loss: bool = False


def mass_unit(solitons: Solitons) -> float:
    """Masses count in a unit of their own size, so that their products cannot overflow."""
    return float(np.abs(solitons.m).max()) or 1.0


def total_mass_law(terms: Callable[[Solitons], Array]) -> Law:
    """Σ m_k, whose change is judged against the sizes of these terms at t = 0."""

    def measure(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
        sizes = np.abs(terms(solitons))
        m = path.m / (unit := sizes.max() or 1)
        scale = np.maximum(np.abs(m).sum(axis=1), (sizes / unit).sum())
        return Reading(m.sum(axis=1) * unit, relative(m.sum(axis=1) - solitons.M / unit, scale))

    def size(solitons: Solitons) -> float:
        return float(np.abs(terms(solitons)).sum())

    return Law("M", "M", "M", "M", lambda solitons: solitons.M, measure, size)


def energy_law(initial: Callable[[Solitons], tuple[float, float]]) -> Law:
    """Only collisions take energy. `initial` gives it at t = 0, and the size of its terms."""

    def measure(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
        if path.energy is None:
            return Reading(*np.full((2, len(path.t)), np.nan))
        (start, scale), times = initial(solitons), np.array([c.t for c in path.collisions])
        lost = np.cumsum([0, *(c.loss for c in path.collisions)])
        # At the instant of a collision, the energy may be that before it or that after it.
        before, after = (
            lost[np.searchsorted(times, path.t * (1 + side))] for side in (-1e-9, 1e-9)
        )
        excess = start - path.energy
        return Reading(path.energy, relative(excess - np.clip(excess, before, after), scale))

    return Law(
        "E",
        "the energy",
        "energy",
        "E",
        lambda solitons: initial(solitons)[0],
        measure,
        needs_energy=True,
    )


def product_law(log_gaps: Callable[[Array], Array]) -> Law:
    """Π m_k Π g_k^{b−1}, where `log_gaps` gives log g from log l. Its drift is per degree."""

    def logs(solitons: Solitons, log_l: Array, log_m: Array) -> Array:
        """Its terms, for the solitons that have a mass."""
        heavy = np.flatnonzero(solitons.m)
        if len(heavy) < len(solitons):
            spans = [np.logaddexp.reduce(log_l[:, i:k], axis=1) for i, k in pairwise(heavy)]
            log_l, log_m = np.reshape(spans, (-1, len(log_l))).T, log_m[:, heavy]
        return np.hstack([log_m, (solitons.equation.b - 1) * log_gaps(log_l)])

    def initial_logs(solitons: Solitons) -> Array:
        with np.errstate(divide="ignore"):
            return logs(solitons, np.log(solitons.gaps[None]), np.log(np.abs(solitons.m[None])))

    def initial(solitons: Solitons) -> float:
        return float(initial_logs(solitons).sum())

    def measure(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
        change = (logs(solitons, path.log_gaps, path.log_masses) - initial_logs(solitons)).sum(
            axis=1
        )
        degree = len(solitons) + abs(solitons.equation.b - 1) * (len(solitons) - 1)
        return Reading(initial(solitons) + change, np.abs(change) / degree)

    return Law(
        "log_product",
        "the product of masses and gaps",
        "log of the product",
        r"\Pi",
        initial,
        measure,
        is_logarithm=True,
    )

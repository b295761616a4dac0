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

# Within this share of the time of a collision, the energy may be that before it or that after it.
# It has to cover the error of a solver in that time. A larger share excuses more.
_COLLISION_INSTANT = 1e-9


class Reading(NamedTuple):
    """A quantity at each time, and its relative distance from what its law says."""

    values: Array
    drift: Array


class Law(NamedTuple, Generic[Data, Solved]):
    """`measure(data, solution, collisions)` follows the quantity along a solution.

    `key` names it in results, `name` in checks, `label` in pages and `symbol` in figures. For a
    plain constant, `terms` gives the sum of the sizes of its terms at t = 0.

    `needs_energy` marks a law that reads the energy which a solver has followed, and
    `needs_no_loss` one that a dissipation breaks. With `is_logarithm`, the values are the
    logarithms of the quantity. One that `is_odd` in u is not kept between zero ends.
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
    is_odd: bool = False


def mass_unit(solitons: Solitons) -> float:
    """Masses count in a unit of their own size, so that their products cannot overflow."""
    return float(np.abs(solitons.m).max()) or 1.0


def total_mass_law(terms: Callable[[Solitons], Array]) -> Law:
    """Σ m_k, whose change is judged against the sizes of these terms at t = 0."""

    def measure(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
        # In a unit of their own size, sums cannot overflow.
        initial_sizes = np.abs(terms(solitons))
        unit = initial_sizes.max() or 1
        m = path.m / unit
        total = m.sum(axis=1)
        # Masses grow without bound near a collision, and their rounding errors with them.
        scale = np.maximum(np.abs(m).sum(axis=1), (initial_sizes / unit).sum())
        return Reading(total * unit, relative(total - solitons.M / unit, scale))

    def size(solitons: Solitons) -> float:
        return float(np.abs(terms(solitons)).sum())

    return Law(
        key="M",
        name="M",
        label="M",
        symbol="M",
        initial=lambda solitons: solitons.M,
        measure=measure,
        terms=size,
    )


def energy_law(initial: Callable[[Solitons], tuple[float, float]]) -> Law:
    """Only collisions take energy. `initial` gives it at t = 0, and the size of its terms."""

    def initial_energy(solitons: Solitons) -> float:
        energy, _ = initial(solitons)
        return energy

    def measure(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
        if path.energy is None:
            return Reading(np.full(len(path.t), np.nan), np.full(len(path.t), np.nan))
        start, scale = initial(solitons)
        missing = start - path.energy

        # What the collisions have taken by just before each time, and by just after it.
        times = np.array([collision.t for collision in path.collisions])
        lost = np.cumsum([0, *(collision.loss for collision in path.collisions)])
        lost_before = lost[np.searchsorted(times, path.t * (1 - _COLLISION_INSTANT))]
        lost_after = lost[np.searchsorted(times, path.t * (1 + _COLLISION_INSTANT))]
        explained = np.clip(missing, lost_before, lost_after)
        return Reading(path.energy, relative(missing - explained, scale))

    return Law(
        key="E",
        name="the energy",
        label="energy",
        symbol="E",
        initial=initial_energy,
        measure=measure,
        needs_energy=True,
    )


def product_law(log_gaps: Callable[[Array], Array]) -> Law:
    """Π m_k Π g_k^{b−1}, where `log_gaps` gives log g from log l. Its drift is per degree."""

    def log_factors(solitons: Solitons, log_l: Array, log_m: Array) -> Array:
        """The logarithms of its factors, with a row for each time."""
        # A soliton with no mass is left out, and the gaps on its two sides count as one.
        with_mass = np.flatnonzero(solitons.m)
        if len(with_mass) < len(solitons):
            joined = [np.logaddexp.reduce(log_l[:, i:k], axis=1) for i, k in pairwise(with_mass)]
            log_l = np.reshape(joined, (-1, len(log_l))).T
            log_m = log_m[:, with_mass]
        return np.hstack([log_m, (solitons.equation.b - 1) * log_gaps(log_l)])

    def initial_log_factors(solitons: Solitons) -> Array:
        with np.errstate(divide="ignore"):
            log_l = np.log(solitons.gaps[None])
            log_m = np.log(np.abs(solitons.m[None]))
            return log_factors(solitons, log_l, log_m)

    def initial(solitons: Solitons) -> float:
        return float(initial_log_factors(solitons).sum())

    def measure(solitons: Solitons, path: Trajectory, _: Sequence[Collision]) -> Reading:
        changes = log_factors(solitons, path.log_gaps, path.log_masses)
        changes -= initial_log_factors(solitons)
        change = changes.sum(axis=1)
        n = len(solitons)
        degree = n + abs(solitons.equation.b - 1) * (n - 1)
        return Reading(initial(solitons) + change, np.abs(change) / degree)

    return Law(
        key="log_product",
        name="the product of masses and gaps",
        label="log of the product",
        symbol=r"\Pi",
        initial=initial,
        measure=measure,
        is_logarithm=True,
    )

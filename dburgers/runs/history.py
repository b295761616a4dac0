"""The constants of motion along a trajectory, and their drift from the initial data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dburgers.arithmetic.wide import Wide
from dburgers.dynamics.laws import Law, Reading
from dburgers.dynamics.problems import problem_of
from dburgers.solitons import Solitons
from dburgers.spectral.invariants import higher_invariants, initial_invariants
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left, sums_from_right

# A small mass between large ones of both signs is known as a difference of slopes only.
_MASS_FLOOR = 1e-3
_VALUES_AT_ONCE = 2_000_000
_ALWAYS_STORED = ("M", "M_plus", "drift_M", "drift_M_plus")


@dataclass(frozen=True, eq=False)
class History:
    """Shapes (times,) and (times, K). Drifts are relative, and what does not apply is NaN.

    `M_plus` is M₊ + Σ s_k, in the frame that moves with the background. The M_k end at the first
    collision that loses something. `further` holds any other law, as "E" and "drift_E".
    """

    M: Array
    M_plus: Array
    log_M_k: Array
    drift_M: Array
    drift_M_plus: Array
    drift_M_k: Array
    further: dict[str, Array] | None = None

    def arrays(self) -> dict[str, Array]:
        return {k: v for k, v in vars(self).items() if k != "further"} | (self.further or {})

    def reading(self, law: Law) -> Reading:
        arrays = self.arrays()
        return Reading(arrays[law.key], arrays[f"drift_{law.key}"])

    @property
    def drift_per_degree(self) -> Array:
        """That of derivative Burgers; see `per_degree`."""
        return self.per_degree(3)

    def per_degree_of(self, solitons: Solitons) -> Array:
        return self.per_degree(solitons.equation.b)

    def per_degree(self, b: float) -> Array:
        """M_k has the degree bk − b + 1 in the masses and gaps, which multiplies errors."""
        return self.drift_M_k / (b * np.arange(self.drift_M_k.shape[1]) + 1)


def blocks(path: Trajectory) -> Iterator[slice]:
    """Rows in groups that are small enough for temporaries not to matter."""
    size = max(1, _VALUES_AT_ONCE // path.x.shape[1])
    return (slice(start, start + size) for start in range(0, len(path.t), size))


def conserving(solitons: Solitons, reference: Trajectory, path: Trajectory) -> Mask:
    """Marks the times at which the M_k are still conserved, and the masses hold them."""
    times = np.array([c.t for c in reference.collisions + path.collisions])
    if reference.is_reversible:
        return np.all(path.alive, axis=1)
    return (path.t < times.min(initial=np.inf) * (1 - 1e-9)) & (not solitons.s.any())


def track_invariants(
    solitons: Solitons, path: Trajectory, collisions: Sequence[Collision], count: int, smooth: Mask
) -> History:
    """Follow the problem's laws at all times, and M_1 … M_count at the times marked `smooth`."""
    log_M_k, drift = (np.full((len(path.t), count), np.nan) for _ in range(2))
    found = {key: np.full(len(path.t), np.nan) for key in _ALWAYS_STORED}
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        for law in problem_of(solitons).laws:
            parts = [law.measure(solitons, path.take(rows), collisions) for rows in blocks(path)]
            found[law.key], found[f"drift_{law.key}"] = map(
                np.concatenate, zip(*parts, strict=True)
            )
        usable = (
            smooth & np.isfinite(path.log_gaps).all(axis=1) & (path.log_masses < np.inf).all(axis=1)
        )
        if count and usable.any():
            log_M_k[usable], drift[usable] = _higher(solitons, path, np.flatnonzero(usable), count)
    M, M_plus, drift_M, drift_M_plus = map(found.pop, _ALWAYS_STORED)
    return History(M, M_plus, log_M_k, drift_M, drift_M_plus, drift, found or None)


def _higher(solitons: Solitons, path: Trajectory, rows: Indices, count: int) -> tuple[Array, Array]:
    start, equation = initial_invariants(solitons, count), solitons.equation
    gaps, m = Wide.exp(path.log_gaps[rows]), path.m[rows]

    def sizes(gaps: Wide, m: Array) -> Wide:
        """Terms of both signs cancel, so the scale of M_k is the same sum with |m|."""
        nearby = np.minimum(sums_from_left(np.abs(m))[:, 1:], sums_from_right(np.abs(m))[:, :-1])
        return higher_invariants(gaps, Wide.of(np.abs(m) + _MASS_FLOOR * nearby), count, equation)

    if problem_of(solitons).collides:
        now = higher_invariants(gaps, Wide.of(m), count, equation)
        scale = sizes(gaps, m) + sizes(Wide.of(solitons.gaps[None]), solitons.m[None])
    else:
        now, scale = (
            higher_invariants(gaps, Wide.exp(path.log_masses[rows]), count, equation),
            start,
        )
    return now.log(), (abs(now - start) / (scale + (scale == 0))).floats()

"""The constants of motion along a solution, and their drift from the initial data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dburgers.arithmetic.wide import Wide
from dburgers.dynamics.laws import Data, Law, Reading
from dburgers.dynamics.problems import problem_of
from dburgers.solitons import Solitons
from dburgers.solution import Solution
from dburgers.spectral.invariants import higher_invariants, initial_invariants
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left, sums_from_right

# A small mass between large ones of both signs is known as a difference of slopes only.
_MASS_FLOOR = 1e-3
_VALUES_AT_ONCE = 2_000_000  # a temporary array of these takes 16 MB
AT_COLLISION = 1e-9  # a time within this share of that of a collision may lie on either side of it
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
        """All of them by name."""
        usual = {name: values for name, values in vars(self).items() if name != "further"}
        return usual | (self.further or {})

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
        degrees = b * np.arange(self.drift_M_k.shape[1]) + 1
        return self.drift_M_k / degrees


def blocks(solution: Solution) -> list[slice]:
    """Rows in groups that are small enough for temporaries not to matter."""
    count = len(solution.t)
    step = max(1, _VALUES_AT_ONCE * count // solution.size)
    return [slice(start, start + step) for start in range(0, count, step)]


def read_laws(
    data: Data, solution: Solution, collisions: Sequence[Collision]
) -> dict[str, Reading]:
    """Follow each law of the problem along the solution."""
    groups = [solution.take(rows) for rows in blocks(solution)]
    readings = {}
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        for law in problem_of(data, solution.dissipation).laws:
            parts = [law.measure(data, group, collisions) for group in groups]
            values = np.concatenate([part.values for part in parts])
            drift = np.concatenate([part.drift for part in parts])
            readings[law.key] = Reading(values, drift)
    return readings


def conserving(solitons: Solitons, reference: Trajectory, path: Trajectory) -> Mask:
    """Marks the times at which the M_k are still conserved, and the masses hold them."""
    if reference.is_reversible:
        return np.all(path.alive, axis=1)
    if solitons.s.any():  # a shock or a fan is there from the start
        return np.zeros(len(path.t), bool)
    instants = [collision.t for collision in reference.collisions + path.collisions]
    return path.t < np.min(instants, initial=np.inf) * (1 - AT_COLLISION)


def track_invariants(
    solitons: Solitons, path: Trajectory, readings: dict[str, Reading], count: int, is_wanted: Mask
) -> History:
    """The readings of the laws, and M_1 … M_count at the times that are wanted."""
    arrays = {key: np.full(len(path.t), np.nan) for key in _ALWAYS_STORED}
    for key, reading in readings.items():
        arrays[key] = reading.values
        arrays[f"drift_{key}"] = reading.drift
    always_stored = {key: arrays.pop(key) for key in _ALWAYS_STORED}

    log_M_k = np.full((len(path.t), count), np.nan)
    drift = log_M_k.copy()
    is_finite = np.isfinite(path.log_gaps).all(axis=1) & (path.log_masses < np.inf).all(axis=1)
    rows = np.flatnonzero(is_wanted & is_finite)
    if count and len(rows):
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            log_M_k[rows], drift[rows] = _logs_and_drifts(solitons, path, rows, count)
    return History(**always_stored, log_M_k=log_M_k, drift_M_k=drift, further=arrays or None)


def _logs_and_drifts(
    solitons: Solitons, path: Trajectory, rows: Indices, count: int
) -> tuple[Array, Array]:
    """Of M_1 … M_count, each of the shape (rows, count)."""
    equation = solitons.equation
    initial = initial_invariants(solitons, count)
    gaps = Wide.exp(path.log_gaps[rows])

    def sizes(gaps: Wide, m: Array) -> Wide:
        """Terms of both signs cancel, so the scale of M_k is the same sum with |m|."""
        up_to = sums_from_left(np.abs(m))[:, 1:]
        from_on = sums_from_right(np.abs(m))[:, :-1]
        masses = np.abs(m) + _MASS_FLOOR * np.minimum(up_to, from_on)
        return higher_invariants(gaps, Wide.of(masses), count, equation)

    if problem_of(solitons).collides:
        m = path.m[rows]
        now = higher_invariants(gaps, Wide.of(m), count, equation)
        scale = sizes(gaps, m) + sizes(Wide.of(solitons.gaps[None]), solitons.m[None])
    else:
        now = higher_invariants(gaps, Wide.exp(path.log_masses[rows]), count, equation)
        scale = initial
    nonzero_scale = scale + (scale == 0)  # where it is 0, the drift is absolute
    return now.log(), (abs(now - initial) / nonzero_scale).floats()

"""The natural sizes of linear solitons."""

from collections.abc import Sequence

import numpy as np

from dburgers.dynamics.views import padded
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, Indices, spread, sums_from_left, sums_from_right

_MOST_DRAWN = 300


def piece_moments(solitons: Solitons) -> Array:
    """L_k R_k l_k, whose sum times 3 − b is dM₊/dt."""
    L, R = sums_from_left(solitons.m)[1:-1], sums_from_right(solitons.m)[1:-1]
    return L * (R * solitons.gaps)


class Positive:
    age_name = "|Mt|"
    far = 1.0

    def length(self, solitons: Solitons, t: Array) -> Array:
        return np.full(len(t), solitons.width)

    def speed(self, solitons: Solitons, t: Array) -> Array:
        """The largest |u| at a soliton at t = 0."""
        with np.errstate(over="ignore"):
            return np.full(len(t), (np.abs(solitons.profile.values) + np.abs(solitons.s)).max())

    def age(self, solitons: Solitons, t: Array) -> Array:
        return np.abs(solitons.M * t)

    def allowance(self, solitons: Solitons, t: Array) -> Array:
        rate = max(1, abs(solitons.equation.b - 1) / 2)
        return np.maximum(1, rate * self.age(solitons, t) / 1000)

    def profile_span(self, solitons: Solitons) -> float:
        """Later profiles all look like one corner."""
        return 2.0001 / solitons.M

    def late_rates(self, solitons: Solitons) -> dict[str, float]:
        b = solitons.equation.b
        return {"log_gaps": 1, "log_masses": 1 - b} if b > 1 and len(solitons) > 1 else {}

    def horizon(self, solitons: Solitons, collisions: Sequence[Collision]) -> float:
        """An end soliton of mass m has swallowed the rest by e^{(b − 1)Mt} ≈ M / m."""
        return self._settled(solitons, solitons.m[[0, -1]].min() / solitons.M)

    def _settled(self, solitons: Solitons, share: float) -> float:
        rate = max(abs(solitons.equation.b - 1), 0.5)
        return min((7 - np.log(share)) / rate, 12) / abs(solitons.M) if solitons.M else np.inf

    def drawn_columns(self, n: int) -> Indices:
        return spread(n, _MOST_DRAWN)

    def window(
        self, solitons: Solitons, scene: Trajectory, collisions: Sequence[Collision], t0: float
    ) -> tuple[float, float]:
        """With M ≠ 0, solitons soon run out of any range."""
        ages = abs(solitons.M) * np.abs(scene.t - t0)
        early = ages <= max(0.5, ages.min())
        meetings = [collision.x for collision in collisions]
        return padded(np.concatenate([scene.x[early].ravel(), solitons.x[[0, -1]], meetings]))


class Signed(Positive):
    def length(self, solitons: Solitons, t: Array) -> Array:
        """The initial width and the way travelled, since shocks may start from a point."""
        return solitons.width + self.speed(solitons, t) * self._span(solitons, t)

    def speed(self, solitons: Solitons, t: Array) -> Array:
        """Unless b = 3, the pieces accelerate each other."""
        speed, factor = super().speed(solitons, t), abs(3 - solitons.equation.b)
        if not factor:
            return speed
        return speed + factor * np.abs(piece_moments(solitons)).sum() * self._span(solitons, t)

    def profile_span(self, solitons: Solitons) -> float:
        return np.inf

    def late_rates(self, solitons: Solitons) -> dict[str, float]:
        return {}

    def _span(self, solitons: Solitons, t: Array) -> Array:
        return np.minimum(np.abs(t), 1 / abs(solitons.M) if solitons.M else np.inf)

    def horizon(self, solitons: Solitons, collisions: Sequence[Collision]) -> float:
        last = max((abs(collision.t) for collision in collisions), default=0.0)
        return max(self._settled(solitons, 1.0), 1.3 * last)


POSITIVE, SIGNED = Positive(), Signed()

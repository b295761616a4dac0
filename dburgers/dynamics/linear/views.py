"""What the pictures of linear solitons show."""

from collections.abc import Sequence

import numpy as np

from dburgers.dynamics.views import padded
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Indices, spread

_MOST_DRAWN = 300


class Spreading:
    """Positive masses, which part ever faster."""

    runs_away, keeps_to_front, shows_zero = True, False, False

    def profile_count(self, solitons: Solitons) -> int:
        return 5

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


class Colliding(Spreading):
    def profile_span(self, solitons: Solitons) -> float:
        return np.inf

    def late_rates(self, solitons: Solitons) -> dict[str, float]:
        return {}

    def horizon(self, solitons: Solitons, collisions: Sequence[Collision]) -> float:
        last = max((abs(collision.t) for collision in collisions), default=0.0)
        return max(self._settled(solitons, 1.0), 1.3 * last)


SPREADING, COLLIDING = Spreading(), Colliding()

"""The natural sizes of peakons. A peak has the width 1, and moves at about its height."""

from collections.abc import Sequence

import numpy as np

from dburgers.dynamics.views import padded
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, Indices, spread

_LONGEST_PICTURE = 150  # the way of the fastest peak; beyond it, peaks are drawn as hairs
_MOST_FOLLOWED = 40
_MOST_DRAWN = 2000


def top_speed(solitons: Solitons) -> float:
    """The largest |u| at t = 0, or the root of the energy in one gap if a collision is near."""
    u, gaps = solitons.profile, solitons.all_gaps
    rises = np.diff(u.values, append=u.values[0])[: len(gaps)]
    stored = np.abs(rises) / (2 * np.sqrt(np.tanh(gaps / 2)))
    gathered = stored.max(initial=0) if solitons.equation.b == 2 else 0
    return float(max((np.abs(u.values) + np.abs(u.s)).max(), gathered))


class PeakonScales:
    age_name = "|t| max |u|"
    far = 1e-6  # x is rounded, but the origin means nothing to a peak

    def length(self, solitons: Solitons, t: Array) -> Array:
        return np.maximum(
            1, np.abs(t) * min(np.abs(solitons.m).max() or np.inf, top_speed(solitons))
        )

    def speed(self, solitons: Solitons, t: Array) -> Array:
        return np.full(len(t), top_speed(solitons))

    def age(self, solitons: Solitons, t: Array) -> Array:
        return np.abs(t) * top_speed(solitons)

    def allowance(self, solitons: Solitons, t: Array) -> Array:
        return np.maximum(1, self.age(solitons, t) / 1000)

    def profile_span(self, solitons: Solitons) -> float:
        return np.inf

    def late_rates(self, solitons: Solitons) -> dict[str, float]:
        return {}

    def horizon(self, solitons: Solitons, collisions: Sequence[Collision]) -> float:
        speed, width = top_speed(solitons), np.ptp(solitons.x[-_MOST_FOLLOWED:])
        first = min((abs(collision.t) for collision in collisions), default=0.0)
        return max((_LONGEST_PICTURE + 3 * width) / speed, 1.3 * first) if speed else np.inf

    def drawn_columns(self, n: int) -> Indices:
        """The front of a long train: a thinned one would have another shape."""
        return np.arange(n)[-_MOST_DRAWN:]

    def window(
        self, solitons: Solitons, scene: Trajectory, collisions: Sequence[Collision], t0: float
    ) -> tuple[float, float]:
        is_short = scene.x.shape[1] <= 2 * _MOST_FOLLOWED or solitons.sampling
        followed = scene.x if is_short else scene.x[:, -_MOST_FOLLOWED:]
        return padded(followed, 4.0, 0.03)


class PeriodicScales(PeakonScales):
    def drawn_columns(self, n: int) -> Indices:
        """A circle has no front."""
        return spread(n, _MOST_DRAWN)


SCALES, PERIODIC_SCALES = PeakonScales(), PeriodicScales()

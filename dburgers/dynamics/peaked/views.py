"""What the pictures of peakons show."""

from collections.abc import Sequence

import numpy as np

from dburgers.dynamics.peaked.scales import top_speed
from dburgers.dynamics.views import padded
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Indices, spread

_LONGEST_PICTURE = 150  # the way of the fastest peak; beyond it, peaks are drawn as hairs
_MOST_FOLLOWED, _MOST_DRAWN = 40, 2000
_JAGGED = 30  # more peakons than this make a profile hard to see beneath another


class OnTheLine:
    runs_away, keeps_to_front, shows_zero = False, True, True

    def profile_count(self, solitons: Solitons) -> int:
        return 2 if _peak_count(solitons, len(solitons)) > _JAGGED else 5

    def profile_span(self, solitons: Solitons) -> float:
        return np.inf

    def late_rates(self, solitons: Solitons) -> dict[str, float]:
        return {}

    def horizon(self, solitons: Solitons, collisions: Sequence[Collision]) -> float:
        speed, width = top_speed(solitons), np.ptp(solitons.x[-_MOST_FOLLOWED:])
        first = min((abs(collision.t) for collision in collisions), default=0.0)
        return (
            max((_LONGEST_PICTURE * solitons.equation.alpha + 3 * width) / speed, 1.3 * first)
            if speed
            else np.inf
        )

    def drawn_columns(self, n: int) -> Indices:
        """The front of a long train: a thinned one would have another shape."""
        return np.arange(n)[-_MOST_DRAWN:]

    def window(
        self, solitons: Solitons, scene: Trajectory, collisions: Sequence[Collision], t0: float
    ) -> tuple[float, float]:
        is_short = _peak_count(solitons, scene.x.shape[1]) <= 2 * _MOST_FOLLOWED
        followed = scene.x if is_short else scene.x[:, -_MOST_FOLLOWED:]
        return padded(followed, 4 * solitons.equation.alpha, 0.03)


def _peak_count(solitons: Solitons, columns: int) -> int:
    """Samples of a function make no peaks of their own."""
    return 0 if solitons.sampling else columns


class OnACircle(OnTheLine):
    keeps_to_front = False

    def drawn_columns(self, n: int) -> Indices:
        return spread(n, _MOST_DRAWN)


LINE, CIRCLE = OnTheLine(), OnACircle()

"""What the pictures of peakons show. dynamics/views.py says what each member of a view means."""

from collections.abc import Sequence

import numpy as np

from dburgers.dynamics.peaked.scales import top_speed
from dburgers.dynamics.views import padded
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Indices, spread

# How many of its widths the fastest peak travels in a picture. Beyond it, peaks are drawn as hairs.
_LONGEST_PICTURE = 150
# It may also travel this many lengths of the train, so that it has time to overtake the others.
_TRAIN_LENGTHS = 3
# A picture lasts at least this many times as long as the first collision takes, to show its end.
_PAST_FIRST_COLLISION = 1.3

# Of a train that is more than twice as long, the window follows only so many peaks at the front.
_MOST_FOLLOWED = 40
# More peakons than this are not drawn. Each adds to the time and the size of a picture.
_MOST_DRAWN = 2000
# The margin of the window: so many widths of a peak for its tail, or this share if that is more.
_MARGIN_WIDTHS = 4
_MARGIN_SHARE = 0.03

# More peakons than this make a profile hard to see beneath another, so fewer profiles are drawn.
_JAGGED = 30
_PROFILES = 5
_JAGGED_PROFILES = 2


class OnTheLine:
    runs_away = False
    keeps_to_front = True
    shows_zero = True

    def profile_count(self, solitons: Solitons) -> int:
        is_jagged = _peak_count(solitons, len(solitons)) > _JAGGED
        return _JAGGED_PROFILES if is_jagged else _PROFILES

    def profile_span(self, solitons: Solitons) -> float:
        return np.inf

    def late_rates(self, solitons: Solitons) -> dict[str, float]:
        return {}

    def horizon(self, solitons: Solitons, collisions: Sequence[Collision]) -> float:
        speed = top_speed(solitons)
        if not speed:
            return np.inf
        train_length = np.ptp(solitons.x[-_MOST_FOLLOWED:])
        distance = _LONGEST_PICTURE * solitons.equation.alpha + _TRAIN_LENGTHS * train_length
        first_collision = min((abs(collision.t) for collision in collisions), default=0.0)
        return max(distance / speed, _PAST_FIRST_COLLISION * first_collision)

    def drawn_columns(self, n: int) -> Indices:
        """The front of a long train: a thinned one would have another shape."""
        return np.arange(n)[-_MOST_DRAWN:]

    def window(
        self, solitons: Solitons, scene: Trajectory, collisions: Sequence[Collision], t0: float
    ) -> tuple[float, float]:
        is_short = _peak_count(solitons, scene.x.shape[1]) <= 2 * _MOST_FOLLOWED
        followed = scene.x if is_short else scene.x[:, -_MOST_FOLLOWED:]
        return padded(followed, _MARGIN_WIDTHS * solitons.equation.alpha, _MARGIN_SHARE)


def _peak_count(solitons: Solitons, columns: int) -> int:
    """Samples of a function make no peaks of their own."""
    return 0 if solitons.sampling else columns


class OnACircle(OnTheLine):
    """A circle has no front."""

    keeps_to_front = False

    def drawn_columns(self, n: int) -> Indices:
        return spread(n, _MOST_DRAWN)


LINE = OnTheLine()
CIRCLE = OnACircle()

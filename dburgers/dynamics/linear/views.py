"""What the pictures of linear solitons show."""

from collections.abc import Sequence

import numpy as np

from dburgers.dynamics.views import padded
from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Indices, spread

# All these are chosen by eye. An age is a time in units of 1/|M|.

# More world lines than this run into each other, and only make the files larger.
_MOST_DRAWN = 300
# More profiles than this in one picture are hard to tell apart.
_PROFILE_COUNT = 5
# Later profiles all look like one corner. The excess keeps the age 2 in, however it rounds.
_OLDEST_PROFILE = 2.0001
# The window holds the solitons up to this age. A later one would squeeze the initial data.
_WINDOW_AGE = 0.5

# The motion has settled when the other masses have faded by e^−7, or about a thousandth.
_SETTLED_FOLDS = 7
# Near b = 1 they hardly fade. These two keep the pictures from going on for ever there.
_SLOWEST_FADING = 0.5
_OLDEST_PICTURE = 12
# The pictures go on to this many times the time of the last collision, to show what came of it.
_PAST_LAST_COLLISION = 1.3


class Spreading:
    """The `View` of positive masses, which part ever faster."""

    runs_away = True
    keeps_to_front = False
    shows_zero = False

    def profile_count(self, solitons: Solitons) -> int:
        return _PROFILE_COUNT

    def profile_span(self, solitons: Solitons) -> float:
        return _OLDEST_PROFILE / solitons.M

    def late_rates(self, solitons: Solitons) -> dict[str, float]:
        """For b > 1, gaps end up growing like e^{Mt}, and masses fading like e^{−(b − 1)Mt}."""
        b = solitons.equation.b
        if b > 1 and len(solitons) > 1:
            return {"log_gaps": 1, "log_masses": 1 - b}
        return {}

    def horizon(self, solitons: Solitons, collisions: Sequence[Collision]) -> float:
        lighter_end = solitons.m[[0, -1]].min()
        return _settling_time(solitons, share=lighter_end / solitons.M)

    def drawn_columns(self, n: int) -> Indices:
        return spread(n, _MOST_DRAWN)

    def window(
        self, solitons: Solitons, scene: Trajectory, collisions: Sequence[Collision], t0: float
    ) -> tuple[float, float]:
        """With M ≠ 0 solitons soon run out of any range, so only the early times count."""
        ages = abs(solitons.M) * np.abs(scene.t - t0)
        is_early = ages <= max(_WINDOW_AGE, ages.min())
        initial_ends = solitons.x[[0, -1]]
        meetings = [collision.x for collision in collisions]
        return padded(np.concatenate([scene.x[is_early].ravel(), initial_ends, meetings]))


class Colliding(Spreading):
    """The `View` of masses of both signs."""

    def profile_span(self, solitons: Solitons) -> float:
        return np.inf

    def late_rates(self, solitons: Solitons) -> dict[str, float]:
        return {}

    def horizon(self, solitons: Solitons, collisions: Sequence[Collision]) -> float:
        last = max((abs(collision.t) for collision in collisions), default=0.0)
        return max(_settling_time(solitons, share=1.0), _PAST_LAST_COLLISION * last)


def _settling_time(solitons: Solitons, share: float) -> float:
    """An end soliton with this share of M has swallowed the rest by e^{(b − 1)Mt} ≈ 1 / share."""
    if not solitons.M:
        return np.inf
    fading_rate = max(abs(solitons.equation.b - 1), _SLOWEST_FADING)
    age = (_SETTLED_FOLDS - np.log(share)) / fading_rate
    return min(age, _OLDEST_PICTURE) / abs(solitons.M)


SPREADING = Spreading()
COLLIDING = Colliding()

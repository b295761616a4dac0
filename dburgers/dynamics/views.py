"""What the pictures of a problem show: which times, which solitons and which range of x."""

from collections.abc import Sequence
from typing import Protocol

from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, Indices

# The margin of a picture, as a share of what it shows. It is chosen by eye.
_USUAL_MARGIN = 0.15
# Far from the origin, a single point gets this share of |x| as its margin, which rounding keeps.
_LEAST_RELATIVE_MARGIN = 1e-6


class View(Protocol):
    """What the pictures of a problem show."""

    runs_away: bool  # whether the solitons soon leave any range of x
    keeps_to_front: bool  # whether the window may leave the back of a long train out
    shows_zero: bool  # whether the axis of u always includes 0

    def profile_span(self, solitons: Solitons) -> float:
        """The |t| within which profiles are worth drawing over each other."""

    def profile_count(self, solitons: Solitons) -> int:
        """How many of them can be told apart."""

    def late_rates(self, solitons: Solitons) -> dict[str, float]:
        """The rates, in units of M, at which `log_gaps` and `log_masses` change in the end."""

    def horizon(self, solitons: Solitons, collisions: Sequence[Collision]) -> float:
        """The |t| after which a picture of u shows nothing new."""

    def drawn_columns(self, n: int) -> Indices:
        """The columns that the pictures keep."""

    def window(
        self, solitons: Solitons, scene: Trajectory, collisions: Sequence[Collision], t0: float
    ) -> tuple[float, float]:
        """A range of x that shows the action."""


def padded(places: Array, least: float = 0.0, share: float = _USUAL_MARGIN) -> tuple[float, float]:
    """The range of `places`, with a margin on each side: a `share` of it, but at `least` this."""
    low = float(places.min())
    high = float(places.max())
    margin = max(share * (high - low), least)
    if margin == 0:
        margin = max(1.0, _LEAST_RELATIVE_MARGIN * abs(low))
    return low - margin, high + margin

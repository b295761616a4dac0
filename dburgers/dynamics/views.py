"""What the pictures of a problem show: which times, which solitons and which range of x."""

from collections.abc import Sequence
from typing import Protocol

from dburgers.solitons import Solitons
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, Indices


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


def padded(places: Array, least: float = 0.0, share: float = 0.15) -> tuple[float, float]:
    """The range of `places`, with a margin on each side."""
    low, high = float(places.min()), float(places.max())
    margin = max(share * (high - low), least) or max(1.0, 1e-6 * abs(low))
    return low - margin, high + margin

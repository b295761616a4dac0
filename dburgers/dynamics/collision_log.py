"""The collisions that a solver finds, in order."""

from collections.abc import Iterator

from dburgers.trajectory import Collision

# Collisions of the same solitons that are nearer than this share of their time are listed as one.
# It lies above the error of the ODE solvers, so that they too list a triple collision once.
SIMULTANEOUS = 1e-10
# A time within this factor of a collision, which is a few roundings, shows the solitons as one.
SLACK = 1 + 2.0**-48

# The fields of a Collision: t, x, first, last and loss. A plain tuple is far quicker to make.
_Entry = tuple[float, float, int, int, float]


class Collided(Exception):
    """Stops a solver that may not pass a collision."""

    def __init__(self, collision: Collision) -> None:
        super().__init__(collision)
        self.collision = collision


class CollisionLog:
    """Collisions in order, where those that finish one and the same meeting count as one.

    With `first_only`, the first collision raises `Collided`.
    """

    def __init__(self, first_only: bool = False) -> None:
        self._first_only = first_only
        # None stands where an entry has become part of a later one.
        self._entries: list[_Entry | None] = []
        # For a column, the index of the latest entry in which it was the first or the last.
        self._latest: dict[int, int] = {}

    def add(
        self, t: float, x: float, first: int, joined: int, last: int, loss: float = 0.0
    ) -> None:
        """The columns first … joined − 1 meet the columns joined … last."""
        if self._first_only:
            raise Collided(Collision(t, x, first, last))

        # Take in any collision that an end of either group has had at this same instant.
        for column in (first, joined - 1, joined, last):
            index = self._latest.get(column)
            if index is None:
                continue
            earlier = self._entries[index]
            if earlier is None:
                continue
            earlier_t, _, earlier_first, earlier_last, earlier_loss = earlier
            if t - earlier_t <= SIMULTANEOUS * t:
                first = min(first, earlier_first)
                last = max(last, earlier_last)
                loss = loss + earlier_loss
                self._entries[index] = None

        self._latest[first] = len(self._entries)
        self._latest[last] = len(self._entries)
        self._entries.append((t, x, first, last, loss))

    def __iter__(self) -> Iterator[Collision]:
        return (Collision(*entry) for entry in self._entries if entry is not None)

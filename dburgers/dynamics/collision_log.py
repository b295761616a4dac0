"""The collisions that a solver finds, in order."""

from collections.abc import Iterator
from itertools import starmap

from dburgers.trajectory import Collision

SIMULTANEOUS = 1e-10  # relative; nearer collisions of the same solitons are listed as one
SLACK = 1 + 2.0**-48  # a time within rounding of a collision shows the solitons as one


class Collided(Exception):
    """Stops a solver that may not pass a collision."""


class CollisionLog:
    """Collisions in order, where those that finish one and the same meeting count as one."""

    def __init__(self, first_only: bool = False) -> None:
        self._first_only = first_only
        self._entries: list[tuple[float, float, int, int, float] | None] = []  # as Collision
        self._latest: dict[int, int] = {}  # by the first and the last column

    def add(
        self, t: float, x: float, first: int, joined: int, last: int, loss: float = 0.0
    ) -> None:
        """The columns first … joined − 1 meet the columns joined … last."""
        if self._first_only:
            raise Collided(Collision(t, x, first, last))
        for column in (first, joined - 1, joined, last):
            index = self._latest.get(column)
            earlier = None if index is None else self._entries[index]
            if index is not None and earlier and t - earlier[0] <= SIMULTANEOUS * t:
                first, last, loss = min(first, earlier[2]), max(last, earlier[3]), loss + earlier[4]
                self._entries[index] = None
        self._latest[first] = self._latest[last] = len(self._entries)
        self._entries.append((t, x, first, last, loss))

    def __iter__(self) -> Iterator[Collision]:
        return starmap(Collision, filter(None, self._entries))

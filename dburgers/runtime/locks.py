"""Locks for what threads share. A forked child inherits none of them in a held state."""

# These two take locks of their own before a fork, and the last hook to be registered runs first.
# Ours must run first, since the work that they wait for may need those locks.
import concurrent.futures.thread  # noqa: F401
import logging  # noqa: F401
import os
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING


def in_forked_child(action: Callable[[], None]) -> None:
    """Have every forked child start with `action`, on a system that can fork."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=action)


class Turn:
    """A re-entrant lock for work that a forked child can do without.

    If another thread holds it at the fork, the child gets it free, and calls `abandoned`.
    """

    def __init__(self, abandoned: Callable[[], None] = lambda: None) -> None:
        self._lock = threading.RLock()
        self._abandoned = abandoned
        in_forked_child(self._free)

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def _free(self) -> None:
        """Only the forking thread lives on in the child, so no other would release the lock."""
        if self._lock.acquire(blocking=False):
            self._lock.release()
        else:
            self._lock = threading.RLock()
            self._abandoned()


def _awaited_by_fork() -> AbstractContextManager[bool]:
    """A lock for work inside a library, which half done would leave that library unusable."""
    lock = threading.RLock()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock


# A drawing may compile, so a fork has to wait for them in that order: the reverse of this one.
compiling = _awaited_by_fork()
drawing = _awaited_by_fork()

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property  # noqa: TID251
else:

    class cached_property:
        """Without the lock of Python 3.11, which a forked child may inherit in a held state."""

        def __init__(self, compute: Callable[[object], object]) -> None:
            self._compute = compute
            self.__doc__ = compute.__doc__

        def __get__(self, instance: object, _: type | None = None) -> object:
            if instance is None:
                return self
            value = self._compute(instance)
            vars(instance)[self._compute.__name__] = value  # from now on it hides this descriptor
            return value

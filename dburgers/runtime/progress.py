"""Progress of long work. The numerics announce it; whoever listens decides how to show it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import NamedTuple

Update = Callable[[float], None]  # takes the fraction of a task that is done


class Task(NamedTuple):
    """`is_measured` is False for work that cannot say how far it has come."""

    description: str
    is_measured: bool = True


Listener = Callable[[Task], AbstractContextManager[Update]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def task(description: str, is_measured: bool = True) -> AbstractContextManager[Update]:
    """Announce a piece of work. The context yields a function that takes the fraction done."""
    listener = _listener.get()
    if not listener:
        return nullcontext(lambda fraction: None)
    return listener(Task(description, is_measured))


def steps(description: str, count: int) -> Iterator[int]:
    """`range(count)`, announced as a task."""
    with task(description) as update:
        for index in range(count):
            yield index
            update((index + 1) / count)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send this thread's tasks to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

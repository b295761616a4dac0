"""Ctrl-C and SIGTERM, kept out of work that cannot be interrupted."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STOPPING = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def deferred() -> Iterator[None]:
    """Handlers of these signals run after the block, and not at some point inside it."""
    arrived: list[int] = []

    def note(number: int, _frame: object) -> None:
        arrived.append(number)

    # Only the main thread runs handlers. A signal that has none in Python is left as it is.
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in STOPPING:
            if callable(signal.getsignal(number)):
                handlers[number] = signal.signal(number, note)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if arrived:  # the first is enough to stop the program
            signal.raise_signal(arrived[0])

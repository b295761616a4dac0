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
    is_main = threading.current_thread() is threading.main_thread()  # no other runs handlers
    handled = [number for number in STOPPING if is_main and callable(signal.getsignal(number))]
    before = {k: signal.signal(k, lambda number, _: arrived.append(number)) for k in handled}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for first in arrived[:1]:
            signal.raise_signal(first)

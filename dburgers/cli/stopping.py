"""Ctrl-C and SIGTERM always stop a command: it cleans up, and exits with 128 plus the signal."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from dburgers.runtime.signals import STOPPING

_GRACE_SECONDS = 5.0  # for cleaning up
_SOON_SECONDS = 0.02


class _Stop:
    """Raises KeyboardInterrupt, and raises it again if the command goes on regardless."""

    def __init__(self) -> None:
        self.number: int | None = None
        self._reminder: threading.Timer | None = None
        self._is_cleaning_up = False
        self.other_hook = sys.unraisablehook

    def on_signal(self, number: int, _: object) -> None:
        if not self._is_cleaning_up:  # `timeout`, for one, sends its signal twice
            self._is_cleaning_up, self.number = True, self.number or number
            self._remind(_GRACE_SECONDS)
            raise KeyboardInterrupt

    def on_unraisable(self, event: "sys.UnraisableHookArgs") -> None:
        """Python prints and then drops what is raised in a destructor or a callback from C."""
        if self.number is None:
            self.other_hook(event)
        elif event.exc_type is KeyboardInterrupt:
            self._remind(_SOON_SECONDS)

    def finish(self) -> None:
        if self._reminder:
            self._reminder.cancel()

    def _remind(self, seconds: float) -> None:
        def again() -> None:
            self._is_cleaning_up = False
            signal.raise_signal(self.number or signal.SIGINT)

        self.finish()
        self._reminder = threading.Timer(seconds, again)
        self._reminder.daemon = True
        self._reminder.start()


@contextmanager
def stoppable() -> Iterator[None]:
    """A signal that we were started to ignore, as in the background of a script, stays ignored."""
    stop, usual = _Stop(), (signal.SIG_DFL, signal.default_int_handler)
    is_main = threading.current_thread() is threading.main_thread()
    ours = [number for number in STOPPING if is_main and signal.getsignal(number) in usual]
    before = {number: signal.signal(number, stop.on_signal) for number in ours}
    sys.unraisablehook = stop.on_unraisable
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if stop.number else handler)
        stop.finish()
        if stop.number:  # whatever error a library has made of the interruption
            sys.exit(128 + stop.number)
        sys.unraisablehook = stop.other_hook

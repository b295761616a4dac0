"""The process around a command: signals that always stop it, and streams that never do."""

import errno
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from dburgers.runtime.signals import STOPPING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


_GRACE_SECONDS = 5.0  # for cleaning up
_SOON_SECONDS = 0.02  # for leaving the destructor or the callback that has dropped an interruption


class _Stop:
    """Raises KeyboardInterrupt, and raises it again if the command goes on regardless."""

    def __init__(self) -> None:
        self.number: int | None = None
        self._reminder: threading.Timer | None = None
        self._is_cleaning_up = False
        self.other_hook = sys.unraisablehook

    def on_signal(self, number: int, _: object) -> None:
        if not self._is_cleaning_up:  # `timeout`, for one, sends its signal twice
            self._is_cleaning_up = True
            self.number = self.number or number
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
    """Ctrl-C and SIGTERM stop the command: it cleans up, and exits with 128 plus the signal.

    A signal that we were started to ignore, as in the background of a script, stays ignored.
    """
    stop = _Stop()
    usual = (signal.SIG_DFL, signal.default_int_handler)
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


@contextmanager
def loading() -> Iterator[None]:
    """Around large imports. Their objects live to the end, so no collection need look at them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()


# A reader such as `head` may leave early, which is no failure.
_READER_GONE = {errno.EPIPE, errno.ECONNRESET}
if sys.platform == "win32":
    _READER_GONE.add(errno.EINVAL)


class Outlet(io.FileIO):
    """Drops all output from the first failure on. `lost` is that failure, if anybody minds."""

    lost: OSError | None = None

    def __init__(self, descriptor: int) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._is_broken = False
        self._is_terminal = self.isatty()

    def write(self, data: "ReadableBuffer", /) -> int:
        if not self._is_broken:
            try:
                return super().write(data)
            except OSError as error:
                self._is_broken = True
                if error.errno not in _READER_GONE and not self._is_terminal:
                    self.lost = error
        return memoryview(data).nbytes


def protect(name: str) -> Outlet | None:
    """Put an Outlet under sys.stdout or sys.stderr, unless somebody has redirected it."""
    stream = getattr(sys, name)
    if stream is None:  # closed by the shell, as with >&-
        setattr(sys, name, open(os.devnull, "w", encoding="utf-8", errors="replace"))  # noqa: SIM115
        return None
    if hasattr(stream, "reconfigure"):  # an ASCII terminal cannot show λ
        stream.reconfigure(errors="replace")
    if stream is not getattr(sys, f"__{name}__"):
        return None
    raw = getattr(stream.buffer, "raw", stream.buffer)  # with python -u, there is no buffer between
    if not isinstance(raw, io.FileIO):  # as for the console of Windows
        return None
    outlet = Outlet(stream.fileno())
    # A file or a program gets UTF-8 whatever the code page, unless the user has asked otherwise.
    is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    encoding = stream.encoding if is_chosen else "utf-8"
    buffer = io.BufferedWriter(outlet)
    setattr(sys, name, io.TextIOWrapper(buffer, encoding, "replace", line_buffering=True))
    return outlet

"""One writer at a time in an output folder. A writer that is killed blocks nobody for long."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from dburgers.errors import StorageError
from dburgers.runtime.locks import in_forked_child

MARKER = ".dburgers-lock"
_LEASE_SECONDS = 30  # every release must use the same
_RETRY_SECONDS, _PATIENCE_SECONDS = 0.5, 600

_handles: set[int] = set()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    with _kernel_lock(folder) as is_held, nullcontext() if is_held else _lease(folder / MARKER):
        yield


@contextmanager
def _kernel_lock(folder: Path) -> Iterator[bool]:
    """Yields False where there is no flock, as on some network file systems."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    _handles.add(handle := os.open(folder, os.O_RDONLY))
    try:
        is_held = False
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
            is_held = True
        yield is_held
    finally:
        if handle in _handles:
            with suppress(OSError):  # closing is not enough while a child has a copy
                fcntl.flock(handle, fcntl.LOCK_UN)
            _handles.remove(handle)
            os.close(handle)


def _close_handles() -> None:
    """A child's copy would keep the lock alive after the parent was killed."""
    while _handles:
        os.close(_handles.pop())


in_forked_child(_close_handles)


@contextmanager
def _lease(marker: Path) -> Iterator[None]:
    """A file that names its holder. It is taken over if that is dead, or stops renewing it."""
    from filelock import SoftFileLease, Timeout

    lease = SoftFileLease(marker, lease_duration=_LEASE_SECONDS, timeout=_RETRY_SECONDS)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    try:
        while not lease.is_locked:
            try:
                lease.acquire()
            except Timeout:
                if time.monotonic() > deadline:
                    raise StorageError(
                        f"{marker.parent} stays locked; if nothing writes there, remove {marker}"
                    ) from None
                _spoil_if_empty(marker)
        yield
    finally:
        lease.release()


def _spoil_if_empty(marker: Path) -> None:
    """A kill can leave the file empty. filelock waits for ever on that, but clears nonsense."""
    with suppress(OSError):
        if not marker.is_symlink() and marker.stat().st_size == 0:
            with open(os.open(marker, os.O_WRONLY | os.O_APPEND), "wb") as file:
                file.write(b"abandoned\n")

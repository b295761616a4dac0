"""Standard output and error that cannot stop a command, whatever is at their other end."""

import errno
import io
import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_READER_GONE = {errno.EPIPE, errno.ECONNRESET}
if sys.platform == "win32":
    _READER_GONE.add(errno.EINVAL)


class Outlet(io.FileIO):
    """Drops all output from the first failure on. `lost` is that failure, if anybody minds."""

    lost: OSError | None = None

    def __init__(self, descriptor: int) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._is_broken, self._is_terminal = False, self.isatty()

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
    if stream is not getattr(sys, f"__{name}__") or not isinstance(
        getattr(stream.buffer, "raw", stream.buffer), io.FileIO
    ):
        return None
    outlet = Outlet(stream.fileno())
    # A file or a program gets UTF-8 whatever the code page, unless the user has asked otherwise.
    is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    buffer, encoding = io.BufferedWriter(outlet), stream.encoding if is_chosen else "utf-8"
    setattr(sys, name, io.TextIOWrapper(buffer, encoding, "replace", line_buffering=True))
    return outlet

"""Work in forked copies of this process, which start with all its imports done.

Only the command line uses them, since a program that imports us may not be safe to fork. A copy
that fails says nothing: its work is done again here, where the error can be seen.
"""

import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeVar

from dburgers.runtime import progress

Made = TypeVar("Made")

CAN_FORK = sys.platform == "linux"  # elsewhere, the libraries of the system may not survive it


@contextmanager
def forked(serve: Callable[[Connection], object]) -> Iterator[Connection]:
    """A connection to a copy that runs `serve` with the other end, and is stopped after the block.

    If no copy can be made, the connection is closed at the other end, as if it had failed.
    """
    ours, theirs = Pipe()
    pid = _fork()
    if pid == 0:  # this is the copy, which must never return into the code of its caller
        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports it, and stops us
            ours.close()
            with progress.listening(None):
                serve(theirs)
        finally:
            os._exit(0)
    try:
        theirs.close()
        yield ours
    finally:
        ours.close()
        if pid is not None:
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


def _fork() -> int | None:
    """Like `os.fork`, but None if that fails, as with too little memory."""
    with suppress(OSError), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # our other threads only show progress
        return os.fork()
    return None


def answer(connection: Connection) -> Any:
    """What the copy sends next, or None if it has failed."""
    with suppress(EOFError, OSError):
        return connection.recv()
    return None


def shared_out(work: Callable[[int], Made], count: int, processes: int, title: str) -> list[Made]:
    """`work(k)` for each k below `count` ≤ 256, by whichever process is free."""
    results: dict[int, Made] = {}
    with progress.task(title) as update, ExitStack() as stack:
        if processes > 1 and CAN_FORK:
            tickets = stack.enter_context(_tickets(count))
            parent = os.getpid()

            def serve(connection: Connection) -> None:
                # A copy whose parent has been killed does no more work.
                connection.send({k: work(k) for k in tickets if os.getppid() == parent})

            copies = min(processes, count) - 1  # this process works too
            connections = [stack.enter_context(forked(serve)) for _ in range(copies)]
            for k in tickets:
                results[k] = work(k)
                update(k / count)
            for connection in connections:
                results |= answer(connection) or {}

        # What a failed copy has left undone, or all of it if there were no copies.
        for k in range(count):
            if k not in results:
                results[k] = work(k)
                update(len(results) / count)
    return [results[k] for k in range(count)]


@contextmanager
def _tickets(count: int) -> Iterator[Iterator[int]]:
    """The numbers below `count`, each for the one process that reads it from a pipe first."""
    outlet, inlet = os.pipe()

    def drawn() -> Iterator[int]:
        while True:
            ticket = os.read(outlet, 1)  # one byte, which no two processes can share
            if not ticket:
                return
            yield ord(ticket)

    try:
        os.write(inlet, bytes(range(count)))
        os.close(inlet)
        yield drawn()
    finally:
        os.close(outlet)

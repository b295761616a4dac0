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
    """A line to a copy that runs `serve` with the other end, and is stopped after the block."""
    ours, theirs = Pipe()
    copy = None
    with suppress(OSError), warnings.catch_warnings():  # such as too little memory to fork
        warnings.simplefilter("ignore", DeprecationWarning)  # our other threads only show progress
        copy = os.fork()
    if copy == 0:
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
        with suppress(OSError):
            if copy:
                os.kill(copy, signal.SIGKILL)
                os.waitpid(copy, 0)


def answer(line: Connection) -> Any:
    """What the copy sends next, or None if it has failed."""
    with suppress(EOFError, OSError):
        return line.recv()
    return None


def shared_out(work: Callable[[int], Made], count: int, processes: int, title: str) -> list[Made]:
    """`work(k)` for each k below `count` ≤ 256, by whichever process is free."""
    found: dict[int, Made] = {}
    with progress.task(title) as update, ExitStack() as stack:
        if processes > 1 and CAN_FORK:
            tickets, parent = stack.enter_context(_tickets(count)), os.getpid()

            def serve(line: Connection) -> None:
                line.send({k: work(k) for k in tickets if os.getppid() == parent})

            lines = [stack.enter_context(forked(serve)) for _ in range(min(processes, count) - 1)]
            for k in tickets:
                found[k] = work(k)
                update(k / count)
            for line in lines:
                found |= answer(line) or {}
        for k in sorted(set(range(count)) - set(found)):
            found[k] = work(k)
            update(len(found) / count)
    return [found[k] for k in range(count)]


@contextmanager
def _tickets(count: int) -> Iterator[Iterator[int]]:
    """The numbers below `count`, each for the one process that reads it from a pipe first."""
    outlet, inlet = os.pipe()
    try:
        os.write(inlet, bytes(range(count)))
        os.close(inlet)
        yield (ticket[0] for ticket in iter(lambda: os.read(outlet, 1), b""))
    finally:
        os.close(outlet)

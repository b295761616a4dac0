"""Share work among local processes or on Dask. All travels as bytes, so no disk is shared.

This module imports little, so that a new process is soon deaf to Ctrl-C.
"""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

from dburgers.errors import InputError, SolverError
from dburgers.runtime import signals

Case = TypeVar("Case")
Answer = TypeVar("Answer")
# Each case with its answer, or with the reason why there is none.
Outcomes = Generator[tuple[Case, Answer | str], None, None]

MOST_JOBS = 1024  # more local processes are surely a slip
_TRIES = 2  # a worker may die through no fault of its case
_CASES_IN_FLIGHT = 500  # on Dask; more would keep more workers busy, and hold more results there
_CONNECT_SECONDS = 10  # to wait for a scheduler, before its address is taken to be wrong
_DESCRIPTORS_PER_WORKER = 8  # open files allowed for its pipes; more would only cut the jobs sooner
_SPARE_DESCRIPTORS = 10  # to start a worker, and to save a case
_SPAWN = multiprocessing.get_context("spawn")


def on_processes(
    work: Callable[[Case], Answer], cases: Iterable[Case], jobs: int, needs_main: bool = True
) -> Outcomes[Case, Answer]:
    """With as many of the `jobs` as there are descriptors for; with none, in this process.

    Cases are taken only as workers come free. If `needs_main`, each imports the main module first.
    """
    jobs = _affordable(jobs)
    if jobs:
        return _on_workers(work, iter(cases), jobs, needs_main)
    return ((case, work(case)) for case in cases)


def _affordable(jobs: int) -> int:
    """How many of the `jobs` the limit on open files allows."""
    if sys.platform == "win32":
        return jobs
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limit == resource.RLIM_INFINITY:
        return jobs
    # Not every system lists the open ones in /dev/fd, so look at each until enough are free.
    wanted = _SPARE_DESCRIPTORS + jobs * _DESCRIPTORS_PER_WORKER
    free = filter(_is_free, range(limit))
    available = len(list(islice(free, wanted)))
    return max(0, (available - _SPARE_DESCRIPTORS) // _DESCRIPTORS_PER_WORKER)


def _is_free(descriptor: int) -> bool:
    try:
        os.fstat(descriptor)
    except OSError:
        return True
    return False


def _serve(pipe: Connection, scratch: str) -> None:
    """Take the work, and then each case. It leaves Ctrl-C to the parent, and ends with that."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch

    def exit_after(parent: BaseProcess) -> None:
        parent.join()
        shutil.rmtree(scratch, ignore_errors=True)  # a parent that was killed could not
        os._exit(1)  # at once, even in the middle of a case

    parent = multiprocessing.parent_process()
    watcher = threading.Thread(target=exit_after, args=[parent], daemon=True)
    watcher.start()
    with suppress(EOFError, OSError):
        pipe.send("ready")
        work = pipe.recv()
        while True:
            pipe.send(work(pipe.recv()))
    # The pipe has closed, so the parent is gone or going. Let the watcher tidy up.
    watcher.join()


class _Worker:
    """A process that takes one case at a time. Its death harms no other, as it would in a pool."""

    def __init__(self, work: Callable[..., object], scratch: str) -> None:
        self._work = work
        self._pipe, far_end = _SPAWN.Pipe()
        self._process = _SPAWN.Process(target=_serve, args=(far_end, scratch))
        with far_end, _without_ctrl_c():
            self._process.start()
        # One of these is ready when it has answered or died. The pipe alone would not do: on
        # Windows, a death before it has taken its end leaves the pipe open.
        self.handles: list[Any] = [self._pipe, self._process.sentinel]
        self._has_greeted = False

    def give(self, case: object) -> None:
        """Send a case, once it has said that it is ready. If it has died, `answer` will say so."""
        with suppress(OSError):
            if not self._has_greeted and self.answer() is not None:
                self._has_greeted = True
                self._pipe.send(self._work)
            if self._has_greeted:
                self._pipe.send(case)

    def answer(self) -> Any:
        """What it says next, or None if it has died."""
        with suppress(EOFError, OSError):
            if self._pipe in wait(self.handles):
                return self._pipe.recv()
        return None

    def stop(self) -> None:
        if not self._pipe.closed:
            self._process.kill()
            self._process.join()
            self._process.close()
            self._pipe.close()


@contextmanager
def _without_ctrl_c() -> Iterator[None]:
    """A process that starts in here cannot be interrupted before it has set itself up."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            _SPAWN.Lock()  # starts the helper of multiprocessing, which would lift the block below
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


@contextmanager
def _without_main() -> Iterator[None]:
    """A process that starts in here does not run the user's script, which so needs no guard."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


class _Attempt(NamedTuple, Generic[Case]):
    """A case, and which try at it this is, from 1."""

    case: Case
    number: int


def _on_workers(
    work: Callable[[Case], Answer], cases: Iterator[Case], jobs: int, needs_main: bool
) -> Outcomes[Case, Answer]:
    """Keep every worker busy, and replace any that dies. Closing this stops them all."""
    waiting = [_Attempt(case, 1) for case in islice(cases, jobs)]
    running: dict[_Worker, _Attempt[Case]] = {}
    # Signals wait while something is made, until the stack knows how to remove it.
    with ExitStack() as stack:
        with signals.deferred():
            scratch = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="dburgers-", ignore_cleanup_errors=True)
            )

        def start_worker() -> _Worker:
            with signals.deferred(), nullcontext() if needs_main else _without_main():
                worker = _Worker(work, scratch)
                stack.callback(worker.stop)
            return worker

        idle = [start_worker() for _ in waiting]
        while waiting or running:
            while waiting and idle:
                worker = idle.pop()
                running[worker] = waiting.pop(0)
                worker.give(running[worker].case)

            for worker in _wait_for_any(list(running)):
                attempt = running.pop(worker)
                answer = worker.answer()
                if answer is not None:
                    idle.append(worker)
                    yield attempt.case, answer
                    continue

                worker.stop()  # its successor needs the descriptors
                idle.append(start_worker())
                if attempt.number < _TRIES:
                    waiting.append(_Attempt(attempt.case, attempt.number + 1))
                else:
                    yield attempt.case, "its worker died twice, maybe out of memory"
            waiting += [_Attempt(case, 1) for case in islice(cases, len(idle) - len(waiting))]


def _wait_for_any(workers: list[_Worker]) -> list[_Worker]:
    """Those that have answered or died, as soon as one has."""
    ready = set(wait([handle for worker in workers for handle in worker.handles]))
    return [worker for worker in workers if not ready.isdisjoint(worker.handles)]


def on_dask(
    work: Callable[[Case], Answer],
    cases: Iterable[Case],
    address: str,
    in_flight: int = _CASES_IN_FLIGHT,
) -> Outcomes[Case, Answer]:
    """The scheduler hands the cases of a dead worker to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError.at(
            "scheduler", "this needs Dask; install the extra named cluster"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError.at("scheduler", f"cannot reach {address}: {error}") from None
    with client:
        waiting = iter(cases)
        running = {}  # the case of each future
        finished = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for case in islice(waiting, count):
                future = client.submit(work, case, pure=False)
                running[future] = case
                finished.add(future)

        submit(in_flight)
        for future in finished:
            if future.cancelled():
                raise SolverError("the scheduler went away; run the command again to do the rest")
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = "it killed several workers, maybe out of memory"
            except Exception as error:  # such as a worker without dburgers
                outcome = f"{type(error).__name__}: {error}"
            yield running.pop(future), outcome
            submit(1)

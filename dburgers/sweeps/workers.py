"""Run cases on local processes or on Dask. Files travel as bytes, so no disk is shared."""

import multiprocessing
import os
import signal
import sys
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from multiprocessing.connection import wait
from typing import Any

from dburgers.errors import InputError, SolverError
from dburgers.runtime import signals
from dburgers.storage.folder import Files
from dburgers.sweeps.cases import Case
from dburgers.sweeps.worker import compute, serve

# A case with its files, or with the reason why there are none.
Outcomes = Generator[tuple[Case, Files | str], None, None]

_TRIES = 2  # a worker may die through no fault of its case
_CASES_IN_FLIGHT = 500
_CONNECT_SECONDS = 10
_DESCRIPTORS_PER_WORKER = 8
_SPARE_DESCRIPTORS = 10  # to start a worker, and to save a case
_SPAWN = multiprocessing.get_context("spawn")


def on_processes(cases: Sequence[Case], figures: bool, jobs: int) -> Outcomes:
    """With as many of the `jobs` as there are descriptors for; with none, in this process."""
    if jobs := _affordable(jobs):
        return _on_workers(cases, figures, jobs)
    return ((case, compute(case.files, figures)) for case in cases)


def _affordable(jobs: int) -> int:
    if sys.platform == "win32":
        return jobs
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    if limit == resource.RLIM_INFINITY:
        return jobs
    # Not every system lists the open ones in /dev/fd, so look at each until enough are free.
    wanted = _SPARE_DESCRIPTORS + jobs * _DESCRIPTORS_PER_WORKER
    free = len(list(islice(filter(_is_free, range(limit)), wanted)))
    return max(0, (free - _SPARE_DESCRIPTORS) // _DESCRIPTORS_PER_WORKER)


def _is_free(descriptor: int) -> bool:
    try:
        os.fstat(descriptor)
    except OSError:
        return True
    return False


class _Worker:
    """A process that takes one case at a time. Its death harms no other, as it would in a pool."""

    def __init__(self, figures: bool, scratch: str) -> None:
        self.line, theirs = _SPAWN.Pipe()
        self._process = _SPAWN.Process(target=serve, args=(theirs, figures, scratch))
        with theirs, _without_ctrl_c():
            self._process.start()
        # On Windows, a death before it has taken its end of the line leaves the line open.
        self.signs: list[Any] = [self.line, self._process.sentinel]
        self._has_greeted = False

    def give(self, case: Case) -> None:
        """If it has died, `answer` will say so."""
        self._has_greeted = self._has_greeted or self.answer() is not None
        with suppress(OSError):
            if self._has_greeted:
                self.line.send(case.files)

    def answer(self) -> Files | str | None:
        """What it says next, or None if it has died."""
        with suppress(EOFError, OSError):
            if self.line in wait(self.signs):
                return self.line.recv()
        return None

    def stop(self) -> None:
        if not self.line.closed:
            self._process.kill()
            self._process.join()
            self._process.close()
            self.line.close()


@contextmanager
def _without_ctrl_c() -> Iterator[None]:
    """A process that starts in here cannot be interrupted before it has set itself up."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            _SPAWN.Lock()  # starts the helper of multiprocessing, which would lift the block below
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _on_workers(cases: Sequence[Case], figures: bool, jobs: int) -> Outcomes:
    waiting, running = [(case, 1) for case in reversed(cases)], dict[_Worker, tuple[Case, int]]()
    with ExitStack() as stack:

        def hire() -> _Worker:
            with signals.deferred():
                stack.callback((worker := _Worker(figures, scratch)).stop)
            return worker

        with signals.deferred():
            scratch = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="dburgers-", ignore_cleanup_errors=True)
            )
        idle = [hire() for _ in cases[:jobs]]
        while waiting or running:
            while waiting and idle:
                running[worker := idle.pop()] = waiting.pop()
                worker.give(running[worker][0])
            ready = wait([sign for worker in running for sign in worker.signs])
            for worker in [worker for worker in running if set(worker.signs) & set(ready)]:
                (case, attempt), answer = running.pop(worker), worker.answer()
                if answer is None:
                    worker.stop()  # its successor needs the descriptors
                idle.append(hire() if answer is None else worker)
                if answer is None and attempt < _TRIES:
                    waiting.append((case, attempt + 1))
                else:
                    yield case, answer or "its worker died twice, maybe out of memory"


def on_dask(cases: Sequence[Case], figures: bool, address: str) -> Outcomes:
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
        waiting, running = iter(cases), {}
        finished = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for case in islice(waiting, count):
                future = client.submit(compute, case.files, figures, pure=False)
                running[future] = case
                finished.add(future)

        submit(_CASES_IN_FLIGHT)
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

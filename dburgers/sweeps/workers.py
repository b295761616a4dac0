"""Run cases on local processes or on Dask. Files travel as bytes, so no disk is shared."""

import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from itertools import islice
from multiprocessing.process import BaseProcess
from pathlib import Path

from dburgers.errors import InputError, SolverError
from dburgers.runs.run import run
from dburgers.storage.folder import Files
from dburgers.sweeps.cases import Case

# A case with its files, or with the reason why there are none.
Outcomes = Generator[tuple[Case, Files | str], None, None]

_TRIES = 2  # a worker may die through no fault of its case
_CASES_IN_FLIGHT = 500
_CONNECT_SECONDS = 10
_DESCRIPTORS_PER_WORKER = 8
_SPARE_DESCRIPTORS = 10  # to start a worker, and to save a case


def compute(config: Files, figures: bool) -> Files | str:
    """The files of one case. A failure in drawing keeps the data."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            for name, content in config.items():
                Path(folder, name).write_bytes(content)
            result = run(Path(folder, "config.yaml"))
        files = result.files()
    except Exception as error:  # one case must not stop the others
        return f"{type(error).__name__}: {error}"
    if figures:
        from dburgers.report import page

        try:
            files |= page.files(result)
        except Exception as error:
            files["report-error.txt"] = f"{type(error).__name__}: {error}\n".encode()
    return files


def on_processes(cases: Sequence[Case], figures: bool, jobs: int) -> Outcomes:
    """With as many of the `jobs` as there are descriptors for; with none, in this process."""
    if jobs := _affordable(jobs):
        return _on_pools(cases, figures, jobs)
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


def _on_pools(cases: Sequence[Case], figures: bool, jobs: int) -> Outcomes:
    """Each worker is a pool of its own, since one death breaks a whole pool."""
    waiting, idle = [(case, 1) for case in reversed(cases)], [_pool() for _ in cases[:jobs]]
    running: dict[Future[Files | str], tuple[ProcessPoolExecutor, Case, int]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                pool, (case, attempt) = idle.pop(), waiting.pop()
                running[_submit(pool, case, figures)] = pool, case, attempt
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                pool, case, attempt = running.pop(future)
                died = isinstance(future.exception(), BrokenExecutor)
                if died:
                    pool.shutdown()  # its successor needs the descriptors
                idle.append(_pool() if died else pool)
                if died and attempt < _TRIES:
                    waiting.append((case, attempt + 1))
                else:
                    yield (
                        case,
                        "its worker died twice, maybe out of memory" if died else future.result(),
                    )
    finally:
        for pool in [*idle, *(entry[0] for entry in running.values())]:
            for process in list(pool._processes.values()) if running else ():
                process.kill()
            pool.shutdown()


def _submit(pool: ProcessPoolExecutor, case: Case, figures: bool) -> Future[Files | str]:
    try:
        return pool.submit(compute, case.files, figures)
    except BrokenExecutor as error:  # it died while idle
        failed: Future[Files | str] = Future()
        failed.set_exception(error)
        return failed


def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch(parent: BaseProcess) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


def on_dask(cases: Sequence[Case], figures: bool, address: str) -> Outcomes:
    """The scheduler hands the cases of a dead worker to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("scheduler: this needs Dask; install the extra named cluster") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot reach {address}: {error}") from None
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

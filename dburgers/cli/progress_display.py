"""The progress of long work, as bars on a terminal or as lines in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dburgers.runtime import progress

_LOG_EVERY_SECONDS = 10


@contextmanager
def showing_progress(title: str) -> Iterator[None]:
    """Bars on a terminal. In a log, a line now and then, and none if the work is short."""
    with _bars() if sys.stderr.isatty() else _log_lines() as listener:  # noqa: SIM117
        with progress.listening(listener), progress.task(title):
            yield


@contextmanager
def _bars() -> Iterator[progress.Listener]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TimeElapsedColumn

    columns = "{task.description}", BarColumn(), TimeElapsedColumn()
    bars = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5)

    @contextmanager
    def listener(task: progress.Task) -> Iterator[progress.Update]:
        # Adding a bar redraws the screen, which would slow the many short tasks.
        started, added = time.monotonic(), list[TaskID]()

        def update(fraction: float) -> None:
            if not added and time.monotonic() - started > 0.3:
                added.append(bars.add_task(task.description, total=1))
            for bar in added:
                bars.update(bar, completed=fraction)

        if not bars.tasks or not task.is_measured:
            added.append(bars.add_task(task.description, total=None))
        try:
            yield update
        finally:
            for bar in added:
                bars.remove_task(bar)

    with bars:
        yield listener


@contextmanager
def _log_lines() -> Iterator[progress.Listener]:
    active: list[list[str]] = []
    finished, started = threading.Event(), time.monotonic()

    @contextmanager
    def listener(task: progress.Task) -> Iterator[progress.Update]:
        active.append(entry := [task.description])
        try:
            yield lambda fraction: entry.__setitem__(0, f"{task.description} {fraction:.0%}")
        finally:
            active[:] = [other for other in active if other is not entry]

    def report() -> None:
        while not finished.wait(_LOG_EVERY_SECONDS):
            tasks = " > ".join(entry[0] for entry in list(active))
            print(f"[{time.monotonic() - started:.0f} s] {tasks}", file=sys.stderr, flush=True)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield listener
    finally:
        finished.set()

"""What the terminal shows: text, tables and progress.

Users' text is printed as text, never as markup or control codes.
"""

import re
import shlex
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from dburgers.runtime import progress

if TYPE_CHECKING:
    from dburgers.grading.grades import Grades
    from dburgers.verdict import Verdict


_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MOST_ROWS = 40


def say(text: str, style: str = "", stderr: bool = False) -> None:
    from rich.console import Console
    from rich.text import Text

    Console(stderr=stderr, soft_wrap=True).print(Text(_CONTROL.sub("�", text), style))


def quoted(word: str) -> str:
    """As the shell of this system wants it. cmd and PowerShell both take double quotes."""
    if sys.platform == "win32":
        return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
    return shlex.quote(word)


def aligned(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """Plain columns that are never wrapped or cut, so that long numbers can be copied."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def show_verdict(verdict: "Verdict", measure: str = "error") -> None:
    rows = [
        [
            c.name,
            "pass" if c.passed else "FAIL",
            f"{c.value:.1e}" if c.value else "0",
            f"{c.tolerance:g}",
            c.note,
        ]
        for c in verdict.checks
    ]
    styles = ["bold", *("" if c.passed else "red" for c in verdict.checks)]
    for line, style in zip(
        aligned(["check", "result", measure, "tolerance", "note"], rows), styles, strict=True
    ):
        say(line, style)
    for reason, skipped in verdict.skipped_by_reason.items():
        say(f"skipped: {', '.join(skipped)} ({reason})", "dim")
    names = f" ({'; '.join(check.name for check in verdict.failed)})" if verdict.failed else ""
    say(verdict.headline + names, "bold" if verdict.passed else "bold red")


def show_grades(grades: "Grades") -> None:
    from dburgers.grading.grades import HEADINGS

    for title, rows in grades.tables().items():
        say(title, "bold")
        say("\n".join(aligned(HEADINGS, rows[:_MOST_ROWS])))
        say("… grades.csv has the rest\n" if len(rows) > _MOST_ROWS else "")
    for note in grades.notes:
        say(note)
    for hint in grades.hints:
        say(f"Hint: {hint}", "yellow")
    show_verdict(grades, "value")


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

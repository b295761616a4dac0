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
    from dburgers.grading.batch_grades import BatchGrades
    from dburgers.grading.grades import Grades
    from dburgers.grading.schemes import SchemeGrades
    from dburgers.verdict import Verdict


# Every control character but the tab and the newline.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MOST_ROWS = 40  # of a table of grades
_LOG_EVERY_SECONDS = 10
_BAR_AFTER_SECONDS = 0.3  # adding a bar redraws the screen, which would slow the many short tasks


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
    rows = []
    styles = ["bold"]  # of the header
    for check in verdict.checks:
        outcome = "pass" if check.passed else "FAIL"
        value = f"{check.value:.1e}" if check.value else "0"
        rows.append([check.name, outcome, value, f"{check.tolerance:g}", check.note])
        styles.append("" if check.passed else "red")
    lines = aligned(["check", "result", measure, "tolerance", "note"], rows)
    for line, style in zip(lines, styles, strict=True):
        say(line, style)
    for reason, skipped in verdict.skipped_by_reason.items():
        say(f"skipped: {', '.join(skipped)} ({reason})", "dim")
    names = f" ({'; '.join(check.name for check in verdict.failed)})" if verdict.failed else ""
    say(verdict.headline + names, "bold" if verdict.passed else "bold red")


def show_grades(grades: "Grades | SchemeGrades | BatchGrades") -> None:
    for title, headings, rows in grades.shown_tables():
        say(title, "bold")
        say("\n".join(aligned(headings, rows[:_MOST_ROWS])))
        say("… grades.csv has the rest\n" if len(rows) > _MOST_ROWS else "")
    for note in grades.notes:
        say(note)
    for hint in grades.hints:
        say(f"Hint: {hint}", "yellow")
    show_verdict(grades, "value")


@contextmanager
def showing_progress(title: str) -> Iterator[None]:
    """Bars on a terminal. In a log, a line now and then, and none if the work is short."""
    display = _bars() if sys.stderr.isatty() else _log_lines()
    with display as listener, progress.listening(listener), progress.task(title):
        yield


@contextmanager
def _bars() -> Iterator[progress.Listener]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TimeElapsedColumn

    columns = "{task.description}", BarColumn(), TimeElapsedColumn()
    bars = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5)

    @contextmanager
    def listener(task: progress.Task) -> Iterator[progress.Update]:
        started = time.monotonic()
        bar: TaskID | None = None
        if not bars.tasks or not task.is_measured:  # no update may ever come, so it shows at once
            bar = bars.add_task(task.description, total=None)

        def update(fraction: float) -> None:
            nonlocal bar
            if bar is None and time.monotonic() - started > _BAR_AFTER_SECONDS:
                bar = bars.add_task(task.description, total=1)
            if bar is not None:
                bars.update(bar, completed=fraction)

        try:
            yield update
        finally:
            if bar is not None:
                bars.remove_task(bar)

    with bars:
        yield listener


@contextmanager
def _log_lines() -> Iterator[progress.Listener]:
    states: dict[object, str] = {}  # of the tasks that are under way, the outermost first
    finished = threading.Event()
    started = time.monotonic()

    @contextmanager
    def listener(task: progress.Task) -> Iterator[progress.Update]:
        key = object()  # two tasks may have the same description
        states[key] = task.description

        def update(fraction: float) -> None:
            states[key] = f"{task.description} {fraction:.0%}"

        try:
            yield update
        finally:
            del states[key]

    def report() -> None:
        while not finished.wait(_LOG_EVERY_SECONDS):
            tasks = " > ".join(states.copy().values())  # the other thread goes on changing them
            print(f"[{time.monotonic() - started:.0f} s] {tasks}", file=sys.stderr, flush=True)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield listener
    finally:
        finished.set()

"""What the terminal shows. Users' text is printed as text, never as markup or control codes."""

import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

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

"""The folder that a command fills: its data first, then the verdict, and then the report."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import typer

from dburgers.cli.display import say, show_verdict, showing_progress

if TYPE_CHECKING:
    from dburgers.runs.compare import Comparison
    from dburgers.runs.grading.grades import Grades
    from dburgers.runs.result import Result
    from dburgers.storage.folder import Files

Product = TypeVar("Product", bound="Result | Comparison | Grades")

IDENTIFYING = ("config.yaml", "summary.json")  # a report goes only beside its own result


def folder_for(output: Path | None, source: Path, suffix: str = "") -> Path:
    return (
        output.expanduser()
        if output
        else Path("results", (source.stem.strip(".") or "run") + suffix)
    )


def chosen_formats(given: list[str] | None) -> set[str]:
    from dburgers.storage.names import read_formats

    return read_formats([kind for entry in given or () for kind in entry.split(",")])


def produce(
    compute: Callable[[], Product],
    names: Iterable[str],
    folder: Path,
    force: bool,
    formats: list[str] | None,
    gif: bool = False,
    show: Callable[[Product], None] = show_verdict,
) -> None:
    """Refuse early, save the data, and only then draw."""
    from dburgers.cli.drawing import drawer
    from dburgers.storage.folder import require_free
    from dburgers.storage.names import PAGE

    kinds = list(chosen_formats(formats))
    require_free(folder, [*names, PAGE], force)
    with drawer(kinds, gif) as files_of:
        with showing_progress("Solving and checking"):
            result = compute()
        try:
            with showing_progress("Writing"):
                basis = _save(result.files(), folder, force)
        finally:  # the verdict is worth having even if the disk is full
            _announce(result, show)
        add_report(lambda: files_of(result), folder, basis)
    raise typer.Exit(0 if result.passed else 1)


def _announce(result: Product, show: Callable[[Product], None]) -> None:
    if result.name:
        say(result.name, "bold")
    show(result)
    if note := getattr(result, "sampling_note", ""):
        say(note)
    if (first := getattr(result, "first_exceeded", None)) is not None:
        say(f"The tolerance is first exceeded at t = {first:.15g}")


def _save(files: "Files", folder: Path, force: bool) -> "Files":
    """Returns the files that identify the result."""
    from dburgers.storage.folder import publish

    publish(folder, files, force)
    return {name: files[name] for name in IDENTIFYING}


def add_report(draw: Callable[[], "Files"], folder: Path, basis: "Files") -> None:
    from dburgers.storage.folder import add, keeping_data
    from dburgers.storage.names import PAGE

    with showing_progress("Drawing"), keeping_data(folder):
        add(folder, draw(), basis)
    say(f"Report: {folder / PAGE}")

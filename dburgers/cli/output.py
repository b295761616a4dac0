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
    from dburgers.report.page import read_formats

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
    from dburgers.report import page
    from dburgers.storage.folder import require_free

    kinds = list(chosen_formats(formats))
    require_free(folder, [*names, page.PAGE], force)
    with showing_progress("Solving and checking"):
        result = compute()
    try:
        with showing_progress("Writing"):
            basis = _save(result.files(), folder, force)
    finally:  # the verdict is worth having even if the disk is full
        if result.name:
            say(result.name, "bold")
        show(result)
        if note := getattr(result, "sampling_note", ""):
            say(note)
        if (first := getattr(result, "first_exceeded", None)) is not None:
            say(f"The tolerance is first exceeded at t = {first:.15g}")
    with showing_progress("Drawing"):
        draw(result, folder, kinds, gif, basis)
    say(f"Report: {folder / page.PAGE}")
    raise typer.Exit(0 if result.passed else 1)


def _save(files: "Files", folder: Path, force: bool) -> "Files":
    """Returns the files that identify the result."""
    from dburgers.storage.folder import publish

    publish(folder, files, force)
    return {name: files[name] for name in IDENTIFYING}


def draw(
    result: "Result | Comparison | Grades",
    folder: Path,
    kinds: list[str],
    gif: bool,
    basis: "Files",
) -> None:
    from dburgers.report import page
    from dburgers.storage.folder import add

    with page.keeping_data(folder):
        add(folder, page.files(result, kinds, gif), basis)

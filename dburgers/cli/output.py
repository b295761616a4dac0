"""The folder that a command fills: its data first, then the verdict, and then the report."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import typer

from dburgers.cli.display import say, show_verdict, showing_progress
from dburgers.errors import InputError

if TYPE_CHECKING:
    from dburgers.grading.batch_grades import BatchGrades
    from dburgers.grading.grades import Grades
    from dburgers.grading.schemes import SchemeGrades
    from dburgers.runs.compare import Comparison
    from dburgers.runs.result import Result
    from dburgers.storage.folder import Files

Product = TypeVar("Product", bound="Result | Comparison | Grades | SchemeGrades | BatchGrades")

IDENTIFYING = ("config.yaml", "summary.json")  # a report goes only beside its own result


@dataclass(frozen=True)
class Destination:
    """`folder`, or if that is taken and `may_move`, the first free one of folder-2, folder-3 …"""

    folder: Path
    force: bool
    may_move: bool

    @classmethod
    def of(cls, output: Path | None, source: Path, force: bool, suffix: str = "") -> "Destination":
        """A folder that the user has named, or that may be replaced, stays where it is."""
        if output:
            return cls(output.expanduser(), force, may_move=False)
        name = (source.stem.strip(".") or "run") + suffix
        return cls(Path("results", name), force, may_move=not force)

    def free_for(self, names: Sequence[str]) -> Path:
        from dburgers.storage.folder import is_taken, owned, require_free, require_replaceable

        folder = self.folder
        numbers = count(2)
        while self.may_move and is_taken(folder, names):
            folder = self.folder.with_name(f"{self.folder.name}-{next(numbers)}")
        require_free(folder, names, self.force)
        require_replaceable(folder, owned(folder))
        return folder

    def save(self, files: "Files", names: Sequence[str]) -> Path:
        from dburgers.storage.folder import is_taken, publish

        while True:
            folder = self.free_for(names)
            try:
                publish(folder, files, self.force)
                return folder
            except InputError:  # another run may have come first
                if not (self.may_move and is_taken(folder, names)):
                    raise


@dataclass(frozen=True)
class ReportOptions:
    formats: list[str] | None = None
    gif: bool = False
    is_wanted: bool = True
    opens: bool = False
    movie: bool = False

    def kinds(self) -> list[str]:
        from dburgers.storage.paths import read_formats

        if not self.is_wanted and (self.formats or self.gif or self.movie or self.opens):
            flags = "--format, --gif, --movie or --open"
            raise InputError(f"--no-report draws nothing, so it takes no {flags}")
        named = [kind for entry in self.formats or () for kind in entry.split(",")]
        return list(read_formats(named))


def produce(
    compute: Callable[[], Product],
    names: Iterable[str],
    destination: Destination,
    report: ReportOptions,
    show: Callable[[Product], None] = show_verdict,
) -> None:
    """Refuse early, save the data, and only then draw."""
    from dburgers.cli.drawing import drawer
    from dburgers.storage.paths import PAGE

    kinds = report.kinds()
    needed = [*names, PAGE] if report.is_wanted else list(names)
    destination.free_for(needed)
    with drawer(kinds, report.gif, report.movie) if report.is_wanted else nullcontext() as files_of:
        with showing_progress("Solving and checking"):
            result = compute()
        try:
            with showing_progress("Writing"):
                folder, basis = _save(result.files(), destination, needed)
        finally:  # the verdict is worth having even if the disk is full
            _announce(result, show)
        if folder != destination.folder:
            say(
                f"{destination.folder} is taken, so this goes to {folder}; --force would replace it"
            )
        if files_of:
            add_report(lambda: files_of(result), folder, basis, report.opens)
        else:
            say(f"Data: {folder}")
    raise typer.Exit(0 if result.passed else 1)


def _announce(result: Product, show: Callable[[Product], None]) -> None:
    from dburgers.runs.result import Result

    if result.name:
        say(result.name, "bold")
    show(result)
    if not isinstance(result, Result):
        return
    for note in result.notes:
        say(note)
    if result.first_exceeded is not None:
        say(f"The tolerance is first exceeded at t = {result.first_exceeded:.15g}")


def _save(files: "Files", destination: Destination, names: list[str]) -> tuple[Path, "Files"]:
    """Returns the folder, and the files that identify the result."""
    folder = destination.save(files, [*names, *files])
    return folder, {name: files[name] for name in IDENTIFYING}


def add_report(draw: Callable[[], "Files"], folder: Path, basis: "Files", opens: bool) -> None:
    from dburgers.storage.folder import add, keeping_data

    with showing_progress("Drawing"), keeping_data(folder):
        files = draw()
        add(folder, files, basis)
    for name in files:
        if name.startswith("figures/animation."):
            say(f"Movie: {folder / name}")
    point_to_report(folder, opens)


def point_to_report(folder: Path, opens: bool) -> None:
    from dburgers.storage.paths import PAGE

    say(f"Report: {folder / PAGE}")
    if opens:
        import webbrowser

        if not webbrowser.open((folder / PAGE).absolute().as_uri()):
            say("No browser could be started; open that file yourself.", stderr=True)

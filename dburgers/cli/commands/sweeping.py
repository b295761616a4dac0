"""The command that runs many cases."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import dburgers as db
from dburgers.cli.display import say
from dburgers.cli.options import ConfigFile, Open, Settings, read_document
from dburgers.cli.output import (
    Destination,
    point_to_report,
)
from dburgers.cli.progress_display import showing_progress


def sweep(
    config: ConfigFile,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Default: results/ and the config's name."),
    ] = None,
    jobs: Annotated[int | None, Option("--jobs", "-j", help="Default: one for each core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler.")
    ] = None,
    figures: Annotated[bool, Option("--figures", help="Draw the report of each case too.")] = False,
    force: Annotated[bool, Option("--force", help="Remove cases of an earlier config.")] = False,
    settings: Settings = None,
    opens: Open = False,
) -> None:
    """Run every combination of the lists under 'sweep:'; run it again to resume."""
    folder, document = Destination.of(output, config, force).folder, read_document(config, settings)
    with showing_progress("Sweep"):
        result = db.sweep(
            document, folder, jobs=jobs, scheduler=scheduler, figures=figures, force=force
        )
    for case in [case for case in result.cases if case.verdict != "passed"][:20]:
        say(
            f"case {case.number} ({', '.join(case.values)[:80]}): {case.verdict}: {case.note}",
            "red",
        )
    say(
        f"{result.headline}; {result.computed} computed now",
        "bold" if result.passed else "bold red",
    )
    point_to_report(folder, opens)
    raise typer.Exit(0 if result.passed else 1)

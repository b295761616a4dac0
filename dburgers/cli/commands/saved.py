"""The commands that work on a saved result."""

from pathlib import Path
from typing import Annotated

from typer import Option

import dburgers as db
from dburgers.cli.display import say
from dburgers.cli.options import Folder, Formats, Gif, Open
from dburgers.cli.output import (
    IDENTIFYING,
    ReportOptions,
    add_report,
)
from dburgers.cli.progress_display import showing_progress


def report(folder: Folder, formats: Formats = None, gif: Gif = False, opens: Open = False) -> None:
    """Draw the report again from a saved result, without simulating."""
    from dburgers.cli.drawing import report_files
    from dburgers.storage.folder import read

    kinds, target = ReportOptions(formats).kinds(), folder.parent if folder.is_file() else folder
    with showing_progress("Reading"):
        basis, result = read(target, IDENTIFYING), db.load(folder)
    add_report(lambda: report_files(result, kinds, gif), target, basis, opens)


def export(
    folder: Folder,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Default: DIR.")
    ] = None,
    method: Annotated[
        str | None,
        Option(help="Whose trajectory to write. Default: the reference, and the flow for u."),
    ] = None,
    points: Annotated[int, Option(help="The size of the grid for u.")] = 201,
    span: Annotated[
        tuple[str, str] | None, Option("--range", metavar="A B", help="The ends of that grid.")
    ] = None,
    averages: Annotated[
        bool, Option("--averages", help="Write the means of u over as many cells too.")
    ] = False,
) -> None:
    """Write CSV tables of the trajectory, the invariants and u on a grid."""
    target = output or (folder.parent if folder.is_file() else folder)
    with showing_progress("Exporting"):
        names = db.load(folder).export(target, method, points, span, averages)
    say(f"Wrote {', '.join(names)} in {target}")

"""The commands that solve a problem and check the solution."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dburgers as db
from dburgers.cli.options import (
    ConfigFile,
    Force,
    Formats,
    Gif,
    NoReport,
    Open,
    Output,
    Settings,
    read_config,
)
from dburgers.cli.output import (
    Destination,
    ReportOptions,
    produce,
)


def run(
    config: ConfigFile,
    output: Output = None,
    force: Force = False,
    formats: Formats = None,
    gif: Gif = False,
    settings: Settings = None,
    no_report: NoReport = False,
    opens: Open = False,
) -> None:
    """Solve in several ways, cross-check, and write the data and the report."""
    from dburgers.runs.result import FILE_NAMES

    read, options = read_config(config, settings), ReportOptions(formats, gif, not no_report, opens)
    produce(lambda: db.run(read), FILE_NAMES, Destination.of(output, config, force), options)


def diagnose(
    file: Annotated[
        Path, Argument(metavar="FILE", help="CSV with the columns t, x1 … xn, m1 … mn.")
    ],
    output: Output = None,
    tolerance: Annotated[str, Option(metavar="TOL", help="The relative error allowed.")] = "1e-8",
    equation: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Such as HS, or 'b=2.5,linear'. Default: the file's, else derivative Burgers.",
        ),
    ] = None,
    dissipation: Annotated[
        str | None, Option(metavar="SHARE", help="From 0 to 1. Default: the file's, else 0.")
    ] = None,
    force: Force = False,
    formats: Formats = None,
    gif: Gif = False,
    no_report: NoReport = False,
    opens: Open = False,
) -> None:
    """Check a trajectory from another solver; its first row is the initial data."""
    from dburgers.runs.result import FILE_NAMES

    produce(
        lambda: db.diagnose(file, tolerance, equation=equation, dissipation=dissipation),
        FILE_NAMES,
        Destination.of(output, file, force),
        ReportOptions(formats, gif, not no_report, opens),
    )


def compare(
    config: ConfigFile,
    output: Output = None,
    methods: Annotated[
        list[str] | None, Option("--method", help="Repeat it. Default: all six.")
    ] = None,
    tolerances: Annotated[
        list[str] | None, Option("--tolerance", help="Repeat it. Default: 1e-3, 1e-5 … 1e-13.")
    ] = None,
    force: Force = False,
    formats: Formats = None,
    settings: Settings = None,
    no_report: NoReport = False,
    opens: Open = False,
) -> None:
    """Draw work-precision and drift diagrams for the methods of solve_ivp."""
    from dburgers.runs.compare import FILE_NAMES

    read = read_config(config, settings)
    produce(
        lambda: db.compare(read, methods or None, tolerances or None),
        FILE_NAMES,
        Destination.of(output, config, force, "-compare"),
        ReportOptions(formats, False, not no_report, opens),
    )

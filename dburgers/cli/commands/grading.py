"""The command that grades a PDE scheme."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dburgers as db
from dburgers.cli.display import show_grades
from dburgers.cli.options import (
    ConfigFile,
    Force,
    Formats,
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


def grade(
    config: ConfigFile,
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE...",
            help="One for each resolution: a table, or a file of numpy, NetCDF, HDF5, MATLAB, "
            "Octave or Tecplot.",
        ),
    ],
    time: Annotated[
        str | None,
        Option(metavar="T", help="Default: the times in the files, else the config's last."),
    ] = None,
    averages: Annotated[
        bool | None,
        Option(
            "--averages/--points",
            help="What u holds. Default: points, unless edges are given.",
            show_default=False,
        ),
    ] = None,
    order: Annotated[str | None, Option(metavar="P", help="Exit 1 below this order in L1.")] = None,
    u: Annotated[
        str | None,
        Option("--u", metavar="NAME", help="The array of u; 'usol[x,t]' gives its axes."),
    ] = None,
    x: Annotated[str | None, Option("--x", metavar="NAME", help="The array of x.")] = None,
    t: Annotated[str | None, Option("--t", metavar="NAME", help="The array of times.")] = None,
    span: Annotated[
        tuple[str, str] | None,
        Option("--range", metavar="A B", help="Grade this part of x. A u without x fills it."),
    ] = None,
    frame: Annotated[
        str,
        Option(metavar="symmetric|left", help="For Hunter-Saxton; left keeps u constant far left."),
    ] = "symmetric",
    output: Output = None,
    force: Force = False,
    formats: Formats = None,
    settings: Settings = None,
    no_report: NoReport = False,
    opens: Open = False,
) -> None:
    """Measure the errors and the order of a PDE scheme against the exact solution."""
    from dburgers.grading.grades import FILE_NAMES

    read, names = read_config(config, settings), {"u": u, "x": x, "t": t}
    produce(
        lambda: db.grade(
            read, time, files, averages, order=order, names=names, x_range=span, frame=frame
        ),
        FILE_NAMES,
        Destination.of(output, config, force, "-grade"),
        ReportOptions(formats, False, not no_report, opens),
        show=show_grades,
    )

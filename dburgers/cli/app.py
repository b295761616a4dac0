"""The application: its version, and its commands in the order in which --help lists them."""

from typing import Annotated

import typer
from typer import Option

import dburgers as db
from dburgers.cli.commands import grading, saved, solving, spectral, starting, sweeping

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "terminal_width": 96},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dburgers {db.__version__}")
        raise typer.Exit


@app.callback()
def dburgers(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Cross-checked solitons and shocks of the derivative Burgers equation and its siblings.

    Exit codes: 0 passed, 1 a check or a solver failed, 2 bad input, 130 Ctrl-C, 143 SIGTERM.
    """


for command in (
    starting.init,
    starting.schema,
    solving.run,
    solving.diagnose,
    solving.compare,
    grading.grade,
    saved.report,
    saved.export,
    spectral.spectrum,
    spectral.invert,
    spectral.verify,
    sweeping.sweep,
):
    app.command()(command)

"""The commands about the string and its spectral data."""

import json
from itertools import zip_longest
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import dburgers as db
from dburgers.cli.display import aligned, show_verdict
from dburgers.cli.options import ConfigFile, Digits, Json, Settings, read_config
from dburgers.cli.progress_display import showing_progress

if TYPE_CHECKING:
    from dburgers.runs.spectral_tables import SpectralTable


def spectrum(
    config: ConfigFile, digits: Digits = None, as_json: Json = False, settings: Settings = None
) -> None:
    """Print the eigenvalues, the residues, and the constants that go with them."""
    from dburgers.runs.spectral_tables import list_spectrum

    with showing_progress("Forward problem"):
        table = list_spectrum(read_config(config, settings), digits)
    _print_table(table, as_json)


def invert(
    config: ConfigFile,
    exact: Annotated[bool, Option("--exact", help="Print fractions.")] = False,
    digits: Digits = None,
    as_json: Json = False,
    settings: Settings = None,
) -> None:
    """Print the string that has the config's spectral data."""
    from dburgers.runs.spectral_tables import list_string

    with showing_progress("Inverse problem"):
        table = list_string(read_config(config, settings), exact, digits)
    _print_table(table, as_json)


def _print_table(table: "SpectralTable", as_json: bool) -> None:
    if as_json:
        print(json.dumps(table.config, indent=2))
        return
    rows = zip_longest(*table.columns.values(), fillvalue="")
    print(
        "\n".join(aligned(["k", *table.columns], ([str(k), *row] for k, row in enumerate(rows, 1))))
    )
    print(
        *(f"{name} = {value}" for name, value in table.scalars.items()),
        table.accuracy,
        sep="\n",
    )


def verify(config: ConfigFile, settings: Settings = None) -> None:
    """Test the paper's statements on the config's string, for derivative Burgers."""
    with showing_progress("Verifying"):
        verdict = db.verify(read_config(config, settings).solitons)
    show_verdict(verdict, "residual")
    raise typer.Exit(0 if verdict.passed else 1)

"""The arguments and options that several commands take, and the config that they name."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from dburgers.inputs.config import Config
    from dburgers.inputs.document import Document

ConfigFile = Annotated[
    Path, Argument(metavar="CONFIG", help="A YAML file; 'dburgers init' writes one.")
]
Folder = Annotated[Path, Argument(metavar="DIR", help="The folder of a saved result.")]
Output = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="DIR",
        help="Default: results/ and the input's name, numbered if that is taken.",
    ),
]
Force = Annotated[bool, Option("--force", help="Replace an earlier result.")]
Formats = Annotated[
    list[str] | None,
    Option("--format", metavar="pdf|svg", help="Write figures in this format too."),
]
Gif = Annotated[bool, Option("--gif", help="Write figures/animation.gif too.")]
NoReport = Annotated[bool, Option("--no-report", help="Write the data only.")]
Open = Annotated[bool, Option("--open", help="Show the report in a browser.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key, as in time.end=5. Repeat it."),
]
Digits = Annotated[int | None, Option(metavar="D", help="Certify this many digits.")]
Json = Annotated[bool, Option("--json", help="Print JSON, which is itself a config.")]


def read_document(config: Path, settings: list[str] | None) -> "Document":
    from dburgers.inputs.config import read_source
    from dburgers.inputs.overrides import with_assignments

    return with_assignments(read_source(config), settings or ())


def read_config(config: Path, settings: list[str] | None) -> "Config":
    from dburgers.inputs.config import Config

    return Config(read_document(config, settings))

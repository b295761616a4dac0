"""The commands that help to write a config."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dburgers.cli.display import aligned, quoted, say
from dburgers.cli.examples import SCHEMA, examples, write_example


def init(
    example: Annotated[str, Argument(help="See --list.")] = "three_solitons",
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE")] = None,
    show: Annotated[bool, Option("--list", help="List the examples.")] = False,
    force: Annotated[bool, Option("--force", help="Replace the file.")] = False,
    with_schema: Annotated[
        bool, Option("--schema", help="Put the JSON Schema beside it, for your editor.")
    ] = False,
) -> None:
    """Write a starter config here."""
    from dburgers.inputs.document import read_document

    if show:
        rows = [
            [name, path.read_text("utf-8").splitlines()[0][2:]] for name, path in examples().items()
        ]
        return say("\n".join(aligned(["example", "what it shows"], rows)))
    path = write_example(example, output, force, with_schema)
    command = "sweep" if "sweep" in read_document(path).data else "run"
    say(f"Wrote {path}. Next: dburgers {command} {quoted(str(path))}")


def schema() -> None:
    """Print the JSON Schema of a config, with which editors complete and check it."""
    print(SCHEMA.read_text("utf-8"), end="")

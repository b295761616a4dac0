"""The command line. Exit codes: 0 passed, 1 a check or a solver failed, 2 bad input."""

import sys

from dburgers.cli import display
from dburgers.cli.commands import app
from dburgers.errors import DBurgersError, InputError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # an ASCII terminal cannot show λ
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="dburgers")
    except (DBurgersError, OSError, MemoryError) as error:
        display.error(str(error) or "out of memory; take fewer solitons or times")
        sys.exit(2 if isinstance(error, InputError) else 1)

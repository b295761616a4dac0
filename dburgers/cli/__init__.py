"""The command line. Exit codes: 0 passed, 1 a check or a solver failed, 2 bad input."""

import atexit
import gc
import sys

from dburgers.cli.process import protect, stoppable
from dburgers.errors import DBurgersError, InputError

_OBJECTS_PER_COLLECTION = 100_000  # Python's default is 700


def main() -> None:
    # Imports and figures make many objects and little garbage, and the exit need look at none.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    output = protect("stdout")
    protect("stderr")
    try:
        with stoppable():
            from dburgers.cli.app import app

            app(prog_name="dburgers")
    except (DBurgersError, OSError, MemoryError) as error:
        _complain(str(error) or "out of memory; take fewer solitons or times")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        sys.stdout.flush()
        if output and output.lost:
            _complain(f"could not write to standard output: {output.lost.strerror}")
            sys.exit(stop.code or 1)
        raise


def _complain(message: str) -> None:
    from dburgers.cli.display import say

    say(f"Error: {message}", "red", stderr=True)

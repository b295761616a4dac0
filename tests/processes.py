"""Fresh interpreters, for what depends on the state of a whole process."""

import os
import subprocess
import sys

PATIENCE = 120  # seconds; only a hang takes that long


def python(code, *arguments, **environment):
    """The output of `code`, which must succeed."""
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout

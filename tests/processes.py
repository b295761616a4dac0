"""Fresh interpreters, for what depends on the state of a whole process."""

import os
import subprocess
import sys
import time

import pytest

PATIENCE = 120  # seconds; only a hang takes that long


def posix_only(reason):
    return pytest.mark.skipif(os.name != "posix", reason=f"this is about POSIX: {reason}")


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def python(code, *arguments, **environment):
    """The output of `code`, which must succeed."""
    done = _finished(code, *arguments, **environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def survives(code, *arguments):
    """Whether `code` runs to its end. It may kill itself with the exit code 9, but not fail."""
    done = _finished(code, *arguments)
    assert done.returncode in (0, 9), done.stderr
    return done.returncode == 0


def _finished(code, *arguments, **environment):
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=PATIENCE,
    )

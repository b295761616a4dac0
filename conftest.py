"""Settings and fixtures for the tests and the doctests."""

import signal
import sys
from typing import Any, NamedTuple

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and the commands that the tests interrupt would too.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _own_folder(tmp_path: Any, monkeypatch: Any) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(monkeypatch: Any, capsys: Any) -> Any:
    """Runs the command line in this process."""
    import dburgers.cli.app  # noqa: F401  (before a test replaces any name that it binds)
    from dburgers.cli import main

    def run(*arguments: Any) -> Outcome:
        monkeypatch.setattr(sys, "argv", ["dburgers", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(int(stop.value.code or 0), *capsys.readouterr())

    return run

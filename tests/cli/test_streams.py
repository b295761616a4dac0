"""Commands whose output nobody reads."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dburgers as db
from tests.oracles import SMALL_RUN
from tests.processes import PATIENCE

SLOPPY = {**SMALL_RUN, "solver": {"method": "RK23", "rtol": 1e-3, "atol": 1e-3}}
ONE = {"random": {"n": 1}, "time": {"at": [1]}}  # it has the fewest figures


def command(arguments, redirection="", **streams):
    line = f'exec "$0" -m dburgers {arguments} {redirection}'
    return subprocess.run(["sh", "-c", line, sys.executable], timeout=PATIENCE, **streams)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_a_run_into_a_closed_pipe_is_saved_and_passes_in_silence(closed_pipe):
    Path("c.yaml").write_text(json.dumps(ONE))
    done = command("run c.yaml -o out", stdout=closed_pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")
    assert db.load("out").passed and Path("out/report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("--help", 0),
        ("init --list", 0),
        ("spectrum c.yaml --json", 0),
        ("sweep c.yaml --nonesuch", 2),
        ("init nonesuch", 2),
    ],
)
def test_closed_pipes_leave_the_exit_code_alone(closed_pipe, arguments, code):
    Path("c.yaml").write_text(json.dumps(SMALL_RUN))
    assert command(arguments, stdout=closed_pipe, stderr=closed_pipe).returncode == code


def test_no_streams_at_all():
    Path("c.yaml").write_text(json.dumps(SMALL_RUN))
    assert command("spectrum c.yaml", "<&- >&- 2>&-").returncode == 0


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_output_lost_to_a_full_disk_is_an_error_after_the_work():
    done = command("init hat", ">/dev/full", stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and Path("hat.yaml").exists()
    assert done.stderr.startswith("Error: could not write") and done.stderr.count("\n") == 1


def test_the_data_are_saved_before_the_first_word(cli, monkeypatch):
    def stop(*_):
        sys.exit(7)

    Path("c.yaml").write_text(json.dumps(SLOPPY))
    monkeypatch.setattr("dburgers.cli.display.say", stop)
    assert cli("run", "c.yaml", "-o", "out").code == 7 and not db.load("out").passed

"""Commands whose output goes to a file or a program, or to nobody."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dburgers as db
from dburgers.inputs.json_schema import json_schema
from tests.oracles import SMALL_RUN
from tests.processes import PATIENCE, posix_only

SLOPPY = {**SMALL_RUN, "solver": {"method": "RK23", "rtol": 1e-3, "atol": 1e-3}}
ONE = {"random": {"n": 1}, "time": {"at": [1]}}  # it has the fewest figures


def command(arguments, **options):
    line = [sys.executable, "-m", "dburgers", *arguments.split()]
    return subprocess.run(line, timeout=PATIENCE, **options)


def in_a_shell(arguments, redirection, **streams):
    line = f'exec "$0" -m dburgers {arguments} {redirection}'
    return subprocess.run(["sh", "-c", line, sys.executable], timeout=PATIENCE, **streams)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.slow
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


@posix_only("the shell closes the descriptors")
def test_no_streams_at_all():
    Path("c.yaml").write_text(json.dumps(SMALL_RUN))
    assert in_a_shell("spectrum c.yaml", "<&- >&- 2>&-").returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_lost_to_a_full_disk_is_an_error_after_the_work():
    done = in_a_shell("init hat", ">/dev/full", stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and Path("hat.yaml").exists()
    assert done.stderr.startswith("Error: could not write") and done.stderr.count("\n") == 1


def test_the_data_are_saved_before_the_first_word(cli, monkeypatch):
    def stop(*_):
        sys.exit(7)

    Path("c.yaml").write_text(json.dumps(SLOPPY))
    monkeypatch.setattr("dburgers.cli.display.say", stop)
    assert cli("run", "c.yaml", "-o", "out").code == 7 and not db.load("out").passed


# An ASCII locale on POSIX, and the ANSI code page on Windows.
OLD_LOCALE = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}


@pytest.mark.parametrize("encoding", ["", "cp1252", "cp932"])
def test_the_schema_is_json_in_any_code_page(encoding):
    variables = os.environ | OLD_LOCALE | {"PYTHONIOENCODING": encoding}
    written = command("schema", capture_output=True, env=variables).stdout
    assert written.isascii() and json.loads(written) == json.loads(json_schema())


def test_a_file_or_a_program_gets_utf_8():
    Path("c.yaml").write_text(json.dumps({**ONE, "name": "λ − 日本"}))
    done = command("run c.yaml --no-report", capture_output=True, env=os.environ | OLD_LOCALE)
    assert done.stdout.decode("utf-8").startswith("λ − 日本")


@pytest.mark.parametrize("name", ["my run.yaml", "a&b.yaml", "it's.yaml", "plain.yaml"])
def test_the_shell_of_this_system_understands_the_next_command(cli, name):
    suggested = cli("init", "-o", name).out.partition("Next: dburgers run")[2].strip()
    line = f'"{sys.executable}" -c "import sys; print(sys.argv[1:])" {suggested}'
    assert subprocess.check_output(line, shell=True, text=True).strip() == str([name])

"""Ctrl-C and SIGTERM stop a command wherever they land, and leave nothing behind."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import dburgers as db
from tests.processes import PATIENCE, posix_only, python, wait_for

LONG = {"random": {"n": 200}, "time": {"at": [1]}}
# Sends the signal from within the function that LLVM calls when it has built some code.
IN_LLVM = """
import signal, sys
def profile(frame, event, _):
    if event == "call" and frame.f_code.co_name == "_raw_object_cache_notify":
        sys.setprofile(None)
        signal.raise_signal(signal.{name})
sys.setprofile(profile)
"""


def command(prelude, *arguments):
    code = f"{prelude}\nfrom dburgers.cli import main\nmain()"
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments],
        env=os.environ | {"NUMBA_CACHE_DIR": "cache"},
        capture_output=True,
        timeout=PATIENCE,
    )
    return done.returncode, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_during_the_first_compilation(name, code):
    Path("c.yaml").write_text(json.dumps(LONG))
    found, said = command(IN_LLVM.format(name=name), "run", "c.yaml", "-o", "out")
    assert found == code and b"Traceback" not in said and not Path("out").exists()


def test_a_program_gets_its_keyboard_interrupt_and_can_go_on():
    code = """
import dburgers as db
try:
    db.invariants(many := db.Solitons(range(200), [1] * 200))
except KeyboardInterrupt:
    print(db.invariants(many).M_k[0])
"""
    assert python(IN_LLVM.format(name="SIGINT") + code, NUMBA_CACHE_DIR="cache") == "200.0\n"


@pytest.mark.parametrize(
    "fate",
    [
        "type('Dying', (), {'__del__': lambda _: interrupt()})()",
        "with contextlib.suppress(KeyboardInterrupt): interrupt()",
        "try: interrupt()\n    finally: raise ImportError",
    ],
    ids=["dropped", "swallowed", "disguised"],
)
def test_an_interruption_that_is_lost_comes_again(fate):
    prelude = f"""
import contextlib, signal, time
from dburgers.cli import app as application, process
process._GRACE_SECONDS = 0.5
interrupt = lambda: signal.raise_signal(signal.SIGINT)
def app(**_):
    {fate}
    while True:
        time.sleep(0.01)
application.app = app
"""
    assert command(prelude) == (130, b"")


@pytest.mark.slow
@posix_only("it sends signals to a process and to its group")
@pytest.mark.parametrize(
    ("name", "send"),
    [("SIGINT", "killpg"), ("SIGTERM", "kill"), ("SIGTERM", "killpg"), ("SIGKILL", "kill")],
)
def test_a_stopped_sweep_leaves_only_whole_cases(name, send):
    config = {"random": {"n": 3}, "time": {"end": 1}, "sweep": {"random.seed": list(range(300))}}
    Path("s.yaml").write_text(json.dumps(config))
    os.mkdir("temporary")
    with subprocess.Popen(
        [sys.executable, "-m", "dburgers", "sweep", "s.yaml", "-o", "out", "--jobs", "2"],
        env=os.environ | {"TMPDIR": os.path.abspath("temporary")},
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for(lambda: list(Path("out").glob("cases/*/summary.json")))
        assert os.listdir("temporary")
        getattr(os, send)(process.pid, number := signal.Signals[name])
        said = process.communicate(timeout=PATIENCE)[1]  # it ends once no worker is left
    assert process.returncode == (-number if name == "SIGKILL" else 128 + number)
    assert [line for line in said.splitlines() if not line.startswith(b"[")] == []
    assert os.listdir("temporary") == []
    assert all(db.load(path.parent).passed for path in Path("out").glob("cases/*/summary.json"))

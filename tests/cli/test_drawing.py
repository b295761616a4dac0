"""Figures that are drawn in forked processes are those of one process, whatever becomes of them."""

import json
import os
import signal
from pathlib import Path

import pytest

import dburgers as db
from dburgers.report import page
from dburgers.runtime import forks
from tests.oracles import HAT_RUN
from tests.processes import python

pytestmark = pytest.mark.skipif(not forks.CAN_FORK, reason="only Linux forks")


@pytest.mark.slow
def test_a_fresh_command_draws_the_files_that_the_library_does():
    Path("c.yaml").write_text(json.dumps(HAT_RUN))
    code = """
import os, sys
from dburgers.cli.app import app
os.sched_getaffinity = lambda _: {0, 1, 2}
app(["run", "c.yaml", "-o", "out"], standalone_mode=False)
print("matplotlib" in sys.modules)
"""
    assert python(code).endswith("False\n")
    expected = page.files(db.load("out"))
    assert {name: Path("out", name).read_bytes() for name in expected} == expected


@pytest.mark.parametrize(
    "fate", [lambda: None, lambda: 1 / 0, lambda: os.kill(os.getpid(), signal.SIGKILL)]
)
def test_work_comes_back_in_order_even_if_a_copy_fails(fate):
    parent, (outlet, inlet) = os.getpid(), os.pipe()

    def work(k):
        if os.getpid() != parent:
            os.write(inlet, b"taken" * 10)
            fate()
        else:
            os.read(outlet, 1)  # so that a copy gets some of the work
        return k * k

    assert forks.shared_out(work, 20, 3, "Squares") == [k * k for k in range(20)]


def test_an_error_of_the_work_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        forks.shared_out(lambda k: 1 / (k - 7), 20, 3, "Fractions")

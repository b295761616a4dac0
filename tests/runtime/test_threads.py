"""Threads share the package, and a fork may fall at any moment of another thread's work."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import dburgers as db
from tests.oracles import SMALL_RUN
from tests.processes import posix_only, python

PRELUDE = """
import os, signal, threading
import dburgers as db

def fork_while(hold, child, waits=False):
    '''Forks while a thread is in hold(pause). Returns the exit code of child().'''
    inside, go = threading.Event(), threading.Event()
    thread = threading.Thread(target=hold, args=[lambda: (inside.set(), go.wait())])
    thread.start()
    inside.wait()
    if waits:  # this fork lets the thread finish
        os.register_at_fork(before=go.set)
    if (pid := os.fork()) == 0:
        signal.alarm(60)
        child()
        os._exit(0)
    go.set()
    thread.join()
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
"""


@posix_only("fork")
def test_a_fork_amid_arbitrary_precision_or_lsoda_or_a_cached_property():
    code = """
from flint import ctx
from dburgers import progress
from dburgers.arithmetic.precision import working_precision
from dburgers.dynamics.integrator import Integrator, OdeOptions
import numpy as np
ctx.prec, solitons = 77, db.Solitons([0, 1], [1, 2])

def precise(pause):
    with working_precision(500), working_precision(900):
        pause()

def integrating(pause):
    Integrator(OdeOptions("LSODA"))(lambda y: (pause(), -y)[1], np.ones(1), np.ones(1), float)

def caching(pause):
    class Slow(db.Solitons):
        def __getattribute__(self, name):
            if name not in ("__dict__", "exact_M"):
                pause()
            return getattr(solitons, name) if name != "__dict__" else {}
    vars(db.Solitons)["exact_M"].__get__(object.__new__(Slow))

def child():
    assert ctx.prec == 77
    db.forward(db.Solitons([0, 1], [1, 2]), digits=30)
    db.solve(solitons, [1], integrator="LSODA")
    assert ctx.prec == 77

print([fork_while(hold, child) for hold in (precise, integrating, caching)], ctx.prec)

with working_precision(300):  # the thread that forks keeps its own block
    pid, inside = os.fork(), ctx.prec
if pid == 0:
    os._exit((inside, ctx.prec) != (300, 77))
print(os.waitpid(pid, 0)[1])
"""
    assert python(PRELUDE + code) == "[0, 0, 0] 77\n0\n"


@posix_only("fork")
def test_a_fork_amid_compiling_or_drawing():
    code = f"""
import contextlib, matplotlib
from dburgers import progress
from dburgers.report import catalogue, page
result, matplotlib.rcParams["font.size"] = db.run({SMALL_RUN}), 13

def many():
    assert db.invariants(db.Solitons(range(200), [1] * 200)).M_k[0] == 200

def compiling(pause):
    with progress.listening(lambda _: (pause(), contextlib.nullcontext(float))[1]):
        many()

def draw(pause=float):
    plot = lambda result: (pause(), db.report.plot_gaps(result))[1]
    page.draw([catalogue.Entry("gaps", plot, "", "")], result, "png")
    assert matplotlib.rcParams["font.size"] == 13

print(fork_while(compiling, many, waits=True), fork_while(draw, draw, waits=True))
"""
    assert python(PRELUDE + code) == "0 0\n"


@posix_only("fork")
def test_a_fork_amid_saving():
    code = """
from dburgers.storage import folder

def saving(pause):
    with folder._opened("out"):
        pause()

print(fork_while(saving, lambda: folder.publish("out", {"a": b"child"})), open("out/a").read())
"""
    assert python(PRELUDE + code) == "0 child\n"


def test_lsoda_in_threads():
    strings = [db.Solitons(range(n), [1 / n] * n) for n in range(20, 24)]

    def solve(solitons):
        return db.solve(solitons, [3], integrator="LSODA").x

    # Neither in the main thread, whose last bits differ from those of any other on Windows.
    with ThreadPoolExecutor(4) as together, ThreadPoolExecutor(1) as in_turn:
        found = list(together.map(solve, strings))
        assert all(map(np.array_equal, found, in_turn.map(solve, strings)))

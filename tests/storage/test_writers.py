"""Several writers in one folder, with flock and without."""

import errno
import json
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pytest

import dburgers as db
from dburgers.storage import folder
from tests.oracles import SMALL_RUN
from tests.processes import survives


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    if sys.platform != "win32":
        monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setattr(folder, "_RETRY_SECONDS", 0.05)


def result_of(writer):
    return {name: writer.encode() for name in ("result.nc", "summary.json", f"figures/{writer}")}


def content(path):
    files = (p for p in Path(path).rglob("*") if p.is_file() and p.name != folder.OWNED)
    return {p.relative_to(path).as_posix(): p.read_bytes() for p in files}


@pytest.mark.parametrize("force", [False, True])
def test_two_writers_without_flock_leave_one_whole_result(no_flock, force):
    start = threading.Barrier(2)

    def write(out, writer):
        start.wait()
        try:
            folder.publish(out, result_of(writer), force)
        except db.InputError:
            return None
        return result_of(writer)

    with ThreadPoolExecutor(2) as pool:
        for out in map(str, range(10)):
            written = list(filter(None, pool.map(write, [out] * 2, "ab")))
            assert len(written) == 1 + force and content(out) in written


KILLED = f"""
import itertools, os, sys
from filelock import SoftFileLease
from dburgers.storage import folder

def refuse(*_):
    raise OSError("no locks")

def count(event, _):
    if event in ("open", "os.rename", "os.remove", "os.rmdir") and next(steps) == int(sys.argv[1]):
        os._exit(9)

if sys.platform != "win32":
    import fcntl
    fcntl.flock = refuse
folder.publish(sys.argv[1], {result_of("old")})
steps = itertools.count()
sys.addaudithook(count)
folder.publish(sys.argv[1], {result_of("new")}, force=True)
os._exit(0)
"""


@pytest.mark.slow
def test_kill_9_at_any_step_without_flock_blocks_nobody(no_flock):
    for step in range(200):
        if finished := survives(KILLED, step):
            break
    assert finished and list(Path().glob(f"*/{folder.MARKER}"))
    seen = []
    for out in os.listdir():
        folder.add(out, {})
        seen.append([result_of("old"), result_of("new")].index(content(out)))
    assert set(seen) == {0, 1}


def test_a_lock_file_that_a_kill_left_empty_is_cleared(no_flock):
    os.mkdir("out")
    Path("out", folder.MARKER).touch()
    folder.publish("out", result_of("a"))
    assert content("out") == result_of("a")


def test_a_lock_that_never_clears_is_named(no_flock, monkeypatch):
    monkeypatch.setattr(folder, "_PATIENCE_SECONDS", 0)
    os.mkdir("out")
    with folder.locked(Path("out")), ThreadPoolExecutor(1) as pool:
        error = pool.submit(folder.publish, "out", result_of("a")).exception()
    assert isinstance(error, db.StorageError) and folder.MARKER in str(error)
    assert os.listdir("out") == []


def test_a_writer_that_has_lost_the_lock_fails(monkeypatch):
    write = folder._write_through

    def overtaken(path, data):
        write(path, data)
        monkeypatch.setattr(folder, "_write_through", write)
        folder.publish("out", result_of("b"))

    monkeypatch.setattr(folder, "locked", nullcontext)
    monkeypatch.setattr(folder, "_write_through", overtaken)
    with pytest.raises(db.StorageError):
        folder.publish("out", result_of("a"))
    assert content("out") == result_of("b")


def test_what_a_killed_first_release_staged_is_cleared():
    os.makedirs("out/.dburgers-staged")
    Path("out/.dburgers-staged/result.nc").touch()
    folder.publish("out", result_of("a"))
    assert content("out") == result_of("a")


@pytest.mark.parametrize("command", [["run", "c.yaml", "-o", "out", "--force"], ["report", "out"]])
def test_a_report_is_not_put_beside_another_writers_data(cli, monkeypatch, command):
    def overtaken(*_, **__):
        folder.publish("out", result_of("b"), force=True)
        return {"report.html": b"ours"}

    Path("c.yaml").write_text(json.dumps(SMALL_RUN))
    db.run(SMALL_RUN).save("out")
    monkeypatch.setattr("dburgers.report.page.files", overtaken)
    outcome = cli(*command)
    assert outcome.code == 1 and "another writer" in outcome.err and "saved" not in outcome.err
    assert content("out") == result_of("b")

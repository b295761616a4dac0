"""Windows lets nobody rename, replace or delete a file that another program has open."""

import json
import os
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import dburgers as db
from dburgers.storage import folder
from tests.oracles import HAT_RUN, SMALL_RUN
from tests.runs.archive.test_archive import NEW, OLD, visible


@contextmanager
def held(path):
    """Really open on Windows. Elsewhere, the calls that Windows would refuse are made to fail."""

    def guarded(call):
        def refusing(*paths, **options):
            if Path(path) in map(Path, paths):
                raise PermissionError(13, "Access denied")
            return call(*paths, **options)

        return refusing

    with open(path, "rb"), pytest.MonkeyPatch.context() as patch:
        for name in ("rename", "replace", "unlink") if sys.platform != "win32" else ():
            patch.setattr(os, name, guarded(getattr(os, name)))
        yield


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(folder, "_PAUSES", (0, 0, 0))


@pytest.mark.parametrize("name", OLD)
def test_the_old_result_stays_whole_and_the_file_is_named(name):
    folder.publish("out", OLD)
    with held(Path("out", name)), pytest.raises(db.StorageError, match="close it") as caught:
        folder.publish("out", NEW, force=True)
    assert str(Path("out", name)) in str(caught.value) and "nothing was changed" in str(
        caught.value
    )
    assert visible("out") == OLD and len(os.listdir("out")) == 4
    folder.publish("out", NEW, force=True)
    assert visible("out") == NEW


def test_a_file_that_is_soon_closed_is_waited_for(monkeypatch):
    folder.publish("out", OLD)
    holder = held(Path("out/result.nc"))
    holder.__enter__()
    monkeypatch.setattr(time, "sleep", lambda _: holder.__exit__(None, None, None))
    folder.publish("out", NEW, force=True)
    assert visible("out") == NEW


def test_a_file_that_stays_as_it_is_may_be_open():
    folder.publish("out", OLD)
    with held(Path("out/result.nc")):
        folder.add("out", {"report.html": b"new"})
    assert visible("out") == OLD | {"report.html": b"new"}


def test_a_file_that_is_opened_at_the_last_moment_leaves_the_new_result_to_be_finished(monkeypatch):
    folder.publish("out", OLD)
    monkeypatch.setattr(folder, "require_replaceable", lambda *_: None)
    with held(Path("out/result.nc")), pytest.raises(db.StorageError, match="next command"):
        folder.publish("out", NEW, force=True)
    assert folder.read(Path("out"), NEW) == NEW
    folder.add("out", {})
    assert visible("out") == NEW


def test_the_command_says_so_before_it_solves(cli, monkeypatch):
    db.run(SMALL_RUN).save("out")
    before = visible("out")
    Path("c.yaml").write_text(json.dumps(HAT_RUN))
    monkeypatch.setattr("dburgers.runs.run.run", pytest.fail)
    with held(Path("out/result.nc")):
        outcome = cli("run", "c.yaml", "-o", "out", "--force")
    assert outcome.code == 1 and "result.nc is read-only or open in another" in outcome.err
    assert visible("out") == before

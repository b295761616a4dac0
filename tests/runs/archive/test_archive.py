import errno
import json
import os
from dataclasses import fields, is_dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import dburgers as db
from dburgers.storage import folder
from tests import oracles
from tests.oracles import HAT_RUN, ROOT, SMALL_RUN
from tests.processes import survives

TIME = {"end": 1, "samples": 5}


def assert_same(a, b):
    if is_dataclass(a):
        for field in fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name))
    elif isinstance(a, dict | tuple):
        assert len(a) == len(b)
        for first, second in zip(
            *((v.items() if isinstance(v, dict) else v) for v in (a, b)), strict=True
        ):
            assert_same(first, second)
    else:
        np.testing.assert_array_equal(a, b) if isinstance(
            a, np.ndarray | float
        ) else np.testing.assert_(a == b)


def visible(path):
    files = (p for p in Path(path).rglob("*") if p.is_file() and "/.dburgers" not in p.as_posix())
    return {p.relative_to(path).as_posix(): p.read_bytes() for p in files}


@pytest.mark.parametrize(
    "config",
    [
        {
            "name": "λ\n<b>",
            "solitons": {"x": [0, "1/3"], "m": [0.1, 2], "background": 1},
            "time": TIME,
        },
        {"solitons": oracles.bell(16, 0.5), "time": TIME},
        {"spectrum": {"eigenvalues": [1, 2], "log_residues": [0, -30], "M": "1/3"}, "time": TIME},
        {"random": {"n": 1}, "time": {"at": [1]}},
        {"random": {"n": 150}, "time": {"end": 1e4, "samples": 3}},
        {"solitons": oracles.string("random", 2500), "time": TIME, "limits": {"spectral_n": 0}},
        {"profile": {"x": [0, 0, 1, 1], "u": [0, 1, 1, 0]}, "time": {"end": 3, "samples": 5}},
        {**SMALL_RUN, "solver": {"max_evaluations": 5}},
    ],
    ids=["exact", "bell", "spectrum", "one", "long", "with a table", "fan", "failed"],
)
def test_load_and_the_saved_config_both_give_the_result(config):
    result = db.run(config)
    result.save("out")
    assert_same(db.load("out"), result)
    assert_same(db.run("out/config.yaml"), result)
    assert (
        json.loads(Path("out/summary.json").read_text("utf-8"), parse_constant=pytest.fail)
        == result.summary()
    )


def test_xarray_opens_the_file():
    result = db.run(SMALL_RUN)
    result.save("out")
    with xarray.open_dataset("out/result.nc") as data:
        assert data.x.dims == data.m.dims == ("method", "time", "soliton")
        assert data.attrs["format_version"] == 6 and data.attrs["numpy_version"] == np.__version__
        found = data.x.sel({"method": "spectral", "time": 1}).values
    assert found == pytest.approx(oracles.true_logs(result.solitons, [1])[0][0], rel=1e-14)


def test_format_1_opens_whole():
    positive, hat = (
        db.load(ROOT / f"tests/fixtures/format-1/{name}.nc") for name in ("positive", "hat")
    )
    assert positive.solitons == db.Solitons([-1, 0, 2], [1, "1/3", 2]) and positive.passed
    assert oracles.worst(db.inverse(positive.spectrum).m, positive.solitons.m) < 1e-15
    truth = oracles.true_logs(positive.solitons, positive.t)
    assert max(np.abs(path.log_masses - truth[2]).max() for path in positive.paths.values()) < 1e-11
    assert hat.collisions == (db.Collision(1, 1, 1, 2),)
    assert hat.paths["ode"].u([0])[-1] == pytest.approx(1 / 4)
    for name, result in {"positive": positive, "hat": hat}.items():
        db.report.write(result, name)
        Path("again.yaml").write_text(result.config)
        assert db.run("again.yaml").solitons == result.solitons


def test_damage_and_newer_formats_get_a_message():
    result = db.run(SMALL_RUN)
    result.save("out")
    file = Path("out/result.nc")
    whole = file.read_bytes()
    at = whole.index(result.paths["ode"].x[5].tobytes())
    for damaged in (
        b"",
        whole[: len(whole) // 2],
        whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :],
    ):
        file.write_bytes(damaged)
        with pytest.raises(db.InputError, match="damaged"):
            db.load("out")
    file.write_bytes(whole)
    with h5py.File(file, "r+") as opened:
        opened.attrs["format_version"] = 7
    with pytest.raises(db.InputError, match="format 7, from a newer"):
        db.load("out")
    with pytest.raises(db.InputError, match=r"no result\.nc"):
        db.load(".")


def test_only_force_replaces_and_only_what_we_wrote():
    db.run(SMALL_RUN).save("out")
    folder.add("out", {"figures/old.png": b"ours"})
    Path("out/figures/mine.png").write_bytes(b"theirs")
    before, hat = visible("out"), db.run(HAT_RUN)
    with pytest.raises(db.InputError, match="--force"):
        hat.save("out")
    assert visible("out") == before
    hat.save("out", force=True)
    assert visible("out") == hat.files() | {"figures/mine.png": b"theirs"}


def test_a_users_file_with_one_of_our_names_is_safe():
    Path("config.yaml").write_text("mine")
    with pytest.raises(db.InputError, match="not written by dburgers"):
        db.run(SMALL_RUN).save(".", force=True)
    assert os.listdir() == ["config.yaml"] and Path("config.yaml").read_text("utf-8") == "mine"


def test_the_list_of_our_files_cannot_reach_outside():
    folder.publish("out", {"a": b"1"})
    Path("precious").write_text("kept")
    Path("out", folder.OWNED).write_text(
        json.dumps(["../precious", str(Path("precious").absolute())])
    )
    folder.publish("out", {"b": b"2"}, force=True)
    assert Path("precious").read_text("utf-8") == "kept"


OLD = {"result.nc": b"old", "summary.json": b"old", "figures/a.png": b"old"}
NEW = {"result.nc": b"new", "summary.json": b"new"}


@pytest.mark.parametrize(
    ("fault", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left"), db.StorageError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_full_disk_or_ctrl_c_leaves_the_earlier_result(monkeypatch, fault, seen):
    folder.publish("out", OLD)

    def fail(_):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        folder.publish("out", NEW, force=True)
    assert visible("out") == OLD and len(os.listdir("out")) == 4


KILLED = f"""
import os, sys
from dburgers.storage import folder
left = int(sys.argv[1])
def count(event, _):
    global left
    if event in ("open", "os.rename", "os.remove", "os.rmdir") and (left := left - 1) == 0:
        os._exit(9)
sys.addaudithook(count)
folder.publish(sys.argv[2], {NEW}, force=True)
"""


@pytest.mark.slow
def test_kill_9_at_any_step_leaves_one_whole_result():
    seen = set()
    for step in range(1, 100):
        out = Path(str(step))
        folder.publish(out, OLD)
        finished = survives(KILLED, step, out)
        versions = {folder.newest(out, name).read_bytes() for name in NEW}
        folder.add(out, {})
        assert (versions, visible(out)) in (({b"old"}, OLD), ({b"new"}, NEW))
        if finished:
            break
        seen |= versions
    assert finished and seen == {b"old", b"new"}

import csv
import json
import multiprocessing
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pytest

import dburgers as db
from dburgers.runtime import progress
from tests.processes import wait_for

BASE = {"random": {"n": 3}, "time": {"end": 1, "samples": 5}}


def seeds(count):
    return {**BASE, "sweep": {"random.seed": list(range(count))}}


def table():
    return list(csv.DictReader(Path("out/sweep.csv").read_text("utf-8-sig").splitlines()))


def stamps():
    return {path: path.stat().st_mtime_ns for path in Path("out").glob("cases/*/summary.json")}


@contextmanager
def after_the_third_case(action):
    updates = []

    def update(fraction):
        updates.append(fraction)
        if len(updates) == 3:
            action()

    with progress.listening(
        lambda task: nullcontext(update if task.description.startswith("Running") else float)
    ):
        yield
    assert len(updates) > 3


def test_the_product_with_a_failing_case_and_hostile_text(cli):
    lists = {
        "name": ["=1+1 $$ <b>", "日本語"],
        "solver.rtol": ["1e-2", "1e-13"],
        "time.start": ["−1/2"],
    }
    Path("s.yaml").write_text(json.dumps({**BASE, "sweep": lists}))
    outcome = cli("sweep", "s.yaml", "-o", "out", "--jobs", 2)
    assert outcome.code == 1 and "2 of 4 cases" in outcome.out
    rows = table()
    assert [row["verdict"] for row in rows] == ["failed", "passed"] * 2
    assert (rows[0]["name"], rows[0]["time.start"], rows[2]["name"]) == (
        "'=1+1 $$ <b>",
        "-0.5",
        "日本語",
    )
    stored = db.load(Path("out", rows[1]["folder"]))
    assert float(rows[1]["worst_error"]) == max(check.value for check in stored.checks)
    assert "$$ &lt;b&gt;" in Path("out/report.html").read_text("utf-8")
    assert len(list(Path("out").rglob("*.png"))) == 3


@pytest.mark.parametrize(
    ("lists", "message"),
    [
        ({"random.n": [2, 0]}, r"random.n: 0 .*\(in case 2"),
        ({"random.sed": [1]}, "did you mean seed"),
        ({"random.seed": []}, "not a list of values"),
        ({key: list(range(400)) for key in ("random.seed", "time.end")}, "limit is 100000"),
        (None, "give lists"),
    ],
)
def test_every_case_is_checked_before_any_runs(lists, message):
    with pytest.raises(db.InputError, match=message):
        db.sweep({**BASE, "sweep": lists}, "out")
    assert not Path("out").exists()


@pytest.mark.slow
def test_a_changed_config_is_noticed_down_to_its_csv_file():
    config = {"solitons": {"file": "t.csv"}, "sweep": {"time.end": [1]}}
    Path("t.csv").write_text("x,m\n0,1\n1,1")
    assert db.sweep(config, "out").computed == 1
    config["sweep"]["time.end"].append(2)
    assert db.sweep(config, "out").computed == 1
    mine = next(iter(stamps())).with_name("notes.txt")
    mine.write_text("kept")
    Path("t.csv").write_text("x,m\n0,1\n1,2")
    with pytest.raises(db.InputError, match="config has changed"):
        db.sweep(config, "out")
    assert db.sweep(config, "out", force=True).computed == len(stamps()) == 2
    assert mine.read_text("utf-8") == "kept"


def test_figures_on_request():
    (case,) = db.sweep(seeds(1), "out", figures=True).cases
    assert Path("out", case.folder, "figures/profiles.png").exists()


@pytest.mark.slow
def test_after_a_kill_only_what_is_missing_runs():
    Path("s.yaml").write_text(json.dumps(seeds(20)))
    with subprocess.Popen(
        [sys.executable, "-m", "dburgers", "sweep", "s.yaml", "-o", "out"]
    ) as process:
        wait_for(lambda: len(stamps()) >= 3)
        process.kill()
    before, result = stamps(), db.sweep("s.yaml", "out")
    # A kill may fall between the commit of a case and its move into place.
    assert result.passed and 0 < result.computed in (20 - len(before), 19 - len(before))
    assert before.items() <= stamps().items() and len(table()) == 20


@pytest.mark.slow
def test_a_dead_worker_stops_nothing():
    with after_the_third_case(
        lambda: [child.kill() for child in multiprocessing.active_children()]
    ):
        assert db.sweep(seeds(8), "out", jobs=2).passed


def test_a_case_that_always_kills_its_worker_is_an_error_of_its_own(monkeypatch):
    from dburgers.runtime import workers

    give = workers._Worker.give

    def deadly(worker, case):
        if case.number == 2:
            worker._process.kill()
            worker._process.join()
        give(worker, case)

    monkeypatch.setattr(workers._Worker, "give", deadly)
    assert [case.verdict for case in db.sweep(seeds(3), "out").cases] == [
        "passed",
        "error",
        "passed",
    ]
    assert "died" in table()[1]["note"]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, which work in a folder of their own."""
    home = tmp_path / "elsewhere"
    home.mkdir()
    processes = []

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        processes.append(
            subprocess.Popen(command, cwd=home, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        )

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1")
        file = home / "scheduler.json"
        wait_for(lambda: file.exists() and file.read_text("utf-8").endswith("}"))
        yield json.loads(file.read_text("utf-8"))["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_on_dask_with_a_worker_killed_midway(cluster):
    from distributed import Client

    address, workers = cluster
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    Path("t.csv").write_text("x,m\n0,1\n1,1")
    config = {"solitons": {"file": "t.csv"}, "sweep": {"time.end": list(range(1, 17))}}
    with after_the_third_case(workers[0].kill):
        result = db.sweep(config, "out", scheduler=address)
    assert result.passed and workers[0].poll() is not None
    assert [db.load(Path("out", case.folder)).t[-1] for case in result.cases] == list(range(1, 17))

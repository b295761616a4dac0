import csv
import json
from pathlib import Path

import numpy as np
import pytest

import dburgers as db
from tests import oracles
from tests.oracles import HAT_RUN, SMALL_RUN

HEADER = ["t", "x1", "x2", "x3", "m1", "m2", "m3"]


def exact_rows(start=0):
    t = np.arange(9) / 8
    x, _, log_m = oracles.true_logs(db.Solitons(**oracles.THREE), t)
    return np.column_stack([t + start, x, np.exp(log_m)])


def write(rows, header=HEADER, delimiter=",", point="."):
    lines = [header, *([repr(v).replace(".", point) for v in row] for row in rows.tolist())]
    Path("path.csv").write_text("\n".join(map(delimiter.join, lines)))
    return "path.csv"


def test_an_exact_trajectory_passes_in_any_dialect_and_order():
    order = [6, 5, 4, 0, 3, 2, 1]
    names = ["M_1", "M_2", "M_3", "T", "X 1", "X 2", "X 3"]
    result = db.diagnose(write(exact_rows(5)[:, order], names, ";", ","), tolerance=1e-12)
    assert result.passed and result.first_exceeded is None and result.t[0] == result.t0 == 5


@pytest.mark.parametrize("fault", [1e-5, np.nan, np.inf, -100])
def test_the_first_bad_time_is_reported_on_the_clock_of_the_file(cli, fault):
    rows = exact_rows(5)
    rows[3:, 2] += fault
    outcome = cli("diagnose", write(rows), "-o", "out", "--tolerance", "1e-6")
    assert outcome.code == 1 and "first exceeded at t = 5.375" in outcome.out
    assert json.loads(Path("out/summary.json").read_text("utf-8"))["first_exceeded"] == 5.375
    assert "first exceeded at t = 5.375" in Path("out/report.html").read_text("utf-8")
    assert db.diagnose("path.csv", 1e-3).passed == (fault == 1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,x1,x2,m1\n0,0,1,1", "column m2 is missing"),
        ("t,x0,x1,m0,m1\n0,0,1,1,1", "from 1"),
        ("t,x1,m1\n0,nan,1", "line 2: x1"),
        ("t,x1,m1\n0,0,1\n1,oops,1", "line 3: x1: 'oops'"),
        ("t,x1,x2,m1,m2\n0,0,0,1,1", "first row.*share"),
    ],
)
def test_bad_files(text, message):
    Path("path.csv").write_text(text)
    with pytest.raises(db.InputError, match=message):
        db.diagnose("path.csv")


@pytest.mark.parametrize("config", [SMALL_RUN, {**HAT_RUN, "time": {"end": 3, "samples": 12}}])
def test_an_export_keeps_every_digit_and_can_be_diagnosed(config):
    result = db.run(config)
    result.export("out", "ode", points=3, span=(-1, 1))
    table = np.loadtxt("out/trajectory.csv", delimiter=",", skiprows=1)
    assert (table[:, 1:4] == result.paths["ode"].x).all()
    t, x, u = np.loadtxt("out/u.csv", delimiter=",", skiprows=1)[-3:].T
    assert u == pytest.approx(oracles.hopf_lax(result.solitons, t[0], x), abs=1e-10)
    drift = np.genfromtxt("out/invariants.csv", delimiter=",", names=True)["drift_M"]
    assert (drift == result.invariants.drift_M).all()
    assert db.diagnose("out/trajectory.csv").passed


def test_compare(cli):
    Path("c.yaml").write_text(json.dumps(SMALL_RUN))
    assert (
        cli("compare", "c.yaml", "-o", "out", "--tolerance", "1e-4", "--tolerance", "1e-9").code
        == 0
    )
    rows = list(csv.DictReader(Path("out/compare.csv").read_text("utf-8").splitlines()))
    assert len({row["method"] for row in rows}) == 7
    for loose, tight in zip(rows[::2], rows[1::2], strict=True):
        share = 1e-3 if loose["method"] == "Taylor" else 1  # of the tolerance that it aims at
        assert float(tight["error"]) < 1e-7 * share < float(loose["error"]) < 1e-2 * share
        assert int(loose["evaluations"]) < int(tight["evaluations"])
    assert {path.stem for path in Path("out/figures").iterdir()} >= {
        "work_precision",
        "drift_ladder",
    }


def test_compare_lists_a_failed_solve_and_fails_if_nothing_is_accurate():
    found = db.compare({**HAT_RUN, "solver": {"max_evaluations": 500}}, ["RK23"], [1e-2, 1e-13])
    assert not found.passed and [item.name for item in found.skipped] == ["RK23 at 1e-13"]


def test_the_times_of_julia_and_the_plain_name_of_the_equation():
    Path("t.csv").write_text("timestamp,x1(t),x2(t),m1(t),m2(t)\n0,0,1,-1,1\n1,1,0.5,1,1\n")
    result = db.diagnose("t.csv", equation="burgers")
    assert result.t.tolist() == [0, 1] and result.solitons.equation == "derivative-burgers"

"""Whatever `export` writes passes `diagnose`, and a spoilt export does not."""

import csv
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dburgers as db
from tests.oracles import ROOT, THREE
from tests.stress.exports import diagnosed

BOX = {"profile": {"x": [0, 0, 1, 1], "u": [0, 1, 1, 0]}}
FLAT_PIECE = {"solitons": {"x": [-5, -4, -1, 1, 4, 5], "m": [-1, 1, -2, -2, 1, -1]}}
CONFIGS = {
    "background": {"profile": {"x": [0, 0], "u": [3, 1]}, "time": {"end": 1, "samples": 5}},
    "fan first": {**BOX, "time": {"end": 3, "samples": 7}},
    "merged first": {**BOX, "time": {"start": 3, "end": 5, "samples": 3}},
    "backward": {**BOX, "time": {"start": 3, "end": 0, "samples": 4}},
    "young fan first": {**BOX, "time": {"at": [1e-12, 1, 3]}},
    "gap below rounding": {**FLAT_PIECE, "time": {"end": 10, "samples": 41}},
    "far from 0": {"solitons": {"x": [1e12, 1e12 + 1], "m": [1, 2]}, "time": {"at": [0.1, 1]}},
    "past float64": {"solitons": THREE, "time": {"start": -3000, "end": 3000, "samples": 5}},
    "all past float64": {"solitons": {**THREE, "background": 2}, "time": {"at": [3000, 4000]}},
    "both limits": {"solitons": {"x": [0, 1, 2], "m": [1, 0, 2]}, "time": {"at": [-100, 100]}},
}


@pytest.mark.parametrize("name", CONFIGS)
def test_an_export_passes_and_fails_once_a_time_is_changed(name):
    result = db.run(CONFIGS[name])
    assert list(diagnosed(result)) == []
    result.export("out")
    rows = list(csv.reader(Path("out/trajectory.csv").read_text("utf-8").splitlines()))
    rows[2][0] = repr(float(rows[2][0]) * 1.001)
    Path("late.csv").write_text("\n".join(map(",".join, rows)))
    assert not db.diagnose("late.csv").passed


@pytest.mark.slow
@given(
    st.lists(st.tuples(st.integers(0, 2), st.integers(-3, 3)), min_size=2, max_size=6),
    st.sampled_from([0, 0.5, 2]),
)
def test_any_profile(steps, start):
    x = [0]
    for step, _ in steps[1:]:
        x.append(x[-1] + (step or x[-2:] == [x[-1]] * 2))
    profile = {"x": x, "u": [u for _, u in steps]}
    result = db.run({"profile": profile, "time": {"start": start, "end": 4, "samples": 9}})
    assert result.passed and list(diagnosed(result)) == []


def test_ordinary_exports_have_no_further_columns():
    db.run({"solitons": THREE, "time": {"end": 1}}).export("out")
    assert Path("out/trajectory.csv").read_text("utf-8").startswith("t,x1,x2,x3,m1,m2,m3\n")


def test_gaps_that_a_file_rounds_away_are_no_false_alarm():
    db.run(CONFIGS["gap below rounding"]).export("out")
    lines = Path("out/trajectory.csv").read_text("utf-8").splitlines()
    Path("short.csv").write_text("\n".join(",".join(line.split(",")[:19]) for line in lines))
    assert "log_gap1" in lines[0] and db.diagnose("short.csv").passed


def test_a_stored_export_that_starts_with_a_fan_passes():
    assert db.diagnose(ROOT / "tests/fixtures/format-1/box_trajectory.csv").passed


@pytest.mark.parametrize(
    "text",
    [
        "t,x1,m1,s1\n0,3,2,0\n1,3,2,0.01",
        "t,x1,m1\n0,3,2\n0.5,3,2\n1,,",
        "t,x1,x2,m1,m2,s1,s2\n0,0,0,0,0,1,0\n1,0,0.1,0,0,1,0",
    ],
    ids=["a shock from nowhere", "empty cells", "merged solitons part"],
)
def test_a_wrong_file_fails_at_its_time_and_is_stored_whole(text):
    Path("path.csv").write_text(text)
    result = db.diagnose("path.csv")
    assert not result.passed and result.first_exceeded == 1
    result.save("out")
    db.report.write(result, "out")
    assert (db.load("out").paths["file"].s == result.paths["file"].s).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,x1,m1\n0,3,2", "no motion to check"),
        ("t,x1,m1\n1,3,2\n1,3,2", "no motion to check"),
        ("t,x1,m1,s1\n0,3,2,-1\n1,3,2,0", "give it two columns"),
        ("t,x1,m1,background\n0,3,2,1\n1,4,2,2", "line 3: the background must be one constant"),
    ],
)
def test_files_that_are_refused(text, message):
    Path("path.csv").write_text(text)
    with pytest.raises(db.InputError, match=message):
        db.diagnose("path.csv")


@pytest.mark.parametrize(
    ("solitons", "dissipation", "times"),
    [
        (db.Solitons([-6, -1, 6], [-2, 1, -2], equation="CH"), 1, [20, 1.5, 0.1]),
        (db.Solitons([2, 4, 6], [2, -2, 2], equation="DP"), 0, [6, 0.1, 2.5]),
        (db.Solitons([0, 1, 3, 4], [0, 1, -2, 0], [-2, 0, 0, 1]), 0, ["1/12", 8e-12, 0.75]),
    ],
)
def test_a_file_that_may_have_lost_its_past_starts_at_its_earliest(solitons, dissipation, times):
    config = {"solitons": solitons, "dissipation": dissipation, "time": {"at": times}}
    (result := db.run(config)).export("out")
    verdict = db.diagnose("out/trajectory.csv")
    assert verdict.passed and verdict.t0 == result.t.min()


def test_a_start_at_a_collision_that_keeps_some_energy_is_refused():
    ramp = db.Solitons.from_profile([0, 1], [0.5, -0.5], "HS")
    db.run({"solitons": ramp, "dissipation": 0.5, "time": {"at": [2, 3]}}).export("out")
    with pytest.raises(db.InputError, match=r"line 2.*instant of a collision, remove the row"):
        db.diagnose("out/trajectory.csv")

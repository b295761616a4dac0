"""Every command, for each equation but derivative Burgers."""

import csv
import json
from pathlib import Path

import pytest
import xarray

import dburgers as db
from tests.oracles import THREE
from tests.runs.archive.test_archive import assert_same

TIME = {"end": 2, "samples": 9}
CONFIGS = {
    "HS": {"equation": "hs", "solitons": THREE},
    "HS signed": {
        "equation": "Hunter–Saxton",
        "dissipation": 0.5,
        "solitons": {"x": [0, 1, 3], "m": [-1, 1.5, 0.5], "background": 1},
    },
    "linear": {"equation": {"b": 1.5, "shape": "linear"}, "solitons": THREE},
    "CH": {"equation": "camassa-holm", "solitons": THREE},
    "DP": {"equation": "DP", "spectrum": {"speeds": [2, 1], "residues": [1, 3]}},
    "peaked": {"equation": {"b": 4, "shape": "peaked"}, "profile": {"x": [0, 1], "u": [2, 1]}},
    "CH signed": {"equation": "CH", "solitons": {"x": [0, 1], "m": [2, -1]}},
    "CH dissipative": {
        "equation": "CH",
        "dissipation": 1,
        "solitons": {"x": [0, 1, 3], "m": [2, -1, 1]},
    },
    "DP signed": {"equation": "DP", "profile": {"x": [0, 0, 1, 1], "u": [0, 1, 1, -1]}},
}
SPECTRAL = ["CH signed", "CH dissipative", "HS", "CH", "DP"]


def written(name, **more):
    Path("c.yaml").write_text(json.dumps({**CONFIGS[name], "time": TIME, **more}))
    return "c.yaml"


@pytest.mark.parametrize("name", CONFIGS)
@pytest.mark.slow
def test_run_export_diagnose_and_report(cli, name):
    assert cli("run", written(name), "-o", "out").code == 0
    result = db.load("out")
    equation = result.solitons.equation
    assert equation != "derivative-burgers" and equation.title in Path("out/report.html").read_text(
        "utf-8"
    )
    assert_same(db.run("out/config.yaml"), result)
    with xarray.open_dataset("out/result.nc") as data:
        assert (data.attrs["equation"], data.attrs["background"]) == (
            equation.name,
            result.solitons.background,
        )
        assert all(data[name].attrs["long_name"] for name in data.variables)
    assert cli("export", "out").code == 0
    checked = db.diagnose("out/trajectory.csv")
    assert checked.headline.startswith("Passed") and checked.solitons.equation == equation
    checked.save("again")
    assert_same(db.load("again"), checked)
    assert "was asked for, but" in cli("diagnose", "out/trajectory.csv", "--equation", "db").err


@pytest.mark.parametrize("name", CONFIGS)
@pytest.mark.slow
def test_a_file_is_judged_by_the_equation_that_is_named(cli, name):
    result = db.run(written(name))
    result.export("out")
    rows = list(csv.DictReader(Path("out/trajectory.csv").read_text("utf-8").splitlines()))
    with Path("bare.csv").open("w") as file:
        names = [key for key in rows[0] if not key.startswith(("equation", "dissipation"))]
        writer = csv.DictWriter(file, names, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    options = "--equation", result.solitons.equation.name, "--dissipation", result.dissipation
    assert cli("diagnose", "bare.csv", *options).code == 0
    assert not db.diagnose("bare.csv").passed


@pytest.mark.parametrize("name", CONFIGS)
def test_compare_sweep_and_verify(cli, name):
    loose, tight = db.compare(written(name), ["RK45"], [1e-4, 1e-11]).rungs
    assert tight.error < 1e-8 < loose.error < 0.1 and tight.drift_M < 1e-8
    outcome = cli("verify", "c.yaml")
    assert outcome.code == 2 and "about the cubic string of derivative Burgers" in outcome.err


@pytest.mark.slow
def test_a_sweep_over_equations(cli):
    equations = ["db", "HS", "hunter-saxton", "CH", "DP", CONFIGS["peaked"]["equation"]]
    found = db.sweep(written("HS", sweep={"equation": equations}), "out", jobs=1)
    assert found.passed and found.computed == 5
    found = db.sweep(written("linear", sweep={"equation.b": [0, 2]}), "b", jobs=1)
    assert [db.load(Path("b", case.folder)).solitons.equation.b for case in found.cases] == [0, 2]


@pytest.mark.parametrize("name", CONFIGS)
def test_spectrum_and_invert(cli, name):
    outcome = cli("spectrum", written(name), "--json")
    if name not in SPECTRAL:
        assert outcome.code == 2 and (
            "positive masses" in outcome.err or "only b = 2" in outcome.err
        )
        return
    assert "c_k" not in cli("spectrum", "c.yaml").out
    Path("data.yaml").write_text(outcome.out)
    Path("back.yaml").write_text(
        json.dumps(json.loads(cli("invert", "data.yaml", "--json").out) | {"time": TIME})
    )
    first, back = db.run("c.yaml").solitons, db.run("back.yaml").solitons
    assert back.equation == first.equation and back.m == pytest.approx(first.m, rel=1e-15)
    assert back.x == pytest.approx(first.x, abs=1e-15)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"equation": "kdv"}, "line 1: equation: 'kdv' is not one of"),
        ({"equation": {"b": 2}}, "give b and shape"),
        ({"equation": {"b": "x", "shape": "linear"}}, "equation.b: 'x' is not a number"),
        (
            {"equation": "db", "dissipation": 1},
            "line 1: dissipation: it is a choice for b = 2 only",
        ),
        ({"solitons": {**THREE, "s": [0, 1, 0]}}, "solitons.s: u jumps at x = 0"),
    ],
)
def test_bad_configs(cli, more, message):
    outcome = cli("run", written("HS", **more))
    assert outcome.code == 2 and message in outcome.err


def test_spectrum_lists_speeds_and_shifts_and_reads_back_far_from_the_origin(cli):
    config = written("CH", solitons={"x": [10**6, 10**6 + 100], "m": [2, 1]})
    header, fast, slow, _ = cli("spectrum", config).out.splitlines()
    # The shifts are 2 log(c_1 / (c_1 − c_2)) and 2 log((c_1 − c_2) / c_2).
    assert header.split()[3] == "speed" and fast.split()[3::3] == ["2", "1.38629436112"]
    assert slow.split()[3::3] == ["1", "0"]
    Path("data.yaml").write_text(cli("spectrum", config, "--json").out)
    back = json.loads(cli("invert", "data.yaml", "--json").out)["solitons"]
    assert list(map(float, back["x"] + back["m"])) == [10**6, 10**6 + 100, 2, 1]

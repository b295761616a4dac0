"""Runs that have a flow, from the config to the files."""

import json
from pathlib import Path

import numpy as np
import pytest

import dburgers as db
from tests import smooth_oracles as oracles
from tests.smooth_oracles import GAUSSIAN

HUMP = {"formula": "exp(-x^2)", "from": -6, "to": 6}
TIME, X = {"at": [0, 0.5, 3]}, np.linspace(-3, 5, 9)


def exported(name):
    return np.loadtxt(f"out/{name}.csv", delimiter=",", skiprows=1)[:, -1].reshape(3, -1)


def test_a_formula_has_a_flow_beside_its_samples():
    result = db.run({"profile": HUMP | {"tolerance": 1e-3}, "time": TIME})
    result.save("out")
    loaded, (u, potential) = db.load("out"), oracles.hopf_lax(GAUSSIAN, 3, X)
    assert loaded.passed and loaded.summary() == result.summary()
    assert (
        loaded.flow.u(X) == result.flow.u(X)
    ).all() and loaded.flow.breakings == result.flow.breakings
    assert db.solve(loaded.flow.smooth, [3]).u(X)[0] == pytest.approx(u, abs=1e-11)
    assert "trajectory.csv" in loaded.export("out", points=9, span=(-3, 5))
    assert exported("u")[-1] == pytest.approx(u, abs=1e-11)
    loaded.export("out", points=8, span=(-3, 5), averages=True)
    assert exported("averages")[-1] == pytest.approx(np.diff(potential), abs=1e-11)
    loaded.export("out", "characteristics", points=9, span=(-3, 5))
    assert 1e-6 < np.abs(exported("u")[-1] - u).max() < 1e-2
    assert {"x", "m", "area", "u", "flow_error"} <= set(loaded.to_xarray())


@pytest.mark.slow
def test_a_viscous_run_from_the_command_line(cli):
    Path("c.yaml").write_text(json.dumps({"viscosity": "0.1/pi", "smooth": HUMP, "time": TIME}))
    assert "Passed: 3 of 3" in cli("run", "c.yaml", "-o", "out", "--gif").out
    assert "ν u<sub>xx</sub>, with ν = 0.0318309886184" in Path("out/report.html").read_text(
        "utf-8"
    )
    assert {path.stem for path in Path("out/figures").iterdir()} == {
        "profiles", "waterfall", "surface", "spacetime", "steepest_slope", "flow_errors",
        "animation",
    }  # fmt: skip
    assert cli("export", "out", "--points", 9, "--range", -3, 5).code == 0
    assert exported("u")[-1] == pytest.approx(
        oracles.cole_hopf(GAUSSIAN, 0.1 / np.pi, 3, X), abs=1e-11
    )
    result = db.load("out")
    assert result.solitons is None and not result.paths
    assert result.to_xarray().viscosity == result.summary()["viscosity"] == 0.1 / np.pi
    with pytest.raises(db.InputError, match="only a flow"):
        db.report.plot_gaps(result)
    for command in ("compare", "spectrum", "verify"):
        assert cli(command, "c.yaml").code == 2


def test_peakons_with_kappa_are_data_with_kinks():
    peakons = db.Solitons([0, 2], [1, 0.5], equation="CH", kappa=0.1, alpha=0.5)
    db.run({"solitons": peakons, "time": {"at": [0, 1]}}).save("out")
    result = db.load("out")
    assert result.passed and result.motion_tested and result.solitons == peakons
    assert result.flow.u(X)[0] == pytest.approx(
        np.exp(-2 * abs(X)) + np.exp(-2 * abs(X - 2)) / 2, abs=1e-13
    )
    db.report.write(result, "out")
    page = Path("out/report.html").read_text("utf-8")
    assert "2 κ u<sub>x</sub>" in page and "α = 0.5 and κ = 0.1" in page and "/ α)" in page


def test_a_python_function_runs():
    result = db.run({"profile": db.Smooth(GAUSSIAN, (-6, 6), "HS"), "time": TIME})
    assert result.passed and result.solitons.u(X) == pytest.approx(GAUSSIAN(X), abs=1e-5)


def test_a_cusp_is_reported_with_its_error():
    profile = {"formula": "abs(x)^(2/3)", "from": -1, "to": 1, "tolerance": 1e-4}
    result = db.run({"equation": "HS", "profile": profile, "time": TIME})
    assert result.passed and "cusp" in result.skipped[0].reason
    assert result.headline.startswith("Passed, but the flow has only ")
    assert "not reached" in result.summary()["flow"]["notes"][-1]


def test_the_coefficients_can_be_swept():
    config = {"equation": "CH", "solitons": {"x": [0], "m": [1]}, "time": {"at": [0.2]}}
    sweep = db.sweep(config | {"sweep": {"alpha": [1, 2], "kappa": [0, 0.1]}}, "out", jobs=1)
    found = [db.load(f"out/{case.folder}").equation for case in sweep.cases]
    assert sweep.passed and [(e.alpha, e.kappa) for e in found] == [
        (1, 0),
        (1, 0.1),
        (2, 0),
        (2, 0.1),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alpha: 2", "line 1: alpha: only the peaked equations take it"),
        ("viscosity: 1\nequation: DP", "line 1: viscosity: only plain Burgers takes it"),
        ("viscosity: 1", "line 1: viscosity: it needs a u that is constant far away"),
        ("nu: 1", "did you mean viscosity"),
        ("solver: {period: 3}", "solver.period: .* it belongs at the top level"),
        ("check: {kappa: 3}", "it belongs at the top level"),
    ],
)
def test_a_misplaced_coefficient_is_explained(text, message):
    Path("c.yaml").write_text(text + "\nsolitons: {x: [0], m: [1]}\ntime: {end: 1}")
    with pytest.raises(db.InputError, match=message):
        db.run("c.yaml")


@pytest.mark.parametrize("equation", ["CH", "DP"])
@pytest.mark.parametrize("height", [0, 1e-7])
def test_faint_waves_on_a_background_raise_no_alarm(equation, height):
    profile = HUMP | {"formula": f"1 + {height}*exp(-x^2)", "background": 1}
    result = db.run({"equation": equation, "profile": profile, "time": {"at": [0, 1]}})
    assert result.passed and result.flow.u(X) == pytest.approx(np.ones((2, 9)), abs=2e-7)


@pytest.mark.parametrize("section", ["smooth", "profile"])
def test_a_formula_on_the_command_line_is_no_yaml(cli, section):
    Path("c.yaml").write_text(json.dumps({section: HUMP, "time": {"at": [0]}}))
    outcome = cli("run", "c.yaml", "--set", f"{section}.formula=x: 1", "--no-report")
    assert outcome.code == 2 and "holds ':', which is no part of a formula" in outcome.err

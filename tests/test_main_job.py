"""A slice that touches every dependency, for the lowest versions and for other platforms."""

import json
from pathlib import Path

import numpy as np
import pytest

import dburgers as db
from tests import oracles
from tests.oracles import ROOT
from tests.processes import python


def test_the_first_example_runs_to_its_report_and_loads_again():
    arguments = "run", ROOT / "configs/three_solitons.yaml", "-o", "out", "--format", "pdf,svg"
    assert "Passed: 9 of 9" in python("from dburgers.cli import main; main()", *arguments)
    assert Path("out/report.html").read_text("utf-8").count("data:image/png") > 10
    assert Path("out/figures/errors.pdf").exists() and Path("out/figures/errors.svg").exists()
    result = db.load("out")
    truth = oracles.true_logs(result.solitons, result.t[-1:])[0][0]
    assert result.to_xarray().x.sel(solver="ode")[-1].values == pytest.approx(truth, rel=1e-10)


@pytest.mark.parametrize("equation", ["derivative-burgers", "HS", "CH", "DP"])
def test_a_string_that_is_long_enough_to_be_compiled(equation):
    """The ODE solver, which is not compiled, is the witness."""
    result = db.run({"equation": equation, "random": {"n": 200}, "time": {"end": 2, "samples": 3}})
    assert result.passed and not result.skipped and "spectral" in result.paths


def test_a_sweep(cli):
    config = {"random": {"n": 2}, "time": {"at": [1]}, "sweep": {"random.seed": [1, 2]}}
    Path("s.yaml").write_text(json.dumps(config))
    assert "Passed: 2 of 2" in cli("sweep", "s.yaml", "-o", "out").out
    assert Path("out/report.html").exists()


def test_a_grade(cli):
    Path("c.yaml").write_text("profile: {x: [0, 0], u: [1, 0]}\ntime: {end: 2}")
    for n in (10, 20):
        np.savez(f"{n}.npz", edges=np.linspace(0, 2, n + 1), u=(np.arange(n) < n / 2) + 1 / n)
    assert cli("grade", "c.yaml", "10.npz", "20.npz", "--order", 0.99, "-o", "out").code == 0
    assert json.loads(Path("out/summary.json").read_bytes())["order"] == pytest.approx(1)

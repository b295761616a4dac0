import json
import os
import subprocess
import sys
import time
import zipfile
from fractions import Fraction
from pathlib import Path

import pytest

import dburgers as db
from dburgers.cli import display
from dburgers.inputs.config import Config
from dburgers.runtime import progress
from tests import oracles
from tests.oracles import ROOT, SMALL_RUN
from tests.processes import python

CONFIGS = ROOT / "configs"


def config(data, name="c.yaml"):
    Path(name).write_text(data if isinstance(data, str) else json.dumps(data))
    return name


@pytest.mark.parametrize("example", sorted(path.stem for path in CONFIGS.glob("*.yaml")))
@pytest.mark.slow
def test_every_example_passes(cli, example):
    advice = cli("init", example).out.partition("Next: dburgers ")[2].split()
    outcome = cli(*advice)
    assert outcome.code == 0 and "Passed" in outcome.out
    assert 10_000 < Path("results", example, "report.html").stat().st_size < 5e6


def test_a_sloppy_solver_exits_1_says_why_and_still_writes(cli):
    sloppy = {**SMALL_RUN, "solver": {"method": "RK23", "rtol": 1e-3, "atol": 1e-3}}
    outcome = cli("run", config(sloppy), "-o", "out")
    verdict = next(line for line in outcome.out.splitlines() if line.startswith("FAILED"))
    assert outcome.code == 1 and "ode vs spectral" in verdict and "drift of M_k" in verdict
    assert "spectral vs characteristics" not in verdict
    assert not db.load("out").passed and Path("out/report.html").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "missing.yaml"],
        ["run", "c.yaml", "-o", "c.yaml"],
        ["run", "c.yaml", "--format", "bmp"],
        ["invert", "c.yaml"],
        ["spectrum", "c.yaml", "--digits", "0"],
        ["spectrum", CONFIGS / "hat.yaml"],
        ["verify", CONFIGS / "hat.yaml"],
        ["run", CONFIGS / "sweep.yaml"],
        ["sweep", "c.yaml"],
        ["diagnose", "c.yaml"],
        ["report", "."],
        ["export", "c.yaml"],
        ["init", "nonesuch"],
        ["init", "-o", "c.yaml"],
    ],
    ids=lambda arguments: " ".join(Path(a).name for a in arguments),
)
def test_bad_input_exits_2_and_writes_nothing(cli, arguments):
    config(SMALL_RUN)
    outcome = cli(*arguments)
    assert outcome.code == 2 and outcome.err.startswith("Error: ")
    assert os.listdir() == ["c.yaml"] and json.loads(Path("c.yaml").read_text("utf-8")) == SMALL_RUN


@pytest.mark.parametrize("command", ["run", "diagnose", "report", "export", "sweep"])
def test_a_missing_argument_gets_the_usage(cli, command):
    outcome = cli(command)
    assert outcome.code == 2 and outcome.err.startswith(f"Usage: dburgers {command}")


def test_a_failure_in_drawing_keeps_the_data_and_a_rerun_needs_force(cli, monkeypatch):
    monkeypatch.setattr("dburgers.report.plots.canvas.render", lambda *_: 1 / 0)
    name = "[bold]\x1b[2J"
    outcome = cli("run", config({**SMALL_RUN, "name": name}), "-o", "out")
    assert outcome.code == 1 and "the data are saved" in outcome.err and db.load("out").name == name
    assert "[bold]" in outcome.out and "\x1b" not in outcome.out
    assert cli("run", "c.yaml", "-o", "out").code == 2
    assert "Passed" in cli("run", "c.yaml", "-o", "out", "--force").out


def test_invert_exact(cli):
    file = config("spectrum: {eigenvalues: [1, 2], residues: [-1, -1], M: 1}")
    text = cli("invert", file, "--exact", "--json").out
    assert json.loads(text)["solitons"]["m"] == ["1/103", "1728/2369", "6/23"]
    assert "103/12" in cli("invert", file, "--exact").out
    back = json.loads(cli("spectrum", config(text), "--json").out)
    assert back == {
        "spectrum": {"eigenvalues": ["1", "2"], "residues": ["-1", "-1"], "M": "1", "M_plus": "0"}
    }
    assert "-0.83333333333333333333333 " in cli("spectrum", file, "--digits", 23).out.replace(
        "\n", " "
    )


@pytest.mark.parametrize("digits", [[], ["--digits", 40]])
def test_the_bell_goes_round_through_json(cli, digits):
    bell, limit = oracles.bell(40, 0.25), Fraction(1, 10 ** (40 if digits else 17))
    file = config({"solitons": {"x": bell.x.tolist(), "m": bell.m.tolist()}})
    first = config(cli("spectrum", file, "--json", *digits).out, "first.json")
    string = config(cli("invert", first, "--json", *digits).out, "string.json")
    second = config(cli("spectrum", string, "--json", *digits).out, "second.json")
    a, b = (Config.read(name).solitons for name in (file, string))
    c, d = (Config.read(name).spectrum.data for name in (first, second))
    pairs = zip(
        a.exact_x + a.exact_m + c.eigenvalues + c.weights,
        b.exact_x + b.exact_m + d.eigenvalues + d.weights,
        strict=True,
    )
    assert max(abs(found / true - 1) for true, found in pairs) < limit


@pytest.mark.slow
def test_a_long_string_is_listed_quickly_and_marked_as_not_certified(cli):
    file = config({"random": {"n": 150}})
    assert "Not certified" in cli("spectrum", file).out
    text = cli("invert", config(cli("spectrum", file, "--json").out, "s.json"), "--json").out
    assert oracles.worst(json.loads(text)["solitons"]["m"], Config.read(file).solitons.m) < 1e-9


def test_verify(cli, monkeypatch):
    file = config({"solitons": oracles.THREE})
    assert cli("verify", file)[0] == 0
    monkeypatch.setattr("dburgers.paper.Measure.gap", lambda *_: Fraction(1))
    outcome = cli("verify", file)
    assert outcome.code == 1 and "FAILED: 1 of 20 checks (inverse formulas" in outcome.out


def test_long_work_is_not_silent_in_a_log(monkeypatch, capsys):
    monkeypatch.setattr(display, "_LOG_EVERY_SECONDS", 0.01)
    seen, deadline = "", time.monotonic() + 60
    with display.showing_progress("Outer"), progress.task("Inner") as update:
        update(0.25)
        while "Outer > Inner 25%" not in seen and time.monotonic() < deadline:
            seen += capsys.readouterr().err
    assert "Outer > Inner 25%" in seen


@pytest.mark.slow
def test_help_loads_nothing_heavy_and_a_small_run_no_compiler():
    code = f"""
import sys
from dburgers.cli.app import app
app(["--help"], standalone_mode=False)
assert not {{"numpy", "scipy", "matplotlib", "flint", "pydantic", "h5py"}} & set(sys.modules)
app(["run", {str(CONFIGS / "bell.yaml")!r}], standalone_mode=False)
assert "numba" not in sys.modules
"""
    assert "Passed" in python(code)


@pytest.mark.slow
def test_a_wheel_runs_outside_the_checkout_with_nowhere_to_keep_a_cache():
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", Path.cwd()]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        wheel.extractall("site")
    # Files in place of folders stop even root from writing.
    for blocked in ["home", *(f"{folder}/__pycache__" for folder, _, _ in list(os.walk("site")))]:
        Path(blocked).touch()
    code = """
import dburgers as db, numpy as np, os
from dburgers.cli.app import app
assert "site/dburgers" in db.__file__.replace(os.sep, "/")
app(["init", "hat"], standalone_mode=False)
app(["run", "hat.yaml"], standalone_mode=False)
print(db.invariants(db.Solitons(np.arange(200), np.ones(200))).M_k[0])
"""
    home = str(Path("home").absolute())
    output = python(
        code, PYTHONPATH="site", XDG_CACHE_HOME=home, NUMBA_CACHE_DIR=home, MPLCONFIGDIR="mpl"
    )
    assert "Passed" in output and output.endswith("200.0\n") and not list(Path().rglob("*.nbi"))


@pytest.mark.slow
def test_kernels_are_cached():
    code = "import dburgers as db; db.invariants(db.Solitons(range(200), [1] * 200))"
    runs = [python(code, NUMBA_CACHE_DIR="cache", NUMBA_DEBUG_CACHE="1") for _ in range(2)]
    assert ["data loaded" in output for output in runs] == [False, True]

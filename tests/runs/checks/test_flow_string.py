"""The checks of a flow against its string, and what the run of a smooth string keeps."""

import math
import pickle
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import dburgers as db
from dburgers.inputs.config import Config
from dburgers.runs.checks import flow_string
from dburgers.runs.checks.checker import Checker
from dburgers.runs.history import read_laws
from dburgers.runs.scene import flow_frame_times
from dburgers.spectral.smooth.conserved import log_A
from dburgers.spectral.smooth.string import PanelString

RAMP = {"momentum": "2 + x", "from": 0, "to": 1}
HUMP = {"formula": "exp(-x^2)", "from": -6, "to": 6}
WAVE = {"formula": "0.3 + sin(x)", "from": 0, "to": "2*pi", "periodic": True}
STRINGS = {
    "burgers": {"smooth": RAMP, "time": {"at": [0, 0.3, 0.6]}},
    "HS": {"equation": "HS", "smooth": RAMP, "time": {"at": [0, 0.3, 0.6]}},
    "CH": {"equation": "CH", "smooth": HUMP, "time": {"at": [0, 1, 5]}},  # past its breaking
    "DP": {"equation": "DP", "alpha": 0.5, "smooth": RAMP, "time": {"at": [0, 1, 2]}},
}
OTHERS = {
    "plain Burgers": {"smooth": HUMP, "time": {"at": [0, 1]}},
    "Burgers on a circle": {"smooth": WAVE, "time": {"at": [0, 0.8]}},
    "HS from u": {"equation": "HS", "smooth": HUMP, "time": {"at": [0, 4]}},
    "CH on a circle": {"equation": "CH", "smooth": WAVE, "kappa": 0.2, "time": {"at": [0, 3]}},
    "DP on a circle": {"equation": "DP", "smooth": WAVE, "time": {"at": [0, 0.5]}},
    "CH with kappa": {"equation": "CH", "smooth": HUMP, "kappa": 0.3, "time": {"at": [0, 2]}},
    "DP with kappa": {"equation": "DP", "smooth": HUMP, "kappa": -0.3, "time": {"at": [0, 0.7]}},
}
METHOD = "characteristics"


@cache
def right(name):
    config = Config.read((STRINGS | OTHERS)[name])
    checker = Checker(config, config.plan.best(lambda route: route), METHOD)
    checker.solve_reference(further=flow_frame_times(config.times))
    checker.readings = read_laws(checker.data, checker.exact, ())
    return checker


def failures(name, check, **change):
    """The first words of the checks that fail once the last curve is so transformed."""
    checker = right(name)
    flow = checker.exact
    damaged = replace(flow, curves=(*flow.curves[:-1], flow.curves[-1].transformed(**change)))
    with pytest.MonkeyPatch.context() as patch:
        for key, value in {"paths": {METHOD: damaged}, "checks": [], "skipped": []}.items():
            patch.setattr(checker, key, value)
        check(checker)
        assert checker.checks and not checker.skipped
        return {check.name.split()[0] for check in checker.checks if not check.passed}


@pytest.mark.parametrize("name", STRINGS | OTHERS)
def test_A_notices_a_flow_that_is_slightly_off(name):
    assert not failures(name, flow_string.check_A, factor=1 + 1e-10)
    for factor in (1 + 1e-6, 1 - 1e-6, math.nan):
        assert failures(name, flow_string.check_A, factor=factor) & {"A(z)", "trace"}


@pytest.mark.parametrize("name", STRINGS)
def test_each_check_of_a_string_notices_a_flow_that_is_slightly_off(name):
    assert not failures(name, flow_string.check_string, factor=1 + 1e-10)
    for factor in (1 + 3e-7, math.nan):
        assert failures(name, flow_string.check_string, factor=factor) >= {"drift", "eigenvalues"}

    # This keeps the eigenvalues, and is the solution of another time.
    length = 1 + 3e-7
    is_peaked = name in ("CH", "DP")
    change = (
        {"shift": 3e-7} if is_peaked else {"length": length, "factor": length ** -(name != "HS")}
    )
    assert failures(name, flow_string.check_string, **change) - {"drift"} == {"residues"}


def test_the_trace_of_the_sine_under_camassa_holm():
    flow = db.solve(db.Smooth("sin(x)", (0, "2*pi"), "CH", periodic=True), [0, 5])
    for curve in flow.curves:
        (log_trace,) = log_A(PanelString.of(curve, flow.equation), np.array([1 + 0j]))
        assert np.exp(log_trace + np.pi) == pytest.approx(-10.822898165489, abs=1e-10)


def notes(result):
    return {
        check.name.split()[0]: check.note for check in result.checks if "drift" not in check.name
    }


def skipped(result):
    return {item.name.split()[0]: item.reason for item in result.skipped}


def test_a_shock_ends_the_checks_and_the_pictures_give_earlier_times():
    result = db.run({"equation": "DP", "smooth": HUMP, "time": {"at": [0, 2]}})
    assert result.passed and notes(result)["A(z)"] == "at 9 times, until the first shock"
    assert len(result.spectrum) == 1 and result.tracks.t.max() < result.flow.breaking.t
    assert np.isnan(result.invariants.log_M_k[1]).all() and "t = 0" in skipped(result)["drift"]


@pytest.mark.parametrize(
    ("config", "name", "reason"),
    [
        ({"smooth": HUMP | {"formula": "x < 0"}}, "A(z)", "a shock or a fan"),
        ({"smooth": RAMP, "time": {"at": [0]}}, "eigenvalues", "no time but the start"),
        (
            {
                "equation": "HS",
                "smooth": RAMP | {"momentum": "x - 1/2"},
                "time": {"at": [3e4]},
                "check": {"tolerance": 1e-5},
            },
            "A(z)",
            "spreads too quickly",
        ),
        ({"equation": "CH", "smooth": WAVE}, "residues", "bands"),
        ({"smooth": RAMP | {"momentum": "x - 1/2"}}, "eigenvalues", "complex"),
    ],
)
def test_what_cannot_be_checked_is_skipped_with_the_reason(config, name, reason):
    result = db.run({"time": {"at": [0.5]}} | config)
    assert result.passed and reason in skipped(result)[name]


def test_a_dissipation_ends_the_checks():
    result = db.run({"equation": "HS", "dissipation": 1, "smooth": HUMP, "time": {"at": [1, 4]}})
    assert result.passed and "until the first loss" in notes(result)["A(z)"]


@pytest.mark.parametrize(("equation", "M_2"), [("burgers", 0), ("HS", 1 / 6)])
def test_the_constants_are_tracked_to_the_limit(equation, M_2):
    t = np.array([-30, 0, 1, 30])
    result = db.run({"equation": equation, "smooth": RAMP | {"momentum": "2"}, "time": {"at": t}})
    history = result.invariants
    assert result.passed and not result.skipped and "while u holds" in notes(result)["A(z)"]
    assert pytest.approx(1, rel=1e-13) == history.M
    assert history.M_plus == pytest.approx(1 / 2 + M_2 * t, abs=1e-12)
    assert np.exp(history.log_M_k[:, 1]) == pytest.approx(M_2 or 1 / 12, rel=1e-12)
    growth = result.tracks.log_residues - result.spectrum.log_residues
    assert growth == pytest.approx(np.outer(result.tracks.t, np.ones(10)), abs=1e-11)


def test_hunter_saxton_loses_what_its_laws_say():
    signed = {"momentum": "x - 0.3", "from": -1, "to": 1}
    result = db.run({"equation": "HS", "dissipation": 0.7, "smooth": signed, "time": {"at": [9]}})
    assert result.passed and result.flow.breaking.t < 9
    mislabelled = replace(result.flow, dissipation=0.700001)
    readings = read_laws(result.flow.smooth, mislabelled, ())
    assert readings["M_plus"].drift > 1e-8 and readings["the energy"].drift > 1e-8


@pytest.mark.parametrize("section", ["smooth", "profile"])
def test_a_string_is_saved_whole(section):
    data = {"smooth": RAMP | {"momentum": "x - 2"}, "profile": HUMP | {"tolerance": 0.01}}[section]
    equation = "CH" if section == "profile" else "burgers"
    result = db.run({"equation": equation, section: data, "time": {"at": [-1, 0, 12]}})
    result.save("out")
    x = [-1e7, -1, 0.4, 30]
    for again in (db.load("out"), pickle.loads(pickle.dumps(result))):
        assert again.summary() == result.summary() and (again.flow.u(x) == result.flow.u(x)).all()
        ours, theirs = again.flow_string, result.flow_string
        assert ours.spectrum == theirs.spectrum and ours.spectrum.notes == theirs.spectrum.notes
        assert (ours.spectrum.error == theirs.spectrum.error).all()
        assert (ours.invariants.log_M_k == theirs.invariants.log_M_k).all()
        assert (ours.tracks.log_eigenvalues == theirs.tracks.log_eigenvalues).all()
        assert (again.spectrum == ours.spectrum) == (section == "smooth")
        assert db.solve(again.flow.smooth, [-1]).u(x)[0] == pytest.approx(result.flow.u(x)[0])
    assert db.run("out/config.yaml").config == result.config
    assert result.to_xarray()["flow_M" if section == "profile" else "M"].shape == (3,)


@pytest.mark.parametrize("name", STRINGS)
def test_a_string_is_exported_graded_and_drawn(name):
    result = db.run(STRINGS[name])
    result.save("out")
    assert "invariants.csv" in result.export("out", points=40, averages=True)
    header = Path("out/invariants.csv").read_text().splitlines()[0]
    assert ("M_plus" in header) == (name in ("burgers", "HS")) and "log_M5" in header
    grades = db.grade("out/config.yaml", grids=["out/u.csv", "out/averages.csv"])
    assert grades.flow and grades.linf.max() < 1e-9
    if name in ("burgers", "CH"):
        db.report.write(db.load("out"), "out")
        figures = {path.stem for path in Path("out/figures").iterdir()}
        assert figures >= {"spectrum", "eigenfunctions", "invariants", "residues"}
        assert ("emerging_peakons" in figures) == (name == "CH")
        page = Path("out/report.html").read_text("utf-8")
        assert ("m(x, 0) = 2 + x" in page) == (name == "burgers") and "modes of least" in page


def test_a_grade_beyond_the_limit_never_falls_back_on_samples():
    with pytest.raises(db.InputError, match="limit is 30"):
        db.grade({"smooth": RAMP}, t=100, grids=[([0, 1], [0, 0])])
    with pytest.raises(db.InputError, match=r"M = 1\.25"):
        db.grade({"equation": "HS", "smooth": RAMP}, t=1, grids=[([0, 1], [0, 0])], frame="left")


def test_the_pictures_show_the_true_modes_and_the_peakons_that_have_emerged():
    hump = {"momentum": "sech(x)^2", "from": -18, "to": 18}
    result = db.run({"equation": "CH", "smooth": hump, "time": {"at": [0, 30]}})
    x, first = db.report.plot_eigenfunctions(result).lines[0].get_data()
    assert first == pytest.approx(np.cosh(x) ** -0.5, abs=1e-3)
    _, dots, _, waiting = db.report.plot_emerging_peakons(result).lines
    (place,), (height,) = dots.get_data()
    assert waiting.get_ydata() == pytest.approx([2 / 15, 2 / 35, 2 / 63])
    assert height == pytest.approx(2 / 3) and result.flow.u([place])[1] == pytest.approx(
        height, 1e-3
    )
    assert len(db.report.plot_drift(result).lines) == 5
    with pytest.raises(db.InputError, match="no discrete spectrum"):
        db.report.plot_spectrum(db.run(OTHERS["plain Burgers"]))


@pytest.mark.parametrize(
    ("config", "reason"),
    [
        ({"smooth": RAMP | {"formula": "x"}}, "smooth.momentum: give either"),
        ({"smooth": {"from": 0, "to": 1}}, "smooth.formula: give either"),
        ({"smooth": {"momentum": "x"}}, "smooth.momentum: give its interval"),
        ({"smooth": RAMP | {"momentum": "y"}}, "smooth.momentum: .*y"),
        ({"profile": db.Smooth.from_momentum("1", (0, 1))}, "give it as smooth"),
    ],
)
def test_wrong_configs(config, reason):
    with pytest.raises(db.InputError, match=reason):
        db.run(config | {"time": {"end": 1}})


def test_an_object_stands_for_the_section():
    string = db.Smooth.from_momentum(lambda x: 2 + x, (0, 1))
    result = db.run({"smooth": string, "time": {"at": [1]}})
    assert result.passed and "momentum: your function" in result.config

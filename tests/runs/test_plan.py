"""What a run is about, what witnesses it, and what becomes of the run if either is lost."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import dburgers as db
from dburgers.verdict import Skipped
from tests import rows
from tests import smooth_oracles as oracles
from tests.oracles import THREE
from tests.smooth_oracles import GAUSSIAN, Data

HUMP = {"formula": "exp(-x^2)", "from": -6, "to": 6}
COARSE = HUMP | {"tolerance": 1e-2}
WAVE = {"formula": "sin(x)", "from": 0, "to": "2*pi", "periodic": True}
TIME = {"at": [0, 0.5, 3]}
X = np.linspace(-3, 5, 9)


def names(checks):
    return [check.name for check in checks]


def test_a_smooth_section_runs_the_flow_and_takes_no_samples(monkeypatch):
    monkeypatch.setattr(db.Solitons, "from_function", None)
    db.run({"smooth": HUMP, "time": TIME}).save("out")
    for result in (db.load("out"), db.run("out/config.yaml")):
        assert result.headline == "Passed: 5 of 5 checks"
        assert result.solution is result.flow and result.solitons is None and not result.paths
        assert result.solution.u(X)[-1] == pytest.approx(
            oracles.hopf_lax(GAUSSIAN, 3, X)[0], abs=1e-11
        )
        assert yaml.safe_load(result.config)["smooth"]["tolerance"] == 1e-10
    assert list(result.flow_errors) == ["other panels", "the integral of u"]
    assert result.export("out") == ["u.csv"] and result.collisions == ()
    assert db.report.plot_profiles(result).lines
    with pytest.raises(db.InputError, match="take its solution"):
        result.exact  # noqa: B018


@pytest.mark.parametrize("section", ["solitons", "smooth", "profile"])
def test_the_solution_of_any_run_is_its_best_and_offers_the_same(section):
    data = {"solitons": THREE, "smooth": HUMP, "profile": COARSE}[section]
    result = db.run({section: data, "time": TIME})
    solution = result.solution
    assert solution is (result.paths["characteristics"] if section == "solitons" else result.flow)
    last = solution.take([2])
    assert last.t.tolist() == [3] and solution.take(slice(2)).t.tolist() == [0, 0.5]
    assert (last.u(X)[0] == solution.profile(2)(X)).all()
    assert last.cell_averages(X).shape == (1, 8) and last.to_xarray().time.size == 1


@pytest.mark.parametrize("section", ["smooth", "profile"])
def test_an_export_holds_a_bump_that_is_too_faint_for_the_pictures(section):
    data = {"formula": "exp(-x^2) + 0.005*exp(-(x-10)^2)", "from": -6, "to": 16, "tolerance": 1e-4}
    db.run({section: data, "time": {"at": [0]}}).export("out", averages=True)
    _, _, left, right, u = np.loadtxt("out/averages.csv", delimiter=",", skiprows=1).T
    assert u @ (right - left) == pytest.approx(1.005 * np.sqrt(np.pi), rel=1e-6)


def test_a_smooth_object_keeps_its_tolerance_and_its_coefficients():
    smooth = db.Smooth(GAUSSIAN, (-6, 6), "CH", tolerance=1e-9, alpha=2)
    result = db.run({"smooth": smooth, "time": {"at": [0.5]}})
    assert result.passed and result.flow.smooth is smooth and not result.paths
    stored = yaml.safe_load(result.config)
    assert (stored["smooth"]["tolerance"], stored["alpha"]) == (1e-9, 2)
    with pytest.raises(db.InputError, match="keep their own equation"):
        db.run({"smooth": smooth, "equation": "DP", "time": TIME})


def test_the_checks_follow_a_loose_flow_unless_they_are_given():
    config = {"equation": "CH", "smooth": HUMP | {"tolerance": 1e-5}, "time": {"at": [1]}}
    loose = db.run(config)
    assert loose.tolerance == 1e-5 and loose.flow.smooth.tolerance == 1e-5
    digits = int(re.match(r"Passed, but the flow has only (\d) digits", loose.headline)[1])
    assert 10.0 ** -(digits + 1) < loose.flow.error.max() <= 10.0**-digits
    assert "flow vs other panels" in names(db.run(config | {"check": {"tolerance": 1e-8}}).failed)
    assert db.run({"smooth": HUMP | {"tolerance": 1e-11}, "time": TIME}).tolerance == 1e-8
    tight = db.run({"smooth": HUMP, "time": TIME, "check": {"tolerance": 1e-9}})
    assert tight.flow.smooth.tolerance == pytest.approx(1e-11, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("smooth: {from: 0, to: 1}", "line 2: smooth.formula: give either formula"),
        ("smooth: {formula: x}", "line 2: smooth.formula: give its interval"),
        ("smooth: {formula: y, from: 0, to: 1}", "line 2: smooth.formula: 'y' holds"),
        ("smooth: {formula: x, from: 0, to: 1, tolerance: 0}", "line 2: smooth.tolerance"),
        ("smooth: {formula: x, from: 0, to: 1, kappa: 1}", "belongs at the top level"),
        ("smooth: {formula: max(0, x), from: 0, to: 1}", "put the formula in quotes"),
        ("smooth: {formula: 4*x, from: 0, to: 1}", "line 1: time: going back, .* t = -0.25,"),
        ("smooth: {formula: x < 1, from: 0, to: 2}", "line 1: time: u has a jump"),
        ("profile: {formula: x, from: 0, to: 1, tolerance: 0}", "line 2: profile.tolerance"),
        ("profile: {formula: x, from: 0, to: 1, u: [1]}", "line 2: profile.u: give x and u"),
        (
            "smooth: {formula: x - x^2, from: 0, to: 1, periodic: true}\nequation: HS",
            "line 2: smooth.periodic: .* on a circle",
        ),
        (
            "smooth: {formula: x, from: 0, to: 1}\ndissipation: 1",
            "line 3: dissipation: it is a choice for b = 2 only",
        ),
    ],
)
def test_a_wrong_section_is_refused_with_its_line(text, message):
    Path("c.yaml").write_text("time: {end: -0.5}\n" + text)
    with pytest.raises(db.InputError, match=message):
        db.run("c.yaml")


def test_the_flow_of_a_profile_leads_the_table_and_the_page():
    result = db.run({"equation": "DP", "profile": COARSE, "time": TIME})
    is_of_flow = ["flow" in name for name in names(result.checks)]
    assert result.passed and is_of_flow == [True] * 9 + [False] * 6
    assert names(result.skipped) == ["ode vs spectral"]
    assert result.collisions and "smooth in place of profile" not in result.notes[-1]
    db.report.write(result, "out")
    opening, rest = Path("out/report.html").read_text("utf-8").split("<h2>Checks</h2>")
    assert "The flow has a relative error" in opening and "sampling error" not in opening
    assert "sampling error" in rest and "Breaking points" in rest and "Collisions" not in rest


def test_many_samples_name_the_section_that_needs_none():
    result = db.run({"profile": HUMP | {"tolerance": 1e-5}, "time": {"at": [1]}})
    assert "with smooth in place of profile" in result.notes[-1]


def test_samples_past_the_limits_are_skipped_with_the_reason():
    config = {"profile": WAVE | {"formula": "sin(10*x)"}, "time": {"end": 1}}
    result = db.run(config)
    (skipped,) = result.skipped
    assert result.headline == "Passed: 5 of 5 checks, 1 skipped" and not result.paths
    assert skipped.name == "flow vs sampled solitons" and "limits.values" in skipped.reason
    expected = oracles.hopf_lax(Data(waves=((1, 10, 0),)), 1, X + 0.1)[0]
    assert result.solution.u(X + 0.1)[-1] == pytest.approx(expected, abs=1e-11)


def test_samples_whose_solver_fails_are_skipped(monkeypatch):
    rows.spoil(monkeypatch, "characteristics", stuck, ["sampled"])
    result = db.run({"profile": COARSE, "time": TIME})
    assert result.passed and result.skipped[0].reason == "stuck"


@pytest.mark.slow
def test_a_sine_goes_back_nearly_to_its_breaking_with_its_samples():
    config = {"profile": WAVE, "time": {"at": [-0.9999]}}
    result = db.run(config)
    assert result.passed and "flow vs sampled solitons" in names(result.checks)
    for section in ("profile", "smooth"):
        with pytest.raises(db.InputError, match="breaks at t = -1,"):
            db.run({section: WAVE, "time": {"end": -1.5}})


def test_a_run_goes_back_to_the_very_instant_of_a_breaking():
    wave = WAVE | {"formula": "sin(2*x + 1.6)", "from": 1, "to": "1 + 2*pi"}
    result = db.run({"smooth": wave, "time": {"at": [-0.5]}})
    assert result.passed and names(result.skipped) == ["entropy condition in the flow"]
    bump = {"formula": "-1e6*cos(x + 0.19)", "from": 1, "to": 2}
    assert db.run(
        {"equation": "HS", "dissipation": 0.5, "smooth": bump, "time": {"at": [-2e-6]}}
    ).passed


def test_a_run_that_has_lost_its_flow_fails_and_keeps_its_samples():
    config = {"equation": "CH", "time": {"at": [301]}}
    result = db.run(config | {"profile": HUMP | {"tolerance": 0.1}})
    (failure,) = result.failed
    assert result.headline.startswith("FAILED") and result.checks[0] is failure
    assert failure.name == "flow solver" and "the limit is 300" in failure.note
    assert result.solution is result.exact and "sampling error" in result.notes[0]
    with pytest.raises(db.InputError, match="the limit is 300"):
        db.run(config | {"smooth": HUMP})


def stuck(*_):
    raise db.SolverError("stuck")


def test_a_flow_solver_that_fails_fails_the_run(monkeypatch):
    rows.spoil(monkeypatch, "characteristics", stuck, rows.OF_FLOWS)
    result = db.run({"profile": COARSE, "time": TIME})
    assert [(c.name, c.note) for c in result.failed] == [("flow solver", "stuck")] and result.paths
    with pytest.raises(db.SolverError, match="stuck"):
        db.run({"smooth": HUMP, "time": TIME})


def test_a_flow_that_only_its_samples_contradict_fails_the_run(monkeypatch):
    def shifted(flow):
        return replace(flow, curves=tuple(c.transformed(shift=0.05) for c in flow.curves))

    rows.spoil(monkeypatch, "characteristics", shifted, rows.OF_FLOWS)
    result = db.run({"profile": COARSE, "time": {"at": [1, -0.1]}})
    assert names(result.failed) == ["flow vs sampled solitons"] and result.first_exceeded == 1
    assert db.run({"profile": COARSE, "time": {"at": [-1, 0.1]}}).first_exceeded == -1


def test_samples_that_do_not_know_their_error_are_no_witness(monkeypatch):
    monkeypatch.setattr("dburgers.runs.run.later_error", lambda *_: None)
    result = db.run({"profile": COARSE, "time": TIME})
    assert result.skipped[0] == Skipped("flow vs sampled solitons", "their own error is not known")


def test_data_that_do_not_stay_solitons_have_no_samples_and_a_flow_that_suits_the_checks():
    for section in (HUMP, {"x": [0, 0], "u": [1, 0]}):
        config = {"viscosity": 1, "profile": section, "time": {"at": [1]}}
        result = db.run(config | {"check": {"tolerance": 1e-5}})
        assert result.passed and not result.skipped and not result.paths
        assert result.flow.smooth.tolerance == pytest.approx(1e-7)


def test_a_rough_flow_with_no_digit_left_fails(monkeypatch):
    rows.spoil(monkeypatch, "characteristics", lambda flow: replace(flow, error=flow.error + 0.196))
    result = db.run({"equation": "CH", "dissipation": 1, "smooth": HUMP, "time": {"at": [0.1]}})
    assert names(result.failed) == ["flow vs other panels"]


def test_the_samples_of_a_rough_flow_are_no_better_than_the_flow(monkeypatch):
    asked = []

    def noting(solver):
        return lambda smooth, t, settings: asked.append(settings) or solver(smooth, t, settings)

    rows.replace_solver(monkeypatch, "characteristics", noting, ["dissipating"])
    db.run({"equation": "CH", "dissipation": 1, "profile": COARSE, "time": {"at": [0.1]}})
    assert [settings.sampling_tolerance for settings in asked] == [COARSE["tolerance"]]


def test_wide_peakons_fail_at_a_time_of_their_config():
    config = {"equation": "CH", "alpha": 0.3, "solitons": rows.PEAKONS, "time": {"at": [0, 0.7]}}
    assert db.run(config | {"solver": {"rtol": 1e-3, "atol": 1e-3}}).first_exceeded == 0.7


def test_a_flow_is_solved_once_for_the_times_the_checks_and_the_pictures(monkeypatch):
    solves = []
    rows.spoil(monkeypatch, "characteristics", lambda flow: solves.append(flow) or flow)
    result = db.run({"smooth": HUMP, "time": {"at": [3, -1]}})
    (whole,) = solves
    assert np.isfinite(whole.error).sum() < 10 < len(whole.t)
    scene = result.flow_scene
    assert scene.t == pytest.approx(np.linspace(-1, 3, 81))
    expected = oracles.hopf_lax(GAUSSIAN, 0.5, scene.x[30, ::40])[0]
    assert scene.u[30, ::40] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("section", ["smooth", pytest.param("profile", marks=pytest.mark.slow)])
def test_a_flow_with_few_digits_says_so_in_its_verdict(cli, section):
    data = HUMP if section == "smooth" else COARSE
    config = {"equation": "CH", "dissipation": 1, section: data, "time": {"at": [1, 2.5]}}
    Path("c.yaml").write_text(json.dumps(config))
    outcome = cli("run", "c.yaml", "-o", "out")
    assert outcome.code == 0 and "Passed, but the flow has only 2 digits" in outcome.out
    assert "only 2 digits" in Path("out/report.html").read_text("utf-8").split("<main>")[0]
    result = db.load("out")
    assert result.flow.error[0] < 1e-10 < 1e-3 < result.flow.error[1]
    assert result.checks[0].tolerance == pytest.approx(result.flow.error[1], rel=0.05)


def test_a_sweep_notes_the_cases_with_few_digits():
    config = {"equation": "CH", "smooth": HUMP, "time": {"at": [0.5]}}
    sweep = db.sweep(config | {"sweep": {"smooth.tolerance": [1e-10, 1e-4]}}, "out", jobs=1)
    assert [case.note[:17] for case in sweep.cases] == ["", "the flow has only"]


@pytest.mark.parametrize("dissipation", [0, 0.5, 1])
def test_the_ramp_of_hunter_saxton_runs_through_the_instant_when_it_is_a_point(dissipation):
    ramp = {"formula": "-x", "from": 0, "to": 1}
    config = {"equation": "HS", "smooth": ramp, "dissipation": dissipation}
    result = db.run(config | {"time": {"at": [2, 4]}})
    assert result.passed and result.flow.breaking.t == pytest.approx(2)
    # It opens again with the slope 2 / (t − 2), around a middle that moves at −1/2.
    half = (1 - dissipation) / 2
    expected = [-0.5 + 0 * X, -0.5 + np.clip(X + 1.5, -half, half)]
    assert result.solution.u(X) == pytest.approx(np.array(expected), abs=1e-12)
    db.report.write(db.run(config | {"time": {"end": 2, "samples": 3}}), "out")


def test_a_grade_takes_the_flow_and_samples_only_where_that_is_lost():
    config = {"equation": "CH", "profile": HUMP | {"tolerance": 0.1}}
    near, far = (db.grade(config, t, [(X, 10 + X)]) for t in (0.1, 301))
    assert near.flow and far.flow is None and "sampling error" in far.notes[0]
    rough = {"profile": WAVE | {"tolerance": 1e-15}}  # no samples reach this
    x = np.linspace(0, 2 * np.pi, 9)
    assert db.grade(rough, 0, [(x, np.sin(x))]).linf < 1e-12

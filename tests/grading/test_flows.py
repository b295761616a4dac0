"""Grading against a flow."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import dburgers as db
from tests import smooth_oracles as oracles
from tests.oracles import ROOT
from tests.smooth_oracles import GAUSSIAN, SINE, Data

CIRCLE = (0, 2 * np.pi)


def test_errors_show_down_to_ten_digits():
    hump, grids = db.Smooth("exp(-x^2)", (-6, 6)), []
    for n in (10, 20, 40):
        x = np.linspace(-4, 4, n)
        grids.append((x, oracles.hopf_lax(GAUSSIAN, 2, x)[0] + 1e-10 * (39 / (n - 1)) ** 6))
    grades = db.grade(hump, 2, grids, order=5.9)
    assert grades.passed and grades.linf[-1] == pytest.approx(1e-10, rel=0.01)
    assert grades.has_shock and grades.solitons is None and grades.flow.error < 1e-11
    grades.save("out")
    db.report.write(grades, "out")
    assert db.grade("out/config.yaml", 2, [grids[-1]]).linf == grades.linf[-1]
    sampled = db.grade({"profile": hump}, 2, [grids[-1]])
    assert sampled.linf == grades.linf[-1] and sampled.solitons.sampling_error < 1e-8


def test_the_layout_of_the_data_set_for_neural_networks(cli):
    """x, t and usol[x, t] in a MATLAB file. One value is off, by a known amount."""
    x, t, data = (
        np.linspace(-1, 1, 16),
        np.array([0, 0.25, 0.5, 0.99]),
        Data(waves=((-1, np.pi, 0),)),
    )
    u = np.array([data(x), *(oracles.cole_hopf(data, 0.01 / np.pi, time, x) for time in t[1:])])
    expected, u[2, 3] = 1e-6 / np.linalg.norm(u), u[2, 3] + 1e-6
    savemat("u.mat", {"x": x[:, None], "t": t[:, None], "usol": u.T})
    outcome = cli("grade", ROOT / "configs/viscous_sine.yaml", "u.mat", "-o", "out", "--no-report")
    assert outcome.code == 0 and "Over all x and t, the relative L² error is" in outcome.out
    assert "The largest error of any value is 1.000e-06." in outcome.out
    summary = json.loads(Path("out/summary.json").read_bytes())
    assert summary["relative_l2"] == pytest.approx([expected], rel=1e-4)
    assert summary["grids"][0]["linf"] < 1e-11


@pytest.mark.parametrize(
    ("posed", "hint"),
    [
        ({"kappa": 0.4}, "kappa: 0.2"),
        ({"kappa": 0.1}, "kappa: 0.2"),
        ({"alpha": 0.25}, "alpha: 0.5"),
        ({}, None),
    ],
)
def test_the_other_convention_gets_a_hint(posed, hint):
    true = {"alpha": 0.5, "kappa": 0.2}
    grid = oracles.fourier(SINE, CIRCLE, 0.3, 32, rtol=1e-8, **true)
    grades = db.grade(db.Smooth(SINE, CIRCLE, "CH", True, **true | posed), 0.3, [grid])
    found = [text for text in grades.hints if "Papers differ" in text]
    assert [f"better with {hint}." in text for text in found] == ([True] if hint else [])


def test_the_left_frame_of_hunter_saxton():
    x, u = oracles.hunter_saxton(GAUSSIAN, (-7, 7), 1.5)
    grid, hump = (x - x[0] - 7, u - u[0]), db.Smooth(GAUSSIAN, (-7, 7), "HS")
    assert db.grade(hump, 1.5, [grid], frame="left").linf < 1e-11
    assert any("try --frame left" in hint for hint in db.grade(hump, 1.5, [grid]).hints)


def test_kinks_and_cusps_are_left_out_of_the_smooth_part():
    x = np.linspace(-3, 3, 61)
    hat = db.grade(db.Smooth("max(1 - abs(x), 0)", (-2, 2)), 0.5, [(x, 0 * x)])
    assert hat.singular_points == pytest.approx([-1, 0.5, 1])
    wave = db.Smooth(SINE, CIRCLE, "CH", True)
    early, late = (db.grade(wave, t, [(x + np.pi, 0 * x)]).singular_points for t in (1, 1.39))
    assert not len(early) and late == pytest.approx(np.pi, abs=0.01) and len(late)


@pytest.mark.parametrize("section", ["smooth", "profile"])
def test_a_dissipation_of_camassa_holm_is_graded_against_samples_only_after_the_breaking(section):
    """The Gaussian breaks at t = 2.226."""
    hump = {"formula": "exp(-x^2)", "from": -6, "to": 6}
    config = {"equation": "CH", "dissipation": 1, section: hump}
    x, u = oracles.fourier(GAUSSIAN, (-30, 30), 0.1, 1024)
    early = db.grade(config, 0.1, [(x, u + 1e-8)])
    assert early.flow and early.linf == pytest.approx([1e-8], rel=0.01)
    late = db.grade(config, 2.3, [(x, db.solve(early.flow.smooth, [2.2]).u(x)[0])])
    assert late.flow is None and "sampling error" in late.notes[0]


def test_a_scheme_that_loses_the_energy_is_told_so():
    """A ramp that has closed at t = 2 stays closed if it loses its energy, and u is 0."""
    ramp, x = db.Smooth("-x/2 - abs(x)/2 + 1/2", (-1, 1), "HS"), np.linspace(-1, 1, 33)
    grids = [(points, 0 * points) for points in (x[::2], x)]
    assert "broke at t = 2. The reference goes on with" in db.grade(ramp, 4, grids).hints[0]
    assert db.grade(ramp, 4, grids, dissipation=1).hints == ()

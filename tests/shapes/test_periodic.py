import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import dburgers as db
from dburgers.dynamics.peaked import ode

CIRCLE = db.Solitons([10, 12, 14], [2, 1, 0.8], equation="CH", period=30)


def test_the_sawtooth_decays_like_one_over_t():
    saw, x = db.Solitons.from_profile([0, 1], [0, 1], period=1), np.linspace(-2.013, 2.1, 50)
    for t in (0.3, 7, 1e9):
        expected = 0.5 + ((x - t / 2 % 1) % 1 - 0.5) / (1 + t)
        assert db.solve(saw, [t], "characteristics").u(x)[0] == pytest.approx(expected, abs=1e-15)
    assert saw.u([0, 1, 0.25]).tolist() == [0.5, 0.5, 0.25]


def test_masses_are_repeated_and_cutting_again_changes_nothing():
    hats = db.Solitons([-1, 0, 1], [0.5, -1, 0.5], period=3)
    assert hats.u([0, 0.5, 1.5, 3, -30.25]) == pytest.approx([1, 0.5, 0, 1, 0.75])
    again = db.Solitons(hats.exact_x, hats.exact_m, hats.exact_s, hats.background, period=3)
    assert again == hats == pickle.loads(pickle.dumps(hats))


def test_an_upward_jump_at_the_cut_is_its_mean():
    assert db.Solitons.from_profile([0, 1, 1, 4], [4, 4, 0, 0], period=4).u([0, 4]).tolist() == [
        2,
        2,
    ]


@pytest.mark.parametrize("variables", ["log", "direct"])
def test_a_lone_peakon_on_a_circle_moves_at_its_height(variables):
    lone = db.Solitons([0], [2], equation="DP", period=1.5)
    path = db.solve(lone, [-3, 5], variables=variables)
    assert path.x.ravel() == pytest.approx(2 / np.tanh(0.75) * path.t)
    assert db.solve(CIRCLE, [9], variables=variables).x == pytest.approx(db.solve(CIRCLE, [9]).x)


def test_peakons_through_points_on_a_circle():
    wave = db.Solitons.from_profile([0, 1, 3, 4], [2, 2.1, 1.9, 2], "CH", period=4)
    assert len(wave) == 3 and wave.u([0, 1, 3, 8, -3]) == pytest.approx([2, 2.1, 1.9, 2, 2.1])


@pytest.mark.parametrize("equation", ["DB", "CH"])
@pytest.mark.parametrize("start", [0, 0.1, 0.7, -3.3])
def test_a_last_corner_that_misses_the_period_by_rounding(equation, start):
    x = np.linspace(start, start + 2 * np.pi, 9)
    wave = db.Solitons.from_profile(x, 3 + np.sin(x), equation, period="2*pi")
    assert not wave.s.any() and wave.u(x) == pytest.approx(3 + np.sin(x))


@pytest.mark.parametrize("equation", ["CH", "DP"])
def test_the_trace_catches_wrong_sums(monkeypatch, equation):
    solitons = db.Solitons([0, 1, 2], [2, 1, 0.8], equation=equation, period=4)
    assert db.run({"solitons": solitons, "time": {"end": 5}}).passed
    true = ode.log_rates
    monkeypatch.setattr(ode, "log_rates", lambda l, *others: true(1.0001 * l, *others))
    failed = db.run({"solitons": solitons, "time": {"end": 5}}).failed
    assert [check.name for check in failed] == [
        "ode vs second",
        "drift of the trace of the transfer matrix",
        "ode vs the weak form",
    ]


@pytest.mark.parametrize(
    "solitons",
    [
        CIRCLE,
        db.Solitons([-1, 0, 2], [1, 0.5, 2]),
        db.Solitons([-1, 1], [1, -2], equation="HS"),
        db.Solitons([-1, 0, 2], [2, -1, 1], [0.5, 0, -1], equation="DP"),
        db.Solitons([-1, 1], [2, -1], equation="CH"),
        db.Solitons.from_profile([0, 1, 1, 2], [0, 3, -1, 1], period=2.5),
    ],
)
def test_cell_averages_against_quadrature(solitons):
    path, edges = db.solve(solitons, [0, 0.7]), [-9, -1, 0.1, 0.1001, 2, 13]
    for row, found in enumerate(path.cell_averages(edges)):
        u = path.profile(row)
        knots = np.add.outer(u.x, (solitons.period or 0) * np.arange(-6, 7)).ravel()
        for mean, a, b in zip(found, edges, edges[1:], strict=False):
            inner = knots[(knots > a) & (knots < b)]
            total = quad(lambda x, u=u: float(u(x)), a, b, points=inner, limit=200)[0]
            assert mean == pytest.approx(total / (b - a), rel=1e-11, abs=1e-12)
    assert solitons.cell_averages(edges) == pytest.approx(path.cell_averages(edges)[0])


def test_corners_from_a_file(cli):
    Path("u.csv").write_text("x;u\n0;0\n1;2\n1;0,5\n3;0\n")
    Path("c.yaml").write_text("profile: {file: u.csv, periodic: true}\ntime: {end: 2, samples: 3}")
    assert cli("run", "c.yaml", "-o", "out").code == 0
    Path("u.csv").unlink()
    expected = db.Solitons.from_profile([0, 1, 1], [0, 2, 0.5], period=3)
    assert db.load("out").solitons == db.run("out/config.yaml").solitons == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: db.Solitons([0, 1], [1, 1], period=3), "must add up to 0"),
        (lambda: db.Solitons([0, 4], [1, -1], period=3), "more than one period"),
        (lambda: db.Solitons([0, 3], [1, 1], equation="CH", period=3), "less than their period"),
        (lambda: db.Solitons([0, 1], [1, -1], equation="HS", period=3), "no periodic solution"),
        (lambda: db.Solitons([0], [0], period=0), "period: 0 is not between"),
        (lambda: db.forward(CIRCLE), "no period"),
        (lambda: db.solve(CIRCLE, [1], "spectral"), "no period"),
        (lambda: db.invariants(CIRCLE, 2), "no period"),
        (lambda: CIRCLE.cell_averages([0, 1e12]), "too many"),
        (lambda: CIRCLE.cell_averages([1, 1]), "edges: give two or more"),
        (
            lambda: db.run(
                {"spectrum": {"speeds": [1]}, "equation": "CH", "period": 3, "time": {"end": 1}}
            ),
            "^period: ",
        ),
    ],
)
def test_what_has_no_periodic_solution_is_refused(call, message):
    with pytest.raises(db.InputError, match=message):
        call()

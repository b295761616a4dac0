"""Smooth and Flow as their users meet them."""

import math
import pickle

import numpy as np
import pytest

import dburgers as db

HUMP = "exp(-x^2)", (-6, 6)
LINEAR = db.Equation(2.5, "linear")


def test_a_function_of_one_number_with_a_kink():
    smooth, x = db.Smooth(lambda x: max(math.cos(x), 0.2), (0, 3)), np.linspace(-1, 4, 51)
    assert smooth.u(x) == pytest.approx(np.maximum(np.cos(np.clip(x, 0, 3)), 0.2), abs=1e-12)
    assert smooth.cell_averages([0, 1]) == pytest.approx([np.sin(1)], abs=1e-13)
    assert smooth.outside == "Outside the interval, u is constant."


def test_a_peaked_equation_warns_of_ends_that_are_not_small():
    with pytest.warns(db.AccuracyWarning, match="not small.*give the background 1"):
        smooth = db.Smooth("1 + exp(-x^2)", (-6, 6), "CH", alpha=2)
    assert smooth.u([8]) == pytest.approx([np.exp(-1)])


def test_times_keep_their_order_and_a_flow_pickles():
    flow = db.solve(db.Smooth(lambda x: x / 2, (-9, 9)), [2, 0, -1, 2])
    again = pickle.loads(pickle.dumps(flow))
    assert again.u([[1, 2]]) == pytest.approx(np.array([[[1, 2]]]) / (2 + flow.t[:, None, None]))
    data = flow.to_xarray([1, 2])
    assert data.slope.sel(time=-1, point=2).item() == pytest.approx(1)
    assert data.error.shape == (4,) and "4 times" in flow._repr_html_()


def test_a_looser_tolerance_is_met_with_fewer_panels():
    tight, loose = (db.solve(db.Smooth(*HUMP, "CH", tolerance=tol), [4]) for tol in (1e-10, 1e-5))
    x = np.linspace(-5, 3, 50)
    assert np.abs(loose.u(x) - tight.u(x)).max() < loose.error[0] < 1e-5
    assert len(loose.curves[0]) < len(tight.curves[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: db.Smooth("log(x)", (-1, 1)), "it is nan at x = -1"),
        (lambda: db.Smooth("1/x", (-1, 1)), "not finite near x = 0"),
        (lambda: db.Smooth(lambda x: np.sin(1e9 * x) ** 3, (0, 1)), "too rough"),
        (lambda: db.Smooth("sqrt(abs(x))", (-1, 1), "CH"), "finite ∫ u_x²"),
        (lambda: db.Smooth("x > 0", (-1, 1), "HS"), "jumps by 1 at x = 0"),
        (lambda: db.Smooth("x", (0, 1), "CH", True), "where the period ends"),
        (lambda: db.Smooth(3, (0, 1)), "neither a function nor a formula"),
        (lambda: db.Smooth(*HUMP, "CH", viscosity=1), "only plain Burgers takes it"),
        (lambda: db.Smooth(*HUMP, "HS", kappa=1), "only the peaked equations take it"),
        (lambda: db.Smooth(*HUMP, viscosity=-1), "must be positive"),
        (lambda: db.Smooth(*HUMP, background=1), "add it to u"),
        (lambda: db.solve(db.Smooth(*HUMP, viscosity=1), [-1]), "past is not determined"),
        (lambda: db.solve(db.Smooth(*HUMP, viscosity=1e-20), [1]), "cannot resolve a front"),
        (lambda: db.solve(db.Smooth(*HUMP), [-2]), r"breaks at t = -1\.16582"),
        (lambda: db.solve(db.Smooth("x < 0", (-1, 1)), [-1]), "has a jump"),
        (lambda: db.solve(db.Smooth(*HUMP, "CH"), [1e4]), "the limit is 300"),
        (lambda: db.solve(db.Smooth("exp(-(x/1e5)^2)", (-6e5, 6e5), "CH"), [1]), "20000 panels"),
        (lambda: db.solve(db.Smooth(*HUMP, "DP"), [1], dissipation=1), "b = 2 only"),
        (lambda: db.solve(db.Smooth("sin(x)", (0, "2*pi"), "HS", True), [1]), "on a circle"),
        (lambda: db.solve(db.Smooth(*HUMP, LINEAR), [1]), "no solver for smooth data"),
        (lambda: db.solve(db.Smooth(*HUMP), [1], "spectral"), '"characteristics" only'),
        (lambda: db.solve(db.Smooth(*HUMP), [1], rtol=1e-3), "give Smooth a tolerance"),
        (lambda: db.solve(db.Solitons([0], [1], viscosity=1), [1]), "M = 0"),
    ],
)
def test_refusals_name_their_cause(call, message):
    with pytest.raises(db.InputError, match=message):
        call()


def test_work_that_would_take_too_long_is_refused_early(monkeypatch):
    from dburgers.dynamics.smooth.peaked import stepping

    monkeypatch.setattr(stepping, "_TELLING_WORK", 500)
    monkeypatch.setattr(stepping, "_MOST_WORK", 10_000)
    with pytest.raises(db.InputError, match="many minutes"):
        db.solve(db.Smooth(*HUMP, "CH"), [200])

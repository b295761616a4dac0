"""Peakons with the coefficients α and κ."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import dburgers as db
from tests import rows

X = np.linspace(-4, 8, 25)


def literal(x, m, b, alpha, t):
    """The ODEs for u = Σ m_k exp(−|x − x_k| / α), as papers write them."""

    def rates(_, y):
        x, m = y.reshape(2, -1)
        apart = np.subtract.outer(x, x) / alpha
        pulls = np.exp(-np.abs(apart))
        return np.append(pulls @ m, (b - 1) / alpha * m * ((np.sign(apart) * pulls) @ m))

    return (
        solve_ivp(rates, (0, t), np.append(x, m), "DOP853", rtol=1e-13, atol=1e-13)
        .y[:, -1]
        .reshape(2, -1)
    )


@pytest.mark.parametrize(
    ("b", "method"), [(2, "ode"), (2, "spectral"), (3, "spectral"), (2.5, "ode")]
)
def test_peakons_of_any_width_obey_their_equations(b, method):
    peakons = db.Solitons(**rows.PEAKONS, equation=db.Equation(b, "peaked"), alpha=0.4)
    path, (x, m) = db.solve(peakons, [2], method), literal(*rows.PEAKONS.values(), b, 0.4, 2)

    def u(points):
        return np.exp(-np.abs(np.subtract.outer(points, x)) / 0.4) @ m

    assert np.array([path.x[0], path.m[0]]) == pytest.approx(np.array([x, m]), abs=1e-10)
    assert path.gaps[0] == pytest.approx(np.diff(x)) and path.u(X)[0] == pytest.approx(u(X))
    assert path.cell_averages([0, 5])[0] == pytest.approx(quad(u, 0, 5, points=x)[0] / 5)


@pytest.mark.parametrize("equation", ["CH", "DP"])
def test_a_collision_on_a_circle_agrees_with_the_panels(equation):
    pair = db.Solitons([1, 3], [1, -0.5], equation=equation, period=6, alpha=1.7)
    path, flow = (
        db.solve(data, [6]) for data in (pair, db.Smooth(pair.u, (0, 6), pair.equation, True))
    )
    assert path.cell_averages(X) == pytest.approx(flow.cell_averages(X), abs=1e-9)
    assert (path.collisions[0].t, path.collisions[0].x) == pytest.approx(flow.breaking, abs=1e-6)


def test_profiles_and_samples_take_the_width():
    through = db.Solitons.from_profile([0, 1], [2, 1], "CH", alpha=3)
    assert through.u([-3, 0, 1]) == pytest.approx([2 / np.e, 2, 1])
    sampled = db.Solitons.from_function("exp(-x^2)", (-6, 6), 1e-3, equation="CH", alpha=0.2)
    x = np.linspace(-6, 6, 20_000)
    assert 12 * np.abs(sampled.u(x) - np.exp(-x * x)).mean() == pytest.approx(
        sampled.sampling_error, rel=0.1
    )


def test_a_background_that_cancels_kappa_carries_a_peakon():
    """u = −κ + c exp(−|x − (c − κ) t| / α) is a solution, and it is solved as data with a kink."""
    flow = db.solve(
        db.Solitons([0], [2], background=-0.5, equation="CH", kappa=0.5, alpha=0.8), [3]
    )
    assert flow.u(X)[0] == pytest.approx(2 * np.exp(-np.abs(X - 4.5) / 0.8) - 0.5, abs=1e-10)


@pytest.mark.parametrize("name", ["ch-positive", "dp-signed", "ch-periodic-signed"])
def test_a_run_is_stored_exported_and_diagnosed_with_its_width(name):
    db.run(rows.CONFIGS[name] | {"alpha": 0.7}).save("out")
    result = db.load("out")
    result.export("out")
    assert result.passed and result.equation.alpha == 0.7 and result.t.tolist() == [0, 1, 2, 3]
    assert result.paths["ode"].x == pytest.approx(db.solve(result.solitons, result.t).x)
    diagnosed = db.diagnose("out/trajectory.csv")
    assert diagnosed.passed and diagnosed.equation == result.equation
    assert db.grade("out/config.yaml", grids=["out/u.csv"]).linf.max() < 1e-10


@pytest.mark.parametrize("function", [db.forward, db.invariants, db.verify])
@pytest.mark.parametrize(
    "options", [{"equation": "CH", "alpha": 2}, {"equation": "DP", "kappa": 1}, {"viscosity": 1}]
)
def test_what_knows_no_coefficients_refuses_them(function, options):
    with pytest.raises(db.InputError, match="without coefficients"):
        function(db.Solitons([0, 1], [1, 2], **options))

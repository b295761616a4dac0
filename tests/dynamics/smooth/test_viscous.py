"""Burgers with a viscosity."""

import numpy as np
import pytest
from scipy.special import erfc, ive, log_ndtr

import dburgers as db
from tests import smooth_oracles as oracles
from tests.smooth_oracles import GAUSSIAN


def sine(nu):
    return db.Smooth("-sin(pi*x)", (-1, 1), periodic=True, viscosity=nu)


def test_the_slope_of_basdevant():
    slope = db.solve(sine("0.01/pi"), [1.6037 / np.pi]).slope([0])
    assert slope == pytest.approx(-152.00516, abs=5e-6)


@pytest.mark.parametrize("nu", [0.1, 1, 10])
def test_the_series_of_bessel_functions(nu):
    t, x, k = np.array([1e-3, 0.1, 1, 30]), np.linspace(-1, 1, 21), np.arange(1, 60)[:, None, None]
    terms = 2 * (-1) ** k * ive(k, 0.5 / np.pi / nu) * np.exp(-nu * (np.pi * k) ** 2 * t[:, None])
    heat = ive(0, 0.5 / np.pi / nu) + (terms * np.cos(np.pi * k * x)).sum(axis=0)
    u = 2 * nu * (terms * np.pi * k * np.sin(np.pi * k * x)).sum(axis=0) / heat
    flow = db.solve(sine(nu), t)
    assert np.abs(flow.u(x) - u).max() < flow.error.max() < 1e-10
    assert flow.cell_averages(x) == pytest.approx(-2 * nu * np.diff(np.log(heat)) / 0.1, abs=1e-11)


@pytest.mark.parametrize("nu", [1e-6, 1e-2, 10])
def test_a_step_becomes_a_tanh_front(nu):
    step, times = db.Solitons.from_profile([0, 0], [1, 0], viscosity=nu), [1e-3, 1, 2000 * nu]
    flow = db.solve(step, times)
    for row, t in enumerate(times):
        x, width = (
            t / 2 + 4 * np.sqrt(nu * min(t, nu)) * np.linspace(-4, 4, 17),
            np.sqrt(2 * nu * t),
        )
        log_ratio = (x - t / 2) / (2 * nu) + log_ndtr(x / width) - log_ndtr((t - x) / width)
        assert flow.u(x)[row] == pytest.approx(1 / (1 + np.exp(log_ratio)), abs=1e-10)
    front = np.tanh((x - t / 2) / (4 * nu))
    assert flow.u(x)[-1] == pytest.approx((1 - front) / 2, abs=1e-10)
    assert 8 * nu * flow.slope(x)[-1] == pytest.approx(front**2 - 1, abs=1e-8)


def test_the_single_hump():
    def hump(x, t, nu=0.05):
        z, c = x / np.sqrt(4 * nu * t), np.expm1(1 / (2 * nu))
        return np.sqrt(nu / (np.pi * t)) * c * np.exp(-z * z) / (1 + c / 2 * erfc(z))

    flow = db.solve(db.Smooth(lambda x: hump(x, 1), (-4, 5), viscosity=0.05), [0.5, 99])
    x = np.linspace(-8, 25, 100)
    assert np.abs(flow.u(x) - hump(x, 1 + flow.t[:, None])).max() < flow.error.max() < 1e-10


def test_it_tends_to_the_inviscid_solution_at_first_order():
    x = np.linspace(-3, 5, 17)
    inviscid = oracles.hopf_lax(GAUSSIAN, 3, x)[0]
    flows = (db.solve(db.Smooth(GAUSSIAN, (-7, 7), viscosity=nu), [3]) for nu in (1e-4, 1e-5, 1e-6))
    distances = [np.abs(flow.u(x)[0] - inviscid).max() for flow in flows]
    assert -np.diff(np.log10(distances)) == pytest.approx([1, 1], abs=0.01)


@pytest.mark.parametrize(
    ("nu", "unused"), [(1, "Trapezoids"), (0.003, "ColeHopf"), (1e-4, "ColeHopf")]
)
def test_a_field_of_many_modes_takes_a_quick_way(nu, unused, monkeypatch):
    monkeypatch.delattr(f"dburgers.dynamics.smooth.viscous.{unused}")
    k = np.arange(1, 41)
    field = oracles.Data(waves=tuple(zip(1 / k**2, k, k * k, strict=True)), mean=0.3)
    x = np.arange(128) * np.pi / 64
    flow = db.solve(db.Smooth.from_samples(field(x), (0, "2*pi"), periodic=True, viscosity=nu), [1])
    truth = oracles.cole_hopf(field, nu, 1, x[::8])
    assert flow.error < 1e-10 and flow.u(x[::8])[0] == pytest.approx(truth, abs=1e-11)
    ahead, behind = (oracles.cole_hopf(field, nu, 1, x[::8] + step) for step in (1e-6, -1e-6))
    assert flow.slope(x[::8])[0] == pytest.approx((ahead - behind) / 2e-6, rel=1e-5, abs=1e-6)


def test_the_trapezoidal_rule_refines_a_grid_that_is_too_coarse(monkeypatch):
    monkeypatch.setattr("dburgers.dynamics.smooth.periodic_viscous._STEP", 5)
    flow = db.solve(db.Smooth("sin(x)", (0, "2*pi"), periodic=True, viscosity=0.003), [2])
    assert flow.u([1, 3])[0] == pytest.approx(
        oracles.cole_hopf(oracles.SINE, 0.003, 2, [1, 3]), abs=1e-11
    )

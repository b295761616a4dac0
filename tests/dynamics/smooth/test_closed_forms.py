"""Plain Burgers and Hunter–Saxton from smooth data."""

import numpy as np
import pytest

import dburgers as db
from tests import smooth_oracles as oracles
from tests.smooth_oracles import GAUSSIAN, Data

CIRCLE = (0, 2 * np.pi)
WAVES = Data(waves=((1, 1, 0), (0.5, 3, 1)), mean=0.4)


@pytest.mark.parametrize(("data", "interval"), [(GAUSSIAN, (-7, 7)), (WAVES, CIRCLE)])
def test_burgers_is_the_hopf_lax_solution(data, interval):
    t, x = [0.3, 2, 25], np.linspace(-3, 8, 23)
    flow = db.solve(db.Smooth(data, interval, periodic=bool(data.waves)), t)
    u, potential = np.transpose([oracles.hopf_lax(data, time, x) for time in t], (1, 0, 2))
    assert np.abs(flow.u(x) - u).max() < flow.error.max() < 1e-10
    assert flow.cell_averages(x) == pytest.approx(np.diff(potential) / np.diff(x), abs=1e-11)


def test_the_slope_and_the_breaking_of_a_gaussian():
    flow, feet = db.solve(db.Smooth("exp(-x^2)", (-6, 6)), [1, 2]), np.linspace(-2, 2, 9)
    slopes = GAUSSIAN.slope(feet)
    assert flow.slope(feet + GAUSSIAN(feet))[0] == pytest.approx(slopes / (1 + slopes), abs=1e-9)
    assert flow.breaking == pytest.approx((np.sqrt(np.e / 2), np.sqrt(2)), abs=1e-9)
    assert db.solve(flow.smooth, [1]).breaking is None


def test_a_place_that_a_shock_has_swallowed_does_not_break():
    small = Data(humps=((2, 0, 1), (0.05, 3, 0.5)))  # the small one would break at t = 11.7
    far = Data(humps=((2, 0, 1), (0.05, 15, 0.5)))
    counts = [len(db.solve(db.Smooth(f, (-6, 20)), [13]).breakings) for f in (small, far)]
    assert counts == [1, 2]


def test_jumps_become_a_fan_and_a_shock():
    flow = db.solve(db.Smooth("0 < x < 1", (-1, 2)), [1, 8])
    assert flow.u([-0.5, 0.5, 1.2, 1.5, 3]) == pytest.approx(
        np.array([[0, 0.5, 1, 0.5, 0], np.array([0, 0.5, 1.2, 1.5, 3]) / 8]), abs=1e-12
    )
    assert np.ravel(flow.shocks(1)) == pytest.approx([4, 0.5, 0], abs=1e-12)
    assert flow.breaking == pytest.approx((0, 1))


@pytest.mark.parametrize("dissipation", [0, 0.3, 1])
def test_hunter_saxton_through_breaking(dissipation):
    flow = db.solve(db.Smooth(GAUSSIAN, (-7, 7), "HS"), [1, 5], dissipation=dissipation)
    for row, t in enumerate(flow.t):
        x, u = oracles.hunter_saxton(GAUSSIAN, (-7, 7), t, dissipation)
        is_gentle = np.abs(flow.slope(x)[row]) < 8
        assert np.abs(flow.u(x)[row] - u)[is_gentle].max() < flow.error[row] < 1e-10
    assert flow.breaking.t == pytest.approx(np.sqrt(2 * np.e), abs=1e-9)


def test_a_cusp_is_named_with_an_error_that_holds():
    """For |x|^(2/3) on [−1, 1], the energy left of ξ is (4/3) (1 + ∛ξ)."""
    with pytest.warns(db.AccuracyWarning, match="constant outside"):
        cusp = db.Smooth("abs(x)^(2/3)", (-1, 1), "HS")
    with pytest.warns(db.AccuracyWarning, match="not reached, because of the cusp at x = 0"):
        flow = db.solve(cusp, [2])
    feet = np.linspace(-1, 1, 40)
    push, start = 2 / 3 * np.cbrt(feet), np.cbrt(feet) ** 2
    x, u = feet + 2 * start + 2 * push, start + 2 * push
    assert (
        1e-10 < np.abs(flow.u(x)[0] - u)[np.abs(flow.slope(x)[0]) < 10].max() < flow.error[0] < 0.01
    )

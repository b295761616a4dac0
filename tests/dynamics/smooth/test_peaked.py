"""The peaked equations from smooth data, against routes that share nothing with the panels."""

import warnings

import numpy as np
import pytest

import dburgers as db
from tests import smooth_oracles as oracles
from tests.smooth_oracles import Data

CIRCLE = (0, 2 * np.pi)
WAVES = Data(waves=((0.5, 1, 0), (0.15, 2, 1)), mean=0.3)


def gaussian(equation, **options):
    return db.Smooth("exp(-x^2)", (-6, 6), equation, **options)


def test_the_figures_of_a_separate_prototype():
    assert db.solve(gaussian("CH"), [10]).u([0, 5, 9])[0] == pytest.approx(
        [0.009579976927, -0.028050413820, 0.180234798625], abs=1e-11
    )
    assert db.solve(db.Smooth("sin(x)", CIRCLE, "CH", True), [5]).u([0.5, 2.5])[0] == pytest.approx(
        [-0.469200374781, 0.093342134311], abs=1e-11
    )
    flow = db.solve(gaussian("DP"), [5])
    assert [*np.ravel(flow.shocks(0)), *flow.u([4])[0]] == pytest.approx(
        [5.51191453469, 1.18704599936, 0.83574492362, 0.26581267369], abs=5e-11
    )


@pytest.mark.parametrize("b", [2, 3, 4, 0.5, -1])
@pytest.mark.parametrize("coefficients", [{}, {"alpha": 0.7, "kappa": 0.3}, {"kappa": -0.2}])
def test_a_fourier_solve_before_breaking(b, coefficients):
    smooth = db.Smooth(WAVES, CIRCLE, db.Equation(b, "peaked"), True, **coefficients)
    flow = db.solve(smooth, [0.4, -0.3])
    for row, t in enumerate(flow.t):
        x, u = oracles.fourier(WAVES, CIRCLE, t, 384, b, **coefficients)
        assert np.abs(flow.u(x)[row] - u).max() < flow.error[row] + 1e-12 < 1e-10
    assert flow.breaking is None


@pytest.mark.parametrize("equation", ["CH", "DP"])
def test_waves_on_a_background(equation):
    lifted = Data(humps=((0.5, 0, 2),), mean=0.6)
    smooth = db.Smooth(lifted, (-13, 13), equation, background=0.6, kappa=0.1)
    x, u = oracles.fourier(lifted, (-45, 45), 1, 1536, smooth.equation.b, kappa=0.1)
    assert np.abs(db.solve(smooth, [1]).u(x)[0] - u).max() < 1e-11


def test_the_smooth_soliton_of_camassa_holm():
    kappa, c = 0.4, 1.6
    r = np.sqrt(1 - 2 * kappa / c)

    def place(theta):
        return 2 * theta / r + np.log(
            np.cosh(theta - np.arctanh(r)) / np.cosh(theta + np.arctanh(r))
        )

    def height(theta):
        return (c - 2 * kappa) / (r * r + (1 - r * r) * np.cosh(theta) ** 2)

    def soliton(x):
        theta = r * x / 2
        for _ in range(12):
            rate = 2 / r + np.tanh(theta - np.arctanh(r)) - np.tanh(theta + np.arctanh(r))
            theta = theta - (place(theta) - x) / rate
        return height(theta)

    flow, theta = (
        db.solve(db.Smooth(soliton, (-45, 45), "CH", kappa=kappa), [10]),
        np.linspace(-9, 9, 61),
    )
    assert np.abs(flow.u(place(theta) + 10 * c)[0] - height(theta)).max() < flow.error[0] < 1e-10


def test_peakons_as_kinks_follow_the_spectral_solution_through_a_collision():
    peakons, x = db.Solitons([-1, 1, 4], [1.5, -1, 0.5], equation="CH"), np.linspace(-9, 14, 101)
    with pytest.warns(db.AccuracyWarning, match="not small"):
        smooth = db.Smooth(peakons.u, (-3, 6), "CH")
    t = [1, 3, 6, -2]
    flow, path = db.solve(smooth, t), db.solve(peakons, t, "spectral")
    assert np.abs(flow.u(x) - path.u(x)).max() < 1e-10
    assert flow.cell_averages(x) == pytest.approx(path.cell_averages(x), abs=1e-10)
    assert flow.breaking == pytest.approx((path.collisions[0].t, path.collisions[0].x), abs=1e-6)


@pytest.mark.parametrize("period", [None, 8])
def test_shockpeakons_as_jumps_open_fans_merge_and_cross_the_seam(period):
    given = db.Solitons([1, 3, 6], [1.5, 0.3, 0.8], [0.4, -0.3, 0.2], equation="DP", period=period)
    smooth = db.Smooth(given.u, (0, 8) if period else (-20, 28), "DP", bool(period))
    edges, t = np.linspace(-2, 14, 81), [0.5, 3, 7]
    flow, path = db.solve(smooth, t), db.solve(given, t)
    assert flow.cell_averages(edges) == pytest.approx(path.cell_averages(edges), abs=1e-9)
    assert [len(flow.shocks(row).x) for row in range(3)] == (path.s > 1e-9).sum(axis=1).tolist()


def test_shockpeakons_converge_to_the_flow_at_second_order():
    """Several shocks are born, and some merge."""
    data, edges = Data(waves=((1, 1, 0), (0.5, 3, 1)), mean=0.6), np.linspace(*CIRCLE, 500)
    flow = db.solve(db.Smooth(data, CIRCLE, "DP", True), [1.5, 3])
    assert len(flow.breakings) > len(flow.shocks(1).x) > 1
    errors = []
    for n in (40, 80, 160):
        x = np.linspace(*CIRCLE, n, endpoint=False)
        path = db.solve(
            db.Solitons.from_profile(x, data(x), "DP", "2*pi"), [3], rtol=1e-9, atol=1e-9
        )
        errors.append(np.abs(path.cell_averages(edges)[0] - flow.cell_averages(edges)[1]).mean())
    assert -np.diff(np.log2(errors)) == pytest.approx([2, 2], abs=0.3)


def test_forward_and_back():
    """Before breaking the later u can be given anew. After it, the past mirrors the future."""
    start, x = db.Smooth(WAVES, CIRCLE, "CH", True), np.linspace(*CIRCLE, 50)
    later = db.Smooth(db.solve(start, [1]).profile(0), CIRCLE, "CH", True)
    assert db.solve(later, [-1]).u(x)[0] == pytest.approx(WAVES(x), abs=1e-11)
    flow = db.solve(gaussian("CH"), [6, -6])
    assert flow.u(x)[0] == pytest.approx(flow.u(-x)[1], abs=1e-10)


@pytest.mark.parametrize("equation", ["CH", "DP"])
def test_the_first_breaking_is_the_limit_of_the_first_collision(equation):
    samples = db.Solitons.from_function("exp(-x^2)", (-6, 6), 1e-4, equation=equation)
    first = db.solve(samples, [2.5], rtol=1e-9, atol=1e-9).collisions[0]
    assert db.solve(gaussian(equation), [2.5]).breaking == pytest.approx(
        (first.t, first.x), abs=0.01
    )


def test_any_other_b_is_refused_with_the_time_of_breaking():
    """Beside b = 2, that is the time for Camassa–Holm."""
    with pytest.raises(db.InputError, match=r"breaks at t = 2\.226\d*, and only b = 2 and b = 3"):
        db.solve(gaussian(db.Equation(2 + 1e-7, "peaked")), [3])


def test_dissipation_comes_from_samples_and_states_its_error():
    """A peakon and an antipeakon need no sampling, so their own solution is the truth."""
    pair, x = db.Solitons([-1, 1], [1, -0.5], equation="CH"), np.linspace(-5, 5, 41)
    with pytest.warns(db.AccuracyWarning, match="not reached"):
        flow = db.solve(gaussian("CH"), [2, 4], dissipation=1)
    assert np.abs(flow.u(x)[0] - db.solve(flow.smooth, [2]).u(x)[0]).max() < flow.error[0] < 0.02
    with warnings.catch_warnings(action="ignore", category=db.AccuracyWarning):
        flow = db.solve(db.Smooth(pair.u, (-20, 20), "CH"), [5], dissipation=0.5)
    assert flow.u(x) == pytest.approx(db.solve(pair, [5], dissipation=0.5).u(x), abs=1e-5)


@pytest.mark.parametrize("start", [0, 0.37, np.pi])
def test_a_cusp_that_moves_into_the_next_panel_is_no_new_breaking(start):
    flow = db.solve(db.Smooth("sin(x)", np.add(CIRCLE, start), "CH", True), [5])
    assert len(flow.curves[0].cusps) == 2 and len(flow.breakings) == 1
    assert np.cos(flow.breaking.x) == pytest.approx(-1)


@pytest.mark.parametrize("seed", range(3))
def test_the_breakings_do_not_depend_on_the_panels(seed):
    rng = np.random.default_rng(seed)
    waves = Data(waves=tuple((rng.normal(), k, rng.uniform(0, 6)) for k in (1, 2, 3)))
    first, second = (
        [b.t for b in db.solve(db.Smooth(waves, interval, "CH", True, 1e-8), [3]).breakings]
        for interval in (CIRCLE, np.add(CIRCLE, 0.37))
    )
    assert first and first == pytest.approx(second, abs=1e-6)

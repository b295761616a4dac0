"""Kinks, ramps, steep fronts and lone humps, each against a closed form."""

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq

import dburgers as db
from dburgers.dynamics.smooth.sampled import as_smooth
from tests import smooth_oracles as oracles

CIRCLE = (0, "2*pi")
HAT = "max(1 - abs(x - pi), 0)", (-5, 20)
WIDE = (-1e6, 1.1e6)
EQUATIONS = ["burgers", "HS", "CH", "DP"]


def slopes_of(smooth):
    _, q, w, _ = smooth.graphs.own.fields
    assert (q > 0).all()  # no panel is a jump
    return w / q


def corners(seed):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.uniform(-5, 5, 8))
    u = np.pad(rng.normal(size=6), 1)
    return x, u, np.diff(u) / np.diff(x)


@pytest.mark.parametrize("sign", [1, -1])
def test_kinks_do_not_break_before_the_steepest_slope_does(sign):
    flow = db.solve(db.Smooth("abs(sin(10*x))", CIRCLE, periodic=True), [sign * 0.1])
    assert flow.breaking.t == pytest.approx(sign * 0.1, rel=1e-10)


def test_a_hat_goes_back_to_the_instant_at_which_it_breaks():
    hat = db.Smooth(*HAT)
    flow = db.solve(hat, [-0.001, -1])
    way = np.array([-1.5, -0.5, 0.5])
    expected = [[0, 0.5 / 0.999, 0.5 / 1.001], [0, 0.75, 0.25]]
    assert flow.u(np.pi + way) == pytest.approx(np.array(expected), abs=1e-12)
    with pytest.raises(db.InputError, match="breaks at t = -1,"):
        db.solve(hat, [-1.001])


@pytest.mark.parametrize("equation", ["CH", "DP"])
def test_a_hat_does_not_break_early_under_a_peaked_equation(equation):
    assert db.solve(db.Smooth(*HAT, equation), [-0.2, 0.2]).breakings == ()


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("equation", "factor"), [("burgers", 1), ("HS", 2)])
def test_a_broken_line_breaks_where_it_is_steepest(equation, factor, seed):
    x, u, slopes = corners(seed)
    smooth = db.Smooth(lambda y: np.interp(y, x, u), (-6, 7), equation)
    for steepest in (slopes.min(), slopes.max()):
        first = -factor / steepest
        assert db.solve(smooth, [first]).breaking.t == pytest.approx(first, rel=1e-11)


@pytest.mark.parametrize("shift", [0, 1e5])
def test_corners_keep_their_slopes_as_smooth_data(shift):
    for seed in range(10):
        x, u, slopes = corners(seed)
        found = slopes_of(as_smooth(db.Solitons.from_profile(x + shift, u, viscosity=1)))
        assert (found.min(), found.max()) == pytest.approx((slopes.min(), slopes.max()), rel=1e-7)


@pytest.mark.parametrize(
    ("formula", "interval", "steepest"),
    [
        ("1000 + abs(x - sqrt(2))", (0, 3), 1),
        ("abs(x - 1e6 - sqrt(2))", (1e6, 1e6 + 3), 1),
        ("sin(40*x) + 1e-3*abs(x - sqrt(2))", (0, 50), 40.001),  # too faint for the survey
        ("max(1 - 100*abs(x - pi), 0)", WIDE, 100),  # too close together for it
        ("exp(-x^2) * (abs(x) < 5.3)", (-9, 9), np.sqrt(2 / np.e)),  # jumps of 6e-13
    ],
)
@pytest.mark.filterwarnings("ignore:u has the slope")
def test_no_sliver_is_steeper_than_the_function(formula, interval, steepest):
    assert np.abs(slopes_of(db.Smooth(formula, interval))).max() < steepest * (1 + 1e-9)


def test_faint_kinks_on_the_edges_of_panels_are_all_found():
    smooth = db.Smooth("sin(3*x)^3 + 1e-3*abs(sin(2*x))", ("-pi", "19*pi"), periodic=True)
    assert smooth.graphs.breaks == pytest.approx(np.arange(-1, 38) * np.pi / 2, abs=1e-9)


@pytest.mark.parametrize("low", [0, -1])
def test_the_noise_of_a_formula_beside_0_is_no_kink(low):
    x = np.linspace(0.01, 1, 9)
    assert db.Smooth("(exp(x) - 1)/x", (low, 1)).u(x) == pytest.approx(np.expm1(x) / x, abs=1e-10)


@pytest.mark.parametrize("dissipation", [0, 0.5, 1])
@pytest.mark.parametrize("low", [0, -1])
def test_a_ramp_shrinks_to_a_point_and_opens_again(low, dissipation):
    """Its middle keeps its speed, and its width goes like (1 − t/2)²."""
    t = np.array([1, 2 - 1e-6, 2, 2 + 1e-6, 3])
    flow = db.solve(db.Smooth("-x", (low, 1), "HS"), t, dissipation=dissipation)
    speed = -(low + 1) / 2
    edges = np.array([-2, -0.9, -0.55, -0.3, 0.05, 1.5])
    for row, time in enumerate(t):
        a = 1 - time / 2
        half = (1 - low) / 2 * (1 - dissipation * (time > 2))
        way = edges - speed * (time - 1)
        within = np.clip(way, -half * a * a, half * a * a)
        slope = -1 / a if a else 0
        area = speed * way + slope * within * (way - within / 2)
        one = flow.take([row])
        assert np.abs(one.u(edges) - speed - slope * within).max() < one.error[0] < 1e-10
        assert one.slope(edges)[0] == pytest.approx(slope * (way == within), abs=1e-10)
        averages = np.diff(area) / np.diff(edges)
        assert one.cell_averages(edges)[0] == pytest.approx(averages, abs=1e-12)
        assert not len(one.shocks(0).x)

    point = flow.curves[2].edges
    assert flow.u(point)[2] == pytest.approx(speed, abs=1e-12)
    assert not flow.slope(point)[2].any()
    assert np.array(flow.breakings) == pytest.approx(np.array([[2, speed]]), abs=1e-12)


@pytest.mark.parametrize(
    ("function", "centre", "height"),
    [
        ("exp(-x^2)", 0, 1),
        ("1 + exp(-(x - 123456.7)^2)", 123456.7, 2),
        ("exp(-(1000*(x + 4321))^2)", -4321, 1),
        ("(x > 5e5) + exp(-100*x^2)", 0, 1),
        ("exp(-x^2) + 1e-3*exp(-(x - 2^19)^2)", 2**19, 1e-3),
        (lambda x: np.exp(-((x + 777_777) ** 2)), -777_777, 1),
    ],
)
def test_a_hump_on_a_wide_interval_is_found(function, centre, height):
    assert db.Smooth(function, WIDE).u([centre]) == pytest.approx([height], rel=1e-9)
    assert db.Solitons.from_function(function, WIDE, 1e-6).u([centre]) == pytest.approx(
        [height], rel=0.02
    )


def test_a_hump_on_a_wide_interval_moves_within_its_error():
    with pytest.warns(db.AccuracyWarning, match="not reached"):  # x has ten digits there
        flow = db.solve(db.Smooth("exp(-x^2)", WIDE), [1])
    feet = np.linspace(-3, 0.4, 18)
    u = np.exp(-feet * feet)
    assert np.abs(flow.u(feet + u) - u).max() < flow.error[0] < 1e-7


@pytest.mark.parametrize("equation", EQUATIONS)
def test_a_function_that_seems_constant_is_warned_of(equation):
    with pytest.warns(db.AccuracyWarning, match="seems to be 0 everywhere") as caught:
        smooth = db.Smooth("exp(-(1e12*(x - sqrt(3)))^2)", (-3, 3), equation)
    assert pickle.loads(pickle.dumps(smooth)).notes == (str(caught[0].message),)
    assert not db.solve(smooth, [1]).u([0, 1]).any()


def test_a_stored_run_keeps_the_warning_of_a_constant():
    result = db.run({"profile": {"formula": "1 + 0*x", "from": 0, "to": 1}, "time": {"at": [1]}})
    result.save("out")
    assert "seems to be 1 everywhere" in db.load("out").flow.smooth.notes[0]


def test_a_known_constant_is_not_warned_of():
    assert db.Smooth("2*pi", (0, 1)).notes == ()
    assert as_smooth(db.Solitons.from_profile([0, 1], [1, 1], viscosity=1)).notes == ()


@pytest.mark.parametrize("width", [1e-8, 1e-11])
def test_a_steep_front_is_no_jump(width):
    flow = db.solve(db.Smooth(f"tanh(x/{width})", (-2, 2)), [1])
    x = np.linspace(-0.99, 0.99, 23)
    u = [brentq(lambda u, x: u + width * np.arctanh(u) - x, -0.999, 0.999, (v,), 1e-16) for v in x]
    assert np.abs(flow.u(x) - u).max() < flow.error[0] < 1e-10


def test_the_shock_from_a_steep_front_is_within_the_tolerance():
    flow = db.solve(db.Smooth("-tanh(x/1e-8)", (-2, 2)), [1])
    assert flow.breaking.t == pytest.approx(1e-8, rel=1e-9)
    assert np.abs(flow.u([-0.01, 0.01]) - [1, -1]).max() < flow.error[0] < 1e-10


@pytest.mark.filterwarnings("ignore::dburgers.AccuracyWarning")
@pytest.mark.parametrize(("equation", "low"), [("CH", -4.8), ("CH", -4.6), ("burgers", -5.05)])
def test_a_gap_that_is_closed_at_the_seam_counts_as_an_error(equation, low):
    flow = db.solve(db.Smooth("exp(-x^2)", (low, 6), equation, periodic=True), [0])
    x = np.linspace(low + 1e-9, 6 - 1e-9, 500)
    assert np.abs(flow.u(x) - np.exp(-x * x)).max() < flow.error[0] < 2 * np.exp(-low * low)


def test_tails_that_underflow_raise_no_warning():
    flow = db.solve(db.Smooth("exp(-25*x^2)", (-8, 8), viscosity=0.01), np.linspace(0, 2, 21))
    x = np.linspace(-1, 2, 7)
    u = oracles.cole_hopf(oracles.Data(humps=((1, 0, 0.2),)), 0.01, 2, x)
    assert np.abs(flow.u(x)[-1] - u).max() < flow.error[-1]


def test_viscosity_changes_nothing_in_no_time():
    flow = db.solve(db.Smooth("exp(-x^2)", (-6, 6), viscosity=0.01), [1e-200, 1e-40, 1e-20])
    x = np.linspace(-2, 2, 9)
    assert np.abs(flow.u(x) - np.exp(-x * x)).max() < flow.error.min() < 1e-10


@pytest.mark.parametrize("height", [1e-200, 1e90])
@pytest.mark.parametrize("equation", EQUATIONS)
def test_the_height_of_u_only_scales_time(equation, height):
    usual, scaled = (
        db.solve(db.Smooth(f"{c}*exp(-x^2)", (-30, 30), equation), [0.5 / c]) for c in (1, height)
    )
    x = np.linspace(-3, 3, 7)
    assert scaled.u(x) / height == pytest.approx(usual.u(x), abs=1e-10)

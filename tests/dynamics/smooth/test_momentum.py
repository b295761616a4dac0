"""Flows from a momentum, against exact polynomials, solitons, and the solvers for u."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import dburgers as db
from dburgers.smooth import restored
from tests import string_oracles as oracles
from tests.string_oracles import Hump

EQUATIONS = ("burgers", "HS", "CH", "DP")
POSITIVE = [Hump("ramp", 0.0, 1.0, 1.0), Hump("bump", 2.5, 0.5, 2.0)]
SIGNED = [Hump("arch", -1.0, 1.0, -1.0), Hump("box", 1.0, 0.5, 3.0), Hump("odd", 3.0, 1.0, 2.0)]
BALANCED = [Hump("box", 0.0, 1.0, -1.0), Hump("box", 2.0, 0.5, 2.0)]
X = np.array([-3.1, -1.3, 0.4, 1.7, 2.6, 3.1, 9.5])


def negated(humps):
    return [hump._replace(height=-hump.height) for hump in humps]


def smooth_of(humps, equation, **options):
    interval = humps[0].ends[0], humps[-1].ends[1]
    return db.Smooth.from_momentum(oracles.formula_of(humps), interval, equation, **options)


def lumps(humps, equation, n):
    """n solitons for each hump, at the midpoints."""
    x = []
    m = []
    for hump in humps:
        s = np.linspace(-1, 1, 2 * n + 1)[1::2]
        x += list(hump.centre + hump.reach * s)
        m += list(hump.height * oracles.SHAPES[hump.shape][1](s) * hump.reach / n)
    return db.Solitons(x, m, equation=equation)


def assert_within_error(flow, row, x, u):
    errors = np.abs(flow.profile(row)(x) - u) / np.maximum(np.abs(u), flow.smooth.size)
    assert errors.max() <= flow.error[row] <= 1e-10


@pytest.mark.parametrize(
    ("equation", "y", "U"), [("burgers", 0.81458739, 1.06958199), ("HS", 0.72698680, 0.79804167)]
)
def test_the_logarithm_of_cosh(equation, y, U):
    string = db.Smooth.from_momentum("sech(x)^2", (-20, 20), equation)
    x = np.array([-50, -1, 0, 3, 50])
    assert string.u(x) == pytest.approx(np.log(2 * np.cosh(x)), abs=1e-13)
    assert db.solve(string, [1]).u([y])[0] == pytest.approx([U], abs=1e-8)


def test_the_tails_keep_their_digits_to_the_limit():
    """L = (1 + tanh ξ) / 2, so Λ_L = log(1 + e^{2ξ}) / 2, and Λ_R is its mirror image."""
    string = db.Smooth.from_momentum("sech(x)^2", (-45, 45))
    labels = np.linspace(-32, 32, 129)
    left, right = np.logaddexp(0, [2 * labels, -2 * labels]) / 2
    for t in (-30, -12, 8, 16, 30):
        x = left * np.exp(t) - right * np.exp(-t)
        u = left * np.exp(t) + right * np.exp(-t)
        assert_within_error(db.solve(string, [t]), 0, x, u)
    with pytest.raises(db.InputError, match=r"\|Mt\| = 31, .* limit is 30"):
        db.solve(string, [-31])


@pytest.mark.parametrize("humps", [POSITIVE, SIGNED, negated(SIGNED), BALANCED])
@pytest.mark.parametrize("Mt", [0.3, 2, 29.5])
def test_derivative_burgers_through_its_shocks(humps, Mt):
    data = smooth_of(humps, "burgers")
    t = Mt / (abs(data.M) or 1)
    flow = db.solve(data, [t])
    assert_within_error(flow, 0, X, oracles.burgers_u(humps, t, X))
    assert len(flow.shocks(0).x) <= len(flow.breakings)


@pytest.mark.parametrize("humps", [POSITIVE, SIGNED, negated(SIGNED), BALANCED])
@pytest.mark.parametrize(("t", "dissipation"), [(-3, 0), (3, 0), (3, 0.4), (12, 0.4)])
def test_hunter_saxton_through_its_breakings(humps, t, dissipation):
    data = smooth_of(humps, "HS")
    flow = db.solve(data, [t], dissipation=dissipation)
    x, u = oracles.hunter_saxton_graph(humps, t, dissipation, count=5)
    is_gentle = np.abs(flow.slope(x)[0]) < 10
    assert_within_error(flow, 0, x[is_gentle], u[is_gentle])


@pytest.mark.parametrize(
    ("equation", "humps", "dissipation"),
    [
        *((equation, POSITIVE, 0) for equation in EQUATIONS),
        ("burgers", SIGNED, 0),
        ("HS", SIGNED, 0.5),
        ("HS", negated(SIGNED), 1),
        ("CH", SIGNED, 0),
    ],
)
def test_solitons_converge_to_the_flow(equation, humps, dissipation):
    edges = np.linspace(-6, 12, 400)
    flow = db.solve(smooth_of(humps, equation), [2.5], dissipation=dissipation)
    method = "ode" if equation in ("CH", "DP") else "characteristics"
    errors = []
    for n in (10, 40):
        path = db.solve(lumps(humps, equation, n), [2.5], method, dissipation=dissipation)
        errors.append(np.abs(path.cell_averages(edges) - flow.cell_averages(edges)).mean())
    assert errors[1] < errors[0] / 8 and errors[1] < 2e-3


@pytest.mark.parametrize(("equation", "factor"), [("burgers", 1), ("HS", 2)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_breaking_of_a_gap(equation, factor, sign):
    """Between the two boxes L = −1 and R = 3, so F = 0 where e^{2aMt} = 3, with M = 2."""
    boxes = [Hump("box", -1.5, 0.5, -2.0), Hump("box", 1.5, 0.5, 6.0)]
    if sign < 0:
        boxes = [Hump("box", -1.5, 0.5, -6.0), Hump("box", 1.5, 0.5, 2.0)]
    flow = db.solve(smooth_of(boxes, equation), [2])
    exact = db.solve(lumps(boxes, equation, 1), [2], "characteristics")
    assert len(flow.breakings) == 1
    assert flow.breaking.t == pytest.approx(factor * np.log(3) / 4, rel=1e-12)
    assert np.sign(flow.breaking.x) == np.sign(exact.collisions[0].x)
    if equation == "burgers":  # the closed gap has the place of the two point masses
        assert flow.breaking.x == pytest.approx(
            place_of_the_middle(boxes, flow.breaking.t), abs=1e-11
        )
        with pytest.raises(db.InputError, match="going back"):
            db.solve(smooth_of(negated(boxes), equation), [-2])


def place_of_the_middle(humps, t):
    """Of the label 0, which is c + (0 − c) cosh Mt + u₀(0) sinh(Mt) / M."""
    M, M_plus = map(float, oracles.mass_and_moment(humps))
    (u0,) = oracles.burgers_u(humps, 0, np.zeros(1))
    return M_plus / M * (1 - np.cosh(M * t)) + u0 * np.sinh(M * t) / M


def test_a_breaking_that_a_shock_has_swallowed_is_not_listed():
    humps = [Hump("box", 0.0, 0.5, -8.0), Hump("box", 1.0, 0.5, 7.0), Hump("odd", 2.0, 0.5, 0.5)]
    both = db.solve(smooth_of(humps, "HS"), [20]).breakings
    assert len(both) == 2 and len(db.solve(smooth_of(humps, "burgers"), [10]).breakings) == 1


@pytest.mark.parametrize("equation", ["CH", "DP"])
@pytest.mark.parametrize("options", [{}, {"periodic": True, "kappa": 0.3}, {"alpha": 0.5}])
def test_a_momentum_of_one_sign_agrees_with_the_solver_for_u(equation, options):
    data = smooth_of(POSITIVE, equation, **options)
    curves = [replace(curve, momentum=None) for curve in data.graphs[:2]]
    graphs = data.graphs._replace(own=curves[0], other=curves[1])
    as_u = restored(graphs, data.equation, data.interval, 1e-10, None)
    flow = db.solve(data, [-1, 2])
    assert flow.curves[1].momentum is not None and flow.error.max() < 1e-10
    assert flow.u(X) == pytest.approx(db.solve(as_u, [-1, 2]).u(X), abs=1e-10)


def test_u_of_a_peaked_momentum():
    assert smooth_of(SIGNED, "CH").u(X) == pytest.approx(oracles.peaked_u(SIGNED, X), abs=1e-14)
    wave = db.Smooth.from_momentum("cos(2*x)", (0, "pi"), "CH", periodic=True, alpha=0.5)
    assert wave.u(X) == pytest.approx(np.cos(2 * X) / 2, abs=1e-13)
    lifted = db.Smooth.from_momentum("2", (0, 1), "DP", background=3)
    assert (
        lifted.u([2]) == pytest.approx([3 + np.exp(-1) - np.exp(-2)])
        and pytest.approx(1) == lifted.M
    )


def test_a_sharpening_peak_keeps_its_digits_under_degasperis_procesi():
    """With U, q and w for the unknowns, the error at t = 30 is 2e-7."""
    flow = db.solve(db.Smooth.from_momentum("exp(-x^2)", (-7, 7), "DP"), [30])
    assert flow.error[0] < 1e-10 and not flow.breakings


def test_parts_of_both_signs_that_move_apart_keep_their_digits():
    humps = [
        Hump("bump", 0.5, 1.5, -3.0),
        Hump("slant", 5.5, 1.5, 1.0),
        Hump("soft", 10.0, 1.0, 3.0),
    ]
    assert db.solve(smooth_of(humps, "DP"), [3, 4.5, 6]).error.max() < 1e-10


def test_a_first_step_does_not_outrun_the_panels_of_a_polynomial():
    humps = [Hump("soft", -2.0, 0.5, 0.5)]
    data = db.Smooth.from_momentum(oracles.formula_of(humps), (-9.5, -1.5), "CH")
    assert db.solve(data, [0, 0.25, 0.5]).error.max() < 1e-10


def test_a_shock_that_starts_beside_a_sliver_is_listed():
    humps = [Hump("odd", -1.0, 1.5, 1.0), Hump("bump", 2.0, 1.0, -3.0)]
    flow = db.solve(smooth_of(humps, "DP"), [3])
    assert len(flow.shocks(0).x) and flow.breaking.t < 3


def test_a_viscosity_takes_a_balanced_momentum_alone():
    """m = (tanh x)'' gives u = tanh x, and −tanh x is a steady front for ν = 1/2."""
    front = db.Smooth.from_momentum("2*tanh(x)*sech(x)^2", (-20, 20), viscosity=0.5)
    assert front.M == 0 and db.solve(front, [2]).u(X)[0] == pytest.approx(-np.tanh(X), abs=1e-10)
    with pytest.raises(db.InputError, match="M = 0 and not 1"):
        db.solve(db.Smooth.from_momentum("2", (0, 1), viscosity=0.5), [1])


def test_slopes_and_cell_averages_go_on_outside():
    flow = db.solve(smooth_of(negated(POSITIVE), "burgers"), [0.5])
    M = flow.smooth.M
    assert flow.slope([-1e3, 1e3])[0] == pytest.approx([-M, M])
    assert flow.cell_averages([-60, -50, 50, 70])[0, [0, 2]] == pytest.approx(flow.u([-55, 60])[0])


def test_a_square_root_end_is_harmless_and_a_pole_is_named():
    half_disc = db.Smooth.from_momentum(lambda x: np.sqrt(1 - x * x), (-1, 1))
    assert pytest.approx(np.pi / 4, rel=1e-13) == half_disc.M and not half_disc.graphs.cusps
    with pytest.warns(db.AccuracyWarning, match="cusp at x = 0"):
        db.solve(db.Smooth.from_momentum("1/sqrt(abs(x))", (-1, 1)), [0.1])


@pytest.mark.parametrize(
    ("arguments", "options", "reason"),
    [
        (("1/abs(x)", (-1, 1)), {}, "momentum: .*near x = 0"),
        (("0", (0, 1)), {}, "momentum: it is 0"),
        (("sin(x)", (0, "2*pi")), {"periodic": True}, "mean of u"),
        (("1", (0, 1), "HS"), {"background": Fraction(1, 2)}, "background"),
        (("1", (0, 1e5), "CH"), {}, "interval"),
    ],
)
def test_refusals(arguments, options, reason):
    with pytest.raises(db.InputError, match=reason):
        db.Smooth.from_momentum(*arguments, **options)


@pytest.mark.parametrize("equation", ["burgers", "HS"])
def test_a_formula_that_ends_with_a_slope_says_what_was_assumed(equation):
    with pytest.warns(db.AccuracyWarning, match="slope -1 at x = -15.*constant outside.*momentum"):
        db.Smooth("log(cosh(x))", (-15, 15), equation)
    assert db.Smooth("tanh(x)", (-5, 5), equation).notes == ()

    # A ramp is seldom meant to go on, so it gets the note and no warning.
    ramp = db.Smooth("x", (0, 1), equation)
    result = db.run({"smooth": ramp, "time": {"at": [1]}})
    result.save("out")
    assert "momentum" in " ".join(result.notes) and db.load("out").notes == result.notes


def test_the_cusps_of_hunter_saxton_are_still_seen_late():
    """L is negative on a stretch, so F has two zeros from the breaking on."""
    flow = db.solve(db.Smooth.from_momentum("x + 0.3", (-1, 1), "HS"), [10, 30, 60])
    assert all(len(curve.cusps) for curve in flow.curves)

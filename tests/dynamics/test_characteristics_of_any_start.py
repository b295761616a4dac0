"""`db.characteristics` against closed forms. The campaign "paths" has it for ordinary inputs."""

import numpy as np
import pytest

import dburgers as db

STARTS = np.array([7, -9, -0.5, 0, 0.3, 0.3, 2.5])
T = np.array([[2], [0], [0.5]])


@pytest.mark.parametrize("m", [[1, 0.5, 2], [2, -0.1, 1]])
def test_under_derivative_burgers_each_obeys_a_linear_equation(m):
    """x'' = M² x − M M₊, until something collides."""
    data, t = db.Solitons([-1, 0, 2], m), T / 4
    M, centre = data.M, data.m @ data.x / data.M
    exact = centre + (STARTS - centre) * np.cosh(M * t) + data.u(STARTS) * np.sinh(M * t) / M
    assert db.characteristics(data, STARTS, t.ravel() + 3, t0=3) == pytest.approx(exact, 1e-12)


@pytest.mark.parametrize("equation", ["CH", "DP"])
@pytest.mark.parametrize("is_smooth", [False, True])
@pytest.mark.filterwarnings("ignore:u is 0.37")
def test_beside_one_peakon(equation, is_smooth):
    """At the distance d ahead of it, e^d − 1 falls like e^{−t}, and behind it that grows."""
    data = db.Solitons([0], [1], equation=equation)
    if is_smooth:
        data = db.Smooth("exp(-abs(x))", (-1, 1), equation)
    side = np.sign(STARTS)
    exact = T + side * np.log1p(np.expm1(np.abs(STARTS)) * np.exp(-side * T))
    assert db.characteristics(data, STARTS, T.ravel()) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize(
    "step", [db.Solitons.from_profile([0, 0], [1, 0]), db.Smooth("x < 0", (-1, 1))]
)
@pytest.mark.parametrize("starts", [STARTS, STARTS[2:5]])
def test_into_a_shock(step, starts):
    t = 8 * T
    exact = np.where(starts < 0, np.minimum(starts + t, t / 2), np.maximum(starts, t / 2))
    assert db.characteristics(step, starts, t.ravel()) == pytest.approx(exact, abs=1e-9)


def test_round_a_circle_many_times():
    wave = db.Smooth("3 + sin(x)", (0, "2*pi"), periodic=True)
    found = db.characteristics(wave, [0, 1, 4, -1], [40])[0]
    assert found - 120 == pytest.approx([0, np.pi, np.pi, -np.pi], abs=1e-8)


def test_a_peak_on_a_circle_laps_the_mean_of_u():
    train = db.Smooth("cosh(x - 2)/cosh(2)", (0, 4), "CH", periodic=True)
    assert db.characteristics(train, [4], [9]) == pytest.approx(13, abs=1e-7)


def test_through_a_collision_that_keeps_its_energy():
    """Between the pair, a path keeps its share of the gap, also once that has closed."""
    pair = db.Solitons([-1, 1], [1, -1], equation="HS")
    found = db.characteristics(pair, [-1, 0.5, 1], [1, 2, 3])
    assert found[:, 1] == pytest.approx(found[:, 0] / 4 + 3 * found[:, 2] / 4)
    assert np.ptp(found, axis=1) == pytest.approx(2 * (1 + np.array([1, 2, 3])) ** 2)
    closing = db.characteristics(db.Solitons([-1, 1], [-1, 1], equation="HS"), [-1, 0.5], [1, 3])
    assert np.ptp(closing, axis=1) == pytest.approx([0, 6])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (db.Smooth("sin(x)", (0, "2*pi"), periodic=True, viscosity=1), {}, "no characteristics"),
        (db.Smooth("sin(pi*x)", (0, 1), boundary="zero"), {}, "between the two ends"),
        (db.Smooth("exp(-x^2)", (-6, 6), "CH"), {}, "widths of a peakon"),
        (db.Solitons([0], [1], equation="CH"), {"t0": -600}, "each start counts as a soliton"),
        ("sin(x)", {}, "Solitons"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(db.InputError, match=message):
        db.characteristics(data, [5000], [1], **options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dburgers.AccuracyWarning")
def test_sampled_peakons_have_lost_the_labels():
    pair = db.Smooth("-2*x*exp(-x^2)", (-6, 6), "CH")
    with pytest.raises(db.InputError, match="from_function"):
        db.characteristics(pair, [0.1], [2], dissipation=1)

import math
from fractions import Fraction

import numpy as np
import pytest

import dburgers as db
from dburgers.dynamics.linear.shocks.hopf_lax import HopfLax
from tests import oracles

profile = db.Solitons.from_profile
both = pytest.mark.parametrize(
    ("method", "tolerance"), [("characteristics", 1e-14), ("ode", 1e-10)]
)
HAT = profile([-1, 0, 1], [0, 1, 0])


@both
@pytest.mark.parametrize(
    ("x", "u", "collision", "shock"),
    [
        ([0, 1], [1, 0], (1, 1, [0, 1]), lambda t: (1 + t) / 2),
        ([-1, 0, 1], [0, 1, 0], (1, 1, [1, 2]), lambda t: math.sqrt(2 + 2 * t) - 1),
        ([0, 0, 1, 1], [2, 1, 1, 0], (1, 1.5, [0, 1]), lambda t: t + 0.5),
        ([0, 0, 1, 1], [0, 1, 1, 0], (2, 2, [1, 2]), lambda t: math.sqrt(2 * t)),
        ([-1, 0, 0, 1], [2, 1, -1, -2], (0.5, 0, [0, 1, 2]), lambda t: 0),
        ([0, 0.1, 0.7, 1], [1, 0.9, 0.3, 0], (1, 1, [0, 1, 2, 3]), lambda t: (1 + t) / 2),
    ],
    ids=["ramp", "hat", "two shocks", "box", "triple", "ramp with idle corners"],
)
def test_textbook_problems(method, tolerance, x, u, collision, shock):
    t = [collision[0], 2.5, 7]
    path = db.solve(profile(x, u), t, method)
    (found,) = path.collisions
    assert (found.t, found.x) == pytest.approx(collision[:2], abs=tolerance)
    assert list(found.solitons) == collision[2]
    assert path.x[:, -1] == pytest.approx([shock(time) for time in t], abs=10 * tolerance)


@both
def test_columns_of_a_fan_and_of_merged_solitons(method, tolerance):
    path = db.solve(profile([0, 0, 1, 1], [0, 1, 1, 0]), [0, 1, 8], method)
    assert path.origin.tolist() == [0, 0, 1]
    assert path.alive.tolist() == [[True, False, True], [True, True, True], [True, True, False]]
    expected = {
        "x": [[0, 0, 1], [0, 1, 1.5], [0, 4, 4]],
        "m": [[0, 0, 0], [0.5, -0.5, 0], [1 / 16, -1 / 16, 0]],
        "s": [[-0.5, 0, 0.5], [0, 0, 0.5], [0, 0.25, 0]],
    }
    for name, values in expected.items():
        assert getattr(path, name) == pytest.approx(np.array(values), abs=tolerance)


@pytest.mark.parametrize("M", [None, 0, 1e-17, -1e-17, -2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_against_hopf_lax(seed, M):
    solitons, t = oracles.signed(seed, M=M, shocks=seed > 0), [0.05, 0.4, 2]
    exact, ode = (db.solve(solitons, t, method) for method in ("characteristics", "ode"))
    points = np.random.default_rng(seed).uniform(-5, 30, 30)
    truth = np.array([oracles.hopf_lax(solitons, time, points) for time in t])
    assert np.abs(exact.u(points) - truth).max() < 1e-10
    assert np.abs(ode.u(points) - truth).max() < 1e-8
    assert [c.solitons for c in ode.collisions] == [c.solitons for c in exact.collisions]
    assert [c.t for c in ode.collisions] == pytest.approx([c.t for c in exact.collisions], abs=1e-8)
    # The columns, summed as in the definition, give the same u.
    offsets = points[:, None] - exact.x[1]
    summed = solitons.background + np.abs(offsets) @ exact.m[1] - np.sign(offsets) @ exact.s[1]
    assert summed == pytest.approx(truth[1], abs=1e-9)


@pytest.mark.parametrize("method", ["characteristics", "ode"])
@pytest.mark.parametrize("seed", range(3))
def test_shocks_and_fans_at_the_level_of_rounding(method, seed):
    strong = oracles.signed(seed, M=0)
    solitons, points = db.Solitons(strong.x, strong.m, strong.s * 1e-15), np.linspace(-5, 30, 20)
    found = db.solve(solitons, [1], method).u(points)[0]
    assert found == pytest.approx(oracles.hopf_lax(solitons, 1, points), abs=1e-9)


@pytest.mark.parametrize("method", ["characteristics", "ode"])
def test_a_late_time(method):
    solitons, points = db.Solitons([0, 1, 2], [-1, 2, 1]), np.linspace(-5, 9, 20)
    found = db.solve(solitons, [30], method).u(points)[0]
    assert found == pytest.approx(oracles.hopf_lax(solitons, 30, points), abs=1e-9)


def test_thousands_of_collisions():
    solitons, points = oracles.signed(5, n=150, M=0), np.linspace(-50, 200, 6)
    assert db.solve(solitons, [3], "characteristics").u(points)[0] == pytest.approx(
        oracles.hopf_lax(solitons, 3, points), abs=1e-10
    )
    many = oracles.signed(6, n=5000, M=0, shocks=False)
    many = db.Solitons(many.x, many.m * np.sign(many.m @ many.x))
    path = db.solve(many, [1e5], "characteristics")
    assert path.alive.sum() == 1 and path.s[0, 0] == pytest.approx(
        float(many.exact_M_plus), rel=1e-10
    )


@both
@pytest.mark.parametrize(("mass", "shift"), [(1, 0), (1e-150, 0), (1e150, 0), (1, 1e9)])
def test_soliton_and_antisoliton_at_any_scale(method, tolerance, mass, shift):
    path = db.solve(db.Solitons([shift, shift + 1], [-mass, 2 * mass]), [1 / mass], method)
    # F_1 = −e^t + 2 e^−t vanishes.
    assert path.collisions[0].t * mass == pytest.approx(math.log(2) / 2, abs=tolerance)


@both
def test_a_zero_mass_rides_along(method, tolerance):
    path = db.solve(db.Solitons([0, 1, 2], [1, 0, 2]), [-1, 1], method)
    x, _, log_m = oracles.true_logs(db.Solitons([0, 2], [1, 2]), [-1, 1])
    assert path.x == pytest.approx(np.insert(x, 1, x.mean(axis=1), axis=1), rel=10 * tolerance)
    assert path.m == pytest.approx(np.insert(np.exp(log_m), 1, 0, axis=1), abs=tolerance)


@both
def test_the_past_is_open_until_a_collision(method, tolerance):
    assert db.solve(HAT, [-0.5], method).x[0] == pytest.approx([-1, -0.5, 1], abs=tolerance)
    with pytest.raises(db.InputError, match=r"a collision.*earliest time is -1 "):
        db.solve(HAT, [-1, 1], method)
    for jump in (1, -1):
        with pytest.raises(db.InputError, match="earliest time is 0 "):
            db.solve(db.Solitons([0], [1], [jump]), [-1e-9], method)


def test_what_needs_positive_masses_says_so():
    with pytest.raises(db.InputError, match="needs positive masses"):
        db.solve(HAT, [1], "spectral")
    with pytest.raises(db.InputError, match="direct needs positive masses"):
        db.solve(HAT, [1], variables="direct")
    with pytest.raises(db.InputError, match="the limit is 300"):
        db.solve(db.Solitons([0, 1], [-1, 2]), [301])


@pytest.mark.parametrize("t", [[20], [20, 30], [150]])
@pytest.mark.parametrize("method", ["characteristics", "ode"])
def test_a_piece_that_is_eaten_up_only_in_the_limit(method, t):
    solitons = db.Solitons([-2, -1, 3, 5], [2, -3, -3, 2])
    found = db.solve(solitons, t, method).u([1])[0]
    assert found == pytest.approx([2], abs=1e-9) == oracles.hopf_lax(solitons, t[0], [1])


@pytest.mark.parametrize("t", [1e17, 1e100, 1e300])
def test_the_hat_keeps_its_digits_at_any_time(t):
    path = db.solve(HAT, [t], "characteristics")
    assert path.x[0, -1] == pytest.approx(math.sqrt(2 + 2 * t) - 1, rel=1e-13)
    assert path.s[0, 1] == pytest.approx(1 / math.sqrt(2 + 2 * t), rel=1e-13, abs=0)


def test_the_ode_follows_the_hat_in_few_steps():
    path = db.solve(HAT, [1e17])
    assert path.evaluations < 10_000 and path.s[0, 1] == pytest.approx(2e17**-0.5, rel=1e-6, abs=0)


def test_a_standing_shock_stays_put_in_a_moving_frame():
    path = db.solve(profile([0, 1, 4], [1, 3, -1]), [1e17], "characteristics")
    # The area between u and the step from 1 to −1 at x = 9/2 is zero.
    assert path.x[0] == pytest.approx(4.5, rel=1e-13)


def test_collisions_closer_than_rounding_come_in_the_right_order():
    tiny = Fraction(1, 10**40)
    for sign in (1, -1):
        solitons = profile([0, 1, 2, 3], [3, 2, 1 + sign * tiny, 0])
        path = db.solve(solitons, [0.5, 1, 3], "characteristics")
        assert path.x[:, 0] == pytest.approx([1.5, 3, 6]) and path.s[2, 0] == pytest.approx(1.5)
        assert [list(c.solitons) for c in path.collisions] == [[0, 1, 2, 3]]


@pytest.mark.parametrize("seed", range(8))
def test_the_witness_agrees_with_the_oracle(seed):
    solitons = oracles.signed(seed, n=12, M=[None, 0, 1e-17, -2][seed % 4], shocks=seed > 1)
    points = np.sort(np.random.default_rng(seed).uniform(-5, 20, 30))
    for t in [1e-9, 0.7, 290 / (abs(solitons.M) or 1e-15), *[-0.01] * (seed < 2)]:
        found = HopfLax(solitons, int(np.sign(t))).sample(t, points).values
        assert found == pytest.approx(oracles.hopf_lax(solitons, t, points), rel=1e-14, abs=1e-15)


def test_cell_averages_of_the_hat():
    # At t = 7, u = (x + 1)/8 from −1 to the shock at 3.
    edges, expected = np.array([-3.0, -1, 1, 5, 6]), [0, 1 / 8, 3 / 16, 0]
    assert HopfLax(HAT).sample(7, edges).averages == pytest.approx(expected, abs=1e-15)
    u = db.solve(HAT, [7], "characteristics").profile(0)
    assert u.cell_averages(edges) == pytest.approx(expected, abs=1e-15)

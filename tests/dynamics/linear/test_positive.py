import pickle
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

import dburgers as db
from dburgers.dynamics.linear.ode import direct_rates, log_rates
from tests import oracles
from tests.oracles import worst

METHODS = ["ode", "spectral", "characteristics"]
THREE = db.Solitons(**oracles.THREE)


def log_error(path, truth):
    return max(
        np.abs(path.log_gaps - truth[1]).max(initial=0), np.abs(path.log_masses - truth[2]).max()
    )


def test_the_oracle_solves_the_equations_of_the_paper():
    def rates(_, y):
        x, m = y[:3], y[3:]
        speeds = [sum(m[i] * abs(x[k] - x[i]) for i in range(3)) for k in range(3)]
        return speeds + [2 * m[k] * (sum(m[k + 1 :]) - sum(m[:k])) for k in range(3)]

    with mp.workdps(25):
        taylor = mp.odefun(rates, 0, [-1, 0, 2, 1, 0.5, 2])(0.5)
        x, _, m = oracles.closed_form(THREE, 0.5)
        assert max(abs(a / b - 1) for a, b in zip(taylor, x + m, strict=True)) < 1e-20


@pytest.mark.parametrize("n", [1, 2, 3, 50, 1000])
@pytest.mark.parametrize("kind", ["random", "spread"])
@pytest.mark.parametrize(("reach", "tolerance"), [(30, 1e-9), (1e4, 1e-7)])
def test_every_solver_is_near_the_truth(n, kind, reach, tolerance):
    solitons = oracles.string(kind, n)
    t = np.array([1, -1, 0.1, -0.05, 0, 0.01, 0.1]) * reach / solitons.M
    truth = oracles.true_logs(solitons, t)
    finite = np.isfinite(truth[0])
    for method in METHODS:
        path = db.solve(solitons, t, method)
        assert log_error(path, truth) < tolerance
        scale = np.maximum(np.abs(truth[0][finite]), solitons.width)
        assert (np.abs(path.x[finite] - truth[0][finite]) < tolerance * scale).all()
        assert (path.x[~finite] == truth[0][~finite]).all()


def test_the_two_right_hand_sides_are_equal():
    solitons = oracles.string("random", 9)
    n, x, m = 9, solitons.x, solitons.m
    direct = direct_rates(np.append(x, m))
    expected = np.concatenate([np.diff(direct[:n]) / np.diff(x), direct[n:] / m, direct[:1]])
    shift = np.linspace(-1, 1, 2 * n)
    rates = log_rates(np.log(np.diff(x)) - shift[: n - 1], np.log(m) - shift[n - 1 : -1])
    assert rates(shift) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("variables", ["log", "direct"])
@pytest.mark.parametrize("integrator", ["RK23", "rk45", "DOP853", "Radau", "BDF", "LSODA"])
def test_each_integrator_in_units_of_its_tolerance(integrator, variables):
    t = [-0.3, 0.3]
    path = db.solve(THREE, t, integrator=integrator, variables=variables, rtol=1e-8, atol=1e-8)
    assert log_error(path, oracles.true_logs(THREE, t)) < 100 * 1e-8


@pytest.mark.parametrize(("integrator", "order"), [("RK23", 3), ("RK45", 5)])
def test_convergence_order(integrator, order):
    t = np.linspace(0, 1, 30)
    paths = [
        db.solve(THREE, t, integrator=integrator, rtol=r, atol=r) for r in (1e-8, 1e-10, 1e-12)
    ]
    errors = [log_error(path, oracles.true_logs(THREE, t)) for path in paths]
    slope = np.polyfit(np.log([path.evaluations for path in paths]), np.log(errors), 1)[0]
    assert -slope == pytest.approx(order, rel=0.25)


def test_a_long_run_takes_few_evaluations():
    assert db.solve(THREE, [1e4 / 3.5]).evaluations < 1200


def test_going_there_and_back():
    there = db.solve(THREE, [1])
    assert db.solve(db.Solitons(there.x[0], there.m[0]), [-1]).x[0] == pytest.approx(
        THREE.x, abs=1e-10
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("shift", "mass", "length"), [(10**9, "1", "1"), (0, "1e-150", "1"), (0, "1e150", "1e-100")]
)
def test_bad_scaling_costs_no_accuracy(method, shift, mass, length):
    x, m, mass, length = (
        [Fraction(k, 10) for k in (0, 11, 29)],
        [1, 3, 2],
        Fraction(mass),
        Fraction(length),
    )
    truth = oracles.true_logs(db.Solitons(x, m), [-1, 1])
    scaled = db.Solitons([shift + v * length for v in x], [v * mass for v in m])
    path, limit = (
        db.solve(scaled, [-1 / mass, 1 / mass], method),
        1e-11 if method == "ode" else 1e-13,
    )
    assert worst(path.m / float(mass), np.exp(truth[2])) < limit
    assert worst(path.gaps / float(length), np.exp(truth[1])) < limit


@pytest.mark.parametrize("method", METHODS)
def test_u_at_any_time_and_with_a_background(method):
    solitons, points = db.Solitons(**oracles.THREE, background=0.5), np.linspace(-5, 9, 15)
    path = pickle.loads(pickle.dumps(db.solve(solitons, [0.4], method)))
    assert path.u(points)[0] == pytest.approx(oracles.hopf_lax(solitons, 0.4, points), abs=1e-10)
    # Far out, all the mass is at the centre M₊ / M.
    far = db.solve(THREE, [-3000, 3000], method).u(points)
    assert far == pytest.approx(np.tile(np.abs(3.5 * points - 3), (2, 1)), abs=1e-10)


@pytest.mark.parametrize(
    ("t", "options", "message"),
    [
        (1000, {"variables": "direct"}, "try variables: log"),
        (1, {"max_evaluations": 50}, "max_evaluations"),
    ],
)
def test_a_failure_is_never_a_result(t, options, message):
    with pytest.raises(db.SolverError, match=message):
        db.solve(THREE, [t], rtol=1e-6, **options)


@pytest.mark.parametrize(
    ("t", "options", "message"),
    [
        ([], {}, "t: the list is empty"),
        ([np.inf], {}, "not a finite number"),
        ([1], {"method": "euler"}, "not one of ode"),
        ([1], {"atol": 0}, "atol: 0 must be at least"),
        ([1], {"rtol": 1e-16}, "rtol: 1e-16 must be at least"),
        ([1], {"rtol": np.nan}, "rtol: nan"),
        ([1], {"method": "characteristics", "atol": 1e-3}, "no use for it"),
    ],
)
def test_bad_arguments(t, options, message):
    with pytest.raises(db.InputError, match=message):
        db.solve(THREE, t, **options)


@pytest.mark.parametrize("integrator", ["Radau", "BDF", "LSODA"])
def test_a_huge_jacobian_is_refused(integrator):
    with pytest.raises(db.InputError, match=r"74\.5 GB"):
        db.solve(oracles.string("uniform", 50_000), [1], integrator=integrator)


@pytest.mark.parametrize("method", METHODS)
def test_a_trajectory_too_large_for_memory_is_refused(method):
    with pytest.raises(db.InputError, match="past the limit of 5e"):
        db.solve(oracles.string("uniform", 100_000), np.linspace(0, 1, 100_000), method)
